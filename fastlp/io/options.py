"""The options that say how a file becomes a problem."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from fastlp.errors import UsageError, option, require_choice
from fastlp.io.text.source import FilePath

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
                require_choice(option(name), getattr(self, name), choices)
        if self.packing_rhs is not None and self.packing is None:
            raise UsageError(f"{option('packing_rhs')} needs {option('packing')}")

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> "ReadOptions":
        """Those of a command's options that concern reading."""
        return cls(**{name: options[name] for name in READ_OPTIONS if name in options})

    def recorded(self) -> dict[str, object]:
        """What was set, as a result keeps it."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return {
            key: os.fspath(value) if key in DATA_FILES else value for key, value in values.items() if value is not None
        }


READ_OPTIONS = tuple(item.name for item in fields(ReadOptions))
