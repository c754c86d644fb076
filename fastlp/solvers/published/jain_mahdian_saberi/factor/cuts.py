"""Programs (8) and (9) in 3k + 1 variables, by cutting planes.

At an optimum each r_ji is as small as the triangle rows allow: (reach_i - d_j)+, where reach_i is the largest
alpha - d among the cities from i on. So the offers at time i are

    sum over j < i of (reach_i - 2 d_j)+  +  sum over j >= i of (alpha_i - d_j)+  <=  f,

and a cut is that row for one choice of the cities whose offers are positive. The variables are the running sums of
d, so a cut on a few runs of cities has a few entries. Cuts are seeded from the optimum for half as many cities.

The distances are also held in rising order, which makes the cuts short and few. The paper has no such rows, so the
proof is made without them: if they cost anything, it would show as a gap. They do for a low gamma_f,
and are then left out.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.errors import FastlpError
from fastlp.limits import Limits
from fastlp.problems.factor import FactorLP
from fastlp.solvers.highs import new_highs

# The program is scaled by k, so that its variables are near 1.
_TOLERANCE = 1e-8
_SMALLEST_SEEDED = 12
_ORDERED_FROM = 2.0


class Star(NamedTuple):
    alpha: Floats
    distance: Floats
    reach: Floats
    opening: float

    def offers(self) -> Floats:
        """At [i, j], what city j offers at time i, before negative ones are dropped."""
        earlier = np.tri(len(self.alpha), k=-1, dtype=bool)
        return np.where(earlier, self.reach[:, None] - 2 * self.distance, self.alpha[:, None] - self.distance)

    def resampled(self, k: int) -> "Star":
        old, new = ((np.arange(count) + 0.5) / count for count in (len(self.alpha), k))
        alpha, distance, reach = (np.interp(new, old, part) for part in self[:3])
        return Star(alpha, distance, reach, self.opening * k / len(old))


class CutModel:
    """With `tight`, all the reaches are equal and no city is further from its own facility than its alpha."""

    def __init__(self, problem: FactorLP, limits: Limits) -> None:
        self.problem = problem
        self.limits = limits
        k = problem.k
        self._earlier = np.tri(k, k=-1, dtype=bool)
        self._cut_times: list[Ints] = []
        self.highs = new_highs(limits, primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
        cost = np.concatenate([-np.ones(k), np.zeros(2 * k), [problem.gamma_f or 0.0]])
        self.highs.addVars(len(cost), np.zeros(len(cost)), np.full(len(cost), np.inf))
        self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        alpha, sums, reach, opening = np.split(np.eye(len(cost)), [k, 2 * k, 3 * k])
        distance = np.diff(sums, axis=0, prepend=0)
        self._add(sums[-1:] + opening * (problem.gamma_f is None), most=k)
        self._add(-distance)
        self._add(alpha[:-1] - alpha[1:])
        self._add(alpha - distance - reach)
        self._add(reach[1:] - reach[:-1])
        if problem.tight:
            self._add(np.vstack([reach[:-1] - reach[1:], reach - distance - alpha]))
        if problem.gamma_f is None or problem.gamma_f >= _ORDERED_FROM:
            self._add(distance[:-1] - distance[1:])
        self._first_cut = self.highs.getNumRow()
        self._cut(np.arange(k), np.ones((k, k), dtype=bool))

    def _add(self, rows: Floats, most: float = 0.0) -> None:
        packed = sparse.csr_array(rows)
        limits = np.full(len(rows), -np.inf), np.full(len(rows), float(most))
        self.highs.addRows(len(rows), *limits, packed.nnz, packed.indptr[:-1], packed.indices, packed.data)

    def _cut(self, times: Ints, positive: Flags) -> None:
        k = self.problem.k
        earlier = self._earlier[times]
        each = np.arange(len(times))
        rows = np.zeros((len(times), 3 * k + 1))
        rows[:, k : 2 * k] = np.diff(positive * (1.0 + earlier), axis=1, append=0)
        rows[each, times] = (positive & ~earlier).sum(axis=1)
        rows[each, 2 * k + times] = (positive & earlier).sum(axis=1)
        rows[:, -1] = -1
        self._add(rows)
        self._cut_times.append(times)

    def solve(self) -> Star | None:
        """An optimal star, scaled by k, or None if the clock ran out."""
        k = self.problem.k
        if k > _SMALLEST_SEEDED:
            if (smaller := CutModel(replace(self.problem, k=(k + 1) // 2), self.limits).solve()) is None:
                return None
            offers = smaller.resampled(k).offers()
            for threshold in (0, -1, 1, -2, 2, -4, 4):
                self._cut(np.arange(k), offers > threshold / k)
        return self._converge()

    def _converge(self) -> Star | None:
        import highspy

        k = self.problem.k
        while True:
            self.highs.run()
            if (status := self.highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
                if self.limits.expired():
                    return None
                raise FastlpError(f"HiGHS did not solve the program: {self.highs.modelStatusToString(status)}")
            alpha, sums, reach, opening = np.split(np.array(self.highs.getSolution().col_value), [k, 2 * k, 3 * k])
            star = Star(alpha, np.maximum(np.diff(sums, prepend=0), 0.0), reach, float(opening[0]))
            offers = star.offers()
            broken = np.flatnonzero(np.maximum(offers, 0).sum(axis=1) > star.opening + _TOLERANCE * k)
            if len(broken) == 0:
                return star
            self._cut(broken, offers[broken] > 0)

    def time_prices(self) -> tuple[Floats, float]:
        """The multipliers of each time's cuts, summed, and that of the scale."""
        duals = np.maximum(-np.array(self.highs.getSolution().row_dual), 0.0)
        times = np.concatenate(self._cut_times)
        return np.bincount(times, duals[self._first_cut :], self.problem.k).astype(float), float(duals[0])
