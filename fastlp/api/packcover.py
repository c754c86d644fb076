"""Packing, covering and mixed LPs."""

import math
from typing import Any, Unpack

import numpy as np

from fastlp.api.common import Controls, checked, limits_for, set_values
from fastlp.arrays import Floats
from fastlp.errors import UsageError, require_choice
from fastlp.kernels.matrix import reusing_memory
from fastlp.limits import finite
from fastlp.names import Vector, listing
from fastlp.problems.lp import PositiveLP, bare_lp, with_packing
from fastlp.problems.sparse import as_sparse
from fastlp.result import Result
from fastlp.solvers.packcover.answer import Answer
from fastlp.solvers.packcover.conflict import Conflict, smallest_conflict
from fastlp.solvers.packcover.route import Route
from fastlp.solvers.packcover.sensitivity import Sensitivity
from fastlp.solvers.packcover.sensitivity import sensitivity as sensitivity_at
from fastlp.solvers.packcover.solve import METHODS, solve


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
    allow_overload: bool = False,
    vertex: bool = False,
    sensitivity: bool = False,
    **controls: Unpack[Controls],
) -> Result:
    """Solve a positive LP to within `eps`: one from `read`, or a matrix with the keywords of `positive_lp`."""
    require_choice("the method", method, METHODS)
    vertex = vertex or sensitivity
    if vertex and (method != "auto" or allow_overload):
        raise UsageError("a vertex keeps every row, so it goes with neither Young's methods nor --allow-overload")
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
    route = (
        Route(lp, limits, allow_overload=allow_overload, wants_vertex=vertex, wants_basis=sensitivity)
        if method == "auto"
        else None
    )
    answer = solve(lp, method, limits) if route is None else route.solve()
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
    if route is not None:
        result.details["engines"] = route.engines
        if lp.mixed and lp.goal != "load":
            result.details["overload_allowed"] = allow_overload
    if answer.x is None:
        _fill_infeasible(result, lp, smallest_conflict(lp, answer.cover_duals, answer.pack_duals, limits))
    else:
        _fill(result, lp, answer, limits.eps if route is None or allow_overload else 1e-9)
    if route is not None and vertex and answer.x is not None and answer.ray is None:
        result.details["vertex"] = route.at_vertex or not lp.matrix.width
        if sensitivity and (found := route.vertex):
            result.details |= _named(lp, sensitivity_at(lp, answer.x, found, limits))
    return checked(lp, result, limits)


def certificate_of(lp: PositiveLP, cover: Floats, pack: Floats) -> dict[str, Any]:
    if lp.mixed:
        return {"duals": Vector(lp.rows, cover), "packing_duals": Vector(lp.rows, pack)}
    return {"duals": Vector(lp.rows, cover if lp.covers else pack)}


def _named(lp: PositiveLP, found: Sensitivity) -> dict[str, Any]:
    rows, columns = lp.rows.take(found.rows), list(lp.columns)
    figures: dict[str, Any] = {
        "shadow_prices": dict(zip(rows, found.shadow_prices.tolist(), strict=True)),
        "slacks": dict(zip(rows, found.slacks.tolist(), strict=True)),
        "reduced_costs": dict(zip(columns, found.reduced_costs.tolist(), strict=True)),
    }
    for key, names, ranges in (("rhs_ranges", rows, found.rhs_ranges), ("cost_ranges", columns, found.cost_ranges)):
        if ranges is not None:
            ends = ([finite(low), finite(high)] for low, high in ranges.T.tolist())
            figures[key] = dict(zip(names, ends, strict=True))
    return figures


def _fill(result: Result, lp: PositiveLP, answer: Answer, overload: float) -> None:
    assert answer.x is not None
    result.certificate = certificate_of(lp, answer.cover_duals, answer.pack_duals)
    result.solution = {"x": Vector(lp.columns, answer.x)}
    result.load = answer.load if lp.mixed else None
    if answer.ray is not None:
        result.certificate = {"ray": {lp.columns[answer.ray]: 1.0}}
        result.message = f"'{lp.columns[answer.ray]}' improves the objective, and no row or bound limits it."
        return
    sign, relaxed = -1.0 if lp.negated else 1.0, lp.mixed and lp.goal in ("min", "max")
    passed = answer.objective >= answer.bound if lp.goal == "max" else answer.objective <= answer.bound
    set_values(result, sign * answer.objective, sign * answer.bound, beyond=relaxed and passed)
    if relaxed and answer.load > 1 + max(overload + 1e-12, 1e-9):
        result.gap = None


def _fill_infeasible(result: Result, lp: PositiveLP, conflict: Conflict) -> None:
    """Name the rows of the conflict, those that weigh most first, and say by how much they fall short."""
    cover, pack = conflict.cover, conflict.pack
    needs = np.flatnonzero(cover)
    needs = needs[np.argsort(-cover[needs] * lp.demand[needs], kind="stable")]
    limits = np.flatnonzero(pack)
    limits = limits[np.argsort(-pack[limits] * lp.capacity[limits], kind="stable")]
    result.certificate = certificate_of(lp, cover, pack)
    result.details["shortage"] = conflict.shortage
    result.details["conflict"] = {"minimums": lp.rows.take(needs), "maximums": lp.rows.take(limits)}
    if len(limits) == 0:
        columns, values = lp.matrix.row(int(needs[0]))
        reach = float((values * lp.upper[columns]).sum())
        allows = f"its variables' upper bounds allow only {reach:.10g}" if len(columns) else "it has no variable in it"
        others = f" Also short: {listing(lp.rows.take(needs[1:]))}." if len(needs) > 1 else ""
        result.message = f"Row '{lp.rows[needs[0]]}' needs {lp.demand[needs[0]]:.10g}, but {allows}.{others}"
        return
    from_bounds = conflict.available - float(pack[limits] @ lp.capacity[limits]) > 1e-9 * conflict.needed
    amounts = ""
    if np.allclose(cover[needs], 1.0, rtol=1e-7, atol=0):
        missing = conflict.needed - conflict.available
        amounts = f", or {missing:.7g} of the {conflict.needed:.7g} that is needed"
    result.message = (
        f"The minimum of {listing(lp.rows.take(needs))} cannot be met within the maximum of "
        f"{listing(lp.rows.take(limits))}{' and the upper bounds' if from_bounds else ''}. "
        f"The shortage is at least {_percent_rounded_down(conflict.shortage)}{amounts}."
    )


def _percent_rounded_down(share: float) -> str:
    """To three digits. Rounding error alone must not turn 10% into 9.99%."""
    percent = max(100 * share, 1e-12)
    unit = 10.0 ** (math.floor(math.log10(percent)) - 2)
    return f"{math.floor(percent / unit + 1e-3) * unit:.3g}%"
