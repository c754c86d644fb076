"""Check results of cflp, k-center and max-cover. docs/how-it-works/certificates.md derives the formulas."""

import math
from collections import defaultdict, deque
from fractions import Fraction

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, all_whole, dot
from fastlp.families.siting.question import Siting
from fastlp.problems.location import Location
from fastlp.result import Result, Status
from fastlp.verify import claims, location
from fastlp.verify.arithmetic import Exact, Rounded
from fastlp.verify.claims import TOLERANCE, Verdict, require
from fastlp.verify.distances import Distances
from fastlp.verify.figures import check_figures
from fastlp.verify.site_cases import ROUNDING, SiteCases


def _plan(problem: Location, result: Result, *, split: bool = False, serving_all: bool = True) -> location.Served:
    served = location.served_by(problem, result, split=split)
    location.check_rules(problem, served, serving_all=serving_all)
    used = math.fsum(problem.size * served.opened)
    require(used <= problem.limit, f"the open sites use {used:.12g} of a limit of {problem.limit:.12g}")
    check_figures(problem, result.details, served)
    return served


def _capacities(problem: Location) -> Floats:
    return np.full(len(problem.sites), np.inf) if problem.capacity is None else problem.capacity


def check_loads(problem: Location, served: location.Served, *, single_source: bool) -> None:
    loads = np.bincount(served.sites, problem.demands[served.clients] * served.shares, len(problem.sites))
    rounding = 0.0 if single_source and all_whole(problem.demands) else TOLERANCE
    for site in np.flatnonzero(loads > _capacities(problem) * (1 + rounding))[:1]:
        held = f"its capacity of {_capacities(problem)[site]:.12g}"
        raise claims.RejectedError(f"site '{problem.sites[site]}' serves {loads[site]:.12g}, above {held}")


def check_capacities(question: Siting, result: Result, exact: bool) -> Verdict:
    problem, numbers, single = question.location, Exact() if exact else Rounded(), question.single_source
    require(result.status != Status.UNBOUNDED, "a location problem cannot be unbounded")
    cases = SiteCases(numbers=numbers, problem=problem, charge=problem.charge, capacitated=True, single_source=single)
    if result.status == Status.INFEASIBLE:
        if result.certificate.keys() & {"oversize", "crowded"}:
            check_shortage(question, result)
            return Verdict(True, exact=exact)
        return location.check_infeasible(
            numbers, problem, result, lambda: cases.proved_by(result.certificate) > location.dearest(problem)
        )
    proved = max(cases.proved_by(result.certificate), numbers.lift(0.0))
    if single and location.has_whole_costs(problem):
        proved = claims.rounded_up(proved)
    claims.require_bound(result.bound, float(proved))
    if not result.solution:
        return location.bound_alone(result, proved, exact)
    served = _plan(problem, result, split=not single)
    check_loads(problem, served, single_source=single)
    cost = location.checked_cost(problem, result, served)
    claims.require_gap(result)
    if not exact:
        return Verdict(True, objective=cost, bound=float(proved))
    upper = exact_cost(problem, served)
    open_end = "in exact arithmetic, a load exceeds its capacity" if upper is None else None
    return Verdict(True, None, cost, float(proved), True, proved, upper, open_end)


def _usable_sites(question: Siting, clients: Ints) -> Flags:
    """The sites that any of these clients may use."""
    problem = question.location
    reach, usable = np.full(len(problem.clients), -1.0), np.zeros(len(problem.sites), dtype=bool)
    reach[clients] = np.inf
    for owners, sites, _ in Distances(problem).within(reach):
        usable[sites[problem.demands[owners] <= _capacities(problem)[sites]] if question.single_source else sites] = (
            True
        )
    return usable


def check_shortage(question: Siting, result: Result) -> None:
    """An empty list of crowded clients stands for all of them."""
    problem = question.location
    claims.require_no_numbers(result)
    key = "oversize" if "oversize" in result.certificate else "crowded"
    clients = claims.distinct_positions(problem.clients, result.certificate[key], "client", f"'{key}'")
    if key == "oversize":
        require(len(clients) and not _usable_sites(question, clients).any(), "a client said to be too large has a site")
        return
    sites = _usable_sites(question, clients) if len(clients) else problem.allowed
    free = np.sort(_capacities(problem)[sites & ~problem.forced])[::-1]
    room = len(free) if problem.k is None else max(problem.k - int(problem.forced.sum()), 0)
    held = np.append(_capacities(problem)[sites & problem.forced], free[:room])
    needed = Exact().lift(problem.demands[clients] if len(clients) else problem.demands).sum()
    short = np.isfinite(held).all() and sum(map(Fraction, held.tolist())) * Fraction(ROUNDING) < needed
    require(short, "the clients said to be crowded fit in the sites that they may use")


