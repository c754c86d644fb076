"""The methods of set-cover and vertex-cover, by name."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fastlp.core.errors import InputError, option
from fastlp.core.names import Vector, listing
from fastlp.families.cover.details import CoverCertificate
from fastlp.families.cover.question import Cover
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits, Start, poll, relative_gap
from fastlp.outcome import Outcome, whole_status
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP, describe_entry
from fastlp.problems.partial_cover import needing
from fastlp.reformulate import cover as models
from fastlp.result import Status
from fastlp.solvers.cover import as_mip
from fastlp.solvers.cover.as_mip import CoverOutcome
from fastlp.solvers.cover.incumbent import Incumbent
from fastlp.solvers.cover.parameters import COVER
from fastlp.solvers.cover.sampled import SampledCover, estimated_pairs
from fastlp.solvers.cover.search import SetCoverSearch
from fastlp.solvers.published.textbook import covers


class _Progress(NamedTuple):
    """A search is not `finished` if the clock cut it short."""

    finished: bool
    details: Mapping[str, float] = {}


_Search = Callable[[Cover, Incumbent], _Progress]


def _solve(search: _Search, question: Cover, limits: Limits, *, textbook: bool = True) -> CoverOutcome:
    instance = question.instance
    if isinstance(instance, Location) and not textbook and question.times == 1 and (pairs := _many_pairs(instance)):
        return _among_many_points(question, instance, limits, pairs)
    return _listed(search, question, _as_cover(question), limits, textbook=textbook)


def _as_cover(question: Cover) -> PositiveLP:
    return needing(models.as_cover(question.instance), question.times, question.elements)


def _partial(question: Cover, limits: Limits) -> CoverOutcome:
    assert question.share is not None
    lp = _as_cover(question)
    outcome = as_mip.solve_partial(lp, question.weights, question.share, question.k, limits)
    return replace(outcome, details=_sizes(question, lp) | dict(outcome.details))


def _with_ties_broken(question: Cover, limits: Limits) -> CoverOutcome:
    """Among covers of points that cost no more, the one with the least mean distance."""
    outcome = _solve(_set_search, question, limits, textbook=False)
    problem = question.instance
    if not isinstance(problem, Location) or question.k is not None or question.times > 1 or not outcome.solution:
        return outcome
    from fastlp.solvers.location.coverage.ties import nearest_cover

    chosen = nearest_cover(problem, problem.sites.find(outcome.solution["chosen"], "site"), limits)
    return replace(outcome, solution={"chosen": problem.sites.take(chosen)})


def _many_pairs(problem: Location) -> float:
    """About how many pairs of points are within reach, if so many that a stop could come while they are listed."""
    possible = len(problem.clients) * len(problem.sites)
    if not problem.on_demand or problem.max_distance == math.inf or possible <= COVER.many_pairs:
        return 0.0
    pairs = estimated_pairs(problem)
    return pairs if pairs > COVER.many_pairs and not len(problem.unreached()) else 0.0


def _among_many_points(question: Cover, problem: Location, limits: Limits, pairs: float) -> CoverOutcome:
    """A cover from samples comes first, and is the answer if there is no time to list every pair."""
    sampled = SampledCover(problem, limits, pairs)
    if question.k is not None and sampled.best.chosen.sum() > question.k:
        return _listed(_set_search, question, models.as_cover(problem), limits, textbook=False)
    best = None
    if pairs > COVER.listing_time_share * COVER.pairs_a_second * limits.seconds_left():
        # A cheaper cover could have more than k sets.
        if question.k is None:
            sampled.improve()
    elif not sampled.best.done:
        limits.keep_in_reserve(pairs / COVER.pairs_checked_a_second)
        with limits.dropping_work():
            lp = models.as_cover(problem)
            poll()
            best = Incumbent(lp, limits)
    found = _outcome(sampled.best, _Progress(finished=False))
    if best is not None and not limits.expired():
        if question.k is None:
            full = _outcome(best, _set_search(question, best))
        else:
            full = _within_k(_set_search, question, best.lp, limits)
        if full.status != Status.STOPPED or full.objective <= found.objective:
            found = full
    return replace(found, details=_sizes(question, sampled.best.lp) | dict(found.details))


def _sizes(question: Cover, lp: PositiveLP) -> dict[str, object]:
    return {"elements": lp.matrix.height, "sets": lp.matrix.width, **question.described()}


def _listed(search: _Search, question: Cover, lp: PositiveLP, limits: Limits, *, textbook: bool) -> CoverOutcome:
    if lp.matrix.values is not None and textbook:
        place = describe_entry(lp.matrix, lp.rows, lp.columns, int(np.argmax(lp.matrix.values != 1)))
        raise InputError(
            f"not a set cover of 0s and 1s, as this method needs: see {place}, or use {option('method', 'auto')}"
        )
    sizes = _sizes(question, lp)
    is_short = Matrix.of(lp.matrix).times(lp.upper) < lp.demand * (1 - 1e-10)
    if len(short := np.flatnonzero(is_short)):
        if isinstance(question.instance, Location) and question.times > 1:
            message = f"Fewer than {question.times} sites reach the client {listing(lp.rows.take(short))}."
        elif isinstance(question.instance, Location):
            message = question.instance.explain_unreached(short)
        elif question.aim:
            message = f"Too few of the choices can meet {listing(lp.rows.take(short))}."
        else:
            message = f"Too few sets hold the element {listing(lp.rows.take(short))}."
        certificate = CoverCertificate(duals=Vector(lp.rows, is_short.astype(float)))
        return Outcome(status=Status.INFEASIBLE, solution={}, certificate=certificate, message=message, details=sizes)
    if question.fractional:
        # The location engines are loaded only when they are needed.
        from fastlp.solvers.published.young_2000 import k_set_cover

        assert question.k is not None
        outcome = k_set_cover.solve(lp, question.k, limits)
    elif lp.matrix.values is not None:
        outcome = as_mip.solve(lp, question.k, limits)
    else:
        outcome = (
            _searched(search, question, lp, limits) if question.k is None else _within_k(search, question, lp, limits)
        )
    return replace(outcome, details=sizes | dict(outcome.details))


def _within_k(search: _Search, question: Cover, lp: PositiveLP, limits: Limits) -> CoverOutcome:
    """The best cover of any size is the answer if it is small enough, and that search is the quicker."""
    assert question.k is not None
    halfway = None if limits.time_limit is None else (limits.elapsed() + limits.time_limit) / 2
    inner = replace(limits.inner(limits.eps), time_limit=halfway, start=limits.start)
    unlimited = _searched(search, question, lp, inner.at_usual_effort())
    fits = len(unlimited.solution["chosen"]) <= question.k
    if fits and unlimited.status != Status.SOLVED and halfway is not None and not inner.expired():
        # Spare time is worth spending here only now that the limit is known not to bind.
        start: Start | None = Start(unlimited.solution["chosen"], unlimited.certificate["duals"])
        longer = _searched(search, question, lp, replace(inner, start=start))
        is_better = longer.objective < unlimited.objective or longer.bound > unlimited.bound
        if is_better and len(longer.solution["chosen"]) <= question.k:
            unlimited = longer
    if fits and (unlimited.status == Status.SOLVED or not limits.prove):
        ran_its_course = unlimited.status == Status.STOPPED and not limits.expired()
        return replace(unlimited, status=Status.FEASIBLE) if ran_its_course else unlimited
    start = Start((), {}, dict.fromkeys(unlimited.solution["chosen"], 1.0)) if fits else None
    found = as_mip.solve(lp, question.k, replace(limits, start=start))
    return unlimited if fits and not found.objective <= unlimited.objective else found


def _searched(search: _Search, question: Cover, lp: PositiveLP, limits: Limits) -> CoverOutcome:
    best = Incumbent(lp, limits)
    return _outcome(best, search(question, best))


def _outcome(best: Incumbent, progress: _Progress) -> CoverOutcome:
    lp, limits = best.lp, best.limits
    proof = best.proof()
    certificate = CoverCertificate(duals=Vector(lp.rows, best.named_duals(proof)))
    certificate.update(proof)  # type: ignore[typeddict-item]
    return Outcome(
        status=whole_status(
            best.objective, best.bound, limits.eps, cut_short=not progress.finished, noise=best.noise()
        ),
        gap=relative_gap(best.objective, best.bound, best.noise()),
        solution={"chosen": lp.columns.take(np.flatnonzero(best.chosen))},
        certificate=certificate,
        objective=best.objective,
        bound=best.bound,
        details=best.statistics.details() | dict(progress.details),
    )


def _greedy(_: Cover, best: Incumbent) -> _Progress:
    details = covers.greedy(best)
    return _Progress(not best.is_hurried, details)


def _rounded(rounding: Callable[[Incumbent], dict[str, float]], _: Cover, best: Incumbent) -> _Progress:
    details = rounding(best)
    return _Progress(not best.limits.expired(), details)


def _set_search(_: Cover, best: Incumbent) -> _Progress:
    return _Progress(SetCoverSearch(best).run())


SET_COVER: dict[str, Callable[[Cover, Limits], CoverOutcome]] = {
    "auto": _with_ties_broken,
    "greedy": partial(_solve, _greedy),
    "rounding": partial(_solve, partial(_rounded, covers.randomized_rounding)),
}
PARTIAL_COVER = {"auto": _partial}
K_SET_COVER: dict[str, Callable[[Cover, Limits], CoverOutcome]] = {
    "auto": SET_COVER["auto"],
    "young-lagrangian": partial(_solve, lambda _, best: _Progress(True)),
}
VERTEX_COVER = {
    "auto": partial(_solve, _set_search),
    "rounding": partial(_solve, partial(_rounded, covers.threshold_rounding)),
}
