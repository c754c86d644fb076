"""The pivots of the dual and the primal simplex method, and the pushes of a crossover.

The model is min cost @ x with [A, -I] @ x = 0 and lower <= x <= upper, so the last variables are the rows' totals.
Each method runs until it is done, the factors are worn, or it has spent the work that it was given.
"""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import (
    BytesOut,
    Indices,
    IndicesOut,
    Long,
    Starts,
    Values,
    ValuesOut,
    next_random,
    random_fraction,
)
from cython.cimports.fastlp.solvers.lp.simplex.kernels.factors import Factors, Lines, Vector
from cython.cimports.libc.math import INFINITY, fabs

DONE, PAUSED, WORN, RAY = range(4)
_DONE = cython.declare(cython.int, DONE)
_PAUSED = cython.declare(cython.int, PAUSED)
_WORN = cython.declare(cython.int, WORN)
_RAY = cython.declare(cython.int, RAY)
# An entry of the tableau below this is never a pivot, and one below the second only if there is no other.
_LEAST_PIVOT = cython.declare(cython.double, 1e-9)
_GOOD_PIVOT = cython.declare(cython.double, 1e-4)
# The row and the column each give the pivot. If they differ by this share, the factors have lost their digits.
_DISAGREEMENT = cython.declare(cython.double, 1e-7)
# A choice looks at this many candidates, or at more if a pivot takes long anyway.
_WINDOW = cython.declare(Long, 100)


@cython.final
@cython.cclass
class Candidates:
    """The variables that may be infeasible, each with its squared infeasibility and the weight of its edge."""

    scores: ValuesOut
    weights: ValuesOut
    is_listed: BytesOut
    listed: IndicesOut
    count: Long
    cursor: Long

    def __init__(self, weights: ValuesOut) -> None:
        self.weights = weights
        self.scores = np.zeros(weights.shape[0])
        self.is_listed = np.zeros(weights.shape[0], dtype=np.uint8)
        self.listed = np.empty(weights.shape[0] + 1, dtype=np.int32)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def note(self, variable: Long, miss: cython.double, tolerance: cython.double) -> cython.void:
        is_off: cython.bint = miss > tolerance
        self.scores[variable] = miss * miss if is_off else 0.0
        self.listed[self.count] = variable
        self.count += is_off & (self.is_listed[variable] == 0)
        self.is_listed[variable] |= is_off

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def best(self, window: Long) -> Long:
        """The steepest of the next so many, or -1 if there is none."""
        chosen: Long = -1
        variable: Long
        most: cython.double = 0
        at: Long = self.cursor if self.count > window else 0
        left: Long = min(self.count, window)
        while self.count and (left > 0 or chosen < 0):
            at = at if at < self.count else 0
            variable = self.listed[at]
            left -= 1
            if self.scores[variable] == 0:
                self.is_listed[variable] = 0
                self.count -= 1
                self.listed[at] = self.listed[self.count]
                continue
            # Written so that a weight that has overflowed still ends the search.
            if not self.scores[variable] < most * self.weights[variable]:
                most = self.scores[variable] / self.weights[variable]
                chosen = variable
            at += 1
        self.cursor = at
        return chosen


