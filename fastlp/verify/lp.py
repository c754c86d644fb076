"""Check results for positive LPs. docs/how-it-works/certificates.md derives the formulas."""

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide, dot
from fastlp.core.host import default_threads, side_by_side, using_cores
from fastlp.families.lp.question import BlockProgram, LinearProgram
from fastlp.limits import noise_beside
from fastlp.problems.blocks import BlockLP
from fastlp.problems.lp import PositiveLP
from fastlp.result import Result, Status
from fastlp.verify import claims, columns
from fastlp.verify.arithmetic import Exact, Number, Numbers, Rounded, finite_part
from fastlp.verify.claims import TOLERANCE, Verdict, require
from fastlp.verify.columns import LP, Used
from fastlp.verify.graph_lp import require_faithful
from fastlp.verify.prices import SENSITIVITY, require_sensitivity_of_positive

_WORTH_TWO_THREADS = 600_000


def multipliers(lp: LP, result: Result) -> tuple[Floats, Floats]:
    """The covering and packing multipliers. With no covering row, `duals` are the packing ones."""
    cover, pack = (claims.dense(result.certificate, key, lp.rows, "row") for key in ("duals", "packing_duals"))
    if not lp.covers:
        cover, pack = np.zeros_like(cover), cover + pack
    require(not pack[np.isinf(lp.capacity)].any(), "a row with no maximum has a packing multiplier")
    return cover, pack


def _penalty(numbers: Rounded, gain: Numbers, charge: Numbers, upper: Floats) -> Number:
    """What the columns that gain more than they are charged could earn at their upper bounds."""
    bounded = np.flatnonzero(np.isfinite(upper))
    excess = gain[bounded] * (1 + numbers.margin) - charge[bounded]
    over = np.flatnonzero(excess > 0)
    return numbers.dot(numbers.lift(upper[bounded[over]]), excess[over])


def _largest_ratio(top: Numbers, bottom: Numbers, among: Flags) -> Number:
    """The largest of 1 and top / bottom over those columns."""
    over = np.flatnonzero(among & (top > bottom))
    if len(over) == 0:
        return 1
    return math.inf if np.any(bottom[over] == 0) else (top[over] / bottom[over]).max()


def _earned_and_charged(
    numbers: Rounded, lp: LP, cover: Floats, pack: Floats, *, with_cost: bool
) -> tuple[Number, Number]:
    """Every x that covers has (pack @ A) @ x >= earned, after any cost is added to it; charged is pack @ capacity."""
    gain, charge, upper = columns.overpaid(numbers, lp, cover, pack, with_cost=with_cost)
    shrink = _largest_ratio(gain, charge, np.isinf(upper))
    charged = numbers.dot(numbers.lift(finite_part(lp.capacity)), numbers.lift(pack)) if pack.any() else 0
    if shrink == math.inf:
        return 0, charged
    penalty = _penalty(numbers, gain if shrink == 1 else gain / shrink, charge, upper)
    return numbers.dot(numbers.lift(lp.demand), numbers.lift(cover)) / shrink - penalty * (1 + numbers.margin), charged


def proved_bound(numbers: Rounded, lp: LP, cover: Floats, pack: Floats) -> Number:
    """The bound that any non-negative multipliers give; they are rescaled if they overpay a column."""
    lift, margin = numbers.lift, numbers.margin
    if lp.goal == "min":
        earned, charged = _earned_and_charged(numbers, lp, cover, pack, with_cost=True)
        return max(earned - charged * (1 + margin), 0) + lift(lp.constant)
    if lp.goal != "max":
        earned, charged = _earned_and_charged(numbers, lp, cover, pack, with_cost=False)
        return earned / charged if earned > 0 and charged > 0 else lift(0.0)
    gain, charge, upper = columns.overpaid(numbers, lp, cover, pack, with_cost=True)
    stretch = _largest_ratio(gain, charge, np.isinf(upper))
    if stretch == math.inf:
        return math.inf
    charged = stretch * numbers.dot(lift(finite_part(lp.capacity)), lift(pack))
    charged += _penalty(numbers, gain, charge * stretch, upper)
    return max(charged * (1 + margin) - numbers.dot(lift(lp.demand), lift(cover)), 0) + lift(lp.constant)


