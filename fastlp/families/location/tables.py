"""The tables of a plan: its clients, its sites, and how far people are from them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fastlp.core.arrays import Floats, Ints, divide
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location
from fastlp.report.sheets import Sheet
from fastlp.report.text import number
from fastlp.result import Result

Pairs = tuple[Ints, Ints, Floats]
# The shares of the weight at which service bands end.
_BAND_SHARES = (0.25, 0.5, 0.75, 0.9, 0.97)
_RULES = ("open_cost", "max_distance", "rate")


def as_asked(location: Location, result: Result) -> Location:
    """With the prices and the radius of the result's question."""
    return location.with_rules(**{name: result.options[name] for name in _RULES if name in result.options})


def _listed(values: Floats) -> list[object]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _with_own(
    sheet: Sheet, points: Floats | None, places: Geometry | None, own: Mapping[str, Sequence[object]], rows: Ints
) -> Sheet:
    """With coordinates, and the user's columns. One that has the name of ours is marked as theirs."""
    columns = dict(sheet.columns)
    if points is not None and places is not None:
        axes = (
            (("latitude", 1), ("longitude", 0))
            if places.spherical
            else zip("xyz", range(points.shape[1]), strict=False)
        )
        columns |= {name: points[rows, axis].tolist() for name, axis in axes}
    names = {name: f"{name} (input)" if name.casefold() in columns else name for name in own}
    columns |= {names[name]: list(map(own[name].__getitem__, rows.tolist())) for name in own}
    return sheet._replace(columns=columns, own=set(names.values()))


def plan_sheets(
    location: Location, opened: Mapping[str, float], pairs: Pairs, result: Result, *, priced: bool
) -> dict[str, Sheet]:
    """`priced` says that distance costs money in this question."""
    distances = location.distances(pairs[0], pairs[1])
    units = (
        dict.fromkeys(("distance", "mean_distance", "largest_distance"), location.distance_units)
        if location.distance_units
        else {}
    )
    shares = dict.fromkeys(("share", "utilisation", "share_of_weight", "cumulative_share"), "%")
    sheets = {
        "clients": _clients(location, pairs, distances, priced),
        "sites": _sites(location, opened, pairs, distances, result, priced),
        "bands": _bands(location, pairs, distances, [level["distance"] for level in result.details.get("service", ())]),
    }
    if len(left_out := np.setdiff1d(np.arange(len(location.clients)), pairs[0])) and opened:
        sheets["unreached"] = _unreached(location, left_out, opened)
    return {name: sheet._replace(units=units | shares) for name, sheet in sheets.items()}


def _clients(location: Location, pairs: Pairs, distances: Floats, priced: bool) -> Sheet:
    """A client that no site reaches has a row too."""
    left_out = np.setdiff1d(np.arange(len(location.clients)), pairs[0])
    order = np.argsort(np.append(pairs[0], left_out), kind="stable")
    clients, nothing = np.append(pairs[0], left_out)[order], np.full(len(left_out), np.nan)
    shares, lengths = np.append(pairs[2], nothing)[order], np.append(distances, nothing)[order]
    sites = [*location.sites.take(pairs[1]), *[None] * len(left_out)]
    columns: dict[str, Sequence[object]] = {
        "client": location.clients.take(clients),
        "site": [sites[at] for at in order.tolist()],
    }
    if np.any(pairs[2] != 1):
        columns["share"] = _listed(shares)
    columns |= {"distance": _listed(lengths), "weight": location.given_weights[clients].tolist()}
    if not np.array_equal(location.demands, location.given_weights):
        columns["demand"] = location.demands[clients].tolist()
    if priced:
        columns["cost"] = _listed(location.weights[clients] * shares * lengths)
    places = location.positions
    return _with_own(
        Sheet("Assignments", columns, blanks={"site": "none"}),
        None if places is None else places.clients,
        places,
        location.client_columns,
        clients,
    )


