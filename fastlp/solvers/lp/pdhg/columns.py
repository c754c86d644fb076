"""The holder of columns for a model in this process, whose threads share each product."""

import math

from fastlp.core.log import log
from fastlp.limits import Limits
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.parameters import PDHG
from fastlp.solvers.lp.pdhg.active_set import ActiveSet, active_set_pays
from fastlp.solvers.lp.pdhg.guess import first_guess, refined
from fastlp.solvers.lp.pdhg.local import LocalIteration
from fastlp.solvers.lp.pdhg.loop import Check, Loop, Stage
from fastlp.solvers.lp.pdhg.low_memory import LowMemoryIteration, iteration_for
from fastlp.solvers.lp.pdhg.pricing import WorkingSet, worth_pricing
from fastlp.solvers.lp.statistics import Statistics


def search(best: Incumbent, limits: Limits, statistics: Statistics, earlier: Point | None = None) -> Point:
    """For a model in which repair alone makes any point an answer. Returns the last point."""
    if earlier is not None:
        best.offer_point(earlier)
        if best.done:
            return earlier
    columns = LocalColumns(best, limits, earlier)
    if limits.time_limit is not None and limits.time_limit < PDHG.short_time_factor * limits.elapsed():
        best.offer_point(columns.guess)
    try:
        Loop(columns, limits, statistics).run()
    finally:
        best.stored_columns = None
    if not math.isfinite(best.load) and not best.done:
        best.offer_point(columns.point)
    return columns.point


class LocalColumns:
    """See `loop.Columns`."""

    iteration: LocalIteration
    # Whoever stops the search can repair the first guess.
    may_stop = True

    def __init__(self, best: Incumbent, limits: Limits, earlier: Point | None) -> None:
        self.best = best
        self.model = best.model
        self.limits = limits
        self.width = self.model.matrix.width
        self.worth_pricing = worth_pricing(self.model)
        self.is_two_sided = self.model.mixed and self.model.has_objective
        self.guess = self.sizes = first_guess(self.model)
        self.point = earlier or self.guess
        if earlier is not None and not self.worth_pricing:
            self.sizes = refined(self.guess, earlier, PDHG.start_share)
        self._working_set = WorkingSet(self.model)
        # Of the current stage: its incumbent, which for a working set knows only those columns, and its least gap.
        self._stage_best = best
        self._gap = math.inf
        self._active_set: ActiveSet | None = None
        # The primal weight and the count of steps, which pass from one active set's iteration to the next.
        self._carried = (1.0, 0)

    def price(self) -> int:
        return self._working_set.price(self.point)

    def begin(self, stage: Stage) -> None:
        self._gap = math.inf
        self._active_set = None
        if stage.on_working_set:
            part, sizes, start = self._working_set.restricted(None if self.point is self.guess else self.point)
            self._stage_best = Incumbent(part, stage.aim)
            self.iteration = LocalIteration(part, sizes, start, stage.double)
            self.point = self._working_set.spread(start)
            return
        if stage.earlier:
            self.sizes = refined(self.sizes, self.point, PDHG.stage_share)
        self.iteration = iteration_for(self.model, self.sizes, self.point, stage.double)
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
            self.point = self._working_set.spread(point) if stage.on_working_set else point
            self._gap = min(self._gap, best.offer_point(point))
            is_last = self._active_set is None and self.iteration.iterations >= stage.length
            if is_last and best.model.mixed and best.model.has_objective and not best.acceptable:
                best.offer_farkas(point.cover, point.pack, point.x)
        return Check(min(self._gap, best.gap), best.done)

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
        if stage.on_working_set:
            found, self._stage_best = self._stage_best, self.best
            if math.isfinite(found.load):
                self.best.accept(self._working_set.whole(found.x), found.load)
            self.best.offer_duals(self.point.cover, self.point.pack, self.point.x)
