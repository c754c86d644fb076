"""The default methods: a primal-dual iteration for bounds and fractional solutions, swap search for whole ones."""

import math

import numpy as np
from numpy.random import Generator

from fastlp.arrays import Floats, Ints
from fastlp.limits import relative_gap
from fastlp.solvers.facility.branching import branch, try_fewer_sites
from fastlp.solvers.facility.budgets import grow_budgets
from fastlp.solvers.facility.incumbent import Incumbent
from fastlp.solvers.facility.local_search import affordable, any_plan, first_solution, improve, sample_near
from fastlp.solvers.facility.saddle import Saddle
from fastlp.solvers.starts import effort_share

# The deterministic effort of a whole search, in pairs read.
_PRICING_WORK = 1e10
_ROUND_WORK = 4e7
_TREE_WORK, _COVER_WORK = 3e8, 1e9
_IDLE_ROUNDS, _MOST_ROUNDS = 12, 40
_MANY_POINTS = 5000


def solve_fractional(best: Incumbent) -> None:
    problem, random = best.problem, np.random.default_rng(best.limits.seed)
    # Among many points, a fractional plan spreads each client over hundreds of sites; a whole one is far smaller.
    crowded = problem.on_demand and len(problem.clients) > _MANY_POINTS
    if crowded or problem.limit < math.inf:
        first_solution(best, random)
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
            _guided_round(best, saddle, random, 2 * (crowded or repair > 400))
        wanted = closing or (due and not crowded)
        if (wanted and not best.over) or (best.plan is None and best.limits.expired()):
            best.offer_openings(saddle.opened)
        if best.over or stalled:
            return
        steps, repair = max(3, saddle.iterations // 5), repair + repair * due


def solve_whole(best: Incumbent) -> bool:
    """Search until the gap is closed or the effort is spent. False if the clock cut that short."""
    random = np.random.default_rng(best.limits.seed)
    first_solution(best, random)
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
    while not best.over and saddle.work < _PRICING_WORK and saddle.iterations < 3000:
        saddle.advance(steps)
        if not best.over:
            _guided_round(best, saddle, random, 2)
        # The LP has little more to give.
        if abs(saddle.estimate - saddle.value) < 0.01 * (best.objective - saddle.value) < math.inf:
            break
        steps += steps // 2
    idle, rounds = round(_IDLE_ROUNDS * (1 - effort_share(best.limits))), 0
    limits, effort = best.limits, effort_share(best.limits)
    branch(best, 0.3 * _TREE_WORK * effort)
    while not best.over:
        spent = idle >= _IDLE_ROUNDS or rounds >= _MOST_ROUNDS
        can_branch = limits.prove and not (best.tree is not None and best.tree.is_finished)
        if (spent and limits.time_limit is None and not can_branch) or (
            relative_gap(best.objective, best.bound) <= 1e-8 and not can_branch
        ):
            break
        before = best.objective
        _round(best, saddle, random, rounds)
        if rounds == 2:
            try_fewer_sites(best, random, _COVER_WORK * effort)
        if rounds == 3 or (limits.prove and rounds > 3):
            branch(best, _TREE_WORK * (effort if rounds == 3 else 1.0))
        if not limits.expired():
            idle, rounds = (0 if best.objective < before * (1 - 1e-6) else idle + 1), rounds + 1
        if idle >= _IDLE_ROUNDS and rounds > 3:
            rounds = max(rounds, _MOST_ROUNDS)
    return not limits.expired() or best.done or (rounds >= _MOST_ROUNDS and not limits.prove)


def _guided_round(best: Incumbent, saddle: Saddle, random: Generator, kicks_per_site: int) -> None:
    start = _guided_start(best, saddle, saddle.opened)
    improve(best, start, _core(best, saddle, start, random), random, kicks_per_site * (len(start) + 10), _ROUND_WORK)


def _round(best: Incumbent, saddle: Saddle, random: Generator, number: int) -> None:
    """Perturb the best solution, or a start that the prices suggest under some noise."""
    if number % 2 and best.plan is not None:
        start: Ints = np.flatnonzero(best.plan.opened)
    else:
        start = _guided_start(best, saddle, saddle.opened * random.random(len(saddle.opened)) ** (0.3 + number % 3))
    # Small instances can afford to wander; in large ones each region must keep its own gains.
    slack = (best.objective - best.bound) * 0.1 * (number % 4 > 1) / max(1.0, len(start) / 20) if best.plan else 0.0
    improve(best, start, _core(best, saddle, start, random), random, 40 * len(start) + 600, _ROUND_WORK, slack)


def _reduced_costs(best: Incumbent, saddle: Saddle) -> Floats:
    """How much the bound would rise if each site had to open."""
    problem, profit = best.problem, saddle.profit
    opened = best.lagrangian(saddle.prices)[1]
    left_out = (opened < 1) & (problem.size > 0) & (profit > 0)
    rate = float((profit[left_out] / problem.size[left_out]).max(initial=0.0))
    return np.maximum(rate * problem.size - profit, 0.0)


def _core(best: Incumbent, saddle: Saddle, start: Ints, random: Generator) -> Ints:
    """The most promising sites among those that reduced-cost fixing does not rule out."""
    reduced, sites = _reduced_costs(best, saddle), best.lists.candidates
    cheaper = best.objective - (0.999 if best.problem.whole_costs else 0.0)
    possible = saddle.value + reduced <= cheaper
    sites, size = sites[possible[sites]], 8 * len(start) + 250
    kept = np.flatnonzero(best.plan.opened) if best.plan else start
    if len(sites) <= size:
        return np.union1d(sites, kept)
    used = sites[np.argsort(-saddle.opened[sites] * (0.2 + random.random(len(sites))))[: size // 2]]
    promising = sites[np.argsort(reduced[sites] * random.random(len(sites)))[: size // 3]]
    sample = sample_near(best, kept, random, 2, 1)
    return np.unique(np.concatenate([used, promising, sample[possible[sample]], kept]))


def _guided_start(best: Incumbent, saddle: Saddle, appeal: Floats) -> Ints:
    """Take sites by falling appeal, passing over those mostly paid by clients that a taken site already has."""
    problem = best.problem
    sites = np.argsort(-appeal, kind="stable")[: int(6 * saddle.opened.sum()) + 20]
    sites = sites[(appeal[sites] > 0) & problem.allowed[sites]]
    if len(sites) == 0:
        return sites
    lists = best.lists.among(np.sort(sites), 16)
    starts, clients, costs = lists.by_site
    taken, served = [], np.zeros(len(problem.clients), dtype=bool)
    for site in sites.tolist():
        members = clients[starts[site] : starts[site + 1]]
        offers = np.maximum(saddle.prices[members] - costs[starts[site] : starts[site + 1]], 0.0)
        if 2 * offers[served[members]].sum() <= offers.sum():
            taken.append(site)
            served[members[offers > 0]] = True
    start = np.array(taken, dtype=np.int64)
    return affordable(best, start) if problem.limit < math.inf else start
