"""HiGHS as a part: a silent instance that obeys our clock. Nothing that it says is trusted."""

import math
import threading
from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from fastlp.limits import Limits
from fastlp.problems.general import GeneralLP

if TYPE_CHECKING:
    from highspy import Highs

# An LP with fewer entries than this is solved before anyone could reach for Ctrl-C.
_BRIEF = 20_000
# After Ctrl-C, HiGHS has this many seconds to stop before it is left to do so in the background.
_GRACE = 1.0


def new_highs(limits: Limits, **options: str | float) -> "Highs":
    """An empty model with these options, which stops when the limits expire or at Ctrl-C."""
    highs = _guest_class()()
    highs.limits, highs.is_mip = limits, bool(options.keys() & {"mip_max_nodes", "mip_rel_gap"})
    # Simplex has no use for more threads, and starting them would cost each node of a tree more than its LP.
    highs.threads = limits.threads if highs.is_mip or options.get("solver") == "ipm" else 1
    highs.silent()
    for option, value in options.items():
        highs.setOptionValue(option, value)
    return highs


@cache
def _guest_class() -> Any:
    """HiGHS keeps a pool of threads for each thread that calls it, at the size that was first asked for.

    A pool that is left behind hangs a forked child, and fails the program's own HiGHS if that wants another size.
    """
    import highspy

    class Guest(highspy.Highs):  # type: ignore[misc]
        limits: Limits
        threads: int
        is_mip: bool
        _abandoned: threading.Event | None = None

        def run(self) -> Any:
            if self.is_mip and (left := self.limits.seconds_left()) < math.inf:
                # Parts of a MIP's root make no callbacks.
                self.setOptionValue("time_limit", max(left, 0.0))
            return self._called(super().run)

        def crossover(self, solution: Any) -> Any:
            return self._called(partial(super().crossover, solution))

        def getDualRay(self) -> Any:
            return self._called(super().getDualRay)

        def getRanging(self) -> Any:
            return self._called(super().getRanging)

        def _called(self, work: Callable[[], Any]) -> Any:
            is_brief = not self.is_mip and self.getNumNz() < _BRIEF
            if self._abandoned is None and not (
                is_brief and self.limits.stop is None and self.limits.seconds_left() == math.inf
            ):
                self._listen()
            # A pool that this thread has already is the program's own.
            if is_brief and not self.getThreadSchedulerNumThreads():
                return self._in_own_pool(work)
            return _aside(partial(self._in_own_pool, work), self._abandoned or threading.Event())

        def _listen(self) -> None:
            limits = self.limits
            abandoned = self._abandoned = threading.Event()
            for callback in (self.cbIpmInterrupt, self.cbSimplexInterrupt, self.cbMipInterrupt):
                callback.subscribe(lambda event: event.interrupt() if abandoned.is_set() or limits.expired() else None)

        def _in_own_pool(self, work: Callable[[], Any]) -> Any:
            self.setOptionValue("threads", self.threads)
            try:
                return work()
            finally:
                self.resetThreadScheduler(True)

    return Guest


def _aside(work: Callable[[], Any], abandoned: threading.Event) -> Any:
    """Do the work in a thread of its own, so that this one can take signals meanwhile."""
    returned: list[Any] = []
    raised: list[BaseException] = []
    ended = threading.Event()

    def attempt() -> None:
        try:
            returned.append(work())
        except BaseException as error:
            raised.append(error)
        finally:
            ended.set()

    thread = threading.Thread(target=attempt, name="HiGHS")
    thread.start()
    try:
        # A signal that another thread receives does not end a wait.
        while not ended.wait(0.1):
            pass
    except BaseException:
        abandoned.set()
        thread.join(_GRACE)
        raise
    thread.join()
    if raised:
        raise raised[0]
    return returned[0]


def load_model(highs: "Highs", model: GeneralLP) -> None:
    """It is minimised."""
    import highspy

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_, lp.offset_ = model.matrix.height, model.matrix.width, model.constant
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.cost, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_min, model.row_max
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_ = model.matrix.starts, model.matrix.indices
    lp.a_matrix_.value_ = model.matrix.entry_values()
    if model.integer is not None:
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp.integrality_ = [kinds[flag] for flag in model.integer.tolist()]
    highs.passModel(lp)
