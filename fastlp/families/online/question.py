"""Decisions on arrivals, one at a time, set against the best plan in hindsight."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from fastlp.core.errors import InputError, UsageError, option
from fastlp.families.location.question import departures_from, first_rule_given, rule_terms, stated_rules, under_rules
from fastlp.families.online.settings import PlacementSettings
from fastlp.problems.checks import fault
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import FacilityStream, PackingStream, facility_stream, packing_stream
from fastlp.questions.question import Question, changes_in_reading


@dataclass(frozen=True, eq=False, kw_only=True)
class OnlinePacking(Question):
    instance: PackingStream | PositiveLP

    @cached_property
    def stream(self) -> PackingStream:
        return packing_stream(self.instance) if isinstance(self.instance, PositiveLP) else self.instance

    def statement(self) -> str:
        stream = self.stream
        return f"the least load on {len(stream.packing.rows):,} rows, as {len(stream.arrivals):,} covering rows arrive"


def pose_packing(given: PackingStream | PositiveLP) -> OnlinePacking:
    departures = changes_in_reading(given.options)
    if isinstance(given, PositiveLP) and given.goal in ("min", "max"):
        departures += ("its objective is set aside for the least load",)
    return OnlinePacking(instance=given, options=dict(given.options), departures=departures, notes=given.notes)


@dataclass(frozen=True, eq=False, kw_only=True)
class OnlinePlacement(Question):
    instance: FacilityStream | Location
    settings: PlacementSettings

    @property
    def total(self) -> bool:
        """Whether the makespan is paid for instead of being limited."""
        return self.settings.objective == "total"

    @cached_property
    def stream(self) -> FacilityStream:
        return facility_stream(self.instance) if isinstance(self.instance, Location) else self.instance

    def statement(self) -> str:
        instance, settings = self.instance, self.settings
        count = len(instance.clients if isinstance(instance, Location) else instance.arrivals)
        aim = "cost plus makespan" if self.total else "cost within the capacities"
        parts = [f"the least {aim}, as {count:,} clients arrive"]
        if settings.fractional:
            parts.append("with fractional decisions")
        if settings.makespan is not None:
            parts.append(f"a makespan of {settings.makespan:.10g}")
        return ", ".join(parts + (stated_rules(instance) if isinstance(instance, Location) else []))

    def terms(self) -> Mapping[str, object]:
        settings = self.settings
        own = {"fractional": settings.fractional, "objective": settings.objective, "makespan": settings.makespan}
        return own | (rule_terms(self.instance) if isinstance(self.instance, Location) else {})


def pose_placement(given: FacilityStream | Location, settings: PlacementSettings) -> OnlinePlacement:
    if settings.objective == "total" and settings.makespan is not None:
        raise UsageError(f"{option('objective', 'total')} pays for the makespan, so it takes no {option('makespan')}")
    if fault(settings.optimal_cost or 0.0) or (settings.clients is not None and settings.clients < 1):
        raise UsageError(f"{option('optimal_cost')} must be 0 or more, and {option('clients')} 1 or more")
    instance, departures = given, changes_in_reading(given.options)
    if isinstance(given, Location):
        instance, departures = under_rules(given, settings), departures_from(given, settings)
    elif name := first_rule_given(settings):
        raise InputError(f"{option(name)} applies to location tables, not to streams")
    capacity = given.capacity if isinstance(given, Location) else given.facilities.capacity
    if capacity is not None and capacity.min() < float("inf"):
        if settings.makespan is not None and (capacity != settings.makespan).any():
            departures += (f"its capacities are replaced by {settings.makespan:.10g}",)
        elif settings.objective == "total":
            departures += ("its capacities are not applied",)
    chosen = {
        "fractional": settings.fractional,
        "objective": settings.objective if settings.objective == "total" else None,
        "makespan": settings.makespan,
        "optimal_cost": settings.optimal_cost,
        "clients": settings.clients,
    }
    options = {name: value for name, value in chosen.items() if value} | instance.options
    notes = instance.remarks() if isinstance(instance, Location) else instance.notes
    return OnlinePlacement(instance=instance, settings=settings, options=options, departures=departures, notes=notes)
