"""A matrix with margins: the rows and columns that hold costs, minimums and maximums."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Floats
from fastlp.core.names import Names, listing
from fastlp.io.models.words import (
    BLANKS,
    LIMITS,
    MARKS,
    OBJECTIVES,
    SIGNS,
    TICKS,
    Margin,
    could_name_a_thing,
    margin_of,
    side_named,
)
from fastlp.io.tables import amounts
from fastlp.io.tables.columns import Columns
from fastlp.io.tables.headers import ID_LIKE, parsed

Kinds = dict[int, Margin | None]


class Axis(NamedTuple):
    """The rows or the columns: every label, the places of the matrix's own, and those of each kind of margin."""

    labels: list[str]
    own: list[int]
    margins: dict[Margin, list[int]]

    @classmethod
    def of(cls, labels: list[str], kinds: Kinds) -> "Axis":
        margins: dict[Margin, list[int]] = {}
        for at, kind in kinds.items():
            if kind is not None:
                margins.setdefault(kind, []).append(at)
        return cls(labels, [at for at, kind in kinds.items() if kind is None], margins)

    def has(self, kinds: tuple[Margin, ...]) -> bool:
        return any(kind in self.margins for kind in kinds)

    def names(self, noun: str) -> Names:
        return Names.of((self.labels[at] for at in self.own), noun)


def _without_namesakes(labels: list[str], kinds: Kinds, crossing: Kinds, has_cell: Callable[[int, int], bool]) -> Kinds:
    """A product called "Budget desk" is no limit. It has a profit, where a limit leaves the other margins empty."""

    def is_thing(at: int, kind: Margin) -> bool:
        telling = OBJECTIVES if kind in OBJECTIVES else OBJECTIVES + LIMITS
        in_margin = any(has_cell(at, other) for other, its in crossing.items() if its in telling)
        return in_margin and any(has_cell(at, other) for other, its in crossing.items() if its is None)

    return kinds | {
        at: None for at, kind in kinds.items() if kind and could_name_a_thing(labels[at]) and is_thing(at, kind)
    }


def _share(cell: str) -> float:
    found = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?%", cell)
    return float(found[1].replace(",", ".")) / 100 if found else np.nan


def is_entry(cell: str) -> bool:
    return cell.casefold() in MARKS or amounts.is_number(cell.removesuffix("%").strip())


