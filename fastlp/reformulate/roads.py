"""Shortest trips from clients to sites over a road network."""

from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.limits import require_within
from fastlp.problems.costs import CostTable
from fastlp.problems.sparse import as_sparse

# The searches that run together hold about this many distances to nodes.
_BLOCK = 4_000_000


class Roads(NamedTuple):
    """Directed edges among so many `nodes`."""

    tails: Ints
    heads: Ints
    lengths: Floats
    nodes: int


def road_costs(roads: Roads, clients: Ints, sites: Ints) -> CostTable:
    """One search from each node of the smaller side. Only its distances to the other side are kept."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    require_within("PAIRS", len(clients) * len(sites), "the number of client-site pairs on the network")
    backwards = len(sites) <= len(clients)
    tails, heads = (roads.heads, roads.tails) if backwards else (roads.tails, roads.heads)
    # Parallel roads would be added up, so only the shortest is kept. A stored zero is a road of length 0.
    order = np.lexsort((roads.lengths, heads, tails))
    kept = order[np.diff(tails[order].astype(np.int64) * roads.nodes + heads[order], prepend=-1) > 0]
    graph = csr_array((roads.lengths[kept], (tails[kept], heads[kept])), shape=(roads.nodes, roads.nodes))
    sources, targets = (sites, clients) if backwards else (clients, sites)
    table, step = np.empty((len(sources), len(targets))), max(1, _BLOCK // roads.nodes)
    for first in range(0, len(sources), step):
        table[first : first + step] = dijkstra(graph, indices=sources[first : first + step])[:, targets]
    return CostTable.of(as_sparse(table.T if backwards else table, dense_zeros=True))
