"""Covers and packings in 0 and 1, shares and repeats, and the cuts of whole models, against brute force."""

import itertools
import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from support import EXAMPLES, seeds, write
from zero_one_cases import all_choices, costs, formula, incidence, least, small_cover

import fastlp
from fastlp.limits import Limits
from fastlp.problems.cuts import Rows, derived
from fastlp.problems.zero_one import as_zero_one
from fastlp.questions.proof import Rule, unpacked_list
from fastlp.solvers.cover.kernels.clauses import Clauses
from fastlp.solvers.cover.reduction import Reduction
from fastlp.solvers.mip.greedy import greedy_points
from fastlp.solvers.mip.model import WholeModel
from fastlp.solvers.mip.relaxation import by_first_order
from fastlp.solvers.mip.separation import Separator, as_runs
from fastlp.solvers.mip.surrogates import Setting, surrogate_of
from fastlp.solvers.statistics import Statistics
from fastlp.verify.reductions import replayed


def assert_proved(problem, result, optimum):
    assert (result.status, result.objective) == ("solved", pytest.approx(optimum, rel=1e-9, abs=1e-12))
    verdict = fastlp.verify(problem, result, exact=True)
    assert verdict and verdict.lower <= verdict.upper
    assert [float(verdict.lower), float(verdict.upper)] == pytest.approx([optimum] * 2, rel=1e-9, abs=1e-9)


@pytest.mark.seeded
def test_reductions_keep_the_optimum_and_every_rule_has_a_turn():
    used = Counter()
    for seed in seeds(300, 8000):
        print("seed", seed)
        matrix, need, cost = small_cover(np.random.default_rng(seed))
        cover, used_columns = as_zero_one(fastlp.positive_lp(matrix, cost=cost, rhs=need), np.ones(len(cost)))
        reduction = Reduction(cover, Limits())
        for log in reduction.log():
            cover = replayed(cover, log)
            used.update(Rule(rule).name for rule in unpacked_list(log["rules"], 99))
            used.update(key for key in ("rows", "centres", "triangles") if len(unpacked_list(log[key], 99)))
        choices = all_choices(len(cover.cost))
        choices = choices[(choices @ cover.matrix.to_scipy().toarray().T >= cover.need).all(axis=1)]
        best = choices[np.argmin(choices @ cover.cost)]
        optimum = least(matrix, need, cost)
        assert float(cover.constant) + best @ cover.cost == pytest.approx(optimum)
        lifted = np.isin(np.arange(len(cost)), used_columns[reduction.lifted(best > 0)])
        assert np.all(matrix @ lifted >= need) and cost @ lifted == pytest.approx(optimum)
    assert used.keys() == {*Rule.__members__, "rows", "centres", "triangles"}


@pytest.mark.seeded
def test_covers_and_packings_of_several_parts_are_proved():
    from scipy.linalg import block_diag

    seen = Counter()
    for seed in seeds(50, 3000):
        print("seed", seed)
        random = np.random.default_rng(seed)
        parts = [small_cover(random) for _ in range(random.integers(1, 4))]
        matrix = block_diag(*(part[0] for part in parts))
        need, cost = (np.concatenate([part[at] for part in parts]) for at in (1, 2))
        problem = fastlp.positive_lp(matrix, cost=cost, rhs=need)
        result = fastlp.set_cover(problem, prove=True, seed=seed)
        assert_proved(problem, result, sum(least(*part) for part in parts))
        seen.update(result.details["engines"])
        sets = fastlp.positive_lp(matrix, cost=cost)
        most = cost.sum() - sum(least(rows, rows.sum(axis=1) - 1, value) for rows, _, value in parts)
        assert_proved(sets, fastlp.set_packing(sets, prove=True, seed=seed), most)
    assert {"reductions", "annealing", "row weighting", "cuts"} <= seen.keys()


@pytest.mark.seeded
def test_no_cut_loses_a_whole_point():
    """Two rounds, so that cuts come from cuts. The points to cut off need not be feasible."""
    kinds = Counter()
    for seed in seeds(60, 3000):
        print("seed", seed)
        random = np.random.default_rng(seed)
        upper = random.choice([1.0, 1.0, 1.0, 1.0, 2.0, 0.0], 7)
        matrix = (random.random((8, 7)) < 0.45) * (random.integers(1, 9, (8, 7)) if seed % 2 else 1.0)
        points = np.array(list(itertools.product(*(range(int(most) + 1) for most in upper))), dtype=float)
        x = random.choice([0.0, 0.5, 0.5, 0.7, 1.0], 7) * upper
        for side, limits in (("minimum", np.floor(matrix @ x)), ("maximum", np.ceil(matrix @ x))):
            lp = fastlp.positive_lp(matrix)
            rows = Rows.of(lp, upper, np.ones(7, dtype=bool)).one_sided(lp.matrix, side, limits)
            kept = points[np.all((points @ matrix.T >= rows.demand) & (points @ matrix.T <= rows.capacity), axis=1)]
            separator = Separator(rows, side, Limits(), random)
            for _ in range(2):
                for cut in separator.broken_by(rows, x, 1e7):
                    new = derived(rows, cut.kind, side, as_runs([cut.rows], 99), as_runs([cut.columns], 7))
                    totals = new.matrix.to_scipy() @ kept.T
                    assert np.all((totals >= new.demand[0]) & (totals <= new.capacity[0]))
                    rows = rows.followed_by(new)
                    kinds[cut.kind, side] += 1
    assert len(kinds) == 6


