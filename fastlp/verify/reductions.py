"""Replay the reductions of a cover in 0 and 1. No step that passes can raise the optimum.

A row may be set aside for no reason at all, since that only makes covers cheaper. Each row and column has the step at
which it goes, so the state that any step met is known, and all the steps of a pass are checked at once.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastlp.core.arrays import Flags, Ints, offsets, spans
from fastlp.problems.zero_one import ZeroOne, distinct
from fastlp.questions.proof import Rule
from fastlp.verify.claims import RejectedError, require
from fastlp.verify.listed import numbers_in


def replayed(cover: ZeroOne, log: Mapping[str, Any]) -> ZeroOne:
    """What one pass leaves."""
    cover = _Steps(cover, log).checked()
    width = cover.matrix.width
    if len(centres := numbers_in(log, "centres", width, width)):
        group = np.full(width, -1)
        group[centres] = numbers_in(log, "groups", len(centres), len(centres), exactly=True)
        _check_folds(cover, group)
        cover = cover.folded(group).cover
    if len(corners := numbers_in(log, "triangles", cover.matrix.width, cover.matrix.width)):
        _check_triangles(cover, corners)
        cover = cover.without_triangles(corners.reshape(-1, 3))
    return cover


class _Steps:
    """A row or a column is still there at every step below its `until`."""

    def __init__(self, cover: ZeroOne, log: Mapping[str, Any]) -> None:
        self.cover = cover
        self.matrix = matrix = cover.matrix
        self.columns = numbers_in(log, "columns", matrix.width, matrix.width)
        self.count = count = len(self.columns)
        self.rules = numbers_in(log, "rules", len(Rule), count, exactly=True)
        self.witnesses = numbers_in(log, "witnesses", max(matrix.width, matrix.height), count, exactly=True)
        self.step_of = np.full(matrix.width, count)
        self.step_of[self.columns] = np.arange(count)
        require(np.count_nonzero(self.step_of < count) == count, "the reductions settle a column twice")
        self.dropped = np.zeros(matrix.width, dtype=bool)
        self.dropped[self.columns[self.rules == Rule.DOMINATED]] = True
        self.taken = (self.step_of < count) & ~self.dropped
        rows = numbers_in(log, "rows", matrix.height, matrix.height)
        self.until = np.full(matrix.height, count + 1)
        self.until[rows] = numbers_in(log, "before", count + 1, len(rows), exactly=True)
        self.entry_rows = matrix.entry_rows()
        meets = self.taken[matrix.indices] & (cover.need == 1)[self.entry_rows]
        np.minimum.at(self.until, self.entry_rows[meets], self.step_of[matrix.indices[meets]] + 1)

    def checked(self) -> ZeroOne:
        free, forced, dominated, dominating = (np.flatnonzero(self.rules == rule) for rule in Rule)
        self._require(free, self.cover.cost[self.columns[free]] == 0, "the column is not free")
        for steps, check in ((forced, self._forced), (dominated, self._dominated), (dominating, self._dominating)):
            if len(steps):
                check(steps, self.columns[steps], self.witnesses[steps])
        if self.count == 0 and self.until.all():
            return self.cover
        return self.cover.settled(self.taken, self.dropped, self.until > self.count)

    @staticmethod
    def _require(steps: Ints, holds: Flags, fault: str) -> None:
        if not holds.all():
            raise RejectedError(f"step {steps[np.argmin(holds)]} of the reductions does not hold: {fault}")

    def _holds(self, rows: Ints, columns: Ints) -> Flags:
        return self.matrix.places(rows, columns) >= 0 if self.matrix.nonzeros else np.zeros(len(rows), dtype=bool)

    def _rows_at(self, steps: Ints, columns: Ints) -> tuple[Ints, Ints]:
        """The rows that each column has left at its step: the places in the two lists, and the rows."""
        matrix = self.matrix
        earliest = np.full(matrix.width, self.count + 1)
        np.minimum.at(earliest, columns, steps)
        entries = np.flatnonzero(earliest[matrix.indices] < self.until[self.entry_rows])
        keys = np.sort(matrix.indices[entries].astype(np.int64) * matrix.height + self.entry_rows[entries])
        starts = offsets(np.bincount(matrix.indices[entries], minlength=matrix.width))
        lengths = np.diff(starts)[columns]
        places = np.repeat(np.arange(len(steps)), lengths)
        rows = keys[spans(starts[columns], lengths)] % max(matrix.height, 1)
        there = self.until[rows] > steps[places]
        return places[there], rows[there]

    def _forced(self, steps: Ints, columns: Ints, rows: Ints) -> None:
        matrix = self.matrix
        self._require(steps, rows < matrix.height, "its witness is no row")
        self._require(steps, self._holds(rows, columns) & (self.until[rows] > steps), "its witness is not its row")
        gone = self.dropped[matrix.indices]
        last_drop = np.full(matrix.height, -1)
        np.maximum.at(last_drop, self.entry_rows[gone], self.step_of[matrix.indices[gone]])
        is_tight = self.cover.count(~self.dropped) <= self.cover.need
        self._require(steps, is_tight[rows] & (last_drop[rows] < steps), "the row can do without the column")

    def _require_columns(self, steps: Ints, witnesses: Ints) -> None:
        self._require(steps, witnesses < self.matrix.width, "its witness is no column")
        self._require(steps, self.step_of[witnesses] >= steps, "its witness is already settled")

    def _dominated(self, steps: Ints, columns: Ints, better: Ints) -> None:
        self._require_columns(steps, better)
        self._require(steps, self.cover.cost[better] <= self.cover.cost[columns], "its witness is dearer")
        places, rows = self._rows_at(steps, columns)
        is_met = (self.cover.need[rows] == 1) & (better != columns)[places] & self._holds(rows, better[places])
        self._require(steps[places], is_met, "its witness cannot stand in for it in every row")

    def _dominating(self, steps: Ints, columns: Ints, worse: Ints) -> None:
        """A cover without the column has the witness, and every neighbour of the column. The two can be exchanged."""
        cover, matrix = self.cover, self.matrix
        self._require_columns(steps, worse)
        is_cheaper = (cover.cost[columns] <= cover.cost[worse]) & (columns != worse)
        self._require(steps, is_cheaper, "its witness is cheaper, or is the column itself")
        places, rows = self._rows_at(steps, worse)
        shared = self._holds(rows, columns[places])
        tied = np.zeros(len(steps), dtype=bool)
        tied[places[shared & (matrix.lengths[rows] - cover.need[rows] <= 1)]] = True
        self._require(steps, tied, "a cover may lack both the column and its witness")
        places, rows = places[~shared], rows[~shared]
        self._require(steps[places], cover.edges[rows], "a row of its witness is neither shared nor an edge")
        others = matrix.indices[matrix.starts[rows]] - worse[places] + matrix.indices[matrix.starts[rows] + 1]
        self._require(steps[places], self._edge_until(columns[places], others) > steps[places], "it lacks a neighbour")

    def _edge_until(self, ends: Ints, other_ends: Ints) -> Ints:
        """Until when there is an edge between each pair; 0 if there never is."""
        if not len(ends):
            return ends
        rows, first, second = self.cover.edge_ends()
        keys = first.astype(np.int64) * self.matrix.width + second
        known = distinct(keys)
        until = np.zeros(len(known), dtype=np.int64)
        np.maximum.at(until, np.searchsorted(known, keys), self.until[rows])
        wanted = np.minimum(ends, other_ends) * self.matrix.width + np.maximum(ends, other_ends)
        places = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
        return np.where(known[places] == wanted, until[places], 0)


def _check_folds(cover: ZeroOne, group: Ints) -> None:
    """The centres of a group are in edges only, to all the same neighbours, which no other group touches."""
    width = cover.matrix.width
    rows, centres, neighbours = cover.spokes(group)
    require(cover.count(group >= 0).sum() == len(rows), "a centre of a fold is next to another, or in a longer row")
    member = np.full(width, -1)
    member[neighbours] = group[centres]
    require(np.array_equal(member[neighbours], group[centres]), "two folds share a neighbour")
    count = int(group.max()) + 1
    inner, outer = (np.bincount(side[side >= 0], minlength=count) for side in (group, member))
    pairs = distinct(centres.astype(np.int64) * width + neighbours)
    is_complete = np.array_equal(np.bincount(group[pairs // width], minlength=count), inner * outer)
    require(is_complete and outer.all(), "the centres of a fold differ in their neighbours, or have none")
    require(not cover.count(member >= 0)[cover.need > 1].any(), "a fold reaches into a row that needs more than 1")


def _check_triangles(cover: ZeroOne, corners: Ints) -> None:
    width = cover.matrix.width
    require(len(corners) % 3 == 0 and len(distinct(corners)) == len(corners), "triangles lack corners, or share one")
    triangles = np.sort(corners.reshape(-1, 3), axis=1)
    _, first, second = cover.edge_ends()
    sides = triangles[:, [0, 0, 1]] * width + triangles[:, [1, 2, 2]]
    require(np.isin(sides, first.astype(np.int64) * width + second).all(), "a triangle lacks a side")
    require(np.bincount(cover.exits(triangles)[0], minlength=len(corners)).all(), "a corner of a triangle has no exit")
