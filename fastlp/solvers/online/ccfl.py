"""Online facility location with capacities: the guarded rent-or-buy rule, and the bookkeeping of all methods."""

import math
from array import array
from operator import add

from fastlp.core.errors import InputError
from fastlp.families.online.details import ClientDecision
from fastlp.problems.online import Client, Facilities, usable_pairs
from fastlp.solvers.published.azar.facilities import Fractional, Rounding

METHODS = ("auto", "paper", "greedy")


class Placer:
    """Decides clients one at a time. An arrival that is refused changes nothing.

    Loads are shares of capacity; with `total` there are no capacities, and loads are the demands themselves.
    """

    def __init__(
        self,
        facilities: Facilities,
        method: str,
        *,
        total: bool,
        fractional: bool,
        optimal_cost: float | None,
        clients: int | None,
        seed: int,
    ) -> None:
        self.method = method
        self.total = total
        self.fractional = fractional
        self.expected = clients
        self.names = list(facilities.names)
        self.positions = facilities.names.positions
        self.opening: list[float] = facilities.cost.tolist()
        self.capacity = None if total else facilities.capacity.tolist()
        count = len(self.names)
        self.opened = [0.0] * count
        self.load = [0.0] * count
        self.credit = [0.0] * count
        self.paper, self.rounding = Fractional(facilities.cost, optimal_cost, total), Rounding(count, seed)
        self.served = self.handed_over = 0
        self.cost = self.congestion = self.greedy_spending = self._summed_bound = self._single_bound = 0.0
        self.pair_sites = array("i")
        self.pair_costs = array("d")
        self.pair_shares = array("d")
        self.pair_counts = array("q")

    @property
    def objective(self) -> float:
        return self.cost + self.congestion * self.total

    def decide(self, client: Client) -> ClientDecision:
        sites, charges, shares = usable_pairs(client, self.positions, self.capacity)
        if not sites:
            raise InputError(f"'{client.name}' cannot be served: no facility that it may use can hold its demand")
        self.served += 1
        for store, values in (
            (self.pair_sites, sites),
            (self.pair_costs, charges),
            (self.pair_shares, shares),
            (self.pair_counts, [len(sites)]),
        ):
            store.fromlist(values)  # type: ignore[arg-type]
        opening = [self.opening[site] for site in sites]
        if self.total:
            rents = [charge + share / len(self.names) for charge, share in zip(charges, shares, strict=True)]
            alone = min(map(add, map(add, charges, opening), shares))
        else:
            rents = [charge + cost * share for charge, cost, share in zip(charges, opening, shares, strict=True)]
            alone = min(map(add, charges, opening))
        self._summed_bound, self._single_bound = self._summed_bound + min(rents), max(self._single_bound, alone)
        lower_bound, clients = max(self._summed_bound, self._single_bound), max(self.expected or 0, self.served)
        choice = None
        if self.method == "greedy":
            choice = self._cheapest_fit(sites, charges, shares)
        elif self.method == "auto":
            allowance = max(math.log(len(self.names) * clients), 1.0) * lower_bound
            choice = self._rent_or_buy(sites, charges, shares, rents, allowance)
            self.handed_over += choice is None
        if choice is None:
            y = self.paper.assign(sites, charges, shares, lower_bound, clients)
            if self.fractional:
                return self._split(client, sites, charges, shares, y.tolist())
            choice = self.rounding.choose(sites, self.paper.x[sites], y, clients)
            if self.method == "auto" and not self.total:
                choice = self._without_overflow(choice, sites, charges, shares)
        name = self.names[sites[choice]]
        newly = self._use(sites[choice], 1.0, charges[choice], shares[choice])
        return {"arrival": client.name, "facility": name, "opened": [name] if newly else []}

    def _use(self, site: int, opened: float, charge: float, share: float) -> bool:
        rise = max(opened - self.opened[site], 0.0)
        self.opened[site] = max(opened, self.opened[site])
        self.cost += rise * self.opening[site] + charge
        self.load[site] += share
        self.congestion = max(self.congestion, self.load[site])
        return rise > 0

    def _split(
        self, client: Client, sites: list[int], charges: list[float], shares: list[float], y: list[float]
    ) -> ClientDecision:
        assign, raised = {}, {}
        for site, charge, share, amount in zip(sites, charges, shares, y, strict=True):
            if amount > 0:
                assign[self.names[site]] = amount
                if self._use(site, float(self.paper.x[site]), charge * amount, share * amount):
                    raised[self.names[site]] = self.opened[site]
        return {"arrival": client.name, "assign": assign, "open": raised}

    def _crowding(self, sites: list[int], shares: list[float]) -> list[float]:
        """What each choice adds to the makespan; or under capacities, infinity where there is no room."""
        load = self.load
        if self.total:
            return [max(load[site] + share - self.congestion, 0.0) for site, share in zip(sites, shares, strict=True)]
        return [0.0 if load[site] + share <= 1 + 1e-12 else math.inf for site, share in zip(sites, shares, strict=True)]

    def _without_overflow(self, choice: int, sites: list[int], charges: list[float], shares: list[float]) -> int:
        """If the choice has no room, an open facility that has, and charges no more, is better in every way."""
        crowding = self._crowding(sites, shares)
        if not crowding[choice]:
            return choice
        better = [
            at
            for at, site in enumerate(sites)
            if self.opened[site] and not crowding[at] and charges[at] <= charges[choice]
        ]
        return min(better, key=shares.__getitem__, default=choice)

    def _cheapest_fit(self, sites: list[int], charges: list[float], shares: list[float]) -> int:
        extra = self._crowding(sites, shares)
        values = [
            charge + more + self.opening[site] * (1 - self.opened[site])
            for site, charge, more in zip(sites, charges, extra, strict=True)
        ]
        if min(values) == math.inf:
            values = [self.load[site] + share for site, share in zip(sites, shares, strict=True)]
        return values.index(min(values))

    def _rent_or_buy(
        self, sites: list[int], charges: list[float], shares: list[float], rents: list[float], allowance: float
    ) -> int | None:
        """Closed facilities earn credit for what they would have saved, and open once it covers their cost."""
        opened, credit, opening = self.opened, self.credit, self.opening
        extra = self._crowding(sites, shares)
        rents = list(map(add, rents, extra))
        values = [
            rent if opened[site] or credit[site] > opening[site] else rent + opening[site] - credit[site]
            for site, rent in zip(sites, rents, strict=True)
        ]
        least = min(values)
        choice = values.index(least)
        spending = (
            self.greedy_spending
            + charges[choice]
            + extra[choice]
            + opening[sites[choice]] * (1 - opened[sites[choice]])
        )
        if spending > allowance * (1 + 1e-12):
            return None
        self.greedy_spending = spending
        for site, rent in zip(sites, rents, strict=True):
            if rent < least:
                credit[site] += least - rent
        return choice
