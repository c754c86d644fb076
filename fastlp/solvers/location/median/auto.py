"""The default methods: a primal-dual iteration for bounds and fractional solutions, swap search for whole ones."""

import math

import numpy as np
from numpy.random import Generator

from fastlp.limits import relative_gap
from fastlp.solvers.location.median import few_sites
from fastlp.solvers.location.median.branching import branch, try_fewer_sites
from fastlp.solvers.location.median.budgets import grow_budgets
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.median.local_search import any_plan, first_solution, improve, sample_near
from fastlp.solvers.location.median.rounds import good_enough, guided_round, is_large, varied_round
from fastlp.solvers.location.median.saddle import Saddle
from fastlp.solvers.starts import effort_share

# The deterministic effort of a whole search, in pairs read.
_PRICING_WORK = 1e10
_TREE_WORK, _COVER_WORK = 3e8, 1e9
_IDLE_ROUNDS, _MOST_ROUNDS = 12, 40
_MANY_POINTS = 5000


def _begin(best: Incumbent, random: Generator) -> bool:
    """Find a first plan. If it opens few sites among many points, search them to the end too, and return True."""
    if not few_sites.suits(best):
        first_solution(best, random)
    if best.over or not few_sites.suits(best):
        return False
    few_sites.search(best, random)
    return True


def solve_fractional(best: Incumbent) -> None:
    problem, random = best.problem, np.random.default_rng(best.limits.seed)
    # Among many points, a fractional plan spreads each client over hundreds of sites; a whole one is far smaller.
    crowded = problem.on_demand and len(problem.clients) > _MANY_POINTS
    if crowded or problem.limit < math.inf:
        _begin(best, random)
        if best.over:
            return
    saddle, steps, repair = Saddle(best), 4, 50
    record, useful = math.inf, 0
    while True:
        saddle.advance(steps)
        estimate = relative_gap(saddle.estimate, best.bound)
        if estimate < 0.9 * record:
            record, useful = estimate, saddle.iterations
        due, stalled = saddle.iterations >= repair, saddle.iterations > max(6000, 3 * useful)
        closing = stalled or estimate <= best.limits.eps * (0.3 if crowded else 1)
        # Whole plans are also the only exact ones when a limit leaves no slack, or when eps is 0.
        if not best.over and ((due and repair > 100) or (crowded and (due or closing))):
            guided_round(best, saddle, random, 2 * (crowded or repair > 400))
        wanted = closing or (due and not crowded)
        if (wanted and not best.over) or (best.plan is None and best.limits.expired()):
            best.offer_openings(saddle.opened)
        if best.over or stalled:
            return
        steps, repair = max(3, saddle.iterations // 5), repair + repair * due


def solve_whole(best: Incumbent) -> bool:
    """Search until the gap is closed or the effort is spent. False if the clock cut that short."""
    random = np.random.default_rng(best.limits.seed)
    searched = _begin(best, random)
    if searched and not best.limits.prove:
        return best.done or not best.limits.expired()
    if not best.over and best.problem.limit == math.inf and not best.problem.on_demand:
        budgets = grow_budgets(best.lists, best.charge, "switching")
        if budgets is not None:
            improve(best, np.unique(budgets.server), best.lists.candidates, random)
    if best.plan is None and not best.over and best.problem.limit < math.inf:
        start = any_plan(best)
        improve(
            best,
            start,
            sample_near(best, start, random, 3, 6) if best.problem.on_demand else best.lists.candidates,
            random,
        )
    if best.over:
        return best.done
    saddle, steps = Saddle(best), 20
    while not (best.over or good_enough(best)) and saddle.work < _PRICING_WORK and saddle.iterations < 3000:
        saddle.advance(steps)
        if not best.over:
            guided_round(best, saddle, random, 2)
        # The LP has little more to give.
        if abs(saddle.estimate - saddle.value) < 0.01 * (best.objective - saddle.value) < math.inf:
            break
        steps += steps // 2
    idle, rounds = round(_IDLE_ROUNDS * (1 - effort_share(best.limits))), 0
    limits, effort = best.limits, effort_share(best.limits)
    branch(best, 0.3 * _TREE_WORK * effort)
    while not (best.over or good_enough(best)):
        spent = idle >= _IDLE_ROUNDS or rounds >= _MOST_ROUNDS
        can_branch = limits.prove and not (best.tree is not None and best.tree.is_finished)
        if (spent and limits.time_limit is None and not can_branch) or (
            relative_gap(best.objective, best.bound) <= 1e-8 and not can_branch
        ):
            break
        before = best.objective
        varied_round(best, saddle, random, rounds)
        if rounds == 2:
            try_fewer_sites(best, random, _COVER_WORK * effort)
        if rounds == 3 or (limits.prove and rounds > 3):
            branch(best, _TREE_WORK * (effort if rounds == 3 else 1.0))
        if not limits.expired():
            idle, rounds = _idle_after(best, before, idle), rounds + 1
        if idle >= _IDLE_ROUNDS and rounds > 3:
            rounds = max(rounds, _MOST_ROUNDS)
    return not limits.expired() or best.done or (rounds >= _MOST_ROUNDS and not limits.prove)


def _idle_after(best: Incumbent, before: float, idle: int) -> int:
    """Where a round takes seconds, it must close a real part of the gap, and fewer may fail to."""
    if not is_large(best):
        return 0 if best.objective < before * (1 - 1e-6) else idle + 1
    return 0 if best.objective < before - 0.03 * (best.objective - best.bound) else idle + 3
