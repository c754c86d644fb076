"""Online mixed packing and covering. docs/online.md explains the guard."""

import math
from dataclasses import replace

import numpy as np

from fastlp.arrays import divide
from fastlp.errors import InputError
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import Row, offline_lp
from fastlp.solvers.online.kernels.loads import Loads
from fastlp.solvers.packcover import solve as packcover

METHODS = ("auto", "paper", "greedy")
GUARD = 4.0


class Trials:
    """The paper's algorithm: trials with a doubling guess of the load, whose variables are summed."""

    def __init__(self, by_column: Matrix, coefficients: list[float]) -> None:
        """The first row that it is given sets the starting values."""
        self.by_column, values = by_column, by_column.entry_values()
        most_terms = max(int(by_column.column_lengths.max()), len(coefficients))
        spread = float(values.max() / values.min())
        self.seed = 1 / (most_terms**2 * spread * max(coefficients))
        self.guess = float(values.max()) * most_terms * self.seed / 2
        self.loads, self.trials = Loads(by_column.arrays, by_column.width), 0
        self.seed_load = by_column.transposed_times(np.full(by_column.height, self.seed))
        self._next_trial()

    def _next_trial(self) -> None:
        self.guess, self.trials = 2 * self.guess, self.trials + 1
        self.x = np.full(self.by_column.height, self.seed)
        # A starting value weighs on the trial at once, but is handed out only when a row can use it.
        self.handed_out = np.zeros_like(self.x)
        self.loads.reset(self.seed_load)

    def cover(self, columns: list[int], coefficients: list[float], deficit: float) -> list[float]:
        """How much to add to each variable to cover that share of a row whose minimum is 1."""
        where, terms, added = np.array(columns), np.array(coefficients), np.zeros(len(columns))
        while True:
            waiting = self.x[where] - self.handed_out[where]
            if (ready := float(terms @ waiting)) >= deficit:
                self.handed_out[where] += waiting * (deficit / ready)
                return list((added + waiting * (deficit / ready)).tolist())
            deficit = self.loads.phases(where, terms, self.x, deficit - ready, self.guess)
            added += self.x[where] - self.handed_out[where]
            self.handed_out[where] = self.x[where]
            if deficit == 0:
                return list(added.tolist())
            self._next_trial()


class Packer:
    """Decides rows one at a time. An arrival that is refused changes nothing."""

    def __init__(self, packing: PositiveLP, method: str) -> None:
        self.packing, self.method, matrix = packing, method, packing.matrix
        scaled = matrix.entry_values() * np.repeat(divide(1.0, packing.capacity), matrix.lengths)
        self.closed = set(packing.columns.take(matrix.indices[np.repeat(packing.capacity == 0, matrix.lengths)]))
        live = replace(matrix, values=scaled).keep_entries(scaled > 0)
        self.by_column = Matrix.of(live).transposed
        self.positions = {
            name: at
            for at, name in enumerate(packing.columns)
            if self.by_column.lengths[at] and name not in self.closed
        }
        self.mean_load = (self.by_column.times(np.ones(matrix.height)) / max(matrix.height, 1)).tolist()
        self.loads, self.greedy_loads = (Loads(self.by_column.arrays, max(matrix.height, 1)) for _ in range(2))
        self.x: dict[str, float] = {}
        self.rows: list[Row] = []
        self.trials: Trials | None = None
        self.lower_bound, self._refreshed_at, self.handed_over = 0.0, 0, 0

    def decide(self, row: Row) -> dict[str, float]:
        """The new values of the variables that are raised."""
        x, positions = self.x, self.positions
        deficit = row.minimum - sum([value * x.get(name, 0.0) for name, value in row.terms.items()])
        if deficit <= 1e-12 * row.minimum:
            self.rows.append(row)
            return {}
        names = [name for name, value in row.terms.items() if value > 0 and name not in self.closed]
        if not names:
            raise InputError(f"row '{row.name}' cannot be covered: it has no variable that may rise")
        self.rows.append(row)
        if free := [name for name in names if name not in positions]:
            name = max(free, key=row.terms.__getitem__)
            x[name] = x.get(name, 0.0) + deficit / row.terms[name]
            return {name: x[name]}
        columns, raised = [positions[name] for name in names], {}
        amounts = self._amounts(columns, [row.terms[name] for name in names], row.minimum, deficit)
        for name, column, amount in zip(names, columns, amounts, strict=True):
            if amount > 0:
                x[name] = raised[name] = x.get(name, 0.0) + amount
                self.loads.add(column, amount)
        return raised

    def _amounts(self, columns: list[int], terms: list[float], minimum: float, deficit: float) -> list[float]:
        if self.method != "paper":
            per_deficit = [term / deficit for term in terms]
            amounts = self.greedy_loads.greedy(
                columns, per_deficit, GUARD * self.lower_bound if self.method == "auto" else math.inf
            )
            if amounts is None and self._raise_bound(columns, terms, minimum):
                amounts = self.greedy_loads.greedy(columns, per_deficit, GUARD * self.lower_bound)
            if amounts is not None:
                return list(amounts)
            self.handed_over += 1
        coefficients = [term / minimum for term in terms]
        self.trials = self.trials or Trials(self.by_column, coefficients)
        return self.trials.cover(columns, coefficients, deficit / minimum)

    def _raise_bound(self, columns: list[int], terms: list[float], minimum: float) -> bool:
        """From this row alone; and from the LP of all rows so far, once the stream has grown by a quarter."""
        before = self.lower_bound
        alone = min(self.mean_load[column] * minimum / term for column, term in zip(columns, terms, strict=True))
        self.lower_bound = max(before, alone)
        if len(self.rows) >= 1.25 * self._refreshed_at:
            self._refreshed_at = len(self.rows)
            self.lower_bound = max(
                self.lower_bound, packcover.solve(offline_lp(self.packing, self.rows), "auto", Limits(eps=0.1)).bound
            )
        return self.lower_bound > before
