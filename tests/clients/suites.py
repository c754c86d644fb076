"""SciPy's and PuLP's own solver tests, from the installed packages. `make clients` runs them with `stand_in`."""

import pulp.tests.test_pulp
from scipy.optimize.tests import test_linprog, test_milp

import fastlp.pulp


class TestLinprog(test_linprog.LinprogHiGHSTests):
    method = "highs"
    options = {}  # noqa: RUF012


class TestLinprogInWholeNumbers(test_linprog.TestLinprogHiGHSMIP):
    pass


class TestPuLP(pulp.tests.test_pulp.BaseSolverTest.PuLPTest):
    solveInst = fastlp.pulp.FastLP


globals().update({name: test for name, test in vars(test_milp).items() if name.startswith("test_")})
