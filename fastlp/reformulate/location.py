"""A location problem written out pair by pair, as a table and as the MIP that other solvers take."""

import numpy as np

from fastlp.core.names import Names
from fastlp.limits import require_within
from fastlp.problems.costs import CostTable
from fastlp.problems.general import GeneralLP
from fastlp.problems.location import Location
from fastlp.reformulate.assemble import assemble


def all_pairs(location: Location) -> CostTable:
    batches, total = [], 0
    for batch in location.pairs_within(np.full(len(location.clients), np.inf)):
        total += len(batch[0])
        require_within("PAIRS", total, "the number of client-site pairs")
        batches.append(batch)
    clients, sites, distances = map(np.concatenate, zip(*batches, strict=True))
    return CostTable.of(assemble(clients, sites, distances, location.costs.shape))


def compact_model(location: Location, whole: bool) -> GeneralLP:
    """Openings, then one share for each allowed pair: shares sum to 1, and none passes its site's opening."""
    table, clients, sites = all_pairs(location), len(location.clients), len(location.sites)
    pairs, owners = np.arange(table.nonzeros), table.entry_rows()
    limited = np.arange(sites if location.limit < np.inf else 0)
    rows = np.concatenate([owners, clients + pairs, clients + pairs, np.full(len(limited), clients + len(pairs))])
    columns = np.concatenate([sites + pairs, sites + pairs, table.indices, limited])
    values = np.concatenate([np.ones(2 * len(pairs)), -np.ones(len(pairs)), location.size[limited]])
    extra = ["limit"] if len(limited) else []
    joined = [f"{client + 1}_{site + 1}" for client, site in zip(owners.tolist(), table.indices.tolist(), strict=True)]
    height = clients + len(pairs) + len(extra)
    return GeneralLP(
        matrix=assemble(rows, columns, values, (height, sites + len(pairs))),
        row_min=np.append(np.ones(clients), np.full(height - clients, -np.inf)),
        row_max=np.concatenate(
            [np.ones(clients), np.zeros(len(pairs)), [location.budget or location.limit] * len(extra)]
        ),
        cost=np.append(location.charge, location.weights[owners] * table.entry_values()),
        lower=np.append(location.forced * 1.0, np.zeros(len(pairs))),
        upper=np.append(location.allowed * 1.0, np.full(len(pairs), np.inf)),
        maximize=False,
        rows=Names(
            height, [*(f"serve_{name}" for name in location.clients), *(f"link_{pair}" for pair in joined), *extra]
        ),
        columns=Names(
            sites + len(pairs), [*(f"open_{name}" for name in location.sites), *(f"assign_{pair}" for pair in joined)]
        ),
        integer=np.arange(sites + len(pairs)) < (sites if whole else 0),
    )
