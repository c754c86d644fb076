"""Undirected graphs, and the LPs that they give rise to."""

import json
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fastlp.arrays import Floats, Ints, offsets
from fastlp.errors import InputError, require_choice
from fastlp.names import Names
from fastlp.problems.checks import require_usable, require_vector, vector
from fastlp.problems.lp import PositiveLP, bare_lp
from fastlp.problems.sparse import Sparse, stacked

GRAPH_PROBLEMS = ("matching", "vertex-cover", "dominating-set", "densest-subgraph")


@dataclass(frozen=True, eq=False)
class Graph:
    """Distinct edges in sorted order, with tails <= heads; a loop has both ends equal."""

    tails: Ints
    heads: Ints
    vertices: Names
    weights: Floats
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_vector(self.weights, len(self.vertices), "the vertex weights")
        require_usable(self.weights, lambda at: f"the weight of vertex '{self.vertices[at]}'")
        for ends in (self.tails, self.heads):
            require_vector(ends, len(self.tails), "the ends of the edges", np.int32)
            _require_vertices(ends, len(self.vertices))

    @classmethod
    def of(cls, ends: Ints, other_ends: Ints, vertices: Names, weights: Any = None) -> "Graph":
        count = len(vertices)
        for side in (ends, other_ends):
            _require_vertices(side, count)
        keys = np.sort(np.minimum(ends, other_ends).astype(np.int64) * count + np.maximum(ends, other_ends))
        tails, heads = np.divmod(keys[np.diff(keys, prepend=-1) > 0], max(count, 1))
        return cls(tails.astype(np.int32), heads.astype(np.int32), vertices, vector(weights, count, "the weights"))

    def edge_names(self, edges: Ints) -> list[str]:
        """An edge is named by its ends with a space between; ends that hold spaces or quotes are quoted."""
        ends = [
            [json.dumps(name, ensure_ascii=False) if " " in name or '"' in name else name for name in names]
            for names in (self.vertices.take(self.tails[edges]), self.vertices.take(self.heads[edges]))
        ]
        return [f"{tail} {head}" for tail, head in zip(*ends, strict=True)]

    def without_loops(self) -> "Graph":
        proper = self.tails != self.heads
        return replace(self, tails=self.tails[proper], heads=self.heads[proper])


def _require_vertices(ends: Ints, count: int) -> None:
    if len(ends) and not 0 <= ends.min() <= ends.max() < count:
        raise InputError(f"an edge has an end outside 0..{count - 1}")


def _grouped(rows: Ints, columns: Ints, height: int, width: int) -> Sparse:
    keys = np.sort(rows.astype(np.int64) * width + columns)
    return Sparse(offsets(np.bincount(rows, minlength=height)), (keys % max(width, 1)).astype(np.int32), None, width)


def graph_lp(graph: Graph, problem: str) -> PositiveLP:
    """The LP of a graph problem. Only a vertex cover takes note of loops."""
    require_choice("--graph-problem", problem, GRAPH_PROBLEMS)
    simple = graph if problem == "vertex-cover" else graph.without_loops()
    tails, heads, count, vertices = simple.tails, simple.heads, len(graph.vertices), graph.vertices
    edges = Names(len(tails), simple.edge_names)
    ends = np.column_stack([tails, heads])
    if problem == "vertex-cover":
        keep = np.column_stack([np.ones(len(tails), dtype=bool), tails != heads])
        matrix = Sparse(offsets(1 + keep[:, 1]), ends[keep], None, count)
        lp = bare_lp(matrix, cost=graph.weights, rows=edges, columns=vertices)
    elif problem == "matching":
        matrix = _grouped(ends.reshape(-1), np.arange(2 * len(tails)) // 2, count, len(tails))
        lp = bare_lp(matrix, pack=True, rows=vertices, columns=edges)
    elif problem == "dominating-set":
        own = np.arange(count)
        matrix = _grouped(np.concatenate([tails, heads, own]), np.concatenate([heads, tails, own]), count, count)
        lp = bare_lp(matrix, cost=graph.weights, rows=vertices, columns=vertices)
    else:
        lp = _densest_subgraph(simple, ends.reshape(-1))
    return replace(lp, options=dict(graph.options))


def _densest_subgraph(graph: Graph, ends: Ints) -> PositiveLP:
    """Each edge is shared between its ends; the least load on a vertex is the greatest density."""
    edges, count = len(graph.tails), len(graph.vertices)
    shares = np.arange(2 * edges, dtype=np.int32)
    split = Sparse(2 * np.arange(edges + 1, dtype=np.int64), shares, None, 2 * edges)

    def row_names(rows: Ints) -> list[str]:
        edge_names = iter(graph.edge_names(rows[rows < edges]))
        vertex_names = iter(graph.vertices.take(rows[rows >= edges] - edges))
        return [f"edge {next(edge_names)}" if row < edges else f"vertex {next(vertex_names)}" for row in rows.tolist()]

    def column_names(columns: Ints) -> list[str]:
        pairs = zip(graph.edge_names(columns // 2), graph.vertices.take(ends[columns]), strict=True)
        return [f"{edge} to {vertex}" for edge, vertex in pairs]

    return PositiveLP(
        matrix=stacked([split, _grouped(ends, shares, count, 2 * edges)]),
        demand=np.repeat([1.0, 0.0], [edges, count]),
        capacity=np.repeat([np.inf, 1.0], [edges, count]),
        cost=np.zeros(2 * edges),
        upper=np.full(2 * edges, np.inf),
        goal="load",
        rows=Names(edges + count, row_names),
        columns=Names(2 * edges, column_names),
    )
