"""The units, periods and currencies that headers give to amounts, made to agree across all the tables."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from fastlp.core.arrays import Floats
from fastlp.core.errors import InputError, option
from fastlp.core.names import listing
from fastlp.io.location import weighting
from fastlp.io.tables import headers
from fastlp.io.tables.columns import Columns
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.reading import CONVERTED
from fastlp.problems.units import any_unit_called, ratio, scaled, unit_called

_DAYS = {
    "hour|hourly|hr": Fraction(1, 24),
    "day|daily|d": Fraction(1),
    "week|weekly|wk": Fraction(7),
    "month|monthly|mo": Fraction(365, 12),
    "quarter|quarterly": Fraction(365, 4),
    "year|yearly|annual|annum|yr|pa": Fraction(365),
}
_MULTIPLES = {"hundreds": 100, "k|000s?|1000s?|thousands?": 1000, "mn|mio|millions?": 1_000_000}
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

_LOTS = {"dozen": 12, "hundred": 100, "k": 1000, "thousand": 1000, "mille": 1000, "million": 10**6, "mio": 10**6}
# Neither a year, as in "2023/24", nor the length of a container, as in "per 40ft", counts anything.
_LOT = re.compile(
    r"(?:(?<![1-9])(?<![1-9]0)/|(?<![a-z])per)[ _]*(?=[\da-z])"
    r"(?:(?P<count>(?:[1-9]\d{0,2}(?:[,.' _]\d{3})+|0?0{3}|\d+(?:[.,]\d+)?))(?![\d']|[ _-]?f(?:oo|ee)?t)(?:s\b)?[ _]*)?"
    rf"(?:(?P<word>{'|'.join(_LOTS)})s?(?![a-z]))?"
)
_ANY_ONE = re.compile(r"units?|items?|pieces?|pcs?|each|ea|uom|demand|load|volume|weight|throughput")
_PRICE = re.compile(r"freight|price|tariff|(?<![a-z])(?:fees?|fares?|tolls?|charges?)(?![a-z])")
_PLAIN_COST = re.compile(r"costs?(?:_per_\w+)?")
_CARRIAGE = re.compile(r"ship|deliver|transport|haul")


class Measure(NamedTuple):
    """What a header says of its numbers. `days` is the length of the period.

    A cost is for a `lot` of what the header calls `each`, and `per` is that unit if it is a known one.
    """

    title: str
    unit: str | None = None
    per: str | None = None
    days: Fraction | None = None
    multiple: int = 1
    currency: str | None = None
    each: str | None = None
    lot: Fraction = Fraction(1)

    @property
    def names_money(self) -> bool:
        return bool(self.currency) or self.multiple > 1


def _lot_as_word(found: re.Match[str]) -> str:
    """The divisor as a word of its own, such as "1000x1", which is a fraction."""
    count, word = found["count"], found["word"]
    if not (count or word):
        return found[0]
    digits = re.sub(r"(?<!^0)[,.' _](?=\d{3}(?!\d))", "", count or "1").replace(",", ".")
    # Thousands are also written as a bare 000.
    size = (Fraction(digits) or Fraction(1000)) * _LOTS.get(word, 1)
    return f" / {size.numerator}x{size.denominator} "


def _words_of(title: str) -> list[str]:
    text = _LOT.sub(_lot_as_word, re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", title).casefold())
    text = re.sub(rf"(?<![a-z])([km])(?={headers.CURRENCIES})", r"\1 ", text)
    text = re.sub(r"(?<![^\W_])1000(?=[a-z]{2}|l)", "1000 ", text)
    text = re.sub(r"(?<![^\W_])100[ _]?(?=kg|lb|l\b|lit|unit|pcs|piece|pallet|case)", "hundreds ", text)
    # Before a noun it is a minimum, and no minute.
    return _WORD.findall(re.sub(r"(?<![a-z])min(?=[ _.]+(?!per)[a-z])", "least", text))


def measure_of(title: str) -> Measure:
    found, previous = Measure(title), ""
    words, lot = _words_of(title), Fraction(1)
    money = next((word for word in words if word in _SIGNS or re.fullmatch(headers.CURRENCIES, word)), None)
    for word in words:
        divides = previous in ("/", "per")
        if divides and re.fullmatch(r"\d+x\d+", word):
            lot = Fraction(word.replace("x", "/"))
            found = found._replace(lot=found.lot * lot, each=found.each or "unit")
            continue
        period = "hour" if divides and word == "h" else "year" if divides and word in ("a", "y") else word
        # Unless it divides, an hour is a travel time, and a letter or two may be anything.
        period = period if divides or (len(word) > 2 and not any_unit_called(word)) else ""
        counted = _COUNTED.fullmatch(word) if previous else None
        if days := next((days for names, days in _DAYS.items() if re.fullmatch(names, period)), None):
            # What was counted is periods, as in "per 4 weeks".
            each = None if lot != 1 and found.lot == lot and found.each == "unit" else found.each
            found = found._replace(days=days * lot, lot=found.lot / lot, each=each)
        elif multiple := next((size for names, size in _MULTIPLES.items() if re.fullmatch(names, word)), None):
            found = found._replace(multiple=multiple)
        elif word == "m" and money and not divides:
            found = found._replace(multiple=1_000_000)
        elif unit := any_unit_called(word) or (counted and counted[1]):
            found = found._replace(per=unit, each=word) if divides else found._replace(unit=unit)
        elif divides and word.isalpha() and word != money:
            found = found._replace(each=word)
        previous, lot = word, Fraction(1)
    return found._replace(currency=money)


def is_money(title: str) -> bool:
    """Whether a header of costs says so. A bare "cost" does not, since routers call a distance that."""
    text = title.casefold()
    if measure_of(title).currency:
        return True
    if re.search("cost|rate", text) and weighting.is_per_unit(title):
        return not (unit_called(headers.parsed(title).unit) and "per" not in headers.parsed(title).stem.split("_"))
    return bool(_PRICE.search(text) or ("cost" in text and _CARRIAGE.search(text))) and not weighting.is_trip(title)


def settle_unit_cost(columns: Columns) -> None:
    """In a table of sites or of plants, a plain cost for one pallet or one tonne can only be their own."""
    if columns.has("unit_cost") or columns.ignores("unit_cost"):
        return
    for at in columns.matching(_PLAIN_COST):
        cost = measure_of(columns.header[at])
        if (cost.per and not unit_called(cost.per)) or _ANY_ONE.fullmatch(cost.each or ""):
            columns.given["unit_cost"] = [at]
            return


def require_distances(location: Location, units: str) -> None:
    """Refuse to measure in those units what the table gives as money."""
    if location.costs.points is not None or (cost := _stated(location, "length", "cost")) is None:
        return

    def measures(title: str) -> bool:
        header = headers.parsed(title)
        unit = unit_called(header.unit) or unit_called(header.stem) or ("km" if "dist" in header.stem else "")
        return ratio(unit, units) is not None and not is_money(title)

    tables = [one for one in location.readings if one.holds in ("clients", "network")]
    others = [title for one in tables for title in one.unused_numbers if measures(title)]
    if is_money(cost.title) or (others and "cost" in cost.title.casefold() and not weighting.is_trip(cost.title)):
        name = others[0] if others else "NAME"
        choice = option("network_cost", name) if tables[-1].holds == "network" else option("columns", f"cost={name}")
        raise InputError(
            f"the costs come from '{cost.title.strip()}', which is money, so no distance in {units} applies to them; "
            f"take them from a column of distances with {choice}, and price those with {option('rate')}"
        )


def _stated(location: Location, *roles: str, table: str = "") -> Measure | None:
    """The first of these roles that any table has. A side table's replaces that of the main one."""
    readings = [one for one in reversed(location.readings) if (one.holds if one.holds in _OWN_TABLES else "") == table]
    titles = (reading.title_of(role) for role in roles for reading in readings)
    return next((measure_of(title) for title in titles if title is not None), None)


