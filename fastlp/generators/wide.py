"""Seeded LPs that are made a block of columns at a time, and so can be larger than memory."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Floats
from fastlp.core.names import Names
from fastlp.problems.blocks import BLOCK_ENTRIES, Block, BlockLP
from fastlp.problems.lp import Goal
from fastlp.problems.sparse import Sparse

_COLUMN_LENGTH = 20
# Beyond this many rows, a larger model only grows wider.
_MOST_ROWS = 500_000


@dataclass(frozen=True)
class _Recipe:
    """The rows form `length` bands of equal height, and each column has one entry in each band."""

    seed: int
    goal: Goal
    band: int
    length: int
    block_width: int

    def __call__(self, number: int) -> Block:
        random, width = np.random.default_rng([self.seed, number]), self.block_width
        rows = random.integers(self.band, size=(width, self.length), dtype=np.int32)
        if number == 0:
            # No row is left empty.
            rows[: self.band] = np.arange(self.band)[:, None]
        rows += np.arange(self.length, dtype=np.int32) * self.band
        values = None if self.goal == "min" else np.round(random.uniform(0.1, 1, rows.size), 3)
        matrix = Sparse(np.arange(width + 1) * self.length, rows.reshape(-1), values, self.band * self.length)
        return Block(matrix, random.integers(1, 101, width).astype(float), np.full(width, np.inf))


def _wide(random: Generator, size: int, goal: Goal) -> BlockLP:
    length = _COLUMN_LENGTH if size >= 10_000 else 4
    count = max(8, -(-size // BLOCK_ENTRIES))
    block_width = max(1, size // (length * count))
    band = max(1, min(_MOST_ROWS, count * block_width // 10) // length)
    recipe = _Recipe(int(random.integers(2**62)), goal, band, length, block_width)
    height = band * length
    covering = np.arange(height) < {"min": height, "max": 0, "load": height // 2}[goal]
    demand: Floats = covering.astype(float)
    return BlockLP(
        read_block=recipe,
        edges=np.arange(count + 1) * block_width,
        block_nonzeros=np.full(count, block_width * length),
        demand=demand,
        capacity=np.where(covering, np.inf, 1.0),
        goal=goal,
        rows=Names(height),
        columns=Names(count * block_width),
        fingerprint=f"{recipe.seed:x}-{size}-{goal}",
    )


def wide_cover(random: Generator, size: int) -> BlockLP:
    """Sets of one size, at whole costs from 1 to 100."""
    return _wide(random, size, "min")


def wide_packing(random: Generator, size: int) -> BlockLP:
    """Bids for shares of resources, at whole prices from 1 to 100."""
    return _wide(random, size, "max")


def wide_load(random: Generator, size: int) -> BlockLP:
    """Each column serves rows of the first half and loads rows of the second."""
    return _wide(random, size, "load")
