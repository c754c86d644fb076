"""HiGHS as a part: a silent instance that obeys our clock. Nothing that it says is trusted."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.limits import Limits
from fastlp.problems.general import GeneralLP

if TYPE_CHECKING:
    from highspy import Highs

# An LP with fewer entries than this is solved before anyone could reach for Ctrl-C.
_BRIEF = 20_000
# Once it is told to stop, HiGHS has this many seconds to do so. It does not listen while it factors a basis.
_GRACE = 0.7
# The calls that may start HiGHS's threads.
_SOLVING = ("run", "crossover", "getDualRay", "getRanging")


def new_highs(limits: Limits, **options: str | float) -> "Highs":
    """An empty model with these options, which stops when the limits expire or at Ctrl-C."""
    return cast("Highs", _Guest(limits, options))


def _silent() -> "Highs":
    import highspy

    highs = highspy.Highs()
    highs.silent()
    return highs


class _Guest:
    """Stands for a `Highs`, and leaves the process as it found it.

    HiGHS keeps a pool of threads for each thread that calls it, at the size that was first asked for. A pool that is
    left behind hangs a forked child, and fails the program's own HiGHS if that wants another size.

    A HiGHS that is slow to stop is left to do so in the background. An empty one, with no solution, takes its place.
    """

    def __init__(self, limits: Limits, options: dict[str, str | float]) -> None:
        self._highs = _silent()
        self._limits = limits
        self._is_mip = bool(options.keys() & {"mip_max_nodes", "mip_rel_gap"})
        # Simplex has no use for more threads, and starting them would cost each node of a tree more than its LP.
        self._threads = limits.threads if self._is_mip or options.get("solver") == "ipm" else 1
        self._cancelled = threading.Event()
        self._is_listening = False
        for option, value in options.items():
            self._highs.setOptionValue(option, value)

    def __getattr__(self, name: str) -> Any:
        if name in _SOLVING:
            return lambda *arguments: self._solving(name, *arguments)
        return getattr(self._highs, name)

    def _solving(self, name: str, *arguments: object) -> Any:
        highs = self._highs
        left = self._limits.seconds_left()
        if self._is_mip and left < math.inf:
            # Parts of a MIP's root make no callbacks.
            highs.setOptionValue("time_limit", max(left, 0.0))
        is_brief = not self._is_mip and highs.getNumNz() < _BRIEF
        if not is_brief or left < math.inf or self._limits.stop is not None:
            self._listen()

        def work() -> Any:
            highs.setOptionValue("threads", self._threads)
            try:
                return getattr(highs, name)(*arguments)
            finally:
                highs.resetThreadScheduler(True)

        # A pool that this thread has already is the program's own.
        if is_brief and not highs.getThreadSchedulerNumThreads():
            return work()
        rows = highs.getNumRow()
        if (done := self._aside(work)).done():
            return done.result()
        import highspy

        self._highs = _silent()
        failed = highspy.HighsStatus.kError
        return {"getDualRay": (failed, False, np.zeros(rows)), "getRanging": (failed, None)}.get(name, failed)

    def _listen(self) -> None:
        if not self._is_listening:
            highs, limits, cancelled = self._highs, self._limits, self._cancelled
            for callback in (highs.cbIpmInterrupt, highs.cbSimplexInterrupt, highs.cbMipInterrupt):
                callback.subscribe(lambda event: event.interrupt() if cancelled.is_set() or limits.expired() else None)
            self._is_listening = True

    def _aside(self, work: Callable[[], Any]) -> "Future[Any]":
        """Do the work in a thread of its own, so that this one can take signals and watch the clock."""
        future: Future[Any] = Future()

        def attempt() -> None:
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

        thread = threading.Thread(target=attempt, name="HiGHS", daemon=True)
        thread.start()
        try:
            # A signal that another thread receives does not end a wait.
            while not (future.done() or self._limits.expired()):
                wait([future], 0.05)
        except BaseException:
            self._cancelled.set()
            raise
        finally:
            thread.join(_GRACE)
        return future


def load_model(highs: "Highs", model: GeneralLP) -> None:
    """It is minimised."""
    import highspy

    matrix = model.matrix
    sizes = (matrix.width, matrix.height, matrix.nonzeros)
    kinds = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize))
    vectors = (model.cost, model.lower, model.upper, model.row_min, model.row_max)
    entries = (matrix.starts.astype(np.int32), matrix.indices, matrix.entry_values())
    whole = np.zeros(matrix.width, dtype=np.int32) if model.integer is None else model.integer.astype(np.int32)
    # This form takes arrays as they are. The fields of a HighsLp are copied a number at a time.
    highs.passModel(*sizes, *kinds, model.constant, *vectors, *entries, whole)


def set_basis(highs: "Highs", columns: Ints, rows: Ints) -> None:
    """HiGHS mends one that has too few variables, or too many."""
    import highspy

    statuses = np.array([highspy.HighsBasisStatus(number) for number in range(5)], dtype=object)
    basis = highspy.HighsBasis()
    basis.col_status = statuses[columns].tolist()
    basis.row_status = statuses[rows].tolist()
    basis.alien = np.count_nonzero(np.append(columns, rows) == int(highspy.HighsBasisStatus.kBasic)) != len(rows)
    highs.setBasis(basis)
