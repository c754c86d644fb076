"""The first guess at sizes of `pdhg.guess`, with the variables' part of it left on the workers."""

from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.solvers.lp.distributed.cluster import Cluster
from fastlp.solvers.lp.distributed.presolve import Rows
from fastlp.solvers.lp.distributed.shards import Shard, summed
from fastlp.solvers.lp.pdhg.guess import LEAST_LOAD_SHARE


class Duals(NamedTuple):
    """The non-negative multipliers of each row's covering and packing sides."""

    cover: Floats
    pack: Floats

    def towards(self, other: "Duals", share: float) -> "Duals":
        return Duals(*((1 - share) * own + share * new for own, new in zip(self, other, strict=True)))


def first_guess(cluster: Cluster, rows: Rows) -> Duals:
    """Returns the multipliers' sizes, and leaves the variables' in each shard's `size`."""
    nothing = np.zeros(rows.height)
    if rows.goal == "max":
        return Duals(nothing, _packing_guess(cluster, rows))
    pack = _likely_loads(cluster, rows) if rows.goal == "load" else nothing
    return Duals(_covering_guess(cluster, rows, pack if rows.goal == "load" else None), pack)


def price_of(shard: Shard, pack: Floats | None) -> Floats:
    """What a unit of each column costs: in money, or at those prices on the packing rows."""
    return shard.cost if pack is None else shard.matrix().times(pack)


def _likely_loads(cluster: Cluster, rows: Rows) -> Floats:
    """Rows that an even spread would load most are the likeliest to set the least load."""
    lengths = cluster.total(_row_lengths, rows.height)
    loads = cluster.total(_even_spread, divide(lengths, rows.demand)) / rows.capacity
    weights = (loads + LEAST_LOAD_SHARE * loads.max()) * (rows.packing & (lengths > 0))
    pack: Floats = weights / weights.sum() / rows.capacity
    return pack


def _row_lengths(shards: list[Shard], height: int) -> Floats:
    lengths = np.zeros(height)
    for shard in shards:
        lengths += np.bincount(shard.matrix().indices, minlength=height)
    return lengths


def _even_spread(shards: list[Shard], crowding: Floats) -> Floats:
    return summed(shards, len(crowding), lambda shard: divide(1.0, shard.matrix().times(crowding)))


def _covering_guess(cluster: Cluster, rows: Rows, pack: Floats | None) -> Floats:
    """Each row is priced by its most efficient column, and columns are sized by how nearly that pays them."""
    cluster.total(_note_prices, pack)
    efficiency = cluster.largest(_best_efficiency, rows.height) if rows.weighted else rows.demand
    prices = divide(rows.demand > 0, efficiency)
    prices = divide(prices, cluster.largest(_best_paid, prices))
    worth = prices * rows.demand
    if cluster.on_working_set:
        activity = cluster.total(_size_by_pay, prices * (worth / worth.max()))
        cluster.total(_scale_sizes, dot(worth, divide(rows.demand, activity)) / worth.sum())
    return prices


def _note_prices(shards: list[Shard], pack: Floats | None) -> None:
    for shard in shards:
        shard.merit = 1 / price_of(shard, pack)


def _best_efficiency(shards: list[Shard], height: int) -> Floats:
    best = np.zeros(height)
    for shard in shards:
        shard.matrix().raise_to_maximum(shard.merit, best)
    return best


def _best_paid(shards: list[Shard], prices: Floats) -> Floats:
    best = np.zeros(len(prices))
    for shard in shards:
        matrix = shard.matrix()
        matrix.raise_to_maximum(matrix.times(prices) * shard.merit, best, "ignored")
    return best


def _size_by_pay(shards: list[Shard], prices: Floats) -> Floats:
    for shard in shards:
        shard.size = shard.matrix().times(prices) * shard.merit * shard.merit
    return summed(shards, len(prices), lambda shard: shard.size)


def _scale_sizes(shards: list[Shard], factor: float) -> None:
    for shard in shards:
        shard.size = np.minimum(np.maximum(shard.size * factor, 1e-150), shard.upper)


def _packing_guess(cluster: Cluster, rows: Rows) -> Floats:
    """The same guess for the dual, which covers the columns' earnings."""
    per_capacity = 1 / rows.capacity
    loads = cluster.total(_size_by_room, per_capacity, rows.weighted) * per_capacity
    most_worth = cluster.largest(_shrink_by_load, loads)
    pack = cluster.total(_load_by_worth, rows.height, most_worth) * per_capacity * per_capacity
    shortfall, worth = cluster.total(_shortfall, pack)
    cluster.total(_scale_sizes, 1.0)
    return pack * (shortfall / worth)


def _size_by_room(shards: list[Shard], per_capacity: Floats, weighted: bool) -> Floats:
    for shard in shards:
        shard.size = 1 / (shard.matrix().row_maximum(per_capacity) if weighted else shard.cost)
    return summed(shards, len(per_capacity), lambda shard: shard.size)


def _shrink_by_load(shards: list[Shard], loads: Floats) -> float:
    for shard in shards:
        shard.size = divide(shard.size, shard.matrix().row_maximum(loads, "ignored"))
    return max(float((shard.size * shard.cost).max(initial=0.0)) for shard in shards)


def _load_by_worth(shards: list[Shard], height: int, most_worth: float) -> Floats:
    return summed(shards, height, lambda shard: shard.size * (shard.size * shard.cost / most_worth))


def _shortfall(shards: list[Shard], pack: Floats) -> tuple[float, float]:
    shortfall = sum(dot(shard.size * shard.cost, divide(shard.cost, shard.matrix().times(pack))) for shard in shards)
    return shortfall, sum(dot(shard.size, shard.cost) for shard in shards)
