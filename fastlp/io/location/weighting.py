"""What multiplies a client's costs, where a table gives a demand or a population and no weight."""

import re
from dataclasses import replace

import numpy as np

from fastlp.core.errors import InputError, option
from fastlp.core.names import listing
from fastlp.io.options import ReadOptions
from fastlp.io.tables import amounts, headers
from fastlp.io.tables.columns import Columns
from fastlp.problems.location import Location
from fastlp.problems.reading import TableReading
from fastlp.problems.units import unit_called

_TRIP = re.compile(
    r"(?:^|_)(?:distances?|dist|length|times?|duration|kms?|kilomet\w+|mi|miles?|mileage|min(?:ute)?s|hours)(?:_|$)"
)
_PER_UNIT = re.compile(r"(?:^|_)(?:unit|per_(?!year|month|week|day|trip|client|customer))")
_RATE = re.compile(r"[(\[][^/]*/\s*(?!year|yr|month|week|day|trip)\w")
_TOTAL = re.compile(r"(?:^|_)total_(?:\w+_)?(?:costs?|freight)(?:_|$)|costs?_total")
_AS_TOTAL = {"costs": "total"}


def is_trip(title: str) -> bool:
    """Whether a header of costs speaks of distances or travel times."""
    header = headers.parsed(title)
    return bool(_TRIP.search(header.stem) or unit_called(header.unit))


def is_per_unit(title: str) -> bool:
    return bool(_PER_UNIT.search(headers.normalised(title)) or _RATE.search(title))


def claimed_population(columns: Columns, found: dict[str, int], options: ReadOptions) -> dict[str, int]:
    """The column of people, where nothing else says how much each client counts."""
    if found.keys() & {"weight", "demand"} or options.weights is not None or options.costs == "total":
        return {}
    people = [at for at in columns.matching(headers.POPULATION) if columns.table.kind(at) == "number"]
    if not people or (columns.ignores("weight") and options.costs is None):
        return {}
    titles = [columns.header[at] for at in people]
    unweighted = option("ignore", "population")
    if len(people) > 1:
        cause = f"{listing(titles)} could each be the weight"
        cause += f"; choose with {columns.choice(weight='NAME')}, or give {unweighted}"
        raise columns.table.doubt(cause, [_AS_TOTAL, *(columns.with_roles(weight=columns.name(at)) for at in people)])
    if options.missing_weight is None and "client" not in columns.uses.values():
        gaps = np.flatnonzero(np.isnan(columns.table.columns[people[0]].plain(".").values))
        texts, codes = columns.table.columns[people[0]].take(gaps).coded()
        if len(empty := gaps[np.array(list(map(amounts.is_absent, texts)), dtype=bool)[codes]]):
            cause = f"'{titles[0]}' is the weight, and is empty in {len(empty):,} of the rows"
            ways = f"give {option('missing_weight')} for those, or {unweighted}"
            raise columns.table.doubt(f"{cause}; {ways}", [_AS_TOTAL, {"missing_weight": 0.0}], int(empty[0]))
    columns.use("population", people)
    return {"weight": people[0]}


def settled(location: Location, columns: Columns, options: ReadOptions) -> Location:
    """For a table, once its side tables are applied."""
    reading = location.readings[0]
    if options.weights is not None or reading.title_of("weight") is not None:
        return as_stated(location, options)
    if columns.ignores("weight") and options.costs is None:
        return replace(location, readings=_with_no_hint(location))
    role = "demand" if reading.title_of("demand") is not None else "population"
    if (title := reading.title_of(role)) is None:
        return replace(location, readings=_with_no_hint(location)) if options.costs == "total" else location
    costs = reading.title_of("cost") or ""
    measured = reading.layout in ("points", "triangular") or options.units or is_trip(costs)
    basis = options.costs
    if basis is None and _TOTAL.search(headers.parsed(costs).stem):
        basis = "total"
    if basis is None and not (measured or is_per_unit(costs)):
        cause = f"there is a {role}, '{title}', and the costs do not say whether they are for one unit of it or for all"
        ways = f"give {option('costs', 'per-unit')} to multiply by it, or {option('costs', 'total')}"
        raise columns.table.doubt(f"{cause}; {ways}", [_AS_TOTAL, {"costs": "per-unit"}])
    if basis == "total":
        # A population has been taken for the weights by now.
        return replace(location, weights=np.ones(len(location.clients)), readings=_with_no_hint(location))
    return location.with_weights(location.demands, f"weight is the {role}")


def _with_no_hint(location: Location) -> tuple[TableReading, ...]:
    return tuple(replace(reading, weight_hint=None) for reading in location.readings)


def as_stated(location: Location, options: ReadOptions) -> Location:
    """--costs, for an input that has weights of its own, or a format that says what they are."""
    if "weight" in options.ignored:
        location = location.without(["weight"])
    weighted = bool(np.any(location.weights != 1))
    if options.costs == "total" and weighted and location.demand is None:
        cause = f"{option('costs', 'total')} says that nothing multiplies a cost, and the clients have weights"
        raise InputError(f"{cause}; give {option('ignore', 'weight')}, or call them the demand")
    if options.costs != "per-unit" or location.demand is None or np.array_equal(location.weights, location.demand):
        return location
    if weighted:
        cause = f"{option('costs', 'per-unit')} makes the demand the weight, and the clients have other weights"
        raise InputError(f"{cause}; give {option('ignore', 'weight')} too, or leave it out")
    return location.with_weights(location.demand, "weight is the demand")
