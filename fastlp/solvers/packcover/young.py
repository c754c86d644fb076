"""Young (2014): Algorithms 2 and 5 in sequence, Algorithm 3 in parallel.

The paper decides whether P x <= 1 and C x >= 1 can hold together, to within 1 + O(eps). Every model here
becomes such a system once its objective, or its load, is given a target. Runs stop as soon as the gap is
proved; one that ends short is followed by another with a better target or a smaller inner eps.
"""

import math

import numpy as np

from fastlp.arrays import Floats, Ints, divide, offsets
from fastlp.kernels.matrix import Matrix, order_within_rows, useful_threads
from fastlp.limits import Limits
from fastlp.solvers.packcover.incumbent import Incumbent
from fastlp.solvers.packcover.kernels import young as kernel
from fastlp.solvers.packcover.model import Model
from fastlp.solvers.packcover.scales import first_guess

_FIRST_EPS = 0.3
# Work grows as 1 / eps^2: past this, a run would not end in any useful time.
_LAST_EPS = 2e-4
_BURST = 10_000_000


def solve(best: Incumbent, limits: Limits, *, parallel: bool) -> None:
    if not math.isfinite(best.load):
        guess = first_guess(best.model)
        best.offer_solution(guess.x)
        best.offer_duals(guess.cover, guess.pack, guess.x)
    eps = _FIRST_EPS
    while eps >= _LAST_EPS and not best.done and not limits.expired():
        distance = best.gap if best.acceptable else best.load - 1
        if eps < 0.01 and best.eps < eps * distance * 1e-2:
            return
        _search_target(best, eps, limits, parallel)
        eps /= 2


def _search_target(best: Incumbent, eps: float, limits: Limits, parallel: bool) -> None:
    """Bisect on the target until it is known to within the inner eps."""
    model = best.model
    if model.goal == "feasible" or not (model.binding.any() or (model.mixed and model.has_objective)):
        scale = best.bound if model.goal == "max" else best.objective
        _Run(best, 1.0 if model.goal == "feasible" else scale, eps, parallel, decide=False).finish(limits)
        return
    if model.goal == "min" and best.bound == 0 and not model.cost.all():
        _Run(best, 0.0, eps, parallel, decide=True).finish(limits)
    missed, met = best.bound, best.objective if best.acceptable else math.nan
    if model.goal == "max" and not met > 0:
        met = math.nan
    for attempt in range(64):
        if best.done or limits.expired():
            return
        if math.isnan(met):
            # Nothing acceptable is known yet, so look ever further from the bound.
            stride = (1 + eps) * 2.0 ** min(attempt * attempt / 4, 100)
            target = missed / stride if model.goal == "max" else (missed or best.objective or 1.0) * stride
        else:
            target = math.sqrt(missed) * math.sqrt(met) if missed > 0 else met / 4
        if not 1e-150 < target < 1e150:
            return
        if _Run(best, target, eps, parallel, decide=True).finish(limits):
            met = target
        else:
            missed = min(target, best.bound) if model.goal == "max" else max(target, best.bound)
        if best.acceptable and best.objective > 0:
            met = (max if model.goal == "max" else min)(best.objective, met)
        if not best.acceptable and (met > missed if model.goal == "max" else met < missed):
            met = math.nan
        if missed > 0 and abs(met - missed) <= min(missed, met) * eps * eps:
            return


class _Side:
    """The packing or the covering rows, scaled so that each right-hand side is 1."""

    def __init__(self, parts: list[Matrix], sides: Floats, rate: float, goal: float) -> None:
        lengths = np.concatenate([part.lengths for part in parts])
        values = np.concatenate([part.entry_values() for part in parts]) / np.repeat(sides, lengths)
        indices = np.concatenate([part.indices for part in parts])
        self.matrix = Matrix(offsets(lengths), indices, values, parts[0].width, parts[0].threads)
        self.sides, self.rate, self.goal = sides, rate, goal
        self.level, self.weight, self.best_weight = (np.zeros(len(sides)) for _ in range(3))
        columns = self.matrix.transposed
        if len(values) and values.min() < values.max():
            order = order_within_rows(columns.starts, -columns.values)
            columns.indices[:], columns.values[:] = columns.indices[order], columns.values[order]
        self.rows = kernel.Rows(columns.arrays, (self.level, self.weight, self.best_weight), rate, goal)

    def rescale(self) -> bool:
        """Recompute the weights with the largest at 1. False if no row is live."""
        live = self.level < self.goal
        exponent = np.where(live, self.rate * self.level, -np.inf)
        if live.any():
            self.weight[:] = np.exp(exponent - exponent.max())
        return bool(live.any())


def _single_row(values: Floats, like: Matrix) -> Matrix:
    columns = np.flatnonzero(values).astype(np.int32)
    return Matrix(np.array([0, len(columns)]), columns, values[columns], like.width, like.threads)


def _unit_rows(columns: Ints, like: Matrix) -> Matrix:
    return Matrix(np.arange(len(columns) + 1), columns.astype(np.int32), None, like.width, like.threads)


