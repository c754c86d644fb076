"""The one table that every source becomes: CSV, a worksheet, Parquet, GeoJSON or a data frame."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import DoubtError, InputError, option
from fastlp.core.names import listing
from fastlp.io.tables import amounts, unit_cells
from fastlp.io.tables.cells import Cells, Coded, Plain, Rows
from fastlp.io.text.numbers import quoted
from fastlp.problems.units import scaled

Kind = Literal["number", "text", "empty"]
MARKS = {"point": ".", "comma": ",", None: None}
# So many rows show what kind of values a column holds.
_SAMPLE = 200


class Index(NamedTuple):
    """The column that holds a data frame's index. It is `named` unless it merely numbers the rows."""

    column: int
    named: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """Columns of cells. A text or a worksheet comes with no `header`, until a reader finds the row that is one.

    `blame` makes the error for a cause and a row, and `rows` gives each of ours its number in the source.
    `system` is the reference system of a `geometry` that the source declares, if the source names one.
    """

    columns: Sequence[Cells]
    blame: Callable[[str, int | None], InputError]
    rows: range | Ints
    header: Sequence[str] | None = None
    header_row: int | None = None
    mark: str | None = None
    delimiter: str | None = None
    index: Index | None = None
    geometry: int | None = None
    system: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    notes: tuple[str, ...] = ()
    # For a column of amounts, the column that gives the unit of each row.
    unit_columns: Mapping[int, int] = field(default_factory=dict)
    # The currency sign, or the unit from such a column, that `numbers` met in each column.
    currencies: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> Sequence[str]:
        """The header, or else the columns' numbers."""
        return [str(at + 1) for at in range(len(self.columns))] if self.header is None else self.header

    def error(self, cause: str, row: int | None = None) -> InputError:
        """Without a row, the header is to blame."""
        return self.blame(cause, self.header_row if row is None else int(self.rows[row]))

    def doubt(self, cause: str, choices: Sequence[Mapping[str, object]], row: int | None = None) -> DoubtError:
        placed = self.error(cause, row)
        return DoubtError(placed.cause, placed.file, placed.line, choices)

    def take(self, rows: Rows) -> "Table":
        kept = self.rows[rows] if isinstance(rows, slice) else np.asarray(self.rows)[rows]
        return replace(self, columns=[cells.take(rows) for cells in self.columns], rows=kept)

    def with_columns(self, columns: Sequence[int]) -> "Table":
        header = None if self.header is None else [self.header[at] for at in columns]
        return replace(
            self,
            columns=[self.columns[at] for at in columns],
            header=header,
            index=None,
            geometry=None,
            unit_columns={},
        )

    def top(self, count: int) -> list[list[str]]:
        """The first rows, as text."""
        return self.take(slice(count)).as_rows()

    def as_rows(self) -> list[list[str]]:
        return list(map(list, zip(*(cells.coded().expanded() for cells in self.columns), strict=True)))

    def below(self, row: int, *, headed: bool = True) -> "Table":
        """The table that starts at that row. A longer row than that one has most likely slipped."""
        first = self.take(slice(row, row + 1))
        width = sum(not cells.lacking()[0] for cells in first.columns)
        body = self.take(slice(row + headed, None))
        for cells in body.columns[width:]:
            texts, codes = cells.coded()
            if filled := next((code for code, text in enumerate(texts, 1) if text), None):
                at = int(np.argmax(codes == filled - 1))
                count = sum(not other.take(slice(at, at + 1)).lacking()[0] for other in body.columns)
                cause = f"this row has {count} cells where the header has {width}"
                raise body.error(f"{cause}; a value that holds the delimiter must be quoted", at)
        header = first.as_rows()[0][:width] if headed else None
        body = replace(body, columns=body.columns[:width], header=header, header_row=int(self.rows[row]))
        if not len(body):
            raise body.error("the table has no rows below its header")
        return body

    def coded(self, column: int, what: str | None = None) -> Coded:
        """The column's cells as ids. With `what`, none may be empty."""
        found = self.columns[column].coded()
        if what and "" in found.texts:
            raise self.error(f"the {what} is empty", int(np.argmax(found.codes == found.texts.index(""))))
        if what:
            self.require_calculated(found, what)
        return found

    def require_calculated(self, cells: Coded, what: str) -> None:
        if "#" in "".join(cells.texts) and (failed := next(filter(amounts.is_failed, cells.texts), None)):
            raise self.error(failure(what, failed), int(np.argmax(cells.codes == cells.texts.index(failed))))

    def require_titles(self, columns: Sequence[int]) -> None:
        """With its header lost, nothing says whether a column is needed."""
        titles = self.names
        for at in columns:
            if amounts.is_failed(titles[at]):
                raise self.error(failure(f"header of column {at + 1}", titles[at]))

    def labels(self, column: int, what: str) -> list[str]:
        """Names, of which some may be empty."""
        self.require_calculated(found := self.coded(column), what)
        return found.expanded()

    def texts(self, column: int, what: str | None = None) -> list[str]:
        return self.coded(column, what).expanded()

    def sample(self, column: int) -> list[str]:
        """Cells from all along the column, of those that hold anything."""
        cells = self.columns[column]
        some = cells.take(np.arange(0, len(cells), 1 + len(cells) // _SAMPLE)).coded().expanded()
        filled = [cell for cell in some if not (amounts.is_absent(cell) or amounts.is_failed(cell))]
        if filled or len(some) == len(cells):
            return filled
        return [cell for cell in cells.coded().texts if not amounts.is_absent(cell)][:_SAMPLE]

    def kind(self, column: int) -> Kind:
        """What most of the column's cells hold."""
        start = self.columns[column].take(slice(_SAMPLE)).plain(".").values
        if 2 * np.isnan(start).sum() < len(start):
            return "number"
        cells = self.sample(column)
        if not cells:
            return "empty"
        return "number" if 2 * sum(map(amounts.is_number, cells)) >= len(cells) else "text"

    def with_mark_of(self, columns: Sequence[int], small: Sequence[int] = ()) -> "Table":
        """Work out the decimal mark from all the numeric columns together. The `small` ones never reach 1,000."""
        if self.mark is not None:
            return self
        shown = (mark for column in small for mark in ".," if self._shows(column, mark))
        return replace(self, mark=next(shown, None) or self._voted_mark(columns))

    def _shows(self, column: int, mark: str) -> bool:
        found = self.columns[column].plain(mark)
        return found.proofs + found.doubts > 0

    def _voted_mark(self, columns: Sequence[int]) -> str:
        # The start of a large table nearly always settles it.
        for part in (self.take(slice(1000)), self) if len(self) > 1000 else (self,):
            votes, doubt = Counter[str](), None
            for column in columns:
                row = part._count_marks(column, votes)
                doubt = doubt or (None if row is None else (column, row))
            if votes.total():
                return votes.most_common(1)[0][0]
        if doubt is None:
            return "."
        cause = f"{quoted(self.cell(*doubt))} could have a decimal mark or a thousands separator"
        ways = f"give {option('decimal', 'point')} or {option('decimal', 'comma')}"
        raise self.doubt(f"{cause}; {ways}", [{"decimal": "point"}, {"decimal": "comma"}], doubt[1])

    def _count_marks(self, column: int, votes: Counter[str]) -> int | None:
        """Add the column's evidence to the votes. Returns a row that reads differently with each mark."""
        plain = self.columns[column].plain(".")
        votes["."] += plain.proofs
        doubtful = None
        unproved = plain.doubts > 0 and not plain.proofs
        points_are_usual = self.delimiter != ";" and not (unproved and self._seems_grouped(column, plain))
        others = np.flatnonzero(np.isnan(plain.values) | (unproved and not points_are_usual))
        texts, codes = self.columns[column].take(others).coded()
        for code, text in enumerate(texts):
            mark = amounts.mark_shown_by(text, points_are_usual=points_are_usual)
            if mark == "?" and doubtful is None:
                doubtful = int(others[np.argmax(codes == code)])
            elif mark in (".", ","):
                votes[mark] += 1
        return doubtful

    def _seems_grouped(self, column: int, plain: Plain) -> bool:
        """Whether numbers such as 1.620 stand among bare ones below 1,000, as they do where points part thousands."""
        if plain.doubts >= np.count_nonzero(plain.values > 0) or np.fmax.reduce(plain.values) >= 1000:
            return False
        marked = [text for text in self.columns[column].coded().texts if "." in text]
        # A program that writes 630 with no decimals would not pad 1.62 with a zero.
        padded = any(text.endswith("0") for text in marked)
        return padded or self.delimiter != ","

    def cell(self, column: int, row: int) -> str:
        return self.columns[column].take(slice(row, row + 1)).coded().texts[0]

    def numbers(
        self, column: int, what: str, *, absent: float | None = None, signed: bool = False, hint: str = ""
    ) -> Floats:
        """The column's numbers. An empty cell, or a marker such as NA, becomes `absent` or is refused."""
        mark, cells = str(self.with_mark_of([column]).mark), self.columns[column]
        values = cells.plain(mark).values
        others = np.flatnonzero(np.isnan(values))
        texts, codes = cells.take(others).coded()
        found = [absent if amounts.is_absent(text) else amounts.amount(text, mark) for text in texts]
        if None in found:
            code = found.index(None)
            raise self.error(_complaint(what, texts[code], mark, hint), int(others[np.argmax(codes == code)]))
        values[others] = np.array(found)[codes]
        signs = list(dict.fromkeys(sign for text in texts if (sign := amounts.split_currency(text)[1])))
        if len(signs) > 1:
            code = next(code for code, text in enumerate(texts) if amounts.split_currency(text)[1] == signs[1])
            raise self.error(f"the {what} mixes the currencies {listing(signs)}", int(others[np.argmax(codes == code)]))
        if signs:
            self.currencies[column] = signs[0]
        if not signed and np.fmin.reduce(values) < 0:
            row = int(np.argmax(values < 0))
            raise self.error(f"the {what} is negative ({self.cell(column, row)})", row)
        return self._in_one_unit(values, column, what) if column in self.unit_columns else values

    def _in_one_unit(self, values: Floats, column: int, what: str) -> Floats:
        rows = np.flatnonzero(np.isfinite(values))
        texts, codes = self.columns[self.unit_columns[column]].take(rows).coded()
        units = list(map(unit_cells.bare, texts))
        named = [unit for unit in units if unit]
        if not named:
            return values
        if (found := unit_cells.factors(named)) is None:
            odd = next(unit for unit in named if unit_cells.factors([named[0], unit]) is None)
            cause = f"the {what} mixes {listing([named[0], odd])}, which cannot be converted; bring them to one"
            raise self.error(cause, int(rows[np.argmax(codes == units.index(odd))]))
        common, factors = found
        if "" in units and set(factors) != {1}:
            cause = f"the {what} has no unit, where other rows have {listing(named)}"
            raise self.error(cause, int(rows[np.argmax(codes == units.index(""))]))
        by_unit = dict(zip(named, factors, strict=True))
        for code, unit in enumerate(units):
            if unit:
                values[rows[codes == code]] = scaled(values[rows[codes == code]], by_unit[unit])
        self.currencies.setdefault(column, common)
        return values


def failure(what: str, cell: str) -> str:
    if cell == amounts.UNCALCULATED:
        return (
            f"the {what} is a formula that was never calculated; recalculate the workbook in a spreadsheet, and save it"
        )
    return f"the {what} is the spreadsheet error {cell}; mend its formula, or clear the cell if there is no such value"


def _complaint(what: str, cell: str, mark: str, hint: str) -> str:
    if amounts.is_failed(cell):
        return failure(what, cell)
    if amounts.is_absent(cell):
        return f"the {what} is {quoted(cell) if cell else 'empty'}{hint}"
    if amounts.is_number(cell):
        return (
            f"the {what} {quoted(cell)} does not use the decimal mark '{mark}' as the rest do; see {option('decimal')}"
        )
    return f"the {what} {quoted(cell)} is not a number"
