"""HiGHS as a part: a silent instance that obeys our clock. Nothing that it says is trusted."""

from typing import TYPE_CHECKING

from fastlp.limits import Limits

if TYPE_CHECKING:
    from highspy import Highs


def new_highs(limits: Limits, **options: str | float) -> "Highs":
    """An empty model with these options, which stops when the limits expire."""
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for option, value in options.items():
        highs.setOptionValue(option, value)
    if limits.time_limit is not None and "mip_max_nodes" in options:
        # Parts of a MIP's root make no callbacks.
        highs.setOptionValue("time_limit", max(limits.time_limit - limits.elapsed(), 0.0))
    if limits.time_limit is not None or limits.stop is not None:
        for callback in (highs.cbIpmInterrupt, highs.cbSimplexInterrupt, highs.cbMipInterrupt):
            callback.subscribe(lambda event: event.interrupt() if limits.expired() else None)
    return highs
