"""Raise the bound at the root: solve the LP, add the cuts that its point breaks, and drop those gone slack."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.names import Names
from fastlp.limits import Limits
from fastlp.problems.cuts import Kind, Rows, Side, derived, distinct_pairs
from fastlp.questions.proof import CutBatch, Cuts, packed_list
from fastlp.solvers.mip.model import WholeModel
from fastlp.solvers.mip.parameters import CUTS
from fastlp.solvers.mip.relaxation import LinearRelaxation, by_first_order
from fastlp.solvers.mip.separation import Cut, Separator, as_runs
from fastlp.solvers.statistics import Statistics
from fastlp.solvers.tree import Bound


class Stage(NamedTuple):
    """A model with some cuts, and a bound on it. `numbers` are its rows' places among the given rows and all cuts."""

    model: WholeModel
    numbers: Ints
    root: Bound


class CuttingPlanes:
    """`best` has the best bound so far, and `plain` that of the first LP.

    The `incumbent` is two functions: one gives the best solution's objective, and the other takes whole points.
    """

    def __init__(
        self,
        model: WholeModel,
        root: Bound,
        limits: Limits,
        statistics: Statistics,
        incumbent: tuple[Callable[[], float], Callable[[Floats], object]],
    ) -> None:
        self._given = model
        self._limits = limits
        self._statistics = statistics
        self._objective, self._offer = incumbent
        self._rows = Rows.of(model.lp, model.upper, model.integer)
        random = np.random.default_rng(limits.seed)
        sides: list[Side] = ["minimum", "maximum"]
        self._separators = [
            Separator(self._rows, side, limits, random)
            for side, is_there in zip(sides, (model.lp.covers, model.lp.packs), strict=True)
            if is_there
        ]
        self._cuts: list[Cut] = []
        self.best = self.plain = self._now = Stage(model, np.arange(model.matrix.height), root)
        # Rows with a lower number are never dropped. For the others, the rounds that each has been without a price.
        self._lasting = model.matrix.height
        self._idle: Ints = np.zeros(model.matrix.height, dtype=np.int64)
        self._simplex: LinearRelaxation | None = None
        self._simplex_was_slow = False
        self._is_solved = False
        self._eps = CUTS.first_eps
        self._bounds: list[float] = []
        self._lp_work = 0.0
        self.has_stalled = False
        self.rounds = 0
        self.work = 0.0

    def advance(self, work: float) -> None:
        """One round. Simplex breaks off after that much work, and unless this is the first, goes on in the next."""
        before = sum(separator.work for separator in self._separators)
        self.rounds += 1
        if self.rounds == 1:
            self._cover_edges()
        elif self._is_solved:
            self._statistics.begin("cuts")
            effort = max(CUTS.least_separation, self._lp_work)
            found = [cut for one in self._separators for cut in one.broken_by(self._rows, self._now.root.point, effort)]
            if found:
                self._change((self._now.numbers < self._lasting) | (self._idle < CUTS.idle_rounds), found)
            else:
                self._bounds.append(self.best.root.value)
            if not found and (self._simplex is not None or self._eps <= self._wanted_eps()):
                self._judge(fruitless=True)
                self.work += sum(separator.work for separator in self._separators) - before + 1
                return
        self.work += sum(separator.work for separator in self._separators) - before + 1
        if not self._limits.expired():
            self._solve(work)

    def _cover_edges(self) -> None:
        """Cliques take the place of a graph's edges for good, which leaves a smaller LP and a far stronger one."""
        matrix = self._rows.matrix
        for separator in self._separators:
            edges = separator.edges()
            if 2 * edges.sum() > matrix.height and (cliques := separator.clique_cover()):
                self._statistics.begin("cuts")
                inside = distinct_pairs(as_runs([cut.columns for cut in cliques], matrix.width))
                ends = matrix.keep_rows(edges).indices.reshape(-1, 2).astype(np.int64)
                edges[edges] = np.isin(ends.min(axis=1) * matrix.width + ends.max(axis=1), inside)
                self._change(~edges, cliques)
                self._lasting += len(cliques)
                return

    def _change(self, kept: Flags, found: list[Cut]) -> None:
        """The new cuts' rows are numbered as those of the present stage."""
        numbers, rows = self._now.numbers, self._rows
        first = self._given.matrix.height + len(self._cuts)
        added = []
        found = list({(*cut[:2], cut.rows.tobytes(), cut.columns.tobytes()): cut for cut in found}.values())
        for (kind, side), alike in itertools.groupby(found, lambda cut: (cut.kind, cut.side)):
            cuts = list(alike)
            sources = as_runs([cut.rows for cut in cuts], rows.matrix.height)
            new = derived(rows, kind, side, sources, as_runs([cut.columns for cut in cuts], rows.matrix.width))
            added.append(new)
            self._cuts += [cut._replace(rows=numbers[cut.rows]) if len(cut.rows) else cut for cut in cuts]
        self._rows = rows.only(np.flatnonzero(kept)).followed_by(*added)
        model = self._model_of(self._rows)
        if self._simplex is not None:
            self._simplex.change_rows(model, kept)
        self._idle = np.append(self._idle[kept], np.zeros(len(found), dtype=np.int64))
        vector = np.pad(self._now.root.vector.reshape(2, -1)[:, kept], ((0, 0), (0, len(found)))).reshape(-1)
        root = model.bound_at(vector, model.box(), self._now.root.point)
        self._now = Stage(model, np.append(numbers[kept], first + np.arange(len(found))), root)
        self.work += 300 * model.matrix.nonzeros + 20_000 * len(found) + 3e6

    def _model_of(self, rows: Rows) -> WholeModel:
        given = self._given
        names = Names(rows.matrix.height)
        lp = replace(
            given.lp, matrix=rows.matrix, demand=rows.demand, capacity=rows.capacity, upper=given.upper, rows=names
        )
        return WholeModel(lp, given.integer, given.matrix.threads)

    def _wanted_eps(self) -> float:
        """A first-order solve need only be close beside the gap that is left."""
        gap = (self._objective() - self.best.root.value) / max(abs(self.best.root.value), 1e-300)
        return min(max(CUTS.eps_over_gap * gap, CUTS.least_eps), CUTS.first_eps)

    @property
    def suits_simplex(self) -> bool:
        """It does not, if it could not solve the first LP with the work that it was given."""
        matrix = self._now.model.matrix
        is_small = matrix.height <= CUTS.simplex_rows and matrix.nonzeros <= CUTS.simplex_entries
        is_small &= matrix.height * matrix.nonzeros <= CUTS.simplex_size
        return self._simplex is not None or (is_small and not self._simplex_was_slow)

    def _solve(self, work: float) -> None:
        model, numbers, root = self._now
        if self._simplex is None and self.suits_simplex:
            self._simplex = LinearRelaxation(model, self._limits, self._objective, self._offer)
        if self._simplex is not None:
            self._statistics.begin("simplex")
            found, self._is_solved = self._simplex.within_work(root.vector, work)
            if not (self._is_solved or self._bounds):
                self.work += found.work
                self._simplex = None
                self._simplex_was_slow = True
        if self._simplex is None:
            self._statistics.begin("first-order")
            if self._is_solved and self._lp_work < CUTS.tightening_work:
                self._eps = max(self._wanted_eps(), self._eps / CUTS.tightening)
            found = by_first_order(model, self._limits, self._eps)
            self._is_solved = True
        self._statistics.iterations += found.iterations
        self._lp_work = found.work
        self.work += found.work
        self._now = Stage(model, numbers, found)
        if found.value > self.best.root.value:
            self.best = self._now
        if self._is_solved:
            if not self._bounds:
                self.plain = self.best
            prices = found.vector.reshape(2, -1).sum(axis=0)
            self._idle = np.where(prices > CUTS.idle_price * prices.max(initial=0.0), 0, self._idle + 1)
            self._bounds.append(self.best.root.value)
            self._judge(fruitless=False)

    def _judge(self, *, fruitless: bool) -> None:
        """It stalls when the last few rounds have closed little of the gap, or there is nothing to cut."""
        bounds, count = self._bounds, CUTS.stalling_rounds
        gap = self._objective() - bounds[-1]
        is_slow = len(bounds) > count and bounds[-1] - bounds[-1 - count] <= CUTS.least_gain * gap
        is_barren = fruitless and not self._cuts and len(bounds) > len(CUTS.windows)
        self.has_stalled = is_slow or is_barren or math.isinf(bounds[-1])

    def for_a_tree(self, stage: Stage) -> Stage:
        """The stage without its idle cuts, or with no cuts if they would cost each node more than they give."""
        gain = stage.root.value - self.plain.root.value
        if gain <= CUTS.worth_a_tree * (self._objective() - self.plain.root.value):
            return self.plain
        return self.trimmed(stage)

    def trimmed(self, stage: Stage) -> Stage:
        model, numbers, root = stage
        vector = root.vector.reshape(2, -1)
        kept = (numbers < self._lasting) | vector.any(axis=0)
        if kept.all():
            return stage
        model = self._model_of(Rows.of(model.lp, model.upper, model.integer).only(np.flatnonzero(kept)))
        return Stage(model, numbers[kept], model.bound_at(vector[:, kept].reshape(-1), model.box(), root.point))

    def certificate(self, stage: Stage) -> Cuts | None:
        """The stage's cuts, and those that they come from. None if it has just the given rows."""
        height = self._given.matrix.height
        needed = np.zeros(height + len(self._cuts), dtype=bool)
        needed[:height] = needed[stage.numbers] = True
        if not needed[height:].any() and len(stage.numbers) == height:
            return None
        for number in range(len(needed) - 1, height - 1, -1):
            if needed[number] and len(sources := self._cuts[number - height].rows):
                needed[sources] = True
        place = np.cumsum(needed) - 1
        batches: list[CutBatch] = []
        run: list[Cut] = []
        first = height
        for cut in itertools.compress(self._cuts, needed[height:].tolist()):
            sources = place[cut.rows]
            if run and (cut[:2] != run[0][:2] or (len(sources) and sources.max() >= first)):
                batches.append(_batch(run[0].kind, run[0].side, run))
                first += len(run)
                run = []
            run.append(cut._replace(rows=sources))
        if run:
            batches.append(_batch(run[0].kind, run[0].side, run))
        kept = np.zeros(needed.sum(), dtype=np.int64)
        kept[place[stage.numbers]] = 1
        return Cuts(batches=batches, kept=packed_list(kept))


def _batch(kind: Kind, side: Side, cuts: list[Cut]) -> CutBatch:
    rows, columns = as_runs([cut.rows for cut in cuts], 0), as_runs([cut.columns for cut in cuts], 0)
    return CutBatch(
        kind=kind,
        side=side,
        row_counts=packed_list(rows.lengths),
        rows=packed_list(rows.indices),
        column_counts=packed_list(columns.lengths),
        columns=packed_list(columns.indices),
    )
