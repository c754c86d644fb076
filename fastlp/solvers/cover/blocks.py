"""The bound of a reduced cover, part by part.

Parts share no row, so their bounds add up, each rounded up on its own, and each has its own tree. Small parts go
through the LP together, as a block, since a solve of its own would cost each of them more than its share.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, all_whole
from fastlp.limits import Limits
from fastlp.problems.lp import bare_lp
from fastlp.problems.sparse import Sparse
from fastlp.problems.zero_one import Piece, pieces, row_labels
from fastlp.questions import proof
from fastlp.questions.tree import packed
from fastlp.solvers.cover.incumbent import Incumbent
from fastlp.solvers.cover.kernels.reductions import label_parts
from fastlp.solvers.cover.parameters import COVER
from fastlp.solvers.cover.slackness import TightSearch
from fastlp.solvers.mip.cutting import CuttingPlanes, Stage
from fastlp.solvers.mip.model import WholeModel
from fastlp.solvers.mip.relaxation import LinearRelaxation
from fastlp.solvers.tree import Bound, Tree


def _model(matrix: Sparse, cost: Floats, need: Floats) -> WholeModel:
    return WholeModel(bare_lp(matrix, cost=cost, rhs=need, upper=1.0), np.ones(matrix.width, dtype=bool))


class Block:
    """`best` is for the whole kernel. `parts` gives each of the block's columns its part, and `bounds` is by part."""

    def __init__(self, best: Incumbent, piece: Piece, parts: Ints, limits: Limits) -> None:
        self._best = best
        self._limits = limits
        self.columns = piece.columns
        self.parts = parts
        self._cost = best.lp.cost[piece.columns]
        self._whole = all_whole(self._cost)
        model = _model(piece.matrix, self._cost, best.lp.demand[piece.rows])
        root = model.bound_at(np.append(best.duals[piece.rows], np.zeros(len(piece.rows))), model.box(), model.upper)
        incumbent = (lambda: float(self.costs.sum()), lambda x: self._offer(self.columns, x))
        self.cutting = CuttingPlanes(model, root, limits, best.statistics, incumbent)
        self._stage = self.cutting.best
        self.bounds = self._bounds_at(self._stage)
        self._given = model.lp
        self._tight: TightSearch | None = None
        self._trees: dict[int, Tree] = {}
        self._pieces: dict[int, Piece] | None = None

    @property
    def costs(self) -> Floats:
        """What the best cover pays in each part."""
        return np.bincount(self.parts, self._cost * self._best.chosen[self.columns]).astype(float)

    @property
    def is_open(self) -> Flags:
        """For each part, whether it may have a better cover."""
        return self.bounds < self.costs * (1 - COVER.closed_gap)

    def _offer(self, columns: Ints, x: Floats) -> None:
        chosen = self._best.chosen.copy()
        chosen[columns] = x > 0.5
        self._best.offer(chosen)

    def _bounds_at(self, stage: Stage) -> Floats:
        lp, root = stage.model.lp, stage.root
        duals = root.vector[: lp.matrix.height]
        count = int(self.parts.max()) + 1
        earned = np.bincount(row_labels(lp.matrix, self.parts), lp.demand * duals, count)
        overpaid = np.bincount(self.parts, np.maximum(-root.reduced, 0.0), count)
        bounds: Floats = np.maximum(earned - overpaid - 2e-13 * (earned + overpaid), 0.0)
        return np.ceil(bounds * (1 - 1e-11) - 1e-9) if self._whole else bounds

    @property
    def is_cutting(self) -> bool:
        return self._pieces is None and not self.cutting.has_stalled and bool(self.is_open.any())

    def cut(self, work: float) -> float:
        """One round of cuts. Returns its work."""
        before = self.cutting.work
        self.cutting.advance(work)
        bounds = self._bounds_at(self.cutting.best)
        if bounds.sum() >= self.bounds.sum():
            self._stage = self.cutting.best
            self.bounds = bounds
        return self.cutting.work - before

    def seek_the_bound(self, work: float) -> Flags | None:
        """The best cover with this block's columns as clause learning has them, once it has found any."""
        if self.cutting.rounds == 0 or not self.is_open.any():
            return None
        chosen = self._best.chosen.copy()
        if self._tight is None:
            gap = float((self.costs - self.bounds).sum())
            self._tight = TightSearch(self._given, self.cutting.plain, chosen[self.columns], gap)
        if not self._tight.is_over:
            self._best.statistics.begin("clause learning")
        if (found := self._tight.search(work, self._limits)) is None:
            return None
        chosen[self.columns] = found
        return chosen

    def branchable(self) -> list[int]:
        """The parts that a tree could do more for, the smallest first. From now on, the block gets no more cuts."""
        is_open = self.is_open
        if self._pieces is None:
            leaner = self.cutting.for_a_tree(self._stage)
            if self._bounds_at(leaner).sum() < self.bounds.sum() * (1 - COVER.closed_gap):
                leaner = self.cutting.trimmed(self._stage)
            self._stage = leaner
            self.bounds = self._bounds_at(leaner)
            is_open = self.is_open
            wanted = np.flatnonzero(is_open)
            found = zip(wanted.tolist(), pieces(leaner.model.lp.matrix, self.parts, wanted), strict=True)
            self._pieces = dict(sorted(found, key=lambda pair: pair[1].matrix.nonzeros))
        return [
            part
            for part, piece in self._pieces.items()
            if is_open[part]
            and (self._suits_trees or _is_small(piece.matrix))
            and not (part in self._trees and self._trees[part].is_finished)
        ]

    @property
    def may_branch(self) -> bool:
        """Whether a tree is, or will be, of any use here."""
        if self._pieces is not None:
            return bool(self.branchable())
        sizes = np.bincount(row_labels(self._stage.model.lp.matrix, self.parts), minlength=len(self.bounds))
        return bool(np.any(self.is_open & (self._suits_trees | (sizes <= COVER.tree_rows))))

    @property
    def _suits_trees(self) -> bool:
        return self._limits.prove or self.cutting.suits_simplex

    def branch(self, part: int, work: float) -> float:
        """Grow a part's tree. Returns the work that it took."""
        if part not in self._trees:
            self._trees[part] = self._planted(part)
        tree = self._trees[part]
        before = tree.work
        tree.grow(work, self._best.statistics)
        if tree.bound < math.inf:
            self.bounds[part] = max(self.bounds[part], tree.bound)
        return tree.work - before + COVER.planting_work

    def _planted(self, part: int) -> Tree:
        assert self._pieces is not None
        piece, lp = self._pieces[part], self._stage.model.lp
        columns = self.columns[piece.columns]
        model = _model(piece.matrix, lp.cost[piece.columns], lp.demand[piece.rows])
        vector = np.append(self._stage.root.vector[piece.rows], np.zeros(len(piece.rows)))
        root = model.bound_at(vector, model.box(), model.upper)
        relaxation = LinearRelaxation(
            model,
            self._limits,
            lambda: float(model.cost[self._best.chosen[columns]].sum()),
            lambda x: self._offer(columns, x),
        )
        return Tree(relaxation, self._limits, root.vector, root.value)

    @property
    def trees_are_full(self) -> bool:
        return any(tree.is_full for tree in self._trees.values())

    def certificate(self) -> proof.Block:
        stage = self._stage if self._pieces is not None else self.cutting.trimmed(self._stage)
        gained = self.bounds > self._bounds_at(stage)
        found = proof.Block(
            parts=proof.packed_list(self.parts),
            duals=packed(stage.root.vector[: stage.model.matrix.height]),
            trees={str(part): tree.certificate() for part, tree in self._trees.items() if gained[part]},
        )
        if (cuts := self.cutting.certificate(stage)) is not None:
            found["cuts"] = cuts
        return found


