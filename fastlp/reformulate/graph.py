"""The LPs that a graph gives rise to."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Ints, offsets
from fastlp.core.errors import option, require_choice
from fastlp.core.names import Names
from fastlp.problems.graph import GRAPH_PROBLEMS, Graph
from fastlp.problems.lp import GraphSource, PositiveLP, bare_lp
from fastlp.problems.sparse import Sparse, stacked


def _grouped(rows: Ints, columns: Ints, height: int, width: int) -> Sparse:
    keys = np.sort(rows.astype(np.int64) * width + columns)
    return Sparse(offsets(np.bincount(rows, minlength=height)), (keys % max(width, 1)).astype(np.int32), None, width)


def graph_lp(graph: Graph, problem: str) -> PositiveLP:
    """The LP of a graph problem. Only a vertex cover takes note of loops."""
    require_choice(option("graph_problem"), problem, GRAPH_PROBLEMS)
    simple = graph if problem == "vertex-cover" else graph.without_loops()
    tails, heads, count, vertices = simple.tails, simple.heads, len(graph.vertices), graph.vertices
    edges = simple.edges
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
    return replace(lp, graph=GraphSource(graph, problem), options=dict(graph.options), notes=graph.notes)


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
