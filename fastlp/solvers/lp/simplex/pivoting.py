"""The simplex method on a scaled model that is held whole: crossover, and then the dual and the primal method in turn.

Neither has a first phase. The dual method shifts the costs that stand in its way, and the primal one mends that.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from fastlp.core.arrays import Compressed, Floats, Ints
from fastlp.solvers.lp.parameters import SIMPLEX_METHOD, Accuracy
from fastlp.solvers.lp.simplex.forms import AT_LOWER, AT_UPPER, BASIC
from fastlp.solvers.lp.simplex.kernels import pivots
from fastlp.solvers.lp.simplex.kernels.elimination import Elimination
from fastlp.solvers.lp.simplex.kernels.factors import Factors, Lines

Ending = Literal["optimal", "infeasible", "unbounded"]
# Is told of work that was done, and of the pivots or the pushes in it. It may raise `GaveUpError`.
Spend = Callable[[int, int, int], None]


class GaveUpError(Exception):
    """Simplex ran out of time or of work, or could not cope with the numbers."""


class Pivoting:
    """`columns` is the matrix by column. `cost`, `lower` and `upper` go on with those of the rows' totals."""

    def __init__(
        self, columns: Compressed, height: int, cost: Floats, bounds: tuple[Floats, Floats], spend: Spend
    ) -> None:
        starts, indices, values = columns
        self.height = height
        self.width = len(starts) - 1
        self.cost = cost
        self.lower, self.upper = bounds
        self._spend = spend
        rows = np.arange(height, dtype=np.int32)
        self._columns = (
            np.concatenate([starts, starts[-1] + 1 + rows]),
            np.concatenate([indices, rows]),
            np.concatenate([values, np.full(height, -1.0)]),
        )
        owners = np.repeat(np.arange(self.width, dtype=np.int32), np.diff(starts))
        self._tableau = pivots.Tableau(height, *self._columns, Lines(height, indices, owners, values))
        # The kernel's own bounds, which are shifted against stalling.
        self._lower, self._upper = self.lower.copy(), self.upper.copy()
        self.x, self.reduced, self._sides = np.zeros((3, len(cost)))
        self._tableau.hold(self.x, self._lower, self._upper, self.reduced, self._sides)
        # The dual method's weights of the basic variables.
        self.weights = np.ones(len(cost))
        self._basis = rows
        self._places = np.empty(len(cost), dtype=np.int32)
        self._work = self._pivots = 0

    @property
    def status(self) -> Ints:
        return np.where(self._places >= 0, BASIC, np.where(self.x == self._lower, AT_LOWER, AT_UPPER))

    @property
    def duals(self) -> Floats:
        return self.reduced[self.width :]

    def ray(self) -> Floats:
        ray: Floats = self._tableau.ray()
        return ray

    def begin_at(self, status: Ints) -> None:
        """A basis with too few variables, or too many, is made up with rows' totals or cut down."""
        at_upper = ((status == AT_UPPER) & np.isfinite(self.upper)) | np.isinf(self.lower)
        self.x[:] = np.where(at_upper, self.upper, self.lower)
        self._factor(np.flatnonzero(status == BASIC), SIMPLEX_METHOD.least_pivot)
        self._rest()
        self._settle_prices()

    def cross_over(self, x: Floats, reduced: Floats) -> None:
        """From values and reduced costs that are nearly optimal, by way of the model for which they are exactly so."""
        lower, upper = self._lower, self._upper
        is_total = np.arange(len(x)) >= self.width
        is_fixed = lower == upper
        at_lower = is_fixed | np.where(is_total, (reduced > 0) | ((x <= lower) & (reduced == 0)), x <= lower)
        at_upper = is_fixed | np.where(is_total, (reduced < 0) | ((x >= upper) & (reduced == 0)), x >= upper)
        lower[:] = np.where(at_lower, x, np.minimum(lower, x))
        upper[:] = np.where(at_upper, x, np.maximum(upper, x))
        self.x[:] = x
        self.reduced[:] = np.clip(reduced, np.where(at_upper, -np.inf, 0.0), np.where(at_lower, np.inf, 0.0))
        self._sides[:] = at_lower - 1.0 * at_upper
        # The values that lie deepest within their bounds are the likeliest to be basic. Totals keep the basis sparse.
        inside = np.flatnonzero(~(at_lower | at_upper))
        depth = np.minimum(x - lower, upper - x)[inside] + is_total[inside]
        inside = inside[np.argsort(-depth)].astype(np.int32)
        self._factor(inside[: self.height], SIMPLEX_METHOD.least_crash_pivot)
        tolerance = SIMPLEX_METHOD.accuracies[0].values
        priced = self._basis[self.reduced[self._basis] != 0]
        self._push(priced, lambda work, rest: self._tableau.push_prices(work, rest, tolerance))
        between = inside[self._places[inside] < 0][::-1].copy()
        self._push(between, lambda work, rest: self._tableau.push_values(work, rest, self.cost, tolerance))
        self._rest()

    def _push(self, variables: Ints, push: Callable[[int, Ints], int]) -> None:
        while len(variables):
            done = push(SIMPLEX_METHOD.burst_work, variables)
            variables = variables[done:]
            self._account(pushes=done)
            if len(variables) and self._tableau.is_worn:
                self._factor(self._basis, SIMPLEX_METHOD.least_pivot)

    def optimise(self) -> Ending:
        """Each round is more exact than the one before, and perturbs the model less."""
        final = SIMPLEX_METHOD.accuracies[-1]
        for accuracy in SIMPLEX_METHOD.accuracies:
            if self._infeasibility() > accuracy.values and not self._dual(accuracy):
                return "infeasible"
            self._settle_prices()
            if self._dual_infeasibility() > accuracy.prices:
                if not self._primal(accuracy):
                    return "unbounded"
                self._rest()
                self._settle_prices()
            self._tableau.settle_values()
            if self._infeasibility() <= final.values and self._dual_infeasibility() <= final.prices:
                return "optimal"
        raise GaveUpError

    def _infeasibility(self) -> float:
        x = self.x[self._basis]
        return float(np.maximum(self.lower[self._basis] - x, x - self.upper[self._basis]).max(initial=0.0))

    def _dual_infeasibility(self) -> float:
        return -float((self.reduced * self._sides).min(initial=0.0))

    def _dual(self, accuracy: Accuracy) -> bool:
        """False if the rows conflict."""
        room = self.reduced * self._sides
        flipped = np.flatnonzero((room < -accuracy.prices) & (self.upper - self.lower < np.inf))
        if len(flipped):
            self.x[flipped] = np.where(self._sides[flipped] > 0, self.upper[flipped], self.lower[flipped])
            self._sides[flipped] *= -1
            room[flipped] *= -1
            self._tableau.settle_values()
        noise = 1 + (np.arange(len(room), dtype=np.uint32) ** 3 * np.uint32(2_654_435_761)) / 2**32
        room = np.maximum(room, 0.0) + accuracy.perturbation * (1 + np.abs(self.cost)) * noise
        np.copyto(self.reduced, room * self._sides, where=self._sides != 0)
        self._tableau.choose_by(self.weights)
        return self._run(lambda work: self._tableau.dual(work, accuracy.values, accuracy.prices))

    def _primal(self, accuracy: Accuracy) -> bool:
        """False if the objective has no end."""
        self._tableau.choose_by(np.ones(len(self.x)))
        return self._run(
            lambda work: self._tableau.primal(work, accuracy.values, accuracy.prices, accuracy.perturbation)
        )

    def _run(self, method: Callable[[int], int]) -> bool:
        """False if it ends in a ray."""
        while True:
            status = method(SIMPLEX_METHOD.burst_work)
            self._account()
            if status in (pivots.DONE, pivots.RAY):
                return bool(status == pivots.DONE)
            if status == pivots.WORN:
                if not self._factor(self._basis, SIMPLEX_METHOD.least_pivot):
                    self._rest()
                self._tableau.settle_values()

    def _account(self, pushes: int = 0) -> None:
        work, count = self._tableau.work, self._tableau.pivots
        self._spend(work - self._work, 0 if pushes else count - self._pivots, pushes)
        self._work, self._pivots = work, count

    def _factor(self, variables: Ints, least_pivot: float) -> bool:
        """Make a basis of as many of these as are independent. False if that is not all of them."""
        variables = variables.astype(np.int32, copy=False)
        elimination = Elimination(self.height, *self._columns, variables, least_pivot)
        spent = 0
        while not elimination.advance(SIMPLEX_METHOD.burst_work):
            self._spend(elimination.work - spent, 0, 0)
            spent = elimination.work
            if elimination.entries > SIMPLEX_METHOD.most_entries + 4 * len(self._columns[1]):
                raise GaveUpError
        step_of_row, steps, factors = elimination.outcome()
        self._spend(elimination.work - spent, 0, 0)
        row_of_step = np.empty(self.height, dtype=np.int32)
        row_of_step[step_of_row] = np.arange(self.height, dtype=np.int32)
        kept = steps >= 0
        self._basis = self.width + row_of_step
        self._basis[steps[kept]] = variables[kept]
        self._places.fill(-1)
        self._places[self._basis] = np.arange(self.height, dtype=np.int32)
        self._sides[self._basis] = 0
        self._tableau.use(Factors(*factors), (step_of_row, row_of_step), self._basis, self._places)
        return bool(kept.all())

    def _rest(self) -> None:
        """Put the true bounds back, with each non-basic variable at one of them."""
        is_between = (self._sides == 0) & (self.x - self.lower > self.upper - self.x)
        at_upper = (self._sides < 0) | is_between
        is_basic = self._places >= 0
        self._lower[:] = self.lower
        self._upper[:] = self.upper
        np.copyto(self.x, np.where(at_upper, self.upper, self.lower), where=~is_basic)
        self._sides[:] = np.where(is_basic | (self.lower == self.upper), 0.0, np.where(at_upper, -1.0, 1.0))
        self._tableau.settle_values()

    def _settle_prices(self) -> None:
        """With the true costs. The second solve takes out the first one's rounding error."""
        self.reduced[:] = self.cost
        self._tableau.settle_prices()
        self._tableau.settle_prices()
