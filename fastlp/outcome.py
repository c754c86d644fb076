"""What a method hands back, before it is checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from fastlp.limits import relative_gap
from fastlp.result import Status

Solution_co = TypeVar("Solution_co", bound=Mapping[str, object], covariant=True)
Certificate_co = TypeVar("Certificate_co", bound=Mapping[str, object], covariant=True)


@dataclass(frozen=True, kw_only=True)
class Outcome(Generic[Solution_co, Certificate_co]):
    """Values that are not finite stand for none. `gap` follows from them, unless the method has to say otherwise."""

    status: Status
    solution: Solution_co
    certificate: Certificate_co
    objective: float = math.nan
    bound: float = math.nan
    gap: float | None = None
    load: float | None = None
    congestion: float | None = None
    message: str | None = None
    details: Mapping[str, object] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    # The method that ran, where that is not the one that was named.
    method: str | None = None
    # For an online run: the time spent on decisions. Such a run keeps no history of bounds.
    deciding_seconds: float | None = None


def is_closed(objective: float, bound: float, eps: float, noise: float = 0.0) -> bool:
    """Whether a whole solution's gap is within eps. A bound allows for its own rounding, and so cannot close it all."""
    return relative_gap(objective, bound, noise) <= max(eps, 1e-10)


def whole_bound(bound: float) -> float:
    """The least whole number that a bound allows, if rounding has not made that doubtful."""
    return max(bound, math.ceil(bound - min(1e-11 * abs(bound), 0.5))) if math.isfinite(bound) else bound


def whole_status(objective: float, bound: float, eps: float, *, cut_short: bool, noise: float = 0.0) -> Status:
    """The status of a method for whole solutions, which may well end before its gap has closed."""
    if is_closed(objective, bound, eps, noise):
        return Status.SOLVED
    return Status.STOPPED if cut_short or not math.isfinite(objective) else Status.FEASIBLE
