"""Bring a stored result up to date, at the point of reading.

Before 2.0 a result did not record the defaults that it was solved under. Those that have since changed are spelt out
here as implied options, so that no other code need know of them. Every field stays as it was stored.
"""

import re

from fastlp.result import Result

# Results carry their version from 2.0.0 on.
FIRST_RELEASE = "1.0.0"
# Such a result names the demand or population that it did not take as the weight, or for k-center says only this.
_UNWEIGHTED = re.compile(r"Every client has weight 1; .* would use that column\.|Read .*; every weight 1;.*")


def _names_amounts(result: Result) -> bool:
    return any(re.search("would use that column|demand|numbers not used", note) for note in result.notes)


def migrated(result: Result) -> Result:
    if result.version != FIRST_RELEASE:
        return result
    implied: dict[str, object] = {}
    if "relaxed" in result.details or any(note.startswith("Integer markers on") for note in result.notes):
        implied["relax"] = True
    if "weights" not in result.options and any(map(_UNWEIGHTED.fullmatch, result.notes)) and _names_amounts(result):
        implied["costs"] = "total"
    if result.problem == "evaluate":
        # It had no effect.
        implied["forbid"] = []
    result.implied_options = implied
    return result
