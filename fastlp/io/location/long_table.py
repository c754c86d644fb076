"""A row for each pair of a client and a site."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import InputError
from fastlp.core.host import default_threads
from fastlp.core.names import Names, listing
from fastlp.io.location import attributes, brief_columns, flags, site_status, spelling, trips, weighting
from fastlp.io.location.attributes import CLIENT_ROLES, SITE_ROLES
from fastlp.io.location.side_tables import SideTables
from fastlp.io.location.trips import Trips
from fastlp.io.options import ReadOptions
from fastlp.io.tables import headers
from fastlp.io.tables.cells import Coded, follows
from fastlp.io.tables.columns import Columns
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.sparse import Sparse
from fastlp.problems.units import unit_called
from fastlp.reformulate.assemble import RepeatedEntryError, assemble

ROLES = ("site", "client", "cost")
_BY_ORDER = "clients travel from the first to the second"
# These words make a hint, and never a reading: a school is a site for its pupils and a client of its bakery.
_SERVES = re.compile(
    "clinic|hospital|school|station|library|pharmacy|shelter|office|branch|shop|market|cent(?:re|er)|base|locker|dest"
)
_IS_SERVED = re.compile(
    "village|town|city|tract|block|zone|district|zip|postcode|home|house|address|pupil|student|patient|resident|origin"
)
_FREIGHT = re.compile("freight|ship|deliver|transport|haul", re.IGNORECASE)


class _Side(NamedTuple):
    """The clients or the sites, and which of them each row is about."""

    names: Names
    codes: Ints


def read(columns: Columns, options: ReadOptions, sides: SideTables) -> Location:
    described = _settle_ends(columns, sides)
    ends = {role: columns.claim(role) for role in ("client", "site")}
    named_sides = all(headers.fit(columns.header[found[0]], role) for role, found in ends.items())
    ids = _ids(columns, ends, options)
    if all(name.isdigit() for side in ids for name in side.texts):
        # Numbers under headers such as pupil and school count different things.
        stems = {headers.parsed(columns.header[found[0]]).stem for found in ends.values()}
        named_sides |= not any(map(headers.STARTS.fullmatch, stems)) and len({stem[:-1] for stem in stems}) > 1
    if not (named_sides or options.directed or options.symmetric or described):
        trips.require_direction(columns.table, *ids)
    found = attributes.claimed(columns, CLIENT_ROLES + SITE_ROLES)
    found |= weighting.claimed_population(columns, found, options)
    cost = _cost_column(columns)
    columns.settle_mark([cost, *found.values()])
    if (lacking := columns.table.columns[cost].lacking()).any():
        cause = "this row ends before its cost; is the file cut short? An empty cell forbids a pair"
        raise columns.table.error(cause, int(np.argmax(lacking)))
    listed = Trips(ids[0], ids[1], columns.numbers(cost, "cost", absent=np.inf))
    listed.costs[flags.barred_rows(columns)] = np.inf
    if _BY_ORDER in described and not (options.directed or options.symmetric):
        _require_travel(columns, listed, ends, cost)
    pairs = listed
    if options.symmetric and trips.shared_places(*ids):
        pairs = trips.mirrored(columns.table, listed)
        described = ["each pair holds both ways"]
    complete = trips.with_stays(columns.table, pairs, options, named_sides=named_sides)
    if complete is not pairs:
        described.append("each place is at 0 from itself")
    clients, sites = (
        _Side(Names(len(side.texts), side.texts), side.codes) for side in (complete.clients, complete.sites)
    )
    costs = _cost_table(columns, clients, sites, complete.costs)
    amounts = {
        role: columns.per_id(
            column,
            role.replace("_", " "),
            complete.clients if role in CLIENT_ROLES else complete.sites,
            attributes.default_for(role, options),
        )
        for role, column in found.items()
    }
    marks = site_status.marks_by_site(columns, sites.codes[: len(columns.table)], complete.sites.texts)
    header = headers.parsed(columns.header[cost])
    location = Location(
        clients=clients.names,
        sites=sites.names,
        costs=costs,
        weights=np.ones(len(clients.names)),
        units=unit_called(columns.unit(cost) or header.stem.rpartition("_")[2])
        if "per" not in header.stem.split("_")
        else None,
    )
    location = site_status.with_marks(attributes.with_amounts(location, amounts), marks)
    location = brief_columns.of_clients(location, columns, complete.clients)
    if options.sites is None:
        location = brief_columns.of_sites(location, columns, options, complete.sites)
    return replace(
        location, readings=(attributes.reading_of(columns, "clients", "long", "costs as given", *described),)
    )


def _ids(columns: Columns, ends: dict[str, list[int]], options: ReadOptions) -> list[Coded]:
    def side(role: str) -> Coded:
        exact = columns.unit(ends[role][0]) == spelling.EXACTLY
        return spelling.settled(
            columns.table, columns.ids(ends[role], role), role, "apart" if exact else options.spellings
        )

    if len(columns.table) < 200_000 or default_threads() == 1:
        clients, sites = map(side, ends)
    else:
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(2) as pool:
            clients, sites = pool.map(side, ends)
    if options.spellings == "merge":
        sites = sites._replace(texts=spelling.as_among(sites.texts, clients.texts, "merge"))
    return [clients, sites]


def _require_travel(columns: Columns, listed: Trips, ends: dict[str, list[int]], cost: int) -> None:
    """People travel from the first place to the second. Goods go from the site to the client."""
    title = columns.header[cost]
    if (weighting.is_per_unit(title) or _FREIGHT.search(title)) and trips.is_lopsided(listed):
        first, second = (columns.name(found[0]) for found in ends.values())
        inward, outward = {"client": first, "site": second}, {"client": second, "site": first}
        cause = f"'{title}' differs with the way, and either end could be the client"
        ways = f"give {columns.choice(**outward)} if goods go out from the sites, or {columns.choice(**inward)}"
        raise columns.table.doubt(f"{cause}; {ways}", [columns.with_roles(**inward), columns.with_roles(**outward)])


def _cost_column(columns: Columns) -> int:
    if found := columns.claim("cost"):
        return found[0]
    numeric = [column for column in columns.free() if columns.table.kind(column) == "number"]
    choice = columns.choice(cost=columns.name(numeric[0]) if len(numeric) == 1 else "NAME")
    raise columns.table.error(f"no column is known to hold the cost; name it with {choice}")


def _cost_table(columns: Columns, clients: _Side, sites: _Side, costs: Floats) -> CostTable:
    try:
        matrix = _site_by_site(clients, sites, costs) or assemble(
            clients.codes, sites.codes, costs, (len(clients.names), len(sites.names)), "refuse"
        )
    except RepeatedEntryError as error:
        row = int(np.flatnonzero((clients.codes == error.row) & (sites.codes == error.column))[-1]) % len(columns.table)
        cause = f"client '{clients.names[error.row]}' has two costs at site '{sites.names[error.column]}'"
        raise columns.table.error(cause, row) from None
    allowed = np.isfinite(matrix.entry_values())
    return CostTable.of(matrix if allowed.all() else matrix.keep_entries(allowed))


def _site_by_site(clients: _Side, sites: _Side, costs: Floats) -> Sparse | None:
    """A complete table that lists all clients for one site after another needs only to be transposed."""
    height, width = len(clients.names), len(sites.names)
    if len(costs) != height * width or clients.codes[height - 1] != height - 1:
        return None
    in_order = np.all(clients.codes.reshape(width, height) == np.arange(height, dtype=np.int32))
    if not (in_order and np.all(np.arange(width, dtype=np.int32) == sites.codes.reshape(width, height).T)):
        return None
    columns = np.tile(np.arange(width, dtype=np.int32), height)
    return Sparse(np.arange(height + 1) * width, columns, costs.reshape(width, height).T.flatten(), width)


def trip_ends(columns: Columns) -> list[int] | None:
    """The columns of a table that speaks of origins and destinations."""
    ends = [columns.matching(pattern) for pattern in (headers.STARTS, headers.ENDS)]
    return [found[0] for found in ends] if all(len(found) == 1 for found in ends) else None


def repeating_ids(columns: Columns) -> list[int] | None:
    """Two columns whose ids each repeat, in pairs that do not."""
    table, found = columns.table, []
    named = {*columns.matching(headers.ID_LIKE), *columns.matching(headers.STARTS), *columns.matching(headers.ENDS)}
    costs = columns.fitting("cost")
    for column in columns.free()[:20]:
        # Beside a column that is plainly the cost, numbers can be ids too.
        if column in named or table.kind(column) == "text" or (costs and column not in costs):
            ids = table.coded(column)
            found += [(column, ids)] if 1 < len(ids.texts) < len(table) else []
    for at, (first, ids) in enumerate(found):
        for second, others in found[at + 1 :]:
            if len(np.unique(ids.codes.astype(np.int64) * len(others.texts) + others.codes)) == len(table):
                return [first, second]
    return None


def _settle_ends(columns: Columns, sides: SideTables) -> list[str]:
    """Where the headers do not say which end is the client, find evidence that does. Returns it in words."""
    if columns.has("client", "site"):
        return []
    ends = trip_ends(columns)
    if ends is None:
        known = [role for role in ("client", "site") if role in columns.given]
        rest = [*columns.matching(headers.STARTS), *columns.matching(headers.ENDS)]
        if not known or len(rest) != 1:
            raise unclear_ends(columns, repeating_ids(columns), sides)
        columns.given["site" if known == ["client"] else "client"] = rest
        return []
    if not (sides.options.directed or sides.options.symmetric):
        trips.require_direction(columns.table, *(columns.table.coded(column) for column in ends))
    evidence = _client_evidence(columns, ends, sides)
    if evidence is None:
        raise unclear_ends(columns, ends, sides)
    first, reason = evidence
    client, site = ends if first else ends[::-1]
    columns.given |= {"client": [client], "site": [site]}
    columns.consulted |= {"client", "site"}
    return [reason]


def _client_evidence(columns: Columns, ends: list[int], sides: SideTables) -> tuple[bool, str] | None:
    """Whether the first end is the client, and what shows it."""
    first, second = (columns.table.coded(column) for column in ends)
    if sides.options.symmetric and trips.shared_places(first, second) and not columns.has("weight"):
        return True, _BY_ORDER
    if (named := sides.first_are_clients(first.texts, second.texts)) is not None:
        return named, "clients and sites told apart by the other table's ids"
    for role in CLIENT_ROLES + SITE_ROLES:
        for column in columns.find(role):
            values = columns.table.coded(column).codes
            with_first, with_second = (follows(values, ids.codes) for ids in (first, second))
            if with_first != with_second:
                is_client = with_first == (role in CLIENT_ROLES)
                return is_client, f"clients and sites told apart by '{columns.header[column]}'"
    said = sides.options.directed or sides.options.symmetric
    if set(first.texts) == set(second.texts) or (said and trips.shared_places(first, second)):
        return True, _BY_ORDER
    return None


def _by_meaning(*titles: str) -> bool | None:
    """Whether the first of two headers sounds more like the clients'. None if neither does."""
    first, second = (
        2 * (bool(headers.fit(title, "client")) - bool(headers.fit(title, "site")))
        + bool(_IS_SERVED.search(title.casefold()))
        - bool(_SERVES.search(title.casefold()))
        for title in titles
    )
    return None if first == second else first > second


