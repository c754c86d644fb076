"""The workers' half of the first-order steps."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints, Stored
from fastlp.kernels.matrix import Matrix
from fastlp.solvers.lp.distributed.shards import Rebuilt, Shard, summed
from fastlp.solvers.lp.pdhg.layout import by_length
from fastlp.solvers.lp.pdhg.precision import LATEST, Precision, restart, sliced, three_points


class Units(NamedTuple):
    """How numbers are stored. With no `x_unit`, each variable's unit is its size, and the matrix is scaled."""

    row_unit: Floats
    x_unit: float | None
    cost_unit: float
    double: bool


class PrimalState(Precision):
    """The variables of one shard, as the kernel stores them."""

    def __init__(self, shard: Shard, units: Units, same_rows: Ints, dual_size: Stored) -> None:
        super().__init__(units.double)
        self.order = order = by_length(shard.matrix().lengths)
        scale = shard.size if units.x_unit is None else np.array([units.x_unit])
        self.x_unit = scale[order] if units.x_unit is None else scale
        self.sliced = Rebuilt(
            partial(_sliced, self.kernel, shard.matrix, order, same_rows, scale, units), shard.has_room
        )
        by_column = self.sliced()
        cost = self.stored(shard.cost, order, self.x_unit / units.cost_unit)
        pressure = np.empty_like(cost)
        by_column.multiply(dual_size, pressure)
        size = self.stored(shard.size, order, 1 / self.x_unit)
        self.step = self.steps(size, np.where(pressure > 0, pressure, np.abs(cost)))
        self.x = three_points(self.stored(shard.x, order, 1 / self.x_unit))
        upper = self.stored(shard.upper, order, 1 / self.x_unit)
        self.primal = self.kernel.Primal(by_column.cuts, self.x, self.step, cost, upper)


def _sliced(kernel: Any, read: Any, order: Ints, same_rows: Ints, scale: Floats, units: Units) -> Any:
    matrix: Matrix = read()
    values = matrix.entry_values() if units.x_unit is None else matrix.values
    return sliced(kernel, (matrix.starts, matrix.indices, values), (order, same_rows), (scale, units.row_unit))


def start_at_sizes(shards: list[Shard]) -> None:
    for shard in shards:
        shard.x = shard.size


def refine_sizes(shards: list[Shard], height: int, share: float) -> tuple[Floats, float, list[float]]:
    """Move the sizes that share of the way to the point. Returns their activity, their sum and their maximums."""
    for shard in shards:
        shard.size = (1 - share) * shard.size + share * shard.x
    largest = max(float(shard.size.max(initial=0.0)) for shard in shards)
    return summed(shards, height, lambda shard: shard.size), sum(shard.size.sum() for shard in shards), [largest]


def prepare(shards: list[Shard], units: Units, dual_size: Stored) -> None:
    same_rows = np.arange(len(dual_size), dtype=np.int32)
    dual_size = np.array(dual_size)
    for shard in shards:
        shard.__dict__.pop("state", None)
    for shard in shards:
        shard.state = PrimalState(shard, units, same_rows, dual_size)


def through_columns(shards: list[Shard], duals: Stored) -> Stored:
    duals, image = np.array(duals), np.zeros_like(duals)
    for shard in shards:
        by_column = shard.state.sliced()
        columns = np.empty_like(shard.state.step)
        by_column.multiply(duals, columns)
        by_column.add_transposed(columns * shard.state.step, image)
    return image


def move(shards: list[Shard], duals: Stored, size: float, pull: float, measure: bool) -> tuple[Stored, float]:
    """One step. Returns what the columns give to each row, and if it is measured, the step's squared length."""
    duals, activity = np.array(duals), np.zeros_like(duals)
    for shard in shards:
        shard.state.primal.move(shard.state.sliced(), duals, size, pull, measure, activity)
    return activity, sum(shard.state.primal.residual() for shard in shards) if measure else 0.0


def travel(shards: list[Shard]) -> float:
    return float(sum(shard.state.primal.travelled() for shard in shards))


def restart_from(shards: list[Shard], source: int) -> None:
    for shard in shards:
        restart(shard.state.x, source)


def publish(shards: list[Shard]) -> None:
    """Make the last step's result the point of the working set, and of all the columns."""
    for shard in shards:
        working, state = shard.working, shard.working.state
        working.x = np.zeros(len(working.columns))
        state.kernel.scatter(state.x[LATEST], state.order, state.x_unit, working.x)
        shard.x[shard.places] = working.x
