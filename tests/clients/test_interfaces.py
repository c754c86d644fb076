"""SciPy's, PuLP's and Pyomo's ways in, against those libraries' own solvers; and warm starts."""

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from pyomo import gdp, kernel, mpec
from scipy import optimize, sparse
from support import EXAMPLES, seeds

import fastlp
import fastlp.pulp
import fastlp.pyomo

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def any_model(seed):
    random = np.random.default_rng(seed)
    least = random.choice([0, -4])
    return {
        "c": random.uniform(-5, 5 * random.integers(2), 5),
        "A_ub": random.uniform(least, 5, (3, 5)),
        "b_ub": random.uniform(least / 2, 9, 3),
        "A_eq": random.uniform(least, 5, (1, 5)),
        "b_eq": random.uniform(1, 4, 1),
        "bounds": [(0, None), (0, 3), (None, None), (-1, 2)][random.integers(4)],
    }


@pytest.mark.seeded
@pytest.mark.filterwarnings("ignore::fastlp.FallbackWarning")
@pytest.mark.parametrize("whole", [False, True])
def test_linprog_agrees_with_scipy_on_any_model(whole):
    for seed in seeds(80, 1500):
        print("seed", seed)
        model = any_model(seed) | ({"integrality": [1, 1, 0, 0, 1], "bounds": (-(seed % 2), 3)} if whole else {})
        found, expected = fastlp.linprog(**model), optimize.linprog(**model, options={"presolve": False})
        assert found.status == expected.status and expected.keys() <= found.keys()
        if expected.success:
            assert found.fun == pytest.approx(expected.fun, rel=2e-4 if whole else 1e-7, abs=1e-5 if whole else 1e-9)
        if expected.success and not whole:
            assert found.x == pytest.approx(expected.x, abs=1e-6)
            for part in ("ineqlin", "eqlin", "lower", "upper"):
                assert found[part].marginals == pytest.approx(expected[part].marginals, abs=1e-6)
                assert found[part].residual == pytest.approx(expected[part].residual, abs=1e-6)


def test_a_fallback_warns_and_says_why():
    with pytest.warns(fastlp.FallbackWarning, match="2 of 2 rows mix signs"):
        assert fastlp.linprog([1, 1], [[-1, 2], [1, -3]], [-1, -2]).engine == "HiGHS"
    with pytest.warns(fastlp.FallbackWarning, match="maxiter"):
        assert fastlp.linprog([1], options={"maxiter": 5}).engine == "SciPy"
    with pytest.raises(ValueError, match="b_ub"):
        fastlp.linprog([1, 1], [[1, 1]], [1, 2])


def test_milp_takes_scipys_objects_and_tuples():
    rows = ([[4, 5, 6], [3, 1, 2]], -np.inf, [11, 5])
    for constraints in (optimize.LinearConstraint(*rows), rows, [rows]):
        asked = {"integrality": 1, "bounds": optimize.Bounds(0, 2), "constraints": constraints}
        found = fastlp.milp([-5, -4, -7], **asked)
        assert (found.fun, found.engine) == (optimize.milp([-5, -4, -7], **asked).fun, "fastlp")


def status_of(problem):
    """PuLP 3 returns a status, and PuLP 4 an object that holds one. In both, 1 is optimal and -1 infeasible."""
    ended = problem.solve(fastlp.pulp.FastLP())
    return getattr(ended, "status", ended)


def in_pulp(category, sign=1):
    problem = pulp.LpProblem("bakery", pulp.LpMaximize)
    loaf, cake = problem.add_variable("loaf", 1, None, category), problem.add_variable("cake", 0, 12, category)
    problem += 3 * loaf + 5 * cake + 7
    problem += 2 * loaf + cake <= 17.5
    problem += sign * loaf + 3 * cake <= 20
    return problem, (loaf, cake), problem.constraints()


@pytest.mark.filterwarnings("ignore::fastlp.FallbackWarning")
@pytest.mark.parametrize(("category", "sign"), [("Continuous", 1), ("Integer", 1), ("Continuous", -1)])
def test_pulp(category, sign):
    problem, variables, rows = in_pulp(category, sign)
    assert status_of(problem) == 1
    whole = category == "Integer"
    expected = optimize.linprog(
        [-3, -5], [[2, 1], [sign, 3]], [17.5, 20], bounds=[(1, None), (0, 12)], integrality=int(whole)
    )
    assert pulp.value(problem.objective) == pytest.approx(7 - expected.fun)
    assert [variable.varValue for variable in variables] == pytest.approx(expected.x)
    assert whole or [row.pi for row in rows] == pytest.approx(-expected.ineqlin.marginals)
    problem += variables[0] >= 100
    assert status_of(problem) == -1


