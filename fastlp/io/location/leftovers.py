"""Limits and statuses in columns that no reader took. A plan that broke them would pass for optimal."""

import re
from dataclasses import replace

from fastlp.core.errors import command, option
from fastlp.io.location import flags, site_status
from fastlp.io.location.attributes import SITE_ROLES
from fastlp.io.location.brief_columns import SITE_AMOUNTS
from fastlp.io.location.side_tables import SideTables
from fastlp.io.tables import headers
from fastlp.io.tables.columns import Columns
from fastlp.problems.location import Location

_AMOUNT = "throughput|load|volume|supply|output|flow|storage|clients|customers|orders|units|pallets"
_CEILING = re.compile(
    rf"(?:max|maximum)_(?:{_AMOUNT})(?:_\w+)?|(?:{_AMOUNT})_(?:limit|cap|max)|(?:\w+_)?capacity|capacity_limit"
)
_FLOOR = re.compile(rf"(?:min|minimum)_(?:{_AMOUNT}|capacity|utili[sz]ation)(?:_\w+)?")
_RULES = {
    "k": re.compile(r"k|max_(?:sites|facilities)"),
    "budget": re.compile(r"budget"),
    "max_distance": re.compile(r"(?:max|maximum)_dist(?:ance)?"),
}

_ONE_SITE = re.compile(
    r"(?:\w+_)?(?:single|sole)_?(?:sourc(?:e|ed|ing)|site|supplier|dc)(?:_\w+)?|no_split\w*|unsplittable"
)
_MAY_SPLIT = re.compile(
    r"(?:(?:allow|can|may)_)?(?:split(?:s|table|ting)?|multi_?sourc(?:e|ed|ing))(?:_(?:allowed|ok))?"
)
_SOURCING = re.compile(r"sourcing(?:_\w+)?")


def with_sourcing(location: Location, main: Columns, sides: SideTables) -> Location:
    """Notes a column that asks for single sourcing. Only a question that may split a client has to heed it."""
    asks = ((_ONE_SITE, flags.YES | {"single", "required"}), (_MAY_SPLIT, flags.NO), (_SOURCING, {"single", "sole"}))
    for columns in filter(None, (main, sides.weights, sides.sites)):
        for pattern, words in asks:
            for at in columns.matching(pattern):
                if any(text.casefold().partition(" ")[0] in words for text in columns.table.coded(at).texts):
                    return replace(location, single_source_column=columns.header[at])
    return location


def require_none(location: Location, main: Columns, sides: SideTables) -> None:
    """`location` has its side tables applied."""
    only_clients = sides.sites is not None and location.readings[0].layout == "points"
    for columns in (main, sides.sites, sides.weights):
        if columns is not None:
            _refuse_rules(columns)
    for columns in (None if only_clients else main, sides.sites):
        if columns is not None:
            _refuse_limits(columns, location)
    if sides.sites is not None and location.readings[0].layout == "long":
        _refuse_site_amounts(main)
    if only_clients:
        _refuse_site_facts(main, location, sides, SITE_AMOUNTS)
    if sides.weights is not None:
        _refuse_site_facts(sides.weights, location, sides, (*SITE_ROLES, *SITE_AMOUNTS))


def _numeric(columns: Columns, pattern: re.Pattern[str]) -> list[str]:
    return [columns.header[at] for at in columns.matching(pattern) if columns.table.kind(at) == "number"]


def _waiver(title: str) -> str:
    return f"{option('ignore', headers.normalised(title))} sets the column aside"


def _refuse_rules(columns: Columns) -> None:
    ignored = set(map(headers.normalised, columns.ignored))
    for rule, pattern in _RULES.items():
        for title in () if rule in ignored else _numeric(columns, pattern):
            cause = f"'{title}' looks like a limit on the plan, which is given by {option(rule)} and not by a column"
            raise columns.table.doubt(f"{cause}; {_waiver(title)}", [columns.without(title)])


def _refuse_limits(columns: Columns, location: Location) -> None:
    for title in _numeric(columns, _FLOOR):
        way = f"{columns.choice(min_load=title)} makes it that, for {command('locate')}"
        cause = f"'{title}' may be a site's least load; {way}"
        raise columns.table.doubt(f"{cause}; {_waiver(title)}", [columns.without(title)])
    for title in () if columns.ignores("capacity") else _numeric(columns, _CEILING):
        choices = [columns.without(title)]
        if location.capacity is None:
            cause = f"'{title}' may limit a site's load; {columns.choice(capacity=title)} makes it the capacity"
            choices.append(columns.with_roles(capacity=title))
        else:
            cause = f"'{title}' looks like a second limit on a site's load, and a site has one capacity"
        raise columns.table.doubt(f"{cause}; {_waiver(title)}", choices)


def _refuse_site_amounts(columns: Columns) -> None:
    for title in (columns.header[at] for at in columns.fitting("close_cost")):
        cause = f"'{title}' describes sites; put it in the table of {option('sites')}"
        raise columns.table.doubt(f"{cause}, or {_waiver(title)}", [columns.without(title)])


def _refuse_site_facts(columns: Columns, location: Location, sides: SideTables, roles: tuple[str, ...]) -> None:
    """A table of clients may describe those that are sites too. Only the user knows if a shared id is one place."""
    has = {"open_cost": location.opening_cost is not None, "capacity": location.capacity is not None}
    has |= {role: role in location.brief.roles for role in SITE_AMOUNTS}
    stated = [column for role in roles if not has[role] for column in columns.fitting(role)]
    has_status = any(reading.title_of("status") is not None for reading in location.readings)
    stated += [] if has_status else site_status.telling_columns(columns)
    ids = [column for column, role in columns.uses.items() if role == "id"]
    if not stated or not ids or location.sites.positions.keys().isdisjoint(columns.ids(ids).texts):
        return
    title = columns.header[stated[0]]
    place = f"the table of {option('sites')}" if sides.sites is not None else f"a table given as {option('sites')}"
    cause = f"'{title}' describes sites, and this table is read only for its clients; put it in {place}"
    raise columns.table.doubt(f"{cause}, or {_waiver(title)}", [columns.without(title)])
