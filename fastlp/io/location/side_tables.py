"""The tables that go with a location problem: its candidate sites, and its clients' weights."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import InputError, UsageError, option, suggestion
from fastlp.core.names import Names, listing
from fastlp.io.location import (
    attributes,
    brief_columns,
    coordinates,
    measures,
    network,
    places,
    point_table,
    site_status,
    spelling,
)
from fastlp.io.location.attributes import SITE_ROLES
from fastlp.io.options import ReadOptions, TableLike, is_path
from fastlp.io.tables import headers
from fastlp.io.tables.amounts import is_number
from fastlp.io.tables.carried import Carried
from fastlp.io.tables.columns import Columns, parse_roles, with_header
from fastlp.io.tables.paired import with_pairs_split
from fastlp.io.tables.sources import table_held
from fastlp.io.tables.table import Table
from fastlp.io.text.source import load
from fastlp.problems.brief import Brief
from fastlp.problems.costs import CostTable
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location
from fastlp.problems.sparse import Sparse
from fastlp.reformulate.assemble import assemble, transposed

# The roles of --columns that may be meant for each side table.
FOR_SITES = (
    "id",
    "site",
    "lat",
    "lon",
    "x",
    "y",
    "z",
    "coordinates",
    "geometry",
    "node",
    "status",
    "existing",
    "forbidden",
    *SITE_ROLES,
    *brief_columns.ROLES,
)
FOR_WEIGHTS = ("id", "client", "weight", "unserved_cost")


class SideTables:
    """Each is read once, when it is first needed."""

    def __init__(self, options: ReadOptions) -> None:
        self.options, self.given = options, parse_roles(options.columns)
        if options.sites is None and (options.site_columns or options.site_sheet):
            raise UsageError(
                f"{option('site_columns' if options.site_columns else 'site_sheet')} needs {option('sites')}"
            )
        if options.weights is None and options.weight_sheet:
            raise UsageError(f"{option('weight_sheet')} needs {option('weights')}")

    @property
    def shared_roles(self) -> set[str]:
        return {
            *(FOR_SITES if self.options.sites is not None else ()),
            *(FOR_WEIGHTS if self.options.weights is not None else ()),
        }

    def _table(self, held: TableLike, name: str, sheet: str | None) -> Table:
        return table_held(held, name, self.options.decimal, sheet, self.options.encoding)

    @cached_property
    def sites(self) -> Columns | None:
        if self.options.sites is None:
            return None
        own = parse_roles(self.options.site_columns, "site_columns")
        shared = {role: name for role, name in self.given.items() if role in FOR_SITES}
        if own.keys() & {"lat", "x", "coordinates", "geometry"}:
            shared = {role: name for role, name in shared.items() if role in ("id", "site", *SITE_ROLES)}
        table = self._table(self.options.sites, "sites", self.options.site_sheet)
        table = with_header(table, shared | own, lambda row: any(headers.fit(cell, "lat") for cell in row))
        columns = Columns(with_pairs_split(table), own, shared, "site_columns", self.options.ignored)
        columns.refuse_total()
        return columns

    @cached_property
    def weights(self) -> Columns | None:
        """None too if the weights are a list or a mapping, and no table."""
        held = self.options.weights
        if held is None or (is_path(held) and _is_vector(held, self.options.encoding)):
            return None
        table = self._table(held, "weights", self.options.weight_sheet)
        shared = {role: name for role, name in self.given.items() if role in FOR_WEIGHTS}
        # Weights that are ignored are still read here, and dropped with those of any other source.
        ignored = [word for word in self.options.ignored if word != "weight"]
        if table.header is None and is_number(next((cell for cell in table.top(1)[0][::-1] if cell), "")):
            return Columns(table.below(0, headed=False), {}, shared)
        return Columns(with_pairs_split(with_header(table, shared, lambda _: False)), {}, shared, ignored=ignored)

    def first_are_clients(self, first: Sequence[str], second: Sequence[str]) -> bool | None:
        """Which of two lists of ids is the clients', if a side table names one and not the other."""
        for columns, holds_clients in ((self.weights, True), (self.sites, False)):
            if columns is not None:
                shares = [_best_ids(columns, ids)[1] for ids in (first, second)]
                if min(shares) < max(shares):
                    return (shares[0] > shares[1]) == holds_clients
        return None

    def are_sites(self, names: Sequence[str]) -> bool:
        """Whether the table of sites lists them all, as it may list sites that are called X and Y."""
        return self.sites is not None and len(names) > 1 and _best_ids(self.sites, names)[1] == 1

    def applied_to(self, location: Location) -> Location:
        if self.sites is not None:
            location = _with_sites(location, self.sites, self.options)
        if self.weights is not None:
            location = _with_weights(location, self.weights, self.options)
        if location.positions is None and self.options.network is None:
            tables = {"weights": self.weights, "sites": self.sites}
            location = places.joined(location, {name: table for name, table in tables.items() if table is not None})
        if self.weights is not None:
            return location
        if self.options.weights is not None and is_path(self.options.weights):
            from fastlp.io.tables.vectors import read_vector

            weights = read_vector(
                self.options.weights, location.clients, "client", self.options.decimal, self.options.encoding
            )
            return location.with_weights(weights, "weights from their own file")
        return location

    def require_roles_used(self, main: Columns | None) -> None:
        """A role that the user named, and no table has or needs, would otherwise be passed over in silence."""
        tables = [columns for columns in (main, self.sites, self.weights) if columns is not None]
        for role, name in self.given.items():
            if any(role in columns.given and role in columns.consulted for columns in tables):
                continue
            if not tables:
                raise UsageError(f"{option('columns')} applies to a table, and this file is none")
            meant = self.sites if role in SITE_ROLES else self.weights if role == "weight" else None
            if not any(role in columns.given for columns in tables):
                raise (meant or tables[0]).no_such_column(role, name)
            raise tables[0].table.error(f"{option('columns', f'{role}={name}')} has no use in a table of this layout")


