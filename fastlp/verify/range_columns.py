"""Check the slack and range columns that were folded away when a model was read."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import Vector, listing
from fastlp.problems.lp import PositiveLP
from fastlp.problems.slack_columns import Folded, with_wider_limits
from fastlp.result import Result
from fastlp.verify import prices
from fastlp.verify.arithmetic import Rounded
from fastlp.verify.claims import TOLERANCE, require
from fastlp.verify.rows import point_of, term_sizes


def without_folded(folded: Folded, lp: PositiveLP, result: Result) -> tuple[Result, tuple[str, ...]]:
    """The result for the folded model; and if it gives no folded column a value though a row needs one, that fault."""
    if "x" not in result.solution:
        return result, ()
    model = folded.model
    x = point_of(model, result.solution["x"])

    def misses(point: Floats) -> Floats:
        activity = Rounded().times(model.matrix, point)
        miss: Floats = np.maximum(np.maximum(model.row_min - activity, activity - model.row_max), 0.0)
        return miss

    # Whether the other columns leave the rows any chance is for the check of the folded model to say.
    best = folded.completed(x[folded.kept])
    within_bounds = np.all(((x >= model.lower) & (x <= model.upper))[~folded.kept])
    holds = within_bounds and np.all(misses(x) <= misses(best) + TOLERANCE * term_sizes(model.matrix, best))
    names = listing(model.columns.take(np.flatnonzero(~folded.kept & (x != best))[:100]))
    require(holds or not x[~folded.kept].any(), f"the value of {names} does not fit its row")
    details = dict(result.details)
    if isinstance(reduced := details.get("reduced_costs"), Mapping):
        gone = set(model.columns.take(np.flatnonzero(~folded.kept)))
        # The first release left those columns out, and gave the slacks of the folded rows.
        if gone & reduced.keys() and lp.goal != "load":
            prices.require_slacks(model, x, details)
            folded_slacks = prices.slacks_at(with_wider_limits(model, ~folded.kept), x * folded.kept)
            # A row that is left with no limit counts, in the folded model, as one with a minimum of 0.
            totals = np.abs(Rounded().times(model.matrix, x * folded.kept))
            folded_slacks = np.where(folded_slacks < prices.NO_LIMIT, folded_slacks, totals)
            details["slacks"] = dict(zip(model.rows, folded_slacks.tolist(), strict=True))
        details["reduced_costs"] = {name: cost for name, cost in reduced.items() if name not in gone}
    shorter = replace(result, solution={"x": Vector(lp.columns, x[folded.kept])}, details=details)
    return shorter, () if holds else (f"the solution leaves out {names}, which its rows need",)
