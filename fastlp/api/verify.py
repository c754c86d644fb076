"""The check of a result."""

import sys
from collections.abc import Iterable
from typing import Unpack

from fastlp.api.files import instance_behind
from fastlp.api.tables import TableKeywords, is_frame
from fastlp.io.options import READ_OPTIONS, ReadOptions
from fastlp.pipeline.verification import audit
from fastlp.result import Result
from fastlp.verify.claims import Verdict


class Asked(TableKeywords, total=False):
    """The keywords that define a question."""

    k: int | None
    budget: float | None
    open_cost: float | None
    max_distance: float | str | None
    rate: float | None
    force_open: Iterable[object] | None
    forbid: Iterable[object] | None
    radius: float | str | None
    capacity: float | None
    single_source: bool
    fractional: bool
    soft_capacities: bool
    minimize_load: bool
    whole: bool
    relax: bool
    objective: str | None
    makespan: float | None
    gamma_f: float | None


def verify(
    problem: object, result: Result, *, exact: bool = False, as_solved: bool = False, **question: Unpack[Asked]
) -> Verdict:
    """Recompute a result's feasibility, objective and bound from the problem and the result's vectors alone.

    Args:
        problem: The problem that was solved, or its data frame. A result of `factor_lp` needs none.
        result: The result to check.
        exact: Also prove an interval for the optimum, in rational arithmetic.
        as_solved: Accept a result that loosens the problem, as by an overload. The verdict's `loosened` says how.
        **question: The options that define the question, as the solving functions take them: `k`, `budget`,
            `open_cost`, `rate`, `max_distance` or `radius`, `force_open`, `forbid`, `capacity`, `single_source`,
            `fractional`, `soft_capacities`, `minimize_load`, `whole`, `relax`,
            `objective`, `makespan` and `gamma_f`. If any is given, a result for any other question is rejected.
            A frame is read as the result records, and by any keywords of `read`: tables that were in memory must be
            given again.
    """
    asked = {
        "max_distance" if name == "radius" else name: value for name, value in question.items() if value is not None
    }
    reading = ReadOptions.among(asked).given()
    if not is_frame(problem):
        # A problem that has been read brings its own reading options.
        reading |= {name: value for name, value in getattr(problem, "options", {}).items() if name in READ_OPTIONS}
    instance = instance_behind(problem, result, dict(asked))
    settings = {name: value for name, value in asked.items() if name not in READ_OPTIONS}
    return audit(instance, result, settings, reading, exact=exact, as_solved=as_solved).verdict


# `fastlp.verify` names both this function and the checker's package. Sharing one namespace lets either use work.
verify.__dict__ = vars(sys.modules["fastlp.verify"])