def _is_vector(path: TableLike, encoding: str | None) -> bool:
    assert is_path(path)
    source = load(path, encoding)
    if source.container or re.search(r'"type"\s*:\s*"Feature|\A\s*\[\s*\{', source.head):
        return False
    listed = source.head.lstrip().startswith(("[", "{", "%")) or source.suffix in (".yaml", ".yml")
    has_ids = re.match(r"\s*\S*[^\d\s.eE+-]\S* +\S", source.head)
    return listed or not (has_ids or re.search(r"[,;|\t]", source.head))


def _best_ids(columns: Columns, wanted: Sequence[str], spellings: str | None = "apart") -> tuple[list[int], float]:
    """The columns that hold most of the wanted ids, and the share of them that they hold."""
    named = columns.given.get("id") or columns.given.get("client") or columns.given.get("site")
    choices = [named] if named else []
    choices += [[column] for column in range(min(len(columns.header), 50)) if [column] != columns.given.get("weight")]
    known = set(wanted)

    def share(choice: list[int]) -> float:
        return len(known.intersection(spelling.as_among(columns.ids(choice).texts, wanted, spellings))) / len(known)

    shares = list(map(share, choices))
    best = int(np.argmax(shares))
    return choices[best], shares[best]


def _with_weights(location: Location, columns: Columns, options: ReadOptions) -> Location:
    table, clients = columns.table, location.clients
    columns.consulted |= {"id", "client"}
    found, share = _best_ids(columns, list(clients), "apart")
    if share < 1:
        found, share = _best_ids(columns, list(clients), "merge")
    if share == 0:
        raise table.error(
            f"no column holds the clients' ids, which are {listing(clients.take(np.arange(len(clients))), 3)}"
        )
    columns.use("id", found)
    ids = columns.ids(found, "id")
    ids = ids._replace(texts=spelling.as_among(ids.texts, list(clients), options.spellings)).merged()
    if len(ids.texts) < len(table):
        row = int(np.argmax(ids.codes != np.arange(len(table))))
        raise table.error(f"the id '{ids.texts[ids.codes[row]]}' is used twice", row)
    rows = np.array([clients.positions.get(name, -1) for name in ids.texts])
    for column in columns.claim("unserved_cost"):
        forfeits = np.full(len(clients), np.nan)
        forfeits[rows[rows >= 0]] = columns.numbers(column, "cost of unserved demand", absent=np.nan)[rows >= 0]
        location = location.with_brief(unserved_cost=forfeits)
    if (weight := _weight_column(columns)) is None:
        return replace(location, readings=(*location.readings, attributes.reading_of(columns, "weights")))
    hint = f"; fill it in, or give {option('missing_weight')}"
    values = columns.numbers(weight, "weight", absent=options.missing_weight, hint=hint)
    weights = np.full(len(clients), np.nan if options.missing_weight is None else float(options.missing_weight))
    weights[rows[rows >= 0]] = values[rows >= 0]
    strangers = [name for name, row in zip(ids.texts, rows.tolist(), strict=True) if row < 0]
    if strangers and options.missing_weight is not None and options.spellings != "apart":
        _require_no_slips(location, table, strangers, rows[rows >= 0], options)
    if missing := clients.take(np.flatnonzero(np.isnan(weights))):
        cause = f"there is no weight for the client {listing(missing)}{suggestion(missing[0], strangers)}"
        raise table.blame(f"{cause} ({option('missing_weight')} gives them one)", None)
    notes = [f"Not clients, so their weights were not used: {listing(strangers)}."] if strangers else []
    if np.any(location.weights != 1):
        notes.append(f"The weights of {option('weights')} replace those in the instance.")
    location = location.with_weights(weights, "weights from their own table")
    readings = (*location.readings, attributes.reading_of(columns, "weights"))
    return replace(location, notes=(*location.notes, *notes), readings=readings)


