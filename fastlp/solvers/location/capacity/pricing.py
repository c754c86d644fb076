"""Turn a bound among some of the sites into one among them all, by working out what the others are offered."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.limits import Limits
from fastlp.problems.network import Network
from fastlp.questions.site_prices import PriceLayout
from fastlp.solvers.location.lagrangian.network import NetworkSites, Tolls
from fastlp.solvers.location.lagrangian.offers import Bids, offered
from fastlp.solvers.location.lagrangian.relaxation import SiteModel
from fastlp.solvers.tree import Bound


def priced_everywhere(network: Network, model: SiteModel, vector: Floats, sites: Ints, limits: Limits) -> Bound | None:
    """The bound of a vector's prices. `model` has no pairs, and `sites` are all that are allowed, in tree order."""
    problem, at = network.location, PriceLayout(network, capacitated=True).at
    counted = vector[-2] * problem.size - vector[-1]
    groups = np.append(vector[at("group_max_prices")] - vector[at("group_min_prices")], 0.0)[
        network.groups.labels.of_site
    ]
    enough = np.where(problem.forced, -np.inf, model.charge + counted + groups)
    prices, points = vector[at("prices")], problem.costs.points
    assert points is not None
    reach = divide(prices, problem.weights, np.inf)
    bids = Bids(prices, problem.weights, network.demands, reach, network.radii, vector[at("service_prices")])
    tolls = Tolls(network).at(vector[at("plant_prices")]) + vector[at("price_shift")].sum()
    terms = np.column_stack([tolls, network.min_load, network.capacity, enough])[sites]
    if (found := offered(points, bids, sites, terms, limits)) is None:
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
