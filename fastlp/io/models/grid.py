"""A matrix with margins: the rows and columns that hold costs, minimums and maximums."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import Names
from fastlp.io.models.words import BLANKS, MARKS, Margin, margin_of
from fastlp.io.tables import amounts
from fastlp.io.tables.columns import Columns


class Axis(NamedTuple):
    """The rows or the columns: every label, the places of the matrix's own, and those of each kind of margin."""

    labels: list[str]
    own: list[int]
    margins: dict[Margin, list[int]]

    def names(self, noun: str) -> Names:
        return Names.of((self.labels[at] for at in self.own), noun)


def _axis(labels: list[str], places: list[int], named: dict[int, Margin]) -> Axis:
    kinds = {at: named.get(at) or margin_of(labels[at]) for at in places}
    margins: dict[Margin, list[int]] = {}
    for at, kind in kinds.items():
        if kind is not None:
            margins.setdefault(kind, []).append(at)
    return Axis(labels, [at for at, kind in kinds.items() if kind is None], margins)


@dataclass(frozen=True)
class Grid:
    """The first column labels the rows. Other columns of text describe them, and are not used."""

    columns: Columns

    def _is_marked(self, column: int) -> bool:
        cells = {cell.casefold() for cell in self.columns.table.sample(column)}
        return bool(cells) and all(cell in MARKS | BLANKS or amounts.is_number(cell) for cell in cells)

    @cached_property
    def _filled(self) -> list[int]:
        table = self.columns.table
        return [at for at, title in enumerate(self.columns.header) if title or table.kind(at) != "empty"]

    @cached_property
    def label_column(self) -> int:
        index = self.columns.table.index
        return (self.columns.given.get("id") or [index.column if index and index.named else self._filled[0]])[0]

    @cached_property
    def text_columns(self) -> list[int]:
        table = self.columns.table
        others = [at for at in self._filled if at != self.label_column]
        return [at for at in others if table.kind(at) == "text" and not self._is_marked(at)]

    @cached_property
    def across(self) -> Axis:
        columns, index = self.columns, self.columns.table.index
        left_out = {self.label_column, *self.text_columns, *columns.aside, *([index.column] if index else [])}
        roles: dict[str, Margin] = {"cost": "cost", "value": "value", "need": "min"}
        named = {at: margin for role, margin in roles.items() for at in columns.given.get(role, ())}
        return _axis(columns.header, [at for at in self._filled if at not in left_out], named)

    @cached_property
    def down(self) -> Axis:
        """A margin's label may stand in any column of text, next to its numbers."""
        table = self.columns.table
        labels = table.texts(self.label_column)
        for column in self.text_columns if "" in labels else ():
            labels = [own or other for own, other in zip(labels, table.texts(column), strict=True)]
        return _axis(labels, [at for at, label in enumerate(labels) if not self.columns.ignores(label)], {})

    @cached_property
    def cells(self) -> Floats:
        """The whole table as numbers, with 1 for a mark and NaN for an empty cell."""
        table = self.columns.table
        places = [*self.across.own, *(at for some in self.across.margins.values() for at in some)]
        if "" in self.down.labels:
            raise table.error("this row has no label", self.down.labels.index(""))
        table = table.with_mark_of(places)
        cells = np.full((len(table), len(self.columns.header)), np.nan, order="F")
        for column in places:
            cells[:, column] = table.columns[column].plain(str(table.mark)).values
            others = np.flatnonzero(np.isnan(cells[:, column]) | (cells[:, column] < 0))
            texts, codes = table.columns[column].take(others).coded()
            marks = np.array([1.0 if text.casefold() in MARKS else np.nan for text in texts])
            is_word = np.array([text.casefold() in MARKS | BLANKS or not text for text in texts], dtype=bool)[codes]
            cells[others, column] = marks[codes]
            if len(rest := others[~is_word]):
                what = f"entry under '{self.columns.header[column]}'"
                cells[rest, column] = table.take(rest).numbers(column, what, absent=np.nan)
        self._require_whole_rows()
        return cells

    def _require_whole_rows(self) -> None:
        table = self.columns.table
        lacking = table.columns[max(self.across.own, default=0)].lacking()[self.down.own]
        if lacking.any():
            row = self.down.own[int(np.argmax(lacking))]
            raise table.error("this row has fewer cells than the header; give it an empty cell for each blank", row)

    @cached_property
    def matrix(self) -> Floats:
        return self.cells[np.ix_(self.down.own, self.across.own)]

    @property
    def is_incidence(self) -> bool:
        return bool(self.matrix.size and np.all(np.isnan(self.matrix) | (self.matrix == 0) | (self.matrix == 1)))
