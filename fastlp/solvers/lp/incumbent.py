"""The best solution and the best certificate so far. Methods offer rough points; this makes them exact."""

import math
import operator
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.core.host import cores_are_taken, side_by_side
from fastlp.kernels.matrix import Matrix, useful_threads
from fastlp.limits import OBJECTIVE_NOISE, relative_gap
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.model import Model
from fastlp.solvers.lp.repair import StoredColumns, any_cover, covered, packed

# Where terms cancel, each is moved this far against us, so that rounding cannot raise a bound.
MARGIN = 1e-12
# A column counts as at its upper bound from this share of it, since the steps only come near.
FULL = 0.999


class Incumbent:
    """`overload` is the share by which a mixed model's packing rows may be exceeded; eps unless it is given.

    `constant` is what the user's objective adds to the model's. A negative one widens the gap. A bound of no more
    than `nothing` closes the gap of an objective of 0.
    """

    def __init__(
        self,
        model: Model,
        eps: float,
        report: Callable[[float, float], None] | None = None,
        *,
        overload: float | None = None,
        margin: float = MARGIN,
        constant: float = 0.0,
        nothing: float = 0.0,
    ) -> None:
        self.model, self.eps, self._report = model, eps, report
        self.overload = eps if overload is None else overload
        self.margin = margin
        self._discount = min(constant, 0.0)
        self._nothing = nothing
        self.x = np.zeros(model.matrix.width)
        self.cover_duals = self.pack_duals = np.zeros(model.matrix.height)
        self.objective, self.bound = (-math.inf, math.inf) if model.goal == "max" else (math.inf, 0.0)
        self.load = math.inf
        self.infeasible = False
        self.stored_columns: StoredColumns | None = None
        self._proportional_choices = [False, True]

    @property
    def acceptable(self) -> bool:
        """Whether the packing rows hold as well as is promised."""
        return self.load <= 1 + self.overload or self.model.goal == "load"

    @property
    def gap(self) -> float:
        if self.model.goal == "feasible":
            return max(self.load - 1, 0.0)
        return self.gap_of(self.objective) if self.acceptable else math.inf

    def gap_of(self, objective: float) -> float:
        beyond = objective >= self.bound if self.model.goal == "max" else objective <= self.bound
        is_nil = objective == 0 and self.bound <= self._nothing
        gap = 0.0 if beyond or is_nil else relative_gap(objective, self.bound)
        # Where the constant cancels the rest, no search could do better than rounding allows.
        return gap if gap < OBJECTIVE_NOISE else relative_gap(objective + self._discount, self.bound + self._discount)

    @property
    def done(self) -> bool:
        if self.model.goal == "feasible":
            return self.infeasible or self.acceptable
        return self.infeasible or self.gap <= self.eps

    @cached_property
    def _merit(self) -> Floats:
        model = self.model
        return divide(1.0, model.cost if model.goal == "min" else model.unit_load, 1e100)

    @property
    def _by_variable(self) -> Matrix | StoredColumns:
        return self.stored_columns or self.model.matrix.transposed

    def forget_solution(self) -> None:
        """Make way for a solution of a kind that is wanted even if it is no better."""
        self.objective = -math.inf if self.model.goal == "max" else math.inf
        self.load = math.inf

    def reconsider_repair(self) -> None:
        self._proportional_choices = [False, True]

    def offer_point(self, point: Point) -> float:
        """Offer both a point's multipliers and its solution. Much of a repair is serial, so the two run at once."""
        matrix = self.model.matrix
        if useful_threads(matrix.threads, matrix.nonzeros // 10) == 1:
            self.offer_duals(point.cover, point.pack, point.x)
            return self.offer_solution(point.x)
        # Built here, so that neither side can find it half-way there and take another route to other digits.
        _ = self._by_variable
        repairs: tuple[Callable[[], Any], ...] = (
            partial(self._repaired_duals, point.cover, point.pack, point.x),
            partial(self._repaired, point.x),
        )
        duals, solution = (
            [repair() for repair in repairs] if cores_are_taken() else side_by_side(operator.call, repairs)
        )
        self._accept_duals(*duals)
        return self.accept(*solution)

    def offer_solution(self, x: Floats) -> float:
        """Repair x and keep it if it is the best yet. Returns how far the repaired point is from done."""
        return self.accept(*self._repaired(x))

    def offer_any_solution(self) -> None:
        """For a search that was stopped before it had a solution: the one that is quickest to make."""
        model = self.model
        x = any_cover(model.matrix, model.demand, self._merit, model.upper)
        self.accept(x, float(np.max(model.matrix.times(x) / model.capacity)) if model.mixed else 0.0)

    def _repaired(self, x: Floats) -> tuple[Floats, float]:
        """A point that covers, and its load."""
        model, matrix = self.model, self.model.matrix
        if not model.covering.any():
            upper = model.upper if model.bounded else None
            x = np.minimum(x, model.upper) if model.bounded else x
            return packed(matrix.transposed, model.capacity, model.cost, x, upper), 1.0
        if not model.mixed:
            return self._better_cover(matrix, self._by_variable, model.demand, model.cost, x), 0.0
        if model.goal == "max":
            x = self._topped_up(x)
        else:
            x = covered(matrix, self._by_variable, model.demand, self._merit, model.upper, x, proportional=True)
        return x, float(np.max(matrix.times(x) / model.capacity))

    def _topped_up(self, x: Floats) -> Floats:
        """For a mixed maximum: cover without shedding what earns, then fill what room is left."""
        model, matrix = self.model, self.model.matrix
        needed = covered(matrix, matrix.transposed, model.demand, self._merit, model.upper, x, proportional=True)
        extra = np.maximum(np.minimum(x, model.upper) - needed, 0.0) * (model.cost > 0)
        room = np.maximum(model.capacity - matrix.times(needed), 0.0)
        extra = packed(matrix.transposed, room, model.cost, extra, model.upper - needed)
        return np.minimum(needed + extra, model.upper)

    def _better_cover(
        self, by_constraint: Matrix, by_variable: Matrix | StoredColumns, demand: Floats, cost: Floats, point: Floats
    ) -> Floats:
        """Both ways to repair a cover are tried once, and the winner is kept."""
        primal = self.model.goal != "max"
        upper = self.model.upper if primal else np.where(self.model.packing, np.inf, 0.0)
        merit = self._merit if primal else divide(1.0, cost)
        styles = self._proportional_choices
        points = [covered(by_constraint, by_variable, demand, merit, upper, point, proportional=p) for p in styles]
        best = 0
        if len(points) > 1:
            best = int(np.argmin(self.model.matrix.over_columns([dot(cost, candidate) for candidate in points])))
        self._proportional_choices = [styles[best]]
        return points[best]

    def accept(self, x: Floats, load: float) -> float:
        """Keep a point that already covers, if it is the best yet."""
        model = self.model
        objective = float(model.matrix.over_columns(dot(model.cost, x))) if model.has_objective else load
        if not model.has_objective or not self.acceptable:
            better = load < self.load
        else:
            improves = objective > self.objective if model.goal == "max" else objective < self.objective
            better = improves and load <= 1 + self.overload
        if better:
            self.x, self.objective, self.load = x, objective, load
            self._changed()
        if model.goal == "feasible":
            return load - 1
        return max(self.gap_of(objective), load - 1 if model.has_objective else 0.0)

    def offer_duals(self, cover: Floats, pack: Floats, x: Floats | None = None) -> None:
        """Repair multipliers and keep them if they prove more. Only columns that x fills may be overpaid."""
        self._accept_duals(*self._repaired_duals(cover, pack, x))

    def _repaired_duals(self, cover: Floats, pack: Floats, x: Floats | None) -> tuple[float, Floats, Floats]:
        if self.model.goal == "max":
            return self._upper_bound(cover, pack, x)
        return self._lower_bound(cover, pack, x, self.model.goal == "min")

    def _accept_duals(self, bound: float, cover: Floats, pack: Floats) -> None:
        better = bound < self.bound if self.model.goal == "max" else bound > self.bound
        if better and not self.infeasible:
            self.bound, self.cover_duals, self.pack_duals = bound, cover, pack
            self.infeasible = self.model.goal == "feasible" and bound > 1 + 1e-9
            self._changed()

    def offer_farkas(self, cover: Floats, pack: Floats, x: Floats | None = None, least: float = 1e-9) -> None:
        """Test whether the multipliers, with the objective left out, prove that the rows conflict by `least`."""
        least_load, cover, pack = self._lower_bound(cover, pack, x, False)
        if least_load > 1 + least:
            self.infeasible = True
            self.cover_duals = cover
            self.pack_duals = pack

    def _overpaid(self, excess: Floats, x: Floats | None) -> Floats:
        model = self.model
        allowed = model.binding if x is None else model.binding & (x >= FULL * model.upper)
        return np.where(allowed, np.maximum(excess, 0.0), 0.0)

    def _bound_penalty(self, overpaid: Floats) -> float:
        paid = np.flatnonzero(overpaid)
        return float(self.model.matrix.over_columns(dot(self.model.upper[paid], overpaid[paid])))

    def _lower_bound(
        self, cover: Floats, pack: Floats, x: Floats | None, with_cost: bool
    ) -> tuple[float, Floats, Floats]:
        model, matrix = self.model, self.model.matrix
        price = matrix.transposed_times(pack) if model.mixed else model.cost if with_cost else np.zeros(matrix.width)
        charged = penalty = 0.0
        if model.mixed:
            if with_cost:
                price += model.cost
            charged = dot(model.capacity[model.packing], pack[model.packing])
        if model.bounds_bind:
            overpaid = self._overpaid(matrix.transposed_times(cover) - price, x)
            price = price + overpaid
            penalty = self._bound_penalty(overpaid)
        cover = packed(matrix, price, model.demand, cover, None)
        if model.bounded or model.mixed:
            cover *= 1 - self.margin
        earned = dot(model.demand, cover)
        if with_cost:
            return earned - (charged + penalty) * (1 + self.margin), cover, pack
        surplus = earned - penalty * (1 + self.margin)
        return (surplus / charged if charged > 0 else 0.0), cover, pack

    def _upper_bound(self, cover: Floats, pack: Floats, x: Floats | None) -> tuple[float, Floats, Floats]:
        model, matrix = self.model, self.model.matrix
        need = model.cost + matrix.transposed_times(cover) if model.mixed else model.cost
        penalty = 0.0
        if model.bounds_bind:
            paid = matrix.transposed_times(pack)
            overpaid = self._overpaid(need - paid, x)
            need, penalty = (
                np.where(overpaid > 0, paid, need),
                self._bound_penalty(overpaid + self.margin * need * (overpaid > 0)),
            )
        capacity = np.where(model.packing, model.capacity, 0.0)
        pack = self._better_cover(matrix.transposed, matrix, need, capacity, pack)
        if model.bounded or model.mixed:
            pack *= 1 + self.margin
        bound = dot(capacity, pack) + penalty
        if model.mixed:
            bound = bound * (1 + self.margin) - dot(model.demand, cover)
        # No objective is negative, so a bound below 0 says no more than 0 does.
        return max(bound, 0.0), cover, pack

    def _changed(self) -> None:
        if self._report is not None:
            self._report(self.objective if self.acceptable or not self.model.has_objective else math.inf, self.bound)
