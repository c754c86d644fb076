"""A table from whatever holds one."""

import re
from dataclasses import replace

from fastlp.core.errors import option
from fastlp.io.options import TableLike, is_path
from fastlp.io.tables.delimited import read_delimited
from fastlp.io.tables.table import MARKS, Table
from fastlp.io.text.source import Source, aligned_cells, load


def table_in(source: Source, decimal: str | None, sheet: str | None = None, chosen_by: str = "sheet") -> Table:
    """`chosen_by` is the option that names a workbook's sheet."""
    if sheet is not None and source.container not in ("xlsx", "gpkg"):
        raise source.error(f"{option(chosen_by)} applies to a workbook, and this file is none")
    if source.container == "xlsx":
        from fastlp.io.tables.workbook import read_workbook

        table = read_workbook(source, sheet, chosen_by)
    elif source.container in ("gpkg", "shp"):
        from fastlp.io.tables.layers import read_layer

        table = read_layer(source, sheet, chosen_by)
    elif source.container == "parquet":
        from fastlp.io.tables.frames import read_parquet

        table = read_parquet(source)
    elif re.match(r'\s*(?:\{\s*"|\[\s*\{)', source.head):
        from fastlp.io.tables.features import read_features

        table = read_features(source)
    elif re.search(r"[,;|\t]", source.head):
        table = read_delimited(source)
    else:
        table = read_delimited(replace(source, data=_tabbed(source.text).encode()))
    return with_decimal(replace(table, encoding=source.encoding), decimal)


def _tabbed(text: str) -> str:
    """Any blanks part the cells, unless only runs of them give each line as many. The corner may be left out."""
    lines = [line.split() for line in text.split("\n")]
    if len({len(cells) for cells in lines if cells}) > 1:
        aligned = [aligned_cells(line) if line.strip() else [] for line in text.split("\n")]
        lines = aligned if len({len(cells) for cells in aligned[1:] if cells}) == 1 else lines
    return "\n".join(map("\t".join, lines))


def table_held(
    held: TableLike, name: str, decimal: str | None, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """The table of the option with that name, which is a file or a data frame."""
    if is_path(held) or isinstance(held, Source):
        source = held if isinstance(held, Source) else load(held, encoding)
        return table_in(source, decimal, sheet, f"{name.removesuffix('s')}_sheet")
    from fastlp.io.tables.frames import read_frame

    return with_decimal(read_frame(held, name), decimal)


def with_decimal(table: Table, decimal: str | None) -> Table:
    return replace(table, mark=MARKS[decimal])
