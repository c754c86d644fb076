"""The quickest engine that can answer a network study."""

from dataclasses import replace
from typing import cast

import numpy as np

from fastlp.families.network.details import NetworkCertificate
from fastlp.families.network.question import Study
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.problems.network import Network
from fastlp.result import Status
from fastlp.solvers.location.capacity import methods as capacity
from fastlp.solvers.location.coverage.max_cover import MaxCoverSearch
from fastlp.solvers.location.lagrangian.relaxation import named_certificate
from fastlp.solvers.location.median import methods as median
from fastlp.solvers.location.median.incumbent import Plan, nearest_plan
from fastlp.solvers.location.outcome import PlanOutcome
from fastlp.solvers.location.parameters import CAPACITY


def attempt(question: Study, limits: Limits) -> tuple[PlanOutcome, Plan | None]:
    """The outcome's status, numbers and certificate stand. Its plan is yet to be put in the user's names."""
    location = question.location
    if (plain := question.uncapacitated) is not None:
        outcome = median.MEDIAN["auto"](plain, limits)
        opened = location.sites.find(outcome.solution.get("open", ()), "site")
        return outcome, nearest_plan(location, opened) if outcome.solution else None
    network, near_enough = Network(location), None
    if len(location.clients) * len(location.sites) <= CAPACITY.reach_pairs or not location.on_demand:
        for level in range(len(network.radii)):
            reach = _Reach(network, level, limits)
            if reach.falls_short:
                return reach.refutation(), None
            near_enough = reach.sites if level == 0 and location.limit < np.inf else near_enough
    return capacity.searched(location, limits, single_source=question.single_source, hint=near_enough)


class _Reach(MaxCoverSearch):
    """Whether the limit on the sites lets enough demand come within a service level's distance."""

    def __init__(self, network: Network, level: int, limits: Limits) -> None:
        location = network.location
        radius = min(float(network.radii[level]), location.max_distance)
        self._level = level
        self._needed = network.total_demand - float(network.allowed_far[level])
        covering: Location = replace(location.bare(), weights=network.demands, max_distance=radius)
        super().__init__(covering, limits.inner(0.0).at_usual_effort())
        # The checker is told of no rounding to whole numbers.
        self.whole = False
        if location.limit < np.inf and not self.done and location.size[location.forced].sum() <= location.limit:
            self.run()

    @property
    def falls_short(self) -> bool:
        return -self.bound < self._needed * (1 - 1e-12)

    @property
    def done(self) -> bool:
        return self.falls_short or -self.objective >= self._needed or super().done

    def refutation(self) -> PlanOutcome:
        certificate = cast(NetworkCertificate, named_certificate(self.problem, self.root, self.tree, whole=False))
        certificate["service_level"] = self._level + 1
        details = self.problem.described() | self.statistics.details()
        return PlanOutcome(status=Status.INFEASIBLE, solution={}, certificate=certificate, details=details)
