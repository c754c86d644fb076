"""A positive model in whole numbers, as a minimum over a finite box."""

import math
from functools import cached_property

import numpy as np

from fastlp.core.arrays import Flags, Floats, all_whole, divide, dot
from fastlp.kernels.matrix import Matrix
from fastlp.problems.lp import PositiveLP
from fastlp.problems.whole_data import in_whole_numbers
from fastlp.solvers.tree import Bound, Box

# Rows that are not all whole hold to this, which leaves the checker's tolerance a margin.
SLACK = 1e-10


class WholeModel:
    """A vector holds a multiplier for each row's minimum, and then one for each row's maximum."""

    def __init__(self, lp: PositiveLP, integer: Flags, threads: int = 1) -> None:
        given = lp
        lp, exact = in_whole_numbers(given, integer)
        self.lp = lp
        self.integer = integer
        self.matrix = Matrix.of(lp.matrix, threads)
        # The least and the most that each row's total may be.
        self.least = np.where(exact, lp.demand, lp.demand * (1 - SLACK))
        self.most = np.where(exact, lp.capacity, lp.capacity * (1 + SLACK))
        self.sign = -1.0 if lp.goal == "max" else 1.0
        self.cost, self.constant = self.sign * lp.cost, self.sign * lp.constant
        self.whole = all_whole(np.append(lp.cost, lp.constant)) and not lp.cost[~integer].any()
        self.capacity = np.where(np.isfinite(lp.capacity), lp.capacity, 0.0)
        self.upper, self.endless = self._limits(given)

    def _limits(self, given: PositiveLP) -> tuple[Floats, Flags]:
        """No variable passes what a maximum allows. Unless it earns, none gains by passing what every row needs.

        Also returns the variables that could earn without end. The checker works the same limits out for itself.
        """
        lp = self.lp
        rows = lp.matrix.entry_rows()
        columns = lp.matrix.indices
        entries = lp.matrix.entry_values()
        allowed, needed = np.full(lp.matrix.width, np.inf), np.zeros(lp.matrix.width)
        if lp.packs:
            np.minimum.at(allowed, columns, np.maximum(lp.capacity, given.capacity)[rows] / entries * (1 + 1e-12))
        if lp.covers:
            np.maximum.at(needed, columns, given.demand[rows] / entries * (1 + 1e-12))
        most = np.minimum(allowed, lp.upper)
        most, needed = np.where(self.integer, np.floor(most), most), np.where(self.integer, np.ceil(needed), needed)
        endless = (self.cost < 0) & np.isinf(most)
        return np.where((self.cost < 0) & ~endless, most, np.minimum(most, needed)), endless

    def box(self) -> Box:
        return Box(np.zeros(len(self.cost)), self.upper.copy())

    @cached_property
    def ceiling(self) -> float:
        """More than any point of the box costs."""
        dearest = dot(np.maximum(self.cost, 0.0), self.upper) + self.constant
        return math.ceil(dearest + 1e-6 * (abs(dearest) + abs(self.constant))) + 2.0

    @cached_property
    def row_sizes(self) -> Floats:
        """The mean entry of each row."""
        return divide(self.matrix.times(np.ones(len(self.cost))), self.matrix.lengths, 1.0)

    def value(self, x: Floats) -> float:
        return dot(self.cost, x) + self.constant

    def holds(self, x: Floats) -> bool:
        activity = self.matrix.times(x)
        return bool(np.all(activity >= self.least) and np.all(activity <= self.most))

    def noise_at(self, objective: float) -> float:
        """The absolute part of the gap. An objective that is always whole needs none."""
        return 0.0 if self.whole else self.lp.noise_at(self.sign * objective)

    def is_empty(self, box: Box) -> bool:
        lp = self.lp
        if lp.covers and np.any(self.matrix.times(box.upper) < self.least):
            return True
        return lp.packs and bool(np.any(self.matrix.times(box.lower) > self.most))

    def bound_at(self, vector: Floats, box: Box, point: Floats, work: float = 0) -> Bound:
        cover, pack = np.split(vector, 2)
        reduced = self.cost - self.matrix.transposed_times(cover - pack)
        at = np.where(reduced < 0, box.upper, box.lower)
        earned, spent = dot(self.lp.demand, cover), dot(self.capacity, pack)
        rounding = 1e-13 * (
            earned + spent + dot(at, np.abs(self.cost) + np.abs(reduced - self.cost)) + abs(self.constant)
        )
        value = earned - spent + dot(reduced, at) + self.constant - rounding
        return Bound(value, vector, reduced * self.integer, point, work)
