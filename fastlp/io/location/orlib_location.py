"""OR-Library cap and pmed, and UflLib's simple format."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, chain, islice

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.errors import DoubtError, InputError, option, warn
from fastlp.core.names import Names
from fastlp.io.text.numbers import Tokens, text_of
from fastlp.io.text.source import Source
from fastlp.limits import require_within
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.sparse import Sparse, as_sparse


def dense_location(costs: Floats, opening_cost: Floats | None = None, *, metric: bool = False) -> Location:
    clients, sites = costs.shape
    table = as_sparse(costs, dense_zeros=True)
    return Location(
        clients=Names(clients),
        sites=Names(sites),
        costs=CostTable.of(table, metric=metric),
        weights=np.ones(clients),
        opening_cost=opening_cost,
    )


def read_cap(source: Source) -> Location:
    """A cost already covers the client's whole demand. A capacity of 0, or the word "capacity", means none."""
    tokens = Tokens(replace(source, data=re.sub(rb"(?i)capacity", b"0", source.data)))
    sites, clients = tokens.header(2, "sites clients")
    source.require_sizes(max(sites, clients), sites * clients, 1)
    tokens.require_length(2 + 2 * sites + clients * (sites + 1), f"{sites:,} sites and {clients:,} clients")
    values = tokens.amounts(np.arange(2, len(tokens)), "a number")
    capacity, body = values[: 2 * sites : 2], values[2 * sites :].reshape(clients, sites + 1)
    location = dense_location(body[:, 1:], values[1 : 2 * sites : 2].copy())
    return replace(
        location,
        demand=body[:, 0].copy(),
        capacity=np.where(capacity > 0, capacity, np.inf) if capacity.any() else None,
        nominal=("capacity",),
    )


def read_holmberg(source: Source) -> Location:
    """The numbers of the cap format in another order: all the demands, and then the costs site by site."""
    location = read_cap(source)
    assert location.demand is not None and location.costs.listed is not None
    clients, sites = location.costs.shape
    costs = location.costs.listed.entry_values().reshape(clients, sites)
    body = np.column_stack([location.demand, costs]).reshape(sites + 1, clients)
    return replace(location, demand=body[0].copy(), costs=dense_location(body[1:].T).costs)


def runs_site_by_site(source: Source) -> bool:
    """Whether a file that fits the cap format is in Holmberg's. Only its line breaks tell."""
    lines = [words for line in source.head.split("\n")[:-1] if (words := line.split())]
    header = list(islice(chain.from_iterable(lines), 2))
    if len(header) < 2:
        return False
    sites, clients = (int(float(word)) for word in header)
    breaks = [count for count in accumulate(map(len, lines), initial=-2 - 2 * sites) if count >= 0]
    if not breaks or breaks[-1] < clients or clients == 1 or not set(breaks).issuperset(range(0, breaks[-1], clients)):
        return False
    by_client = set(breaks).issuperset(range(0, breaks[-1], sites + 1))
    line_to_a_site = breaks == list(range(0, breaks[-1] + 1, clients))
    if by_client or line_to_a_site:
        # Where the breaks suit both, the usual format stands.
        return not by_client
    cause = "the lines break as in Holmberg's format, whose costs run site by site, and the numbers fit cap too"
    ways = f"give {option('format', 'holmberg')} or {option('format', 'cap')}"
    raise DoubtError(f"{cause}; {ways}", source.name, 1, [{"format": "cap"}, {"format": "holmberg"}])


def read_simple(source: Source) -> Location:
    title = re.match(rb"\s*FILE\s*:.*", source.data, re.IGNORECASE)
    tokens = Tokens(source, title.end() if title else 0)
    sites, clients, k = tokens.header(3, "sites clients 0")
    source.require_sizes(max(sites, clients), sites * clients, 1)
    tokens.require_length(3 + sites * (clients + 2), f"{sites:,} sites and {clients:,} clients")
    body = tokens.amounts(np.arange(3, len(tokens)), "a number").reshape(sites, clients + 2)
    astray = np.flatnonzero(body[:, 0] != np.arange(1, sites + 1))
    if len(astray):
        raise tokens.error(
            3 + int(astray[0]) * (clients + 2), f"expected the line of site {astray[0] + 1} to start here"
        )
    return replace(dense_location(body[:, 2:].T, body[:, 1].copy()), k=k or None, nominal=("k",))


def read_pmed(source: Source) -> Location:
    """Distances are shortest paths. Of a repeated edge the last counts, as the published optima assume."""
    tokens = Tokens(source)
    count, edges, k = tokens.header(3, "vertices edges k")
    tokens.require_length(3 + 3 * edges, f"the {edges:,} edges")
    require_within("PAIRS", count * count, f"the table of distances among {count:,} vertices", source.name, 1)
    firsts = 3 + 3 * np.arange(edges)
    ends = np.sort(tokens.indices(firsts[:, None] + np.arange(2), count, "vertex"), axis=1)[::-1]
    last = np.unique(ends[:, 0].astype(np.int64) * count + ends[:, 1], return_index=True)[1]
    lengths = tokens.amounts(firsts + 2, "a length")[::-1][last]
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    distances = dijkstra(csr_array((lengths, tuple(ends[last].T)), shape=(count, count)), directed=False)
    return replace(dense_location(distances, metric=bool(np.isfinite(distances).all())), k=k or None)


def _weighted_costs(location: Location, table: Sparse) -> tuple[Floats, Floats]:
    if table.nonzeros != table.height * table.width or location.opening_cost is None:
        raise InputError("this format needs a cost for every pair, and opening costs")
    if np.any(location.weights != 1):
        warn(
            "this format has no weights, so they are multiplied into the costs. Total costs stay right; "
            "a radius, a maximum distance or k-center on the copy does not"
        )
    return table.entry_values().reshape(table.height, -1) * location.weights[:, None], location.opening_cost


def write_cap(location: Location, table: Sparse) -> Iterator[str]:
    if location.capacity is not None and not location.capacity.all():
        site = location.sites[int(np.argmin(location.capacity))]
        raise InputError(f"site '{site}' has a capacity of 0, which in this format means no limit; write csv or json")
    costs, opening = _weighted_costs(location, table)
    capacity = np.zeros(table.width) if location.capacity is None else np.nan_to_num(location.capacity, posinf=0)
    yield f"{table.width} {table.height}\n"
    yield from (f"{text_of(room)} {text_of(cost)}\n" for room, cost in zip(capacity, opening, strict=True))
    yield from (
        f"{text_of(demand)}\n{' '.join(map(text_of, row))}\n"
        for demand, row in zip(location.demands, costs, strict=True)
    )


def write_simple(location: Location, table: Sparse) -> Iterator[str]:
    costs, opening = _weighted_costs(location, table)
    yield f"FILE: fastlp\n{table.width} {table.height} {location.k or 0}\n"
    yield from (
        f"{site + 1} {text_of(opening[site])} {' '.join(map(text_of, row))}\n" for site, row in enumerate(costs.T)
    )
