"""Cuts that a fractional point breaks: cliques, zero-half cuts with the odd cycles among them, and knapsack covers."""

import itertools
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Flags, Floats, Ints, offsets
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits
from fastlp.problems.cuts import Kind, Rows, Side, rival_graph, summed
from fastlp.problems.sparse import Sparse
from fastlp.solvers.mip.kernels.separation import Cliques, Halves
from fastlp.solvers.mip.parameters import CUTS

_NONE: Ints = np.empty(0, dtype=np.int32)


class Cut(NamedTuple):
    """What a cut is derived from."""

    kind: Kind
    side: Side
    rows: Ints
    columns: Ints


def as_runs(lists: list[Ints], width: int) -> Sparse:
    members = np.concatenate([_NONE, *lists]).astype(np.int32)
    return Sparse(offsets([len(run) for run in lists]), members, None, width)


class Separator:
    """For one side of a model's rows. `work` is what it has spent."""

    def __init__(self, given: Rows, side: Side, limits: Limits, random: Generator) -> None:
        self._given = given
        self._side = side
        self._limits = limits
        self._random = random
        self._windows = itertools.cycle(CUTS.windows)
        self.work = 0.0

    @cached_property
    def _cliques(self) -> Cliques | None:
        """On the graph of rivals, from the shortest rows, as far as the memory allowed for it goes."""
        rivalries = self._given.rivalries(self._side)
        order = np.argsort(rivalries.lengths, kind="stable")
        pairs = np.cumsum(rivalries.lengths[order] * (rivalries.lengths[order] - 1) // 2)
        fitting = np.sort(order[pairs <= CUTS.base_pairs + rivalries.nonzeros])
        graph = rival_graph(rivalries.take_rows(fitting))
        self.work += 30 * int(pairs[len(fitting) - 1]) if len(fitting) else 0
        return Cliques(graph.starts, graph.indices) if graph.nonzeros else None

    def _on(self, x: Floats) -> Floats:
        return 1 - x if self._side == "minimum" else x

    def _as_cuts(self, cliques: list[Ints]) -> list[Cut]:
        return [Cut("clique", self._side, _NONE, np.sort(members)) for members in cliques]

    def edges(self) -> Flags:
        """The rows that say no more than that two variables are rivals."""
        rows, side = self._given, self._side
        is_one_sided = np.isinf(rows.capacity) if side == "minimum" else rows.demand == 0
        sums = np.bincount(rows.matrix.entry_rows(), rows.matrix.entry_values(), rows.matrix.height)
        is_pair = (rows.matrix.lengths == 2) & (rows.rivalries(side).lengths == 2) & (sums == 2)
        return is_one_sided & is_pair & (rows.room(side) == 1)  # type: ignore[no-any-return]

    def clique_cover(self) -> list[Cut]:
        if self._cliques is None:
            return []
        noise = self._random.uniform(1.0, 1.001, self._given.matrix.width)
        before = self._cliques.work
        found = self._cliques.covering(noise, int(CUTS.clique_cover_work))
        self.work += self._cliques.work - before
        return self._as_cuts(found)

    def broken_by(self, rows: Rows, x: Floats, work: float) -> list[Cut]:
        """`rows` are the model's and the cuts so far, to which the new cuts' row numbers refer."""
        room = rows.room(self._side)
        self.work += 60 * rows.matrix.nonzeros + 500_000
        if np.isinf(room).all():
            return []
        return [*self._violated_cliques(x, work), *self._covers(x), *self._halves(rows, room, x, work)]

    def _violated_cliques(self, x: Floats, work: float) -> list[Cut]:
        if self._cliques is None:
            return []
        on = np.clip(self._on(x), 0.0, 1.0) * self._given.binary
        seeds = self._random.permutation(np.flatnonzero((on > CUTS.fractional) & (on < 1 - CUTS.fractional)))
        noisy = (on + 1e-6) * self._random.uniform(0.99, 1.0, len(on))
        before = self._cliques.work
        found = self._cliques.violated(noisy, seeds, 1 + CUTS.violation, int(work))
        self.work += self._cliques.work - before
        return self._as_cuts(found)

    def _covers(self, x: Floats) -> list[Cut]:
        """For each knapsack row, more variables than fit, as fully on as may be, and all that are larger still."""
        matrix, binary = self._given.matrix, self._given.binary
        if matrix.values is None:
            return []
        on = self._on(x)
        by_row = Matrix.of(matrix)
        doubtful = by_row.times((binary & (np.abs(on - 0.5) < 0.5 - CUTS.fractional)).astype(float)) > 0
        is_knapsack = np.isfinite(self._knapsack_room) & (by_row.row_maximum(binary.astype(float)) > 1)
        found = []
        for row in self._random.permutation(np.flatnonzero(doubtful & is_knapsack))[: CUTS.knapsacks].tolist():
            columns, sizes = matrix.row(row)
            columns, sizes = columns[binary[columns]], sizes[binary[columns]]
            members = _extended_cover(sizes, on[columns], self._knapsack_room[row])
            self.work += 60_000 + 50 * len(columns)
            if members is not None:
                found.append(Cut("cover", self._side, np.array([row]), np.sort(columns[members])))
        return found

    @cached_property
    def _knapsack_room(self) -> Floats:
        return self._given.room(self._side)

    def _halves(self, rows: Rows, room: Floats, x: Floats, work: float) -> list[Cut]:
        side = self._side
        at_upper = 2 * x > rows.upper
        distance = np.where(at_upper, rows.upper - x, x)
        matrix = Matrix.of(rows.matrix)
        slack = np.abs(matrix.times(x) - rows.limits(side))
        tight = np.flatnonzero(np.isfinite(room) & (slack < CUTS.most_slack))
        tight = self._random.permutation(tight)
        part = rows.matrix.take_rows(tight)
        odd = (rows.limits(side)[tight] - matrix.times(np.where(at_upper, rows.upper, 0.0))[tight]) % 2
        part = part.keep_entries((distance[part.indices] > CUTS.fractional) & (part.entry_values() % 2 == 1))
        by_row = Matrix(part.starts, part.indices, None, part.width, 1)
        noisy = distance * self._random.uniform(1.0, 1.001, len(x))
        search = Halves(by_row.arrays[:2], by_row.transposed.arrays[:2], slack[tight], odd.astype(np.int64), noisy)
        size = next(self._windows)
        sums: dict[bytes, tuple[float, Ints]] = {}
        for seed in np.flatnonzero(part.lengths).tolist():
            if found := search.around(seed, size, 1, CUTS.window_share):
                sums |= {members.tobytes(): (merit, tight[members]) for merit, members in found}
            if search.work > work or (found and self._limits.expired()):
                break
        self.work += search.work + 300 * len(tight)
        most = CUTS.least_cuts + int(CUTS.cuts_per_doubt * np.count_nonzero(distance > CUTS.fractional))
        best = [np.sort(members) for _, members in sorted(sums.values(), key=lambda pair: -pair[0])[:most]]
        # The longest sums would slow every later LP.
        sizes = np.cumsum([rows.matrix.lengths[members].sum() for members in best])
        best = best[
            : max(1, int(np.searchsorted(sizes, CUTS.base_entries + CUTS.growth * self._given.matrix.nonzeros)))
        ]
        total = summed(rows, side, as_runs(best, rows.matrix.height))[0]
        listed = total.keep_entries(at_upper[total.indices] & (total.entry_values() % 2 == 1))
        return [Cut("zero-half", side, members, listed.row(at)[0]) for at, members in enumerate(best)]


def _extended_cover(sizes: Floats, on: Floats, room: float) -> Flags | None:
    """None unless the point breaks its cut."""
    order = np.argsort((1 - on) / sizes, kind="stable")
    count = int(np.searchsorted(np.cumsum(sizes[order]), room, side="right")) + 1
    if count > len(sizes):
        return None
    cover = np.zeros(len(sizes), dtype=bool)
    cover[order[:count]] = True
    spare = sizes[cover].sum() - room
    for member in order[:count][np.argsort(on[order[:count]], kind="stable")].tolist():
        if sizes[member] < spare:
            cover[member] = False
            spare -= sizes[member]
    members: Flags = cover | (sizes >= sizes[cover].max(initial=0.0))
    return members if on[members].sum() > cover.sum() - 1 + CUTS.violation else None
