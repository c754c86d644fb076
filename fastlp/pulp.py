"""A PuLP solver: problem.solve(fastlp.pulp.FastLP())."""

from typing import Any

import numpy as np
import pulp

from fastlp.doors import core
from fastlp.problems.general import GeneralLP
from fastlp.result import Result

_STATUS = {"optimal": "Optimal", "infeasible": "Infeasible", "unbounded": "Unbounded", "stopped": "NotSolved"}
# PuLP 4 wants an account of the solve back, where PuLP 3 wants its status set on the problem.
_WANTS_ACCOUNT = hasattr(pulp.LpSolver, "buildStats")


class FastLP(pulp.LpSolver):  # type: ignore[misc]
    """After a solve, `engine` names who solved it, and `result` is fastlp's checked result.

    Args:
        mip: False relaxes whole variables.
        msg: Print one line on the outcome.
        timeLimit: In seconds.
        eps: The gap to prove, as a fraction. By default an LP is solved to a vertex, and a MIP to `gapRel` or 1e-4.
        gapRel: PuLP's name for the gap of a MIP.
        threads: All cores by default.
    """

    name = "FastLP"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = False,
        timeLimit: float | None = None,
        eps: float | None = None,
        gapRel: float | None = None,
        threads: int | None = None,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit)
        self.eps, self.gapRel, self.threads = eps, gapRel, threads
        self.engine: str | None = None
        self.result: Result | None = None

    def available(self) -> bool:
        return True

    def actualSolve(self, lp: Any, **_: Any) -> Any:
        if lp.has_sos() if _WANTS_ACCOUNT else lp.sos1 or lp.sos2:
            raise pulp.PulpSolverError("fastlp takes no SOS constraints")
        started = pulp.apis.core.clocks() if _WANTS_ACCOUNT else None
        variables, constraints = lp.variables(), lp.constraints()
        integer = [self.mip and variable.cat == pulp.LpInteger for variable in variables]
        eps = self.gapRel if self.eps is None and any(integer) else self.eps
        model = _translated(lp, variables, constraints, integer)
        solved = core.solve(model, eps, time_limit=self.timeLimit, threads=self.threads)
        self.engine, self.result = solved.engine, solved.result
        if solved.has_point:
            _load(solved, variables, constraints)
        if self.msg:
            print(f"{solved.engine}: {solved.result!r}")
        name, stopped = _STATUS[solved.verdict], solved.verdict == "stopped"
        if _WANTS_ACCOUNT:
            status = pulp.LpSolveStatus["TimeLimit" if stopped and self.timeLimit is not None else name]
            return self.buildStats(lp, status, solved.has_point, start=started, best_bound=solved.result.bound)
        if stopped and solved.has_point:
            # This is what PuLP 3's own solvers say of such a run.
            lp.assignStatus(pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible)
        else:
            lp.assignStatus(getattr(pulp, f"LpStatus{name}"))
        return lp.status


def _translated(lp: Any, variables: list[Any], constraints: list[Any], integer: list[bool]) -> GeneralLP:
    place, rows, cost = (
        {variable.name: at for at, variable in enumerate(variables)},
        core.Rows(),
        np.zeros(len(variables)),
    )
    if len(place) < len(variables):
        raise pulp.PulpSolverError("some variables have the same name")
    for row in constraints:
        terms = list(row.items())
        rows.add(
            [place[variable.name] for variable, _ in terms], [value for _, value in terms], row.getLb(), row.getUb()
        )
    for variable, value in lp.objective.items():
        cost[place[variable.name]] = value
    bounds = [(variable.lowBound, variable.upBound) for variable in variables]
    return rows.model(cost, bounds, integer, maximize=lp.sense == pulp.LpMaximize, constant=lp.objective.constant)


def _load(solved: core.Solved, variables: list[Any], constraints: list[Any]) -> None:
    for variable, value, reduced in zip(variables, solved.x.tolist(), solved.reduced_costs.tolist(), strict=True):
        variable.varValue, variable.dj = value, reduced
    for row, price, activity in zip(constraints, solved.prices.tolist(), solved.activity.tolist(), strict=True):
        row.pi, row.slack = price, -row.constant - activity
