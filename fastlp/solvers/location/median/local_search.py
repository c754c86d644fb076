"""Swap search on a core of sites, and the first solution that it gives."""

import math

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Floats, Ints, divide, dot
from fastlp.kernels.matrix import Matrix
from fastlp.problems.geometry import Geometry
from fastlp.solvers.location.median.incumbent import Incumbent, nearest_plan
from fastlp.solvers.location.median.kernels.swaps import Swaps
from fastlp.solvers.location.parameters import MEDIAN
from fastlp.solvers.mip.parameters import BURST
from fastlp.solvers.starts import earlier_choice


def improve(
    best: Incumbent, start: Ints, core: Ints, random: Generator, kicks: int = 0, work: float = 0, slack: float = 0.0
) -> Ints:
    """Descend from `start` among the core's sites, then perturb; offer the outcome and return its open sites."""
    problem = best.problem
    start = np.union1d(start, np.flatnonzero(problem.forced))
    core = np.union1d(core, start)
    flags = np.isin(core, start).astype(np.uint8)
    by_client = _core_lists(best, start, core)
    starts, _, costs = by_client
    by_site = Matrix(*by_client, len(core), best.limits.threads).transposed.arrays
    penalty = (
        4 * (float(costs[starts[1:][np.diff(starts) > 0] - 1].sum()) + 2 * float(problem.charge[core].max())) or 1.0
    )
    rules = (
        problem.charge[core],
        problem.size[core],
        problem.limit * (1 + 1e-14),
        problem.forced[core].astype(np.uint8),
    )
    best.statistics.begin("swap search")
    search = Swaps(by_client, by_site, rules, penalty, flags, int(random.integers(2**62)))
    for _ in range(100 + len(costs) // 20_000):
        if search.descend(BURST) or best.limits.expired():
            break
    while kicks > 0 and work > 0 and not best.limits.expired():
        done, spent = search.perturb(kicks, int(min(work, BURST)) + 1, slack)
        kicks, work = kicks - done, work - spent
    found: Ints = core[flags > 0]
    best.offer_sites(found)
    return found


def _core_lists(best: Incumbent, start: Ints, core: Ints) -> tuple[Ints, Ints, Floats]:
    """The clients' lists over the core, numbered within it, and cut off after a few open sites."""
    points = best.problem.on_demand
    wanted = MEDIAN.open_per_list - points
    lists = best.lists.among(core, int(wanted * len(core) / max(len(start), 1)) + 2)
    part = np.zeros(len(best.charge))
    part[start] = (1 + 1e-9) / wanted
    _, ends, _, _ = lists.fill(part)
    starts, sites, costs = lists.shortened(np.maximum(ends, 12))
    position = np.zeros(len(part), dtype=np.int32)
    position[core] = np.arange(len(core))
    return starts, position[sites], costs


def affordable(best: Incumbent, sites: Ints) -> Ints:
    """Those of the sites, in order, that fit within the limit beside the forced ones."""
    size = best.problem.size
    sites = sites[~best.problem.forced[sites] & (size[sites] <= best.room)]
    return sites[np.cumsum(size[sites]) <= best.room]


def any_plan(best: Incumbent) -> Ints:
    """Offer sites that are chosen only to fit the limit, for when the search for cheap ones finds none that do."""
    from fastlp.solvers.location.median.top_up import least_whole_cover

    problem = best.problem
    if problem.costs.complete and problem.max_distance == math.inf:
        sites = best.lists.candidates[np.argsort(problem.size[best.lists.candidates])[:1]]
    else:
        sites = least_whole_cover(problem, best.limits)
    best.offer_sites(sites)
    return affordable(best, sites)


def first_solution(best: Incumbent, random: Generator) -> None:
    """For a table, a descent over all sites. For points, descents over ever better samples of them."""
    problem, allowed = best.problem, best.lists.candidates
    earlier = earlier_choice(best.limits, problem.sites)
    if len(earlier := affordable(best, earlier[problem.allowed[earlier]])):
        improve(best, earlier, sample_near(best, earlier, random, 6, 12) if problem.on_demand else allowed, random)
        if best.plan is not None:
            return
    if not problem.on_demand:
        start = affordable(best, random.permutation(allowed)) if problem.limit < math.inf else _paid_by_shares(best)
        best.offer_sites(start)
        improve(best, start, allowed, random)
        return
    start = affordable(best, random.permutation(allowed)[: problem.k or max(4, math.isqrt(len(allowed)) // 2)])
    if best.offer_sites(start) is None and problem.max_distance < math.inf:
        covering = np.unique(best.lists.best_single(best.charge)[0])
        best.offer_sites(covering)
        start = affordable(best, random.permutation(covering)) if problem.limit < math.inf else _thinned(best, covering)
    # With few sites open, a round here is far cheaper than the long lists that the bound needs.
    worthwhile = max(0.4 * best.limits.eps, 5e-4) if best.whole else 0.1
    patience = 0
    for attempt in range(16):
        before = best.objective
        if best.over:
            return
        core = sample_near(best, start, random, 3 if attempt else 0, 6)
        start = improve(
            best,
            start,
            core,
            random,
            kicks=(attempt > 0 and best.whole) * (2 * len(start) + 10),
            work=600 * len(problem.clients),
        )
        patience = patience - 1 if before - best.objective < worthwhile * best.objective else 2 * (len(start) < 30)
        if patience < 0:
            return


def rough_plan(best: Incumbent) -> None:
    """A plan in a few passes over the clients, whatever the clock says: a draw of sites, of about the right number."""
    problem, lists = best.problem, best.lists
    if not problem.on_demand:
        best.offer_sites(_paid_by_shares(best))
    # A site's chance goes with the weight that is nearest to it, over its charge.
    nearby = np.bincount(lists.sites[lists.starts[:-1]], problem.weights, len(best.charge))[lists.candidates]
    turns = np.random.default_rng(best.limits.seed).exponential(size=len(nearby)) * best.charge[lists.candidates]
    order = lists.candidates[np.argsort(divide(turns, nearby, np.inf), kind="stable")]
    count = math.isqrt(len(order))
    for _ in range(MEDIAN.rough_draws):
        plan = nearest_plan(problem, order[:count])
        stranded = np.setdiff1d(np.arange(len(problem.clients)), plan.clients)
        best.offer_sites(np.union1d(order[:count], lists.best_single(best.charge)[0][stranded]))
        opening = float(best.charge[order[:count]].sum())
        service = max(plan.cost - dot(problem.charge, plan.opened), 0.0)
        # In the plane, service falls with the root of the count, and so is twice the opening cost at the best count.
        wanted = count * (service / (2 * opening)) ** (2 / 3) if opening else 4 * count
        count = int(np.clip(wanted, 1, len(order)))


def _thinned(best: Incumbent, sites: Ints) -> Ints:
    """A few of the sites that still reach everyone, found by doubling a sample and adding for the rest."""
    chosen = sites[:1]
    while not best.limits.expired():
        unserved = np.flatnonzero(np.isinf(best.problem.nearest(chosen)[1]))
        if len(unserved) == 0:
            return chosen
        some = unserved[:: max(1, len(unserved) // len(chosen))]
        chosen = np.union1d(chosen, best.lists.sites[best.lists.starts[some]])
    return sites


def _paid_by_shares(best: Incumbent) -> Ints:
    """Each client's choice if every site's charge were shared among a typical number of clients."""
    lists = best.lists
    crowd = math.sqrt(len(lists.sites) / len(lists.candidates))
    return np.unique(lists.best_single(best.charge / crowd)[0])


def sample_near(best: Incumbent, opened: Ints, random: Generator, near: int, far: int) -> Ints:
    """For each open site, `near` candidates from close by and `far` from anywhere, as clients' own sites."""
    problem, lists = best.problem, best.lists
    own = lists.sites[lists.starts[:-1] + random.integers(2, size=len(lists.lengths)) * (lists.lengths > 1)]
    picks = [
        random.choice(lists.candidates, far * len(opened) // 2 + 10),
        random.choice(own, far * len(opened) // 2 + 10),
    ]
    if near and len(opened) and (points := problem.costs.points) is not None:
        sites = Geometry(points.sites[opened], points.sites, points.space, circuity=points.circuity)
        count = min(len(lists.candidates), max(2 * near, len(lists.candidates) // (12 * len(opened))))
        for _, found, _ in sites.nearest(np.arange(len(opened)), lists.candidates, count):
            picks.append(lists.candidates[found[:, (count * random.random(2 * near) ** 2).astype(int)]].reshape(-1))
    return np.unique(np.concatenate(picks))
