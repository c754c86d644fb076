"""Young (2000), section 6: the randomised rounding for weighted k-medians, and Figure 3, its greedy form.

Given a fractional solution of distance d within the limit, they reach distance (1 + eps) d with sites whose
sizes sum to at most limit * ln(n + n / eps) + the largest size. So they may exceed the limit.
"""

import heapq
import math

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Floats, Ints, dot
from fastlp.core.errors import option
from fastlp.solvers.location.median.incumbent import Incumbent, Plan
from fastlp.solvers.location.outcome import Progress
from fastlp.solvers.published.young_2000.fractional import distance_of, plan_to_round, solved_relaxation
from fastlp.solvers.published.young_2000.rounding import draws

_USUAL_EPS = 0.01
# The rounding meets its target only with some chance, so it is tried up to this often.
_TRIES = 50
_COMPLETED = "opening sites of the fractional solution for the clients left over"


def unproved_target(target: float, attained: float) -> tuple[str, ...]:
    """The note for a target that no known fractional solution attains, which voids the guarantee."""
    if target >= attained * (1 - 1e-9):
        return ()
    given = option("target_distance", f"{target:.7g}")
    return (f"The guarantee needs a fractional solution within {given}; the best found has {attained:.7g}.",)


def _paper_eps(best: Incumbent) -> float:
    return best.limits.paper.inner_eps or min(best.limits.eps, 0.999) or _USUAL_EPS


def _stretch(best: Incumbent, eps: float) -> float:
    return math.log(len(best.problem.clients) * (1 + 1 / eps))


def _largest_size(best: Incumbent) -> float:
    return float(best.problem.size[best.problem.allowed].max())


def greedy(best: Incumbent) -> Progress:
    """The LP supplies the bound, and the distance d unless the user does."""
    problem = best.problem
    paper = best.limits.paper
    eps = _paper_eps(best)
    relaxed = solved_relaxation(best, min(eps, _USUAL_EPS))
    if relaxed is None:
        return Progress(finished=False)
    attained = distance_of(problem, relaxed)
    distance = attained if paper.target_distance is None else paper.target_distance
    notes, sites = unproved_target(distance, attained), greedy_sites(best, distance, eps)
    _keep_completed(best, relaxed, np.empty(0, dtype=np.int64) if sites is None else sites)
    details, most_steps = {"distance_target": distance * (1 + eps)}, len(best.lists.candidates)
    if sites is not None and not notes:
        details["size_guarantee"] = problem.limit * max(_stretch(best, eps), 1.0) + _largest_size(best)
        if problem.k is not None:
            most_steps = min(most_steps, math.floor(details["size_guarantee"]))
    paper.begin_run(eps, most_steps)
    return Progress(sites is not None, details, may_exceed=True, notes=notes)


def rounded(best: Incumbent) -> Progress:
    """Section 6's scheme, on the LP's solution or the user's."""
    problem = best.problem
    paper = best.limits.paper
    eps = _paper_eps(best)
    fractional = plan_to_round(best, min(eps, _USUAL_EPS))
    if fractional is None:
        return Progress(finished=False)
    target = (1 + eps) * distance_of(problem, fractional)
    allowance = dot(problem.size, fractional.opened) * _stretch(best, eps)
    random = np.random.default_rng(best.limits.seed)
    for attempt in range(1, 1 + (_TRIES if paper.helped else 1)):
        paper.begin_run(eps, math.floor(allowance) + 1 if problem.k is not None else math.inf)
        before = best.plan
        _keep_completed(best, fractional, _drawn_sites(best, fractional, target, allowance, random))
        assert best.plan is not None
        if attempt == 1:
            paper.own_objective = None if paper.improved_by else best.objective
        elif best.plan is not before:
            paper.improved_by.append("drawing again")
        if (met := distance_of(problem, best.plan) <= target * (1 + 1e-12)) or best.limits.expired():
            break
    details = {"fractional_objective": fractional.cost, "distance_target": target}
    if _COMPLETED not in paper.improved_by:
        # A site that is forced open counts even if it is never drawn.
        details["size_guarantee"] = allowance + _largest_size(best) + float(problem.size[problem.forced].sum())
    notes = () if met else ("The draw missed its target distance, which the paper allows: it meets it only by chance.",)
    return Progress(not best.limits.expired(), details, may_exceed=True, notes=notes)


