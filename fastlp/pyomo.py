"""A Pyomo solver. Importing this module registers it in both factories: SolverFactory("fastlp").solve(model)."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from pyomo.common.collections import Bunch
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from pyomo.core import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverFactory, SolverResults, SolverStatus, TerminationCondition

from fastlp.core.errors import UsageError
from fastlp.interfaces import common, pyomo_model
from fastlp.interfaces.pyomo_solver import VERSION, Solver
from fastlp.limits import StopReason
from fastlp.result import Result

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "stopped": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
}
_DOC = "fastlp, with HiGHS for models that are not positive"


class FastLP:
    """After a solve, `result` is fastlp's checked result, and `conflict` names the constraints that cannot all hold.

    An LP that is solved again by the same solver begins from its last basis.

    Args:
        options: Any of `eps`, `time_limit`, `threads` and `seed`.
    """

    def __init__(self, options: dict[str, Any] | None = None) -> None:
        self.options = Bunch()
        self.options.update(dict(options or {}))
        self.result: Result | None = None
        self.conflict: list[str] = []
        self._last: pyomo_model.Answered | None = None

    def set_options(self, options: str | Mapping[str, Any]) -> None:
        """Set options for all later solves.

        Args:
            options: A mapping, or text such as "eps=0.05 threads=2".
        """
        self.options.update(_parsed(options) if isinstance(options, str) else dict(options))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to release."""

    def available(self, exception_flag: bool = True) -> bool:
        """It always is.

        Args:
            exception_flag: It has no effect.
        """
        return True

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return VERSION

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        options: dict[str, Any] | None = None,
        solver_options: dict[str, Any] | None = None,
        options_string: str = "",
        load_solutions: bool = True,
        warmstart: bool = False,
        logfile: str | None = None,
        keepfiles: bool = False,
        symbolic_solver_labels: bool = False,
        report_timing: bool = False,
        suffixes: Iterable[str] = (),
    ) -> SolverResults:
        """Solve the model, and load its values.

        Args:
            model: A concrete model, or a kernel block.
            tee: Print the solver's log on standard error, and one line on the outcome.
            timelimit: In seconds.
            options: Options for this solve alone.
            solver_options: The same, by Pyomo's other name for them.
            options_string: The same, as text such as "eps=0.05 threads=2".
            load_solutions: If False, call `load_vars()` or `model.solutions.load_from(results)` for the values.
            warmstart: Begin from the variables' values.
            logfile: A file for the log.
            keepfiles: It has no effect, as no files are made.
            symbolic_solver_labels: It has no effect.
            report_timing: It has no effect.
            suffixes: It has no effect: the model's own suffixes say what is imported.
        """
        given: dict[str, Any] = {name: value for name, value in self.options.items() if value is not None}
        given |= {} if timelimit is None else {"time_limit": timelimit}
        given |= (options or {}) | (solver_options or {}) | _parsed(options_string)
        with common.logging_to(*[sys.stderr] * bool(tee), path=logfile):
            self._last = pyomo_model.solve(model, given, self._last, warmstart=warmstart)
        solved = self._last.solved
        self.result = solved.result
        self.conflict = solved.conflict
        results = _results(solved)
        if solved.has_point and load_solutions:
            self.load_vars()
        elif solved.has_point:
            _add_solution(results, solved, self._last.variables, self._last.rows)
        if tee:
            print(solved.summary)
        return results

    def warm_start_capable(self) -> bool:
        return True

    def load_vars(self) -> None:
        """The values of the last solve, with its `dual` and `rc` where the model imports them and there are any."""
        if self._last is None or not self._last.solved.has_point:
            raise UsageError("the last solve found no solution")
        self._last.load()


# The newer factory also files a solver with the older one, so it comes first.
NewSolverFactory.register("fastlp", doc=_DOC)(Solver)
SolverFactory.register("fastlp", doc=_DOC)(FastLP)


def _parsed(text: str) -> dict[str, float]:
    """Options written as "eps=0.05 threads=2"."""
    options = {}
    for word in text.split():
        name, _, value = word.partition("=")
        try:
            options[name] = int(value) if value.isdigit() else float(value)
        except ValueError:
            raise UsageError(f"'{word}' is not an option with its number, as in eps=0.01") from None
    return options


def _add_solution(results: Any, solved: common.Solved, variables: list[Any], rows: list[Any]) -> None:
    """As `model.solutions.load_from` and a kernel block's `load_solution` want it."""
    solution = Solution()
    symbols = SymbolMap()
    solution.status = SolutionStatus.optimal if solved.verdict == "optimal" else SolutionStatus.feasible
    prices, reduced = solved.prices, solved.reduced_costs
    for at, variable in enumerate(variables):
        symbols.addSymbol(variable, f"x{at}")
        solution.variable[f"x{at}"] = {"Value": float(solved.x[at])} | (
            {} if reduced is None else {"Rc": float(reduced[at])}
        )
    for at, row in enumerate(rows if prices is not None else ()):
        assert prices is not None
        symbols.addSymbol(row, f"c{at}")
        solution.constraint[f"c{at}"] = {"Dual": float(prices[at])}
    results.solution.insert(solution)
    results._smap = solution.symbol_map = symbols


def _results(solved: common.Solved) -> SolverResults:
    results = SolverResults()
    result = solved.result
    results.solver.name = solved.engine
    results.solver.termination_message = result.message
    results.solver.statistics.black_box.number_of_iterations = solved.count("iterations")
    results.solver.statistics.branch_and_bound.number_of_bounded_subproblems = solved.count("nodes")
    results.solver.wallclock_time = result.seconds["solve"]
    results.solver.status, results.solver.termination_condition = _ENDINGS[solved.verdict]
    if solved.verdict == "stopped" and result.stop_reason != StopReason.TIME_LIMIT:
        results.solver.termination_condition = TerminationCondition.other
    ends = (result.objective, solved.bound) if solved.model.maximize else (solved.bound, result.objective)
    results.problem.lower_bound = -np.inf if ends[0] is None else ends[0]
    results.problem.upper_bound = np.inf if ends[1] is None else ends[1]
    return results
