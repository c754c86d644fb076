"""The sites, among very many points, that a search has in its lists. Those that its prices overpay join them."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.limits import Limits
from fastlp.problems.network import Network
from fastlp.solvers.location.lagrangian.offers import best_around, in_tree_order
from fastlp.solvers.location.parameters import LARGE
from fastlp.solvers.starts import earlier_choice
from fastlp.solvers.tree import Bound


class WorkingSet:
    """`everywhere` has all the allowed sites, in tree order."""

    def __init__(self, network: Network, likely: Ints, limits: Limits) -> None:
        """`likely` are the sites of a first plan."""
        problem, groups = network.location, network.groups
        points = problem.costs.points
        assert points is not None
        self._network = network
        self._points = points
        self._open_count = len(likely)
        allowed = np.flatnonzero(problem.allowed)
        self.everywhere = in_tree_order(points, allowed)
        wanted = max(LARGE.working_per_site * len(likely), LARGE.least_working)
        # Half are spread evenly among the sites, and half go where the demand is.
        parts = [likely, self.everywhere[:: max(1, 2 * len(allowed) // wanted)]]
        chances = problem.weights / problem.weights.sum()
        drawn = np.random.default_rng(limits.seed).choice(len(chances), wanted // 2, p=chances)
        parts.append(replace(points, clients=points.clients[drawn]).closest(allowed)[0])
        parts += [earlier_choice(limits, problem.sites), problem.sites.find(problem.existing, "site")]
        for group in np.flatnonzero(groups.least):
            members = self.everywhere[groups.labels.of_site[self.everywhere] == group]
            parts.append(members[:: max(1, int(len(members) / (LARGE.working_per_site * groups.least[group])))])
        self.sites = self._with_all_sizes(np.concatenate(parts))

    def _with_all_sizes(self, sites: Ints) -> Ints:
        place = self._network.places.of_site
        wanted = np.isin(place, place[sites]) & (place >= 0)
        wanted[sites] = True
        return np.flatnonzero(wanted & self._network.location.allowed)

    def grow(self, own: Bound, everywhere: Bound) -> bool:
        """From around each working site, add the other that would gain most at the working set's own prices."""
        rate, bonus = own.vector[-2:] - everywhere.vector[-2:]
        margins = everywhere.reduced[: self._network.sites] + rate * self._network.location.size - bonus
        overpaid = np.setdiff1d(self.everywhere[margins[self.everywhere] < 0], self.sites)
        if not len(overpaid):
            return False
        joining = best_around(self._points, overpaid, -margins[overpaid], self.sites)
        self.add(joining[: LARGE.joining_per_site * self._open_count + 10])
        return True

    def add(self, sites: Ints) -> None:
        self.sites = self._with_all_sizes(np.append(self.sites, sites))
