"""Check results of locate, and the plans of a network study. docs/how-it-works/certificates.md derives the formulas."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, all_whole, dot
from fastlp.families.network.question import Study
from fastlp.problems.network import Flows, Network
from fastlp.result import Result, Status
from fastlp.verify import claims, location, siting
from fastlp.verify.arithmetic import Exact, Number, Numbers, Rounded
from fastlp.verify.claims import TOLERANCE, Verdict, require
from fastlp.verify.figures import check_figures, require_figures
from fastlp.verify.site_cases import SiteCases


class Checked(NamedTuple):
    """A plan in good shape, at its true cost. `broken` says which limits it does not keep, capacities apart."""

    served: location.Served
    flows: Flows
    cost: float
    broken: list[str]


def check_study(question: Study, result: Result, exact: bool) -> Verdict:
    problem, numbers = question.location, Exact() if exact else Rounded()
    network = Network(problem)
    require(result.status != Status.UNBOUNDED, "a location problem cannot be unbounded")
    if result.status == Status.INFEASIBLE:
        return _check_infeasible(numbers, question, network, result)
    proved = max(_proved(numbers, question, result), numbers.lift(0.0))
    is_whole = question.single_source or question.uncapacitated is not None
    if is_whole and not problem.brief and location.has_whole_costs(problem):
        proved = claims.rounded_up(proved)
    claims.require_bound(result.bound, float(proved))
    if not result.solution:
        return location.bound_alone(result, proved, exact)
    plan = checked_plan(network, result, split=not question.single_source)
    siting.check_loads(problem, plan.served, single_source=question.single_source)
    for how in plan.broken[:1]:
        raise claims.RejectedError(how)
    claims.require_gap(result)
    if not exact:
        return Verdict(True, objective=plan.cost, bound=float(proved))
    upper = _exactly_attained(network, plan) if problem.brief else siting.exact_cost(problem, plan.served)
    open_end = "in exact arithmetic, the plan misses a limit by a rounding" if upper is None else None
    return Verdict(True, None, plan.cost, float(proved), True, proved, upper, open_end)


def _proved(numbers: Rounded, question: Study, result: Result) -> Number:
    if (plain := question.uncapacitated) is not None:
        return location.proved_bound(numbers, plain, result)
    problem, single = question.location, question.single_source
    cases = SiteCases(numbers=numbers, problem=problem, charge=problem.charge, capacitated=True, single_source=single)
    return cases.proved_by(result.certificate)


def _check_infeasible(numbers: Rounded, question: Study, network: Network, result: Result) -> Verdict:
    problem, proof = question.location, result.certificate
    claims.require_no_numbers(result)
    if "service_level" in proof:
        _check_out_of_reach(numbers, network, proof)
    elif "prices" in proof and not proof.keys() & {"oversize", "crowded", "unreached"}:
        lanes = network.lanes[np.isfinite(network.lanes)]
        by_unit = network.unit_cost.max() + lanes.max(initial=0.0) + network.unserved_cost.max()
        rest = network.close_cost.sum() + network.plant_cost.sum() + by_unit * network.demands.sum()
        dearest = location.dearest(problem) + rest * (1 + TOLERANCE)
        require(_proved(numbers, question, result) > dearest, "the prices do not prove that no plan keeps the rules")
    else:
        require(not network.optional.any(), "demand may go unserved, so that is no proof")
        if proof.keys() & {"oversize", "crowded"}:
            siting.check_shortage(question, result)
        else:
            location.check_infeasible(numbers, problem, result, lambda: False)
    return Verdict(True, exact=numbers.exact)


def _check_out_of_reach(numbers: Rounded, network: Network, proof: Mapping[str, object]) -> None:
    """With no rule but the limit on the sites, too little demand can be brought within a level's distance."""
    problem, level = network.location, proof["service_level"]
    require(type(level) is int and 1 <= level <= len(network.radii), "there is no such service level")
    assert isinstance(level, int)
    cases = SiteCases(
        numbers=numbers,
        problem=replace(problem, weights=network.demands),
        charge=np.zeros(network.sites),
        within=float(network.radii[level - 1]),
        forfeits=network.demands,
    )
    least_far = numbers.lift(network.demands).sum() + cases.proved_by(proof)
    require(least_far > numbers.lift(network.allowed_far[level - 1]), "the prices do not rule the service level out")


