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
from fastlp.problems.brief import Labels
from fastlp.problems.facts import Fact
from fastlp.problems.general import GeneralLP
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP

Solution = Mapping[str, Any]
# Sums of rounded shares may pass a limit by this share of it.
_ROUNDING = 1e-9
_SITES_NAMED = 5
BRIEF_WORDS = {
    "unit_cost": "handling costs",
    "min_load": "least loads",
    "close_cost": "closing costs",
    "place": "sizes of one site",
    "groups": "limits on groups",
    "unserved_cost": "costs of unserved demand",
    "plants": "plants",
    "service": "service levels",
}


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
            f"{command('cflp')} keeps to them, as {command('locate')} does",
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
    breaches = {"min_load": _underloads, "place": _sizes_together, "groups": _beyond_groups}
    for role in location.brief.roles:
        breach = partial(breaches[role], location) if role in breaches else None
        yield Fact(role, BRIEF_WORDS[role], f"{command('locate')} honours them", breach=breach)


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


def broken_site_rules(location: Location, solution: Solution) -> list[str]:
    """How a plan breaks the limit on its sites, their least loads, their sizes and their groups."""
    found = (breach(location, solution) for breach in (_over_limit, _underloads, _sizes_together, _beyond_groups))
    return [how for how in found if how is not None]


def _underloads(location: Location, solution: Solution) -> str | None:
    if (least := location.brief.min_load) is None:
        return None
    opened = _openings(location, solution)
    loads = _loads(location, solution, opened)
    under = np.flatnonzero(loads < least * opened * (1 - _ROUNDING))
    named = [f"'{location.sites[site]}' ({loads[site]:,.10g} against {least[site]:,.10g})" for site in under]
    more = f" and {len(under) - _SITES_NAMED:,} more" if len(under) > _SITES_NAMED else ""
    return f"the plan is below the least load of {', '.join(named[:_SITES_NAMED])}{more}" if named else None


def _open_by_label(location: Location, solution: Solution, labels: Labels) -> Floats:
    return np.bincount(labels.of_site + 1, _openings(location, solution), len(labels.names) + 1)[1:].astype(float)


def _sizes_together(location: Location, solution: Solution) -> str | None:
    if (places := location.brief.place) is None:
        return None
    twice = np.flatnonzero(_open_by_label(location, solution, places) > 1 + _ROUNDING)
    return f"the plan opens more than one size at {listing(places.names.take(twice))}" if len(twice) else None


def _beyond_groups(location: Location, solution: Solution) -> str | None:
    if (groups := location.brief.groups) is None:
        return None
    counts = _open_by_label(location, solution, groups.labels)
    for group in np.flatnonzero((counts > groups.most + _ROUNDING) | (counts < groups.least - _ROUNDING)):
        least, most = groups.least[group], groups.most[group]
        limit = f"at most {most:g} may" if counts[group] > most else f"at least {least:g} must"
        return f"the plan opens {counts[group]:.10g} in '{groups.labels.names[group]}', where {limit} open"
    return None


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
