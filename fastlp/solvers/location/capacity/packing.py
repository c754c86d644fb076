"""A last resort for single sourcing, where whole clients fit only at sites that split demand would never choose."""

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.reformulate.location import all_pairs
from fastlp.reformulate.siting import capacitated_model
from fastlp.solvers.highs import load_model, new_highs

MOST_PAIRS = 5000
_NODES = 500


def homes_by_highs(problem: Location, limits: Limits, seed: int) -> Ints | None:
    """Each client's site in the best plan that HiGHS finds within a set number of nodes. It is yet to be checked."""
    model, table = capacitated_model(problem, whole=True, single_source=True), all_pairs(problem)
    highs = new_highs(limits, mip_max_nodes=_NODES, random_seed=seed)
    load_model(highs, model)
    highs.run()
    if not highs.getSolution().value_valid:
        return None
    used = np.array(highs.getSolution().col_value[len(problem.sites) :]) > 0.5
    return table.indices[used] if np.array_equal(table.entry_rows()[used], np.arange(len(problem.clients))) else None
