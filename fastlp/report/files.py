"""Result files, by suffix. JSON and YAML hold everything; CSV, SOL and GeoJSON hold the solution."""

import re
from collections.abc import Callable, Iterable, Iterator

from fastlp.errors import UsageError
from fastlp.io.results import stored
from fastlp.io.text import atomic
from fastlp.io.text.numbers import text_of
from fastlp.io.text.source import FilePath, plain_suffix
from fastlp.report.view import View
from fastlp.result import Result

SUFFIXES = (".json", ".yaml", ".yml", ".csv", ".sol", ".geojson")


def result_suffix(path: FilePath) -> str:
    suffix = plain_suffix(str(path)) or ".json"
    if suffix not in SUFFIXES:
        raise UsageError(f"{path}: a result is written by suffix, as one of {', '.join(SUFFIXES)}")
    return suffix


def write_result(result: Result, path: FilePath, view: Callable[[], View], instance: object = None) -> None:
    """The view is asked for only if the format needs it."""
    suffix = result_suffix(path)
    chunks: Iterable[str | bytes]
    if suffix == ".json":
        chunks = [stored.as_json(result)]
    elif suffix in (".yaml", ".yml"):
        chunks = stored.as_yaml(result)
    elif suffix == ".csv":
        from fastlp.io.tables.csv_writer import csv_lines

        chunks = csv_lines(view().table(result, instance))
    elif suffix == ".sol":
        chunks = _sol(result, view())
    else:
        chunks = [stored.json_bytes(view().features(result, instance))]
    atomic.write(path, chunks)


def _sol(result: Result, view: View) -> Iterator[str]:
    yield f"# Status = {result.status}\n"
    if result.objective is not None:
        yield f"# Objective value = {text_of(result.objective)}\n"
    for name, value in view.values(result).items():
        one_word = re.sub(r"[\s\x00-\x1f]", "_", name)
        yield f"{one_word} {text_of(value)}\n"
