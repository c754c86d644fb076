"""Capacities, the worst distance, and the most weight within reach."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fastlp.core.errors import InputError, UsageError, option
from fastlp.families.location.question import (
    departures_from,
    pose_median,
    require_no_rate,
    rule_terms,
    stated_rules,
    under_rules,
)
from fastlp.families.location.settings import MedianSettings, SiteRules
from fastlp.families.siting.settings import CapacitySettings, CenterSettings, CoverageSettings
from fastlp.problems.checks import fault
from fastlp.problems.location import Location
from fastlp.questions.question import Question


@dataclass(frozen=True, eq=False, kw_only=True)
class Siting(Question):
    """`location` carries the rules and the limit. `aim` is the question in words, with a place for its sizes."""

    location: Location
    aim: str
    single_source: bool = False
    times: int = 1

    def statement(self) -> str:
        location = self.location
        parts = [self.aim.format(f"{len(location.clients):,} clients and {len(location.sites):,} sites")]
        if location.k is not None:
            parts.append(f"k = {location.k}")
        if location.budget is not None:
            parts.append(f"a budget of {location.budget:.10g}")
        if self.times > 1:
            parts.append(f"{self.times} sites for each client")
        if "capacity" in self.options:
            parts.append(f"capacities of {self.options['capacity']:.10g}")
        return ", ".join([*parts, *stated_rules(location)])

    def terms(self) -> Mapping[str, object]:
        location = self.location
        capacity = None if location.capacity is None else location.capacity.tobytes()
        own = {"k": location.k, "budget": location.budget, "capacity": capacity, "single_source": self.single_source}
        return own | {"times": self.times} | rule_terms(location)


def limited(given: Location, rules: SiteRules, k: int | None, budget: float | None, aim: str) -> Siting:
    shared = {name: getattr(rules, name) for name in SiteRules.__annotations__}
    posed = pose_median(given, MedianSettings(**shared, k=k, budget=budget))
    return Siting(
        location=posed.location, aim=aim, options=posed.options, departures=posed.departures, notes=posed.notes
    )


def pose_capacities(given: Location, settings: CapacitySettings) -> Siting:
    aim = f"the cheapest {'single-source' if settings.single_source else 'split'} plan within the capacities for {{}}"
    if settings.k is not None or given.k is not None:
        question = limited(given, settings, settings.k, None, aim)
    else:
        location = under_rules(given, settings).without_limit()
        if location.opening_cost is None:
            raise location.without_opening_costs(f", or limit them with {option('k')}")
        departures = departures_from(given, settings)
        question = Siting(
            location=location, aim=aim, options=dict(location.options), departures=departures, notes=location.remarks()
        )
    if settings.capacity is None and given.capacity is None:
        raise InputError(f"the sites have no capacities; give {option('capacity')}, or a column called capacity")
    return with_capacity(question, given, settings)


def with_capacity(question: Siting, given: Location, settings: CapacitySettings) -> Siting:
    """With the capacity and the sourcing that the settings give."""
    if settings.single_source:
        question = replace(question, single_source=True, options=question.options | {"single_source": True})
    elif given.single_source_column is not None:
        raise InputError(
            f"'{given.single_source_column}' asks that clients be served from one site; give "
            f"{option('single_source')}, which holds for all, or {option('ignore', 'single_source')} to do without"
        )
    if settings.capacity is None:
        return question
    if problem := fault(settings.capacity):
        raise UsageError(f"{option('capacity')} {problem}")
    replaced = () if given.capacity is None else (f"its capacities are replaced by {settings.capacity:.10g}",)
    return replace(
        question,
        location=replace(question.location, capacity=np.full(len(given.sites), float(settings.capacity))),
        options=question.options | {"capacity": float(settings.capacity)},
        departures=question.departures + replaced,
    )


def _without_charges(question: Siting) -> Siting:
    """Under a limit on their number, what sites cost plays no part in these questions."""
    if question.location.budget is not None or question.location.opening_cost is None:
        return question
    note = "Opening costs play no part in this question."
    return replace(question, location=replace(question.location, opening_cost=None), notes=(*question.notes, note))


def pose_center(given: Location, settings: CenterSettings) -> Siting:
    require_no_rate(settings)
    if settings.k is None and given.k is None:
        raise UsageError(f"give {option('k')}")
    readings = tuple(replace(reading, weight_hint=None) for reading in given.readings)
    question = limited(
        replace(given, readings=readings), settings, settings.k, None, "the shortest worst distance for {}"
    )
    if np.any(given.weights != 1):
        question = replace(question, notes=(*question.notes, "Weights play no part in the worst distance."))
    return _without_charges(question)


def pose_coverage(given: Location, settings: CoverageSettings) -> Siting:
    require_no_rate(settings)
    question = limited(
        given.unconverted(), settings, settings.k, settings.budget, "the most weight within reach for {}"
    )
    if question.location.max_distance == math.inf and given.costs.complete:
        raise UsageError(f"every site reaches every client; give {option('radius')} to say which are near enough")
    if settings.times is not None:
        if not 1 <= settings.times <= len(given.sites) or settings.times != int(settings.times):
            raise UsageError(
                f"{option('times')} must be a whole number from 1 up to the number of sites, not {settings.times}"
            )
        question = replace(
            question, times=int(settings.times), options=question.options | {"times": int(settings.times)}
        )
    return _without_charges(question)
