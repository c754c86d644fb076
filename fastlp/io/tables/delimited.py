"""CSV as spreadsheets save it, with any delimiter."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np

from fastlp.errors import InputError
from fastlp.io.tables.cells import NO_QUOTE, QUOTE, TextCells
from fastlp.io.tables.kernels import cells as kernel
from fastlp.io.tables.table import Table
from fastlp.io.text.source import Source
from fastlp.limits import require_within


def read_delimited(source: Source) -> Table:
    """The rows that hold anything."""
    data = source.data
    declared = re.match(rb'"?sep=([\t -~])"?.*\n', data, re.IGNORECASE)
    start = declared.end() if declared else 0
    delimiter = declared[1].decode() if declared else delimiter_of(source.head)
    origins, quote = np.empty(data.count(b"\n"), dtype=np.int64), QUOTE
    height, width, fault = kernel.find_rows(data, start, ord(delimiter), quote, origins)
    if fault >= 0 and delimiter == "\t":
        # Tab-separated dumps often hold quotes that quote nothing.
        quote = NO_QUOTE
        height, width, fault = kernel.find_rows(data, start, ord(delimiter), quote, origins)
    if fault >= 0:
        raise source.error_at(fault, "a quote is not closed, or stands in the wrong place")
    if not height:
        raise source.error("the table is empty")
    require_room(source.name, height, width, len(data))
    origins, edges = origins[:height], np.empty((width + 1, height), dtype=np.int32)
    kernel.find_cells(data, origins, ord(delimiter), quote, edges)

    def blame(cause: str, row: int | None) -> InputError:
        return source.error(cause, None if row is None else source.line_at(int(origins[row])))

    return Table(
        columns=[TextCells(data, origins, edges[at], edges[at + 1], quote) for at in range(width)],
        blame=blame,
        rows=range(height),
        points_are_usual=delimiter != ";",
    )


def require_room(name: str, height: int, width: int, held: int) -> None:
    """Refuse a table before its cells are laid out. `held` is the most that its file could have filled."""
    size = f"a table of {height:,} rows and {width:,} columns"
    require_within("DIMENSION", max(height, width), size, name)
    require_within("NONZEROS", height * width, f"the number of cells in {size}", name)
    require_within("EMPTY", height * width - held, f"the number of empty cells in {size}", name)


def delimiter_of(text: str) -> str:
    """The delimiter that splits the most rows into equal numbers of cells; a comma loses ties."""
    best, best_score = ",", 0.0
    for delimiter in "\t;|,":
        try:
            rows = list(islice(csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter, skipinitialspace=True), 60))
        except csv.Error:
            continue
        widths = Counter(len(row) for row in rows if len(row) > 1)
        score = max(widths.values(), default=0) * (0.8 if delimiter == "," else 1.0)
        if score > best_score:
            best, best_score = delimiter, score
    return best