def checked_plan(network: Network, result: Result, *, split: bool) -> Checked:
    problem, solution = network.location, result.solution
    served = location.served_by(problem, result, split=split)
    location.check_rules(problem, served, serving_all=False)
    unserved = claims.dense(solution, "unserved", problem.clients, "client")
    totals = np.bincount(served.clients, served.shares, len(unserved)) + unserved
    for wrong, reason in (
        (totals < 1 - TOLERANCE, "client '{}' is not fully served"),
        (totals > 1 + TOLERANCE, "the shares of client '{}' add up to more than 1"),
        ((unserved > 0) & ~network.optional, "client '{}' may not go unserved"),
    ):
        require(not wrong.any(), reason.format(problem.clients[int(np.argmax(wrong))]))
    running = np.zeros(network.plants)
    running[claims.distinct_positions(network.plant_names, solution.get("plants", []), "plant", "'plants'")] = 1
    opened = np.append(served.opened, running)
    flows = Flows(opened, served.clients, served.sites, served.shares, unserved, _supply(network, solution, running))
    loads = network.loads(flows)
    if network.plants:
        unequal = ~np.isclose(flows.supply.sum(axis=0), loads, rtol=TOLERANCE, atol=0)
        require(not unequal.any(), f"the supply of site '{problem.sites[int(np.argmax(unequal))]}' is not its load")
    terms = {term: float(cost) for term, cost in _cost_terms(Rounded(), network, flows, served.distances).items()}
    cost = math.fsum(terms.values())
    claims.require_equal("objective", result.objective, cost)
    check_figures(problem, result.details, served)
    far = network.far(flows, served.distances)
    levels = zip(problem.brief.service, (1 - far / (network.total_demand or 1.0)).tolist(), strict=True)
    outputs = flows.supply.sum(axis=1)[running > 0].tolist()
    still_open = set(problem.sites.take(np.flatnonzero(served.opened)))
    actual = {
        "costs": terms,
        "service": [{"distance": level.distance, "required": level.share, "share": share} for level, share in levels],
        "unserved_demand": dot(network.demands, unserved),
        "plant_loads": dict(zip(network.plant_names.take(np.flatnonzero(running)), outputs, strict=True)),
        "closed": [site for site in problem.existing if site not in still_open],
    }
    require_figures(result.details, actual)
    return Checked(served, flows, cost, list(_broken(network, flows, loads, far, split=split)))


def _supply(network: Network, solution: Mapping[str, object], running: Floats) -> Floats:
    sent = solution.get("supply", {})
    require(isinstance(sent, Mapping), "'supply' must map each plant to {site: amount}")
    assert isinstance(sent, Mapping)
    supply = np.zeros((network.plants, network.sites))
    for plant, name in zip(claims.positions(network.plant_names, list(sent), "plant", "'supply'"), sent, strict=True):
        supply[plant] = claims.dense(sent, name, network.location.sites, "site")
        require(running[plant] or not supply[plant].any(), f"plant '{name}' is closed, and yet sends something")
        require(
            np.isfinite(network.freight[plant, supply[plant] > 0]).all(), f"plant '{name}' uses a lane that it lacks"
        )
    return supply


def _cost_terms(numbers: Rounded, network: Network, flows: Flows, distances: Floats) -> dict[str, Number]:
    """The plan's numbers have been lifted."""
    problem, lift, dot = network.location, numbers.lift, numbers.dot
    sites, shipped = flows.opened[: network.sites], flows.supply > 0
    return {
        "opening": dot(lift(problem.charge), sites),
        "closing": dot(lift(network.close_cost), 1 - sites),
        "outbound": dot(lift(problem.weights[flows.clients]) * flows.shares, lift(distances)),
        "handling": dot(lift(network.demands[flows.clients]) * flows.shares, lift(network.unit_cost[flows.sites])),
        "plant_opening": dot(lift(network.plant_cost), flows.opened[network.sites :]),
        "production": dot(lift(network.production_cost), flows.supply.sum(axis=1)),
        "inbound": dot(lift(network.freight[shipped]), flows.supply[shipped]),
        "unserved": dot(lift(network.demands) * lift(network.unserved_cost), flows.unserved),
    }


