"""Apply rewrites until a model is one that fastlp solves, or say what is in the way."""

import weakref
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fastlp.core.errors import InputError, option
from fastlp.core.names import listing
from fastlp.problems.general import GeneralLP, as_positive, settled
from fastlp.problems.lp import PositiveLP
from fastlp.problems.postsolve import PostsolveStack
from fastlp.problems.whole_data import whole_above, whole_below
from fastlp.reformulate.rewrites import (
    dominated,
    facility,
    load,
    mirror,
    ratio_rows,
    shift,
    singleton_rows,
    siting,
    slacks,
    soft_rows,
    twin_rows,
)
from fastlp.reformulate.rewrites.facility import FacilityForm
from fastlp.reformulate.rewrites.operations import by_row
from fastlp.reformulate.rewrites.siting import SitingForm

# In the order in which they are tried. Mirroring costs accuracy, and so comes last.
_REWRITES = (
    singleton_rows.rewrite,
    shift.rewrite,
    dominated.rewrite,
    slacks.rewrite,
    soft_rows.rewrite,
    ratio_rows.rewrite,
    mirror.rewrite,
)
# Real models take two or three. The limit ends rules that would undo each other.
_MOST_STEPS = 20


Core = PositiveLP | FacilityForm | SitingForm


class OutsideError(InputError):
    """The model is not a positive LP in any form that is known."""

    def __init__(self, obstacles: str) -> None:
        self.obstacles = obstacles
        self.advice = f"{option('fallback', 'highs')} hands the model to HiGHS"
        super().__init__(f"not a positive LP: {obstacles}; {self.advice}")


@dataclass(frozen=True)
class Reduction:
    """`stack` leads from the core's answer to the user's model as a minimum."""

    core: Core
    stack: PostsolveStack


# A model is reduced when it is read, to refuse it early. The solve finds that work here, by the identity of the
# model's costs, for as long as those live. Beside it is what the model then held.
_remembered: dict[int, tuple[object, Reduction]] = {}


def as_minimum(lp: GeneralLP, *, whole: bool) -> GeneralLP:
    """With `whole`, a model that marks no variable is whole in all. Without, the markers are dropped."""
    sign = -1.0 if lp.maximize else 1.0
    integer = None
    if whole:
        integer = lp.integer if lp.integer is not None and lp.integer.any() else np.ones(len(lp.cost), dtype=bool)
        lower = np.where(integer, whole_above(lp.lower), lp.lower)
        upper = np.where(integer, whole_below(lp.upper), lp.upper)
        lp = replace(lp, lower=lower, upper=upper)
    if lp.matrix.values is not None and not lp.matrix.values.all():
        lp = replace(lp, matrix=lp.matrix.keep_entries(lp.matrix.values != 0))
    return replace(lp, cost=sign * lp.cost + 0.0, constant=sign * lp.constant + 0.0, maximize=False, integer=integer)


def reduce(given: GeneralLP, *, whole: bool | None = None, remember: bool = True) -> Reduction:
    """Unless `whole` is given, marked variables stay whole, provided that the model can then be reduced."""
    if whole is None and given.integer_markers:
        with suppress(OutsideError):
            return reduce(given, whole=True, remember=remember)
    minimum = as_minimum(given, whole=bool(whole))
    key = id(given.cost)
    if not remember and key not in _remembered:
        return _reduced(minimum)
    content = _content(minimum)
    if key not in _remembered or _remembered[key][0] != content:
        _remembered[key] = (content, _reduced(minimum))
        weakref.finalize(given.cost, _remembered.pop, key, None)
    return _remembered[key][1]


def _content(lp: GeneralLP) -> object:
    """What tells a model from a changed one, even if its arrays were changed in place."""
    matrix = lp.matrix
    # Rounding a limit may turn 0 into -0, which is the same limit.
    limits = [limit + 0.0 for limit in (lp.row_min, lp.row_max, lp.lower, lp.upper)]
    arrays = (matrix.starts, matrix.indices, matrix.values, lp.cost, lp.integer, *limits)
    sums = [None if array is None else zlib.crc32(np.ascontiguousarray(array).data) for array in arrays]
    return sums, lp.constant, id(lp.rows), id(lp.columns)


def _reduced(lp: GeneralLP) -> Reduction:
    if lp.has_crossed_limits:
        raise OutsideError("a lower limit is above its upper one")
    stack = PostsolveStack()
    lp = twin_rows.merged(lp, stack)
    for _ in range(_MOST_STEPS + 1):
        if (core := _core_of(lp, stack)) is not None:
            return Reduction(core, stack)
        simpler = next(filter(None, (rewrite(lp, stack) for rewrite in _REWRITES)), None)
        if simpler is None:
            break
        lp = simpler
    raise OutsideError(_obstacles(lp))


def _core_of(lp: GeneralLP, stack: PostsolveStack) -> Core | None:
    """A form whose numbers are negative, or out of fastlp's range, refuses to be built."""
    with suppress(InputError):
        if not lp.lower.any():
            positive = settled(as_positive(lp, folding=False))
            positive.rewriting.push_onto(stack)
            return positive
    with suppress(InputError):
        if (located := facility.recognise(lp)) is not None:
            stack.push(lambda found: found, "it is a facility location model")
            return located
        if (sited := siting.recognise(lp)) is not None:
            stack.push(lambda found: found, f"it is a {sited.kind} location model")
            return sited
        return load.recognise(lp, stack)
    return None


def _obstacles(lp: GeneralLP) -> str:
    values = lp.matrix.entry_values()
    found = []
    rising, falling = by_row(lp, values > 0) > 0, by_row(lp, values < 0) > 0
    if len(mixed := np.flatnonzero(rising & falling)):
        found.append(f"{len(mixed):,} of {len(lp.rows):,} rows mix signs ({listing(lp.rows.take(mixed[:4]), 4)})")
    if len(hopeless := np.flatnonzero((~falling & (lp.row_max < 0)) | (~rising & (lp.row_min > 0)))):
        found.append(f"no values from 0 up can keep {listing(lp.rows.take(hopeless), 4)}")
    if lp.cost.min(initial=0) < 0 < lp.cost.max(initial=0):
        found.append("the objective has costs of both signs")
    if len(free := np.flatnonzero(np.isinf(lp.lower))):
        found.append(f"there is no lower bound on {listing(lp.columns.take(free), 4)}")
    return ", and ".join(found) or "its numbers are out of range"
