"""Covers and packings of sets, and of graphs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from fastlp.api.cover_data import as_graph, as_sets, is_networkx
from fastlp.api.results import Result
from fastlp.api.signatures import solving
from fastlp.api.solving import Answer, solved, solved_for_sites, with_radius
from fastlp.api.tables import is_frame
from fastlp.core.errors import InputError, UsageError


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
        problem = as_sets(problem, cost, "set-cover", options)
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
    return solved("vertex-cover", as_graph(graph, weights), options)


@solving("dominating-set")
def dominating_set(graph: object, *, weights: Mapping[Any, float] | str | None = None, **options: Any) -> Result:
    """Find the lightest vertices that are, or are next to, every vertex, with a bound.

    Args:
        graph: A graph from `read` or from NetworkX, pairs of vertex names, or a data frame of edges.
        weights: The weight of each vertex; 1 by default. For NetworkX it may name an attribute, "weight" by default.
    """
    if is_networkx(graph) and graph.is_directed():  # type: ignore[attr-defined]
        raise InputError("the graph is directed, and a vertex dominates its neighbours both ways; use to_undirected()")
    return solved("dominating-set", as_graph(graph, weights), options)


@solving("independent-set")
def independent_set(graph: object, *, weights: Mapping[Any, float] | str | None = None, **options: Any) -> Result:
    """Find the heaviest vertices with no edge among them, with a bound.

    Args:
        graph: A graph from `read` or from NetworkX, pairs of vertex names, or a data frame of edges.
        weights: The weight of each vertex; 1 by default. For NetworkX it may name an attribute, "weight" by default.
    """
    return solved("independent-set", as_graph(graph, weights), options)


@solving("hitting-set")
def hitting_set(sets: object, **options: Any) -> Result:
    """Find the fewest elements that meet every set, with a bound.

    Args:
        sets: Sets from `read`, a mapping of each set's name to its elements, or an elements x sets matrix.
    """
    return solved("hitting-set", as_sets(sets, None, "hitting-set", options), options)


@solving("set-packing")
def set_packing(sets: object, *, value: ArrayLike | None = None, **options: Any) -> Result:
    """Find the most valuable sets that share no element, with a bound.

    Args:
        sets: Sets from `read`, a mapping of each set's name to its elements, or an elements x sets matrix.
        value: For a mapping or a matrix, the value of each set; 1 by default.
    """
    return solved("set-packing", as_sets(sets, value, "set-packing", options), options)
