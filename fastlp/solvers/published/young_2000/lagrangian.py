"""Young's algorithms for the LPs: 2014 Algorithms 6 and 7, and 2000 Figures 5 and 6.

Each stops as soon as the gap is proved. A run that ends short of it is repeated with half the inner eps.
"""

import math

import numpy as np

from fastlp.core.arrays import Floats, divide, spans
from fastlp.solvers.location.median.dual_ascent import ascended
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.median.local_search import affordable
from fastlp.solvers.location.outcome import Progress
from fastlp.solvers.published.jain_mahdian_saberi.greedy import fall_back
from fastlp.solvers.published.young_2000.bicriteria import unproved_target
from fastlp.solvers.published.young_2000.fractional import solved_relaxation
from fastlp.solvers.published.young_2000.kernels.stars import Stars

_FIRST_EPS, _LAST_EPS = 0.3, 5e-4
_BURST = 20_000_000


def chernoff(deviation: float) -> float:
    return (1 + deviation) * math.log1p(deviation) - deviation


def least_draws(clients: int, eps: float) -> int:
    """Section 8's (1 - eps) N: how often each client must be taken."""
    return max(math.ceil((1 - eps) * math.log(clients) / chernoff(-eps)), 1)


def solve(best: Incumbent, method: str) -> Progress:
    paper, kind = best.limits.paper, _RUNS[method]
    if kind is _Medians and (paper.as_published or paper.inner_eps is not None):
        progress = _medians_once(best, paper.inner_eps or min(max(best.limits.eps, 1e-6), 0.999))
    elif paper.inner_eps is not None:
        ended = kind(best, paper.inner_eps, once=True).finish()
        ratio = {"worst_case_ratio": 1 / (1 - paper.inner_eps)} if ended and kind is _BestStars else {}
        progress = Progress(ended, ratio, once=True)
    else:
        eps = _FIRST_EPS
        while eps >= _LAST_EPS and not best.over:
            if eps < 0.01 and best.limits.eps < 1e-2 * eps * (best.objective / max(best.bound, 1e-300) - 1):
                break
            kind(best, eps, once=False).finish()
            eps /= 2
        progress = Progress(best.done)
    if best.plan is None and not best.infeasible:
        fall_back(best)
        if best.plan is None and len(fitting := affordable(best, best.lists.candidates)):
            best.offer_sites(fitting)
    return progress


def _medians_once(best: Incumbent, eps: float) -> Progress:
    """Figure 5 needs the least distance d, which the LP supplies unless the user does."""
    problem, paper = best.problem, best.limits.paper
    relaxed = solved_relaxation(best, min(eps, 0.01))
    if relaxed is None:
        return Progress(finished=False)
    distance = relaxed.cost if paper.target_distance is None else paper.target_distance
    ended = _Medians(best, eps, once=True, distance=distance).finish()
    notes, details = unproved_target(distance, relaxed.cost), {}
    if ended and best.plan is None:
        paper.improved_by = ["taking the LP's solution, since the run left a client short"]
        best.keep(relaxed)
    elif ended and paper.as_published and not notes and problem.k is not None and not problem.force_open:
        details = {"guarantee": distance / (1 - eps) ** 2, "size_guarantee": problem.k / (1 - eps)}
    return Progress(ended, details, once=True, may_exceed=paper.as_published, notes=notes)


