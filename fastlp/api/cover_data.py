"""Sets and graphs from what a Python program holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastlp.api.lp import positive_lp
from fastlp.api.tables import aligned, from_frame, is_frame, is_keyed, reading_keywords, states_a_model
from fastlp.core.errors import InputError, UsageError
from fastlp.core.names import Names
from fastlp.problems.checks import vector
from fastlp.problems.graph import Graph
from fastlp.problems.instance import Instance


def as_sets(sets: object, cost: ArrayLike | None, command: str, options: dict[str, Any]) -> object:
    if cost is None and states_a_model(sets):
        return from_frame(sets, command, reading_keywords(options))
    if isinstance(sets, Mapping):
        from fastlp.io.models.set_lists import by_name

        for name in (name for name, members in sets.items() if isinstance(members, str)):
            raise InputError(f"the set '{name}' is one piece of text; give a list of its elements")
        contents = [list(map(str, members)) for members in sets.values()]
        lp = by_name(contents, Names.of(map(str, sets), "set"), "a mapping of sets")
        return lp if cost is None else replace(lp, cost=vector(aligned(cost, lp.columns, "cost"), len(sets), "cost"))
    if not isinstance(sets, Instance):
        return positive_lp(sets, cost=cost)
    if cost is not None:
        raise UsageError("cost goes with a matrix, not with a problem that has its own")
    return sets


def is_networkx(graph: object) -> bool:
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


def as_graph(graph: object, weights: Mapping[Any, float] | str | None) -> object:
    if not (weights is None or isinstance(weights, str) or is_keyed(weights)):
        raise UsageError("weights must be a mapping of vertices to numbers")
    if is_networkx(graph):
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
