"""One contract for each LP engine by name, cold and warm, with HiGHS as the oracle."""

import logging

import numpy as np
import pytest
from instances import MODELS, dense_view, random_lp
from lp_contract import assert_contract
from lp_engines import ENGINES, only
from oracles import highs_file, lp_optimum
from support import seeds

import fastlp
from fastlp.solvers.lp.exact.interior import InteriorPoint
from fastlp.solvers.lp.pdhg.local import LocalIteration


@pytest.mark.seeded
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("model", MODELS)
def test_contract(model, engine, monkeypatch):
    only(engine, monkeypatch)
    iterations = 0
    for seed in seeds(10, 200):
        lp = random_lp(model, seed)
        optimum = lp_optimum(*lp)
        if engine == "interior point" and (not optimum or (lp.goal == "feasible" and optimum > 1)):
            # It leaves the proof of a conflict, and an optimum of exactly 0, to simplex.
            continue
        print(seed)
        problem = lp.problem()
        cold = fastlp.pack_cover(problem)
        for result in (cold, *([fastlp.pack_cover(problem, start=cold)] if cold.solution else [])):
            assert_contract(lp, result, optimum, 0.01)
            assert result.details["engines"] in ([engine], [])
            iterations += result.details["iterations"]
    assert iterations > 0


@pytest.mark.parametrize(
    ("engine", "kind", "options"),
    [("first-order", "set-cover", {}), ("first-order", "transport", {}), ("simplex", "packing", {"vertex": True})],
)
def test_a_warm_start_saves_iterations(engine, kind, options, monkeypatch, tmp_path):
    if engine == "simplex":
        only(engine, monkeypatch)
    problem = fastlp.generate(kind, 3000 if options else 40_000)
    cold = fastlp.pack_cover(problem, **options)
    warm = fastlp.pack_cover(problem, start=cold, **options)
    assert cold.details["engines"] == warm.details["engines"] == [engine]
    assert warm.details["iterations"] < cold.details["iterations"] / 2
    # The oldest SciPy takes minutes to hand over an answer with this many columns.
    fastlp.write(problem, path := tmp_path / "model.mps")
    assert_contract(dense_view(problem), warm, highs_file(path), 0.01)


@pytest.mark.parametrize("kind", ["geometric-cover", "set-cover", "transport"])
def test_first_order_iterations_are_the_steps_that_the_kernel_took(kind, monkeypatch):
    only("first-order", monkeypatch)
    taken, take = [], LocalIteration._take
    monkeypatch.setattr(LocalIteration, "_take", lambda *given: taken.append(given[1]) or take(*given))
    details = fastlp.pack_cover(fastlp.generate(kind, 60_000), eps=0.003).details
    assert (details["engines"], details["iterations"]) == (["first-order"], sum(taken))


def test_interior_point_iterations_are_its_factorisations(monkeypatch):
    only("interior point", monkeypatch)
    taken, take = [], InteriorPoint._next
    monkeypatch.setattr(InteriorPoint, "_next", lambda *given: taken.append(1) or take(*given))
    assert fastlp.pack_cover(fastlp.generate("packing", 2000)).details["iterations"] == len(taken) > 3


def test_simplex_takes_a_pivot_for_each_variable_that_enters():
    details = fastlp.pack_cover(np.eye(30) + 0.1 * np.eye(30, k=1), vertex=True).details
    assert details["engines"] == ["simplex"] and 30 <= details["iterations"] <= 60


def test_the_log_says_what_presolve_removed_and_which_engine_ran(caplog):
    with caplog.at_level(logging.INFO, "fastlp"):
        fastlp.pack_cover([[1, 1, 0], [0, 0, 1]], cost=[1, 2, 0])
    assert {"Presolve removed 1 rows and 1 columns", "Engine simplex: the model is small"} <= set(caplog.messages)


@pytest.mark.parametrize("method", ["young", "young-parallel"])
def test_youngs_methods_name_themselves_if_they_ran(method):
    assert fastlp.pack_cover([[1, 2], [3, 1]], method=method, eps=0.1).details["engines"] == [method]
    assert fastlp.pack_cover([[1, 2]], cost=[0, 0], method=method).details["engines"] == []
