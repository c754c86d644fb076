"""The driver's half of the first-order steps. Each step sends the multipliers out, and gets the rows' totals back."""

import time
from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Flags, Floats, Stored
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.distributed import primal
from fastlp.solvers.lp.distributed.cluster import Cluster
from fastlp.solvers.lp.parameters import PDHG
from fastlp.solvers.lp.pdhg.iteration import Iteration, step_work, typical
from fastlp.solvers.lp.pdhg.loop import Stage
from fastlp.solvers.lp.pdhg.precision import LATEST, three_points

# Rows in a block of the kernel's work.
_ROWS_AT_A_TIME = 4096
# Each step waits for the network, however small the model is, so the clock is read at least this often.
_LONGEST_BURST = 50


@dataclass
class StepCosts:
    """What the steps alone have taken, over all searches."""

    steps: int = 0
    bytes: int = 0
    seconds: float = 0.0


class DistributedIteration(Iteration):
    """One stage's run of the iteration."""

    def __init__(self, cluster: Cluster, stage: Stage, costs: StepCosts) -> None:
        super().__init__(stage.double)
        self.cluster = cluster
        self.costs = costs
        self.rows = rows = cluster.together(primal.prepare, stage)
        self.height, self.width, self.nonzeros = len(rows.demand), rows.width, rows.nonzeros
        burst = PDHG.burst_entries * sum(cluster.workers.threads) // step_work(self.nonzeros, self.width)
        self.burst = min(max(1, burst), _LONGEST_BURST)
        activity = rows.activity
        self._lay_out(activity > 0)
        row_sizes = np.maximum(rows.sizes.cover + rows.sizes.pack, 1e-150)
        if rows.x_unit is None:
            self.value_scale = typical(row_sizes * activity) * self.height / self.nonzeros
            row_unit = row_sizes / self.value_scale
        else:
            self.value_scale = rows.x_unit * typical(row_sizes)
            row_unit = np.full(self.height, 1 / rows.x_unit)
        self.activity_unit = row_unit[self.source]
        self.dual_unit = self.value_scale * self.activity_unit
        self.dual_size = self.real(np.maximum(np.abs(self._signed(rows.sizes)), 1e-150) / self.dual_unit)
        self.activity = self.stored(activity, self.source, self.activity_unit)
        self.dual_step = self.steps(self.dual_size, self.activity)
        cost_unit = -self.value_scale if rows.goal == "max" else self.value_scale
        units = primal.Units(row_unit, rows.x_unit, cost_unit, stage.double)
        cluster.total(primal.build, units, self._by_model_row(self.dual_size))
        self._build_dual(rows.start)

    def _lay_out(self, occupied: Flags) -> None:
        """`source` is each stored row's place in the model. A row with both limits is stored twice."""
        covering = np.flatnonzero(self.rows.demand > 0)
        self.source = np.concatenate([covering, np.flatnonzero(np.isfinite(self.rows.capacity) & occupied)])
        self.covers = np.arange(len(self.source)) < len(covering)
        self.split = len(covering) if self.rows.goal == "load" else len(self.source)
        self._is_plain = np.array_equal(self.source, np.arange(self.height))

    def _signed(self, duals: Point) -> Floats:
        signed: Floats = np.where(self.covers, duals.cover[self.source], -duals.pack[self.source])
        return signed

    def _build_dual(self, start: Point) -> None:
        demand = self.stored(self.rows.demand, self.source, self.activity_unit)
        self.capacity = self.stored(self.rows.capacity, self.source, self.activity_unit)
        low = np.where(self.covers, demand, -np.inf)
        high = np.where(self.covers, np.inf, self.capacity * self.dtype(self.rows.goal != "load"))
        self.duals = three_points(self.real(self._signed(start) / self.dual_unit))
        cuts = np.append(np.arange(0, len(low), _ROWS_AT_A_TIME), len(low))
        self.dual = self.kernel.Dual(cuts, self.duals, self.dual_step, (low, high), self._bands(), 1)

    def _by_model_row(self, stored: Stored) -> Stored:
        if self._is_plain:
            return stored
        return np.bincount(self.source, stored, minlength=self.height).astype(self.dtype)

    def _by_stored_row(self, totals: Stored) -> Stored:
        return np.array(totals) if self._is_plain else totals[self.source]

    def _through_columns(self, duals: Stored) -> Stored:
        return self._by_stored_row(self.cluster.total(primal.through_columns, self._by_model_row(duals)))

    def _take(self, steps: int, primal_size: float, dual_size: float) -> float:
        started = time.perf_counter()
        sent = self.cluster.traffic.bytes
        for count in range(steps):
            pull = 1 / (self.age + count + 2)
            measure = count == steps - 1
            duals = self._by_model_row(self.duals[0])
            activity, moved = self.cluster.total(primal.move, duals, primal_size, pull, measure)
            self.dual.move(self._by_stored_row(activity), dual_size, pull, measure)
        self.costs.steps += steps
        self.costs.bytes += self.cluster.traffic.bytes - sent
        self.costs.seconds += time.perf_counter() - started
        return moved

    def _primal_travel(self) -> float:
        return self.cluster.total(primal.travel)

    def _restart_primal(self, source: int) -> None:
        self.cluster.total(primal.restart_from, source)

    def multipliers(self) -> tuple[Floats, Floats]:
        signed = self.duals[LATEST] * self.dual_unit
        cover, pack = np.zeros(self.height), np.zeros(self.height)
        cover[self.source[self.covers]] = np.maximum(signed[self.covers], 0.0)
        pack[self.source[~self.covers]] = np.maximum(-signed[~self.covers], 0.0)
        return cover, pack
