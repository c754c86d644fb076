"""From an instance and settings to a question, with every stated fact accounted for."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fastlp.core.errors import command, option, require_choice, warn
from fastlp.core.settings import options_of, require_choices
from fastlp.families.record import AnyFamily
from fastlp.io.options import ReadOptions
from fastlp.io.reading import measured_in, with_circuity
from fastlp.problems import facts
from fastlp.problems.location import Location
from fastlp.problems.stated import stated_by
from fastlp.problems.tabled import TableLP
from fastlp.problems.units import split_unit
from fastlp.questions.question import Question


def as_asked(instance: object, settings: object, reading: ReadOptions) -> object:
    """A problem that has been read, with the reading options that can still apply to it.

    A distance typed with a unit, as in 500mi, sets the unit of the whole question unless that is given.
    """
    if not isinstance(instance, Location):
        return instance
    if reading.ignore != instance.options.get("ignore"):
        for role in reading.ignored:
            require_choice(f"{option('ignore')}, on a problem that has been read,", role, instance.absences())
    typed = typed_unit(vars(settings))
    return as_recorded(instance, {"units": instance.options.get("units", typed), **reading.given()})


def typed_unit(settings: Mapping[str, Any]) -> str | None:
    """The first unit that a maximum distance or a service level is typed with."""
    levels = settings.get("service") or ()
    distances = [settings.get("max_distance"), *(str(level).partition(":")[2] for level in levels)]
    return next((unit for text in distances if isinstance(text, str) and text and (unit := split_unit(text)[1])), None)


def as_recorded(instance: object, options: Mapping[str, object]) -> object:
    """A problem that has been read, as these reading options measure it, and without the roles that they ignore."""
    if not isinstance(instance, Location):
        return instance
    if isinstance(ignored := options.get("ignore"), str) and ignored != instance.options.get("ignore"):
        roles = ReadOptions(ignore=ignored).ignored
        instance = replace(instance.without(roles), options=instance.options | {"ignore": ignored})
    if isinstance(units := options.get("units"), str) and units != instance.options.get("units"):
        instance = replace(measured_in(instance, units), options=instance.options | {"units": units})
    if isinstance(circuity := options.get("circuity"), int | float) and circuity != instance.options.get("circuity"):
        ReadOptions(circuity=circuity)
        instance = replace(with_circuity(instance, circuity), options=instance.options | {"circuity": circuity})
    if isinstance(currency := options.get("currency"), str) and currency != instance.options.get("currency"):
        instance = replace(instance, options=instance.options | {"currency": currency})
    return instance


def pose(family: AnyFamily, instance: object, settings: object, method: str | None) -> Question:
    """The family's question, together with what the instance states and the question does not use."""
    require_choices(settings)
    question: Question = family.pose(instance, settings, method)
    ignored = question.options.get("ignore")
    waived = (f"{option('ignore', str(ignored))} sets stated facts aside",) if ignored else ()
    return replace(
        question,
        options=question.options | left_to_record(settings, question),
        unused=tuple(facts.unused(stated_by(instance), family.uses)),
        notes=(*([f"Read as {instance.read_as}."] if isinstance(instance, TableLP) else []), *question.notes),
        loosened=question.loosened + waived,
        warnings=tuple(getattr(instance, "notes", ())),
    )


def left_to_record(settings: object, question: Question) -> dict[str, object]:
    """The settings that were given and bear on the question, where its family has not recorded them its own way."""
    return {
        name: value
        for name, declared in options_of(type(settings)).items()
        if declared.bearing != "answer"
        and name not in question.options
        and (value := getattr(settings, name)) not in (declared.default, [], ())
    }


def pose_to_solve(family: AnyFamily, instance: object, settings: object, method: str | None) -> Question:
    """Decisions made online cannot be taken back, so there an unused fact is refused before the first."""
    question = pose(family, instance, settings, method)
    at_once = [fact for fact in question.unused if fact.breach is None or family.streaming is not None]
    facts.refuse([fact for fact in at_once if not fact.nominal], command(family.name))
    for warning in question.warnings:
        warn(warning)
    return question
