"""Location problems from CSV: a long cost table, a wide matrix, or points."""

import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fastlp.arrays import Floats, Ints
from fastlp.errors import InputError, option
from fastlp.io.options import ReadOptions
from fastlp.io.tables.columns import LAYOUTS, ROLES, Columns, parse_roles
from fastlp.io.tables.table import Table, csv_lines, normalised
from fastlp.io.text.source import Source, load
from fastlp.models.assemble import RepeatedEntryError, assemble
from fastlp.names import Names, listing, made_distinct
from fastlp.problems.costs import CostTable
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location
from fastlp.problems.sparse import Sparse, as_sparse

_SITE_ROLES = ("open_cost", "capacity")
_NUMERIC = ("cost", "weight", "demand", "lat", "lon", "x", "y", *_SITE_ROLES)


def read(source: Source, options: ReadOptions) -> Location:
    given = parse_roles(options.columns)
    own = {role: name for role, name in given.items() if options.sites is None or role not in _SITE_ROLES}
    columns = Columns(Table(source, options.decimal), own)
    last = columns.table.rows[-1]
    if len(columns.table.rows) > 1 and normalised(next(cell for cell in last if cell)) in (
        "total",
        "totals",
        "sum",
        "grand_total",
    ):
        raise source.error("the last row is a total, not data; delete it", columns.table.lines[-1])
    if columns.layout is None:
        return _wide(columns, options)
    used = [
        role
        for role in _NUMERIC
        if role in columns.roles and (role in columns.layout or role not in ("cost", "lat", "lon", "x", "y"))
    ]
    _settle_decimal_mark(columns, used)
    location = (_long if columns.layout == LAYOUTS[0] else _points)(columns, options)
    unused = [cell for cell in columns.header if normalised(cell) in ("demand", "population", "pop")]
    if unused and "weight" not in columns.roles:
        location = _noted(
            location, f"Every client has weight 1; {option('columns', 'weight=' + unused[0])} would use that column."
        )
    return location


def _settle_decimal_mark(columns: Columns, roles: list[str]) -> None:
    degrees = [columns.roles[role] for role in roles if role in LAYOUTS[1]]
    columns.table.settle_decimal_mark([columns.roles[role] for role in roles], degrees)


def _noted(location: Location, note: str) -> Location:
    return replace(location, notes=(*location.notes, note))


def _optional(columns: Columns, role: str, options: ReadOptions) -> Floats | None:
    if role not in columns.roles:
        return None
    absent = {"weight": options.missing_weight, "capacity": np.inf}.get(role)
    hint = f"; fill it in, or give {option('missing_weight')}" if role == "weight" else ""
    return columns.table.numbers(columns.roles[role], role.replace("_", " "), absent=absent, hint=hint)


def _ids(columns: Columns) -> tuple[Names, list[str]]:
    if "id" not in columns.roles:
        return Names(len(columns.table.rows)), []
    given = [text or f"row {at}" for at, text in enumerate(columns.table.texts(columns.roles["id"]), 1)]
    distinct = made_distinct(given)
    renamed = [new for old, new in zip(given, distinct, strict=True) if old != new]
    return Names(len(given), distinct), [f"Repeated ids were numbered: {listing(renamed, 2)}."] if renamed else []


def _coordinates(columns: Columns, layout: tuple[str, ...]) -> Floats:
    table, axes = columns.table, ("lon", "lat") if layout == LAYOUTS[1] else layout
    points = np.column_stack(
        [table.numbers(columns.roles[axis], ROLES[axis][-1] if len(axis) > 1 else axis, signed=True) for axis in axes]
    )
    outside = np.any(np.abs(points) > [360, 90], axis=1)
    if layout == LAYOUTS[1] and outside.any():
        longitude, latitude = points[np.argmax(outside)]
        cause = f"latitude {latitude:g}, longitude {longitude:g} is not on the globe; are the columns swapped?"
        raise table.source.error(cause, table.lines[int(np.argmax(outside))])
    return points


def _points(columns: Columns, options: ReadOptions) -> Location:
    layout = columns.layout
    assert layout is not None
    names, notes = _ids(columns)
    points, weights = _coordinates(columns, layout), _optional(columns, "weight", options)
    return Location(
        clients=names,
        sites=names,
        costs=Geometry(points, points, "sphere" if layout == LAYOUTS[1] else "plane"),
        weights=np.ones(len(names)) if weights is None else weights,
        demand=_optional(columns, "demand", options),
        opening_cost=_optional(columns, "open_cost", options),
        capacity=_optional(columns, "capacity", options),
        notes=tuple(notes),
    )


def _coded(texts: list[str]) -> tuple[Names, Ints]:
    known: dict[str, int] = {}
    codes = np.array([known.setdefault(text, len(known)) for text in texts])
    return Names(len(known), list(known)), codes


