"""Steps on the active set of a model: the rows that are nearly tight, and the columns that nearly pay.

Once a search is close, the rest of the model hardly moves it, and the active set is often a small part of the matrix.
Repairs always see the whole model, so a set that lacks something costs time and never truth.
"""

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.model import Model
from fastlp.solvers.lp.parameters import PDHG
from fastlp.solvers.lp.pdhg.loop import Stage, forecast
from fastlp.solvers.lp.pdhg.pricing import merits


def active_set_pays(model: Model, point: Point, stage: Stage, steps: int, gap: float, *, low_memory: bool) -> bool:
    """Whether a stage is close enough to know its active set, and far enough from its end to gain by it."""
    matrix = model.matrix
    fewest_nonzeros = max(PDHG.active_nonzeros, PDHG.thin_entries * (matrix.height + matrix.width))
    if gap > PDHG.active_gap or matrix.nonzeros < fewest_nonzeros:
        return False
    steps_left = min(stage.length, steps * forecast(gap, stage.aim)) - steps
    if steps_left <= PDHG.active_building_steps:
        return False
    share = _likely_share(model, point)
    largest = PDHG.largest_active_share_in_low_memory if low_memory else PDHG.largest_active_share
    return share < largest and steps_left * (1 - share) > PDHG.active_building_steps


def _rows_in_use(point: Point) -> Flags:
    in_use: Flags = (point.cover > 0) | (point.pack > 0)
    return in_use


def _likely_share(model: Model, point: Point) -> float:
    """A guess, which costs no pass over the matrix, at the share of a step's work that lies in the active set."""
    matrix = model.matrix
    rows = _rows_in_use(point)
    columns = point.x > 0
    entries = matrix.lengths[rows].sum() * (matrix.column_lengths[columns].sum() / matrix.nonzeros)
    active = entries + PDHG.value_entries * (np.count_nonzero(rows) + np.count_nonzero(columns))
    return float(active / (matrix.nonzeros + PDHG.value_entries * (matrix.height + matrix.width)))


class ActiveSet:
    """It only ever grows: if rows and columns could leave again, the search would go round in circles."""

    def __init__(self, whole: Model) -> None:
        self.whole = whole
        self._has_row = np.zeros(whole.matrix.height, dtype=bool)
        self._has_column = np.zeros(whole.matrix.width, dtype=bool)
        self._rows: Ints = np.empty(0, dtype=np.int64)
        self._columns: Ints = np.empty(0, dtype=np.int64)

    def widened(self, point: Point) -> Model:
        """Take in what is near the point, and return the active set as a model."""
        whole, matrix = self.whole, self.whole.matrix
        merit = merits(whole, point)
        activity = matrix.times(point.x)
        self._has_row |= _rows_in_use(point) | self._nearly_tight(activity)
        self._has_column |= (point.x > 0) | (merit >= (1 - PDHG.active_margin) * min(1.0, merit.max()))
        # Each row needs a column that can cover it, and each column that earns needs a row that holds it back.
        if whole.goal == "max":
            self._has_row[matrix.transposed.row_best(activity / whole.capacity)[self._has_column]] = True
        else:
            self._has_column[matrix.row_best(merit)[self._has_row & whole.covering]] = True
        self._rows, self._columns = np.flatnonzero(self._has_row), np.flatnonzero(self._has_column)
        return whole.part(self._rows, self._columns)

    def _nearly_tight(self, activity: Floats) -> Flags:
        """The tightest row of each kind always counts, so that the set is the same kind of model as the whole."""
        whole = self.whole
        coverage = divide(activity, whole.demand, np.inf)
        loads = activity / whole.capacity
        full = min(1.0, loads.max()) if whole.has_objective else loads.max()
        covers = whole.covering & (coverage <= (1 + PDHG.active_margin) * max(1.0, coverage.min()))
        tight: Flags = covers | (whole.packing & (loads >= (1 - PDHG.active_margin) * full))
        return tight

    def within(self, point: Point) -> Point:
        return Point(point.x[self._columns], point.cover[self._rows], point.pack[self._rows])

    def spread(self, point: Point) -> Point:
        """A point of the active set as one of the whole model."""
        x, cover, pack = np.zeros(len(self._has_column)), np.zeros(len(self._has_row)), np.zeros(len(self._has_row))
        x[self._columns], cover[self._rows], pack[self._rows] = point.x, point.cover, point.pack
        return Point(x, cover, pack)
