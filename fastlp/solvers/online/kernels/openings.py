"""Online facility location with capacities: the fractional step."""

import cython
import numpy as np
from cython.cimports.fastlp.kernels.types import Long, Starts, TableOut, Values, ValuesOut
from cython.cimports.libc.math import exp, floor, log1p, pow


@cython.cfunc
def _advance(
    x: ValuesOut,
    y: ValuesOut,
    growth: Values,
    pace: Values,
    last: Long,
    direct: cython.double,
    steps: cython.double,
    apply: cython.bint,
) -> cython.bint:
    """Whether that many steps reach an event: the client is served, the prefix sums to 1, or a site fills."""
    at: Long
    served: cython.double = 0.0
    prefix: cython.double = 0.0
    filled: cython.bint = False
    for at in range(x.shape[0]):
        opened, share = x[at], y[at]
        if at <= last and opened < 1:
            opened = min(1.0, opened * exp(min(steps * log1p(growth[at]), 700.0)))
            share = min(2 * opened, share + pace[at] * (opened - x[at]))
            filled |= opened >= 1
        elif at == last:
            share += direct * steps
        served += share
        prefix += opened if at < last else 0.0
        if apply:
            x[at], y[at] = opened, share
    return served >= 1 or prefix >= 1 - 1e-12 or filled


@cython.cfunc
def _serve(x: ValuesOut, y: ValuesOut, growth: Values, pace: Values, direct: Values) -> cython.double:
    """Steps of type A and B (Azar et al.) for one client, whose sites come sorted by virtual cost.

    A step multiplies a partly open site by 1 + growth and assigns `pace` times the rise; a fully open one at
    the end of the prefix is assigned `direct`. Steps between events are taken at once. Returns the sum of y.
    """
    last: Long
    at: Long
    total: cython.double
    low: cython.double
    high: cython.double
    while True:
        total = 0.0
        for at in range(y.shape[0]):
            total += y[at]
        if total >= 1:
            return total
        last, total = 0, x[0]
        while last + 1 < x.shape[0] and total < 1 - 1e-12:
            last += 1
            total += x[last]
        low, high = 0.0, 1.0
        while not _advance(x, y, growth, pace, last, direct[last], high, False):
            low, high = high, 2 * high
        while high - low > max(1.0, 1e-12 * high):
            middle = floor((low + high) / 2)
            if _advance(x, y, growth, pace, last, direct[last], middle, False):
                high = middle
            else:
                low = middle
        _advance(x, y, growth, pace, last, direct[last], high, True)


@cython.cfunc
def _potential(cost: cython.double, x: cython.double, load: cython.double) -> cython.double:
    return cost * (pow(1.05, min(load - 1, 1000.0)) if x >= 1 else x)


def place(
    sites: Starts,
    usable: Starts,
    charge: Values,
    size: Values,
    clients: cython.double,
    cost: Values,
    x: ValuesOut,
    load: ValuesOut,
    y: ValuesOut,
) -> float:
    """Share one client among the `usable` positions of its sites, into y. Returns the rise in potential."""
    work: TableOut = np.zeros((6, usable.shape[0]))
    virtual, opened, served, growth, pace, direct = work[0], work[1], work[2], work[3], work[4], work[5]
    rise: cython.double = 0.0
    at: Long
    for at in range(usable.shape[0]):
        k, site = usable[at], sites[usable[at]]
        virtual[at] = _potential(cost[site], x[site], load[site]) if x[site] >= 1 else cost[site]
        virtual[at] = virtual[at] * size[k] + charge[k]
    order: Starts = work.base[0].argsort(kind="stable")
    for at in range(usable.shape[0]):
        k, site = usable[order[at]], sites[usable[order[at]]]
        opened[at], growth[at] = x[site], 1 / (cost[site] * clients)
        pace[at] = 9 / max(size[k] + charge[k] / cost[site], 1e-100)
        direct[at] = min(9 / max(virtual[order[at]] * clients, 1e-100), 1.0)
    total = _serve(opened, served, growth, pace, direct)
    for at in range(usable.shape[0]):
        k, site = usable[order[at]], sites[usable[order[at]]]
        before = _potential(cost[site], x[site], load[site])
        x[site], y[k] = opened[at], served[at] / total
        load[site] += size[k] * y[k]
        rise += _potential(cost[site], x[site], load[site]) - before + charge[k] * y[k]
    return float(rise)