def _look_alikes(names: Names, kind: str) -> list[str]:
    """In a long table, a slip in spelling an id quietly makes a new client or site."""
    first: dict[str, str] = {}
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        if first.setdefault(plain, name) != name:
            return [f"The {kind}s '{first[plain]}' and '{name}' are spelt differently, and so count as two."]
    return []


def _per_id(columns: Columns, role: str, names: Names, codes: Ints, options: ReadOptions) -> Floats | None:
    """A value that a long table repeats on the rows of one client or site. Some of them may leave it empty."""
    if role not in columns.roles:
        return None
    table, what = columns.table, role.replace("_", " ")
    values = table.numbers(columns.roles[role], what, absent=np.nan)
    given = np.flatnonzero(~np.isnan(values))
    default = {"weight": options.missing_weight, "capacity": np.inf}.get(role)
    settled = np.full(len(names), np.nan if default is None else default)
    settled[codes[given[::-1]]] = values[given[::-1]]
    wrong = np.isnan(settled[codes]) | ((values != settled[codes]) & ~np.isnan(values))
    if wrong.any():
        row = int(np.argmax(wrong))
        cause = "is empty" if np.isnan(values[row]) else f"is {values[row]:g} here, but {settled[codes[row]]:g} above"
        raise table.source.error(f"the {what} of '{names[codes[row]]}' {cause}", table.lines[row])
    return settled


def _long(columns: Columns, options: ReadOptions) -> Location:
    table = columns.table
    clients, rows = _coded(table.texts(columns.roles["client"], "client"))
    sites, cells = _coded(table.texts(columns.roles["site"], "site"))
    costs = table.numbers(columns.roles["cost"], "cost", absent=np.inf)
    try:
        matrix = assemble(rows, cells, costs, (len(clients), len(sites)), "refuse")
    except RepeatedEntryError as error:
        line = table.lines[np.flatnonzero((rows == error.row) & (cells == error.column))[-1]]
        raise table.source.error(
            f"client '{clients[error.row]}' has two costs at site '{sites[error.column]}'", line
        ) from None
    weights = _per_id(columns, "weight", clients, rows, options)
    return Location(
        clients=clients,
        sites=sites,
        costs=CostTable.of(matrix.keep_entries(np.isfinite(matrix.entry_values()))),
        weights=np.ones(len(clients)) if weights is None else weights,
        demand=_per_id(columns, "demand", clients, rows, options),
        opening_cost=_per_id(columns, "open_cost", sites, cells, options),
        capacity=_per_id(columns, "capacity", sites, cells, options),
        notes=(*_look_alikes(clients, "client"), *_look_alikes(sites, "site")),
    )


def _wide(columns: Columns, options: ReadOptions) -> Location:
    """Clients down, sites across. Rows named open_cost and capacity describe the sites."""
    table, header = columns.table, columns.header
    extras = [columns.roles[role] for role in ("weight", "demand") if role in columns.roles]
    cells = [
        at for at in range(1, len(header)) if at not in extras and (header[at] or any(row[at] for row in table.rows))
    ]
    ids = table.texts(0)
    other_layout = any(columns.roles.get(role, 0) > 0 for role in ("site", "client", "cost", "lat", "lon"))
    unlabelled = all(row[0] and "." in row[0] for row in [header, *table.rows[:3]]) and header[0][-1].isdigit()
    if other_layout or unlabelled or not cells or len(set(ids)) < len(ids) or not all(header[at] for at in cells):
        raise table.source.error(
            f"the columns {listing(header, 12)} are not a layout that is known; name them with {option('columns')} "
            "site=A,client=B,cost=C, or lat=A,lon=B, or x=A,y=B (a wide matrix needs distinct ids in its first column)",
            columns.line,
        )
    table.settle_decimal_mark(cells + extras)
    try:
        costs = np.column_stack([table.numbers(at, f"cost under '{header[at]}'", absent=np.inf) for at in cells])
    except InputError as error:
        hint = "a wide matrix has its ids in the first column and costs in the others"
        raise table.source.error(f"{error.cause} ({hint})", error.line) from None
    special = {role: at for at, name in enumerate(ids) for role in _SITE_ROLES if normalised(name) in ROLES[role]}
    if "open_cost" in special and np.isinf(opening := costs[special["open_cost"]]).any():
        cause = f"site '{header[cells[int(np.argmax(opening))]]}' has no opening cost"
        raise table.source.error(cause, table.lines[special["open_cost"]])
    kept = [at for at in range(len(ids)) if at not in special.values()]
    table.rows, table.lines = [table.rows[at] for at in kept], [table.lines[at] for at in kept]
    weights = _optional(columns, "weight", options)
    return Location(
        clients=Names.of(table.texts(0, "client"), "client"),
        sites=Names.of([header[at] for at in cells], "site"),
        costs=CostTable.of(as_sparse(costs[kept], dense_zeros=True)),
        weights=np.ones(len(kept)) if weights is None else weights,
        demand=_optional(columns, "demand", options),
        opening_cost=costs[special["open_cost"]] if "open_cost" in special else None,
        capacity=costs[special["capacity"]] if "capacity" in special else None,
        notes=(f"Read as a wide matrix: {len(kept):,} clients down, {len(cells):,} sites across.",),
    )


