"""Shrink a cover in passes, keep the log that the checker replays, and carry choices to and fro."""

from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Ints, offsets
from fastlp.core.log import log
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.zero_one import ZeroOne, pattern
from fastlp.questions.proof import ReductionPass, Rule, packed_list
from fastlp.solvers.cover.kernels import reductions
from fastlp.solvers.cover.parameters import COVER

_NO_TRIANGLES: Ints = np.empty((0, 3), dtype=np.int64)


class _Pass(NamedTuple):
    """`steps` and `aside` are as the kernel logs them. `group` and `heir` are for the columns that are `left`."""

    steps: Ints
    aside: Ints
    taken: Flags
    left: Flags
    group: Ints
    heir: Ints
    # The corners of the triangles that became rows, and the end of each corner's exit.
    triangles: Ints
    exits: Ints


class Reduction:
    """`kernel` is what is left. Every cover of it gives a cover of the whole that costs no more."""

    def __init__(self, cover: ZeroOne, limits: Limits) -> None:
        self.kernel = cover
        self._limits = limits
        self._passes: list[_Pass] = []
        self._work_left = min(
            COVER.base_reducing + COVER.reducing_per_entry * cover.matrix.nonzeros, COVER.most_reducing
        )
        entries_left = COVER.base_pass_entries + COVER.passes_over_all * cover.matrix.nonzeros
        while self.kernel.matrix.width and entries_left > 0 and not limits.expired():
            entries_left -= self.kernel.matrix.nonzeros + COVER.pass_overhead
            if not self._shrink():
                break
        # A fold can leave a column free, and such a column must be taken.
        if not self.kernel.cost.all():
            self._shrink(rewrites=False)
        left, whole = self.kernel.matrix, cover.matrix
        log.info(
            "Reductions leave %d of %d rows and %d of %d columns", left.height, whole.height, left.width, whole.width
        )

    def _shrink(self, *, rewrites: bool = True) -> bool:
        """One pass. False if another would find nothing."""
        cover = self.kernel
        steps, aside = self._settle(cover)
        taken, dropped = np.zeros((2, cover.matrix.width), dtype=bool)
        dropped[steps[:, 0]] = steps[:, 1] == Rule.DOMINATED
        taken[steps[:, 0]] = steps[:, 1] != Rule.DOMINATED
        kept = np.ones(cover.matrix.height, dtype=bool)
        kept[aside[:, 0]] = False
        has_shrunk = bool(len(steps) or len(aside))
        if has_shrunk:
            cover = cover.settled(taken, dropped, kept)
        group = _folds(cover) if rewrites else np.full(cover.matrix.width, -1)
        has_folds = bool(np.any(group >= 0))
        self.kernel, heir = cover.folded(group) if has_folds else (cover, np.arange(len(group)))
        triangles, exits = _triangles(cover) if rewrites and not has_folds else (_NO_TRIANGLES, _NO_TRIANGLES)
        if len(triangles):
            self.kernel = cover.without_triangles(triangles)
        if has_shrunk or has_folds or len(triangles):
            self._passes.append(_Pass(steps, aside, taken, ~(taken | dropped), group, heir, triangles, exits))
        # Rows that have become edges, or have come to need 1, count as such only from the next pass.
        return has_folds or len(triangles) > 0 or (len(steps) > 0 and bool(cover.edges.any() or len(aside)))

    def _settle(self, cover: ZeroOne) -> tuple[Ints, Ints]:
        matrix = Matrix.of(cover.matrix)
        rows, first, second = cover.edge_ends()
        order = np.argsort(first.astype(np.int64) * matrix.width + second, kind="stable")
        edges = (offsets(np.bincount(first, minlength=matrix.width)), second[order], rows[order].astype(np.int32))
        reducer = reductions.Reducer(matrix.arrays[:2], matrix.transposed.arrays[:2], edges, cover.need, cover.cost)
        while not reducer.run(COVER.burst, reducer.work < self._work_left) and not self._limits.expired():
            pass
        self._work_left -= reducer.work
        return reducer.log()

    def lifted(self, chosen: Flags) -> Flags:
        """From a choice in the kernel to one in the whole."""
        for done in reversed(self._passes):
            if len(done.triangles):
                chosen = _with_corners(chosen, done.triangles, done.exits)
            whole = done.taken.copy()
            whole[done.left] = chosen[done.heir] ^ (done.group >= 0)
            chosen = whole
        return chosen

    def lowered(self, chosen: Flags) -> Flags:
        """From a choice in the whole to one in the kernel, which need not be a cover there."""
        for done in self._passes:
            chosen = chosen.copy()
            for column, _, witness in done.steps[done.steps[:, 1] == Rule.DOMINATED].tolist():
                chosen[witness] |= chosen[column]
            merged = np.zeros(done.heir.max(initial=-1) + 1, dtype=bool)
            merged[done.heir[chosen[done.left] & (done.group < 0)]] = True
            chosen = np.append(np.delete(merged, done.triangles.reshape(-1)), merged[done.triangles].all(axis=1))
        return chosen

    def log(self) -> list[ReductionPass]:
        return [
            ReductionPass(
                columns=packed_list(done.steps[:, 0]),
                rules=packed_list(done.steps[:, 1]),
                witnesses=packed_list(done.steps[:, 2]),
                rows=packed_list(done.aside[:, 0]),
                before=packed_list(done.aside[:, 1]),
                centres=packed_list(np.flatnonzero(done.group >= 0)),
                groups=packed_list(done.group[done.group >= 0]),
                triangles=packed_list(done.triangles.reshape(-1)),
            )
            for done in self._passes
        ]


