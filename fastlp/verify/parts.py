"""The bound of a cover or a packing in 0 and 1: its reductions, and then a bound for each part that they leave."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from fastlp.core.arrays import Floats, Ints, all_whole
from fastlp.problems.lp import PositiveLP, bare_lp
from fastlp.problems.sparse import Sparse
from fastlp.problems.zero_one import ZeroOne, pieces, row_labels
from fastlp.verify.arithmetic import Number
from fastlp.verify.claims import require
from fastlp.verify.cuts import strengthened
from fastlp.verify.grid import terms_of
from fastlp.verify.listed import mapping, mappings, numbers_in
from fastlp.verify.reductions import replayed
from fastlp.verify.tree import stored_vector

# What a tree proves for a cover in whole numbers.
ByTree = Callable[[PositiveLP, object], Number]


def proved_in_parts(cover: ZeroOne, proof: object, by_tree: ByTree) -> Fraction:
    listed = mapping(proof, "'reduced'")
    for log in mappings(listed, "passes"):
        cover = replayed(cover, log)
    blocks = mappings(listed, "blocks")
    labels = _labels(cover.matrix, listed, "block_of", len(blocks))
    total = cover.constant
    for block, piece in zip(blocks, pieces(cover.matrix, labels, np.unique(labels)), strict=False):
        lp = bare_lp(piece.matrix, cost=cover.cost[piece.columns], rhs=cover.need[piece.rows].astype(float), upper=1.0)
        total += _of_block(lp, block, by_tree)
    return total


def _labels(matrix: Sparse, part: Mapping[str, Any], key: str, count: int) -> Ints:
    labels = numbers_in(part, key, count, matrix.width, exactly=True)
    is_split = np.array_equal(labels[matrix.indices], np.repeat(row_labels(matrix, labels), matrix.lengths))
    require(is_split, f"the proof's '{key}' puts the columns of one row in different parts")
    return labels


def _of_block(lp: PositiveLP, block: Mapping[str, Any], by_tree: ByTree) -> Fraction:
    """Where costs are whole numbers, each part's bound is rounded up on its own."""
    width = lp.matrix.width
    if "cuts" in block:
        lp = strengthened(lp, lp.upper, np.ones(width, dtype=bool), block["cuts"])
    require(not lp.packs, "the cuts of a cover must be on its minimums")
    labels = _labels(lp.matrix, block, "parts", width)
    bounds = _at_the_root(lp, stored_vector(block.get("duals"), lp.matrix.height), labels)
    trees = mapping(block.get("trees"), "the proof's 'trees'")
    numbers = {str(label): label for label in range(len(bounds))} if trees else {}
    require(trees.keys() <= numbers.keys(), "the proof has a tree for a part that does not exist")
    wanted = np.array([numbers[key] for key in trees], dtype=np.int64)
    for (key, tree), piece in zip(trees.items(), pieces(lp.matrix, labels, wanted), strict=False):
        proved = by_tree(bare_lp(piece.matrix, cost=lp.cost[piece.columns], rhs=lp.demand[piece.rows], upper=1.0), tree)
        require(proved < math.inf, "a tree rules out every cover of its part")
        if proved > bounds[numbers[key]]:
            bounds[numbers[key]] = Fraction(proved)
    return Fraction(sum(map(math.ceil, bounds) if all_whole(lp.cost) else bounds))


def _at_the_root(lp: PositiveLP, duals: Floats, labels: Ints) -> list[Fraction]:
    """Exact, whichever arithmetic was asked for."""
    terms = terms_of(lp, lp.cost, np.append(duals, np.zeros(len(duals))), np.zeros(len(lp.cost)), lp.upper)
    totals = np.zeros(int(labels.max()) + 1, dtype=terms.reduced.dtype)
    np.add.at(totals, labels, terms.of_columns)
    np.add.at(totals, row_labels(lp.matrix, labels), terms.of_rows)
    return [max(total, 0) * terms.unit for total in totals.tolist()]