def _sites(
    location: Location, opened: Mapping[str, float], pairs: Pairs, distances: Floats, result: Result, priced: bool
) -> Sheet:
    clients, homes, shares = pairs

    def totals(values: Floats) -> Floats:
        return np.bincount(homes, values, len(location.sites)).astype(float)

    loads, furthest = totals(location.demands[clients] * shares), np.zeros(len(location.sites))
    np.maximum.at(furthest, homes, distances)
    sites = location.sites.find(opened, "site")
    order = np.argsort(-loads[sites], kind="stable")
    sites, amounts, served = (
        sites[order],
        np.array(list(opened.values()))[order],
        location.given_weights[clients] * shares,
    )
    columns: dict[str, Sequence[object]] = {"site": location.sites.take(sites)}
    if location.existing:
        columns["status"] = ["existing" if name in location.existing else "new" for name in location.sites.take(sites)]
    if np.any(amounts != 1):
        columns["open"] = amounts.tolist()
    columns |= {"clients": np.bincount(homes, minlength=len(loads))[sites].tolist(), "load": loads[sites].tolist()}
    capacity = np.full(len(loads), result.options["capacity"]) if "capacity" in result.options else location.capacity
    if capacity is not None:
        held = capacity[sites] * amounts
        columns |= {
            "capacity": _listed(held),
            "utilisation": _listed(divide(loads[sites], np.where(np.isinf(held), 0, held), np.nan)),
        }
    columns["mean_distance"] = divide(totals(served * distances), totals(served))[sites].tolist()
    columns["largest_distance"] = furthest[sites].tolist()
    if location.opening_cost is not None:
        columns["opening_cost"] = (location.opening_cost[sites] * amounts).tolist()
    if priced:
        columns["service_cost"] = totals(location.weights[clients] * shares * distances)[sites].tolist()
    places = location.positions
    return _with_own(
        Sheet("Sites", columns, blanks={"capacity": "no limit"}),
        None if places is None else places.sites,
        places,
        location.site_columns,
        sites,
    )


def _unreached(location: Location, clients: Ints, opened: Mapping[str, float]) -> Sheet:
    """The heaviest first."""
    clients = clients[np.argsort(-location.given_weights[clients], kind="stable")]
    nearest, distances = replace(location, max_distance=math.inf).nearest(np.sort(location.sites.find(opened, "site")))
    names = zip(location.sites.take(nearest[clients]), np.isfinite(distances[clients]), strict=True)
    columns = {
        "client": location.clients.take(clients),
        "weight": location.given_weights[clients].tolist(),
        "nearest_open_site": [name if is_known else None for name, is_known in names],
        "distance": _listed(distances[clients]),
    }
    return Sheet("Out of reach", dict(columns), blanks={"nearest_open_site": "none"})


def _round_above(distance: float) -> float:
    power = 10.0 ** math.floor(math.log10(distance))
    return next(
        float(f"{step * power:.3g}")
        for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 15)
        if float(f"{step * power:.3g}") >= distance
    )


def _bands(location: Location, pairs: Pairs, distances: Floats, promised: list[float]) -> Sheet:
    """Their ends are round numbers that share out the weight, and the promised distances. An end is within its band."""
    served = location.given_weights[pairs[0]] * pairs[2]
    order = np.argsort(distances)
    marks = np.searchsorted(np.cumsum(served[order]), served.sum() * np.array(_BAND_SHARES))
    typical = [*distances[order][marks[marks < len(order)]].tolist(), float(distances.max(initial=0.0))]
    ends = sorted({*(_round_above(value) for value in typical if value > 0), *promised}) or [1.0]
    bands = np.searchsorted(ends, distances)
    # A client whose demand is split counts where most of it goes.
    main = np.full(len(location.clients), len(ends))
    by_share = np.argsort(pairs[2], kind="stable")
    main[pairs[0][by_share]] = bands[by_share]
    counts = np.bincount(main, minlength=len(ends) + 1).tolist()
    weights = np.bincount(bands, served, len(ends)).tolist()
    weights.append(float(location.given_weights.sum() - served.sum()))
    unit = location.distance_units or ""
    labels = [f"{number(low)} to {number(high)} {unit}".strip() for low, high in pairwise([0.0, *ends])]
    labels += ["not served"] * bool(counts[-1] or weights[-1] > 1e-9 * served.sum())
    shares = np.array(weights[: len(labels)]) / (location.given_weights.sum() or 1.0)
    columns = {
        "band": labels,
        "clients": counts[: len(labels)],
        "weight": weights[: len(labels)],
        "share_of_weight": shares.tolist(),
        "cumulative_share": np.cumsum(shares).tolist(),
    }
    return Sheet("Service bands", dict(columns))
