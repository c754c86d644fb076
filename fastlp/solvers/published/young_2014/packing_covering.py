"""Young (2014): Algorithms 2 and 5 in sequence, Algorithm 3 in parallel.

The paper decides whether P x <= 1 and C x >= 1 can hold together, to within 1 + O(eps). Every model here
becomes such a system once its objective, or its load, is given a target. Runs stop as soon as the gap is
proved; one that ends short is followed by another with a better target or a smaller inner eps.
"""

import math
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.kernels.matrix import useful_threads
from fastlp.limits import Limits
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.pdhg.guess import first_guess
from fastlp.solvers.published.young_2014.kernels import young as kernel
from fastlp.solvers.published.young_2014.system import System

_FIRST_EPS = 0.3
# Work grows as 1 / eps^2: past this, a run would not end in any useful time.
_LAST_EPS = 2e-4
_BURST = 10_000_000


class OwnPoint(NamedTuple):
    """What the algorithm itself would return, on the presolved model."""

    objective: float
    load: float


class Search:
    """Afterwards `own` is the algorithm's point from which the incumbent's was made, if it had one."""

    def __init__(self, best: Incumbent, limits: Limits, *, parallel: bool) -> None:
        self.best, self.limits, self.paper, self.parallel = best, limits, limits.paper, parallel
        self.own: OwnPoint | None = None
        # A repaired guess tells the size of the optimum, and is the answer only if the clock allows no other.
        self._rough = Incumbent(best.model, best.eps)
        guess = first_guess(best.model)
        self._rough.offer_solution(guess.x)
        self._rough.offer_duals(guess.cover, guess.pack, guess.x)

    @property
    def once(self) -> bool:
        return self.paper.inner_eps is not None

    @property
    def over(self) -> bool:
        """A run at the user's own inner eps goes to its end, whatever the gap."""
        return self.limits.expired() or (self.best.infeasible if self.once else self.best.done)

    def solve(self) -> None:
        best = self.best
        eps = self.paper.inner_eps or _FIRST_EPS
        self._search_target(eps)
        while not self.once and not self.over and (eps := eps / 2) >= _LAST_EPS:
            distance = best.gap if best.acceptable else best.load - 1
            if eps < 0.01 and best.eps < eps * distance * 1e-2:
                break
            self._search_target(eps)
        if not math.isfinite(best.load) and not best.infeasible:
            best.accept(self._rough.x, self._rough.load)
            best.offer_duals(self._rough.cover_duals, self._rough.pack_duals, self._rough.x)
            self.paper.improved_by = ["a rough first guess"]

    def _known(self) -> tuple[float, float]:
        """A value that cannot be passed, and one that can be reached or else NaN."""
        maximum = self.best.model.goal == "max"
        stronger, better = (min, max) if maximum else (max, min)
        reached = [known.objective for known in (self.best, self._rough) if known.acceptable and known.objective > 0]
        return stronger(self.best.bound, self._rough.bound), better(reached, default=math.nan)

    def _search_target(self, eps: float) -> None:
        model = self.best.model
        bound, reached = self._known()
        one_sided = not (model.binding.any() or (model.mixed and model.has_objective))
        if model.goal == "feasible":
            _Run(self, 1.0, eps, decide=False).finish()
        elif one_sided and model.goal == "min" and not self.parallel:
            _Run(self, reached, eps, decide=False, priced=True).finish()
        elif one_sided and self.paper.helped:
            # With lambda_0 kept at the least ratio, one run finds the optimum whatever its target.
            _Run(self, bound if model.goal == "max" else reached, eps, decide=False).finish()
        else:
            self._bisect(eps)

    def _bisect(self, eps: float) -> None:
        """Narrow the target until it is known to within the inner eps."""
        best = self.best
        maximum = self.best.model.goal == "max"
        if best.model.goal == "min" and self._known()[0] == 0 and not best.model.cost.all():
            _Run(self, 0.0, eps, decide=True).finish()
        missed, met = self._known()
        unanswered = True
        for attempt in range(64):
            if self.over:
                return
            if math.isnan(met):
                # Nothing acceptable is known yet, so look ever further from the bound.
                stride = (1 + eps) * 2.0 ** min(attempt * attempt / 4, 100)
                target = missed / stride if maximum else (missed or self._rough.objective or 1.0) * stride
            else:
                target = math.sqrt(missed) * math.sqrt(met) if missed > 0 else met / 4
            if not 1e-150 < target < 1e150:
                return
            if _Run(self, target, eps, decide=True).finish():
                met = target
                unanswered = False
            else:
                missed = min(target, best.bound) if maximum else max(target, best.bound)
            if best.acceptable and best.objective > 0:
                met = (max if maximum else min)(best.objective, met)
            if not best.acceptable and (met > missed if maximum else met < missed):
                met = math.nan
            if missed > 0 and abs(met - missed) <= min(missed, met) * eps * eps:
                break
        if unanswered and self.own is None and not self.over and not math.isnan(met):
            _Run(self, met, eps, decide=True).finish()

    def offer(self, x: Floats, *, complete: bool) -> None:
        """x is scaled to its least covered row. It is `complete` if that covers every row."""
        best, model = self.best, self.best.model
        before = best.x
        own = self._as_returned(x) if complete else None
        if own is not None:
            best.accept(*own)
        if self.paper.helped or (complete and own is None):
            best.reconsider_repair()
            best.offer_solution(x)
        if best.x is not before:
            load = self._load(x) if own is None else own[1]
            value = dot(model.cost, x if own is None else own[0]) if model.has_objective else load
            self.own = OwnPoint(value, load) if complete else None
            how = "repairing it row by row" if self.paper.helped else "bringing it within its upper bounds"
            self.paper.improved_by = [] if own is not None and best.x is own[0] else [how]

    def _load(self, x: Floats) -> float:
        model = self.best.model
        return float(np.max(model.matrix.times(x) / model.capacity))

    def _as_returned(self, x: Floats) -> tuple[Floats, float] | None:
        """The point and its load. None if it needs more than its upper bounds allow, as the paper lets it."""
        model = self.best.model
        if not model.covering.any():
            overrun = max(self._load(x), float(divide(x, model.upper)[model.binding].max(initial=0.0)))
            return np.minimum(x / (overrun * (1 + 1e-12) or 1.0), model.upper), 1.0
        if np.any((x > model.upper) & model.binding):
            return None
        x = np.minimum(x, model.upper)
        return x, self._load(x)