def test_pyomo():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), within=pyo.NonNegativeReals)
    model.cost = pyo.Objective(expr=2 * model.x[0] + 3 * model.x[1] + model.x[2] + 4)
    model.protein = pyo.Constraint(expr=model.x[0] + 3 * model.x[1] + model.x[2] >= 7)
    model.bulk = pyo.Constraint(expr=(3, 2 * model.x[0] + model.x[1], 30))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.x[2].fix(1)
    figures = []
    for name in ("fastlp", "appsi_highs"):
        pyo.assert_optimal_termination(pyo.SolverFactory(name).solve(model))
        figures.append([model.cost(), model.x[0].value, model.dual[model.protein], model.dual[model.bulk]])
    assert figures[0] == pytest.approx(figures[1])
    model.x[0].setub(0), model.x[1].setub(1)
    assert pyo.SolverFactory("fastlp").solve(model).solver.termination_condition == "infeasible"


@pytest.mark.parametrize("sense", ["cover", "pack"])
@pytest.mark.parametrize("vertex", [False, True])
def test_a_start_survives_changed_costs_rows_and_columns(sense, vertex):
    random = np.random.default_rng(0)
    matrix, cost = random.random((260, 420)) * (random.random((260, 420)) < 0.06), random.uniform(1, 5, 420)
    fastlp.write_result(fastlp.pack_cover(matrix[:255], cost=cost, sense=sense, upper=3, vertex=vertex), "earlier.json")
    matrix, cost, sign = matrix[:, :410], cost[:410] * random.uniform(0.95, 1.05, 410), 1 if sense == "cover" else -1
    result = fastlp.pack_cover(matrix, cost=cost, sense=sense, upper=3, vertex=vertex, start="earlier.json")
    optimum = sign * optimize.linprog(sign * cost, -sign * matrix, np.full(260, -sign), bounds=(0, 3)).fun
    assert result.status == "solved" and result.objective == pytest.approx(optimum, rel=1e-7 if vertex else 0.01)


def test_a_start_is_the_first_answer_of_a_location_search(cli):
    problem = fastlp.generate("k-median", 1500, 0)
    earlier = fastlp.k_median(problem, 20, eps=0.002)
    assert fastlp.k_median(problem, 20, start=earlier, time_limit=0).objective <= earlier.objective * (1 + 1e-9)
    cli("ufl", EXAMPLES / "towns.csv", "-o", "earlier.json")
    assert cli("k-median", EXAMPLES / "towns.csv", "-k", 2, "--start", "earlier.json").code == 0
    assert cli("k-median", EXAMPLES / "towns.csv", "-k", 2, "--start", "earlier.json", "--method", "jms").code == 2


@pytest.mark.parametrize("goal", ["min", "max"])
def test_a_live_lp_follows_its_added_rows_and_columns(goal):
    random, live, sign = np.random.default_rng(1), fastlp.LiveLP(goal), 1 if goal == "min" else -1
    matrix, cost = random.uniform(0.1, 2, (9, 9)), random.uniform(1, 3, 9)
    for size in range(9):
        live.add_column(f"x{size}", {f"r{row}": matrix[row, size] for row in range(size)}, cost=cost[size])
        terms = {f"x{column}": matrix[size, column] for column in range(size + 1)}
        live.add_row(f"r{size}", terms, **{goal: 1})
        with pytest.raises(fastlp.InputError):
            live.add_row("bad", {"x0": -1})
        part = slice(size + 1)
        expected = optimize.linprog(sign * cost[part], -sign * matrix[part, part], np.full(size + 1, -sign))
        assert live.solve().objective == pytest.approx(sign * expected.fun)
        assert list(live.prices.values()) == pytest.approx(-expected.ineqlin.marginals, abs=1e-7)


