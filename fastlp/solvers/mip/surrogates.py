"""Models of 0s and 1s that the local searches of covers can take on, once they are put another way."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Floats, divide
from fastlp.limits import Limits
from fastlp.problems.lp import bare_lp
from fastlp.problems.sparse import Sparse
from fastlp.solvers.cover.incumbent import Incumbent
from fastlp.solvers.cover.local_search import LocalSearch
from fastlp.solvers.mip.model import WholeModel
from fastlp.solvers.mip.parameters import WHOLE
from fastlp.solvers.statistics import Statistics
from fastlp.solvers.tree import Bound


class Setting(NamedTuple):
    """What a surrogate shares with the search that it serves."""

    limits: Limits
    statistics: Statistics
    random: Generator
    is_over: Callable[[], bool]

    def search_of(self, rows: Sparse, need: Floats, cost: Floats) -> tuple[Incumbent, LocalSearch]:
        best = Incumbent(bare_lp(rows, cost=np.clip(cost, 1e-29, 1e29), rhs=need, upper=1.0), self.limits.inner(0.0))
        best.statistics = self.statistics
        return best, LocalSearch(best, self.random, self.is_over)


class Partition:
    """A partition is a packing in which a column is worth what it saves on the reserves of its rows.

    A row's reserve is the cheapest column that is in no other row, such as a slack. A row without one is fined instead.
    """

    def __init__(self, model: WholeModel, setting: Setting) -> None:
        matrix = model.matrix
        usable = model.upper >= 1
        is_lone = usable & (matrix.column_lengths == 1)
        self._model = model
        self._reserve = matrix.row_best(np.where(is_lone, -model.cost, -1e300))
        self._has_reserve = is_lone[self._reserve] & (self._reserve >= 0) & (model.lp.demand > 0)
        dearest = matrix.row_maximum(divide(np.abs(model.cost), matrix.column_lengths))
        fines = np.where(self._has_reserve, model.cost[self._reserve], WHOLE.partition_fine * dearest + 1e-9)
        value = matrix.transposed_times(fines * model.lp.demand) - model.cost
        self._columns = np.flatnonzero(usable & (value > 0))
        part = matrix.restricted(None, self._columns)
        rows = Sparse(part.starts, part.indices, None, part.width).keep_rows(part.lengths > 1)
        # The columns that it chooses are those that are left out.
        self._best, self._local = setting.search_of(rows, rows.lengths.astype(float) - 1, value[self._columns])
        self._best.offer_greedy()

    def improved(self, root: Bound, x: Floats | None, work: float) -> Floats:
        """The best point after a round on the columns with the least reduced costs. It may miss a row."""
        best, model = self._best, self._model
        best.merge(best.pruned_in_order(-root.point[self._columns]))
        if x is not None:
            best.merge(x[self._columns] < 0.5)
        if best.lp.matrix.height:
            gap = np.inf if x is None else model.value(x) - root.value
            self._local.improve(self._local.packing_core(root.reduced[self._columns], gap), work)
        found = np.zeros(len(model.cost))
        found[self._columns] = ~best.chosen
        found[self._reserve[self._has_reserve & (model.matrix.times(found) == 0)]] = 1
        return found


class Copies:
    """A cover whose columns may be taken several times, as shifts are, has a set for each time near the LP's point."""

    def __init__(self, model: WholeModel, setting: Setting) -> None:
        self._model = model
        self._setting = setting

    def improved(self, root: Bound, x: Floats | None, work: float) -> Floats:
        model = self._model
        assert x is not None
        reduced = np.where(model.upper > 0, root.reduced, np.inf)
        spare = np.zeros(len(x))
        spare[np.argsort(reduced, kind="stable")[: int(WHOLE.copied_core * model.matrix.height) + 1]] = 1
        near = np.floor(root.point + 1e-6)
        most = np.minimum(np.maximum(x, np.round(root.point) + spare), model.upper)
        settled = np.maximum(np.minimum(near, x) - WHOLE.copies_below, 0.0)
        counts = np.clip(most - settled, 0, WHOLE.most_copies).astype(np.int64)
        settled = most - counts
        owners = np.repeat(np.arange(len(x)), counts)
        # How many times the column is taken, if this copy is the last.
        ranks = settled[owners] + np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
        need = model.lp.demand - model.matrix.times(settled)
        part = model.matrix.transposed.restricted(owners, np.flatnonzero(need > 0)).transposed
        if not part.nonzeros:
            return x
        rows = Sparse(part.starts, part.indices, None, part.width)
        best, local = self._setting.search_of(rows, need[need > 0], model.cost[owners])
        best.offer(ranks <= x[owners])
        best.offer(ranks <= near[owners])
        local.improve(np.ones(len(owners), dtype=bool), work)
        found: Floats = settled + np.bincount(owners, best.chosen, len(x))
        return found


def surrogate_of(model: WholeModel, setting: Setting) -> Partition | Copies | None:
    lp = model.lp
    if lp.matrix.values is not None or not lp.covers:
        return None
    if np.all((lp.capacity == 1) & np.isin(lp.demand, (0, 1))):
        return Partition(model, setting)
    is_plain = not lp.packs and lp.goal == "min" and model.integer.all() and not model.is_empty(model.box())
    return Copies(model, setting) if is_plain else None
