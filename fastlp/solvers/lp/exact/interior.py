"""Mehrotra's interior-point method on dense normal equations.

It is for models of a few thousand rows whose bases fill in. There each simplex step is nearly as dear as a step here,
and thousands are needed instead of twenty.
"""

from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide, dot
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.general import GeneralLP
from fastlp.solvers.lp.parameters import EXACT
from fastlp.solvers.lp.pdhg.kernels.gradients import NormalEquations
from fastlp.solvers.lp.simplex.forms import Start
from fastlp.solvers.lp.statistics import INTERIOR_POINT, Statistics


@dataclass(frozen=True)
class Interior:
    """The last iterate, and the same with every value that is heading for a bound put there."""

    x: Floats
    duals: Floats
    rounded: Start


@dataclass(frozen=True)
class _Iterate:
    """`values` holds the variables and then the row totals. Each finite bound has a distance and a price."""

    values: Floats
    duals: Floats
    distances: Floats
    prices: Floats

    def moved(self, step: "_Iterate", primal: float, dual: float) -> "_Iterate":
        return _Iterate(
            self.values + primal * step.values,
            self.duals + dual * step.duals,
            self.distances + primal * step.distances,
            self.prices + dual * step.prices,
        )


class InteriorPoint:
    """min cost @ values, where matrix @ variables = totals and each value lies between its bounds."""

    def __init__(self, lp: GeneralLP, matrix: Matrix, sides: Floats, limits: Limits) -> None:
        self.lp, self.limits, self.width = lp, limits, matrix.width
        self.row_scale = 1 / sides
        self.unit = divide(1.0, matrix.transposed.row_maximum(self.row_scale), 1.0)
        entries = matrix.entry_values() * np.repeat(self.row_scale, matrix.lengths) * self.unit[matrix.indices]
        self.matrix = Matrix(matrix.starts, matrix.indices, entries, matrix.width, matrix.threads)
        cost = (-lp.cost if lp.maximize else lp.cost) * self.unit
        self.cost_scale = 1 / (float(np.abs(cost).mean()) or 1.0)
        self.cost = np.append(cost * self.cost_scale, np.zeros(matrix.height))
        self.low = np.append(np.zeros(matrix.width), lp.row_min * self.row_scale)
        self.high = np.append(lp.upper / self.unit, lp.row_max * self.row_scale)
        self.movable = self.low < self.high
        floors = np.flatnonzero(self.movable & np.isfinite(self.low))
        ceilings = np.flatnonzero(self.movable & np.isfinite(self.high))
        # A bound belongs to a value, and its distance is side * (value - limit).
        self.owner: Ints = np.append(floors, ceilings)
        self.side = np.repeat([1.0, -1.0], [len(floors), len(ceilings)])
        self.limit = np.append(self.low[floors], self.high[ceilings])

    def solve(self, statistics: Statistics) -> Interior | None:
        """None if the clock ran out before the first step, or the iterates did not settle."""
        point = self._first_point()
        best, least_error = point, np.inf
        for _ in range(EXACT.interior_steps):
            error = self._error(point)
            if error < least_error:
                best, least_error = point, error
            # Near the end, a step that gains nothing shows that rounding error has taken over.
            spent = least_error < 10 * EXACT.interior_accuracy and error > least_error
            if error < EXACT.interior_accuracy or spent or not error < 1e4 * least_error or self.limits.expired():
                break
            try:
                point = self._next(point)
            except np.linalg.LinAlgError:
                break
            statistics.add(INTERIOR_POINT, 1)
        return self._unscaled(best) if least_error < 1e-6 else None

    def _first_point(self) -> _Iterate:
        even = np.full(self.width, 1 / max(float(self.matrix.times(np.ones(self.width)).mean()), 1.0))
        guess = np.append(even, self.matrix.times(even))
        room = np.minimum((self.high - self.low) / 2, np.append(even, np.full(self.matrix.height, 0.5)))
        values = np.clip(guess, self.low + room, self.high - room)
        distances = np.maximum(self.side * (values[self.owner] - self.limit), room[self.owner])
        return _Iterate(values, np.zeros(self.matrix.height), distances, float(even[0]) / distances)

    def _by_owner(self, amounts: Floats) -> Floats:
        return np.bincount(self.owner, amounts, len(self.cost)).astype(float)

    def _mismatch(self, values: Floats) -> Floats:
        return self.matrix.times(values[: self.width]) - values[self.width :]

    def _payments(self, duals: Floats) -> Floats:
        return np.append(self.matrix.transposed.times(duals), -duals)

    def _unpaid(self, point: _Iterate) -> Floats:
        return (self.cost - self._payments(point.duals) - self._by_owner(self.side * point.prices)) * self.movable

    def _error(self, point: _Iterate) -> float:
        gap = dot(point.distances, point.prices) / max(dot(np.abs(self.cost), np.abs(point.values)), 1e-9)
        return max(gap, 0.1 * np.abs(self._mismatch(point.values)).max(), 0.1 * np.abs(self._unpaid(point)).max())

    def _next(self, point: _Iterate) -> _Iterate:
        """One factorisation serves a step straight for the optimum, and the centred correction of that step."""
        from scipy.linalg import cho_factor, cho_solve

        give = self.movable / (self._by_owner(point.prices / point.distances) + 1e-14)
        system = np.zeros((self.matrix.height, self.matrix.height))
        columns = np.flatnonzero(self.movable[: self.width])
        NormalEquations(*self.matrix.transposed.arrays, columns, give[: self.width], give[self.width :]).fill(system)
        # Dependent rows would otherwise leave a pivot of 0.
        np.fill_diagonal(system, system.diagonal() * (1 + 1e-13) + 1e-30)
        factor = cho_factor(system.T, lower=True, overwrite_a=True, check_finite=False)
        unpaid = self._unpaid(point)
        mismatch = self._mismatch(point.values)

        def step_towards(products: Floats) -> _Iterate:
            pull = products / point.distances - point.prices
            values = give * (self._by_owner(self.side * pull) - unpaid)
            duals = np.zeros(len(mismatch))
            # The second round removes most of the first one's rounding error.
            for _ in range(2):
                change = cho_solve(factor, -mismatch - self._mismatch(values), check_finite=False)
                duals += change
                values += give * self._payments(change)
            distances = self.side * values[self.owner]
            return _Iterate(values, duals, distances, pull - point.prices / point.distances * distances)

        direct = step_towards(np.zeros(len(self.owner)))
        ahead = point.moved(direct, *_lengths(point, direct))
        gap = dot(point.distances, point.prices)
        centre = (dot(ahead.distances, ahead.prices) / gap) ** 3 * gap / len(self.owner)
        step = step_towards(centre - direct.distances * direct.prices)
        return point.moved(step, *_lengths(point, step))

    def _unscaled(self, point: _Iterate) -> Interior:
        lp = self.lp
        duals = point.duals * self.row_scale / self.cost_scale
        duals = np.clip(duals, np.where(np.isinf(lp.row_max), 0, -np.inf), np.where(np.isinf(lp.row_min), 0, np.inf))
        x = np.clip(point.values[: self.width] * self.unit, 0.0, lp.upper)
        # 1 for a value that presses on its floor, and -1 on its ceiling.
        pressing = self._by_owner(self.side * (point.distances < point.prices))
        on_bounds = np.where(pressing[: self.width] > 0, 0.0, np.where(pressing[: self.width] < 0, lp.upper, x))
        binding = (pressing != 0) | ~self.movable
        return Interior(x, duals, Start(on_bounds, duals * binding[self.width :], close=True))


def _lengths(point: _Iterate, step: _Iterate) -> tuple[float, float]:
    """How far the primal and the dual half of a step may go."""
    primal = float((-step.distances / point.distances).max())
    dual = float((-step.prices / point.prices).max())
    share = EXACT.interior_step_share
    return share / max(primal, share), share / max(dual, share)
