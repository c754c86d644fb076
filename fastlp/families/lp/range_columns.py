"""Slack and range columns are folded away when a model is read. Its answers give their values all the same."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from fastlp.core.names import Vector
from fastlp.families.lp.details import LPCertificate, LPSolution
from fastlp.families.lp.question import LinearProgram
from fastlp.limits import Limits
from fastlp.outcome import Outcome
from fastlp.problems.postsolve import Point, PostsolveStack
from fastlp.problems.slack_columns import Folded
from fastlp.verify.arithmetic import Rounded
from fastlp.verify.prices import slacks_at

LPOutcome = Outcome[LPSolution, LPCertificate]
LPMethod = Callable[[LinearProgram, Limits], LPOutcome]


def restoring(question: LinearProgram, methods: Mapping[str, LPMethod]) -> Mapping[str, LPMethod]:
    folded = question.lp.rewriting.folded
    return methods if folded is None else {name: partial(_restored, folded, run) for name, run in methods.items()}


def _restored(folded: Folded, method: LPMethod, question: LinearProgram, limits: Limits) -> LPOutcome:
    outcome = method(question, limits)
    lp = folded.model
    if not isinstance(found := outcome.solution.get("x"), Vector):
        return outcome
    details = dict(outcome.details)
    prices, reduced = details.get("shadow_prices"), details.get("reduced_costs")
    if isinstance(prices, dict) and isinstance(reduced, dict):
        paid = Rounded().transposed_times(lp.matrix, np.array([prices[row] for row in lp.rows]))
        own = zip(lp.columns, (0.0 - paid).tolist(), strict=True)
        details["reduced_costs"] = {name: reduced.get(name, cost) for name, cost in own}
    stack = PostsolveStack()
    question.lp.rewriting.push_onto(stack)
    x = stack.postsolve(Point.signed(found.array, np.zeros(len(question.lp.rows)))).x
    if "slacks" in details and question.lp.goal != "load":
        details["slacks"] = dict(zip(lp.rows, slacks_at(lp, x).tolist(), strict=True))
    if isinstance(ranges := details.get("rhs_ranges"), dict):
        # The range of a widened limit is not that of the side as it was written.
        widened = set(lp.rows.take(lp.matrix.entry_rows()[~folded.kept[lp.matrix.indices]]))
        details["rhs_ranges"] = {row: ends for row, ends in ranges.items() if row not in widened}
    return replace(outcome, solution={"x": Vector(lp.columns, x)}, details=details)
