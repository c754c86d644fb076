"""From the small form that is solved to the program as the paper states it, and to instances that attain it."""

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import Names
from fastlp.limits import Limits
from fastlp.problems.costs import CostTable
from fastlp.problems.factor import FactorLP
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP, bare_lp
from fastlp.problems.sparse import Sparse, as_sparse
from fastlp.solvers.published.jain_mahdian_saberi.factor.cuts import CutModel, Star
from fastlp.solvers.published.jain_mahdian_saberi.factor.proof import multipliers

# Ties must fall to the cities' own facilities, so those cost a little less and the hub a little more.
_NUDGE = 1e-6


def worst_star(problem: FactorLP, limits: Limits) -> Star | None:
    """In the program's own scale. None if the clock ran out."""
    found = CutModel(problem, limits).solve()
    return None if found is None else _exactly_feasible(problem, found)


def value_of(problem: FactorLP, star: Star) -> float:
    return float(star.alpha.sum()) - (problem.gamma_f or 0.0) * star.opening


def _exactly_feasible(problem: FactorLP, star: Star) -> Star:
    opening = max(star.opening, float(np.maximum(star.offers(), 0).sum(axis=1).max()))
    scale = max(float(star.distance.sum()) + opening * (problem.gamma_f is None), problem.k)
    return Star(star.alpha / scale, star.distance / scale, star.reach / scale, opening / scale)


def solve(problem: FactorLP, limits: Limits) -> tuple[Floats, Floats] | None:
    """An optimal point of the whole program and its multipliers, or None if the clock ran out."""
    model = CutModel(problem, limits)
    if (found := model.solve()) is None:
        return None
    star = _exactly_feasible(problem, found)
    layout = problem.layout
    x, earlier = np.zeros(layout.width), np.tri(problem.k, k=-1, dtype=bool)
    x[layout.alpha], x[layout.distance], x[layout.opening] = star.alpha, star.distance, star.opening
    x[layout.offer] = star.offers()
    x[layout.connection[earlier]] = (star.reach[:, None] - star.distance)[earlier]
    return np.maximum(x, 0.0), multipliers(problem, found, *model.time_prices(), limits)


def tight_location(star: Star) -> Location:
    """Each city has its own facility, and a hub serves all. Greedy opens the former; the hub is optimal."""
    cities = range(1, len(star.alpha) + 1)
    hub = star.distance
    own = np.maximum(star.reach.max() - hub, 0.0)
    costs = own + hub + hub[:, None]
    np.fill_diagonal(costs, own)
    nudge = _NUDGE / len(hub)
    return Location(
        clients=Names.of(f"city{city}" for city in cities),
        sites=Names.of([*(f"local{city}" for city in cities), "hub"]),
        costs=CostTable.of(as_sparse(np.round(np.column_stack([costs, hub]), 14), dense_zeros=True)),
        weights=np.ones(len(hub)),
        opening_cost=np.round(np.append(np.maximum(star.alpha - own - nudge, 0.0), star.opening + _NUDGE), 14),
    )


def tight_cover(prices: Floats) -> PositiveLP:
    """Each element has a set of its own at its price, and one set of all costs a little over 1."""
    k = len(prices)
    members = np.column_stack([np.arange(k), np.full(k, k)]).astype(np.int32).reshape(-1)
    elements = Names.of(f"element{number}" for number in range(1, k + 1))
    sets = Names.of([*(f"single{number}" for number in range(1, k + 1)), "all"])
    matrix = Sparse(np.arange(0, 2 * k + 1, 2), members, None, k + 1)
    return bare_lp(matrix, cost=np.append(prices, 1 + _NUDGE), upper=1.0, rows=elements, columns=sets)
