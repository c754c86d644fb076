"""The best solution so far, which stays on the workers, and the best certificate, which the driver holds."""

import math

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.limits import Limits, relative_gap
from fastlp.solvers.lp.distributed import bounds, repair
from fastlp.solvers.lp.distributed.cluster import Cluster
from fastlp.solvers.lp.distributed.guess import Duals
from fastlp.solvers.lp.distributed.presolve import Presolve, Rows
from fastlp.solvers.lp.distributed.shards import NonZeros, Shard


class Incumbent:
    """`objective` and `bound` include what presolve settled."""

    def __init__(self, presolve: Presolve, rows: Rows, limits: Limits) -> None:
        self.cluster, self.rows, self._limits = presolve.cluster, rows, limits
        self._settled = presolve.settled_value
        self._sign = -1.0 if presolve.lp.negated else 1.0
        self.maximize = rows.goal == "max"
        self.objective, self.bound = (-math.inf, math.inf) if self.maximize else (math.inf, self._settled)
        self.duals = Duals(np.zeros(rows.height), np.zeros(rows.height))
        # A hair below eps, so that recomputing the values cannot tip the gap over it.
        self.eps = max(limits.eps - 1e-12, 0.0)
        self.reconsider_repair()

    def reconsider_repair(self) -> None:
        """Both ways to repair a cover are tried once more, and the winner is kept."""
        self._styles = [True] if self.rows.goal == "load" else [False, True]

    def gap_to(self, bound: float) -> float:
        beyond = self.objective >= bound if self.maximize else self.objective <= bound
        return 0.0 if beyond else relative_gap(self.objective, bound)

    @property
    def gap(self) -> float:
        return self.gap_to(self.bound)

    @property
    def done(self) -> bool:
        return self.gap <= self.eps

    def offer_solution(self) -> None:
        """Repair the working set's point, and keep it if it is the best yet."""
        if self.maximize:
            self._accept(repair.packed(self.cluster.working, self.rows))
            return
        costs = []
        for style in self._styles:
            costs.append(repair.covered(self.cluster.working, self.rows, proportional=style))
            self._accept(costs[-1])
        self._styles = [self._styles[int(np.argmin(costs))]]

    def _accept(self, value: float) -> None:
        value += self._settled
        if value > self.objective if self.maximize else value < self.objective:
            self.objective = value
            self.cluster.total(_keep_trial)
            self._report()

    def bound_among(self, cluster: Cluster, rough: Duals) -> tuple[float, Duals]:
        """What the multipliers prove, once repaired, if the model had only the cluster's columns."""
        if self.maximize:
            found = [bounds.upper_bound(cluster, self.rows, rough, proportional=style) for style in self._styles]
            winner = int(np.argmin([bound for bound, _ in found]))
            self._styles = [self._styles[winner]]
            bound, duals = found[winner]
        else:
            bound, duals = bounds.lower_bound(cluster, self.rows, rough)
        return bound + self._settled, duals

    def offer_duals(self, rough: Duals) -> None:
        bound, duals = self.bound_among(self.cluster, rough)
        if bound < self.bound if self.maximize else bound > self.bound:
            self.bound, self.duals = bound, duals
            self._report()

    def _report(self) -> None:
        self._limits.report(self._sign * self.objective, self._sign * self.bound)


def _keep_trial(shards: list[Shard]) -> None:
    for shard in shards:
        used = np.flatnonzero(shard.working.trial)
        shard.best = (shard.working.columns[used], shard.working.trial[used])


def collected(cluster: Cluster, *which: str) -> NonZeros:
    """The non-zeros of the shards' "best" or "fixed" values or current "x", in the order of the model."""
    parts = cluster.total(_nonzeros, which)
    columns, values = np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
    order = np.argsort(columns, kind="stable")
    return columns[order], values[order]


def _nonzeros(shards: list[Shard], which: tuple[str, ...]) -> list[NonZeros]:
    return [
        (shard.columns[shard.x > 0], shard.x[shard.x > 0]) if name == "x" else getattr(shard, name)
        for shard in shards
        for name in which
    ]


def restore(shards: list[Shard], columns: Ints, values: Floats) -> None:
    """Make those values the point, and their columns the working set."""
    for shard in shards:
        places, listed = shard.places_of(columns)
        shard.x = np.zeros(len(shard.columns))
        shard.x[places] = values[listed]
        shard.work_on(places)
