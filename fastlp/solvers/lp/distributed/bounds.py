"""Turn rough multipliers into ones that prove a bound.

No worker sees a whole row, so multipliers cannot be raised one at a time into the slack, as they are in one process.
Instead each is scaled by the tightest column in its row, and a second round takes up most of what that leaves.
"""

from collections.abc import Iterator

import numpy as np

from fastlp.core.arrays import Flags, Floats, divide, dot
from fastlp.solvers.lp.distributed.cluster import Cluster
from fastlp.solvers.lp.distributed.guess import Duals, price_of
from fastlp.solvers.lp.distributed.presolve import Rows
from fastlp.solvers.lp.distributed.shards import Shard
from fastlp.solvers.lp.incumbent import FULL, MARGIN
from fastlp.solvers.lp.kernels import repair as kernel

# A third round gains little.
_ROUNDS = 2
# A column that is less tight than this is passed over, and no multiplier is scaled further than it would allow.
_LOOSE = 0.7


def lower_bound(cluster: Cluster, rows: Rows, rough: Duals) -> tuple[float, Duals]:
    cover = rough.cover
    pack = rough.pack if rows.goal == "load" else None
    for _ in range(_ROUNDS):
        cover = cover / cluster.largest(_most_overpaid, cover, pack)
    cover *= 1 - MARGIN
    earned = dot(rows.demand, cover) - cluster.total(_paid_to_bounds, cover, pack) * (1 + MARGIN)
    bound = earned if pack is None else float(divide(earned, dot(rows.finite_capacity, pack)))
    return max(bound, 0.0), Duals(cover, rough.pack)


def upper_bound(cluster: Cluster, rows: Rows, rough: Duals, *, proportional: bool) -> tuple[float, Duals]:
    """Without `proportional`, every underpaid column is made up from its cheapest row, and not only the worst."""
    pack = cluster.largest(_topped_up, rough.pack, rows.capacity, 0.5 if proportional else 1.0)
    for _ in range(_ROUNDS):
        pack = pack * cluster.largest(_most_underpaid, pack)
    pack *= 1 + MARGIN
    bound = dot(rows.finite_capacity, pack) + cluster.total(_owed_to_bounds, pack) * (1 + MARGIN)
    return bound, Duals(rough.cover, pack)


def _at_bound(shard: Shard) -> Flags:
    """Only columns that the point fills may lean on their bounds."""
    return shard.x >= FULL * shard.upper


def _raise_by_tight(shard: Shard, tightness: Floats, worst: Floats) -> None:
    tightness[(tightness <= _LOOSE) | _at_bound(shard)] = 0
    shard.matrix().raise_to_maximum(tightness, worst, "ignored")


def _most_overpaid(shards: list[Shard], cover: Floats, pack: Floats | None) -> Floats:
    worst = np.full(len(cover), _LOOSE)
    for shard in shards:
        gain = shard.matrix().times(cover)
        _raise_by_tight(shard, np.where(gain > 0, gain / price_of(shard, pack), 0.0), worst)
    return worst


def _most_underpaid(shards: list[Shard], pack: Floats) -> Floats:
    worst = np.full(len(pack), _LOOSE)
    for shard in shards:
        _raise_by_tight(shard, shard.cost / shard.matrix().times(pack), worst)
    return worst


def _topped_up(shards: list[Shard], pack: Floats, capacity: Floats, share: float) -> Floats:
    """Raise multipliers for the columns that are paid less than that share of their earnings."""
    pack = np.array(pack)
    merit = 1 / capacity
    upper = np.where(np.isfinite(capacity), np.inf, 0.0)
    for shard in shards:
        matrix = shard.matrix()
        paid = np.where(_at_bound(shard), np.inf, matrix.times(pack) / share)
        kernel.top_up(*matrix.arrays, paid, shard.cost, merit, upper, pack)
    return pack


def _paid_to_bounds(shards: list[Shard], cover: Floats, pack: Floats | None) -> float:
    return sum(
        dot(full.upper, np.maximum(full.matrix().times(cover) * (1 + MARGIN) - price_of(full, pack), 0.0))
        for full in _full_columns(shards)
    )


def _owed_to_bounds(shards: list[Shard], pack: Floats) -> float:
    return sum(
        dot(full.upper, np.maximum(full.cost * (1 + MARGIN) - full.matrix().times(pack), 0.0))
        for full in _full_columns(shards)
    )


def _full_columns(shards: list[Shard]) -> Iterator[Shard]:
    for shard in shards:
        if len(places := np.flatnonzero(_at_bound(shard))):
            yield shard.narrowed(places, shard.has_room)
