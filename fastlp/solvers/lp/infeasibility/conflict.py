"""Shrink a proof of infeasibility to a few rows, and measure by how much they fall short."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide, dot
from fastlp.core.names import Names
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.lp import PositiveLP
from fastlp.problems.sparse import Sparse
from fastlp.solvers.lp.exact.solver import ExactSolver
from fastlp.solvers.lp.repair import covered, packed
from fastlp.solvers.lp.statistics import Statistics

# Fewer rows are preferred as long as they keep this share of the largest shortage found.
_SHORTAGE_KEPT = 0.5
# Simplex makes a conflict of up to this many non-zeros irreducible.
_WORTH_SIMPLEX = 20_000
_MARGIN = 1e-12


@dataclass(frozen=True)
class Conflict:
    """With these weights, the minimums add up to `needed`, and the maximums and bounds allow only `available`."""

    cover: Floats
    pack: Floats
    needed: float
    available: float

    @property
    def shortage(self) -> float:
        """The share of these minimums that cannot be met."""
        return 1 - self.available / self.needed if self.needed > 0 else 0.0

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.cover) + np.count_nonzero(self.pack))


def smallest_conflict(lp: PositiveLP, cover: Floats, pack: Floats, limits: Limits) -> Conflict:
    """From any multipliers that prove the rows to conflict."""
    # What a row's two sides have in common proves nothing, unless they contradict each other.
    shared = np.where(lp.demand <= lp.capacity, np.minimum(cover, pack), 0.0)
    cover, pack = cover - shared, pack - shared
    rows = np.flatnonzero(cover + pack)
    part = _Part(lp, Matrix.of(lp.matrix, limits.threads), rows, cover[rows], pack[rows])
    found = [part.given]
    if part.given.pack.any():
        for conflict in part.thinned():
            found.append(conflict)
            if limits.expired():
                break
        if exact := part.irreducible(_fewest_rows(found), limits):
            found.append(exact)
    chosen = _fewest_rows(found)
    scale = 1 / float(chosen.cover.max())
    cover, pack = np.zeros(lp.matrix.height), np.zeros(lp.matrix.height)
    cover[rows], pack[rows] = chosen.cover * scale, chosen.pack * scale
    return Conflict(cover, pack, chosen.needed * scale, chosen.available * scale)


def _fewest_rows(found: list[Conflict]) -> Conflict:
    """The first one is known to be a proof. Another must clear rounding error to replace it."""
    strongest = max(found, key=lambda conflict: (round(conflict.shortage, 9), -conflict.size))
    if strongest.shortage < 1e-9:
        return found[0]
    good = [conflict for conflict in found if conflict.shortage >= _SHORTAGE_KEPT * strongest.shortage]
    smallest = min(good, key=lambda conflict: (conflict.size, -conflict.shortage))
    # Naming a few rows less of hundreds is not worth understating the shortage.
    return smallest if smallest.size <= max(0.5 * strongest.size, 10) else strongest


class _Part:
    """The rows that a proof uses."""

    def __init__(self, lp: PositiveLP, whole: Matrix, rows: Ints, cover: Floats, pack: Floats) -> None:
        self.matrix = whole if len(rows) == whole.height else whole.restricted(rows, None)
        self.demand = lp.demand[rows]
        self.upper = lp.upper
        self.capacity = np.where(pack > 0, lp.capacity[rows], 0.0)
        self.given = self._weighed(cover, pack)
        self._charge = self.matrix.transposed_times(pack)

    def _weighed(self, cover: Floats, pack: Floats) -> Conflict:
        gain, charge = self.matrix.transposed_times(cover), self.matrix.transposed_times(pack)
        endless = np.isinf(self.upper)
        shrink = float(divide(gain, charge, np.inf)[endless & (gain > charge)].max(initial=1.0))
        overpaid = np.flatnonzero(~endless & (gain > charge * shrink)) if shrink < np.inf else np.empty(0, dtype=int)
        from_bounds = dot(self.upper[overpaid], gain[overpaid] / shrink - charge[overpaid])
        available = (dot(self.capacity, pack) + from_bounds) * (1 + _MARGIN)
        return Conflict(cover / shrink, pack, dot(self.demand, cover) / shrink, available)

    def thinned(self) -> Iterator[Conflict]:
        """Proofs on the heaviest minimums alone, with their own weights and with equal ones."""
        cover = self.given.cover
        count = int(np.count_nonzero(cover))
        by_worth, by_weight = np.argsort(-cover * self.demand), np.argsort(-cover)
        levels = cover[by_weight[:count]]
        # Where the weights drop most steeply, the conflict is likely to end and noise to begin.
        cliff = 1 + int(np.argmax(levels - np.append(levels[1:], 0.0)))
        for kept in sorted({count, cliff}):
            yield self._tightened(np.where(cover >= levels[kept - 1], levels[kept - 1], 0.0))
        for kept in sorted({count, cliff, *(3**power for power in range(20) if 3**power < count)}):
            some = np.zeros(len(cover))
            some[by_worth[:kept]] = cover[by_worth[:kept]]
            yield self._tightened(some)

    def _tightened(self, cover: Floats) -> Conflict:
        """Lower the weights of the maximums to what these minimums need, then raise the latter into the slack."""
        matrix, pack = self.matrix, self.given.pack
        # What the given proof left to the upper bounds is still left to them.
        need = np.minimum(matrix.transposed_times(cover), self._charge)
        usable = np.where(pack > 0, np.inf, 0.0)
        pack = covered(matrix.transposed, matrix, need, divide(1.0, self.capacity), usable, pack, proportional=True)
        price = np.maximum(matrix.transposed_times(pack), matrix.transposed_times(cover))
        return self._weighed(packed(matrix, price, self.demand * (cover > 0), cover, None), pack)

    def irreducible(self, conflict: Conflict, limits: Limits) -> Conflict | None:
        """The vertex that proves the least load of a conflict's rows uses none that it could do without."""
        rows = np.flatnonzero(conflict.cover + conflict.pack)
        columns = np.flatnonzero(self.matrix.transposed_times(conflict.cover))
        matrix = self.matrix.restricted(rows, columns)
        if matrix.nonzeros > _WORTH_SIMPLEX or conflict.size <= 2 or not conflict.pack.any():
            return None
        lp = PositiveLP(
            matrix=Sparse(matrix.starts, matrix.indices, matrix.entry_values(), matrix.width),
            demand=np.where(conflict.cover > 0, self.demand, 0.0)[rows],
            capacity=np.where(conflict.pack > 0, self.capacity, np.inf)[rows],
            cost=np.zeros(matrix.width),
            upper=self.upper[columns],
            goal="load",
            rows=Names(matrix.height),
            columns=Names(matrix.width),
        )
        exact = ExactSolver(lp, matrix, 0.0, limits, lp.upper, Statistics())
        exact.by_simplex(None)
        cover, pack = np.zeros(self.matrix.height), np.zeros(self.matrix.height)
        cover[rows], pack[rows] = exact.best.cover_duals, exact.best.pack_duals
        return self._weighed(cover, pack)
