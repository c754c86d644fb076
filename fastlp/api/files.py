"""Read, write and generate problems; read and write results."""

from typing import Any

from fastlp.io.options import ReadOptions
from fastlp.io.reading import read_problem
from fastlp.io.source import FilePath, load
from fastlp.result import Result


def read(path: FilePath, problem: str | None = None, **options: Any) -> Any:
    """The problem in a file. `problem` names the command it is for, where a file could serve several.

    The keywords are the command line's input options: format, sense, cost, rhs, packing, packing_rhs,
    graph_problem, weights, columns, sites, round_distances, missing_weight and decimal.
    """
    settings = ReadOptions(**options)
    return read_problem(load(path), problem, settings)


def write(problem: Any, path: FilePath, format: str | None = None, *, whole: bool = False) -> None:
    """Write a problem, in the format of the suffix by default. `whole` marks MPS and LP variables as integer."""
    from fastlp.io import writing

    writing.write_problem(problem, path, writing.format_for(path, format), whole=whole)


def generate(kind: str, size: int | None = None, seed: int = 0) -> Any:
    """A seeded random problem, as `fastlp generate` writes it."""
    from fastlp.generators import generated

    return generated(kind, size, seed)


def read_result(path: FilePath) -> Result:
    from fastlp.io import results

    return results.read_result(path)


def write_result(result: Result, path: FilePath, problem: Any = None) -> None:
    """Write by suffix. A location problem adds distances to .csv, and is needed for .geojson."""
    from fastlp.io import results

    results.write_result(result, path, problem)
