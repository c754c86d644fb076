"""A pytest plug-in that puts fastlp in the place of the solvers that SciPy's and spopt's tests call."""

import pulp
import pytest
from scipy.optimize.tests import test_linprog, test_milp

import fastlp
import fastlp.pulp

CBC = pulp.PULP_CBC_CMD
# The tests that ask for something that is no part of the interface, by the ends of their names.
DOES_NOT_APPLY = {
    "test_integrality_without_highs": "it wants the legacy methods' warning that whole numbers are dropped",
    "test_singleton_row_ub_1": "it wants presolve, and not one pivot, to find the conflict",
    "::test_result": "it wants HiGHS's status number in the message",
    "TestPuLP::test_repeated_name": "it lists by name the solvers that may refuse, as CBC and fastlp do",
}
# Each of spopt's solves is compared with CBC's. These tests go on to want CBC's choice among the optima.
TIED = ("_array_from_", "TestKNearestPMedian::test_solve")


class Compared(fastlp.pulp.FastLP):
    def actualSolve(self, lp, **_):
        expected = (CBC(msg=False).actualSolve(lp), pulp.value(lp.objective))
        for variable in lp.variables():
            variable.varValue = None
        status = super().actualSolve(lp)
        if status != expected[0] or (status == 1 and pulp.value(lp.objective) != pytest.approx(expected[1], rel=1e-4)):
            pytest.fail(f"CBC has {expected}, and fastlp {status, pulp.value(lp.objective)}")
        return status


def pytest_collection_modifyitems(items):
    for item in items:
        if any(part in item.nodeid for part in TIED):
            item.add_marker(pytest.mark.xfail(reason="it wants CBC's choice among the optima", raises=AssertionError))
        for ending, reason in DOES_NOT_APPLY.items():
            if item.nodeid.endswith(ending):
                item.add_marker(pytest.mark.xfail(reason=reason))


@pytest.fixture(autouse=True)
def fastlp_in_their_place(monkeypatch, request):
    monkeypatch.setattr(test_linprog, "linprog", fastlp.linprog)
    monkeypatch.setattr(test_milp, "milp", fastlp.milp)
    if "spopt" in str(request.path):
        monkeypatch.setattr(pulp, "PULP_CBC_CMD", Compared)
