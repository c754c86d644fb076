"""The capacitated, p-center and maximal covering models in whole numbers, as textbooks and spopt write them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, divide
from fastlp.problems.costs import CostTable
from fastlp.problems.general import GeneralLP
from fastlp.problems.location import Location
from fastlp.problems.postsolve import Point
from fastlp.reformulate.rewrites import facility
from fastlp.reformulate.rewrites.operations import activity, by_row, whole_columns, with_signs

Pairs = tuple[Ints, Ints, Floats]


@dataclass(frozen=True, eq=False, kw_only=True)
class SitingForm:
    """`back` takes the openings, the pairs and the clients' prices of a plan.

    The model's objective is `rate` times the plan's, plus its own constant.
    """

    kind: Literal["capacitated", "p-center", "maximal covering"]
    model: GeneralLP
    location: Location
    back: Callable[[Floats, Pairs, Floats], Point]
    rate: float = 1.0
    single_source: bool = False


def recognise(given: GeneralLP) -> SitingForm | None:
    if given.integer is None:
        return None
    signs = np.where((given.row_min == 0) & np.isinf(given.row_max), -1.0, 1.0)
    lp = replace(with_signs(given, signs), constant=0.0)
    form = _center(lp) or _capacitated(lp) or _coverage(lp)
    if form is None:
        return None

    def back(opened: Floats, pairs: Pairs, prices: Floats) -> Point:
        point = form.back(opened, pairs, prices)
        return point.with_y(signs * point.y)

    return replace(form, back=back, model=given)


def _at_most_nothing(lp: GeneralLP) -> Flags:
    flags: Flags = (lp.row_max == 0) & np.isinf(lp.row_min)
    return flags


def _without_rows(lp: GeneralLP, gone: Flags) -> GeneralLP:
    """They stay, empty."""
    return replace(lp, matrix=lp.matrix.keep_entries(np.repeat(~gone, lp.matrix.lengths)))


def _by_column(width: int, columns: Ints, values: Ints) -> Ints:
    spread = np.full(width, -1)
    spread[columns] = values
    return spread


def _center(lp: GeneralLP) -> SitingForm | None:
    """Each client's distances times its shares are at most the one column that has a cost."""
    costed = np.flatnonzero(lp.cost)
    if len(costed) != 1:
        return None
    worst = int(costed[0])
    is_worst = lp.cost != 0
    pull = -activity(lp, is_worst * 1.0)
    limiting = pull != 0
    is_free = lp.cost[worst] > 0 and lp.lower[worst] <= 0 and lp.upper[worst] == np.inf
    if not (is_free and limiting.any() and np.all(_at_most_nothing(lp)[limiting]) and pull.min() == 0):
        return None
    trips = lp.matrix.keep_entries(~is_worst[lp.matrix.indices]).keep_rows(limiting)
    lengths = trips.entry_values() / np.repeat(pull[limiting], trips.lengths)
    rest = replace(
        _without_rows(lp, limiting),
        cost=np.bincount(trips.indices, lengths, len(lp.cost)).astype(float),
        lower=np.where(is_worst, 0.0, lp.lower),
        upper=np.where(is_worst, 0.0, lp.upper),
    )
    form = None if whole_columns(lp)[worst] or lengths.min(initial=0.0) < 0 else facility.recognise(rest)
    if form is None or form.location.k is None or form.location.charge.any():
        return None
    clients = _by_column(len(lp.cost), form.shares, form.client_of)[trips.indices]
    owners = np.unique(np.column_stack([clients, trips.entry_rows()]), axis=0)
    if any(len(np.unique(side)) < len(owners) for side in owners.T):
        return None

    def back(opened: Floats, pairs: Pairs, prices: Floats) -> Point:
        x = form.back(opened, pairs, np.zeros(len(prices))).x
        x[worst] = (activity(lp, x)[limiting] / pull[limiting]).max()
        return Point.signed(x, np.zeros(lp.matrix.height))

    return SitingForm(kind="p-center", model=lp, location=form.location, back=back, rate=float(lp.cost[worst]))


