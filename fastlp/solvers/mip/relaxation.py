"""The LP of a box, by warm-started simplex or in first order. The bound is worked out from its multipliers alone."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.limits import Limits
from fastlp.solvers.highs import new_highs
from fastlp.solvers.lp import solve as packcover
from fastlp.solvers.mip.model import WholeModel
from fastlp.solvers.mip.parameters import WHOLE
from fastlp.solvers.mip.pseudo_costs import PseudoCosts
from fastlp.solvers.tree import Bound, Box

if TYPE_CHECKING:
    from highspy import Highs


def load(
    highs: "Highs", model: WholeModel, columns: Ints, box: Box, *, whole: bool, settled: Floats | None = None
) -> None:
    """Give HiGHS those columns, with each row scaled by its mean entry. The others stand at `settled`, or at 0."""
    import highspy

    lp = highspy.HighsLp()
    sizes = model.row_sizes
    matrix = model.matrix.transposed.restricted(columns, None)
    used = 0.0 if settled is None else model.matrix.times(settled)
    lp.num_row_, lp.num_col_ = len(sizes), len(columns)
    lp.col_cost_ = model.cost[columns] / cost_scale(model)
    lp.col_lower_ = box.lower[columns]
    lp.col_upper_ = box.upper[columns]
    lp.row_lower_ = np.where(model.lp.demand > 0, (model.lp.demand - used) / sizes, -np.inf)
    lp.row_upper_ = (model.lp.capacity - used) / sizes
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.starts, matrix.indices
    lp.a_matrix_.value_ = matrix.entry_values() / sizes[matrix.indices]
    if whole:
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp.integrality_ = [kinds[flag] for flag in model.integer[columns].tolist()]
    highs.passModel(lp)


def cost_scale(model: WholeModel) -> float:
    """1, unless the costs are far from the range that HiGHS's tolerances suit."""
    largest = float(np.abs(model.cost).max(initial=0.0)) or 1.0
    return 1.0 if 1 <= largest <= 1e6 else 2.0 ** round(math.log2(largest / 100))


def by_first_order(model: WholeModel, limits: Limits, eps: float) -> Bound:
    """The whole box, to within eps. It leaves most of a time limit to the search."""
    inner = limits.inner(eps)
    if limits.time_limit is not None:
        inner.time_limit = limits.elapsed() + WHOLE.lp_time_share * max(limits.time_limit - limits.elapsed(), 0.0)
    lp = replace(model.lp, upper=model.upper, constant=0.0)
    room = model.matrix.times(model.upper) - lp.demand
    # A cover that takes most of its columns is better solved for those that it leaves out. The prices are the same.
    is_turned = lp.goal == "min" and not lp.packs and room.min(initial=0.0) >= 0 and room.sum() <= lp.demand.sum()
    if is_turned:
        lp = replace(lp, goal="max", demand=np.zeros(len(room)), capacity=room)
    answer = packcover.solve(lp, "auto", inner)
    point = np.zeros(len(lp.cost)) if answer.x is None else np.minimum(answer.x, model.upper)
    vector = np.append(answer.cover_duals, answer.pack_duals)
    if is_turned:
        point = model.upper - point
        vector = np.append(answer.pack_duals, answer.cover_duals)
    # A fit to the engine's times: its start, and its steps.
    size = model.matrix.nonzeros + 2 * (model.matrix.height + model.matrix.width)
    work = 5e6 + (answer.iterations + 100) * (2.5 * size + 5000)
    return model.bound_at(vector, model.box(), point, work)._replace(iterations=answer.iterations)


