"""Steps on the core of a model: the rows that are nearly tight, and the columns that nearly pay.

Once a search is close, the rest of the model hardly moves it, and the core is often a small part of the matrix.
Repairs always see the whole model, so a core that lacks something costs time and never truth.
"""

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide
from fastlp.limits import Limits
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.model import Model
from fastlp.solvers.lp.pdhg.local import Search
from fastlp.solvers.lp.pdhg.pricing import merits
from fastlp.solvers.lp.pdhg.runs import RESIZE_SHARE, Run, advance, next_check, steps_ratio
from fastlp.solvers.lp.pdhg.scales import Point, refined

# A row or a column is in the core if it is within this share of being tight, or of paying.
_NEAR = 0.08
# Above this gap, a point says too little about the optimum.
_CLOSE_GAP = 0.08
# Building cores costs about as much as this many steps on the whole model, or more if it has few non-zeros.
_BUILDING_STEPS = 60
_FEWEST_NONZEROS = 50_000
# Up to this many entries for each row and column, as in a graph's matching, ties keep a search straying from its core.
_THIN = 2
# A core turns out larger than the guess at its share.
_LARGEST_SHARE = 0.45
# A core copies its entries, which must not undo what a lean search has saved.
_LARGEST_SHARE_OF_MEMORY = 0.15
# A step spends as long on a row or a column as on this many entries.
_ENTRIES_PER_VALUE = 3


def core_pays(best: Incumbent, length: int, run: Run, *, sparing_memory: bool) -> bool:
    """Whether a run of that length is close enough to know its core, and far enough from its end to gain by it."""
    gap, matrix = run.gap(best), best.model.matrix
    if best.done or gap > _CLOSE_GAP:
        return False
    if matrix.nonzeros < max(_FEWEST_NONZEROS, _THIN * (matrix.height + matrix.width)):
        return False
    steps_left = min(length, run.steps * steps_ratio(gap, best.eps)) - run.steps
    if steps_left <= _BUILDING_STEPS:
        return False
    share = _likely_share(best.model, run.point)
    largest = _LARGEST_SHARE_OF_MEMORY if sparing_memory else _LARGEST_SHARE
    return share < largest and steps_left * (1 - share) > _BUILDING_STEPS


def run_on_core(best: Incumbent, sizes: Point, run: Run, weight: float, length: int, limits: Limits) -> Run:
    """Go on with a run, whose search had that weight. At each check the core takes in what the point has come near."""
    core = Core(best.model)
    while not best.done and not limits.expired() and run.steps < length:
        part = core.widened(run.point)
        start = core.within(run.point)
        search = Search(part, refined(core.within(sizes), start, RESIZE_SHARE), start, double=False)
        search.weight, search.iterations = weight, run.steps
        check = min(length, next_check(run.steps, run.gap(best), best.eps))
        if not advance(search, check, limits) or limits.expired():
            break
        weight, point = search.weight, core.spread(search.point())
        del part, search
        run = Run(min(run.distance, best.offer_point(point)), point, check)
    return run


def _rows_in_use(point: Point) -> Flags:
    in_use: Flags = (point.cover > 0) | (point.pack > 0)
    return in_use


def _likely_share(model: Model, point: Point) -> float:
    """A guess, which costs no pass over the matrix, at the share of a step's work that lies in the core."""
    matrix = model.matrix
    rows, columns = _rows_in_use(point), point.x > 0
    entries = matrix.lengths[rows].sum() * (matrix.column_lengths[columns].sum() / matrix.nonzeros)
    in_core = entries + _ENTRIES_PER_VALUE * (np.count_nonzero(rows) + np.count_nonzero(columns))
    return float(in_core / (matrix.nonzeros + _ENTRIES_PER_VALUE * (matrix.height + matrix.width)))


class Core:
    """It only ever grows: if rows and columns could leave again, the search would go round in circles."""

    def __init__(self, whole: Model) -> None:
        self.whole = whole
        self._has_row = np.zeros(whole.matrix.height, dtype=bool)
        self._has_column = np.zeros(whole.matrix.width, dtype=bool)
        self._rows: Ints = np.empty(0, dtype=np.int64)
        self._columns: Ints = np.empty(0, dtype=np.int64)

    def widened(self, point: Point) -> Model:
        """Take in what is near the point, and return the core as a model."""
        whole, matrix = self.whole, self.whole.matrix
        merit, activity = merits(whole, point), matrix.times(point.x)
        self._has_row |= _rows_in_use(point) | self._nearly_tight(activity)
        self._has_column |= (point.x > 0) | (merit >= (1 - _NEAR) * min(1.0, merit.max()))
        # Each row needs a column that can cover it, and each column that earns needs a row that holds it back.
        if whole.goal == "max":
            self._has_row[matrix.transposed.row_best(activity / whole.capacity)[self._has_column]] = True
        else:
            self._has_column[matrix.row_best(merit)[self._has_row & whole.covering]] = True
        self._rows, self._columns = np.flatnonzero(self._has_row), np.flatnonzero(self._has_column)
        return whole.part(self._rows, self._columns)

    def _nearly_tight(self, activity: Floats) -> Flags:
        """The tightest row of each kind always counts, so that the core is the same kind of model as the whole."""
        whole = self.whole
        coverage, loads = divide(activity, whole.demand, np.inf), activity / whole.capacity
        full = min(1.0, loads.max()) if whole.has_objective else loads.max()
        covers = whole.covering & (coverage <= (1 + _NEAR) * max(1.0, coverage.min()))
        tight: Flags = covers | (whole.packing & (loads >= (1 - _NEAR) * full))
        return tight

    def within(self, point: Point) -> Point:
        return Point(point.x[self._columns], point.cover[self._rows], point.pack[self._rows])

    def spread(self, point: Point) -> Point:
        """A point of the core as one of the whole model."""
        x, cover, pack = np.zeros(len(self._has_column)), np.zeros(len(self._has_row)), np.zeros(len(self._has_row))
        x[self._columns], cover[self._rows], pack[self._rows] = point.x, point.cover, point.pack
        return Point(x, cover, pack)
