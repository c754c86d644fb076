"""HiGHS's tolerances are absolute, so a model whose numbers are tiny is scaled up to where they mean little."""

from dataclasses import dataclass, replace

import numpy as np

from fastlp.core.arrays import Floats, divide
from fastlp.problems.general import GeneralLP
from fastlp.reformulate.rewrites.operations import by_column, by_row, whole_columns

# Rounds of geometric scaling. More change little.
_ROUNDS = 6


@dataclass(frozen=True)
class Scaled:
    """`model` has each row times `rows`, each variable in units of `columns`, and the objective times `objective`."""

    model: GeneralLP
    rows: Floats
    columns: Floats
    objective: float


def _power_of_two(values: Floats) -> Floats:
    """Scaling by these rounds nothing."""
    powers: Floats = np.exp2(np.round(np.log2(values)))
    return powers


def _typical(*arrays: Floats) -> float:
    sizes = np.abs(np.concatenate(arrays))
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    return float(np.median(sizes)) if len(sizes) else 1.0


def _scaled(lp: GeneralLP, rows: Floats, columns: Floats, *, only_up: bool) -> Scaled:
    rows = _power_of_two(rows)
    columns = np.where(whole_columns(lp), 1.0, _power_of_two(columns))
    factor = float(_power_of_two(np.array(1 / _typical(lp.cost * columns))))
    factor = max(factor, 1.0) if only_up else factor * 2**6
    values = lp.matrix.entry_values() * rows[lp.matrix.entry_rows()] * columns[lp.matrix.indices]
    model = replace(
        lp,
        matrix=replace(lp.matrix, values=values),
        row_min=lp.row_min * rows,
        row_max=lp.row_max * rows,
        cost=lp.cost * columns * factor,
        constant=lp.constant * factor,
        lower=lp.lower / columns,
        upper=lp.upper / columns,
    )
    return Scaled(model, rows, columns, factor)


def lifted(lp: GeneralLP) -> Scaled:
    """Rows, variables and costs that are small are scaled up. A model of ordinary numbers stays as it is."""
    entries = np.abs(lp.matrix.entry_values())
    owners = lp.matrix.entry_rows()
    largest = np.zeros(lp.matrix.height)
    np.maximum.at(largest, owners, entries)
    rows = np.maximum(divide(1.0, largest, 1.0), 1.0)
    sides = (lp.row_min * rows, lp.row_max * rows)
    has_sides = any(np.any(np.isfinite(side) & (side != 0)) for side in sides)
    unit = min(_typical(*sides) if has_sides else _typical(lp.lower, lp.upper), 1.0)
    columns = np.where(whole_columns(lp), 1.0, unit)
    largest[:] = 0
    np.maximum.at(largest, owners, entries * columns[lp.matrix.indices])
    return _scaled(lp, np.maximum(divide(1.0, largest, 1.0), 1.0), columns, only_up=True)


def balanced(lp: GeneralLP) -> Scaled:
    """Every row and continuous column is scaled, up or down, until entries and sides are as near 1 as they can be."""
    matrix = lp.matrix
    free = ~whole_columns(lp)
    logs = np.log(np.abs(matrix.entry_values()))
    owners = matrix.entry_rows()
    sides = np.where(np.isfinite(lp.row_min) & (lp.row_min != 0), lp.row_min, lp.row_max)
    has_side = np.isfinite(sides) & (sides != 0)
    side_logs = np.log(np.abs(np.where(has_side, sides, 1.0)))
    rows, columns = np.zeros(matrix.height), np.zeros(matrix.width)
    counts = by_column(lp, np.ones(matrix.nonzeros))
    for _ in range(_ROUNDS):
        rows = -divide(by_row(lp, logs + columns[matrix.indices]), matrix.lengths * 1.0)
        if free.all() and has_side.any():
            rows -= np.median((side_logs + rows)[has_side])
        elif has_side.any():
            rows = np.where(has_side, (rows - side_logs) / 2, rows)
        columns = -divide(by_column(lp, logs + rows[owners]), counts) * free
    return _scaled(lp, np.exp(rows), np.exp(columns), only_up=False)
