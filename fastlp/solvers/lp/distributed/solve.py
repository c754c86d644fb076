"""One attempt at a solve, by one team of workers: stages of steps on a working set, as in `packcover.auto`."""

import math

from fastlp.limits import Limits
from fastlp.solvers.lp.distributed import moving, pricing
from fastlp.solvers.lp.distributed.checkpoint import Checkpoints, Progress
from fastlp.solvers.lp.distributed.guess import Duals, first_guess
from fastlp.solvers.lp.distributed.incumbent import Incumbent, collected, restore
from fastlp.solvers.lp.distributed.search import Search, Tally
from fastlp.solvers.lp.pdhg.runs import BURST, FIRST_CHECK, next_check
from fastlp.solvers.lp.pdhg.working_sets import PATIENCE, SINGLE_PRECISION_GAP


class Attempt:
    """`steps` counts those that the answer rests on, from earlier attempts too."""

    def __init__(self, best: Incumbent, limits: Limits, checkpoints: Checkpoints, tally: Tally) -> None:
        self.best, self.limits, self.checkpoints, self.tally = best, limits, checkpoints, tally
        self.team, self.rows = best.team, best.rows
        self.steps = 0
        # None until there is a point to go on from.
        self.duals: Duals | None = None

    def run(self) -> None:
        if self.checkpoints.latest is not None:
            self._resume(self.checkpoints.latest)
        if pricing.worth_pricing(self.rows):
            self._by_working_sets()
        self._on_all_columns()
        if not self.best.done:
            self.checkpoints.keep(self._progress)

    @property
    def _is_over(self) -> bool:
        """A solve that is stopped still goes on until it has a feasible answer."""
        has_answer = math.isfinite(self.best.objective) and self.duals is not None
        return self.best.done or (has_answer and self.limits.expired())

    def _resume(self, progress: Progress) -> None:
        self.steps, self.duals = progress.steps, Duals(progress.cover, progress.pack)
        self.team.total(restore, progress.best_columns, progress.best_x)
        self.best.offer_solution()
        self.team.total(restore, progress.columns, progress.x)
        self.best.offer_duals(Duals(progress.best_cover, progress.best_pack))
        self.best.reconsider_repair()

    def _progress(self) -> Progress:
        assert self.duals is not None
        point, best = collected(self.team, "x"), collected(self.team, "best")
        return Progress(self.steps, *point, *self.duals, *best, *self.best.duals)

    def _by_working_sets(self) -> None:
        """Solve on the columns that look useful, price the rest, and repeat."""
        best, length = self.best, 60
        while not self._is_over and length < PATIENCE:
            shape = pricing.take_priced(self.team, self.rows, self.duals or first_guess(self.team, self.rows))
            if shape[0] > 0.6 * self.rows.width:
                return
            search = self._search(
                shape, first_guess(self.team.working, self.rows), 0.2, best.gap < SINGLE_PRECISION_GAP
            )
            aim = max(0.7 * best.eps, 0.25 * min(best.gap, 0.15))
            reached = self._run(search, length, aim, on_all=False)
            assert self.duals is not None
            best.offer_duals(self.duals)
            self._checkpoint_if_due()
            length += length // (8 if reached else 2)

    def _on_all_columns(self) -> None:
        """Ever longer stages, each in a metric nearer the last one's result, until the gap stops closing."""
        if self._is_over:
            return
        shape, sizes = pricing.take_all(self.team), first_guess(self.team.working, self.rows)
        length, share, double = 1000, 0.2, False
        total = useful = 0
        record = math.inf
        while not self._is_over and total - useful < max(PATIENCE, 8 * useful):
            search = self._search(shape, sizes, share, double)
            self._run(search, length, self.best.eps, on_all=True)
            total += length
            if self.best.gap < 0.9 * record:
                record, useful = self.best.gap, total
            double = double or useful < total or record < SINGLE_PRECISION_GAP
            sizes, share, length = search.sizes, 0.5, int(1.3 * length)
            self.best.reconsider_repair()

    def _search(self, shape: tuple[int, int], sizes: Duals, share: float, double: bool) -> Search:
        if self.duals is None:
            self.team.working.total(moving.start_at_sizes)
            self.duals = sizes
        return Search(self.team, self.rows, shape, sizes, self.duals, share, double, self.tally)

    def _run(self, search: Search, length: int, aim: float, *, on_all: bool) -> bool:
        """Take up to `length` steps, repairing only when the gap may have closed. True if it reached the aim."""
        check = min(length, FIRST_CHECK + self.steps // 8 * on_all)
        while True:
            if not self._advance(search, check):
                # The point from before the overflow still makes an answer.
                self.best.offer_solution()
                return False
            self.duals = search.point()
            self.best.offer_solution()
            if on_all:
                self.best.offer_duals(self.duals)
                self._checkpoint_if_due()
            gap = self.best.gap if on_all else self.best.gap_to(self.best.bound_among(self.team.working, self.duals)[0])
            if gap <= aim or self.limits.expired() or search.iterations >= length:
                return gap <= aim
            check = min(length, next_check(search.iterations, gap, aim))

    def _advance(self, search: Search, until: int) -> bool:
        """False once the numbers have overflowed."""
        burst = min(max(1, BURST * sum(self.team.workers.threads) // (search.nonzeros + 8 * search.width)), 50)
        while search.iterations < until and not self.limits.expired():
            steps = min(burst, until - search.iterations)
            if not search.advance(steps):
                return False
            self.steps += steps
            if self.checkpoints.latest is not None and self.checkpoints.is_due():
                self.duals = search.point()
                self._checkpoint_if_due()
        return True

    def _checkpoint_if_due(self) -> None:
        if self.checkpoints.is_due() and not self.best.done:
            self.checkpoints.keep(self._progress)
