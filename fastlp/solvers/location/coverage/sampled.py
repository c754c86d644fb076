"""An answer from a sample of the sites, for points whose pairs within reach could not all be listed in time."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.solvers.location.coverage.most import CoverageSearch

# So few sites have few enough pairs to search in a fraction of a second.
_SAMPLED_SITES = 2000


def best_of_a_sample(problem: Location, limits: Limits) -> Ints:
    free = np.flatnonzero(problem.allowed & ~problem.forced)
    left_out = np.random.default_rng(limits.seed).permutation(free)[_SAMPLED_SITES:]
    search = CoverageSearch(replace(problem, forbid=(*problem.forbid, *problem.sites.take(left_out))), limits)
    search.run()
    return search.sites