def _broken(network: Network, flows: Flows, loads: Floats, far: Floats, *, split: bool) -> Iterator[str]:
    problem, groups, sites = network.location, network.groups, flows.opened[: network.sites]
    rounding = TOLERANCE if split or not all_whole(network.demands) else 0.0
    if (used := math.fsum(problem.size * sites)) > problem.limit:
        yield f"the open sites use {used:.12g} of a limit of {problem.limit:.12g}"
    for site in np.flatnonzero(loads < network.min_load * sites * (1 - rounding))[:1]:
        least = f"its least load of {network.min_load[site]:.12g}"
        yield f"site '{problem.sites[site]}' serves {loads[site]:.12g}, below {least}"
    for place in np.flatnonzero(network.counts(network.places, sites) > 1)[:1]:
        yield f"more than one size is open at '{network.places.names[place]}'"
    counts = network.counts(groups.labels, sites)
    for group in np.flatnonzero((counts < groups.least) | (counts > groups.most))[:1]:
        limits = f"its limits of {groups.least[group]:g} and {groups.most[group]:g}"
        yield f"the group '{groups.labels.names[group]}' has {counts[group]:g} open, outside {limits}"
    for level in np.flatnonzero(far > network.allowed_far + TOLERANCE * network.total_demand):
        yield f"the plan does not serve {problem.service_in_words(problem.brief.service[level])}"
    outputs = flows.supply.sum(axis=1)
    for plant in np.flatnonzero(outputs > network.output * (1 + TOLERANCE))[:1]:
        most = f"its capacity of {network.output[plant]:.12g}"
        yield f"plant '{network.plant_names[plant]}' sends {outputs[plant]:.12g}, above {most}"


def _exact_flows(network: Network, flows: Flows) -> tuple[Flows, Numbers]:
    """The plan in fractions, with shares that add up to 1 and supplies that add up to the loads; and those loads."""
    numbers = Exact()
    shares, unserved = numbers.lift(flows.shares), numbers.lift(flows.unserved)
    totals, loads = unserved.copy(), numbers.zeros(network.sites)
    np.add.at(totals, flows.clients, shares)
    shares = shares / totals[flows.clients]
    np.add.at(loads, flows.sites, numbers.lift(network.demands[flows.clients]) * shares)
    supply = numbers.lift(flows.supply.ravel()).reshape(flows.supply.shape)
    for site in np.flatnonzero(flows.supply.any(axis=0)):
        supply[:, site] *= loads[site] / supply[:, site].sum()
    return Flows(numbers.lift(flows.opened), flows.clients, flows.sites, shares, unserved / totals, supply), loads


def exact_cost(network: Network, plan: Checked) -> Fraction:
    flows = _exact_flows(network, plan.flows)[0]
    return Fraction(sum(_cost_terms(Exact(), network, flows, plan.served.distances).values()))


def _exactly_attained(network: Network, plan: Checked) -> Fraction | None:
    flows, loads = _exact_flows(network, plan.flows)
    demands = Exact().lift(network.demands)
    served, unserved = demands[flows.clients] * flows.shares, Exact().dot(demands, flows.unserved)
    far = [served[plan.served.distances > radius].sum() + unserved for radius in network.radii]
    amounts = [*loads, *far, *flows.supply.sum(axis=1), *(network.min_load * plan.served.opened).tolist()]
    limits = [*network.capacity.tolist(), *network.allowed_far.tolist(), *network.output.tolist(), *loads]
    is_kept = all(amount <= limit for amount, limit in zip(amounts, limits, strict=True))
    return exact_cost(network, plan) if is_kept else None
