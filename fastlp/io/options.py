"""The options that say how a file becomes a problem."""

import os
from dataclasses import dataclass, fields
from typing import Any

from fastlp.errors import UsageError, require_choice
from fastlp.io.source import FilePath

DATA_FILES = ("cost", "rhs", "packing", "packing_rhs", "sites", "weights")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    format: str | None = None
    sense: str | None = None
    cost: FilePath | None = None
    rhs: FilePath | None = None
    packing: FilePath | None = None
    packing_rhs: FilePath | None = None
    graph_problem: str | None = None
    weights: FilePath | None = None
    columns: str | None = None
    sites: FilePath | None = None
    round_distances: str | None = None
    missing_weight: float | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name, choices in (
            ("sense", ("cover", "pack")),
            ("round_distances", ("floor", "nearest", "none")),
            ("decimal", ("point", "comma")),
        ):
            if getattr(self, name) is not None:
                require_choice(f"--{name.replace('_', '-')}", getattr(self, name), choices)
        if self.packing_rhs is not None and self.packing is None:
            raise UsageError("--packing-rhs needs --packing")

    def recorded(self) -> dict[str, Any]:
        """What was set, as a result keeps it."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return {
            key: os.fspath(value) if key in DATA_FILES else value for key, value in values.items() if value is not None
        }


READ_OPTIONS = tuple(item.name for item in fields(ReadOptions))
