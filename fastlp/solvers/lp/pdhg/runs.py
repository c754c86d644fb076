"""A run of first-order steps, with a repair whenever the gap may have closed."""

import math
from collections.abc import Callable
from typing import NamedTuple

from fastlp.limits import Limits
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.pdhg.local import Search
from fastlp.solvers.lp.pdhg.scales import Point

# Entries read between looks at the clock.
BURST = 50_000_000
# A repair costs about as much as this many steps.
FIRST_CHECK = 20
# The first guess at sizes is corrected by this share of the point. More starves the values that the point lacks.
RESIZE_SHARE = 0.12


class Run(NamedTuple):
    """The least distance from done that some steps have shown, their last point, and their number."""

    distance: float
    point: Point
    steps: int

    def gap(self, best: Incumbent) -> float:
        return min(self.distance, best.gap)


def run_search(
    search: Search,
    best: Incumbent,
    point: Point,
    length: int,
    limits: Limits,
    earlier: int = 0,
    *,
    resizing: bool = False,
    until: Callable[[Run], bool] = lambda _: False,
) -> Run:
    """Take up to `length` steps from the point. The more steps came `earlier`, the later the first repair."""
    model, run = best.model, Run(math.inf, point, 0)
    check = min(length, FIRST_CHECK + earlier // 8)
    while advance(search, check, limits):
        if limits.expired() and math.isfinite(best.load):
            break
        point = search.point()
        run = Run(min(run.distance, best.offer_point(point)), point, search.iterations)
        if model.mixed and model.has_objective and not best.acceptable and run.steps >= length:
            best.offer_farkas(point.cover, point.pack, point.x)
        if best.done or limits.expired() or run.steps >= length or until(run):
            break
        if resizing:
            search.resize(RESIZE_SHARE)
        check = min(length, next_check(run.steps, run.gap(best), best.eps))
    return run


def advance(search: Search, count: int, limits: Limits) -> bool:
    """Step on to that count, with an eye on the clock. False once the numbers have overflowed."""
    matrix = search.model.matrix
    burst = max(1, BURST // (matrix.nonzeros + 8 * matrix.width + 2000))
    while search.iterations < count and not limits.expired():
        if not search.advance(min(burst, count - search.iterations)):
            return False
    return True


def steps_ratio(gap: float, eps: float) -> float:
    """How many times the steps so far it takes to reach eps. The gap falls about as their number to the power -1.4."""
    return float((min(gap, 1e6) / max(eps, 1e-12)) ** (1 / 1.4))


def next_check(steps: int, gap: float, eps: float) -> int:
    return 6 + int(steps * min(max(1.05 * steps_ratio(gap, eps), 1.2), 3.0))
