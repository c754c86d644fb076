"""Seeded positive LPs. `size` is roughly the number of non-zeros."""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Floats, Ints, offsets
from fastlp.core.names import Names
from fastlp.problems.graph import Graph
from fastlp.problems.lp import PositiveLP, bare_lp, with_packing
from fastlp.problems.sparse import Sparse
from fastlp.reformulate.assemble import assemble
from fastlp.reformulate.graph import graph_lp


def random_rows(random: Generator, height: int, width: int, length: int) -> Sparse:
    """Rows of about `length` distinct, uniformly random columns, built a block at a time to save memory."""
    indices = np.empty(height * length, dtype=np.int32)
    lengths, used = np.empty(height, dtype=np.int64), 0
    block = max(1, 2_000_000 // length)
    for first in range(0, height, block):
        picks = np.sort(random.integers(width, size=(min(block, height - first), length), dtype=np.int32))
        fresh = np.diff(picks, prepend=np.int32(-1)) > 0
        lengths[first : first + block] = fresh.sum(axis=1)
        indices[used : used + fresh.sum()] = picks[fresh]
        used += int(fresh.sum())
    return Sparse(offsets(lengths), indices[:used], None, width)


def _row_length(size: int, most: int) -> int:
    return max(2, min(most, round(math.sqrt(size) / 4)))


def _weighted(matrix: Sparse, values: Floats) -> Sparse:
    return Sparse(matrix.starts, matrix.indices, np.round(values, 3), matrix.width)


def set_cover(random: Generator, size: int) -> PositiveLP:
    """Ten sets for each element, at whole costs from 1 to 100."""
    length = _row_length(size, 200)
    height = max(1, size // length)
    matrix = random_rows(random, height, 10 * height, length)
    return bare_lp(matrix, cost=random.integers(1, 101, matrix.width))


def uniform_cover(random: Generator, size: int) -> PositiveLP:
    """Two sets for each element, all at cost 1."""
    length = _row_length(size, 100)
    height = max(1, size // length)
    return bare_lp(random_rows(random, height, 2 * height, length))


def geometric_cover(random: Generator, size: int) -> PositiveLP:
    """Points in a square, each to be within reach of a chosen point."""
    from scipy.spatial import KDTree

    length = _row_length(size, 40)
    count = max(2, size // length)
    points = random.random((count, 2))
    pairs = KDTree(points).query_pairs(math.sqrt(length / (math.pi * count)), output_type="ndarray")
    own = np.arange(count)
    rows, columns = np.concatenate([*pairs.T, own]), np.concatenate([*pairs.T[::-1], own])
    return bare_lp(assemble(rows, columns, None, (count, count)), cost=np.round(random.uniform(1, 2, count), 2))


def packing(random: Generator, size: int) -> PositiveLP:
    """Products that share resources."""
    length = _row_length(size, 100)
    height = max(1, size // length)
    pattern = random_rows(random, height, 2 * height, length)
    matrix = _weighted(pattern, random.uniform(0.1, 1, pattern.nonzeros))
    return bare_lp(matrix, pack=True, cost=random.integers(1, 101, matrix.width), upper=10)


def mixed(random: Generator, size: int) -> PositiveLP:
    """As many packing rows as covering rows, with random coefficients; the least load is wanted."""
    length = _row_length(size, 50)
    height = max(1, size // (2 * length))
    cover, pack = (
        _weighted(pattern, random.uniform(0.1, 1, pattern.nonzeros))
        for pattern in [random_rows(random, height, 2 * height, length) for _ in range(2)]
    )
    return with_packing(bare_lp(cover), pack).with_goal("load")


def scheduling(random: Generator, size: int) -> PositiveLP:
    """Jobs split among up to ten eligible unrelated machines; the load is the makespan."""
    jobs = max(2, size // 20)
    machines = max(2, jobs // 50)
    eligible = random_rows(random, jobs, machines, 10)
    pairs = np.arange(eligible.nonzeros, dtype=np.int32)
    times = random.integers(1, 101, len(pairs)).astype(float)
    work = assemble(eligible.indices, pairs, times, (machines, len(pairs)))
    return with_packing(bare_lp(Sparse(eligible.starts, pairs, None, len(pairs))), work).with_goal("load")


def graph(random: Generator, size: int) -> Graph:
    """A Chung-Lu graph with heavy-tailed degrees of mean about 20; `size` counts the ends of edges."""
    count = max(4, size // 20)
    popularity = np.cumsum(np.arange(1, count + 1) ** -0.5)
    labels: Ints = random.permutation(count)
    ends = labels[np.searchsorted(popularity, random.random((2, max(1, size // 2))) * popularity[-1])]
    ends = ends[:, ends[0] != ends[1]]
    return Graph.of(ends[0], ends[1], Names(count), random.integers(1, 101, count).astype(float))


def _lp_of(source: Graph, problem: str) -> PositiveLP:
    """The instance is the LP itself, so it keeps no tie to the graph that suggested it."""
    return replace(graph_lp(source, problem), graph=None)


def vertex_cover(random: Generator, size: int) -> PositiveLP:
    return _lp_of(graph(random, size), "vertex-cover")


def matching(random: Generator, size: int) -> PositiveLP:
    return _lp_of(graph(random, size), "matching")


def densest_subgraph(random: Generator, size: int) -> PositiveLP:
    return _lp_of(graph(random, size // 2), "densest-subgraph")
