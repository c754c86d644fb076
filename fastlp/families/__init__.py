"""The problem families, loaded on first use. A folder holds settings, question, details, view and records."""

import importlib
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fastlp.core.errors import UsageError, require_choice
from fastlp.core.settings import Option, Usage, options_of

if TYPE_CHECKING:
    from fastlp.families.record import AnyFamily

# Each command, with its folder. Where several could take a file, `batch auto` and `convert` pick the first.
BUILT_IN = {
    "pack-cover": "lp",
    "k-median": "location",
    "ufl": "location",
    "facility-lp": "location",
    "greedy-ufl": "location",
    "primal-dual-ufl": "location",
    "cflp": "siting",
    "locate": "network",
    "k-center": "siting",
    "max-cover": "siting",
    "evaluate": "evaluation",
    "vertex-cover": "cover",
    "set-cover": "cover",
    "dominating-set": "cover",
    "independent-set": "cover",
    "hitting-set": "cover",
    "set-packing": "cover",
    "online-ompc": "online",
    "online-ccfl": "online",
    "factor-lp": "factor",
}
# Another package offers a family by naming its record in this group of entry points.
ENTRY_POINTS = "fastlp.families"
_added: dict[str, "AnyFamily"] = {}


def register(record: "AnyFamily") -> None:
    """Make a family known to this process."""
    if record.name in BUILT_IN:
        raise UsageError(f"there is already a family called {record.name}")
    _added[record.name] = record


def names() -> list[str]:
    """Every family's name. Searching the installed packages is slow, so paths that can do without this do."""
    from importlib.metadata import entry_points

    return list(dict.fromkeys([*BUILT_IN, *_added, *entry_points(group=ENTRY_POINTS).names]))


def is_known(name: str) -> bool:
    return name in BUILT_IN or name in names()


def usage(name: str) -> Usage:
    """How a family is asked for. That of a built-in one loads none of its code."""
    if name not in BUILT_IN:
        return usage_of(family(name))
    found: Usage = getattr(importlib.import_module(f"{__name__}.{BUILT_IN[name]}.settings"), _module(name).upper())
    return found


def usage_of(record: "AnyFamily") -> Usage:
    """A family from another package gets an option for each of its settings, and every way to read a file."""
    if record.name in BUILT_IN:
        return usage(record.name)
    return Usage(
        settings=record.settings, summary=f"Solve a {record.name} problem.", eps=None, reads=("lp", "location")
    )


def question_options(names: Iterable[str] = BUILT_IN) -> dict[str, Option]:
    """The settings that define the questions of those families. None is set by default, and none is required."""
    found: dict[str, Option] = {}
    for name in names:
        for key, declared in options_of(usage(name).settings).items():
            if declared.bearing == "question" and declared.offered:
                kind: Any = declared.kind
                unset = (
                    replace(declared, default=False)
                    if kind is bool
                    else replace(declared, kind=kind | None, default=None)
                )
                found.setdefault(key, unset)
    return found


def _module(name: str) -> str:
    return name.replace("-", "_")


def family(name: str) -> "AnyFamily":
    if name in BUILT_IN:
        record: AnyFamily = importlib.import_module(f"{__name__}.{BUILT_IN[name]}.{_module(name)}").FAMILY
        return record
    if name not in _added:
        from importlib.metadata import entry_points

        require_choice("the problem", name, names())
        _added[name] = entry_points(group=ENTRY_POINTS)[name].load()
    return _added[name]