def _drawn_sites(best: Incumbent, fractional: Plan, target: float, allowance: float, random: Generator) -> Ints:
    """Draw and reassign, until all are served within the target or the draws' sizes pass the allowance."""
    problem, paper = best.problem, best.limits.paper
    server, paid = np.full(len(problem.clients), -1), np.zeros(len(problem.clients))
    waiting = len(server)
    distance = 0.0
    used = 0.0
    drawn = []
    for site, clients, costs in draws(problem, fractional, random):
        waiting -= int(np.count_nonzero(server[clients] < 0))
        distance += float(costs.sum() - paid[clients].sum())
        server[clients], paid[clients] = site, costs
        used += float(problem.size[site])
        drawn.append(site)
        paper.step(site=problem.sites[site], clients_left=waiting, distance=distance, size_drawn=used)
        if used > allowance or (not waiting and paid.sum() <= target) or best.limits.expired():
            break
    return np.unique(drawn)


def _keep_completed(best: Incumbent, fractional: Plan, sites: Ints) -> None:
    """Clients that the sites do not reach get their main site of the fractional solution."""
    plan = best.whole_plan(sites) if len(sites) or best.problem.force_open else None
    if plan is not None:
        best.keep(plan)
        return
    main_site, rising = np.empty(len(best.problem.clients), dtype=np.int64), np.argsort(fractional.shares)
    main_site[fractional.clients[rising]] = fractional.sites[rising]
    stranded = np.isinf(best.problem.nearest(np.sort(sites))[1]) if len(sites) else slice(None)
    before = best.plan
    best.keep(best.whole_plan(np.union1d(sites, main_site[stranded])))
    if best.plan is not before:
        best.limits.paper.improved_by.append(_COMPLETED)


def _column(best: Incumbent, site: int) -> tuple[Ints, Floats]:
    """The clients that may use a site, and their costs there."""
    problem = best.problem
    if not problem.on_demand:
        starts, clients, costs = best.lists.by_site
        return clients[starts[site] : starts[site + 1]], costs[starts[site] : starts[site + 1]]
    distances = problem.distances(np.arange(len(problem.clients)), np.array([site]))
    clients = np.flatnonzero(np.isfinite(distances))
    return clients, problem.weights[clients] * distances[clients]


def greedy_sites(best: Incumbent, distance: float, eps: float) -> Ints | None:
    """None if the clock ran out. With a distance of 0 this is the greedy set cover by free pairs."""
    problem = best.problem
    allowance = distance * (1 + eps)
    # An unassigned client weighs as much as the whole allowance.
    unassigned = allowance * (1 + 1e-9) or float(best.lists.costs[best.lists.costs > 0].min(initial=1.0)) * 1e-9
    current, opened = np.full(len(problem.clients), unassigned), []
    size = np.where(problem.forced, 0.0, problem.size)
    heap = [(-np.inf, bool(size[site]), site) for site in best.lists.candidates.tolist()]
    heapq.heapify(heap)
    while heap and current.sum() > allowance:
        if best.limits.expired():
            return None
        _, _, site = heapq.heappop(heap)
        clients, costs = _column(best, site)
        gain = float(np.maximum(current[clients] - costs, 0.0).sum())
        # Gains only fall, so a site that still leads after being priced again is the best.
        if gain > 0 and size[site] and heap and gain / size[site] < -heap[0][0]:
            heapq.heappush(heap, (-gain / size[site], True, site))
        elif gain > 0:
            opened.append(site)
            current[clients] = np.minimum(current[clients], costs)
            served = current < unassigned
            left, so_far = int(np.count_nonzero(~served)), float(current[served].sum())
            best.limits.paper.step(site=problem.sites[site], clients_left=left, distance=so_far)
    return np.array(opened, dtype=np.int64)
