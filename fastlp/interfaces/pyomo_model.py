"""A Pyomo model as a fastlp one, and the way back for its answer."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Constraint, Objective, Suffix, maximize
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.kernel.block import IBlock
from pyomo.repn import generate_standard_repn

from fastlp.core.errors import InputError, UsageError
from fastlp.interfaces import common
from fastlp.problems.facts import Fact, refuse, unused
from fastlp.problems.general import GeneralLP
from fastlp.result import Result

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


class Answered(NamedTuple):
    """A solve, with the variables and the constraints that its columns and rows stand for."""

    solved: common.Solved
    model: Any
    variables: list[Any]
    rows: list[Any]

    def load(self) -> None:
        for variable, value in zip(self.variables, self.solved.x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        self.load_suffixes()

    def load_suffixes(self) -> None:
        """`dual` and `rc`, where the model imports them and there are any."""
        solved = self.solved
        for name, owners, values in (("dual", self.rows, solved.prices), ("rc", self.variables, solved.reduced_costs)):
            suffix: Any = getattr(self.model, name, None)
            if _imports(suffix):
                suffix.clear()
                suffix.update(() if values is None else zip(owners, values.tolist(), strict=True))


def solve(
    model: Any, options: dict[str, Any], last: Answered | None, *, warmstart: bool, whole_gap: float | None = None
) -> Answered:
    """An LP that was the last to be solved begins from that basis, unless `warmstart` brings other values."""
    if unknown := options.keys() - set(_OPTIONS):
        raise UsageError(f"fastlp has no option '{min(unknown)}'; it takes {', '.join(_OPTIONS)}")
    refuse(unused(_stated(model), _USED), "fastlp")
    general, variables, rows = _translated(model)
    earlier: Result | None = last.solved.result if last is not None and last.model is model else None
    start = common.restart_from(earlier)
    if warmstart:
        start = common.start_at(general, [variable.value for variable in variables], earlier)
    controls = {name: value for name, value in options.items() if name != "eps"}
    eps = options.get("eps", whole_gap if general.integer_markers else None)
    return Answered(common.solve(general, eps, start=start, **controls), model, variables, rows)


def _imports(suffix: Any) -> bool:
    is_suffix = getattr(getattr(suffix, "ctype", None), "__name__", "") in ("Suffix", "ISuffix")
    return is_suffix and bool(int(suffix.direction) & Suffix.IMPORT)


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
    names = (_names(constraints), _names(variables))
    general = rows.model(cost, bounds, integer, names=names, maximize=sense, constant=goal.constant)
    return general, variables, constraints


def _names(parts: list[Any]) -> list[str]:
    return [str(part.name) for part in parts]


def _linear(expression: Any, owner: Any) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(f"'{owner.name}' is not linear")
    return terms