def check_infeasible(numbers: Rounded, lp: LP, result: Result) -> Verdict:
    claims.require_no_numbers(result)
    earned, charged = _earned_and_charged(numbers, lp, *multipliers(lp, result), with_cost=False)
    require(earned > charged * (1 + 100 * numbers.margin), "the certificate does not prove that the rows conflict")
    if "shortage" in result.details:
        needed = dot(lp.demand, multipliers(lp, result)[0])
        claimed, proved = result.details["shortage"], float(earned - charged) / needed
        holds = isinstance(claimed, int | float) and claimed <= proved + TOLERANCE
        require(holds, f"the claimed shortage is {claimed}, but the certificate proves only {proved:.12g}")
    return Verdict(True, exact=numbers.exact)


def checked_load(lp: PositiveLP, x: Floats) -> float:
    """The load of a solution that keeps its bounds and covers every row."""
    support = np.flatnonzero(x)
    return _load(lp, support, x[support], columns.used(lp, support, x[support]))


def _load(lp: LP, support: Ints, values: Floats, used: Used) -> float:
    above, activity = values > used.upper, used.activity
    if above.any():
        at = int(np.argmax(above))
        name = lp.columns[support[at]]
        require(False, f"'{name}' is {values[at]:.12g}, above its upper bound of {used.upper[at]:.12g}")
    short = activity < lp.demand * (1 - TOLERANCE)
    if short.any():
        at = int(np.argmax(short))
        require(False, f"row '{lp.rows[at]}' needs {lp.demand[at]:.12g} but gets {activity[at]:.12g}")
    if not lp.packs:
        return 0.0
    closed = (lp.capacity == 0) & (activity > 0)
    require(not closed.any(), f"row '{lp.rows[int(np.argmax(closed))]}' has a maximum of 0 but is used")
    return float(divide(activity, lp.capacity).max())


def check_lp(question: LinearProgram | BlockProgram, result: Result, exact: bool) -> Verdict:
    lp, numbers = question.lp, Exact() if exact else Rounded()
    if isinstance(question, LinearProgram):
        require_faithful(question.given)
    if result.status == Status.INFEASIBLE:
        return check_infeasible(numbers, lp, result)
    if "x" not in result.solution:
        return _check_bound_alone(numbers, lp, result)
    x = claims.nonzeros(result.solution, "x", lp.columns, "column")
    duals = None if result.status == Status.UNBOUNDED else multipliers(lp, result)
    used, proved = _both(lp, lambda: columns.used(lp, *x), lambda: duals and proved_bound(numbers, lp, *duals))
    load = _load(lp, *x, used)
    within = _check_load(lp, result, load)
    loosened = overloads(lp, used.activity) if lp.goal != "load" and load > 1 + TOLERANCE else ()
    if result.status == Status.UNBOUNDED:
        return replace(check_ray(lp, result, exact), loosened=loosened)
    has_objective, maximize = lp.goal in ("min", "max"), lp.goal == "max"
    sign = -1.0 if lp.negated else 1.0
    objective = used.cost + lp.constant if has_objective else load
    noise = lp.noise_at(objective) if isinstance(lp, PositiveLP) else noise_beside(objective, lp.constant)
    claims.require_equal("objective", result.objective, sign * objective, noise)
    claimed = None if result.bound is None else sign * result.bound
    claims.require_bound(claimed, float(proved), maximize=maximize, noise=noise)
    beyond = lp.mixed and has_objective and claimed is not None
    beyond = beyond and claimed is not None and (objective >= claimed if maximize else objective <= claimed)
    require(
        within or not has_objective or result.gap is None, "a gap is claimed for a solution that overloads its rows"
    )
    claims.require_gap(result, beyond=beyond, must_close=lp.goal != "feasible", noise=noise)
    if SENSITIVITY & result.details.keys():
        require_sensitivity_of_positive(lp, x, result.details)
    if not exact:
        return Verdict(True, objective=sign * objective, bound=sign * float(proved), loosened=loosened)
    attained, open_end = attained_end(*columns.around(lp, *x))
    limit = None if proved == math.inf else Fraction(proved)
    open_end = open_end or ("the multipliers prove no bound" if limit is None else None)
    ends = [attained, limit] if maximize else [limit, attained]
    lower, upper = [None if end is None else -end for end in reversed(ends)] if lp.negated else ends
    return Verdict(True, None, sign * objective, sign * float(proved), True, lower, upper, open_end, loosened=loosened)


