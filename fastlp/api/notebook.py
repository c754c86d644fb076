"""Results as frames and figures."""

from typing import Any

from fastlp import families
from fastlp.api.files import instance_behind
from fastlp.core.errors import FastlpError, require_choice
from fastlp.report import plots, sweeps
from fastlp.result import Result, Sweep


def frame_of(result: Result | Sweep, table: str | None, problem: object) -> Any:
    try:
        import pandas
    except ImportError:
        raise FastlpError("to_frame needs pandas: pip install pandas") from None
    if isinstance(result, Sweep):
        return pandas.DataFrame(sweeps.curve(result, families.family(result[0].problem).view).columns)
    instance = instance_behind(problem, result, {}) or result.instance
    tables = families.family(result.problem).view.tables(result, instance)
    if not tables:
        raise FastlpError("this result holds no solution")
    name = table or next(iter(tables))
    require_choice("the table", name, tables)
    return pandas.DataFrame(tables[name].columns)


def figure_of(result: Result | Sweep, kind: str | None, problem: object) -> Any:
    first = result[0] if isinstance(result, Sweep) else result
    instance = instance_behind(problem, first, {}) or first.instance
    return plots.figure(instance, result, families.family(first.problem).view, kind)
