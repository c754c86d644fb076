"""Whole points from one pass over the columns, before there is an LP or by its prices.

A column that would break a maximum is passed over. So in a partition, the rows that are left go to their slack or
reserve columns, which are dear and come last.
"""

from collections.abc import Iterator

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.solvers.mip.kernels import filling
from fastlp.solvers.mip.model import WholeModel
from fastlp.solvers.tree import Bound


def greedy_points(model: WholeModel, root: Bound | None = None) -> Iterator[Floats]:
    """They keep every maximum, but may miss a minimum."""
    lp, matrix = model.lp, model.matrix
    # The shares of the rows' minimums that a unit of each column meets, and of their maximums that it takes.
    meets = matrix.transposed_times(divide(1.0, lp.demand))
    takes = matrix.transposed_times(divide(1.0, lp.capacity))
    if root is not None:
        reduced = model.cost - matrix.transposed_times(np.subtract(*np.split(root.vector, 2)))
        order = np.lexsort((reduced, np.floor(root.point + 1e-6) - root.point))
        yield _filled(model, order, np.where(model.integer, np.floor(root.point + 1e-6), root.point))
    elif lp.goal == "max":
        for size in (takes, np.sqrt(takes)):
            yield _filled(model, np.argsort(divide(model.cost, size, -np.inf), kind="stable"))
    else:
        yield _filled(model, np.argsort(divide(model.cost, meets, np.inf), kind="stable"))
        if lp.packs:
            yield _filled(model, np.argsort(divide(takes, meets, np.inf), kind="stable"))


def _filled(model: WholeModel, order: Ints, first: Floats | None = None) -> Floats:
    """The minimums are met before anything earns. `first` are amounts to take, if they fit, before any others."""
    lp, by_column = model.lp, model.matrix.transposed
    lists = (*by_column.arrays[:2], by_column.entry_values())
    integer, earns = model.integer.view(np.uint8), (model.cost < 0).view(np.uint8)
    x = np.zeros(len(model.cost))
    missing, room = (lp.demand + model.least) / 2, (lp.capacity + model.most) / 2
    if first is not None:
        filling.fill(*lists, order, np.minimum(first, model.upper), integer, np.ones_like(earns), missing, room, x)
    for earning in (np.zeros_like(earns), earns):
        filling.fill(*lists, order, model.upper, integer, earning, missing, room, x)
    filling.trim(*lists, order[model.cost[order] > 0][::-1].copy(), integer, missing, x)
    return x