def _clash(first: Measure, second: Measure, why: str, role: str) -> InputError:
    ways = f"bring them to one, or give {option('ignore', role)}"
    return InputError(f"'{first.title}' and '{second.title}' are in different {why}, which cannot be converted; {ways}")


def _unit_ratio(first: Measure, unit: str | None, second: Measure, other: str | None, role: str) -> Fraction:
    """Beside pounds, a ton may be short, long or metric. A British hundredweight has 112 pounds."""
    factor = ratio(unit, other) if unit and other else Fraction(1)
    titles, units = f"{first.title} {second.title}".casefold(), {unit, other}
    tons = units & {"lb", "cwt"} and re.search(r"(?<![a-z])tons?(?![a-z])", titles)
    british = "cwt" in units and factor != 1 and re.search("gbp|\u00a3", titles)
    if factor is None or tons or british:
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
    need, opening = need or Measure(""), _opening(location)
    if (periods := _period_ratio(need, opening)) != 1:
        location = replace(location, periods=float(periods))
    location = _in_plain_money(location)
    return _in_one_money(_with_brief_converted(location, need, opening) if location.brief else location, opening)


def _lump_sums(location: Location) -> list[Measure]:
    """The costs that are not for one unit of demand."""
    found = (
        _stated(location, "open_cost") if location.opening_cost is not None else None,
        _stated(location, "open_cost", table="plants"),
        _stated(location, "close_cost") if location.brief.close_cost is not None else None,
    )
    return [one for one in found if one is not None]


def _opening(location: Location) -> Measure:
    """What sets the currency and the period of all costs."""
    return next(iter(_lump_sums(location)), Measure(""))


def _weight(location: Location) -> Measure | None:
    weight = _stated(location, "weight")
    if weight is None and any(clause.startswith("weight is") for one in location.readings for clause in one.described):
        return _stated(location, "demand", "population")
    return weight


