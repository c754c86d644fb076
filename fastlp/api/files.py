"""Read, write and generate problems; read and write results."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Unpack, cast

from fastlp import families
from fastlp.api.tables import TableKeywords, from_frame, is_frame, reading_keywords
from fastlp.core.errors import UsageError
from fastlp.core.names import Vector
from fastlp.io.options import READ_OPTIONS, Frame, ReadOptions, TableLike, is_path
from fastlp.io.reading import read_path
from fastlp.io.text.source import FilePath
from fastlp.pipeline.run import as_recorded
from fastlp.problems.blocks import BlockLP
from fastlp.problems.general import GeneralLP
from fastlp.problems.instance import Instance
from fastlp.problems.lp import PositiveLP
from fastlp.report.inspection import Inspection, inspection_of
from fastlp.result import Result, Sweep


class Reading(TableKeywords, total=False):
    """The keywords that say how a file becomes a problem."""

    format: str | None
    sense: str | None
    cost: FilePath | None
    rhs: FilePath | None
    packing: FilePath | None
    packing_rhs: FilePath | None
    graph_problem: str | None
    sheet: str | int | None


def read(path: TableLike, problem: str | None = None, **options: Unpack[Reading]) -> Any:
    """Read the problem in a file. Its type depends on what the file holds.

    Args:
        path: The file, which may be compressed. "-" is standard input. Or a folder of column blocks, or a data frame.
        problem: The command that it is for, such as "k-median", where a file could serve several.
        **options: `format` names the format if it is not recognised, and `decimal` a table's decimal mark. For a bare
            matrix, `sense` is "cover" or "pack". `cost`, `rhs`, `packing` and `packing_rhs` are files that complete an
            LP. `graph_problem` makes an LP of a graph, and `weights` holds the weights of its vertices, or of clients.
            For tables, `columns` names the columns' roles, as in {"weight": "pop"}, and `layout` settles how they
            are read. `sites` is a table of candidates, with its own `site_columns`. `sheet`, `site_sheet` and
            `weight_sheet` pick worksheets. `round_distances` is "floor", "nearest" or "none", and `missing_weight`
            stands in for an empty weight. `units` is "km", "mi" or "m". `network` is a table of roads, and `nodes`
            one of their coordinates.
    """
    return _read(path, problem, options)[0]


def _read(path: TableLike, problem: str | None, options: Mapping[str, object]) -> tuple[Instance, str]:
    if unknown := options.keys() - set(READ_OPTIONS):
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    if is_path(path):
        needs = None if problem is None else families.family(problem).needs
        return read_path(path, needs, ReadOptions.among(options))
    if not is_frame(path):
        raise UsageError(f"read takes a path or a data frame, not a {type(path).__name__}")
    return from_frame(path, problem, options), "data frame"


def inspect(path: TableLike, problem: str | None = None, **options: Unpack[Reading]) -> Inspection:
    """Say how a file is read, without solving it. Printing the answer gives the account that `fastlp inspect` does.

    Args:
        path: The file, or a data frame.
        problem: The command that it is for, where a file could serve several.
        **options: The keywords of `read`.
    """
    return inspection_of(os.fspath(path) if is_path(path) else None, *_read(path, problem, options))


def instance_behind(problem: object, result: Result, keywords: dict[str, Any]) -> object:
    """The instance that a result is about. A frame is read as the result records, and by any reading keywords."""
    if not is_frame(problem) or not families.is_known(result.problem):
        return as_recorded(problem, result.options | getattr(problem, "options", {}))
    hint = families.family(result.problem).hint
    if hint == "graph":
        return from_frame(problem, result.problem, reading_keywords(keywords))
    if hint == "lp" or (hint == "cover" and not result.options):
        raise UsageError("a frame alone is not the whole LP; give what positive_lp makes of it")
    from fastlp.api.location_data import as_location

    for name in result.all_options.keys() & set(READ_OPTIONS):
        keywords.setdefault(name, result.all_options[name])
    return as_location(problem, keywords)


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


def generate(kind: str, size: int | None = None, seed: int = 0) -> Any:
    """Make a random problem, as `fastlp generate` writes it. Its type depends on the kind.

    Args:
        kind: The kind of problem, such as "set-cover", "transport" or "facility".
        size: Roughly the number of non-zeros, clients or arrivals. Each kind has a default.
        seed: The same seed gives the same problem.
    """
    from fastlp.generators import generated

    return generated(kind, size, seed)


def read_result(path: FilePath, problem: Instance | None = None) -> Any:
    """Read a result that was saved as JSON or YAML, or a sweep of them.

    Args:
        path: The file.
        problem: Its problem, which gives `to_frame` and `plot` more to show. An LP is needed to get the arrays `x` and
            `duals` from a file that lacks their order.
    """
    from fastlp.io.results import stored

    result = stored.read_result(path)
    for step in result if isinstance(result, Sweep) else [result]:
        step.attach(instance_behind(problem, step, {}))
    if isinstance(problem, PositiveLP | BlockLP | GeneralLP) and isinstance(result, Result):
        # By name, so that the arrays follow this problem's order even if the file was edited.
        for part, key, names in ((result.solution, "x", problem.columns), (result.certificate, "duals", problem.rows)):
            if key in part:
                part[key] = Vector.of(part[key], names, key)
    return result


def write_result(result: Result | Sweep, path: FilePath, problem: object = None) -> None:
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
        instance = first.instance
    files.write_result(result, path, lambda: families.family(first.problem).view, instance)
