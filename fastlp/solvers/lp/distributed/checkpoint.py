"""A solve's progress, kept in the driver's memory for a lost worker, and in a file for a lost scheduler."""

import io
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import InputError, OutputError, option, warn
from fastlp.problems.blocks import BlockLP

_FORMAT = 1
# Checkpoints are this many times their own cost apart, and at least this many seconds.
_SPACING, _LEAST_SECONDS = 30, 1.0


class Progress(NamedTuple):
    """The point that the steps had reached, and the best answer by then. Variables are listed by their non-zeros.

    All of it is only a place to begin: it is repaired and priced again before anything is claimed.
    """

    steps: int
    columns: Ints
    x: Floats
    cover: Floats
    pack: Floats
    best_columns: Ints
    best_x: Floats
    best_cover: Floats
    best_pack: Floats


class Checkpoints:
    """`save` writes bytes to the file so that it is either whole or as it was."""

    def __init__(self, lp: BlockLP, path: Path, save: Callable[[bytes], None]) -> None:
        self.path, self._lp, self._save = path, lp, save
        self._question = f"{_FORMAT} {lp.fingerprint} {lp.goal}"
        self.latest = self._read() if path.exists() else None
        self.saved_steps = None if self.latest is None else self.latest.steps
        self._due_at = 0.0

    def what_is_kept(self) -> str:
        if self.saved_steps is None:
            return "nothing had been saved yet"
        return f"the same command resumes from step {self.saved_steps:,}, kept in {self.path}"

    def is_due(self) -> bool:
        return time.monotonic() >= self._due_at

    def keep(self, collect: Callable[[], Progress]) -> None:
        started = time.monotonic()
        packed = io.BytesIO()
        self.latest = collect()
        np.savez(packed, question=self._question, **self.latest._asdict())
        try:
            self._save(packed.getvalue())
            self.saved_steps = self.latest.steps
        except OutputError as error:
            warn(f"{error}. The solve goes on, but could not resume from here.")
        ended = time.monotonic()
        self._due_at = ended + max(_LEAST_SECONDS, _SPACING * (ended - started))

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)

    def _read(self) -> Progress:
        advice = f"remove it, or name another file with {option('checkpoint')}"
        try:
            with np.load(self.path) as saved:
                question = str(saved["question"])
                progress = Progress(int(saved["steps"]), *(saved[name] for name in Progress._fields[1:]))
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            raise InputError(f"this is no checkpoint, or a damaged one; {advice}", str(self.path)) from None
        if question != self._question or not self._fits(progress):
            raise InputError(f"this checkpoint is of another model or question; {advice}", str(self.path))
        return progress

    def _fits(self, progress: Progress) -> bool:
        by_row = (progress.cover, progress.pack, progress.best_cover, progress.best_pack)
        points = ((progress.columns, progress.x), (progress.best_columns, progress.best_x))
        numbers = (*by_row, progress.x, progress.best_x)
        return (
            all(vector.shape == (len(self._lp.rows),) for vector in by_row)
            and all(columns.dtype == np.int64 and columns.shape == x.shape == (x.size,) for columns, x in points)
            and all(np.all(np.diff(columns) > 0) for columns, _ in points)
            and all(vector.dtype == np.float64 and np.all((vector >= 0) & (vector < np.inf)) for vector in numbers)
        )
