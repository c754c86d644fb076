"""Any LP or MIP, by HiGHS."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.limits import Limits
from fastlp.problems.general import GeneralLP
from fastlp.problems.postsolve import Point
from fastlp.questions.proof import WholeProof
from fastlp.reformulate.rewrites.operations import activity
from fastlp.solvers.highs import load_model, new_highs, set_basis
from fastlp.solvers.lp.general.scaling import Scaled, balanced, lifted
from fastlp.solvers.lp.simplex.forms import AT_LOWER, AT_UPPER, BASIC, Basis
from fastlp.solvers.lp.simplex.named_basis import NamedBasis, earlier_basis

if TYPE_CHECKING:
    from highspy import Highs

# The least that HiGHS allows for an LP.
_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
# In a scaled model, a value this small is what rounding left of 0.
_DUST = 1e-11
# Rows that miss by less than this in all are within HiGHS's tolerance.
_CONFLICT = 1e-6
# Up to this many non-zeros, solving a MIP's LP once more adds little to its time.
_CHEAP_ROOT = 50_000


class Finding(NamedTuple):
    """What an engine says of a minimum, before any check.

    `verdict` is "optimal", "infeasible", "unbounded" or "stopped". Without `has_point`, only the multipliers count.
    `bound` is that of a search in whole numbers.
    """

    verdict: str
    point: Point
    has_point: bool
    engines: list[str]
    bound: float = -math.inf
    nodes: int = 0
    proof: WholeProof | None = None
    iterations: int = 0
    crossover_iterations: int = 0
    basis: NamedBasis | None = None


def by_highs(lp: GeneralLP, limits: Limits, start: Floats | None = None) -> Iterator[Finding]:
    """Ever more careful attempts, for a caller that takes the first that stands.

    The first is at HiGHS's own tolerances. With tighter ones its MIP search is apt to cut off the optimum.
    """
    yield from _attempt(lifted(lp), limits, start, {})
    careful = balanced(lp)
    if lp.integer is not None:
        yield from _attempt(careful, limits, start, {"mip_feasibility_tolerance": 1e-8})
    tight = _TIGHT | {"mip_feasibility_tolerance": 1e-10}
    yield from _attempt(careful, limits, start, tight)
    yield from _attempt(lifted(lp), limits, start, tight, presolve=False)


def _attempt(
    scaled: Scaled, limits: Limits, start: Floats | None, options: dict[str, float], *, presolve: bool = True
) -> Iterator[Finding]:
    """What HiGHS finds, and then the same with its point polished."""
    lp = scaled.model

    def unscaled(found: Finding) -> Finding:
        point = Point.signed(found.point.x * scaled.columns, found.point.y * scaled.rows / scaled.objective)
        return found._replace(point=point, bound=found.bound / scaled.objective)

    found = _run(lp, limits, None if start is None else start / scaled.columns, options, presolve=presolve)
    if lp.integer is not None and lp.matrix.nonzeros <= _CHEAP_ROOT and not limits.expired():
        # HiGHS gives no multipliers for a MIP. Those of its LP prove something.
        root = _run(replace(lp, integer=None), limits, None, {})
        found = found._replace(point=Point.signed(found.point.x, root.point.y))
    yield unscaled(found)
    if found.has_point:
        for x in _polished(lp, found.point.x, limits):
            yield unscaled(found._replace(point=Point.signed(x, found.point.y)))


def _polished(lp: GeneralLP, x: Floats, limits: Limits) -> Iterator[Floats]:
    """Points beside x that may keep each row to the size of its own terms, however small those are."""
    yield _without_dust(lp, x)
    # The point is in hand, so this may go a little past the limits.
    briefly = Limits(time_limit=max(limits.seconds_left(), 1.0) if not limits.interrupted() else 1.0)
    if lp.integer is not None:
        x = np.where(lp.integer, np.round(x), x)
        lower, upper = (np.where(lp.integer, x, end) for end in (lp.lower, lp.upper))
        lp = replace(lp, lower=lower, upper=upper, integer=None)
        if not (found := _run(lp, briefly, None, _TIGHT)).has_point:
            return
        x = found.point.x
        yield _without_dust(lp, x)
    # One step of iterative refinement: the same model around x, magnified.
    x = _without_dust(lp, x)
    zoom = 2.0**20
    used = activity(lp, x)
    rounding = 1e-13 * activity(
        replace(lp, matrix=replace(lp.matrix, values=np.abs(lp.matrix.entry_values()))), np.abs(x)
    )
    around = replace(
        lp,
        row_min=(lp.row_min - used - rounding) * zoom,
        row_max=(lp.row_max - used + rounding) * zoom,
        lower=np.maximum((lp.lower - x) * zoom, -zoom),
        upper=np.minimum((lp.upper - x) * zoom, zoom),
    )
    if (found := _run(around, briefly, None, {})).has_point:
        yield _without_dust(lp, x + found.point.x / zoom)


def _without_dust(lp: GeneralLP, x: Floats) -> Floats:
    clean: Floats = np.clip(np.where(np.abs(x) < _DUST, 0.0, x), lp.lower, lp.upper)
    return clean


def _run(
    lp: GeneralLP, limits: Limits, start: Floats | None, options: dict[str, float], *, presolve: bool = True
) -> Finding:
    import highspy

    status = highspy.HighsModelStatus
    is_mip = lp.integer is not None
    # HiGHS measures its gap against the objective, and we against the lesser of that and the bound.
    gap = {"mip_rel_gap": limits.eps / (1 + limits.eps), "mip_abs_gap": 1e-9} if is_mip else {}
    highs = new_highs(limits, presolve="on" if presolve else "off", small_matrix_value=1e-12, **gap, **options)
    load_model(highs, lp)
    if start is not None and is_mip:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    if presolve and not (is_mip or options) and (earlier := earlier_basis(limits)) is not None:
        basis = earlier.on(lp)
        set_basis(highs, basis.columns, basis.rows)
    improving: deque[Floats] = deque(maxlen=1)
    if is_mip:
        highs.cbMipImprovingSolution.subscribe(lambda event: improving.append(np.array(event.data_out.mip_solution)))
    highs.run()
    if highs.getNumCol() < len(lp.cost):
        # It was too slow to stop, and has left only the points that it told of.
        x = improving[0] if improving else np.zeros(len(lp.cost))
        return Finding("stopped", Point.signed(x, np.zeros(len(lp.rows))), bool(improving), ["HiGHS"])
    ended = highs.getModelStatus()
    solution = highs.getSolution()
    info = highs.getInfo()
    doubtful = (status.kUnboundedOrInfeasible, status.kInfeasible, status.kUnknown, status.kSolveError)
    if presolve and ended in doubtful and not limits.expired():
        # Presolve leaves no ray, and may not tell the two apart.
        return _run(lp, limits, start, options, presolve=False)
    if ended in (status.kUnknown, status.kSolveError) and not is_mip and (ray := _conflict(lp, limits)) is not None:
        return Finding("infeasible", Point.signed(np.zeros(len(lp.cost)), ray), False, ["HiGHS"])
    if ended == status.kUnboundedOrInfeasible and lp.cost.any():
        found = _run(replace(lp, cost=np.zeros(len(lp.cost))), limits, start, options)
        return found._replace(verdict="unbounded" if found.has_point else found.verdict, has_point=False)
    verdicts = {status.kOptimal: "optimal", status.kInfeasible: "infeasible", status.kUnbounded: "unbounded"}
    verdict = verdicts.get(ended, "stopped")
    has_point = verdict == "optimal" or (
        verdict == "stopped" and info.primal_solution_status == highspy.kSolutionStatusFeasible
    )
    x = np.array(solution.col_value) if has_point else np.zeros(len(lp.cost))
    y = np.array(solution.row_dual) if solution.dual_valid else np.zeros(len(lp.rows))
    if ended == status.kInfeasible and not is_mip:
        y = np.array(highs.getDualRay()[2])
    found = Finding(
        verdict,
        Point.signed(x, y),
        has_point,
        ["HiGHS"],
        iterations=max(info.simplex_iteration_count, 0) + max(info.ipm_iteration_count, 0),
        crossover_iterations=max(info.crossover_iteration_count, 0),
    )
    if verdict == "optimal" and not is_mip:
        return found._replace(basis=_basis(highs, lp, x, y))
    return found._replace(bound=info.mip_dual_bound, nodes=max(info.mip_node_count, 0)) if is_mip else found


def _conflict(lp: GeneralLP, limits: Limits) -> Floats | None:
    """The multipliers of the least total violation, unless that is none. It has an optimum where a ray is elusive."""
    highs = new_highs(limits, small_matrix_value=1e-12)
    load_model(highs, replace(lp, cost=np.zeros(len(lp.cost)), constant=0.0))
    count = len(lp.rows)
    ones, rows = np.ones(count), np.arange(count, dtype=np.int32)
    for sign in (1.0, -1.0):
        highs.addCols(count, ones, np.zeros(count), np.full(count, np.inf), count, rows, rows, sign * ones)
    highs.run()
    is_short = highs.getModelStatus().name == "kOptimal" and highs.getObjectiveValue() > _CONFLICT
    return np.array(highs.getSolution().row_dual) if is_short else None


def _basis(highs: "Highs", lp: GeneralLP, x: Floats, y: Floats) -> NamedBasis | None:
    """From the list of basic variables, since `getBasis` makes a Python object for each column."""
    if not lp.matrix.nonzeros:
        return None
    status, basic = highs.getBasicVariables()
    columns = np.where(x >= lp.upper, AT_UPPER, AT_LOWER)
    rows = np.where((y < 0) | np.isinf(lp.row_min), AT_UPPER, AT_LOWER)
    if status.name != "kOk":
        return None
    columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = BASIC
    return NamedBasis(Basis(columns, rows), lp.columns, lp.rows)