def _require_no_slips(
    location: Location, table: Table, strangers: list[str], found: Ints, options: ReadOptions
) -> None:
    """A client whose id is spelt otherwise here would get the missing weight in place of its own."""
    unweighed = location.clients.take(np.setdiff1d(np.arange(len(location.clients)), found))
    by_spelling = {spelling.plain(name): name for name in unweighed}
    for name in strangers:
        if (client := by_spelling.get(spelling.plain(name))) is not None:
            cause = f"'{name}' and the client '{client}' are spelt nearly alike"
            raise table.doubt(f"{cause}; {spelling.ways_out()}", spelling.CHOICES)
    guess = table.encoding or (location.readings[0].encoding if location.readings else None)
    foreign = [[name for name in names if not name.isascii()] for names in (strangers, unweighed)]
    if guess and not guess.lower().startswith("utf") and options.encoding is None and all(foreign):
        cause = (
            f"'{foreign[0][0]}' is no client and '{foreign[1][0]}' has no weight, with the encoding taken for {guess}"
        )
        raise table.doubt(f"{cause}; name it with {option('encoding')}", [{"encoding": "cp1252"}, {"encoding": guess}])


def _weight_column(columns: Columns) -> int | None:
    """None if the table only says where the clients are."""
    if found := columns.claim("weight"):
        return found[0]
    described = {column for role in ("lat", "lon", "x", "y") for column in columns.fitting(role)}
    numeric = [at for at in columns.free() if at not in described and columns.table.kind(at) == "number"]
    likely = [at for at in columns.matching(headers.WEIGHT_LIKE) if at in numeric] or numeric
    if not numeric and point_table.axes_of(columns) is not None:
        return None
    if len(likely) != 1:
        names = [columns.header[at] for at in likely]
        cause = f"{listing(names)} could each be the weight" if names else "no column holds weights"
        choices = [columns.with_roles(weight=columns.name(at)) for at in likely]
        raise columns.table.doubt(f"{cause}; choose with {columns.choice(weight='NAME')}", choices)
    columns.use("weight", likely)
    return likely[0]


def _with_sites(location: Location, columns: Columns, options: ReadOptions) -> Location:
    """The candidates: their own points, or those of a cost table's sites that the table lists."""
    found = attributes.claimed(columns, SITE_ROLES)
    if options.network is not None:
        network.settle_ids(columns)
    measures.settle_unit_cost(columns)
    if "open_cost" not in found:
        # In a table of sites, a plain cost can only be that of opening.
        plain = [at for at in columns.free() if headers.parsed(columns.header[at]).stem in ("cost", "site_cost")]
        if plain:
            columns.use("open_cost", plain[:1])
            found["open_cost"] = plain[0]
    if (
        "id" not in columns.given
        and not (columns.table.index and columns.table.index.named)
        and columns.has("site", grade=headers.EXACT if columns.has("id") else headers.QUALIFIED)
    ):
        columns.given["id"] = columns.find("site")
    if options.network is not None and not network.snaps(columns, options):
        names, notes = attributes.row_names(columns, "sites")
        location = network.with_sites_at_nodes(location, names, notes)
    elif (points := location.costs.points) is not None:
        location = _at_own_points(location, points, columns, list(found.values()))
    else:
        assert location.costs.listed is not None
        columns.settle_mark(list(found.values()))
        location = _among_listed(location, location.costs.listed, columns, options.spellings)
    location = attributes.with_amounts(location, attributes.amounts_by_role(columns, found, options))
    location = site_status.with_marks(location, site_status.marks_by_row(columns))
    location = replace(brief_columns.of_sites(location, columns, options), site_columns=Carried(columns))
    for role in parse_roles(options.site_columns).keys() - columns.consulted:
        raise columns.table.error(f"the role {role} of {option('site_columns')} has no use in this table")
    return replace(location, readings=(*location.readings, attributes.reading_of(columns, "sites")))


