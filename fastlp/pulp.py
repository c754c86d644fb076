"""A PuLP solver. Importing this module registers it: problem.solve(pulp.getSolver("FastLP"))."""

import sys
import warnings
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
import pulp

from fastlp.core.errors import FastlpWarning, InputError
from fastlp.interfaces import common
from fastlp.problems.facts import Fact, refuse, unused
from fastlp.problems.general import GeneralLP
from fastlp.result import Result

_STATUS = {"optimal": "Optimal", "infeasible": "Infeasible", "unbounded": "Unbounded", "stopped": "NotSolved"}
# PuLP 4 wants an account of the solve back, where PuLP 3 wants its status set on the problem.
_WANTS_ACCOUNT = hasattr(pulp.LpSolver, "buildStats")
_USED = (pulp.LpContinuous, pulp.LpInteger, pulp.LpBinary)


class FastLP(pulp.LpSolver):  # type: ignore[misc]
    """After a solve, `engine` names who solved it, and `result` is fastlp's checked result.

    `conflict` names the constraints of an infeasible problem that cannot all hold. An LP that is solved again by the
    same solver begins from its last basis.

    Args:
        mip: False relaxes whole variables.
        msg: Print the solver's log on standard error, and one line on the outcome.
        timeLimit: In seconds.
        eps: The gap to prove, as a fraction. By default an LP is solved to a vertex, and a MIP to `gapRel` or 1e-4.
        gapRel: PuLP's name for the gap of a MIP.
        threads: All cores by default.
        gapAbs: Given alone, it has a MIP solved to optimality, which is within any absolute gap.
        warmStart: Begin from the variables' values.
        options: Further options, as "name value" or "name=value": `eps`, `gapRel`, `threads` or `timeLimit`.
        logPath: A file for the log.
        keepFiles: It has no effect, as no files are made.
        path: It has no effect, as there is no program to find.
        timeMode: Only "elapsed".
        maxNodes: fastlp has no such limit, and warns that it sets this aside.
        presolve: It has no effect.
        cuts: It has no effect.
        strong: It has no effect.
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
        gapAbs: float | None = None,
        warmStart: bool = False,
        options: list[str] | None = None,
        logPath: str | None = None,
        keepFiles: bool = False,
        path: str | None = None,
        timeMode: str = "elapsed",
        maxNodes: int | None = None,
        presolve: bool | None = None,
        cuts: bool | None = None,
        strong: int | None = None,
    ) -> None:
        if timeMode != "elapsed":
            raise pulp.PulpSolverError("fastlp's time limit is in elapsed time")
        if maxNodes is not None:
            warnings.warn("fastlp sets maxNodes aside; give timeLimit or gapRel.", FastlpWarning, stacklevel=2)
        own = {"eps": eps, "gapRel": gapRel, "threads": threads, "gapAbs": gapAbs, "warmStart": warmStart}
        super().__init__(mip=mip, msg=msg, options=options, timeLimit=timeLimit, logPath=logPath, **own)
        self.eps, self.gapRel, self.gapAbs = eps, gapRel, gapAbs
        self.threads, self.warmStart = threads, warmStart
        self.logPath, self.keepFiles = logPath, keepFiles
        for text in options or ():
            name, _, value = text.replace("=", " ").strip().partition(" ")
            if name not in ("eps", "gapRel", "threads", "timeLimit"):
                raise pulp.PulpSolverError(f"fastlp has no option '{name}'")
            setattr(self, name, int(value) if name == "threads" else float(value))
        self.engine: str | None = None
        self.result: Result | None = None
        self.conflict: list[str] = []
        self._last_problem: str | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> Self:
        names = ("mip", "msg", "timeLimit", "eps", "gapRel", "threads", "gapAbs", "warmStart", "logPath", "keepFiles")
        copied = type(self)(**{name: getattr(self, name) for name in names})
        copied.options = list(self.options)
        return copied

    def actualSolve(self, lp: pulp.LpProblem, **_: object) -> "int | pulp.LpSolveStats":
        """What `lp.solve` calls. It returns PuLP 3's status, or PuLP 4's account of the solve.

        Args:
            lp: The problem, whose variables and constraints get their values.
            _: What PuLP passes to other solvers has no effect.
        """
        try:
            refuse(unused(_stated(lp), _USED), "fastlp")
        except InputError as error:
            raise pulp.PulpSolverError(str(error)) from None
        started = pulp.apis.core.clocks() if _WANTS_ACCOUNT else None
        variables = lp.variables()
        constraints = lp.constraints()
        integer = [self.mip and variable.cat != pulp.LpContinuous for variable in variables]
        eps = self.gapRel if self.eps is None and any(integer) else self.eps
        model = _translated(lp, variables, constraints, integer)
        eps = 0.0 if eps is None and self.gapAbs is not None and any(integer) else eps
        last = self.result if self._last_problem == lp.name else None
        start = common.restart_from(last)
        if self.warmStart:
            start = common.start_at(model, [variable.varValue for variable in variables], last)
        with common.logging_to(*[sys.stderr] * bool(self.msg), path=self.logPath):
            solved = common.solve(model, eps, time_limit=self.timeLimit, threads=self.threads, start=start)
        self.engine = solved.engine
        self.result = solved.result
        self.conflict = solved.conflict
        self._last_problem = lp.name
        if solved.has_point:
            _load(solved, variables, constraints)
        if self.msg:
            print(solved.summary)
        name = _STATUS[solved.verdict]
        stopped = solved.verdict == "stopped"
        if _WANTS_ACCOUNT:
            status = pulp.LpSolveStatus["TimeLimit" if stopped and self.timeLimit is not None else name]
            return self.buildStats(lp, status, solved.has_point, start=started, best_bound=solved.bound)
        if stopped and solved.has_point:
            # This is what PuLP 3's own solvers say of such a run.
            lp.assignStatus(pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible)
        else:
            lp.assignStatus(getattr(pulp, f"LpStatus{name}"))
        return lp.status


# PuLP 3 has no function for this.
getattr(pulp.apis, "addSolver", pulp.apis._all_solvers.append)(FastLP)


def _stated(lp: Any) -> Iterator[Fact]:
    if lp.has_sos() if _WANTS_ACCOUNT else lp.sos1 or lp.sos2:
        yield Fact("sos", "SOS constraints", "write them with binary variables", waiver="")
    for category, name in {variable.cat: variable.name for variable in lp.variables()}.items():
        yield Fact(category, f"variables of the category '{category}', such as '{name}'", waiver="")


def _translated(lp: Any, variables: list[Any], constraints: list[Any], integer: list[bool]) -> GeneralLP:
    place = {variable.name: at for at, variable in enumerate(variables)}
    rows = common.Rows()
    cost = np.zeros(len(variables))
    if len(place) < len(variables):
        raise pulp.PulpSolverError("some variables have the same name")
    for row in constraints:
        terms = list(row.items())
        rows.add(
            [place[variable.name] for variable, _ in terms], [value for _, value in terms], row.getLb(), row.getUb()
        )
    objective = pulp.LpAffineExpression() if lp.objective is None else lp.objective
    for variable, value in objective.items():
        cost[place[variable.name]] = value
    bounds = [(variable.lowBound, variable.upBound) for variable in variables]
    names = (_constraint_names(lp, constraints), list(place))
    return rows.model(
        cost, bounds, integer, names=names, maximize=lp.sense == pulp.LpMaximize, constant=objective.constant
    )


def _constraint_names(lp: Any, constraints: list[Any]) -> list[str]:
    """In PuLP 3, only the problem knows the names that it made up."""
    return [row.name for row in constraints] if _WANTS_ACCOUNT else list(lp._constraints)


def _load(solved: common.Solved, variables: list[Any], constraints: list[Any]) -> None:
    """Where there are no prices, as in whole numbers, none from an earlier solve is left behind."""
    reduced = [None] * len(variables) if solved.reduced_costs is None else solved.reduced_costs.tolist()
    prices = [None] * len(constraints) if solved.prices is None else solved.prices.tolist()
    for variable, value, cost in zip(variables, solved.x.tolist(), reduced, strict=True):
        variable.varValue, variable.dj = value, cost
    for row, price, activity in zip(constraints, prices, solved.activity.tolist(), strict=True):
        row.pi = price
        row.slack = -row.constant - activity
