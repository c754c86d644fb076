"""The facts that each kind of instance states, and how a solution can break them."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from fastlp.core.arrays import Flags, Floats, all_whole
from fastlp.core.errors import command, option
from fastlp.core.names import Names, listing
from fastlp.problems.blocks import BlockLP
from fastlp.problems.facts import Fact
from fastlp.problems.general import GeneralLP
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP

Solution = Mapping[str, Any]
# Sums of rounded shares may pass a limit by this share of it.
_ROUNDING = 1e-9
_SITES_NAMED = 5


def stated_by(instance: object) -> list[Fact]:
    if isinstance(instance, Location):
        return list(_location_facts(instance))
    if isinstance(instance, PositiveLP | GeneralLP) and instance.integer is not None and instance.integer.any():
        return [_markers(partial(_fraction_in, instance.columns, instance.integer))]
    if isinstance(instance, BlockLP) and instance.integer_markers:
        return [_markers(None)]
    return []


def _markers(breach: "partial[str | None] | None") -> Fact:
    instead = f"{command('pack-cover')} keeps them, and {command('convert')} {option('relax')} writes it without"
    return Fact("integer", "integer markers", instead, waiver="", breach=breach)


def _fraction_in(columns: Names, integer: Flags, solution: Solution) -> str | None:
    for name, value in solution.get("x", {}).items():
        if integer[columns.positions[name]] and value != round(value):
            return f"'{name}' is {value:.10g}"
    return None


def _location_facts(location: Location) -> Iterator[Fact]:
    if location.capacity is not None and np.isfinite(location.capacity).any():
        yield Fact(
            "capacity",
            "capacities",
            f"{command('cflp')} keeps to them",
            breach=partial(overloads, location),
            nominal="capacity" in location.nominal,
        )
    if location.k is not None:
        yield Fact(
            "k",
            f"k = {location.k}",
            f"{command('k-median')} and {command('cflp')} keep to it",
            breach=partial(_over_limit, location),
            nominal="k" in location.nominal,
        )
    if location.budget is not None:
        words = f"a budget of {location.budget:.10g}"
        yield Fact("budget", words, f"{command('k-median')} keeps to it", breach=partial(_over_limit, location))
    if location.force_open or location.forbid:
        instead = f"{command('ufl')} and {command('k-median')} keep to them"
        yield Fact("status", "sites that must or may not open", instead, breach=partial(_against_status, location))


def _openings(location: Location, solution: Solution) -> Floats:
    """How far each site is open, or in how many copies."""
    listed = solution.get("copies") or solution.get("open") or solution.get("chosen") or solution.get("x", ())
    opened = np.zeros(len(location.sites))
    opened[location.sites.find(list(listed), "site")] = list(listed.values()) if isinstance(listed, Mapping) else 1.0
    return opened


def _loads(location: Location, solution: Solution, opened: Floats) -> Floats:
    """Where a solution only chooses sites, each client goes to its nearest."""
    if "assign" not in solution:
        homes, distances = location.nearest(np.flatnonzero(opened))
        return np.bincount(homes, location.demands * np.isfinite(distances), len(opened)).astype(float)
    pairs = [
        (client, site, share)
        for client, home in solution["assign"].items()
        for site, share in (home.items() if isinstance(home, Mapping) else [(home, 1.0)])
    ]
    clients = location.clients.find([pair[0] for pair in pairs], "client")
    sites = location.sites.find([pair[1] for pair in pairs], "site")
    shares = np.array([pair[2] for pair in pairs])
    return np.bincount(sites, location.demands[clients] * shares, len(opened)).astype(float)


def overloads(location: Location, solution: Solution) -> str | None:
    """The sites that a plan loads above their capacities, the worst first."""
    if location.capacity is None:
        return None
    opened = _openings(location, solution)
    loads = _loads(location, solution, opened)
    held = np.where(opened > 0, location.capacity, 0.0) * opened
    is_exact = all_whole(location.demands) and all_whole(loads) and all_whole(opened)
    over = np.flatnonzero(loads > held * (1 if is_exact else 1 + _ROUNDING))
    over = over[np.argsort(held[over] - loads[over], kind="stable")]
    named = [
        f"'{location.sites[site]}' ({loads[site]:,.10g} against {held[site]:,.10g})" for site in over[:_SITES_NAMED]
    ]
    more = f" and {len(over) - _SITES_NAMED:,} more" if len(over) > _SITES_NAMED else ""
    return f"the plan exceeds the capacity of {', '.join(named)}{more}" if named else None


def _over_limit(location: Location, solution: Solution) -> str | None:
    used = math.fsum(location.size * _openings(location, solution))
    if used <= location.limit * (1 + _ROUNDING):
        return None
    if location.k is None:
        return f"the plan spends {used:,.10g} of a budget of {location.budget:,.10g}"
    return f"the plan opens {used:,.10g} sites where k = {location.k}"


def _against_status(location: Location, solution: Solution) -> str | None:
    """A plan that the user brings may close an existing site, but none that is required."""
    opened = _openings(location, solution) > 0
    if len(forbidden := np.flatnonzero(opened & ~location.allowed)):
        return f"the plan opens {listing(location.sites.take(forbidden))}, which is forbidden"
    closed = location.sites.take(np.flatnonzero(location.forced & ~opened))
    required = [site for site in closed if site not in location.existing]
    return f"the plan leaves {listing(required)} closed, which must open" if required else None
