"""The method of evaluate."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, divide, dot
from fastlp.core.errors import InputError
from fastlp.core.names import Names, listing
from fastlp.families.evaluation.question import GivenPlan
from fastlp.families.location.details import PlanCertificate
from fastlp.families.network.details import NetworkSolution
from fastlp.limits import Limits
from fastlp.outcome import Outcome
from fastlp.problems.costs import CostTable
from fastlp.problems.location import Location
from fastlp.problems.network import Flows, Network
from fastlp.problems.sparse import as_sparse
from fastlp.problems.stated import broken_site_rules, overloads
from fastlp.result import Status
from fastlp.solvers.location.capacity.methods import searched
from fastlp.solvers.location.capacity.settling import NetworkPlan, cost_terms
from fastlp.solvers.location.outcome import rate_notes
from fastlp.solvers.location.study import account


def evaluate(question: GivenPlan, limits: Limits) -> Outcome[NetworkSolution, PlanCertificate]:
    location = question.location
    network = Network(location)
    homes, distances = location.nearest(np.flatnonzero(location.forced))
    details = location.described() | _coverage(location, distances)
    if len(unreached := np.flatnonzero(np.isinf(distances) & ~network.optional)):
        return Outcome(
            status=Status.INFEASIBLE,
            solution={},
            certificate={"unreached": location.clients.take(unreached)},
            message=location.explain_unreached(unreached),
            details=details,
        )
    rest = np.flatnonzero(~question.assigned & np.isfinite(distances))
    others = (rest, homes[rest], np.ones(len(rest)))
    clients, sites, shares = (np.append(given, other) for given, other in zip(question.pairs, others, strict=True))
    left = 1 - np.bincount(clients, shares, len(homes)).astype(float)
    flows = Flows(
        location.forced.astype(float), clients, sites, shares, left * (left > 1e-9), np.zeros((0, network.sites))
    )
    if network.plants:
        supply = _supply(network, network.loads(flows), limits)
        flows = flows._replace(opened=np.append(flows.opened, supply.any(axis=1)), supply=supply)
    cost = math.fsum(cost_terms(network, flows).values())
    plan = NetworkPlan(cost, location.forced.astype(float), clients, sites, shares, flows)
    solution = account.solution_of(network, plan, split=bool(np.any(shares != 1)))
    broken = _broken(question, network, flows, solution)
    unlisted = f"{len(rest):,} clients have no assignment, and go to their nearest site."
    return Outcome(
        status=Status.OVERLOADED if broken else Status.FEASIBLE,
        message=" ".join(f"{how[0].upper()}{how[1:]}." for how in broken) or None,
        solution=solution,
        certificate={},
        objective=cost,
        details=details | account.figures_of(network, plan),
        notes=(*([unlisted] if len(rest) and question.assigned.any() else []), *rate_notes(location)),
    )


def _coverage(location: Location, distances: Floats) -> dict[str, object]:
    if location.max_distance == math.inf or "max_distance" not in location.options:
        return {}
    covered, total = np.isfinite(distances), float(location.given_weights.sum())
    share = dot(location.given_weights, covered * 1.0) / total if total else 1.0
    return {"total_weight": total, "covered_share": share, "covered_clients": int(covered.sum())}


def _supply(network: Network, loads: Floats, limits: Limits) -> Floats:
    """The cheapest way to bring in those loads. That is cflp, with the sites for clients and the plants for sites."""
    supply, busy = np.zeros((network.plants, network.sites)), np.flatnonzero(loads)
    lanes = network.lanes[:, busy].T
    if cut_off := network.location.sites.take(busy[np.isinf(lanes).all(axis=1)]):
        raise InputError(f"the plan serves clients from {listing(cut_off)}, to which no plant has a lane")
    if len(busy):
        tier = Location(
            clients=Names(len(busy)),
            sites=network.plant_names,
            costs=CostTable.of(as_sparse(lanes, dense_zeros=True)),
            weights=loads[busy],
            opening_cost=network.plant_cost,
            capacity=network.output,
        )
        inner = limits.inner(0.0).at_usual_effort()
        plan = searched(tier, inner, single_source=False)[1]
        # Plants that cannot make enough are shown overloaded.
        plan = plan or searched(replace(tier, capacity=None), Limits(eps=0.0), single_source=False)[1]
        assert plan is not None
        supply[plan.sites, busy[plan.clients]] = plan.shares * loads[busy[plan.clients]]
    return supply * divide(loads, supply.sum(axis=0))


def _broken(question: GivenPlan, network: Network, flows: Flows, solution: NetworkSolution) -> list[str]:
    location = question.location
    over = None if question.capacity_is_nominal else overloads(location, solution)
    broken = [*([over] if over else []), *broken_site_rules(location, solution)]
    far = network.far(flows, location.distances(flows.clients, flows.sites))
    for level in np.flatnonzero(far > network.allowed_far + 1e-9 * network.total_demand):
        broken.append(f"the plan does not serve {location.service_in_words(location.brief.service[level])}")
    if plants := network.plant_names.take(np.flatnonzero(flows.supply.sum(axis=1) > network.output * (1 + 1e-9))):
        broken.append(f"the plan exceeds the capacity of the plant {listing(plants)}")
    if question.single_source and len(flows.clients) > len(np.unique(flows.clients)):
        broken.append("the plan splits a client between sites")
    return broken
