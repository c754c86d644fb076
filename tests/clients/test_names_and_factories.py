"""Each modelling tool finds the solver in its own way, and gets its own names back."""

import io
from pathlib import Path

import cvxpy
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from natural_forms import FORMS, any_signs
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from scipy import optimize
from support import seeds

import fastlp
import fastlp.cvxpy
import fastlp.pulp
import fastlp.pyomo

pytestmark = pytest.mark.filterwarnings("ignore::fastlp.FallbackWarning", "ignore::DeprecationWarning")


@pytest.mark.parametrize("sign", [1, -1], ids=["positive", "by HiGHS"])
def test_scipy_names_the_rows_that_conflict(sign):
    found = fastlp.linprog([1, 1, 1], [[1, 0, 5], [1, 2, 0], [0, 1, sign]], [90, 3, 70], [[1, 1, 0]], [4])
    assert found.status == 2 and sorted(found.conflict) == ["A_eq[0]", "A_ub[1]"] and "A_ub[1]" in found.message


def test_a_basic_variable_has_a_reduced_cost_of_exactly_0():
    random = np.random.default_rng(0)
    rows = random.lognormal(0, 2, (60, 90))
    found = fastlp.linprog(random.lognormal(0, 3, 90), -rows, -np.ones(60), options={"threads": 1})
    assert np.count_nonzero(found.x) > 3 and not found.lower.marginals[found.x > 0].any()


def test_pulp_finds_the_solver_by_name_and_keeps_the_users():
    problem = pulp.LpProblem("diet")
    milk, eggs = problem.add_variable("milk", 0), problem.add_variable("eggs", 0)
    problem += 3 * milk + 5 * eggs
    problem += (milk + eggs >= 5, "protein")
    problem += (eggs <= 9, "hens")
    solver = pulp.getSolver("FastLP", msg=False, timeLimit=9, threads=1, presolve=True, path=None, logPath="log")
    problem.solve(solver)
    assert dict(solver.result.solution["x"]) == {"milk": 5} and "Status solved" in Path("log").read_text()
    assert "FastLP" in pulp.listSolvers(onlyAvailable=True)
    assert pulp.getSolverFromDict(solver.toDict()).threads == 1
    problem += (2 * milk + 2 * eggs <= 8, "budget")
    problem.solve(solver)
    assert sorted(solver.conflict) == ["budget", "protein"]


