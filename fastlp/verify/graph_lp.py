"""Hold an LP that was built from a graph against the graph itself."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.problems.graph import Graph
from fastlp.problems.lp import PositiveLP
from fastlp.problems.sparse import Sparse
from fastlp.verify.claims import require


class _Statement(NamedTuple):
    """A 0/1 matrix, with a test of its entries' places. The first `covering` rows need 1, and the others allow 1."""

    matches: Callable[[Sparse], bool]
    shape: tuple[int, int]
    covering: int
    cost: Floats
    goal: str


def _stated(graph: Graph, problem: str) -> _Statement:
    vertices, tails, heads = len(graph.vertices), graph.tails, graph.heads
    if problem == "vertex-cover":
        return _Statement(partial(_has_a_row_per_edge, graph), (len(tails), vertices), len(tails), graph.weights, "min")
    # A loop matches nothing, dominates nothing new, and adds nothing to a density.
    if not (proper := tails != heads).all():
        tails, heads = tails[proper], heads[proper]
    count = len(tails)
    if problem == "dominating-set":
        itself = np.arange(vertices)
        matches = partial(_has_entries, [(tails, heads), (heads, tails), (itself, itself)])
        return _Statement(matches, (vertices, vertices), vertices, graph.weights, "min")
    edges = np.arange(count)
    if problem == "matching":
        matches = partial(_has_entries, [(tails, edges), (heads, edges)])
        return _Statement(matches, (vertices, count), 0, np.ones(count), "max")
    # Each edge is shared out to its two ends, and each vertex bears its shares.
    left, right = 2 * edges, 2 * edges + 1
    matches = partial(_has_entries, [(edges, left), (edges, right), (count + tails, left), (count + heads, right)])
    return _Statement(matches, (count + vertices, 2 * count), count, np.zeros(2 * count), "load")


def _has_a_row_per_edge(graph: Graph, matrix: Sparse) -> bool:
    return (
        np.array_equal(matrix.lengths, 1 + (graph.tails != graph.heads))
        and np.array_equal(matrix.indices.take(matrix.starts[:-1]), graph.tails)
        and np.array_equal(matrix.indices.take(matrix.starts[1:] - 1), graph.heads)
    )


def _has_entries(places: list[tuple[Ints, Ints]], matrix: Sparse) -> bool:
    """Whether the entries are at those rows and columns, and nowhere else. Each place is made one number."""
    # Narrow numbers sort twice as fast.
    number: Any = np.uint32 if matrix.height * matrix.width < 2**32 else np.int64
    stated = np.concatenate([rows for rows, _ in places], dtype=number, casting="unsafe")
    stated *= number(matrix.width)
    stated += np.concatenate([columns for _, columns in places], dtype=number, casting="unsafe")
    stated.sort()
    built = np.repeat(np.arange(matrix.height, dtype=number) * number(matrix.width), matrix.lengths)
    built += matrix.indices.astype(number)
    return np.array_equal(built, stated)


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
    require(stated.matches(Sparse(matrix.starts[: height + 1], matrix.indices[entries], None, width)), fault)
    require(matrix.values is None or np.all(matrix.values[entries] == 1), fault)
    require(np.isinf(lp.upper).all() and lp.constant == 0, fault)
    if not lp.options.keys() & {"sense", "rhs"}:
        covers = np.arange(height) < stated.covering
        require(np.array_equal(lp.demand[:height], covers * 1.0), fault)
        require(np.array_equal(lp.capacity[:height], np.where(covers, np.inf, 1.0)), fault)
    if "cost" not in lp.options:
        require(np.array_equal(lp.cost, stated.cost) and ("sense" in lp.options or lp.goal == stated.goal), fault)
