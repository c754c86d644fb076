"""Set cover and vertex cover."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar, Unpack

from numpy.typing import ArrayLike

from fastlp import families
from fastlp.api.packcover import positive_lp
from fastlp.api.sites import Answer, Keywords, solve_with_sites, with_radius
from fastlp.api.tables import aligned, from_frame, is_frame
from fastlp.core.errors import InputError, UsageError
from fastlp.core.names import Names
from fastlp.pipeline.run import Controls, Request, solve
from fastlp.problems.checks import vector
from fastlp.problems.graph import Graph
from fastlp.problems.instance import Instance
from fastlp.questions.question import NoSettings
from fastlp.result import Result

Vertex = TypeVar("Vertex")


def set_cover(
    problem: object,
    *,
    cost: ArrayLike | None = None,
    radius: float | str | Iterable[float] | None = None,
    k: int | None = None,
    method: str = "auto",
    eps: float = 0.0,
    **keywords: Unpack[Keywords],
) -> Answer:
    """Find the cheapest sets that cover every element, with a bound.

    Args:
        problem: A 0/1 covering LP from `read`, an elements x sets matrix, or a location problem or its
            data frame with `max_distance`.
        cost: For a matrix, the cost of each set; 1 by default.
        radius: For sites, another name for `max_distance`; a range gives a `Sweep`.
        k: The most sets that may be chosen.
        method: "auto", or the textbook algorithms "greedy" and "rounding". With `k`, "auto", or "young-lagrangian"
            for the LP.
        eps: The gap at which to stop early, as a fraction.
        **keywords: `open_cost` gives every site that opening cost, and `rate` prices a unit of weight over one of
            distance. `max_distance` keeps each client that near its site, and may carry a unit, as in "500mi".
            `force_open` and `forbid` list sites that must, or may not, open. `time_limit` and the other
            controls of `pack_cover` apply. A frame takes the keywords of `read`, such as `columns`.
    """
    keywords = with_radius(keywords, radius)
    about_sites = is_frame(problem) and any(
        keywords.get(name) is not None for name in ("max_distance", "columns", "layout")
    )
    if not isinstance(problem, Instance) and not about_sites:
        problem = positive_lp(problem, cost=cost)
    elif cost is not None:
        raise UsageError("cost goes with a matrix, not with a problem that has its own")
    return solve_with_sites("set-cover", problem, method, eps, keywords, k=k)


def vertex_cover(
    graph: Instance | Iterable[tuple[Vertex, Vertex]],
    *,
    weights: Mapping[Vertex, float] | None = None,
    method: str = "auto",
    eps: float = 0.0,
    **controls: Unpack[Controls],
) -> Result:
    """Find the lightest vertices that touch every edge, with a bound.

    Args:
        graph: A graph from `read`, pairs of vertex names, or a data frame of edges.
        weights: For pairs or a frame, the weight of each vertex; 1 by default.
        method: "auto", or "rounding" for the rounded LP.
        eps: The gap at which to stop early, as a fraction.
        **controls: `time_limit`, `threads`, `seed` and the other controls of `pack_cover`.
    """
    if is_frame(graph):
        graph = from_frame(graph, "vertex-cover", {})
        if weights is not None and isinstance(graph, Graph):
            graph = replace(
                graph, weights=vector(aligned(weights, graph.vertices, "weights"), len(graph.vertices), "weights")
            )
    elif not isinstance(graph, Instance):
        graph = _graph_of(graph, {} if weights is None else weights)
    elif weights is not None:
        raise UsageError("weights go with a list of edges, not with a graph that has its own")
    return solve(Request(families.family("vertex-cover"), NoSettings(), method, eps), graph, **controls)


def _graph_of(edges: Iterable[tuple[Vertex, Vertex]], weights: Mapping[Vertex, float]) -> Graph:
    try:
        ends = [str(end) for tail, head in edges for end in (tail, head)]
    except (TypeError, ValueError):
        raise InputError("each edge must be a pair of vertices") from None
    by_name = {str(vertex): weight for vertex, weight in weights.items()}
    names = Names.of(dict.fromkeys([*ends, *by_name]))
    pairs = names.find(ends, "vertex")
    return Graph.of(pairs[::2], pairs[1::2], names, [by_name.get(name, 1.0) for name in names])
