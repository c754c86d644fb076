"""Check a result that comes from outside: work out which question it claims to answer, and hold it to that."""

from collections.abc import Mapping
from dataclasses import replace

import msgspec

from fastlp import families
from fastlp.errors import InputError, UsageError, option
from fastlp.families.record import AnyFamily
from fastlp.io.options import READ_OPTIONS
from fastlp.problems.graph import Graph
from fastlp.questions.question import Question
from fastlp.result import Result
from fastlp.run import verdict_on
from fastlp.verify.claims import RejectedError, Verdict, require


def audit(instance: object, result: Result, asked: Mapping[str, object], *, exact: bool) -> Verdict:
    """`asked` holds the options with which the user defines the question. If there are none, the result's stand."""
    try:
        require(families.is_known(result.problem), f"there is no problem called '{result.problem}'")
        family = families.family(result.problem)
        instance = _as_read(instance, result)
        belongs = isinstance(instance, family.takes) or not family.takes
        require(belongs, f"a {result.problem} result does not belong to this kind of instance")
        question = family.pose(instance, _settings(family, result.options), result.method)
    except (RejectedError, InputError, UsageError) as error:
        return Verdict(False, str(error))
    try:
        if asked:
            _require_same(family, instance, question, result, asked)
        verdict = verdict_on(family, question, result, exact=exact)
        return replace(verdict, question=f"{family.name}: {question.statement()}", departures=question.departures)
    except (RejectedError, InputError, UsageError) as error:
        return Verdict(False, str(error))


def _as_read(instance: object, result: Result) -> object:
    """A graph stands for the LP that the result says was made of it."""
    if isinstance(instance, Graph) and "graph_problem" in result.options:
        from fastlp.models.graph import graph_lp

        return graph_lp(instance, result.options["graph_problem"])
    return instance


def _settings(family: AnyFamily, options: Mapping[str, object]) -> object:
    foreign = options.keys() - {*family.setting_names, *READ_OPTIONS}
    require(not foreign, f"{family.name} has no option '{min(foreign, default='')}'")
    try:
        return msgspec.convert(
            {name: options[name] for name in family.setting_names if name in options}, family.settings
        )
    except msgspec.ValidationError as error:
        raise RejectedError(f"the result's options are not valid: {error}") from None


def _require_same(
    family: AnyFamily, instance: object, question: Question, result: Result, asked: Mapping[str, object]
) -> None:
    other = f"the result answers another question: {family.name}, {question.statement()}"
    if foreign := asked.keys() - {*family.setting_names, "problem"}:
        raise RejectedError(f"{other}, which takes no {option(min(foreign))}")
    require(asked.get("problem", family.name) == family.name, other)
    settings = {name: value for name, value in asked.items() if name != "problem"}
    if settings:
        settings |= {name: result.options[name] for name in family.incidental if name in result.options}
        try:
            wanted = family.pose(instance, family.settings(**settings), None)
        except (InputError, UsageError, TypeError) as error:
            raise RejectedError(f"{other}; the options given pose none: {error}") from None
        require(wanted.terms() == question.terms(), f"{other}; you asked for {wanted.statement()}")
