"""Settle the rows and columns that need no search, in a fixed number of passes. Each rule pushes its way back."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide, dot
from fastlp.kernels.matrix import Matrix
from fastlp.problems.lp import Goal, PositiveLP
from fastlp.problems.postsolve import Point, PostsolveStack
from fastlp.solvers.lp.model import Model

# Half of the 1e-9 to which rows must hold.
ROW_ERROR_ALLOWED = 5e-10


def _places(flags: Flags) -> Ints | slice:
    return slice(None) if flags.all() else np.flatnonzero(flags)


class ShardLP(NamedTuple):
    """A positive LP without its matrix, and with only one shard's columns."""

    demand: Floats
    capacity: Floats
    cost: Floats
    upper: Floats
    goal: Goal
    constant: float
    negated: bool
    covers: bool
    packs: bool


Unreduced = PositiveLP | ShardLP


class Presolve:
    """`model` is what remains to be solved, or None. `short_rows` and `ray` say why there is no optimum."""

    def __init__(self, lp: Unreduced, matrix: Matrix) -> None:
        self.lp = lp
        self.matrix = matrix
        self._stack = PostsolveStack()
        self.postsolve = self._stack.postsolve
        self._shape = (self.matrix.height, self.matrix.width)
        # What the fixed columns and the constant add to the objective.
        self.settled_value = float(lp.constant)
        self.ray: int | None = None
        self.model: Model | None = None
        self.bounding = self._bounding_rows()
        self.upper = self._tightened_upper()
        attainable = self._attainable_demand()
        lowered = np.flatnonzero(attainable < lp.demand)
        self.short_rows = lowered[attainable[lowered] < lp.demand[lowered] * (1 - ROW_ERROR_ALLOWED)]
        # The most that each of those can get.
        self.reach = attainable[self.short_rows]
        # Those that the model keeps. A slice stands for all, and spares a copy of every vector.
        self.rows: Ints | slice = np.empty(0, dtype=np.int64)
        self.columns: Ints | slice = self.rows
        if len(self.short_rows) == 0:
            self._reduce(attainable)

    def _bounding_rows(self) -> Flags:
        """Rows that only restate upper bounds: those of capacity 0, and those with one entry."""
        bounding: Flags = self.lp.capacity == 0
        if self.lp.goal in ("min", "max"):
            bounding |= (self.matrix.lengths == 1) & np.isfinite(self.lp.capacity)
        return bounding

    def _tightened_upper(self) -> Floats:
        upper = self.lp.upper
        rows = np.flatnonzero(self.bounding)
        if len(rows):
            part = self.matrix.entries_of(rows)
            upper = upper.copy()
            np.minimum.at(upper, part.indices, _bounds_by(self.lp, rows, part))
            self._stack.push(partial(_with_bounding_rows, self.lp, self.matrix, rows, upper))
        return upper

    def _attainable_demand(self) -> Floats:
        """Each row's demand, or the most that it can get if that is less."""
        demand, lengths = self.lp.demand, self.matrix.lengths
        if self.lp.covers and self.matrix.any_column(np.isfinite(self.upper)):
            return np.minimum(demand, self.matrix.times(self.upper))
        return demand if lengths.all() else np.where(lengths > 0, demand, 0.0)

    def _in_any(self, rows: Flags) -> Flags:
        if not rows.any():
            return np.zeros(self.matrix.width, dtype=bool)
        if rows.all():
            return self.matrix.column_lengths > 0
        return self.matrix.transposed_times(rows.astype(float)) > 0

    def _reduce(self, demand: Floats) -> None:
        lp, matrix = self.lp, self.matrix
        capacity = np.where(self.bounding, np.inf, lp.capacity) if self.bounding.any() else lp.capacity
        packed = self._in_any(np.isfinite(capacity))
        demand = self._fix_free_columns(~packed, demand)
        wanted = self._in_any(demand > 0)
        if lp.goal == "max":
            wanted |= lp.cost > 0
        keep = wanted & (self.upper > 0) & (packed | ((lp.cost > 0) & (lp.goal == "min")))
        self.columns = _places(keep)
        keeps_all = not matrix.any_column(~keep)
        occupied = matrix.lengths > 0 if keeps_all else matrix.times(keep.astype(float)) > 0
        needed = occupied & ((demand > 0) | np.isfinite(capacity))
        self.rows = _places(needed)
        whole = self._shape
        self._shape = (int(np.count_nonzero(needed)), int(np.count_nonzero(keep)))
        if self._shape != whole:
            self._stack.push(partial(_with_removed, whole, self.rows, self.columns))
        if not matrix.any_column(keep):
            return
        if not (keeps_all and needed.all()):
            matrix = matrix.restricted(np.flatnonzero(needed), None if keeps_all else np.flatnonzero(keep))
        cost = lp.cost[self.columns]
        goal = lp.goal
        if goal in ("min", "max") and (self.ray is not None or not matrix.any_column(cost > 0)):
            cost = np.zeros_like(cost)
            goal = "feasible"
        if goal in ("min", "max") or demand[self.rows].any():
            self.model = Model(matrix, demand[self.rows], capacity[self.rows], cost, self.upper[self.columns], goal)

    def _fix_free_columns(self, unpacked: Flags, demand: Floats) -> Floats:
        """Raise the columns that nothing holds back, and return the demand that is left."""
        lp = self.lp
        free = unpacked & ((lp.cost == 0) | (lp.goal == "max"))
        if not self.matrix.any_column(free):
            return demand
        enough = self.matrix.transposed.row_maximum(demand, "over") if demand.any() else 0.0
        # They go to their bounds if they earn, and else as far as any row needs.
        gainful = free & (lp.cost > 0)
        endless = gainful & np.isinf(self.upper)
        fixed = np.where(gainful & ~endless, self.upper, np.minimum(self.upper, enough)) * free
        self.ray = self.matrix.first_column(endless)
        self.settled_value += float(self.matrix.over_columns(dot(lp.cost, fixed)))
        self._stack.push(lambda point: replace(point, x=point.x + fixed))
        left = demand - self.matrix.times(fixed)
        # What rounding leaves of a demand that is met counts as none.
        return np.where(left > 1e-12 * demand, left, 0.0)

    def summary(self) -> tuple[str, *tuple[int, ...]]:
        """A line for the log, and its arguments."""
        if len(self.short_rows):
            return "Presolve found %d rows that cannot be met", len(self.short_rows)
        height, width = self._shape
        columns = int(self.matrix.over_columns(self.matrix.width - width))
        return "Presolve removed %d rows and %d columns", self.matrix.height - height, columns

    def origin(self) -> Point:
        """The point 0 of what is left."""
        height, width = self._shape
        return Point(np.zeros(width), np.zeros(height), np.zeros(height))


