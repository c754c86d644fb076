"""The workers' half of the first-order steps."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints, Stored
from fastlp.kernels.matrix import Matrix
from fastlp.solvers.lp.distributed.pieces import Piece, Rebuilt, summed
from fastlp.solvers.lp.pdhg.layout import by_length
from fastlp.solvers.lp.pdhg.precision import LATEST, Precision, restart, sliced, three_points


class Units(NamedTuple):
    """How numbers are stored. With no `x_unit`, each variable's unit is its size, and the matrix is scaled."""

    row_unit: Floats
    x_unit: float | None
    cost_unit: float
    double: bool


class Mover(Precision):
    """The variables of one piece, as the kernel stores them."""

    def __init__(self, piece: Piece, units: Units, same_rows: Ints, dual_size: Stored) -> None:
        super().__init__(units.double)
        self.order = order = by_length(piece.matrix().lengths)
        scale = piece.size if units.x_unit is None else np.array([units.x_unit])
        self.x_unit = scale[order] if units.x_unit is None else scale
        self.sliced = Rebuilt(
            partial(_sliced, self.kernel, piece.matrix, order, same_rows, scale, units), piece.has_room
        )
        by_column = self.sliced()
        cost = self.stored(piece.cost, order, self.x_unit / units.cost_unit)
        pressure = np.empty_like(cost)
        by_column.multiply(dual_size, pressure)
        size = self.stored(piece.size, order, 1 / self.x_unit)
        self.step = self.steps(size, np.where(pressure > 0, pressure, np.abs(cost)))
        self.x = three_points(self.stored(piece.x, order, 1 / self.x_unit))
        upper = self.stored(piece.upper, order, 1 / self.x_unit)
        self.primal = self.kernel.Primal(by_column.cuts, self.x, self.step, cost, upper)


def _sliced(kernel: Any, read: Any, order: Ints, same_rows: Ints, scale: Floats, units: Units) -> Any:
    matrix: Matrix = read()
    values = matrix.entry_values() if units.x_unit is None else matrix.values
    return sliced(kernel, (matrix.starts, matrix.indices, values), (order, same_rows), (scale, units.row_unit))


def start_at_sizes(pieces: list[Piece]) -> None:
    for piece in pieces:
        piece.x = piece.size


def refine_sizes(pieces: list[Piece], height: int, share: float) -> tuple[Floats, float, list[float]]:
    """Move the sizes that share of the way to the point. Returns their activity, their sum and their maximums."""
    for piece in pieces:
        piece.size = (1 - share) * piece.size + share * piece.x
    largest = max(float(piece.size.max(initial=0.0)) for piece in pieces)
    return summed(pieces, height, lambda piece: piece.size), sum(piece.size.sum() for piece in pieces), [largest]


def prepare(pieces: list[Piece], units: Units, dual_size: Stored) -> None:
    same_rows, dual_size = np.arange(len(dual_size), dtype=np.int32), np.array(dual_size)
    for piece in pieces:
        piece.__dict__.pop("mover", None)
    for piece in pieces:
        piece.mover = Mover(piece, units, same_rows, dual_size)


def through_columns(pieces: list[Piece], duals: Stored) -> Stored:
    duals, image = np.array(duals), np.zeros_like(duals)
    for piece in pieces:
        by_column, columns = piece.mover.sliced(), np.empty_like(piece.mover.step)
        by_column.multiply(duals, columns)
        by_column.add_transposed(columns * piece.mover.step, image)
    return image


def move(pieces: list[Piece], duals: Stored, size: float, pull: float, measure: bool) -> tuple[Stored, float]:
    """One step. Returns what the columns give to each row, and if it is measured, the step's squared length."""
    duals, activity = np.array(duals), np.zeros_like(duals)
    for piece in pieces:
        piece.mover.primal.move(piece.mover.sliced(), duals, size, pull, measure, activity)
    return activity, sum(piece.mover.primal.residual() for piece in pieces) if measure else 0.0


def travel(pieces: list[Piece]) -> float:
    return float(sum(piece.mover.primal.travelled() for piece in pieces))


def restart_from(pieces: list[Piece], source: int) -> None:
    for piece in pieces:
        restart(piece.mover.x, source)


def publish(pieces: list[Piece]) -> None:
    """Make the last step's result the point of the working set, and of all the columns."""
    for piece in pieces:
        working, mover = piece.working, piece.working.mover
        working.x = np.zeros(len(working.columns))
        mover.kernel.scatter(mover.x[LATEST], mover.order, mover.x_unit, working.x)
        piece.x[piece.places] = working.x
