"""The cheapest network under everything that the tables and the options state."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from fastlp.core.errors import InputError, UsageError, option
from fastlp.families.location.question import SitePlan, departures_from, under_rules
from fastlp.families.network.settings import StudySettings
from fastlp.families.siting.question import Siting, limited, with_capacity
from fastlp.problems.brief import Service
from fastlp.problems.checks import fault
from fastlp.problems.location import Location
from fastlp.problems.network import Network
from fastlp.problems.stated import BRIEF_WORDS
from fastlp.problems.units import in_units

# The kernels count the levels that a pair misses in a byte.
_MOST_LEVELS = 100
_LEVEL = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(%?)\s*:(.+)")


@dataclass(frozen=True, eq=False, kw_only=True)
class Study(Siting):
    """`location` carries the whole brief."""

    def statement(self) -> str:
        location = self.location
        stated = [BRIEF_WORDS[role] for role in location.brief.roles if role != "service"]
        scaled = [f"demand times {self.options['demand']:.10g}"] if "demand" in self.options else []
        return ", ".join(
            [super().statement(), *map(location.service_in_words, location.brief.service), *stated, *scaled]
        )

    def terms(self) -> Mapping[str, object]:
        return {**super().terms(), **brief_terms(self.location)}

    @property
    def uncapacitated(self) -> SitePlan | None:
        """The question of ufl or k-median, if it is no more than that."""
        location = self.location
        if location.brief or (location.capacity is not None and np.isfinite(location.capacity).any()):
            return None
        return SitePlan(location=location)


def brief_terms(location: Location) -> dict[str, object]:
    return {"service": location.brief.service, "demand": location.options.get("demand", 1.0)}


def _level(text: str, location: Location) -> Service:
    found = _LEVEL.fullmatch(text)
    share = float(Decimal(found[1]) / (100 if found[2] else 1)) if found else -1.0
    if not (found and 0 <= share <= 1):
        raise UsageError(f"{option('service')} takes a share up to 100% and a distance, as in 95%:500mi; not '{text}'")
    distance = in_units(found[3], location.distance_units)
    if problem := fault(distance):
        raise UsageError(f"the distance of {option('service', text)} {problem}")
    return Service(share, distance)


def with_study_rules(location: Location, settings: StudySettings) -> Location:
    """With the options that add to a brief, noted in `options`."""
    amounts = {name: getattr(settings, name) for name in ("unserved_cost", "inbound_rate", "demand")}
    for name, amount in amounts.items():
        if amount is not None and (problem := fault(amount)):
            raise UsageError(f"{option(name)} {problem}")
    recorded: dict[str, object] = {name: float(amount) for name, amount in amounts.items() if amount is not None}
    if settings.service:
        levels = sorted({_level(text, location) for text in settings.service}, key=lambda level: level[::-1])
        if len(levels) > _MOST_LEVELS:
            raise UsageError(f"{option('service')} can be given up to {_MOST_LEVELS} times")
        location = location.with_brief(service=tuple(levels))
        recorded["service"] = list(settings.service)
    if settings.unserved_cost is not None:
        own = location.brief.unserved_cost
        own = np.full(len(location.clients), np.nan) if own is None else own
        forfeit = settings.unserved_cost * location.periods
        location = location.with_brief(unserved_cost=np.where(np.isnan(own), forfeit, own))
    if settings.inbound_rate is not None:
        location = _with_inbound_rate(location, settings.inbound_rate * location.periods)
    if settings.demand is not None:
        location = location.scaled(settings.demand)
    # This refuses plants whose freight is not known.
    Network(location)
    return replace(location, options=location.options | recorded) if recorded else location


def _with_inbound_rate(location: Location, rate: float) -> Location:
    plants = location.brief.plants
    if plants is None:
        raise UsageError(f"{option('inbound_rate')} needs {option('plants')}")
    if plants.freight is not None:
        raise UsageError(
            f"the lanes have their costs already; give {option('inbound')} or {option('inbound_rate')}, not both"
        )
    if plants.distances is None and rate:
        cause = (
            f"{option('inbound_rate')} needs the plants' distances to the sites, from coordinates like the sites' own"
        )
        raise InputError(f"{cause}; or give the freight with {option('inbound')}")
    distances = np.zeros((len(plants.names), len(location.sites))) if plants.distances is None else plants.distances
    freight = np.multiply(rate, distances, out=np.full(distances.shape, np.inf), where=np.isfinite(distances))
    return location.with_brief(plants=replace(plants, freight=freight))


def pose_study(given: Location, settings: StudySettings) -> Study:
    aim = f"the cheapest {'single-source' if settings.single_source else 'split'} network for {{}}"
    if (settings.k, settings.budget, given.k, given.budget) != (None,) * 4:
        question = limited(given, settings, settings.k, settings.budget, aim)
    else:
        location = under_rules(given, settings)
        departures = departures_from(given, settings)
        question = Siting(
            location=location, aim=aim, options=dict(location.options), departures=departures, notes=location.remarks()
        )
    question = with_capacity(question, given, settings)
    location = with_study_rules(question.location, settings)
    scaled = () if settings.demand in (None, 1) else (f"its demand is multiplied by {settings.demand:.10g}",)
    unlimited = location.opening_cost is None and location.limit == np.inf
    notes = [f"Sites cost nothing to open, and nothing limits them; see {option('open_cost')} and {option('k')}."]
    return Study(
        location=location,
        aim=aim,
        single_source=question.single_source,
        options=question.options | location.options,
        departures=question.departures + scaled,
        notes=(*question.notes, *(notes if unlimited and location.brief.groups is None else [])),
    )
