"""Set cover and vertex cover."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

import numpy as np

from fastlp.api.common import Controls, checked, limits_for, set_values, whole_status
from fastlp.api.location import Keywords
from fastlp.errors import InputError, UsageError, require_choice
from fastlp.kernels.matrix import Matrix, reusing_memory
from fastlp.limits import Limits
from fastlp.names import Names, Vector, listing
from fastlp.problems.cover import as_cover
from fastlp.problems.graph import Graph
from fastlp.problems.location import RULES, Location
from fastlp.problems.lp import PositiveLP, bare_lp
from fastlp.problems.sparse import as_sparse
from fastlp.result import Result, Status
from fastlp.solvers.cover import auto, classic
from fastlp.solvers.cover.incumbent import Incumbent


@reusing_memory()
def set_cover(
    problem: Any, *, cost: Any = None, method: str = "auto", eps: float = 0.0, **keywords: Unpack[Keywords]
) -> Result:
    """The cheapest sets that cover every element.

    `problem` is a 0/1 covering LP from `read`, an elements x sets matrix with an optional `cost`, or a
    location problem with `max_distance`.
    """
    require_choice("the method", method, ("auto", "greedy", "rounding"))
    given: Any = dict(keywords)
    rules = {key: value for key in RULES if (value := given.pop(key, None)) is not None and value != []}
    limits = limits_for(eps, given)
    if isinstance(problem, Location):
        problem = problem.with_rules(**rules)
    elif rules:
        raise UsageError(f"--{next(iter(rules)).replace('_', '-')} applies to location input only")
    if not isinstance(problem, PositiveLP | Location):
        problem = bare_lp(as_sparse(problem), cost=cost)
    elif cost is not None:
        raise UsageError("cost goes with a matrix, not with a problem that has its own")
    runs = {"auto": auto.set_cover, "greedy": classic.greedy, "rounding": classic.randomized_rounding}
    return _solve("set-cover", method, problem, limits, runs[method])  # type: ignore[arg-type]


@reusing_memory()
def vertex_cover(
    graph: Graph | Iterable[tuple[object, object]],
    *,
    weights: Mapping[Any, float] | None = None,
    method: str = "auto",
    eps: float = 0.0,
    **controls: Unpack[Controls],
) -> Result:
    """The lightest vertices that touch every edge, of a graph from `read` or of pairs of vertex names."""
    require_choice("the method", method, ("auto", "rounding"))
    limits = limits_for(eps, controls)
    if not isinstance(graph, Graph):
        graph = _graph_of(graph, weights or {})
    elif weights is not None:
        raise UsageError("weights go with a list of edges, not with a graph that has its own")
    given = graph
    run: Any = classic.threshold_rounding if method == "rounding" else lambda best: auto.vertex_cover(best, given)
    return _solve("vertex-cover", method, given, limits, run)


def _graph_of(edges: Iterable[tuple[object, object]], weights: Mapping[Any, float]) -> Graph:
    try:
        ends = [str(end) for tail, head in edges for end in (tail, head)]
    except (TypeError, ValueError):
        raise InputError("each edge must be a pair of vertices") from None
    by_name = {str(vertex): weight for vertex, weight in weights.items()}
    names = Names.of(dict.fromkeys([*ends, *by_name]))
    pairs = names.find(ends, "vertex")
    return Graph.of(pairs[::2], pairs[1::2], names, [by_name.get(name, 1.0) for name in names])


def _solve(
    name: str, method: str, problem: Any, limits: Limits, run: Callable[[Incumbent], bool | dict[str, Any]]
) -> Result:
    """`run` returns whether it ran to its end, or figures for the result's details."""
    lp = as_cover(problem)
    result = Result(
        problem=name,
        method=method,
        status=Status.INFEASIBLE,
        eps=limits.eps,
        options=dict(lp.options),
        notes=list(lp.notes),
    )
    result.details = {"elements": lp.matrix.height, "sets": lp.matrix.width}
    available = Matrix.of(lp.matrix).times(lp.upper)
    short = np.flatnonzero(available < lp.demand)
    if len(short):
        result.certificate = {"duals": Vector(lp.rows, (available < lp.demand).astype(float))}
        result.message = f"Too few sets hold the element {listing(lp.rows.take(short))}."
        result.message = problem.explain_unreached(short) if isinstance(problem, Location) else result.message
        return checked(lp, result, limits)
    best = Incumbent(lp, limits)
    outcome = run(best)
    if isinstance(outcome, dict):
        result.details |= outcome
    result.solution = {"chosen": lp.columns.take(np.flatnonzero(best.chosen))}
    result.certificate = {"duals": Vector(lp.rows, best.duals)}
    set_values(result, best.objective, best.bound)
    result.status = whole_status(
        result, cut_short=outcome is False or (outcome is not True and method != "greedy" and limits.expired())
    )
    return checked(lp, result, limits)
