"""Read, write and generate problems; read and write results."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, cast

from fastlp import families
from fastlp.api.instances import instance_behind
from fastlp.api.results import Result, Sweep, public_answer, view_of
from fastlp.api.signatures import offering
from fastlp.api.tables import from_frame, is_frame
from fastlp.core.errors import UsageError
from fastlp.core.names import Vector
from fastlp.io.options import READ_OPTIONS, Frame, ReadOptions, TableLike, is_path
from fastlp.io.reading import read_path
from fastlp.io.text.source import FilePath
from fastlp.pipeline.posing import as_recorded
from fastlp.problems.blocks import BlockLP
from fastlp.problems.general import GeneralLP
from fastlp.problems.instance import Instance
from fastlp.problems.lp import PositiveLP
from fastlp.report.inspection import Inspection, inspection_of
from fastlp.result import Result as AnyResult


@offering(READ_OPTIONS)
def read(path: TableLike, problem: str | None = None, **options: Any) -> Instance:
    """Read the problem in a file. Its type depends on what the file holds.

    Args:
        path: The file, which may be compressed. "-" is standard input. Or a folder of column blocks, or a data frame.
        problem: The command that it is for, such as "k-median", where a file could serve several.
    """
    return _read(path, problem, options)[0]


def _read(path: TableLike, problem: str | None, options: Mapping[str, object]) -> tuple[Instance, str]:
    if is_path(path):
        needs = None if problem is None else families.family(problem).needs
        return read_path(path, needs, ReadOptions.among(options))
    if not is_frame(path):
        raise UsageError(f"read takes a path or a data frame, not a {type(path).__name__}")
    return from_frame(path, problem, options), "data frame"


@offering(READ_OPTIONS)
def inspect(path: TableLike, problem: str | None = None, **options: Any) -> Inspection:
    """Say how a file is read, without solving it. Printing the answer gives the account that `fastlp inspect` does.

    Args:
        path: The file, or a data frame.
        problem: The command that it is for, where a file could serve several.
    """
    return inspection_of(os.fspath(path) if is_path(path) else None, *_read(path, problem, options))


def write(
    problem: Instance | Frame,
    path: FilePath,
    format: str | None = None,
    *,
    whole: bool = False,
    relax: bool = False,
    ignore: str | Iterable[str] | None = None,
) -> None:
    """Write a problem to a file.

    Args:
        problem: A problem from `read`, `generate`, `positive_lp` or `location`; or a data frame.
        path: The file to write. "-" is standard output.
        format: The format, if it is not that of the suffix.
        whole: Mark the variables of an MPS or LP file as integer. Markers that the problem has are kept anyway.
        relax: Leave the problem's integer markers out.
        ignore: Stated facts to leave out, such as "capacity" or "k". One that the format cannot hold is refused.
    """
    from fastlp.io import writing

    instance = problem if isinstance(problem, Instance) else from_frame(problem, None, {})
    instance = cast(Instance, as_recorded(instance, ReadOptions.among({"ignore": ignore}).given()))
    writing.write_problem(instance, path, writing.format_for(path, format), whole=whole, relax=relax)


def generate(kind: str, size: int | None = None, seed: int = 0) -> Instance:
    """Make a random problem, as `fastlp generate` writes it. Its type depends on the kind.

    Args:
        kind: The kind of problem, such as "set-cover", "transport" or "facility".
        size: Roughly the number of non-zeros, clients or arrivals. Each kind has a default.
        seed: The same seed gives the same problem.
    """
    from fastlp.generators import generated

    return generated(kind, size, seed)


def read_result(path: FilePath, problem: Instance | None = None) -> Result | Sweep:
    """Read a result that was saved as JSON or YAML, or a sweep of them.

    Args:
        path: The file.
        problem: Its problem, which gives `to_frame` and `plot` more to show. An LP is needed to get the arrays `x` and
            `duals` from a file that lacks their order.
    """
    from fastlp.io.results import stored

    result = public_answer(stored.read_result(path), problem)
    if isinstance(problem, PositiveLP | BlockLP | GeneralLP) and isinstance(result, Result):
        # By name, so that the arrays follow this problem's order even if the file was edited.
        folded = problem.rewriting.folded if isinstance(problem, PositiveLP) else None
        columns = problem.columns if folded is None else folded.model.columns
        for part, key, names in ((result.solution, "x", columns), (result.certificate, "duals", problem.rows)):
            if key in part:
                part[key] = Vector.of(part[key], names, key)
    return result


def write_result(result: AnyResult | Sweep, path: FilePath, problem: object = None) -> None:
    """Write a result to a file.

    Args:
        result: What a solving function returned.
        path: The file. Its suffix is .json, .yaml, .csv, .sol, .geojson, .xlsx, .html, .png, .svg or .pdf.
        problem: The result's problem. It adds distances to a .csv file, and is needed for .geojson. Reports and
            pictures need it only for a result that was read from a file.
    """
    from fastlp.report import files

    first = result[0] if isinstance(result, Sweep) else result
    instance = instance_behind(problem, first, {})
    if instance is None and files.result_suffix(path) != ".csv":
        instance = [step.instance for step in result] if isinstance(result, Sweep) else getattr(first, "instance", None)
    files.write_result(result, path, lambda: view_of(first), instance)
