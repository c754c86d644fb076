"""The instance behind a result that a program brings."""

from typing import Any

from fastlp import families
from fastlp.api.location_data import as_location
from fastlp.api.tables import from_frame, is_frame, reading_keywords
from fastlp.core.errors import UsageError
from fastlp.io.options import READ_OPTIONS
from fastlp.pipeline.posing import as_recorded
from fastlp.result import Result


def instance_behind(problem: object, result: Result, keywords: dict[str, Any]) -> object:
    """The instance that a result is about. A frame is read as the result records, and by any reading keywords."""
    if not is_frame(problem) or not families.is_known(result.problem):
        return as_recorded(problem, result.options | getattr(problem, "options", {}))
    hint = families.family(result.problem).hint
    if hint == "graph":
        return from_frame(problem, result.problem, reading_keywords(keywords))
    if hint == "lp" or (hint == "cover" and not result.options):
        raise UsageError("a frame alone is not the whole LP; give what positive_lp makes of it")
    for name in result.all_options.keys() & READ_OPTIONS.keys():
        keywords.setdefault(name, result.all_options[name])
    return as_location(problem, keywords)