def unclear_ends(columns: Columns, ends: list[int] | None, sides: SideTables) -> InputError:
    """The refusal of a table of pairs, with the option that most likely reads it."""
    roles = {"client": "A", "site": "B"}
    first_is_client = None
    if ends is not None:
        evidence = _client_evidence(columns, ends, sides)
        first_is_client = _by_meaning(*(columns.header[at] for at in ends)) if evidence is None else evidence[0]
        roles = dict(zip(roles, map(columns.name, ends[::-1] if first_is_client is False else ends), strict=True))
    if not columns.has("cost"):
        numeric = [at for at in columns.free() if at not in (ends or ()) and columns.table.kind(at) == "number"]
        roles["cost"] = columns.name(numeric[0]) if len(numeric) == 1 else "C"
    elif "cost" not in columns.given and len(fits := columns.fitting("cost")) == 1:
        roles["cost"] = columns.name(fits[0])
    likely = [name for name in map(columns.name, columns.matching(headers.WEIGHT_LIKE)) if name not in roles.values()]
    if likely and not columns.has("weight"):
        roles["weight"] = likely[0]
    cause = (
        f"the columns {listing(columns.header, 12)} list pairs, but do not say which is the client and which the site"
    )
    if ends is None:
        return columns.table.error(f"{cause}; name them, as in {columns.choice(**roles)}")
    turned = roles | {"client": roles["site"], "site": roles["client"]}
    cause += f"; if the clients are under '{roles['client']}', give {columns.choice(**roles)}"
    if first_is_client is None:
        cause += f"; if under '{turned['client']}', {columns.choice(**turned)}"
    if roles.get("cost") == "C":
        return columns.table.error(cause)
    return columns.table.doubt(cause, [columns.with_roles(**roles), columns.with_roles(**turned)])
