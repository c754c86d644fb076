"""Online mixed packing and covering. docs/researcher/online.md explains the guard."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import divide
from fastlp.core.errors import InputError
from fastlp.core.paper import PaperRun
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import Row, offline_lp
from fastlp.solvers.lp import solve as packcover
from fastlp.solvers.online.kernels.loads import Loads
from fastlp.solvers.published.azar.trials import Trials

METHODS = ("auto", "paper", "greedy")
GUARD = 4.0


class Packer:
    """Decides rows one at a time. An arrival that is refused changes nothing."""

    def __init__(self, packing: PositiveLP, method: str, paper: PaperRun) -> None:
        self.paper = paper
        self.packing = packing
        self.method = method
        matrix = packing.matrix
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
        self.lower_bound = 0.0
        self._refreshed_at = 0
        self.handed_over = 0

    def decide(self, row: Row) -> dict[str, float]:
        """The new values of the variables that are raised."""
        x, positions = self.x, self.positions
        deficit = row.minimum - sum([value * x.get(name, 0.0) for name, value in row.terms.items()])
        is_covered = deficit <= 1e-12 * row.minimum
        if is_covered and self.paper.helped:
            self.rows.append(row)
            return {}
        names = [name for name, value in row.terms.items() if value > 0 and name not in self.closed]
        if not (names or is_covered):
            raise InputError(f"row '{row.name}' cannot be covered: it has no variable that may rise")
        self.rows.append(row)
        free = [name for name in names if name not in positions]
        if is_covered and (free or row.minimum == 0):
            return {}
        if free:
            name = max(free, key=row.terms.__getitem__)
            x[name] = x.get(name, 0.0) + deficit / row.terms[name]
            return {name: x[name]}
        columns, terms = [positions[name] for name in names], [row.terms[name] for name in names]
        if self.paper.as_published:
            coefficients = [term / row.minimum for term in terms]
            added = self._trials(coefficients).cover_as_published(row.name, columns, coefficients)
            names = self.packing.columns.take(np.array(list(added)))
            columns = list(added)
            amounts = list(added.values())
        else:
            amounts = self._amounts(row, columns, terms, deficit)
        raised = {}
        for name, column, amount in zip(names, columns, amounts, strict=True):
            if amount > 0 and name in positions:
                x[name] = raised[name] = x.get(name, 0.0) + amount
                self.loads.add(column, amount)
        return raised

    def _trials(self, coefficients: list[float]) -> Trials:
        self.trials = self.trials or Trials(self.by_column, coefficients, self.paper)
        return self.trials

    def _amounts(self, row: Row, columns: list[int], terms: list[float], deficit: float) -> list[float]:
        if self.method != "paper":
            per_deficit = [term / deficit for term in terms]
            amounts = self.greedy_loads.greedy(
                columns, per_deficit, GUARD * self.lower_bound if self.method == "auto" else math.inf
            )
            if amounts is None and self._raise_bound(columns, terms, row.minimum):
                amounts = self.greedy_loads.greedy(columns, per_deficit, GUARD * self.lower_bound)
            if amounts is not None:
                return list(amounts)
            self.handed_over += 1
        coefficients = [term / row.minimum for term in terms]
        return self._trials(coefficients).cover(row.name, columns, coefficients, deficit / row.minimum)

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
