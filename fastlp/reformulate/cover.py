"""Set cover, held as the covering LP whose 0/1 solutions are the covers."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints, offsets, spans
from fastlp.core.errors import InputError, UsageError, command, option
from fastlp.core.names import Names, made_distinct
from fastlp.limits import poll, require_within
from fastlp.problems.costs import Pairs
from fastlp.problems.facts import refuse
from fastlp.problems.graph import Graph
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP, bare_lp
from fastlp.problems.sparse import Sparse, selector, stacked
from fastlp.problems.tidying import beyond_a_cover
from fastlp.problems.whole_data import whole_above, whole_below
from fastlp.reformulate.graph import graph_lp


def as_cover(problem: PositiveLP | Location | Graph) -> PositiveLP:
    """Rows are elements, each with a need that the chosen sets' amounts must meet; a set is chosen at most once."""
    if isinstance(problem, Graph):
        problem = graph_lp(problem, "vertex-cover")
    elif isinstance(problem, Location):
        problem = _sites_within_reach(problem)
    matrix = problem.matrix
    if problem.packs:
        row = problem.rows[int(np.argmax(np.isfinite(problem.capacity)))]
        raise InputError(f"not a set cover: row '{row}' has a maximum; {command('pack-cover')} keeps to it")
    if problem.goal != "min" or problem.negated:
        raise InputError(f"not a set cover: it does not minimise a cost; {command('pack-cover')} solves it")
    refuse(beyond_a_cover(problem), command("set-cover"))
    demand = whole_above(problem.demand) if matrix.values is None else problem.demand
    return replace(problem, demand=demand, upper=whole_below(np.minimum(problem.upper, 1)))


def _pairs_within(location: Location, reach: Floats) -> Iterator[Pairs]:
    """Where most points are forbidden as sites, only the rest are searched."""
    points, allowed = location.usable.points, np.flatnonzero(location.allowed)
    if points is None or not location.on_demand or not 0 < 2 * len(allowed) < len(location.sites):
        yield from location.pairs_within(reach)
        return
    for clients, places, distances in replace(points, sites=points.sites[allowed], allowed=None).pairs_within(reach):
        poll()
        yield clients, allowed[places], distances


def within_reach(location: Location, clients: Ints | None = None) -> Sparse:
    """A row for each client, or for these in rising order, with the allowed sites that are near enough."""
    count, width = len(location.clients), len(location.sites)
    wanted = np.arange(count) if clients is None else clients
    reach = np.full(count, -1.0)
    reach[wanted] = np.inf
    lengths = np.zeros(count, dtype=np.int64)
    batches, total = [], 0
    # A batch holds all of its clients' pairs, so that each can be put in order and in its place on its own.
    for owners, sites, _ in _pairs_within(location, reach):
        total += len(sites)
        require_within("PAIRS", total, "the number of pairs within the maximum distance")
        owners, sites = np.divmod(np.sort(owners.astype(np.int64) * width + sites), width)
        firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        lengths[owners[firsts]] = np.diff(firsts, append=len(owners))
        batches.append((owners[firsts], sites.astype(np.int32)))
    starts, columns = offsets(lengths), np.empty(total, dtype=np.int32)
    for rows, found in batches:
        if location.on_demand:
            poll()
        columns[spans(starts[rows], lengths[rows])] = found
    return Sparse(offsets(lengths[wanted]), columns, None, width)


def _sites_within_reach(location: Location) -> PositiveLP:
    if location.max_distance == math.inf and location.costs.complete:
        raise UsageError(f"every site reaches every client; give {option('max_distance')} to say which are near enough")
    reach, width = within_reach(location), len(location.sites)
    forced, names = np.flatnonzero(location.forced), location.clients
    if len(forced):
        reach = stacked([reach, selector(forced, width)])
        names = Names.of(made_distinct([*names, *(f"{site} is forced open" for site in location.sites.take(forced))]))
    lp = bare_lp(reach, cost=location.opening_cost, rows=names, columns=location.sites)
    return replace(lp, options=dict(location.options), notes=location.notes)
