"""Budgets that are spent to the last digit, and costs that differ by many orders of magnitude."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from support import seeds

import fastlp


def exactly(number):
    return Fraction(repr(float(number)))


def plans(costs, forced):
    """Each choice of sites that serves everyone, with its cost of service."""
    for count in range(1, costs.shape[1] + 1):
        for sites in itertools.combinations(range(costs.shape[1]), count):
            nearest = costs[:, sites].min(axis=1)
            if forced <= set(sites) and np.isfinite(nearest).all():
                yield list(sites), sum(map(Fraction, nearest))


@pytest.mark.seeded
def test_budgets_are_decimal_numbers():
    for seed in seeds(150, 3000):
        random = np.random.default_rng(seed)
        costs = np.where(random.random((4, 5)) < 0.4, np.inf, random.integers(1, 99, (4, 5)))
        opening = random.choice([0.001, 0.1, 0.2, 1.1, 2.2, 1e9, 1e9 + 2], 5)
        budget = float(sum(map(exactly, opening[:2])))
        forced = {0} if seed % 2 else set()
        within = [cost for sites, cost in plans(costs, forced) if sum(map(exactly, opening[sites])) <= exactly(budget)]
        result = fastlp.k_median(
            fastlp.location(costs, open_cost=opening), budget=budget, force_open=[1] if forced else None
        )
        assert result.objective == min(within, default=None), seed


@pytest.mark.seeded
@pytest.mark.parametrize("solve", [fastlp.ufl, fastlp.greedy_ufl, fastlp.primal_dual_ufl, fastlp.facility_lp])
def test_a_bound_never_passes_the_optimum(solve):
    for seed in seeds(60, 1500):
        random = np.random.default_rng(seed)
        costs, opening = random.choice([0, 0.1, 0.2, 3], (3, 4)), random.choice([0, 1e-9, 0.2, 1e9, 1e12], 4)
        forced = {0} if seed % 2 else set()
        least = min(cost + sum(map(Fraction, opening[sites])) for sites, cost in plans(costs, forced))
        result = solve(fastlp.location(costs, open_cost=opening), force_open=[1] if forced else None)
        assert result.bound <= float(least) * (1 + 1e-15), seed
        assert solve is not fastlp.facility_lp or result.status == "solved", seed
