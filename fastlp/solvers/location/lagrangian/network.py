"""The Lagrangian of a network study: that of cflp, with tolls at the sites and a price for each side row."""

from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Bits, Floats, divide, dot
from fastlp.limits import Limits
from fastlp.problems.network import Network
from fastlp.questions.site_prices import NO_LANE, PriceLayout
from fastlp.solvers.location.lagrangian.kernels.volume import SideRows
from fastlp.solvers.location.lagrangian.relaxation import Lagrangian, Priced, SiteModel
from fastlp.solvers.location.parameters import CAPACITY, VOLUME
from fastlp.solvers.tree import Bound, Box

_CLOSED = 1e50


class Tolls:
    """What a unit costs to handle and to bring in. Prices leave out the `common` part, which keeps lists short."""

    def __init__(self, network: Network) -> None:
        self.common = float(network.unit_cost.min())
        self.handling = network.unit_cost - self.common
        self.lanes = network.freight
        if network.plants:
            freight = float(network.freight.min()) if np.isfinite(network.freight).any() else 0.0
            making = float(network.production_cost.min())
            self.lanes = network.freight - freight + (network.production_cost - making)[:, None]
            self.common += freight + making

    def at(self, plant_prices: Floats) -> Floats:
        """For each site, supplied from its cheapest plant."""
        if not len(plant_prices):
            return self.handling
        tolls: Floats = self.handling + (self.lanes + plant_prices[:, None]).min(axis=0, initial=NO_LANE)
        return tolls


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkSites(SiteModel):
    """`bands` has the service levels that each entry misses, and `ceiling` goes on with the side rows."""

    network: Network
    bands: Bits
    floors: Floats
    fewest_plants: int
    # Above this, a price would drown the bound in rounding.
    dearest: float

    @property
    def facilities(self) -> int:
        return self.network.facilities

    def lagrangian(self) -> "NetworkLagrangian":
        return NetworkLagrangian(self)

    def box(self) -> Box:
        sites, plants = super().box(), self.network.plants
        upper = sites.upper * (self.forced | ~self.network.hopeless)
        return Box(np.append(sites.lower, np.zeros(plants)), np.append(upper, np.ones(plants)))


