"""The solver for Pyomo's newer factory, `pyomo.contrib.solver`."""

import re
from collections.abc import Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigValue
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition

from fastlp import __version__
from fastlp.core.arrays import Floats
from fastlp.interfaces import common, pyomo_model
from fastlp.limits import StopReason

VERSION = tuple(map(int, re.findall(r"\d+", __version__)))
_ENDINGS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    StopReason.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    StopReason.INTERRUPTED: TerminationCondition.interrupted,
}


class Solver(SolverBase):  # type: ignore[misc]
    """Takes Pyomo's usual settings, `warmstart`, and fastlp's own options as `solver_options`."""

    CONFIG = BranchAndBoundConfig()
    CONFIG.declare("warmstart", ConfigValue(False, bool, "Begin from the variables' values."))
    _last: pyomo_model.Answered | None = None

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION

    def solve(self, model: Any, **keywords: Any) -> Results:
        config = self.config(value=keywords, preserve_implicit=True)
        options = {"time_limit": config.time_limit, "threads": config.threads, **config.solver_options.value()}
        # A MIP that is solved to optimality is within any absolute gap.
        whole_gap = 0.0 if config.rel_gap is None and config.abs_gap is not None else config.rel_gap
        with common.logging_to(*config.tee):
            self._last = pyomo_model.solve(model, options, self._last, warmstart=config.warmstart, whole_gap=whole_gap)
        results = self._results(self._last, config)
        if config.raise_exception_on_nonoptimal_result and self._last.solved.verdict != "optimal":
            raise util.NoOptimalSolutionError()
        if config.load_solutions:
            if not self._last.solved.has_point:
                raise util.NoFeasibleSolutionError()
            self._last.load()
        return results

    def _results(self, answered: pyomo_model.Answered, config: Any) -> Results:
        solved = answered.solved
        result = solved.result
        results = Results()
        results.solver_name = self.name
        results.solver_version = VERSION
        results.solver_config = config
        results.solution_loader = _Loader(answered)
        ending = result.stop_reason if solved.verdict == "stopped" else solved.verdict
        results.termination_condition = _ENDINGS.get(ending or "", TerminationCondition.unknown)
        if solved.has_point:
            results.solution_status = SolutionStatus.optimal if solved.verdict == "optimal" else SolutionStatus.feasible
        results.incumbent_objective = result.objective
        results.objective_bound = solved.bound
        results.timing_info.wall_time = result.seconds["solve"]
        extra = results.extra_info
        extra.engine = solved.engine
        extra.iterations = solved.count("iterations")
        extra.nodes = solved.count("nodes")
        extra.conflict = solved.conflict
        extra.result = result
        return results


class _Loader:
    """Pyomo's base class for this has had two names and two sets of methods, so it stands alone."""

    def __init__(self, answered: pyomo_model.Answered) -> None:
        self._answered = answered
        self._solved = answered.solved

    def get_number_of_solutions(self) -> int:
        return int(self._solved.has_point)

    def get_solution_ids(self) -> list[None]:
        return [None] * self.get_number_of_solutions()

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        x = self._solved.x if self._solved.has_point else None
        return _picked(self._answered.variables, x, vars_to_load, util.NoSolutionError)

    get_primals = get_vars

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        return dict(_picked(self._answered.rows, self._solved.prices, cons_to_load, util.NoDualsError))

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return _picked(self._answered.variables, self._solved.reduced_costs, vars_to_load, util.NoReducedCostsError)

    def load_vars(self, vars_to_load: Sequence[Any] | None = None) -> None:
        for variable, value in self.get_vars(vars_to_load).items():
            variable.set_value(value, skip_validation=True)

    def load_import_suffixes(self) -> None:
        self._answered.load_suffixes()

    def load_solution(self) -> None:
        self.load_vars()
        self.load_import_suffixes()


def _picked(owners: list[Any], values: Floats | None, wanted: Sequence[Any] | None, missing: type[Exception]) -> Any:
    if values is None:
        raise missing()
    found = ComponentMap(zip(owners, values.tolist(), strict=True))
    return found if wanted is None else ComponentMap((owner, found[owner]) for owner in wanted)
