"""The holder of columns for a model on a cluster. It hands each call on to the shards' own `StagedColumns`."""

import math
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.limits import Limits
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.distributed import primal
from fastlp.solvers.lp.distributed.checkpoint import Checkpoints, Progress
from fastlp.solvers.lp.distributed.cluster import Cluster
from fastlp.solvers.lp.distributed.iteration import DistributedIteration, StepCosts
from fastlp.solvers.lp.distributed.shards import Shard
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.pdhg.columns import StagedColumns
from fastlp.solvers.lp.pdhg.loop import Check, Stage
from fastlp.solvers.lp.pdhg.pricing import is_wide


class Standing(NamedTuple):
    """The shards' incumbent, with its objective and bound in the user's terms."""

    eps: float
    gap: float
    done: bool
    objective: float
    bound: float


class WorkerColumns:
    """See `pdhg.loop.Columns`. It goes on from the last checkpoint, and keeps new ones as they fall due."""

    iteration: DistributedIteration
    is_two_sided = False

    def __init__(self, cluster: Cluster, limits: Limits, checkpoints: Checkpoints, costs: StepCosts) -> None:
        self.cluster = cluster
        self.limits = limits
        self.checkpoints = checkpoints
        self.costs = costs
        progress = checkpoints.latest
        self._steps_offset = (0 if progress is None else progress.steps) - costs.steps
        self.width, self.worth_pricing, self.best = cluster.together(_begin_search, limits.eps, progress)

    @property
    def steps(self) -> int:
        """Those that the point rests on, from before the checkpoint too."""
        return self.costs.steps + self._steps_offset

    @property
    def may_stop(self) -> bool:
        return math.isfinite(self.best.objective)

    def price(self) -> int:
        return self.cluster.together(_price)

    def begin(self, stage: Stage) -> None:
        self.iteration = DistributedIteration(self.cluster, stage, self.costs)
        self.iteration.after_burst = lambda: self._save_between_repairs(stage)

    def repair(self, stage: Stage) -> Check:
        check, standing = self.cluster.together(_repair, stage, *self.iteration.multipliers())
        if not stage.on_working_set:
            self._note(standing)
        return check

    def adapt(self, stage: Stage, gap: float) -> None:
        """A new metric would have every worker build its matrices again, so a stage keeps its first."""

    def end(self, stage: Stage) -> None:
        self._note(self.cluster.together(_end, stage))

    def _note(self, standing: Standing) -> None:
        if standing != self.best:
            self.best = standing
            self.limits.report(standing.objective, standing.bound)
        if self.checkpoints.is_due():
            self.save()

    def _save_between_repairs(self, stage: Stage) -> None:
        if self.checkpoints.latest is not None and self.checkpoints.is_due():
            self.cluster.total(_move_on, stage, *self.iteration.multipliers())
            self.save()

    def save(self) -> None:
        """Keep a checkpoint, unless there is nothing left to do."""
        if not self.best.done:
            self.checkpoints.keep(lambda: self.cluster.together(_progress, self.steps))


def _standing(shard: Shard) -> Standing:
    best, settled = shard.columns.best, shard.presolve.settled_value
    sign = -1.0 if shard.presolve.lp.negated else 1.0
    return Standing(best.eps, best.gap, best.done, sign * (best.objective + settled), sign * (best.bound + settled))


def _begin_search(shard: Shard, eps: float, progress: Progress | None) -> tuple[int, bool, Standing]:
    model = shard.presolve.model
    assert model is not None
    width, nonzeros = map(int, model.matrix.over_columns([model.matrix.width, model.matrix.nonzeros]))
    pricing = is_wide(model.matrix.height, width, nonzeros)
    best = Incumbent(model, max(eps - 1e-12, 0.0), constant=shard.presolve.settled_value)
    earlier = None if progress is None else _restored(shard, *progress[1:5])
    shard.columns = StagedColumns(best, earlier, pricing=pricing)
    if progress is not None:
        shard.columns.working_set.columns = np.flatnonzero(shard.columns.point.x)
        kept = _restored(shard, *progress[5:])
        best.offer_solution(kept.x)
        best.offer_duals(kept.cover, kept.pack, np.maximum(kept.x, shard.columns.point.x))
        best.reconsider_repair()
    return width, pricing, _standing(shard)


def _price(shard: Shard) -> int:
    return shard.columns.price()


def _move_on(shard: Shard, stage: Stage, cover: Floats, pack: Floats) -> None:
    shard.columns.move_to(stage, primal.point(shard, cover, pack))


def _repair(shard: Shard, stage: Stage, cover: Floats, pack: Floats) -> tuple[Check, Standing]:
    shard.columns.offer(stage, primal.point(shard, cover, pack))
    return shard.columns.check, _standing(shard)


def _end(shard: Shard, stage: Stage) -> Standing:
    del shard.states
    shard.columns.end(stage)
    if not math.isfinite(shard.columns.best.load):
        # The point from before an overflow still makes an answer.
        shard.columns.best.offer_point(shard.columns.point)
    return _standing(shard)


def nonzeros_of(shard: Shard, numbers: Ints, x: Floats) -> tuple[Ints, Floats]:
    """All shards' non-zeros, in the order of the user's model."""
    columns = shard.matrix.over_columns(numbers[x > 0], np.append)
    values = shard.matrix.over_columns(x[x > 0], np.append)
    order = np.argsort(columns, kind="stable")
    return columns[order], values[order]


def _progress(shard: Shard, steps: int) -> Progress:
    best = shard.columns.best
    kept = Point(best.x, best.cover_duals, best.pack_duals)
    return Progress(steps, *_stored(shard, shard.columns.point), *_stored(shard, kept))


def _stored(shard: Shard, point: Point) -> tuple[Ints, Floats, Floats, Floats]:
    """A checkpoint numbers rows and columns as the user's model does."""
    cover, pack = np.zeros((2, shard.matrix.height))
    cover[shard.presolve.rows], pack[shard.presolve.rows] = point.cover, point.pack
    return *nonzeros_of(shard, shard.matrix.numbers[shard.presolve.columns], point.x), cover, pack


def _restored(shard: Shard, columns: Ints, values: Floats, cover: Floats, pack: Floats) -> Point:
    numbers = shard.matrix.numbers[shard.presolve.columns]
    _, here, listed = np.intersect1d(numbers, columns, assume_unique=True, return_indices=True)
    x = np.zeros(len(numbers))
    x[here] = values[listed]
    return Point(x, np.array(cover[shard.presolve.rows]), np.array(pack[shard.presolve.rows]))
