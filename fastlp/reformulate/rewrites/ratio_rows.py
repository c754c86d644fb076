"""A row that limits a ratio, such as sum((content - limit) * x) >= 0, is positive once its fixed total is added."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, divide
from fastlp.problems.general import GeneralLP
from fastlp.problems.postsolve import Point, PostsolveStack
from fastlp.reformulate.assemble import assemble
from fastlp.reformulate.rewrites.operations import by_row

# A short row over a long total gets all of the total's entries. The model may grow by this factor.
_MOST_GROWTH = 4
# A sum this small beside its terms is what rounding left of 0.
_NOISE = 1e-13


def rewrite(given: GeneralLP, stack: PostsolveStack) -> GeneralLP | None:
    """Not in whole numbers, whose rows must hold exactly."""
    matrix = given.matrix
    is_fixed = (given.row_min == given.row_max) & (given.row_min != 0)
    if given.integer is not None or not is_fixed.any():
        return None
    rows = matrix.entry_rows()
    values = matrix.entry_values()
    rising = by_row(given, values > 0)
    is_mixed = (rising > 0) & (rising < matrix.lengths)
    ratios = np.flatnonzero(is_mixed)
    # Each column goes by the first total that holds it.
    in_totals = np.flatnonzero((is_fixed & ~is_mixed)[rows])[::-1]
    total_of = np.full(matrix.width, -1)
    weight = np.ones(matrix.width)
    total_of[matrix.indices[in_totals]] = rows[in_totals]
    weight[matrix.indices[in_totals]] = values[in_totals]
    part = matrix.take_rows(ratios)
    totals = total_of[part.indices[part.starts[:-1]]]
    if not len(ratios) or totals.min() < 0 or np.any(total_of[part.indices] != np.repeat(totals, part.lengths)):
        return None
    if matrix.lengths[totals].sum() > _MOST_GROWTH * matrix.nonzeros:
        return None
    # The row is measured from its least or its greatest ratio, whichever leaves the smaller entries.
    shares = part.entry_values() / weight[part.indices]
    least, most = (extreme.reduceat(shares, part.starts[:-1]) for extreme in (np.minimum, np.maximum))
    mean = divide(np.add.reduceat(shares, part.starts[:-1]), matrix.lengths[totals])
    multiples = -np.where(mean - least <= most - mean, least, most)
    added = matrix.take_rows(totals)
    summed = assemble(
        np.append(rows, np.repeat(ratios, added.lengths)),
        np.append(matrix.indices, added.indices),
        np.append(values, added.entry_values() * np.repeat(multiples, added.lengths)),
        (matrix.height, matrix.width),
    )
    by_multiple = np.zeros(matrix.height)
    by_multiple[ratios] = multiples
    noise = _NOISE * np.abs(by_multiple[summed.entry_rows()] * weight[summed.indices])
    shift = np.zeros(matrix.height)
    shift[ratios] = multiples * given.row_min[totals]

    def moved(side: Floats) -> Floats:
        return np.where(np.abs(side + shift) <= _NOISE * np.abs(shift), 0.0, side + shift)

    def undo(found: Point) -> Point:
        return found.with_y(found.y + np.bincount(totals, multiples * found.y[ratios], matrix.height))

    stack.push(undo, "fixed totals were added to the rows that limit ratios")
    summed = summed.keep_entries(np.abs(summed.entry_values()) > noise)
    return replace(given, matrix=summed, row_min=moved(given.row_min), row_max=moved(given.row_max))
