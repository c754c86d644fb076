import numpy as np
import pytest
from oracles import best_sites, lp_minimum

import fastlp
from fastlp.problems.factor import FactorLP


@pytest.mark.parametrize("gamma_f", [None, 1, 1.1, 1.6, 2, 5])
@pytest.mark.parametrize("k", [1, 2, 5, 14])
def test_the_cutting_planes_solve_the_program_as_stated(k, gamma_f):
    lp, result = FactorLP(k, gamma_f).program, fastlp.factor_lp(k, gamma_f=gamma_f)
    optimum = -lp_minimum(-lp.cost, lp.matrix.to_scipy(), lp.row_max, lp.upper)
    assert (result.status, result.objective, result.bound) == ("solved", pytest.approx(optimum), pytest.approx(optimum))


def test_the_tradeoff_falls_and_meets_the_diagonal_at_the_ratio():
    curve = [point["gamma_c"] for point in fastlp.factor_lp(10, tradeoff=True).details["tradeoff"]]
    assert curve[0] == pytest.approx(2 - 1 / 10)
    assert np.all(np.diff(curve) < 0)
    assert fastlp.factor_lp(10, gamma_f=1.54147).objective == pytest.approx(1.54147, abs=1e-4)


@pytest.mark.parametrize("k", [2, 5, 10])
def test_greedy_is_that_bad_on_the_tight_instance(k, cli):
    ratio = cli("factor-lp", "-k", k, "--tight-instance", "tight.json", "--json").json["objective"]
    problem = fastlp.read("tight.json")
    costs = problem.costs.to_scipy().toarray()
    detours = (costs[:, None, :, None] + costs[None, :, :, None] + costs[None, :, None, :]).min(axis=(1, 2))
    assert np.all(costs <= detours + 1e-9)
    found = cli("greedy-ufl", "tight.json", "--json").json["objective"]
    assert found / best_sites(costs, problem.opening_cost) == pytest.approx(ratio, abs=1e-3)
