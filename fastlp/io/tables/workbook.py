"""One worksheet of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from fastlp.core.errors import DoubtError, FastlpError, InputError, missing_extra, option, suggestion
from fastlp.core.names import listing
from fastlp.io.tables import sheet_cells
from fastlp.io.tables.amounts import UNCALCULATED, is_failed
from fastlp.io.tables.cells import ValueCells
from fastlp.io.tables.delimited import require_room
from fastlp.io.tables.table import Table
from fastlp.io.text.source import Source, require_expansion

_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*?)(?:/>|>(.*?)</table:table-row>)|<table:table ", re.DOTALL)
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")


def read_workbook(source: Source, wanted: str | None, chosen_by: str) -> Table:
    """`chosen_by` is the option that names the sheet."""
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        raise missing_extra("excel", f"{source.name}: reading a workbook") from None
    is_ods = False
    if source.data.startswith(b"PK"):
        _require_modest(source)
        is_ods = "content.xml" in zipfile.ZipFile(io.BytesIO(source.data)).namelist()
    with _refusing_damage(source):
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        names = book.sheet_names if wanted is None else [_named(source, book.sheet_names, wanted)]
        opened = {name: book.get_sheet_by_name(name, load_merged_cells=not is_ods) for name in names}
        never_opened = _is_bare_xls(source, book)
        sheets = {name: _values(sheet, never_opened=never_opened) for name, sheet in opened.items()}
    filled = [name for name, rows in sheets.items() if any(cell != "" for row in rows for cell in row)]
    tables = [name for name in filled if _holds_a_table(sheets[name])] or filled
    if not tables:
        raise source.error("the workbook is empty" if wanted is None else f"the sheet '{wanted}' is empty")
    if len(tables) > 1:
        largest = max(tables, key=lambda name: len(sheets[name]) * len(sheets[name][0]))
        cause = f"the sheets {listing(tables, 12)} each hold a table; choose with {option(chosen_by, largest)}"
        raise DoubtError(cause, source.name, None, [{chosen_by: name} for name in tables])
    others = [name for name in filled if name != tables[0]]
    notes = (f"Sheets that hold no table were not read: {listing(others)}.",) if others else ()
    with _refusing_damage(source):
        _reveal_hidden(source, tables[0], sheets[tables[0]], [] if is_ods else opened[tables[0]].merged_cell_ranges)
    return _as_table(source, tables[0], sheets[tables[0]], notes)


def _is_bare_xls(source: Source, book: Any) -> bool:
    """A spreadsheet signs the file that it saves. A script does not, and stores empty text for each formula."""
    if source.data.startswith(b"PK"):
        return False
    signed = book.workbook_properties
    return not (signed.application or signed.revision or signed.created)


def _values(sheet: Any, *, never_opened: bool) -> list[list[Any]]:
    """A cell that holds an error becomes its text, such as #N/A."""
    from python_calamine import CellError

    rows = sheet.to_python(skip_empty_area=False, preserve_errors=True, empty_as_none=never_opened)
    if never_opened:
        rows = [["" if cell is None else UNCALCULATED if cell == "" else cell for cell in row] for row in rows]
    return [[_error_text(cell.value) if type(cell) is CellError else cell for cell in row] for row in rows]


def _error_text(shown: str) -> str:
    return shown if is_failed(shown) else "#VALUE!"


def _reveal_hidden(source: Source, name: str, rows: list[list[Any]], merged: list[sheet_cells.Merge]) -> None:
    hidden = sheet_cells.Hidden({}, [])
    if source.data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            hidden = sheet_cells.hidden_in(archive, name, (len(rows), len(rows[0])))
    hidden.merged.extend(merged)
    if hidden.failed or hidden.merged:
        height = max([len(rows), *(row + 1 for row, _ in hidden.failed)])
        width = max([len(rows[0]), *(column + 1 for _, column in hidden.failed)])
        require_room(source.name, height, width, len(rows) * len(rows[0]))
        sheet_cells.reveal(rows, hidden, (height, width))


def _named(source: Source, names: list[str], wanted: str) -> str:
    matches = [name for name in names if name.casefold().strip() == wanted.casefold().strip()]
    if matches:
        return wanted if wanted in matches else matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise source.error(f"there is no sheet '{wanted}'{suggestion(wanted, names)} (sheets: {listing(names, 12)})")


def _holds_a_table(rows: list[list[Any]]) -> bool:
    """A cover or a page of notes has hardly any rows with two cells."""
    counts = (sum(cell != "" and not is_failed(str(cell)) for cell in row) for row in rows[:200])
    return sum(count > 1 for count in counts) > 1


def _as_table(source: Source, name: str, rows: list[list[Any]], notes: tuple[str, ...]) -> Table:
    kept = [at for at, row in enumerate(rows) if any(cell != "" and not str(cell).isspace() for cell in row)]
    if not kept:
        raise source.error(f"the sheet '{name}' is empty")
    require_room(source.name, len(kept), len(rows[0]), len(kept) * len(rows[0]))

    def blame(cause: str, row: int | None) -> InputError:
        return source.error(f"sheet '{name}'{'' if row is None else f', row {row + 1}'}: {cause}")

    columns = [ValueCells.of(cells) for cells in zip(*(rows[at] for at in kept), strict=True)]
    return Table(columns=columns, blame=blame, rows=np.array(kept), sheet=name, notes=notes)


@contextmanager
def _refusing_damage(source: Source) -> Iterator[None]:
    try:
        yield
    except (FastlpError, MemoryError, KeyboardInterrupt):
        raise
    # A panic in the compiled reader is no Exception.
    except BaseException as error:
        raise source.error(f"the workbook is damaged, or protected by a password ({error})") from None


def _require_modest(source: Source) -> None:
    """The reader lays out a sheet's whole rectangle, so one far cell in a tiny file could exhaust the memory."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            names = archive.namelist()
            if "xl/workbook.xml" not in names and "content.xml" not in names:
                raise source.error("this archive is no .xlsx or .ods workbook; unpack it, or save it as one")
            require_expansion(sum(member.file_size for member in archive.infolist()), len(source.data), source.name)
            for name in names:
                text = archive.read(name)
                extents = _ods_extents(text) if name == "content.xml" else _xlsx_extent(text)
                for height, width in extents:
                    require_room(source.name, height, width, len(text))
    except FastlpError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError) as error:
        raise source.error(f"the workbook is damaged or cut short ({error})") from None


def _xlsx_extent(text: bytes) -> Iterator[tuple[int, int]]:
    if b"sheetData" not in text:
        return
    # A cell that is only formatted closes at once, and takes no room.
    cells = re.findall(rb"""[<:]c\b[^>]*?\sr=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""", text)
    letters = {column.upper() for column, _ in cells}
    widths = map(sheet_cells.column_number, letters)
    yield max((int(row) for _, row in cells), default=0), max(widths, default=0)


def _ods_extents(text: bytes) -> Iterator[tuple[int, int]]:
    """Rows and cells may say that they repeat."""
    height = width = 0
    for row in _ODS_ROW.finditer(text):
        if row[1] is None:
            height = width = 0
            continue
        height += _repeats(row[1])
        if row[2] and b"value-type" in row[2]:
            place = 0
            for cell in _ODS_CELL.findall(row[2]):
                place += _repeats(cell)
                width = max(width, place) if b"value-type" in cell else width
            # Only a sheet that could be too large is worth a check at each row.
            if height * width > 1_000_000:
                yield height, width


def _repeats(attributes: bytes) -> int:
    found = re.search(rb"""-repeated=["'](\d+)""", attributes)
    return int(found[1]) if found else 1
