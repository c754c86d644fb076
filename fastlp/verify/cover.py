"""Check a whole cover against its LP bound or its tree. What covers what is worked out afresh from the instance."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fastlp.core.arrays import Floats, Ints, all_whole, dot
from fastlp.core.names import Names, made_distinct
from fastlp.families.cover.question import Cover
from fastlp.limits import noise_beside, require_within
from fastlp.problems.costs import Pairs
from fastlp.problems.graph import Graph
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP, bare_lp, with_count
from fastlp.problems.partial_cover import needing, with_excuses
from fastlp.problems.sparse import Sparse
from fastlp.problems.tidying import beyond_a_cover
from fastlp.problems.whole_data import whole_above, whole_below
from fastlp.result import Result, Status
from fastlp.verify import claims
from fastlp.verify.arithmetic import Exact, Rounded
from fastlp.verify.claims import Verdict, require
from fastlp.verify.distances import Distances
from fastlp.verify.graph_lp import require_faithful
from fastlp.verify.lp import check_infeasible, checked_load, multipliers, proved_bound
from fastlp.verify.whole import BEYOND_THE_LP, WholeCases, exactly_attained


def _incidence(counts: Ints, members: Ints, elements: Names, sets: Names, cost: Floats | None) -> PositiveLP:
    """`members` lists, element after element, the sets that cover it."""
    matrix = Sparse(np.append(0, np.cumsum(counts, dtype=np.int64)), members.astype(np.int32), None, len(sets))
    return bare_lp(matrix, cost=cost, upper=1.0, rows=elements, columns=sets)


def _of_graph(graph: Graph) -> PositiveLP:
    proper = graph.tails != graph.heads
    ends = np.stack([graph.tails, graph.heads], axis=1)
    # A loop has only one end.
    members = ends.reshape(-1) if proper.all() else ends[np.stack([np.ones_like(proper), proper], axis=1)]
    return _incidence(1 + proper, members, graph.edges, graph.vertices, graph.weights)


def _pairs_that_matter(location: Location, result: Result) -> Iterator[Pairs]:
    """Prices alone prove nothing by a client that has none, so such a client is measured only to the chosen sites."""
    distances = Distances(location)
    if distances.points is None or result.certificate.keys() != {"duals"}:
        yield from distances.within(np.full(len(location.clients), np.inf))
        return
    priced = claims.dense(result.certificate, "duals", _elements(location), "row")[: len(location.clients)] > 0
    yield from distances.within(np.where(priced, np.inf, -1.0))
    if result.solution:
        chosen = np.zeros(len(location.sites), dtype=bool)
        chosen[claims.distinct_positions(location.sites, result.solution.get("chosen"), "member", "'chosen'")] = True
        yield from distances.within_among(np.where(priced, -1.0, np.inf), chosen)


def _forced(location: Location) -> Ints:
    return np.unique(location.sites.find(location.force_open, "site"))


def _elements(location: Location) -> Names:
    added = [f"{site} is forced open" for site in location.sites.take(_forced(location))]
    return Names.of(made_distinct([*location.clients, *added])) if added else location.clients


def _of_location(location: Location, result: Result) -> PositiveLP:
    """A site that is forced open is the only cover of an element of its own."""
    count, forced = len(location.clients), _forced(location)
    owners: list[Ints] = [count + np.arange(len(forced))]
    members: list[Ints] = [forced]
    total = 0
    for clients, sites, _ in _pairs_that_matter(location, result):
        total += len(sites)
        require_within("PAIRS", total, "the number of pairs within the maximum distance")
        owners.append(clients)
        members.append(sites)
    elements = _elements(location)
    owner = np.concatenate(owners)
    ordered = np.concatenate(members)[np.argsort(owner, kind="stable")]
    return _incidence(
        np.bincount(owner, minlength=len(elements)), ordered, elements, location.sites, location.opening_cost
    )


def _of_sets(lp: PositiveLP) -> PositiveLP:
    """Whole sets meet a fractional need only by passing it, and cannot be taken in part."""
    require_faithful(lp)
    plain = lp.goal == "min" and not lp.negated and not lp.packs
    require(plain, "the model is not a set cover")
    demand = whole_above(lp.demand) if lp.matrix.values is None else lp.demand
    return replace(lp, demand=demand, upper=whole_below(np.minimum(lp.upper, 1)))


def _stated(instance: PositiveLP | Location | Graph, result: Result) -> PositiveLP:
    if isinstance(instance, Graph):
        return _of_graph(instance)
    return _of_location(instance, result) if isinstance(instance, Location) else _of_sets(instance)


def _chosen(question: Cover, lp: PositiveLP, result: Result) -> Floats:
    x = np.zeros(lp.matrix.width)
    x[claims.distinct_positions(lp.columns, result.solution.get("chosen"), "member", "'chosen'")] = 1
    checked_load(lp, x)
    if lp.matrix.values is not None:
        for broken in WholeCases(Rounded(), lp, np.ones(len(x), dtype=bool)).broken_rows(x):
            raise claims.RejectedError(broken)
    require(question.k is None or x.sum() <= question.k, f"{x.sum():.0f} sets are chosen, but k is {question.k}")
    return x


def _check_limited(numbers: Rounded, question: Cover, lp: PositiveLP, result: Result) -> Verdict:
    """`lp` has the limit as its last row. A fractional cover may exceed it, if it says by how much."""
    whole = np.full(lp.matrix.width, not question.fractional)
    cases, exact = WholeCases(numbers, lp, whole), numbers.exact
    if result.status == Status.INFEASIBLE:
        claims.require_no_numbers(result)
        require(cases.rules_out_everything(result.certificate), "the certificate does not rule out every cover")
        return Verdict(True, exact=exact)
    proved = cases.proved_by(result.certificate)
    claims.require_bound(result.bound, float(proved), noise=cases.noise_at(float(proved)))
    lower = Fraction(proved) if exact and abs(proved) < math.inf else None
    if not result.solution:
        require(result.status == Status.STOPPED and result.objective is None, "the result holds no solution")
        return Verdict(True, None, None, float(proved), exact, lower)
    x = claims.dense(result.solution, "x", lp.columns, "set") if question.fractional else _chosen(question, lp, result)
    excess = math.fsum(x) - lp.capacity[-1] if checked_load(lp, x) > 1 + claims.TOLERANCE else 0.0
    require(question.fractional or not excess, "a row is above its maximum")
    claims.require_equal("excess over k", result.details.get("excess", 0.0), excess)
    objective = dot(lp.cost, x) + lp.constant
    claims.require_equal("objective", result.objective, objective, cases.noise_at(objective))
    beyond = excess > 0 and result.bound is not None and objective <= result.bound
    claims.require_gap(result, beyond=beyond, noise=cases.noise_at(objective))
    loosened = (f"the sets exceed k by {excess:.10g}",) if excess else ()
    attained = exactly_attained(lp, whole, x) if exact else (None, None)
    return Verdict(True, None, objective, float(proved), exact, lower, *attained, loosened=loosened)


def _check_share(numbers: Rounded, question: Cover, lp: PositiveLP, result: Result) -> Verdict:
    """The result is held to a model in which an element may be excused. Those that the choice leaves short are."""
    assert question.share is not None
    weights = question.weights
    model = with_excuses(lp if question.k is None else with_count(lp, question.k), weights, question.share)
    if result.solution:
        x = np.zeros(lp.matrix.width)
        x[claims.distinct_positions(lp.columns, result.solution.get("chosen"), "member", "'chosen'")] = 1
        is_short = (Rounded().times(lp.matrix, x) < lp.demand * (1 - claims.TOLERANCE))[: len(weights)]
        covered = float(weights[~is_short].sum() / weights.sum()) if weights.any() else 1.0
        is_enough = weights[is_short].sum() <= model.capacity[-1] * (1 + claims.TOLERANCE)
        require(is_enough, f"the choice covers only {100 * covered:.10g}% of the weight")
        claims.require_equal("covered share", result.details.get("covered_share", covered), covered)
        require(question.k is None or x.sum() <= question.k, f"{x.sum():.0f} sets are chosen, but k is {question.k}")
        result = replace(result, solution={"chosen": model.columns.take(np.flatnonzero(np.append(x, is_short)))})
    return _check_limited(numbers, replace(question, k=None), model, result)


def check_cover(question: Cover, result: Result, exact: bool) -> Verdict:
    verdict = _check(question, result, exact)
    overridden = beyond_a_cover(question.instance) if isinstance(question.instance, PositiveLP) else ()
    dropped = tuple(f"each set is taken once or not at all, though the model has {fact.words}" for fact in overridden)
    return replace(verdict, loosened=verdict.loosened + dropped)


def _check(question: Cover, result: Result, exact: bool) -> Verdict:
    lp = needing(_stated(question.instance, result), question.times, question.elements)
    numbers = Exact() if exact else Rounded()
    require(result.status != Status.UNBOUNDED, "a cover cannot be unbounded")
    if question.share is not None:
        return _check_share(numbers, question, lp, result)
    require("covered_share" not in result.details, "a covered share is claimed, but the question has none")
    # A proof that takes no account of the limit on sets holds with it too.
    if question.k is not None and "packing_duals" in result.certificate:
        return _check_limited(numbers, question, with_count(lp, question.k), result)
    if result.status == Status.INFEASIBLE:
        return check_infeasible(numbers, lp, result)
    require(not question.fractional, "the certificate lacks 'packing_duals'")
    x = _chosen(question, lp, result)
    costs = lp.cost[x > 0]
    objective = numbers.dot(numbers.lift(costs), numbers.lift(np.ones(len(costs)))) + numbers.lift(lp.constant)
    require(not result.details.get("excess"), "an excess over k is claimed, but there is none")
    whole = all_whole(np.append(lp.cost, lp.constant))
    noise = 0.0 if whole else noise_beside(float(objective), lp.constant)
    claims.require_equal("objective", result.objective, float(objective), noise)
    at_root = multipliers(lp, result)
    if BEYOND_THE_LP & result.certificate.keys():
        proved = WholeCases(numbers, lp, np.ones(len(x), dtype=bool)).proved_by(result.certificate)
    else:
        proved = proved_bound(numbers, lp, *at_root)
    if whole:
        proved = claims.rounded_up(proved)
    claims.require_bound(result.bound, float(proved), noise=noise)
    claims.require_gap(result, noise=noise)
    if not exact:
        return Verdict(True, None, float(objective), float(proved))
    attained = (objective, None) if lp.matrix.values is None else exactly_attained(lp, np.ones(len(x), dtype=bool), x)
    return Verdict(True, None, float(objective), float(proved), True, proved, *attained)
