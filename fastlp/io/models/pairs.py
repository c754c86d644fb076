"""A row for each pair of a set and one of its elements."""

import re
from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Flags, Ints
from fastlp.core.names import Names, listing
from fastlp.io.location import spelling
from fastlp.io.models.sets import set_system
from fastlp.io.models.words import BLANKS, MARKS, margin_of, side_named
from fastlp.io.options import ReadOptions
from fastlp.io.tables.amounts import is_number
from fastlp.io.tables.cells import Coded
from fastlp.io.tables.columns import Columns
from fastlp.io.tables.headers import normalised
from fastlp.problems.tabled import TableLP
from fastlp.reformulate.assemble import assemble

# What a further column says, and of which side.
_ROLES = {"cost": "set", "value": "set", "min": "element", "max": "element", "weight": "element"}
_MEMBERSHIP = re.compile(r"(?:is_)?(?:has|covers?|covered|member|included|present|qualified|can|able|available)")
_WORDS = {"min": "need", "max": "limit"}


def named_ends(columns: Columns) -> dict[str, int] | None:
    """The columns of the sets and of the elements, if the user or the headers' meanings say which they are."""
    ends: dict[str, int] = {side: columns.given[side][0] for side in ("set", "element") if side in columns.given}
    for side in {"set", "element"} - ends.keys():
        meant = [at for at in columns.free() if side_named(columns.header[at]) == side]
        ends |= {side: meant[0]} if len(meant) == 1 else {}
    if len(ends) == 1 and len(others := [at for at in id_columns(columns) if at not in ends.values()]) == 1:
        ends["element" if "set" in ends else "set"] = others[0]
    return ends if len(ends) == 2 else None


def id_columns(columns: Columns) -> list[int]:
    """The columns that hold no amounts."""
    table = columns.table
    filled = [at for at in range(len(columns.header)) if at not in columns.aside and table.kind(at) != "empty"]
    filled = [at for at in filled if table.index is None or table.index.named or at != table.index.column]
    found = [
        at
        for at in filled
        if side_named(columns.header[at]) or margin_of(columns.header[at]) is None or table.kind(at) == "text"
    ]
    return [at for at in found if at not in found[2:] or not _MEMBERSHIP.fullmatch(normalised(columns.header[at]))]


def _members(columns: Columns, ends: dict[str, int]) -> Flags:
    """Which rows count. A column of yes and no may say so."""
    table, kept = columns.table, np.ones(len(columns.table), dtype=bool)
    for at in (at for at in columns.free() if at not in ends.values() and table.kind(at) != "empty"):
        title, (texts, codes) = columns.header[at], table.coded(at)
        if margin_of(title) or not set(map(str.casefold, texts)) <= MARKS | BLANKS | {"0", "1", ""}:
            continue
        if not _MEMBERSHIP.fullmatch(normalised(title)):
            cause = f"if '{title}' says which pairs count, call it Member; if not, give {columns.ignoring(title)}"
            raise table.doubt(cause, [columns.without(title)])
        columns.use("member", [at])
        kept &= np.array([text.casefold() in MARKS | {"1"} for text in texts])[codes]
    return kept


def _split_lists(sets: Coded, elements: Coded) -> tuple[Ints, Coded] | None:
    """Where each set has one row, its cell lists its elements. Returns the row of each element, and the elements."""
    if len(sets.texts) < len(sets.codes):
        return None
    parting = r"[,;|]" if any(re.search("[,;|]", text) for text in elements.texts) else r"\s"
    lists = [list(filter(None, map(str.strip, re.split(parting, text)))) for text in elements.expanded()]
    if all(len(some) == 1 for some in lists):
        return None
    return np.repeat(np.arange(len(lists)), list(map(len, lists))), Coded.of(name for some in lists for name in some)


def read(columns: Columns, options: ReadOptions) -> TableLP:
    ends = named_ends(columns) or _ask(columns)
    ids = {}
    for side, column in ends.items():
        columns.use(side, [column])
        ids[side] = spelling.settled(columns.table, columns.table.coded(column, side), side, options.spellings)
    rows = np.flatnonzero(_members(columns, ends))
    found = _amount_columns(columns)
    columns.settle_mark(list(found.values()))
    amounts = {
        role: columns.per_id(column, _WORDS.get(role, role), ids[_ROLES[role]]) for role, column in found.items()
    }
    packs = "value" in found or "max" in found
    if packs and found.keys() & {"cost", "min"}:
        titles = listing([columns.header[column] for column in found.values()])
        raise columns.table.error(f"{titles} state both a cover and a packing; set one aside with {columns.ignoring()}")
    sets, elements = ids["set"], ids["element"]
    entries, layout = (elements.codes[rows], sets.codes[rows]), "pairs of a set and an element"
    if len(rows) == len(sets.codes) and (lists := _split_lists(sets, elements)) is not None:
        if any(_ROLES[role] == "element" for role in found):
            raise columns.table.error("a need or a weight belongs to one element, so give each pair a row")
        owners, elements = lists
        entries, layout = (elements.codes, sets.codes[owners]), "a set on each row, with its elements in one cell"
    members = assemble(*entries, None, (len(elements.texts), len(sets.texts)), "once")
    lp = set_system(
        members,
        Names(members.height, elements.texts),
        Names(members.width, sets.texts),
        layout,
        costs=amounts.get("value" if packs else "cost"),
        sides=amounts.get("max" if packs else "min"),
        weights=amounts.get("weight"),
        packs=packs,
    )
    used = [f"{_WORDS.get(role, role)} from '{columns.header[at]}'" for role, at in (ends | found).items()]
    unused = [columns.header[at] for at in columns.unused() if columns.table.kind(at) != "empty"]
    return replace(lp, read_as="; ".join([lp.read_as, *used, *([f"not used: {listing(unused)}"] if unused else [])]))


def _ask(columns: Columns) -> dict[str, int]:
    names = [columns.name(at) for at in id_columns(columns)]
    cause = f"the columns {listing(columns.header, 12)} do not say which holds the sets and which their elements"
    if len(names) != 2:
        raise columns.table.error(f"{cause}; name them with {columns.choice(set='A', element='B')}")
    ways = [{"set": first, "element": second} for first, second in (sorted(names), sorted(names)[::-1])]
    said = ", or ".join(f"{columns.choice(**way)} if each {way['set']} is a set" for way in ways)
    raise columns.table.doubt(f"{cause}; give {said}", [columns.with_roles(**way) for way in ways])


def _amount_columns(columns: Columns) -> dict[str, int]:
    roles = {"cost": "cost", "value": "value", "need": "min", "weight": "weight"}
    found = {role: columns.given[name][0] for name, role in roles.items() if columns.given.get(name)}
    named = set(found)
    for at in columns.free():
        role = str(margin_of(columns.header[at]))
        is_amount = role in _ROLES and any(map(is_number, columns.table.sample(at)))
        if role in named or not (is_amount or columns.table.kind(at) == "number"):
            continue
        if role not in _ROLES or found.setdefault(role, at) != at:
            title = columns.header[at]
            cause = f"it is not clear what the numbers of '{title}' state; give {columns.choice(cost=columns.name(at))}"
            choices = [columns.without(title), columns.with_roles(cost=columns.name(at))]
            raise columns.table.doubt(f"{cause} if they are the sets' costs, or {columns.ignoring(title)}", choices)
    for role, column in found.items():
        columns.use(role, [column])
    return found
