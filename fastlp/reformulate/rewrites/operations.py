"""What the rewrites share. They all work on a minimum, and keep every column in its place."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Flags, Floats
from fastlp.kernels.matrix import Matrix
from fastlp.problems.general import GeneralLP
from fastlp.problems.postsolve import Point


def whole_columns(lp: GeneralLP) -> Flags:
    return np.zeros(lp.matrix.width, dtype=bool) if lp.integer is None else lp.integer


def by_row(lp: GeneralLP, per_entry: Floats | Flags) -> Floats:
    totals = np.zeros(lp.matrix.height)
    filled = lp.matrix.lengths > 0
    if filled.any():
        totals[filled] = np.add.reduceat(per_entry.astype(float, copy=False), lp.matrix.starts[:-1][filled])
    return totals


def by_column(lp: GeneralLP, per_entry: Floats | Flags) -> Floats:
    return np.bincount(lp.matrix.indices, per_entry, lp.matrix.width).astype(float)


def activity(lp: GeneralLP, x: Floats) -> Floats:
    return Matrix.of(lp.matrix).times(np.ascontiguousarray(x, dtype=float))


def reduced_costs(lp: GeneralLP, point: Point) -> Floats:
    paid = Matrix.of(lp.matrix).transposed_times(point.y)
    return -paid if point.is_ray else lp.cost - paid


def without_columns(lp: GeneralLP, gone: Flags) -> GeneralLP:
    """Those columns stay, but empty and held at 0."""
    cost, lower, upper = (np.where(gone, 0.0, values) for values in (lp.cost, lp.lower, lp.upper))
    return replace(lp, matrix=lp.matrix.keep_entries(~gone[lp.matrix.indices]), cost=cost, lower=lower, upper=upper)


def with_signs(lp: GeneralLP, signs: Floats) -> GeneralLP:
    """Each row times its sign."""
    return replace(
        lp,
        matrix=replace(lp.matrix, values=lp.matrix.entry_values() * np.repeat(signs, lp.matrix.lengths)),
        row_min=np.where(signs < 0, -lp.row_max, lp.row_min),
        row_max=np.where(signs < 0, -lp.row_min, lp.row_max),
    )


def signs_against(lp: GeneralLP, column: int) -> Floats | None:
    """The signs of the rows that leave that column with no positive entry and the rest with no negative one."""
    values = np.where(lp.matrix.indices == column, -1.0, 1.0) * lp.matrix.entry_values()
    rising, falling = by_row(lp, values > 0) > 0, by_row(lp, values < 0) > 0
    return None if np.any(rising & falling) else np.where(falling, -1.0, 1.0)