class _Run:
    """One run towards a target. With `decide`, it also stops once the target is proved out of reach."""

    def __init__(self, best: Incumbent, target: float, eps: float, parallel: bool, *, decide: bool) -> None:
        self.best, self.target, self.eps, self.parallel, self.decide = best, target, eps, parallel, decide
        model, matrix = best.model, best.model.matrix
        self.cover_rows, self.pack_rows = np.flatnonzero(model.covering), np.flatnonzero(model.packing)
        self.bounded = np.flatnonzero(model.binding)
        covers, demand = [matrix.restricted(self.cover_rows, None)], [model.demand[self.cover_rows]]
        packs = [matrix.restricted(self.pack_rows, None), _unit_rows(self.bounded, matrix)]
        capacity = [model.capacity[self.pack_rows] * (1 if model.has_objective else target), model.upper[self.bounded]]
        self.cost = np.zeros(matrix.width)
        if model.goal == "max":
            covers.append(_single_row(model.cost, matrix))
            demand.append(np.array([target]))
        elif model.goal == "min" and not (decide or parallel):
            self.cost = model.cost / target
        elif model.goal == "min":
            packs.append(_single_row(model.cost, matrix))
            capacity.append(np.array([target or 1e-6 * eps * _least_cost_step(model)]))
        rows = sum(map(len, demand + capacity))
        self.goal = max(math.log(rows), 1.0) / eps**2
        self.pack = _Side(packs, np.concatenate(capacity), math.log1p(eps), math.inf)
        self.cover = _Side(covers, np.concatenate(demand), math.log1p(-eps), self.goal)
        self.x = np.zeros(matrix.width)
        if parallel:
            steepest = [
                side.matrix.transposed.row_maximum(np.ones(len(side.sides))) for side in (self.pack, self.cover)
            ]
            self.x = divide(1.0, matrix.width * np.maximum(*steepest))
            for side in (self.pack, self.cover):
                side.level[:] = side.matrix.times(self.x)
        self.entries = self.pack.matrix.nonzeros + self.cover.matrix.nonzeros
        threads = useful_threads(matrix.threads, self.entries)
        self.run = kernel.Run(self.pack.rows, self.cover.rows, self.cost, self.x, eps, threads)

    def finish(self, limits: Limits) -> bool:
        """Run until every covering row is at its goal. False if the target proved out of reach."""
        work, check = 0, 8 * self.entries + 20_000
        while not limits.expired() and self.cover.rescale():
            self.pack.rescale()
            floor = self.run.refresh()
            if not math.isfinite(floor):
                break
            if work >= check:
                check = int(1.5 * work)
                self._offer()
                if self.best.done or self._out_of_reach():
                    return not self._out_of_reach()
            stage = min(max(check - work, 4 * self.entries), max(_BURST, 16 * self.entries))
            self._climb(max(floor, 1e-280), stage, limits)
            work += stage
        if not limits.expired():
            self._offer()
        return not self._out_of_reach()

    def _climb(self, floor: float, budget: int, limits: Limits) -> None:
        """Read about `budget` entries, in bursts, or stop sooner if the weights need rescaling."""
        ceiling = 1e40 * floor
        while budget > 0 and floor < ceiling and not limits.expired():
            burst = min(budget, _BURST)
            if self.parallel:
                floor = self.run.parallel(floor, ceiling, burst, self.pack.matrix.arrays, self.cover.matrix.arrays)
            else:
                floor = self.run.sequential(floor, ceiling, burst)
            budget -= burst

    def _out_of_reach(self) -> bool:
        best = self.best
        return self.decide and (best.bound < self.target if best.model.goal == "max" else best.bound > self.target)

    def _offer(self) -> None:
        best, model = self.best, self.best.model
        best.reconsider_repair()
        level = float(self.cover.level.min()) or float(self.cover.level.mean())
        x = self.x / (min(level, self.goal) or 1.0)
        best.offer_solution(x * (model.cost == 0) if self.target == 0 else x)
        for weights in ("best_weight", "weight"):
            cover, pack = (getattr(side, weights) / side.sides for side in (self.cover, self.pack))
            self._offer_multipliers(cover, pack)

    def _offer_multipliers(self, cover: Floats, pack: Floats) -> None:
        """Scale the covering weights until they pay for no column in full, and drop the objective's row."""
        best, model = self.best, self.best.model
        price = self.pack.matrix.transposed_times(pack * self.pack.sides) + self.cost
        paid = self.cover.matrix.transposed_times(cover * self.cover.sides)
        scale = float(divide(price, paid, np.inf).min())
        if not 0 < scale < 1e100:
            return
        y, z = np.zeros(model.matrix.height), np.zeros(model.matrix.height)
        y[self.cover_rows], z[self.pack_rows] = scale * cover[: len(self.cover_rows)], pack[: len(self.pack_rows)]
        unit = 1.0
        if model.has_objective:
            unit = scale * cover[-1] if model.goal == "max" else 1 / self.target if self.cost.any() else pack[-1]
            if model.mixed:
                best.offer_farkas(y, z)
        if unit > 1e-100 * max(y.max(), z.max()) > 0:
            best.offer_duals(y / unit, z / unit)


def _least_cost_step(model: Model) -> float:
    """The least cost at which a priced column covers a whole row: far below it, a target acts as 0."""
    per_unit = model.matrix.transposed.row_maximum(model.per_demand)
    return float(divide(model.cost, per_unit)[model.cost > 0].min())
