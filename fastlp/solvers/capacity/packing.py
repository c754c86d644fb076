"""A last resort for single sourcing, where whole clients fit only at sites that split demand would never choose."""

import numpy as np

from fastlp.arrays import Ints
from fastlp.limits import Limits
from fastlp.models.location import all_pairs
from fastlp.models.siting import capacitated_model
from fastlp.problems.location import Location
from fastlp.solvers.highs import new_highs

MOST_PAIRS = 5000
_NODES = 500


def homes_by_highs(problem: Location, limits: Limits, seed: int) -> Ints | None:
    """Each client's site in the best plan that HiGHS finds within a set number of nodes. It is yet to be checked."""
    import highspy

    model, table = capacitated_model(problem, whole=True, single_source=True), all_pairs(problem)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = model.matrix.height, model.matrix.width
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.cost / (model.cost.max() or 1.0), model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_min, model.row_max
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_ = model.matrix.starts, model.matrix.indices
    lp.a_matrix_.value_ = model.matrix.entry_values()
    lp.integrality_ = [highspy.HighsVarType.kInteger] * model.matrix.width
    highs = new_highs(limits, mip_max_nodes=_NODES, random_seed=seed)
    highs.passModel(lp)
    highs.run()
    if not highs.getSolution().value_valid:
        return None
    used = np.array(highs.getSolution().col_value[len(problem.sites) :]) > 0.5
    return table.indices[used] if np.array_equal(table.entry_rows()[used], np.arange(len(problem.clients))) else None
