"""Columns of yes and no that bar a pair or close a road."""

import re

import numpy as np

from fastlp.core.arrays import Flags
from fastlp.core.errors import option
from fastlp.io.tables import headers
from fastlp.io.tables.columns import Columns
from fastlp.io.text.numbers import quoted

YES = frozenset(("1", "1.0", "yes", "y", "true", "t", "x"))
NO = frozenset(("0", "0.0", "no", "n", "false", "f"))
_WHOSE = r"(?:(?:is|road|pair|lane|route|link)_)?"
_ALLOWS = re.compile(rf"{_WHOSE}(?:allowed|permitted|feasible|available|usable|passable|enabled|can_serve)")
_BARS = re.compile(rf"{_WHOSE}(?:closed|blocked|barred|prohibited|disallowed|not_allowed|unavailable|disabled)")
_FLAG_LIKE = YES | NO | {"b", "both", "open", "closed", "on", "off", "active", "inactive", "allowed", "blocked"}


def barred_rows(columns: Columns) -> Flags:
    barred = np.zeros(len(columns.table), dtype=bool)
    for pattern, barring in ((_ALLOWS, NO), (_BARS, YES)):
        for column in columns.matching(pattern):
            title = columns.header[column]
            cells = columns.table.coded(column)
            words = [text.casefold() for text in cells.texts]
            is_amount = columns.table.kind(column) == "number" and not set(words) <= YES | NO | {""}
            if is_amount or not any(words):
                continue
            columns.table.require_calculated(cells, f"'{title}'")
            # Beside nothing but yes, an empty cell under "allowed" may well mean no.
            known = YES | NO | ({""} if barring is YES or NO.intersection(words) else set())
            for code, word in enumerate(words):
                if word not in known:
                    cause = f"'{title}' must be yes or no, not {quoted(cells.texts[code]) if word else 'empty'}"
                    cause += f"; {option('ignore', headers.normalised(title))} sets it aside"
                    raise columns.table.doubt(cause, [columns.without(title)], int(np.argmax(cells.codes == code)))
            columns.use("allowed" if barring is NO else "closed", [column])
            barred |= np.array([word in barring for word in words])[cells.codes]
    return barred


def unused(columns: Columns) -> list[str]:
    """The text columns with no use that look as if they switched rows on and off."""
    texts = [column for column in columns.free() if columns.table.kind(column) == "text"]
    return [columns.name(at) for at in texts if {cell.casefold() for cell in columns.table.sample(at)} <= _FLAG_LIKE]
