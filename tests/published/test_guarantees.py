"""Every guarantee that fastlp states, on the algorithm's own output. Those of random methods are tested in the mean."""

import math

import as_printed
import numpy as np
import pytest
from instances import random_location, weighted
from oracles import at_most, best_cover, best_sites, location_optimum, lp_minimum, lp_optimum
from support import seeds

import fastlp

pytestmark = pytest.mark.seeded
OWN = {"as_published": True}


def harmonic(count):
    return sum(1 / number for number in range(1, count + 1))


def indices(names):
    return [int(name) - 1 for name in names]


def within_its_steps(result):
    assert result.details["improved_by"] == [] and result.details["own_objective"] == result.objective
    assert 0 < result.details["iterations"] <= result.details["iteration_bound"]
    return result


def metric_cases(quick=60, long=600):
    for seed in seeds(quick, long):
        print("seed", seed)
        distances, weights, opening = random_location(seed, metric=True)
        weights = np.maximum(weights, 1)
        yield fastlp.location(distances, weights=weights, open_cost=opening), weighted(distances, weights), opening


def fractional_costs(seed, clients=30, sites=12):
    """Each client may use three sites, as in a set cover, so the LP is truly fractional."""
    random = np.random.default_rng(seed)
    return np.where(np.argsort(random.random((clients, sites))) < 3, random.random((clients, sites)), np.inf)


def median_case(seed):
    """(Costs, k, the LP's optimum.) Squared distances are no metric, which Young's methods do not need."""
    random = np.random.default_rng(seed)
    costs, k = np.where(random.random((16, 10)) < 0.3, 1, 20) * random.uniform(1, 2, (16, 10)), 2 + seed % 3
    return costs, k, location_optimum(costs, np.zeros(10), size=np.ones(10), limit=k)


def random_cover(seed, elements=25, sets=15):
    random = np.random.default_rng(seed)
    matrix = (np.argsort(random.random((elements, sets))) < 4) * 1.0
    return matrix, random.integers(1, 4, sets) * 1.0


def assert_mean_at_most(values, most):
    """Three standard errors are allowed for. The seeds are fixed, so the outcome is too."""
    assert len(set(values)) > 1
    assert np.mean(values) <= most + 3 * np.std(values) / math.sqrt(len(values))


# Jain, Mahdian and Saberi (2002)


@pytest.mark.parametrize(("method", "switching"), [("jms", True), ("mmsv", False)])
def test_greedy_is_the_printed_algorithm(method, switching):
    for seed in seeds(20, 200):
        random = np.random.default_rng(seed)
        costs, opening = random.random((25, 10)) * 10, random.uniform(1, 15, 10)
        budgets, server = as_printed.greedy_budgets(costs, opening, switching=switching)
        result = within_its_steps(fastlp.greedy_ufl(costs, open_cost=opening, method=method, **OWN))
        assert indices(result.solution["assign"].values()) == server.tolist()
        assert list(result.details["budgets"].values()) == pytest.approx(budgets)


@pytest.mark.parametrize(("method", "ratio"), [("jms", 1.61), ("mmsv", 1.861)])
def test_budgets_pay_for_the_answer_and_fit_the_dual(method, ratio):
    for problem, costs, opening in metric_cases():
        result = fastlp.greedy_ufl(problem, method=method, **OWN)
        budgets, scale = np.array(list(result.details["budgets"].values())), result.details["budget_scale"]
        assert at_most(result.objective, budgets.sum()) and 1 <= scale <= ratio
        assert np.all(np.maximum(budgets[:, None] / scale - costs, 0).sum(axis=0) <= opening * (1 + 1e-9) + 1e-9)
        assert at_most(result.objective, ratio * best_sites(costs, opening))


def test_the_tradeoff_and_its_variants():
    for problem, costs, opening in metric_cases():
        jms, myz, lmp = (fastlp.greedy_ufl(problem, method=method, **OWN) for method in ("jms", "myz", "lmp"))
        assert at_most(jms.objective, best_sites(2 * costs, opening))
        assert at_most(myz.objective, 1.52 * best_sites(costs, opening))
        assert at_most(lmp.objective + lmp.details["opening_cost"], 2 * best_sites(costs, opening))