@pytest.mark.filterwarnings("ignore::fastlp.FallbackWarning")
@pytest.mark.parametrize(
    "model",
    [
        {"c": [1, 2], "A_ub": [[-1, -1], [1, 0]], "b_ub": [-4, 2.5], "bounds": [(-1e25, 1e20), (0, None)]},
        {"c": [-1], "A_ub": [[2]], "b_ub": [1e22]},
        {"c": [-1, 1], "bounds": [(0, 0.3 / 0.1), (0.1 * 3 / 0.1, 8)], "integrality": 1},
        {"c": [-1], "bounds": (0, 4.9999999), "integrality": 1},
        {"c": [1], "bounds": (0.1 * 3, 0.3)},
        {"c": [1], "bounds": (2, 1)},
        {"c": [1, 1], "bounds": [[1], [4]]},
        {"c": [1, 2], "A_eq": [[1, 0], [0, 1], [1, 1]], "b_eq": [0.33333333, 0.66666666, 1]},
        {"c": [1, 2], "A_eq": [[1, 0], [0, 1], [1, 1]], "b_eq": [0.333, 0.666, 1]},
        {"c": [1.5, 1.5], "A_ub": [[-1, -1]], "b_ub": [0], "bounds": (-2, 5), "integrality": 1},
        {"c": [-7, -4], "A_ub": [[4, 3], [2, 1]], "b_ub": [14, 6.5], "integrality": 1},
    ],
)
def test_limits_mean_what_they_do_in_scipy(model):
    found, expected = fastlp.linprog(**model), optimize.linprog(**model)
    assert found.status == expected.status and found.engine != "SciPy"
    assert not expected.success or (found.fun == pytest.approx(expected.fun, abs=1e-6) and found.mip_gap <= 1e-4)


def test_arrays_are_not_misread():
    with pytest.raises(ValueError, match="bounds"):
        fastlp.linprog([-1] * 4, bounds=[[0, 1, 2, 3], [5, 6, 7, 8]])
    repeated = sparse.coo_array((np.uint8([200, 200]), ([0, 0], [0, 0])))
    assert fastlp.linprog([-1], A_ub=repeated, b_ub=[800]).x == pytest.approx([2])


def test_pulps_usual_keywords_are_taken_and_copied():
    solver = fastlp.pulp.FastLP(
        gapAbs=1, warmStart=True, options=["threads 1"], logPath="log", keepFiles=True, eps=0.02
    )
    copied = solver.copy()
    assert (copied.eps, copied.gapAbs, copied.threads) == (0.02, 1, 1)
    problem, variables, rows = in_pulp("Integer")
    variables[0].setInitialValue(1)
    problem.solve(copied)
    assert pulp.value(problem.objective) == pytest.approx(47, rel=0.02) and rows[0].pi is None
    with pytest.raises(pulp.PulpSolverError, match="cuts"):
        fastlp.pulp.FastLP(options=["cuts on"])


def in_pyomo(**variable):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(**(variable or {"bounds": (0, 20)}))
    model.cost, model.need = pyo.Objective(expr=5 * model.x), pyo.Constraint(expr=2 * model.x >= 8)
    return model


def test_pyomo_loads_later_and_takes_options_in_every_way():
    solver, model = pyo.SolverFactory("fastlp"), in_pyomo()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver.options.eps = 0.03
    results = solver.solve(model, load_solutions=False)
    assert model.x.value is None and solver.result.eps == 0.03
    model.solutions.load_from(results)
    assert (model.x.value, model.dual[model.need]) == pytest.approx((4, 2.5))
    for keywords in ({"solver_options": {"eps": 0.04}}, {"options_string": "eps=0.04 threads=1"}):
        solver.solve(model, warmstart=True, **keywords)
        assert solver.result.eps == 0.04


def test_pyomos_kernel():
    model = kernel.block()
    model.x, model.dual = kernel.variable(lb=0), kernel.suffix(direction=kernel.suffix.IMPORT)
    model.cost, model.need = kernel.objective(5 * model.x), kernel.constraint(2 * model.x >= 8)
    pyo.SolverFactory("fastlp").solve(model)
    assert (model.x.value, model.dual[model.need]) == pytest.approx((4, 2.5))
    model.either = kernel.sos1([model.x])
    with pytest.raises(fastlp.InputError, match="either"):
        pyo.SolverFactory("fastlp").solve(model)


