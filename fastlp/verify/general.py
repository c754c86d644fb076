"""Check an answer on the user's own model, whatever its signs, so that no rewrite and no other solver is trusted."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, all_whole, divide, dot
from fastlp.families.lp.question import GeneralProgram
from fastlp.limits import OBJECTIVE_NOISE
from fastlp.problems.general import GeneralLP
from fastlp.result import Result, Status
from fastlp.verify import claims
from fastlp.verify.arithmetic import Exact, Number, Rounded, finite_part
from fastlp.verify.claims import TOLERANCE, Verdict, require
from fastlp.verify.prices import SENSITIVITY, require_sensitivity
from fastlp.verify.restated import as_positive_minimum
from fastlp.verify.rows import bound_fault, point_of, rounded_inwards, row_fault, row_misses, term_sizes
from fastlp.verify.whole import BEYOND_THE_LP, WholeCases

_ROUNDS = 6
# A bound is far if it is this many times the variable's value. Rounding in a reduced cost then matters.
_FAR = 1e3
# HiGHS's tolerance, which is absolute. A point that needs it loosens the model.
_ABSOLUTE = 1e-7


def _tightened(rows: Ints, columns: Ints, values: Floats, most: Floats, box: tuple[Floats, Floats]) -> None:
    """Narrow the box by rows that are each at most their `most`, with a margin for rounding."""
    lower, upper = box
    terms = values * np.where(values > 0, lower[columns], upper[columns])
    endless, known = np.isinf(terms), finite_part(terms)
    total, size, open_ends = (np.bincount(rows, part, len(most)) for part in (known, np.abs(known), endless))
    room = (most - total + 1e-10 * (size + np.abs(most)))[rows] + known
    usable = (open_ends[rows] == endless) & np.isfinite(room)
    for side, update, bounds in ((values > 0, np.minimum, upper), (values < 0, np.maximum, lower)):
        update.at(bounds, columns[usable & side], room[usable & side] / values[usable & side])


def _box(lp: GeneralLP, cost: Floats, cutoff: float, reduced: Floats, near: Floats) -> tuple[Floats, Floats]:
    """Limits on every feasible point that costs at most the cutoff, worked out only as far as they are needed."""
    box, costed = (lp.lower.copy(), lp.upper.copy()), np.flatnonzero(cost)

    open_ends = [
        np.flatnonzero((np.abs(end) > near) & wanted)
        for end, wanted in zip(box, (reduced > 0, reduced < 0), strict=True)
    ]
    if not any(map(len, open_ends)):
        return box

    def loss() -> float:
        """What the bound pays for the limits that had to be worked out."""
        return sum(
            float(np.abs(reduced[columns] * end[columns]).sum()) for columns, end in zip(open_ends, box, strict=True)
        )

    for _ in range(_ROUNDS):
        if loss():
            _tightened(np.zeros_like(costed), costed, cost[costed], np.array([cutoff]), box)
        for sign, most in ((1.0, lp.row_max), (-1.0, -lp.row_min)):
            if loss() > (1e-11 * abs(cutoff) if cutoff < math.inf else 0.0):
                part = lp.matrix.keep_rows(np.isfinite(most))
                part = part.keep_entries(part.entry_values() != 0)
                _tightened(part.entry_rows(), part.indices, sign * part.entry_values(), most[np.isfinite(most)], box)
        if loss() < math.inf:
            break
    return box


def least_cost(
    numbers: Rounded, lp: GeneralLP, cost: Floats, certificate: Mapping[str, object], x: Floats | None
) -> Number:
    """By weak duality, no feasible point has cost @ x below this. A feasible point helps to limit the others."""
    lift = numbers.lift
    cutoff = math.inf if x is None else dot(cost, x) + TOLERANCE * dot(np.abs(cost), np.abs(x))
    near = np.full(len(cost), _FAR) if x is None else _FAR * np.maximum(np.abs(x), 1.0)
    floors, caps = (
        claims.dense(certificate, key, lp.rows, "row") * np.isfinite(side)
        for key, side in (("duals", lp.row_min), ("packing_duals", lp.row_max))
    )
    reduced = lift(cost) - numbers.transposed_times(lp.matrix, lift(floors) - lift(caps))
    signs = (reduced > 0) * 1.0 - (reduced < 0)
    lower, upper = _box(lp, cost, cutoff, reduced.astype(float), near)
    at = np.where(signs > 0, lower, np.where(signs < 0, upper, 0.0))
    if np.isinf(at).any():
        return -math.inf
    sides = [finite_part(lp.row_min), -finite_part(lp.row_max)]
    value = sum(map(numbers.dot, map(lift, (*sides, at)), (lift(floors), lift(caps), reduced)))
    size = dot(np.abs(sides[0]), floors) + dot(np.abs(sides[1]), caps) + dot(np.abs(cost), np.abs(at))
    size += dot(term_sizes(lp.matrix, at), floors + caps) if at.any() else 0.0
    value -= numbers.margin * size if numbers.margin else 0
    return value if value < cutoff else lift(cutoff)


def proved_bound(numbers: Rounded, lp: GeneralLP, certificate: Mapping[str, object], x: Floats | None) -> Number:
    """In the user's sign."""
    sign = -1 if lp.maximize else 1
    return sign * least_cost(numbers, lp, sign * lp.cost, certificate, x) + numbers.lift(lp.constant)


def rules_out_everything(numbers: Rounded, lp: GeneralLP, certificate: Mapping[str, object]) -> bool:
    return lp.has_crossed_limits or bool(least_cost(numbers, lp, np.zeros(len(lp.cost)), certificate, None) > 0)


