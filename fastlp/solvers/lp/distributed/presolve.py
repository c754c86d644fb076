"""Settle the rows and columns that need no search, as `packcover.presolve` does for a model that is held whole."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fastlp.core.arrays import Flags, Floats, divide, dot
from fastlp.kernels.matrix import Matrix
from fastlp.problems.blocks import BlockLP
from fastlp.problems.lp import Goal
from fastlp.solvers.lp.distributed.pieces import Piece
from fastlp.solvers.lp.distributed.team import Team
from fastlp.solvers.lp.presolve import SHORTFALL_ALLOWED


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows that are left to meet, and the size of the columns that are left to meet them.

    Rows keep their numbers. One that is settled has a demand of 0 and no maximum.
    """

    demand: Floats
    capacity: Floats
    goal: Goal
    width: int
    nonzeros: int
    weighted: bool

    @property
    def height(self) -> int:
        return len(self.demand)

    @cached_property
    def packing(self) -> Flags:
        return np.isfinite(self.capacity)

    @cached_property
    def finite_capacity(self) -> Floats:
        return np.where(self.packing, self.capacity, 0.0)


class Presolve:
    """`rows` is what remains to be solved, or None. `short_rows` and `ray` say why there is no optimum."""

    def __init__(self, lp: BlockLP, team: Team) -> None:
        self.lp, self.team = lp, team
        self.closed = lp.capacity == 0
        self.rows: Rows | None = None
        self.ray: int | None = None
        self.settled_value = lp.constant
        self.reach = team.total(_close_and_reach, self.closed, lp.covers)
        self.short_rows = np.flatnonzero(self.reach < lp.demand * (1 - SHORTFALL_ALLOWED))
        if len(self.short_rows) == 0:
            self._reduce()

    def _reduce(self) -> None:
        lp, team = self.lp, self.team
        demand, capacity = np.minimum(lp.demand, self.reach), np.where(self.closed, np.inf, lp.capacity)
        packing = np.isfinite(capacity)
        covered, value, rays = team.total(_fix_free_columns, demand, packing, lp.goal)
        self.settled_value += value
        self.ray = min(rays, default=None)
        demand = np.where(demand - covered > 1e-12 * demand, demand - covered, 0.0)
        width, nonzeros, weighted = team.total(_drop_idle_columns, demand > 0, lp.goal)
        if width and self.ray is None:
            self.rows = Rows(demand, capacity, lp.goal, width, nonzeros, weighted > 0)

    def with_closed_rows(self, cover: Floats, pack: Floats, *, with_cost: bool) -> Floats:
        """A maximum of 0 costs nothing, so its multiplier can outweigh whatever the columns in its row gain."""
        if not self.closed.any():
            return pack
        earns = with_cost and self.lp.goal == "max"
        return np.where(self.closed, self.team.largest(_closing_price, cover, self.closed, earns), pack)


def _in_any(matrix: Matrix, rows: Flags) -> Flags:
    if not rows.any():
        return np.zeros(matrix.height, dtype=bool)
    return matrix.lengths > 0 if rows.all() else matrix.times(rows.astype(float)) > 0


def _close_and_reach(pieces: list[Piece], closed: Flags, covers: bool) -> Floats:
    """Shut the columns that enter a row whose maximum is 0. Returns the most that each row can then get."""
    reach = np.zeros(len(closed))
    for piece in pieces:
        matrix = piece.matrix()
        shut = _in_any(matrix, closed)
        piece.shut = piece.narrowed(np.flatnonzero(shut), _never)
        piece.upper = np.where(shut, 0.0, piece.upper)
        if covers:
            matrix.add_transposed(piece.upper, reach)
    return reach


def _fix_free_columns(
    pieces: list[Piece], demand: Floats, packing: Flags, goal: Goal
) -> tuple[Floats, float, list[int]]:
    """Raise the columns that nothing holds back. Returns what they cover and earn, and one that has no end."""
    covered, value, rays = np.zeros(len(demand)), 0.0, []
    for piece in pieces:
        free = (piece.cost == 0) | (goal == "max")
        if free.any():
            matrix = piece.matrix()
            free &= ~_in_any(matrix, packing)
        if not free.any():
            continue
        gainful = free & (piece.cost > 0)
        endless = gainful & np.isinf(piece.upper)
        rays += piece.columns[endless][:1].tolist()
        enough = np.minimum(piece.upper, matrix.row_maximum(demand, "over"))
        fixed = np.where(gainful & ~endless, piece.upper, enough) * free
        matrix.add_transposed(fixed, covered)
        value += dot(piece.cost, fixed)
        piece.fixed = (piece.columns[fixed > 0], fixed[fixed > 0])
        piece.upper = np.where(free, 0.0, piece.upper)
    return covered, value, rays


def _drop_idle_columns(pieces: list[Piece], covering: Flags, goal: Goal) -> tuple[int, int, int]:
    """Returns how many columns and entries are left, and how many pieces have entries other than 1."""
    width = nonzeros = weighted = 0
    for at, piece in enumerate(pieces):
        matrix = piece.matrix()
        wanted = piece.cost > 0 if goal == "max" else _in_any(matrix, covering)
        kept = np.flatnonzero(wanted & (piece.upper > 0))
        pieces[at] = piece.narrowed(kept, _never)
        pieces[at].fixed, pieces[at].shut = piece.fixed, piece.shut
        width += len(kept)
        nonzeros += int(matrix.lengths[kept].sum())
        weighted += matrix.weighted
    return width, nonzeros, weighted


def _closing_price(pieces: list[Piece], cover: Floats, closed: Flags, earns: bool) -> float:
    price = 0.0
    for shut in (piece.shut for piece in pieces if len(piece.shut.columns)):
        matrix = shut.matrix()
        gain = matrix.times(cover) + shut.cost * earns
        price = max(price, float(divide(gain, matrix.times(closed.astype(float))).max()))
    return 2 * price


def _never() -> bool:
    """Memory is saved for the working set."""
    return False