class LinearRelaxation:
    """`offer` takes any point whose whole variables are whole, and `best` gives the best objective so far."""

    def __init__(
        self, model: WholeModel, limits: Limits, best: Callable[[], float], offer: Callable[[Floats], object]
    ) -> None:
        self.model = model
        self.whole = model.whole
        self._limits = limits
        self._best = best
        self._offer = offer
        self._highs = new_highs(
            limits, presolve="off", dual_feasibility_tolerance=1e-9, primal_feasibility_tolerance=1e-9
        )
        self._columns: Ints = np.empty(0, dtype=np.int64)
        self._held = Box(np.empty(0), np.empty(0))
        self._loads = self._calls = 0
        self._history = PseudoCosts(model)

    @property
    def objective(self) -> float:
        return self._best()

    def box(self) -> Box:
        return self.model.box()

    def _hold(self, box: Box) -> None:
        """Simplex is spared the columns that the root has fixed at 0, and takes them back if a box has them."""
        live = box.upper > 0
        self._calls += 1
        missing = np.count_nonzero(live[self._columns]) < np.count_nonzero(live)
        if not self._loads or missing or (self._calls == 2 and 2 * live.sum() < len(self._columns)):
            self._columns = np.union1d(np.flatnonzero(live), self._columns if missing else self._columns[:0])
            load(self._highs, self.model, self._columns, box, whole=False)
            self._loads += 1
        else:
            lower, upper = box.lower[self._columns], box.upper[self._columns]
            changed = np.flatnonzero((lower != self._held.lower) | (upper != self._held.upper)).astype(np.int32)
            self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self._held = Box(box.lower[self._columns], box.upper[self._columns])

    def bound(self, box: Box, start: Floats, cutoff: float) -> Bound:
        model, highs = self.model, self._highs
        if model.is_empty(box):
            return Bound(math.inf, np.zeros(len(start)), np.zeros(len(box.lower)), box.lower)
        if self._limits.expired():
            return model.bound_at(start, box, box.lower)
        self._hold(box)
        highs.run()
        steps = highs.getInfo().simplex_iteration_count
        found = self._solved(box, start, cutoff, steps)._replace(iterations=max(steps, 0))
        self._history.note_child(start, box, min(found.value, cutoff))
        return found

    def within_work(self, start: Floats, work: float) -> tuple[Bound, bool]:
        """The bound of the whole box, and whether simplex came to its end. If not, it can go on later."""
        steps = int(min(max(work / self._step_work(self.model.matrix.nonzeros), 100), 2**30))
        self._highs.setOptionValue("simplex_iteration_limit", steps)
        found = self.bound(self.box(), start, self._best())
        self._highs.setOptionValue("simplex_iteration_limit", 2**30)
        return found, found.iterations < steps

    def change_rows(self, model: WholeModel, kept: Flags) -> None:
        """Go on from the same basis with a model that has the kept rows, and then some new ones."""
        self.model = model
        if not self._loads:
            return
        gone = np.flatnonzero(~kept).astype(np.int32)
        self._highs.deleteRows(len(gone), gone)
        new = np.arange(kept.sum(), model.matrix.height)
        rows, sizes = model.matrix.restricted(new, self._columns), model.row_sizes[new]
        least = np.where(model.lp.demand[new] > 0, model.lp.demand[new] / sizes, -np.inf)
        entries = rows.entry_values() / np.repeat(sizes, rows.lengths)
        starts = rows.starts[:-1].astype(np.int32)
        self._highs.addRows(
            len(new), least, model.lp.capacity[new] / sizes, rows.nonzeros, starts, rows.indices, entries
        )

    def _step_work(self, entries: int) -> int:
        """A fit to simplex's times. The factors of a basis fill in as its rows and columns get longer."""
        matrix = self.model.matrix
        length = matrix.nonzeros / max(matrix.height, matrix.width, 1)
        fill = min(max(length - 3, 0.0) / 25, 1.5)
        return 3000 + 25 * matrix.height + 2 * entries + int(fill * min(matrix.height, matrix.width) ** 2)

    def _solved(self, box: Box, start: Floats, cutoff: float, steps: int) -> Bound:
        import highspy

        model, highs = self.model, self._highs
        status = highs.getModelStatus()
        # A fit to simplex's times: a call's overhead, the bound's passes, and the pivots.
        height = model.matrix.height
        entries = highs.getNumNz()
        work = (
            200_000
            + 8 * model.matrix.nonzeros
            + 60 * (len(box.lower) + height)
            + (steps + 3) * self._step_work(entries)
        )
        if status == highspy.HighsModelStatus.kInfeasible:
            return self._along_ray(box, start, cutoff, work)
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kIterationLimit):
            return model.bound_at(
                start if len(self._columns) else np.zeros(len(start)), box, self._tried(box.lower, box), work
            )
        solution, point = highs.getSolution(), box.lower.copy()
        point[self._columns] = solution.col_value
        return model.bound_at(self._as_vector(np.array(solution.row_dual)), box, self._tried(point, box), work)

    def _as_vector(self, duals: Floats) -> Floats:
        lp = self.model.lp
        duals = duals * cost_scale(self.model) / self.model.row_sizes
        return np.append(np.maximum(duals, 0.0) * (lp.demand > 0), np.maximum(-duals, 0.0) * np.isfinite(lp.capacity))

    def _along_ray(self, box: Box, start: Floats, cutoff: float, work: float) -> Bound:
        """Far enough along the ray of an LP with no solution, the bound passes any cutoff."""
        found, middle = self.model.bound_at(start, box, box.lower, work), (box.lower + box.upper) / 2
        ray = np.array(self._highs.getDualRay()[2])
        for stretch in 8.0 ** np.arange(12) * (abs(cutoff) + 1) / cost_scale(self.model):
            for sign in (1, -1):
                trial = self.model.bound_at(self._as_vector(sign * stretch * ray), box, middle, work)
                if trial.value >= cutoff:
                    return trial
        return found._replace(point=middle)

    def _tried(self, point: Floats, box: Box) -> Floats:
        point = np.clip(point, box.lower, box.upper)
        nearest = np.where(self.model.integer, np.round(point), point)
        if np.abs(point - nearest).max(initial=0.0) < 1e-6:
            self._offer(nearest)
        return point

    def branch(self, box: Box, found: Bound) -> tuple[int, int] | None:
        """The variable whose two sides promise the most, by what splitting it has gained before."""
        model = self.model
        free = np.flatnonzero(model.integer & (box.lower < box.upper))
        if not len(free):
            return None
        values = found.point[free]
        parts = values - np.floor(values + 1e-9)
        doubtful = np.flatnonzero((parts > 1e-6) & (parts < 1 - 1e-6))
        if len(doubtful):
            best = doubtful[self._history.most_promising(free[doubtful], parts[doubtful])]
        else:
            best = np.argmax((1e-9 + (values > box.lower[free])) * self._history.stakes[free])
        variable = int(free[best])
        at = int(min(math.floor(values[best] + 1e-9), box.upper[variable] - 1))
        self._history.note_split(found, variable, at)
        return variable, at
