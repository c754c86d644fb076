"""linprog and milp, with SciPy's arguments and results."""

import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastlp.core.arrays import Floats, Ints, offsets
from fastlp.core.errors import FallbackWarning, InputError
from fastlp.core.names import Names
from fastlp.interfaces import common
from fastlp.limits import StopReason
from fastlp.problems.general import GeneralLP
from fastlp.problems.sparse import Sparse, as_sparse, stacked
from fastlp.result import Result

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_STATUS = {"optimal": 0, "stopped": 1, "infeasible": 2, "unbounded": 3}
_NUMERICAL = 4
_MESSAGES = (
    "Optimization terminated successfully",
    "A limit was reached",
    "The problem is infeasible",
    "The problem is unbounded",
    "Numerical difficulties left it unsettled",
)
# Any other option sends the model to SciPy.
_TAKEN = ("disp", "presolve", "time_limit", "mip_rel_gap", "primal_feasibility_tolerance", "threads")


class Block(NamedTuple):
    """Rows as the caller gave them, under the name by which the caller knows them."""

    name: str
    matrix: Any
    least: Any
    most: Any


class _UnusualError(Exception):
    """The call is one that only SciPy can answer, or complain of."""


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: Callable[..., object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
    *,
    eps: float | None = None,
    start: "OptimizeResult | ArrayLike | None" = None,
) -> "OptimizeResult":
    """As `scipy.optimize.linprog`. The result also has `engine`, `conflict`, and fastlp's checked result as `proof`.

    Args:
        c: The costs, which are minimised.
        A_ub: The rows that are at most `b_ub`.
        b_ub: Their maximums.
        A_eq: The rows that equal `b_eq`.
        b_eq: Their values.
        bounds: One pair of bounds for all variables, or a pair for each. None is no bound.
        method: Any of SciPy's HiGHS methods means fastlp. Another sends the call to SciPy.
        callback: It sends the call to SciPy.
        options: `time_limit`, `threads`, `mip_rel_gap` and `primal_feasibility_tolerance` are kept, `disp` prints
            the log, and `presolve` has no effect. Any other sends the call to SciPy.
        x0: It has no effect, as with SciPy's HiGHS methods.
        integrality: 1 for a variable that must be whole.
        eps: The gap to prove, as a fraction. By default an LP is solved to a vertex.
        start: An earlier result, whose basis is used, or a value for each variable.
    """
    try:
        if callback is not None or not method.lower().startswith("highs"):
            raise _UnusualError("a callback or another method was asked for")
        if (A_ub is None) != (b_ub is None) or (A_eq is None) != (b_eq is None):
            raise _UnusualError("a matrix lacks its sides")
        pairs = _pairs(bounds)
        box = (
            np.nan_to_num(pairs[:, 0], True, -np.inf, np.inf, -np.inf),
            np.nan_to_num(pairs[:, 1], True, np.inf, np.inf, -np.inf),
        )
        sides = [np.empty(0) if side is None else _finite(side) for side in (b_ub, b_eq)]
        blocks = [
            Block("A_ub", A_ub, np.full(len(sides[0]), -np.inf), sides[0]),
            Block("A_eq", A_eq, sides[1], sides[1]),
        ]
        model = _model(c, [block for block in blocks if block.matrix is not None], box, integrality, options)
    except (_UnusualError, InputError, ValueError, TypeError) as error:
        return _by_scipy(
            "linprog", error, c, A_ub, b_ub, A_eq, b_eq, bounds, method, callback, options, x0, integrality
        )
    solved = common.solve(model, _gap(model, eps, options), start=_start(model, start), **_controls(options))
    return _with_marginals(_result(solved), solved, len(sides[0]))


