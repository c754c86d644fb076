"""What prices offer to each of very many sites among points."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fastlp.core.arrays import Floats, Ints
from fastlp.core.host import side_by_side
from fastlp.limits import Limits
from fastlp.problems.geometry import Geometry
from fastlp.solvers.location.lagrangian.kernels.offers import Offers

# So many sites that lie together share one look at which clients are near.
_TOGETHER = 64


class Bids(NamedTuple):
    """A client offers its price less its weight times the distance, and nothing beyond its `reach`.

    Beyond each of `radii`, each unit of its demand pays that radius's penalty too.
    """

    prices: Floats
    weights: Floats
    demands: Floats
    reach: Floats
    radii: Floats
    penalties: Floats


def in_tree_order(points: Geometry, sites: Ints) -> Ints:
    """So that sites which follow one another lie together."""
    ordered: Ints = sites[KDTree(points.site_axes[:, sites].T, leafsize=2).indices]
    return ordered


def _in_space(axes: Floats) -> Floats:
    return np.pad(axes, ((0, 3 - len(axes)), (0, 0)))


def offered(points: Geometry, bids: Bids, sites: Ints, terms: Floats, limits: Limits) -> tuple[Floats, Floats] | None:
    """At least what each of those sites is offered, and its rent. None if time ran out.

    The sites are in tree order. `terms` has a row for each: its toll, its least load, its capacity, and the offer up
    to which a rough figure will do.
    """
    unit = points.radius if points.spherical else 1 / math.sqrt(10) if points.space == "att" else 1.0
    shortening = {"floor": 1.0, "nearest": 0.5}.get(points.rounding, 0.0)
    lines = (bids.reach + shortening) / unit * (1 + 1e-9)
    clients = np.vstack([_in_space(points.client_axes), bids.prices, bids.weights, bids.demands, lines])
    clients = np.ascontiguousarray(clients[:, bids.prices > 0])
    table = np.ascontiguousarray(np.column_stack([_in_space(points.site_axes[:, sites]).T, terms]))
    paid, rents = np.zeros((2, len(sites)))

    def price(firsts: Ints) -> None:
        offers = Offers(clients, (unit, points.spherical, shortening), (bids.radii, bids.penalties))
        for first in firsts.tolist():
            if limits.expired():
                return
            some = slice(first, first + _TOGETHER)
            centre = table[some, :3].mean(axis=0)
            radius = float(np.linalg.norm(table[some, :3] - centre, axis=1).max()) * (1 + 1e-9)
            offers.price(table[some], centre, radius, paid[some], rents[some])

    if clients.shape[1]:
        firsts, threads = np.arange(0, len(sites), _TOGETHER), limits.threads if len(sites) > 5000 else 1
        side_by_side(price, [firsts[thread::threads] for thread in range(threads)])
    return None if limits.expired() else (paid, rents)


def offered_within(points: Geometry, prices: Floats, radius: float, sites: Ints, limits: Limits) -> Floats | None:
    """For covers: at least the sum of the prices within the radius of each of those sites."""
    bids = Bids(prices, 0 * prices, prices, np.full(len(prices), radius), np.array([radius]), np.ones(1))
    found = offered(points, bids, sites, np.tile([0.0, 0.0, np.inf, np.inf], (len(sites), 1)), limits)
    return None if found is None else found[0]


def best_around(points: Geometry, sites: Ints, gains: Floats, working: Ints) -> Ints:
    """From around each working site, the one of those sites that gains most. The best come first."""
    sites = sites[np.argsort(-gains, kind="stable")]
    if not len(sites):
        return sites
    beside = KDTree(points.site_axes[:, working].T).query(points.site_axes[:, sites].T)[1]
    best: Ints = sites[np.sort(np.unique(beside, return_index=True)[1])]
    return best
