"""Result files, by suffix. JSON and YAML hold everything; the others hold the solution, or a report of it."""

import importlib.util
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count
from os.path import isfile

from fastlp.core.errors import UsageError, missing_extra, warn
from fastlp.io.results import stored
from fastlp.io.text import atomic
from fastlp.io.text.numbers import text_of
from fastlp.io.text.source import FilePath, plain_suffix
from fastlp.report.text import harmless
from fastlp.report.view import View
from fastlp.result import Result, Status, Sweep

_STORED, _PICTURES = (".json", ".yaml", ".yml"), (".png", ".svg", ".pdf")
# These hold a solution and nothing else.
_SOLUTIONS = (".csv", ".sol", ".geojson")
_NOT_IN_A_WORD = re.compile(r"[\s\x00-\x1f]|^#")
SUFFIXES = (*_STORED, *_SOLUTIONS, ".xlsx", ".html", *_PICTURES)
# The libraries that a suffix needs, and the extra that brings them.
_NEEDS = {".xlsx": (["xlsxwriter"], "excel"), ".html": (["bokeh", "itables", "matplotlib"], "html")}
_NEEDS |= dict.fromkeys(_PICTURES, (["matplotlib"], "plot"))


def result_suffix(path: FilePath) -> str:
    suffix = plain_suffix(str(path)) or ".json"
    if suffix not in SUFFIXES:
        raise UsageError(f"{path}: a result is written by suffix, as one of {', '.join(SUFFIXES)}")
    return suffix


def require_possible(path: FilePath, *, sweep: bool) -> None:
    """Find out before a long solve that its result could not be written so."""
    suffix = result_suffix(path)
    if suffix in _NEEDS and not all(map(importlib.util.find_spec, _NEEDS[suffix][0])):
        raise missing_extra(_NEEDS[suffix][1], f"writing {path}")
    if sweep and suffix in (".sol", ".geojson"):
        raise UsageError(f"{path}: a {suffix} file holds one plan, and a sweep has several")


def write_result(result: Result | Sweep, path: FilePath, view: Callable[[], View], instance: object = None) -> None:
    """The view is asked for only if the format needs it."""
    require_possible(path, sweep=isinstance(result, Sweep))
    suffix = result_suffix(path)
    if suffix in _STORED:
        atomic.write(path, [stored.as_json(result)] if suffix == ".json" else stored.as_yaml(result))
    elif suffix in _SOLUTIONS and _has_nothing_for(result, path):
        warn(f"There is no solution, so {path} was not written.")
    else:
        atomic.write(path, _drawn(result, suffix, view(), instance))


def _has_nothing_for(result: Result | Sweep, path: FilePath) -> bool:
    """An empty file must neither replace an earlier plan, nor pass for the point at which a run stopped."""
    return isinstance(result, Result) and not result.solution and (result.status == Status.STOPPED or isfile(path))


def _drawn(result: Result | Sweep, suffix: str, view: View, instance: object) -> Iterable[str | bytes]:
    if suffix in _PICTURES:
        from fastlp.report.plots import picture

        return [picture(instance, result, view, None, suffix[1:])]
    if suffix in (".xlsx", ".html"):
        from fastlp.report.model import report_of

        if suffix == ".xlsx":
            from fastlp.report.workbook import rendered
        else:
            from fastlp.report.page import rendered
        return [rendered(report_of(result, view, instance))]
    from fastlp.io.tables.csv_writer import csv_report

    if isinstance(result, Sweep):
        from fastlp.report.sweeps import curve

        columns = curve(result, view).columns
        return csv_report([tuple(columns), *zip(*columns.values(), strict=True)])
    if suffix == ".csv":
        return csv_report(view.table(result, instance))
    return _sol(result, view, instance) if suffix == ".sol" else [stored.json_bytes(view.features(result, instance))]


def _sol(result: Result, view: View, instance: object) -> Iterator[str]:
    yield f"# Status = {result.status}\n"
    yield from (f"# {warning}\n" for warning in view.warnings(result))
    if result.objective is not None:
        yield f"# Objective value = {text_of(result.objective)}\n"
    values = view.values(result)
    words = _distinct_words(values, getattr(instance, "columns", ()))
    yield from (f"# {word} is {harmless(name)}\n" for name, word in words.items())
    yield from (f"{words.get(name, name)} {text_of(value)}\n" for name, value in values.items())


def _distinct_words(listed: Iterable[str], variables: Iterable[str]) -> dict[str, str]:
    """One word for each name that is not one. No other variable, listed or at 0, is called so."""
    awkward = [name for name in listed if _NOT_IN_A_WORD.search(name)]
    if not awkward:
        return {}
    plain = [name for name in dict.fromkeys([*listed, *variables]) if not _NOT_IN_A_WORD.search(name)]
    taken, words = set(plain), {}
    for name in awkward:
        word = _NOT_IN_A_WORD.sub("_", name)
        numbered = (f"{word}_{copy}" for copy in count(2))
        words[name] = next(choice for choice in chain([word], numbered) if choice not in taken)
        taken.add(words[name])
    return words