def with_sites(location: Location, options: ReadOptions) -> Location:
    """The candidates of `--sites`: their own points, or those of a cost table's sites that it lists."""
    assert options.sites is not None
    source, given = load(options.sites), parse_roles(options.columns)
    own = {role: name for role, name in given.items() if role not in ("weight", "demand", "cost", "client")}
    columns = Columns(Table(source, options.decimal), own, strict=False)
    if missing := next((role for role in _SITE_ROLES if role in given and role not in columns.roles), None):
        raise source.error(f"there is no column '{given[missing]}' for {missing}", columns.line)
    roles = columns.roles
    if "site" in roles and "id" not in given:
        roles["id"] = roles["site"]
    if "open_cost" not in roles and "cost" in roles and normalised(columns.header[roles["cost"]]) == "cost":
        roles["open_cost"] = roles["cost"]
    _settle_decimal_mark(columns, [role for role in ("lat", "lon", "x", "y", *_SITE_ROLES) if role in roles])
    if (points := location.costs.points) is not None:
        layout = LAYOUTS[1] if points.spherical else LAYOUTS[2]
        if not all(role in roles for role in layout):
            raise source.error(f"the sites need the columns {' and '.join(layout)}, as the clients have", columns.line)
        names, notes = _ids(columns)
        changes: dict[str, Any] = {
            "costs": replace(points, sites=_coordinates(columns, layout)),
            "opening_cost": None,
            "capacity": None,
        }
    else:
        assert location.costs.listed is not None
        names, notes, changes = _listed_sites(location, location.costs.listed, columns)
    for role, key in (("open_cost", "opening_cost"), ("capacity", "capacity")):
        if role in roles:
            changes[key] = _optional(columns, role, options)
    return replace(location, sites=names, notes=(*location.notes, *notes), **changes)


def _listed_sites(location: Location, costs: Sparse, columns: Columns) -> tuple[Names, list[str], dict[str, Any]]:
    try:
        names = Names.of(columns.table.texts(columns.roles.get("id", 0), "site"), "site")
        listed = location.sites.find(names, "site in the cost table called")
    except InputError as error:
        raise columns.table.source.error(error.cause, error.line) from None
    renumbered = np.full(len(location.sites), -1)
    renumbered[listed] = np.arange(len(listed))
    kept = costs.keep_entries(renumbered[costs.indices] >= 0)
    changes = {
        key: None if (values := getattr(location, key)) is None else values[listed]
        for key in ("opening_cost", "capacity")
    }
    table = assemble(kept.entry_rows(), renumbered[kept.indices], kept.values, (costs.height, len(listed)))
    dropped = location.sites.take(np.flatnonzero(renumbered < 0))
    return (
        names,
        [f"Not candidates, as {option('sites')} leaves them out: {listing(dropped)}."] if dropped else [],
        changes | {"costs": CostTable.of(table)},
    )


def write_points(location: Location, geometry: Geometry) -> Iterator[str]:
    axes = ("lon", "lat") if geometry.space == "sphere" else ("x", "y")
    fields = dict(zip(axes, geometry.clients.T, strict=True)) | _attributes(location, slice(None), slice(None))
    return csv_lines(
        [("id", *fields), *zip(location.clients, *(values.tolist() for values in fields.values()), strict=True)]
    )


def write_long(location: Location, table: Sparse) -> Iterator[str]:
    """A client or site with no allowed pair still gets a row, with an empty cost, so that it is not lost."""
    idle_clients = np.flatnonzero(table.lengths == 0)
    idle_sites = np.setdiff1d(np.arange(table.width), table.indices)
    clients = np.concatenate([table.entry_rows(), idle_clients, np.zeros_like(idle_sites)])
    sites = np.concatenate([table.indices, np.zeros_like(idle_clients), idle_sites])
    costs = [*table.entry_values().tolist(), *[""] * (len(idle_clients) + len(idle_sites))]
    fields = _attributes(location, clients, sites)
    names = (location.clients.take(clients), location.sites.take(sites))
    return csv_lines(
        [
            ("client", "site", "cost", *fields),
            *zip(*names, costs, *(values.tolist() for values in fields.values()), strict=True),
        ]
    )


def _attributes(location: Location, clients: Any, sites: Any) -> dict[str, Floats]:
    found = {
        "weight": (location.weights, clients),
        "demand": (location.demand, clients),
        "open_cost": (location.opening_cost, sites),
        "capacity": (location.capacity, sites),
    }
    return {role: values[which] for role, (values, which) in found.items() if values is not None}
