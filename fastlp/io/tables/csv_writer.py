"""Rows as CSV that a spreadsheet opens safely."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Iterator, Sequence

from fastlp.io.text.numbers import text_of

FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


def csv_lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Rows as CSV. A text that a spreadsheet would run as a formula gets an apostrophe in front."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\r\n")
    for row in rows:
        writer.writerow([_cell(value) for value in row])
        yield buffer.getvalue()[:-2] + "\n"
        buffer.seek(0)
        buffer.truncate()


def csv_report(rows: Iterable[Sequence[object]]) -> list[str]:
    """CSV for people to open. On Windows, Excel takes a file for UTF-8 only if it starts with a byte order mark."""
    lines = list(csv_lines(rows))
    is_marked = sys.platform == "win32" and not all(map(str.isascii, lines))
    return ["\ufeff", *lines] if is_marked else lines


def _cell(value: object) -> object:
    if isinstance(value, str):
        # Where ";" is the list separator, a spreadsheet starts a new cell after one.
        value = re.sub(r"([;\t])(?=[=+\-@])", r"\1'", value)
        return f"'{value}" if FORMULA.match(value) else value
    return text_of(value) if isinstance(value, float) else value
