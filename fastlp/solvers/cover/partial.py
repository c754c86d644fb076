"""A good cover of a share of the weight, from which the search in whole numbers goes on.

An element that is left out pays a fine in proportion to its weight. The rate of the fines is steered until annealing
leaves about as much out as may be, and each of its choices is then mended and pruned to fit exactly.
"""

import bisect
import math

import numpy as np

from fastlp.core.arrays import Flags, Floats
from fastlp.limits import Limits
from fastlp.problems.lp import PositiveLP
from fastlp.problems.partial_cover import weight_to_spare
from fastlp.solvers.cover.incumbent import Incumbent
from fastlp.solvers.cover.kernels import annealing, covers
from fastlp.solvers.cover.parameters import COVER


class PartialCover:
    """The first rows have `weights`, and any others must be met. `chosen` is the best choice, if `cost` is finite."""

    def __init__(self, lp: PositiveLP, weights: Floats, share: float, limits: Limits) -> None:
        self._sets = Incumbent(lp, limits.inner(0.0))
        self._limits = limits
        self._spare = weight_to_spare(weights, share)
        self._weights = np.append(weights, np.full(lp.matrix.height - len(weights), 2 * weights.sum() + 1))
        self.chosen = np.zeros(lp.matrix.width, dtype=bool)
        self.cost = math.inf

    def is_short(self, chosen: Flags) -> Flags:
        return self._sets.by_element.times(chosen.astype(float)) < self._sets.lp.demand

    def _left_out(self, chosen: Flags) -> float:
        return float(self._weights[self.is_short(chosen)].sum())

    def offer(self, start: Flags) -> None:
        """Add sets greedily until there are enough, and then drop those that can be spared."""
        sets = self._sets
        start = start & np.isfinite(sets.cost)
        added = sets.completed(start, self._weights + 1e-9 * self._weights.mean() + 1e-200).added

        def with_first(count: int) -> Flags:
            chosen = start.copy()
            chosen[added[:count]] = True
            return chosen

        enough = bisect.bisect_left(
            range(len(added)), True, key=lambda at: self._left_out(with_first(at)) <= self._spare
        )
        chosen = with_first(enough)
        room = self._spare - self._left_out(chosen)
        if room < 0:
            return
        need = (sets.lp.demand - sets.by_element.times(chosen.astype(float))).astype(np.int32)
        losses = sets.by_element.transposed_times(self._weights * (need == 0))
        members = np.flatnonzero(chosen)
        order = members[np.argsort(losses[members] / np.maximum(sets.cost[members], 1e-100), kind="stable")]
        covers.prune_within(*sets.by_set.arrays[:2], order, self._weights, room, need, chosen.view(np.uint8))
        if (cost := float(sets.lp.cost[chosen].sum())) < self.cost:
            self.chosen = chosen
            self.cost = cost

    def anneal(self) -> None:
        sets, limits = self._sets, self._limits
        if not 0 < self.cost < math.inf or sets.lp.demand.max() > 1:
            return
        usable = np.flatnonzero(np.isfinite(sets.cost))
        matrix = sets.by_element.restricted(None, usable)
        lists = (matrix.arrays[:2], matrix.transposed.arrays[:2])
        weights = self._weights * sets.lp.demand
        unit = self.cost / self.chosen.sum()
        rate = self.cost / max(float(weights[~self.is_short(self.chosen)].sum()), 1e-100)
        work = min(COVER.effort_per_entry * matrix.nonzeros / 4, COVER.most_partial_work) / COVER.partial_runs
        random = np.random.default_rng(limits.seed)
        chosen = self.chosen.copy()
        for run in range(COVER.partial_runs):
            if limits.expired():
                return
            found = chosen[usable].astype(np.uint8)
            flips = annealing.Flips(*lists, sets.cost[usable], rate * weights, found, int(random.integers(2**62)))
            for done in np.linspace(run / COVER.partial_runs, 1.0, COVER.least_bursts):
                flips.anneal(unit * COVER.partial_style.heat_at(done), int(work / COVER.least_bursts), 0.0, 0.0, 2**62)
            chosen[usable] = found
            self.offer(chosen)
            rate *= (1 + COVER.rate_step / (1 + run)) ** (1 if self._left_out(chosen) > self._spare else -1)
