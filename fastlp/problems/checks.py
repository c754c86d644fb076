"""The rule that every number in a problem obeys."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fastlp.core.arrays import Floats
from fastlp.core.errors import InputError, NegativeNumberError
from fastlp.core.names import Names
from fastlp.limits import LARGEST_NUMBER, SMALLEST_NUMBER
from fastlp.problems.sparse import real_array


def fault(value: float, *, infinite: bool = False) -> str | None:
    """What is wrong with a number, if anything."""
    if value == 0 or SMALLEST_NUMBER <= value <= LARGEST_NUMBER or (infinite and value == np.inf):
        return None
    if value < 0:
        return f"is negative ({value:.10g})"
    if not np.isfinite(value):
        return f"is {value}, not a finite number"
    return f"is {value:g}, outside the range {SMALLEST_NUMBER:g} to {LARGEST_NUMBER:g}; rescale it"


def first_fault(values: Floats, *, infinite: bool = False) -> int | None:
    if len(values) == 0 or (values.min() >= SMALLEST_NUMBER and values.max() <= LARGEST_NUMBER):
        return None
    good = (values == 0) | ((values >= SMALLEST_NUMBER) & (values <= LARGEST_NUMBER))
    if infinite:
        good |= values == np.inf
    return None if good.all() else int(np.argmin(good))


def require_usable(values: Floats, describe: Callable[[int], str], *, infinite: bool = False) -> None:
    position = first_fault(values, infinite=infinite)
    if position is not None:
        kind = NegativeNumberError if values[position] < 0 else InputError
        raise kind(f"{describe(position)} {fault(values[position])}")


def require_named(array: Floats, names: Names, what: str, *, infinite: bool = False) -> None:
    """One usable number for each name; `what` is as in "weight of client"."""
    require_vector(array, len(names), f"the {what.partition(' of')[0]}s")
    require_usable(array, lambda at: f"the {what} '{names[at]}'", infinite=infinite)


def vector(data: ArrayLike | None, size: int, what: str, default: float = 1.0) -> Floats:
    """`data` as an array of the given size; one number stands for all."""
    array = real_array(default if data is None else data, what)
    if array.ndim == 0:
        return np.full(size, float(array))
    if array.size != size or max(array.shape) < size:
        raise InputError(f"{what} has {array.size:,} values where {size:,} are needed")
    return np.ascontiguousarray(array.reshape(size))


def require_vector(array: object, size: int, what: str, dtype: type = np.float64) -> None:
    if not (
        isinstance(array, np.ndarray) and array.shape == (size,) and array.dtype == dtype and array.flags.c_contiguous
    ):
        raise InputError(f"{what} must be a contiguous {np.dtype(dtype)} array of {size:,} values")
