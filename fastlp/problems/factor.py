"""The factor-revealing LPs of Jain, Mahdian and Saberi (2002): programs (8) and (9), and (11) for set cover."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fastlp.core.arrays import Floats, Ints, offsets
from fastlp.core.errors import UsageError, option
from fastlp.core.names import Names
from fastlp.problems.general import GeneralLP
from fastlp.problems.sparse import Sparse

LARGEST_K = 1000


def _require_k(k: object) -> None:
    if not (isinstance(k, int) and 1 <= k <= LARGEST_K):
        raise UsageError(f"k must be a whole number from 1 to {LARGEST_K}, not {k}")


class Layout:
    """Where each variable and row of (8) stands. Tables are indexed [time i, city j], from 0.

    Saved results name rows by their numbers, so their order is fixed.
    """

    def __init__(self, k: int) -> None:
        cities = np.arange(k)
        earlier = np.tri(k, k=-1, dtype=bool)
        self.alpha, self.distance, self.opening = cities, k + cities, 2 * k
        self.offer = 2 * k + 1 + np.arange(k * k).reshape(k, k)
        self.connection = 2 * k + k * k + np.cumsum(earlier).reshape(k, k)
        self.width = 2 * k + 1 + k * k + int(earlier.sum())
        # Each time has its sum of offers, its order row, and then city by city the offer, triangle and chain rows.
        has_later = cities < k - 1
        by_city = 1 + earlier * (1 + has_later[:, None])
        firsts = offsets(1 + has_later + by_city.sum(axis=1))
        self.offer_sum, self.rising = firsts[:-1], firsts[:-2] + 1
        self.offer_row = (firsts[:-1] + 1 + has_later)[:, None] + np.cumsum(by_city, axis=1) - by_city
        self.triangle, self.falling = self.offer_row + 1, self.offer_row + 2
        self.height = int(firsts[-1]) + 1


@dataclass(frozen=True)
class FactorLP:
    """The worst star of k cities for the greedy algorithm.

    Without `gamma_f`: maximise sum(alpha) with f + sum(d) <= 1. With it: maximise sum(alpha) - gamma_f * f
    with sum(d) <= 1. `tight` asks the solver for an optimum that can be built as an instance.
    """

    k: int
    gamma_f: float | None = None
    tight: bool = False

    def __post_init__(self) -> None:
        _require_k(self.k)
        if self.gamma_f is not None and not 1 <= self.gamma_f <= 1e6:
            raise UsageError(
                f"{option('gamma_f')} must be 1 or more, not {self.gamma_f}: below 1 the program is unbounded"
            )

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.k)

    def _terms(self) -> list["_Terms"]:
        """Every row but the last is "terms <= 0". offer_j_i stands for city j's positive offer at time i."""
        at, earlier = self.layout, np.tri(self.k, k=-1, dtype=bool)
        time, city = np.nonzero(earlier)
        triangle, chained = at.triangle[earlier], earlier[:-1]
        return [
            (at.offer_sum[:, None], at.offer, 1),
            (at.offer_sum, at.opening, -1),
            (at.rising, at.alpha[:-1], 1),
            (at.rising, at.alpha[1:], -1),
            (at.offer_row, np.where(earlier, at.connection, at.alpha[:, None]), 1),
            (at.offer_row, at.distance, -1),
            (at.offer_row, at.offer, -1),
            (triangle, at.alpha[time], 1),
            (triangle, at.connection[earlier], -1),
            (triangle, at.distance[time], -1),
            (triangle, at.distance[city], -1),
            (at.falling[:-1][chained], at.connection[1:][chained], 1),
            (at.falling[:-1][chained], at.connection[:-1][chained], -1),
            (at.height - 1, at.distance if self.gamma_f else np.append(at.distance, at.opening), 1),
        ]

    @cached_property
    def program(self) -> GeneralLP:
        cities, layout = range(1, self.k + 1), self.layout
        names = [f"{name}_{city}" for name in ("alpha", "d") for city in cities]
        names += ["f", *(f"offer_{j}_{i}" for i in cities for j in cities)]
        names += [f"r_{j}_{i}" for i in cities for j in range(1, i)]
        cost = np.zeros(layout.width)
        cost[layout.alpha], cost[layout.opening] = 1.0, -(self.gamma_f or 0.0)
        return _maximum(self._terms(), np.append(np.zeros(layout.height - 1), 1.0), cost, names)


@dataclass(frozen=True)
class CoverFactorLP:
    """The worst set of k elements for the greedy set cover: maximise the sum of their prices, for a set of cost 1."""

    k: int

    def __post_init__(self) -> None:
        _require_k(self.k)

    @cached_property
    def program(self) -> GeneralLP:
        """The first k rows keep each element's offers within the cost, and the others put the prices in order."""
        k, elements = self.k, np.arange(self.k)
        order = k + elements[:-1]
        terms: list[_Terms] = [(elements, elements, k - elements), (order, elements[:-1], 1), (order, elements[1:], -1)]
        names = [f"x_{number}" for number in range(1, k + 1)]
        return _maximum(terms, np.append(np.ones(k), np.zeros(k - 1)), np.ones(k), names)


# Rows, columns and coefficients, which are broadcast together.
_Terms = tuple[Ints | int, Ints | int, Ints | int]


def _maximum(terms: list[_Terms], row_max: Floats, cost: Floats, names: list[str]) -> GeneralLP:
    spread = [np.broadcast_arrays(*term) for term in terms]
    rows, columns, values = (np.concatenate([term[part].reshape(-1) for term in spread]) for part in range(3))
    order, starts = np.argsort(rows, kind="stable"), offsets(np.bincount(rows, minlength=len(row_max)))
    return GeneralLP(
        matrix=Sparse(starts, columns[order].astype(np.int32), values[order].astype(float), len(names)),
        row_min=np.full(len(row_max), -np.inf),
        row_max=row_max,
        cost=cost,
        lower=np.zeros(len(names)),
        upper=np.full(len(names), np.inf),
        maximize=True,
        rows=Names(len(row_max)),
        columns=Names.of(names),
    )
