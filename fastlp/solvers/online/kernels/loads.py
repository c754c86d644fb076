"""Online mixed packing and covering: cover one arriving row. Packing rows are scaled to a maximum of 1."""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import Indices, Long, Starts, Values, ValuesOut
from cython.cimports.libc.math import INFINITY, exp, log

from fastlp.arrays import Compressed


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

    def phases(
        self, columns: Starts, coefficients: Values, x: ValuesOut, deficit: cython.double, scale: cython.double
    ) -> float:
        """The multiplicative updates of Azar et al., until the deficit is covered or the trial fails.

        Returns the deficit that is left. The last step is shortened to cover the row exactly.
        """
        logarithm: cython.double = 1 + log(self.load.shape[0])
        rates: ValuesOut = np.empty(columns.shape[0])
        at: Long
        step: cython.double
        gained: cython.double
        while deficit > 0 and self.highest <= 3 * logarithm * scale:
            step, gained = INFINITY, 0.0
            for at in range(columns.shape[0]):
                rates[at] = self._rate(columns[at], 1 / scale) / coefficients[at]
                step = min(step, rates[at] / (3 * logarithm))
            for at in range(columns.shape[0]):
                gained += coefficients[at] * x[columns[at]] * step / rates[at]
            if gained >= deficit:
                step *= deficit / gained
            deficit = max(deficit - gained, 0.0)
            for at in range(columns.shape[0]):
                self.add(columns[at], x[columns[at]] * step / rates[at])
                x[columns[at]] *= 1 + step / rates[at]
        return float(deficit)
