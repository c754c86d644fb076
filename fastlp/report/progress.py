"""A live bar on standard error that fills as the gap closes. It appears only on a terminal, after a moment."""

import math
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from fastlp.limits import Progress, relative_gap
from fastlp.report.text import console, number, percent

_DELAY = 0.3


def _state(objective: float | None, bound: float | None, eps: float) -> tuple[str, float]:
    """The text, and how far the gap has come from 100% towards eps, on a logarithmic scale."""
    gap = math.inf if objective is None or bound is None else relative_gap(objective, bound)
    if objective is None or bound is None or math.isinf(gap):
        return "solving", 0.0
    target = min(max(eps, 1e-4), 0.5)
    return f"{number(objective)} vs {number(bound)}, gap {percent(gap)}", math.log(
        min(max(gap, target), 1.0)
    ) / math.log(target)


@contextmanager
def gap_bar(eps: float, *, wanted: bool) -> Iterator[Progress | None]:
    if not (wanted and sys.stderr.isatty()):
        yield None
        return
    latest: list[float | None] = [None, None]
    finished = threading.Event()

    def draw() -> None:
        if finished.wait(_DELAY):
            return
        from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
        from rich.progress import Progress as Bar

        columns = (BarColumn(), TextColumn("{task.description}"), TimeElapsedColumn())
        with Bar(
            *columns, console=console(errors=True), transient=True, auto_refresh=False, redirect_stdout=False
        ) as bar:
            task = bar.add_task("", total=1.0)
            while True:
                text, share = _state(latest[0], latest[1], eps)
                bar.update(task, description=text, completed=min(share, 0.999), refresh=True)
                if finished.wait(0.1):
                    return

    def note(objective: float | None, bound: float | None) -> None:
        latest[:] = objective, bound

    thread = threading.Thread(target=draw, daemon=True)
    thread.start()
    try:
        yield note
    finally:
        finished.set()
        thread.join()
