"""What the labels of a model's table mean."""

import re
from typing import Literal

from fastlp.io.tables.headers import parsed

Margin = Literal["cost", "value", "min", "max", "equal", "weight", "total"]
OBJECTIVES: tuple[Margin, ...] = ("cost", "value")
LIMITS: tuple[Margin, ...] = ("min", "max", "equal")

_LEAST = "min|minimum|minimums|least|lower"
_MOST = "max|maximum|maximums|most|upper"
_NEED = "required|requirement|requirements|need|needs|needed|demand|demands|target"
_ROOM = "limit|limits|available|availability|capacity|capacities|supply|supplies|stock|budget"
# The first to match counts, so that "minimum available" is a minimum and "max cost" a limit.
_MARGINS: tuple[tuple[Margin, str], ...] = (
    ("min", _LEAST),
    ("max", _MOST),
    ("equal", "exactly|equal|equals"),
    ("cost", "cost|costs|wage|wages|pay|salary|fee"),
    ("value", "profit|profits|value|values|revenue|benefit|margin|bid|reward|utility|selling"),
    ("cost", "price|prices"),
    ("min", _NEED),
    ("max", _ROOM),
)
# Words that only qualify one of those above.
_FILLERS = "at|in|of|per|unit|units|each|total|daily|weekly|day|week|hour|hours|hourly|kg|serving|servings|amount|staff"
_SETS = (
    "sets?|subsets?|bundles?|bids?|teams?|crews?|groups?|shifts?|patterns?|pairings?|tests?|sensors?|cameras?"
    "|persons?|people|employees?|workers?|staff|vendors?|suppliers?|candidates?|sites?|facility|facilities|stations?"
)
_ELEMENTS = (
    "elements?|items?|members?|skills?|goods?|tasks?|features?|topics?|flights?|periods?|days?|targets?"
    "|clients?|customers?|zones?|areas?|species"
)
MARKS = frozenset({"x", "yes", "y", "true", "\u2713", "\u2714", "\u221a", "\u2022", "*"})
BLANKS = frozenset({"no", "n", "false", "off", ".", "-", "\u2013", "\u2717", "\u2718"})
TICKS = frozenset({"\u2713", "\u2714", "\u221a"})
SIGNS: dict[str, Margin] = {"<=": "max", "\u2264": "max", ">=": "min", "\u2265": "min", "=": "equal", "==": "equal"}


def margin_of(label: str) -> Margin | None:
    """What a row or column of that name holds, if it is not part of the matrix."""
    stem = parsed(label).stem
    words = stem.split("_")
    if stem in ("weight", "weights"):
        return "weight"
    if stem in ("total", "totals", "sum", "used", "lhs"):
        return "total"
    if stem in ("rate", "hourly_rate", "day_rate", "daily_rate"):
        return "cost"
    # A label such as "Stock room 2" names a thing.
    if len(words) > 5 or words[-1].isdigit():
        return None
    return next((margin for margin, pattern in _MARGINS if any(re.fullmatch(pattern, word) for word in words)), None)


def could_name_a_thing(label: str) -> bool:
    """As "Chicken stock" could, and "Units in stock" or "Max per pig" could not."""
    words = parsed(label).stem.split("_")
    is_plain = all(re.fullmatch(_FILLERS, word) or margin_of(word) for word in words)
    return not (is_plain or re.fullmatch(f"{_LEAST}|{_MOST}", words[0]))


def side_named(label: str) -> Literal["set", "element"] | None:
    stem = re.sub(r"_?(?:id|name|code|no|number)$", "", parsed(label).stem)
    return "set" if re.fullmatch(_SETS, stem) else "element" if re.fullmatch(_ELEMENTS, stem) else None
