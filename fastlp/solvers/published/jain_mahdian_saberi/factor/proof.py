"""Multipliers for every row of program (8) or (9), from an optimal star and the price of each time's offers."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.core.names import Names
from fastlp.limits import Limits
from fastlp.problems.factor import FactorLP
from fastlp.problems.general import GeneralLP
from fastlp.problems.sparse import Sparse
from fastlp.solvers.highs import load_model, new_highs
from fastlp.solvers.published.jain_mahdian_saberi.factor.cuts import Star


class _Small(NamedTuple):
    """Multipliers in the small form: on each offer, on rising alpha, on each reach, and on falling reach."""

    offering: Floats
    rising: Floats
    reaching: Floats
    falling: Floats


def multipliers(problem: FactorLP, star: Star, prices: Floats, scale: float, limits: Limits) -> Floats:
    """What a city's offers put on r_ji passes down its chain of later times, until a triangle row takes it up."""
    layout, k = problem.layout, problem.k
    duals = np.zeros(layout.height)
    if (small := _completed(star, prices, scale, limits)) is None:
        return duals
    duals[layout.offer_sum], duals[layout.rising], duals[-1] = prices, small.rising, scale
    duals[layout.offer_row] = small.offering
    taken_share = divide(small.reaching, small.reaching + np.append(small.falling, 0.0), 1.0)
    carried = np.zeros(k)
    for time in range(1, k):
        pooled = carried[:time] + small.offering[time, :time]
        duals[layout.triangle[time, :time]] = taken = pooled * taken_share[time]
        carried[:time] = pooled - taken
        if time < k - 1:
            duals[layout.falling[time, :time]] = carried[:time]
    return duals


def _completed(star: Star, prices: Floats, scale: float, limits: Limits) -> _Small | None:
    """A positive offer carries its time's whole price, and a negative one none. An LP settles those that are 0.

    Its rows are the dual's for alpha, d and reach, and it minimises what they are left short.
    """
    k, offers = len(prices), star.offers()
    earlier = np.tri(k, k=-1, dtype=bool)
    tied = (np.abs(offers) < 1e-7) & (prices[:, None] > 0)
    offering = prices[:, None] * ((offers > 0) & ~tied)
    times, cities = np.nonzero(tied)
    is_earlier, each = earlier[tied], np.arange(len(times))

    def by(rows: Ints, values: Floats) -> object:
        return sparse.csr_array((values, (rows, each)), shape=(k, len(times)))

    one = sparse.eye_array(k)
    chain = sparse.eye_array(k, k - 1) - sparse.eye_array(k, k - 1, k=-1) if k > 1 else sparse.csr_array((1, 0))
    blocks = [
        [by(times, 1.0 - is_earlier), chain, one, None, one, None],
        [by(cities, -1.0 - is_earlier), None, -one, None, None, one],
        [by(times, 1.0 * is_earlier), None, -one, -chain, None, None],
    ]
    packed = sparse.block_array(blocks, format="csr")
    to_alpha, to_reach = (offering * ~earlier).sum(axis=1), (offering * earlier).sum(axis=1)
    to_distance, width = (offering * (1 + earlier)).sum(axis=0), packed.shape[1]
    model = GeneralLP(
        matrix=Sparse(packed.indptr.astype(np.int64), packed.indices.astype(np.int32), packed.data, width),
        row_min=np.concatenate([1 - to_alpha, to_distance - scale, -to_reach]),
        row_max=np.append(np.full(2 * k, np.inf), -to_reach),
        cost=np.append(np.zeros(width - 2 * k), np.ones(2 * k)),
        lower=np.zeros(width),
        upper=np.append(prices[times], np.full(width - len(times), np.inf)),
        maximize=False,
        rows=Names(3 * k),
        columns=Names(width),
    )
    highs = new_highs(limits, solver="ipm", primal_feasibility_tolerance=1e-10)
    load_model(highs, model)
    highs.run()
    if not highs.getSolution().value_valid:
        return None
    parts = np.split(np.maximum(highs.getSolution().col_value, 0.0), np.cumsum([len(times), k - 1, k, k - 1]))
    offering[tied] = parts[0]
    return _Small(offering, parts[1], parts[2], parts[3])
