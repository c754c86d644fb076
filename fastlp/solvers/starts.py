"""An earlier answer, as positions in the instance at hand."""

from collections.abc import Mapping

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import InputError, option
from fastlp.core.names import Names, by_name
from fastlp.limits import Limits

# A fractional answer from elsewhere may miss a row by this share, as solvers' tolerances allow.
ROUNDING_SLACK = 1e-6


def earlier_choice(limits: Limits, names: Names) -> Ints:
    known = [name for name in (limits.start.chosen if limits.start else ()) if name in names.positions]
    return names.find(known, "name")


def earlier_prices(limits: Limits, names: Names) -> Floats | None:
    if limits.start is None or not len(limits.start.prices):
        return None
    return np.maximum(by_name(limits.start.prices, names), 0.0)


def amounts_to_round(given: object, names: Names, kind: str) -> Floats:
    """A fractional answer that the user brings, as an array. A list of names takes each in full."""
    what = f"the answer of {option('round_from')}"
    amounts = dict.fromkeys(map(str, given), 1.0) if isinstance(given, list) else given
    if not isinstance(amounts, Mapping) or not all(
        isinstance(amount, int | float) and 0 <= amount < 1e100 for amount in amounts.values()
    ):
        raise InputError(f"{what} must give each {kind} an amount of 0 or more")
    array = np.zeros(len(names))
    try:
        array[names.find(map(str, amounts), kind)] = list(amounts.values())
    except InputError as error:
        raise InputError(f"{what} does not fit the instance: {error.cause}") from None
    return array