@pytest.mark.parametrize(("method", "ratio"), [("jms", 2), ("lmp", 3)])
def test_soft_capacities(method, ratio):
    for seed in seeds(15, 200):
        random = np.random.default_rng(seed)
        points, weights = random.random((9, 2)), random.integers(1, 4, 9) * [1.0, 0.7][seed % 2]
        opening, capacity = random.uniform(0.1, 2, 9), random.integers(1, 7, 9)
        problem = fastlp.location(points=points, weights=weights, open_cost=opening, capacity=capacity)
        result = fastlp.greedy_ufl(problem, method=method, soft_capacities=True, **OWN)
        costs = np.linalg.norm(points[:, None] - points, axis=2) * weights[:, None]
        optimum = location_optimum(costs, opening, shares=weights[:, None] / capacity, whole=True, copies=True)
        assert result.details["worst_case_ratio"] == ratio
        assert at_most(result.bound, optimum, 1e-6) and at_most(optimum, result.objective, 1e-6)
        assert at_most(result.objective, ratio * optimum)


def test_k_median_by_bipoint_rounding():
    """On a regular polygon, the price of a site skips some counts."""
    angles = np.arange(12) * np.pi / 6
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    for k in (2, 5, 7):
        results = [
            fastlp.k_median(fastlp.location(points=points), k, method="jms", seed=seed, **OWN) for seed in range(10)
        ]
        optimum = best_sites(np.linalg.norm(points[:, None] - points, axis=2), np.zeros(12), np.ones(12), k)
        assert all(len(result.solution["open"]) <= k and result.details["expected_ratio"] == 4 for result in results)
        assert np.mean([result.objective for result in results]) <= 4 * optimum


def test_no_factor_is_claimed_with_a_budget():
    problem = fastlp.location(points=[[1000, 0], [0, 0], [0, 1]], open_cost=[10000, 1, 1])
    own, helped = (fastlp.k_median(problem, budget=10001, method="jms", as_published=flag) for flag in (True, False))
    assert (own.objective, helped.objective, helped.details["own_objective"]) == (1000, 1, 1000)
    assert "expected_ratio" not in own.details | helped.details


@pytest.mark.slow
def test_table_1():
    result = fastlp.factor_lp(500, table=True)
    printed = [1.54147, 1.57084, 1.58839, 1.59425, 1.59721, 1.59819, 1.59868, 1.59898]
    assert [round(row["ratio"], 5) for row in result.details["table"]] == printed
    assert (result.status, round(result.bound, 5)) == ("solved", 1.59898)


@pytest.mark.parametrize("k", [1, 2, 7, 30])
def test_program_11_and_its_tight_instance(k):
    assert fastlp.factor_lp(k, program="set-cover").objective == pytest.approx(harmonic(k))
    cover = fastlp.tight_instance(k, program="set-cover")
    ratio = fastlp.set_cover(cover, method="greedy", **OWN).objective / best_cover(cover.matrix.to_scipy(), cover.cost)
    assert ratio == pytest.approx(harmonic(k), rel=1e-5)


def test_greedy_set_cover():
    for seed in seeds(20, 200):
        matrix, cost = random_cover(seed)
        result = within_its_steps(fastlp.set_cover(matrix, cost=cost, method="greedy", **OWN))
        assert result.details["worst_case_ratio"] == pytest.approx(harmonic(int(matrix.sum(axis=0).max())))
        assert result.objective <= result.details["worst_case_ratio"] * lp_minimum(
            cost, -matrix, -np.ones(25), np.ones(15)
        )


# The MIT 6.854 notes


def test_primal_dual():
    # A contributor to an open site connects elsewhere here, which breaks the algorithm as the notes print it.
    line, line_opening = np.abs(np.subtract.outer([4.0, 11, 12], [5, 11, 4])), np.array([1.0, 11, 3])
    for problem, costs, opening in [
        (fastlp.location(line, open_cost=line_opening), line, line_opening),
        *metric_cases(120),
    ]:
        result = within_its_steps(fastlp.primal_dual_ufl(problem, **OWN))
        budgets = np.array(list(result.details["budgets"].values()))
        assert np.all(np.maximum(budgets[:, None] - costs, 0).sum(axis=0) <= opening * (1 + 1e-9) + 1e-9)
        assert at_most(result.objective + 2 * result.details["opening_cost"], 3 * budgets.sum() + 1e-9)


