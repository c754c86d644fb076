"""The dearer part of presolve: forced, duplicate and dominated rows and columns, and independent parts.

A packing model is reduced as its dual, in which a column with one entry is a row that forces a variable. Every rule
takes a vertex of what is left to a vertex of the model.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.log import log
from fastlp.limits import Limits
from fastlp.problems.postsolve import Point, PostsolveStack
from fastlp.solvers.lp.answer import Answer
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.kernels import reductions as kernel
from fastlp.solvers.lp.model import Model
from fastlp.solvers.lp.parameters import PRESOLVE
from fastlp.solvers.lp.presolve import ROW_ERROR_ALLOWED


def solve_in_parts(best: Incumbent, limits: Limits, solve: Callable[[Model], Answer]) -> bool:
    """True if the model shrinks or falls apart, and the answers of its parts leave the incumbent with nothing to do."""
    stack = PostsolveStack()
    model = _reduced(best.model, limits, stack)
    height, width = model.matrix.height, model.matrix.width
    parts = list(_independent_parts(model)) if height and width else []
    if model is best.model and len(parts) == 1:
        return False
    log.info("Reductions left %d rows and %d columns, to be solved in %d parts", height, width, len(parts))
    point = Point(np.zeros(width), np.zeros(height), np.zeros(height))
    for rows, columns in parts:
        answer = solve(model if len(parts) == 1 else model.part(rows, columns))
        if answer.x is None:
            return False
        point.x[columns] = answer.x
        point.cover[rows] = answer.cover_duals
        point.pack[rows] = answer.pack_duals
    point = stack.postsolve(point)
    model = best.model
    x = np.minimum(point.x, model.upper)
    best.offer_duals(point.cover, point.pack)
    activity = model.matrix.times(x)
    if model.violation(activity) <= ROW_ERROR_ALLOWED:
        best.accept(x, float((activity / model.capacity).max()))
    if not best.done:
        log.info("Parts left a gap of %.3g", best.gap)
    return best.done


def _reduced(model: Model, limits: Limits, stack: PostsolveStack) -> Model:
    """The model itself if too little of it can go."""
    is_packing = model.goal == "max"
    if model.mixed or (is_packing and model.bounds_bind):
        return model
    by_row, by_column = model.matrix, model.matrix.transposed
    needs, costs = model.demand.copy(), model.cost.copy()
    capped = model.binding
    if is_packing:
        by_row, by_column = by_column, by_row
        needs, costs = costs, model.capacity.copy()
        capped = np.zeros(len(costs), dtype=bool)
    rows = kernel.Lines(*by_row.arrays, needs, len(costs))
    columns = kernel.Lines(*by_column.arrays, costs, len(needs))
    forced = np.zeros(len(costs))
    credit = int(PRESOLVE.credit * by_row.nonzeros)
    reducer = kernel.Reducer(rows, columns, capped.view(np.uint8), forced, credit, PRESOLVE.reward)
    before = -np.inf
    while (
        reducer.removed - before > PRESOLVE.least_sweep * (by_row.nonzeros - reducer.removed) and not limits.expired()
    ):
        before = reducer.removed
        reducer.sweep()
    if reducer.removed < PRESOLVE.least_share * by_row.nonzeros:
        return model
    reducer.tidy()

    def restored(values: Floats, prices: Floats) -> tuple[Floats, Floats]:
        whole_values, whole_prices = forced.copy(), np.zeros(len(needs))
        whole_values[columns.kept] += values
        whole_prices[rows.kept] = prices
        reducer.price_forcing_rows(whole_prices)
        return whole_values, whole_prices

    def undo(point: Point) -> Point:
        if is_packing:
            pack, x = restored(point.pack, point.x)
            return Point(x, np.zeros(len(pack)), pack)
        x, cover = restored(point.x, point.cover)
        return Point(x, cover, np.zeros(len(cover)))

    stack.push(undo)
    if is_packing:
        return replace(model, cost=needs, upper=np.full(len(needs), np.inf)).part(columns.kept, rows.kept)
    upper = np.where(capped, np.maximum(model.upper - forced, 0.0), np.inf)
    return replace(model, demand=needs, upper=upper).part(rows.kept, columns.kept)


def _independent_parts(model: Model) -> Iterator[tuple[Ints, Ints]]:
    """The rows and the columns of each. Small ones are lumped together, as every solve has a fixed cost."""
    matrix = model.matrix
    labels = np.empty(matrix.width, dtype=np.int32)
    kernel.label_parts(matrix.starts, matrix.indices, labels)
    if not labels.any():
        return iter([(np.arange(matrix.height), np.arange(matrix.width))])
    of_row = labels[matrix.indices[matrix.starts[:-1]]]
    sizes = np.bincount(of_row, matrix.lengths, matrix.width)
    lump = np.zeros(matrix.width, dtype=np.int64)
    by_size = np.flatnonzero(sizes)[np.argsort(sizes[sizes > 0], kind="stable")]
    lump[by_size] = np.unique(np.cumsum(sizes[by_size]) // PRESOLVE.smallest_part, return_inverse=True)[1]
    count = int(lump.max(initial=0)) + 1
    return zip(*(_grouped(lump[part], count) for part in (of_row, labels)), strict=True)


def _grouped(groups: Ints, count: int) -> list[Ints]:
    if count == 1:
        return [np.arange(len(groups))]
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups, minlength=count))[:-1])
