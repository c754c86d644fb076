"""The textbook algorithms: greedy and randomised rounding for set cover, threshold rounding for vertex cover."""

import math

import numpy as np

from fastlp.solvers.cover.incumbent import Incumbent

_LP_EPS = 0.01


def greedy(best: Incumbent) -> dict[str, float]:
    """Chvatal's rule, at most H(the largest set's size) times the LP."""
    chosen, prices = best.greedy()
    best.offer(chosen)
    best.offer_prices(prices)
    return {"worst_case_ratio": sum(1 / size for size in range(1, int(best.by_set.lengths.max(initial=1)) + 1))}


def randomized_rounding(best: Incumbent) -> dict[str, float]:
    """Take each set with its LP value as the chance, in ln n + 1 rounds; repair what is missed, then prune."""
    x, value = best.relax(best.limits.eps or _LP_EPS)
    random = np.random.default_rng(best.limits.seed)
    rounds = math.ceil(math.log(max(best.lp.matrix.height, 1))) + 1
    chosen = np.zeros(len(x), dtype=bool)
    for _ in range(rounds):
        chosen |= random.random(len(x)) < x
        best.offer(chosen)
        if best.limits.expired():
            break
    return {"fractional_objective": value}


def threshold_rounding(best: Incumbent) -> dict[str, float]:
    """Take the vertices at one half or more: twice the LP solution's cost, so 2 (1 + eps) times the optimum."""
    x, value = best.relax(best.limits.eps or _LP_EPS)
    best.offer(x >= 0.5 - 1e-9)
    proved = best.relaxed_bound > 0
    return {"fractional_objective": value} | ({"worst_case_ratio": 2 * value / best.relaxed_bound} if proved else {})