@pytest.mark.seeded
def test_knapsacks_and_partitions_are_proved_with_cuts():
    with_cuts = 0
    for seed in seeds(24, 1500):
        print("seed", seed)
        random = np.random.default_rng(seed)
        matrix = (random.random((5, 11)) < 0.6) * random.integers(1, 30 if seed % 3 else 2, (5, 11))
        value = random.integers(10, 40, 11)
        most = matrix.sum(axis=1) // 2
        fewest = np.where(random.random(5) < 0.4 * (seed % 2), most - 5 * (seed % 3), 0).clip(0)
        text = "".join(
            f" {terms} <= {high}\n" + f" {terms} >= {low}\n" * int(low > 0)
            for row, low, high in zip(matrix, fewest, most, strict=True)
            for terms in [" + ".join(f"{entry} x{at}" for at, entry in enumerate(row))]
        )
        goal = " + ".join(f"{worth} x{at}" for at, worth in enumerate(value))
        names = " ".join(f"x{at}" for at in range(11))
        problem = fastlp.read(write("k.lp", f"Maximize\n {goal}\nSubject To\n{text}Binary\n {names}\nEnd\n"))
        totals = all_choices(11) @ matrix.T
        values = all_choices(11)[np.all((totals >= fewest) & (totals <= most), axis=1)] @ value
        result = fastlp.pack_cover(problem, prove=True, eps=0)
        if len(values):
            assert_proved(problem, result, values.max())
        else:
            assert result.status == "infeasible" and fastlp.verify(problem, result, exact=True)
        with_cuts += "cuts" in result.certificate
    assert with_cuts >= 3


@pytest.mark.seeded
def test_shares_and_repeats():
    for seed in seeds(40, 1500):
        print("seed", seed)
        random = np.random.default_rng(seed)
        distances = random.random((9, 7))
        weights, cost = random.integers(0, 6, 9) * (1.0 if seed % 2 else 0.375), costs(random, 7)
        times, share, k = random.choice([1, 1, 2]), random.choice([0.3, 0.75, 0.9, 1.0]), random.choice([None, None, 3])
        is_met = all_choices(7) @ (distances <= 0.45).T >= times
        is_partial = seed % 4 > 0
        fits = is_met @ weights >= share * weights.sum() - 1e-9 if is_partial else is_met.all(axis=1)
        fits &= (all_choices(7).sum(axis=1) <= (k or 7)) & (all_choices(7)[:, 0] >= (seed % 5 == 0))
        problem = fastlp.location(distances, weights=weights, open_cost=cost)
        options = {"share": float(share) if is_partial else None, "force_open": [1] if seed % 5 == 0 else None}
        result = fastlp.set_cover(problem, max_distance=0.45, times=int(times), k=k, prove=True, **options)
        if fits.any():
            assert_proved(problem, result, (all_choices(7)[fits] @ cost).min())
        else:
            assert result.status == "infeasible" and fastlp.verify(problem, result, exact=True)


def test_a_share_is_of_the_elements_weights(cli):
    write("w.csv", "set,element,weight\nA,x,90\nB,y,5\nB,z,4\nC,u,1\n")
    for share, chosen in (("90%", ["A"]), ("0.91", None), ("99%", ["A", "B"]), ("100%", ["A", "B", "C"])):
        result = cli("set-cover", "w.csv", "--share", share, "--json", "-o", "r.json").json
        assert result["solution"]["chosen"] == chosen or (chosen is None and result["objective"] == 2)
        assert cli("verify", "w.csv", "r.json", "--share", share, "--exact").code == 0
        assert cli("verify", "w.csv", "r.json", "--share", "50%").code == 5
    for bad in ("95", "0", "most", "nan"):
        assert "--share must be above 0" in cli("set-cover", "w.csv", "--share", bad).err
    assert "Too few sets hold" in cli("set-cover", "w.csv", "--times", 2).out


