"""The default search for every cover and packing in 0 and 1.

A greedy answer comes first. Reductions then leave a kernel, on which local search, cuts and trees take turns.
"""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Flags, Floats
from fastlp.core.log import log
from fastlp.problems.zero_one import as_zero_one
from fastlp.questions.proof import ReducedProof
from fastlp.solvers.cover.blocks import Blocks
from fastlp.solvers.cover.incumbent import Incumbent
from fastlp.solvers.cover.local_search import LocalSearch
from fastlp.solvers.cover.parameters import COVER
from fastlp.solvers.cover.reduction import Reduction
from fastlp.solvers.mip.driver import Round, Search
from fastlp.solvers.starts import earlier_choice


class _CoverSearch(Search):
    """`best` has the answer. `start` is a choice to begin from, in place of the one that the limits name."""

    def __init__(self, best: Incumbent, start: Flags | None = None) -> None:
        super().__init__(best.limits, COVER.schedule, COVER.base_effort, best.statistics)
        self.best = best
        self._start = start
        if start is None and best.limits.start is not None:
            self._start = np.isin(np.arange(len(best.cost)), earlier_choice(best.limits, best.lp.columns))
        self._random = np.random.default_rng(self.limits.seed)

    @property
    def objective(self) -> float:
        return self.best.objective

    @property
    def root_bound(self) -> float:
        return self.best.bound

    @property
    def done(self) -> bool:
        return self.best.done

    def _first_answer(self) -> None:
        self.statistics.begin("greedy")
        self.best.offer_greedy()
        if self._start is not None:
            self.best.offer(self._start)

    def _suit_the_effort(self, entries: int) -> None:
        self.effort *= min(COVER.base_effort + COVER.effort_per_entry * entries, COVER.most_effort) / COVER.base_effort

    def _relaxed(self, cover: Incumbent) -> Floats:
        self.statistics.begin("LP")
        return cover.relax(max(COVER.least_lp_eps, COVER.lp_eps_share * self.limits.eps))[0]


class _LargeDenseSearch(_CoverSearch):
    """The LP's bound, and local search on a core. Reductions and cuts would take longer here than all of that."""

    def begin(self) -> None:
        self._first_answer()
        self._suit_the_effort(self.best.lp.matrix.nonzeros)
        self._local = LocalSearch(self.best, self._random, lambda: self.over)
        if not self.over:
            self._point = self._relaxed(self.best)

    def improve(self, turn: Round) -> None:
        self._local.improve_on_a_core(self._point, turn.number, turn.work)
        if turn.number % 2 and self.best.is_uniform:
            self._local.swap(turn.work)


