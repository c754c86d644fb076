"""A Pyomo solver. Importing this module registers it: SolverFactory("fastlp").solve(model)."""

import re
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from pyomo.core import Constraint, Objective, SOSConstraint, Suffix, maximize
from pyomo.opt import SolverFactory, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn import generate_standard_repn

from fastlp import __version__
from fastlp.doors import core
from fastlp.errors import InputError, UsageError
from fastlp.problems.general import GeneralLP
from fastlp.result import Result

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "stopped": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
}


@SolverFactory.register("fastlp", doc="fastlp, with HiGHS for models that are not positive")
class FastLP:
    """Its `options` are `eps`, `time_limit`, `threads` and `seed`. `result` is the last checked result."""

    def __init__(self, options: dict[str, Any] | None = None, **_: Any) -> None:
        self.options = dict(options or {})
        self.result: Result | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to release."""

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", __version__)))

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        options: dict[str, Any] | None = None,
        load_solutions: bool = True,
        **_: Any,
    ) -> Any:
        """With `load_solutions=False`, call `load_vars()` to put the values into the model."""
        given: dict[str, Any] = {"time_limit": timelimit} | self.options | (options or {})
        if unknown := given.keys() - {"eps", "time_limit", "threads", "seed"}:
            raise UsageError(f"fastlp has no option '{min(unknown)}'")
        general, variables, rows = _translated(model)
        solved = core.solve(general, given.pop("eps", None), **given)
        self.result, self._last = solved.result, (solved, model, variables, rows)
        if solved.has_point and load_solutions:
            self.load_vars()
        if tee:
            print(f"{solved.engine}: {solved.result!r}")
        return _results(solved)

    def load_vars(self) -> None:
        """The values of the last solve, with its `dual` and `rc` where the model imports them."""
        solved, model, variables, rows = self._last
        for variable, value in zip(variables, solved.x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        for name, owners, values in (("dual", rows, solved.prices), ("rc", variables, solved.reduced_costs)):
            suffix = model.component(name)
            if isinstance(suffix, Suffix) and suffix.import_enabled():
                suffix.update(zip(owners, values.tolist(), strict=True))


def _translated(model: Any) -> tuple[GeneralLP, list[Any], list[Any]]:
    """The model, with the variables and the constraints that its columns and rows stand for."""
    objectives, constraints, special = (
        list(model.component_data_objects(kind, active=True)) for kind in (Objective, Constraint, SOSConstraint)
    )
    if len(objectives) > 1 or special:
        raise InputError("fastlp takes at most one objective, and no SOS constraints")
    found: dict[int, tuple[int, Any]] = {}

    def columns(variables: Iterable[Any]) -> list[int]:
        return [found.setdefault(id(variable), (len(found), variable))[0] for variable in variables]

    rows = core.Rows()
    for row in constraints:
        terms = _linear(row.body, row)
        least, most = (None if side is None else side - terms.constant for side in (row.lb, row.ub))
        rows.add(columns(terms.linear_vars), list(terms.linear_coefs), least, most)
    goal = _linear(objectives[0].expr if objectives else 0, next(iter(objectives), None))
    costed, variables = columns(goal.linear_vars), [variable for _, variable in found.values()]
    cost = np.bincount(np.array(costed, dtype=np.int64), goal.linear_coefs, len(variables)).astype(float)
    bounds, integer = [one.bounds for one in variables], [one.is_integer() for one in variables]
    sense = bool(objectives) and objectives[0].sense == maximize
    return rows.model(cost, bounds, integer, maximize=sense, constant=goal.constant), variables, constraints


def _linear(expression: Any, owner: Any) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(f"'{owner.name}' is not linear")
    return terms


def _results(solved: core.Solved) -> Any:
    results, result = SolverResults(), solved.result
    results.solver.name, results.solver.wallclock_time = solved.engine, result.seconds["solve"]
    results.solver.status, results.solver.termination_condition = _ENDINGS[solved.verdict]
    ends = (result.objective, result.bound) if solved.model.maximize else (result.bound, result.objective)
    results.problem.lower_bound = -np.inf if ends[0] is None else ends[0]
    results.problem.upper_bound = np.inf if ends[1] is None else ends[1]
    return results
