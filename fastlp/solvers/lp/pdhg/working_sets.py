"""First-order steps on a priced working set, for models in which repair alone makes any point an answer."""

import math

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.limits import Limits
from fastlp.solvers.lp.incumbent import Incumbent
from fastlp.solvers.lp.pdhg.core import core_pays, run_on_core
from fastlp.solvers.lp.pdhg.lean import LeanSearch, search_for
from fastlp.solvers.lp.pdhg.local import Search
from fastlp.solvers.lp.pdhg.pricing import priced_columns, spread, worth_pricing
from fastlp.solvers.lp.pdhg.runs import Run, run_search
from fastlp.solvers.lp.pdhg.scales import Point, first_guess, refined
from fastlp.solvers.published.young_2014 import packing_covering

# Below this gap, float32 has too few digits.
SINGLE_PRECISION_GAP = 1e-4
# Steps without a tenth off the gap, at the least, before the search counts as stalled.
PATIENCE = 30_000


def solve(best: Incumbent, limits: Limits) -> None:
    """Search, and fall back on Young's method if that stalls."""
    search(best, limits)
    if not best.done and not limits.expired():
        packing_covering.Search(best, limits.inner(limits.eps), parallel=False).solve()


def search(best: Incumbent, limits: Limits, earlier: Point | None = None) -> Point:
    """Step until the gap is proved, the clock runs out or progress ends. Returns the last point."""
    if earlier is not None:
        best.offer_point(earlier)
        if best.done:
            return earlier
    guess = first_guess(best.model)
    point = guess if earlier is None else earlier
    if limits.time_limit is not None and limits.time_limit < 20 * limits.elapsed():
        # Time is short: have an answer in hand before the search is set up.
        best.offer_point(guess)
    if worth_pricing(best.model):
        point = _by_working_sets(best, guess, point, limits)
    elif earlier is not None:
        guess = refined(guess, earlier, 0.2)
    point = _until_stalled(best, guess, point, limits)
    if not math.isfinite(best.load) and not best.done:
        best.offer_point(point)
    return point


def _until_stalled(best: Incumbent, sizes: Point, point: Point, limits: Limits) -> Point:
    """Search the whole model in ever longer stages, each in a metric nearer the last one's result."""
    length, double = 1000, False
    total = useful = 0
    record = math.inf
    while not best.done and not limits.expired() and total - useful < max(PATIENCE, 8 * useful):
        distance, point, _ = _stage(best, sizes, point, double, length, limits, total)
        total += length
        if best.done or limits.expired():
            break
        if min(distance, best.gap) < 0.9 * record:
            record, useful = min(distance, best.gap), total
        double = double or useful < total or record < SINGLE_PRECISION_GAP
        sizes, length = refined(sizes, point, 0.5), int(1.3 * length)
        best.reconsider_repair()
    return point


def _stage(best: Incumbent, sizes: Point, point: Point, double: bool, length: int, limits: Limits, earlier: int) -> Run:
    """Take `length` steps: on the whole model, and then on its core if that pays."""
    search = search_for(best.model, sizes, point, double)
    is_lean = isinstance(search, LeanSearch)

    def leaves_for_core(run: Run) -> bool:
        # Float64 follows a stall, which may have been a core's.
        return not double and core_pays(best, length, run, sparing_memory=is_lean)

    best.stored_columns = search if isinstance(search, LeanSearch) and search.has_stored_columns else None
    try:
        run = run_search(search, best, point, length, limits, earlier, resizing=earlier == 0, until=leaves_for_core)
        weight = search.weight
        del search
        return run_on_core(best, sizes, run, weight, length, limits) if leaves_for_core(run) else run
    finally:
        best.stored_columns = None


def _by_working_sets(best: Incumbent, guess: Point, point: Point, limits: Limits) -> Point:
    """Solve on the columns that look useful, price the rest, and repeat."""
    model = best.model
    columns: Ints = np.empty(0, dtype=np.int64)
    length = 60
    while not best.done and not limits.expired() and length < PATIENCE:
        columns = priced_columns(model, point, columns)
        if len(columns) > 0.6 * model.matrix.width:
            break
        part = model.with_columns(columns)
        aim = 0.7 * best.eps
        if not (model.mixed and model.has_objective):
            aim = max(aim, 0.25 * min(best.gap, 0.15))
        inner = Incumbent(part, aim)
        start = sizes = first_guess(part)
        if point is not guess:
            start = Point(point.x[columns], point.cover, point.pack)
            sizes = refined(sizes, start, 0.2)
        search = Search(part, sizes, start, best.gap < SINGLE_PRECISION_GAP)
        reached = run_search(search, inner, start, length, limits).point
        point = Point(spread(reached.x, columns, model), reached.cover, reached.pack)
        if math.isfinite(inner.load):
            best.accept(spread(inner.x, columns, model), inner.load)
        best.offer_duals(point.cover, point.pack, point.x)
        length += length // (8 if inner.done else 2)
    return point