class NetworkLagrangian(Lagrangian):
    """Every price and every toll is raised by the `shift` for each unit, which is what a site can give as subsidy."""

    model: NetworkSites

    def __init__(self, model: NetworkSites) -> None:
        super().__init__(model)
        network = self.network = model.network
        self.layout = PriceLayout(network, capacitated=True)
        self.tolls = Tolls(network)
        groups = network.groups
        self._forfeits = np.where(
            network.optional, network.demands * (network.unserved_cost - self.tolls.common), np.inf
        )
        self._group_most = np.minimum(groups.most, network.sites)
        self.sides = SideRows(
            (network.demands, self._forfeits, network.allowed_far),
            self.tolls.handling,
            (self.tolls.lanes.T.flatten(), network.output, network.plant_cost, model.fewest_plants),
            (groups.labels.of_site.astype(np.int32), groups.least, self._group_most),
        )
        self.volume.set_rules(self.sides, model.bands, model.floors, network.places.of_site.astype(np.int32))
        # The kernel's prices of the side rows, over the vector's.
        by_demand = np.full(len(network.radii) + network.plants, float(network.demands.sum()) or 1.0)
        self._units = np.append(by_demand, np.ones(2 * len(groups.least)))

    @property
    def length(self) -> int:
        return self.layout.length

    @property
    def _offset(self) -> float:
        return (self.tolls.common - float(self.sides.shift)) * self.network.total_demand + self.network.constant

    def followed_by(self, model: SiteModel) -> Lagrangian:
        following = super().followed_by(model)
        assert isinstance(following, NetworkLagrangian)
        following.sides.shift = self.sides.shift
        return following

    def is_empty(self, box: Box) -> bool:
        network, groups = self.network, self.network.groups
        return bool(
            super().is_empty(box)
            or box.upper[network.sites : network.facilities].sum() < self.model.fewest_plants
            or box.lower[: network.sites][network.hopeless].any()
            or network.counts(network.places, box.lower).max(initial=0) > 1
            or np.any(network.counts(groups.labels, box.lower) > groups.most)
            or np.any(network.counts(groups.labels, box.upper) < groups.least)
        )

    def prices_in(self, vector: Floats) -> Floats:
        """It also takes up the vector's shift."""
        self.sides.shift = float(vector[self.layout.at("price_shift")].sum())
        return np.append(vector[: self.clients], vector[self.layout.side_rows] * self._units)

    def start_within(self, box: Box, vector: Floats) -> Floats:
        """When a plant closes, or its opening is sunk, the tolls jump. The clients' prices follow them at once."""
        network, prices = self.network, self.prices_in(vector)
        plants = slice(network.sites, network.facilities)
        if np.all(box.lower[plants] < box.upper[plants]):
            return prices
        before = vector[self.layout.at("plant_prices")]
        closed = np.where(box.upper[plants] == 0, _CLOSED, before)
        starts, sites, _ = self.model.lists
        nearest = np.append(sites, [0])[starts[:-1]]
        first = self.clients + len(network.radii)
        trials = [prices]
        for after in (closed, np.maximum(closed - box.lower[plants] * least_plant_prices(network), 0.0)):
            if not np.array_equal(after, before):
                rise = self.tolls.at(after) - self.tolls.at(before)
                trial = prices.copy()
                trial[: self.clients] += network.demands * np.where(np.abs(rise) < 1e-10 * _CLOSED, rise, 0.0)[nearest]
                trial[first : first + network.plants] = after * self._units[len(network.radii)]
                trials.append(np.maximum(trial, 0.0))
        values = []
        for trial in trials if len(trials) > 1 else ():
            super().restrict(box, trial, VOLUME.node_spare)
            values.append(self.value_at(trial))
        self.volume.starved = False
        return trials[int(np.argmax(values or [0]))]

    def tolls_in(self, vector: Floats) -> Floats:
        """What a unit pays at each site, before any rent or subsidy."""
        at = self.layout.at
        return self.tolls.at(vector[at("plant_prices")]) + float(vector[at("price_shift")].sum())

    def scale(self, prices: Floats, weights: Floats) -> Floats:
        network, (starts, sites, _) = self.network, self.model.lists
        first = self.clients + len(network.radii)
        tolls = self.tolls.at(prices[first : first + network.plants] / self._units[:1].sum()) + self.sides.shift
        # The least toll among the nearest few sites is no part of what a client offers.
        nearby = np.minimum(starts[:-1, None] + np.arange(3), starts[1:, None] - 1)
        least = np.append(tolls, 0.0)[np.append(sites, [network.sites])[nearby]].min(axis=1)
        offers = np.maximum(prices[: self.clients] - network.demands * least, 0.2 * prices[: self.clients])
        own = super().scale(offers, weights)
        together = 1 / (float(((network.demands / (network.total_demand or 1.0)) ** 2 / own).sum()) or 1 / own.sum())
        by_site = float(own.sum()) / max(float(self.average[: network.sites].sum()), self.model.fewest, 1.0)
        steps = (CAPACITY.service_step * together, CAPACITY.plant_step * together, CAPACITY.group_step * by_site)
        return np.append(own, np.repeat(steps, (len(network.radii), network.plants, 2 * len(network.groups.least))))

    def restrict(self, box: Box, prices: Floats, spare: int) -> None:
        """The shift rises while it keeps a site from its least load."""
        demands, own = self.network.demands, prices[: self.clients]
        if self.volume.starved:
            self.volume.starved = False
            rise = max(0.5 * self.sides.shift, 0.1 * float(own.sum()) / self.network.total_demand) or 1.0
            if rise * self.network.total_demand < self.model.dearest:
                self.sides.shift += rise
                own += rise * demands
        self._within = (box, spare)
        super().restrict(box, prices, spare)

    def ascend(
        self, prices: Floats, scale: Floats, goal: tuple[float, float], pace: tuple[int, float, bool], limits: Limits
    ) -> float:
        """Tolls leave most of a long list without a say, so the ascent runs on near pairs, and the rest are priced."""
        if len(self.model.lists[1]) < CAPACITY.thinned_pairs:
            return super().ascend(prices, scale, goal, pace, limits)
        self.volume.evaluate(prices)
        self.volume.thin(prices, CAPACITY.thinning_slack * scale)
        super().ascend(prices, scale, goal, pace, limits)
        super().restrict(self._within[0], prices, self._within[1])
        return self.value_at(prices)

    def _place_prices(self, margins: Floats, box: Box) -> Floats:
        """Just enough to stop a second size from paying."""
        places, count = self.network.places, self.network.sites
        sites = np.flatnonzero((places.of_site >= 0) & (box.upper[:count] > 0))
        sites = sites[np.lexsort((margins[sites], -box.lower[sites], places.of_site[sites]))]
        place = np.append([-1, -1], places.of_site[sites])
        seconds = sites[(place[2:] == place[1:-1]) & (place[2:] != place[:-2])]
        prices = np.zeros(len(places.names))
        prices[places.of_site[seconds]] = np.maximum(-margins[seconds], 0.0)
        return prices

    def _counting(self, vector: Floats) -> tuple[Floats, float, float]:
        """For the limit, the places and the fewest: what each facility pays, what is earned, and what is spent."""
        model, network = self.model, self.network
        rate, bonus = vector[-2:]
        plant_bonus, places = vector[self.layout.at("plant_bonus")].sum(), vector[self.layout.at("place_prices")]
        pays = rate * model.size - bonus + np.append(places, 0.0)[network.places.of_site]
        earned = bonus * model.fewest + plant_bonus * model.fewest_plants
        spent = (rate * model.limit if rate else 0.0) + places.sum()
        return np.append(pays, np.full(network.plants, -plant_bonus)), float(earned), float(spent)

    def _priced(self, prices: Floats, box: Box) -> Priced:
        network, at, shift = self.network, self.layout.at, self.sides.shift
        vector, own = np.zeros(self.length), prices[: self.clients]
        vector[: self.clients] = own
        vector[at("capacity_prices")] = np.maximum(self._rents, 0.0)
        if network.location.brief.min_load is not None:
            vector[at("min_load_prices")] = np.maximum(-self._rents, 0.0)
            vector[at("price_shift")] = shift
        vector[self.layout.side_rows] = prices[self.clients :] / self._units
        # A closed plant's price has no say in the bound. So marked, it tells a child what the tolls were.
        vector[at("plant_prices")][box.upper[network.sites : network.facilities] == 0] = _CLOSED
        vector[at("group_max_prices")] *= np.isfinite(network.groups.most)
        vector[at("plant_bonus")] = max(self.sides.plant_bonus, 0.0)
        vector[-2:] = max(self.volume.rate, 0.0), max(-self.volume.rate, 0.0)
        vector[at("place_prices")] = self._place_prices(self._margins + self._counting(vector)[0], box)
        pays, earned, spent = self._counting(vector)

        service = vector[at("service_prices")]
        may_forfeit = box.upper[network.facilities :] == network.sites if len(box.upper) > network.facilities else True
        given_up = np.maximum(own - self._forfeits - network.demands * (shift + service.sum()), 0.0) * may_forfeit
        earned += float(own.sum()) + self.tolls.common * network.total_demand + network.constant
        earned += dot(vector[at("group_min_prices")], network.groups.least)
        spent += float(given_up.sum()) + shift * network.total_demand + dot(service, network.allowed_far)
        spent += dot(vector[at("group_max_prices")], self._group_most)
        sizes = np.abs(network.charge - self._margins) + np.abs(network.charge) + np.abs(pays)
        return Priced(vector, self._margins + pays, sizes, earned, spent)

    def stakes(self, found: Bound) -> Floats:
        """Only its capacity ties a plant's flows to its opening, so the plants are where the bound is weakest."""
        return np.append(super().stakes(found), CAPACITY.plant_priority * self.network.plant_cost)

    def uncounted(self, found: Bound) -> tuple[float, Floats]:
        box, count = self.model.box(), self.network.facilities
        pays, earned, spent = self._counting(found.vector)
        counted = np.where(found.reduced[:count] < 0, box.upper, box.lower)
        value = found.value - dot(counted, found.reduced[:count]) - earned + spent
        return value - 1e-9 * abs(value), found.reduced[:count] - pays


def least_plant_prices(network: Network) -> Floats:
    """At these, a plant that runs full just pays for its opening."""
    return divide(network.plant_cost, network.output)