def _with_removed(shape: tuple[int, int], rows: Ints | slice, columns: Ints | slice, point: Point) -> Point:
    x, cover, pack = np.zeros(shape[1]), np.zeros(shape[0]), np.zeros(shape[0])
    x[columns], cover[rows], pack[rows] = point.x, point.cover, point.pack
    return replace(point, x=x, cover=cover, pack=pack)


def _with_bounding_rows(lp: Unreduced, matrix: Matrix, rows: Ints, upper: Floats, point: Point) -> Point:
    """The rows that acted as bounds take up what the other multipliers leave over."""
    gain, charge = matrix.transposed_times(point.cover), matrix.transposed_times(point.pack)
    if lp.goal == "max" and not point.is_ray:
        gain += lp.cost
    elif lp.goal == "min" and not point.is_ray:
        charge += lp.cost
    excess = np.where(gain > charge, gain * (1 + 1e-12) - charge, 0.0)
    part = matrix.entries_of(rows)
    # Of the rows that set a column's bound, one carries its excess.
    tight = np.flatnonzero(_bounds_by(lp, rows, part) <= upper[part.indices])
    tight = tight[np.unique(part.indices[tight], return_index=True)[1]]
    needed = divide(excess[part.indices[tight]], part.entry_values()[tight])
    extra = np.zeros(matrix.height)
    np.maximum.at(extra, np.repeat(rows, part.lengths)[tight], needed)
    return replace(point, pack=point.pack + matrix.over_columns(extra, np.maximum))


def _bounds_by(lp: Unreduced, rows: Ints, part: Matrix) -> Floats:
    """For each entry of those rows, the most that the row allows its column."""
    return np.repeat(lp.capacity[rows], part.lengths) / part.entry_values()
