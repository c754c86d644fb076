"""Columns that mark sites as existing or forbidden."""

import re
from dataclasses import replace

from fastlp.core.arrays import Ints
from fastlp.core.errors import DoubtError, option
from fastlp.core.names import listing
from fastlp.io.tables import amounts, headers
from fastlp.io.tables.columns import Columns
from fastlp.io.tables.headers import EXACT
from fastlp.io.text.numbers import quoted
from fastlp.problems.location import Location

Meanings = dict[str, str | None]

_CANDIDATE = (
    "candidate",
    "new",
    "optional",
    "potential",
    "consider",
    "proposed",
    "possible",
    "chosen",
    "available",
    "ok",
)
_SURE: Meanings = (
    dict.fromkeys(("", *_CANDIDATE))
    | dict.fromkeys(("existing", "required", "forced", "force_open", "must_open", "mandatory", "locked_in"), "existing")
    | dict.fromkeys(("closable", "closeable", "may_close", "can_close"), "closable")
    | dict.fromkeys(("forbidden", "forbid", "exclude", "excluded", "banned", "locked_out"), "forbidden")
)
# These may tell only how things are today. They count beside a word for a candidate, or in a column that is named.
_LOOSE: Meanings = {
    **dict.fromkeys(("open", "fixed", "current", "keep", "include", "active"), "existing"),
    **dict.fromkeys(("closed", "inactive", "unavailable"), "forbidden"),
}
# ArcGIS's codes. Its 2 is a competitor, for which there is no place here.
_FACILITY_TYPES: Meanings = {"0": None, "1": "existing", "3": None}
_YES, _NO = ("1", "yes", "y", "true", "x"), ("0", "no", "n", "false")
_KIND = re.compile(r"(?:\w+_)?(?:type|kind|category|class|role|status|state|stage)")
_MAY_OPEN = re.compile(r"(?:is_)?(?:site_)?(?:candidate|eligible|available|allowed|permitted)(?:_site)?|can_open")
_NOUN = re.compile(rf"_(?:location|{'|'.join(headers.SITE_NOUNS + headers.OTHER_SITE_NOUNS)})$")
# So many rows show whether a column under any other header holds nothing but such words.
_SAMPLE = 50


def marks_by_row(columns: Columns) -> list[str | None]:
    """For each row: "existing", "closable", "forbidden" or None. Empty if no column says."""
    marks: list[str | None] = []
    for column, meanings in _marking_columns(columns).items():
        columns.table.require_calculated(columns.table.coded(column), "status")
        marks = marks or [None] * len(columns.table)
        for row, word in enumerate(_words(columns, column)):
            if word not in meanings:
                raise _unknown(columns, column, row, meanings)
            said = {marks[row], meanings[word]} - {None}
            if len(said) > 1 and "forbidden" in said:
                raise columns.table.error("a site cannot be both existing and forbidden", row)
            marks[row] = "closable" if "closable" in said else marks[row] or meanings[word]
    return marks


def marks_by_site(columns: Columns, sites: Ints, names: list[str]) -> list[str | None]:
    """For a table with many rows to a site. `sites` gives each row's."""
    marks = marks_by_row(columns)
    if not any(marks):
        return []
    found = {site: mark for site, mark in zip(sites.tolist(), marks, strict=True) if mark}
    for row, (site, mark) in enumerate(zip(sites.tolist(), marks, strict=True)):
        # Only a site can exist, so one row may say that for all. What is forbidden might be a single pair.
        if mark != found.get(site) and "forbidden" in (mark, found[site]):
            cause = f"site '{names[site]}' is forbidden in only some of its rows; an empty cost forbids one pair"
            raise columns.table.error(cause, row)
    return [found.get(site) for site in range(len(names))]


def says_yes_or_no(header: str) -> bool:
    """Whether a column of ones and zeros under this header marks sites, and holds no costs."""
    return any(headers.fit(header, role) for role in ("status", "existing", "forbidden"))


def _plain(cell: str) -> str:
    return "" if amounts.is_absent(cell) else _NOUN.sub("", headers.normalised(cell))


def _words(columns: Columns, column: int) -> list[str]:
    cells = columns.table.coded(column)
    return cells._replace(texts=list(map(_plain, cells.texts))).expanded()


def _distinct_words(columns: Columns, column: int) -> set[str]:
    return set(map(_plain, columns.table.coded(column).texts))


