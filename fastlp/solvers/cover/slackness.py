"""Look for a cover that meets the LP's bound.

Such a cover has nothing to spare in any row with a price, and no column that its rows underpay. Those conditions are
clauses. Where the bound is tight, as on graphs that encode a logical formula, clause learning finds in a moment what
local search never does. Conditions that cannot hold are given up, at a price each.
"""

import numpy as np

from fastlp.core.arrays import Flags, Floats
from fastlp.limits import Limits
from fastlp.problems.cuts import distinct_pairs, pair_count
from fastlp.problems.lp import PositiveLP
from fastlp.problems.sparse import Sparse, selector, stacked
from fastlp.solvers.cover.kernels.clauses import Clauses
from fastlp.solvers.cover.parameters import COVER
from fastlp.solvers.mip.cutting import Stage


def _pairs(rows: Sparse) -> Sparse:
    ends = np.column_stack(np.divmod(distinct_pairs(rows), rows.width)).reshape(-1).astype(np.int32)
    return Sparse(np.arange(0, len(ends) + 1, 2), ends, None, rows.width)


def _literals(rows: Sparse, *, chosen: bool) -> Sparse:
    return Sparse(rows.starts, 2 * rows.indices + (not chosen), None, 2 * rows.width)


class TightSearch:
    """`given` is the cover without cuts. It `is_over` once it has found a cover, or has given up more than the gap."""

    def __init__(self, given: PositiveLP, stage: Stage, chosen: Flags, gap: float) -> None:
        self._phase = chosen.astype(np.uint8)
        self._clauses = None
        lp, root = stage.model.lp, stage.root
        prices: Floats = root.vector[: lp.matrix.height]
        least = COVER.tight_price * float(given.cost.mean())
        is_plain = stage.model.row_sizes == 1
        is_tight = is_plain & (prices > least)
        # The conditions that are clauses must account for the bound, or a cover that keeps them may be far above it.
        spares_one = is_tight & (lp.matrix.lengths - lp.demand == 1)
        needs_one = is_tight & (lp.demand == 1) & ~spares_one
        accounted = (lp.demand * prices)[spares_one | needs_one].sum()
        rivals = given.matrix.keep_rows(given.demand > 1)
        single = lp.matrix.keep_rows(needs_one)
        is_clausal = np.all((given.demand == 1) | (given.matrix.lengths - given.demand == 1))
        is_small = pair_count(rivals) + pair_count(single) <= COVER.pairs_per_entry * given.matrix.nonzeros
        self._most_concessions = gap / (float(prices[is_tight].mean()) if is_tight.any() else np.inf)
        if not (is_clausal and is_small and 0 < COVER.tight_share * (lp.demand * prices).sum() <= accounted):
            return
        hard = _literals(stacked([given.matrix.keep_rows(given.demand == 1), _pairs(rivals)]), chosen=True)
        width = lp.matrix.width
        unwanted = [
            lp.matrix.keep_rows(spares_one),
            _pairs(single),
            selector(np.flatnonzero(root.reduced > least), width),
        ]
        wanted = selector(np.flatnonzero(root.reduced < -least), width)
        clauses = stacked([hard, _literals(stacked(unwanted), chosen=False), _literals(wanted, chosen=True)])
        self._clauses = Clauses(clauses.starts, clauses.indices, hard.height, self._phase)

    @property
    def is_over(self) -> bool:
        return self._clauses is None

    def search(self, work: float, limits: Limits) -> Flags | None:
        while self._clauses is not None and work > 0 and not limits.expired():
            work -= COVER.burst
            if self._clauses.search(COVER.burst):
                self._clauses = None
                return self._phase > 0
            if self._clauses.concessions > self._most_concessions:
                self._clauses = None
        return None
