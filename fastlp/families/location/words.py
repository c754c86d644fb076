"""The user's own words for what a location problem counts, from the headers of its tables."""

import re
from typing import NamedTuple

from fastlp.io.location.measures import measure_of
from fastlp.problems.location import Location
from fastlp.result import Result

_PEOPLE = re.compile(r"\b(pop|population|people|persons|inhabitants|residents)(\b|\d)", re.IGNORECASE)
_PLAIN_IDS = ("", "id", "name", "client", "site")
_LONG_UNITS = {"mi": "miles", "m": "metres", "ft": "feet", "s": "seconds", "min": "minutes", "h": "hours", "t": "tonne"}


class Words(NamedTuple):
    """Each is empty where the tables say nothing of their own. `haul` is the unit of weight times distance.

    `terms` is the header to whose period or units the weights were converted.
    """

    client: str = ""
    weight: str = ""
    demand: str = ""
    currency: str = ""
    haul: str = ""
    terms: str = ""


def words_of(location: Location | None, result: Result) -> Words:
    units = result.details.get("units") or ""
    if location is None:
        return Words(currency=result.options.get("currency", ""))

    def title(*roles: str) -> str:
        tables = [reading for reading in location.readings if reading.holds in ("clients", "sites", "weights")]
        titles = (reading.title_of(role) for role in roles for reading in tables)
        return next((found for found in titles if found), "")

    is_weighted = bool((location.given_weights != 1).any())
    weight = title("weight", "demand", "population") if is_weighted else ""
    weight = "" if weight == "weight" else weight
    client = (
        (location.readings[0].title_of("id") or location.readings[0].title_of("client")) if location.readings else None
    )
    return Words(
        client=client if client and client.casefold() not in _PLAIN_IDS else "",
        weight=weight,
        demand=title("demand") or weight,
        currency=result.options.get("currency") or _currency(title("open_cost", "cost", "unit_cost")),
        haul=_haul(weight, units) if is_weighted and units else units,
        terms="" if location.unconverted_weights is None else title("open_cost"),
    )


def _currency(title: str) -> str:
    return (measure_of(title).currency or "").upper()


def _haul(weight: str, units: str) -> str:
    measure = measure_of(weight)
    thing = "person" if _PEOPLE.search(weight.replace("_", " ")) else measure.unit
    if thing and measure.multiple == 1:
        return f"{_LONG_UNITS.get(thing, thing)}-{_LONG_UNITS.get(units, units)}"
    return f"{weight or 'weight'} \u00d7 {units}"