def test_vertex_cover_rounding():
    for seed in seeds(20, 200):
        random = np.random.default_rng(seed)
        edges = [pair for pair in random.integers(12, size=(25, 2)).tolist() if pair[0] != pair[1]]
        weights = dict(enumerate(random.uniform(1, 3, 12)))
        result = within_its_steps(fastlp.vertex_cover(edges, weights=weights, method="rounding", **OWN))
        optimum = best_cover(np.eye(12)[edges].sum(axis=1), np.array(list(weights.values())))
        assert at_most(result.objective, 2 * result.details["fractional_objective"])
        assert at_most(result.objective, result.details["worst_case_ratio"] * optimum)


def test_set_cover_rounding():
    """Each set holds half of the elements and is taken at 1 / 100, so that the chances stay below 1."""
    matrix = (np.argsort(np.random.default_rng(0).random((6, 200))) < 100) * 1.0
    thin = fastlp.Result(
        problem="pack-cover", method="", status="solved", solution={"x": {str(at): 0.01 for at in range(1, 201)}}
    )
    results = [fastlp.set_cover(matrix, round_from=thin, seed=seed, **OWN) for seed in range(60)]
    costs, boost = [result.objective for result in results], 4 * math.log(6) + 2
    assert np.mean(costs) == pytest.approx(boost * 2, rel=0.1)
    assert_mean_at_most(costs, results[0].details["guarantee"])
    assert np.mean([result.details["repaired"] > 0 for result in results]) <= 1 / 6


# Young (2000)


def test_figure_2_and_its_derandomisation():
    for seed in seeds(8, 100):
        fixed = fastlp.facility_lp(fractional_costs(seed), open_cost=10, round="derandomized", **OWN)
        assert at_most(within_its_steps(fixed).objective, fixed.details["guarantee"])
    costs = fractional_costs(0)
    relaxed = fastlp.facility_lp(costs, open_cost=10)
    drawn = [fastlp.facility_lp(costs, open_cost=10, round_from=relaxed, seed=seed, **OWN) for seed in range(40)]
    users = {
        site: sum(site in shares for shares in relaxed.solution["assign"].values()) for site in relaxed.solution["open"]
    }
    most = relaxed.details["service_cost"] + sum(
        10 * relaxed.solution["open"][site] * harmonic(users[site]) for site in users
    )
    assert drawn[0].details["guarantee"] == pytest.approx(most)
    assert_mean_at_most([result.objective for result in drawn], most)


@pytest.mark.parametrize("limit", ["k", "budget"])
def test_figure_3(limit):
    for seed in seeds(12, 150):
        costs, k, _ = median_case(seed)
        size = np.ones(10) if limit == "k" else np.random.default_rng(seed).uniform(0.5, 2, 10)
        distance, eps = location_optimum(costs, np.zeros(10), size=size, limit=k), 0.2
        keywords = {"k": k} if limit == "k" else {"budget": k, "open_cost": size}
        result = fastlp.k_median(
            costs, method="young-greedy", inner_eps=eps, target_distance=distance, **keywords, **OWN
        )
        assert at_most(within_its_steps(result).objective, (1 + eps) * distance)
        assert size[indices(result.solution["open"])].sum() <= k * math.log(16 + 16 / eps) + size.max()


def test_a_target_that_is_out_of_reach_voids_the_guarantee():
    costs, k, distance = median_case(0)
    for method in ("young-greedy", "young-lagrangian"):
        result = fastlp.k_median(costs, k, method=method, inner_eps=0.2, target_distance=distance / 2, **OWN)
        assert not result.details.keys() & {"guarantee", "size_guarantee"}
        assert "The guarantee needs a fractional solution" in result.notes[0]


def test_the_rounding_for_weighted_k_medians():
    for seed in seeds(3, 30):
        costs, k, _ = median_case(seed)
        size, eps = np.random.default_rng(seed).uniform(0.5, 2, 10), 0.2
        relaxed = fastlp.k_median(costs, budget=k, open_cost=size, fractional=True)
        keywords = {"budget": k, "open_cost": size, "round_from": relaxed, "inner_eps": eps}
        results = [fastlp.k_median(costs, seed=draw, **keywords, **OWN) for draw in range(12)]
        for result in results:
            assert result.details["budget_used"] <= result.details["size_guarantee"]
            assert at_most(result.details["size_guarantee"], k * math.log(16 + 16 / eps) + size.max())
        assert min(result.objective for result in results) <= (1 + eps) * relaxed.objective
        assert fastlp.k_median(costs, **keywords).objective <= (1 + eps) * relaxed.objective


