"""Ids that differ only in how they were typed. A slip would quietly make a new client, site or node."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from fastlp.core.errors import option
from fastlp.io.tables.cells import Coded
from fastlp.io.tables.table import Table

# In a header, this unit says that the ids below are meant as they are spelt.
EXACTLY = "exact"
_FLOATED = re.compile(r"(-?\d+)\.0")
CHOICES = ({"spellings": "apart"}, {"spellings": "merge"})


def whole(name: str) -> str:
    """A column of whole numbers becomes 12.0 once a join or a gap has passed through it."""
    found = _FLOATED.fullmatch(name) if name.endswith(".0") else None
    return found[1] if found else name


def plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", whole(name)).casefold().rstrip(".").split())


def look_alikes(names: Sequence[str]) -> tuple[str, str] | None:
    """The first two of these distinct names that may be one."""
    joined = "\0".join([*names, ""])
    tidy = joined.isascii() and not any(slip in joined for slip in (".\0", ".0\0", "  ", "\t", "\n"))
    if tidy and (joined.islower() or joined.isupper() or len(set(joined.lower().split("\0"))) > len(names)):
        return None
    first: dict[str, str] = {}
    for name in names:
        if (other := first.setdefault(plain(name), name)) != name:
            return other, name
    return None


def ways_out() -> str:
    return f"give {option('spellings', 'merge')} if they are one, or {option('spellings', 'apart')}"


def settled(table: Table, ids: Coded, kind: str, spellings: str | None) -> Coded:
    """`ids` has a code for each row, or for each of several columns in turn. Merged ids keep their first spelling."""
    if spellings == "apart" or (pair := look_alikes(ids.texts)) is None:
        return ids
    if spellings is None:
        row = int(np.argmax(ids.codes == ids.texts.index(pair[1]))) % len(table)
        raise table.doubt(f"the {kind}s '{pair[0]}' and '{pair[1]}' are spelt nearly alike; {ways_out()}", CHOICES, row)
    first: dict[str, str] = {}
    return Coded([first.setdefault(plain(name), name) for name in ids.texts], ids.codes).merged()


def as_among(names: Sequence[str], known: Sequence[str], spellings: str | None) -> list[str]:
    """Each name as `known` spells it, where it surely or by the user's word is one of those."""
    exact = set(known)
    if spellings == "apart" or exact.issuperset(names):
        return list(names)
    key = plain if spellings == "merge" else whole
    by_key = {key(name): name for name in known}
    return [name if name in exact else by_key.get(key(name), name) for name in names]
