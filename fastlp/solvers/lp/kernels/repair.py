"""Turn a rough point of a covering or packing system into a feasible one, and then into a tight one.

Each function takes a matrix by rows, and an empty `values` array when every entry is 1.
"""

import cython
from cython.cimports.fastlp.kernels.types import Indices, Long, Starts, Values, ValuesOut, read_ahead
from cython.cimports.libc.math import INFINITY

# Room that is only rounding error, relative to a variable, is not worth a pass over its entries.
_NOISE = cython.declare(cython.double, 1e-13)


def fill_slack(
    starts: Starts,
    indices: Indices,
    values: Values,
    value: Values,
    in_use: cython.bint,
    upper: Values,
    point: ValuesOut,
    slack: ValuesOut,
) -> None:
    """Raise packing variables, one per matrix row, as far as `slack` allows: those in use, or the rest that pay."""
    weighted: cython.bint = values.shape[0] > 0
    bounded: cython.bint = upper.shape[0] > 0
    variable: Long
    k: Long
    room: cython.double
    with cython.nogil:
        for variable in range(point.shape[0]):
            if (point[variable] > 0) != in_use or not (in_use or value[variable] > 0):
                continue
            room = upper[variable] - point[variable] if bounded else INFINITY
            noise = _NOISE * point[variable]
            for k in range(starts[variable], starts[variable + 1]):
                read_ahead(cython.address(indices[k]))
                room = min(room, slack[indices[k]] / values[k] if weighted else slack[indices[k]])
                if room <= noise:
                    break
            if noise < room < INFINITY:
                point[variable] = min(point[variable] + room, upper[variable] if bounded else INFINITY)
                for k in range(starts[variable], starts[variable + 1]):
                    slack[indices[k]] -= room * (values[k] if weighted else 1.0)


def to_surplus(activity: ValuesOut, demand: Values) -> bool:
    """Turn totals into what can be spared. True if one is so large that shedding it would round a demand away."""
    row: Long
    is_large: cython.bint = False
    with cython.nogil:
        for row in range(demand.shape[0]):
            if demand[row] > 0:
                is_large |= activity[row] > 100 * demand[row]
                activity[row] -= demand[row]
            else:
                activity[row] = INFINITY
    return bool(is_large)


def shed_surplus(starts: Starts, indices: Indices, values: Values, point: ValuesOut, surplus: ValuesOut) -> None:
    """Lower the covering variables, one per matrix row, as far as `surplus` allows."""
    weighted: cython.bint = values.shape[0] > 0
    variable: Long
    k: Long
    room: cython.double
    with cython.nogil:
        for variable in range(point.shape[0]):
            room = point[variable]
            if room <= 0:
                continue
            noise = _NOISE * room
            for k in range(starts[variable], starts[variable + 1]):
                read_ahead(cython.address(indices[k]))
                room = min(room, surplus[indices[k]] / values[k] if weighted else surplus[indices[k]])
                if room <= noise:
                    break
            if room > noise:
                point[variable] -= room
                for k in range(starts[variable], starts[variable + 1]):
                    surplus[indices[k]] -= room * (values[k] if weighted else 1.0)


def top_up(
    starts: Starts,
    indices: Indices,
    values: Values,
    activity: Values,
    demand: Values,
    merit: Values,
    upper: Values,
    point: ValuesOut,
) -> bool:
    """Cover each short row from its columns of highest merit * entry that are below their bounds. True if any was."""
    weighted: cython.bint = values.shape[0] > 0
    any_short: cython.bint = False
    row: Long
    k: Long
    best: Long
    missing: cython.double
    best_merit: cython.double
    spare: cython.double
    entry: cython.double
    attempt: cython.int
    with cython.nogil:
        for row in range(demand.shape[0]):
            if not activity[row] < demand[row] * (1 - _NOISE):
                continue
            any_short = True
            for attempt in range(9):
                missing, best, best_merit, spare = demand[row], -1, -1.0, 0.0
                for k in range(starts[row], starts[row + 1]):
                    column = indices[k]
                    entry = values[k] if weighted else 1.0
                    missing -= entry * point[column]
                    if merit[column] * entry > best_merit and point[column] < upper[column]:
                        best, best_merit = k, merit[column] * entry
                if missing <= 1e-14 * demand[row] or best < 0:
                    break
                column = indices[best]
                wanted = point[column] + missing / (values[best] if weighted else 1.0)
                if wanted <= upper[column]:
                    point[column] = wanted
                    break
                if attempt < 8:
                    point[column] = upper[column]
                    continue
                # Many small bounds: share the rest out at once, or the row would take quadratic time.
                for k in range(starts[row], starts[row + 1]):
                    entry = values[k] if weighted else 1.0
                    spare += min(missing, entry * (upper[indices[k]] - point[indices[k]]))
                for k in range(starts[row], starts[row + 1]):
                    column = indices[k]
                    step = min(missing / (values[k] if weighted else 1.0), upper[column] - point[column])
                    point[column] = min(upper[column], point[column] + step * missing / spare)
    return bool(any_short)


def take_up(
    starts: Starts,
    indices: Indices,
    values: Values,
    merit: Values,
    least_merit: Values,
    upper: Values,
    point: ValuesOut,
    missing: ValuesOut,
) -> None:
    """`top_up` for a matrix with a row for each variable.

    A variable rises to make up what is missing in each constraint for which its merit * entry is at least the least.
    """
    weighted: cython.bint = values.shape[0] > 0
    variable: Long
    k: Long
    rise: cython.double
    entry: cython.double
    with cython.nogil:
        for variable in range(point.shape[0]):
            rise = 0.0
            for k in range(starts[variable], starts[variable + 1]):
                read_ahead(cython.address(indices[k]))
                entry = values[k] if weighted else 1.0
                if merit[variable] * entry >= least_merit[indices[k]]:
                    rise = max(rise, missing[indices[k]] / entry)
            rise = min(rise, upper[variable] - point[variable])
            if rise > 0:
                point[variable] = min(point[variable] + rise, upper[variable])
                for k in range(starts[variable], starts[variable + 1]):
                    missing[indices[k]] -= rise * (values[k] if weighted else 1.0)
