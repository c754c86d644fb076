"""The local searches of a reduced cover, and the choice among them.

Annealing suits a sparse cover or a packing, and row weighting a small or a dense one. No one heat suits all, so short
runs of each style rank them, and the longer runs go to the best. What a run ends with is merged with the best cover.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Bits, Flags, Floats, Ints
from fastlp.problems.cuts import pair_count, rival_graph
from fastlp.problems.sparse import Sparse
from fastlp.solvers.cover.incumbent import Incumbent
from fastlp.solvers.cover.kernels import annealing, covers
from fastlp.solvers.cover.parameters import COVER, Style
from fastlp.solvers.location.coverage.kernels.searches import FullCover


class Region:
    """Some columns of a cover, with the rows that the `fixed` ones leave to them."""

    def __init__(self, best: Incumbent, free: Flags, fixed: Flags) -> None:
        need = best.lp.demand - best.by_element.times(fixed.astype(float))
        self.fixed = fixed
        self.columns = np.flatnonzero(free)
        rows = np.flatnonzero(need > 0)
        self.by_row = best.by_element.restricted(rows, self.columns)
        self.need = need[rows]
        self.cost = best.cost[self.columns]
        self.lists = (self.by_row.arrays[:2], self.by_row.transposed.arrays[:2])

    @cached_property
    def rivals(self) -> tuple[tuple[Ints, Ints], tuple[Ints, Ints]]:
        """For a packing. Each column has one list of its rivals if there is room for that, and otherwise its rows."""
        width = len(self.columns)
        rows = Sparse(self.by_row.starts, self.by_row.indices, None, width)
        if pair_count(rows) > COVER.base_rivals + rows.nonzeros:
            return self.lists
        graph = rival_graph(rows)
        return (graph.starts, graph.indices), (np.arange(width + 1), np.arange(width, dtype=np.int32))

    @cached_property
    def fines(self) -> Floats:
        """What it costs to mend each row."""
        return 1 / self.by_row.row_maximum(1 / self.cost)


class LocalSearch:
    """`after_burst` passes the best cover on, and says whether to stop."""

    def __init__(self, best: Incumbent, random: Generator, after_burst: Callable[[], bool]) -> None:
        self._best = best
        self._random = random
        self._is_over = after_burst
        self._region: Region | None = None
        fits = {"weighting": True, "flips": bool(np.all(best.lp.demand == 1)), "evictions": best.is_packing}
        fits["evictions by element"] = best.is_packing and not fits["flips"]
        self._styles = [style for style in COVER.styles if fits[style.moves]]
        self._rounds = 0
        self._opened: Ints = np.empty(0, dtype=np.int32)
        self._swap_weights = np.ones(best.lp.matrix.height)

    def _seed(self) -> int:
        return int(self._random.integers(2**62))

    def improve(self, is_open: Flags, work: float) -> None:
        """One round on the columns whose parts may have a better cover."""
        region = self._region
        is_within = region is not None and is_open[region.columns].sum() == is_open.sum()
        if region is None or not is_within or is_open.sum() < COVER.region_share * len(region.columns):
            region = self._region = Region(self._best, is_open, self._best.chosen & ~is_open)
        worth_trying = int(work / (COVER.full_run_per_entry * region.by_row.nonzeros + 1))
        tried = self._styles[: max(1, worth_trying, math.ceil(len(self._styles) / 2**self._rounds))]
        start = self._best.chosen
        before = self._best.objective
        costs: dict[Style, float] = {}
        for number, style in enumerate(tried):
            if self._is_over():
                return
            costs[style] = self._run(style, region, start, work / len(tried), 1 / (len(tried) - number))
            # Row weighting never ends above its start, whereas annealing begins by forgetting it.
            if style.moves == "weighting" and costs[style] >= before:
                costs[style] = math.inf
        self._styles[: len(tried)] = sorted(tried, key=costs.__getitem__)
        self._rounds += 1

    def packing_core(self, reduced: Floats, gap: float) -> Flags:
        """The sets that are packed, and those whose reduced costs are small beside a set's share of the gap."""
        packed = ~self._best.chosen
        core: Flags = packed | (reduced <= COVER.packing_core * gap / max(packed.sum(), 1))
        core[np.argsort(reduced, kind="stable")[: int(COVER.wide * self._best.lp.matrix.height)]] = True
        return core

    def polish(self, start: Flags, work: float) -> None:
        """A cool run from a cover that came from elsewhere."""
        style = next((style for style in self._styles if style.moves != "weighting"), self._styles[0])
        if self._region is not None and not self._is_over():
            self._run(style._replace(heat=style.last_heat), self._region, start, work, COVER.polishing_time_share)

    def _run(self, style: Style, region: Region, start: Flags, work: float, time_share: float) -> float:
        """Returns the cost of its own cover."""
        best = self._best
        found = start[region.columns].astype(np.uint8)
        if not len(region.need):
            return best.merge(region.fixed)
        if style.moves == "weighting":
            self._weigh(region, found, work, time_share)
        elif style.moves == "flips":
            best.statistics.begin("annealing")
            flips = annealing.Flips(*region.lists, region.cost, region.fines, found, self._seed())
            unit = float(region.fines.mean())
            for done, burst in self._bursts(work, time_share):
                push = style.push * min(1.0, (1 - done) / COVER.settling_share)
                flips.anneal(unit * style.heat_at(done), burst, push, COVER.fading, COVER.weighing_sweeps)
        else:
            best.statistics.begin("annealing")
            found ^= 1
            evictions = annealing.Evictions(*region.rivals, region.cost, found, self._seed())
            sizes = np.maximum(region.by_row.column_lengths, 1) if style.moves == "evictions by element" else 1
            unit = float((region.cost / sizes).mean())
            for done, burst in self._bursts(work, time_share):
                evictions.anneal(unit * style.heat_at(done), burst)
            found ^= 1
        chosen = region.fixed.copy()
        chosen[region.columns] = found
        return best.merge(chosen)

    def _bursts(self, work: float, time_share: float) -> Iterator[tuple[float, int]]:
        """How far the run has come, and the work of its next burst. It hurries to end within its share of the time."""
        limits = self._best.limits
        began = limits.elapsed()
        seconds = COVER.run_time_share * time_share * limits.seconds_left()
        count = max(COVER.least_bursts, math.ceil(work / COVER.burst))
        for number in range(count):
            done = max(number / (count - 1), (limits.elapsed() - began) / max(seconds, 1e-9))
            yield min(done, 1.0), int(work / count) + 1
            if done >= 1 or limits.expired():
                return

    def _weigh(self, region: Region, found: Bits, work: float, time_share: float) -> None:
        self._best.statistics.begin("row weighting")
        search = covers.Weighting(*region.lists, region.cost, region.need, found, self._seed())
        is_large = len(region.columns) >= COVER.large_cover
        for _, burst in self._bursts(work / (COVER.missed_cache if is_large else 1), time_share):
            search.search(burst, COVER.large_sample if is_large else COVER.sample)

    def improve_on_a_core(self, x: Floats, number: int, work: float) -> None:
        """For a cover with far more sets than elements: the LP's prices pick a core of them, and guide the start."""
        best = self._best
        reduced = best.cost - best.by_element.transposed_times(best.duals)
        guided = self._guided_start(x, reduced)
        if self._is_over():
            return
        start = best.chosen if number % 2 else guided
        core = _core(best, x, reduced, COVER.core_sets[number % len(COVER.core_sets)]) | best.chosen | guided
        free = best.cost == 0
        self._run(Style("weighting"), Region(best, core & ~free, free), start, work, 1.0)

    def _guided_start(self, x: Floats, reduced: Floats) -> Flags:
        """The best of a few greedy covers in which an element is worth about its price."""
        best, random = self._best, self._random
        floor = float(best.duals.mean()) or 1.0
        cost = np.where(_core(best, x, reduced, COVER.core_sets[0]) | best.chosen, best.cost, np.inf)
        start, least = best.chosen, math.inf
        for _ in range(max(1, min(COVER.greedy_starts, COVER.burst // (best.lp.matrix.nonzeros + 1)))):
            if best.limits.expired():
                break
            worth = (best.duals + 0.05 * floor) * random.uniform(0.8, 1.2, len(best.duals))
            chosen = best.greedy(x > random.uniform(0.6, 0.99), worth, cost)
            if (objective := best.offer(chosen)) < least:
                start, least = chosen, objective
        return start

    def swap(self, work: float) -> None:
        """For a uniform cover: look for a cover of one set fewer by exact swaps. A later call goes on."""
        best = self._best
        while work > 0 and best.chosen.sum() > 1 and not self._is_over():
            best.statistics.begin("swap search")
            if len(self._opened) != best.chosen.sum() - 1:
                self._opened = self._random.permutation(np.flatnonzero(best.chosen))[1:].astype(np.int32)
            lists = (best.by_element.arrays[:2], best.by_set.arrays[:2])
            search = FullCover(*lists, self._swap_weights, self._opened, self._seed())
            while not search.search(COVER.burst):
                if search.work > work or best.limits.expired():
                    return
            before, work = best.objective, work - search.work
            if best.offer(np.isin(np.arange(len(best.cost)), self._opened)) >= before:
                return


def _core(best: Incumbent, x: Floats, reduced: Floats, per_element: int) -> Flags:
    """The LP's support and each element's sets of least reduced cost, less those too dear for a better cover."""
    core = x > 0
    score = np.where(np.isfinite(reduced), -reduced, -1e300)
    for _ in range(per_element):
        picks = best.by_element.row_best(score)
        core[picks[picks >= 0]], score[picks[picks >= 0]] = True, -1e300
    count = min(len(x), per_element * len(best.duals)) - 1
    core |= reduced <= np.partition(reduced, count)[count]
    usable: Flags = core & (best.relaxed_bound + reduced <= best.objective + 1e-9 * abs(best.objective))
    return usable
