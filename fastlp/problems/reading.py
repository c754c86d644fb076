"""How a table was read, so that the user can see that it was read as they meant."""

from dataclasses import dataclass

from fastlp.core.names import listing

_LAYOUTS = {
    "long": "a long table of pairs",
    "wide": "a wide matrix, clients down and sites across",
    "wide-transposed": "a wide matrix, sites down and clients across",
    "triangular": "a triangular chart, the same both ways",
    "points": "points",
}
# The role of a column or a row that the user set aside.
IGNORED = "ignored"
# How the clause starts that gives the factor by which the weights were converted.
CONVERTED = "weights times"
_IDS = ("id", "client", "site")


@dataclass(frozen=True)
class Column:
    """`kind` is "number", "text" or "empty". A column with no `role` was not used."""

    number: int
    name: str
    kind: str
    role: str | None
    unit: str
    example: str

    @property
    def title(self) -> str:
        return self.name or f"column {self.number}"


@dataclass(frozen=True, kw_only=True)
class TableReading:
    """`holds` is "clients", "sites", "weights", "network", "plants" or "lanes".

    `described` says what the columns alone do not. `labels` gives the role of each cell that names a matrix's row or
    its costs. `system` is the reference system of plane coordinates, and `encoding` that of a text which was not UTF-8.
    """

    holds: str
    rows: int
    columns: tuple[Column, ...]
    layout: str | None = None
    sheet: str | None = None
    distances: str | None = None
    described: tuple[str, ...] = ()
    labels: tuple[tuple[str, str], ...] = ()
    system: str | None = None
    encoding: str | None = None
    # The option that would take the weights from a likely column, if the clients have none.
    weight_hint: str | None = None

    @property
    def unused_numbers(self) -> list[str]:
        return [column.title for column in self.columns if column.role is None and column.kind == "number"]

    @property
    def titles(self) -> list[str]:
        return [*(column.name for column in self.columns), *(label for _, label in self.labels)]

    def title_of(self, role: str) -> str | None:
        """The header or label of what has that role, with any currency sign that its cells carry."""
        for column in self.columns:
            if column.role == role:
                return (
                    column.name
                    if column.unit.casefold() in column.name.casefold()
                    else f"{column.name} ({column.unit})"
                )
        return dict(self.labels).get(role)

    def roles(self) -> list[str]:
        """Each role in a few words, as in "weight from 'pop'"; those whose column has their own name come together."""
        plain, by_role = [], dict[str, list[str]]()
        for column in self.columns:
            sign = f" in {column.unit}" if column.unit.casefold() not in column.name.casefold() else ""
            if column.name == column.role and not sign:
                plain.append(column.name)
            elif column.role not in (None, "costs", IGNORED):
                title = f"'{column.name}'" if column.name else column.title
                by_role.setdefault(str(column.role).replace("_", " "), []).append(title + sign)
        found = [
            f"{role} from {' + '.join(titles[:6])}{' + ...' * (len(titles) > 6)}" for role, titles in by_role.items()
        ]
        return [f"column{'s' * (len(plain) > 1)} {', '.join(plain)}", *found] if plain else found

    def clauses(self) -> list[str]:
        unnamed = (
            self.holds != "network"
            and self.layout in (None, "points")
            and not any(column.role in _IDS for column in self.columns)
        )
        found = [*(["ids are row numbers"] if unnamed else []), *self.roles(), *self.described]
        ignored = [column.title for column in self.columns if column.role == IGNORED]
        ignored += [label for role, label in self.labels if role == IGNORED]
        if ignored:
            found.append(f"ignored: {listing(ignored, 8)}")
        if self.unused_numbers:
            found.append(f"numbers not used: {listing(self.unused_numbers, 8)}")
        if self.encoding:
            found.append(f"text in {self.encoding}")
        return found


def in_one_line(readings: tuple[TableReading, ...], clients: int, sites: int) -> str:
    """The first reading is that of the clients' table."""
    main = readings[0]
    what = "Read" if main.sheet is None else f"Read sheet '{main.sheet}'"
    counts = " and ".join(
        f"{count:,} {noun}{'s' * (count != 1)}" for count, noun in ((clients, "client"), (sites, "site"))
    )
    weighted = any(column.role == "weight" for reading in readings for column in reading.columns)
    weighted |= any(clause.startswith("weight") for reading in readings for clause in reading.described)
    clauses = [counts, *main.clauses(), *([] if weighted else ["every weight 1"]), str(main.distances)]
    others = [f" The {other.holds} table: {'; '.join(other.clauses())}." for other in readings[1:]]
    return f"{what} as {_LAYOUTS[str(main.layout)]}: {'; '.join(clauses)}.{''.join(others)}"
