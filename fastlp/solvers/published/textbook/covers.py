"""The textbook algorithms: greedy and randomised rounding for set cover, threshold rounding for vertex cover."""

import math

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide, dot
from fastlp.core.errors import InputError, option
from fastlp.solvers.cover.incumbent import Incumbent
from fastlp.solvers.starts import ROUNDING_SLACK, amounts_to_round

_LP_EPS = 0.01
_PRUNED = "dropping what is redundant"


def greedy(best: Incumbent) -> dict[str, float]:
    """Chvatal's rule, at most H(the largest set's size) times the LP."""
    paper = best.limits.paper
    found = best.completed()
    paper.iteration_bound += min(best.lp.matrix.width, float(best.lp.demand.sum()))
    _record_choices(best, found.added, np.ones(len(found.added), dtype=bool))
    _keep_own(best, found.chosen > 0)
    best.offer_prices(found.prices)
    if best.is_hurried:
        return {}
    return _ratio(best, sum(1 / size for size in range(1, int(best.by_set.lengths.max(initial=1)) + 1)))


def randomized_rounding(best: Incumbent) -> dict[str, float]:
    """Take each set with 4 ln n + 2 times its LP value as the chance. Greedy covers what is missed, which is rare."""
    paper = best.limits.paper
    x = _to_round(best)
    logarithm = math.log(max(best.lp.matrix.height, 1))
    boost, coins = 4 * logarithm + 2, np.random.default_rng(best.limits.seed).random(len(x))
    drawn, support = coins < boost * x, np.flatnonzero(x)
    paper.iteration_bound += len(x)
    _record_choices(best, support, drawn[support], x)
    repaired = best.completed(drawn)
    _keep_own(best, repaired.chosen > 0)
    for smaller in range(1, math.ceil(logarithm) + 2 if paper.helped else 0):
        before = best.objective
        if best.offer(coins < smaller * x) < before:
            paper.improved_by = ["taking the best of several smaller draws", _PRUNED]
        if best.limits.expired():
            break
    cost = dot(best.lp.cost, x)
    # Each element is missed with a chance below 1 / n^2, and covering it then costs no more than the LP does.
    guarantee = (boost + 1) * cost + best.lp.constant
    details = {"fractional_objective": cost + best.lp.constant, "repaired": len(repaired.added)}
    return details | ({"guarantee": guarantee} if best.lp.demand.max(initial=0.0) <= 1 and not best.is_hurried else {})


def threshold_rounding(best: Incumbent) -> dict[str, float]:
    """Take the vertices at one half or more: twice the fractional solution's cost at most."""
    x = _to_round(best)
    value, support = dot(best.lp.cost, x) + best.lp.constant, np.flatnonzero(x)
    taken = x >= 0.5 - 1e-9
    best.limits.paper.iteration_bound += len(x)
    _record_choices(best, support, taken[support], x)
    _keep_own(best, best.completed(taken).chosen > 0)
    ratio = _ratio(best, 2 * value / best.relaxed_bound) if best.relaxed_bound > 0 else {}
    return {"fractional_objective": value} | ratio


def _ratio(best: Incumbent, ratio: float) -> dict[str, float]:
    """A negative constant in the objective would stretch any ratio."""
    return {"worst_case_ratio": ratio} if best.lp.constant >= 0 else {}


def _keep_own(best: Incumbent, cover: Flags) -> None:
    paper = best.limits.paper
    paper.own_objective = best.keep(cover)
    if paper.helped:
        paper.improved_by = [_PRUNED]
        # Pruning may drop sets that cost nothing, and so leave the cost as it is.
        best.objective = math.inf
        best.offer(cover)


def _record_choices(best: Incumbent, sets: Ints, taken: Flags, x: Floats | None = None) -> None:
    """A step decides one set."""
    paper, cost = best.limits.paper, best.lp.constant
    paper.count_unwatched(len(sets))
    if paper.watcher is None:
        return
    need = best.lp.demand.copy()
    left = int(np.count_nonzero(need))
    for column, name, is_taken in zip(sets.tolist(), best.lp.columns.take(sets), taken.tolist(), strict=True):
        if is_taken:
            elements = best.by_set.indices[best.by_set.starts[column] : best.by_set.starts[column + 1]]
            need[elements] -= 1
            cost, left = cost + float(best.lp.cost[column]), left - int(np.count_nonzero(need[elements] == 0))
        amount = {} if x is None else {"amount": float(x[column]), "taken": is_taken}
        paper.step(set=name, cost=cost, uncovered=left, **amount)


def _to_round(best: Incumbent) -> Floats:
    """The user's fractional cover, or else the LP's. The LP is solved either way, for the bound."""
    brought = best.limits.paper.round_from
    own = (
        None if brought is None else _brought_cover(best, brought.get("x", brought.get("chosen", brought.get("open"))))
    )
    relaxed = best.relax(best.limits.eps or _LP_EPS)[0]
    return relaxed if own is None else own


def _brought_cover(best: Incumbent, given: object) -> Floats:
    lp = best.lp
    what = f"the answer of {option('round_from')}"
    x = np.minimum(amounts_to_round(given, lp.columns, "set or vertex"), 1.0)
    for column in np.flatnonzero(x > lp.upper)[:1]:
        raise InputError(f"{what} takes '{lp.columns[column]}', which may not be chosen")
    covered = divide(best.by_element.times(x), lp.demand, 1.0)
    for row in np.flatnonzero(covered < 1 - ROUNDING_SLACK)[:1]:
        raise InputError(f"{what} is no fractional cover: it covers only {covered[row]:.6g} of '{lp.rows[row]}'")
    return np.minimum(divide(x, covered.min(initial=1.0)), 1.0)
