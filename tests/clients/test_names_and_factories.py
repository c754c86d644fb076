"""Each modelling tool finds the solver in its own way, and gets its own names back."""

import io
from pathlib import Path

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoOptimalSolutionError

import fastlp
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
