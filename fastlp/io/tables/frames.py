"""Data frames of pandas, Polars, GeoPandas or Arrow, and the Parquet files that they write."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fastlp.core.errors import FastlpError, InputError, missing_extra
from fastlp.io.tables import shapes
from fastlp.io.tables.cells import ValueCells, as_text
from fastlp.io.tables.delimited import require_room
from fastlp.io.tables.systems import DEGREES, system_named
from fastlp.io.tables.table import Index, Table
from fastlp.io.text.source import Source, require_expansion


def _typed(name: str | None, header: list[str], columns: list[ValueCells]) -> Table:
    def blame(cause: str, row: int | None) -> InputError:
        return InputError(cause if row is None else f"row {row + 1}: {cause}", name)

    if not columns or not len(columns[0]):
        raise blame("the table is empty", None)
    return Table(columns=columns, blame=blame, rows=range(len(columns[0])), header=header)


def _cells(series: Any) -> ValueCells:
    """From a narwhals series."""
    if series.dtype.is_float() or (series.dtype.is_integer() and not series.null_count()):
        return ValueCells(series.to_numpy())
    empty = series.is_null().to_list()
    return ValueCells.of(None if gone else value for value, gone in zip(series.to_list(), empty, strict=True))


def read_frame(frame: Any, name: str | None = None) -> Table:
    """The index of a pandas frame becomes the last column, so that the others keep their numbers."""
    import narwhals

    if hasattr(frame, "iloc"):
        return _from_pandas(frame, name)
    native = narwhals.from_native(frame)
    native = native.collect() if isinstance(native, narwhals.LazyFrame) else native
    return _typed(name, list(map(as_text, native.columns)), [_cells(series) for series in native.iter_columns()])


def _from_pandas(frame: Any, name: str | None) -> Table:
    """Column by column, since pandas allows labels that repeat or are no text."""
    import narwhals

    header, columns = list(map(as_text, frame.columns)), []
    geometry = getattr(frame, "active_geometry_name", None)
    for label, series in frame.items():
        if geometry is not None and label == geometry:
            columns.append(ValueCells.of(series.to_wkb()))
        elif isinstance(series.dtype, np.dtype) and series.dtype.kind in "fiu":
            columns.append(ValueCells(series.to_numpy()))
        else:
            columns.append(_cells(narwhals.from_native(series, series_only=True)))
    index = frame.index
    title = ", ".join(as_text(part) for part in index.names if part is not None)
    table = _typed(name, [*header, title or "index"], [*columns, ValueCells.of(index)])
    table = replace(table, index=Index(len(header), named=bool(title) or index.dtype.kind not in "iu"))
    if geometry is None:
        return table
    system = None if frame.crs is None else system_named(frame.crs.to_json_dict())
    return replace(table, geometry=header.index(as_text(geometry)), system=system)


def read_parquet(source: Source) -> Table:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise missing_extra("parquet", f"{source.name}: reading Parquet") from None
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(source.data))
        _require_modest(source, file.metadata)
        arrow = file.read()
        arrow.validate(full=True)
        columns = list(_arrow_cells(arrow))
        return _with_metadata(_typed(source.name, arrow.column_names, columns), arrow.schema.metadata or {})
    except FastlpError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise source.error(f"the Parquet file is damaged or cut short ({error})") from None


def _arrow_cells(arrow: Any) -> Iterator[ValueCells]:
    from pyarrow import types

    described = json.loads((arrow.schema.metadata or {}).get(b"geo", b"{}")).get("columns", {})
    for name, column in zip(arrow.column_names, arrow.columns, strict=True):
        if shapes.is_arrow(encoding := described.get(name, {}).get("encoding", "")):
            yield ValueCells.of(shapes.from_arrow(encoding, value) for value in column.to_pylist())
        elif types.is_floating(column.type) or (types.is_integer(column.type) and not column.null_count):
            yield ValueCells(column.to_numpy())
        else:
            yield ValueCells.of(column.to_pylist())


def _require_modest(source: Source, metadata: Any) -> None:
    """A run of equal values takes next to no room in the file, and eight bytes for each in memory."""
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    height, width = sum(group.num_rows for group in groups), metadata.num_columns
    require_room(source.name, height, width, height * width)
    unpacked = sum(group.total_byte_size for group in groups)
    require_expansion(max(unpacked, 8 * height * width), len(source.data), source.name)


def _with_range_index(table: Table, index: dict[str, Any]) -> Table:
    """pandas stores an index that counts as its ends and its step. Its default one says nothing."""
    labels = range(index["start"], index["stop"], index["step"])
    if len(labels[: len(table) + 1]) != len(table) or (index["name"] is None and labels == range(len(table))):
        return table
    return replace(
        table,
        columns=[*table.columns, ValueCells.of(labels)],
        header=[*table.names, as_text(index["name"]) or "index"],
        index=Index(len(table.columns), named=index["name"] is not None),
    )


def _with_metadata(table: Table, metadata: dict[bytes, bytes]) -> Table:
    """pandas notes which column was its index, and GeoParquet which holds the geometry."""
    header = list(table.names)
    indexes = json.loads(metadata.get(b"pandas", b"{}")).get("index_columns", [])
    if len(indexes) == 1 and indexes[0] in header:
        column = header.index(indexes[0])
        unnamed = indexes[0].startswith("__index_level_")
        header[column] = "index" if unnamed else header[column]
        table = replace(table, header=header, index=Index(column, named=not unnamed or table.kind(column) == "text"))
    elif len(indexes) == 1 and isinstance(indexes[0], dict):
        table = _with_range_index(table, indexes[0])
    if geo := json.loads(metadata.get(b"geo", b"{}")):
        system = geo["columns"][geo["primary_column"]].get("crs", DEGREES)
        table = replace(table, geometry=header.index(geo["primary_column"]), system=system_named(system))
    return table
