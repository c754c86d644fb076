"""What a worksheet holds beyond its values. The library gives a formula with no value, or an .ods error, as a blank."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple
from xml.etree import ElementTree

from fastlp.io.tables.amounts import UNCALCULATED, is_failed

# A row and a column, from 0.
Place = tuple[int, int]
Merge = tuple[Place, Place]

_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_ERROR = re.compile(rb"""\st=["']e["']""")
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)")
_TEXT = re.compile(rb"""\st=["'](?:str|inlineStr)["']""")
_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]+)(\d+)""")


class Hidden(NamedTuple):
    """The cells whose formula failed or never ran, as the text that stands for each; and the merged ranges."""

    failed: dict[Place, str]
    merged: list[Merge]


def column_number(letters: bytes) -> int:
    return reduce(lambda total, letter: 26 * total + letter - 64, letters.upper(), 0)


def hidden_in(archive: zipfile.ZipFile, sheet: str, size: Place) -> Hidden:
    """`size` is that of the values. An .xlsx file's merged ranges are left to the library."""
    if "content.xml" in archive.namelist():
        return _in_ods(archive.read("content.xml"), sheet, size)
    book = archive.read("xl/workbook.xml")
    text = archive.read(_path_of(archive, book, sheet))
    if not _FORMULA.search(text):
        return Hidden({}, [])
    never_opened = bool(re.search(rb"""fullCalcOnLoad=["'][1t]""", book))
    return Hidden(dict(_uncalculated_in_xlsx(text, never_opened=never_opened)), [])


def _named(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _path_of(archive: zipfile.ZipFile, book: bytes, sheet: str) -> str:
    ids = {one.get("name"): _named(one)["id"] for one in ElementTree.fromstring(book).findall(".//{*}sheet")}
    links = {
        one.get("Id"): one.attrib["Target"]
        for one in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    return posixpath.normpath(posixpath.join("/xl", links[ids[sheet]])).lstrip("/")


def _uncalculated_in_xlsx(text: bytes, *, never_opened: bool) -> Iterator[tuple[Place, str]]:
    zeros, calculated = [], not never_opened
    for cell in _CELL.finditer(text):
        attributes, content = b" " + cell[1], cell[2]
        if not _FORMULA.search(content):
            continue
        value = found[1].decode() if (found := _VALUE.search(content)) else ""
        if not value and not _TEXT.search(attributes):
            yield _place(attributes), UNCALCULATED
        elif value == "0":
            zeros.append(attributes)
        elif not _ERROR.search(attributes):
            calculated = True
    # Some programs store 0 for every formula, and ask the spreadsheet to calculate when it opens the file.
    if not calculated:
        yield from ((_place(attributes), UNCALCULATED) for attributes in zeros)


def _place(attributes: bytes) -> Place:
    if (address := _ADDRESS.search(attributes)) is None:
        raise ValueError("a formula that was never calculated has no address")
    return int(address[2]) - 1, column_number(address[1]) - 1


def _in_ods(content: bytes, sheet: str, size: Place) -> Hidden:
    hidden = Hidden({}, [])
    if not re.search(rb"""formula=|-spanned=|value-type=["']error""", content):
        return hidden
    tables = ElementTree.fromstring(content).findall(".//{*}table")
    row = 0
    for line in next(table for table in tables if _named(table).get("name") == sheet).findall(".//{*}table-row"):
        height, column = int(_named(line).get("number-rows-repeated", 1)), 0
        for cell in line:
            said = _named(cell)
            width = int(said.get("number-columns-repeated", 1))
            down, across = (int(said.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                hidden.merged.append(((row, column), (row + down - 1, column + across - 1)))
            shown = "".join(cell.itertext()).strip()
            if is_failed(shown) or ("formula" in said and "value-type" not in said and not len(cell)):
                # A failed cell may lie just beyond the values, but a repeat count must not set the size.
                rows = range(row, min(row + height, max(size[0], row + 1)))
                columns = range(column, min(column + width, max(size[1], column + 1)))
                hidden.failed.update({(at, to): shown or UNCALCULATED for at in rows for to in columns})
            column += width
        row += height
    return hidden


def reveal(rows: list[list[Any]], hidden: Hidden, size: Place) -> None:
    """Grow the rows to that size, mark the failed cells, and give each cell of a merged range its value."""
    rows.extend([] for _ in range(size[0] - len(rows)))
    for cells in rows:
        cells.extend([""] * (size[1] - len(cells)))
    for (row, column), text in hidden.failed.items():
        rows[row][column] = text
    for (top, left), (bottom, right) in sorted(hidden.merged):
        if top >= size[0] or left >= size[1]:
            continue
        value = rows[top][left]
        # Text that runs across is a title or the name of a group, and belongs to no one column.
        is_amount = not isinstance(value, str) or is_failed(value)
        across = is_amount and sum(cell != "" for cell in rows[top]) > 1
        end = min(right + 1, size[1]) if across else left + 1
        for cells in rows[top : bottom + 1]:
            if any(cell != "" for cell in cells):
                cells[left:end] = [value] * (end - left)
