"""Find a table's header row, and which column plays which role."""

from collections import Counter

from fastlp.errors import UsageError, option, suggestion
from fastlp.io.tables.table import Table, normalised
from fastlp.io.text.numbers import local_number
from fastlp.names import listing


def _with_ids(*nouns: str) -> tuple[str, ...]:
    return tuple(noun + ending for noun in nouns for ending in ("", "_id", "_name"))


ROLES = {
    "site": _with_ids("site", "facility", "warehouse", "depot", "store"),
    "client": _with_ids("client", "customer"),
    "cost": ("cost", "distance", "time", "travel_time", "dist", "km", "minutes"),
    "weight": ("weight",),
    "demand": ("demand",),
    "open_cost": ("open_cost", "opening_cost", "fixed_cost", "setup_cost"),
    "capacity": ("capacity",),
    "id": (
        "id",
        "name",
        "city",
        "town",
        "place",
        "label",
        *_with_ids("client", "customer", "site", "facility", "store"),
    ),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
}
LAYOUTS = (("site", "client", "cost"), ("lat", "lon"), ("x", "y"))
_GEONAMES = {"id": "1", "lat": "5", "lon": "6"}


def parse_roles(text: str | None) -> dict[str, str]:
    roles = {}
    for part in filter(None, (text or "").split(",")):
        role, equals, column = (word.strip() for word in part.partition("="))
        role = normalised(role)
        role = (
            role
            if role in ROLES
            else next(
                (known for known in ("client", "site", "lat", "lon", "open_cost", "id") if role in ROLES[known]), role
            )
        )
        if not equals or role not in ROLES:
            raise UsageError(
                f"{option('columns')} takes role=column pairs, with roles {', '.join(ROLES)}; not '{part}'"
            )
        roles[role] = column
    return roles


def _is_number(cell: str) -> bool:
    return local_number(cell, ".") is not None or local_number(cell, ",") is not None


class Columns:
    """`roles` maps each role that the table has to its column. The table is left holding its data rows."""

    def __init__(self, table: Table, given: dict[str, str], *, strict: bool = True) -> None:
        self.table, first = table, table.rows[0]
        if len(first) == 19 and first[0].isdigit() and _is_number(first[4]) and _is_number(first[5]):
            given = _GEONAMES | given
        at = self._header_row(given)
        header, self.line = table.rows[at], table.lines[at]
        numeric = [int(given[role]) - 1 for role in ("cost", "lat", "x") if given.get(role, "").isdecimal()]
        headless = any(column < len(header) and _is_number(header[column]) for column in numeric)
        self.header = [str(column + 1) for column in range(len(header))] if headless else header
        self.roles = self._roles(self.header, given)
        for role, name in given.items():
            if strict and role not in self.roles:
                cause = (
                    f"there is no column '{name}' for {role}{suggestion(name, header)} (columns: {listing(header, 12)})"
                )
                raise table.source.error(cause, self.line)
        self._require_distinct(given)
        table.keep_from(at + (not headless), len(header))

    @property
    def layout(self) -> tuple[str, ...] | None:
        return _layout(self.roles)

    def _header_row(self, given: dict[str, str]) -> int:
        """The first row that names a layout, or else the first that is as full as the rows below."""
        rows = self.table.rows[:50]
        if not any(name.isdecimal() for name in given.values()):
            for at, row in enumerate(rows):
                if _layout(self._roles(row, given)):
                    return at
        usual = Counter(max(at for at, cell in enumerate(row, 1) if cell) for row in rows).most_common(1)[0][0]
        enough = 1 if usual == 1 else max(2, usual - 1)
        return next((at for at, row in enumerate(rows) if sum(map(bool, row)) >= enough), 0)

    @staticmethod
    def _roles(header: list[str], given: dict[str, str]) -> dict[str, int]:
        names, roles = [normalised(cell) for cell in header], {}
        for role, name in given.items():
            if name in header:
                roles[role] = header.index(name)
            elif normalised(name) in names:
                roles[role] = names.index(normalised(name))
            elif name.isdecimal() and 1 <= int(name) <= len(header):
                roles[role] = int(name) - 1
        taken = set(roles.values())
        for role, aliases in ROLES.items():
            found = [names.index(alias) for alias in aliases if alias in names and names.index(alias) not in taken]
            if found and role not in roles:
                roles[role] = found[0]
        return roles

    def _require_distinct(self, given: dict[str, str]) -> None:
        names = [normalised(cell) for cell in self.header]
        for role, column in self.roles.items():
            rivals = [
                cell
                for cell, name in zip(self.header, names, strict=True)
                if name == names[column] or (role == "cost" and name in ROLES[role])
            ]
            if (
                len(rivals) > 1
                and role not in given
                and (
                    role != "cost"
                    or (self.layout == LAYOUTS[0] and (names[column] != "cost" or names.count("cost") > 1))
                )
            ):
                choice = option("columns", f"{role}=NAME")
                cause = f"{listing(rivals)} could each be the {role}; choose with {choice} or its number"
                raise self.table.source.error(cause, self.line)


def _layout(roles: dict[str, int]) -> tuple[str, ...] | None:
    return next((layout for layout in LAYOUTS if all(role in roles for role in layout)), None)
