"""A Pyomo solver. Importing this module registers it: SolverFactory("fastlp").solve(model)."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
from pyomo.common.collections import Bunch
from pyomo.core import Constraint, Objective, Suffix, SymbolMap, maximize
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.kernel.block import IBlock
from pyomo.opt import Solution, SolutionStatus, SolverFactory, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn import generate_standard_repn

from fastlp import __version__
from fastlp.core.errors import InputError, UsageError
from fastlp.interfaces import common
from fastlp.limits import StopReason
from fastlp.problems.facts import Fact, refuse, unused
from fastlp.problems.general import GeneralLP
from fastlp.result import Result

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "stopped": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
}
_OPTIONS = ("eps", "time_limit", "threads", "seed")
# The kinds of component that are solved for, or that ask nothing of a solution. The kernel's begin with I.
_USED = (
    *("Var", "Objective", "Constraint", "Block", "Expression", "Param", "Suffix", "Set", "SetOf", "RangeSet"),
    *("BooleanVar", "BuildAction", "BuildCheck", "ContinuousSet", "ExternalFunction", "Port", "Connector"),
    *("IVariable", "IObjective", "IConstraint", "IBlock", "IExpression", "IParameter", "ISuffix"),
)
_TRANSFORMATIONS = {
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "LogicalConstraint": "common.logical_to_linear",
    "Complementarity": "mpec.simple_disjunction",
    "Arc": "network.expand_arcs",
    "DerivativeVar": "dae.finite_difference",
}


@SolverFactory.register("fastlp", doc="fastlp, with HiGHS for models that are not positive")
class FastLP:
    """After a solve, `result` is fastlp's checked result.

    Args:
        options: Any of `eps`, `time_limit`, `threads` and `seed`.
    """

    def __init__(self, options: dict[str, Any] | None = None) -> None:
        self.options = Bunch()
        self.options.update(dict(options or {}))
        self.result: Result | None = None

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
        return tuple(map(int, re.findall(r"\d+", __version__)))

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
            logfile: A file for the line on the outcome.
            keepfiles: It has no effect, as no files are made.
            symbolic_solver_labels: It has no effect.
            report_timing: It has no effect.
            suffixes: It has no effect: the model's own suffixes say what is imported.
        """
        given: dict[str, Any] = {name: value for name, value in self.options.items() if value is not None}
        given |= {} if timelimit is None else {"time_limit": timelimit}
        given |= (options or {}) | (solver_options or {}) | _parsed(options_string)
        if unknown := given.keys() - set(_OPTIONS):
            raise UsageError(f"fastlp has no option '{min(unknown)}'; it takes {', '.join(_OPTIONS)}")
        refuse(unused(_stated(model), _USED), "fastlp")
        general, variables, rows = _translated(model)
        start = common.start_at([variable.value for variable in variables]) if warmstart else None
        solved = common.solve(general, given.pop("eps", None), start=start, verbose=bool(tee), **given)
        self.result = solved.result
        self._last = (solved, model, variables, rows)
        results = _results(solved)
        if solved.has_point and load_solutions:
            self.load_vars()
        elif solved.has_point:
            _add_solution(results, solved, variables, rows)
        if logfile:
            Path(logfile).write_text(f"{solved.engine}: {solved.result!r}\n", encoding="utf-8")
        if tee:
            print(f"{solved.engine}: {solved.result!r}")
        return results

    def load_vars(self) -> None:
        """The values of the last solve, with its `dual` and `rc` where the model imports them and there are any."""
        solved, model, variables, rows = self._last
        if not solved.has_point:
            raise UsageError("the last solve found no solution")
        for variable, value in zip(variables, solved.x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        for name, owners, values in (("dual", rows, solved.prices), ("rc", variables, solved.reduced_costs)):
            suffix: Any = getattr(model, name, None)
            if _imports(suffix):
                suffix.clear()
                suffix.update(() if values is None else zip(owners, values.tolist(), strict=True))


def _imports(suffix: Any) -> bool:
    is_suffix = getattr(getattr(suffix, "ctype", None), "__name__", "") in ("Suffix", "ISuffix")
    return is_suffix and bool(int(suffix.direction) & Suffix.IMPORT)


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


def _stated(model: Any) -> Iterator[Fact]:
    """One fact for each kind of component that is active."""
    is_kernel = isinstance(model, IBlock)
    found: dict[str, Any] = {}
    for part in model.components(active=True) if is_kernel else model.component_objects(active=True):
        kind = part.ctype.__name__
        if kind in ("Suffix", "ISuffix") and part.local_name == "sosno" and len(part):
            kind = "SOSConstraint"
        if (
            is_kernel
            or kind in _USED
            or not part.is_indexed()
            or any(getattr(one, "active", True) for one in part.values())
        ):
            found.setdefault(kind, part)
    for kind, part in found.items():
        instead = f"apply the transformation '{_TRANSFORMATIONS[kind]}' first" if kind in _TRANSFORMATIONS else ""
        yield Fact(kind, f"the {kind} '{part.name}'", instead, waiver="")


def _odd_domains(variables: list[Any]) -> Iterator[Fact]:
    for variable in variables:
        if not (variable.is_continuous() or variable.is_integer()):
            words = f"a domain for '{variable.name}' that is neither an interval nor a range of whole numbers"
            yield Fact("domain", words, "write it with whole or binary variables", waiver="")
            return


def _translated(model: Any) -> tuple[GeneralLP, list[Any], list[Any]]:
    """The model, with the variables and the constraints that its columns and rows stand for."""
    objectives, constraints = (
        list(model.component_data_objects(kind, active=True)) for kind in (Objective, Constraint)
    )
    if len(objectives) > 1:
        refuse([Fact("objectives", f"{len(objectives)} objectives", "deactivate all but one", waiver="")], "fastlp")
    found: dict[int, tuple[int, Any]] = {}

    def columns(variables: Iterable[Any]) -> list[int]:
        return [found.setdefault(id(variable), (len(found), variable))[0] for variable in variables]

    rows = common.Rows()
    for row in constraints:
        terms = _linear(row.body, row)
        least, most = (None if side is None else side - terms.constant for side in (row.lb, row.ub))
        if row.body.is_expression_type() and row.body.nargs() != len(terms.linear_vars):
            columns(identify_variables(row.body, include_fixed=False))
        rows.add(columns(terms.linear_vars), list(terms.linear_coefs), least, most)
    goal = _linear(objectives[0].expr if objectives else 0, next(iter(objectives), None))
    costed = columns(goal.linear_vars)
    # Here as in the rows, a variable times 0 drops out of the terms, and still needs a value.
    columns(identify_variables(objectives[0].expr, include_fixed=False) if objectives else ())
    variables = [variable for _, variable in found.values()]
    cost = np.bincount(np.array(costed, dtype=np.int64), goal.linear_coefs, len(variables)).astype(float)
    refuse(_odd_domains(variables), "fastlp")
    bounds, integer = [one.bounds for one in variables], [one.is_integer() for one in variables]
    sense = bool(objectives) and objectives[0].sense == maximize
    return rows.model(cost, bounds, integer, maximize=sense, constant=goal.constant), variables, constraints


def _linear(expression: Any, owner: Any) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(f"'{owner.name}' is not linear")
    return terms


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
    results.solver.wallclock_time = result.seconds["solve"]
    results.solver.status, results.solver.termination_condition = _ENDINGS[solved.verdict]
    if solved.verdict == "stopped" and result.stop_reason != StopReason.TIME_LIMIT:
        results.solver.termination_condition = TerminationCondition.other
    ends = (result.objective, solved.bound) if solved.model.maximize else (solved.bound, result.objective)
    results.problem.lower_bound = -np.inf if ends[0] is None else ends[0]
    results.problem.upper_bound = np.inf if ends[1] is None else ends[1]
    return results
