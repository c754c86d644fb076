"""The cheapest sets, sites or vertices that cover everything."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Integral

import numpy as np

from fastlp.core.arrays import Floats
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
from fastlp.problems.tabled import TableLP
from fastlp.problems.tidying import as_written_for_cover
from fastlp.questions.question import Question, changes_in_reading


@dataclass(frozen=True, eq=False, kw_only=True)
class Cover(Question):
    """Solver and checker each work out from `instance` what covers what."""

    instance: PositiveLP | Location | Graph
    k: int | None = None
    # The share of the elements' weight that must be covered, if not all; and how many sets cover an element.
    share: float | None = None
    times: int = 1
    fractional: bool = False
    # The question in its own words, where it was asked as another.
    aim: str = ""

    def statement(self) -> str:
        limit = "" if self.k is None else f", k = {self.k}"
        limit += f", each {self.times} times" * (self.times > 1)
        limit += "" if self.share is None else f", but only {100 * self.share:.10g}% of them by weight"
        return (self.aim or self._without_limit()) + limit + (", in fractions" if self.fractional else "")

    def _without_limit(self) -> str:
        instance = self.instance
        if isinstance(instance, Graph):
            return f"the lightest of {len(instance.vertices):,} vertices that touch all {len(instance.tails):,} edges"
        if isinstance(instance, PositiveLP):
            return f"the cheapest of {len(instance.columns):,} sets that cover all {len(instance.rows):,} elements"
        reach = f"the cheapest of {len(instance.sites):,} sites that reach all {len(instance.clients):,} clients"
        return ", ".join([reach, *stated_rules(instance)])

    @property
    def elements(self) -> int:
        instance = self.instance
        if isinstance(instance, Graph):
            return len(instance.tails)
        return len(instance.clients if isinstance(instance, Location) else instance.rows)

    @property
    def weights(self) -> Floats:
        """Each element's. A row that needs nothing is no element."""
        instance = self.instance
        if isinstance(instance, Location):
            return instance.unconverted().given_weights
        given = instance.weights if isinstance(instance, TableLP) else None
        weights = np.ones(self.elements) if given is None else given
        return weights * (instance.demand > 0) if isinstance(instance, PositiveLP) else weights

    def described(self) -> Mapping[str, object]:
        units = self.instance.distance_units if isinstance(self.instance, Location) else None
        return {"units": units} if units else {}

    def terms(self) -> Mapping[str, object]:
        rules = rule_terms(self.instance) if isinstance(self.instance, Location) else {}
        return rules | {"k": self.k, "share": self.share, "times": self.times, "fractional": self.fractional}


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
    return _with_limit(_with_needs(question, rules), rules) if isinstance(rules, CoverSettings) else question


def require_plain_sets(lp: PositiveLP, family: str) -> None:
    if np.any(lp.matrix.entry_values() != 1):
        raise InputError(
            f"{command(family)} needs sets, and this model has amounts other than 1 (see {command('pack-cover')})"
        )


def _share(given: float | str) -> float:
    text = str(given).strip()
    try:
        share = float(Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
    except ArithmeticError:
        share = math.nan
    if not 0 < share <= 1:
        raise UsageError(f"{option('share')} must be above 0 and at most 1, or 100%, as in 0.95 or 95%; not {given}")
    return share


def _with_needs(question: Cover, settings: CoverSettings) -> Cover:
    times = 1 if settings.times is None else settings.times
    if not (isinstance(times, Integral) and 1 <= times <= LARGEST_INDEX):
        raise UsageError(f"{option('times')} must be a whole number from 1 up, not {times}")
    if times > 1:
        instance = question.instance
        if isinstance(instance, PositiveLP) and (
            instance.demand.max(initial=0) > 1 or instance.matrix.values is not None
        ):
            raise InputError(f"{option('times')} counts sets, and this model states needs or amounts of its own")
        question = replace(question, times=int(times), options=question.options | {"times": int(times)})
    if settings.share is not None:
        share = _share(settings.share)
        question = replace(question, share=share, options=question.options | {"share": share})
    if settings.fractional and (question.share is not None or times > 1):
        raise UsageError(f"a fractional cover takes neither {option('share')} nor {option('times')}")
    return question


def _with_limit(question: Cover, settings: CoverSettings) -> Cover:
    if settings.k is None:
        if settings.fractional:
            raise UsageError(f"a fractional cover needs {option('k')}; without a limit, use {command('pack-cover')}")
        return question
    if not (isinstance(settings.k, Integral) and 1 <= settings.k <= LARGEST_INDEX):
        raise UsageError(f"{option('k')} must be a whole number from 1 up, not {settings.k}")
    options = question.options | {"k": int(settings.k)} | ({"fractional": True} if settings.fractional else {})
    return replace(question, k=int(settings.k), fractional=settings.fractional, options=options)
