"""The Lagrangian bound on a choice of sites, for any fixings. docs/how-it-works/certificates.md derives it.

questions/site_prices.py says what a vector holds. The variables are the sites, the plants, and for single sourcing
each client's site by its number, where the number after the last site's stands for going unserved.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide
from fastlp.limits import require_within
from fastlp.problems.costs import Pairs
from fastlp.problems.location import Location
from fastlp.problems.network import Network
from fastlp.questions.site_prices import NO_LANE, PriceLayout
from fastlp.verify import claims
from fastlp.verify.arithmetic import Number, Numbers, Rounded, finite_part
from fastlp.verify.claims import TOLERANCE
from fastlp.verify.distances import Distances
from fastlp.verify.tree import proved_by_cases

# A load may pass its capacity by the rounding of the decimals that make it up.
ROUNDING = 1 + 2**-51


class _Terms(NamedTuple):
    """What the clients offer, what a unit pays at each site, and what it pays for missing so many service levels."""

    prices: Numbers
    tolls: Numbers
    penalties: Numbers


@dataclass(eq=False, kw_only=True)
class SiteCases:
    """By default a client pays its weight times its distance. With `within`, it is served free up to that distance.

    With `forfeits`, a client may go unserved at that cost, and the bound is less their total; it then needs `times`
    sites to be served. A problem's brief counts only if it is `capacitated`.
    """

    numbers: Rounded
    problem: Location
    charge: Floats
    within: float | None = None
    forfeits: Floats | None = None
    times: int = 1
    capacitated: bool = False
    single_source: bool = False

    def __post_init__(self) -> None:
        problem = self.problem
        self._measure = Distances(problem)
        self._clients = len(problem.clients)
        self._sites = len(problem.sites)
        network = self._network = Network(problem if self.capacitated else problem.bare())
        self._layout = PriceLayout(network, capacitated=self.capacitated)
        self._capacity = network.capacity if self.capacitated else np.full(self._sites, np.inf)
        required = problem.demands[~network.optional]
        needs_sites = self.capacitated and len(required)
        self._fewest = fewest_sites(self._capacity[self._measure.allowed], required) if needs_sites else 0
        self._fewest_plants = fewest_sites(network.output, required) if network.plants and required.any() else 0
        self._pairs: Pairs | None = None

    @property
    def length(self) -> int:
        return self._layout.length

    def box(self) -> tuple[Floats, Floats]:
        problem, network = self.problem, self._network
        room = problem.limit - math.fsum(problem.size[problem.forced])
        fits = problem.forced | ((problem.size <= room) & ~network.hopeless)
        last_homes = (self._sites - 1.0 + network.optional)[: self._clients * self.single_source]
        lower = np.append(problem.forced * 1.0, np.zeros(network.plants + len(last_homes)))
        return lower, np.concatenate([self._measure.allowed & fits, np.ones(network.plants), last_homes])

    def can_branch(self) -> Flags:
        return np.ones(self._network.facilities + self._clients * self.single_source, dtype=bool)

    def _reach(self, prices: Floats) -> Floats:
        reach = divide(prices, self.problem.weights, np.inf) * (1 + TOLERANCE) if self.within is None else self.within
        return np.where((prices > 0) | (self.times > 1), reach, -1.0)

    def prepare(self, largest: Floats) -> None:
        """Keep the pairs that some price could reach."""
        batches, total = [(np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp), np.empty(0))], 0
        for clients, sites, distances in self._measure.within(self._reach(largest[: self._clients])):
            batches.append((clients.astype(np.intp), sites.astype(np.intp), distances))
            total += len(clients)
            require_within("PAIRS", total, "the number of pairs within the prices")
        clients, sites, distances = map(np.concatenate, zip(*batches, strict=True))
        self._pairs = clients, sites, distances

    def _is_empty(self, lower: Floats, upper: Floats) -> bool:
        problem, network, sites = self.problem, self._network, self._sites
        if math.fsum(problem.size[lower[:sites] > 0]) > problem.limit or upper[:sites].sum() < self._fewest:
            return True
        groups = network.groups
        if (
            upper[sites : network.facilities].sum() < self._fewest_plants
            or lower[:sites][network.hopeless].any()
            or (len(network.places.names) and network.counts(network.places, lower).max() > 1)
            or (len(groups.most) and np.any(network.counts(groups.labels, lower) > groups.most))
            or (len(groups.most) and np.any(network.counts(groups.labels, upper) < groups.least))
        ):
            return True
        if not self.single_source:
            return False
        first, last = lower[network.facilities :], upper[network.facilities :]
        settled = (first == last) & (first < sites)
        homes, demands = first[settled].astype(np.intp), problem.demands[settled]
        crowded = np.flatnonzero(np.bincount(homes, demands, sites) > self._capacity)
        return any(math.fsum(demands[homes == site]) > self._capacity[site] * ROUNDING for site in crowded)

    def _offers(self, terms: _Terms, clients: Ints, sites: Ints, distances: Floats) -> Numbers:
        """Each client's price, less its cost and what its demand pays there. The arrays broadcast."""
        problem, lift = self.problem, self.numbers.lift
        if self.within is not None:
            return terms.prices[clients]
        offers = terms.prices[clients] - lift(problem.weights[clients]) * lift(distances)
        if self.capacitated:
            missed = terms.penalties[self._network.bands(distances)] if len(terms.penalties) > 1 else 0
            offers -= lift(problem.demands[clients]) * (terms.tolls[sites] + missed)
        return np.maximum(offers, 0, out=offers)

    def _usable(self, clients: Ints, sites: Ints, lower: Floats, upper: Floats) -> Flags:
        usable: Flags = upper[sites] > 0
        if self.single_source:
            homes = self._network.facilities + clients
            fits = self.problem.demands[clients] <= self._capacity[sites]
            usable = usable & fits & (lower[homes] <= sites) & (sites <= upper[homes])
        return usable

    def _pairs_within(self, reach: Floats) -> Iterator[Pairs]:
        if self._pairs is None:
            yield from self._measure.within(reach)
        else:
            clients, sites, distances = self._pairs
            near = np.flatnonzero(distances <= reach[clients])
            yield clients[near], sites[near], distances[near]

    def _payments(self, terms: _Terms, reach: Floats, lower: Floats, upper: Floats) -> Numbers:
        """What each site is offered. Without a tree no pair is kept, since there may be too many."""
        paid, points = self.numbers.zeros(self._sites), self._measure.points
        if self._pairs is not None or points is None or self.numbers.exact:
            for clients, sites, distances in self._pairs_within(reach):
                kept = self._usable(clients, sites, lower, upper)
                np.add.at(paid, sites[kept], self._offers(terms, clients[kept], sites[kept], distances[kept]))
            return paid
        reach = np.minimum(reach, self._measure.most)
        # Beyond its reach, a client that pays for distance offers nothing anyway.
        is_cut_off = self.within is not None or self._measure.most < math.inf
        for clients, sites, distances in points.blocks(reach):
            offers = self._offers(terms, clients[:, None], sites, distances)
            if is_cut_off:
                offers = offers * (distances <= reach[clients, None])
            if self.single_source:
                offers = offers * self._usable(clients[:, None], sites, lower, upper)
            paid[sites] += offers.sum(axis=0)
        return paid

    def _handling(self, vector: Floats, upper: Floats) -> tuple[Number, Numbers]:
        """What a unit costs at each site, handled and supplied: a part common to all, and the rest, never negative."""
        network, lift = self._network, self.numbers.lift
        shift = lift(vector[self._layout.at("price_shift")].sum())
        common = lift(network.unit_cost.min()) - shift
        own = lift(network.unit_cost) - lift(network.unit_cost.min()) + shift
        if network.plants:
            freight, making = lift(np.minimum(network.freight, NO_LANE)), lift(network.production_cost)
            least = freight.min() if freight.min() < NO_LANE else 0
            at_gate = making - making.min() + lift(vector[self._layout.at("plant_prices")])
            lanes = (freight - least + at_gate[:, None])[upper[self._sites : network.facilities] > 0]
            common += least + making.min()
            own = own + lanes.min(axis=0, initial=lift(NO_LANE))
        return common, own

    def _counting(self, vector: Floats) -> tuple[Numbers, Number, Number]:
        """The prices of the limits on how many open: what each facility pays, what is earned, and what is spent."""
        problem, network, lift = self.problem, self._network, self.numbers.lift
        groups = network.groups

        def prices(key: str) -> Numbers:
            return lift(np.append(vector[self._layout.at(key)], 0.0))

        rate = lift(vector[-2] if problem.limit < math.inf else 0.0)
        bonus, plant_bonus = lift(vector[-1]), prices("plant_bonus").sum()
        above = np.where(np.append(np.isfinite(groups.most), False), prices("group_max_prices"), 0)
        below, places = prices("group_min_prices"), prices("place_prices")
        pays = rate * lift(problem.size) - bonus + (above - below)[groups.labels.of_site]
        pays = np.append(pays + places[network.places.of_site], self.numbers.zeros(network.plants) - plant_bonus)
        earned = bonus * self._fewest + plant_bonus * self._fewest_plants + (below[:-1] * lift(groups.least)).sum()
        spent = (above[:-1] * lift(finite_part(groups.most))).sum() + places.sum()
        return pays, earned, spent + (rate * lift(problem.limit) if rate else 0)

    def bound(self, vector: Floats, lower: Floats, upper: Floats) -> tuple[Number, Numbers]:
        numbers, network, layout, lift = self.numbers, self._network, self._layout, self.numbers.lift
        reduced = numbers.zeros(len(lower))
        if self._is_empty(lower, upper):
            return math.inf, reduced
        prices = vector[: self._clients]
        if self.forfeits is not None and self.times > 1:
            return self._several_times(vector, lower, upper)
        if self.forfeits is not None:
            prices = np.minimum(prices, self.forfeits)
        given = vector[layout.at("capacity_prices")] if self.capacitated else 0.0
        rents = lift(np.where(np.isfinite(self._capacity), given, 0.0))
        common, tolls = self._handling(vector, upper)
        # A subsidy never exceeds a site's toll, so no pair that costs more than its client's price has a say.
        subsidies = np.minimum(lift(vector[layout.at("min_load_prices")]), tolls) if network.min_load.any() else 0
        service = lift(vector[layout.at("service_prices")])
        terms = _Terms(lift(prices), tolls - subsidies + rents, np.cumsum(np.append(numbers.zeros(1), service)))
        paid = self._payments(terms, self._reach(prices), lower, upper) + rents * lift(finite_part(self._capacity))
        paid = np.append(paid, lift(vector[layout.at("plant_prices")]) * lift(network.output))
        owed = np.append(
            lift(self.charge) - lift(network.close_cost) + subsidies * lift(network.min_load), lift(network.plant_cost)
        )
        pays, earned, spent = self._counting(vector)
        margins = reduced[: network.facilities] = owed + pays - paid
        counted = np.where(margins < 0, upper[: network.facilities], lower[: network.facilities]) > 0

        own = terms.prices + common * lift(network.demands) if common else terms.prices
        earned += own.sum() + (lift(network.close_cost).sum() if network.constant else 0)
        spent += (service * lift(network.allowed_far)).sum() + self._given_up(own, terms.penalties[-1], upper)
        size = abs(earned) + terms.prices.sum() + spent + paid[counted].sum() + abs(pays[counted]).sum()
        return earned - spent + margins[counted].sum() - numbers.margin * size, reduced

    def _several_times(self, vector: Floats, lower: Floats, upper: Floats) -> tuple[Number, Numbers]:
        """A client pays its price for each site that it still needs, and offers it to those that may yet open."""
        assert self.forfeits is not None
        numbers, lift, reach = self.numbers, self.numbers.lift, self._reach(vector[: self._clients])
        has, may_have = np.zeros((2, self._clients))
        for clients, sites, _ in self._pairs_within(reach):
            has += np.bincount(clients, lower[sites], self._clients)
            may_have += np.bincount(clients, upper[sites], self._clients)
        is_hopeless, needs = may_have < self.times, np.maximum(self.times - has, 0)
        prices = lift(np.where(is_hopeless | (needs == 0), 0.0, vector[: self._clients]))
        paid = self._payments(_Terms(prices, None, None), reach, lower, upper) * lift(upper - lower)
        lost = np.where(is_hopeless, lift(self.forfeits), np.minimum(lift(self.forfeits), lift(needs) * prices)).sum()
        pays, _, spent = self._counting(np.append(vector[:-1], 0.0))
        margins = pays - paid
        counted = np.where(margins < 0, upper, lower) > 0
        spent += lift(self.forfeits).sum()
        return lost - spent + margins[counted].sum() - numbers.margin * (lost + spent + paid[counted].sum()), margins

    def _given_up(self, prices: Numbers, penalty: Number, upper: Floats) -> Number:
        """What comes off the prices because clients may go unserved."""
        network, lift = self._network, self.numbers.lift
        if self.forfeits is not None:
            return lift(self.forfeits).sum()
        free = network.optional & (upper[network.facilities :] == self._sites if self.single_source else True)
        forfeits = lift(network.demands[free]) * (lift(network.unserved_cost[free]) + penalty)
        return np.maximum(prices[free] - forfeits, 0).sum()

    def proved_by(self, certificate: Mapping[str, object]) -> Number:
        """The bound of a certificate's tree if it has one, and otherwise of its prices."""
        if "tree" in certificate:
            return proved_by_cases(self, certificate["tree"])
        parts = [
            claims.amounts([certificate.get(key, 0.0)], f"'{key}'")
            if names is None
            else claims.dense(certificate, key, names, noun)
            for key, (_, names, noun) in self._layout.items()
            if names is None or len(names)
        ]
        return self.bound(np.concatenate(parts), *self.box())[0]


def fewest_sites(capacities: Floats, demands: Floats) -> int:
    """How many of the largest sites it takes to hold all the demand; one more than there are, if they cannot."""
    values, counts = np.unique(demands, return_counts=True)
    needed = sum(Fraction(value) * count for value, count in zip(values.tolist(), counts.tolist(), strict=True))
    held = Fraction(0)
    for count, capacity in enumerate(np.sort(capacities)[::-1].tolist(), 1):
        if capacity == math.inf or (held := held + Fraction(capacity)) * Fraction(ROUNDING) >= needed:
            return count
    return len(capacities) + 1
