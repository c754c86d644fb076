"""The holder of columns for a model on a cluster's workers."""

import math

from fastlp.solvers.lp.distributed import pricing, primal
from fastlp.solvers.lp.distributed.checkpoint import Checkpoints, Progress
from fastlp.solvers.lp.distributed.guess import Duals, first_guess
from fastlp.solvers.lp.distributed.incumbent import Incumbent, collected, restore
from fastlp.solvers.lp.distributed.iteration import DistributedIteration, StepCosts
from fastlp.solvers.lp.parameters import PDHG
from fastlp.solvers.lp.pdhg.loop import Check, Stage
from fastlp.solvers.lp.pdhg.pricing import is_wide


class WorkerColumns:
    """See `pdhg.loop.Columns`. It goes on from the last checkpoint, and keeps new ones as they fall due."""

    iteration: DistributedIteration
    is_two_sided = False

    def __init__(self, best: Incumbent, checkpoints: Checkpoints, costs: StepCosts) -> None:
        self.best = best
        self.cluster = best.cluster
        self.rows = rows = best.rows
        self.checkpoints = checkpoints
        self.costs = costs
        self.width = rows.width
        self.worth_pricing = is_wide(rows.height, rows.width, rows.nonzeros)
        # None until there is a point to go on from.
        self.duals: Duals | None = None
        # The numbers of columns and of entries on which steps are taken.
        self._shape = (0, 0)
        self._steps_offset = -costs.steps
        if checkpoints.latest is not None:
            self._resume(checkpoints.latest)

    @property
    def steps(self) -> int:
        """Those that the point rests on, from before the checkpoint too."""
        return self.costs.steps + self._steps_offset

    @property
    def may_stop(self) -> bool:
        return math.isfinite(self.best.objective) and self.duals is not None

    def price(self) -> int:
        self._shape = pricing.take_priced(self.cluster, self.rows, self.duals or first_guess(self.cluster, self.rows))
        return self._shape[0]

    def begin(self, stage: Stage) -> None:
        if stage.earlier:
            sizes, share = self.iteration.sizes, PDHG.stage_share
        else:
            if not stage.on_working_set:
                self._shape = pricing.take_all(self.cluster)
            sizes = first_guess(self.cluster.working, self.rows)
            share = PDHG.start_share
        if self.duals is None:
            self.cluster.working.total(primal.start_at_sizes)
            self.duals = sizes
        self.iteration = DistributedIteration(
            self.cluster, self.rows, self._shape, sizes, self.duals, share, stage.double, self.costs
        )
        self.iteration.after_burst = self._save_between_repairs

    def repair(self, stage: Stage) -> Check:
        best = self.best
        self.duals = self.iteration.point()
        best.offer_solution()
        if stage.on_working_set:
            gap = best.gap_to(best.bound_among(self.cluster.working, self.duals)[0])
        else:
            self._prove_bound()
            gap = best.gap
        return Check(gap, gap <= stage.aim)

    def adapt(self, stage: Stage, gap: float) -> None:
        """A new metric would have every worker build its matrices again, so a stage keeps its first."""

    def end(self, stage: Stage) -> None:
        if not math.isfinite(self.best.objective):
            # The point from before an overflow still makes an answer.
            self.best.offer_solution()
        if stage.on_working_set:
            self._prove_bound()

    def _prove_bound(self) -> None:
        assert self.duals is not None
        self.best.offer_duals(self.duals)
        if self.checkpoints.is_due():
            self.save()

    def _save_between_repairs(self) -> None:
        if self.checkpoints.latest is not None and self.checkpoints.is_due():
            self.duals = self.iteration.point()
            self.save()

    def save(self) -> None:
        """Keep a checkpoint, unless there is nothing left to do."""
        if not self.best.done:
            self.checkpoints.keep(self._progress)

    def _progress(self) -> Progress:
        assert self.duals is not None
        point, best = collected(self.cluster, "x"), collected(self.cluster, "best")
        return Progress(self.steps, *point, *self.duals, *best, *self.best.duals)

    def _resume(self, progress: Progress) -> None:
        self._steps_offset += progress.steps
        self.duals = Duals(progress.cover, progress.pack)
        self.cluster.total(restore, progress.best_columns, progress.best_x)
        self.best.offer_solution()
        self.cluster.total(restore, progress.columns, progress.x)
        self.best.offer_duals(Duals(progress.best_cover, progress.best_pack))
        self.best.reconsider_repair()
