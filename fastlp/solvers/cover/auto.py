"""The default searches. Both shrink the problem and then run the row-weighting search on what is left."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.kernels.matrix import Matrix
from fastlp.problems.graph import Graph
from fastlp.solvers.cover.incumbent import Incumbent
from fastlp.solvers.cover.kernels import covers
from fastlp.solvers.location.coverage.kernels.searches import FullCover
from fastlp.solvers.starts import earlier_choice, effort_share
from fastlp.solvers.tree import rounds

# Effort is counted in entries read, so that it does not depend on the machine.
_BURST = 5_000_000
_MOST_WORK = 1.5e9


def set_cover(best: Incumbent) -> bool:
    """Lagrangian prices pick a core of sets and guide the starts. False if the clock cut the search short."""
    _first_cover(best)
    if best.limits.start is not None:
        best.offer(np.isin(np.arange(len(best.cost)), earlier_choice(best.limits, best.lp.columns)))
    if best.over:
        return best.done
    random = np.random.default_rng(best.limits.seed)
    x, _ = best.relax(max(0.001, best.limits.eps / 4))
    if best.over:
        return best.done
    reduced = best.cost - best.by_element.transposed_times(best.duals)
    effort = min(_MOST_WORK, 2e5 + 3e4 * best.lp.matrix.nonzeros) * effort_share(best.limits)
    for number in _rounds(best, 4):
        start = _guided_start(best, x, reduced, random)
        if best.over:
            break
        core = _core(best, x, reduced, 3 + number % 4) | best.chosen
        if best.over:
            break
        _search(
            best,
            np.zeros_like(core),
            core | start,
            start if number % 2 == 0 else best.chosen,
            effort / 4 / (8 if best.limits.prove and number > 3 else 1),
            random,
        )
        _search_swaps(best, effort / 2 * (number in (1, 3)), random)
        best.branch(_tree_work(best, effort, number))
        if number >= 3 and best.limits.expired():
            return number > 3 or best.done
    return best.done or not best.limits.expired()


def _rounds(best: Incumbent, count: int) -> Iterator[int]:
    """Rounds for as long as there is something to find or to prove."""
    for number in rounds(best.limits, count):
        if best.done or (number >= count and best.tree and best.tree.leaves_nothing_to_do):
            return
        yield number


def _tree_work(best: Incumbent, effort: float, number: int) -> float:
    return 2e9 if best.limits.prove and number > 0 else max(3e7, effort / 12)


def _search_swaps(best: Incumbent, work: float, random: Generator) -> None:
    """Where all sets cost the same, look for a cover of one set fewer by exact swaps."""
    uniform = np.all(best.cost == best.cost[0]) and np.all(best.lp.demand == 1)
    weights = np.ones(best.lp.matrix.height)
    while uniform and work > 0 and best.chosen.sum() > 1 and not best.over:
        opened = random.permutation(np.flatnonzero(best.chosen))[1:].astype(np.int32)
        search = FullCover(
            best.by_element.arrays[:2], best.by_set.arrays[:2], weights, opened, int(random.integers(2**62))
        )
        while not search.search(_BURST):
            if search.work > work or best.limits.expired():
                return
        before, work = best.objective, work - search.work
        if best.offer(np.isin(np.arange(len(best.cost)), opened)) >= before:
            return


def _guided_start(best: Incumbent, x: Floats, reduced: Floats, random: Generator) -> Flags:
    """The best of a few greedy covers in which an element is worth about its price."""
    floor = float(best.duals.mean()) or 1.0
    cost = np.where(_core(best, x, reduced, 3) | best.chosen, best.cost, np.inf)
    start, least = best.chosen, math.inf
    for _ in range(max(1, min(12, 5_000_000 // (best.lp.matrix.nonzeros + 1)))):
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


def _search(best: Incumbent, fixed: Flags, core: Flags, start: Flags, work: float, random: Generator) -> None:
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
    search = covers.Weighting(
        part.arrays[:2], by_set.arrays[:2], best.cost[sets], need[rows], found, int(random.integers(2**62))
    )
    settled, least = float(best.lp.cost[fixed].sum()) + best.lp.constant, math.inf
    burst = min(work, _BURST)
    bursts = math.ceil(work / burst)
    # An offer costs several passes over the matrix, so on a large one it is not made after every burst.
    between_offers = max(1, 10 * best.lp.matrix.nonzeros // _BURST)
    for number in range(1, bursts + 1):
        cost = search.search(int(burst), 600 if len(sets) < 5000 or part.nonzeros > 2 * len(rows) else 50)
        if number % between_offers and number < bursts and not best.limits.expired():
            continue
        if cost < least and settled + cost < best.objective:
            chosen = fixed.copy()
            chosen[sets[found > 0]] = True
            best.offer(chosen)
        least = min(least, cost)
        if best.over:
            return


def vertex_cover(best: Incumbent, graph: Graph) -> bool:
    """Reductions settle what they can. False if the clock cut the search short."""
    _first_cover(best)
    if best.over:
        return best.done
    random = np.random.default_rng(best.limits.seed)
    state = _reduced(graph, best)
    if best.limits.expired():
        return False
    fixed, free = state == 1, state == 0
    start = best.greedy(fixed, cost=np.where(free, best.cost, np.inf))
    best.keep(start)
    if best.limits.start is not None:
        best.offer(np.isin(np.arange(len(best.cost)), earlier_choice(best.limits, best.lp.columns)))
    if not best.over:
        best.relax(max(0.001, best.limits.eps / 4))
    if best.limits.expired():
        return best.done
    edges = int((free[graph.tails] & free[graph.heads]).sum())
    if edges == 0 and not best.limits.prove:
        best.branch(1e8)
        return best.done or not best.limits.expired()
    for number in _rounds(best, 1):
        growth = 1 / (1 + number) if best.limits.prove else 2 ** min(number, 20)
        _search(best, fixed, free, start, min(_MOST_WORK, 2e5 + 2e4 * edges) * growth, random)
        best.branch(_tree_work(best, _MOST_WORK, number))
        if best.limits.expired():
            return number > 0 or best.done
    return best.done or not best.limits.expired()


def _reduced(graph: Graph, best: Incumbent) -> Ints:
    """0 for an undecided vertex, 1 for one in some best cover, 2 for one out of it."""
    count, simple = len(graph.vertices), graph.without_loops()
    state = np.zeros(count, dtype=np.uint8)
    state[graph.tails[graph.tails == graph.heads]] = 1
    ends = np.column_stack([simple.tails, simple.heads]).reshape(-1)
    # Transposing the list of edge ends groups them by vertex; flipping the last bit gives the other end.
    incident = Matrix(np.arange(len(ends) + 1), ends, None, count, 1).transposed
    neighbours = ends[incident.indices ^ 1]
    for _ in range(50):
        if best.limits.expired() or not covers.reduce_graph(
            incident.starts, neighbours, graph.weights, state, best.limits.expired
        ):
            break
    return state


def _first_cover(best: Incumbent) -> None:
    greedy = best.completed()
    best.offer(greedy.chosen > 0)
    best.offer_prices(greedy.prices)
