"""Solve a capacitated, p-center or maximal covering model as the location question that it is."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import Shares, by_name
from fastlp.families.siting import question, settings
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.problems.postsolve import Point
from fastlp.reformulate.rewrites.siting import Pairs, SitingForm
from fastlp.result import Status
from fastlp.solvers.location.capacity import methods as capacity
from fastlp.solvers.location.coverage import methods as coverage
from fastlp.solvers.location.outcome import PlanOutcome
from fastlp.solvers.lp.general.fallback import Finding


def by_siting(form: SitingForm, limits: Limits) -> Finding:
    location = form.location
    outcome = _solved(form, limits)
    counts: Mapping[str, Any] = outcome.details
    verdict = {Status.SOLVED: "optimal", Status.INFEASIBLE: "infeasible"}.get(outcome.status, "stopped")
    nothing = Point.signed(np.zeros(len(form.model.cost)), np.zeros(len(form.model.rows)))
    found = Finding(verdict, nothing, False, ["location"], nodes=counts.get("nodes", 0))
    found = found._replace(iterations=counts.get("iterations", 0))
    if not outcome.solution:
        return found
    opened: Floats = np.zeros(len(location.sites))
    opened[location.sites.find(outcome.solution["open"], "site")] = 1
    prices = by_name(outcome.certificate.get("prices", {}), location.clients)
    point = form.back(opened, _pairs(location, outcome.solution["assign"]), prices)
    bound = form.rate * outcome.bound + form.model.constant if math.isfinite(outcome.bound) else -math.inf
    return found._replace(point=point, has_point=True, bound=bound)


def _solved(form: SitingForm, limits: Limits) -> PlanOutcome:
    if form.kind == "capacitated":
        wanted = settings.CapacitySettings(single_source=form.single_source)
        return capacity.METHODS["auto"](question.pose_capacities(form.location, wanted), limits)
    if form.kind == "p-center":
        return coverage.K_CENTER["auto"](question.pose_center(form.location, settings.CenterSettings()), limits)
    # Every pair that is listed has a distance of 0.
    reach = settings.CoverageSettings(max_distance=1.0)
    return coverage.MAX_COVER["auto"](question.pose_coverage(form.location, reach), limits)


def _pairs(location: Location, assigned: Mapping[str, Any]) -> Pairs:
    if isinstance(assigned, Shares):
        return assigned.arrays
    clients = location.clients.find(assigned, "client")
    return clients, location.sites.find(assigned.values(), "site"), np.ones(len(clients))
