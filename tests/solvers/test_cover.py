"""Set cover and vertex cover against HiGHS's MIP, and the textbook guarantees."""

import math

import numpy as np
import pytest
from oracles import at_most, best_cover, lp_optimum
from support import data, manifest, seeds

import fastlp


def chosen(result, count):
    return np.isin(np.arange(count), [int(name) - 1 for name in result.solution["chosen"]])


def assert_minimal_cover(matrix, picked, demand=1):
    spare = matrix @ picked - demand
    assert np.all(spare >= 0)
    assert all(np.any(spare[matrix[:, member] > 0] == 0) for member in np.flatnonzero(picked))


def random_costs(random, count, seed):
    return [np.ones(count), random.integers(0, 9, count) * 1.0, 10 ** random.uniform(-2, 2, count)][seed % 3]


@pytest.mark.seeded
def test_set_cover():
    for seed in seeds(50, 500):
        print("seed", seed)
        random = np.random.default_rng(seed)
        matrix = (random.random(random.integers(1, 30, 2)) < 0.3) * 1.0
        cost, demand = random_costs(random, matrix.shape[1], seed), random.integers(1, 2 + (seed % 4 == 0), len(matrix))
        problem, optimum = fastlp.positive_lp(matrix, cost=cost, rhs=demand), best_cover(matrix, cost, demand)
        results = {
            method: fastlp.set_cover(problem, method=method, seed=seed) for method in ("greedy", "rounding", "auto")
        }
        if optimum == math.inf:
            assert {result.status for result in results.values()} == {"infeasible"}
            continue
        for result in results.values():
            assert_minimal_cover(matrix, picked := chosen(result, len(cost)), demand)
            assert result.objective == pytest.approx(cost[picked].sum())
            assert at_most(result.bound, optimum, 1e-6)
            assert seed % 3 == 2 or result.bound == int(result.bound)
        assert results["auto"].objective == pytest.approx(optimum, rel=1e-6)
        relaxed = lp_optimum(matrix, demand * 1.0, np.full(len(matrix), np.inf), cost, np.ones(len(cost)), "min")
        assert at_most(results["greedy"].objective, relaxed * results["greedy"].details["worst_case_ratio"])


@pytest.mark.seeded
def test_vertex_cover():
    for seed in seeds(50, 500):
        print("seed", seed)
        random = np.random.default_rng(seed)
        count = random.integers(2, 30)
        edges, weights = (
            random.integers(count, size=(random.integers(1, 4 * count), 2)),
            random_costs(random, count, seed),
        )
        matrix = np.zeros((len(edges), count))
        matrix[np.arange(len(edges))[:, None], edges] = 1
        optimum, named = best_cover(matrix, weights), dict(enumerate(weights, 1))
        best, rounded = (
            fastlp.vertex_cover(edges + 1, weights=named, method=method) for method in ("auto", "rounding")
        )
        for result in (best, rounded):
            assert_minimal_cover(matrix, chosen(result, count))
            assert at_most(result.bound, optimum, 1e-6)
        assert best.objective == pytest.approx(optimum, rel=1e-6)
        assert at_most(rounded.objective, 2 * 1.01 * optimum)


def test_greedy_falls_for_the_textbook_trap_and_auto_does_not():
    matrix, cost = np.hstack([np.eye(8), np.ones((8, 1))]), [*(1 / np.arange(1, 9)), 1.01]
    assert fastlp.set_cover(matrix, cost=cost, method="greedy").objective == pytest.approx(sum(cost[:8]))
    assert fastlp.set_cover(matrix, cost=cost).solution["chosen"] == ["9"]


def test_general_amounts_are_refused_only_by_the_published_algorithms():
    problem = fastlp.positive_lp([[1, 2, 1]], rhs=2, cost=[2, 3, 2])
    assert fastlp.set_cover(problem).solution["chosen"] == ["2"]
    with pytest.raises(fastlp.InputError, match=r"0s and 1s.*row '1', column '2'"):
        fastlp.set_cover(problem, method="greedy")


@pytest.mark.parametrize("row", manifest("setcover/scp4", "setcover/scp6", "setcover/scpe1", "setcover/stn27"))
@pytest.mark.slow
def test_published_set_covers(row):
    result = fastlp.set_cover(fastlp.read(data(row["file"])))
    assert result.bound <= float(row["known_value"]) == result.objective


@pytest.mark.parametrize(
    "row", manifest("graphs/karate", "graphs/football", "graphs/power", "graphs/hep", "graphs/queen")
)
def test_published_vertex_covers(row):
    result = fastlp.vertex_cover(fastlp.read(data(row["file"]), "vertex-cover"))
    assert result.bound <= float(row["known_value"]) == result.objective
