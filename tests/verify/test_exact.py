import math
from fractions import Fraction

import numpy as np
import pytest
from instances import MODELS, random_location, random_lp, weighted
from oracles import at_most, best_sites, location_optimum, lp_optimum
from support import EXAMPLES

import fastlp


def test_the_interval_holds_an_optimum_that_no_float_equals():
    problem = fastlp.read(EXAMPLES / "fano.steiner")
    verdict = fastlp.verify(problem, fastlp.pack_cover(problem, eps=1e-9), exact=True)
    assert verdict.lower <= Fraction(7, 3) <= verdict.upper < verdict.lower + Fraction(1, 10**8)


def test_a_row_short_by_less_than_the_tolerance_does_not_lower_the_interval():
    problem = fastlp.positive_lp([[3.0]])
    result = fastlp.Result(**fastlp.pack_cover(problem).to_dict())
    result.solution["x"]["1"] = result.objective = result.bound = (1 - 1e-10) / 3
    result.gap = 0.0
    assert fastlp.verify(problem, result, exact=True).upper == Fraction(1, 3)


@pytest.mark.parametrize("model", MODELS)
def test_lp_intervals_hold_the_optimum(model):
    closed = 0
    for seed in range(30):
        lp = random_lp(model, seed)
        problem, optimum = lp.problem(), lp_optimum(*lp)
        verdict = fastlp.verify(problem, fastlp.pack_cover(problem), exact=True)
        assert verdict.ok and verdict.exact
        assert verdict.lower is None or optimum is None or at_most(verdict.lower, optimum)
        assert verdict.upper is None or optimum is None or at_most(optimum, verdict.upper)
        closed += verdict.lower is not None and verdict.upper is not None
    assert closed >= (5 if model.startswith("mixed") else 15)


def test_location_intervals_hold_the_optimum():
    for seed in range(20):
        distances, weights, opening = random_location(seed, metric=True)
        problem, costs = fastlp.location(distances, weights=weights, open_cost=opening), weighted(distances, weights)
        for result, optimum in (
            (fastlp.primal_dual_ufl(problem), best_sites(costs, opening)),
            (fastlp.facility_lp(problem), location_optimum(costs, opening)),
            (fastlp.k_median(problem, 2), best_sites(costs, opening, np.ones(len(opening)), 2)),
        ):
            verdict = fastlp.verify(problem, result, exact=True)
            assert at_most(verdict.lower, optimum) and at_most(optimum, verdict.upper)
            assert math.isclose(verdict.upper, result.objective, abs_tol=1e-9)


def test_the_printed_interval(cli):
    cli("set-cover", EXAMPLES / "fano.steiner", "-o", "result.yaml")
    assert "the optimum lies in [3, 3]" in cli("verify", EXAMPLES / "fano.steiner", "result.yaml", "--exact").out
    assert cli("verify", EXAMPLES / "fano.steiner", "result.yaml", "--exact", "--json").json["lower"] == "3"
