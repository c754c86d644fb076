"""Solve a sparse linear system exactly. Nothing here is trusted: the caller tests what comes back.

Cheap pivots are taken in fractions. A dense core that remains is solved in floats again and again on its exact
residual, until enough digits are known to recognise the fractions (Wan, 2006).
"""

import heapq
import math
from fractions import Fraction

import numpy as np

Equation = dict[int, Fraction]

# A pivot that would update more entries than this is left to the dense core.
_CHEAP_PIVOT = 60
# So is one with this many bits, since fractions grow with every such step.
_LONG_PIVOT = 400
_MOST_CORE_CELLS = 12_000_000
# Products of long integers that the core may take.
_MOST_PRODUCTS = 40_000_000
_BITS_PER_ROUND = 24


class TooLargeError(Exception):
    """The exact solution would take too long to find."""


def solve_exactly(equations: list[Equation], sides: list[Fraction], freedom: dict[int, float]) -> dict[int, Fraction]:
    """Values for some unknowns, the rest being 0, that meet every equation unless they contradict each other.

    Unknowns with more `freedom` are used first. The lists are consumed.
    """
    pivots = _eliminate(equations, sides, freedom)
    pivot_rows = {row for row, _ in pivots}
    core = [row for row, equation in enumerate(equations) if equation and row not in pivot_rows]
    values = _solve_core([equations[row] for row in core], [sides[row] for row in core], freedom) if core else {}
    for row, unknown in reversed(pivots):
        known = sum(factor * values[other] for other, factor in equations[row].items() if other in values)
        values[unknown] = (sides[row] - known) / equations[row][unknown]
    return values


def _eliminate(equations: list[Equation], sides: list[Fraction], freedom: dict[int, float]) -> list[tuple[int, int]]:
    """Gaussian elimination, shortest equation first. Returns the pivots, as (equation, unknown)."""
    users: dict[int, set[int]] = {}
    for row, equation in enumerate(equations):
        for unknown in equation:
            users.setdefault(unknown, set()).add(row)
    queue = [(len(equation), row) for row, equation in enumerate(equations)]
    heapq.heapify(queue)
    pivots: dict[int, int] = {}
    while queue:
        length, row = heapq.heappop(queue)
        equation = equations[row]
        if row in pivots or length != len(equation) or not equation:
            continue
        least = 1e-3 * max(freedom[unknown] * abs(float(factor)) for unknown, factor in equation.items())
        usable = (unknown for unknown, factor in equation.items() if freedom[unknown] * abs(float(factor)) >= least)
        pivot = min(usable, key=lambda unknown: len(users[unknown]))
        others = len(users[pivot]) - 1
        if others > 1 and others * (length - 1) > _CHEAP_PIVOT:
            continue
        if others and equation[pivot].denominator.bit_length() + equation[pivot].numerator.bit_length() > _LONG_PIVOT:
            continue
        pivots[row] = pivot
        for unknown in equation:
            users[unknown].discard(row)
        for other in list(users[pivot]):
            multiple = equations[other][pivot] / equation[pivot]
            sides[other] -= multiple * sides[row]
            for unknown, factor in equation.items():
                if entry := equations[other].get(unknown, 0) - multiple * factor:
                    equations[other][unknown] = entry
                    users[unknown].add(other)
                else:
                    del equations[other][unknown]
                    users[unknown].discard(other)
            heapq.heappush(queue, (len(equations[other]), other))
    return list(pivots.items())


