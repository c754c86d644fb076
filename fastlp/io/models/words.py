"""What the labels of a model's table mean."""

import re
from typing import Literal

from fastlp.io.tables.headers import parsed

Margin = Literal["cost", "value", "min", "max", "equal", "weight", "total"]

_LEAST = "min|minimum|minimums|least|lower"
_MOST = "max|maximum|maximums|most|upper"
_NEED = "required|requirement|requirements|need|needs|needed|demand|demands|target|rhs"
_ROOM = "limit|limits|available|availability|capacity|capacities|supply|supplies|stock|budget"
# The first to match counts, so that "minimum available" is a minimum and "max cost" a limit.
_MARGINS: tuple[tuple[Margin, str], ...] = (
    ("min", _LEAST),
    ("max", _MOST),
    ("equal", "exactly|equal|equals"),
    ("cost", "cost|costs|price|prices|wage|wages|pay|salary|fee"),
    ("value", "profit|profits|value|values|revenue|benefit|margin|bid|reward|utility"),
    ("min", _NEED),
    ("max", _ROOM),
)
_SETS = (
    "sets?|subsets?|bundles?|bids?|teams?|crews?|groups?|shifts?|patterns?|pairings?|tests?|sensors?|cameras?"
    "|persons?|people|employees?|workers?|staff|vendors?|suppliers?|candidates?|sites?|facility|facilities|stations?"
)
_ELEMENTS = (
    "elements?|items?|members?|skills?|goods?|tasks?|features?|topics?|flights?|periods?|days?|targets?"
    "|clients?|customers?|zones?|areas?|species"
)
MARKS = frozenset({"x", "yes", "y", "true", "\u2713", "\u2714", "\u221a", "\u2022", "*"})
BLANKS = frozenset({"no", "n", "false", ".", "-", "\u2013"})


def margin_of(label: str) -> Margin | None:
    """What a row or column of that name holds, if it is not part of the matrix."""
    stem = parsed(label).stem
    words = stem.split("_")
    if stem in ("weight", "weights"):
        return "weight"
    if stem in ("total", "totals", "sum"):
        return "total"
    # A label such as "Stock room 2" names a thing.
    if len(words) > 5 or words[-1].isdigit():
        return None
    return next((margin for margin, pattern in _MARGINS if any(re.fullmatch(pattern, word) for word in words)), None)


def side_named(label: str) -> Literal["set", "element"] | None:
    stem = re.sub(r"_?(?:id|name|code|no|number)$", "", parsed(label).stem)
    return "set" if re.fullmatch(_SETS, stem) else "element" if re.fullmatch(_ELEMENTS, stem) else None
