"""A list of trips whose two ends name the same places: which way they run, and the trips that it leaves out."""

from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import DoubtError, option
from fastlp.core.names import listing
from fastlp.io.options import ReadOptions
from fastlp.io.tables.cells import Coded
from fastlp.io.tables.table import Table

BOTH_WAYS, AS_LISTED = {"symmetric": True}, {"directed": True}


class Trips(NamedTuple):
    """Each side has a code for each cost. The table's own rows come first, and any that were added follow."""

    clients: Coded
    sites: Coded
    costs: Floats


def ways_out() -> str:
    return f"give {option('symmetric')} if each holds both ways, or {option('directed')} if only as it is listed"


def reverse_of(tails: Ints, heads: Ints) -> Ints:
    """For each pair, a row that lists it the other way round, or -1. Both ends are numbered alike."""
    size = int(max(tails.max(initial=0), heads.max(initial=0))) + 1
    keys, wanted = (first.astype(np.int64) * size + second for first, second in ((tails, heads), (heads, tails)))
    order = np.argsort(keys, kind="stable")
    found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def _as_places(first: Coded, second: Coded) -> tuple[list[str], Ints, Ints]:
    """Both ends in one numbering."""
    places = Coded.of([*first.texts, *second.texts])
    return places.texts, first.codes, places.codes[len(first.texts) :][second.codes]


def shared_places(first: Coded, second: Coded) -> list[str]:
    others = set(second.texts)
    return [name for name in first.texts if name in others]


def merely_numbered(first: Coded, second: Coded) -> bool:
    """Clients 1 to 90 and sites 1 to 50 are different places. Half a chart lacks one place on each side."""
    if not all(name.isdigit() for side in (first, second) for name in side.texts):
        return False
    return len(first.texts) != len(second.texts) or len(set(first.texts) - set(second.texts)) > 1


def require_direction(table: Table, first: Coded, second: Coded) -> None:
    """A list that has most of its pairs one way only may be half of a chart."""
    shared = shared_places(first, second)
    width = len(second.texts)
    if 2 * len(shared) < min(len(first.texts), width) or not shared or merely_numbered(first, second):
        return
    size = len(first.texts) * width
    # A large list that is nearly complete has no room for half of its pairs to be missing.
    if len(table) == size or len(table) > max(1000, 0.9 * size):
        return
    places, tails, heads = _as_places(first, second)
    at_both_ends = np.isin(np.arange(len(places)), heads) & (np.arange(len(places)) < len(first.texts))
    inner = at_both_ends[tails] & at_both_ends[heads] & (tails != heads)
    mirrored = reverse_of(tails[inner], heads[inner]) >= 0
    if 2 * np.count_nonzero(mirrored) > len(mirrored) or (not len(mirrored) and len(shared) == width):
        return
    raise table.doubt(f"most pairs are listed one way only; {ways_out()}", [AS_LISTED, BOTH_WAYS])


def mirrored(table: Table, trips: Trips) -> Trips:
    """Every place is a client and a site, and a pair that is listed once holds both ways."""
    places, tails, heads = _as_places(trips.clients, trips.sites)
    back, costs = reverse_of(tails, heads), trips.costs
    if (differs := (back >= 0) & (costs != costs[back])).any():
        row = int(np.argmax(differs))
        pair = f"'{places[tails[row]]}' and '{places[heads[row]]}'"
        raise table.error(f"{pair} have another cost each way, which {option('symmetric')} rules out", row)
    once = back < 0
    return Trips(
        Coded(places, np.append(tails, heads[once])),
        Coded(places, np.append(heads, tails[once])),
        np.append(costs, costs[once]),
    )


def is_lopsided(trips: Trips) -> bool:
    """Whether both sides list the same places, and some cost depends on the way."""
    if set(trips.clients.texts) != set(trips.sites.texts):
        return False
    back = reverse_of(*_as_places(trips.clients, trips.sites)[1:])
    return bool(np.any((back >= 0) & (trips.costs != trips.costs[back])))


def with_stays(table: Table, trips: Trips, options: ReadOptions, *, named_sides: bool) -> Trips:
    """A place is at 0 from itself, which lists seldom say. `named_sides` is for the headers client and site."""
    clients, sites, costs = trips
    size = len(clients.texts) * len(sites.texts)
    said = options.symmetric or options.directed
    if len(costs) >= size or not (shared := shared_places(clients, sites)):
        return trips
    rows, columns = (_codes(side, shared) for side in (clients, sites))
    own_site = np.full(len(clients.texts), -1, dtype=np.int32)
    own_site[rows] = columns
    stays = own_site[clients.codes] == sites.codes
    lacking = ~np.isin(rows, clients.codes[stays])
    numbered = all(map(str.isdigit, shared))
    if not lacking.any():
        return trips
    if (named_sides or merely_numbered(clients, sites)) and not said:
        all_others = len(costs) + len(shared) == size and len(shared) > (2 if numbered else 1)
        if (
            stays.any()
            or options.layout == "long"
            or 2 * len(shared) <= len(sites.texts)
            or (numbered and not all_others)
        ):
            return trips
        if not all_others:
            raise _unlisted_stays(table, shared)
    elif np.any((costs[stays] > 0) & np.isfinite(costs[stays])):
        if numbered:
            return trips
        cause = (
            f"some places have a cost to themselves, and {listing([shared[at] for at in np.flatnonzero(lacking)])} none"
        )
        raise table.error(f"{cause}; add their rows, with an empty cost to forbid the pair")
    return Trips(
        clients._replace(codes=np.append(clients.codes, rows[lacking])),
        sites._replace(codes=np.append(sites.codes, columns[lacking])),
        np.append(costs, np.zeros(np.count_nonzero(lacking))),
    )


def _codes(side: Coded, names: list[str]) -> Ints:
    place = {name: code for code, name in enumerate(side.texts)}
    return np.array([place[name] for name in names], dtype=np.int32)


def _unlisted_stays(table: Table, shared: list[str]) -> DoubtError:
    cause = f"{listing(shared, 2)} are both clients and sites, and none has a pair with itself"
    ways = f"give {option('directed')} or {option('symmetric')} to put each at 0 from itself"
    literally = f"{option('layout', 'long')} to allow only the pairs that are listed"
    return table.doubt(f"{cause}; {ways}, or {literally}", [{"layout": "long"}, AS_LISTED, BOTH_WAYS])
