"""A table from whatever holds one."""

import re
from dataclasses import replace

from fastlp.core.errors import option
from fastlp.io.options import TableLike, is_path
from fastlp.io.tables.delimited import read_delimited
from fastlp.io.tables.table import MARKS, Table
from fastlp.io.text.source import Source, load


def table_in(source: Source, decimal: str | None, sheet: str | None = None, chosen_by: str = "sheet") -> Table:
    """`chosen_by` is the option that names a workbook's sheet."""
    if sheet is not None and source.container != "xlsx":
        raise source.error(f"{option(chosen_by)} applies to a workbook, and this file is none")
    if source.container == "xlsx":
        from fastlp.io.tables.workbook import read_workbook

        table = read_workbook(source, sheet, chosen_by)
    elif source.container == "parquet":
        from fastlp.io.tables.frames import read_parquet

        table = read_parquet(source)
    elif re.match(r'\s*(?:\{\s*"|\[\s*\{)', source.head):
        from fastlp.io.tables.features import read_features

        table = read_features(source)
    elif re.search(r"[,;|\t]", source.head):
        table = read_delimited(source)
    else:
        table = read_delimited(replace(source, data=re.sub(rb"(?<=\S) +(?=\S)", b"\t", source.data)))
    return with_decimal(replace(table, encoding=source.encoding), decimal)


def table_held(
    held: TableLike, name: str, decimal: str | None, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """The table of the option with that name, which is a file or a data frame."""
    if is_path(held):
        return table_in(load(held, encoding), decimal, sheet, f"{name.removesuffix('s')}_sheet")
    from fastlp.io.tables.frames import read_frame

    return with_decimal(read_frame(held, name), decimal)


def with_decimal(table: Table, decimal: str | None) -> Table:
    return replace(table, mark=MARKS[decimal])
