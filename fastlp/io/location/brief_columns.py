"""The columns of a network study: handling costs, least loads, closing costs, sizes, groups and unserved demand."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.errors import option, suggestion
from fastlp.core.names import Names, listing
from fastlp.io.options import ReadOptions
from fastlp.io.tables import amounts, headers
from fastlp.io.tables.cells import Coded
from fastlp.io.tables.columns import Columns, with_header
from fastlp.io.tables.sources import table_held
from fastlp.problems.brief import Groups, Labels
from fastlp.problems.location import Location

SITE_AMOUNTS = ("unit_cost", "min_load", "close_cost")
ROLES = (*SITE_AMOUNTS, "place", "group")
_WORDS = {"unit_cost": "unit cost", "min_load": "least load", "close_cost": "closing cost"}
_LEAST = re.compile(r"min(?:imum)?(?:_(?:sites|open|count))?|at_least|least")
_MOST = re.compile(r"max(?:imum)?(?:_(?:sites|open|count))?|at_most|most|limit")


def of_clients(location: Location, columns: Columns, ids: Coded | None = None) -> Location:
    """The table has a row for each client, or with `ids` many. An empty cell leaves the client without a cost."""
    for column in columns.claim("unserved_cost"):
        what = "cost of unserved demand"
        costs = (
            columns.numbers(column, what, absent=np.nan) if ids is None else columns.per_id(column, what, ids, np.inf)
        )
        if np.isfinite(costs).any():
            return location.with_brief(unserved_cost=np.where(np.isfinite(costs), costs, np.nan))
    return location


def of_sites(location: Location, columns: Columns, options: ReadOptions, ids: Coded | None = None) -> Location:
    """The table has a row for each site, or with `ids` many. Their statuses have been read."""
    stated: dict[str, object] = {}
    for role in SITE_AMOUNTS:
        for column in columns.find(role):
            if ids is not None and role == "unit_cost" and _varies(columns, column, ids):
                # It is a cost of each pair, and another column was chosen for those.
                continue
            columns.use(role, [column])
            what = _WORDS[role]
            values = (
                columns.numbers(column, what, absent=0.0) if ids is None else columns.per_id(column, what, ids, 0.0)
            )
            if role == "close_cost":
                location, values = _where_closable(location, values)
            stated[role] = values if values.any() else None
    if ids is None:
        stated["place"] = _places(columns, location)
    if options.groups is not None:
        stated["groups"] = _groups(columns, options, ids)
    return location.with_brief(**stated)


def _varies(columns: Columns, column: int, ids: Coded) -> bool:
    codes = columns.table.coded(column).codes
    return len(set(zip(codes.tolist(), ids.codes.tolist(), strict=False))) > len(ids.texts)


def _where_closable(location: Location, costs: Floats) -> tuple[Location, Floats]:
    closable = np.zeros(len(costs), dtype=bool)
    closable[location.sites.find(set(location.existing) - set(location.force_open), "site")] = True
    if idle := location.sites.take(np.flatnonzero((costs > 0) & ~closable)):
        note = f"A closing cost counts only where the status is closable, and so not at {listing(idle)}."
        location = replace(location, notes=(*location.notes, note))
    return location, costs * closable


def place_column(columns: Columns) -> int | None:
    """It may hold the ids too."""
    as_ids = [at for at, role in columns.uses.items() if role == "id" and headers.fit(columns.header[at], "place")]
    found = columns.find("place", headers.EXACT) or ([] if columns.ignores("place") else as_ids)
    return found[0] if found else None


def _labels(texts: list[str], names: list[str]) -> Labels:
    known = Names(len(names), names)
    return Labels(known, np.array([known.positions.get(text, -1) for text in texts], dtype=np.int64))


def _places(columns: Columns, location: Location) -> Labels | None:
    """Among points that are merely candidates, a place is no more than the town that they are in."""
    describes_sites = location.sites is not location.clients or {"open_cost", "capacity"} & set(columns.uses.values())
    if not (describes_sites or "place" in columns.given) or (column := place_column(columns)) is None:
        return None
    columns.use("place", [column])
    texts = columns.table.labels(column, "place")
    shared = [name for name, count in Counter(texts).items() if count > 1 and not amounts.is_absent(name)]
    return _labels(texts, shared) if shared else None


def _groups(sites: Columns, options: ReadOptions, ids: Coded | None) -> Groups:
    assert options.groups is not None
    table = table_held(options.groups, "groups", options.decimal, options.group_sheet, options.encoding)
    limits = Columns(with_header(table, {}, lambda _: False), {})
    named = limits.claim("group") or [0]
    sides = [limits.matching(pattern)[:1] for pattern in (_LEAST, _MOST)]
    if not any(sides):
        raise limits.table.error(f"the groups need the columns group, min and max (columns: {listing(limits.header)})")
    for extra in set(limits.free()) - {*named, *sides[0], *sides[1]}:
        if limits.table.kind(extra) == "number":
            raise limits.table.error(
                f"'{limits.header[extra]}' is neither a group's min nor its max; rename or delete it"
            )
    names = limits.ids(named, "group").expanded()
    least, most = (
        limits.numbers(found[0], what, absent=absent) if found else np.full(len(names), absent)
        for found, what, absent in zip(sides, ("min", "max"), (0.0, np.inf), strict=True)
    )
    alike = [at for at, title in enumerate(sites.header) if title.casefold() == limits.header[named[0]].casefold()]
    if not (own := sites.claim("group") or alike[:1]):
        raise sites.table.error(
            f"{option('groups')} needs each site's group; name its column with {sites.choice(group='NAME')}"
        )
    sites.use("group", own)
    texts = sites.table.labels(own[0], "group")
    if ids is not None:
        by_site = {site: text for site, text in zip(ids.codes.tolist(), texts, strict=False) if text}
        texts = [by_site.get(site, "") for site in range(len(ids.texts))]
    for row, name in enumerate(names):
        if name in names[:row]:
            raise limits.table.error(f"the group '{name}' is listed twice", row)
        if name not in texts:
            raise limits.table.error(f"no site is in the group '{name}'{suggestion(name, dict.fromkeys(texts))}", row)
        if least[row] > most[row] or least[row] % 1 or (most[row] < np.inf and most[row] % 1):
            raise limits.table.error(f"the min and max of '{name}' must be whole numbers, the min no greater", row)
    return Groups(_labels(texts, names), least, most)