class _Run:
    """One run at one eps. Unless it runs `once`, it ends as soon as the gap is proved."""

    def __init__(self, best: Incumbent, eps: float, *, once: bool) -> None:
        self.best = best
        self.eps = eps
        self.once = once
        self.paper = best.limits.paper
        clients, sites = len(best.problem.clients), len(best.problem.sites)
        self.level = np.zeros(clients)
        self.count = np.zeros(sites)
        self.best_price = np.zeros(clients)
        # The most that any client would pay for a site of its own.
        self.alone = float(best.lists.best_single(best.charge)[1].max())
        self.price = np.full(clients, self.alone / clients)
        self.goal = max(math.log(clients), 1.0) / eps**2

    def _prepare(self) -> float:
        """Set the starting state, and return the paper's bound on the steps."""
        raise NotImplementedError

    def _step(self, work: int) -> None:
        raise NotImplementedError

    def _running(self) -> bool:
        return bool(self.price.any())

    def _most_rounds(self) -> float:
        """Lemma 7 with its constants: lambda_0 rises by 1 + eps in each round, and stays below OPT / |a|."""
        rise = 2 * math.log(len(self.level)) - (self.goal + 1) * math.log1p(-self.eps)
        return math.ceil(2 + rise / math.log1p(self.eps))

    def _set_idle_clients_aside(self) -> None:
        """A client that pays nothing anywhere is served by whatever opens."""
        if self.best.problem.max_distance == math.inf:
            idle = (self.best.problem.weights == 0) & np.isfinite(self.best.lists.horizon)
            self.price[idle], self.level[idle] = 0.0, self.goal

    def _bind(self) -> None:
        lists = self.best.lists
        state = (self.price, self.level, self.count, self.best_price)
        watcher = None if self.paper.watcher is None else self._show_step
        self._bound_to = lists.starts
        self.stars = Stars(
            lists.arrays,
            lists.by_site,
            self.best.charge,
            lists.horizon,
            lists.cuts,
            state,
            self.eps,
            self.goal,
            watcher,
        )

    def _show_step(self, site: int) -> None:
        taken = {"site": self.best.problem.sites[site]} if site >= 0 else {}
        coverage, opened = min(float(self.level.min()) / self.goal, 1.0), float(self.count.sum()) / self.goal
        self.paper.step(**taken, coverage=coverage, opened=opened, prices=float(self.price.sum()), inner_eps=self.eps)

    def _follow_lists(self) -> bool:
        """Lengthen the lists that prices have outgrown. False if they cannot grow."""
        lists = self.best.lists
        if np.any(self.price > lists.horizon):
            lists.reach(1.5 * self.price)
        if lists.starts is not self._bound_to:
            self._bind()
        return not np.any(self.price > lists.horizon)

    def _over(self) -> bool:
        return self.best.limits.expired() if self.once else self.best.over

    def finish(self) -> bool:
        """Whether it ran to its own end."""
        self.paper.begin_run(self.eps, self._prepare())
        self._bind()
        stage = 20 * len(self.best.lists.sites) + 100_000
        work = 0
        burst = min(_BURST, stage)
        check = 2 * stage
        while self._running() and not self._over() and self._follow_lists():
            before = self.stars.steps
            self._step(burst)
            self.paper.count_unwatched(self.stars.steps - before)
            work += burst
            if work >= check and not self.once:
                check = work + stage + work // 3
                self._offer()
        if not self._over():
            self._offer()
        return not self._running()

    def _offer(self) -> None:
        best = self.best
        prices = best.lists.reach(self.best_price)
        best.offer_prices(ascended(best.lists, best.charge, prices) if self.paper.helped else prices)
        least = float(self.level.min())
        if self.alone == 0:
            # Every client has a free site of its own, and the papers assign such pairs beforehand.
            best.offer_sites(np.unique(best.lists.best_single(best.charge)[0]))
        elif least > 0:
            own = best.fractional_plan(self.count / least * (1 + 1e-12))
            before = best.plan
            best.keep(own)
            if self.paper.helped:
                best.offer_openings(self.count / (float(np.median(self.level)) or 1.0))
            if best.plan is not before:
                self.paper.own_objective = None if own is None else own.cost
                self.paper.improved_by = ["scaling it to the typical client and topping up the rest"]


class _Sequential(_Run):
    """Young (2014), Algorithm 6. A step is a round over all sites."""

    def _prepare(self) -> float:
        self._set_idle_clients_aside()
        return self._most_rounds()

    def _step(self, work: int) -> None:
        self.stars.sequential(work)


class _Parallel(_Run):
    """Young (2014), Algorithm 7. A step raises all the sites that are paid for, or else lambda_0."""

    def _prepare(self) -> float:
        self._set_idle_clients_aside()
        best, lists, eps = self.best, self.best.lists, self.eps
        lists.reach(self.price)
        pairs = len(self.level) * len(self.count)
        self.share = divide(eps * self.alone / pairs, lists.costs + best.charge[lists.sites], self.goal)
        self.share = np.minimum(self.share, self.goal)
        self.count[:] = np.bincount(lists.sites, self.share, len(self.count)) + 1e-12
        gained = np.add.reduceat(self.share, lists.starts[:-1])
        self.level += gained
        self.price *= np.where(self.level < self.goal, (1 - eps) ** gained, 0.0)
        self._bound_to = lists.starts
        # Some site grows by 1 + 1 / goal in every step of a round, and none passes the goal.
        growth = (self.goal + 1) / float(self.count.min())
        return self._most_rounds() * math.ceil(2 + max(math.log(growth), 0.0) / math.log1p(1 / (self.goal + 1)))

    def _bind(self) -> None:
        lists = self.best.lists
        if lists.starts is not self._bound_to:
            share = np.zeros(len(lists.sites))
            share[spans(lists.starts[:-1], np.diff(self._bound_to))] = self.share
            self.share = share
        super()._bind()

    def _step(self, work: int) -> None:
        self.stars.parallel(self.share, work)


