"""cflp with demands of very different sizes, and capacities that only just hold them, against exact arithmetic."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from support import seeds

import fastlp


def lopsided(seed):
    random = np.random.default_rng(seed)
    clients, sites = random.integers(3, 7), random.integers(2, 5)
    scale = 10 ** int(random.integers(5, 10))
    demand = random.integers(0, 4, clients) * scale * (random.random(clients) < 0.7) + random.integers(1, 20, clients)
    homes = random.integers(0, sites, clients)
    capacity = np.bincount(homes, demand, sites) + random.integers(0, 3, sites)
    capacity = np.where(capacity > 2, capacity, random.choice(demand, sites))
    return random.integers(1, 10, (clients, sites)), random.integers(1, 4, sites), demand, capacity.astype(int)


def cheapest_flow(costs, demand, capacity):
    """Successive shortest paths, in fractions. None if the demand does not fit."""
    if sum(demand) > sum(capacity):
        return None
    unit = [[Fraction(cost, need) for cost in row] for row, need in zip(costs, demand, strict=True)]
    flow, room = [[0] * len(capacity) for _ in demand], list(capacity)
    for client, need in enumerate(demand):
        while need:
            best = {site: (unit[client][site], [(client, None, site)]) for site in range(len(room))}
            for _, site, other, to in product(room, range(len(room)), range(len(demand)), range(len(room))):
                length = best[site][0] - unit[other][site] + unit[other][to]
                if flow[other][site] and length < best[to][0]:
                    best[to] = (length, [*best[site][1], (other, site, to)])
            end = min((site for site in best if room[site]), key=lambda site: best[site][0])
            moved = min(need, room[end], *(flow[who][source] for who, source, _ in best[end][1][1:]))
            for who, source, to in best[end][1]:
                flow[who][to] += moved
                if source is not None:
                    flow[who][source] -= moved
            need, room[end] = need - moved, room[end] - moved
    return sum(np.ravel(np.array(unit) * np.array(flow, dtype=object)))


def split_optimum(costs, opening, demand, capacity):
    choices = (list(some) for size in range(len(opening)) for some in combinations(range(len(opening)), size + 1))
    flows = (
        (some, cheapest_flow(costs[:, some].tolist(), demand.tolist(), capacity[some].tolist())) for some in choices
    )
    return float(min(flow + int(opening[some].sum()) for some, flow in flows if flow is not None))


def whole_optimum(costs, opening, demand, capacity):
    return min(
        costs[np.arange(len(demand)), homes].sum() + opening[list(set(homes))].sum()
        for homes in product(range(len(opening)), repeat=len(demand))
        if np.all(np.bincount(homes, demand, len(opening)) <= capacity)
    )


@pytest.mark.seeded
@pytest.mark.parametrize("single_source", [False, True])
@pytest.mark.parametrize("seed", seeds(5, 150))
def test_the_optimum_is_found_and_proved(seed, single_source):
    costs, opening, demand, capacity = data = lopsided(seed)
    problem = fastlp.location(costs, open_cost=opening, demand=demand, capacity=capacity)
    result = fastlp.cflp(problem, single_source=single_source, prove=True, eps=1e-3)
    assert result.status == "solved"
    assert result.objective == pytest.approx((whole_optimum if single_source else split_optimum)(*data), rel=1e-3)
