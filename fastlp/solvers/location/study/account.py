"""The plan of a network study, in the user's names."""

from typing import cast

import numpy as np

from fastlp.core.arrays import dot
from fastlp.core.names import Shares, Vector
from fastlp.families.network.details import NetworkSolution
from fastlp.problems.network import Flows, Network
from fastlp.solvers.location.capacity.settling import NetworkPlan, cost_terms
from fastlp.solvers.location.median.incumbent import Plan
from fastlp.solvers.location.outcome import capacity_figures, whole_solution


def flows_of(network: Network, plan: Plan) -> Flows:
    if isinstance(plan, NetworkPlan):
        return plan.flows
    nobody = np.zeros(len(network.demands))
    return Flows(plan.opened, plan.clients, plan.sites, plan.shares, nobody, np.zeros((0, network.sites)))


def solution_of(network: Network, plan: Plan, *, split: bool) -> NetworkSolution:
    location, flows = network.location, flows_of(network, plan)
    if split:
        shares = Shares((location.clients, location.sites), plan.clients, plan.sites, plan.shares)
        solution = NetworkSolution(open=location.sites.take(np.flatnonzero(plan.opened)), assign=shares)
    else:
        solution = cast(NetworkSolution, whole_solution(location, plan))
    if flows.unserved.any():
        solution["unserved"] = Vector(location.clients, flows.unserved)
    if network.plants:
        running = np.flatnonzero(flows.opened[network.sites :])
        solution["plants"] = network.plant_names.take(running)
        sent = (Vector(location.sites, flows.supply[plant]).as_dict for plant in running)
        solution["supply"] = dict(zip(solution["plants"], sent, strict=True))
    return solution


def figures_of(network: Network, plan: Plan) -> dict[str, object]:
    location, flows = network.location, flows_of(network, plan)
    figures = capacity_figures(location, plan) | {"costs": cost_terms(network, flows)}
    if location.brief.service:
        shares = 1 - network.far(flows, location.distances(plan.clients, plan.sites)) / (network.total_demand or 1.0)
        figures["service"] = [
            {"distance": level.distance, "required": level.share, "share": share}
            for level, share in zip(location.brief.service, shares.tolist(), strict=True)
        ]
    if network.optional.any():
        figures["unserved_demand"] = dot(network.demands, flows.unserved)
    if network.plants:
        running = np.flatnonzero(flows.opened[network.sites :])
        outputs = flows.supply.sum(axis=1)[running].tolist()
        figures["plant_loads"] = dict(zip(network.plant_names.take(running), outputs, strict=True))
    if location.existing:
        figures["closed"] = [site for site in location.existing if not plan.opened[location.sites.positions[site]]]
    return figures
