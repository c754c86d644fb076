"""The units, periods and currencies that headers give to amounts, made to agree across all the tables."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from fastlp.core.arrays import Floats
from fastlp.core.errors import InputError, option
from fastlp.core.names import listing
from fastlp.io.tables import headers
from fastlp.problems.location import Location
from fastlp.problems.reading import CONVERTED
from fastlp.problems.units import any_unit_called, ratio, scaled

_DAYS = {
    "hour|hourly|hr": Fraction(1, 24),
    "day|daily|d": Fraction(1),
    "week|weekly|wk": Fraction(7),
    "month|monthly|mo": Fraction(365, 12),
    "quarter|quarterly": Fraction(365, 4),
    "year|yearly|annual|annum|yr|pa": Fraction(365),
}
_MULTIPLES = {"k|000s?|1000s?|thousands?": 1000, "mn|mio|millions?": 1_000_000}
_SIGNS = {
    "$": "usd|cad|aud|nzd|mxn|brl",
    "\u20ac": "eur",
    "\u00a3": "gbp",
    "\u00a5": "jpy|cny",
    "\u20b9": "inr",
    "kr": "sek|nok|dkk",
    "z\u0142": "pln",
}
_WORD = re.compile(r"[$\u00a2-\u00a5\u20a0-\u20bf/]|[^\W_]+")
# These tables have roles of the same names as those of the sites.
_OWN_TABLES = ("plants", "lanes")
_COUNTED = re.compile(
    r"(pallet|case|box|carton|crate|container|truck|truckload|order|parcel|bed|seat|teu|gallon)(?:e?s)?"
)


class Measure(NamedTuple):
    """What a header says of its numbers. `per` is the unit that a cost is for, and `days` the length of the period."""

    title: str
    unit: str | None = None
    per: str | None = None
    days: Fraction | None = None
    multiple: int = 1
    currency: str | None = None


def measure_of(title: str) -> Measure:
    found, previous = Measure(title), ""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", title).casefold()
    words = _WORD.findall(re.sub(rf"(?<![a-z])([km])(?={headers.CURRENCIES})", r"\1 ", spaced))
    money = next((word for word in words if word in _SIGNS or re.fullmatch(headers.CURRENCIES, word)), None)
    for word in words:
        divides = previous in ("/", "per")
        period = "hour" if divides and word == "h" else "year" if divides and word in ("a", "y") else word
        # Unless it divides, an hour is a travel time, and a letter or two may be anything.
        period = period if divides or (len(word) > 2 and not any_unit_called(word)) else ""
        counted = _COUNTED.fullmatch(word) if previous else None
        if days := next((days for names, days in _DAYS.items() if re.fullmatch(names, period)), None):
            found = found._replace(days=days)
        elif multiple := next((size for names, size in _MULTIPLES.items() if re.fullmatch(names, word)), None):
            found = found._replace(multiple=multiple)
        elif word == "m" and money and not divides:
            found = found._replace(multiple=1_000_000)
        elif unit := any_unit_called(word) or (counted and counted[1]):
            found = found._replace(per=unit) if divides else found._replace(unit=unit)
        previous = word
    return found._replace(currency=money)


def _stated(location: Location, *roles: str, table: str = "") -> Measure | None:
    """The first of these roles that any table has. A side table's replaces that of the main one."""
    readings = [one for one in reversed(location.readings) if (one.holds if one.holds in _OWN_TABLES else "") == table]
    titles = (reading.title_of(role) for role in roles for reading in readings)
    return next((measure_of(title) for title in titles if title is not None), None)


def _clash(first: Measure, second: Measure, why: str, role: str) -> InputError:
    ways = f"bring them to one, or give {option('ignore', role)}"
    return InputError(f"'{first.title}' and '{second.title}' are in different {why}, which cannot be converted; {ways}")


def _unit_ratio(first: Measure, unit: str | None, second: Measure, other: str | None, role: str) -> Fraction:
    """Beside pounds, a ton may be short, long or metric."""
    factor = ratio(unit, other) if unit and other else Fraction(1)
    vague = "lb" in (unit, other) and re.search(r"(?<![a-z])tons?(?![a-z])", f"{first.title} {second.title}".casefold())
    if factor is None or vague:
        raise _clash(first, second, "units", role)
    return factor


def _period_ratio(amount: Measure, wanted: Measure) -> Fraction:
    return wanted.days / amount.days if amount.days and wanted.days else Fraction(1)


def reconciled(location: Location) -> Location:
    """Capacities come into the unit of the demands, and the cost of serving into the terms of the opening costs."""
    need, room = _stated(location, "demand", "weight", "population"), _stated(location, "capacity")
    if need and room and location.capacity is not None and (factor := _into_demand(room, need, "capacity")) != 1:
        location = replace(location, capacity=scaled(location.capacity, factor))
        location = _said(location, f"capacities converted to the terms of '{need.title}'")
    return _in_one_money(_with_brief_converted(location, need or Measure("")) if location.brief else location)


