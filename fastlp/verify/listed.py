"""Read the lists and mappings of a proof, which may hold anything."""

from collections.abc import Mapping
from typing import Any

from fastlp.core.arrays import Ints
from fastlp.questions.proof import unpacked_list
from fastlp.verify.claims import RejectedError, require


def mapping(value: object, what: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise RejectedError(f"{what} must be a mapping")
    return value


def mappings(part: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
    values = part.get(key)
    if not isinstance(values, list):
        raise RejectedError(f"the proof's '{key}' must be a list")
    return [mapping(value, f"each of the proof's '{key}'") for value in values]


def numbers_in(part: Mapping[str, Any], key: str, below: int, most: int, *, exactly: bool = False) -> Ints:
    """At most so many whole numbers, or exactly so many, each from 0 up and below a limit."""
    text = part.get(key)
    numbers = unpacked_list(text, most) if isinstance(text, str) else None
    if numbers is None or (exactly and len(numbers) != most):
        raise RejectedError(f"the proof's '{key}' does not hold {'' if exactly else 'up to '}{most:,} numbers")
    in_range = len(numbers) == 0 or (numbers.min() >= 0 and numbers.max() < below)
    require(in_range, f"the proof's '{key}' holds a number outside 0..{below - 1}")
    return numbers
