"""Read a result's vectors, and hold its numbers against recomputed ones."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import InputError
from fastlp.core.names import Names, Vector
from fastlp.limits import relative_gap
from fastlp.result import Result, Status
from fastlp.verify.arithmetic import Number

TOLERANCE = 1e-9
# A bound that allows for its own rounding falls short of the optimum by up to this.
_CLOSED = 1e-10


class RejectedError(Exception):
    """The result does not stand; the message says why."""


@dataclass(frozen=True)
class Verdict:
    """What the instance and the result's vectors prove. It is true when the result stands.

    After an exact check, the optimum lies in [`lower`, `upper`]; None marks an end that is not proved,
    and `open_end` then says why. `question` states what was checked, and `departures` where that overrides the
    instance's own file. `loosened` lists what the instance states and the answer does not keep, such as an overloaded
    row; such a result stands only if it is checked as it was solved.
    """

    ok: bool
    reason: str | None = None
    objective: float | None = None
    bound: float | None = None
    exact: bool = False
    lower: Fraction | None = None
    upper: Fraction | None = None
    open_end: str | None = None
    question: str | None = None
    departures: tuple[str, ...] = ()
    loosened: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.ok


def require(condition: object, reason: str) -> None:
    if not condition:
        raise RejectedError(reason)


def positions(names: Names, listed: Any, kind: str, what: str) -> Ints:
    require(isinstance(listed, list), f"{what} must be a list of names")
    require(all(isinstance(name, str) for name in listed), f"{what} must hold names, as text")
    try:
        return names.find(listed, kind)
    except InputError as error:
        raise RejectedError(f"{what} does not fit the instance: {error}") from None


def distinct_positions(names: Names, listed: Any, kind: str, what: str) -> Ints:
    found = positions(names, listed, kind, what)
    require(len(set(listed)) == len(listed), f"{what} names a {kind} twice")
    return found


def amounts(values: list[Any], what: str) -> Floats:
    numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    require(numeric, f"{what} must hold numbers")
    return usable(np.array([value if abs(value) < 1e200 else math.inf for value in values], dtype=float), what)


def usable(array: Floats, what: str) -> Floats:
    require(len(array) == 0 or (array.min() >= 0 and array.max() < 1e200), f"{what} holds a negative or endless number")
    return array


def dense(part: Mapping[str, Any], key: str, names: Names, kind: str) -> Floats:
    """The vector under that key as an array; a missing vector is all zeros."""
    vector = part.get(key, {})
    if isinstance(vector, Vector) and vector.names is names and len(vector.array) == len(names):
        return usable(vector.array, f"'{key}'")
    require(isinstance(vector, Mapping), f"'{key}' must map names to numbers")
    array = np.zeros(len(names))
    array[positions(names, list(vector), kind, f"'{key}'")] = amounts(list(vector.values()), f"'{key}'")
    return array


def nonzeros(part: Mapping[str, Any], key: str, names: Names, kind: str) -> tuple[Ints, Floats]:
    """The same vector as its positions that are not 0, in rising order, and their values."""
    vector = part.get(key, {})
    if isinstance(vector, Vector) and vector.names is names:
        support, values = vector.nonzeros()
        in_order = len(support) == 0 or (support[0] >= 0 and support[-1] < len(names) and np.all(np.diff(support) > 0))
        require(in_order, f"'{key}' does not fit the instance")
        return support, usable(values, f"'{key}'")
    require(isinstance(vector, Mapping), f"'{key}' must map names to numbers")
    listed, values = positions(names, list(vector), kind, f"'{key}'"), amounts(list(vector.values()), f"'{key}'")
    order = np.argsort(listed)
    order = order[values[order] > 0]
    return listed[order], values[order]


def require_equal(what: str, claimed: Any, actual: float, noise: float = 0.0) -> None:
    given = isinstance(claimed, int | float) and abs(claimed) < 1e300
    require(given, f"the result gives no {what}, but its solution's is {actual:.12g}")
    close = math.isclose(claimed, actual, rel_tol=TOLERANCE, abs_tol=noise)
    require(close, f"the claimed {what} is {claimed:.12g}, but the solution's is {actual:.12g}")


def require_bound(claimed: float | None, proved: float, *, maximize: bool = False, noise: float = 0.0) -> None:
    if claimed is not None:
        holds = math.isclose(claimed, proved, rel_tol=TOLERANCE, abs_tol=noise) or (claimed > proved) == maximize
        require(holds, f"the claimed bound is {claimed:.12g}, but the certificate proves only {proved:.12g}")


def require_gap(result: Result, *, beyond: bool = False, must_close: bool = True, noise: float = 0.0) -> None:
    """The gap must follow from the claimed numbers; `beyond` lets a relaxed solution pass its bound.

    A difference of no more than `noise` is no gap.
    """
    gap = math.inf
    if result.objective is not None and result.bound is not None:
        gap = 0.0 if beyond else relative_gap(result.objective, result.bound)
        if abs(result.objective - result.bound) <= noise and not math.isclose(result.gap or 0.0, gap, rel_tol=1e-6):
            gap = 0.0
    if result.gap is not None:
        close = math.isclose(result.gap, gap, rel_tol=1e-6, abs_tol=1e-12)
        require(close, f"the claimed gap is {result.gap:.6g}, but the objective and bound give {gap:.6g}")
    if result.status == Status.SOLVED and must_close:
        require(gap <= result.eps + _CLOSED, f"the status is solved, but the gap {gap:.6g} is above eps {result.eps:g}")


def require_no_numbers(result: Result) -> None:
    numbers = (result.objective, result.bound, result.gap)
    require(numbers == (None, None, None), f"a result that is {result.status} has no objective, bound or gap")


def rounded_up(bound: Number) -> Number:
    """The least whole number that the bound allows. In floats, rounding error must not tip it over."""
    if abs(bound) == math.inf:
        return bound
    return (
        Fraction(math.ceil(bound))
        if isinstance(bound, Fraction)
        else max(bound, math.ceil(bound - min(1e-12 * abs(bound), 0.25)))
    )
