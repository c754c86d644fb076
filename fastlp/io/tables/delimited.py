"""CSV as spreadsheets save it, with any delimiter."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np

from fastlp.core.arrays import Ints, spans
from fastlp.core.errors import InputError
from fastlp.core.host import default_threads
from fastlp.io.tables.cells import NO_QUOTE, QUOTE, TextCells
from fastlp.io.tables.kernels import cells as kernel
from fastlp.io.tables.table import Table
from fastlp.io.text.kernels import scan
from fastlp.io.text.source import Source
from fastlp.limits import require_within


class _QuoteError(Exception):
    """Its argument is the start of the row."""


def read_delimited(source: Source) -> Table:
    """The rows that hold anything."""
    data = source.data
    declared = re.match(rb'"?sep=([\t -~])"?.*\n', data, re.IGNORECASE)
    start = declared.end() if declared else 0
    delimiter = declared[1].decode() if declared else delimiter_of(source.head)
    quote = QUOTE
    try:
        origins, edges = _split(source, start, delimiter, quote)
    except _QuoteError as error:
        if delimiter != "\t":
            raise source.error_at(error.args[0], "a quote is not closed, or stands in the wrong place") from None
        # Tab-separated dumps often hold quotes that quote nothing.
        quote = NO_QUOTE
        origins, edges = _split(source, start, delimiter, quote)
    height, width = len(origins), len(edges) - 1
    if not height:
        raise source.error("the table is empty")

    def blame(cause: str, row: int | None) -> InputError:
        return source.error(cause, None if row is None else source.line_at(int(origins[row])))

    return Table(
        columns=[TextCells(data, origins, edges[at], edges[at + 1], quote) for at in range(width)],
        blame=blame,
        rows=range(height),
        delimiter=delimiter,
    )


def _split(source: Source, start: int, delimiter: str, quote: int) -> tuple[Ints, Ints]:
    """Where each row starts, and the edges of its cells."""
    data = source.data
    # A line feed between quotes ends no row, so such a text cannot be cut into parts.
    parts = 1 if b'"' in data else max(1, min(default_threads(), len(data) >> 20))
    cuts = np.array([start, *(data.index(b"\n", len(data) * at // parts) + 1 for at in range(1, parts)), len(data)])
    lines = np.zeros(parts + 1, dtype=np.int64)
    scan.count_lines(data, cuts, lines[1:])
    firsts = np.cumsum(lines)
    origins, width = np.empty(firsts[-1], dtype=np.int64), -1
    # The first lines nearly always show the width. If a later one is wider, the text is split again.
    needed = min(
        max(line.count(delimiter) for line in source.head.split("\n", 20)[:20]) + 1, 1 + len(data) // (len(origins) + 1)
    )
    while needed > width:
        width = needed
        require_room(source.name, len(origins), width, len(data))
        edges = np.empty((width + 1, len(origins)), dtype=np.int32)
        states = np.array([[first, 0, -1] for first in firsts[:-1]])
        kernel.split(data, cuts, ord(delimiter), quote, origins, edges, states)
        if states[:, 2].max() >= 0:
            raise _QuoteError(int(states[:, 2].max()))
        needed = int(states[:, 1].max())
    if np.array_equal(states[:-1, 0], firsts[1:-1]):
        return origins[: states[-1, 0]], edges[: needed + 1, : states[-1, 0]]
    kept = spans(firsts[:-1], states[:, 0] - firsts[:-1])
    return origins[kept], edges[: needed + 1].take(kept, axis=1)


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
