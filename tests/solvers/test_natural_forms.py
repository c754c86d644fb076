"""Positive LPs as people write them, each rewrite against HiGHS."""

import gc
import json
import warnings

import numpy as np
import pytest
from natural_forms import FORMS, SITING_FORMS, compact_location
from oracles import highs_file
from scipy import optimize
from support import EXAMPLES, data, seeds, write

import fastlp
from fastlp.reformulate.rewrites import chain


@pytest.mark.seeded
@pytest.mark.parametrize("form", FORMS, ids=lambda form: form.__name__)
@pytest.mark.parametrize("eps", [None, 0.01])
def test_each_form_is_solved_and_proved_without_highs(form, eps):
    for seed in seeds(25, 400):
        print("seed", seed)
        model = form(np.random.default_rng(seed))
        with warnings.catch_warnings():
            # The location engine may stop short of the last digits, where HiGHS takes over.
            warnings.simplefilter("ignore" if form is compact_location and not eps else "error")
            found, expected = fastlp.linprog(**model, eps=eps), optimize.linprog(**model)
        assert found.status == expected.status
        assert found.proof.status == ("solved" if expected.success else "infeasible")
        if expected.success:
            assert found.proof.bound - 1e-7 <= expected.fun <= found.fun + 1e-7
            assert found.fun == pytest.approx(expected.fun, rel=1.02 * (eps or 1e-7), abs=1e-9)
            assert found.slack.min(initial=0) > -1e-7 and np.abs(found.con).max(initial=0) < 1e-7


@pytest.mark.seeded
@pytest.mark.filterwarnings("ignore::fastlp.FallbackWarning")
@pytest.mark.parametrize("form", SITING_FORMS, ids=lambda form: form.__name__)
def test_siting_models_reach_the_location_engines_and_their_near_misses_do_no_harm(form):
    engines = []
    for seed in seeds(24, 600):
        print("seed", seed)
        random = np.random.default_rng(seed)
        model = form(random)
        if seed % 2:
            key = random.choice(["A_ub", "b_ub", "c", "bounds"])
            changed = model[key] = np.array(model[key], dtype=float)
            places = np.flatnonzero(changed) if seed % 4 == 1 and changed.any() else changed.size
            changed.flat[random.choice(places)] += random.choice([-1, 1])
        found, expected = fastlp.linprog(**model), optimize.linprog(**model, options={"presolve": False})
        assert found.status == expected.status
        if expected.success:
            assert found.fun == pytest.approx(expected.fun, rel=2e-4, abs=1e-6)
            assert found.proof.bound is None or found.proof.bound <= expected.fun + 1e-6
            engines += found.proof.details["engines"] * (seed % 2 == 0)
    assert engines.count("location") >= len(engines) / 3


@pytest.mark.parametrize(("name", "optimum"), [("concurrent-flow", 1.868716441), ("adverts-margin", 159798.6093)])
def test_published_models(cli, name, optimum):
    path = data(f"models/{name}.mps.xz")
    result = cli("pack-cover", path, "--json", "-o", "result.json").json
    assert result["status"] == "solved" and result["objective"] <= optimum <= result["bound"]
    assert cli("verify", path, "result.json").code == 0


@pytest.mark.parametrize(
    "options", [[], ["-k", 3], ["-k", 4, "--force-open", "Cedarby", "--forbid", "Ivybank"], ["--budget", 70000]]
)
def test_what_convert_writes_is_solved(cli, options):
    cli("convert", EXAMPLES / "towns.csv", "whole.mps", *options)
    cli("convert", EXAMPLES / "towns.csv", "relaxed.lp", "--relax", *options)
    result = cli("pack-cover", "relaxed.lp", "--json").json
    assert result["details"]["engines"] == ["location"] and result["status"] == "solved"
    assert result["bound"] * (1 - 1e-9) <= highs_file("relaxed.lp") <= result["objective"] * (1 + 1e-9)
    assert cli("pack-cover", "whole.mps", "--whole", "--json").json["objective"] == pytest.approx(
        highs_file("whole.mps")
    )


MARGINS = "Maximize\n 3 a - 2 b + 4 c - 1\nSubject To\n room: a + b + 2 c <= 4\nBounds\n -1 <= a <= 2\nEnd\n"
OUTSIDE = "Minimize\n a + b\nSubject To\n one: a - 2 b >= 1\n two: 3 b - a >= 2\nEnd\n"


