"""An earlier answer, as positions in the instance at hand."""

import numpy as np

from fastlp.arrays import Floats, Ints
from fastlp.limits import Limits
from fastlp.names import Names

# A search that starts next to its answer is given this share of the effort.
_WARM_EFFORT = 0.35


def effort_share(limits: Limits) -> float:
    return 1.0 if limits.start is None else _WARM_EFFORT


def earlier_choice(limits: Limits, names: Names) -> Ints:
    known = [name for name in (limits.start.chosen if limits.start else ()) if name in names.positions]
    return names.find(known, "name")


def earlier_prices(limits: Limits, names: Names) -> Floats | None:
    if limits.start is None or not len(limits.start.prices):
        return None
    return np.array([limits.start.prices.get(name, 0.0) for name in names])
