"""HiGHS as a part: a silent instance that obeys our clock. Nothing that it says is trusted."""

from typing import TYPE_CHECKING

from fastlp.limits import Limits
from fastlp.problems.general import GeneralLP

if TYPE_CHECKING:
    from highspy import Highs


def new_highs(limits: Limits, **options: str | float) -> "Highs":
    """An empty model with these options, which stops when the limits expire."""
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for option, value in options.items():
        highs.setOptionValue(option, value)
    if limits.time_limit is not None and options.keys() & {"mip_max_nodes", "mip_rel_gap"}:
        # Parts of a MIP's root make no callbacks.
        highs.setOptionValue("time_limit", max(limits.time_limit - limits.elapsed(), 0.0))
    if limits.time_limit is not None or limits.stop is not None:
        for callback in (highs.cbIpmInterrupt, highs.cbSimplexInterrupt, highs.cbMipInterrupt):
            callback.subscribe(lambda event: event.interrupt() if limits.expired() else None)
    return highs


def load_model(highs: "Highs", model: GeneralLP) -> None:
    """It is minimised."""
    import highspy

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_, lp.offset_ = model.matrix.height, model.matrix.width, model.constant
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.cost, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_min, model.row_max
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_ = model.matrix.starts, model.matrix.indices
    lp.a_matrix_.value_ = model.matrix.entry_values()
    if model.integer is not None:
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp.integrality_ = [kinds[flag] for flag in model.integer.tolist()]
    highs.passModel(lp)
