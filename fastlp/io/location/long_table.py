"""A row for each pair of a client and a site."""

import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fastlp.arrays import Floats, Ints
from fastlp.errors import InputError
from fastlp.host import default_threads
from fastlp.io.location import attributes
from fastlp.io.location.attributes import CLIENT_ROLES, SITE_ROLES
from fastlp.io.location.side_tables import SideTables
from fastlp.io.options import ReadOptions
from fastlp.io.tables import headers
from fastlp.io.tables.columns import Columns
from fastlp.models.assemble import RepeatedEntryError, assemble
from fastlp.names import Names, listing
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.sparse import Sparse
from fastlp.problems.units import unit_called

ROLES = ("site", "client", "cost")


class _Side(NamedTuple):
    """The clients or the sites, and which of them each row is about."""

    names: Names
    codes: Ints


def read(columns: Columns, options: ReadOptions, sides: SideTables) -> Location:
    described = _settle_ends(columns, sides)
    ends = {role: columns.claim(role) for role in ("client", "site")}
    clients, sites = _sides(columns, ends)
    found = attributes.claimed(columns, CLIENT_ROLES + SITE_ROLES)
    cost = _cost_column(columns)
    columns.settle_mark([cost, *found.values()])
    if (lacking := columns.table.columns[cost].lacking()).any():
        cause = "this row ends before its cost; is the file cut short? An empty cell forbids a pair"
        raise columns.table.error(cause, int(np.argmax(lacking)))
    costs = _cost_table(columns, clients, sites, columns.numbers(cost, "cost", absent=np.inf))
    amounts = {
        role: _per_id(columns, role, column, clients if role in CLIENT_ROLES else sites, options)
        for role, column in found.items()
    }
    notes = (*_look_alikes(clients.names, "client"), *_look_alikes(sites.names, "site"))
    location = Location(
        clients=clients.names,
        sites=sites.names,
        costs=costs,
        weights=np.ones(len(clients.names)),
        units=unit_called(columns.unit(cost) or columns.header[cost]),
        notes=(*notes, *_without_self(clients.names, sites.names, costs), *attributes.clashing_units(columns)),
        readings=(attributes.reading_of(columns, "clients", "long", "costs as given", *described),),
    )
    return attributes.with_amounts(location, amounts)


def _sides(columns: Columns, ends: dict[str, list[int]]) -> list[_Side]:
    def side(role: str) -> _Side:
        texts, codes = columns.ids(ends[role], role)
        return _Side(Names(len(texts), texts), codes)

    if len(columns.table) < 200_000 or default_threads() == 1:
        return list(map(side, ends))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(side, ends))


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
        row = int(np.flatnonzero((clients.codes == error.row) & (sites.codes == error.column))[-1])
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


def _per_id(columns: Columns, role: str, column: int, side: _Side, options: ReadOptions) -> Floats:
    """A value that the table repeats on the rows of one client or site. Some of them may leave it empty."""
    what, codes = role.replace("_", " "), side.codes
    values = columns.numbers(column, what, absent=np.nan)
    given = np.flatnonzero(~np.isnan(values))[::-1]
    default = attributes.default_for(role, options)
    settled = np.full(len(side.names), np.nan if default is None else default)
    settled[codes[given]] = values[given]
    wrong = np.isnan(settled[codes]) | ((values != settled[codes]) & ~np.isnan(values))
    if wrong.any():
        row = int(np.argmax(wrong))
        cause = "is empty" if np.isnan(values[row]) else f"is {values[row]:g} here, but {settled[codes[row]]:g} above"
        raise columns.table.error(f"the {what} of '{side.names[codes[row]]}' {cause}", row)
    return settled


def _look_alikes(names: Names, kind: str) -> Iterator[str]:
    """A slip in spelling an id quietly makes a new client or site."""
    joined = "\0".join([*names, ""])
    tidy = joined.isascii() and not any(slip in joined for slip in (".\0", "  ", "\t", "\n"))
    if tidy and (joined.islower() or joined.isupper() or len(set(joined.lower().split("\0"))) > len(names)):
        return
    first: dict[str, str] = {}
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        if first.setdefault(plain, name) != name:
            yield f"The {kind}s '{first[plain]}' and '{name}' are spelt differently, and so count as two."
            return


def _without_self(clients: Names, sites: Names, costs: CostTable) -> Iterator[str]:
    """A list of trips among the same places often leaves out the trip from each to itself."""
    shared = sorted(set(sites).intersection(clients))
    if (
        2 * len(shared) > len(sites)
        and np.isinf(costs.distances(clients.find(shared, ""), sites.find(shared, ""))).all()
    ):
        yield f"No place has a pair with itself, so {listing(shared, 2)} cannot be served by their own sites."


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
    if (named := sides.first_are_clients(first.texts, second.texts)) is not None:
        return named, "clients and sites told apart by the other table's ids"
    for role in CLIENT_ROLES + SITE_ROLES:
        for column in columns.find(role):
            values = columns.table.coded(column).codes
            follows = [_follows(values, ids.codes) for ids in (first, second)]
            if follows[0] != follows[1]:
                return follows[0] == (
                    role in CLIENT_ROLES
                ), f"clients and sites told apart by '{columns.header[column]}'"
    if set(first.texts) == set(second.texts):
        return True, "clients travel from the first to the second"
    return None


def _follows(values: Ints, owners: Ints) -> bool:
    """Whether all rows of one owner have one value."""
    last = np.zeros(int(owners.max()) + 1, dtype=values.dtype)
    last[owners] = values
    return bool(np.array_equal(last[owners], values))


def unclear_ends(columns: Columns, ends: list[int] | None, sides: SideTables) -> InputError:
    """The refusal of a table of pairs, with the option that most likely reads it."""
    roles = {"client": "A", "site": "B"}
    if ends is not None:
        evidence = _client_evidence(columns, ends, sides)
        by_header = [headers.fit(columns.header[ends[0]], "site"), headers.fit(columns.header[ends[1]], "client")]
        swapped = any(by_header) or (evidence is not None and not evidence[0])
        roles = dict(zip(roles, map(columns.name, ends[::-1] if swapped else ends), strict=True))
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
    return columns.table.error(f"{cause}; give {columns.choice(**roles)}, or the other way round")