def test_a_share_of_clients_is_reported_and_converted(cli):
    asked = (EXAMPLES / "towns.csv", "--max-distance", 40, "--open-cost", 1, "--share", "80%")
    result = cli("set-cover", *asked, "--json", "-o", "plan.geojson").json
    assert 0.8 <= result["details"]["covered_share"] < 1
    assert cli("convert", asked[0], "model.lp", "--problem", "set-cover", *asked[1:]).code == 0
    assert cli("pack-cover", "model.lp", "--json", "--prove").json["objective"] == result["objective"]


def test_a_formula_in_disguise_is_solved_to_its_bound():
    edges = formula(np.random.default_rng(1), 120, 470)
    result = fastlp.vertex_cover(edges)
    assert (result.status, result.objective) == ("solved", 120 + 2 * 470)


@pytest.mark.seeded
def test_clause_learning_gives_up_a_clause_only_if_it_must():
    concessions = set()
    for seed in seeds(60, 3000):
        random = np.random.default_rng(seed)
        variables = np.array([random.choice(10, 3, replace=False) for _ in range(50)])
        is_negated = random.integers(2, size=(50, 3)) * (np.arange(50) >= 5)[:, None]
        phase = np.zeros(10, dtype=np.uint8)
        search = Clauses(np.arange(0, 151, 3), (2 * variables + is_negated).astype(np.int32).ravel(), 5, phase)
        assert search.search(10**9)
        holds = (phase[variables] != is_negated).any(axis=1)
        can_hold = (all_choices(10)[:, variables] != is_negated).any(axis=2).all(axis=1).any()
        assert holds[:5].all() and (~holds).sum() <= search.concessions and can_hold == (search.concessions == 0)
        concessions.add(search.concessions > 0)
    assert concessions == {False, True}


@pytest.mark.parametrize("kind", ["partition", "shifts"])
def test_a_surrogate_comes_near_the_optimum_without_the_other_searches(kind):
    from scipy.optimize import milp

    random = np.random.default_rng(5)
    matrix = incidence([random.choice(16, 3, replace=False) for _ in range(40)], 16).T
    cost, need = random.integers(20, 40, 40), random.integers(2, 9, 16)
    if kind == "partition":
        matrix, cost, need = np.hstack([matrix, np.eye(16)]), np.append(cost, np.full(16, 60)), np.ones(16)
    most = need * 1.0 if kind == "partition" else np.full(16, np.inf)
    lp = replace(fastlp.positive_lp(matrix, cost=cost, rhs=need), capacity=most)
    model = WholeModel(lp, np.ones(len(cost), dtype=bool))
    surrogate = surrogate_of(model, Setting(Limits(), Statistics(), random, lambda: False))
    start = min(filter(model.holds, greedy_points(model)), key=model.value)
    found = surrogate.improved(by_first_order(model, Limits(), 1e-3), start, 2e7)
    optimum = milp(cost, constraints=(matrix, need, most), integrality=1, options={"mip_rel_gap": 0}).fun
    assert model.holds(found) and optimum - 1e-6 <= model.value(found) <= 1.005 * optimum < model.value(start)


def test_odd_cycles_are_proved_without_branching():
    """Each vertex of the first ring is joined to all of the second, so nothing folds."""
    rings = [(at, (at + 1) % 7) for at in range(7)] + [(7 + at, 7 + (at + 1) % 9) for at in range(9)]
    edges = rings + list(itertools.product(range(7), range(7, 16)))
    result = fastlp.independent_set(edges)
    assert (result.status, result.objective, result.details["nodes"]) == ("solved", 4, 0)


def test_a_cover_in_general_integers_is_one_in_0_and_1_if_no_row_needs_two():
    triples = incidence(list(itertools.combinations(range(6), 3)), 6)
    once, twice = (fastlp.positive_lp(triples, rhs=need) for need in (1, 4))
    result = fastlp.pack_cover(once, whole=True, prove=True)
    assert "reduced" in result.certificate
    assert_proved(once, result, 4)
    assert_proved(twice, fastlp.pack_cover(twice, whole=True, prove=True), 10)


def test_a_packing_that_is_stopped_at_once_has_a_greedy_answer():
    random = np.random.default_rng(0)
    sets = incidence([random.choice(400, 6, replace=False) for _ in range(300)], 400).T
    for rhs in (1, 2):
        problem = fastlp.positive_lp(sets, sense="pack", cost=random.integers(1, 20, 300), rhs=rhs, upper=1)
        stopped = fastlp.pack_cover(problem, whole=True, time_limit=0)
        assert 0.6 * fastlp.pack_cover(problem).objective < stopped.objective <= stopped.bound < math.inf


