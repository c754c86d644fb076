"""Apply rewrites until a model is one that fastlp solves, or say what is in the way."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fastlp.core.errors import InputError, option
from fastlp.core.names import listing
from fastlp.problems.general import GeneralLP, as_positive, settled
from fastlp.problems.lp import PositiveLP
from fastlp.problems.whole_data import whole_above, whole_below
from fastlp.reformulate.rewrites import dominated, facility, load, mirror, shift, slacks
from fastlp.reformulate.rewrites.facility import FacilityForm
from fastlp.reformulate.rewrites.step import Pair, Step, by_row

# In the order in which they are tried. Mirroring costs accuracy, and so comes last.
_REWRITES = (shift.rewrite, dominated.rewrite, slacks.rewrite, mirror.rewrite)
_MOST_STEPS = 20


class OutsideError(InputError):
    """The model is not a positive LP in any form that is known."""

    def __init__(self, obstacles: str) -> None:
        self.obstacles, self.advice = obstacles, f"{option('fallback', 'highs')} hands the model to HiGHS"
        super().__init__(f"not a positive LP: {obstacles}; {self.advice}")


@dataclass(frozen=True)
class Reduction:
    """`ways_back` lead from the core's answer to the user's model as a minimum, the last one first."""

    core: PositiveLP | FacilityForm
    ways_back: tuple[Callable[[Pair], Pair], ...]
    done: tuple[str, ...]

    def back(self, found: Pair) -> Pair:
        for way in reversed(self.ways_back):
            found = way(found)
        return found


def as_minimum(lp: GeneralLP, *, whole: bool) -> GeneralLP:
    """With `whole`, a model that marks no variable is whole in all. Without, the markers are dropped."""
    sign, integer = -1.0 if lp.maximize else 1.0, None
    if whole:
        integer = lp.integer if lp.integer is not None and lp.integer.any() else np.ones(len(lp.cost), dtype=bool)
        lower = np.where(integer, whole_above(lp.lower), lp.lower)
        upper = np.where(integer, whole_below(lp.upper), lp.upper)
        lp = replace(lp, lower=lower, upper=upper)
    if lp.matrix.values is not None and not lp.matrix.values.all():
        lp = replace(lp, matrix=lp.matrix.keep_entries(lp.matrix.values != 0))
    return replace(lp, cost=sign * lp.cost + 0.0, constant=sign * lp.constant + 0.0, maximize=False, integer=integer)


def reduce(given: GeneralLP, *, whole: bool = False) -> Reduction:
    lp, steps = as_minimum(given, whole=whole), list[Step]()
    if lp.has_crossed_limits:
        raise OutsideError("a lower limit is above its upper one")
    while (found := _core_of(lp)) is None:
        step = next(filter(None, (rewrite(lp) for rewrite in _REWRITES)), None)
        if step is None or len(steps) == _MOST_STEPS:
            raise OutsideError(_obstacles(lp))
        steps.append(step)
        lp = step.model
    done = dict.fromkeys([*(step.done for step in steps), *found.done])
    return Reduction(found.core, (*(step.back for step in steps), *found.ways_back), tuple(done))


def _core_of(lp: GeneralLP) -> Reduction | None:
    """A form whose numbers are negative, or out of fastlp's range, refuses to be built."""
    with suppress(InputError):
        if not lp.lower.any():
            positive = settled(as_positive(lp, folding=False))
            signs = np.ones(len(lp.rows))
            signs[positive.rewriting.flipped_rows] = -1.0
            return Reduction(positive, (lambda found: Pair(found.x, signs * found.y),), ())
    with suppress(InputError):
        if (located := facility.recognise(lp)) is not None:
            return Reduction(located, (), ("it is a facility location model",))
        if (loaded := load.recognise(lp)) is not None:
            return Reduction(loaded.lp, (loaded.back,), ("it is a least-load model",))
    return None


def _obstacles(lp: GeneralLP) -> str:
    values, found = lp.matrix.entry_values(), []
    rising, falling = by_row(lp, values > 0) > 0, by_row(lp, values < 0) > 0
    if len(mixed := np.flatnonzero(rising & falling)):
        found.append(f"{len(mixed):,} of {len(lp.rows):,} rows mix signs ({listing(lp.rows.take(mixed[:4]), 4)})")
    if len(hopeless := np.flatnonzero((~falling & (lp.row_max < 0)) | (~rising & (lp.row_min > 0)))):
        found.append(f"{len(hopeless):,} rows cannot hold ({listing(lp.rows.take(hopeless[:4]), 4)})")
    if lp.cost.min(initial=0) < 0 < lp.cost.max(initial=0):
        found.append("the objective has costs of both signs")
    if len(free := np.flatnonzero(np.isinf(lp.lower))):
        found.append(f"{len(free):,} variables have no lower bound ({listing(lp.columns.take(free[:4]), 4)})")
    return ", and ".join(found) or "its numbers are out of range"
