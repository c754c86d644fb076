"""The first-order search for answers that keep every row of a mixed LP, or that need many digits.

The steps aim a little inside the inequalities, so that a nearly converged point keeps them. Equalities are then met
by a polish. The search ends early when simplex, begun from its point, is likely to be the quicker way.
"""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, dot
from fastlp.core.log import log
from fastlp.limits import Limits
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.exact.hand_over import HandOver
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.parameters import MIXED, PDHG
from fastlp.solvers.lp.pdhg.guess import first_guess, refined
from fastlp.solvers.lp.pdhg.iteration import step_work
from fastlp.solvers.lp.pdhg.local import LocalIteration
from fastlp.solvers.lp.pdhg.polish import polish, relieved
from fastlp.solvers.lp.pdhg.pricing import WorkingSet, has_long_columns, worth_pricing
from fastlp.solvers.lp.statistics import Statistics


class MixedSearch:
    """With a hand-over that has no eps, the search only prepares a start for simplex."""

    def __init__(self, best: Incumbent, limits: Limits, statistics: Statistics, hand_over: HandOver) -> None:
        self.best = best
        self.limits = limits
        self.hand_over = hand_over
        self.for_vertex = not hand_over.eps
        self.model = self.part = best.model
        self.statistics = statistics
        self.working_set: WorkingSet | None = None
        self.point = first_guess(self.model)
        self.steps = 0
        self._gives_way = False
        self._distance = self._record = math.inf
        self._useful_steps = 0
        # Work is counted in matrix entries read, so that the same input always takes the same path.
        self._work = self._polish_work = 0.0
        self._polish_below = MIXED.first_polish_violation
        self._polish_failures = 0
        self._equalities_projected = False

    @property
    def _ended(self) -> bool:
        best = self.best
        return best.infeasible or self._gives_way or self.limits.expired() or (best.done and not self.for_vertex)

    def run(self, earlier: Point | None = None) -> Point:
        """Returns the last point."""
        guess = self.point
        if earlier is not None:
            self.point = earlier
            self.best.offer_duals(earlier.cover, earlier.pack, earlier.x)
            self._repair(earlier.x)
        if self.model.mixed and self.model.goal != "load":
            # The commonest conflict is the plainest: the minimums add up to more than the maximums.
            self._offer_ray(self.model.covering - 1.0 * self.model.packing)
        if self._is_wide():
            self._by_working_sets(guess)
        self._on_all_columns(guess if earlier is None else refined(guess, earlier, PDHG.start_share))
        return self.point

    def _is_wide(self) -> bool:
        """Short columns, as in a matching, are cheap to step on, and so many are in use that few could be left out."""
        matrix = self.model.matrix
        is_very_wide = matrix.width > MIXED.very_wide_columns * matrix.height
        return worth_pricing(self.model) and (has_long_columns(self.model) or is_very_wide)

    def _by_working_sets(self, guess: Point) -> None:
        self.working_set = working_set = WorkingSet(self.model)
        length = PDHG.first_priced_stage
        while not self._ended and working_set.price(self.point) <= PDHG.largest_working_set * self.model.matrix.width:
            self.part, sizes, start = working_set.restricted(None if self.point is guess else self.point)
            self._stage(sizes, start, length, length)
            length += length // MIXED.stage_growth

    def _on_all_columns(self, sizes: Point) -> None:
        length = PDHG.first_stage
        while not self._ended:
            self.working_set = None
            self.part = self.model
            self._stage(sizes, self.point, MIXED.review_interval + self.steps // MIXED.first_review_delay, length)
            sizes = refined(sizes, self.point, PDHG.stage_share)
            length = int(PDHG.stage_growth * length)
            self.best.reconsider_repair()

    def _stage(self, sizes: Point, start: Point, review_at: int, length: int) -> None:
        """Take up to `length` steps in one metric, with a review after ever longer runs of them."""
        stalling = self.steps - self._useful_steps > MIXED.stalling_steps
        iteration = LocalIteration(self.part, sizes, start, stalling or self._record < PDHG.single_precision_gap)
        self._equalities_projected = iteration.layout.groups is not None
        entries = step_work(self.part.matrix.nonzeros, self.part.matrix.width)
        while not self._ended and iteration.iterations < length:
            if self._aims_inside:
                iteration.aim_within(*self._tightened())
            before = iteration.iterations
            review_at = min(review_at, length)
            if not iteration.advance_to(review_at, self.limits, self.statistics):
                self._gives_way = True
                return
            self.steps += iteration.iterations - before
            self._work += (iteration.iterations - before) * entries + self._review_work
            self._review(iteration.point())
            review_at += max(MIXED.review_interval, self.steps // MIXED.review_delay)

    @property
    def _review_work(self) -> int:
        return MIXED.review_passes * self.model.matrix.nonzeros + MIXED.review_column_entries * self.model.matrix.width

    @property
    def _aims_inside(self) -> bool:
        keeps_rows = self.best.overload < self.best.eps
        return keeps_rows and self.model.mixed and self.model.has_objective and not self.for_vertex

    def _tightened(self) -> tuple[Floats, Floats]:
        """Limits moved inwards by as much as the multipliers say that eps can pay for."""
        model = self.model
        point = self.point
        eps = min(self.best.eps, MIXED.largest_eps)
        capacity = np.where(model.packing, model.capacity, 0.0)
        budget = MIXED.price_of_room * eps * dot(model.cost, point.x)
        moves = []
        for limit, duals in ((model.demand, point.cover), (capacity, point.pack)):
            pressure = dot(duals * limit, (~model.equalities).astype(float))
            share = min(MIXED.most_room * eps, budget / pressure) if pressure > 0 else eps
            moves.append(
                np.minimum(share * limit, np.maximum(MIXED.most_range_share * (model.capacity - model.demand), 0.0))
            )
        return model.demand + moves[0], model.capacity - moves[1]

    def _whole(self, x: Floats) -> Floats:
        return x if self.working_set is None else self.working_set.whole(x)

    def _review(self, reached: Point) -> None:
        earlier = self.point
        self.point = Point(self._whole(reached.x), reached.cover, reached.pack)
        if self.model.mixed and self.model.goal != "load":
            self._review_mixed(reached)
            if not self.best.acceptable:
                # When rows conflict, the multipliers drift steadily along a ray that proves it.
                self._offer_ray(reached.cover - reached.pack - (earlier.cover - earlier.pack))
        else:
            self.best.offer_duals(reached.cover, reached.pack, self.point.x)
            self._repair(reached.x)
            self._distance = self.best.gap
        if self._distance < PDHG.progress * self._record:
            self._record, self._useful_steps = self._distance, self.steps
        self._gives_way = self._simplex_is_quicker()

    def _review_mixed(self, reached: Point) -> None:
        best, part = self.best, self.part
        activity = part.matrix.times(reached.x)
        violation = part.violation(activity)
        if self.for_vertex and violation > MIXED.useless_violation:
            self._distance = violation / MIXED.row_lag
            return
        best.offer_duals(reached.cover, reached.pack, self.point.x)
        gap = best.gap_of(self._value_on_rows(reached, activity)) if part.has_objective else 0.0
        self._distance = max(gap, violation / MIXED.row_lag)
        if self.for_vertex or gap > MIXED.repair_share_of_eps * best.eps or best.done:
            return
        self._repair(reached.x)
        # Inequalities mostly come to hold by themselves, so they get a polish later, and a shorter one.
        urgent = part.equalities.any() and not self._equalities_projected
        is_close = self._distance < MIXED.polish_share_of_eps * best.eps
        if not best.done and violation <= self._polish_below and (urgent or is_close):
            budget = max(self._work * urgent - self._polish_work, MIXED.polish_work_share * self._work)
            budget += MIXED.polish_entries
            if not self._polish(reached, budget, self.limits):
                self._polish_below = violation * (MIXED.urgent_polish_retry if urgent else MIXED.polish_retry)

    def _value_on_rows(self, reached: Point, activity: Floats) -> float:
        """To first order, the objective once every priced row has been moved onto its limit."""
        part = self.part
        limit = np.where(reached.cover > 0, part.demand, np.where(reached.pack > 0, part.capacity, activity))
        correction = dot(reached.cover - reached.pack, limit - activity)
        return max(dot(part.cost, reached.x) + (-correction if part.goal == "max" else correction), 0.0)

    def _repair(self, x: Floats) -> None:
        """Cover the short rows, which may overload others; failing that, relieve the overloaded rows instead."""
        part, best = self.part, self.best
        if self.working_set is None:
            best.offer_solution(x)
        else:
            repaired = Incumbent(part, 0.0)
            repaired.offer_solution(x)
            best.accept(self._whole(repaired.x), repaired.load)
        if part.mixed and part.goal != "load" and not best.done and not part.equalities.any():
            shrunk = relieved(part, x)
            if shrunk is not None:
                self._accept(shrunk)

    def _accept(self, x: Floats) -> None:
        self.best.accept(self._whole(x), float((self.part.matrix.times(x) / self.part.capacity).max()))

    def _polish(self, reached: Point, budget: float, limits: Limits) -> bool:
        inside = self.part
        if self._aims_inside and self._polish_failures < MIXED.polishes_inside:
            demand, capacity = self._tightened()
            inside = replace(inside, demand=demand, capacity=capacity)
        found = polish(self.part, inside, reached, budget, limits.expired)
        self._polish_work += found.work
        log.info("Feasibility polishing after %d steps %s", self.steps, "failed" if found.x is None else "succeeded")
        if found.x is None:
            self._polish_failures += 1
            self._offer_ray(found.drift)
            # In a network the ray is a cut, with equal weights.
            self._offer_ray(np.sign(found.drift))
        else:
            self._accept(found.x)
        return found.x is not None

    def _offer_ray(self, ray: Floats) -> None:
        model = self.model
        cover, pack = np.maximum(ray, 0) * model.covering, np.maximum(-ray, 0) * model.packing
        if dot(cover, model.demand) > dot(pack[model.packing], model.capacity[model.packing]):
            self.best.offer_farkas(cover, pack, self.point.x)

    def _simplex_is_quicker(self) -> bool:
        if self.steps - self._useful_steps > max(PDHG.patience, MIXED.patience_factor * self._useful_steps):
            return True
        return self.hand_over.is_due(self.point, self._distance, self._work + self._polish_work)

    def salvage(self) -> None:
        """For a run that must stop: make the best answer that can quickly be made of the last point."""
        self.working_set = None
        self.part = self.model
        if not self.steps:
            self.best.offer_duals(self.point.cover, self.point.pack, self.point.x)
        self._repair(self.point.x)
        if self.model.mixed and not self.best.acceptable:
            self._polish(self.point, math.inf, Limits(time_limit=MIXED.grace_seconds))
