"""The problem families, one record to a file, loaded on first use."""

import importlib
from typing import TYPE_CHECKING

from fastlp.core.errors import UsageError, require_choice

if TYPE_CHECKING:
    from fastlp.families.record import AnyFamily

# Where several could take a file, `batch auto` and `convert` pick the first.
BUILT_IN = {
    "pack-cover": "lp",
    "k-median": "location",
    "ufl": "location",
    "facility-lp": "location",
    "greedy-ufl": "location",
    "primal-dual-ufl": "location",
    "cflp": "siting",
    "k-center": "siting",
    "max-cover": "siting",
    "evaluate": "evaluation",
    "vertex-cover": "cover",
    "set-cover": "cover",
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


def family(name: str) -> "AnyFamily":
    if name in BUILT_IN:
        record: AnyFamily = importlib.import_module(f"fastlp.families.{BUILT_IN[name]}.{name.replace('-', '_')}").FAMILY
        return record
    if name not in _added:
        from importlib.metadata import entry_points

        require_choice("the problem", name, names())
        _added[name] = entry_points(group=ENTRY_POINTS)[name].load()
    return _added[name]