def _solve_core(equations: list[Equation], sides: list[Fraction], freedom: dict[int, float]) -> dict[int, Fraction]:
    from scipy.linalg import qr

    unknowns = sorted({unknown for equation in equations for unknown in equation}, key=freedom.__getitem__)[::-1]
    if len(equations) * len(unknowns) > _MOST_CORE_CELLS:
        raise TooLargeError
    place = {unknown: at for at, unknown in enumerate(unknowns)}
    table = np.zeros((len(equations), len(unknowns)))
    for row, equation in enumerate(equations):
        table[row, [place[unknown] for unknown in equation]] = [float(factor) for factor in equation.values()]
    table *= [freedom[unknown] for unknown in unknowns]
    table /= np.abs(table).max(axis=1, keepdims=True)
    triangle, columns = qr(table, mode="r", pivoting=True)
    rank = int(np.sum(np.abs(triangle.diagonal()) > 1e-11 * abs(triangle[0, 0])))
    rows = qr(table[:, columns[:rank]].T, mode="r", pivoting=True)[1][:rank]
    chosen = {unknowns[column]: at for at, column in enumerate(columns[:rank])}
    square = [{chosen[key]: factor for key, factor in equations[row].items() if key in chosen} for row in rows]
    return dict(zip(chosen, _solve_square(square, [sides[row] for row in rows]), strict=True))


def _solve_square(equations: list[Equation], sides: list[Fraction]) -> list[Fraction]:
    """The system is made whole. Each round then moves some more bits of the solution out of the residual."""
    from scipy.linalg import lu_factor, lu_solve

    size = len(equations)
    scales = [math.lcm(*(factor.denominator for factor in equation.values())) for equation in equations]
    entries = np.array(
        [int(f * scale) for row, scale in zip(equations, scales, strict=True) for f in row.values()], object
    )
    columns = np.array([unknown for equation in equations for unknown in equation])
    starts = np.cumsum([0, *map(len, equations)])[:-1]
    scaled_sides = [side * scale for side, scale in zip(sides, scales, strict=True)]
    denominator = math.lcm(*(side.denominator for side in scaled_sides))
    target = np.array([int(side * denominator) for side in scaled_sides], dtype=object)
    largest = np.maximum.reduceat(np.abs(entries), starts)
    table = np.zeros((size, size))
    rows = np.repeat(np.arange(size), [len(equation) for equation in equations])
    table[rows, columns] = (entries / largest[rows]).astype(float)
    factors = lu_factor(table)
    # The solution is (digits + what the residual still holds) / 2**shift.
    residual, digits, shift = target, np.zeros(size, dtype=object), 0
    next_attempt = 64
    products, round_cost = 0, len(entries) * (1 + int(largest.max()).bit_length() // 500) + 20 * size
    while products < _MOST_PRODUCTS:
        products += round_cost + size * shift // 1000
        excess = max(int(abs(value) // entry).bit_length() for value, entry in zip(residual, largest, strict=True))
        if shift and excess > max(shift, 2000):
            break
        estimate = lu_solve(factors, (residual / (largest << excess)).astype(float))
        gained = max(0, _BITS_PER_ROUND - excess - max(0, math.frexp(np.abs(estimate).max())[1]), 8 * (excess < 20))
        more = np.array([(int(value * 2.0**60) << (excess + gained)) >> 60 for value in estimate], dtype=object)
        residual = (residual << gained) - np.add.reduceat(entries * more[columns], starts)
        digits, shift = (digits << gained) + more, shift + gained
        if shift >= next_attempt:
            next_attempt = shift * 3 // 2
            products += size * (shift // 250) ** 2
            numerators, common = _recognised(digits.tolist(), shift)
            totals = np.add.reduceat(entries * np.array(numerators, dtype=object)[columns], starts)
            if np.array_equal(totals, target * common):
                return [Fraction(numerator, common * denominator) for numerator in numerators]
    raise TooLargeError


def _recognised(digits: list[int], shift: int) -> tuple[list[int], int]:
    """The simplest fractions near digits / 2**shift, as numerators over one denominator."""
    common, most = 1, 1 << max(shift // 2 - 16, 1)
    for value in digits:
        if common > most:
            break
        near = (value * common + (1 << shift - 1)) >> shift
        if abs(value * common - (near << shift)) > common << 24:
            common *= Fraction(value * common, 1 << shift).limit_denominator(max(most // common, 1)).denominator
    return [(value * common + (1 << shift - 1)) >> shift for value in digits], common
