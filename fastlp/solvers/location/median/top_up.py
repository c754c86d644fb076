"""Make fractional openings reach every client within a limit on sites, where some pairs are forbidden."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide, dot
from fastlp.kernels.matrix import NO_VALUES
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.problems.lp import bare_lp
from fastlp.problems.sparse import Sparse
from fastlp.reformulate.cover import as_cover
from fastlp.solvers.location.neighbours import Neighbours
from fastlp.solvers.lp import solve as packcover
from fastlp.solvers.lp.kernels import repair


def least_cover(lists: Neighbours) -> Floats:
    """The openings that reach everyone on the least of the limit, whatever they cost."""
    problem = lists.problem
    reach = Sparse(lists.starts, lists.sites, None, len(problem.sites))
    lp = replace(bare_lp(reach, upper=1.0), cost=np.where(problem.forced, 0.0, problem.size))
    found = packcover.solve(lp, "auto", lists.limits.inner(0.001)).x
    assert found is not None
    return np.maximum(found, problem.forced)


def least_whole_cover(problem: Location, limits: Limits) -> Ints:
    """Sites that reach everyone on as little of the limit as a search finds, whatever they cost."""
    from fastlp.solvers.cover import incumbent
    from fastlp.solvers.cover.search import SetCoverSearch

    if limits.time_limit is not None:
        limits = replace(limits, time_limit=min(limits.time_limit, (limits.elapsed() + limits.time_limit) / 2))
    best = incumbent.Incumbent(as_cover(replace(problem, opening_cost=problem.size)), limits.inner(0.0))
    SetCoverSearch(best).run()
    return np.flatnonzero(best.chosen)


def topped_up(lists: Neighbours, opened: Floats, missing: Floats, anchor: Floats) -> Floats | None:
    """Cover what is missing, then move towards `anchor`, which covers too, until the limit holds again."""
    size, limit = lists.problem.size, lists.problem.limit
    opened, merit = opened.copy(), divide(opened + 1e-9, size, 1e100)
    supplied = np.where(missing > 0, 0.0, 1.0)
    demand = np.ones(len(missing))
    upper = np.ones(len(opened))
    repair.top_up(lists.starts, lists.sites, NO_VALUES, supplied, demand, merit, upper, opened)
    used, least = dot(size, opened), dot(size, anchor)
    if used <= limit:
        return opened
    if least > limit:
        return None
    return opened + (used - limit) / (used - least) * (anchor - opened)
