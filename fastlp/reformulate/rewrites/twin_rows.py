"""A row with two limits is written as two rows in most modelling tools. As one, it takes half the work."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.names import Names
from fastlp.problems.general import GeneralLP
from fastlp.problems.postsolve import Point, PostsolveStack
from fastlp.reformulate.rewrites.operations import activity

# A smaller model is solved in less time than the search for twins would save.
_LEAST_NONZEROS = 5000


def merged(lp: GeneralLP, stack: PostsolveStack) -> GeneralLP:
    """Each row that has only a minimum takes the maximum of a twin, once both have a positive first entry."""
    matrix = lp.matrix
    if lp.integer is not None or matrix.nonzeros < _LEAST_NONZEROS:
        return lp
    firsts = np.minimum(matrix.starts[:-1], matrix.nonzeros - 1)
    signs = np.ones(matrix.height) if matrix.values is None else np.sign(matrix.values[firsts])
    least, most = np.where(signs < 0, -lp.row_max, lp.row_min), np.where(signs < 0, -lp.row_min, lp.row_max)
    is_long = matrix.lengths > 1
    floors: Ints = np.flatnonzero(is_long & np.isfinite(least) & np.isinf(most))
    caps: Ints = np.flatnonzero(is_long & np.isinf(least) & np.isfinite(most))
    if not (len(floors) and len(caps)):
        return lp
    floors, caps = _twins(lp, signs, floors, caps)
    has_room = least[floors] <= most[caps]
    floors, caps = floors[has_room], caps[has_room]
    if not len(floors):
        return lp
    row_min, row_max = lp.row_min.copy(), lp.row_max.copy()
    is_upright = signs[floors] > 0
    row_max[floors[is_upright]] = most[caps[is_upright]]
    row_min[floors[~is_upright]] = -most[caps[~is_upright]]
    kept = np.delete(np.arange(matrix.height), caps)

    def undo(point: Point) -> Point:
        y = np.zeros(matrix.height)
        y[kept] = point.y
        on_maximum = np.minimum(signs[floors] * y[floors], 0.0)
        y[floors] -= signs[floors] * on_maximum
        y[caps] = signs[caps] * on_maximum
        return point.with_y(y)

    stack.push(undo)
    rows = Names.of(lp.rows.take(kept))
    return replace(lp, matrix=matrix.take_rows(kept), row_min=row_min[kept], row_max=row_max[kept], rows=rows)


def _twins(lp: GeneralLP, signs: Floats, floors: Ints, caps: Ints) -> tuple[Ints, Ints]:
    """A random point pairs them off, and their entries then confirm it."""
    matrix = lp.matrix
    totals = signs * activity(lp, np.random.default_rng(0).random(matrix.width))
    _, first, second = np.intersect1d(totals[floors], totals[caps], return_indices=True)
    floors, caps = floors[first], caps[second]
    as_long = matrix.lengths[floors] == matrix.lengths[caps]
    floors, caps = floors[as_long], caps[as_long]
    if not len(floors):
        return floors, caps
    one, other = matrix.take_rows(floors), matrix.take_rows(caps)
    turn = np.repeat(signs[floors] * signs[caps], one.lengths)
    agree = (one.indices == other.indices) & (one.entry_values() == turn * other.entry_values())
    are_twins = np.logical_and.reduceat(agree, one.starts[:-1])
    return floors[are_twins], caps[are_twins]
