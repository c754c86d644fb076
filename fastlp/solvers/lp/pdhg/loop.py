"""The first-order engine's loop of pricing, steps and repair. It does not know where the columns live.

docs/how-it-works/first-order.md gives the mathematics.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from fastlp.core.log import log
from fastlp.limits import Limits
from fastlp.solvers.lp.parameters import PDHG
from fastlp.solvers.lp.pdhg.iteration import Iteration, step_work
from fastlp.solvers.lp.statistics import Statistics


class Best(Protocol):
    """The best solution and the best bound so far."""

    @property
    def eps(self) -> float: ...
    @property
    def gap(self) -> float: ...
    @property
    def done(self) -> bool: ...


class Stage(NamedTuple):
    """Up to `length` steps, towards a gap of `aim`. `earlier` counts the steps of the stages on all columns so far."""

    length: int
    aim: float
    double: bool
    on_working_set: bool
    earlier: int = 0


class Check(NamedTuple):
    """What a repair showed: the gap among the stage's columns, and whether that is within its aim."""

    gap: float
    reached: bool


class Columns(Protocol):
    """A holder of a model's columns, and of all that has their length: the point, its sizes and the best solution.

    Only numbers cross this protocol. A holder's `Iteration` supplies the products with the matrix; step sizes,
    restarts and the primal weight come with that class. There are two holders: `pdhg.columns.LocalColumns` for this
    process's threads, and `distributed.columns.WorkerColumns` for a Dask cluster.
    """

    width: int
    worth_pricing: bool
    # Whether an objective stands over both kinds of row, so that a rough point may have no gap at all.
    is_two_sided: bool

    @property
    def iteration(self) -> Iteration:
        """The steps of the current stage."""

    @property
    def best(self) -> Best: ...

    @property
    def may_stop(self) -> bool:
        """Whether an answer could be made if the time were up."""

    def price(self) -> int:
        """Choose a working set by the point's multipliers, and return its number of columns."""

    def begin(self, stage: Stage) -> None:
        """Make `iteration`, from the point, in a metric that lies nearer to it than the last one."""

    def repair(self, stage: Stage) -> Check:
        """Take the iteration's point, make a solution and a bound of it, and keep them if they are the best."""

    def adapt(self, stage: Stage, gap: float) -> None:
        """The stage goes on. The holder may change the metric, or leave out rows and columns that play no part."""

    def end(self, stage: Stage) -> None:
        """Let go of the iteration. After a working set, prove a bound for all the columns."""


class Loop:
    """`gives_way` is told the gap and the work so far, and says whether another engine is to take over."""

    def __init__(
        self,
        columns: Columns,
        limits: Limits,
        statistics: Statistics,
        gives_way: Callable[[float, float], bool] | None = None,
    ) -> None:
        self._gives_way = gives_way
        self._has_given_way = False
        self._work = 0
        self.columns = columns
        self.limits = limits
        self.statistics = statistics

    @property
    def best(self) -> Best:
        return self.columns.best

    def run(self) -> None:
        """Step until the gap is proved, the clock runs out or progress ends."""
        if self.columns.worth_pricing:
            self._on_working_sets()
        self._on_all_columns()

    @property
    def _is_over(self) -> bool:
        return self.best.done or self._has_given_way or (self.columns.may_stop and self.limits.expired())

    def _on_working_sets(self) -> None:
        """Solve on the columns that look useful, price the rest, and repeat."""
        columns = self.columns
        length = PDHG.first_priced_stage
        while not self._is_over and length < PDHG.patience:
            count = columns.price()
            if count > PDHG.largest_working_set * columns.width:
                return
            if length == PDHG.first_priced_stage:
                log.info("Steps on working sets, at first %d of %d columns", count, columns.width)
            best = self.best
            aim = PDHG.aim_share_of_eps * best.eps
            if not columns.is_two_sided:
                aim = max(aim, PDHG.aim_share_of_gap * min(best.gap, PDHG.aim_gap_cap))
            check = self._run(Stage(length, aim, best.gap < PDHG.single_precision_gap, on_working_set=True))
            length += length // (PDHG.slow_growth if check.reached else PDHG.quick_growth)

    def _on_all_columns(self) -> None:
        """Ever longer stages, until the gap stops closing."""
        stage = Stage(PDHG.first_stage, self.best.eps, double=False, on_working_set=False)
        useful_steps = 0
        least_gap = math.inf
        while not self._is_over:
            if stage.earlier - useful_steps >= max(PDHG.patience, PDHG.patience_factor * useful_steps):
                log.info("The steps have stalled at a gap of %.3g", least_gap)
                return
            gap = min(self._run(stage).gap, self.best.gap)
            steps = stage.earlier + stage.length
            if gap < PDHG.progress * least_gap:
                least_gap, useful_steps = gap, steps
            if not (stage.double or self._is_over) and (useful_steps < steps or least_gap < PDHG.single_precision_gap):
                log.info("Steps in float64 from a gap of %.3g", gap)
                stage = stage._replace(double=True)
            stage = stage._replace(length=int(PDHG.stage_growth * stage.length), earlier=steps)

    def _run(self, stage: Stage) -> Check:
        """The stage's steps, with a repair whenever the gap may have closed."""
        columns = self.columns
        columns.begin(stage)
        check = Check(math.inf, reached=False)
        steps = min(stage.length, PDHG.first_repair + stage.earlier // PDHG.repair_delay)
        while self._advance_to(steps):
            check = columns.repair(stage)
            if self._gives_way is not None and not (stage.on_working_set or check.reached):
                self._has_given_way = self._gives_way(check.gap, self._work)
            if check.reached or self._has_given_way or self.limits.expired() or steps >= stage.length:
                break
            columns.adapt(stage, check.gap)
            steps = min(stage.length, _next_repair(steps, check.gap, stage.aim))
        columns.end(stage)
        if self._gives_way is not None and stage.on_working_set and not self.best.done:
            self._has_given_way = self._gives_way(self.best.gap, self._work)
        return check

    def _advance_to(self, steps: int) -> bool:
        iteration = self.columns.iteration
        self._work += (steps - iteration.iterations + PDHG.first_repair) * step_work(
            iteration.nonzeros, iteration.width
        )
        return iteration.advance_to(steps, self.limits, self.statistics)


def forecast(gap: float, aim: float) -> float:
    """How many times the steps so far it takes to reach the aim."""
    return float((min(gap, 1e6) / max(aim, 1e-12)) ** (1 / PDHG.convergence_order))


def _next_repair(steps: int, gap: float, aim: float) -> int:
    spacing = min(max(PDHG.forecast_margin * forecast(gap, aim), PDHG.least_repair_spacing), PDHG.most_repair_spacing)
    return PDHG.fewest_steps_between_repairs + int(steps * spacing)
