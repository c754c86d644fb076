"""An earlier answer, as positions in the instance at hand."""

from collections.abc import Mapping

import numpy as np

from fastlp.arrays import Floats, Ints
from fastlp.limits import Limits
from fastlp.names import Names, Vector

# A search that starts next to its answer is given this share of the effort.
_WARM_EFFORT = 0.35


def effort_share(limits: Limits) -> float:
    return 1.0 if limits.start is None else _WARM_EFFORT


def earlier_choice(limits: Limits, names: Names) -> Ints:
    known = [name for name in (limits.start.chosen if limits.start else ()) if name in names.positions]
    return names.find(known, "name")


def by_name(values: Mapping[str, float], names: Names) -> Floats:
    """Names that are new get 0, and those that are gone are dropped."""
    if isinstance(values, Vector) and (values.names is names or (values.names.numbered and names.numbered)):
        return np.append(values.array, np.zeros(len(names)))[: len(names)]
    known = {name: value for name, value in values.items() if name in names.positions}
    return Vector.of(known, names, "the start").array


def earlier_prices(limits: Limits, names: Names) -> Floats | None:
    if limits.start is None or not len(limits.start.prices):
        return None
    return np.maximum(by_name(limits.start.prices, names), 0.0)
