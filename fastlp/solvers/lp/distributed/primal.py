"""The workers' half of the first-order steps."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints, Stored
from fastlp.kernels.matrix import Matrix
from fastlp.problems.lp import Goal
from fastlp.problems.postsolve import Point
from fastlp.solvers.lp.distributed.matrix import Rebuilt, ShardMatrix
from fastlp.solvers.lp.distributed.shards import Shard
from fastlp.solvers.lp.pdhg.layout import by_length
from fastlp.solvers.lp.pdhg.loop import Stage
from fastlp.solvers.lp.pdhg.precision import LATEST, Precision, restart, sliced, three_points


class Rows(NamedTuple):
    """What the driver needs to know of a stage. Its points have no variables, and `activity` is that of their sizes."""

    demand: Floats
    capacity: Floats
    goal: Goal
    width: int
    nonzeros: int
    sizes: Point
    start: Point
    activity: Floats
    x_unit: float | None


class Units(NamedTuple):
    """How numbers are stored. With no `x_unit`, each variable's unit is its size, and the matrix is scaled."""

    row_unit: Floats
    x_unit: float | None
    cost_unit: float
    double: bool


class PrimalState(Precision):
    """The variables of one block, as the kernel stores them."""

    def __init__(self, shard: Shard, read: Callable[[], Matrix], at: slice, units: Units, dual_size: Stored) -> None:
        super().__init__(units.double)
        matrix, *vectors = shard.prepared
        prices, bounds, sizes, x = (vector[at] for vector in vectors)
        self.order = order = by_length(matrix.column_lengths[at])
        scale = sizes if units.x_unit is None else np.array([units.x_unit])
        self.x_unit = scale[order] if units.x_unit is None else scale
        self.sliced = Rebuilt(partial(_sliced, self.kernel, read, order, scale, units), shard.link.has_room)
        by_column = self.sliced()
        cost = self.stored(prices, order, self.x_unit / units.cost_unit)
        pressure = np.empty_like(cost)
        by_column.multiply(dual_size, pressure)
        size = self.stored(sizes, order, 1 / self.x_unit)
        self.step = self.steps(size, np.where(pressure > 0, pressure, np.abs(cost)))
        self.x = three_points(self.stored(x, order, 1 / self.x_unit))
        upper = self.stored(bounds, order, 1 / self.x_unit)
        self.primal = self.kernel.Primal(by_column.cuts, self.x, self.step, cost, upper)


def _sliced(kernel: Any, read: Any, order: Ints, scale: Floats, units: Units) -> Any:
    matrix: Matrix = read()
    values = matrix.entry_values() if units.x_unit is None else matrix.values
    same_rows = np.arange(matrix.width, dtype=np.int32)
    return sliced(kernel, (matrix.starts, matrix.indices, values), (order, same_rows), (scale, units.row_unit))


def prepare(shard: Shard, stage: Stage) -> Rows:
    model, sizes, start = shard.columns.prepare(stage)
    matrix = model.matrix
    assert isinstance(matrix, ShardMatrix)
    shard.prepared = (matrix, model.cost, np.where(model.binding, model.upper, np.inf), sizes.x, start.x)
    width, nonzeros = map(int, matrix.over_columns([matrix.width, matrix.nonzeros]))
    x_unit = None
    if not matrix.weighted:
        largest = matrix.over_columns(sizes.x.max(initial=0.0), np.maximum)
        x_unit = math.sqrt(largest) * math.sqrt(matrix.over_columns(sizes.x.sum()) / width)
    activity = matrix.times(sizes.x)
    sizes, start = (replace(point, x=np.empty(0)) for point in (sizes, start))
    return Rows(model.demand, model.capacity, model.goal, width, nonzeros, sizes, start, activity, x_unit)


def build(shard: Shard, units: Units, dual_size: Stored) -> None:
    dual_size = np.array(dual_size)
    shard.states = [PrimalState(shard, read, at, units, dual_size) for read, at in shard.prepared[0].blocks]
    del shard.prepared


def through_columns(shard: Shard, duals: Stored) -> Stored:
    duals, image = np.array(duals), np.zeros_like(duals)
    for state in shard.states:
        by_column = state.sliced()
        columns = np.empty_like(state.step)
        by_column.multiply(duals, columns)
        by_column.add_transposed(columns * state.step, image)
    return image


def move(shard: Shard, duals: Stored, size: float, pull: float, measure: bool) -> tuple[Stored, float]:
    """One step. Returns what the columns give to each row, and if it is measured, the step's squared length."""
    duals, activity = np.array(duals), np.zeros_like(duals)
    for state in shard.states:
        state.primal.move(state.sliced(), duals, size, pull, measure, activity)
    return activity, sum(state.primal.residual() for state in shard.states) if measure else 0.0


def travel(shard: Shard) -> float:
    return float(sum(state.primal.travelled() for state in shard.states))


def restart_from(shard: Shard, source: int) -> None:
    for state in shard.states:
        restart(state.x, source)


def point(shard: Shard, cover: Floats, pack: Floats) -> Point:
    """The last step's result."""
    parts = [np.zeros(len(state.order)) for state in shard.states]
    for state, x in zip(shard.states, parts, strict=True):
        state.kernel.scatter(state.x[LATEST], state.order, state.x_unit, x)
    return Point(np.concatenate([np.empty(0), *parts]), np.array(cover), np.array(pack))
