"""The last digits: simplex, or an interior-point method, on the user's own rows and columns.

Presolve plays no part here, so that a vertex is a vertex of the model as it was given.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fastlp.core.arrays import Floats, divide
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.general import as_general
from fastlp.problems.lp import PositiveLP
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.exact.highs_simplex import HighsSimplex
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.model import Model
from fastlp.solvers.lp.parameters import EXACT
from fastlp.solvers.lp.presolve import ROW_ERROR_ALLOWED
from fastlp.solvers.lp.simplex.forms import Basis, Outcome, Start
from fastlp.solvers.lp.simplex.named_basis import NamedBasis
from fastlp.solvers.lp.simplex.sifting import Simplex
from fastlp.solvers.lp.statistics import HIGHS, Statistics

# No more digits than this are promised.
EXACT_GAP = 1e-9
# Exact multipliers can cancel to a thousandth of their size, and must still prove a gap of 1e-9.
_MARGIN = 1e-13
# Rows that conflict by less than this are within HiGHS's tolerance, and so count as holding.
_LEAST_CONFLICT = 1e-11


@dataclass(frozen=True)
class Vertex:
    """A basis of the model, in the form that `as_general` gives it, and the multipliers that go with it."""

    basis: Basis
    cover: Floats
    pack: Floats


class ExactSolver:
    """`best` holds what has been found and checked.

    `upper` holds the bounds with the rows that only restate one folded in; they allow not even rounding error. `load`
    is a guess at the least load, where that is the goal.
    """

    def __init__(
        self,
        lp: PositiveLP,
        matrix: Matrix,
        eps: float,
        limits: Limits,
        upper: Floats,
        statistics: Statistics,
        load: float = 1.0,
        report: Callable[[float, float], None] | None = None,
    ) -> None:
        self.statistics = statistics
        self.lp, self.limits, self.upper, self.load = lp, limits, upper, load
        self.model = Model(matrix, lp.demand, lp.capacity, lp.cost, lp.upper, lp.goal, every_bound_binds=True)
        self.best = Incumbent(
            self.model,
            eps,
            report,
            overload=ROW_ERROR_ALLOWED,
            margin=_MARGIN,
            constant=lp.constant,
            nothing=lp.noise_at(lp.constant) / 2,
        )
        self.simplex: Simplex | HighsSimplex | None = None
        self.at_vertex = False
        self._basic_duals: Floats | None = None
        self.general = as_general(replace(lp, negated=False) if lp.negated else lp)
        self.matrix = matrix
        self.sides = self.model.sides
        if lp.goal == "load":
            # The load gets a column, in units of the guess, and each side of a row gets a row of its own.
            self.general = as_general(replace(lp, capacity=lp.capacity * load))
            self.matrix = Matrix.of(self.general.matrix, matrix.threads)
            capacity = lp.capacity[self.model.packing] * load
            self.sides = np.append(lp.demand[self.model.covering], np.where(capacity > 0, capacity, 1.0))

    def start_at(self, point: Point, *, close: bool) -> Start:
        """A point that is not `close` gives only its multipliers."""
        x = np.minimum(point.x, self.lp.upper) if close else np.zeros(len(point.x))
        if self.lp.goal == "load":
            duals = np.append(point.cover[self.model.covering], -point.pack[self.model.packing]) / self.load
            return Start(np.append(x, 1.0), duals, close)
        return Start(x, (point.cover - point.pack) * self.model.has_objective, close)

    def by_interior_point(self, *, for_vertex: bool) -> Start | Basis | None:
        """Returns a start for simplex that is all but optimal, if the method converges."""
        from fastlp.solvers.lp.exact.crossover import pushed_to_vertex
        from fastlp.solvers.lp.exact.interior import InteriorPoint

        found = InteriorPoint(self.general, self.matrix, self.sides, self.limits).solve(self.statistics)
        if found is None:
            return None
        self._offer(found.x, found.duals)
        if self.limits.expired() or (self.best.done and not for_vertex):
            return found.rounded
        lengths = self.matrix.column_lengths[found.rounded.x > 0]
        if lengths.sum() <= EXACT.dense_column * len(lengths):
            return found.rounded
        start: Start | Basis = found.rounded
        for tolerance in EXACT.rank_tolerances:
            pushed = pushed_to_vertex(
                self.general, self.matrix, self.sides, found.rounded, self.limits, tolerance, self.statistics
            )
            if pushed is None:
                break
            x, start = pushed
            self.at_vertex = self._offer(x, found.duals) and self.best.gap <= EXACT_GAP
            if self.at_vertex:
                break
        return start

    def by_simplex(self, start: Start | Basis | None, most_work: float = math.inf) -> None:
        self.simplex = Simplex(self.general, self.matrix, self.sides, self.limits, self.statistics)
        found = self.simplex.solve(start, most_work)
        if found is not None and not self._take(found):
            self.by_highs(self.simplex.basis())

    def by_highs(self, basis: Basis | None) -> None:
        self.statistics.begin(HIGHS, "from the last basis" if basis else "nothing else has closed the gap")
        self.simplex = highs = HighsSimplex(self.general, self.matrix, self.sides, self.limits, self.statistics)
        found = highs.solve(basis)
        if found is not None and not self._take(found) and (found := highs.sharpened()) is not None:
            self._take(found)

    def _take(self, found: Outcome) -> bool:
        """Whether the outcome stands up to our own arithmetic."""
        if found.x is None:
            self.best.offer_farkas(*self._two_sided(found.duals), least=_LEAST_CONFLICT)
            return self.best.infeasible
        if not (self._offer(found.x, found.duals) and self.best.gap <= EXACT_GAP):
            return False
        self.at_vertex = True
        self._basic_duals = found.duals
        return True

    def by_least_load(self, point: Point | None) -> None:
        """HiGHS can find rows to conflict and yet give no usable ray. The least load always has multipliers."""
        least = ExactSolver(self.lp.with_goal("load"), self.model.matrix, 0.0, self.limits, self.upper, self.statistics)
        least.by_simplex(None if point is None else least.start_at(point, close=True))
        self.best.offer_farkas(least.best.cover_duals, least.best.pack_duals, least=_LEAST_CONFLICT)

    def vertex(self) -> Vertex | None:
        """The optimal basis, if simplex has found one."""
        if self.simplex is None or self._basic_duals is None:
            return None
        return Vertex(self.simplex.basis(), *self._two_sided(self._basic_duals))

    def named_basis(self) -> NamedBasis | None:
        if self.simplex is None or self._basic_duals is None:
            return None
        return NamedBasis(self.simplex.basis(), self.general.columns, self.general.rows)

    @property
    def closed(self) -> bool:
        """Whether the gap is proved, or else as small as float64 lets it be."""
        return self.best.done or self.best.gap <= EXACT_GAP

    @property
    def has_basis(self) -> bool:
        return self._basic_duals is not None

    def _two_sided(self, duals: Floats) -> tuple[Floats, Floats]:
        model = self.model
        if self.lp.goal != "load":
            return np.maximum(duals, 0) * model.covering, np.maximum(-duals, 0) * model.packing
        cover, pack = np.zeros(model.matrix.height), np.zeros(model.matrix.height)
        cover[model.covering], pack[model.packing] = np.split(duals * self.load, [int(model.covering.sum())])
        return np.maximum(cover, 0), np.maximum(-pack, 0)

    def _offer(self, x: Floats, duals: Floats) -> bool:
        """Hand both halves to the incumbent. False if the point does not keep its rows."""
        model, matrix = self.model, self.model.matrix
        cover, pack = self._two_sided(duals)
        x = np.minimum(x[: matrix.width], self.upper)
        if model.goal == "max" and cover.any():
            # Nothing could pay for a column that no limit holds, so its rows must go unpriced.
            endless = np.isinf(model.upper) & (matrix.transposed_times(model.packing.astype(float)) == 0)
            cover = cover * (matrix.times(endless.astype(float)) == 0)
        self.best.offer_duals(cover, pack, x)
        activity = matrix.times(x)
        load = float(divide(activity, model.capacity).max(initial=0.0))
        if np.any(activity < model.demand * (1 - ROW_ERROR_ALLOWED)):
            return False
        if load > 1 + ROW_ERROR_ALLOWED and model.goal != "load":
            return False
        self.best.forget_solution()
        self.best.accept(x, load)
        return True
