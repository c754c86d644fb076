"""Answers that keep every row: at any eps, at a vertex, and when there is none."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from instances import HARD_SHAPES, MODELS, dense_view, hard_lp, random_lp
from lp_contract import assert_contract
from lp_engines import tune
from oracles import lp_optimum
from support import EXAMPLES, data, manifest, seeds

import fastlp
from fastlp.solvers.lp.exact.hand_over import HandOver
from fastlp.solvers.lp.parameters import EXACT, MIXED, ROUTE

APPLICATIONS = ("adverts", "transport", "path-flow", "blending", "radiotherapy", "tomography")


@pytest.fixture
def as_if_large(monkeypatch):
    """Small models take the way of large ones, through the first-order search."""
    tune(monkeypatch, ROUTE, tiny_nonzeros=0, few_rows=0)


def assert_vertex(lp, x):
    """No direction keeps every binding row and bound."""
    matrix = lp.matrix if isinstance(lp.matrix, np.ndarray) else lp.matrix.toarray()
    activity = matrix @ x
    tight = np.isclose(activity, lp.demand, 1e-8, 0) | np.isclose(activity, lp.capacity, 1e-8, 0)
    free = (x > 1e-11 * x.max(initial=0)) & (x < lp.upper * (1 - 1e-11))
    part = matrix[tight][:, free] * x[free] / np.maximum(activity[tight, None], 1e-300)
    assert not free.any() or np.linalg.matrix_rank(part) == free.sum()


@pytest.mark.seeded
@pytest.mark.parametrize("eps", [0.01, 1e-9])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_the_way_of_large_models_keeps_the_contract(model, eps, as_if_large):
    for seed in seeds(30, 400):
        lp = random_lp(model, seed)
        version = lp.disguised(np.random.default_rng(seed), [0, 1, 6][seed % 3])
        print(seed)
        assert_contract(version, fastlp.pack_cover(version.problem(), eps=eps), lp_optimum(*lp), eps)


@pytest.mark.seeded
@pytest.mark.parametrize("size", [(12, 30), (260, 700)], ids=["tiny", "searched"])
@pytest.mark.parametrize("shape", HARD_SHAPES)
def test_tight_models(shape, size):
    for seed in seeds(20, 300) if size[0] < 100 else seeds(3, 30):
        lp, eps = hard_lp(shape, seed, *size), [0.01, 1e-4, 1e-9][seed % 3]
        problem, optimum = lp.problem(), lp_optimum(*lp)
        print(seed)
        result = fastlp.pack_cover(problem, eps=eps)
        assert_contract(lp, result, optimum, eps)
        assert (result.status == "infeasible") == (shape == "barely-infeasible")
        if result.status == "solved":
            verdict = fastlp.verify(problem, result, exact=True)
            assert verdict.open_end is None
            assert verdict.lower - 1e-9 * optimum <= optimum <= verdict.upper + 1e-9 * optimum
            assert verdict.upper <= verdict.lower * (1 + eps + 1e-8)


@pytest.mark.parametrize("kind", APPLICATIONS)
@pytest.mark.slow
def test_applications(kind):
    lp = fastlp.generate(kind, 12_000, seed=3)
    dense, optimum = dense_view(lp), lp_optimum(*dense_view(lp))
    for eps in (0.01, 1e-5, 1e-9):
        result = fastlp.pack_cover(lp, eps=eps)
        assert_contract(dense, result, optimum, eps)
        assert fastlp.verify(lp, result, exact=True).open_end is None
    result = fastlp.pack_cover(lp, vertex=True)
    assert result.objective == pytest.approx(optimum, rel=1e-8)
    assert_vertex(dense, result.x)
    assert_contract(dense, fastlp.pack_cover(lp, allow_overload=True), optimum, 0.01, overload=True)


@pytest.mark.parametrize("kind", APPLICATIONS)
def test_applications_are_feasible_at_any_size(kind):
    for seed, size in enumerate([1, 20, 60, 200, 1000]):
        assert fastlp.pack_cover(fastlp.generate(kind, size, seed)).status == "solved"


@pytest.mark.seeded
@pytest.mark.parametrize("model", ["cover", "pack", "feasible", "mixed-min", "mixed-max"])
def test_vertices(model, as_if_large):
    for seed in seeds(30, 400):
        lp = random_lp(model, seed)
        print(seed)
        result = fastlp.pack_cover(lp.problem(), vertex=True)
        assert_contract(lp, result, lp_optimum(*lp), 1e-9)
        if result.status == "solved":
            assert result.details["vertex"]
            assert_vertex(lp, result.x)


@pytest.mark.parametrize("kind", ["tomography", "path-flow", "mixed", "packing"])
def test_the_interior_point_finish(kind, monkeypatch):
    def at_once(hand_over, *_):
        hand_over.to_interior_point = True
        return True

    monkeypatch.setattr(HandOver, "is_due", at_once)
    tune(monkeypatch, ROUTE, few_rows=0)
    tune(monkeypatch, EXACT, dense_column=0)
    lp = fastlp.generate(kind, 8000)
    dense, optimum = dense_view(lp), lp_optimum(*dense_view(lp))
    result = fastlp.pack_cover(lp, eps=1e-9)
    assert result.details["engines"] == ["first-order", "interior point"]
    assert_contract(dense, result, optimum, 1e-9)
    result = fastlp.pack_cover(lp, vertex=True)
    assert_contract(dense, result, optimum, 1e-9)
    if lp.goal != "load":
        assert_vertex(dense, result.x)


@pytest.mark.parametrize("shortage", [0.1, 1e-4])
@pytest.mark.parametrize("equalities", [False, True])
def test_a_shortage_of_supply_is_proved_and_measured(shortage, equalities):
    lp = fastlp.generate("transport", 40_000)
    plants = np.array([name.startswith("plant") for name in lp.rows])
    capacity = np.where(plants, lp.capacity * (1 - shortage), lp.capacity if equalities else np.inf)
    result = fastlp.pack_cover(
        replace(lp, capacity=capacity, demand=np.where(plants, capacity if equalities else 0, lp.demand))
    )
    assert result.status == "infeasible"
    assert result.details["shortage"] == pytest.approx(shortage, rel=1e-3)
    assert f"at least {100 * shortage:g}%" in result.message


def test_a_small_conflict_in_a_large_model_is_named_alone():
    lp = fastlp.generate("adverts", 40_000)
    row = lp.rows.positions["guarantee2"]
    budget = lp.rows.positions["budget2"]
    demand = lp.demand.copy()
    demand[row] = 1.05 * lp.capacity[budget] / lp.matrix.row(budget)[1].min()
    conflict = fastlp.pack_cover(replace(lp, demand=demand)).details["conflict"]
    assert conflict["minimums"] == ["guarantee2"]
    assert len(conflict["maximums"]) <= 1 + len(lp.matrix.row(row)[0])


def test_a_claimed_shortage_is_checked():
    problem = fastlp.positive_lp([[1.0, 1.0]], rhs=10, cost=1, packing=[[1.0, 1.0]], packing_rhs=9)
    result = fastlp.pack_cover(problem)
    assert result.message.endswith("The shortage is at least 10%, or 1 of the 10 that is needed.")
    result.details["shortage"] = 0.2
    assert "shortage" in fastlp.verify(problem, result).reason


@pytest.mark.parametrize("kind", ["transport", "path-flow", "tomography"])
def test_a_stopped_run_keeps_every_row(kind, monkeypatch):
    # How much fits in the usual grace depends on the machine.
    tune(monkeypatch, MIXED, grace_seconds=60.0)
    lp, stop, reports = fastlp.generate(kind, 30_000), threading.Event(), []

    def stop_when_bound_settles(objective, bound):
        reports.append(bound)
        if len(reports) > 1 and 0 < reports[-2] <= bound < 1.05 * reports[-2]:
            stop.set()

    result = fastlp.pack_cover(lp, eps=1e-9, progress=stop_when_bound_settles, stop=stop)
    assert (result.status, result.exit_code) == ("stopped", 130)
    assert result.load <= 1 + 1e-9
    assert 0 < result.gap < 1


@pytest.mark.parametrize("words", [["--allow-overload"], ["--method", "young"], ["--method", "young-parallel"]])
def test_a_point_that_breaks_a_row_is_never_called_near_optimal(words, cli):
    cli("generate", "transport", "--size", "3e4", "-o", "model.mps")
    solved = cli("pack-cover", "model.mps", "--eps", "0.3", "-o", "result.json", *words)
    assert fastlp.read_result("result.json").load > 1 + 1e-9
    for outcome in (solved, cli("verify", "model.mps", "result.json", "--exact", "--as-solved")):
        assert outcome.code == 0
        assert "exceeds a row's maximum" in outcome.out
        assert "of optimal" not in outcome.out


def test_an_overload_that_was_not_asked_for_is_rejected():
    lp = fastlp.generate("transport", 30_000)
    result = fastlp.pack_cover(lp, eps=0.3, allow_overload=True)
    assert "is loaded to" in fastlp.verify(lp, result).reason


def test_an_end_that_cannot_be_closed_is_explained(cli):
    """0.1 + 0.2 is not 0.3 in float64, so these equalities contradict each other by a hair."""
    rows = [({"a": 1}, 0.1), ({"b": 1}, 0.2), ({"a": 1, "b": 1}, 0.3)]
    text = "objective: {a: 1}\nconstraints:\n" + "".join(f"- {{terms: {t}, equals: {side}}}\n" for t, side in rows)
    with open("model.yaml", "w") as file:
        file.write(text)
    assert cli("pack-cover", "model.yaml", "-o", "result.json").code == 0
    assert (
        "One end is open: the rows that bind leave no room" in cli("verify", "model.yaml", "result.json", "--exact").out
    )


def test_a_vertex_excludes_an_overload(cli):
    assert cli("pack-cover", EXAMPLES / "diet.yaml", "--vertex", "--method", "young").code == 2


@pytest.mark.parametrize("row", manifest("models/", "mps/", table="QUESTIONS.csv"))
@pytest.mark.slow
def test_public_models(row):
    lp = fastlp.read(data(row["file"]))
    if any(name in row["file"] for name in ("adverts-margin", "concurrent-flow")):
        assert fastlp.pack_cover(lp, vertex=True).objective == pytest.approx(float(row["value"]), rel=1e-8)
        return
    for eps in (0.01, 1e-9):
        result = fastlp.pack_cover(lp, eps=eps, relax=True)
        assert result.status == ("infeasible" if row["value_kind"] == "infeasible" else "solved")
        if row["value"]:
            assert_contract(dense_view(lp), result, float(row["value"]), max(eps, 1e-7))