def test_figure_4():
    costs, k, _ = median_case(1)
    relaxed, eps = fastlp.k_median(costs, k, fractional=True), 0.2
    keywords = {"method": "young-sampling", "round_from": relaxed, "inner_eps": eps}
    results = [within_its_steps(fastlp.k_median(costs, k, seed=seed, **keywords, **OWN)) for seed in range(30)]
    assert all(at_most(sum(result.solution["open"].values()), k / (1 - eps)) for result in results)
    assert_mean_at_most([result.details["sampled_distance"] for result in results], relaxed.objective / (1 - eps))
    met = [
        result.details["least_coverage"] >= 1 and result.objective <= relaxed.objective / (1 - eps) ** 2
        for result in results
    ]
    assert np.mean(met) >= 0.5


def test_the_twin_of_figure_4():
    costs, eps = fractional_costs(2), 0.2
    relaxed = fastlp.facility_lp(costs, open_cost=10)
    keywords = {"method": "young-sampling", "round_from": relaxed, "inner_eps": eps}
    results = [fastlp.facility_lp(costs, open_cost=10, seed=seed, **keywords, **OWN) for seed in range(30)]
    assert all(result.details["least_coverage"] == 1 for result in results)
    assert_mean_at_most([result.objective for result in results], relaxed.objective / (1 - eps))


def test_figure_5():
    for seed in seeds(6, 60):
        (costs, k, distance), eps = median_case(seed), [0.1, 0.3][seed % 2]
        result = fastlp.k_median(costs, k, method="young-lagrangian", inner_eps=eps, target_distance=distance, **OWN)
        assert within_its_steps(result).details["iterations"] == result.details["iteration_bound"]
        assert result.objective <= distance / (1 - eps) ** 2
        assert at_most(sum(result.solution["open"].values()), k / (1 - eps))
        printed = as_printed.served_from_nearest(costs, as_printed.figure_5(costs, k, distance, eps))
        assert result.objective == pytest.approx(printed, rel=1e-6)


def test_figure_6():
    for seed in seeds(25, 300):
        distances, weights, opening = random_location(seed)
        eps = [0.1, 0.3][seed % 2]
        problem = fastlp.location(distances, weights=weights, open_cost=opening)
        result = fastlp.facility_lp(problem, method="lagrangian", inner_eps=eps, **OWN)
        assert result.details["iterations"] <= result.details["iteration_bound"]
        assert at_most(result.objective, location_optimum(weighted(distances, weights), opening) / (1 - eps))


def test_k_set_cover():
    for seed in seeds(8, 100):
        (matrix, _), eps = random_cover(seed), 0.2
        cost = matrix.sum(axis=0) ** 3
        k = round(best_cover(matrix, np.ones(15)))
        rows, sides = np.vstack([matrix, -np.ones(15)]), np.append(np.ones(25), -k)
        whole = fastlp.set_cover(matrix, cost=cost, k=k, prove=True)
        assert (whole.status, whole.objective) == ("solved", pytest.approx(best_cover(rows, cost, sides)))
        assert fastlp.set_cover(matrix, cost=cost, k=k - 1, prove=True).status == "infeasible"
        result = fastlp.set_cover(matrix, cost=cost, k=k, method="young-lagrangian", inner_eps=eps, **OWN)
        assert within_its_steps(result).objective <= result.details["guarantee"]
        assert result.details["guarantee"] <= 1.0101 * lp_minimum(cost, -rows, -sides, np.ones(15)) / (1 - eps) ** 2
        assert at_most(result.x.sum(), k / (1 - eps))


# Young (2014). The paper's 1 + O(eps) is tested as 1 + 4 eps, at values of eps that it allows.


@pytest.mark.parametrize("method", ["young", "young-parallel"])
@pytest.mark.parametrize("eps", [0.09, 0.04])
def test_mixed_packing_and_covering(method, eps):
    for seed in seeds(4, 60):
        random = np.random.default_rng(seed)
        covering, packing = (random.random((8, 12)) ** 4 for _ in range(2))
        sides = np.append(np.ones(8), np.zeros(8)), np.append(np.full(8, np.inf), np.ones(8))
        least = lp_optimum(np.vstack([covering, packing]), *sides, np.zeros(12), np.full(12, np.inf), "load")
        keywords = {"method": method, "inner_eps": eps, "packing": packing, **OWN}
        assert (
            within_its_steps(fastlp.pack_cover(covering, packing_rhs=least * 1.000001, **keywords)).load <= 1 + 4 * eps
        )
        refuted = fastlp.pack_cover(covering, packing_rhs=least / (1 + 4 * eps), **keywords)
        assert refuted.status == "infeasible" and refuted.details["iterations"] <= refuted.details["iteration_bound"]