class _Run:
    """One run towards a target. With `decide`, it also stops once the target is proved out of reach."""

    def __init__(self, search: Search, target: float, eps: float, *, decide: bool, priced: bool = False) -> None:
        self.search, self.best, self.paper = search, search.best, search.paper
        self.target, self.eps, self.decide = target, eps, decide
        system = self.system = System(self.best.model, target, eps, priced=priced)
        self.pack, self.cover = system.pack, system.cover
        self.x = system.first_point() if search.parallel else np.zeros(len(system.cost))
        for side in (self.pack, self.cover):
            side.level[:] = side.matrix.times(self.x)
        threads = useful_threads(self.best.model.matrix.threads, system.entries)
        watcher = None if self.paper.watcher is None else self._show_step
        self.run = kernel.Run(
            self.pack.rows, self.cover.rows, system.cost, self.x, eps, threads, self.paper.helped, watcher
        )
        most_steps = system.most_parallel_steps() if search.parallel else system.most_rounds()
        self.paper.begin_run(eps, most_steps)
        if self.paper.helped:
            # The paper's bound is proved for its own rule for lambda_0, so a helped run is held to it.
            self.run.most_steps = most_steps
        else:
            self.run.deciding = not priced

    def _show_step(self) -> None:
        goal, model = self.system.goal, self.best.model
        figures = {"coverage": min(float(self.cover.level.min()) / goal, 1.0)}
        if len(self.pack.sides):
            figures["load"] = float(self.pack.level.max()) / goal
        if model.has_objective:
            figures["value"] = dot(model.cost, self.x) / goal
        self.paper.step(**figures, rows_left=int((self.cover.level < goal).sum()), inner_eps=self.eps)

    def finish(self) -> bool:
        """Run until every covering row is at its goal. False if the target proved out of reach."""
        limits, entries = self.search.limits, self.system.entries
        work = 0
        check = 8 * entries + 20_000
        log_floor = None
        while not limits.expired() and self.cover.rescale():
            self.pack.rescale()
            least = self.run.refresh()
            shift = self.pack.shift - self.cover.shift
            if not math.isfinite(least) or self.run.refuted or self.run.steps >= self.run.most_steps:
                break
            if work >= check:
                check = int(1.5 * work)
                self._offer()
                if self.search.over or self._out_of_reach():
                    break
            floor = least
            if self.paper.as_published:
                floor = self.system.first_floor() if log_floor is None else math.exp(log_floor - shift)
            stage = min(max(check - work, 4 * entries), max(_BURST, 16 * entries))
            log_floor = math.log(self._climb(max(floor, 1e-280), stage)) + shift
            work += stage
        self.run.end_round()
        self.paper.count_unwatched(self.run.steps)
        if not (self.search.over or self._out_of_reach()):
            self._offer()
        return not (self.run.refuted or self._out_of_reach())

    def _climb(self, floor: float, budget: int) -> float:
        """Read about `budget` entries, in bursts, or stop sooner if the weights need rescaling. Returns lambda_0."""
        ceiling = 1e40 * floor
        while budget > 0 and floor < ceiling and not self.search.limits.expired():
            burst = min(budget, _BURST)
            if self.search.parallel:
                floor = self.run.parallel(floor, ceiling, burst, self.pack.matrix.arrays, self.cover.matrix.arrays)
            else:
                floor = self.run.sequential(floor, ceiling, burst)
            budget -= burst
        return floor

    def _out_of_reach(self) -> bool:
        best = self.best
        return self.decide and (best.bound < self.target if best.model.goal == "max" else best.bound > self.target)

    def _offer(self) -> None:
        level, goal = self.cover.level, self.system.goal
        least = float(level.min())
        # A single run's answer is the point at which it ends.
        if not self.search.once or least >= goal or self.run.refuted or self.run.steps >= self.run.most_steps:
            if self.target == 0:
                self._offer_free_part()
            if least > 0:
                self.search.offer(self.x / (least * (1 - 1e-12)), complete=True)
        for weights in ("best_weight", "weight"):
            cover, pack = (getattr(side, weights) / side.sides for side in (self.cover, self.pack))
            self._offer_multipliers(cover, pack)

    def _offer_free_part(self) -> None:
        """At a target of 0, only the columns that cost nothing can be part of the answer."""
        free = self.x * (self.best.model.cost == 0)
        least = float(self.cover.matrix.times(free).min())
        self.search.offer(free / (least * (1 - 1e-12) or 1.0), complete=least > 0)

    def _offer_multipliers(self, cover: Floats, pack: Floats) -> None:
        """Scale the covering weights until they pay for no column in full, and drop the objective's row."""
        best, model, system = self.best, self.best.model, self.system
        price = self.pack.matrix.transposed_times(pack * self.pack.sides) + system.cost
        paid = self.cover.matrix.transposed_times(cover * self.cover.sides)
        scale = float(divide(price, paid, np.inf).min())
        if not 0 < scale < 1e100:
            return
        y, z = np.zeros(model.matrix.height), np.zeros(model.matrix.height)
        y[system.cover_rows] = scale * cover[: len(system.cover_rows)]
        z[system.pack_rows] = pack[: len(system.pack_rows)]
        unit = 1.0
        if model.has_objective:
            unit = scale * cover[-1] if model.goal == "max" else 1 / self.target if system.cost.any() else pack[-1]
            if model.mixed:
                best.offer_farkas(y, z)
        if unit > 1e-100 * max(y.max(), z.max()) > 0:
            best.offer_duals(y / unit, z / unit)
