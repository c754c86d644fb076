"""Settle the rows and columns that need no search, as `lp.presolve` does for a model that is held whole."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fastlp.core.arrays import Flags, Floats, divide, dot
from fastlp.core.log import log
from fastlp.kernels.matrix import Matrix
from fastlp.problems.blocks import BlockLP
from fastlp.problems.lp import Goal
from fastlp.solvers.lp.distributed.cluster import Cluster
from fastlp.solvers.lp.distributed.shards import Shard
from fastlp.solvers.lp.presolve import SHORTFALL_ALLOWED, demand_left, freely_raised


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows that are left to meet, and the size of the columns that are left to meet them.

    Rows keep their numbers. One that is settled has a demand of 0 and no maximum.
    """

    demand: Floats
    capacity: Floats
    goal: Goal
    width: int
    nonzeros: int
    weighted: bool

    @property
    def height(self) -> int:
        return len(self.demand)

    @cached_property
    def packing(self) -> Flags:
        return np.isfinite(self.capacity)

    @cached_property
    def finite_capacity(self) -> Floats:
        return np.where(self.packing, self.capacity, 0.0)


class Presolve:
    """`rows` is what remains to be solved, or None. `short_rows` and `ray` say why there is no optimum."""

    def __init__(self, lp: BlockLP, cluster: Cluster) -> None:
        self.lp, self.cluster = lp, cluster
        self.closed = lp.capacity == 0
        self.rows: Rows | None = None
        self.ray: int | None = None
        self.settled_value = lp.constant
        self.reach = cluster.total(_close_and_reach, self.closed, lp.covers)
        self.short_rows = np.flatnonzero(self.reach < lp.demand * (1 - SHORTFALL_ALLOWED))
        if len(self.short_rows) == 0:
            self._reduce()

    def _reduce(self) -> None:
        lp, cluster = self.lp, self.cluster
        demand = np.minimum(lp.demand, self.reach)
        capacity = np.where(self.closed, np.inf, lp.capacity)
        packing = np.isfinite(capacity)
        covered, value, rays = cluster.total(_fix_free_columns, demand, packing, lp.goal)
        self.settled_value += value
        self.ray = min(rays, default=None)
        demand = demand_left(demand, covered)
        width, nonzeros, weighted = cluster.total(_drop_idle_columns, demand > 0, lp.goal)
        if width and self.ray is None:
            log.info("Presolve removed %d columns", len(lp.columns) - width)
            self.rows = Rows(demand, capacity, lp.goal, width, nonzeros, weighted > 0)

    def with_closed_rows(self, cover: Floats, pack: Floats, *, with_cost: bool) -> Floats:
        """A maximum of 0 costs nothing, so its multiplier can outweigh whatever the columns in its row gain."""
        if not self.closed.any():
            return pack
        earns = with_cost and self.lp.goal == "max"
        return np.where(self.closed, self.cluster.largest(_closing_price, cover, self.closed, earns), pack)


def _in_any(matrix: Matrix, rows: Flags) -> Flags:
    if not rows.any():
        return np.zeros(matrix.height, dtype=bool)
    return matrix.lengths > 0 if rows.all() else matrix.times(rows.astype(float)) > 0


def _close_and_reach(shards: list[Shard], closed: Flags, covers: bool) -> Floats:
    """Shut the columns that enter a row whose maximum is 0. Returns the most that each row can then get."""
    reach = np.zeros(len(closed))
    for shard in shards:
        matrix = shard.matrix()
        shut = _in_any(matrix, closed)
        shard.shut = shard.narrowed(np.flatnonzero(shut), _never)
        shard.upper = np.where(shut, 0.0, shard.upper)
        if covers:
            matrix.add_transposed(shard.upper, reach)
    return reach


def _fix_free_columns(
    shards: list[Shard], demand: Floats, packing: Flags, goal: Goal
) -> tuple[Floats, float, list[int]]:
    """Raise the columns that nothing holds back. Returns what they cover and earn, and one that has no end."""
    covered = np.zeros(len(demand))
    value = 0.0
    rays = []
    for shard in shards:
        free = (shard.cost == 0) | (goal == "max")
        if free.any():
            matrix = shard.matrix()
            free &= ~_in_any(matrix, packing)
        if not free.any():
            continue
        fixed, endless = freely_raised(free, shard.cost, shard.upper, matrix.row_maximum(demand, "over"))
        rays += shard.columns[endless][:1].tolist()
        matrix.add_transposed(fixed, covered)
        value += dot(shard.cost, fixed)
        shard.fixed = (shard.columns[fixed > 0], fixed[fixed > 0])
        shard.upper = np.where(free, 0.0, shard.upper)
    return covered, value, rays


def _drop_idle_columns(shards: list[Shard], covering: Flags, goal: Goal) -> tuple[int, int, int]:
    """Returns how many columns and entries are left, and how many shards have entries other than 1."""
    width = nonzeros = weighted = 0
    for at, shard in enumerate(shards):
        matrix = shard.matrix()
        wanted = shard.cost > 0 if goal == "max" else _in_any(matrix, covering)
        kept = np.flatnonzero(wanted & (shard.upper > 0))
        shards[at] = shard.narrowed(kept, _never)
        shards[at].fixed, shards[at].shut = shard.fixed, shard.shut
        width += len(kept)
        nonzeros += int(matrix.lengths[kept].sum())
        weighted += matrix.weighted
    return width, nonzeros, weighted


def _closing_price(shards: list[Shard], cover: Floats, closed: Flags, earns: bool) -> float:
    price = 0.0
    for shut in (shard.shut for shard in shards if len(shard.shut.columns)):
        matrix = shut.matrix()
        gain = matrix.times(cover) + shut.cost * earns
        price = max(price, float(divide(gain, matrix.times(closed.astype(float))).max()))
    return 2 * price


def _never() -> bool:
    """Memory is saved for the working set."""
    return False
