"""Units of distance, which may be a travel time, and of the amounts that a table's headers name."""

import re
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from fastlp.core.errors import UsageError, option

if TYPE_CHECKING:
    from fastlp.core.arrays import Floats

Amount = TypeVar("Amount", float, "Floats")


class _Unit(NamedTuple):
    """`size` is exact, so that 5,280 ft come to 1 mi and no more."""

    dimension: str
    size: str
    spellings: str


_UNITS = {
    "km": _Unit("length", "1", r"kms?|kilomet(?:re|er)s?"),
    "mi": _Unit("length", "1.609344", r"mi|miles?"),
    "m": _Unit("length", "0.001", r"m|met(?:re|er)s?"),
    "ft": _Unit("length", "0.0003048", r"ft|feet|foot"),
    "s": _Unit("time", "1", r"s|secs?|seconds?"),
    "min": _Unit("time", "60", r"mins?|minutes?"),
    "h": _Unit("time", "3600", r"h|hrs?|hours?"),
    "g": _Unit("mass", "0.001", r"g|grams?"),
    "kg": _Unit("mass", "1", r"kgs?|kilos?|kilograms?"),
    "t": _Unit("mass", "1000", r"t|mt|tonnes?|tons?"),
    "kt": _Unit("mass", "1000000", r"kt|kilotonnes?"),
    "lb": _Unit("mass", "0.45359237", r"lbs?|pounds?"),
    "cwt": _Unit("mass", "45.359237", r"cwts?|hundredweights?"),
    "l": _Unit("volume", "1", r"l|lit(?:re|er)s?"),
    "hl": _Unit("volume", "100", r"hl|hectolit(?:re|er)s?"),
    "m3": _Unit("volume", "1000", r"m3|m\u00b3|cbm"),
    "kWh": _Unit("energy", "1", r"kwh"),
    "MWh": _Unit("energy", "1000", r"mwh"),
}
DISTANCE_UNITS = tuple(name for name, unit in _UNITS.items() if unit.dimension in ("length", "time"))
IN_KM = {name: float(unit.size) for name, unit in _UNITS.items() if unit.dimension == "length"}


def any_unit_called(word: str) -> str | None:
    return next((name for name, unit in _UNITS.items() if re.fullmatch(unit.spellings, word.casefold())), None)


def unit_called(word: str) -> str | None:
    """The unit of distance, or of travel time, that the word names."""
    unit = any_unit_called(word)
    return unit if unit in DISTANCE_UNITS else None


def ratio(unit: str, other: str) -> Fraction | None:
    """How many of the other make one of the first, if they measure the same thing."""
    if unit == other:
        return Fraction(1)
    if unit not in _UNITS or other not in _UNITS or _UNITS[unit].dimension != _UNITS[other].dimension:
        return None
    return Fraction(_UNITS[unit].size) / Fraction(_UNITS[other].size)


def scaled(values: Amount, factor: Fraction) -> Amount:
    """What misses a whole number by a rounding is that number: 1.001 t must hold 1,001 kg."""
    if factor == 1:
        return values
    # The command line reads the names of the units at start-up.
    import numpy as np

    found = np.asarray(values * float(factor.numerator) / float(factor.denominator))
    found = np.where(np.isclose(found, np.round(found), rtol=1e-15, atol=0), np.round(found), found)
    return float(found) if isinstance(values, float) else found


def split_unit(text: str) -> tuple[float, str | None]:
    """A distance such as "500mi" as its number and its unit."""
    found = re.fullmatch(r"\s*(.*?\d\.?|inf)\s*([A-Za-z]*)\s*", text)
    try:
        if found and (not found[2] or unit_called(found[2])):
            return float(found[1]), unit_called(found[2])
    except ValueError:
        pass
    raise UsageError(f"'{text}' is no distance; write a number, or one with a unit as in 500mi, 80km or 30min")


def in_units(distance: float | str, units: str | None) -> float:
    if not isinstance(distance, str):
        return float(distance)
    value, unit = split_unit(distance)
    if unit is None:
        return value
    if units is None:
        raise UsageError(
            f"'{distance}' has a unit, and the distances have none; say what they are in with {option('units')}"
        )
    if (factor := ratio(unit, units)) is None:
        raise UsageError(f"'{distance}' cannot be converted to {units}, which the distances are in")
    return scaled(value, factor)