class _BestStars(_Run):
    """Young (2000), Figure 6. A step takes one star."""

    def _prepare(self) -> float:
        self.enough = least_draws(len(self.level), self.eps)
        # A client weighs nothing once it has been taken more than N times.
        self.goal = math.floor(self.enough / (1 - self.eps)) + 1
        self._set_idle_clients_aside()
        return len(self.level) * self.goal

    def _running(self) -> bool:
        return bool(self.level.min() < self.enough) and super()._running()

    def _step(self, work: int) -> None:
        self.stars.best_stars(work, self.enough)


def _rounds(best: Incumbent, eps: float) -> int:
    """Figure 5's N."""
    return max(math.ceil(math.log(len(best.problem.clients) / eps) / chernoff(-eps)), 1)


class _Medians(_Run):
    """Young (2000), Figure 5. A step takes one site, and k steps make one of its N rounds."""

    def __init__(self, best: Incumbent, eps: float, *, once: bool, distance: float | None = None) -> None:
        super().__init__(best, eps, once=once)
        self.goal = _rounds(best, eps)
        self.rounds = 0.0
        self.distance = self.paper.target_distance if distance is None else distance

    def _prepare(self) -> float:
        best, eps, problem = self.best, self.eps, self.best.problem
        distance = _rough_distance(best) if self.distance is None else self.distance
        # With a distance of 0, any price below the least cost serves.
        distance = distance or 1e-9 * float(best.lists.costs[best.lists.costs > 0].min(initial=1.0))
        first_price = eps * self.goal * distance * math.exp(-chernoff(-eps) * self.goal) / (1 - eps)
        # The figure raises the prices before each step, and the kernel after it.
        self.price[:] = max(first_price, 1e-200) * math.exp(eps / max(best.room, 1.0) if problem.k else 0.0)
        self._set_idle_clients_aside()
        return math.inf if problem.k is None else self.goal * problem.k

    def _running(self) -> bool:
        return self.rounds < self.goal * (1 - 1e-15) - 1e-4 / len(self.count) and self.price.max() < 1e100

    def _step(self, work: int) -> None:
        size: Floats = np.where(self.best.problem.forced, 0.0, self.best.problem.size)
        ran = self.stars.medians(size, max(self.best.room, 1e-100), work, self.goal - self.rounds)
        self.rounds = self.rounds + ran if ran else self.goal

    def _offer(self) -> None:
        best, paper = self.best, self.paper
        best.offer_prices(self.best_price.copy())
        own = best.fractional_plan(self.count / ((1 - self.eps) * max(self.rounds, 1.0)))
        if paper.as_published:
            best.keep(own)
            return
        before = best.plan
        best.offer_openings(self.count / max(self.rounds, 1.0))
        if best.plan is not before:
            paper.own_objective = None if own is None else own.cost
            paper.improved_by = ["scaling it down to the limit and topping up"]
            paper.figures["own_excess"] = None if own is None else best.excess(own)


def _rough_distance(best: Incumbent) -> float:
    """Any guess of the right order will do for d: the best plan so far, or else sites taken at random."""
    if best.plan is not None:
        return best.objective
    sites = affordable(best, np.random.default_rng(best.limits.seed).permutation(best.lists.candidates))
    plan = best.whole_plan(sites) if len(sites) or best.problem.force_open else None
    return float(best.lists.costs.max()) * len(best.problem.clients) if plan is None else plan.cost


_RUNS: dict[str, type[_Run]] = {
    "young": _Sequential,
    "young-parallel": _Parallel,
    "lagrangian": _BestStars,
    "young-lagrangian": _Medians,
}