def _at_own_points(location: Location, clients: Geometry, columns: Columns, others: list[int]) -> Location:
    usual = point_table.DEGREES if clients.spherical else point_table.PLANE
    named = columns.given.keys() & {"coordinates", "geometry", "lat", "x"}
    axes = (
        usual if not named and columns.table.geometry is None and columns.has(*usual) else point_table.axes_of(columns)
    )
    points = None if axes is None else point_table.read_points(columns, axes, others, coordinates.clients_of(location))
    if points is None or points.on_globe != clients.spherical or points.values.shape[1] != clients.clients.shape[1]:
        width = clients.clients.shape[1]
        wanted = f"the columns {' and '.join(usual)}" if width == 2 else f"{width} coordinates"
        choice = columns.choice(**dict(zip(usual, "AB", strict=True)) if width == 2 else {"coordinates": "A+B+C"})
        raise columns.table.error(f"the sites need {wanted}, as the clients have; name them with {choice}")
    names, notes = attributes.row_names(columns, "sites")
    return replace(
        location,
        sites=names,
        costs=replace(clients, sites=points.values),
        units=location.units if clients.spherical else location.units or points.unit,
        opening_cost=None,
        capacity=None,
        notes=(*location.notes, *notes),
    )


def _among_listed(location: Location, costs: Sparse, columns: Columns, spellings: str | None) -> Location:
    found, share = _best_ids(columns, list(location.sites), spellings)
    place = brief_columns.place_column(columns)
    if place is not None and found == [place] and len(columns.table.coded(place).texts) < len(columns.table):
        return _in_sizes(location, columns, place, spellings)
    if "id" in columns.given or share == 0:
        found = columns.claim("id") or found
    columns.use("id", found)
    ids = spelling.as_among(columns.ids(found, "site").expanded(), list(location.sites), spellings)
    try:
        names = Names.of(ids, "site")
        listed = location.sites.find(names, "site in the cost table called")
    except InputError as error:
        raise columns.table.blame(error.cause, None) from None
    renumbered = np.full(len(location.sites), -1)
    renumbered[listed] = np.arange(len(listed))
    kept = costs.keep_entries(renumbered[costs.indices] >= 0)
    table = assemble(kept.entry_rows(), renumbered[kept.indices], kept.values, (costs.height, len(listed)))
    dropped = location.sites.take(np.flatnonzero(renumbered < 0))
    if lost := [site for site in location.existing if site not in names.positions]:
        raise columns.table.blame(f"the existing site {listing(lost)} is not listed", None)
    notes = [f"Not candidates, as {option('sites')} leaves them out: {listing(dropped)}."] if dropped else []
    return replace(
        location,
        sites=names,
        costs=CostTable.of(table),
        forbid=tuple(site for site in location.forbid if site in names.positions),
        opening_cost=_of_listed(location.opening_cost, listed),
        capacity=_of_listed(location.capacity, listed),
        brief=_brief_of_listed(location, listed),
        notes=(*location.notes, *notes),
    )


def _in_sizes(location: Location, columns: Columns, place: int, spellings: str | None) -> Location:
    """The cost table names places, and each size at a place takes its costs."""
    places = spelling.as_among(columns.ids([place], "place").expanded(), list(location.sites), spellings)
    try:
        listed = location.sites.find(places, "site in the cost table called")
    except InputError as error:
        raise columns.table.blame(error.cause, None) from None
    if location.existing or location.forbid:
        raise columns.table.error("with sizes, the statuses belong in this table, and not in that of the costs")
    names, notes = attributes.row_names(columns, "sites")
    assert location.costs.listed is not None
    dropped = location.sites.take(np.setdiff1d(np.arange(len(location.sites)), listed))
    notes += [f"Not candidates, as {option('sites')} leaves them out: {listing(dropped)}."] if dropped else []
    return replace(
        location,
        sites=names,
        costs=CostTable.of(transposed(transposed(location.costs.listed).take_rows(listed))),
        opening_cost=_of_listed(location.opening_cost, listed),
        capacity=_of_listed(location.capacity, listed),
        brief=_brief_of_listed(location, listed),
        notes=(*location.notes, *notes),
    )


def _brief_of_listed(location: Location, listed: Ints) -> Brief:
    amounts: dict[str, Any] = {
        role: _of_listed(getattr(location.brief, role), listed) for role in brief_columns.SITE_AMOUNTS
    }
    return replace(location.brief, **amounts)


def _of_listed(values: Floats | None, listed: Ints) -> Floats | None:
    return None if values is None else values[listed]
