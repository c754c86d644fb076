"""Solves that begin from the last basis, against fresh ones by SciPy."""

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from natural_forms import FORMS, any_signs, compact_location
from scipy import optimize
from support import seeds

import fastlp
import fastlp.pulp
import fastlp.pyomo

pytestmark = pytest.mark.filterwarnings("ignore::fastlp.FallbackWarning", "ignore::DeprecationWarning")


class Mirror:
    """A LiveLP, and the same model in plain dictionaries."""

    def __init__(self, goal, random):
        self.live, self.sign, self.random = fastlp.LiveLP(goal), 1 if goal == "min" else -1, random
        self.rows, self.columns, self.entries, self.made = {}, {}, {}, 0

    def some(self, names):
        return [name for name in names if self.random.random() < 0.6][::-1]

    def sides(self):
        return {"min": self.random.choice([0, 0, 2, 5]), "max": self.random.choice([6, 20, 40, np.inf])}

    def numbers(self):
        lower = self.random.choice([0, 0, 0, 0.5])
        return {"cost": self.random.integers(0, 9), "lower": lower, "upper": self.random.choice([1, 4, 9])}

    def change(self):
        kind = (
            self.random.choice(6, p=[0.25, 0.3, 0.15, 0.15, 0.07, 0.08])
            if self.rows and self.columns
            else self.made % 2
        )
        self.made += 1
        if kind == 0:
            terms = {column: self.random.integers(0, 5) for column in self.some(self.columns)}
            self.rows[name := f"r{self.made}"] = self.sides()
            self.entries |= {(name, column): value for column, value in terms.items()}
            self.live.add_row(name, terms, **self.rows[name])
        elif kind == 1:
            terms = {row: self.random.integers(0, 5) for row in self.some(self.rows)}
            self.columns[name := f"x{self.made}"] = self.numbers()
            self.entries |= {(row, name): value for row, value in terms.items()}
            self.live.add_column(name, terms, **self.columns[name])
        else:
            lines = self.columns if kind % 2 else self.rows
            name = str(self.random.choice(list(lines)))
            if kind < 4:
                lines[name] = self.numbers() if kind % 2 else self.sides()
                (self.live.change_column if kind % 2 else self.live.change_row)(name, **lines[name])
            else:
                del lines[name]
                (self.live.delete_columns if kind % 2 else self.live.delete_rows)(name)

    def expected(self):
        matrix = [[self.entries.get((row, column), 0) for column in self.columns] for row in self.rows]
        cost, lower, upper = np.array([list(column.values()) for column in self.columns.values()]).T
        rows = optimize.LinearConstraint(matrix, *np.array([list(row.values()) for row in self.rows.values()]).T)
        return optimize.milp(self.sign * cost, bounds=(lower, upper), constraints=rows)


@pytest.mark.seeded
@pytest.mark.parametrize("goal", ["min", "max"])
def test_a_live_lp_follows_every_kind_of_change(goal):
    for seed in seeds(6, 100):
        print("seed", seed)
        mirror = Mirror(goal, np.random.default_rng(seed))
        for _ in range(40):
            mirror.change()
            if mirror.rows and mirror.columns and mirror.random.random() < 0.7:
                found, expected = mirror.live.solve(), mirror.expected()
                assert found.status == ("solved" if expected.success else "infeasible")
                if expected.success:
                    assert found.objective == pytest.approx(mirror.sign * expected.fun, abs=1e-8)
                    assert list(mirror.live.prices) == list(mirror.rows)


def test_a_refused_change_leaves_a_live_lp_as_it_was():
    live = fastlp.LiveLP()
    live.add_row("need", min=4)
    live.add_column("x", {"need": 2}, cost=3)
    refused = (
        lambda: live.change_column("x", cost=1, upper=-1),
        lambda: live.change_row("need", min=np.nan),
        lambda: live.delete_rows("need", "other"),
        lambda: live.delete_columns("x", "y"),
        lambda: live.add_column("y", {"need": 5}, cost=np.inf),
    )
    for change in refused:
        with pytest.raises(fastlp.InputError):
            change()
    assert live.solve().objective == 6 and list(live.problem.columns) == ["x"]


def test_a_live_lp_keeps_its_basis_when_idle_columns_go():
    random, live = np.random.default_rng(0), fastlp.LiveLP()
    for row in range(30):
        live.add_row(f"r{row}", min=1)
    for column in range(200):
        live.add_column(f"x{column}", {f"r{row}": random.uniform(1, 2) for row in random.choice(30, 4)})
    first = live.solve()
    live.delete_columns(*[f"x{column}" for column in range(200) if f"x{column}" not in first.solution["x"]][::2])
    again = live.solve()
    assert first.details["iterations"] > 20 and again.details["iterations"] <= 2
    assert again.objective == pytest.approx(first.objective)


@pytest.mark.seeded
@pytest.mark.parametrize("form", [*FORMS, any_signs], ids=lambda form: form.__name__)
def test_any_earlier_result_or_point_is_a_harmless_start(form):
    earlier = None
    for seed in seeds(8, 150):
        print("seed", seed)
        model = form(random := np.random.default_rng(seed))
        start = earlier if seed % 3 else random.uniform(-1, 5, len(model["c"]))
        found, expected = fastlp.linprog(**model, start=start), optimize.linprog(**model, options={"presolve": False})
        assert found.status == expected.status
        if expected.success:
            assert found.fun == pytest.approx(expected.fun, rel=1e-7, abs=1e-8)
            assert form is compact_location or fastlp.linprog(**model, start=found).nit <= 1
            earlier = found


@pytest.mark.parametrize("sign", [1, -1], ids=["positive", "by HiGHS"])
def test_pyomo_solves_again_from_its_last_basis(sign):
    random = np.random.default_rng(0)
    matrix = random.uniform(0.1, 2, (20, 30)) * np.where(random.random((20, 30)) < 0.2, sign, 1)
    model = pyo.ConcreteModel()
    model.need = pyo.Param(range(20), initialize=1.0, mutable=True)
    model.x = pyo.Var(range(30), bounds=(0, None))
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    model.rows = pyo.Constraint(range(20), rule=lambda m, row: sum(matrix[row] * m.x) >= m.need[row])
    solver = pyo.SolverFactory("fastlp")
    solver.solve(model)
    cold = solver.result.details["iterations"]
    model.need[3] = 1.001
    results = solver.solve(model)
    assert results.solver.statistics.black_box.number_of_iterations <= 2 < cold
    expected = optimize.linprog(np.ones(30), -matrix, [-need.value for need in model.need.values()])
    assert model.cost() == pytest.approx(expected.fun)


def test_pulp_solves_again_from_its_last_basis():
    random = np.random.default_rng(0)
    problem = pulp.LpProblem("cover")
    x = [problem.add_variable(f"x{column}", 0) for column in range(30)]
    problem += pulp.lpSum(x)
    for row in random.uniform(0.1, 2, (20, 30)).tolist():
        problem += pulp.lpDot(row, x) >= 1
    problem.solve(solver := fastlp.pulp.FastLP())
    cold = solver.result.details["iterations"]
    problem += pulp.lpSum(x) <= 50
    problem.solve(solver)
    assert solver.result.details["iterations"] == 0 < cold