@cython.final
@cython.cclass
class Tableau:
    """Works on the caller's arrays, which `hold` names.

    `sides` is 1 for a non-basic variable that may rise, -1 for one that may fall, and 0 for a fixed or a basic one.
    A cost is shifted by changing its `reduced` cost alone.
    """

    height: Long
    width: Long
    starts: Starts
    indices: Indices
    values: Values
    by_row: Lines
    factors: Factors
    step_of_row: Indices
    row_of_step: Indices
    basis: IndicesOut
    places: IndicesOut
    x: ValuesOut
    lower: ValuesOut
    upper: ValuesOut
    reduced: ValuesOut
    sides: ValuesOut
    # The entering column and the leaving row of the tableau, that row of the inverse, and one for other solves.
    column: Vector
    row: Vector
    inverse_row: Vector
    spare: Vector
    candidates: Candidates
    # The primal method measures its edges in the variables that were not basic when it began.
    in_reference: BytesOut
    # Of the dual ratio test: the variables that may enter, with the rate and the room of each. The first are flipped.
    entering: IndicesOut
    rates: ValuesOut
    rooms: ValuesOut
    flips: Long
    step: cython.double
    tolerance: cython.double
    random: cython.ulonglong
    other_work: Long
    pivots = cython.declare(Long, visibility="readonly")

    def __init__(self, height: Long, starts: Starts, indices: Indices, values: Values, by_row: Lines) -> None:
        """The columns include those of -I, and the rows do not."""
        count = starts.shape[0] - 1
        self.height = height
        self.width = count - height
        self.starts, self.indices, self.values = starts, indices, values
        self.by_row = by_row
        self.column = Vector(height)
        self.inverse_row = Vector(height)
        self.spare = Vector(height)
        self.row = Vector(count)
        self.entering = np.empty(count + 1, dtype=np.int32)
        self.rates, self.rooms = np.empty((2, count + 1))

    def hold(self, x: ValuesOut, lower: ValuesOut, upper: ValuesOut, reduced: ValuesOut, sides: ValuesOut) -> None:
        self.x, self.lower, self.upper, self.reduced, self.sides = x, lower, upper, reduced, sides

    def use(
        self, factors: Factors, steps: tuple[np.ndarray, np.ndarray], basis: IndicesOut, places: IndicesOut
    ) -> None:
        """`basis` has the variable at each step of the factors, and `places` each variable's step or -1."""
        self.factors = factors
        self.step_of_row, self.row_of_step = steps
        self.basis = basis
        self.places = places

    def choose_by(self, weights: ValuesOut) -> None:
        self.candidates = Candidates(weights)
        self.in_reference = (np.asarray(self.places) < 0).view(np.uint8)

    @property
    def is_worn(self) -> bool:
        return bool(self.factors.is_worn())

    @property
    def work(self) -> int:
        return int(self._work())

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _work(self) -> Long:
        return self.column.work + self.row.work + self.inverse_row.work + self.spare.work + self.other_work

    # ---- Solves

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_column(self, vector: Vector, variable: Long, amount: cython.double) -> cython.void:
        at: Long
        for at in range(self.starts[variable], self.starts[variable + 1]):
            vector.add(self.step_of_row[self.indices[at]], amount * self.values[at])
        vector.work += 2 * (self.starts[variable + 1] - self.starts[variable])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_column(self, variable: Long) -> cython.void:
        self.column.clear()
        self._add_column(self.column, variable, 1.0)
        self.factors.forward(self.column)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_inverse_row(self, place: Long) -> cython.void:
        self.inverse_row.clear()
        self.inverse_row.add(place, 1.0)
        self.factors.backward(self.inverse_row)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_row(self) -> cython.void:
        at: Long
        step: Long
        self.row.clear()
        for at in range(self.inverse_row.count):
            step = self.inverse_row.listed[at]
            self.by_row.subtract_from(self.row, self.row_of_step[step], -self.inverse_row.values[step])
            self.row.add(self.width + self.row_of_step[step], -self.inverse_row.values[step])
        self.row.gather()

    def settle_values(self) -> None:
        """Correct the basic values, so that each row's total is what its variable says."""
        variable: Long
        self.spare.clear()
        for variable in range(self.x.shape[0]):
            if self.x[variable] != 0:
                self._add_column(self.spare, variable, self.x[variable])
        self.factors.forward(self.spare)
        self._move_basics(self.spare, 1.0, False)

    def settle_prices(self) -> None:
        """Correct the prices, so that no basic variable has a reduced cost."""
        place: Long
        self.inverse_row.clear()
        for place in range(self.height):
            if self.reduced[self.basis[place]] != 0:
                self.inverse_row.add(place, self.reduced[self.basis[place]])
        self.factors.backward(self.inverse_row)
        self._find_row()
        self._move_prices(1.0)

    def ray(self) -> np.ndarray:
        """After the dual method has ended in one: multipliers that show the rows to conflict."""
        return np.array(self.step * np.asarray(self.row.values[self.width : self.width + self.height]))

    # ---- Updates

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move_basics(self, direction: Vector, length: cython.double, noting: cython.bint) -> cython.void:
        at: Long
        place: Long
        for at in range(direction.count):
            place = direction.listed[at]
            self.x[self.basis[place]] -= length * direction.values[place]
            if noting:
                self._note_value(self.basis[place])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _note_value(self, variable: Long) -> cython.void:
        miss: cython.double = max(self.lower[variable] - self.x[variable], self.x[variable] - self.upper[variable])
        self.candidates.note(variable, miss, self.tolerance)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move_prices(self, length: cython.double) -> cython.void:
        at: Long
        variable: Long
        for at in range(self.row.count):
            variable = self.row.listed[at]
            self.reduced[variable] -= length * self.row.values[variable]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _rest_at(self, variable: Long, side: cython.double) -> cython.void:
        self.x[variable] = self.lower[variable] if side > 0 else self.upper[variable]
        self.sides[variable] = side if self.lower[variable] < self.upper[variable] else 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _exchange(self, place: Long, variable: Long, side: cython.double) -> cython.void:
        """The variable enters the basis, and the one that leaves rests at that side."""
        self._rest_at(self.basis[place], side)
        self.places[self.basis[place]] = -1
        self.places[variable] = place
        self.basis[place] = variable
        self.sides[variable] = self.reduced[variable] = 0
        self.factors.replace(place, self.column)
        self.pivots += 1
        self.other_work += 300

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _disagree(self, place: Long, variable: Long) -> cython.bint:
        """With fresh factors there is no better to be had, unless the pivot is gone altogether."""
        pivot: cython.double = self.column.values[place]
        allowed: cython.double = _DISAGREEMENT if self.factors.etas.count else 0.5
        return not fabs(pivot - self.row.values[variable]) < allowed * fabs(pivot)

    # ---- The dual method

    def dual(self, work: Long, tolerance: cython.double, price_tolerance: cython.double) -> int:
        """With steepest edges and bound flipping, from reduced costs of the right signs."""
        place: Long
        status: cython.int = _PAUSED
        end: Long = self._work() + work
        before: Long
        last: Long = 0
        self.tolerance = tolerance
        with cython.nogil:
            for place in range(self.height):
                self._note_value(self.basis[place])
            while status == _PAUSED and self._work() < end:
                before = self._work()
                status = _WORN if self.factors.is_worn() else self._dual_pivot(_WINDOW + last // 8, price_tolerance)
                last = self._work() - before
        return int(status)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _dual_pivot(self, window: Long, price_tolerance: cython.double) -> cython.int:
        leaving: Long = self._choose_leaving(window)
        if leaving < 0:
            return _DONE
        place: Long = self.places[leaving]
        side: cython.double = 1.0 if self.x[leaving] < self.lower[leaving] else -1.0
        bound: cython.double = self.lower[leaving] if side > 0 else self.upper[leaving]
        self._find_row()
        entering: Long = self._choose_entering(side, fabs(self.x[leaving] - bound), price_tolerance)
        if entering < 0:
            self.step = side
            return _WORN if self.factors.etas.count else _RAY
        self._find_column(entering)
        if self._disagree(place, entering):
            return _WORN
        self._update_dual_weights(place, entering)
        self._flip()
        # A reduced cost that is a hair on the wrong side is shifted to 0, so that no step goes backwards.
        if self.reduced[entering] * self.sides[entering] > 0:
            self._move_prices(self.reduced[entering] / self.row.values[entering])
        length: cython.double = (self.x[leaving] - bound) / self.column.values[place]
        self._move_basics(self.column, length, True)
        self.x[entering] += length
        self._exchange(place, entering, side)
        self.candidates.scores[leaving] = 0
        self._note_value(entering)
        return _PAUSED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose_leaving(self, window: Long) -> Long:
        """The chosen row's weight is worked out afresh. One that was far too low sends the choice back."""
        at: Long
        leaving: Long
        weight: cython.double
        believed: cython.double
        while True:
            leaving = self.candidates.best(window)
            self.other_work += 2 * min(window, self.candidates.count)
            if leaving < 0:
                return leaving
            if self.places[leaving] < 0:
                # It was found to depend on the others when the basis was last factored.
                self.candidates.scores[leaving] = 0
                continue
            self._find_inverse_row(self.places[leaving])
            weight = 0
            for at in range(self.inverse_row.count):
                weight += self.inverse_row.values[self.inverse_row.listed[at]] ** 2
            believed = self.candidates.weights[leaving]
            self.candidates.weights[leaving] = weight
            if not weight > 4 * believed:
                return leaving

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose_entering(self, side: cython.double, slope: cython.double, tolerance: cython.double) -> Long:
        """Harris's test, a group of near ties at a time. A group is flipped if the row is still infeasible after it."""
        at: Long
        variable: Long
        count: Long = 0
        rate: cython.double
        for at in range(self.row.count):
            variable = self.row.listed[at]
            rate = -side * self.row.values[variable] * self.sides[variable]
            self.entering[count] = variable
            self.rates[count] = rate
            count += rate > _LEAST_PIVOT
        for at in range(count):
            self.rooms[at] = self.reduced[self.entering[at]] * self.sides[self.entering[at]]
        count = self._within_reach(count, slope, tolerance)
        chosen: Long = -1
        chosen_rate: cython.double = 0
        first: Long = 0
        end: Long
        best: Long
        self.flips = 0
        while first < count and slope > self.tolerance:
            end = self._move_forward(first, count, self._harris_step(first, count, tolerance))
            best = first
            for at in range(first, end):
                variable = self.entering[at]
                slope -= self.rates[at] * (self.upper[variable] - self.lower[variable])
                best = at if self.rates[at] > self.rates[best] else best
            if self.rates[best] >= min(_GOOD_PIVOT, chosen_rate):
                chosen = self.entering[best]
                chosen_rate = self.rates[best]
                self.flips = first
            first = end
        return chosen if slope <= self.tolerance else -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _within_reach(self, count: Long, slope: cython.double, tolerance: cython.double) -> Long:
        """Bring forward the candidates up to a step that is surely long enough, and return their number."""
        step: cython.double = self._harris_step(0, count, tolerance)
        first: Long = 0
        end: Long
        at: Long
        while first < count and slope > self.tolerance:
            end = self._move_forward(first, count, step)
            for at in range(first, end):
                slope -= self.rates[at] * (self.upper[self.entering[at]] - self.lower[self.entering[at]])
            step = 4 * step if end > first else self._harris_step(first, count, tolerance)
            first = end
        return first

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _harris_step(self, first: Long, end: Long, tolerance: cython.double) -> cython.double:
        at: Long
        step: cython.double = INFINITY
        for at in range(first, end):
            if max(self.rooms[at], 0.0) + tolerance < step * self.rates[at]:
                step = (max(self.rooms[at], 0.0) + tolerance) / self.rates[at]
        self.other_work += 3 * (end - first)
        return step

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move_forward(self, first: Long, end: Long, step: cython.double) -> Long:
        """Put the candidates that the step reaches from `first` on, and return their end."""
        at: Long
        for at in range(first, end):
            if not self.rooms[at] > (1 + 1e-12) * step * self.rates[at]:
                self.entering[first], self.entering[at] = self.entering[at], self.entering[first]
                self.rates[first], self.rates[at] = self.rates[at], self.rates[first]
                self.rooms[first], self.rooms[at] = self.rooms[at], self.rooms[first]
                first += 1
        return first

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _flip(self) -> cython.void:
        at: Long
        variable: Long
        if self.flips:
            self.spare.clear()
            for at in range(self.flips):
                variable = self.entering[at]
                self._add_column(
                    self.spare, variable, self.sides[variable] * (self.upper[variable] - self.lower[variable])
                )
                self._rest_at(variable, -self.sides[variable])
            self.factors.forward(self.spare)
            self._move_basics(self.spare, 1.0, True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _update_dual_weights(self, place: Long, entering: Long) -> cython.void:
        """By the recurrence of Forrest and Goldfarb (1992)."""
        at: Long
        other: Long
        entry: cython.double
        weights = cython.address(self.candidates.weights[0])
        self.spare.clear()
        for at in range(self.inverse_row.count):
            self.spare.add(self.inverse_row.listed[at], self.inverse_row.values[self.inverse_row.listed[at]])
        self.factors.forward(self.spare)
        pivot: cython.double = self.column.values[place]
        weight: cython.double = weights[self.basis[place]] / (pivot * pivot)
        twice: cython.double = 2 / pivot
        for at in range(self.column.count):
            other = self.column.listed[at]
            entry = self.column.values[other]
            weights[self.basis[other]] = max(
                weights[self.basis[other]] + entry * (entry * weight - twice * self.spare.values[other]), 1e-4
            )
        weights[entering] = max(weight, 1e-4)

    # ---- The primal method

    def primal(self, work: Long, tolerance: cython.double, price_tolerance: cython.double, shift: cython.double) -> int:
        """With steepest edges, from values within their bounds. A bound that blocks at once moves out by `shift`."""
        variable: Long
        status: cython.int = _PAUSED
        end: Long = self._work() + work
        before: Long
        last: Long = 0
        self.tolerance = tolerance
        with cython.nogil:
            for variable in range(self.x.shape[0]):
                self.candidates.note(variable, -self.reduced[variable] * self.sides[variable], price_tolerance)
            while status == _PAUSED and self._work() < end:
                before = self._work()
                if self.factors.is_worn():
                    status = _WORN
                else:
                    status = self._primal_pivot(_WINDOW + last // 8, price_tolerance, shift)
                last = self._work() - before
        return int(status)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _primal_pivot(self, window: Long, price_tolerance: cython.double, shift: cython.double) -> cython.int:
        entering: Long = self.candidates.best(window)
        self.other_work += 2 * min(window, self.candidates.count)
        if entering < 0:
            return _DONE
        side: cython.double = self.sides[entering]
        self._find_column(entering)
        place: Long = self._choose_blocking(side, self.upper[entering] - self.lower[entering], shift)
        if self.step == INFINITY:
            return _WORN if self.factors.etas.count else _RAY
        if place >= 0:
            self._find_inverse_row(place)
            self._find_row()
            if self._disagree(place, entering):
                return _WORN
            self._update_primal_prices(place, entering, price_tolerance)
        self.candidates.scores[entering] = 0
        self._step_along(entering, side, place)
        return _PAUSED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose_blocking(self, side: cython.double, reach: cython.double, shift: cython.double) -> Long:
        """Harris's test on the column. It sets `step`, and returns -1 if the entering variable gets to its `reach`."""
        at: Long
        variable: Long
        count: Long = 0
        best: Long = -1
        rate: cython.double
        room: cython.double
        for at in range(self.column.count):
            variable = self.basis[self.column.listed[at]]
            rate = side * self.column.values[self.column.listed[at]]
            room = self.x[variable] - self.lower[variable] if rate > 0 else self.upper[variable] - self.x[variable]
            if room < 0.01 * shift and self.lower[variable] < self.upper[variable]:
                self.random = next_random(self.random)
                room = shift * (1 + random_fraction(self.random))
                if rate > 0:
                    self.lower[variable] = self.x[variable] - room
                else:
                    self.upper[variable] = self.x[variable] + room
            self.entering[count] = self.column.listed[at]
            self.rates[count] = fabs(rate)
            self.rooms[count] = room
            count += fabs(rate) > _LEAST_PIVOT
        self.step = self._harris_step(0, count, self.tolerance)
        if reach <= self.step:
            self.step = reach
            return -1
        for at in range(self._move_forward(0, count, self.step)):
            best = at if best < 0 or self.rates[at] > self.rates[best] else best
        self.step = max(self.rooms[best], 0.0) / self.rates[best]
        return self.entering[best]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _step_along(self, entering: Long, side: cython.double, place: Long) -> cython.void:
        self._move_basics(self.column, side * self.step, False)
        self.x[entering] += side * self.step
        if place < 0:
            self._rest_at(entering, -side)
        else:
            self._exchange(place, entering, 1.0 if side * self.column.values[place] > 0 else -1.0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _update_primal_prices(self, place: Long, entering: Long, tolerance: cython.double) -> cython.void:
        at: Long
        variable: Long
        other: Long
        entry: cython.double
        weights = cython.address(self.candidates.weights[0])
        pivot: cython.double = self.row.values[entering]
        length: cython.double = self.reduced[entering] / pivot
        weight: cython.double = self.in_reference[entering]
        self.spare.clear()
        for at in range(self.column.count):
            other = self.column.listed[at]
            if self.in_reference[self.basis[other]]:
                weight += self.column.values[other] ** 2
                self.spare.add(other, self.column.values[other])
        self.factors.backward(self.spare)
        for at in range(self.row.count):
            variable = self.row.listed[at]
            entry = self.row.values[variable] / pivot
            self.reduced[variable] -= length * self.row.values[variable]
            if self.sides[variable] != 0:
                weights[variable] = max(
                    weights[variable] + entry * (entry * weight - 2 * self._product(variable, self.spare)),
                    self.in_reference[variable] + entry * entry * self.in_reference[entering],
                    1e-4,
                )
                self.candidates.note(variable, -self.reduced[variable] * self.sides[variable], tolerance)
        weights[self.basis[place]] = max(weight / (pivot * pivot), 1e-4)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _product(self, variable: Long, vector: Vector) -> cython.double:
        at: Long
        total: cython.double = 0
        for at in range(self.starts[variable], self.starts[variable + 1]):
            total += self.values[at] * vector.values[self.step_of_row[self.indices[at]]]
        vector.work += 4 + self.starts[variable + 1] - self.starts[variable]
        return total

    # ---- Crossover (Megiddo, 1991), from values and reduced costs that are complementary

    def push_prices(self, work: Long, variables: Indices, tolerance: cython.double) -> Long:
        """Bring the reduced costs of these basic variables to 0, or let them leave. Returns how many are dealt with."""
        done: Long = 0
        end: Long = self._work() + work
        with cython.nogil:
            while done < variables.shape[0] and self._work() < end and not self.factors.is_worn():
                if self.places[variables[done]] >= 0 and not self._push_price(variables[done], tolerance):
                    self.factors.renewal_work = -1
                    break
                done += 1
        return done

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _push_price(self, leaving: Long, tolerance: cython.double) -> cython.bint:
        place: Long = self.places[leaving]
        side: cython.double = 1.0 if self.reduced[leaving] > 0 else -1.0
        count: Long = 0
        best: Long = 0
        at: Long
        variable: Long
        rate: cython.double
        self._find_inverse_row(place)
        self._find_row()
        for at in range(self.row.count):
            variable = self.row.listed[at]
            rate = side * self.row.values[variable] * self.sides[variable]
            if self.places[variable] < 0 and self.lower[variable] < self.x[variable] < self.upper[variable]:
                rate = fabs(self.row.values[variable])
            self.entering[count] = variable
            self.rates[count] = rate
            self.rooms[count] = self.reduced[variable] * self.sides[variable]
            count += rate > _GOOD_PIVOT
        step: cython.double = self._harris_step(0, count, tolerance)
        if step >= fabs(self.reduced[leaving]):
            self._move_prices(self.reduced[leaving])
            return True
        for at in range(self._move_forward(0, count, step)):
            best = at if self.rates[at] > self.rates[best] else best
        variable = self.entering[best]
        self._find_column(variable)
        if self._disagree(place, variable):
            return self.factors.etas.count == 0
        self._move_prices(side * max(self.rooms[best], 0.0) / self.rates[best])
        self._exchange(place, variable, side)
        return True

    def push_values(self, work: Long, variables: Indices, cost: Values, tolerance: cython.double) -> Long:
        """Move these non-basic variables to a bound, or let them enter. Returns how many are dealt with."""
        done: Long = 0
        end: Long = self._work() + work
        self.tolerance = tolerance
        with cython.nogil:
            while done < variables.shape[0] and self._work() < end and not self.factors.is_worn():
                if self.places[variables[done]] < 0:
                    self._push_value(variables[done], cost)
                done += 1
        return done

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _push_value(self, variable: Long, cost: Values) -> cython.void:
        """It goes the way that costs less, and else to the nearer bound."""
        at: Long
        slope: cython.double = cost[variable]
        self._find_column(variable)
        for at in range(self.column.count):
            slope -= cost[self.basis[self.column.listed[at]]] * self.column.values[self.column.listed[at]]
        above: cython.double = self.upper[variable] - self.x[variable]
        below: cython.double = self.x[variable] - self.lower[variable]
        rises: cython.bint = slope < 0 if fabs(slope) > _LEAST_PIVOT else above < below
        place: Long = self._choose_blocking(1.0 if rises else -1.0, above if rises else below, -INFINITY)
        if self.step == INFINITY or (place >= 0 and fabs(self.column.values[place]) < _GOOD_PIVOT):
            rises = not rises
            place = self._choose_blocking(1.0 if rises else -1.0, above if rises else below, -INFINITY)
        if self.step == INFINITY or (place >= 0 and fabs(self.column.values[place]) < _GOOD_PIVOT):
            # Simplex can mend a value that is out of bounds, but not a basis that is all but singular.
            rises = above < below
            self.step = min(above, below)
            place = -1
        self.other_work += 100
        self._step_along(variable, 1.0 if rises else -1.0, place)