def _folds(cover: ZeroOne) -> Ints:
    matrix, width = cover.matrix, cover.matrix.width
    _, first, second = cover.edge_ends()
    degree = np.bincount(np.append(first, second), minlength=width)
    is_centre = (degree > 0) & (degree <= COVER.fold_degree) & (degree == np.bincount(matrix.indices, minlength=width))
    if not is_centre.any():
        return np.full(width, -1)
    near = is_centre[first] | is_centre[second]
    graph = pattern(np.append(first[near], second[near]), np.append(second[near], first[near]), width, width)
    usable = np.ones(width, dtype=np.uint8)
    usable[matrix.keep_rows(cover.need > 1).indices] = 0
    centres = np.flatnonzero(is_centre).astype(np.int32)
    centres = centres[np.argsort(degree[centres], kind="stable")]
    return reductions.choose_folds(graph.starts, graph.indices, cover.cost, centres, usable)


def _triangles(cover: ZeroOne) -> tuple[Ints, Ints]:
    """Those whose corners cost the same, and have one more neighbour each, which is no corner; and the exits."""
    matrix, width = cover.matrix, cover.matrix.width
    _, first, second = cover.edge_ends()
    tails, heads = np.append(first, second), np.append(second, first)
    fits = (np.bincount(tails, minlength=width) == 3) & (np.bincount(matrix.indices, minlength=width) == 3)
    own = np.flatnonzero(fits)
    around = np.full((width, 3), -1)
    around[own] = heads[fits[tails]][np.argsort(tails[fits[tails]], kind="stable")].reshape(-1, 3)
    found = []
    for pair in ([0, 1], [0, 2], [1, 2]):
        others = around[own][:, pair]
        closes = (around[others[:, 0]] == others[:, 1:]).any(axis=1) & fits[others[:, 1]]
        is_even = (cover.cost[others] == cover.cost[own, None]).all(axis=1)
        found.append(np.column_stack([own, others])[closes & is_even & (own < others.min(axis=1))])
    triangles = np.concatenate(found)
    exits = around[triangles].sum(axis=2) - (triangles.sum(axis=1, keepdims=True) - triangles)
    times = np.bincount(triangles.reshape(-1), minlength=width)
    is_alone = (times[triangles] == 1).all(axis=1) & (times[exits] == 0).all(axis=1)
    return triangles[is_alone], exits[is_alone]


def _with_corners(chosen: Flags, triangles: Ints, exits: Ints) -> Flags:
    """Every corner is taken, but for one whose exit is."""
    stays = np.ones(len(chosen) + 2 * len(triangles), dtype=bool)
    stays[triangles] = False
    whole = ~stays
    whole[stays] = chosen[: -len(triangles)]
    is_spare = whole[exits]
    whole[triangles[is_spare & (np.cumsum(is_spare, axis=1) == 1)]] = False
    return whole
