"""Units of distance."""

import re

from fastlp.errors import UsageError, option

IN_KM = {"km": 1.0, "mi": 1.609344, "m": 0.001}
_SPELLINGS = {"km": r"km|kms|kilomet(?:re|er)s?", "mi": r"mi|miles?", "m": r"m|met(?:re|er)s?"}


def unit_called(word: str) -> str | None:
    return next((unit for unit, words in _SPELLINGS.items() if re.fullmatch(words, word.casefold())), None)


def split_unit(text: str) -> tuple[float, str | None]:
    """A distance such as "500mi" as its number and its unit."""
    found = re.fullmatch(r"\s*(.*?\d\.?|inf)\s*([A-Za-z]*)\s*", text)
    try:
        if found and (not found[2] or unit_called(found[2])):
            return float(found[1]), unit_called(found[2])
    except ValueError:
        pass
    raise UsageError(f"'{text}' is no distance; write a number, or one with a unit as in 500mi, 80km or 300m")


def in_units(distance: float | str, units: str | None) -> float:
    if not isinstance(distance, str):
        return float(distance)
    value, unit = split_unit(distance)
    if unit is None or unit == units:
        return value
    if units is None:
        raise UsageError(
            f"'{distance}' has a unit, and the distances have none; say what they are in with {option('units')}"
        )
    return value * IN_KM[unit] / IN_KM[units]