def noise_at(lp: GeneralLP, x: Floats, integer: Flags) -> float:
    """The absolute part of the gap, from the objective's own terms at that point.

    Where those are all 0, it is 1e-9 of the least that any number in the model makes a variable worth.
    """
    size = dot(np.abs(lp.cost), np.abs(x)) + abs(lp.constant)
    if size:
        # Two whole objectives are never confused.
        return min(OBJECTIVE_NOISE * size, 0.5 if _is_whole(lp, integer) else math.inf)
    matrix = lp.matrix
    entries, rows = np.abs(matrix.entry_values()), matrix.entry_rows()
    worth = [np.abs(lp.cost * finite_part(end)) for end in (lp.lower, lp.upper)]
    worth += [
        np.abs(lp.cost[matrix.indices] * divide(finite_part(side)[rows], entries)) for side in (lp.row_min, lp.row_max)
    ]
    steps = np.concatenate([*worth, np.abs(lp.cost) * integer])
    return TOLERANCE * float(steps[steps > 0].min()) if steps.any() else 0.0


def _is_whole(lp: GeneralLP, integer: Flags) -> bool:
    return all_whole(np.append(lp.cost, lp.constant)) and not lp.cost[~integer].any()


def _cases(numbers: Rounded, lp: GeneralLP, integer: Flags) -> WholeCases:
    return WholeCases(numbers, as_positive_minimum(lp, integer), integer)


def best_bound(
    numbers: Rounded, lp: GeneralLP, integer: Flags, certificate: Mapping[str, object], x: Floats | None
) -> Number:
    """What the multipliers prove, or the tree, cuts or reductions if there are any. In the user's sign."""
    sign = -1 if lp.maximize else 1
    least = sign * proved_bound(numbers, lp, certificate, x)
    if BEYOND_THE_LP & certificate.keys():
        least = max(least, _cases(numbers, lp, integer).proved_by(certificate))
    return sign * (claims.rounded_up(least) if integer.any() and _is_whole(lp, integer) else least)


def proves_conflict(numbers: Rounded, lp: GeneralLP, integer: Flags, certificate: Mapping[str, object]) -> bool:
    if rules_out_everything(numbers, lp, certificate):
        return True
    return "tree" in certificate and _cases(numbers, lp, integer).rules_out_everything(certificate)


def _loosened(lp: GeneralLP, integer: Flags, x: Floats) -> tuple[str, ...]:
    """A row that is missed by no more than other solvers allow is named. Any other fault is rejected."""
    misses = row_misses(lp, integer, x)
    missed = row_fault(lp, misses)
    fault = bound_fault(lp, integer, x)
    if missed and not fault:
        allowed = _ABSOLUTE * np.clip(term_sizes(lp.matrix, np.ones(len(x))), 1.0, _FAR)
        fault = row_fault(lp, np.where(misses > allowed, misses, 0.0))
    require(fault is None, fault or "")
    return (missed,) if missed else ()


def check_general(question: GeneralProgram, result: Result, exact: bool) -> Verdict:
    integer, numbers = question.integer, Exact() if exact else Rounded()
    lp = rounded_inwards(question.model, integer)
    require(result.status != Status.UNBOUNDED, "nothing proves that the model is unbounded")
    require(result.load is None, "a model with negative numbers has no load")
    has_prices = bool(SENSITIVITY & result.details.keys())
    require(not has_prices or ("x" in result.solution and not integer.any()), "prices are given for no LP solution")
    if result.status == Status.INFEASIBLE:
        claims.require_no_numbers(result)
        require(proves_conflict(numbers, lp, integer, result.certificate), "the multipliers prove no conflict")
        return Verdict(True, exact=exact)
    if "x" not in result.solution:
        claims.require_no_numbers(result)
        require(result.status == Status.STOPPED, "the result holds no solution")
        return Verdict(True, exact=exact, open_end="the result holds no solution")
    x = point_of(lp, result.solution["x"])
    loosened = _loosened(lp, integer, x)
    objective, noise = dot(lp.cost, x) + lp.constant, noise_at(lp, x, integer)
    proved = best_bound(numbers, lp, integer, result.certificate, x)
    claims.require_equal("objective", result.objective, objective, noise)
    claims.require_bound(result.bound, float(proved), maximize=lp.maximize, noise=noise)
    claims.require_gap(result, noise=noise)
    if has_prices:
        require_sensitivity(lp, x, result.details)
    bound = float(proved) if abs(proved) < math.inf else None
    if not exact:
        return Verdict(True, None, objective, bound, loosened=loosened)
    attained = _exact_value(lp, x)
    lower, upper = [None if bound is None else Fraction(proved), attained][:: -1 if lp.maximize else 1]
    open_end = "the multipliers prove no bound" if bound is None else None
    open_end = "in exact arithmetic, the point does not keep every row" if attained is None else open_end
    return Verdict(True, None, objective, bound, True, lower, upper, open_end, loosened=loosened)


def _exact_value(lp: GeneralLP, x: Floats) -> Fraction | None:
    numbers = Exact()
    activity = numbers.times(lp.matrix, numbers.lift(x))
    if any(
        not low <= value <= high
        for low, value, high in zip(lp.row_min.tolist(), activity, lp.row_max.tolist(), strict=True)
    ):
        return None
    return Fraction(numbers.dot(numbers.lift(lp.cost), numbers.lift(x)) + Fraction(lp.constant))
