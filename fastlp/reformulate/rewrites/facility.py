"""The compact facility-location and k-median models: shares that sum to 1, each at most its site's opening."""

import math
from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.core.names import Names
from fastlp.problems.costs import CostTable
from fastlp.problems.general import GeneralLP
from fastlp.problems.location import Location
from fastlp.problems.postsolve import Point
from fastlp.reformulate.assemble import assemble
from fastlp.reformulate.rewrites.operations import by_row, whole_columns


@dataclass(frozen=True, eq=False, kw_only=True)
class FacilityForm:
    """`shares` and `openings` are columns. `links` has each share's row, and `limit` any that counts sites."""

    model: GeneralLP
    location: Location
    shares: Ints
    openings: Ints
    client_of: Ints
    site_of: Ints
    serving: Ints
    links: Ints
    link_factors: Floats
    limit: Ints

    def back(self, opened: Floats, pairs: tuple[Ints, Ints, Floats], prices: Floats) -> Point:
        """`pairs` is the clients, the sites and the shares of a plan."""
        model = self.model
        count = len(self.openings)
        x, y = np.zeros(model.matrix.width), np.zeros(model.matrix.height)
        keys = self.client_of * count + self.site_of
        order = np.argsort(keys)
        x[self.shares[order[np.searchsorted(keys[order], pairs[0] * count + pairs[1])]]] = pairs[2]
        x[self.openings] = padded(model, self.limit, self.openings, opened)
        offers = np.maximum(prices[self.client_of] - model.cost[self.shares], 0.0)
        paid = np.bincount(self.site_of, offers, count)
        charge = model.cost[self.openings]
        rate = limit_price(model, self.limit, self.openings, paid - charge)
        # An opening that has no upper bound must not be overpaid.
        kept = np.where(
            model.upper[self.openings] > 1,
            np.minimum(divide(charge + rate * _sizes(model, self.limit, self.openings), paid, 1.0), 1.0),
            1.0,
        )
        offers *= kept[self.site_of]
        # Nor must a share that has none.
        prices = prices.copy()
        endless = np.isinf(model.upper[self.shares])
        np.minimum.at(prices, self.client_of[endless], (model.cost[self.shares] + offers)[endless])
        y[self.serving] = prices
        y[self.links] = -offers / self.link_factors
        y[self.limit] = -rate
        return Point.signed(x, y)


def padded(lp: GeneralLP, limit: Ints, openings: Ints, opened: Floats) -> Floats:
    """A model that asks for exactly k sites gets further ones, which cost nothing."""
    room = np.maximum(np.minimum(lp.upper[openings], 1.0) - opened, 0.0)
    missing = lp.row_min[limit].max(initial=0.0) - opened.sum()
    amounts: Floats = opened + np.clip(missing - (np.cumsum(room) - room), 0.0, room)
    return amounts


def limit_price(lp: GeneralLP, limit: Ints, openings: Ints, profits: Floats) -> float:
    """The price on the limit at which the sites that still profit just fit."""
    forced = lp.lower[openings] > 0
    sizes = _sizes(lp, limit, openings)
    ratios = divide(profits, sizes) * (~forced & (lp.upper[openings] > 0))
    order = np.argsort(-ratios)
    room = lp.row_max[limit].min(initial=math.inf) - sizes[forced].sum()
    return float(ratios[order][np.cumsum(sizes[order]) > room].max(initial=0.0))


def _sizes(lp: GeneralLP, limit: Ints, openings: Ints) -> Floats:
    row = lp.matrix.take_rows(limit)
    sizes: Floats = np.bincount(row.indices, row.entry_values(), lp.matrix.width)[openings].astype(float)
    return sizes