def exact_cost(problem: Location, served: location.Served) -> Fraction | None:
    """Shares are rounded, so what they put over a capacity is passed on through split clients to a site with room."""
    lift = Exact().lift
    shares, demands, totals = lift(served.shares), lift(problem.demands), Exact().zeros(len(problem.clients))
    np.add.at(totals, served.clients, shares)
    shares = shares / totals[served.clients]
    room = {
        site: Fraction(size) if size < math.inf else demands.sum()
        for site, size in enumerate(_capacities(problem).tolist())
        if served.opened[site]
    }
    pairs = list(zip(served.clients.tolist(), served.sites.tolist(), strict=True))
    at_site, of_client = defaultdict(list), defaultdict(list)
    for entry, (client, site) in enumerate(pairs):
        room[site] -= shares[entry] * demands[client]
        if shares[entry] < 1 and demands[client]:
            at_site[site].append(entry)
            of_client[client].append(entry)
    for start in room:
        paths, waiting = {start: list[tuple[int, int]]()}, deque([start])
        while waiting and room[start] < 0:
            site = waiting.popleft()
            moved = min(
                -room[start], room[site], *(shares[entry] * demands[pairs[entry][0]] for entry, _ in paths[site])
            )
            if moved > 0:
                room[start], room[site] = room[start] + moved, room[site] - moved
                for source, target in paths[site]:
                    shares[source] -= moved / demands[pairs[source][0]]
                    shares[target] += moved / demands[pairs[source][0]]
            for source in at_site[site]:
                for target in of_client[pairs[source][0]]:
                    if pairs[target][1] not in paths:
                        paths[pairs[target][1]] = [*paths[site], (source, target)]
                        waiting.append(pairs[target][1])
        if room[start] < 0:
            return None
    service = Exact().dot(lift(problem.weights)[served.clients] * shares, lift(served.distances))
    return Fraction(Exact().dot(lift(problem.charge), lift(served.opened)) + service)


def _needs_more_sites(numbers: Rounded, problem: Location, result: Result, radius: float) -> bool:
    """Whether the certificate proves that k sites cannot bring every client nearer than the radius."""
    within = float(np.nextafter(radius, -1.0))
    cases = SiteCases(
        numbers=numbers, problem=problem.without_limit(), charge=np.ones(len(problem.sites)), within=within
    )
    return radius <= 0 or bool(cases.proved_by(result.certificate) > problem.limit)


def check_center(question: Siting, result: Result, exact: bool) -> Verdict:
    problem, numbers = question.location, Exact() if exact else Rounded()
    require(result.status != Status.UNBOUNDED, "a location problem cannot be unbounded")
    if result.status == Status.INFEASIBLE:
        return location.check_infeasible(
            numbers, problem, result, lambda: _needs_more_sites(numbers, problem, result, math.inf)
        )
    bound = result.bound or 0.0
    require(
        _needs_more_sites(numbers, problem, result, bound),
        f"the certificate does not rule out distances below {bound:.12g}",
    )
    if not result.solution:
        return location.bound_alone(result, Fraction(bound), exact)
    worst = float(_plan(problem, result).distances.max())
    claims.require_equal("objective", result.objective, worst)
    claims.require_gap(result)
    return Verdict(True, None, worst, bound, exact, *((Fraction(bound), Fraction(worst)) if exact else ()))


def check_coverage(question: Siting, result: Result, exact: bool) -> Verdict:
    problem, numbers = question.location, Exact() if exact else Rounded()
    require(result.status != Status.UNBOUNDED, "a location problem cannot be unbounded")
    if result.status == Status.INFEASIBLE:
        claims.require_no_numbers(result)
        require(
            math.fsum(problem.size[problem.forced]) > problem.limit, "the sites that must open fit within the limit"
        )
        return Verdict(True, exact=exact)
    cases = SiteCases(
        numbers=numbers,
        problem=problem,
        charge=np.zeros(len(problem.sites)),
        within=math.inf,
        forfeits=problem.weights,
        times=question.times,
    )
    proved = cases.proved_by(result.certificate)
    proved = -(claims.rounded_up(proved) if all_whole(problem.weights) else proved)
    if proved < problem.weights[problem.weights > 0].min(initial=math.inf):
        # Less than the lightest client is nobody.
        proved = numbers.lift(0.0)
    claims.require_bound(result.bound, float(proved), maximize=True)
    served = _plan(problem, result, serving_all=False)
    if question.times > 1:
        counts = np.zeros(len(problem.clients))
        for clients, sites, _ in Distances(problem).within_among(counts + np.inf, served.opened > 0):
            counts += np.bincount(clients, served.opened[sites], len(counts))
        for client in served.clients[counts[served.clients] < question.times][:1]:
            raise claims.RejectedError(
                f"client '{problem.clients[client]}' has fewer than {question.times} sites within reach"
            )
    covered = dot(problem.weights[served.clients], served.shares)
    claims.require_equal("objective", result.objective, covered)
    claims.require_gap(result)
    attained = sum(map(Fraction, problem.weights[served.clients].tolist()), Fraction(0)) if exact else None
    return Verdict(True, None, covered, float(proved), exact, attained, proved if exact else None)