def _in_plain_money(location: Location) -> Location:
    """Opening costs come out of thousands. A sum beside them that names no money could be in either."""
    sums, cost = _lump_sums(location), _stated(location, "cost")
    if cost and not _weight(location) and _is_price(cost):
        sums.append(cost)
    large = next((one for one in sums if one.multiple > 1), None)
    if large and (bare := next((one for one in sums if not one.names_money), None)):
        raise InputError(
            f"'{large.title}' is in units of {large.multiple:,}, and '{bare.title}' does not say whether it is too; "
            f"give it a unit, as in '{bare.title} ({(large.currency or 'eur').upper()})'"
        )
    opening = _stated(location, "open_cost")
    if location.opening_cost is None or opening is None or opening.multiple == 1:
        return location
    location = replace(location, opening_cost=scaled(location.opening_cost, Fraction(opening.multiple)))
    return _said(location, f"'{opening.title}' times {opening.multiple:,}")


def _into_demand(room: Measure, need: Measure, role: str) -> Fraction:
    if role == "min_load" and room.unit == "min" and ratio(need.unit or "", "min") is None:
        room = Measure(room.title.replace("min", "least"), days=room.days, multiple=room.multiple)
    _require_same_unknown(need, room, role)
    factor = _unit_ratio(room, room.unit, need, need.unit, role) * _period_ratio(room, need)
    return factor * room.multiple / need.multiple


def _lots_in_one(need: Measure, cost: Measure, role: str) -> Fraction:
    """How many of what the cost is quoted for make one of the demand."""
    if cost.lot != 1 and need.unit is None and any_unit_called(cost.per or ""):
        whose = f"'{need.title}' names no unit" if need.title else "there is no demand with a unit"
        raise InputError(
            f"'{cost.title}' is for {float(cost.lot):g} {cost.per}, and {whose}; write 'demand ({cost.per})'"
        )
    if not (cost.per or cost.lot != 1 or _ANY_ONE.fullmatch(cost.each or "")):
        return Fraction(1)
    return _unit_ratio(need, need.unit, cost, cost.per, role) * need.multiple / cost.lot


def _into_money(cost: Measure, opening: Measure, need: Measure | None, role: str) -> Fraction:
    """Into plain money, for the period of the opening costs. With `need`, the cost is for one unit of that."""
    if cost.currency and opening.currency and not _same_currency(cost.currency, opening.currency):
        raise _clash(cost, opening, "currencies", role)
    factor = _period_ratio(need or cost, opening) * cost.multiple
    if need is None:
        return factor
    if cost.each and not cost.per and not _ANY_ONE.fullmatch(cost.each) and any_unit_called(need.unit or ""):
        # Nothing says what a bag or a quintal weighs.
        raise _clash(cost, need, "units", role)
    return factor * _lots_in_one(need, cost, role)


def _with_brief_converted(location: Location, need: Measure, opening: Measure) -> Location:
    """Loads come into the unit of the demands, and costs into the terms of the opening costs."""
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


def _require_same_unknown(need: Measure, room: Measure, role: str) -> None:
    """Brackets may hold a unit that is not in our lists."""
    if need.unit and room.unit:
        return
    words = [headers.parsed(one.title).unit.casefold().partition("/")[0].strip() for one in (need, room)]
    named = [
        one.unit or (word.removesuffix("s") if word.isalpha() and measure_of(word) == Measure(word) else None)
        for one, word in zip((need, room), words, strict=True)
    ]
    if all(named) and named[0] != named[1] and not {"max", "maximum", "total", "unit", "avg", "est"} & set(named):
        raise _clash(room, need, "units", role)


def _same_currency(first: str, second: str) -> bool:
    pairs = ((first, second), (second, first))
    return first == second or any(code in _SIGNS.get(sign, "").split("|") for sign, code in pairs)


def _is_price(cost: Measure) -> bool:
    return is_money(cost.title) or ("cost" in cost.title.casefold() and not weighting.is_trip(cost.title))


def _in_one_money(location: Location, opening: Measure) -> Location:
    cost, weight = _stated(location, "cost") or Measure(""), _weight(location)
    factor = _lots_in_one(weight, cost, "weight") if weight else Fraction(1)
    if cost.multiple > 1 and (table := location.costs.listed) is not None and (opening.names_money or _is_price(cost)):
        # The table takes this factor, since other weights may yet replace these.
        plain = replace(table, values=scaled(table.entry_values(), Fraction(cost.multiple)))
        location = replace(location, costs=CostTable.of(plain, metric=location.costs.metric))
        location = _said(location, f"'{cost.title}' times {cost.multiple:,}")
    if opening.title:
        if cost.currency and opening.currency and not _same_currency(cost.currency, opening.currency):
            raise _clash(cost, opening, "currencies", "open_cost")
        if weight and weight.days:
            factor *= _period_ratio(weight, opening)
        elif cost.currency or "cost" in cost.title.casefold():
            factor *= _period_ratio(cost, opening)
    if factor == 1:
        return location
    location = replace(
        location,
        weights=scaled(location.weights, factor),
        unconverted_weights=location.weights,
        demand=location.demands,
    )
    return _said(location, f"{CONVERTED} {float(factor):.6g}, for the terms of '{opening.title or cost.title}'")


def _said(location: Location, clause: str) -> Location:
    first, *others = location.readings
    return replace(location, readings=(replace(first, described=(*first.described, clause)), *others))
