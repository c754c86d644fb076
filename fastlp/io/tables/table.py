"""CSV as spreadsheets save it: any delimiter, title and empty rows, decimal commas, thousands separators."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Literal

import numpy as np

from fastlp.arrays import Floats
from fastlp.errors import InputError, option
from fastlp.io.text.numbers import decimal_mark, local_number, quoted, text_of
from fastlp.io.text.source import Source

_ABSENT = frozenset(("", "na", "n/a", "#n/a", "null", "none", "-", "\u2013", "\u2014", "inf", "infinity"))
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


def normalised(header: str) -> str:
    return re.sub(r"[\W_]+", "_", header.casefold()).strip("_")


class Table:
    """The rows that hold anything, with cells stripped, and the line on which each starts."""

    def __init__(self, source: Source, decimal: str | None, comments: str = "") -> None:
        self.source = source
        self._mark = {"point": ".", "comma": ",", None: None}[decimal]
        text = source.text
        if comments:
            text = re.sub(rf"(?m)^[ \t]*[{comments}].*", "", text)
        declared = re.match(r'"?sep=(.)"?.*\n', text, re.IGNORECASE)
        text = text[declared.end() - 1 :] if declared else text
        self.delimiter = declared[1] if declared else _delimiter(text)
        try:
            self.lines, self.rows = self._split(text, csv.QUOTE_MINIMAL)
        except InputError:
            # Tab-separated dumps often hold quotes that quote nothing.
            if self.delimiter != "\t":
                raise
            self.lines, self.rows = self._split(text, csv.QUOTE_NONE)
        if not self.rows:
            raise source.error("the table is empty")

    def _split(self, text: str, quoting: Literal[0, 3]) -> tuple[list[int], list[list[str]]]:
        if quoting != csv.QUOTE_NONE and '" ' in text:
            text = re.sub(rf'(?m)(?<=[^"{re.escape(self.delimiter)}\n]") +(?={re.escape(self.delimiter)}|$)', "", text)
        reader = csv.reader(
            io.StringIO(text), delimiter=self.delimiter, quoting=quoting, strict=True, skipinitialspace=True
        )
        lines, rows, line = [], [], 1
        try:
            for row in _with_long_cells(reader, len(text)):
                cells = [cell.strip() for cell in row]
                if any(cells):
                    lines.append(line)
                    rows.append(cells)
                line = reader.line_num + 1
        except csv.Error as error:
            raise self.source.error(f"a quote is not closed, or stands in the wrong place ({error})", line) from None
        return lines, rows

    def keep_from(self, first: int, width: int) -> None:
        """Drop the rows above, and make every row that wide; a longer one has most likely slipped."""
        self.lines, self.rows = self.lines[first:], self.rows[first:]
        for line, row in zip(self.lines, self.rows, strict=True):
            if any(row[width:]):
                hint = "; a value that holds the delimiter must be quoted"
                raise self.source.error(f"this row has {len(row)} cells where the header has {width}{hint}", line)
            row.extend([""] * (width - len(row)))
        if not self.rows:
            raise self.source.error("the table has no rows below its header")

    def texts(self, column: int, what: str | None = None) -> list[str]:
        """The column's cells as ids. With `what`, none may be empty."""
        cells = [row[column] for row in self.rows]
        if what and "" in cells:
            raise self.source.error(f"the {what} is empty", self.lines[cells.index("")])
        return [cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell for cell in cells]

    def settle_decimal_mark(self, columns: Sequence[int], small: Sequence[int] = ()) -> None:
        """Work out the decimal mark from all the numeric columns together. The `small` ones never reach 1,000."""
        if self._mark is None:
            marks = (mark for row in self.rows for column in small for mark in ".," if mark in row[column])
            self._mark = next(marks, None)
        if self._mark is None:
            cells = (row[column] for row in self.rows for column in columns)
            self._mark, doubtful = decimal_mark(cells, points_are_usual=self.delimiter != ";")
            if self._mark is None:
                line = next(line for line, row in zip(self.lines, self.rows, strict=True) if doubtful in row)
                cause = f"{quoted(doubtful)} could have a decimal mark or a thousands separator"
                raise self.source.error(
                    f"{cause}; give {option('decimal', 'point')} or {option('decimal', 'comma')}", line
                )

    def numbers(
        self, column: int, what: str, *, absent: float | None = None, signed: bool = False, hint: str = ""
    ) -> Floats:
        """The column's numbers. An empty cell, or a marker such as NA, becomes `absent` or is refused."""
        self.settle_decimal_mark([column])
        mark, known, values = str(self._mark), dict[str, float](), []
        for line, row in zip(self.lines, self.rows, strict=True):
            cell = row[column]
            value = known.get(cell)
            if value is None:
                value = absent if cell.casefold() in _ABSENT else local_number(cell, mark)
                if value is None or (value < 0 and not signed):
                    raise self.source.error(_complaint(what, cell, value, mark, hint), line)
                known[cell] = value
            values.append(value)
        return np.array(values)


def _with_long_cells(reader: Iterator[list[str]], longest: int) -> Iterator[list[str]]:
    """The csv module's limit on a cell's length is the whole process's, so it is put back afterwards."""
    before = csv.field_size_limit(max(csv.field_size_limit(), min(longest, 2**31 - 1)))
    try:
        yield from reader
    finally:
        csv.field_size_limit(before)


def _complaint(what: str, cell: str, value: float | None, mark: str, hint: str) -> str:
    if value is not None:
        return f"the {what} is negative ({cell})"
    if cell.casefold() in _ABSENT:
        return f"the {what} is {quoted(cell) if cell else 'empty'}{hint}"
    if local_number(cell, "," if mark == "." else ".") is not None:
        return (
            f"the {what} {quoted(cell)} does not use the decimal mark '{mark}' as the rest do; see {option('decimal')}"
        )
    return f"the {what} {quoted(cell)} is not a number"


def _delimiter(text: str) -> str:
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


def csv_lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Rows as CSV. A text that a spreadsheet would run as a formula gets an apostrophe in front."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\r\n")
    for row in rows:
        writer.writerow([_cell(value) for value in row])
        yield buffer.getvalue()[:-2] + "\n"
        buffer.seek(0)
        buffer.truncate()


def _cell(value: object) -> object:
    if isinstance(value, str):
        # Where ";" is the list separator, a spreadsheet starts a new cell after one.
        value = re.sub(r"([;\t])(?=[=+\-@])", r"\1'", value)
        return f"'{value}" if _FORMULA.match(value) else value
    return text_of(value) if isinstance(value, float) else value
