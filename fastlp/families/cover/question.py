"""The cheapest sets, sites or vertices that cover everything."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from fastlp.core.errors import InputError, UsageError, command, option
from fastlp.core.settings import NoSettings
from fastlp.families.cover.settings import CoverSettings
from fastlp.families.location.question import (
    departures_from,
    first_rule_given,
    require_no_rate,
    rule_terms,
    stated_rules,
    under_rules,
)
from fastlp.families.location.settings import SiteRules
from fastlp.limits import LARGEST_INDEX
from fastlp.problems.graph import Graph
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.problems.tidying import as_written_for_cover
from fastlp.questions.question import Question, changes_in_reading


@dataclass(frozen=True, eq=False, kw_only=True)
class Cover(Question):
    """Solver and checker each work out from `instance` what covers what."""

    instance: PositiveLP | Location | Graph
    k: int | None = None
    fractional: bool = False
    # The question in its own words, where it was asked as another.
    aim: str = ""

    def statement(self) -> str:
        limit = "" if self.k is None else f", k = {self.k}"
        return (self.aim or self._without_limit()) + limit + (", in fractions" if self.fractional else "")

    def _without_limit(self) -> str:
        instance = self.instance
        if isinstance(instance, Graph):
            return f"the lightest of {len(instance.vertices):,} vertices that touch all {len(instance.tails):,} edges"
        if isinstance(instance, PositiveLP):
            return f"the cheapest of {len(instance.columns):,} sets that cover all {len(instance.rows):,} elements"
        reach = f"the cheapest of {len(instance.sites):,} sites that reach all {len(instance.clients):,} clients"
        return ", ".join([reach, *stated_rules(instance)])

    def described(self) -> Mapping[str, object]:
        units = self.instance.distance_units if isinstance(self.instance, Location) else None
        return {"units": units} if units else {}

    def terms(self) -> Mapping[str, object]:
        rules = rule_terms(self.instance) if isinstance(self.instance, Location) else {}
        return rules | {"k": self.k, "fractional": self.fractional}


def pose_cover(given: PositiveLP | Location | Graph, rules: SiteRules | NoSettings) -> Cover:
    instance, departures = given, changes_in_reading(given.options)
    if isinstance(rules, SiteRules):
        if isinstance(given, Location):
            require_no_rate(rules)
            instance, departures = under_rules(given, rules), departures_from(given, rules)
        elif name := first_rule_given(rules):
            raise UsageError(f"{option(name)} applies to location input only")
        elif isinstance(given, PositiveLP):
            instance = as_written_for_cover(given)
    notes = instance.remarks() if isinstance(instance, Location) else instance.notes
    question = Cover(instance=instance, options=dict(instance.options), departures=departures, notes=notes)
    return _with_limit(question, rules) if isinstance(rules, CoverSettings) else question


def require_plain_sets(lp: PositiveLP, family: str) -> None:
    if np.any(lp.matrix.entry_values() != 1):
        raise InputError(
            f"{command(family)} needs sets, and this model has amounts other than 1 (see {command('pack-cover')})"
        )


def _with_limit(question: Cover, settings: CoverSettings) -> Cover:
    if settings.k is None:
        if settings.fractional:
            raise UsageError(f"a fractional cover needs {option('k')}; without a limit, use {command('pack-cover')}")
        return question
    if not (isinstance(settings.k, Integral) and 1 <= settings.k <= LARGEST_INDEX):
        raise UsageError(f"{option('k')} must be a whole number from 1 up, not {settings.k}")
    options = question.options | {"k": int(settings.k)} | ({"fractional": True} if settings.fractional else {})
    return replace(question, k=int(settings.k), fractional=settings.fractional, options=options)