def milp(
    c: ArrayLike,
    *,
    integrality: ArrayLike | None = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
    eps: float | None = None,
    start: "OptimizeResult | ArrayLike | None" = None,
) -> "OptimizeResult":
    """As `scipy.optimize.milp`. The result also has `engine`, `conflict`, and fastlp's checked result as `proof`.

    Args:
        c: The costs, which are minimised.
        integrality: 1 for a variable that must be whole. Semi-continuous variables send the call to SciPy.
        bounds: SciPy's `Bounds`, or a pair. By default every variable runs from 0 up.
        constraints: A `LinearConstraint`, a tuple of its arguments, or a sequence of either.
        options: As for `linprog`.
        eps: The gap to prove, as a fraction. By default it is the option `mip_rel_gap`, or 1e-4.
        start: An earlier result, or a value for each variable.
    """
    from scipy.optimize import Bounds, LinearConstraint

    try:
        box = bounds if isinstance(bounds, Bounds) else Bounds(*((0, np.inf) if bounds is None else bounds))
        listed = [] if constraints is None else [constraints] if _is_one_constraint(constraints) else constraints
        given = [one if isinstance(one, LinearConstraint) else LinearConstraint(*one) for one in listed]
        blocks = [Block(f"constraints[{at}]", one.A, one.lb, one.ub) for at, one in enumerate(given)]
        model = _model(c, blocks, (box.lb, box.ub), integrality, options)
    except (_UnusualError, InputError, ValueError, TypeError) as error:
        return _by_scipy(
            "milp", error, c, integrality=integrality, bounds=bounds, constraints=constraints, options=options
        )
    return _result(common.solve(model, _gap(model, eps, options), start=_start(model, start), **_controls(options)))


def _start(model: GeneralLP, start: Any) -> Result | None:
    if isinstance(start, Mapping):
        proof: Result | None = start.get("proof")
        return proof if proof is not None and "x" in proof.solution else _start(model, start["x"])
    return None if start is None else common.start_at(model, start)


def _is_one_constraint(given: Any) -> bool:
    """A tuple of a matrix and its sides, as against a sequence of constraints."""
    return hasattr(given, "A") or (len(given) > 0 and not hasattr(given[0], "A") and not isinstance(given[0], tuple))


def _pairs(bounds: Any) -> Floats:
    """One line for all variables, or a line for each."""
    pairs: Floats = np.atleast_2d(np.array((0, None) if bounds is None else bounds, dtype=float))
    if pairs.shape == (2, 1):
        return pairs.T
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise _UnusualError("the bounds are not in pairs")
    return pairs


def _controls(options: Mapping[str, Any] | None) -> dict[str, Any]:
    given = options or {}
    tolerance = given.get("primal_feasibility_tolerance") or common.FEASIBILITY
    limits = {name: given.get(name) for name in ("time_limit", "threads")}
    return limits | {"tolerance": tolerance, "verbose": bool(given.get("disp"))}


def _finite(values: Any) -> Floats:
    vector: Floats = np.atleast_1d(np.asarray(values, dtype=float).squeeze())
    if vector.ndim != 1 or not np.isfinite(vector).all():
        raise _UnusualError("a vector is not finite, or not flat")
    return vector


def _model(
    c: Any, blocks: list[Block], box: tuple[Any, Any], integrality: Any, options: Mapping[str, Any] | None
) -> GeneralLP:
    cost = _finite(c)
    lower, upper, kinds = (
        np.broadcast_to(np.asarray(part, dtype=float), len(cost)).copy()
        for part in (*box, 0 if integrality is None else integrality)
    )
    if unknown := sorted(set(options or ()) - set(_TAKEN)):
        raise _UnusualError(f"the option '{unknown[0]}' is not fastlp's")
    for name, value in (options or {}).items():
        is_valid = value in (False, True) if name in ("disp", "presolve") else value is None or value >= 0
        if not is_valid or (name == "primal_feasibility_tolerance" and value == 0):
            raise _UnusualError(f"the option '{name}' may not be {value!r}")
    if not np.isin(kinds, (0, 1)).all():
        raise _UnusualError("some variables are semi-continuous")
    nothing = Sparse(np.zeros(1, dtype=np.int64), np.empty(0, dtype=np.int32), np.empty(0), len(cost))
    parts = [as_sparse(block.matrix) for block in blocks] or [nothing]
    matrix = parts[0] if len(parts) == 1 else stacked(parts)
    row_min = np.concatenate([np.empty(0), *(block.least for block in blocks)])
    row_max = np.concatenate([np.empty(0), *(block.most for block in blocks)])
    fits = all(
        (part.height, part.width) == (len(block.least), len(cost)) for part, block in zip(parts, blocks, strict=False)
    )
    has_room = np.all(np.append(lower, row_min) < common.NO_LIMIT) and np.all(
        np.append(upper, row_max) > -common.NO_LIMIT
    )
    has_room = has_room and np.abs(cost).max(initial=0.0) < common.NO_LIMIT
    if not (len(cost) and fits and has_room and np.isfinite(matrix.entry_values()).all()):
        raise _UnusualError("its arrays do not fit together, or are not finite")
    return GeneralLP(
        matrix=matrix,
        row_min=row_min,
        row_max=row_max,
        cost=cost,
        lower=lower,
        upper=upper,
        maximize=False,
        rows=_row_names([block.name for block in blocks], offsets([part.height for part in parts])),
        columns=Names(len(cost)),
        integer=kinds > 0,
    )


