"""The cost of a given plan, and the difference between two."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from fastlp import families
from fastlp.api.sites import Keywords, listed_ids, solve_with_sites
from fastlp.api.tables import is_keyed, labels_of
from fastlp.core.errors import InputError
from fastlp.io.plan_files import assignments_in
from fastlp.io.results.stored import read_result
from fastlp.io.text.source import FilePath
from fastlp.report.comparison import Comparison, compared
from fastlp.result import Result


def evaluate(
    problem: object, open: Iterable[object] | None = None, *, assign: Any = None, **keywords: Unpack[Keywords]
) -> Result:
    """Work out the cost of a plan that you give.

    Args:
        problem: A location problem from `read` or `location`, a data frame, or a clients x sites matrix of costs.
        open: The open sites. By default they are those of `assign`, or else those marked as existing.
        assign: Each client's site, or its {site: share}: a mapping, a series, a table or a file. A client that it
            leaves out goes to its nearest open site.
        **keywords: `open_cost` gives every site that opening cost, and `rate` prices a unit of weight over one of
            distance. `max_distance` keeps each client that near its site. `force_open` adds sites, and `forbid` has no
            effect, nor have `time_limit` and the other controls of `pack_cover`. A frame takes the
            keywords of `read`, such as `columns`.
    """
    if is_keyed(assign):
        homes = (home if isinstance(home, Mapping) else labels_of([home])[0] for _, home in assign.items())
        assign = dict(zip(labels_of(assign.keys()), homes, strict=True))
    elif assign is not None:
        assign = assignments_in(assign, keywords.get("decimal"), keywords.get("encoding"))
    result: Result = solve_with_sites(
        "evaluate", problem, "given", None, keywords, open=listed_ids(open), assign=assign
    )
    return result


def compare(before: Result | FilePath, after: Result | FilePath) -> Comparison:
    """The saving from one plan to another, the sites that open and close, and the clients that move.

    Args:
        before: A result of a location or cover problem, or the file that holds it.
        after: Another.
    """
    first, second = (given if isinstance(given, Result) else read_result(given) for given in (before, after))
    if not isinstance(first, Result) or not isinstance(second, Result):
        raise InputError("a sweep holds several plans; solve for the one that you want to compare")
    return compared((first, second), (families.family(first.problem).view, families.family(second.problem).view))