def _is_small(matrix: Sparse) -> bool:
    return matrix.nonzeros <= COVER.tree_entries and matrix.height <= COVER.tree_rows


class Blocks:
    """All the blocks of a kernel, those of the smallest parts first."""

    def __init__(self, best: Incumbent, limits: Limits) -> None:
        self._limits = limits
        matrix = best.lp.matrix
        everything = (np.ones(size, dtype=np.uint8) for size in (matrix.height, matrix.width))
        parts = label_parts(matrix.starts, matrix.indices, *everything)
        sizes = np.bincount(row_labels(matrix, parts), minlength=parts.max(initial=-1) + 1)
        order = np.argsort(sizes, kind="stable")
        room = max(COVER.block_rows, matrix.height // COVER.most_blocks)
        block_of_part = np.empty(len(sizes), dtype=np.int64)
        block_of_part[order] = np.unique(np.cumsum(sizes[order]) // room, return_inverse=True)[1]
        self._block_of = block_of_part[parts]
        self.blocks = [
            Block(best, piece, np.unique(parts[piece.columns], return_inverse=True)[1], limits)
            for piece in pieces(matrix, self._block_of, np.unique(block_of_part))
        ]
        self.count = len(sizes)

    @property
    def bound(self) -> Fraction:
        return sum((Fraction(math.fsum(block.bounds.tolist())) for block in self.blocks), Fraction(0))

    def open_columns(self) -> Flags:
        found = np.zeros(len(self._block_of), dtype=bool)
        for block in self.blocks:
            found[block.columns] = block.is_open[block.parts]
        return found

    def _gathered(self, values: Callable[[Bound], Floats]) -> Floats:
        found = np.zeros(len(self._block_of))
        for block in self.blocks:
            found[block.columns] = values(block.cutting.best.root)
        return found

    def point(self) -> Floats:
        """The LP's, as far as there is one."""
        return self._gathered(lambda root: root.point)

    def reduced_costs(self) -> Floats:
        return self._gathered(lambda root: root.reduced)

    def certificate(self, passes: list[proof.ReductionPass]) -> proof.ReducedProof:
        blocks = [block.certificate() for block in self.blocks]
        return proof.ReducedProof(passes=passes, block_of=proof.packed_list(self._block_of), blocks=blocks)
