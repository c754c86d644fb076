"""The solver for CVXPY, against SciPy."""

import numpy as np
import pytest
from natural_forms import FORMS, any_signs
from scipy import optimize
from support import seeds

cvxpy = pytest.importorskip("cvxpy")
FastLP = pytest.importorskip("fastlp.cvxpy").FastLP

pytestmark = pytest.mark.filterwarnings("ignore::fastlp.FallbackWarning", "ignore::DeprecationWarning")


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
        problem.solve(solver=FastLP())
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
    problem.solve(solver=(solver := FastLP()), threads=1)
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
    assert problem.solve(solver=(solver := FastLP())) == 29
    assert (solver.engine, solver.result.status, solver.result.bound) == ("fastlp", "solved", 29)


def test_cvxpy_keeps_binary_variables_and_refuses_what_is_not_linear():
    take = cvxpy.Variable(3, boolean=True)
    problem = cvxpy.Problem(cvxpy.Maximize([5, 4, 3] @ take), [[4, 3, 2] @ take <= 5])
    assert problem.solve(solver=FastLP()) == 7 and take.value.tolist() == [0, 1, 1]
    with pytest.raises(cvxpy.SolverError):
        cvxpy.Problem(cvxpy.Minimize(cvxpy.norm(cvxpy.Variable(3) - 1))).solve(solver=FastLP())