def recognise(lp: GeneralLP) -> FacilityForm | None:
    matrix = lp.matrix
    values = lp.matrix.entry_values()
    links = np.flatnonzero((matrix.lengths == 2) & (by_row(lp, values) == 0))
    at_most = (lp.row_max[links] == 0) & np.isinf(lp.row_min[links])
    at_least = (lp.row_min[links] == 0) & np.isinf(lp.row_max[links])
    if not len(links) or not np.all(at_most | at_least) or lp.cost.min() < 0 or lp.constant:
        return None
    first = matrix.starts[links]
    leads = (values[first] > 0) == at_most
    shares, owners = matrix.indices[first + ~leads], matrix.indices[first + leads]
    openings, site_of = np.unique(owners, return_inverse=True)
    is_share = np.bincount(shares, minlength=matrix.width)
    others = np.setdiff1d(np.flatnonzero(matrix.lengths), links, assume_unique=True)
    held = by_row(lp, is_share[matrix.indices] > 0)
    serving, limit = others[held[others] > 0], others[held[others] == 0]
    rows = matrix.take_rows(serving)
    client_of = np.full(matrix.width, -1)
    client_of[rows.indices] = rows.entry_rows()
    idle = np.bincount(np.append(shares, openings), minlength=matrix.width) == 0
    lower = lp.lower[openings]
    upper = lp.upper[openings]
    marked = whole_columns(lp)
    conditions = (
        is_share.max() == 1 and not is_share[openings].any() and len(limit) <= 1,
        np.array_equal(np.bincount(rows.indices, minlength=matrix.width), is_share)
        and np.all(rows.entry_values() == 1),
        np.all(lp.row_min[serving] == 1) and np.all(lp.row_max[serving] >= 1),
        not lp.lower[shares].any()
        and np.all(lp.upper[shares] >= 1)
        and not lp.upper[idle].any()
        and not lp.lower[idle].any(),
        np.all((lower == 0) | (lower == 1)) and np.all((upper >= 1) | (upper == lower)),
        marked[openings].all() or not marked.any(),
        np.all((lp.row_min <= 0) & (lp.row_max >= 0) | (matrix.lengths > 0)),
        np.diff(np.sort(client_of[shares] * len(openings) + site_of)).all(),
    )
    if not all(conditions):
        return None
    costs = CostTable.of(assemble(client_of[shares], site_of, lp.cost[shares], (len(serving), len(openings))))
    if (location := location_of(lp, limit, openings, costs)) is None:
        return None
    return FacilityForm(
        model=lp,
        location=location,
        shares=shares,
        openings=openings,
        client_of=client_of[shares],
        site_of=site_of,
        serving=serving,
        links=links,
        link_factors=values[first + ~leads],
        limit=limit,
    )


def location_of(lp: GeneralLP, limit: Ints, openings: Ints, costs: CostTable) -> Location | None:
    if (rules := _rules(lp, limit, openings)) is None:
        return None
    sites = Names(len(openings))
    return Location(
        clients=Names(costs.shape[0]),
        sites=sites,
        costs=costs,
        weights=np.ones(costs.shape[0]),
        force_open=tuple(sites.take(np.flatnonzero(lp.lower[openings]))),
        forbid=tuple(sites.take(np.flatnonzero(lp.upper[openings] == 0))),
        opening_cost=rules[0],
        k=rules[1],
        budget=rules[2],
    )


def _rules(lp: GeneralLP, limit: Ints, openings: Ints) -> tuple[Floats, int | None, float | None] | None:
    """The opening costs, k and the budget; or None if the row on the openings is neither kind of limit."""
    charge = lp.cost[openings]
    sizes = _sizes(lp, limit, openings)
    if not len(limit):
        return charge, None, None
    least, most = float(lp.row_min[limit[0]]), float(lp.row_max[limit[0]])
    if np.all(sizes == 1) and most.is_integer() and most >= max(least, 1):
        can_pad = not charge.any() and least.is_integer() and least <= np.count_nonzero(lp.upper[openings])
        return (charge, int(most), None) if least <= 1 or can_pad else None
    return (sizes, None, most) if least <= 0 < most < math.inf and sizes.min() >= 0 and not charge.any() else None