class SetCoverSearch(_CoverSearch):
    def __init__(self, best: Incumbent, start: Flags | None = None) -> None:
        super().__init__(best, start)
        self._lifted = math.inf
        # The LP's point, for a kernel that is searched on a core.
        self._wide_point: Floats | None = None
        self._cutting_work = 0.0
        self._tree_gain = 1.0

    def run(self) -> bool:
        is_large = self.best.lp.matrix.nonzeros > COVER.large_entries
        if is_large and _is_dense(self.best) and not self.limits.prove:
            return _LargeDenseSearch(self.best, self._start).run()
        return super().run()

    @property
    def has_more_to_find(self) -> bool:
        return bool(self._blocks.open_columns().any())

    @property
    def may_prove_more(self) -> bool:
        return any(block.is_cutting or block.may_branch for block in self._blocks.blocks)

    def proof(self) -> ReducedProof:
        return self._blocks.certificate(self._reduction.log())

    def begin(self) -> None:
        best = self.best
        self._first_answer()
        # Prices by name would make a large problem's result many times longer than its reductions do.
        if self.limits.expired() or (self.done and np.count_nonzero(best.duals) <= COVER.named_prices):
            return
        self.statistics.begin("reductions")
        cover, self._usable = as_zero_one(best.lp, best.lp.upper)
        began = self.limits.elapsed()
        self._reduction = Reduction(cover, self.limits)
        checking = COVER.checking_over_reducing * (self.limits.elapsed() - began)
        self.limits.keep_in_reserve(max(checking, self.limits.reserve))
        if self.limits.expired():
            return
        self._kernel = kernel = Incumbent(self._reduction.kernel.as_lp(), self.limits.inner(0.0))
        kernel.statistics = self.statistics
        kernel.offer_greedy()
        kernel.merge(self._reduction.lowered(best.chosen[self._usable]))
        self._lift()
        matrix = kernel.lp.matrix
        self._suit_the_effort(matrix.nonzeros)
        is_wide = matrix.width > COVER.wide * matrix.height and not kernel.is_packing
        if (is_wide or _is_dense(kernel)) and not kernel.over:
            self._wide_point = self._relaxed(kernel)
        # The parts' gaps add up, and are measured against the kernel's costs.
        scale = min(1.0, abs(best.objective) / max(kernel.objective, 1e-300))
        inner = self.limits.inner(self.limits.eps * scale / (1 + self.limits.eps))
        self._blocks = Blocks(kernel, replace(inner, prove=self.limits.prove))
        log.info("The kernel has %d independent parts", self._blocks.count)
        self._local = LocalSearch(kernel, self._random, self._is_over)
        self._is_over()

    def _lift(self) -> None:
        if self._kernel.objective < self._lifted:
            self._lifted = self._kernel.objective
            chosen = np.zeros(len(self.best.cost), dtype=bool)
            chosen[self._usable] = self._reduction.lifted(self._kernel.chosen)
            self.best.offer(chosen)

    def _is_over(self) -> bool:
        """Pass the kernel's cover and bound on to the whole."""
        self._lift()
        self.best.offer_proof(float(self._reduction.kernel.constant + self._blocks.bound), self.proof)
        return self.over

    def improve(self, turn: Round) -> None:
        kernel = self._kernel
        matrix = kernel.lp.matrix
        is_tall = matrix.height >= COVER.tall * matrix.width and kernel.is_uniform and not kernel.is_packing
        if self._wide_point is not None:
            self._local.improve_on_a_core(self._wide_point, turn.number, turn.work)
        elif self.has_more_to_find:
            self._local.improve(self._columns_in_doubt(), turn.work * (COVER.tall_share if is_tall else 1.0))
        has_long_rows = matrix.nonzeros >= COVER.swap_row_length * matrix.height
        if kernel.is_uniform and (is_tall or (turn.number % 2 and has_long_rows)):
            self._local.swap(turn.work)
        self._is_over()

    def _columns_in_doubt(self) -> Flags:
        is_open = self._blocks.open_columns()
        if self._kernel.is_packing and all(block.cutting.rounds for block in self._blocks.blocks):
            reduced = np.where(is_open, -self._blocks.reduced_costs(), np.inf)
            is_open &= self._local.packing_core(reduced, self.objective - self.bound)
        return is_open

    def tighten(self, turn: Round) -> None:
        """Each block has its turn, for as long as there is work. What a long LP overdraws is owed to later rounds."""
        is_slow = self._wide_point is not None and not all(block.cutting.suits_simplex for block in self._blocks.blocks)
        if is_slow and not self.limits.prove:
            return
        allowance = max(turn.work * COVER.cutting_share, COVER.least_cutting)
        self._cutting_work += allowance
        before = self._blocks.bound
        while self._cutting_work > 0 and (blocks := [block for block in self._blocks.blocks if block.is_cutting]):
            block = min(blocks, key=lambda block: block.cutting.rounds)
            gap = self.objective - self.bound
            self._cutting_work -= block.cut(max(allowance, COVER.least_simplex))
            if self._is_over():
                return
            # Cuts that close the gap fast earn more work.
            self._cutting_work += allowance * COVER.cutting_reward * (1 - (self.objective - self.bound) / gap)
        self._cutting_work = min(self._cutting_work, 0.0)
        if self._wide_point is not None:
            return
        if self._blocks.bound > before:
            self._take_up(self._kernel.pruned_in_order(self._blocks.point()), turn)
        work = min(max(COVER.tight_work_share * turn.work, COVER.least_tight_work), COVER.most_tight_work)
        for block in self._blocks.blocks:
            share = len(block.columns) / len(self._kernel.cost)
            if not self.over and (found := block.seek_the_bound(share * work)) is not None:
                self._take_up(found, turn._replace(work=share * turn.work))

    def _take_up(self, cover: Flags, turn: Round) -> None:
        self._kernel.merge(cover)
        self._local.polish(cover, COVER.polishing_share * turn.work)
        self._is_over()

    def tree_work(self, turn: Round) -> float:
        if turn.proving:
            return COVER.proving_tree_work
        share = COVER.gaining_tree_share if self._tree_gain >= COVER.tree_gain else COVER.idle_tree_share
        is_tiny = self._kernel.lp.matrix.nonzeros <= COVER.tiny_entries
        return max(share * turn.work, COVER.least_tree_work * (is_tiny or self._tree_gain >= COVER.tree_gain))

    def branch(self, work: float) -> None:
        """The open parts share the work, the smallest first. What one leaves goes to the next."""
        if self.over:
            return
        patience = COVER.most_cutting if self._wide_point is None else COVER.most_wide_cutting
        ready = [
            block
            for block in self._blocks.blocks
            if block.may_branch and (not block.is_cutting or block.cutting.work > patience)
        ]
        waiting = [(block, part) for block in ready for part in block.branchable()]
        gap = self.objective - self.bound
        for number, (block, part) in enumerate(waiting):
            if work <= 0 or self.limits.expired():
                break
            work -= block.branch(part, max(work / (len(waiting) - number), min(work, COVER.least_tree_work)))
        self.statistics.tree_is_full = any(block.trees_are_full for block in self._blocks.blocks)
        self._is_over()
        if waiting:
            self._tree_gain = 1 - (self.objective - self.bound) / gap


def _is_dense(cover: Incumbent) -> bool:
    return cover.lp.matrix.nonzeros > COVER.dense_row * cover.lp.matrix.height and not cover.is_packing
