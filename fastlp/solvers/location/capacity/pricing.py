"""Turn a bound among some of the sites into one among them all, by working out what the others are offered."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.core.host import side_by_side
from fastlp.limits import Limits
from fastlp.problems.geometry import Geometry
from fastlp.problems.network import Network
from fastlp.questions.site_prices import PriceLayout
from fastlp.solvers.location.capacity.kernels.offers import Offers
from fastlp.solvers.location.lagrangian.network import NetworkSites, Tolls
from fastlp.solvers.location.lagrangian.relaxation import SiteModel
from fastlp.solvers.tree import Bound

# So many sites that lie together share one look at which clients are near.
_TOGETHER = 64


def _in_space(axes: Floats) -> Floats:
    return np.pad(axes, ((0, 3 - len(axes)), (0, 0)))


def in_tree_order(points: Geometry, sites: Ints) -> Ints:
    """So that sites which follow one another lie together."""
    ordered: Ints = sites[KDTree(points.site_axes[:, sites].T, leafsize=2).indices]
    return ordered


def _offered(
    network: Network, vector: Floats, sites: Ints, enough: Floats, limits: Limits
) -> tuple[Floats, Floats] | None:
    """At least what each of those sites is offered, and its rent. None if time ran out."""
    problem, at = network.location, PriceLayout(network, capacitated=True).at
    points = problem.costs.points
    assert points is not None
    prices = vector[at("prices")]
    unit = points.radius if points.spherical else 1 / math.sqrt(10) if points.space == "att" else 1.0
    shortening = {"floor": 1.0, "nearest": 0.5}.get(points.rounding, 0.0)
    reach = (divide(prices, problem.weights, np.inf) + shortening) / unit * (1 + 1e-9)
    clients = np.vstack([_in_space(points.client_axes), prices, problem.weights, network.demands, reach])
    clients = np.ascontiguousarray(clients[:, prices > 0])
    tolls = Tolls(network).at(vector[at("plant_prices")]) + vector[at("price_shift")].sum()
    table = np.column_stack([_in_space(points.site_axes).T, tolls, network.min_load, network.capacity, enough])[sites]
    paid, rents = np.zeros((2, len(sites)))

    def price(firsts: Ints) -> None:
        offers = Offers(clients, (unit, points.spherical, shortening), (network.radii, vector[at("service_prices")]))
        for first in firsts.tolist():
            if limits.expired():
                return
            some = slice(first, first + _TOGETHER)
            centre = table[some, :3].mean(axis=0)
            radius = float(np.linalg.norm(table[some, :3] - centre, axis=1).max()) * (1 + 1e-9)
            offers.price(table[some], centre, radius, paid[some], rents[some])

    if clients.shape[1]:
        firsts = np.arange(0, len(sites), _TOGETHER)
        side_by_side(price, [firsts[thread :: limits.threads] for thread in range(limits.threads)])
    return None if limits.expired() else (paid, rents)


def priced_everywhere(network: Network, model: SiteModel, vector: Floats, sites: Ints, limits: Limits) -> Bound | None:
    """The bound of a vector's prices. `model` has no pairs, and `sites` are all that are allowed, in tree order."""
    problem, at = network.location, PriceLayout(network, capacitated=True).at
    counted = vector[-2] * problem.size - vector[-1]
    groups = np.append(vector[at("group_max_prices")] - vector[at("group_min_prices")], 0.0)[
        network.groups.labels.of_site
    ]
    enough = np.where(problem.forced, -np.inf, model.charge + counted + groups)
    if (found := _offered(network, vector, sites, enough, limits)) is None:
        return None
    paid, rents = np.zeros((2, network.sites))
    paid[sites], rents[sites] = found
    # With no pairs, every price goes to its ceiling, and what a site is paid comes off its charge.
    ceiling = np.append(vector[at("prices")], model.ceiling[len(problem.clients) :])
    model = replace(
        model,
        charge=model.charge - paid - 1e-11 * np.abs(paid),
        ceiling=ceiling,
        allowed=problem.allowed,
        loads=np.zeros(0),
    )
    if isinstance(model, NetworkSites):
        model = replace(model, floors=np.zeros(network.sites))
    lagrangian = model.lagrangian()
    prices = lagrangian.prices_in(vector)
    box = model.box()
    lagrangian.restrict(box, prices, 1)
    prices[: len(problem.clients)] = vector[at("prices")]
    bound = lagrangian.bound_at(prices, box)
    bound.vector[at("capacity_prices")] = np.maximum(rents, 0.0)
    if problem.brief.min_load is not None:
        bound.vector[at("min_load_prices")] = np.maximum(-rents, 0.0)
    return bound
