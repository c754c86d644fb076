"""Passes over each client's sites, sorted by rising cost. A pass stops at the client's price."""

import cython
from cython.cimports.fastlp.kernels.types import (
    Indices,
    IndicesOut,
    Long,
    Starts,
    StartsOut,
    TableOut,
    Values,
    ValuesOut,
)
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memcpy
from cython.parallel import prange


def payments(starts: Starts, sites: Indices, costs: Values, prices: Values, paid: TableOut, cuts: Starts) -> None:
    """paid[thread, site] += (price - cost)+."""
    parts: cython.int = cuts.shape[0] - 1
    part: cython.int
    client: Long
    k: Long
    price: cython.double
    for part in prange(parts, nogil=True, num_threads=parts):
        for client in range(cuts[part], cuts[part + 1]):
            k, price = starts[client], prices[client]
            while k < starts[client + 1] and costs[k] < price:
                paid[part, sites[k]] += price - costs[k]
                k = k + 1


def sort_keys(starts: Starts, costs: Values, bits: cython.int, keys: StartsOut) -> None:
    """Each cost's bit pattern, which sorts as the cost does, with its place in the row as the lowest bits."""
    row: Long
    k: Long
    cost: cython.double
    pattern: Long = 0
    for row in range(starts.shape[0] - 1):
        for k in range(starts[row], starts[row + 1]):
            cost = fabs(costs[k])
            memcpy(cython.address(pattern), cython.address(cost), 8)
            keys[k] = (pattern >> bits << bits) | (k - starts[row])


def gather_sorted(
    starts: Starts, sites: Indices, costs: Values, bits: cython.int, keys: Starts, out_sites: IndicesOut, out: ValuesOut
) -> bool:
    """Copy the entries in the order of their sorted keys, mending it where costs differ in the lost bits only.

    Gives up, with False, before the mending takes more than linear time.
    """
    moves: Long = 4 * keys.shape[0]
    mask: Long = (cython.cast(Long, 1) << bits) - 1
    row: Long
    k: Long
    place: Long
    for row in range(starts.shape[0] - 1):
        for k in range(starts[row], starts[row + 1]):
            source, place = starts[row] + (keys[k] & mask), k
            while place > starts[row] and out[place - 1] > costs[source]:
                out[place], out_sites[place] = out[place - 1], out_sites[place - 1]
                place -= 1
            out[place], out_sites[place] = costs[source], sites[source]
            moves -= k - place
            if moves < 0:
                return False
    return True


def scale_rows(starts: Starts, factors: Values, costs: ValuesOut) -> None:
    row: Long
    k: Long
    for row in range(starts.shape[0] - 1):
        for k in range(starts[row], starts[row + 1]):
            costs[k] *= factors[row]


def best_single(
    starts: Starts, sites: Indices, costs: Values, charge: Values, best: IndicesOut, least: ValuesOut
) -> None:
    """Lower each client's `least` to its smallest cost + charge, and note the nearest site that gives it."""
    client: Long
    k: Long
    for client in range(starts.shape[0] - 1):
        for k in range(starts[client], starts[client + 1]):
            if costs[k] >= least[client]:
                break
            if costs[k] + charge[sites[k]] < least[client]:
                best[client], least[client] = sites[k], costs[k] + charge[sites[k]]


def fill(
    starts: Starts, sites: Indices, costs: Values, opened: Values, ends: IndicesOut, missing: ValuesOut, used: ValuesOut
) -> float:
    """Fill each client from its nearest sites, and return the cost.

    Notes how many entries each client read and what it still lacks, and each site's largest share.
    """
    client: Long
    k: Long
    total: cython.double = 0.0
    left: cython.double
    with cython.nogil:
        for client in range(missing.shape[0]):
            k, left = starts[client], 1.0
            while k < starts[client + 1] and left > 1e-13:
                share = min(left, opened[sites[k]])
                used[sites[k]] = max(used[sites[k]], share)
                total += share * costs[k]
                left -= share
                k += 1
            ends[client], missing[client] = cython.cast(cython.int, k - starts[client]), left if left > 1e-13 else 0.0
    return float(total)


def list_shares(
    starts: Starts,
    sites: Indices,
    opened: Values,
    ends: Indices,
    clients: IndicesOut,
    chosen: IndicesOut,
    shares: ValuesOut,
) -> int:
    """The non-zero shares that `fill` found, as three lists; with empty lists, only their number."""
    client: Long
    k: Long
    count: Long = 0
    left: cython.double
    for client in range(ends.shape[0]):
        left = 1.0
        for k in range(starts[client], starts[client] + ends[client]):
            share = min(left, opened[sites[k]])
            if share > 0:
                if shares.shape[0]:
                    clients[count], chosen[count], shares[count] = cython.cast(cython.int, client), sites[k], share
                left -= share
                count += 1
    return int(count)


def ascend(starts: Starts, sites: Indices, costs: Values, horizon: Values, prices: ValuesOut, slack: ValuesOut) -> int:
    """One sweep of Erlenkotter's dual ascent: each price rises to its next cost, if the sites' slack allows."""
    client: Long
    k: Long
    end: Long
    raised: Long = 0
    reached: cython.bint
    with cython.nogil:
        for client in range(prices.shape[0]):
            end, room = starts[client], horizon[client] - prices[client]
            while end < starts[client + 1] and costs[end] <= prices[client] and room > 0:
                room = min(room, slack[sites[end]])
                end += 1
            if end < starts[client + 1]:
                room = min(room, costs[end] - prices[client])
            if room > 1e-12 * prices[client]:
                for k in range(starts[client], end):
                    slack[sites[k]] -= room
                reached = end < starts[client + 1] and room == costs[end] - prices[client]
                prices[client] = costs[end] if reached else prices[client] + room
                raised += 1
    return int(raised)


def copy_rows(
    starts: Starts, sites: Indices, costs: Values, new_starts: Starts, new_sites: IndicesOut, new_costs: ValuesOut
) -> None:
    """Copy as much of each row as fits in its new place."""
    row: Long
    k: Long
    with cython.nogil:
        for row in range(starts.shape[0] - 1):
            for k in range(min(starts[row + 1] - starts[row], new_starts[row + 1] - new_starts[row])):
                new_sites[new_starts[row] + k] = sites[starts[row] + k]
                new_costs[new_starts[row] + k] = costs[starts[row] + k]