@pytest.mark.filterwarnings("ignore::fastlp.FallbackWarning")
def test_pyomo_refuses_by_name_what_it_would_drop():
    solver = pyo.SolverFactory("fastlp")
    with pytest.raises(fastlp.InputError, match="domain for 'x'"):
        solver.solve(in_pyomo(within=pyo.RangeSet(0, 12, 3)))
    parts = {
        "LogicalConstraint": lambda model: pyo.LogicalConstraint(expr=model.flag.equivalent_to(True)),
        "Complementarity": lambda model: mpec.Complementarity(expr=mpec.complements(model.x >= 0, model.x >= 5)),
        "Disjunction": lambda model: gdp.Disjunction(expr=[[model.x >= 6], [model.x >= 9]]),
    }
    for kind, part in parts.items():
        model = in_pyomo()
        model.flag, model.inner = pyo.BooleanVar(), pyo.Block()
        model.inner.rule = part(model)
        with pytest.raises(fastlp.InputError, match=f"{kind} 'inner.rule'"):
            solver.solve(model)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    solver.solve(model)
    assert model.x.value == pytest.approx(6)


@pytest.mark.filterwarnings("ignore::fastlp.FallbackWarning")
def test_scipys_counts_are_real():
    lp = fastlp.generate("set-cover", 30_000)
    found = fastlp.linprog(lp.cost, A_ub=-lp.matrix.to_scipy(), b_ub=-lp.demand)
    assert found.nit == found.proof.details["iterations"] > 20
    assert found.crossover_nit == found.proof.details["crossover_iterations"] > 0
    random = np.random.default_rng(0)
    rows = random.uniform(-3, 9, (8, 20))
    assert fastlp.linprog(-np.ones(20), A_ub=rows, b_ub=np.full(8, 20), bounds=(0, 1)).nit > 0
    whole = fastlp.milp(-random.uniform(1, 2, 20), integrality=1, bounds=(0, 1), constraints=(rows, -np.inf, 20))
    assert whole.mip_node_count == whole.proof.details["nodes"] > 0


@pytest.mark.parametrize("wanted", [False, True])
def test_each_interface_turns_the_log_on_in_its_own_way(wanted, capsys):
    problem = pulp.LpProblem("diet")
    milk = problem.add_variable("milk", 0)
    problem += 3 * milk
    problem += 8 * milk >= 50
    model = pyo.ConcreteModel()
    model.milk = pyo.Var(within=pyo.NonNegativeReals)
    model.cost = pyo.Objective(expr=3 * model.milk)
    model.protein = pyo.Constraint(expr=8 * model.milk >= 50)
    for solve in (
        lambda: fastlp.linprog([3], A_ub=[[-8]], b_ub=[-50], options={"disp": True} if wanted else None),
        lambda: problem.solve(fastlp.pulp.FastLP(msg=True) if wanted else fastlp.pulp.FastLP()),
        lambda: pyo.SolverFactory("fastlp").solve(model, tee=wanted),
    ):
        solve()
        printed = capsys.readouterr()
        assert "Engine simplex" in printed.err if wanted else printed == ("", "")


def test_pyomo_gives_a_value_to_a_variable_times_zero():
    environ = pytest.importorskip("pyomo.environ")
    from fastlp.pyomo import FastLP

    model = environ.ConcreteModel()
    model.x = environ.Var(range(3), bounds=(2, None))
    model.cost = environ.Objective(expr=3 * model.x[0] + 0.0 * model.x[1])
    model.need = environ.Constraint(expr=model.x[0] + 0.0 * model.x[2] >= 5)
    FastLP().solve(model)
    assert (environ.value(model.cost), environ.value(model.need.body)) == (15, 5)


def test_a_surplus_that_is_0_but_for_rounding_keeps_its_reduced_cost():
    rows = np.hstack([[[2, 2, 8], [5, 6, 6], [7, 1, 5]], -np.eye(3)])
    found = fastlp.linprog([5, 1, 5, 0, 0, 0], A_eq=rows, b_eq=[17, 30, 56])
    assert found.lower.marginals == pytest.approx([0, 0, 1 / 3, 1 / 6, 0, 2 / 3])


@pytest.mark.filterwarnings("ignore::fastlp.FallbackWarning")
def test_rows_conflict_though_simplex_finds_no_ray(monkeypatch):
    import highspy

    status, seen = highspy.Highs.getModelStatus, []

    def unsure(highs):
        seen.append(status(highs))
        return highspy.HighsModelStatus.kUnknown if seen[-1].name == "kInfeasible" else seen[-1]

    monkeypatch.setattr(highspy.Highs, "getModelStatus", unsure)
    found = fastlp.linprog([1, 1, 1], A_eq=[[1, -1, 2], [-1, 1, -2], [1, 2, -3]], b_eq=[1, 1, 0], bounds=(-5, 5))
    assert seen and (found.status, found.proof.status) == (2, "infeasible")
