"""A likeness of a problem among points, in which clients that lie together are merged."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from fastlp.core.arrays import Floats, divide
from fastlp.core.names import Names
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location


class Coarse:
    """`problem` has the same sites, and at most `count` clients: each is the centre of mass of a group.

    To a site that is far from a group, the move changes the cost only in the second order.
    """

    def __init__(self, fine: Location, points: Geometry, count: int, random: Generator) -> None:
        self._weights = fine.weights
        axes = points.client_axes
        # Half of the seeds go where the weight is, and the rest where those leave most cost.
        chances = fine.weights / fine.weights.sum()
        seeds = np.unique(random.choice(len(chances), count // 2, p=chances))
        costs = chances * KDTree(axes[:, seeds].T).query(axes.T)[0]
        if costs.any():
            seeds = np.union1d(seeds, random.choice(len(chances), count - len(seeds), p=costs / costs.sum()))
        self.group = KDTree(axes[:, seeds].T).query(axes.T)[1]
        weights = np.bincount(self.group, fine.weights, len(seeds)).astype(float)
        sums = np.array([np.bincount(self.group, fine.weights * axis, len(seeds)) for axis in axes])
        centres = np.where(weights > 0, divide(sums, weights), axes[:, seeds])
        self.problem = replace(
            fine,
            clients=Names(len(seeds)),
            costs=replace(points, clients=points.at_axes(centres)),
            weights=weights,
            demand=None,
            own_weights=None,
        )

    def lifted(self, prices: Floats) -> Floats:
        """Prices for the original clients: each reaches as far as its group does."""
        lifted: Floats = divide(prices, self.problem.weights)[self.group] * self._weights
        return lifted