@pytest.mark.parametrize("method", ["young", "young-parallel"])
@pytest.mark.parametrize("sense", ["cover", "pack"])
def test_covering_and_packing(method, sense):
    for seed in seeds(5, 60):
        random, eps = np.random.default_rng(seed), 0.08
        matrix, cost = random.random((10, 14)) ** 4, random.uniform(1, 3, 14)
        sign = 1 if sense == "cover" else -1
        optimum = sign * lp_minimum(sign * cost, -sign * matrix, -sign * np.ones(10), np.full(14, np.inf))
        result = within_its_steps(
            fastlp.pack_cover(matrix, cost=cost, sense=sense, method=method, inner_eps=eps, **OWN)
        )
        assert (result.objective / optimum) ** sign <= 1 + 4 * eps


@pytest.mark.parametrize("method", ["young", "young-parallel"])
def test_the_facility_location_lp(method):
    for seed in seeds(25, 300):
        (distances, weights, opening), eps = random_location(seed), 0.08
        problem = fastlp.location(distances, weights=weights, open_cost=opening)
        result = fastlp.facility_lp(problem, method=method, inner_eps=eps, **OWN)
        assert result.details["iterations"] <= result.details["iteration_bound"]
        assert at_most(result.objective, (1 + 4 * eps) * location_optimum(weighted(distances, weights), opening))


# Azar, Bhaskar, Fleischer and Panigrahi (2013)


def test_online_packing_and_covering():
    for seed in seeds(12, 150):
        random = np.random.default_rng(seed)
        packing, rows = (random.uniform(0.2, 2, (count, 9)) * (random.random((count, 9)) < 0.4) for count in (4, 25))
        packing[random.integers(4, size=9), np.arange(9)] = 1
        rows[np.arange(25), random.integers(9, size=25)] = 1
        rows *= 0.85 ** np.arange(25)[:, None]

        def terms(row):
            return {f"x{at}": value for at, value in enumerate(row) if value}

        run = fastlp.OnlineOMPC([{"terms": terms(row), "max": 1} for row in packing], method="paper", **OWN)
        for row in rows:
            run.arrive(terms(row))
        result, (x, trials, gamma, phases, y, z) = run.result(), as_printed.online_packing(packing, rows)
        details = result.details
        assert [result.solution["x"][f"x{at}"] for at in range(9)] == pytest.approx(x)
        assert (details["trials"], details["gamma"], details["iterations"]) == (trials, pytest.approx(gamma), phases)
        assert [details["duals"].get(str(at + 1), 0) for at in range(25)] == pytest.approx(y)
        assert list(details["packing_duals"].values()) == pytest.approx(z)
        sides = np.append(np.ones(25), np.zeros(4)), np.append(np.full(25, np.inf), np.ones(4))
        optimum = lp_optimum(np.vstack([rows, packing]), *sides, np.zeros(9), np.full(9, np.inf), "load")
        # Corollary 2.2, Lemma A.2 and Theorem 1.1.
        sigma = details["worst_case_ratio"] / (32 * (1 + math.log(4)))
        assert np.all(y @ rows <= sigma * z @ packing / gamma) and gamma <= 4 * sigma * optimum
        assert result.objective <= details["worst_case_ratio"] * optimum


def test_the_traps_catch_the_greedy_rules_only():
    nested, hub = fastlp.generate("ompc-trap", 60), fastlp.generate("ccfl-trap", 60)
    assert fastlp.online_ompc(nested, method="greedy").objective >= 60
    assert fastlp.online_ompc(nested, method="paper", **OWN).objective < 15
    assert "worst_case_ratio" not in fastlp.online_ompc(nested, method="paper").details
    assert fastlp.online_ccfl(hub, method="greedy").objective > 58
    assert np.mean([fastlp.online_ccfl(hub, method="paper", seed=seed).objective for seed in range(5)]) < 30
