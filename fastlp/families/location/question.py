"""Which sites to open, and who goes where."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NotRequired, TypedDict

from fastlp.core.errors import InputError, UsageError, command, option, require_choice
from fastlp.core.names import listing
from fastlp.problems.location import Location
from fastlp.questions.question import Question, changes_in_reading
from fastlp.questions.tree import ProofTree

ROUNDINGS = ("randomized", "derandomized")


@dataclass(frozen=True, kw_only=True)
class SiteRules:
    """The rules that every question about sites takes."""

    open_cost: float | None = None
    max_distance: float | str | None = None
    rate: float | None = None
    force_open: Sequence[str] | None = None
    forbid: Sequence[str] | None = None

    def applied_to(self, location: Location) -> Location:
        return location.with_rules(self.open_cost, self.max_distance, self.force_open, self.forbid, rate=self.rate)

    def departures_from(self, location: Location) -> tuple[str, ...]:
        replaced = (
            self.open_cost is not None and location.opening_cost is not None and "open_cost" not in location.options
        )
        own = (f"its opening costs are replaced by {self.open_cost:.10g}",) if replaced else ()
        return changes_in_reading(location.options) + own

    def require_no_rate(self) -> None:
        if self.rate is not None:
            raise UsageError(f"{option('rate')} prices distance, which costs nothing in this question")

    def first_given(self) -> str | None:
        return next((name for name in SiteRules.__annotations__ if getattr(self, name) not in (None, [], ())), None)


@dataclass(frozen=True, kw_only=True)
class FacilityLPSettings(SiteRules):
    """With `round`, the answer is whole, and its bound is on whole answers."""

    round: str | None = None


@dataclass(frozen=True, kw_only=True)
class GreedySettings(SiteRules):
    """With `soft_capacities`, a site is paid for once for each copy that its load needs."""

    soft_capacities: bool = False


@dataclass(frozen=True, kw_only=True)
class MedianSettings(SiteRules):
    """A limit on the number of sites, or on their opening costs."""

    k: int | None = None
    budget: float | None = None
    fractional: bool = False


class PlanSolution(TypedDict):
    """Whole plans list sites and map client to site. Fractional ones give amounts for both."""

    open: NotRequired[list[str] | Mapping[str, float]]
    assign: NotRequired[Mapping[str, str | Mapping[str, float]]]
    copies: NotRequired[Mapping[str, int]]


class PlanCertificate(TypedDict):
    """Prices, or a tree of them. For an infeasible question, perhaps the clients that cannot be served."""

    prices: NotRequired[Mapping[str, float]]
    capacity_share: NotRequired[float]
    capacity_prices: NotRequired[Mapping[str, float]]
    limit_price: NotRequired[float]
    site_bonus: NotRequired[float]
    tree: NotRequired[ProofTree]
    unreached: NotRequired[list[str]]
    oversize: NotRequired[list[str]]
    crowded: NotRequired[list[str]]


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
    location = rules.applied_to(given)
    if location.opening_cost is None:
        hint = f"give {option('open_cost')}, or use {command('k-median')} to limit their number"
        raise InputError(f"the sites have no opening costs; {hint}")
    location = location.without_limit()
    departures = rules.departures_from(given)
    return SitePlan(location=location, options=dict(location.options), departures=departures, notes=location.remarks())


def pose_facility_lp(given: Location, settings: FacilityLPSettings) -> SitePlan:
    if settings.round is None:
        return replace(pose_priced(given, settings), fractional=True)
    require_choice(option("round"), settings.round, ROUNDINGS)
    question = pose_priced(given, settings)
    return replace(question, rounding=settings.round, options=question.options | {"round": settings.round})


def pose_greedy(given: Location, settings: GreedySettings) -> SitePlan:
    question = pose_priced(given, settings)
    if not settings.soft_capacities:
        return question
    return replace(question, soft_capacities=True, options=question.options | {"soft_capacities": True})


def pose_median(given: Location, settings: MedianSettings) -> SitePlan:
    location = settings.applied_to(given).with_rules(k=settings.k, budget=settings.budget)
    if location.k is None and location.budget is None:
        raise UsageError(f"give {option('k')}, or {option('budget')}")
    if location.budget is not None and location.opening_cost is None:
        raise InputError(f"{option('budget')} needs opening costs; give {option('open_cost')}")
    options, departures = dict(location.options), settings.departures_from(given)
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
