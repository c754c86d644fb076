"""Hold an LP that was built from a graph against the graph itself."""

from typing import NamedTuple

import numpy as np

from fastlp.arrays import Floats, Ints
from fastlp.problems.graph import Graph
from fastlp.problems.lp import PositiveLP
from fastlp.verify.claims import require


class _Statement(NamedTuple):
    """The places of a 0/1 matrix's entries. The first `covering` rows need 1, and the others allow 1."""

    rows: Ints
    columns: Ints
    shape: tuple[int, int]
    covering: int
    cost: Floats
    goal: str


def _stated(graph: Graph, problem: str) -> _Statement:
    vertices = len(graph.vertices)
    proper = graph.tails != graph.heads
    if problem == "vertex-cover":
        edges = np.arange(len(proper))
        rows, columns = np.append(edges, edges[proper]), np.append(graph.tails, graph.heads[proper])
        return _Statement(rows, columns, (len(edges), vertices), len(edges), graph.weights, "min")
    # A loop matches nothing, dominates nothing new, and adds nothing to a density.
    tails, heads = graph.tails[proper], graph.heads[proper]
    count, ends = len(tails), np.append(tails, heads)
    edges = np.tile(np.arange(count), 2)
    if problem == "matching":
        return _Statement(ends, edges, (vertices, count), 0, np.ones(count), "max")
    if problem == "dominating-set":
        itself = np.arange(vertices)
        rows, columns = np.append(ends, itself), np.concatenate([heads, tails, itself])
        return _Statement(rows, columns, (vertices, vertices), vertices, graph.weights, "min")
    # Each edge is shared out to its two ends, and each vertex bears its shares.
    shares = 2 * edges + np.repeat([0, 1], count)
    shape = (count + vertices, 2 * count)
    return _Statement(np.append(edges, count + ends), np.tile(shares, 2), shape, count, np.zeros(2 * count), "load")


def require_faithful(lp: PositiveLP) -> None:
    """Side files may replace the costs or the sides, and add rows below; the rest must be the graph's."""
    if lp.graph is None:
        return
    stated, matrix = _stated(lp.graph.graph, lp.graph.problem), lp.matrix
    height, width = stated.shape
    fault = f"the model is not the graph's {lp.graph.problem} LP"
    require(
        matrix.width == width and (matrix.height >= height if "packing" in lp.options else matrix.height == height),
        fault,
    )
    entries = slice(0, matrix.starts[height])
    built = np.repeat(np.arange(height) * width, matrix.lengths[:height]) + matrix.indices[entries]
    require(np.array_equal(built, np.sort(stated.rows.astype(np.int64) * width + stated.columns)), fault)
    require(matrix.values is None or np.all(matrix.values[entries] == 1), fault)
    require(np.isinf(lp.upper).all() and lp.constant == 0, fault)
    if not lp.options.keys() & {"sense", "rhs"}:
        covers = np.arange(height) < stated.covering
        require(np.array_equal(lp.demand[:height], covers * 1.0), fault)
        require(np.array_equal(lp.capacity[:height], np.where(covers, np.inf, 1.0)), fault)
    if "cost" not in lp.options:
        require(np.array_equal(lp.cost, stated.cost) and ("sense" in lp.options or lp.goal == stated.goal), fault)
