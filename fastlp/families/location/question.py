"""Which sites to open, and who goes where."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from fastlp.core.errors import InputError, UsageError, command, option
from fastlp.core.names import listing
from fastlp.core.settings import options_of
from fastlp.families.location.settings import FacilityLPSettings, GreedySettings, MedianSettings, SiteRules
from fastlp.problems.location import Location
from fastlp.questions.question import Question, changes_in_reading


@dataclass(frozen=True, eq=False, kw_only=True)
class SitePlan(Question):
    """The least opening and service cost. `location` carries the rules, and the limit if there is one."""

    location: Location
    fractional: bool = False
    soft_capacities: bool = False
    rounding: str | None = None

    def statement(self) -> str:
        location = self.location
        parts = [f"the cheapest {'fractional' if self.fractional else 'whole'} plan"]
        parts[0] += f" for {len(location.clients):,} clients and {len(location.sites):,} sites"
        if location.k is not None:
            parts.append(f"k = {location.k}")
        if location.budget is not None:
            parts.append(f"a budget of {location.budget:.10g}")
        if self.soft_capacities:
            parts.append("soft capacities")
        return ", ".join([*parts, *stated_rules(location)])

    def terms(self) -> Mapping[str, object]:
        own = {"k": self.location.k, "budget": self.location.budget, "fractional": self.fractional}
        return own | {"soft_capacities": self.soft_capacities} | rule_terms(self.location)


def under_rules(location: Location, rules: SiteRules) -> Location:
    return location.with_rules(rules.open_cost, rules.max_distance, rules.force_open, rules.forbid, rate=rules.rate)


def departures_from(location: Location, rules: SiteRules) -> tuple[str, ...]:
    has_own = location.opening_cost is not None and "open_cost" not in location.options
    replaced = has_own and rules.open_cost is not None
    own = (f"its opening costs are replaced by {rules.open_cost:.10g}",) if replaced else ()
    return changes_in_reading(location.options) + own


def require_no_rate(rules: SiteRules) -> None:
    if rules.rate is not None:
        raise UsageError(f"{option('rate')} prices distance, which costs nothing in this question")


def first_rule_given(rules: SiteRules) -> str | None:
    return next((name for name in options_of(SiteRules) if getattr(rules, name) not in (None, [], ())), None)


def stated_rules(location: Location) -> list[str]:
    parts = []
    if "open_cost" in location.options:
        parts.append(f"opening costs of {location.options['open_cost']:.10g}")
    if "max_distance" in location.options:
        parts.append(f"no distance above {location.distance_in_words(location.max_distance)}")
    if "rate" in location.options:
        parts.append(f"a rate of {location.options['rate']:.10g}")
    if location.force_open:
        parts.append(f"{listing(list(location.force_open))} forced open")
    if location.forbid:
        parts.append(f"{listing(list(location.forbid))} forbidden")
    return parts


def rule_terms(location: Location) -> dict[str, object]:
    return {
        "open_cost": None if location.opening_cost is None else location.opening_cost.tobytes(),
        "max_distance": location.max_distance,
        "rate": location.options.get("rate", 1.0),
        "force_open": set(location.force_open),
        "forbid": set(location.forbid),
    }


def pose_priced(given: Location, rules: SiteRules) -> SitePlan:
    """Sites are limited only by what they cost to open."""
    location = under_rules(given, rules)
    if location.opening_cost is None:
        raise location.without_opening_costs(f", or use {command('k-median')} to limit their number")
    location = location.without_limit()
    departures = departures_from(given, rules)
    return SitePlan(location=location, options=dict(location.options), departures=departures, notes=location.remarks())


def pose_facility_lp(given: Location, settings: FacilityLPSettings) -> SitePlan:
    if settings.round is None:
        return replace(pose_priced(given, settings), fractional=True)
    question = pose_priced(given, settings)
    return replace(question, rounding=settings.round, options=question.options | {"round": settings.round})


def pose_greedy(given: Location, settings: GreedySettings) -> SitePlan:
    question = pose_priced(given, settings)
    if not settings.soft_capacities:
        return question
    return replace(question, soft_capacities=True, options=question.options | {"soft_capacities": True})


def pose_median(given: Location, settings: MedianSettings) -> SitePlan:
    location = under_rules(given, settings).with_rules(k=settings.k, budget=settings.budget)
    if location.k is None and location.budget is None:
        raise UsageError(f"give {option('k')}, or {option('budget')}")
    if location.budget is not None and location.opening_cost is None:
        raise InputError(f"{option('budget')} needs opening costs; give {option('open_cost')}")
    options, departures = dict(location.options), departures_from(given, settings)
    if location.k is not None:
        options["k"] = location.k
    if settings.fractional:
        options["fractional"] = True
    if given.k not in (None, location.k):
        instead = "a budget" if location.k is None else f"k = {location.k}"
        departures += (f"its k = {given.k} is replaced by {instead}",)
    return SitePlan(
        location=location,
        fractional=settings.fractional,
        options=options,
        departures=departures,
        notes=location.remarks(),
    )
