"""blocks.json, which says what a folder of column blocks holds, and the names of the files beside it."""

from pathlib import Path
from typing import Annotated, Literal

import msgspec

from fastlp.core.errors import InputError
from fastlp.limits import LARGEST_INDEX
from fastlp.problems.lp import Goal

MANIFEST = "blocks.json"
FORMAT = 1

Count = Annotated[int, msgspec.Meta(ge=0, le=LARGEST_INDEX)]


class Entry(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    """One block. `has` names its optional files, so that a lost file is never taken for a default."""

    columns: Count
    nonzeros: Count
    has: list[Literal["values", "cost", "upper", "integer"]] = []


class Manifest(msgspec.Struct, forbid_unknown_fields=True):
    format: int
    goal: Goal
    rows: Count
    blocks: list[Entry]
    # Whether the user's objective is minus the stored one.
    negated: bool = False
    constant: float = 0.0
    named_rows: bool = False
    named_columns: bool = False
    fingerprint: str = ""


class _Versioned(msgspec.Struct):
    format: int


def block_file(folder: Path, number: int, part: str) -> Path:
    return folder / f"{number:05d}.{part}.{'json' if part == 'names' else 'npy'}"


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    try:
        text = path.read_bytes()
        if (version := msgspec.json.decode(text, type=_Versioned).format) != FORMAT:
            raise InputError(
                f"this release reads format {FORMAT} of column blocks, and not format {version}", str(path)
            )
        return msgspec.json.decode(text, type=Manifest)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(path)) from None
    except msgspec.DecodeError as error:
        raise InputError(str(error), str(path)) from None
