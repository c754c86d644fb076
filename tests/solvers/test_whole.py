"""Whole numbers and proofs of optimality, against HiGHS and published values."""

import json

import numpy as np
import pytest
from oracles import best_cover, highs_file, location_optimum
from scipy.optimize import Bounds, LinearConstraint, milp
from support import EXAMPLES, SAMPLES, data, seeds, write

import fastlp


def random_model(seed):
    """Rows of every kind over binary, general-integer and continuous variables; and its optimum by HiGHS."""
    random = np.random.default_rng(seed)
    height, width, maximise = random.integers(1, 6), random.integers(2, 11), seed % 2
    matrix = random.integers(1, 12, (height, width)) * (random.random((height, width)) < 0.7)
    matrix[:, 0] += 1
    cost = random.integers(0, 20, width) * random.choice([1, 0.37])
    upper = random.choice([1, 1, 3, 7], width)
    integer = np.append(True, random.random(width - 1) < (0.6 if seed % 3 == 0 else 1))
    level = matrix @ random.integers(0, upper + 1) + random.choice([0, 0, 1], height)
    kinds = random.choice(["<=", ">=", "="], height, p=[0.7, 0.15, 0.15] if maximise else [0.15, 0.7, 0.15])
    terms = lambda values: {f"x{column}": float(value) for column, value in enumerate(values)}  # noqa: E731
    line = lambda values: " + ".join(f"{value!r} {name}" for name, value in terms(values).items())  # noqa: E731
    text = [("Minimize", "Maximize")[maximise], f" goal: {line(cost)}", "Subject To"]
    text += [f" r{row}: {line(matrix[row])} {kinds[row]} {level[row]}" for row in range(height)]
    text += ["Bounds", *(f" {name} <= {most}" for name, most in terms(upper).items())]
    text += ["General", *(f" x{column}" for column in np.flatnonzero(integer)), "End"]
    rows = LinearConstraint(matrix, np.where(kinds == "<=", -np.inf, level), np.where(kinds == ">=", np.inf, level))
    sign = -1 if maximise else 1
    found = milp(
        sign * cost,
        constraints=rows,
        integrality=integer,
        bounds=Bounds(0, upper),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    return write("model.lp", "\n".join(text) + "\n"), integer, sign * found.fun if found.status == 0 else None


@pytest.mark.parametrize("seed", seeds(66, 2000))
def test_whole_models_agree_with_highs(seed):
    path, integer, optimum = random_model(seed)
    problem = fastlp.read(path)
    result = fastlp.pack_cover(problem, whole=True)
    assert fastlp.verify(problem, result, exact=True)
    if optimum is None:
        assert result.status == "infeasible"
        return
    assert result.status == "solved"
    assert result.objective == pytest.approx(optimum, abs=1e-4) and result.bound == pytest.approx(optimum, abs=1e-4)
    assert np.array_equal(result.x[integer], np.round(result.x[integer]))


@pytest.mark.parametrize("seed", seeds(5, 300))
@pytest.mark.parametrize("k", [None, 4])
def test_location_trees_close_the_gap_that_the_lp_leaves(seed, k):
    random = np.random.default_rng(seed)
    costs, opening = random.integers(0, 100, (22, 16)) * 1.0, random.integers(60, 90, 16) * (k is None) * 1.0
    problem = fastlp.location(costs, open_cost=opening)
    result = fastlp.k_median(problem, k, prove=True) if k else fastlp.ufl(problem, prove=True)
    optimum = location_optimum(costs, opening, size=k and np.ones(16), limit=k, whole=True)
    verdict = fastlp.verify(problem, result, exact=True)
    assert verdict.lower == verdict.upper == round(optimum)


@pytest.mark.parametrize("seed", seeds(12, 300))
def test_cover_trees_reach_the_optimum(seed):
    random = np.random.default_rng(seed)
    matrix, cost = (random.random((30, 24)) < 0.15) | np.eye(30, 24, dtype=bool), random.integers(5, 9, 24)
    matrix[24:, 0] = True
    result = fastlp.set_cover(matrix * 1.0, cost=cost, prove=True)
    assert result.objective == result.bound == round(best_cover(matrix * 1.0, cost))


OFFLINE = [path for path in SAMPLES if path.suffix != ".jsonl" and path.name != "jobs.yaml"]


@pytest.mark.parametrize("path", OFFLINE, ids=lambda path: path.name)
def test_every_example_is_proved_optimal_at_the_default_effort(path, cli):
    problem = fastlp.read(path)
    commands = {"Graph": "vertex-cover", "Location": "k-median" if getattr(problem, "k", None) else "ufl"}
    command = commands.get(type(problem).__name__) or ("set-cover" if problem.named_sets else "pack-cover")
    has_capacities = getattr(problem, "capacity", None) is not None and command in ("ufl", "k-median")
    options = ["--whole"] if command == "pack-cover" else ["--ignore", "capacity"] * has_capacities
    done = cli(command, path, *options, "--json")
    if done.code == 2:
        assert "least load" in done.err
    else:
        assert done.json["status"] == "infeasible" or (done.json["status"] == "solved" and done.json["gap"] < 1e-9)


AMOUNTS = """Minimize
 cost: 5 early + 4 late + 7 long
Subject To
 morning: 3 early + 2 long >= 4
 evening: 5 late + 2 long >= 3
Binary
 early late long
End
"""


def test_set_cover_takes_general_amounts(cli):
    path = write("shifts.lp", AMOUNTS)
    assert cli("set-cover", path, "--json").json["objective"] == highs_file(path) == 16


@pytest.mark.parametrize("suffix", ["sol", "csv", "json", "yaml", "html"])
def test_a_relaxed_answer_says_so_in_its_file(cli, suffix, tmp_path):
    path = write("shifts.lp", AMOUNTS)
    for options, relaxed in ((["--relax"], True), ([], False)):
        assert cli("pack-cover", path, *options, "-o", f"out.{suffix}").code == 0
        assert ("relaxed" in (tmp_path / f"out.{suffix}").read_text()) == relaxed


def test_a_fractional_answer_cannot_pass_as_whole(cli):
    path = write("shifts.lp", AMOUNTS)
    result = cli("pack-cover", path, "--relax", "--json").json
    assert cli("verify", path, write("lp.json", json.dumps(result)), "--whole").code == 5
    refused = cli("verify", path, write("whole.json", json.dumps(result | {"options": {"whole": True}})))
    assert refused.code == 5


def test_convert_keeps_the_markers_of_a_partly_continuous_model(cli):
    path = write("mixed.lp", AMOUNTS.replace(" early late long\n", " early long\n"))
    assert cli("convert", path, "copy.yaml").code == cli("convert", "copy.yaml", "copy.mps").code == 0
    assert cli("pack-cover", "copy.mps", "--json").json["objective"] == pytest.approx(highs_file(path))


def test_a_model_that_earns_without_end_is_unbounded(cli):
    path = write("free.lp", "Maximize\n 2 a + b\nSubject To\n room: 2 a <= 3\nGeneral\n a b\nEnd\n")
    assert cli("pack-cover", path, "--whole", "--json").json["status"] == "unbounded"


def hard_location():
    return fastlp.location(np.random.default_rng(1).integers(0, 1000, (120, 90)), open_cost=2500)


@pytest.mark.slow
def test_runs_repeat():
    first, second = (fastlp.ufl(hard_location(), threads=1) for _ in range(2))
    assert (first.solution, first.certificate) == (second.solution, second.certificate)


@pytest.mark.slow
def test_a_full_tree_stops_and_still_improves_the_bound(monkeypatch):
    monkeypatch.setenv("FASTLP_MAX_TREE", "60000")
    result, relaxed = fastlp.ufl(hard_location(), prove=True), fastlp.facility_lp(hard_location(), eps=1e-4)
    assert result.details["tree_is_full"] and relaxed.objective < result.bound < result.objective
    assert fastlp.verify(hard_location(), result)


def test_published_algorithms_do_not_take_prove(cli):
    assert cli("set-cover", EXAMPLES / "skills.yaml", "--method", "greedy", "--prove").code == 2


@pytest.mark.parametrize(("name", "optimum"), [("mknapcb1-20.lp", 59822), ("gap-b05100.lp", 1843)])
@pytest.mark.slow
def test_published_optima(name, optimum):
    result = fastlp.pack_cover(fastlp.read(data(f"whole/{name}")), whole=True, eps=0.002)
    assert min(result.bound, result.objective) <= optimum <= max(result.bound, result.objective)
    assert result.objective == pytest.approx(optimum, rel=0.003)
