"""The algorithm of Azar and others for online packing and covering: trials with a doubling guess of the load."""

import math

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.paper import PaperRun
from fastlp.kernels.matrix import Matrix
from fastlp.solvers.online.kernels.loads import Loads, Trial


class Trials:
    """The variables of all trials are summed. Rows come scaled to a minimum of 1, and `guess` is the paper's Gamma."""

    def __init__(self, by_column: Matrix, coefficients: list[float], paper: PaperRun) -> None:
        """The first row that it is given sets the starting values."""
        self.by_column = by_column
        self.paper = paper
        values = by_column.entry_values()
        self._most_terms = max(int(by_column.column_lengths.max()), len(coefficients))
        self._spread = float(values.max() / values.min())
        self._least, self._largest = min(coefficients), max(coefficients)
        self.seed = 1 / (self._most_terms**2 * self._spread * max(coefficients))
        self.guess = float(values.max()) * self._most_terms * self.seed / 2
        self.loads = Loads(by_column.arrays, by_column.width)
        self.count = 0
        self.seed_load = by_column.transposed_times(np.full(by_column.height, self.seed))
        self._row = ""
        self._next_trial()

    def _next_trial(self) -> None:
        self.guess, self.count = 2 * self.guess, self.count + 1
        self.x = np.full(self.by_column.height, self.seed)
        self.handed_out = np.zeros_like(self.x)
        self.loads.reset(self.seed_load)
        # The paper's y and z. Each trial has its own.
        self.duals: dict[str, float] = {}
        self.packing_duals = np.zeros(self.by_column.width)
        watcher = None if self.paper.watcher is None else self._show_phase
        self.trial = Trial(self.loads, self.x, self.packing_duals, self.guess, watcher)

    def _show_phase(self, deficit: float) -> None:
        figures = {"trial": self.count, "gamma": self.guess, "trial_load": self.loads.peak(), "deficit": deficit}
        self.paper.step(arrival=self._row, **figures)

    def _phases(self, row: str, where: Ints, terms: Floats, deficit: float, *, shorten: bool) -> float:
        self._row = row
        before = self.trial.phases
        left: float = self.trial.cover(where, terms, deficit, shorten)
        self.paper.count_unwatched(self.trial.phases - before)
        if self.trial.dual:
            self.duals[row] = self.duals.get(row, 0.0) + self.trial.dual
        return left

    def _hand_out(self, where: Ints | slice) -> Floats:
        added: Floats = self.x[where] - self.handed_out[where]
        self.handed_out[where] = self.x[where]
        return added

    def cover(self, row: str, columns: list[int], coefficients: list[float], deficit: float) -> list[float]:
        """How much to add to each of a row's variables to cover that share of it, and no more.

        What earlier trials cover counts. A starting value weighs on the trial at once, but is handed out only when a
        row can use it.
        """
        where = np.array(columns)
        terms = np.array(coefficients)
        added = np.zeros(len(columns))
        while True:
            waiting = self.x[where] - self.handed_out[where]
            if (ready := float(terms @ waiting)) >= deficit:
                self.handed_out[where] += waiting * (deficit / ready)
                return list((added + waiting * (deficit / ready)).tolist())
            deficit = self._phases(row, where, terms, deficit - ready, shorten=True)
            added += self._hand_out(where)
            if deficit == 0:
                return list(added.tolist())
            self._next_trial()

    def cover_as_published(self, row: str, columns: list[int], coefficients: list[float]) -> dict[int, float]:
        """How much to add to which variables: each trial covers the row on its own, in whole steps."""
        where, terms = np.array(columns), np.array(coefficients)
        self._most_terms = max(self._most_terms, len(columns))
        self._least, self._largest = min(self._least, *coefficients), max(self._largest, *coefficients)
        added: dict[int, float] = {}
        while True:
            # A new trial hands out the starting value of every variable.
            raised = where if self.handed_out[where[0]] else np.flatnonzero(self.by_column.lengths)
            self._phases(row, where, terms, 1 - float(terms @ self.x[where]), shorten=False)
            for column, amount in zip(raised.tolist(), self._hand_out(raised).tolist(), strict=True):
                added[column] = added.get(column, 0.0) + amount
            if not self.trial.failed():
                return added
            self._next_trial()

    def worst_case_ratio(self) -> float:
        """Theorem 1.1 with the constants of Theorem 2.1 and Appendix A.2, for the rows so far."""
        logarithm = 1 + math.log(self.by_column.width)
        spreads = self._most_terms**2 * self._spread * self._largest / self._least
        # Lemma 2.1's starting load is below the optimum; the analysis takes sigma to be 1 or more.
        sigma = max(math.e**2 * math.log((1 + 1 / (3 * logarithm)) * spreads), 1.0)
        return 32 * sigma * logarithm