def _capacitated(lp: GeneralLP) -> SitingForm | None:
    """Beside the rows x <= y, each site's shares times their demands are at most its capacity times y."""
    values = lp.matrix.entry_values()
    is_link = (lp.matrix.lengths == 2) & (by_row(lp, values) == 0)
    limiting = _at_most_nothing(lp) & (by_row(lp, values < 0) == 1) & ~is_link
    form = facility.recognise(_without_rows(lp, limiting)) if limiting.any() else None
    if form is None or form.location.budget is not None:
        return None
    width = len(lp.cost)
    part = lp.matrix.keep_rows(limiting)
    is_opening = part.entry_values() < 0
    sites = _by_column(width, form.openings, np.arange(len(form.openings)))[part.indices[is_opening]]
    loads = part.keep_entries(~is_opening)
    share = _by_column(width, form.shares, np.arange(len(form.shares)))[loads.indices]
    if sites.min() < 0 or share.min(initial=0) < 0 or len(np.unique(sites)) < len(sites):
        return None
    capacity = np.full(len(form.openings), np.inf)
    capacity[sites] = -part.entry_values()[is_opening]
    demand = np.zeros(len(form.serving))
    demand[form.client_of[share]] = loads.entry_values()
    stated = np.bincount(share, loads.entry_values(), len(form.shares)).astype(float)
    marked = whole_columns(lp)[form.shares]
    conditions = (
        np.array_equal(form.site_of[share], np.repeat(sites, loads.lengths)),
        np.array_equal(stated, demand[form.client_of] * np.isfinite(capacity)[form.site_of]),
        lp.upper[form.openings].max() <= 1 and whole_columns(lp)[form.openings].all(),
        marked.all() or not marked.any(),
    )
    if not all(conditions):
        return None

    def back(opened: Floats, pairs: Pairs, prices: Floats) -> Point:
        rates = _capacity_prices(form, prices, stated, capacity)
        cost = lp.cost.copy()
        cost[form.shares] += rates[form.site_of] * stated
        cost[form.openings[sites]] -= rates[sites] * capacity[sites]
        point = replace(form, model=replace(form.model, cost=cost)).back(opened, pairs, prices)
        y = point.y
        y[limiting] = -rates[sites]
        return point.with_y(y)

    location = replace(form.location, capacity=capacity, demand=demand)
    return SitingForm(kind="capacitated", model=lp, location=location, back=back, single_source=bool(marked.any()))


def _capacity_prices(form: facility.FacilityForm, prices: Floats, sizes: Floats, capacity: Floats) -> Floats:
    """For each site, the offer for a unit of demand of the best client that it has no room for."""
    ratios = divide(np.maximum(prices[form.client_of] - form.model.cost[form.shares], 0.0), sizes)
    order = np.lexsort((-ratios, form.site_of))
    sites = form.site_of[order]
    totals = np.bincount(form.site_of, sizes, len(capacity))
    is_over = np.cumsum(sizes[order]) - (np.cumsum(totals) - totals)[sites] > capacity[sites]
    rates = np.zeros(len(capacity))
    np.maximum.at(rates, sites[is_over], ratios[order][is_over])
    return rates


def _coverage(lp: GeneralLP) -> SitingForm | None:
    """A client's column earns its weight, and is at most the sum of the openings that reach it."""
    matrix = lp.matrix
    reaching = _at_most_nothing(lp) & (matrix.lengths > 0)
    limit = np.flatnonzero(~reaching & (matrix.lengths > 0))
    part = matrix.keep_rows(reaching)
    is_client = part.entry_values() > 0
    clients = part.indices[is_client]
    if len(limit) != 1 or not reaching.any() or np.any(np.abs(part.entry_values()) != 1):
        return None
    openings = matrix.row(int(limit[0]))[0]
    pairs = part.keep_entries(~is_client)
    sites = _by_column(matrix.width, openings, np.arange(len(openings)))[pairs.indices]
    uses = np.bincount(np.append(clients, openings), minlength=matrix.width)
    conditions = (
        np.all(part.lengths - pairs.lengths == 1) and sites.min(initial=0) >= 0,
        uses.max() == 1 and not lp.upper[uses == 0].any() and not lp.lower[uses == 0].any(),
        np.all((lp.cost[clients] <= 0) & (lp.lower[clients] == 0) & (lp.upper[clients] == 1)),
        whole_columns(lp)[openings].all() and not lp.cost[openings].any(),
        np.isin([lp.lower[openings], lp.upper[openings]], (0, 1)).all(),
        np.all((lp.row_min <= 0) & (lp.row_max >= 0) | (matrix.lengths > 0)),
    )
    if not all(conditions) or not pairs.nonzeros:
        return None
    reach = CostTable.of(
        replace(pairs, indices=sites.astype(np.int32), values=np.zeros(len(sites)), width=len(openings))
    )
    location = facility.location_of(lp, limit, openings, reach)
    if location is None:
        return None
    weights = 0.0 - lp.cost[clients]

    def back(opened: Floats, _: Pairs, prices: Floats) -> Point:
        x, y = np.zeros(matrix.width), np.zeros(matrix.height)
        x[openings] = facility.padded(lp, limit, openings, opened)
        x[clients] = np.bincount(pairs.entry_rows(), x[pairs.indices], len(clients)) > 0
        y[reaching] = -np.clip(prices, 0.0, weights)
        paid = np.bincount(sites, -y[reaching][pairs.entry_rows()], len(openings)).astype(float)
        y[limit] = -facility.limit_price(lp, limit, openings, paid)
        return Point.signed(x, y)

    return SitingForm(
        kind="maximal covering", model=lp, location=replace(location, weights=weights), back=back, rate=-1.0
    )
