"""Erlenkotter's dual ascent, which raises prices that overpay no site as far as they can go."""

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.solvers.location.median.kernels import prices as kernel
from fastlp.solvers.location.neighbours import Neighbours


def ascended(lists: Neighbours, charge: Floats, prices: Floats) -> Floats:
    prices = np.minimum(prices, lists.horizon)
    slack = np.maximum(charge - lists.payments(prices), 0.0)
    while not lists.limits.expired() and kernel.ascend(*lists.arrays, lists.horizon, prices, slack):
        pass
    return prices