@dataclass(frozen=True)
class Grid:
    """The first column of names labels the rows. Other columns of nothing but words describe them, and are not used."""

    columns: Columns

    @cached_property
    def _filled(self) -> list[int]:
        table = self.columns.table
        return [at for at, title in enumerate(self.columns.header) if title or table.kind(at) != "empty"]

    @cached_property
    def label_column(self) -> int:
        index = self.columns.table.index
        if named := self.columns.given.get("id") or ([index.column] if index and index.named else []):
            return named[0]
        first, title = self._filled[0], self.columns.header[self._filled[0]]
        if not title or side_named(title) or ID_LIKE.fullmatch(parsed(title).stem):
            return first
        return next((at for at in self._filled if self._has_names(at)), first)

    def _has_names(self, column: int) -> bool:
        cells = self.columns.table.sample(column)
        names = [cell for cell in cells if cell and not (is_entry(cell) or cell.casefold() in BLANKS or cell in SIGNS)]
        return 2 * len(names) > len(cells) or any(margin_of(name) in LIMITS for name in names)

    @property
    def corner(self) -> str:
        return self.columns.header[self.label_column]

    @cached_property
    def _texts(self) -> dict[int, list[str]]:
        """What each column of text holds."""
        table = self.columns.table
        others = [at for at in self._filled if at != self.label_column and at not in self.columns.aside]
        return {at: list(filter(None, table.coded(at).texts)) for at in others if table.kind(at) == "text"}

    @cached_property
    def signs(self) -> dict[int, dict[int, Margin]]:
        """For a column that follows one of signs such as <=, the kind of limit that it holds in each row."""
        found = {}
        for at, following in pairwise(self._filled):
            if at in self._texts and set(self._texts[at]) <= SIGNS.keys():
                found[following] = {row: SIGNS[sign] for row, sign in enumerate(self.columns.table.texts(at)) if sign}
        return found

    @cached_property
    def _word_columns(self) -> list[int]:
        """One with a limit is a property whatever it holds, so that a cell that cannot be read is refused."""
        table = self.columns.table
        wordy = [at for at, texts in self._texts.items() if not any(map(is_entry, texts))]
        wordy = [at for at in wordy if not set(map(str.casefold, self._texts[at])) <= BLANKS]
        labels = table.texts(self.label_column) if wordy else []
        rows = [row for row, label in enumerate(labels) if margin_of(label) in LIMITS and not could_name_a_thing(label)]
        return [at for at in wordy if not any(re.search(r"\d", table.cell(at, row)) for row in rows)]

    @cached_property
    def _axes(self) -> tuple[Axis, Axis]:
        columns, table = self.columns, self.columns.table
        left_out = {
            self.label_column,
            *self._word_columns,
            *columns.aside,
            *([table.index.column] if table.index else []),
        }
        across: Kinds = {at: margin_of(columns.header[at]) for at in self._filled if at not in left_out}
        # A margin's label may stand in any column of words, next to its numbers.
        labels = table.texts(self.label_column)
        for column in self._word_columns if "" in labels else ():
            labels = [own or other for own, other in zip(labels, table.texts(column), strict=True)]
        down: Kinds = {at: margin_of(label) for at, label in enumerate(labels) if not columns.ignores(label)}
        roles: dict[str, Margin] = {"cost": "cost", "value": "value", "need": "min"}
        named: Kinds = {at: margin for role, margin in roles.items() for at in columns.given.get(role, ())}
        named |= {at: across.get(at) if across.get(at) in LIMITS else "equal" for at in self.signs}
        sure = {
            at: None if kind in LIMITS and could_name_a_thing(columns.header[at]) else kind
            for at, kind in across.items()
        }
        down = _without_namesakes(labels, down, sure | named, lambda row, column: bool(table.cell(column, row)))
        across = _without_namesakes(columns.header, across, down, lambda column, row: bool(table.cell(column, row)))
        return Axis.of(labels, down), Axis.of(columns.header, across | named)

    @property
    def down(self) -> Axis:
        return self._axes[0]

    @property
    def across(self) -> Axis:
        return self._axes[1]

    def unused(self) -> list[str]:
        """What was not used, as a clause."""
        described = [at for at in self._word_columns if not set(self._texts[at]) <= SIGNS.keys()]
        titles = [self.columns.header[at] for at in (*described, *self.columns.aside)]
        titles += [axis.labels[at] for axis in self._axes for at in axis.margins.get("total", ())]
        return [f"not used: {listing(titles, 8)}"] if titles else []

    @cached_property
    def _numbers(self) -> tuple[Floats, Flags]:
        """The cells, and which of them end in a percent sign."""
        table = self.columns.table
        places = [*self.across.own, *(at for some in self.across.margins.values() for at in some)]
        if "" in self.down.labels:
            raise table.error("this row has no label", self.down.labels.index(""))
        table.require_calculated(table.coded(self.label_column), "label")
        table = table.with_mark_of(places)
        # Beside ticks, a cross means no.
        marks = MARKS - {"x"} if any(TICKS.intersection(texts) for texts in self._texts.values()) else MARKS
        cells = np.full((len(table), len(self.columns.header)), np.nan, order="F")
        in_percent = np.zeros(cells.shape, dtype=bool, order="F")
        for column in places:
            cells[:, column] = table.columns[column].plain(str(table.mark)).values
            others = np.flatnonzero(np.isnan(cells[:, column]) | (cells[:, column] < 0))
            texts, codes = table.columns[column].take(others).coded()
            shares = [_share(text) for text in texts]
            cells[others, column] = np.where([text.casefold() in marks for text in texts], 1.0, shares)[codes]
            in_percent[others, column] = ~np.isnan(shares)[codes]
            is_word = np.array([text.casefold() in MARKS | BLANKS or not text for text in texts], dtype=bool)
            if len(rest := others[~is_word[codes] & ~in_percent[others, column]]):
                what = f"entry under '{self.columns.header[column]}'"
                cells[rest, column] = table.take(rest).numbers(column, what, absent=np.nan)
        self._require_whole_rows()
        return cells, in_percent

    def percent_lines(self, axis: Axis) -> list[int]:
        """The rows or the columns that hold a percent sign."""
        return np.flatnonzero(self._numbers[1].any(axis=1 if axis is self.down else 0)).tolist()

    @cached_property
    def cells(self) -> Floats:
        """The whole table as numbers, with 1 for a mark and NaN for an empty cell.

        Under "Max %", 50 is a half where it limits a thing that has a cost, or a property that is written as 9%.
        """
        cells, in_percent = self._numbers
        for edge, crossing, lines, signed in (
            (self.down, self.across, cells, in_percent),
            (self.across, self.down, cells.T, in_percent.T),
        ):
            for at in (at for kind in LIMITS for at in edge.margins.get(kind, ()) if "%" in edge.labels[at]):
                are_things = edge.has(OBJECTIVES) and np.any(lines[at] > 1)
                places = [
                    place
                    for place in (crossing.own if are_things else self.percent_lines(crossing))
                    if not signed[at, place]
                ]
                lines[at, places] /= 100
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