def _check_bound_alone(numbers: Rounded, lp: LP, result: Result) -> Verdict:
    """A run that was stopped before any point kept the rows."""
    require(result.status == Status.STOPPED, "the result holds no solution")
    require((result.objective, result.gap, result.load) == (None, None, None), "the result holds no solution")
    require(not SENSITIVITY & result.details.keys(), "prices are given for no solution")
    sign = -1.0 if lp.negated else 1.0
    proved = float(proved_bound(numbers, lp, *multipliers(lp, result)))
    noise = noise_beside(proved, lp.constant)
    claimed = None if result.bound is None else sign * result.bound
    claims.require_bound(claimed, proved, maximize=lp.goal == "max", noise=noise)
    return Verdict(True, bound=sign * proved, exact=numbers.exact, open_end="the result holds no solution")


def overloads(lp: LP, activity: Floats) -> tuple[str, ...]:
    """The worst overload, in words."""
    loads = divide(activity, lp.capacity)
    row = int(np.argmax(loads))
    return (f"row '{lp.rows[row]}' is loaded to {loads[row]:.10g} times its maximum",)


def _both(lp: LP, solution: Callable[[], Used], bound: Callable[[], Number]) -> list[Any]:
    """The two halves of a check. On a large model that is held whole, each has half of the threads."""
    threads = default_threads()
    if threads == 1 or lp.nonzeros < _WORTH_TWO_THREADS or isinstance(lp, BlockLP):
        return [solution(), bound()]
    with using_cores(threads // 2):
        return side_by_side(operator.call, [solution, bound])


def _check_load(lp: LP, result: Result, load: float) -> bool:
    """Whether the load is within the eps that the result claims. That allows no overload: the verdict lists any."""
    if lp.mixed or result.load is not None:
        claims.require_equal("load", result.load, load)
    within = load <= 1 + max(result.eps + 1e-12 if lp.mixed else 0.0, TOLERANCE)
    if lp.goal != "load" and (result.status != Status.STOPPED or not lp.mixed):
        require(within, f"a packing row is loaded to {load:.12g} of its maximum")
    return within


def check_ray(lp: LP, result: Result, exact: bool) -> Verdict:
    claims.require_no_numbers(result)
    support, _ = claims.nonzeros(result.certificate, "ray", lp.columns, "column")
    ray = columns.used(lp, support, np.ones(len(support)))
    require(lp.goal == "max" and ray.cost > 0, "the ray does not improve the objective")
    require(np.isinf(ray.upper).all(), "the ray runs into an upper bound")
    require(not ray.activity[np.isfinite(lp.capacity)].any(), "the ray runs into a packing row")
    return Verdict(True, exact=exact)


def attained_end(lp: PositiveLP, x: Floats) -> tuple[Fraction | None, str | None]:
    """The end of the exact interval that the solution proves, or else why it proves none."""
    from fastlp.verify.exact_point import OpenEndError, exactly_attained

    try:
        return exactly_attained(lp, x), None
    except OpenEndError as error:
        return None, str(error)
