"""One pass over the columns of a positive model, which raises each as far as it helps, or lowers it."""

import cython
from cython.cimports.fastlp.kernels.types import Bytes, Indices, Long, Starts, Values, ValuesOut
from cython.cimports.libc.math import ceil, floor


def fill(
    starts: Starts,
    rows: Indices,
    entries: Values,
    order: Starts,
    limit: Values,
    integer: Bytes,
    earns: Bytes,
    missing: ValuesOut,
    room: ValuesOut,
    x: ValuesOut,
) -> None:
    """Raise each column to its limit, as far as the maximums leave room and, unless it earns, a minimum needs it."""
    at: Long
    k: Long
    with cython.nogil:
        for at in range(order.shape[0]):
            column = order[at]
            allowed: cython.double = limit[column] - x[column]
            wanted: cython.double = allowed if earns[column] else 0.0
            for k in range(starts[column], starts[column + 1]):
                allowed = min(allowed, room[rows[k]] / entries[k])
                wanted = max(wanted, missing[rows[k]] / entries[k])
            step = min(floor(allowed), ceil(wanted)) if integer[column] else min(allowed, wanted)
            if step > 0:
                x[column] += step
                for k in range(starts[column], starts[column + 1]):
                    room[rows[k]] -= step * entries[k]
                    missing[rows[k]] -= step * entries[k]


def trim(
    starts: Starts, rows: Indices, entries: Values, order: Starts, integer: Bytes, missing: ValuesOut, x: ValuesOut
) -> None:
    """Lower each column as far as the minimums can spare it."""
    at: Long
    k: Long
    with cython.nogil:
        for at in range(order.shape[0]):
            column = order[at]
            spare: cython.double = x[column]
            for k in range(starts[column], starts[column + 1]):
                spare = min(spare, -missing[rows[k]] / entries[k])
            step = floor(spare) if integer[column] else spare
            if step > 0:
                x[column] -= step
                for k in range(starts[column], starts[column + 1]):
                    missing[rows[k]] += step * entries[k]
