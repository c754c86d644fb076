"""The holder of columns for a model in this process, whose threads share each product."""

import math
from functools import partial

from fastlp.core.log import log
from fastlp.limits import Limits
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.exact.hand_over import HandOver
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.model import Model
from fastlp.solvers.lp.parameters import PDHG
from fastlp.solvers.lp.pdhg.active_set import ActiveSet, active_set_pays
from fastlp.solvers.lp.pdhg.guess import first_guess, refined
from fastlp.solvers.lp.pdhg.local import LocalIteration
from fastlp.solvers.lp.pdhg.loop import Check, Loop, Stage
from fastlp.solvers.lp.pdhg.low_memory import LowMemoryIteration, iteration_for
from fastlp.solvers.lp.pdhg.pricing import WorkingSet, worth_pricing
from fastlp.solvers.lp.statistics import Statistics


def search(
    best: Incumbent,
    limits: Limits,
    statistics: Statistics,
    earlier: Point | None = None,
    hand_over: HandOver | None = None,
) -> Point:
    """For a model in which repair alone makes any point an answer. Returns the last point."""
    if earlier is not None:
        best.offer_point(earlier)
        if best.done:
            return earlier
    columns = LocalColumns(best, limits, earlier)
    if limits.time_limit is not None and limits.time_limit < PDHG.short_time_factor * limits.elapsed():
        best.offer_point(columns.guess)
    try:
        Loop(columns, limits, statistics, None if hand_over is None else partial(columns.gives_way, hand_over)).run()
    finally:
        best.stored_columns = None
    if not math.isfinite(best.load) and not best.done:
        best.offer_point(columns.point)
    return columns.point


class StagedColumns:
    """The point, its sizes, the working set and the incumbent: of a whole model, or of a worker's shard of one."""

    def __init__(self, best: Incumbent, earlier: Point | None, *, pricing: bool) -> None:
        self.best = best
        self.model = best.model
        self.guess = self.sizes = first_guess(self.model)
        self.point = earlier or self.guess
        if earlier is not None and not pricing:
            self.sizes = refined(self.guess, earlier, PDHG.start_share)
        self.working_set = WorkingSet(self.model)
        # Of the current stage: its incumbent, which for a working set knows only those columns, and its least gap.
        self._stage_best = best
        self._gap = math.inf

    def price(self) -> int:
        return self.working_set.price(self.point)

    def prepare(self, stage: Stage) -> tuple[Model, Point, Point]:
        """The model on which the stage steps, its sizes, and its start."""
        self._gap = math.inf
        if stage.on_working_set:
            part, sizes, start = self.working_set.restricted(None if self.point is self.guess else self.point)
            self._stage_best = Incumbent(part, stage.aim)
            self.move_to(stage, start)
            return part, sizes, start
        if stage.earlier:
            self.sizes = refined(self.sizes, self.point, PDHG.stage_share)
            self.best.reconsider_repair()
        return self.model, self.sizes, self.point

    def move_to(self, stage: Stage, point: Point) -> None:
        self.point = self.working_set.spread(point) if stage.on_working_set else point

    def offer(self, stage: Stage, point: Point) -> None:
        self.move_to(stage, point)
        self._gap = min(self._gap, self._stage_best.offer_point(point))

    @property
    def check(self) -> Check:
        return Check(min(self._gap, self._stage_best.gap), self._stage_best.done)

    def end(self, stage: Stage) -> None:
        if stage.on_working_set:
            found, self._stage_best = self._stage_best, self.best
            if math.isfinite(found.load):
                self.best.accept(self.working_set.whole(found.x), found.load)
            self.best.offer_duals(self.point.cover, self.point.pack, self.point.x)


class LocalColumns(StagedColumns):
    """See `loop.Columns`."""

    iteration: LocalIteration
    # Whoever stops the search can repair the first guess.
    may_stop = True

    def __init__(self, best: Incumbent, limits: Limits, earlier: Point | None) -> None:
        self.worth_pricing = worth_pricing(best.model)
        super().__init__(best, earlier, pricing=self.worth_pricing)
        self.limits = limits
        self.width = self.model.matrix.width
        self.is_two_sided = self.model.mixed and self.model.has_objective
        self._active_set: ActiveSet | None = None
        # The primal weight and the count of steps, which pass from one active set's iteration to the next.
        self._carried = (1.0, 0)

    def begin(self, stage: Stage) -> None:
        self._active_set = None
        build = LocalIteration if stage.on_working_set else iteration_for
        self.iteration = build(*self.prepare(stage), stage.double)
        if isinstance(self.iteration, LowMemoryIteration) and self.iteration.has_stored_columns:
            self.best.stored_columns = self.iteration

    def repair(self, stage: Stage) -> Check:
        best = self._stage_best
        if not (self.limits.expired() and math.isfinite(best.load)):
            point = self.iteration.point()
            if self._active_set is not None:
                # The next steps are on a wider set, and the repair needs the memory.
                self._set_iteration_aside()
                point = self._active_set.spread(point)
            self.offer(stage, point)
            is_last = self._active_set is None and self.iteration.iterations >= stage.length
            if is_last and best.model.mixed and best.model.has_objective and not best.acceptable:
                best.offer_farkas(point.cover, point.pack, point.x)
        return self.check

    def gives_way(self, hand_over: HandOver, gap: float, work: float) -> bool:
        return hand_over.is_due(self.point, gap, work)

    def adapt(self, stage: Stage, gap: float) -> None:
        if stage.on_working_set:
            return
        # Float64 follows a stall, which may have been an active set's.
        if self._active_set is None and not stage.double and self._active_set_pays(stage, gap):
            log.info("Steps on the active set from a gap of %.3g", gap)
            self._active_set = ActiveSet(self.model)
            self._set_iteration_aside()
        if self._active_set is not None:
            self._step_on(self._active_set)
        elif not stage.earlier:
            self.iteration.resize(PDHG.resize_share)

    def _active_set_pays(self, stage: Stage, gap: float) -> bool:
        low_memory = isinstance(self.iteration, LowMemoryIteration)
        return active_set_pays(self.model, self.point, stage, self.iteration.iterations, gap, low_memory=low_memory)

    def _set_iteration_aside(self) -> None:
        self._carried = (self.iteration.weight, self.iteration.iterations)
        del self.iteration

    def _step_on(self, active_set: ActiveSet) -> None:
        part = active_set.widened(self.point)
        start = active_set.within(self.point)
        sizes = refined(active_set.within(self.sizes), start, PDHG.resize_share)
        self.iteration = LocalIteration(part, sizes, start, double=False)
        self.iteration.weight, self.iteration.iterations = self._carried

    def end(self, stage: Stage) -> None:
        vars(self).pop("iteration", None)
        self.best.stored_columns = None
        super().end(stage)
