"""Choose the working set: the columns in use, the best for each row, and those that the multipliers pay best."""

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide
from fastlp.kernels import sparse
from fastlp.solvers.lp.distributed.cluster import Cluster
from fastlp.solvers.lp.distributed.guess import Duals, price_of
from fastlp.solvers.lp.distributed.presolve import Rows
from fastlp.solvers.lp.distributed.shards import Shard, summed
from fastlp.solvers.lp.parameters import PDHG

# Merits are ranked by a histogram of their leading bits as float32: the exponent and eight more.
_DROPPED_BITS = 15
_BINS = 1 << (31 - _DROPPED_BITS)

Priced = tuple[Ints, Floats, Ints]


def take_all(cluster: Cluster) -> tuple[int, int]:
    """Returns the working set's numbers of columns and of entries."""
    cluster.total(_take_all)
    return cluster.working.total(_measure)


def take_priced(cluster: Cluster, rows: Rows, duals: Duals) -> tuple[int, int]:
    cover = None if rows.goal == "max" else duals.cover
    counts, _, owners = cluster.merged(
        _better_owners, _price, rows.height, cover, None if rows.goal == "min" else duals.pack
    )
    entering = PDHG.entering_columns * rows.height
    better = np.cumsum(counts[::-1])[::-1]
    least_bin = int(np.flatnonzero(better >= min(entering, better[0]))[-1])
    # Many columns can tie for the last places, as they do at equal costs. Those take turns.
    in_bin = int(counts[least_bin])
    stride = max(1, int(in_bin // max(entering - (better[least_bin] - in_bin), 1)))
    bounded = cluster.total(_choose, least_bin, stride, np.unique(owners))
    if bounded and (short := cluster.working.total(_reach, rows.height) < rows.demand).any():
        cluster.total(_add_columns_of, short)
    return cluster.working.total(_measure)


def _bins(merit: Floats) -> Ints:
    return merit.astype(np.float32).view(np.int32) >> _DROPPED_BITS


def _price(shards: list[Shard], height: int, cover: Floats | None, pack: Floats | None) -> Priced:
    """How many columns there are in each bin of merit, and for each row its best merit and the column that has it."""
    counts = np.zeros(_BINS, dtype=np.int64)
    best = np.zeros(height)
    owners = np.full(height, -1)
    for shard in shards:
        matrix = shard.matrix()
        gain = shard.cost if cover is None else matrix.times(cover)
        shard.merit = np.maximum(divide(gain, price_of(shard, pack), np.inf), 1e-30)
        sparse.name_best_rows(matrix.starts, matrix.indices, shard.merit, shard.columns, best, owners)
        counts += np.bincount(_bins(shard.merit), minlength=_BINS)
    return counts, best, owners


def _better_owners(left: Priced, right: Priced) -> Priced:
    return left[0] + right[0], np.maximum(left[1], right[1]), np.where(right[1] > left[1], right[2], left[2])


def _choose(shards: list[Shard], least_bin: int, stride: int, owners: Ints) -> bool:
    """Returns whether any column has an upper bound."""
    for shard in shards:
        bins = _bins(shard.merit)
        chosen = (bins > least_bin) | (shard.x > 0)
        chosen[np.flatnonzero(bins == least_bin)[::stride]] = True
        chosen[shard.places_of(owners)[0]] = True
        chosen[shard.places[shard.merit[shard.places] > PDHG.staying_merit]] = True
        del shard.merit
        shard.work_on(np.flatnonzero(chosen))
    return any(np.isfinite(shard.upper).any() for shard in shards)


def _reach(shards: list[Shard], height: int) -> Floats:
    return summed(shards, height, lambda shard: shard.upper)


def _add_columns_of(shards: list[Shard], rows: Flags) -> None:
    for shard in shards:
        shard.work_on(np.union1d(shard.places, np.flatnonzero(shard.matrix().times(rows.astype(float)))))


def _take_all(shards: list[Shard]) -> None:
    for shard in shards:
        shard.work_on(np.arange(len(shard.columns)))


def _measure(shards: list[Shard]) -> tuple[int, int]:
    return sum(len(shard.columns) for shard in shards), sum(shard.matrix().nonzeros for shard in shards)
