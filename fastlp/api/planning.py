"""The cost of a given plan, and the difference between two."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from fastlp.api.results import view_of
from fastlp.api.signatures import solving
from fastlp.api.solving import Answer, solved_for_sites
from fastlp.api.tables import is_keyed, labels_of
from fastlp.core.errors import InputError
from fastlp.io.plan_files import assignments_in
from fastlp.io.results.stored import read_result
from fastlp.io.text.source import FilePath
from fastlp.report.comparison import Comparison, compared
from fastlp.result import Result as AnyResult


@solving("evaluate")
def evaluate(problem: object, open: Iterable[object] | None = None, **options: Any) -> Answer:
    """Work out the cost of a plan that you give.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        open: The open sites. By default they are those of `assign`, or else those marked as existing.
        assign: Each client's site, or its {site: share}: a mapping, a series, a table or a file. A client that it
            leaves out goes to its nearest open site.
    """
    assign: Any = options.get("assign")
    if is_keyed(assign):
        homes = (home if isinstance(home, Mapping) else labels_of([home])[0] for _, home in assign.items())
        assign = dict(zip(labels_of(assign.keys()), homes, strict=True))
    elif assign is not None:
        assign = assignments_in(assign, options.get("decimal"), options.get("encoding"))
    return solved_for_sites("evaluate", problem, options | {"open": open, "assign": assign})


def compare(before: AnyResult | FilePath, after: AnyResult | FilePath) -> Comparison:
    """The saving from one plan to another, the sites that open and close, and the clients that move.

    Args:
        before: A result of a location or cover problem, or the file that holds it.
        after: Another.
    """
    first, second = (given if isinstance(given, AnyResult) else read_result(given) for given in (before, after))
    if not isinstance(first, AnyResult) or not isinstance(second, AnyResult):
        raise InputError("a sweep holds several plans; FILE#NAME takes one of them out, as in sweep.json#5")
    return compared((first, second), (view_of(first), view_of(second)))
