"""Check an answer on the user's own model, whatever its signs, so that no rewrite and no other solver is trusted."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fastlp.arrays import Flags, Floats, Ints, dot
from fastlp.names import Vector
from fastlp.problems.general import GeneralLP
from fastlp.questions.lp import GeneralProgram
from fastlp.result import Result, Status
from fastlp.verify import claims
from fastlp.verify.arithmetic import Exact, Number, Rounded, finite_part
from fastlp.verify.claims import TOLERANCE, Verdict, require

_ROUNDS = 6


def _sizes(lp: GeneralLP, x: Floats) -> Floats:
    """How large each row's terms are, whatever their signs."""
    matrix = lp.matrix if lp.matrix.values is None else replace(lp.matrix, values=np.abs(lp.matrix.values))
    sizes: Floats = Rounded().times(matrix, np.abs(x))
    return sizes


def fault_in(lp: GeneralLP, integer: Flags, x: Floats, *, by_highs: bool) -> str | None:
    """Bounds hold exactly. A row holds to 1e-9 of the size of its terms, lower bounds counted in.

    HiGHS works to absolute tolerances, so its point may also miss a row by 1e-8 for each unit of the row's entries.
    """
    for column in np.flatnonzero((x < lp.lower) | (x > lp.upper) | (integer & (x != np.floor(x))))[:1]:
        return f"'{lp.columns[column]}' may not be {x[column]:.12g}"
    activity = Rounded().times(lp.matrix, x)
    miss = np.maximum(lp.row_min - activity, activity - lp.row_max)
    if miss.max(initial=0.0) > 0:
        allowed = TOLERANCE * _sizes(lp, np.abs(x) + np.abs(finite_part(lp.lower)) + 1e-6 * np.abs(x).max(initial=0.0))
        if by_highs:
            allowed += 1e-8 * np.maximum(_sizes(lp, np.ones(len(x))), 1.0)
        for row in np.flatnonzero(miss > allowed)[:1]:
            return f"row '{lp.rows[row]}' is missed by {miss[row]:.3g}"
    return None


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


def _box(lp: GeneralLP, cost: Floats, cutoff: float, reduced: Floats) -> tuple[Floats, Floats]:
    """Limits on every feasible point that costs at most the cutoff, worked out only as far as they are needed."""
    box, costed = (lp.lower.copy(), lp.upper.copy()), np.flatnonzero(cost)

    open_ends = [
        np.flatnonzero(np.isinf(end) & wanted) for end, wanted in zip(box, (reduced > 0, reduced < 0), strict=True)
    ]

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
    numbers: Rounded, lp: GeneralLP, cost: Floats, certificate: Mapping[str, object], cutoff: float
) -> Number:
    """By weak duality, no feasible point has cost @ x below this. It is no more than the cutoff."""
    lift = numbers.lift
    floors, caps = (
        claims.dense(certificate, key, lp.rows, "row") * np.isfinite(side)
        for key, side in (("duals", lp.row_min), ("packing_duals", lp.row_max))
    )
    reduced = lift(cost) - numbers.transposed_times(lp.matrix, lift(floors) - lift(caps))
    signs = (reduced > 0) * 1.0 - (reduced < 0)
    lower, upper = _box(lp, cost, cutoff, reduced.astype(float))
    at = np.where(signs > 0, lower, np.where(signs < 0, upper, 0.0))
    if np.isinf(at).any():
        return -math.inf
    sides = [finite_part(lp.row_min), -finite_part(lp.row_max)]
    value = sum(map(numbers.dot, map(lift, (*sides, at)), (lift(floors), lift(caps), reduced)))
    size = dot(np.abs(sides[0]), floors) + dot(np.abs(sides[1]), caps) + dot(np.abs(cost), np.abs(at))
    size += dot(_sizes(lp, at), floors + caps) if at.any() else 0.0
    value -= numbers.margin * size if numbers.margin else 0
    return value if value < cutoff else lift(cutoff)


def proved_bound(numbers: Rounded, lp: GeneralLP, certificate: Mapping[str, object], x: Floats | None) -> Number:
    """In the user's sign."""
    sign = -1 if lp.maximize else 1
    cutoff = math.inf if x is None else sign * dot(lp.cost, x)
    cutoff += 1e-9 * abs(cutoff)
    return sign * least_cost(numbers, lp, sign * lp.cost, certificate, cutoff) + numbers.lift(lp.constant)


def rules_out_everything(numbers: Rounded, lp: GeneralLP, certificate: Mapping[str, object]) -> bool:
    return bool(least_cost(numbers, lp, np.zeros(len(lp.cost)), certificate, math.inf) > 0)


def _point(lp: GeneralLP, values: object) -> Floats:
    if isinstance(values, Vector) and values.names is lp.columns:
        x = values.array
    else:
        require(isinstance(values, Mapping), "'x' must map names to numbers")
        assert isinstance(values, Mapping)
        require(all(type(value) in (int, float) for value in values.values()), "'x' must map names to numbers")
        x = np.zeros(len(lp.columns))
        x[claims.positions(lp.columns, list(values), "column", "'x'")] = list(values.values())
    require(np.isfinite(x).all(), "'x' holds an endless number")
    return x


def check_general(question: GeneralProgram, result: Result, exact: bool) -> Verdict:
    lp, numbers = question.model, Exact() if exact else Rounded()
    require(result.status != Status.UNBOUNDED, "nothing proves that the model is unbounded")
    require(result.details.get("goal", question.goal) == question.goal, f"the model's goal is {question.goal}")
    if result.status == Status.INFEASIBLE:
        claims.require_no_numbers(result)
        require(rules_out_everything(numbers, lp, result.certificate), "the multipliers prove no conflict")
        return Verdict(True, exact=exact)
    if "x" not in result.solution:
        claims.require_no_numbers(result)
        require(result.status == Status.STOPPED, "the result holds no solution")
        return Verdict(True, exact=exact, open_end="the result holds no solution")
    x = _point(lp, result.solution["x"])
    fault = fault_in(lp, question.integer, x, by_highs="fallback" in question.options and "fallback" in result.details)
    require(fault is None, fault or "")
    objective, proved = dot(lp.cost, x) + lp.constant, proved_bound(numbers, lp, result.certificate, x)
    claims.require_equal("objective", result.objective, objective)
    claims.require_bound(result.bound, float(proved), maximize=lp.maximize)
    claims.require_gap(result)
    bound = float(proved) if abs(proved) < math.inf else None
    if not exact:
        return Verdict(True, None, objective, bound)
    attained = _exact_value(lp, x)
    lower, upper = [None if bound is None else Fraction(proved), attained][:: -1 if lp.maximize else 1]
    open_end = "the multipliers prove no bound" if bound is None else None
    open_end = "in exact arithmetic, the point misses a row by rounding" if attained is None else open_end
    return Verdict(True, None, objective, bound, True, lower, upper, open_end)


def _exact_value(lp: GeneralLP, x: Floats) -> Fraction | None:
    numbers = Exact()
    activity = numbers.times(lp.matrix, numbers.lift(x))
    if any(
        not low <= value <= high
        for low, value, high in zip(lp.row_min.tolist(), activity, lp.row_max.tolist(), strict=True)
    ):
        return None
    return Fraction(numbers.dot(numbers.lift(lp.cost), numbers.lift(x)) + Fraction(lp.constant))
