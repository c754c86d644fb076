"""Packing, covering and mixed LPs."""

from typing import Any, Unpack

import numpy as np

from fastlp.api.common import Controls, checked, limits_for, set_values
from fastlp.arrays import Floats
from fastlp.errors import UsageError, require_choice
from fastlp.kernels.matrix import reusing_memory
from fastlp.names import Vector, listing
from fastlp.problems.lp import PositiveLP, bare_lp, with_packing
from fastlp.problems.sparse import as_sparse
from fastlp.result import Result
from fastlp.solvers.packcover.solve import METHODS, Answer, solve


def positive_lp(
    matrix: Any,
    *,
    cost: Any = None,
    rhs: Any = None,
    upper: Any = None,
    sense: str = "cover",
    packing: Any = None,
    packing_rhs: Any = None,
) -> PositiveLP:
    """min cost @ x with matrix @ x >= rhs; or with sense "pack", max cost @ x with matrix @ x <= rhs.

    `packing` adds packing @ x <= packing_rhs. Vectors default to ones, and one number stands for all.
    """
    require_choice("sense", sense, ("cover", "pack"))
    lp = bare_lp(as_sparse(matrix), pack=sense == "pack", cost=cost, rhs=rhs, upper=upper)
    if packing is None:
        if packing_rhs is not None:
            raise UsageError("packing_rhs needs packing")
        return lp
    lp = with_packing(lp, as_sparse(packing), packing_rhs)
    return lp.with_goal("feasible") if cost is None and sense == "cover" else lp


@reusing_memory()
def pack_cover(
    problem: Any,
    *,
    cost: Any = None,
    rhs: Any = None,
    upper: Any = None,
    sense: str = "cover",
    packing: Any = None,
    packing_rhs: Any = None,
    minimize_load: bool = False,
    eps: float = 0.01,
    method: str = "auto",
    **controls: Unpack[Controls],
) -> Result:
    """Solve a positive LP to within `eps`: one from `read`, or a matrix with the keywords of `positive_lp`."""
    require_choice("the method", method, METHODS)
    limits = limits_for(eps, controls)
    if not isinstance(problem, PositiveLP):
        lp = positive_lp(
            problem, cost=cost, rhs=rhs, upper=upper, sense=sense, packing=packing, packing_rhs=packing_rhs
        )
    elif sense != "cover" or any(part is not None for part in (cost, rhs, upper, packing, packing_rhs)):
        raise UsageError("cost, rhs, upper, sense and packing go with a matrix, not with a problem that has its own")
    else:
        lp = problem
    options = dict(lp.options)
    if minimize_load:
        if not lp.packs:
            raise UsageError("--minimize-load needs packing rows, and this model has none")
        lp, options["minimize_load"] = lp.with_goal("load"), True
    answer = solve(lp, method, limits)
    result = Result(
        problem="pack-cover", method=method, status=answer.status, eps=limits.eps, options=options, notes=list(lp.notes)
    )
    goal = {"min": "max", "max": "min"}[lp.goal] if lp.negated else lp.goal
    result.details = {
        "goal": goal,
        "rows": lp.matrix.height,
        "columns": lp.matrix.width,
        "nonzeros": lp.matrix.nonzeros,
    }
    _fill(result, lp, answer)
    return checked(lp, result, limits)


def certificate_of(lp: PositiveLP, cover: Floats, pack: Floats) -> dict[str, Any]:
    if lp.mixed:
        return {"duals": Vector(lp.rows, cover), "packing_duals": Vector(lp.rows, pack)}
    return {"duals": Vector(lp.rows, cover if lp.covers else pack)}


def _fill(result: Result, lp: PositiveLP, answer: Answer) -> None:
    result.certificate = certificate_of(lp, answer.cover_duals, answer.pack_duals)
    if answer.x is None:
        result.message = explain_infeasible(lp, answer.cover_duals, answer.pack_duals)
        return
    result.solution = {"x": Vector(lp.columns, answer.x)}
    result.load = answer.load if lp.mixed else None
    if answer.ray is not None:
        result.certificate = {"ray": {lp.columns[answer.ray]: 1.0}}
        result.message = f"'{lp.columns[answer.ray]}' improves the objective, and no row or bound limits it."
        return
    sign, relaxed = -1.0 if lp.negated else 1.0, lp.mixed and lp.goal in ("min", "max")
    passed = answer.objective >= answer.bound if lp.goal == "max" else answer.objective <= answer.bound
    set_values(result, sign * answer.objective, sign * answer.bound, beyond=relaxed and passed)
    if relaxed and answer.load > 1 + result.eps + 1e-12:
        result.gap = None


def explain_infeasible(lp: PositiveLP, cover: Floats, pack: Floats) -> str:
    """Name the rows in a Farkas certificate, those that weigh most first."""
    needs = np.flatnonzero(cover)
    needs = needs[np.argsort(-cover[needs] * lp.demand[needs], kind="stable")]
    limits = np.flatnonzero(pack)
    limits = limits[np.argsort(-pack[limits] * lp.capacity[limits], kind="stable")]
    if len(limits):
        first, second = listing(lp.rows.take(needs)), listing(lp.rows.take(limits))
        capped = " and the upper bounds" if np.isfinite(lp.upper).any() else ""
        return f"The minimum of {first} cannot be met within the maximum of {second}{capped}."
    columns, values = lp.matrix.row(int(needs[0]))
    reach = float((values * lp.upper[columns]).sum())
    allows = f"its variables' upper bounds allow only {reach:.10g}" if len(columns) else "it has no variable in it"
    others = f" Also short: {listing(lp.rows.take(needs[1:]))}." if len(needs) > 1 else ""
    return f"Row '{lp.rows[needs[0]]}' needs {lp.demand[needs[0]]:.10g}, but {allows}.{others}"