def diet():
    model = pyo.ConcreteModel()
    model.buy = pyo.Var(["milk", "eggs"], within=pyo.NonNegativeReals)
    model.cost = pyo.Objective(expr=3 * model.buy["milk"] + 5 * model.buy["eggs"])
    model.protein = pyo.Constraint(expr=2 * model.buy["milk"] + model.buy["eggs"] >= 8)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def test_pyomos_newer_factory():
    model, solver, log = diet(), SolverFactory("fastlp"), io.StringIO()
    results = solver.solve(model, tee=log, threads=1, time_limit=9, rel_gap=0.5)
    assert (results.incumbent_objective, model.buy["milk"].value, model.dual[model.protein]) == (12, 4, 1.5)
    assert results.solution_status == SolutionStatus.optimal and "Status solved" in log.getvalue()
    assert results.solution_loader.get_reduced_costs()[model.buy["eggs"]] == 3.5
    assert dict(results.extra_info.result.solution["x"]) == {"buy[milk]": 4}
    model.room = pyo.Constraint(expr=sum(model.buy.values()) <= 3)
    with pytest.raises(NoOptimalSolutionError):
        solver.solve(model)
    results = solver.solve(model, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    assert results.termination_condition == TerminationCondition.provenInfeasible
    assert sorted(results.extra_info.conflict) == ["protein", "room"]
    assert "'room'" in pyo.SolverFactory("fastlp").solve(model).solver.termination_message


def in_cvxpy(model, whole):
    """With its bounds as constraints, as most people write them."""
    x = cvxpy.Variable(len(model["c"]), integer=whole)
    lower, upper = np.broadcast_to(np.array(model.get("bounds", (0, None)), dtype=float), (x.size, 2)).T
    rows = [np.array(model["A_ub"]) @ x <= model["b_ub"]] if "A_ub" in model else []
    rows += [np.array(model["A_eq"]) @ x == model["b_eq"]] if "A_eq" in model else []
    bounds = [x[at] >= lower[at] for at in np.flatnonzero(np.isfinite(lower))]
    bounds += [x[at] <= upper[at] for at in np.flatnonzero(np.isfinite(upper))]
    return cvxpy.Problem(cvxpy.Maximize(7 - model["c"] @ x), rows + bounds), x


@pytest.mark.seeded
@pytest.mark.parametrize("whole", [False, True])
def test_cvxpy_agrees_with_scipy(whole):
    forms = [*FORMS, any_signs]
    for seed in seeds(len(forms), 300):
        print("seed", seed)
        model = forms[seed % len(forms)](np.random.default_rng(seed))
        problem, _ = in_cvxpy(model, whole)
        problem.solve(solver=fastlp.cvxpy.FastLP())
        expected = optimize.linprog(**model, integrality=int(whole), options={"presolve": False})
        assert problem.status == {0: "optimal", 2: "infeasible", 3: "unbounded"}[expected.status]
        assert not expected.success or problem.value == pytest.approx(7 - expected.fun, rel=2e-4 if whole else 1e-7)


def test_cvxpy_gets_duals_names_and_counts_and_solves_again():
    random = np.random.default_rng(0)
    x, supply = cvxpy.Variable((4, 6), name="ship"), cvxpy.Parameter(4, value=random.uniform(6, 9, 4))
    rows = [cvxpy.sum(x, axis=1) <= supply, cvxpy.sum(x, axis=0) == random.uniform(2, 5, 6), x >= 0]
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(cvxpy.multiply(random.random((4, 6)), x))), rows)
    problem.solve(solver="SCIPY")
    expected, values = [row.dual_value for row in rows], x.value
    x.value = None
    problem.solve(solver=(solver := fastlp.cvxpy.FastLP()), threads=1)
    assert solver.engine == "fastlp" and problem.solver_stats.num_iters > 0
    for row, duals in zip(rows, expected, strict=True):
        assert row.dual_value == pytest.approx(duals, abs=1e-8)
    used = {f"ship[{row}, {column}]": values[row, column] for row, column in np.argwhere(values > 1e-9)}
    assert dict(solver.result.solution["x"]) == pytest.approx(used)
    supply.value = supply.value * 1.0001
    problem.solve(solver=solver)
    assert problem.solver_stats.num_iters == 0
    supply.value = np.ones(4)
    problem.solve(solver=solver)
    assert problem.status == "infeasible" and f"constraint {rows[0].id}[0]" in solver.conflict


def test_cvxpy_gets_the_bound_of_the_tree_and_not_only_the_lps():
    x = cvxpy.Variable(3, integer=True)
    problem = cvxpy.Problem(cvxpy.Minimize([7, 9, 11] @ x), [[5, 7, 9] @ x >= 22, x >= 0])
    assert problem.solve(solver=(solver := fastlp.cvxpy.FastLP())) == 29
    assert (solver.engine, solver.result.status, solver.result.bound) == ("fastlp", "solved", 29)


def test_cvxpy_keeps_binary_variables_and_refuses_what_is_not_linear():
    take = cvxpy.Variable(3, boolean=True)
    problem = cvxpy.Problem(cvxpy.Maximize([5, 4, 3] @ take), [[4, 3, 2] @ take <= 5])
    assert problem.solve(solver=fastlp.cvxpy.FastLP()) == 7 and take.value.tolist() == [0, 1, 1]
    with pytest.raises(cvxpy.SolverError):
        cvxpy.Problem(cvxpy.Minimize(cvxpy.norm(cvxpy.Variable(3) - 1))).solve(solver=fastlp.cvxpy.FastLP())
