"""Read, write and generate problems; read and write results."""

from typing import Any, TypedDict, Unpack

from fastlp import families
from fastlp.io.options import ReadOptions
from fastlp.io.reading import read_problem
from fastlp.io.text.source import FilePath, load
from fastlp.names import Vector
from fastlp.problems.instance import Instance
from fastlp.problems.lp import PositiveLP
from fastlp.result import Result


class Reading(TypedDict, total=False):
    """The keywords that say how a file becomes a problem."""

    format: str | None
    sense: str | None
    cost: FilePath | None
    rhs: FilePath | None
    packing: FilePath | None
    packing_rhs: FilePath | None
    graph_problem: str | None
    weights: FilePath | None
    columns: str | None
    sites: FilePath | None
    round_distances: str | None
    missing_weight: float | None
    decimal: str | None


def read(path: FilePath, problem: str | None = None, **options: Unpack[Reading]) -> Any:
    """Read the problem in a file. Its type depends on what the file holds.

    Args:
        path: The file, which may be compressed. "-" is standard input.
        problem: The command that it is for, such as "k-median", where a file could serve several.
        **options: `format` names the format if it is not recognised, and `decimal` a table's decimal mark. For a bare
            matrix, `sense` is "cover" or "pack". `cost`, `rhs`, `packing` and `packing_rhs` are files that complete an
            LP. `graph_problem` makes an LP of a graph, and `weights` is a file of its vertices' weights. For tables,
            `columns` names the columns' roles, `sites` is a file of candidates, `round_distances` is "floor",
            "nearest" or "none", and `missing_weight` stands in for an empty weight.
    """
    settings = ReadOptions(**options)
    return read_problem(load(path), None if problem is None else families.family(problem).needs, settings)


def write(problem: Instance, path: FilePath, format: str | None = None, *, whole: bool = False) -> None:
    """Write a problem to a file.

    Args:
        problem: A problem from `read`, `generate`, `positive_lp` or `location`.
        path: The file to write. "-" is standard output.
        format: The format, if it is not that of the suffix.
        whole: Mark the variables of an MPS or LP file as integer.
    """
    from fastlp.io import writing

    writing.write_problem(problem, path, writing.format_for(path, format), whole=whole)


def generate(kind: str, size: int | None = None, seed: int = 0) -> Any:
    """Make a random problem, as `fastlp generate` writes it. Its type depends on the kind.

    Args:
        kind: The kind of problem, such as "set-cover", "transport" or "facility".
        size: Roughly the number of non-zeros, clients or arrivals. Each kind has a default.
        seed: The same seed gives the same problem.
    """
    from fastlp.generators import generated

    return generated(kind, size, seed)


def read_result(path: FilePath, problem: Instance | None = None) -> Result:
    """Read a result that was saved as JSON or YAML.

    Args:
        path: The file.
        problem: Its LP, which is needed only to get the arrays `x` and `duals` from a file that lacks their order.
    """
    from fastlp.io.results import stored

    result = stored.read_result(path)
    if isinstance(problem, PositiveLP):
        for part, key, names in ((result.solution, "x", problem.columns), (result.certificate, "duals", problem.rows)):
            if key in part:
                part[key] = Vector.of(part[key], names, key)
    return result


def write_result(result: Result, path: FilePath, problem: Instance | None = None) -> None:
    """Write a result to a file.

    Args:
        result: What a solving function returned.
        path: The file. Its suffix is .json, .yaml, .csv, .sol or .geojson.
        problem: The result's location problem. It adds distances to a .csv file, and is needed for .geojson.
    """
    from fastlp.report import files

    files.write_result(result, path, lambda: families.family(result.problem).view, problem)
