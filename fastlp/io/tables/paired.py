"""A latitude and a longitude in one cell, as map sites and open-data portals give them."""

import re
from dataclasses import replace

import numpy as np

from fastlp.io.tables import headers
from fastlp.io.tables.cells import ValueCells
from fastlp.io.tables.table import Table
from fastlp.io.text.numbers import quoted

_PAIR = re.compile(r"[(\[]?\s*([-+]?\d{1,3}(?:\.\d+)?)\u00b0?\s*[,; ]\s*([-+]?\d{1,3}(?:\.\d+)?)\u00b0?\s*[)\]]?")
_LONGITUDE_FIRST = re.compile(r"(?:lon|lng).*lat|^x_?y$")
_LATITUDE_FIRST = re.compile(r"lat.*(?:lon|lng)|^y_?x$")
_SAMPLE = 20


def _holds_pairs(table: Table, column: int) -> bool:
    """Both parts must show decimals somewhere, or "12,5" would pass for a place."""
    if not _PAIR.fullmatch(table.cell(column, 0)):
        return False
    found = [_PAIR.fullmatch(cell) for cell in table.columns[column].take(slice(_SAMPLE)).coded().texts if cell]
    return all(found) and any(pair and "." in pair[1] and "." in pair[2] for pair in found)


def with_pairs_split(table: Table) -> Table:
    """Latitude comes first, unless the header or the numbers show otherwise."""
    titles = list(table.names)
    found = [at for at in range(min(len(titles), 100)) if _holds_pairs(table, at)]
    others = [title for at, title in enumerate(titles) if at not in found]
    if (
        len(found) != 1
        or table.geometry is not None
        or any(headers.fit(title, axis) for title in others for axis in ("lat", "x"))
    ):
        return table
    (column,) = found
    texts, codes = table.coded(column, "place")
    pairs = [_PAIR.fullmatch(text) for text in texts]
    if None in pairs:
        cause = f"{quoted(texts[pairs.index(None)])} is not a latitude and a longitude"
        raise table.error(cause, int(np.argmax(codes == pairs.index(None))))
    first, second = np.array([pair.groups() for pair in pairs if pair], dtype=float)[codes].T
    title = headers.normalised(titles[column])
    if _LONGITUDE_FIRST.search(title) or (not _LATITUDE_FIRST.search(title) and np.abs(first).max() > 90):
        first, second = second, first
    elif table.cell(column, 0).startswith("[") and not _LATITUDE_FIRST.search(title) and np.abs(second).max() <= 90:
        # GeoJSON puts the longitude first in such brackets, and Leaflet the latitude.
        raise table.error(f"either number of '{titles[column]}' could be the latitude; call it lat_lon or lon_lat")
    columns = [*table.columns[:column], ValueCells(first), *table.columns[column + 1 :], ValueCells(second)]
    header = [
        *titles[:column],
        f"latitude (in column {column + 1})",
        *titles[column + 1 :],
        f"longitude (in column {column + 1})",
    ]
    return replace(table, columns=columns, header=header)
