"""A location problem with its whole brief, as plain arrays in which a rule that is not stated binds nothing."""

import math
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints, dot
from fastlp.core.errors import InputError, option
from fastlp.core.names import Names
from fastlp.problems.brief import Groups, Labels
from fastlp.problems.location import Location

# A total may pass its limit by the rounding of the decimals that make it up.
_ROUNDING = 2**-48


class Flows(NamedTuple):
    """A plan. `opened` has the sites and then the plants, `unserved` each client's share, `supply` plants x sites."""

    opened: Floats
    clients: Ints
    sites: Ints
    shares: Floats
    unserved: Floats
    supply: Floats


class Network:
    """The facilities are the sites followed by the plants. `charge` is what opening each adds to `constant`."""

    def __init__(self, location: Location) -> None:
        self.location = location
        brief, plants = location.brief, location.brief.plants
        sites = self.sites = len(location.sites)
        self.demands = location.demands
        self.total_demand = math.fsum(self.demands)
        self.capacity = np.full(sites, np.inf) if location.capacity is None else location.capacity
        self.min_load = np.zeros(sites) if brief.min_load is None else brief.min_load
        self.unit_cost = np.zeros(sites) if brief.unit_cost is None else brief.unit_cost
        self.close_cost = np.zeros(sites) if brief.close_cost is None else brief.close_cost
        self.constant = math.fsum(self.close_cost)
        stated = np.full(len(self.demands), np.nan) if brief.unserved_cost is None else brief.unserved_cost
        self.optional = np.isfinite(stated)
        self.unserved_cost = np.where(self.optional, stated, 0.0)
        self.needed = math.fsum(self.demands[~self.optional])

        if plants is not None and plants.freight is None:
            ways = f"give {option('inbound')}" + f" or {option('inbound_rate')}" * (plants.distances is not None)
            raise InputError(f"the freight from the plants to the sites is not stated; {ways}")
        self.plant_names = Names(0) if plants is None else plants.names
        self.plants = len(self.plant_names)
        self.facilities = sites + self.plants
        self.plant_cost = np.zeros(0) if plants is None else plants.opening_cost
        self.production_cost = np.zeros(0) if plants is None else plants.unit_cost
        self.freight = np.zeros((0, sites)) if plants is None or plants.freight is None else plants.freight
        # No plant ships more than all the demand.
        self.output = np.minimum(np.zeros(0) if plants is None else plants.capacity, self.ample)
        # Sites whose least load is more than they could ever have.
        self.hopeless = self.min_load > np.minimum(self.capacity, self.ample)
        self.charge = np.append(location.charge - self.close_cost, self.plant_cost)

        unlabelled = Labels(Names(0), np.full(sites, -1))
        self.places = brief.place or unlabelled
        self.groups = brief.groups or Groups(unlabelled, np.zeros(0), np.zeros(0))
        self.radii = np.array([level.distance for level in brief.service])
        # For each service level, the demand that may be further away or unserved.
        self.allowed_far = np.array([(1 - level.share + _ROUNDING) * self.total_demand for level in brief.service])

    @property
    def ample(self) -> float:
        """A capacity that is as good as none."""
        return self.total_demand * (1 + _ROUNDING)

    @property
    def lanes(self) -> Floats:
        """What a unit costs to make at each plant and to bring to each site."""
        lanes: Floats = self.freight + self.production_cost[:, None]
        return lanes

    def bands(self, distances: Floats) -> Ints:
        """How many of the service levels each distance misses."""
        return np.searchsorted(self.radii, distances)

    def loads(self, plan: Flows) -> Floats:
        return np.bincount(plan.sites, self.demands[plan.clients] * plan.shares, self.sites).astype(float)

    def far(self, plan: Flows, distances: Floats) -> Floats:
        """For each service level, the demand that is not served from within its distance."""
        served, unserved = self.demands[plan.clients] * plan.shares, dot(self.demands, plan.unserved)
        return np.array([served[distances > radius].sum() + unserved for radius in self.radii])

    def counts(self, labels: Labels, opened: Floats) -> Floats:
        """How many sites with each label are open."""
        return np.bincount(labels.of_site + 1, opened[: self.sites], len(labels.names) + 1)[1:].astype(float)

    def cost_ceiling(self) -> float:
        """No plan costs more than this."""
        lanes = self.lanes
        unit = self.unit_cost.max() + lanes[np.isfinite(lanes)].max(initial=0.0) + self.unserved_cost.max()
        others = self.constant + float(self.plant_cost.sum()) + float(unit) * self.total_demand
        return self.location.cost_ceiling() + others * (1 + 1e-9)
