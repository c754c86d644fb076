"""A PuLP solver: problem.solve(fastlp.pulp.FastLP())."""

from typing import Any

import numpy as np
import pulp

from fastlp.doors import core
from fastlp.result import Result

_STATUS = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    "stopped": (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
}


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

    def actualSolve(self, lp: Any, **_: Any) -> int:
        if lp.sos1 or lp.sos2:
            raise pulp.PulpSolverError("fastlp takes no SOS constraints")
        # Since PuLP 3.3, the constraints are listed by a call.
        constraints = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
        # Its variables overload ==, so they are told apart by identity.
        variables = lp.variables()
        place, rows, cost = (
            {id(variable): at for at, variable in enumerate(variables)},
            core.Rows(),
            np.zeros(len(variables)),
        )
        for row in constraints:
            rows.add([place[id(variable)] for variable in row.keys()], list(row.values()), row.getLb(), row.getUb())  # noqa: SIM118
        cost[[place[id(variable)] for variable in lp.objective]] = list(lp.objective.values())
        integer = [self.mip and variable.cat == pulp.LpInteger for variable in variables]
        bounds = [(variable.lowBound, variable.upBound) for variable in variables]
        model = rows.model(cost, bounds, integer, maximize=lp.sense == pulp.LpMaximize, constant=lp.objective.constant)
        eps = self.gapRel if self.eps is None and any(integer) else self.eps
        solved = core.solve(model, eps, time_limit=self.timeLimit, threads=self.threads)
        self.engine, self.result = solved.engine, solved.result
        status = _STATUS[solved.verdict]
        if solved.has_point:
            _load(solved, variables, constraints)
            # PuLP's own solvers say this of a run that stopped with a solution.
            status = (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible) if solved.verdict == "stopped" else status
        if self.msg:
            print(f"{solved.engine}: {solved.result!r}")
        lp.assignStatus(*status)
        return int(status[0])


def _load(solved: core.Solved, variables: list[Any], constraints: list[Any]) -> None:
    for variable, value, reduced in zip(variables, solved.x.tolist(), solved.reduced_costs.tolist(), strict=True):
        variable.varValue, variable.dj = value, reduced
    for row, price, activity in zip(constraints, solved.prices.tolist(), solved.activity.tolist(), strict=True):
        row.pi, row.slack = price, -row.constant - activity
