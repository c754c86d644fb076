"""A table from whatever holds one."""

import re
from dataclasses import replace

from fastlp.errors import option
from fastlp.io.tables.delimited import read_delimited
from fastlp.io.tables.table import MARKS, Table
from fastlp.io.text.source import Source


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
    return with_decimal(table, decimal)


def with_decimal(table: Table, decimal: str | None) -> Table:
    return replace(table, mark=MARKS[decimal])