def _into_demand(room: Measure, need: Measure, role: str) -> Fraction:
    _require_same_unknown(need, room)
    factor = _unit_ratio(room, room.unit, need, need.unit, role) * _period_ratio(room, need)
    return factor * room.multiple / need.multiple


def _into_money(cost: Measure, opening: Measure, need: Measure | None, role: str) -> Fraction:
    """Into the terms of the opening costs. With `need`, the cost is for one unit of that."""
    if cost.currency and opening.currency and not _same_currency(cost.currency, opening.currency):
        raise _clash(cost, opening, "currencies", role)
    factor = _period_ratio(need or cost, opening)
    if need and cost.per:
        factor *= _unit_ratio(need, need.unit, cost, cost.per, role) * need.multiple
    if all(one.currency or one.multiple > 1 for one in (cost, opening)):
        factor *= Fraction(cost.multiple, opening.multiple)
    return factor


def _with_brief_converted(location: Location, need: Measure) -> Location:
    """Loads come into the unit of the demands, and costs into the terms of the opening costs."""
    opening = _stated(location, "open_cost") or Measure("")
    titles = []

    def converted(values: Floats | None, role: str, table: str = "") -> Any:
        if values is None or (stated := _stated(location, role, table=table)) is None:
            return values
        waiver = "plants" if table else role
        if role in ("min_load", "capacity"):
            factor = _into_demand(stated, need, waiver)
        else:
            factor = _into_money(stated, opening, None if role in ("open_cost", "close_cost") else need, waiver)
        if factor != 1:
            titles.append(stated.title)
        return scaled(values, factor)

    brief = location.brief
    changes = {
        role: converted(getattr(brief, role), role) for role in ("min_load", "unit_cost", "close_cost", "unserved_cost")
    }
    if (plants := brief.plants) is not None:
        changes["plants"] = replace(
            plants,
            capacity=converted(plants.capacity, "capacity", "plants"),
            opening_cost=converted(plants.opening_cost, "open_cost", "plants"),
            unit_cost=converted(plants.unit_cost, "unit_cost", "plants"),
            freight=converted(plants.freight, "cost", "lanes"),
        )
    location = location.with_brief(**changes)
    return (
        _said(location, f"{listing(titles)} converted to the terms of the demand and the opening costs")
        if titles
        else location
    )


def _require_same_unknown(need: Measure, room: Measure) -> None:
    """Brackets may hold a unit that is not in our lists."""
    if need.unit and room.unit:
        return
    words = [headers.parsed(one.title).unit.casefold().partition("/")[0].strip() for one in (need, room)]
    named = [
        one.unit or (word.removesuffix("s") if word.isalpha() and measure_of(word) == Measure(word) else None)
        for one, word in zip((need, room), words, strict=True)
    ]
    if all(named) and named[0] != named[1] and not {"max", "maximum", "total", "unit", "avg", "est"} & set(named):
        raise _clash(room, need, "units", "capacity")


def _same_currency(first: str, second: str) -> bool:
    pairs = ((first, second), (second, first))
    return first == second or any(code in _SIGNS.get(sign, "").split("|") for sign, code in pairs)


def _in_one_money(location: Location) -> Location:
    cost = _stated(location, "cost") or Measure("")
    opening = _stated(location, "open_cost") if location.opening_cost is not None else None
    weight = _stated(location, "weight")
    if weight is None and any(clause.startswith("weight is") for one in location.readings for clause in one.described):
        weight = _stated(location, "demand", "population")
    factor = Fraction(1)
    if weight and cost.per:
        factor = _unit_ratio(weight, weight.unit, cost, cost.per, "weight") * weight.multiple
    if opening:
        if cost.currency and opening.currency and not _same_currency(cost.currency, opening.currency):
            raise _clash(cost, opening, "currencies", "open_cost")
        if weight and weight.days:
            factor *= _period_ratio(weight, opening)
        elif cost.currency or "cost" in cost.title.casefold():
            factor *= _period_ratio(cost, opening)
        # A header that says nothing of money is presumably in the terms of the other.
        if all(one.currency or one.multiple > 1 for one in (cost, opening)):
            factor *= Fraction(cost.multiple, opening.multiple)
    if factor == 1:
        return location
    location = replace(
        location,
        weights=scaled(location.weights, factor),
        unconverted_weights=location.weights,
        demand=location.demands,
    )
    return _said(location, f"{CONVERTED} {float(factor):.6g}, for the terms of '{(opening or cost).title}'")


def _said(location: Location, clause: str) -> Location:
    first, *others = location.readings
    return replace(location, readings=(replace(first, described=(*first.described, clause)), *others))
