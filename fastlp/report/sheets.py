"""The figures and the tables of a report, and how their numbers are shown."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from fastlp.report.text import distance, number, percent, share_reached

# The units of a share of 1 that is never rounded up, and of one that is never rounded down.
SHARE, GAP = "%", "gap"


class Figure(NamedTuple):
    """One that is `rough`, such as a mean distance, is shown to four digits."""

    label: str
    value: float
    unit: str = ""
    rough: bool = False

    @property
    def amount(self) -> str:
        if self.unit == SHARE:
            return share_reached(self.value)
        if self.unit == GAP:
            return percent(self.value) if self.value else "0%"
        return distance(self.value, None) if self.rough else number(self.value)

    @property
    def named_unit(self) -> str:
        return "" if self.unit in (SHARE, GAP) else self.unit


class Sheet(NamedTuple):
    """A table. A frame has the keys of `columns`, and a reader gets `heading`."""

    title: str
    columns: dict[str, Sequence[object]]
    units: Mapping[str, str] = {}
    # The user's own columns keep their headers, and their numbers, as they are.
    own: Collection[str] = ()
    headings: Mapping[str, str] = {}
    # What an empty cell of a column means.
    blanks: Mapping[str, str] = {}
    # The significant digits of a cell. Those before the point are all shown.
    digits: int = 4

    @property
    def height(self) -> int:
        return len(next(iter(self.columns.values())))

    def heading(self, column: str) -> str:
        if column in self.own:
            return column
        unit = self.units.get(column, "")
        words = self.headings.get(column) or column.replace("_", " ")
        words = words if words == "k" else words[0].upper() + words[1:]
        return words if unit in ("", SHARE, GAP) else f"{words} ({unit})"

    def is_as_given(self, column: str) -> bool:
        return column in ("latitude", "longitude", "x", "y", "z") or (column in self.own and self.digits == 4)

    def shown(self, column: str, value: object) -> str:
        if isinstance(value, str) or not isinstance(value, int | float):
            return self.blanks.get(column, "") if value is None else str(value)
        if self.is_as_given(column):
            return f"{value:.15g}"
        return Figure("", value, self.units.get(column, ""), rough=self.digits == 4).amount

    def worded(self, headings: Mapping[str, str], units: Mapping[str, str]) -> "Sheet":
        return self._replace(headings={**headings, **self.headings}, units={**units, **self.units})