def _marking_columns(columns: Columns) -> dict[int, Meanings]:
    found: dict[int, Meanings] = {}
    if columns.ignores("status"):
        return found
    for role in ("existing", "forbidden"):
        for column in columns.claim(role, EXACT):
            found[column] = dict.fromkeys(("", *_NO)) | dict.fromkeys(_YES, role)
    for column in columns.matching(_MAY_OPEN):
        words = _distinct_words(columns, column)
        if words <= {*_YES, *_NO} or words & {"no", "false"}:
            found[column] = dict.fromkeys(_YES) | dict.fromkeys(_NO, "forbidden")
    statuses = columns.find("status", EXACT)
    others = [] if "status" in columns.given else [at for at in columns.free()[:30] if at not in (*statuses, *found)]
    for column in (*statuses, *others):
        if (meanings := _meanings(columns, column, is_status=column in statuses)) is not None:
            found[column] = meanings
    columns.use("status", found)
    return found


def _meanings(columns: Columns, column: int, *, is_status: bool) -> Meanings | None:
    """What the column's words mean, or None if it says nothing about which sites may open."""
    header = headers.parsed(columns.header[column])
    if header.stem in ("facility_type", "facilitytype") and _distinct_words(columns, column) <= set("0123"):
        # Types that are merely numbered look the same, so only ArcGIS's own spelling is believed.
        if columns.header[column] == "FacilityType" or "status" in columns.given:
            return _FACILITY_TYPES
        return None
    if "status" in columns.given:
        return _SURE | _LOOSE
    if is_status:
        columns.table.require_calculated(columns.table.coded(column), "status")
    elif not _KIND.fullmatch(header.stem):
        sample = set(map(_plain, columns.table.columns[column].take(slice(_SAMPLE)).coded().texts)) - {""}
        # Free text may hold such a word by chance, but not as most of what it says.
        if 2 * len(sample & (_SURE.keys() | _LOOSE.keys())) <= len(sample) > 0:
            return None
    cells = _distinct_words(columns, column)
    words = cells - {""}
    marking = {word for word in words if _SURE.get(word)}
    if not is_status and not marking:
        return None
    if words <= _SURE.keys() or (words <= _SURE.keys() | _LOOSE.keys() and words & _SURE.keys()):
        return _SURE | _LOOSE
    if words <= _LOOSE.keys() and words != {"active"}:
        raise _loose(columns, column, words)
    # One word for all tells no site from another.
    return None if len(cells) == 1 or words == {"active"} else _SURE | _LOOSE


def telling_columns(columns: Columns) -> list[int]:
    """The unused columns that would mark sites, if the table's rows were sites."""
    if columns.ignores("status"):
        return []
    flagged = [*columns.fitting("existing"), *columns.fitting("forbidden")]
    worded = columns.matching(_KIND)
    return [
        *(at for at in flagged if _distinct_words(columns, at).intersection(_YES)),
        *(at for at in worded if any(map(_SURE.get, _distinct_words(columns, at)))),
    ]


def _loose(columns: Columns, column: int, words: set[str]) -> DoubtError:
    title, name = columns.header[column], columns.name(column)
    meant = " and ".join(
        f"'{word}' {'must stay open' if _LOOSE[word] == 'existing' else 'may not open'}" for word in sorted(words)
    )
    cause = f"the status in '{title}' is {listing(sorted(words))}, which may or may not bind the plan"
    ways = f"give {columns.choice(status=name)} if {meant}, or {option('ignore', 'status')} if any site may open"
    return columns.table.doubt(f"{cause}; {ways}", [columns.without(title), columns.with_roles(status=name)])


def _unknown(columns: Columns, column: int, row: int, meanings: Meanings) -> DoubtError:
    title = columns.header[column]
    wanted = "yes or no" if "yes" in meanings else "existing, closable, forbidden, candidate or empty"
    cause = f"'{title}' gives a site's status, and must be {wanted}, not {quoted(columns.table.cell(column, row))}"
    way = option("ignore", "status" if "status" in columns.given else headers.normalised(title))
    choice = columns.without("status" if "status" in columns.given else title)
    return columns.table.doubt(f"{cause}; {way} sets it aside", [choice], row)


def with_marks(location: Location, marks: list[str | None]) -> Location:
    """An existing site stays open, unless it is closable."""
    if not any(marks):
        return location

    def marked(earlier: tuple[str, ...], *kinds: str) -> tuple[str, ...]:
        sites = (site for site, mark in zip(location.sites, marks, strict=True) if mark in kinds)
        return tuple(dict.fromkeys((*earlier, *sites)))

    return replace(
        location,
        existing=marked(location.existing, "existing", "closable"),
        force_open=marked(location.force_open, "existing"),
        forbid=marked(location.forbid, "forbidden"),
    )