def _row_names(blocks: list[str], firsts: Ints) -> Names:
    """Such as "A_ub[3]"."""

    def labels(rows: Ints) -> list[str]:
        owners = np.searchsorted(firsts, rows, side="right") - 1
        return [f"{blocks[owner]}[{row}]" for owner, row in zip(owners, rows - firsts[owners], strict=True)]

    return Names(int(firsts[-1]), labels)


def _gap(model: GeneralLP, eps: float | None, options: Mapping[str, Any] | None) -> float | None:
    whole = model.integer is not None and model.integer.any()
    return (options or {}).get("mip_rel_gap") if eps is None and whole else eps


def _by_scipy(name: str, why: Exception, *arguments: Any, **keywords: Any) -> "OptimizeResult":
    """Bad input raises SciPy's own error here."""
    from scipy import optimize

    found = getattr(optimize, name)(*arguments, **keywords)
    warnings.warn(f"SciPy solved this model: {why}.", FallbackWarning, stacklevel=3)
    found.update(engine="SciPy", conflict=[], proof=None)
    return found


def _result(solved: common.Solved) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult

    status = _STATUS[solved.verdict]
    result = solved.result
    if result.stop_reason == StopReason.NO_PROGRESS and status == _STATUS["stopped"]:
        status = _NUMERICAL
    return OptimizeResult(
        x=solved.x if solved.has_point else None,
        fun=result.objective,
        status=status,
        success=status == 0,
        message=f"{_MESSAGES[status]} ({solved.engine})." + (f" {result.message}" if solved.conflict else ""),
        mip_node_count=solved.count("nodes"),
        mip_dual_bound=solved.bound,
        mip_gap=_gap_as_scipy_has_it(solved),
        engine=solved.engine,
        conflict=solved.conflict,
        proof=result,
    )


def _gap_as_scipy_has_it(solved: common.Solved) -> float | None:
    """As a share of the objective, where fastlp's is one of the lesser of that and the bound."""
    objective = solved.result.objective
    if not solved.gap or not objective or solved.bound is None:
        return solved.gap
    return (objective - solved.bound) / abs(objective)


def _with_marginals(found: "OptimizeResult", solved: common.Solved, inequalities: int) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult

    model = solved.model
    figures: list[tuple[Any, Any]] = [(None, None)] * 4
    if solved.has_point:
        slack, con = np.split(model.row_max - solved.activity, [inequalities])
        residuals = (slack, con, solved.x - model.lower, model.upper - solved.x)
        marginals: list[Any] = [None] * 4
        if solved.prices is not None and (reduced := solved.reduced_costs) is not None:
            marginals = [*np.split(solved.prices, [inequalities]), np.maximum(reduced, 0.0), np.minimum(reduced, 0.0)]
        elif model.integer_markers:
            # Whole numbers have no prices, which SciPy says with zeros.
            marginals = [np.zeros(len(part)) for part in residuals]
        figures = list(zip(residuals, marginals, strict=True))
    for key, (residual, rates) in zip(("ineqlin", "eqlin", "lower", "upper"), figures, strict=True):
        found[key] = OptimizeResult(residual=residual, marginals=rates)
    found.update(slack=figures[0][0], con=figures[1][0])
    found.update(nit=solved.count("iterations"), crossover_nit=solved.count("crossover_iterations"))
    return found
