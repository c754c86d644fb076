"""Columns that mark sites as existing or forbidden."""

from dataclasses import replace

from fastlp.io.tables.columns import Columns
from fastlp.io.tables.headers import EXACT
from fastlp.io.text.numbers import quoted
from fastlp.problems.location import Location

_PLAIN = {"existing": "existing", "forbidden": "forbidden"} | dict.fromkeys(
    ("", "candidate", "new", "optional", "potential")
)
# These words could describe something else, and count only in a column that the user names.
_LOOSE = dict.fromkeys(("open", "fixed", "forced", "required", "current", "keep"), "existing") | dict.fromkeys(
    ("closed", "excluded", "banned", "forbid"), "forbidden"
)
_YES, _NO = ("1", "yes", "y", "true", "x"), ("", "0", "no", "n", "false")


def marks_by_row(columns: Columns) -> list[str | None]:
    """For each row: "existing", "forbidden" or None."""
    marks: list[str | None] = [None] * len(columns.table)
    for role in ("status", "existing", "forbidden"):
        for column in columns.find(role, EXACT):
            meanings = _PLAIN | _LOOSE if role == "status" else dict.fromkeys(_NO) | dict.fromkeys(_YES, role)
            cells = [cell.casefold() for cell in columns.table.texts(column)]
            if role == "status" and role not in columns.given and not {"existing", "forbidden"}.intersection(cells):
                continue
            columns.use(role, [column])
            for row, cell in enumerate(cells):
                if cell not in meanings:
                    wanted = "existing, forbidden, candidate or empty" if role == "status" else "yes or no"
                    raise columns.table.error(f"'{columns.header[column]}' must be {wanted}, not {quoted(cell)}", row)
                if marks[row] and meanings[cell] not in (None, marks[row]):
                    raise columns.table.error("a site cannot be both existing and forbidden", row)
                marks[row] = marks[row] or meanings[cell]
    return marks


def with_marks(location: Location, marks: list[str | None]) -> Location:
    """An existing site stays open."""
    if not any(marks):
        return location
    existing, forbidden = (
        tuple(site for site, mark in zip(location.sites, marks, strict=True) if mark == kind)
        for kind in ("existing", "forbidden")
    )
    return replace(location, existing=existing, force_open=existing, forbid=forbidden)
