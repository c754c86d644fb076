"""Check a result that comes from outside: work out which question it claims to answer, and hold it to that."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import msgspec

from fastlp import families
from fastlp.core.errors import InputError, UsageError, option
from fastlp.core.settings import options_of
from fastlp.families.record import AnyFamily
from fastlp.io.options import DATA_FILES, READ_OPTIONS
from fastlp.pipeline.posing import as_recorded, left_to_record, pose, typed_unit
from fastlp.pipeline.run import verdict_on
from fastlp.problems import facts
from fastlp.problems.graph import Graph
from fastlp.problems.location import Location
from fastlp.questions.question import Question
from fastlp.result import Result
from fastlp.verify.claims import RejectedError, Verdict, require


class Verification(NamedTuple):
    """`checked` is the result with nothing in it but what the checker worked out or confirmed."""

    verdict: Verdict
    checked: Result | None = None


def verified(
    instance: object,
    result: Result,
    asked: Mapping[str, object],
    reading: Mapping[str, object] | None = None,
    *,
    exact: bool,
    as_solved: bool = False,
) -> Verification:
    """Whether a result stands.

    Args:
        instance: The problem.
        result: What is claimed of it.
        asked: The options with which the user defines the question. If there are none, the result's stand.
        reading: The options with which the user says that the file is to be read, if it was read for this check.
        exact: Whether to check in rational arithmetic.
        as_solved: Whether to accept a result that loosens the instance.
    """
    try:
        require(families.is_known(result.problem), f"there is no problem called '{result.problem}'")
        family = families.family(result.problem)
        instance = _as_read(instance, result)
        belongs = isinstance(instance, family.takes) or not family.takes
        require(belongs, f"a {result.problem} result does not belong to this kind of instance")
        question = pose(family, instance, _settings(family, result.all_options), result.method)
        if reading is not None:
            _require_same_reading(result, asked, reading)
        if asked:
            _require_same(family, instance, question, result, asked)
        described = {**(instance.described() if isinstance(instance, Location) else {}), **question.described()}
        for key in sorted(described.keys() & result.details.keys()):
            claimed, actual = result.details[key], described[key]
            require(claimed == actual, f"the result's '{key}' is {claimed!s:.60}, and the question's is {actual!s:.60}")
        require("units" in described or "units" not in result.details, "the question's distances have no unit")
    except (RejectedError, InputError, UsageError) as error:
        return Verification(Verdict(False, str(error)))
    verdict = verdict_on(family, question, result, exact=exact)
    verdict = replace(verdict, question=f"{family.name}: {question.statement()}", departures=question.departures)
    if not verdict:
        return Verification(verdict)
    binding = [fact for fact in question.unused if not fact.nominal]
    loosened = (*verdict.loosened, *(how for _, how in facts.breaches(binding, result.solution)))
    # A solution that breaks a rule is not within any gap of the best that keep it.
    gap = None if loosened else result.gap
    # A user who waives a fact has asked that very question.
    if not (asked.get("relax") or "ignore" in (reading or {})):
        loosened += question.loosened
    verdict = replace(verdict, loosened=loosened)
    if loosened and not as_solved:
        reason = f"the result loosens the instance: {'; '.join(loosened)}. {option('as_solved')} accepts it as it is"
        return Verification(replace(verdict, ok=False, reason=reason))
    return Verification(
        verdict, replace(result, gap=gap, details=dict(described), options=question.options, message=None, notes=[])
    )


def _as_read(instance: object, result: Result) -> object:
    """A graph stands for the LP that the result says was made of it."""
    if isinstance(instance, Graph) and "graph_problem" in result.options:
        from fastlp.reformulate.graph import graph_lp

        return graph_lp(instance, result.options["graph_problem"])
    return as_recorded(instance, result.all_options | getattr(instance, "options", {}))


def _settings(family: AnyFamily, options: Mapping[str, object]) -> object:
    foreign = options.keys() - {*family.setting_names, *READ_OPTIONS}
    require(not foreign, f"{family.name} has no option '{min(foreign, default='')}'")
    try:
        return msgspec.convert(
            {name: options[name] for name in family.setting_names if name in options}, family.settings
        )
    except msgspec.ValidationError as error:
        raise RejectedError(f"the result's options are not valid: {error}") from None


def _require_same_reading(result: Result, asked: Mapping[str, object], reading: Mapping[str, object]) -> None:
    """Reading options are part of the question. Once the user defines that, those left out count as not set."""
    unit = typed_unit(asked)
    wanted = {"units": unit, **reading} if unit else reading
    other = "the result answers another question"
    for name, declared in READ_OPTIONS.items():
        recorded = result.all_options.get(name)
        if declared.bearing != "question":
            continue
        if name not in wanted:
            is_defined = asked.keys() - {"problem"}
            require(
                name not in result.options or not is_defined, f"{other}: it was read with {option(name, str(recorded))}"
            )
        elif name not in DATA_FILES:
            # The instance has been read with the user's data files, whatever they are called.
            require(recorded == wanted[name], f"{other}: it was not read with {option(name, str(wanted[name]))}")


def _require_same(
    family: AnyFamily, instance: object, question: Question, result: Result, asked: Mapping[str, object]
) -> None:
    other = f"the result answers another question: {family.name}, {question.statement()}"
    if foreign := asked.keys() - {*family.setting_names, "problem"}:
        raise RejectedError(f"{other}, which takes no {option(min(foreign))}")
    require(asked.get("problem", family.name) == family.name, other)
    settings = {name: value for name, value in asked.items() if name != "problem"}
    if settings:
        declared = options_of(family.settings)
        ways = {
            name: value
            for name, value in result.options.items()
            if name in declared and declared[name].bearing == "method"
        }
        try:
            wanted = _terms(family, instance, family.settings(**settings | ways))
        except (InputError, UsageError, TypeError) as error:
            raise RejectedError(f"{other}; the options given pose none: {error}") from None
        own = _terms(family, instance, _settings(family, result.all_options), result.method)
        require(wanted.terms == own.terms, f"{other}; you asked for {wanted.statement}")


class _Terms(NamedTuple):
    statement: str
    terms: Mapping[str, object]


def _terms(family: AnyFamily, instance: object, settings: object, method: str | None = None) -> _Terms:
    question = family.pose(instance, settings, method)
    return _Terms(question.statement(), {**left_to_record(settings, question), **question.terms()})
