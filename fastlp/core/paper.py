"""How a published algorithm is to be run, and the record of what it did."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fastlp.core.controls import Watcher
from fastlp.core.errors import UsageError, option

# The options that every published method takes.
BASIC = frozenset({"as_published", "trace"})
WITH_EPS = BASIC | {"inner_eps"}


@dataclass
class PaperRun:
    """The first five fields are the user's wishes. The method fills in the rest, which go into `details`."""

    as_published: bool = False
    inner_eps: float | None = None
    target_distance: float | None = None
    # The `solution` of a result that is to be rounded.
    round_from: Mapping[str, Any] | None = None
    watcher: Watcher | None = None

    iterations: int = 0
    # The most steps that the paper's analysis allows the runs so far; infinite where it gives no figure.
    iteration_bound: float = 0.0
    own_objective: float | None = None
    # What was done to the algorithm's own answer, in words that can follow "by".
    improved_by: list[str] = field(default_factory=list)
    figures: dict[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.inner_eps is not None and not 1e-6 <= self.inner_eps < 1:
            raise UsageError(f"{option('inner_eps')} must be from 1e-6 to below 1, not {self.inner_eps}")
        if self.target_distance is not None and not 0 <= self.target_distance < 1e100:
            raise UsageError(f"{option('target_distance')} must be 0 or more, not {self.target_distance}")

    @property
    def helped(self) -> bool:
        return not self.as_published

    def step(self, **figures: object) -> None:
        """Count one step, and show it to whoever is watching."""
        self.iterations += 1
        if self.watcher is not None:
            self.watcher({"step": self.iterations, **figures})

    def count_unwatched(self, steps: int) -> None:
        """For a kernel, which calls `step` only while somebody watches."""
        if self.watcher is None:
            self.iterations += steps

    def begin_run(self, eps: float, most_steps: float) -> None:
        """For an algorithm that may be run several times, each with an eps of its own."""
        runs = self.figures.get("runs", 0)
        assert isinstance(runs, int)
        self.figures |= {"runs": runs + 1, "inner_eps": eps}
        self.iteration_bound += most_steps

    def details(self, objective: float) -> dict[str, object]:
        found: dict[str, object] = {"as_published": self.as_published, "iterations": self.iterations}
        if 0 < self.iteration_bound < 1e18:
            found["iteration_bound"] = math.ceil(self.iteration_bound)
        if math.isfinite(objective):
            own = self.own_objective
            unchanged = not self.improved_by or (own is not None and math.isclose(own, objective, rel_tol=1e-12))
            found["own_objective"] = objective if unchanged else own
            found["improved_by"] = [] if unchanged else list(dict.fromkeys(self.improved_by))
        return found | self.figures
