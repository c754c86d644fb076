"""The cheapest sets, sites or vertices that cover everything."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NotRequired, TypedDict

from fastlp.errors import UsageError, option
from fastlp.problems.graph import Graph
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.problems.tidying import as_written_for_cover
from fastlp.questions.location import SiteRules, rule_terms, stated_rules
from fastlp.questions.question import NoSettings, Question, changes_in_reading
from fastlp.questions.tree import ProofTree


class CoverSolution(TypedDict):
    """The sets, sites or vertices that are taken."""

    chosen: NotRequired[list[str]]


class CoverCertificate(TypedDict):
    """A price for each element, client or edge."""

    duals: Mapping[str, float]
    tree: NotRequired[ProofTree]


@dataclass(frozen=True, eq=False, kw_only=True)
class Cover(Question):
    """Solver and checker each work out from `instance` what covers what."""

    instance: PositiveLP | Location | Graph

    def statement(self) -> str:
        instance = self.instance
        if isinstance(instance, Graph):
            return f"the lightest of {len(instance.vertices):,} vertices that touch all {len(instance.tails):,} edges"
        if isinstance(instance, PositiveLP):
            return f"the cheapest of {len(instance.columns):,} sets that cover all {len(instance.rows):,} elements"
        reach = f"the cheapest of {len(instance.sites):,} sites that reach all {len(instance.clients):,} clients"
        return ", ".join([reach, *stated_rules(instance)])

    def terms(self) -> Mapping[str, object]:
        return rule_terms(self.instance) if isinstance(self.instance, Location) else {}


def pose_cover(given: PositiveLP | Location | Graph, rules: SiteRules | NoSettings) -> Cover:
    instance, departures = given, changes_in_reading(given.options)
    if isinstance(rules, SiteRules):
        if isinstance(given, Location):
            rules.require_no_rate()
            instance, departures = rules.applied_to(given), rules.departures_from(given)
        elif name := rules.first_given():
            raise UsageError(f"{option(name)} applies to location input only")
        elif isinstance(given, PositiveLP):
            instance = as_written_for_cover(given)
    notes = instance.remarks() if isinstance(instance, Location) else instance.notes
    return Cover(instance=instance, options=dict(instance.options), departures=departures, notes=notes)
