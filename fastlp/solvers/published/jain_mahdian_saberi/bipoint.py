"""k-median by Jain, Mahdian and Saberi: search the price of a site, then round the two solutions around k."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Ints
from fastlp.core.errors import option
from fastlp.solvers.location.median.incumbent import Incumbent, nearest_plan
from fastlp.solvers.location.median.local_search import affordable, any_plan
from fastlp.solvers.location.outcome import Progress
from fastlp.solvers.published.jain_mahdian_saberi.budgets import fitted, grow_budgets

_ROUNDINGS = 16


class Bipoint(NamedTuple):
    """The solutions on either side of the limit, at nearly one price, and all those within it that were met."""

    few: Ints | None
    many: Ints | None
    fitting: list[Ints]


def solve(best: Incumbent) -> Progress:
    problem = best.problem
    paper = best.limits.paper
    random = np.random.default_rng(best.limits.seed)
    few, many, fitting = _search_price(best)
    roundings = []
    if few is not None and many is not None and problem.k is not None and len(few) < problem.k:
        count = 1 if paper.as_published or best.limits.expired() else _ROUNDINGS
        roundings = [round_bipoint(best, few, many, random) for _ in range(count)]
    if (own := roundings[0] if roundings else few) is not None and best.offer_sites(own) is not None:
        paper.own_objective = best.objective
    if paper.helped or best.plan is None:
        trimmed = [] if many is None else [affordable(best, many)]
        for how, choices in (
            (f"taking the best of {len(roundings)} roundings", roundings[1:]),
            ("taking the best solution met in the search for the price", fitting),
            ("cutting the solution that exceeds the limit down to it", trimmed),
        ):
            before = best.objective
            for sites in choices:
                best.offer_sites(sites)
            paper.improved_by = [how] if best.objective < before else paper.improved_by
    if best.plan is None and not best.over:
        paper.improved_by = ["a search for any sites that fit"]
        any_plan(best)
    finished = not best.limits.expired()
    if problem.budget is not None:
        return Progress(finished, notes=(f"The paper's factor of 4 is for {option('k')}; none holds with a budget.",))
    return Progress(finished, {"expected_ratio": 4.0} if problem.metric and finished and few is not None else {})


def _search_price(best: Incumbent) -> Bipoint:
    """Each step runs the LMP greedy with a price on every unit of the limit."""
    problem, paper = best.problem, best.limits.paper
    size = np.where(problem.forced, 0.0, problem.size)
    typical = float(best.lists.costs.mean()) + float(best.charge.mean()) or 1.0
    low, high, price = 0.0, np.inf, 0.0
    few = many = None
    fitting = []
    for _ in range(120):
        found = grow_budgets(best.lists, 2 * (best.charge + price * size), "switching")
        if found is None:
            break
        sites = np.union1d(found.server, np.flatnonzero(problem.forced))
        used = float(size[sites].sum())
        best.offer_prices(fitted(best.lists, best.charge + price * size, found.budget))
        paper.step(site_price=price, sites=len(sites), cost=paper.watcher and nearest_plan(problem, sites).cost)
        paper.figures["site_price"] = price
        if used <= best.room:
            few, high = sites, price
            fitting.append(sites)
        else:
            many, low = sites, price
        hopeless = low * size.max() > 1e3 * problem.cost_ceiling() + typical
        if used == best.room or high - low <= 1e-6 * low or high == 0 or hopeless:
            break
        price = (low + high) / 2 if high < np.inf else 4 * low or typical / size.max()
    return Bipoint(few, many, fitting)


def round_bipoint(best: Incumbent, few: Ints, many: Ints, random: Generator) -> Ints:
    """Open the small solution or its shadow in the large one, then random others of the large one up to k."""
    k = int(best.problem.limit)
    shadow = np.unique(_nearest_in(best, few, many))
    others = random.permutation(np.setdiff1d(many, shadow))
    shadow, others = np.append(shadow, others[: len(few) - len(shadow)]), others[len(few) - len(shadow) :]
    base = few if random.random() < (len(many) - k) / (len(many) - len(few)) else shadow
    return np.union1d(base, others[: k - len(few)])


def _nearest_in(best: Incumbent, few: Ints, many: Ints) -> Ints:
    """For each site of `few`, the nearest of `many`, measured through the client that joins them best."""
    problem = best.problem
    server, distance = problem.nearest(many)
    clients = np.arange(len(server))
    through = [int(np.argmin(distance + problem.distances(clients, np.full(len(clients), site)))) for site in few]
    return np.where(np.isin(few, many), few, server[through])
