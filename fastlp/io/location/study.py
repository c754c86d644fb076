"""One workbook for a study, with the customers, the sites and the costs on sheets of their own."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fastlp.core.errors import DoubtError, option
from fastlp.core.names import listing
from fastlp.io.location import layouts
from fastlp.io.options import ReadOptions
from fastlp.io.tables.headers import normalised
from fastlp.io.tables.sources import table_in
from fastlp.io.text.source import Source
from fastlp.problems.location import Location
from fastlp.problems.reading import IGNORED

# The first to match counts, so that "Customer distances" holds costs, and "Site costs" the sites.
_PARTS = {
    "inbound": r"inbound|supply_lanes",
    "groups": r"groups?|regions?",
    "plants": r"plants?|factory|factories|suppliers?",
    "sites": r"(?:site|facility|warehouse|depot|dc|fixed|opening)_costs?",
    "costs": r"costs?|distances?|matrix|times?|freight|rates|lanes|od",
    "clients": r"customers?|clients?|demands?|populations?|weights?|orders",
    "candidates": r"sites?|facilities|facility|warehouses?|depots?|dcs?|candidates?|hubs?",
}
_SIDES = {"groups": "group_sheet", "plants": "plant_sheet", "inbound": "inbound_sheet"}


def _part_of(sheet: str) -> str | None:
    name = normalised(sheet)
    part = next((part for part, words in _PARTS.items() if re.search(rf"(?:^|_)(?:{words})(?:_|$)", name)), None)
    return "sites" if part == "candidates" else part


def read(source: Source, sheets: Sequence[str], options: ReadOptions) -> Location | None:
    """Those sheets as one problem. None unless their names say which is which."""
    ignored = set(map(normalised, options.ignored))
    parts = [_part_of(sheet) for sheet in sheets]
    if "sites" not in parts and options.sites is None:
        # With no other sites, the plants are the sites.
        parts = ["sites" if part == "plants" else part for part in parts]
    parts = [
        None if part in _SIDES and normalised(sheet) in ignored else part
        for part, sheet in zip(parts, sheets, strict=True)
    ]
    named = {part: sheet for part, sheet in zip(parts, sheets, strict=True) if part}
    if len(named) < 2 or not named.keys() & {"costs", "clients"} or len(named) < sum(map(bool, parts)):
        return None
    others = [sheet for part, sheet in zip(parts, sheets, strict=True) if not part]
    if unread := [sheet for sheet in others if normalised(sheet) not in ignored]:
        waiver = ",".join([*options.ignored, *map(normalised, unread)])
        cause = (
            f"it is not clear what the sheet {listing(unread)} states; give {option('ignore', waiver)} to do without"
        )
        raise DoubtError(cause, source.name, None, [{"ignore": waiver}])
    found = replace(options, sheet=named.get("costs") or named["clients"])
    if "sites" in named and options.sites is None:
        found = replace(found, sites=source, site_sheet=named["sites"])
    if {"costs", "clients"} <= named.keys() and options.weights is None:
        found = replace(found, weights=source, weight_sheet=named["clients"])
    for part in named.keys() & _SIDES.keys():
        if getattr(options, part) is None:
            side: dict[str, Any] = {part: source, _SIDES[part]: named[part]}
            found = replace(found, **side)
    location = layouts.from_table(table_in(source, options.decimal, found.sheet), found)
    main, *sides = location.readings
    main = replace(main, labels=(*main.labels, *((IGNORED, sheet) for sheet in others)))
    return replace(location, readings=(main, *sides))
