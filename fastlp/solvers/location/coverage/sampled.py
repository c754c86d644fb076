"""An answer from a sample of the sites, for points whose pairs within reach could not all be listed in time."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.limits import Limits
from fastlp.problems.location import Location
from fastlp.solvers.location.coverage.max_cover import MaxCoverSearch
from fastlp.solvers.location.parameters import MAX_COVER


def best_of_a_sample(problem: Location, limits: Limits, times: int) -> Ints:
    free = np.flatnonzero(problem.allowed & ~problem.forced)
    left_out = np.random.default_rng(limits.seed).permutation(free)[MAX_COVER.sampled_sites :]
    search = MaxCoverSearch(replace(problem, forbid=(*problem.forbid, *problem.sites.take(left_out))), limits, times)
    search.run()
    return search.sites
