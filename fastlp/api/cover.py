"""Covers and packings of sets, and of graphs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastlp.api.lp import positive_lp
from fastlp.api.results import Result
from fastlp.api.signatures import solving
from fastlp.api.solving import Answer, solved, solved_for_sites, with_radius
from fastlp.api.tables import aligned, from_frame, is_frame, reading_keywords, states_a_model
from fastlp.core.errors import InputError, UsageError
from fastlp.core.names import Names
from fastlp.problems.checks import vector
from fastlp.problems.graph import Graph
from fastlp.problems.instance import Instance


@solving("set-cover")
def set_cover(
    problem: object,
    *,
    cost: ArrayLike | None = None,
    radius: float | str | Iterable[float] | None = None,
    **options: Any,
) -> Answer:
    """Find the cheapest sets that cover every element, with a bound.

    Args:
        problem: A 0/1 covering LP from `read`, a mapping of each set's name to its elements, an
            elements x sets matrix, or a location problem or its
            data frame with `max_distance`.
        cost: For a matrix, the cost of each set; 1 by default.
        radius: For sites, another name for `max_distance`; a range gives a `Sweep`.
    """
    options = with_radius(options, radius)
    about_sites = is_frame(problem) and any(
        options.get(name) is not None for name in ("max_distance", "columns", "layout")
    )
    if not about_sites:
        problem = _as_sets(problem, cost, "set-cover", options)
    elif cost is not None:
        raise UsageError("cost goes with a matrix, not with a problem that has its own")
    return solved_for_sites("set-cover", problem, options)


@solving("vertex-cover")
def vertex_cover(graph: object, *, weights: Mapping[Any, float] | str | None = None, **options: Any) -> Result:
    """Find the lightest vertices that touch every edge, with a bound.

    Args:
        graph: A graph from `read` or from NetworkX, pairs of vertex names, or a data frame of edges.
        weights: The weight of each vertex; 1 by default. For NetworkX it may name an attribute, "weight" by default.
    """
    return solved("vertex-cover", _as_graph(graph, weights), options)


@solving("dominating-set")
def dominating_set(graph: object, *, weights: Mapping[Any, float] | str | None = None, **options: Any) -> Result:
    """Find the lightest vertices that are, or are next to, every vertex, with a bound.

    Args:
        graph: A graph from `read` or from NetworkX, pairs of vertex names, or a data frame of edges.
        weights: The weight of each vertex; 1 by default. For NetworkX it may name an attribute, "weight" by default.
    """
    if _is_networkx(graph) and graph.is_directed():  # type: ignore[attr-defined]
        raise InputError("the graph is directed, and a vertex dominates its neighbours both ways; use to_undirected()")
    return solved("dominating-set", _as_graph(graph, weights), options)


@solving("independent-set")
def independent_set(graph: object, *, weights: Mapping[Any, float] | str | None = None, **options: Any) -> Result:
    """Find the heaviest vertices with no edge among them, with a bound.

    Args:
        graph: A graph from `read` or from NetworkX, pairs of vertex names, or a data frame of edges.
        weights: The weight of each vertex; 1 by default. For NetworkX it may name an attribute, "weight" by default.
    """
    return solved("independent-set", _as_graph(graph, weights), options)


@solving("hitting-set")
def hitting_set(sets: object, **options: Any) -> Result:
    """Find the fewest elements that meet every set, with a bound.

    Args:
        sets: Sets from `read`, a mapping of each set's name to its elements, or an elements x sets matrix.
    """
    return solved("hitting-set", _as_sets(sets, None, "hitting-set", options), options)


@solving("set-packing")
def set_packing(sets: object, *, value: ArrayLike | None = None, **options: Any) -> Result:
    """Find the most valuable sets that share no element, with a bound.

    Args:
        sets: Sets from `read`, a mapping of each set's name to its elements, or an elements x sets matrix.
        value: For a mapping or a matrix, the value of each set; 1 by default.
    """
    return solved("set-packing", _as_sets(sets, value, "set-packing", options), options)


def _as_sets(sets: object, cost: ArrayLike | None, command: str, options: dict[str, Any]) -> object:
    if cost is None and states_a_model(sets):
        return from_frame(sets, command, reading_keywords(options))
    if isinstance(sets, Mapping):
        from fastlp.io.models.set_lists import by_name

        contents = [list(map(str, members)) for members in sets.values()]
        lp = by_name(contents, Names.of(map(str, sets), "set"), "a mapping of sets")
        return lp if cost is None else replace(lp, cost=vector(aligned(cost, lp.columns, "cost"), len(sets), "cost"))
    if not isinstance(sets, Instance):
        return positive_lp(sets, cost=cost)
    if cost is not None:
        raise UsageError("cost goes with a matrix, not with a problem that has its own")
    return sets


def _is_networkx(graph: object) -> bool:
    """Without importing it."""
    return all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed"))


def _from_networkx(graph: Any, weights: Mapping[Any, float] | str | None) -> Graph:
    """Every node is a vertex, under its name as text."""
    names = Names.of(map(str, graph.nodes), "vertex")
    place = {node: at for at, node in enumerate(graph.nodes)}
    if weights is None or isinstance(weights, str):
        attribute = weights
        weights = {node: value for node, value in graph.nodes(data=attribute or "weight") if value is not None}
        if attribute is not None and not weights and place:
            raise InputError(f"no node of the graph has the attribute '{attribute}'")
    weights = dict(weights)
    for node in weights.keys() - place.keys():
        raise InputError(f"the weights name '{node}', which is no node of the graph")
    ends = np.fromiter((place[end] for edge in graph.edges() for end in edge), dtype=np.int64)
    return Graph.of(ends[::2], ends[1::2], names, [weights.get(node, 1.0) for node in place])


def _as_graph(graph: object, weights: Mapping[Any, float] | str | None) -> object:
    if _is_networkx(graph):
        return _from_networkx(graph, weights)
    if isinstance(weights, str):
        raise UsageError("weights name an attribute only for a NetworkX graph; give a mapping of vertices to numbers")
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
    return graph


def _graph_of(edges: Any, weights: Mapping[Any, float]) -> Graph:
    try:
        ends = [str(end) for tail, head in edges for end in (tail, head)]
    except (TypeError, ValueError):
        raise InputError("each edge must be a pair of vertices") from None
    by_name = {str(vertex): weight for vertex, weight in weights.items()}
    names = Names.of(dict.fromkeys([*ends, *by_name]))
    pairs = names.find(ends, "vertex")
    return Graph.of(pairs[::2], pairs[1::2], names, [by_name.get(name, 1.0) for name in names])
