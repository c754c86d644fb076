"""Find an exactly feasible point next to a solution whose rows hold only to rounding.

Any means will do to propose one, floats included. Only the final test, in fractions, is trusted.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fastlp.core.arrays import Flags, Floats, divide, dot
from fastlp.problems.lp import PositiveLP
from fastlp.verify.arithmetic import Exact, Rounded, finite_part
from fastlp.verify.claims import TOLERANCE
from fastlp.verify.rational import TooLargeError, solve_exactly

Fractions = NDArray[np.object_]

# How far inside a tight inequality to aim, as a share of its side: far above rounding error, far below any gap.
_INSET = 1e-12


class OpenEndError(Exception):
    """No exactly feasible point was found; the message says why."""


def exactly_attained(lp: PositiveLP, x: Floats) -> Fraction:
    """The objective, or the load, of a point near x that keeps every row and bound exactly."""
    search = _Search(lp, x)
    if search.holds_maximums and search.overload > TOLERANCE:
        raise OpenEndError("the solution exceeds a row's maximum, so it proves nothing about the optimum")
    try:
        for point in search.proposals():
            if (value := search.value_if_feasible(point)) is not None:
                return value
    except TooLargeError:
        raise OpenEndError("the rows that must hold exactly are too many and too dense to solve in fractions") from None
    raise OpenEndError(
        "the rows that bind leave no room, and no point next to the solution meets them all exactly; "
        "with their numbers rounded to float64, they may hold only to within that rounding"
    )


class _Search:
    def __init__(self, lp: PositiveLP, x: Floats) -> None:
        self.lp, self.x, self.numbers = lp, x, Exact()
        self.holds_maximums = lp.goal in ("min", "max")
        # Where the load is the objective, only a maximum of 0 is a limit.
        self.capacity = lp.capacity if self.holds_maximums else np.where(lp.capacity == 0, 0.0, np.inf)
        self.demand = self.numbers.lift(lp.demand)
        self.overload = float(divide(Rounded().times(lp.matrix, x), self.capacity).max(initial=0.0)) - 1

    def value_if_feasible(self, point: Fractions) -> Fraction | None:
        lp, lift = self.lp, self.numbers.lift
        bounded, limited = np.isfinite(lp.upper), np.isfinite(self.capacity)
        if np.any(point < 0) or np.any(point[bounded] > lift(lp.upper[bounded])):
            return None
        activity = self.numbers.times(lp.matrix, point)
        if np.any(activity < self.demand) or np.any(activity[limited] > lift(self.capacity[limited])):
            return None
        if self.holds_maximums:
            return Fraction(self.numbers.dot(lift(lp.cost), point) + Fraction(lp.constant))
        packing = np.isfinite(lp.capacity) & (lp.capacity > 0)
        return Fraction(max(activity[packing] / lift(lp.capacity[packing]), default=0))

    def proposals(self) -> Iterator[Fractions]:
        """The cheapest ideas first."""
        lp, lift = self.lp, self.numbers.lift
        equalities = (lp.demand == self.capacity) & (lp.demand > 0)
        if not equalities.any():
            yield from self._scaled(lift(self.x))
        # What is only rounding error away from a bound belongs on it. A polished point can be further off.
        reach, tried = self._reach(), None
        for noise in (1e-12, 1e-9, 1e-7):
            x = np.where(self.x < noise * reach, 0.0, np.where(lp.upper - self.x < noise * self.x, lp.upper, self.x))
            if tried is not None and np.array_equal(x, tried):
                continue
            tried = x
            near_minimum, near_maximum = self._tight(x)
            raised, lowered = near_minimum & ~equalities, near_maximum & ~equalities
            if raised.any() or lowered.any():
                yield self._onto(self._moved_inside(x, raised, lowered, equalities), equalities, lp.demand)
            yield self._onto(x, near_minimum | near_maximum, np.where(near_minimum, lp.demand, self.capacity))

    def _reach(self) -> Floats:
        """For each variable, about how much of it would fill its smallest row."""
        lp = self.lp
        sides = np.where(lp.demand > 0, lp.demand, finite_part(self.capacity))
        steepest = np.zeros(lp.matrix.width)
        shares = lp.matrix.entry_values() * np.repeat(divide(1.0, sides), lp.matrix.lengths)
        np.maximum.at(steepest, lp.matrix.indices, shares)
        return divide(1.0, steepest)

    def _scaled(self, point: Fractions) -> Iterator[Fractions]:
        """The point itself; shrunk until it fits; and grown, within its bounds, until it covers."""
        lp, numbers = self.lp, self.numbers
        activity = numbers.times(lp.matrix, point)
        short = np.flatnonzero(activity < self.demand)
        if len(short) == 0:
            limited = np.isfinite(self.capacity) & (self.capacity > 0)
            yield point / max([1, *(activity[limited] / numbers.lift(self.capacity[limited]))])
            return
        for far in (np.minimum(lp.upper, 2 * self.x), np.where(np.isfinite(lp.upper), lp.upper, 2 * self.x + 1)):
            direction = numbers.lift(far) - point
            rise = numbers.times(lp.matrix, direction)[short]
            if np.all(rise >= self.demand[short] - activity[short]):
                yield point + ((self.demand[short] - activity[short]) / rise).max() * direction

    def _tight(self, x: Floats) -> tuple[Flags, Flags]:
        activity = Rounded().times(self.lp.matrix, x)
        near_minimum = (self.lp.demand > 0) & (activity < self.lp.demand * (1 + 2 * TOLERANCE))
        return near_minimum, (self.capacity > 0) & (activity > self.capacity * (1 - 2 * TOLERANCE))

    def _freedom(self, x: Floats) -> Floats:
        freedom: Floats = np.minimum(x, self.lp.upper - x)
        return freedom

    def _moved_inside(self, x: Floats, raised: Flags, lowered: Flags, held: Flags) -> Floats:
        """In floats, a point that keeps the tight inequalities with a little to spare, and the equalities as well as x.

        It minimises the squares of what is missing, in a unit that makes the largest such amount 1.
        """
        from scipy.optimize import Bounds, minimize
        from scipy.sparse import diags_array

        lp = self.lp
        rows = np.flatnonzero(raised | lowered | held)
        inwards = np.where(lowered, -1.0, 1.0)[rows]
        matrix = (
            diags_array(inwards / np.where(lowered, self.capacity, lp.demand)[rows])
            @ lp.matrix.take_rows(rows).to_scipy()
        )
        missing = inwards - matrix @ x + _INSET * ~held[rows]
        unit = max(float(missing.max()), _INSET)
        weight = divide(1.0, np.sqrt(matrix.multiply(matrix).sum(axis=0)))
        matrix = matrix @ diags_array(weight)
        floor = np.where(held[rows], -np.inf, 0.0)

        def shortfall(step: Floats) -> tuple[float, Floats]:
            left = np.maximum(missing / unit - matrix @ step, floor)
            return 0.5 * dot(left, left), -(left @ matrix)

        room = Bounds(-divide(x, weight * unit), divide(lp.upper - x, weight * unit))
        options = {"maxiter": 3000, "maxfun": 6000, "ftol": 1e-22, "gtol": 1e-12}
        step = minimize(shortfall, np.zeros(len(x)), jac=True, method="L-BFGS-B", bounds=room, options=options).x
        moved: Floats = np.clip(x + weight * unit * step, 0.0, lp.upper)
        return moved

    def _onto(self, x: Floats, rows: Flags, sides: Floats) -> Fractions:
        """The point moved so that these rows meet their sides exactly, by variables that are off their bounds."""
        point: Fractions = self.numbers.lift(x)
        if not rows.any():
            return point
        matrix = self.lp.matrix.keep_rows(rows)
        missing = self.numbers.lift(sides[rows]) - self.numbers.times(matrix, point)
        if not missing.any():
            return point
        freedom = self._freedom(x)
        matrix = matrix.keep_entries(freedom[matrix.indices] > 0)
        columns, entries = matrix.indices.tolist(), self.numbers.lift(matrix.entry_values()).tolist()
        ends = matrix.starts.tolist()
        equations = [dict(zip(columns[a:b], entries[a:b], strict=True)) for a, b in pairwise(ends)]
        changes = solve_exactly(equations, missing.tolist(), dict(enumerate(freedom.tolist())))
        for column, change in changes.items():
            point[column] += change
        return point