def test_graphs_come_from_networkx():
    networkx = pytest.importorskip("networkx")
    graph = networkx.petersen_graph()
    graph.add_node("alone")
    solvers = (fastlp.vertex_cover, fastlp.independent_set, fastlp.dominating_set)
    assert [solve(graph).objective for solve in solvers] == [6, 5, 4]
    graph.add_edge("alone", "alone")
    graph.nodes[0].update(weight=10, toll=0.5)
    assert [fastlp.independent_set(graph, weights=name).objective for name in (None, "toll", {1: 3})] == [13, 4, 6]
    assert fastlp.vertex_cover(networkx.MultiDiGraph([(1, 2), (2, 1), (1, 2), (2, 3)])).solution["chosen"] == ["2"]
    for solve, given, weights, cause in (
        (fastlp.dominating_set, networkx.DiGraph(graph), None, "directed"),
        (fastlp.vertex_cover, graph, "price", "no node"),
        (fastlp.vertex_cover, graph, {99: 1}, "no node"),
        (fastlp.vertex_cover, networkx.Graph([(1, "1")]), None, "'1'"),
    ):
        with pytest.raises(fastlp.InputError, match=cause):
            solve(given, weights=weights)


@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e15])
def test_an_exact_bound_is_below_the_optimum_at_any_scale(scale):
    cost = np.array([1.0, 1.1, 1.2, 1.3, 1.4, 1e9]) * scale
    problem = fastlp.positive_lp(incidence(list(itertools.combinations(range(6), 3)), 6), cost=cost)
    verdict = fastlp.verify(problem, fastlp.set_cover(problem, prove=True), exact=True)
    optimum = sum(map(Fraction, cost[:4]))
    assert optimum * (1 - Fraction(1, 10**9)) < verdict.lower <= optimum == verdict.upper


def rewritable(random, form):
    """A knapsack or a cover, as `milp` takes it, in a form that only a rewrite makes positive."""
    matrix = random.integers(5, 40, (3, 8)) * 1.0
    cost, lower, upper, whole = -random.integers(10, 50, 8) * 1.0, np.zeros(8), np.ones(8), np.ones(8)
    low, high = np.full(3, -np.inf), matrix.sum(axis=1) // 2
    if form == "shift":
        return cost, matrix, low, high - matrix[:, 0], lower - np.eye(8)[0], upper, whole
    column, price, ends, is_whole = {
        "fractional shift": (np.full(3, 0.7), -1.0, (0.3, 2.1), 0),
        "loser": (np.ones(3), 3.0, (0, 5), 1),
        "slack": (-np.eye(3)[0], 0.0, (0, 7.5), 0),
        "makespan": (-np.ones(3), 1.0, (0, np.inf), 0),
        "whole makespan": (-np.ones(3), 1.0, (0, np.inf), 1),
    }[form]
    if "makespan" in form:
        cost, high = np.zeros(8), np.zeros(3)
    added = zip((cost, lower, upper, whole), (price, *ends, is_whole), strict=True)
    cost, lower, upper, whole = (np.append(*pair) for pair in added)
    matrix = np.column_stack([matrix, column])
    if "makespan" in form:
        matrix, low, high = np.vstack([matrix, 1 - np.eye(9)[8]]), np.append(low, 4), np.append(high, np.inf)
    return cost, matrix, low, high, lower, upper, whole


@pytest.mark.seeded
@pytest.mark.parametrize("form", ["shift", "fractional shift", "loser", "slack", "makespan", "whole makespan"])
def test_a_proof_holds_through_each_rewrite(form):
    from scipy.optimize import milp

    for seed in seeds(3, 150):
        cost, matrix, low, high, lower, upper, whole = rewritable(np.random.default_rng(seed), form)
        model = {"constraints": (matrix, low, high), "bounds": (lower, upper), "integrality": whole}
        ours = fastlp.milp(cost, **model, options={"mip_rel_gap": 0})
        assert ours.fun == pytest.approx(milp(cost, **model, options={"mip_rel_gap": 0}).fun, rel=1e-6)
        assert ours.proof.status == "solved" and ours.proof.bound == pytest.approx(ours.fun, rel=1e-8)


def test_verify_takes_what_the_solving_functions_take():
    edges, sets = [(1, 2), (2, 3)], {"A": ["x", "y"], "B": ["y", "z"]}
    assert fastlp.verify(edges, fastlp.vertex_cover(edges))
    assert not fastlp.verify([*edges, (1, 3)], fastlp.vertex_cover(edges))
    assert fastlp.verify(sets, fastlp.hitting_set(sets))
    with pytest.raises(fastlp.UsageError, match="a matrix alone"):
        fastlp.verify(np.eye(2), fastlp.pack_cover(np.eye(2)))


def test_text_is_not_taken_for_a_set_of_letters():
    with pytest.raises(fastlp.InputError, match="'A' is one piece of text"):
        fastlp.hitting_set({"A": "lamp"})
