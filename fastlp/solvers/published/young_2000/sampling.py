"""Young (2000), Figure 4 and its twin of section 8: a fractional solution made of many draws from another.

They are the random experiments from which Figures 5 and 6 are derived. Every amount in the answer is a whole number
of draws, divided by (1 - eps) N.
"""

import math

import numpy as np

from fastlp.core.arrays import dot
from fastlp.solvers.location.median.incumbent import Incumbent, Plan
from fastlp.solvers.location.outcome import Progress
from fastlp.solvers.published.young_2000.fractional import pair_costs, plan_to_round
from fastlp.solvers.published.young_2000.lagrangian import chernoff, least_draws

_BATCH = 1_000_000


class _Sample:
    """How often each site has been drawn, and how often each client has been taken."""

    def __init__(self, best: Incumbent, fractional: Plan) -> None:
        self.best, self.fractional = best, fractional
        self.random = np.random.default_rng(best.limits.seed)
        self.count = np.zeros(len(fractional.opened), dtype=np.int64)
        self.level = np.zeros(len(best.problem.clients))
        self.distance = 0.0
        self._costs = pair_costs(best.problem, fractional)
        self._chance = np.minimum(fractional.shares / fractional.opened[fractional.sites], 1.0)
        self._order = np.random.default_rng([best.limits.seed, 1])

    def draw(self, times: int) -> None:
        """That many steps at once. Their order matters to nothing but the trace."""
        plan, paper = self.fractional, self.best.limits.paper
        drawn = self.random.multinomial(times, plan.opened / plan.opened.sum())
        if paper.watcher is not None:
            sites_used = int(np.count_nonzero(self.count))
            unused = set(np.flatnonzero(self.count == 0).tolist())
            for site in self._order.permutation(np.repeat(np.arange(len(drawn)), drawn)).tolist():
                sites_used += site in unused
                unused.discard(site)
                paper.step(site=self.best.problem.sites[site], sites_used=sites_used)
        paper.count_unwatched(times)
        taken = self.random.binomial(drawn[plan.sites], self._chance)
        self.count += drawn
        self.level += np.bincount(plan.clients, taken, len(self.level))
        self.distance += dot(self._costs, taken.astype(float))


def solve(best: Incumbent) -> Progress:
    """With a limit on the sites this is Figure 4, and without one its twin."""
    problem, paper, limits = best.problem, best.limits.paper, best.limits
    eps = paper.inner_eps or min(max(limits.eps, 1e-6), 0.999)
    fractional = plan_to_round(best, min(eps, 0.01))
    if fractional is None:
        return Progress(finished=False)
    sample = _Sample(best, fractional)
    total = float(fractional.opened.sum())
    limited = problem.limit < math.inf
    details = {"fractional_objective": fractional.cost}
    if limited:
        steps = math.ceil(total * math.log(len(problem.clients) / eps) / chernoff(-eps))
        paper.begin_run(eps, steps)
        while paper.iterations < steps and not limits.expired():
            sample.draw(min(steps - paper.iterations, _BATCH))
        divisor = (1 - eps) * steps / total
        details["distance_target"] = (fractional.cost - dot(problem.charge, fractional.opened)) / (1 - eps) ** 2
        if problem.k is not None and not problem.force_open:
            details["size_guarantee"] = total / (1 - eps)
    else:
        paper.begin_run(eps, math.inf)
        divisor = least_draws(len(problem.clients), eps)
        # A step takes a client once at most, so none of these can be past the last.
        while (short := int(divisor - sample.level.min())) > 0 and not limits.expired():
            sample.draw(min(short, _BATCH))
        details["guarantee"] = fractional.cost / (1 - eps)
    details |= {"least_coverage": float(sample.level.min()) / divisor, "sampled_distance": sample.distance / divisor}
    plan = best.fractional_plan(sample.count / divisor * (1 + 1e-12))
    if plan is None:
        paper.improved_by = ["going back to the fractional solution, since the draws left a client short"]
    best.keep(plan or fractional)
    return Progress(not limits.expired(), details, once=True, may_exceed=limited)