def test_verify_checks_the_users_own_model(cli):
    path = write("margins.lp", MARGINS)
    result = cli("pack-cover", path, "--sensitivity", "--json", "-o", "result.json", "-o", "result.xlsx").json
    assert (result["objective"], result["details"]["shadow_prices"]) == (9, pytest.approx({"room": 2}))
    verdict = fastlp.verify(fastlp.read(path), fastlp.read_result("result.json"), exact=True)
    assert verdict.lower == 9 <= verdict.upper < 9 + 1e-9
    forgeries = (
        {"solution": {"x": {"a": 2, "c": 1.25}}, "objective": 10, "bound": 10, "gap": 0},
        {"solution": {"x": {"a": 2}}, "objective": 5, "bound": 5, "gap": 0},
        {"certificate": {}},
        {"status": "infeasible", "solution": {}, "objective": None, "bound": None, "gap": None},
    )
    for forged in forgeries:
        assert cli("verify", path, write("forged.json", json.dumps(result | forged))).code == 5


def test_a_refusal_counts_the_rows_and_the_fallback_names_its_engine(cli):
    path = write("outside.lp", OUTSIDE)
    refused = cli("pack-cover", path)
    assert refused.code == 1 and "2 of 2 rows mix signs" in refused.err and "--fallback highs" in refused.err
    result = cli("pack-cover", path, "--fallback", "highs", "--json", "-o", "result.json").json
    assert result["objective"] == pytest.approx(10) and result["details"]["engines"] == ["HiGHS"]
    assert cli("verify", path, "result.json").code == 0


def test_highs_own_tolerance_does_not_cost_a_fallback_its_answer():
    path = data("mps/e64.b.lp")
    assert fastlp.pack_cover(fastlp.read(path, fallback="highs")).objective is not None


def test_a_whole_number_model_is_reduced_once(monkeypatch):
    calls, reduced = [], chain._reduced
    monkeypatch.setattr(chain, "_reduced", lambda lp: calls.append(lp) or reduced(lp))
    text = "min\n obj: x + 2 y\nst\n c: 2 x + 2 y >= 7\nbounds\n -1 <= y <= 5\ngenerals\n x y\nend\n"
    model = fastlp.read(write("m.lp", text))
    assert (fastlp.pack_cover(model).objective, len(calls)) == (3, 1)
    assert fastlp.pack_cover(model, relax=True).objective == pytest.approx(2.5)


def test_a_model_is_reduced_once_unless_it_changes(monkeypatch):
    calls, reduced = [], chain._reduced
    monkeypatch.setattr(chain, "_reduced", lambda lp: calls.append(lp) or reduced(lp))
    model = fastlp.read(write("m.lp", "min\n obj: x + 2 y\nst\n c: x + y >= 4\nbounds\n -1 <= y <= 5\nend\n"))
    assert (fastlp.pack_cover(model).objective, len(calls)) == (3, 1)
    model.row_min[0] = 6
    assert (fastlp.pack_cover(model).objective, len(calls)) == (5, 2)
    key = id(model.cost)
    del model
    gc.collect()
    assert key not in chain._remembered


@pytest.mark.seeded
def test_a_row_that_is_written_twice_gets_each_price_on_its_own_side():
    for seed in seeds(12, 200):
        print("seed", seed)
        random = np.random.default_rng(seed)
        rows = random.random((40, 120)) * (random.random((40, 120)) < 0.7)
        totals = rows @ random.random(120)
        # In every fourth, one row's minimum is out of reach.
        least = totals * np.where((np.arange(40) == 3) & (seed % 4 == 3), 1.9, 0.99)
        most = np.maximum(least, totals * 1.01)
        order = random.permutation(78)
        matrix, sides = np.vstack([rows[1:], -rows[:-1]])[order], np.append(most[1:], -least[:-1])[order]
        model = {"c": (-1) ** seed * random.random(120), "A_ub": matrix, "b_ub": sides, "bounds": (0, 1)}
        found, expected = fastlp.linprog(**model), optimize.linprog(**model)
        assert (found.status, found.engine) == (expected.status, "fastlp")
        if found.success:
            assert found.ineqlin.marginals == pytest.approx(expected.ineqlin.marginals, abs=1e-6)
            assert fastlp.linprog(**model, start=found).nit == 0
