"""The options that say how a file becomes a problem."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Protocol, TypeGuard

from fastlp.core.errors import UsageError, option, require_choice
from fastlp.io.text.source import FilePath
from fastlp.problems.units import DISTANCE_UNITS

DATA_FILES = ("cost", "rhs", "packing", "packing_rhs", "sites", "weights", "network", "nodes")
LAYOUTS = ("long", "wide", "wide-transposed", "triangular", "points")
_NEEDS = {"packing_rhs": "packing", "nodes": "network", "network_cost": "network", "max_snap": "nodes"}


class Frame(Protocol):
    """A data frame of any library."""

    @property
    def columns(self) -> object: ...


TableLike = FilePath | Frame


def is_path(held: object) -> TypeGuard[FilePath]:
    return isinstance(held, str | os.PathLike)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    format: str | None = None
    sense: str | None = None
    cost: FilePath | None = None
    rhs: FilePath | None = None
    packing: FilePath | None = None
    packing_rhs: FilePath | None = None
    graph_problem: str | None = None
    weights: TableLike | None = None
    columns: str | None = None
    sites: TableLike | None = None
    site_columns: str | None = None
    network: TableLike | None = None
    nodes: TableLike | None = None
    units: str | None = None
    layout: str | None = None
    sheet: str | None = None
    site_sheet: str | None = None
    weight_sheet: str | None = None
    round_distances: str | None = None
    missing_weight: float | None = None
    decimal: str | None = None
    encoding: str | None = None
    costs: str | None = None
    directed: bool | None = None
    symmetric: bool | None = None
    network_cost: str | None = None
    max_snap: float | None = None
    spellings: str | None = None
    fallback: str | None = None
    # Roles and columns that are set aside, separated by commas.
    ignore: str | None = None

    def __post_init__(self) -> None:
        for name, choices in (
            ("sense", ("cover", "pack")),
            ("round_distances", ("floor", "nearest", "none")),
            ("decimal", ("point", "comma")),
            ("fallback", ("highs",)),
            ("layout", LAYOUTS),
            ("units", DISTANCE_UNITS),
            ("costs", ("per-unit", "total")),
            ("spellings", ("apart", "merge")),
        ):
            if getattr(self, name) is not None:
                require_choice(option(name), getattr(self, name), choices)
        for name, needed in _NEEDS.items():
            if getattr(self, name) is not None and getattr(self, needed) is None:
                raise UsageError(f"{option(name)} needs {option(needed)}")
        if self.directed and self.symmetric:
            raise UsageError(f"give {option('directed')} or {option('symmetric')}, not both")
        if self.max_snap is not None and not self.max_snap >= 0:
            raise UsageError(f"{option('max_snap')} must be 0 or more")
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except (LookupError, ValueError):
                cause = f"{option('encoding')} takes a name such as windows-1250 or shift_jis, not '{self.encoding}'"
                raise UsageError(cause) from None

    @property
    def ignored(self) -> tuple[str, ...]:
        return tuple(filter(None, map(str.strip, (self.ignore or "").split(","))))

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> "ReadOptions":
        """Those of a command's options that concern reading. Roles may come as a mapping, as Python gives them."""
        given = {name: options[name] for name in READ_OPTIONS if options.get(name) is not None}
        for name in given.keys() & {"columns", "site_columns"}:
            given[name] = _roles_as_text(given[name])
        for name in given.keys() & {"sheet", "site_sheet", "weight_sheet", "network_cost"}:
            given[name] = str(given[name])
        if not isinstance(given.get("ignore", ""), str):
            given["ignore"] = ",".join(map(str, given["ignore"]))
        for name in given.keys() & {"directed", "symmetric", "ignore"}:
            given[name] = given[name] or None
        return cls(**given)

    def given(self) -> dict[str, object]:
        return {name: value for name in READ_OPTIONS if (value := getattr(self, name)) is not None}

    def recorded(self) -> dict[str, object]:
        """What was set, as a result keeps it. A table in memory has no name to keep."""
        given = self.given()
        files = {name: os.fspath(value) for name, value in given.items() if name in DATA_FILES and is_path(value)}
        return {
            name: files.get(name, value) for name, value in given.items() if name in files or name not in DATA_FILES
        }


def _roles_as_text(roles: str | Mapping[str, object]) -> str:
    if isinstance(roles, str):
        return roles
    return ",".join(
        f"{role}={'+'.join(map(str, names)) if isinstance(names, list | tuple) else names}"
        for role, names in roles.items()
    )


READ_OPTIONS = tuple(item.name for item in fields(ReadOptions))
