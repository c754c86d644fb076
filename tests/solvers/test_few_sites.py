"""Few open sites among many points: pricing by cells, in the solver and in the checker, against all pairs."""

from dataclasses import replace

import numpy as np
import pytest
from oracles import at_most, location_optimum
from support import seeds

import fastlp
from fastlp.core.names import Vector
from fastlp.limits import Limits
from fastlp.solvers.location.median import few_sites, guided_search
from fastlp.solvers.location.median.cells import SiteCells
from fastlp.solvers.location.median.incumbent import Incumbent
from fastlp.solvers.location.parameters import FEW_SITES, MEDIAN
from fastlp.verify import contenders

SPACES = [
    ("plane", "none", 2),
    ("plane", "floor", 2),
    ("plane", "nearest", 3),
    ("att", "ceil", 2),
    ("sphere", "none", 2),
    ("geo", "above", 2),
]


@pytest.fixture(autouse=True)
def small_counts_as_many(monkeypatch):
    small = {"candidates_per_site": 5, "least_pairs": 0, "coarse_clients": 2, "first_sites": 2, "sampled_sites": 2}
    monkeypatch.setattr(few_sites, "FEW_SITES", replace(FEW_SITES, **small))
    monkeypatch.setattr(contenders, "_MANY_PAIRS", 0)
    monkeypatch.setattr(contenders, "_LONG_LIST", 0)


def random_points(seed, count):
    """Some points coincide, some weigh nothing, and on the globe some are nearly opposite."""
    random = np.random.default_rng(seed)
    space, rounding, axes = SPACES[seed % len(SPACES)]
    places = random.uniform(-1, 1, (count, axes)) * ([170, 85] if space in ("sphere", "geo") else 60)
    places[: count // 10] = places[count // 10 : 2 * (count // 10)]
    weights = random.integers(0, 9, count) * 1.0
    problem = fastlp.location(points=places, weights=weights)
    problem = replace(problem, costs=replace(problem.costs, space=space, rounding=rounding))
    distances = problem.costs.distances(np.arange(count)[:, None], np.arange(count))
    opening = random.uniform(0.5, 1.5, count) * distances.mean() * count / 4
    rules = [
        {"k": 3},
        {"k": 4, "force_open": ["2"], "forbid": ["3", "9"]},
        {"budget": 3 * opening.mean()},
        {},
        {"k": 1},
    ]
    rule = rules[seed % len(rules)]
    return (problem if "k" in rule else replace(problem, opening_cost=opening)), rule, distances * weights[:, None]


def solved(problem, rule, **keywords):
    return (fastlp.k_median if rule else fastlp.ufl)(problem, **rule, **keywords)


@pytest.mark.seeded
def test_cells_never_understate_an_offer_and_lose_nothing_of_the_bound():
    for seed in seeds(30, 600):
        problem, rule, costs = random_points(seed, 900)
        best = Incumbent(problem.with_rules(**rule), Limits(threads=2), whole=True)
        random = np.random.default_rng(seed)
        prices = costs[:, :6].min(axis=1) * random.uniform(1, 1.5) + random.random(len(costs))
        paid = np.maximum(prices[:, None] - costs, 0).sum(axis=0) * best.problem.allowed
        cells = SiteCells(best, problem.costs)
        priced = cells.priced(prices, cells.spread(40, 0.5))
        assert np.all(priced.paid >= paid * (1 - 1e-12)), seed
        assert best.lagrangian(prices, priced.paid)[0] == pytest.approx(best.lagrangian(prices, paid)[0], rel=1e-5)


@pytest.mark.seeded
def test_the_checker_proves_the_same_bound_as_from_all_pairs(monkeypatch):
    for seed in seeds(18, 300):
        problem, rule, _ = random_points(seed, 250)
        result = solved(problem, rule, eps=0.05)
        # Rough prices have other peaks than those that the solver has seen.
        noise = np.random.default_rng(seed).uniform(0.9, 1.1, 250)
        prices = Vector(problem.clients, result.certificate["prices"].array * noise)
        rough = replace(result, status="stopped", bound=None, gap=None, certificate={"prices": prices})
        screened = fastlp.verify(problem, rough, exact=seed % 4 == 0)
        with monkeypatch.context() as patch:
            patch.setattr(contenders, "_MANY_PAIRS", np.inf)
            assert screened and screened.bound == pytest.approx(fastlp.verify(problem, rough).bound, rel=1e-10), seed


@pytest.mark.seeded
@pytest.mark.slow
def test_the_bound_nears_that_of_highs(monkeypatch):
    searches = []
    monkeypatch.setattr(few_sites, "search", lambda *given, own=few_sites.search: searches.append(own(*given)))
    for seed in seeds(6, 120):
        problem, rule, costs = random_points(seed, 54)
        if "force_open" in rule:
            continue
        ruled = problem.with_rules(**rule)
        limit = {"size": ruled.size, "limit": ruled.limit} if rule else {}
        relaxed, whole = (location_optimum(costs, ruled.charge, **limit, whole=flag) for flag in (False, True))
        result = solved(problem, rule, eps=0.015)
        assert at_most(result.bound, whole) and at_most(whole, result.objective), seed
        assert result.bound >= 0.98 * relaxed and result.objective <= 1.02 * whole, seed
    assert len(searches) >= 3


def test_a_large_problem_ends_at_a_good_gap_unless_more_is_asked(monkeypatch):
    monkeypatch.setattr(few_sites, "FEW_SITES", replace(FEW_SITES, candidates_per_site=np.inf))
    monkeypatch.setattr(guided_search, "MEDIAN", replace(MEDIAN, many_clients=100, good_gap=0.02))
    problem = fastlp.generate("k-median", 1100)
    content, asked = fastlp.k_median(problem), fastlp.k_median(problem, eps=0.002)
    assert (content.status, asked.status) == ("feasible", "solved") and asked.gap <= 0.002 < content.gap <= 0.02
