"""Set cover, held as the covering LP whose 0/1 solutions are the covers."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import offsets
from fastlp.core.errors import InputError, UsageError, command, option
from fastlp.core.names import Names, made_distinct
from fastlp.limits import require_within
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


def within_reach(location: Location) -> Sparse:
    """A row for each client, with the allowed sites that are near enough."""
    count, width = len(location.clients), len(location.sites)
    batches, total = [np.empty(0, dtype=np.int64)], 0
    for clients, sites, _ in location.pairs_within(np.full(count, np.inf)):
        batches.append(clients.astype(np.int64) * width + sites)
        total += len(sites)
        require_within("PAIRS", total, "the number of pairs within the maximum distance")
    rows, columns = np.divmod(np.sort(np.concatenate(batches)), width)
    return Sparse(offsets(np.bincount(rows, minlength=count)), columns.astype(np.int32), None, width)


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
