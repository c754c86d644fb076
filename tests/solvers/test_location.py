"""Every location method against enumeration and HiGHS."""

import math

import numpy as np
import pytest
from instances import random_location, weighted
from oracles import at_most, best_sites, location_optimum
from support import data, manifest, seeds

import fastlp
from fastlp.solvers.location import neighbours

SF = "csv/SF_network_distance_candidateStore_16_censusTract_205_new.csv"


def cases(quick, long, *, metric=False):
    for seed in seeds(quick, long):
        print("seed", seed)
        distances, weights, opening = random_location(seed, metric=metric)
        yield fastlp.location(distances, weights=weights, open_cost=opening), weighted(distances, weights), opening


def indices(names):
    return [int(name) - 1 for name in names]


def split_cost(result, costs, opening):
    sites = indices(result.solution["assign"].values())
    assert set(sites) <= set(indices(result.solution["open"]))
    return opening[indices(result.solution["open"])].sum(), costs[np.arange(len(costs)), sites].sum()


@pytest.mark.seeded
@pytest.mark.parametrize("method", ["auto", "young", "young-parallel", "lagrangian"])
def test_facility_lp(method):
    eps = 0.01 if method == "auto" else 0.05
    for problem, costs, opening in cases(60, 500):
        result, optimum = fastlp.facility_lp(problem, method=method, eps=eps), location_optimum(costs, opening)
        assert result.status == "solved"
        assert at_most(result.bound, optimum) and at_most(optimum, result.objective)
        assert at_most(result.objective, result.bound * (1 + eps))


@pytest.mark.seeded
def test_whole_methods_bracket_the_optimum_and_ufl_finds_it():
    for problem, costs, opening in cases(80, 1000):
        optimum = best_sites(costs, opening)
        results = [fastlp.greedy_ufl(problem, method=method) for method in ("jms", "myz", "lmp")]
        results += [fastlp.facility_lp(problem, round=kind) for kind in ("randomized", "derandomized")]
        for result in (*results, fastlp.primal_dual_ufl(problem), fastlp.ufl(problem)):
            assert result.objective == pytest.approx(sum(split_cost(result, costs, opening)))
            assert at_most(result.bound, optimum)
            assert "worst_case_ratio" not in result.details
        assert result.objective == pytest.approx(optimum)


@pytest.mark.seeded
def test_guarantees_on_metric_costs():
    for problem, costs, opening in cases(80, 600, metric=True):
        optimum = best_sites(costs, opening)
        assert at_most(fastlp.greedy_ufl(problem).objective, 1.61 * optimum)
        assert at_most(fastlp.greedy_ufl(problem, method="myz").objective, 1.52 * optimum)
        opened, service = split_cost(fastlp.greedy_ufl(problem, method="lmp"), costs, opening)
        assert at_most(2 * opened + service, 2 * optimum)


def test_a_worst_case_ratio_is_given_for_known_metrics_only():
    points = np.random.default_rng(0).random((30, 2))
    problem = fastlp.location(points=points, open_cost=1)
    assert fastlp.greedy_ufl(problem).details["worst_case_ratio"] == 1.61
    assert fastlp.primal_dual_ufl(problem).details["worst_case_ratio"] == 3
    assert "worst_case_ratio" not in fastlp.greedy_ufl(problem, max_distance=0.3).details


def test_exceeded_capacities_are_refused_beside_unlimited_sites():
    problem = fastlp.location([[1, 9], [1, 9]], open_cost=1, capacity=[1, np.inf])
    with pytest.raises(fastlp.InputError, match=r"capacity of '1' \(2 against 1\)\); cflp"):
        fastlp.ufl(problem)


@pytest.mark.seeded
@pytest.mark.parametrize("limit", ["k", "budget"])
def test_k_median(limit):
    for number, (problem, costs, opening) in enumerate(cases(50, 500)):
        most = 1 + number % 4 if limit == "k" else np.floor(opening.sum() * 0.4)
        size, charge = (np.ones(len(opening)), opening) if limit == "k" else (opening, 0 * opening)
        optimum = best_sites(costs, charge, size, most)
        for method in ("jms", "auto"):
            result = fastlp.k_median(problem, method=method, **{limit: most})
            if result.objective is None:
                assert optimum == math.inf or method == "jms"
                continue
            assert size[indices(result.solution["open"])].sum() <= most
            assert at_most(result.bound, optimum) and at_most(optimum, result.objective)
        assert result.objective is None or result.objective == pytest.approx(optimum)


@pytest.mark.seeded
@pytest.mark.parametrize("method", ["auto", "young-lagrangian"])
def test_fractional_k_median(method):
    eps, stopped = 0.01 if method == "auto" else 0.05, []
    for number, (problem, costs, opening) in enumerate(cases(40, 300, metric=method != "auto")):
        optimum = location_optimum(costs, opening, size=np.ones(len(opening)), limit=1 + number % 4)
        result = fastlp.k_median(problem, 1 + number % 4, fractional=True, method=method, eps=eps)
        assert (result.status == "infeasible") == (optimum == math.inf)
        stopped.append(result.status == "stopped")
        assert optimum == math.inf or (at_most(result.bound, optimum) and at_most(optimum, result.objective))
    # Where k is only just enough to reach everyone, the gap may not close.
    assert np.mean(stopped) < 0.01


