"""A conflict among rows, told in the user's names."""

import math

import numpy as np

from fastlp.core.arrays import Ints, dot
from fastlp.core.names import listing
from fastlp.problems.lp import PositiveLP
from fastlp.solvers.lp.infeasibility.conflict import Conflict


def weightiest_rows(lp: PositiveLP, conflict: Conflict) -> tuple[Ints, Ints]:
    """The rows whose minimums, and those whose maximums, take part: the ones that weigh most first."""
    needs, limits = np.flatnonzero(conflict.cover), np.flatnonzero(conflict.pack)
    return (
        needs[np.argsort(-conflict.cover[needs] * lp.demand[needs], kind="stable")],
        limits[np.argsort(-conflict.pack[limits] * lp.capacity[limits], kind="stable")],
    )


def explained(lp: PositiveLP, conflict: Conflict) -> str:
    cover, pack = conflict.cover, conflict.pack
    needs, limits = weightiest_rows(lp, conflict)
    if len(limits) == 0:
        columns, values = lp.matrix.row(int(needs[0]))
        reach = float((values * lp.upper[columns]).sum())
        allows = f"its variables' upper bounds allow only {reach:.10g}" if len(columns) else "it has no variable in it"
        others = f" Also short: {listing(lp.rows.take(needs[1:]))}." if len(needs) > 1 else ""
        return f"Row '{lp.rows[needs[0]]}' needs {lp.demand[needs[0]]:.10g}, but {allows}.{others}"
    from_bounds = conflict.available - dot(pack[limits], lp.capacity[limits]) > 1e-9 * conflict.needed
    amounts = ""
    if np.allclose(cover[needs], 1.0, rtol=1e-7, atol=0):
        missing = conflict.needed - conflict.available
        amounts = f", or {missing:.7g} of the {conflict.needed:.7g} that is needed"
    return (
        f"The minimum of {listing(lp.rows.take(needs))} cannot be met within the maximum of "
        f"{listing(lp.rows.take(limits))}{' and the upper bounds' if from_bounds else ''}. "
        f"The shortage is at least {_percent_rounded_down(conflict.shortage)}{amounts}."
    )


def _percent_rounded_down(share: float) -> str:
    """To three digits. Rounding error alone must not turn 10% into 9.99%."""
    percent = max(100 * share, 1e-12)
    unit = 10.0 ** (math.floor(math.log10(percent)) - 2)
    return f"{math.floor(percent / unit + 1e-3) * unit:.3g}%"
