"""The Lagrangian bound on a choice of sites, for any fixings. docs/certificates.md derives it.

A vector holds a price for each client; with capacities, a rent for each site; and then a rate on the limit and a
bonus for each open site. The variables are the sites, and for single sourcing each client's site by its number.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fastlp.core.arrays import Flags, Floats, divide
from fastlp.limits import require_within
from fastlp.problems.location import Location
from fastlp.verify import claims
from fastlp.verify.arithmetic import Number, Numbers, Rounded, finite_part
from fastlp.verify.claims import TOLERANCE
from fastlp.verify.distances import Distances
from fastlp.verify.tree import proved_by_cases

# A load may pass its capacity by the rounding of the decimals that make it up.
ROUNDING = 1 + 2**-51


@dataclass(eq=False, kw_only=True)
class SiteCases:
    """By default a client pays its weight times its distance. With `within`, it is served free up to that distance.

    With `forfeits`, a client may go unserved at that cost, and the bound is less their total.
    """

    numbers: Rounded
    problem: Location
    charge: Floats
    within: float | None = None
    forfeits: Floats | None = None
    capacitated: bool = False
    single_source: bool = False

    def __post_init__(self) -> None:
        problem = self.problem
        self._measure = Distances(problem)
        self._clients, self._sites = len(problem.clients), len(problem.sites)
        unlimited = np.full(self._sites, np.inf)
        self._capacity = problem.capacity if self.capacitated and problem.capacity is not None else unlimited
        self._fewest = fewest_sites(self._capacity[self._measure.allowed], problem.demands) if self.capacitated else 0

    @property
    def length(self) -> int:
        return self._clients + self._sites * self.capacitated + 2

    def box(self) -> tuple[Floats, Floats]:
        problem, choices = self.problem, self._clients * self.single_source
        fits = problem.forced | (problem.size <= problem.limit - math.fsum(problem.size[problem.forced]))
        lower = np.append(problem.forced * 1.0, np.zeros(choices))
        return lower, np.append(self._measure.allowed & fits, np.full(choices, self._sites - 1.0))

    def can_branch(self) -> Flags:
        return np.ones(self._sites + self._clients * self.single_source, dtype=bool)

    def prepare(self, largest: Floats) -> None:
        """Keep the pairs that some price could reach."""
        problem, prices = self.problem, largest[: self._clients]
        reach = divide(prices, problem.weights, np.inf) * (1 + TOLERANCE) if self.within is None else self.within
        batches, total = [(np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp), np.empty(0))], 0
        for clients, sites, distances in self._measure.within(np.where(prices > 0, reach, -1.0)):
            fits = problem.demands[clients] <= self._capacity[sites] if self.single_source else slice(None)
            batches.append((clients[fits].astype(np.intp), sites[fits].astype(np.intp), distances[fits]))
            total += len(clients)
            require_within("PAIRS", total, "the number of pairs within the prices")
        self._pair_client, self._pair_site, distances = map(np.concatenate, zip(*batches, strict=True))
        self._distance = distances if self.within is None else np.zeros(len(distances))
        self._cost = problem.weights[self._pair_client] * self._distance

    def _is_empty(self, lower: Floats, upper: Floats) -> bool:
        problem, sites = self.problem, self._sites
        if math.fsum(problem.size[lower[:sites] > 0]) > problem.limit or upper[:sites].sum() < self._fewest:
            return True
        if not self.single_source:
            return False
        settled = lower[sites:] == upper[sites:]
        homes, demands = lower[sites:][settled].astype(np.intp), problem.demands[settled]
        crowded = np.flatnonzero(np.bincount(homes, demands, sites) > self._capacity)
        return any(math.fsum(demands[homes == site]) > self._capacity[site] * ROUNDING for site in crowded)

    def _payments(self, prices: Floats, rents: Floats, lower: Floats, upper: Floats) -> Numbers:
        """What each site is offered: its rent, and each client's price less its cost and its share of the rent."""
        numbers, problem = self.numbers, self.problem
        near = np.flatnonzero(prices[self._pair_client] >= self._cost * (1 - TOLERANCE))
        clients, sites = self._pair_client[near], self._pair_site[near]
        possible = upper[sites] > 0
        if self.single_source:
            possible &= (lower[self._sites + clients] <= sites) & (sites <= upper[self._sites + clients])
        near, clients, sites = near[possible], clients[possible], sites[possible]
        lift = numbers.lift
        costs = lift(problem.weights[clients]) * lift(self._distance[near]) if numbers.exact else self._cost[near]
        if self.capacitated:
            costs = costs + lift(problem.demands[clients]) * lift(rents[sites])
        paid = lift(rents) * lift(finite_part(self._capacity))
        np.add.at(paid, sites, np.maximum(lift(prices[clients]) - costs, 0))
        return paid

    def bound(self, vector: Floats, lower: Floats, upper: Floats) -> tuple[Number, Numbers]:
        numbers, problem, lift = self.numbers, self.problem, self.numbers.lift
        reduced = numbers.zeros(len(lower))
        if self._is_empty(lower, upper):
            return math.inf, reduced
        prices = (
            vector[: self._clients] if self.forfeits is None else np.minimum(vector[: self._clients], self.forfeits)
        )
        rents = np.where(np.isfinite(self._capacity), vector[self._clients : -2] if self.capacitated else 0.0, 0.0)
        rate, bonus = lift(vector[-2] if problem.limit < math.inf else 0.0), lift(vector[-1])
        paid = self._payments(prices, rents, lower, upper) + bonus
        margins = reduced[: self._sites] = lift(self.charge) + rate * lift(problem.size) - paid
        counted = np.where(margins < 0, upper[: self._sites], lower[: self._sites]) > 0
        earned = lift(prices).sum() + bonus * self._fewest
        spent = (rate * lift(problem.limit) if rate else 0) + (
            0 if self.forfeits is None else lift(self.forfeits).sum()
        )
        rounding = numbers.margin * (earned + spent + paid[counted].sum())
        return earned - spent + margins[counted].sum() - rounding, reduced

    def proved_by(self, certificate: Mapping[str, object]) -> Number:
        """The bound of a certificate's tree if it has one, and otherwise of its prices."""
        if "tree" in certificate:
            return proved_by_cases(self, certificate["tree"])
        problem = self.problem
        parts = [claims.dense(certificate, "prices", problem.clients, "client")]
        if self.capacitated:
            parts.append(claims.dense(certificate, "capacity_prices", problem.sites, "site"))
        parts += [claims.amounts([certificate.get(key, 0.0)], f"'{key}'") for key in ("limit_price", "site_bonus")]
        vector = np.concatenate(parts)
        self.prepare(vector)
        return self.bound(vector, *self.box())[0]


def fewest_sites(capacities: Floats, demands: Floats) -> int:
    """How many of the largest sites it takes to hold all the demand; one more than there are, if they cannot."""
    values, counts = np.unique(demands, return_counts=True)
    needed = sum(Fraction(value) * count for value, count in zip(values.tolist(), counts.tolist(), strict=True))
    held = Fraction(0)
    for count, capacity in enumerate(np.sort(capacities)[::-1].tolist(), 1):
        if capacity == math.inf or (held := held + Fraction(capacity)) * Fraction(ROUNDING) >= needed:
            return count
    return len(capacities) + 1