def test_rules_equal_editing_the_table():
    for seed in range(25):
        distances, weights, opening = random_location(seed, metric=True)
        if len(opening) < 3:
            continue
        reach = float(np.quantile(distances, 0.7))
        problem = fastlp.location(distances, weights=weights, open_cost=opening)
        result = fastlp.ufl(problem, max_distance=reach, force_open=["1"], forbid=["2"])
        edited = np.where((distances > reach) | (np.arange(len(opening)) == 1), np.inf, distances)
        optimum = best_sites(
            weighted(edited, weights), np.where(np.arange(len(opening)) == 1, 1e18, opening), forced=[0]
        )
        assert result.objective == (None if optimum == math.inf else pytest.approx(optimum))


@pytest.mark.parametrize("latlon", [False, True])
def test_growing_lists_equal_the_table_of_all_pairs(latlon):
    """Enough points for the k-d tree to be used, with repeats; the table's distances are computed here."""
    random = np.random.default_rng(5)
    points, weights = random.uniform([-80, -180], [80, 180], (1100, 2)), random.uniform(0.5, 2, 1100)
    points[:20] = points[20:40]
    table = np.linalg.norm(points[:, None] - points, axis=2)
    if latlon:
        lat, lon = np.radians(points).T
        haversine = (
            np.sin((lat[:, None] - lat) / 2) ** 2
            + np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
        )
        table = 2 * 6371.0088 * np.arcsin(np.sqrt(haversine))
    shared = {"weights": weights, "open_cost": table.mean() * random.uniform(1, 2, 1100)}
    lazy, full = fastlp.location(points=points, latlon=latlon, **shared), fastlp.location(table, **shared)
    for solve in (fastlp.greedy_ufl, fastlp.primal_dual_ufl):
        assert solve(lazy).objective == pytest.approx(solve(full).objective)
    for result in (fastlp.ufl(lazy, eps=0.005), fastlp.facility_lp(lazy), fastlp.k_median(lazy, 9, eps=0.01)):
        assert result.status == "solved"
        # The table has the same distances, but does not say in what unit.
        result.details.pop("units", None)
        assert fastlp.verify(full, fastlp.Result(**result.to_dict())).bound == pytest.approx(result.bound)


@pytest.mark.parametrize("method", ["young", "young-parallel", "lagrangian"])
def test_young_on_points(method):
    problem = fastlp.generate("facility", 400)
    result, reference = fastlp.facility_lp(problem, method=method, eps=0.1), fastlp.facility_lp(problem)
    assert result.status == "solved"
    assert result.bound <= reference.objective and reference.bound <= result.objective


@pytest.mark.parametrize(
    "row", manifest("ufl/cap", "ufl/MO", "ufl/MP", "ufl/1011Eucl", "ufl/111Eucl", "ufl/B1", "ufl/50.")
)
def test_published_ufl_optima(row):
    result = fastlp.ufl(fastlp.read(data(row["file"])))
    assert result.objective == pytest.approx(float(row["known_value"]), rel=4e-6)


@pytest.mark.parametrize("row", manifest("pmed/")[:10])
def test_published_k_median_optima(row):
    result = fastlp.k_median(fastlp.read(data(row["file"])))
    assert result.bound <= float(row["known_value"]) == result.objective


def test_published_values_for_tables_and_points():
    stores = fastlp.read(data(SF), columns="site=name,client=DestinationName,cost=distance,weight=demand")
    result = fastlp.k_median(stores, 4)
    assert result.objective == pytest.approx(2848268129.7145, abs=1e-3)
    assert sorted(result.solution["open"]) == ["Store_11", "Store_12", "Store_15", "Store_2"]
    assert fastlp.set_cover(stores, max_distance=5000).objective == 8
    assert fastlp.k_median(fastlp.read(data("tsplib/fl1400.tsp"), round_distances="floor"), 10).objective == 100601


def test_the_lp_on_many_points_keeps_its_solution_small():
    points = np.random.default_rng(0).random((6000, 2))
    result = fastlp.facility_lp(fastlp.location(points=points, open_cost=3))
    assert result.status == "solved"
    assert sum(map(len, result.solution["assign"].values())) == len(points)


@pytest.mark.parametrize("sites", [6, 300])
def test_costs_that_differ_in_their_last_bits_are_ordered(sites):
    falling = 1 + np.finfo(float).eps * np.arange(sites)[::-1]
    ordered, costs = neighbours._sorted_rows(np.array([0, sites]), np.arange(sites, dtype=np.int32), falling)
    assert ordered.tolist() == list(range(sites))[::-1]
    assert costs.tolist() == sorted(falling)


@pytest.mark.parametrize("density", [0.002, 0.05, 0.9])
def test_distances_in_a_table_with_gaps(density):
    random = np.random.default_rng(0)
    table = np.where(random.random((300, 70)) < density, random.random((300, 70)), np.inf)
    table[[0, -1]] = np.inf
    clients, sites = np.divmod(random.permutation(table.size), 70)
    assert fastlp.location(table).distances(clients, sites).tolist() == table[clients, sites].tolist()
