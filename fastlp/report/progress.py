"""A solve's progress: lines in the log, a live bar on a terminal, or signs of life on any other standard error."""

import logging
import math
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

from fastlp.core.controls import Progress
from fastlp.core.log import at_intervals, log
from fastlp.limits import Limits, relative_gap
from fastlp.report.text import console, duration, number, percent, say

# In seconds: when each kind is first shown, and how often from then on.
_LOG_TIMES = (0.25, 1.0)
_BAR_TIMES = (0.3, 0.1)
_SIGN_OF_LIFE_TIMES = (5.0, 10.0)
_COLUMNS = "%9s %16s %16s %10s"


@dataclass
class _Latest:
    """The best values so far."""

    objective: float | None = None
    bound: float | None = None
    started: float = field(default_factory=time.perf_counter)

    def note(self, objective: float | None, bound: float | None) -> None:
        self.objective = objective
        self.bound = bound

    @property
    def gap(self) -> float:
        return math.inf if self.objective is None or self.bound is None else relative_gap(self.objective, self.bound)

    def in_words(self) -> str:
        if self.objective is None:
            return "no solution yet"
        if self.bound is None or math.isinf(self.gap):
            return f"{number(self.objective)}, with no gap yet"
        return f"{number(self.objective)} vs {number(self.bound)}, gap {percent(self.gap)}"

    def closed_share(self, eps: float) -> float:
        """How far the gap has come from 100% towards eps, on a logarithmic scale."""
        target = min(max(eps, 1e-4), 0.5)
        return math.log(min(max(self.gap, target), 1.0)) / math.log(target)


def log_line(seconds: float, objective: float | None, bound: float | None, gap: float | None) -> None:
    values = ("-" if value is None else f"{value:.9g}" for value in (objective, bound))
    shown = "-" if gap is None or math.isinf(gap) else percent(gap) if gap > 1e-10 else "0%"
    log.info(_COLUMNS, f"{seconds:.2f}s", *values, shown)


@contextmanager
def logged(limits: Limits) -> Iterator[None]:
    """Log the best values at intervals, if anybody reads the log."""
    if not log.isEnabledFor(logging.INFO):
        yield
        return

    def line() -> None:
        latest = _Latest(*limits.history[-1][1:]) if limits.history else _Latest()
        log_line(limits.elapsed(), latest.objective, latest.bound, latest.gap)

    log.info(_COLUMNS, "time", "objective", "bound", "gap")
    with at_intervals(line, *_LOG_TIMES):
        yield


@contextmanager
def shown(eps: float) -> Iterator[Progress]:
    """Progress on standard error, for a command that prints no log. A quick solve shows nothing."""
    latest = _Latest()
    with _bar(latest, eps) if sys.stderr.isatty() else _signs_of_life(latest):
        yield latest.note


@contextmanager
def _signs_of_life(latest: _Latest) -> Iterator[None]:
    def line() -> None:
        say(f"Still working after {duration(time.perf_counter() - latest.started)}: {latest.in_words()}.", errors=True)

    with at_intervals(line, *_SIGN_OF_LIFE_TIMES):
        yield


@contextmanager
def _bar(latest: _Latest, eps: float) -> Iterator[None]:
    with ExitStack() as stack:
        bars: list[tuple[Any, Any]] = []

        def draw() -> None:
            from rich import progress

            if not bars:
                columns = (
                    progress.BarColumn(),
                    progress.TextColumn("{task.description}"),
                    progress.TimeElapsedColumn(),
                )
                bar = progress.Progress(
                    *columns, console=console(errors=True), transient=True, auto_refresh=False, redirect_stdout=False
                )
                bars.append((stack.enter_context(bar), bar.add_task("", total=1.0)))
            bar, task = bars[0]
            bar.update(
                task, description=latest.in_words(), completed=min(latest.closed_share(eps), 0.999), refresh=True
            )

        with at_intervals(draw, *_BAR_TIMES):
            yield
