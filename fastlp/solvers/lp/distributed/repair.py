"""Make the working set's point feasible and tight, as `lp.repair` does. It is left in each shard's `trial`."""

import math

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.solvers.lp.distributed.cluster import Cluster
from fastlp.solvers.lp.distributed.presolve import Rows
from fastlp.solvers.lp.distributed.shards import Shard, summed
from fastlp.solvers.lp.kernels import repair as kernel

# Rounds in which a short row takes only its best column, before it takes any.
_GREEDY_ROUNDS = 3


def packed(cluster: Cluster, rows: Rows) -> float:
    """Scale each variable by the worst overload among its rows, then fill the slack. Returns the objective."""
    load = cluster.total(_begin, rows.height) / rows.capacity
    slack = rows.capacity - cluster.total(_scale_down, load)
    for used in (True, False):
        slack = cluster.in_turn(_fill, slack, used)
    return cluster.total(_cost)


def covered(cluster: Cluster, rows: Rows, *, proportional: bool) -> float:
    """Cover the short rows, then shed the surplus. Returns the objective, or infinity if a row stays short."""
    demand = rows.demand
    activity = cluster.total(_begin, rows.height)
    if proportional:
        activity = cluster.total(_scale_up, np.minimum(divide(demand, activity), 1e100))
    activity = _topped_up(cluster, rows, activity)
    cluster.in_turn(_shed, np.where(demand > 0, activity - demand, np.inf))
    # Shedding a large surplus rounds away part of a small demand.
    activity = _topped_up(cluster, rows, cluster.total(_activity, rows.height))
    if np.any(activity < demand * (1 - 1e-10)):
        return math.inf
    return float(np.max(activity / rows.capacity)) if rows.goal == "load" else cluster.total(_cost)


def _topped_up(cluster: Cluster, rows: Rows, activity: Floats) -> Floats:
    for attempt in range(_GREEDY_ROUNDS + 1):
        short = activity < rows.demand * (1 - 1e-12)
        if not short.any():
            break
        best = cluster.largest(_best_merit, rows.height, 1 / rows.capacity if rows.goal == "load" else None)
        least = np.where(short, best * (attempt < _GREEDY_ROUNDS), np.inf)
        cluster.in_turn(_take_up, rows.demand - activity, least)
        activity = cluster.total(_activity, rows.height)
    return activity


def _activity(shards: list[Shard], height: int) -> Floats:
    return summed(shards, height, lambda shard: shard.trial)


def _cost(shards: list[Shard]) -> float:
    return sum(dot(shard.cost, shard.trial) for shard in shards)


def _begin(shards: list[Shard], height: int) -> Floats:
    for shard in shards:
        shard.trial = np.minimum(shard.x, shard.upper)
    return _activity(shards, height)


def _scale_down(shards: list[Shard], load: Floats) -> Floats:
    for shard in shards:
        shard.trial = np.minimum(divide(shard.trial, shard.matrix().row_maximum(load, "ignored")), shard.upper)
    return _activity(shards, len(load))


def _scale_up(shards: list[Shard], shortfall: Floats) -> Floats:
    for shard in shards:
        factor = shard.matrix().row_maximum(shortfall, "ignored")
        shard.trial = np.minimum(shard.trial * np.where(factor > 0, factor, 1.0), shard.upper)
    return _activity(shards, len(shortfall))


def _fill(shards: list[Shard], slack: Floats, used: bool) -> None:
    for shard in shards:
        kernel.fill_slack(*shard.matrix().arrays, shard.cost, used, shard.upper, shard.trial, slack)


def _shed(shards: list[Shard], surplus: Floats) -> None:
    for shard in shards:
        kernel.shed_surplus(*shard.matrix().arrays, shard.trial, surplus)


def _best_merit(shards: list[Shard], height: int, per_capacity: Floats | None) -> Floats:
    """For each row, the most that a column which can still rise gives it for its cost, or for its load."""
    best = np.zeros(height)
    for shard in shards:
        matrix = shard.matrix()
        price = shard.cost if per_capacity is None else matrix.times(per_capacity)
        shard.merit = (shard.trial < shard.upper) / price
        matrix.raise_to_maximum(shard.merit, best)
    return best


def _take_up(shards: list[Shard], missing: Floats, least_merit: Floats) -> None:
    for shard in shards:
        kernel.take_up(*shard.matrix().arrays, shard.merit, least_merit, shard.upper, shard.trial, missing)
