"""Online mixed packing and covering: cover one arriving row. Packing rows are scaled to a maximum of 1."""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import Indices, Long, Starts, Values, ValuesOut
from cython.cimports.libc.math import INFINITY, exp, log

from fastlp.core.arrays import Compressed, Floats


@cython.final
@cython.cclass
class Loads:
    """The packing rows' loads under one set of variables. The matrix comes by column."""

    starts: Starts
    rows: Indices
    values: Values
    load: ValuesOut
    highest: cython.double

    def __init__(self, by_column: Compressed, height: int) -> None:
        self.starts, self.rows, self.values = by_column
        self.load = np.zeros(height)

    def peak(self) -> float:
        return float(self.highest)

    def reset(self, load: Values) -> None:
        self.load[:] = load
        self.highest = np.max(load, initial=0.0)

    @cython.ccall
    def add(self, column: Long, amount: cython.double) -> cython.double:
        """Raise a variable, and return the highest load."""
        k: Long
        for k in range(self.starts[column], self.starts[column + 1]):
            self.load[self.rows[k]] += amount * self.values[k]
            self.highest = max(self.highest, self.load[self.rows[k]])
        return self.highest

    @cython.cfunc
    @cython.inline
    def _rate(self, column: Long, sharpness: cython.double) -> cython.double:
        """The column's share of the soft maximum, up to a factor that all columns have in common."""
        k: Long
        rate: cython.double = 0.0
        for k in range(self.starts[column], self.starts[column + 1]):
            rate += self.values[k] * exp(sharpness * (self.load[self.rows[k]] - self.highest))
        return rate

    def greedy(self, columns: list[int], coefficients: list[float], ceiling: cython.double) -> list[float] | None:
        """Cover a deficit of 1 in eight slices, each on the variable that the soft maximum minds least.

        Returns the amount for each variable; or None, with nothing changed, if a load would pass the ceiling.
        """
        sharpness: cython.double = 1 + log(self.load.shape[0])
        before: cython.double = self.highest
        amounts = [0.0] * len(columns)
        saved: list[tuple[int, float]] = []
        least: cython.double
        coefficient: cython.double
        at: Long
        best: Long
        k: Long
        for _ in range(8):
            best, least = 0, INFINITY
            for at in range(len(columns)):
                coefficient = coefficients[at]
                rate = self._rate(columns[at], sharpness / self.highest if self.highest > 0 else 0.0) / coefficient
                if rate < least:
                    best, least = at, rate
            column: Long = columns[best]
            if amounts[best] == 0:
                for k in range(self.starts[column], self.starts[column + 1]):
                    saved.append((self.rows[k], self.load[self.rows[k]]))
            amounts[best] += 0.125 / coefficients[best]
            self.add(column, 0.125 / coefficients[best])
        if self.highest <= ceiling:
            return amounts
        for k, load in reversed(saved):
            self.load[k] = load
        self.highest = before
        return None


@cython.final
@cython.cclass
class Trial:
    """One trial of Azar et al.: multiplicative updates, with the packing rows divided by the guess `scale`."""

    loads: Loads
    x: ValuesOut
    scale: cython.double
    logarithm: cython.double
    # The sum of exp(load / scale), and the greatest share of it that each row has had: the paper's z.
    weight: cython.double
    shares: ValuesOut
    watcher: object
    phases = cython.declare(cython.longlong, visibility="readonly")
    # The paper's y for the latest row.
    dual = cython.declare(cython.double, visibility="readonly")

    def __init__(
        self, loads: Loads, x: Floats, shares: Floats, scale: float, watcher: Callable[[float], None] | None
    ) -> None:
        """`watcher` is told the deficit that each phase leaves."""
        self.loads, self.x, self.shares, self.scale, self.watcher = loads, x, shares, scale, watcher
        self.logarithm = 1 + log(loads.load.shape[0])
        weights = np.exp(np.asarray(loads.load) / scale)
        self.weight = weights.sum()
        shares[:] = weights / self.weight

    @cython.ccall
    def failed(self) -> cython.bint:
        return self.loads.highest > 3 * self.logarithm * self.scale

    def cover(self, columns: Starts, coefficients: Values, deficit: cython.double, shorten: cython.bint) -> float:
        """Run phases until the deficit is covered or the trial fails, and return the deficit that is left.

        With `shorten`, the last step covers the row exactly.
        """
        rates: ValuesOut = np.empty(columns.shape[0])
        at: Long
        step: cython.double
        gained: cython.double
        self.dual = 0.0
        while deficit > 0 and not self.failed():
            step, gained = INFINITY, 0.0
            for at in range(columns.shape[0]):
                rates[at] = self.loads._rate(columns[at], 1 / self.scale) / coefficients[at]
                step = min(step, rates[at] / (3 * self.logarithm))
            for at in range(columns.shape[0]):
                gained += coefficients[at] * self.x[columns[at]] * step / rates[at]
            deficit, step = max(deficit - gained, 0.0), step * (min(deficit / gained, 1.0) if shorten else 1.0)
            # The rates above lack a common factor, which the paper's e * epsilon has.
            self.dual += step * exp(1 + self.loads.highest / self.scale) / (self.scale * self.weight)
            for at in range(columns.shape[0]):
                self.weight -= self._weight_in(columns[at])
                self.loads.add(columns[at], self.x[columns[at]] * step / rates[at])
                self.weight += self._weight_in(columns[at])
                self.x[columns[at]] *= 1 + step / rates[at]
            for at in range(columns.shape[0]):
                self._note_shares(columns[at])
            self.phases += 1
            if self.watcher is not None:
                self.watcher(deficit)  # type: ignore[operator]
        return float(deficit)

    @cython.cfunc
    @cython.inline
    def _weight_in(self, column: Long) -> cython.double:
        k: Long
        total: cython.double = 0.0
        for k in range(self.loads.starts[column], self.loads.starts[column + 1]):
            total += exp(self.loads.load[self.loads.rows[k]] / self.scale)
        return total

    @cython.cfunc
    @cython.inline
    def _note_shares(self, column: Long) -> cython.void:
        """Only a row whose load has risen can have a greater share than before."""
        k: Long
        for k in range(self.loads.starts[column], self.loads.starts[column + 1]):
            row = self.loads.rows[k]
            self.shares[row] = max(self.shares[row], exp(self.loads.load[row] / self.scale) / self.weight)
