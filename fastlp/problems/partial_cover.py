"""Covers that need each element several times, or may leave a share of the weight out."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import Names, made_distinct
from fastlp.problems.lp import PositiveLP, with_packing
from fastlp.problems.sparse import Sparse


def needing(lp: PositiveLP, times: int, elements: int) -> PositiveLP:
    """Each of the first rows that needs anything needs that many times as much."""
    return replace(lp, demand=lp.demand * np.where(np.arange(len(lp.demand)) < elements, times, 1)) if times > 1 else lp


def weight_to_spare(weights: Floats, share: float) -> float:
    """The share is taken as it is written in decimals, so that 95% of 20 spares 1 exactly."""
    return float(Fraction(float(weights.sum())) * (1 - Fraction(repr(float(share)))))


def with_excuses(lp: PositiveLP, weights: Floats, share: float) -> PositiveLP:
    """Each of the first rows gets a column that meets it for nothing. A last row limits the weight excused."""
    matrix, count = lp.matrix, len(weights)
    width = matrix.width + count
    own = np.arange(matrix.width, width, dtype=np.int32)
    ends = matrix.starts[1 : count + 1]
    wider = Sparse(
        matrix.starts + np.minimum(np.arange(len(matrix.starts)), count),
        np.insert(matrix.indices, ends, own),
        np.insert(matrix.entry_values(), ends, lp.demand[:count]),
        width,
    )
    excuses = (f"{name} is left out" for name in lp.rows.take(np.arange(count)))
    excused = replace(
        lp,
        matrix=wider,
        cost=np.append(lp.cost, np.zeros(count)),
        upper=np.append(lp.upper, np.ones(count)),
        columns=Names.of(made_distinct([*lp.columns, *excuses])),
        integer=None,
        graph=None,
    )
    return with_packing(excused, Sparse(np.array([0, count]), own, weights, width), [weight_to_spare(weights, share)])
