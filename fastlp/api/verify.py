"""The check of a result."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

from fastlp import families
from fastlp.api.cover_data import as_graph, as_sets
from fastlp.api.instances import instance_behind
from fastlp.api.signatures import TABLE_OPTIONS, offering
from fastlp.api.solving import with_radius
from fastlp.api.tables import is_frame
from fastlp.core.errors import UsageError
from fastlp.io.options import READ_OPTIONS, ReadOptions
from fastlp.pipeline.verification import verified
from fastlp.problems.instance import Instance
from fastlp.result import Result as AnyResult
from fastlp.verify.claims import Verdict


@offering(families.question_options(), TABLE_OPTIONS, open_ended=True)
def verify(
    problem: object,
    result: AnyResult,
    *,
    exact: bool = False,
    as_solved: bool = False,
    radius: float | str | None = None,
    **question: Any,
) -> Verdict:
    """Recompute a result's feasibility, objective and bound from the problem and the result's vectors alone.

    The keywords after `as_solved` define a question, as the solving functions take them. If any is given, a result for
    any other question is rejected. A frame is read as the result records, but tables that were in memory must be given
    again.

    Args:
        problem: The problem that was solved, or its data frame. A result of `factor_lp` needs none.
        result: The result to check.
        exact: Also prove an interval for the optimum, in rational arithmetic.
        as_solved: Accept a result that loosens the problem, as by an overload. The verdict's `loosened` says how.
        radius: Another name for `max_distance`.
    """
    asked = {name: value for name, value in with_radius(question, radius).items() if value is not None}
    reading = ReadOptions.among(asked).given()
    if not is_frame(problem):
        # A problem that has been read brings its own reading options.
        reading |= {name: value for name, value in getattr(problem, "options", {}).items() if name in READ_OPTIONS}
    instance = instance_behind(_as_problem(problem, result), result, dict(asked))
    settings = {name: value for name, value in asked.items() if name not in READ_OPTIONS}
    return verified(instance, result, settings, reading, exact=exact, as_solved=as_solved).verdict


def _as_problem(given: object, result: AnyResult) -> object:
    """A graph or a mapping of sets, as the solving functions read it."""
    if given is None or isinstance(given, Instance) or is_frame(given) or not families.is_known(result.problem):
        return given
    hint = families.family(result.problem).hint
    if hint == "graph":
        return as_graph(given, None)
    if isinstance(given, Mapping):
        return as_sets(given, None, result.problem, {})
    if hasattr(given, "shape") or isinstance(given, list):
        raise UsageError("a matrix alone is not the whole problem; give what positive_lp or location makes of it")
    return given


# `fastlp.verify` names this function and also the checker's package, which families from other packages import.
# Sharing one namespace lets either use work.
vars(sys.modules["fastlp.verify"]).update((key, value) for key, value in vars(verify).items() if key != "__wrapped__")
verify.__dict__ = vars(sys.modules["fastlp.verify"])
