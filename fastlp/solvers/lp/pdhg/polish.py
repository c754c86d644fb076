"""Move a nearly feasible point onto its rows, equalities included, at almost no change in cost.

This is a projection, solved in its multipliers by Newton's method with conjugate gradients. A variable moves in
proportion to its size, and one that is 0 enters only against its reduced cost. If the rows conflict, the
multipliers run off along a Farkas ray instead.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide, dot
from fastlp.kernels.matrix import Matrix
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.model import Model
from fastlp.solvers.lp.parameters import POLISH
from fastlp.solvers.lp.pdhg.kernels.gradients import NormalEquations

# A tenth of the 1e-9 to which rows must hold.
ROW_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Polished:
    """`x` keeps every row, or is None. `drift` is then the last step of the signed multipliers."""

    x: Floats | None
    drift: Floats
    work: int


def polish(model: Model, inside: Model, point: Point, budget: float, expired: Callable[[], bool]) -> Polished:
    """Project the point, reading about `budget` entries at the most.

    `inside` is the model with its inequalities tightened. Heading for those, a few steps suffice to keep the true ones.
    """
    projection = _Projection(inside, point)
    step = np.zeros(model.matrix.height)
    for _ in range(POLISH.newton_steps):
        x, activity = projection.current()
        violation = model.violation(activity)
        if violation <= ROW_TOLERANCE:
            return Polished(x, step, projection.work)
        if projection.work > budget or expired():
            break
        if projection.model is not model and model.violation(np.where(model.equalities, model.demand, activity)) <= 0:
            # Only equalities are left, and they are easier to meet with the other rows let go.
            projection = _Projection(
                model, Point(x, point.cover * model.equalities, point.pack * model.equalities), projection.work
            )
        step = projection.newton_step(activity, max(violation, projection.model.violation(activity)), budget)
        if not projection.move(step):
            break
    return Polished(None, step, projection.work)


def relieved(model: Model, x: Floats) -> Floats | None:
    """A far cheaper way, if the minimums have room: shrink each variable by the worst overload among its rows."""
    overload = model.matrix.transposed.row_maximum(divide(model.matrix.times(x), model.capacity), "ignored")
    shrunk = np.minimum(x / np.maximum(overload, 1.0), model.upper)
    return shrunk if model.violation(model.matrix.times(shrunk)) <= ROW_TOLERANCE else None


class _Projection:
    """Variables and row totals are each a free value, clipped to their limits. Newton's method makes the two agree."""

    def __init__(self, model: Model, point: Point, work: int = 0) -> None:
        self.model = model
        self.by_column: Matrix = model.matrix.transposed
        self.low = np.where(model.covering, model.demand, -np.inf)
        self.work = work + POLISH.setup_passes * model.matrix.nonzeros
        x = np.minimum(point.x, model.upper)
        duals = point.cover - point.pack
        activity = model.matrix.times(x)
        worth = np.abs(duals) * model.sides
        row_price = (worth + (float(worth.mean()) or 1.0)) / model.sides
        price = self.by_column.times(row_price)
        users = np.maximum(model.matrix.times((x > 0).astype(float)), 1.0)
        typical = divide(1.0, self.by_column.row_maximum(users / model.sides))
        self.weight = divide(x + POLISH.idle_weight * np.minimum(typical, model.upper), price)
        reduced_cost = model.signed_cost - self.by_column.times(duals)
        self.free_x = x - POLISH.cost_pull * self.weight * reduced_cost * ((x == 0) | (x == model.upper))
        self.stiffness = np.empty(model.matrix.height)
        self._equations(np.flatnonzero(x), POLISH.least_stiffness * model.sides / row_price).diagonal(self.stiffness)
        self.slack_weight = POLISH.slack_weight * self.stiffness
        self.free_total = np.clip(activity, self.low, model.capacity) - POLISH.cost_pull * self.slack_weight * duals

    def _equations(self, free: Ints, give: Floats) -> NormalEquations:
        return NormalEquations(*self.by_column.arrays, free, self.weight, give)

    def current(self) -> tuple[Floats, Floats]:
        x = np.clip(self.free_x, 0.0, self.model.upper)
        return x, self.model.matrix.times(x)

    def newton_step(self, activity: Floats, violation: float, budget: float) -> Floats:
        model = self.model
        residual = np.clip(self.free_total, self.low, model.capacity) - activity
        free = np.flatnonzero((self.free_x > 0) & (self.free_x < model.upper))
        loose = (self.free_total > self.low) & (self.free_total < model.capacity)
        # Dependent rows make the system singular. The damping fades as the rows come to hold.
        damping = min(max(violation, POLISH.least_damping), POLISH.most_damping)
        equations = self._equations(free, self.slack_weight * loose + damping * self.stiffness)
        diagonal = np.empty(len(residual))
        equations.diagonal(diagonal)
        # An iteration reads the free columns' entries, two vectors of their length, and three of the rows'.
        entries = int(self.by_column.lengths[free].sum()) + 2 * len(free) + 3 * len(residual)
        most = int(min(max(budget - self.work, 0), POLISH.burst_entries) // entries) + POLISH.fewest_iterations
        step = np.zeros(len(residual))
        # The square root gives superlinear convergence. A tenth of the tolerance is all that the last step needs.
        reduction = min(POLISH.loosest_solve, max(np.sqrt(violation), 0.1 * ROW_TOLERANCE / violation))
        taken = equations.solve(
            residual, diagonal, reduction, min(most, 2 * len(residual) + POLISH.fewest_iterations), step
        )
        self.work += taken * entries + 2 * model.matrix.nonzeros
        self.work += POLISH.column_entries * len(self.weight) + POLISH.call_entries
        return step

    def move(self, step: Floats) -> bool:
        """Go along the step while that reduces the disagreement. False if it never stops doing so."""
        model = self.model
        pull = self.by_column.times(step)
        x_rate, total_rate = self.weight * pull, -self.slack_weight * step
        start_x = np.clip(self.free_x, 0.0, model.upper)
        start_total = np.clip(self.free_total, self.low, model.capacity)
        first_slope = dot(step, start_total - model.matrix.times(start_x))

        def slope(length: float) -> float:
            x = np.clip(self.free_x + length * x_rate, 0.0, model.upper)
            totals = np.clip(self.free_total + length * total_rate, self.low, model.capacity)
            return first_slope + dot(step, totals - start_total) - dot(pull, x - start_x)

        length = _root(slope, first_slope) if first_slope > 0 else None
        if length is None:
            return False
        self.free_x += length * x_rate
        self.free_total += length * total_rate
        return True


def _root(slope: Callable[[float], float], first_slope: float) -> float | None:
    """Roughly where a falling function crosses 0, or None if it stays above."""
    near = 0.0
    near_slope = first_slope
    far = 1.0
    far_slope = slope(1.0)
    while far_slope > POLISH.flat_slope * first_slope:
        if far > POLISH.longest_step:
            return None
        near, near_slope = far, far_slope
        far *= POLISH.step_growth
        far_slope = slope(far)
    length, length_slope = far, far_slope
    for _ in range(POLISH.secant_rounds):
        if abs(length_slope) <= POLISH.flat_slope * first_slope:
            break
        share = near_slope / (near_slope - far_slope)
        length = near + (far - near) * min(max(share, POLISH.least_cut), 1 - POLISH.least_cut)
        length_slope = slope(length)
        if length_slope > 0:
            near, near_slope = length, length_slope
        else:
            far, far_slope = length, length_slope
    return length
