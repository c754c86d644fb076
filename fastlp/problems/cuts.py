"""Rows that every whole point keeps, worked out from a few numbers each.

A cut is on the minimums of rows or on their maximums. For a maximum, a variable is *on* at 1; for a minimum, at 0.
The search and the checker both derive cuts here. The checker first makes sure that each may be derived.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, offsets, spans
from fastlp.problems.lp import PositiveLP
from fastlp.problems.sparse import Sparse, simplified, stacked
from fastlp.problems.whole_data import whole_rows
from fastlp.problems.zero_one import distinct, pattern

Side = Literal["minimum", "maximum"]
Kind = Literal["clique", "zero-half", "cover"]

# Cuts come only from rows whose totals stay below this, so that their sums are exact in floats.
LARGEST_TOTAL = 2.0**36
MOST_SUMMED = 2**16


@dataclass(frozen=True, eq=False)
class Rows:
    """demand <= matrix @ x <= capacity, for x from 0 to `upper`."""

    matrix: Sparse
    demand: Floats
    capacity: Floats
    upper: Floats
    integer: Flags

    @classmethod
    def of(cls, lp: PositiveLP, upper: Floats, integer: Flags) -> "Rows":
        return cls(lp.matrix, lp.demand, lp.capacity, upper, integer)

    def only(self, rows: Ints) -> "Rows":
        return Rows(self.matrix.take_rows(rows), self.demand[rows], self.capacity[rows], self.upper, self.integer)

    def followed_by(self, *others: "Rows") -> "Rows":
        parts = (self, *others)
        demand = np.concatenate([part.demand for part in parts])
        capacity = np.concatenate([part.capacity for part in parts])
        return Rows(stacked([part.matrix for part in parts]), demand, capacity, self.upper, self.integer)

    def one_sided(self, matrix: Sparse, side: Side, limits: Floats) -> "Rows":
        """Other rows over the same variables."""
        demand = np.maximum(limits, 0.0) if side == "minimum" else np.zeros(len(limits))
        # A maximum below 0 would leave no point at all. A higher one is kept by them all the more.
        capacity = np.full(len(limits), np.inf) if side == "minimum" else np.maximum(limits, 0.0)
        return Rows(simplified(matrix), demand, capacity, self.upper, self.integer)

    def limits(self, side: Side) -> Floats:
        return self.demand if side == "minimum" else self.capacity

    @property
    def binary(self) -> Flags:
        return self.integer & (self.upper == 1)  # type: ignore[no-any-return]

    def room(self, side: Side) -> Floats:
        """The most that the entries of the variables that are on can add up to. Infinite if a row gives no cuts."""
        matrix, limits = self.matrix, self.limits(side)
        reach = np.minimum(self.upper, 2 * LARGEST_TOTAL)[matrix.indices]
        entries = matrix.entry_values()
        totals = np.bincount(matrix.entry_rows(), entries * reach, matrix.height)
        is_small = (totals + entries.max(initial=0.0) < LARGEST_TOTAL) & (limits < LARGEST_TOTAL)
        usable = is_small & whole_rows(matrix, self.integer) & (limits == np.floor(limits))
        if side == "minimum":
            return np.where(usable & (limits > 0), totals - limits, np.inf)
        return np.where(usable, limits, np.inf)

    def rivalries(self, side: Side) -> Sparse:
        """For each row, the variables in 0 and 1 that take over half its room. No two of them can be on."""
        matrix = self.matrix
        is_large = 2 * matrix.entry_values() > np.repeat(self.room(side), matrix.lengths)
        found = matrix.keep_entries(is_large & self.binary[matrix.indices])
        return Sparse(found.starts, found.indices, None, found.width)


def pair_count(groups: Sparse) -> int:
    return int((groups.lengths * (groups.lengths - 1)).sum() // 2)


def pairs_within(groups: Sparse) -> Ints:
    """For each two members of a row, the lower times the width, plus the higher."""
    later = np.repeat(groups.starts[1:], groups.lengths) - np.arange(groups.nonzeros) - 1
    one = np.repeat(groups.indices, later)
    other = groups.indices[spans(np.arange(groups.nonzeros) + 1, later)]
    return np.minimum(one, other).astype(np.int64) * groups.width + np.maximum(one, other)


def distinct_pairs(groups: Sparse) -> Ints:
    """Those keys in order, found a few rows at a time."""
    ends = offsets(groups.lengths * (groups.lengths - 1) // 2)
    edges = np.unique(np.append(np.searchsorted(ends, np.arange(0, ends[-1], 1 << 20)), groups.height))
    found = [distinct(pairs_within(groups.take_rows(np.arange(*edges[at : at + 2])))) for at in range(len(edges) - 1)]
    return distinct(np.concatenate([np.empty(0, dtype=np.int64), *found]))


def rival_graph(groups: Sparse) -> Sparse:
    """For each column, the others that share a row with it, in order."""
    one, other = np.divmod(distinct_pairs(groups), max(groups.width, 1))
    return pattern(np.append(one, other), np.append(other, one), groups.width, groups.width)


def derived(rows: Rows, kind: Kind, side: Side, sources: Sparse, columns: Sparse) -> Rows:
    """A cut for each row of `sources`, which lists rows, and of `columns`."""
    if kind == "zero-half":
        return _halved(rows, side, sources, columns)
    most = np.ones(columns.height) if kind == "clique" else _most_on(rows.only(sources.indices), side, columns)
    return rows.one_sided(columns, side, columns.lengths - most if side == "minimum" else most)


def _keys(matrix: Sparse) -> Ints:
    return matrix.entry_rows().astype(np.int64) * matrix.width + matrix.indices


def summed(rows: Rows, side: Side, sources: Sparse) -> tuple[Sparse, Floats]:
    """The sum of each list of rows, and of their limits."""
    picked = rows.matrix.take_rows(sources.indices)
    keys = _keys(Sparse(picked.starts[sources.starts], picked.indices, None, picked.width))
    order = np.argsort(keys)
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    totals = np.add.reduceat(picked.entry_values()[order], firsts) if len(firsts) else np.empty(0)
    cuts, columns = np.divmod(keys[order[firsts]], max(picked.width, 1))
    matrix = Sparse(
        offsets(np.bincount(cuts, minlength=sources.height)), columns.astype(np.int32), totals, picked.width
    )
    return matrix, np.bincount(sources.entry_rows(), rows.limits(side)[sources.indices], sources.height).astype(float)


def _halved(rows: Rows, side: Side, sources: Sparse, at_upper: Sparse) -> Rows:
    """Half the sum of the rows, rounded. An odd entry is first made even by a bound: the upper one, if it is listed."""
    matrix, limits = summed(rows, side, sources)
    entries = matrix.entry_values()
    odd = entries % 2
    is_listed = np.isin(_keys(matrix), _keys(at_upper)) & (odd == 1)
    bounds = np.bincount(matrix.entry_rows()[is_listed], rows.upper[matrix.indices[is_listed]], matrix.height)
    # On a minimum, x >= 0 raises an entry and x <= upper lowers it. On a maximum it is the other way round.
    sign = 1 if side == "minimum" else -1
    halves = (entries + sign * np.where(is_listed, -odd, odd)) / 2
    limits = sign * np.ceil((sign * limits - bounds) / 2) + 0.0
    return rows.one_sided(Sparse(matrix.starts, matrix.indices, halves, matrix.width), side, limits)


def _most_on(knapsacks: Rows, side: Side, sets: Sparse) -> Floats:
    """How many of each set can be on within its row: as many of the smallest entries as fit."""
    keys = _keys(knapsacks.matrix)
    order = np.argsort(keys)
    wanted = _keys(sets)
    places = np.searchsorted(keys[order], wanted)
    is_there = np.append(keys[order], -1)[places] == wanted
    sizes = (np.append(knapsacks.matrix.entry_values()[order], 0.0)[places] * is_there).astype(np.int64)
    owners = sets.entry_rows()
    running = offsets(sizes[np.lexsort((sizes, owners))])
    fits = running[1:] - running[sets.starts[owners]] <= knapsacks.room(side)[owners]
    return np.bincount(owners, fits, sets.height).astype(float)
