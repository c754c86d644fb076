"""The default searches. Both shrink the problem and then run the row-weighting search on what is left."""

import math

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.log import log
from fastlp.kernels.matrix import Matrix
from fastlp.problems.graph import Graph
from fastlp.solvers.cover.incumbent import Incumbent
from fastlp.solvers.cover.kernels import covers
from fastlp.solvers.cover.parameters import COVER
from fastlp.solvers.location.coverage.kernels.searches import FullCover
from fastlp.solvers.mip.driver import Round, Search
from fastlp.solvers.mip.parameters import Schedule
from fastlp.solvers.starts import earlier_choice
from fastlp.solvers.tree import Tree


class _CoverSearch(Search):
    """What the two searches share: a greedy cover, the LP's bound, and a tree on the LP."""

    tree_is_exact = True

    def __init__(self, best: Incumbent, schedule: Schedule, effort: float) -> None:
        super().__init__(best.limits, schedule, min(COVER.base_effort + effort, COVER.most_effort), best.statistics)
        self.best = best
        self.random = np.random.default_rng(best.limits.seed)

    @property
    def objective(self) -> float:
        return self.best.objective

    @property
    def root_bound(self) -> float:
        return self.best.relaxed_bound

    @property
    def bound(self) -> float:
        return self.best.bound

    @property
    def done(self) -> bool:
        return self.best.done

    @property
    def tree_is_cheap(self) -> bool:
        matrix = self.best.lp.matrix
        return matrix.nonzeros <= COVER.tree_entries and matrix.height <= COVER.tree_rows

    def plant(self) -> Tree:
        from fastlp.solvers.mip.model import WholeModel
        from fastlp.solvers.mip.relaxation import LinearRelaxation

        best = self.best
        model = WholeModel(best.lp, np.ones(len(best.cost), dtype=bool))
        root = model.bound_at(np.append(best.duals, np.zeros(len(best.duals))), model.box(), model.upper)
        relaxation = LinearRelaxation(model, self.limits, lambda: best.objective, lambda x: best.offer(x > 0.5))
        best.tree = Tree(relaxation, self.limits, root.vector, root.value, best.noise)
        return best.tree

    def tree_work(self, turn: Round) -> float:
        if self.limits.prove and turn.number > 0:
            return COVER.proving_tree_work
        return max(COVER.least_tree_work, COVER.tree_share * self.effort)

    def _first_cover(self) -> None:
        self.statistics.begin("greedy")
        greedy = self.best.completed()
        self.best.offer(greedy.chosen > 0)
        self.best.offer_prices(greedy.prices)

    def _offer_start(self) -> None:
        best = self.best
        if self.limits.start is not None:
            best.offer(np.isin(np.arange(len(best.cost)), earlier_choice(self.limits, best.lp.columns)))

    def _relax(self) -> Floats:
        self.statistics.begin("LP")
        return self.best.relax(max(COVER.least_lp_eps, COVER.lp_eps_share * self.limits.eps))[0]


class SetCoverSearch(_CoverSearch):
    """The LP's prices pick a core of sets and guide the starts."""

    def __init__(self, best: Incumbent) -> None:
        super().__init__(best, COVER.set_schedule, COVER.effort_per_entry * best.lp.matrix.nonzeros)

    def begin(self) -> None:
        best = self.best
        self._first_cover()
        self._offer_start()
        if not self.over:
            self._x = self._relax()
        if not self.over:
            self._reduced = best.cost - best.by_element.transposed_times(best.duals)

    def improve(self, turn: Round) -> None:
        best = self.best
        start = _guided_start(best, self._x, self._reduced, self.random)
        if self.over:
            return
        core = _core(best, self._x, self._reduced, COVER.core_sets[turn.number % len(COVER.core_sets)]) | best.chosen
        if self.over:
            return
        _row_weighting(
            best, np.zeros_like(core), core | start, best.chosen if turn.number % 2 else start, turn.work, self.random
        )
        if turn.number in COVER.swap_rounds:
            _search_swaps(best, COVER.swap_share * self.effort, self.random)


