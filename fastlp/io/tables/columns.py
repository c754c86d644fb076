"""Find a table's header row, and which column plays which role."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.errors import InputError, UsageError, option, suggestion
from fastlp.core.names import listing
from fastlp.io.tables import headers, unit_cells
from fastlp.io.tables.amounts import is_absent, is_number
from fastlp.io.tables.cells import Coded
from fastlp.io.tables.headers import EXACT, QUALIFIED, ROLES, normalised
from fastlp.io.tables.table import Table
from fastlp.problems.reading import IGNORED, Column

Roles = Mapping[str, str]
# In --columns, the id of a table that has none.
NO_ID = "none"
_SEVERAL = ("id", "client", "site", "coordinates")
_HEADER_ROWS = 50


def parse_roles(text: str | None, given_by: str = "columns") -> dict[str, str]:
    """A header may hold a comma, so only one that comes before the next role parts two pairs."""
    roles: dict[str, str] = {}
    for part in filter(None, re.split(r",(?=[^,=]*=|\s*$)", text or "")):
        role, equals, column = (word.strip() for word in part.partition("="))
        role = normalised(role)
        if role not in ROLES:
            synonyms = ("client", "site", "lat", "lon", "open_cost", "id")
            role = next((known for known in synonyms if role in ROLES[known]), role)
        if not equals or role not in ROLES:
            raise UsageError(f"{option(given_by)} takes role=column pairs, with roles {', '.join(ROLES)}; not '{part}'")
        if roles.setdefault(role, column) != column:
            raise UsageError(f"{option(given_by)} gives the role {role} twice")
    return roles


def _place(name: str, header: Sequence[str]) -> int | None:
    if name in header:
        return header.index(name)
    plain = [normalised(cell) for cell in header]
    if normalised(name) and normalised(name) in plain:
        return plain.index(normalised(name))
    # A row of units may have added to the header.
    stems = [normalised(cell.rpartition(" (")[0]) for cell in header]
    if normalised(name) and not name.isdecimal() and stems.count(normalised(name)) == 1:
        return stems.index(normalised(name))
    return int(name) - 1 if name.isdecimal() and 1 <= int(name[:18]) <= len(header) else None


def located(role: str, name: str, header: Sequence[str]) -> list[int] | None:
    """The columns that the user means. Ids and coordinates may take several, joined by plus signs."""
    if (place := _place(name, header)) is not None:
        return [place]
    if role == "id" and name.casefold() == NO_ID:
        return []
    places = [_place(part.strip(), header) for part in name.split("+")]
    return [place for place in places if place is not None] if role in _SEVERAL and None not in places else None


def with_header(table: Table, given: Roles, names_a_layout: Callable[[list[str]], bool]) -> Table:
    """The table below its first row that names a layout, or else below the first that is as full as the rest."""
    if table.header is not None:
        return table
    rows = table.top(_HEADER_ROWS)
    by_number = [int(part[:18]) - 1 for name in given.values() for part in name.split("+") if part.isdecimal()]
    at = None if by_number else next((at for at, row in enumerate(rows) if names_a_layout(row)), None)
    if at is None:
        lengths = (max((at for at, cell in enumerate(row, 1) if cell), default=0) for row in rows)
        margin = min(next((at for at, cell in enumerate(row) if cell), 0) for row in rows)
        usual = max(Counter(lengths).items(), key=lambda item: item[::-1])[0] - margin
        enough = 1 if usual == 1 else max(2, usual - 1)
        at = next((at for at, row in enumerate(rows) if sum(map(bool, row)) >= enough), 0)
        if at + 2 < len(rows) and unit_cells.is_unit_row(rows[at]) and _could_be_header(rows[at + 1], rows[at]):
            at += 1
    numeric = [given[role].split("+")[0] for role in ("cost", "lat", "x", "coordinates", "weight") if role in given]
    places = [int(name[:18]) - 1 for name in numeric[:1] if name.isdecimal()]
    headless = any(0 <= place < len(rows[at]) and is_number(rows[at][place]) for place in places)
    body = table.below(at, headed=not headless)
    if headless:
        return body
    if len(body) > 1 and (titled := _with_units(body.take(slice(1, None)), body.top(1)[0])) is not None:
        return titled
    titled = _with_units(body, rows[at - 1]) if at else None
    return body if titled is None else titled


def _could_be_header(row: list[str], units: list[str]) -> bool:
    titles = [title for title, unit in zip(row, units, strict=True) if unit]
    return all(title[:1].isalpha() and not unit_cells.is_unit(title) and not is_absent(title) for title in titles)


def _with_units(table: Table, row: list[str]) -> Table | None:
    """The table with the row taken into its headers, if it gives units to columns of numbers and says nothing else."""
    if not unit_cells.is_unit_row(row):
        return None
    header = list(table.names)
    units = {at: unit_cells.bare(cell) for at, cell in enumerate(row[: len(header)]) if not unit_cells.is_label(cell)}
    units = {at: unit for at, unit in units.items() if unit and (at or unit != "units" or table.kind(0) != "text")}
    if not units or any(table.kind(at) == "text" for at in units):
        return None
    for at, unit in units.items():
        own = headers.parsed(header[at]).unit
        if not own:
            header[at] = f"{header[at]} ({unit})"
        elif (found := unit_cells.factors([own, unit])) is None or set(found[1]) != {1}:
            raise table.error(f"the row of units gives '{header[at]}' another unit, '{unit}'")
    return replace(table, header=header)


class Columns:
    """A table with its header, and a record of what each column has been used for.

    The user must find the roles that are `given`. Those in `shared` were meant for any of several tables.
    The columns that the words of `ignored` name can have no role.
    """

    def __init__(
        self,
        table: Table,
        given: Roles,
        shared: Roles | None = None,
        given_by: str = "columns",
        ignored: Sequence[str] = (),
    ) -> None:
        self.table, self.header, self.given_by = table, list(table.names), given_by
        self.given: dict[str, list[int]] = {}
        self.uses: dict[int, str] = {}
        self.consulted: set[str] = set()
        for role, name in {**(shared or {}), **given}.items():
            if (places := located(role, name, self.header)) is not None:
                self.given[role] = places
            elif role in given:
                raise self.no_such_column(role, name)
        self.ignored = ignored
        self.as_typed = {**(shared or {}), **given} if given_by == "columns" else dict(given)
        self._set_ignored_aside()
        table.require_titles(self.free())
        self._link_units()

    def _link_units(self) -> None:
        links: dict[int, int] = {}
        found = [at for at in self.free() if unit_cells.could_hold_units(self.header[at])]
        # The longer header, as in demand_unit, says more exactly what it is for, and so comes last.
        for at in sorted(found, key=lambda at: "_" in headers.parsed(self.header[at]).stem):
            if self.table.kind(at) == "text":
                measured = unit_cells.measured_by(self.header[at], self.table.sample(at), self.header, self.given)
                links |= {column: at for column in measured if self.table.kind(column) == "number"}
        if links:
            self.use("units", links.values())
            self.table = replace(self.table, unit_columns=links)

    def _set_ignored_aside(self) -> None:
        """A column that the user gives a role goes by that role, whatever its header says."""
        named = {column for places in self.given.values() for column in places}
        self.aside = {at for at, title in enumerate(self.header) if at not in named and self.ignores(title)}
        for role in [role for role in self.given if role in headers.IGNORABLE and self.ignores(role)]:
            self.aside.update(self.given[role])
            self.given[role] = []
            self.consulted.add(role)

    def ignores(self, title: str) -> bool:
        return any(headers.is_meant(word, title) for word in self.ignored)

    def with_roles(self, **roles: str) -> dict[str, object]:
        """The choice that adds these roles to those that were given."""
        return {self.given_by: ",".join(f"{role}={name}" for role, name in (self.as_typed | roles).items())}

    def without(self, title: str) -> dict[str, object]:
        """The choice that sets this column or row aside too."""
        return {"ignore": ",".join([*self.ignored, normalised(title)])}

    def ignoring(self, title: str = "COLUMN") -> str:
        """The option that would set a column or row aside too."""
        return option("ignore", ",".join([*self.ignored, title if title == "COLUMN" else normalised(title)]))

    def refuse_total(self) -> None:
        last = len(self.table) - 1
        cells = (self.table.cell(column, last) for column in range(len(self.header)))
        if last > 0 and headers.TOTAL.fullmatch(normalised(next(filter(None, cells), ""))):
            raise self.table.error("the last row is a total, not data; delete it", last)

    def no_such_column(self, role: str, name: str) -> InputError:
        missing = next(part for part in (*name.split("+"), name) if _place(part.strip(), self.header) is None)
        cause = f"there is no column '{missing}' for {role}{suggestion(missing, self.header)}"
        return self.table.error(f"{cause} (columns: {listing(self.header, 12)})")

    def choice(self, **roles: str) -> str:
        """The option that would give these roles."""
        return option(self.given_by, ",".join(f"{role}={name}" for role, name in roles.items()))

    def name(self, column: int) -> str:
        """What the user would call it in an option."""
        title = self.header[column]
        return title if title and self.header.count(title) == 1 else str(column + 1)

    def free(self) -> list[int]:
        """The columns that may still be given a use."""
        return [at for at in self.unused() if at not in self.aside]

    def unused(self) -> list[int]:
        """The columns that have no use yet, and are no frame's index."""
        taken = {column for places in self.given.values() for column in places} | self.uses.keys()
        if self.table.index is not None:
            taken.add(self.table.index.column)
        return [at for at in range(len(self.header)) if at not in taken]

    def matching(self, pattern: re.Pattern[str]) -> list[int]:
        return [at for at in self.free() if pattern.fullmatch(headers.parsed(self.header[at]).stem)]

    def _fits(self, role: str, grade: int) -> list[tuple[tuple[int, int], int]]:
        columns = self.free()
        if (index := self.table.index) is not None and index.named and index.column not in self.uses:
            columns += [index.column] if role in ("site", "client") else []
        found = ((headers.fit(self.header[at], role), at) for at in columns)
        return sorted((fit, at) for fit, at in found if fit is not None and fit[0] <= grade)

    def fitting(self, role: str) -> list[int]:
        """Every free column whose header could name that role."""
        return [column for _, column in self._fits(role, QUALIFIED)]

    def has(self, *roles: str, grade: int = QUALIFIED) -> bool:
        return all(role in self.given or self._fits(role, grade) for role in roles)

    def find(self, role: str, grade: int = QUALIFIED) -> list[int]:
        """The columns for a role, if there are any. Two that fit it equally well are refused."""
        self.consulted.add(role)
        if role in self.given:
            return self.given[role]
        fits = self._fits(role, grade)
        if not fits:
            return []
        best, first = fits[0]
        # Of a time and a distance, neither is more of a cost.
        any_cost = role == "cost" and best != (EXACT, 0)
        rivals = [at for fit, at in fits if fit == best or (any_cost and fit[0] == best[0])]
        if len(rivals) > 1:
            cause = f"{listing([self.header[at] for at in rivals])} could each be the {role.replace('_', ' ')}"
            choices = [self.with_roles(**{role: self.name(at)}) for at in rivals]
            raise self.table.doubt(f"{cause}; choose with {self.choice(**{role: 'NAME'})} or its number", choices)
        return [first]

    def claim(self, role: str, grade: int = QUALIFIED) -> list[int]:
        columns = self.find(role, grade)
        self.use(role, columns)
        return columns

    def use(self, role: str, columns: Iterable[int]) -> None:
        for column in columns:
            self.uses.setdefault(column, role)

    def settle_mark(self, columns: Sequence[int], small: Sequence[int] = ()) -> None:
        self.table = self.table.with_mark_of(columns, small)

    def ids(self, columns: Sequence[int], what: str | None = None) -> Coded:
        """The ids in one column, or those of several joined by commas."""
        if len(columns) == 1:
            return self.table.coded(columns[0], what)
        parts = [self.table.labels(column, what) if what else self.table.texts(column) for column in columns]
        found = Coded.of(", ".join(filter(None, row)) for row in zip(*parts, strict=True))
        if what and "" in found.texts:
            raise self.table.error(f"the {what} is empty", int(np.argmax(found.codes == found.texts.index(""))))
        return found

    def numbers(self, column: int, what: str, *, absent: float | None = None, hint: str = "") -> Floats:
        """A row that ends before this column may have been cut, or have lost a cell. `absent` is for empty ones."""
        lacking = self.table.columns[column].lacking()
        if lacking[-1] and not lacking[:-1].any():
            raise self.table.error(f"the last row ends before its {what}; is the file cut short?", len(lacking) - 1)
        if absent == np.inf and lacking.any():
            cause = f"this row ends before its {what}; for no limit, end it with an empty cell"
            raise self.table.error(cause, int(np.argmax(lacking)))
        return self.table.numbers(column, what, absent=absent, hint=hint)

    def per_id(self, column: int, what: str, ids: Coded, default: float | None = None) -> Floats:
        """A value that the table repeats on the rows of one id. Some of them may leave it empty."""
        names, codes = ids.texts, ids.codes[: len(self.table)]
        values = self.numbers(column, what, absent=np.nan)
        given = np.flatnonzero(~np.isnan(values))[::-1]
        settled = np.full(len(names), np.nan if default is None else float(default))
        settled[codes[given]] = values[given]
        expected = settled[codes]
        wrong = np.isnan(expected) | ((values != expected) & ~np.isnan(values))
        if wrong.any():
            row = int(np.argmax(wrong))
            cause = "is empty" if np.isnan(values[row]) else f"is {values[row]:g} here, but {expected[row]:g} above"
            raise self.table.error(f"the {what} of '{names[codes[row]]}' {cause}", row)
        if np.isnan(settled).any():
            raise self.table.error(f"no row gives the {what} of '{names[int(np.argmax(np.isnan(settled)))]}'")
        return settled

    def unit(self, column: int) -> str:
        return self.table.currencies.get(column) or headers.parsed(self.header[column]).unit

    def described(self) -> tuple[Column, ...]:
        """Every column that holds anything, with its use."""
        found = []
        for at, title in enumerate(self.header):
            if at not in self.uses and self.table.index is not None and at == self.table.index.column:
                continue
            kind = self.table.kind(at)
            if title or at in self.uses or kind != "empty":
                example = self.table.cell(at, 0)
                role = self.uses.get(at, IGNORED if at in self.aside else None)
                found.append(Column(at + 1, title, kind, role, self.unit(at), example))
        return tuple(found)
