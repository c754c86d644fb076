"""The default methods: a primal-dual iteration for bounds and fractional solutions, swap search for whole ones."""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from fastlp.limits import relative_gap
from fastlp.solvers.location.median import few_sites
from fastlp.solvers.location.median.branching import planted, try_fewer_sites
from fastlp.solvers.location.median.guided_search import PlanSearch, guided_round, is_large, varied_round
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.median.local_search import any_plan, first_solution, improve, sample_near
from fastlp.solvers.location.median.saddle import Saddle
from fastlp.solvers.location.parameters import MEDIAN
from fastlp.solvers.mip.driver import Round
from fastlp.solvers.published.jain_mahdian_saberi.budgets import grow_budgets
from fastlp.solvers.tree import Tree


def _begin(best: Incumbent, random: Generator) -> bool:
    """Find a first plan. If it opens few sites among many points, search them to the end too, and return True."""
    if not few_sites.suits(best):
        first_solution(best, random)
    if best.over or not few_sites.suits(best):
        return False
    few_sites.search(best, random)
    return True


def solve_fractional(best: Incumbent) -> None:
    problem = best.problem
    random = np.random.default_rng(best.limits.seed)
    # Among many points, a fractional plan spreads each client over hundreds of sites; a whole one is far smaller.
    crowded = problem.on_demand and len(problem.clients) > MEDIAN.many_points
    if crowded or problem.limit < math.inf:
        _begin(best, random)
        if best.over:
            return
    saddle = Saddle(best)
    # Bursts of steps grow by a fifth, and the openings are repaired each time that the count of steps has doubled.
    steps, repair = 4, 50
    record, useful = math.inf, 0
    while True:
        saddle.advance(steps)
        estimate = relative_gap(saddle.estimate, best.bound)
        if estimate < 0.9 * record:
            record, useful = estimate, saddle.iterations
        due = saddle.iterations >= repair
        stalled = saddle.iterations > max(MEDIAN.stalled_iterations, 3 * useful)
        closing = stalled or estimate <= best.limits.eps * (0.3 if crowded else 1)
        # Whole plans are also the only exact ones when a limit leaves no slack, or when eps is 0.
        if not best.over and ((due and repair > 100) or (crowded and (due or closing))):
            guided_round(best, saddle, random, 2 * (crowded or repair > 400))
        wanted = closing or (due and not crowded)
        if (wanted and not best.over) or (best.plan is None and best.limits.expired()):
            best.offer_openings(saddle.opened)
        if best.over or stalled:
            return
        steps = max(3, saddle.iterations // 5)
        repair += repair * due


def solve_whole(best: Incumbent) -> bool:
    """False if the clock cut the search short."""
    random = np.random.default_rng(best.limits.seed)
    if _begin(best, random) and not best.limits.prove:
        return best.done or not best.limits.expired()
    finished = MedianSearch(best, random).run()
    return best.done or (finished and not (best.limits.prove and best.limits.expired()))


class MedianSearch(PlanSearch):
    """Rounds of swap search that the LP's prices guide."""

    def __init__(self, best: Incumbent, random: Generator) -> None:
        schedule = MEDIAN.large_schedule if is_large(best) else MEDIAN.schedule
        if best.limits.start is not None:
            # The rounds stay as long, so a warm start waits through fewer of them.
            schedule = replace(schedule, patience=schedule.patience * schedule.warm_share)
        super().__init__(best, random, best.limits, schedule)

    @property
    def tree_is_cheap(self) -> bool:
        problem, lists = self.best.problem, self.best.lists
        pairs = len(problem.clients) * len(lists.candidates) if problem.on_demand else len(lists.sites)
        return pairs <= MEDIAN.tree_pairs

    def begin(self) -> None:
        best, problem, lists = self.best, self.best.problem, self.best.lists
        if not best.over and problem.limit == math.inf and not problem.on_demand:
            budgets = grow_budgets(lists, best.charge, "switching")
            if budgets is not None:
                improve(best, np.unique(budgets.server), lists.candidates, self.random)
        if best.plan is None and not best.over and problem.limit < math.inf:
            start = any_plan(best)
            core = sample_near(best, start, self.random, 3, 6) if problem.on_demand else lists.candidates
            improve(best, start, core, self.random)
        if not best.over:
            self._solve_root()
            self.branch(MEDIAN.first_tree_share * MEDIAN.tree_work * self.effort)

    def _solve_root(self) -> None:
        best = self.best
        saddle = self._saddle = Saddle(best)
        steps = 20
        while saddle.work < MEDIAN.root_work and saddle.iterations < MEDIAN.root_iterations:
            if self.over or (is_large(best) and self.is_good_enough):
                return
            saddle.advance(steps)
            if not best.over:
                guided_round(best, saddle, self.random, 2)
            if abs(saddle.estimate - saddle.value) < MEDIAN.root_gain * (best.objective - saddle.value) < math.inf:
                break
            steps += steps // 2

    def improve(self, turn: Round) -> None:
        varied_round(self.best, self._saddle, self.random, turn.number)
        if turn.number == MEDIAN.cover_round:
            try_fewer_sites(self.best, self.random, MEDIAN.cover_work * self.effort)

    def plant(self) -> Tree:
        self.best.tree = planted(self.best)
        return self.best.tree

    def tree_work(self, turn: Round) -> float:
        if turn.number == MEDIAN.tree_round:
            return MEDIAN.tree_work * self.effort
        return MEDIAN.tree_work * (self.limits.prove and turn.number > MEDIAN.tree_round)
