"""The default method: first-order steps on a priced working set, repaired into certificates."""

import math

import numpy as np

from fastlp.arrays import Ints, divide
from fastlp.limits import Limits
from fastlp.solvers.packcover import young
from fastlp.solvers.packcover.incumbent import Incumbent
from fastlp.solvers.packcover.model import Model
from fastlp.solvers.packcover.pdhg import Search
from fastlp.solvers.packcover.scales import Point, T, first_guess, refined

# Entries read between looks at the clock.
_BURST = 50_000_000
# Below this gap, float32 has too few digits.
_SINGLE_PRECISION_GAP = 1e-4
# Steps without a tenth off the gap, at the least, before the search counts as stalled.
_PATIENCE = 20_000
T.update(first=16, ws=2.0, keep=0.9, wsmin=3, inner=0.3, pw=1.5, rescale=400, wsit=48, grow=1.5)
LOG = []


def solve(best: Incumbent, limits: Limits) -> None:
    model = best.model
    guess = first_guess(model)
    point = guess
    if _wide(model) and not limits.expired():
        point = _by_working_sets(best, guess, limits)
    if not best.done and not limits.expired():
        _until_stalled(best, guess, point, limits)
    if not math.isfinite(best.load):
        best.offer_solution(point.x)
        best.offer_duals(point.cover, point.pack, point.x)
    if not best.done and not limits.expired():
        young.solve(best, limits, parallel=False)


def _wide(model: Model) -> bool:
    return bool(model.matrix.width > T["wsmin"] * model.matrix.height and model.matrix.nonzeros > 20_000)


def _until_stalled(best: Incumbent, sizes: Point, point: Point, limits: Limits) -> None:
    """Search the whole model in ever longer stages, each in the metric of the last one's result."""
    length, double = T["rescale"], False
    total = useful = 0
    record = math.inf
    while not best.done and not limits.expired() and total - useful < max(_PATIENCE, 8 * useful):
        search = Search(best.model, sizes, point, double)
        distance, point = _run(search, best, point, length, limits)
        total += length
        if min(distance, best.gap) < 0.9 * record:
            record, useful = min(distance, best.gap), total
        double = double or useful < total or record < _SINGLE_PRECISION_GAP
        sizes, length = refined(sizes, point), int(length * T["grow"])


def _run(search: Search, best: Incumbent, point: Point, length: int, limits: Limits) -> tuple[float, Point]:
    """Take up to `length` steps, repairing only when the gap may have closed."""
    model = best.model
    burst = max(1, _BURST // (model.matrix.nonzeros + 8 * model.matrix.width))
    check, distance = min(length, T["first"]), math.inf
    while True:
        while search.iterations < check and not limits.expired():
            if not search.advance(min(burst, check - search.iterations)):
                return distance, point
        if limits.expired() and math.isfinite(best.load):
            return distance, point
        point = search.point()
        best.offer_duals(point.cover, point.pack, point.x)
        distance = min(distance, best.offer_solution(point.x))
        if model.mixed and model.has_objective and not best.acceptable and search.iterations >= length:
            best.offer_farkas(point.cover, point.pack, point.x)
        LOG.append((model.matrix.width, search.iterations, round(distance, 4), round(best.gap, 4), round(search.step, 1), round(search.weight, 2), round(limits.elapsed()*1e3)))
        if best.done or limits.expired() or search.iterations >= length:
            return distance, point
        # The gap falls like a power of the number of steps.
        wanted = (min(distance, best.gap) / max(best.eps, 1e-12)) ** (1 / T["pw"])
        check = min(length, 4 + int(search.iterations * min(max(wanted, 1.15), 3.0)))


def _by_working_sets(best: Incumbent, guess: Point, limits: Limits) -> Point:
    """Solve on the columns that look useful, price the rest, and repeat."""
    model, point, sizes = best.model, guess, guess
    columns, length = np.empty(0, dtype=np.int64), T["wsit"]
    while not best.done and not limits.expired() and length < _PATIENCE:
        columns = _priced_columns(best, point, columns)
        if len(columns) > 0.6 * model.matrix.width:
            break
        part = model.with_columns(columns)
        aim = min(max(0.7 * best.eps, T["inner"] * min(best.gap, 0.3)), best.eps if model.mixed and model.has_objective else 1)
        inner = Incumbent(part, aim)
        if point is guess:
            start = part_sizes = _first_part_guess(part)
        else:
            start = Point(point.x[columns], point.cover, point.pack)
            part_sizes = refined(_first_part_guess(part), start)
        search = Search(part, part_sizes, start, best.gap < _SINGLE_PRECISION_GAP)
        _, reached = _run(search, inner, start, length, limits)
        point = Point(_spread(reached.x, columns, model), reached.cover, reached.pack)
        if math.isfinite(inner.load):
            best.accept(_spread(inner.x, columns, model), inner.load)
        best.offer_duals(point.cover, point.pack, point.x)
        LOG.append(("full", round(best.gap, 4)))
        if not inner.done:
            length = int(length * 1.5)
        else:
            length += length // 8
    return point


def _first_part_guess(part):
    return first_guess(part)


def _spread(x, columns: Ints, model: Model):
    whole = np.zeros(model.matrix.width)
    whole[columns] = x
    return whole


def _priced_columns(best: Incumbent, point: Point, previous: Ints) -> Ints:
    """The columns in use, the best for each row, and those that the multipliers pay best."""
    model, matrix = best.model, best.model.matrix
    gain = matrix.transposed_times(point.cover) + (model.cost if model.goal == "max" else 0.0)
    charge = matrix.transposed_times(point.pack) + (model.cost if model.goal == "min" else 0.0)
    merit = divide(gain, charge, np.inf)
    count = int(T["ws"] * matrix.height)
    chosen = np.zeros(matrix.width, dtype=bool)
    chosen[np.argpartition(merit, -count)[-count:]] = True
    chosen[matrix.row_best(merit)] = True
    chosen[previous[(merit[previous] > T["keep"]) | (point.x[previous] > 0)]] = True
    if model.bounded and model.covering.any():
        short = matrix.times(np.where(chosen, model.upper, 0.0)) < model.demand
        if short.any():
            chosen |= matrix.transposed_times(short.astype(float)) > 0
    return np.flatnonzero(chosen)
