"""One question at several values of k or of the radius, each step starting from the last."""

import math
import re
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from fastlp import families
from fastlp.core.errors import UsageError, command, option
from fastlp.limits import StopReason
from fastlp.pipeline import run
from fastlp.pipeline.request import Request
from fastlp.problems.units import split_unit
from fastlp.result import Result, Sweep

Results = TypeVar("Results", bound=Sweep)
SWEPT = ("k", "max_distance")
_MOST_STEPS = 1000
# A range of radii with no step of its own has this many.
_RADII = 5
# Once the time limit is this far behind, the remaining steps do not get even a first answer.
_GRACE_SECONDS = 1.0


def steps_of(name: str, given: object) -> list[object] | None:
    """The values of a sweep, as in "5..12", "10..50..20mi", "3,5,8" or any sequence. None for a single value."""
    if not isinstance(given, str):
        return list(given) if isinstance(given, Iterable) and np.ndim(np.asarray(given)) else None
    if ".." not in given and not (name == "k" and "," in given):
        return None
    try:
        steps = _counts(given) if name == "k" else _radii(given)
    except (ValueError, ZeroDivisionError, OverflowError, UsageError):
        steps = []
    if not 0 < len(steps) <= _MOST_STEPS:
        raise UsageError(
            f"{option(name)} takes FROM..TO or FROM..TO..STEP, rising, up to {_MOST_STEPS:,} steps; not '{given}'"
        )
    return list(steps)


def _counts(text: str) -> Sequence[object]:
    if "," in text:
        return sorted(set(map(int, text.split(","))))
    first, last, *step = map(int, text.split("..", 2))
    return range(first, last + 1, *step)[: _MOST_STEPS + 1] if min(step, default=1) > 0 else ()


def _radii(text: str) -> Sequence[object]:
    numbers, units = zip(*map(split_unit, text.split("..", 2)), strict=True)
    (unit,) = set(filter(None, units)) or {""}
    first, last, step = (*numbers, (numbers[1] - numbers[0]) / (_RADII - 1))[:3]
    count = min(int((last - first) / step + 1e-9) + 1, _MOST_STEPS + 1) if step > 0 else 0
    return [f"{first + at * step:.12g}{unit}" for at in range(count)]


def swept_setting(request: Request) -> tuple[str, list[object]] | None:
    values = {name: getattr(request.settings, name, None) for name in SWEPT}
    found = [(name, steps) for name, value in values.items() if (steps := steps_of(name, value)) is not None]
    if len(found) > 1:
        raise UsageError(f"only one of {option('k')} and {option('max_distance')} can be swept at a time")
    if found and found[0][0] not in families.usage_of(request.family).sweeps:
        raise UsageError(f"{command(request.family.name)} cannot sweep over {option(found[0][0])}")
    if found and not found[0][1]:
        raise UsageError(f"the sweep over {option(found[0][0])} has no steps")
    return found[0] if found else None


def single_count(text: str) -> int | str:
    """A k from the command line: a number, or a sweep that is left as text."""
    if re.fullmatch(r"\s*[-+]?\d+\s*", text):
        return int(text)
    if steps_of("k", text) is None:
        raise UsageError(f"{option('k')} must be a whole number from 1 up, or a range such as 5..12; not '{text}'")
    return text


def solve(request: Request, instance: object) -> Result | Sweep:
    """A result, or a sweep if a setting has several values. The steps share a time limit evenly."""
    if (swept := swept_setting(request)) is None:
        return run.solve(request, instance)
    name, steps = swept
    settings = [replace(request.settings, **{name: value}) for value in steps]  # type: ignore[type-var]
    return in_turn([(replace(request, settings=one), instance) for one in settings], Sweep())


def in_turn(steps: Sequence[tuple[Request, object]], results: Results) -> Results:
    """Solve each request on its instance, starting from the answer before. They share the first's time limit evenly."""
    controls = steps[0][0].controls
    if controls.trace is not None:
        raise UsageError(f"{option('trace')} follows one run, and so does not go with a range")
    limit = controls.time_limit
    started = time.perf_counter()
    for done, (request, instance) in enumerate(steps):
        left = math.inf if limit is None else limit - (time.perf_counter() - started)
        if done and controls.stop is not None and controls.stop.is_set():
            results.stop_reason = StopReason.INTERRUPTED.value
            break
        if done and left < -_GRACE_SECONDS:
            results.stop_reason = StopReason.TIME_LIMIT.value
            break
        if limit is not None:
            controls = replace(controls, time_limit=max(left, 0.0) / (len(steps) - done))
        results.append(result := run.solve(replace(request, controls=controls), instance))
        if result.solution and request.family.starts_warm and result.method == "auto":
            controls = replace(controls, start=result)
    return results