class VertexCoverSearch(_CoverSearch):
    """Reductions settle what they can, and row weighting takes the rest."""

    def __init__(self, best: Incumbent, graph: Graph) -> None:
        super().__init__(best, COVER.vertex_schedule, math.inf)
        self._graph = graph

    def begin(self) -> None:
        best, graph = self.best, self._graph
        self._first_cover()
        if self.over:
            return
        self.statistics.begin("reductions")
        state = _reduced(graph, best)
        if self.limits.expired():
            return
        self._fixed, self._free = state == 1, state == 0
        self._edges = int((self._free[graph.tails] & self._free[graph.heads]).sum())
        log.info("Reductions leave %d of %d edges", self._edges, len(graph.tails))
        self._start = best.greedy(self._fixed, cost=np.where(self._free, best.cost, np.inf))
        best.keep(self._start)
        self._offer_start()
        if not self.over:
            self._relax()

    @property
    def has_more_to_find(self) -> bool:
        return self._edges > 0

    def improve(self, turn: Round) -> None:
        """Each run starts afresh, so spare time goes to ever longer ones."""
        work = min(COVER.base_effort + COVER.effort_per_edge * self._edges, turn.work)
        work *= 1 if self.limits.prove else 2 ** min(turn.number, 20)
        _row_weighting(self.best, self._fixed, self._free, self._start, work, self.random)


def _search_swaps(best: Incumbent, work: float, random: Generator) -> None:
    """Where all sets cost the same, look for a cover of one set fewer by exact swaps."""
    uniform = np.all(best.cost == best.cost[0]) and np.all(best.lp.demand == 1)
    weights = np.ones(best.lp.matrix.height)
    while uniform and work > 0 and best.chosen.sum() > 1 and not best.over:
        best.statistics.begin("swap search")
        opened = random.permutation(np.flatnonzero(best.chosen))[1:].astype(np.int32)
        search = FullCover(
            best.by_element.arrays[:2], best.by_set.arrays[:2], weights, opened, int(random.integers(2**62))
        )
        while not search.search(COVER.burst):
            if search.work > work or best.limits.expired():
                return
        before, work = best.objective, work - search.work
        if best.offer(np.isin(np.arange(len(best.cost)), opened)) >= before:
            return


def _guided_start(best: Incumbent, x: Floats, reduced: Floats, random: Generator) -> Flags:
    """The best of a few greedy covers in which an element is worth about its price."""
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


def _row_weighting(best: Incumbent, fixed: Flags, core: Flags, start: Flags, work: float, random: Generator) -> None:
    """Row weighting over the core's sets, with the `fixed` ones, and all that cost nothing, taken as chosen."""
    fixed = fixed | (best.cost == 0)
    need = best.lp.demand - best.by_element.times(fixed.astype(float))
    sets, rows = np.flatnonzero(core & ~fixed), np.flatnonzero(need > 0)
    part = best.by_element.restricted(rows, sets)
    found = start[sets].astype(np.uint8)
    if best.over:
        return
    if len(rows) == 0 or np.any(part.times(found.astype(float)) < need[rows]):
        best.offer(fixed | start)
        return
    by_set = part.transposed
    if best.over:
        return
    best.statistics.begin("row weighting")
    search = covers.Weighting(
        part.arrays[:2], by_set.arrays[:2], best.cost[sets], need[rows], found, int(random.integers(2**62))
    )
    settled = float(best.lp.cost[fixed].sum()) + best.lp.constant
    least = math.inf
    is_large_graph = len(sets) >= COVER.large_graph and part.nonzeros <= 2 * len(rows)
    burst = min(work, COVER.burst)
    bursts = math.ceil(work / burst)
    # An offer costs several passes over the matrix, so on a large one it is not made after every burst.
    between_offers = max(1, 10 * best.lp.matrix.nonzeros // COVER.burst)
    for number in range(1, bursts + 1):
        cost = search.search(int(burst), COVER.graph_sample if is_large_graph else COVER.sample)
        if number % between_offers and number < bursts and not best.limits.expired():
            continue
        if cost < least and settled + cost < best.objective:
            chosen = fixed.copy()
            chosen[sets[found > 0]] = True
            best.offer(chosen)
        least = min(least, cost)
        if best.over:
            return


def _reduced(graph: Graph, best: Incumbent) -> Ints:
    """0 for an undecided vertex, 1 for one in some best cover, 2 for one out of it."""
    count, simple = len(graph.vertices), graph.without_loops()
    state = np.zeros(count, dtype=np.uint8)
    state[graph.tails[graph.tails == graph.heads]] = 1
    ends = np.column_stack([simple.tails, simple.heads]).reshape(-1)
    # Transposing the list of edge ends groups them by vertex; flipping the last bit gives the other end.
    incident = Matrix(np.arange(len(ends) + 1), ends, None, count, 1).transposed
    neighbours = ends[incident.indices ^ 1]
    for _ in range(COVER.reduction_passes):
        if best.limits.expired() or not covers.reduce_graph(
            incident.starts, neighbours, graph.weights, state, best.limits.expired
        ):
            break
    return state
