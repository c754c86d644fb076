"""Write a folder of column blocks, a block at a time, so that it is either whole or as it was."""

import os
import re
import shutil
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from fastlp.core.errors import OutputError, UsageError
from fastlp.io.blocks.manifest import FORMAT, MANIFEST, Entry, Manifest, block_file
from fastlp.io.text.source import FilePath
from fastlp.problems.blocks import BlockLP

_OWN_FILE = re.compile(
    r"(blocks|names|\d+\.names)\.json|(m(in|ax)imums|\d+\.(starts|rows|values|cost|upper|integer))\.npy"
)


def require_replaceable(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> None:
    """Only an empty folder, or one that holds nothing but an earlier model, is ever replaced."""
    if path == "-":
        raise UsageError("column blocks are a folder, and cannot be written to standard output")
    target = Path(os.path.realpath(path))
    if not target.exists():
        return
    if not target.is_dir():
        raise OutputError(f"{path}: cannot be written: column blocks are a folder, and this is a file")
    if any(Path(os.path.realpath(source)).is_relative_to(target) for source in inputs if source is not None):
        raise OutputError(f"{path}: this is an input, and will not be overwritten")
    for name in sorted(os.listdir(target)):
        if not (_OWN_FILE.fullmatch(name) and (target / MANIFEST).exists()):
            raise OutputError(f"{path}: will not be replaced, because it holds {name}, which is no part of a model")


def write_folder(lp: BlockLP, path: FilePath) -> None:
    require_replaceable(path)
    target = Path(os.path.realpath(path))
    draft, old = (target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp") for _ in range(2))
    try:
        draft.mkdir()
        _Writer(draft).write(lp)
        if target.exists():
            target.rename(old)
        draft.rename(target)
        shutil.rmtree(old, ignore_errors=True)
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


class _Writer:
    def __init__(self, folder: Path) -> None:
        self.folder, self.checksum = folder, 0

    def write(self, lp: BlockLP) -> None:
        self._save(self.folder / "minimums.npy", lp.demand)
        self._save(self.folder / "maximums.npy", lp.capacity)
        if not lp.rows.numbered:
            (self.folder / "names.json").write_bytes(msgspec.json.encode(list(lp.rows)))
        entries = [self._write_block(lp, number) for number in range(lp.block_count)]
        manifest = Manifest(
            format=FORMAT,
            goal=lp.goal,
            rows=len(lp.rows),
            blocks=entries,
            negated=lp.negated,
            constant=float(lp.constant),
            named_rows=not lp.rows.numbered,
            named_columns=not lp.columns.numbered,
            fingerprint=f"{self.checksum:08x}",
        )
        (self.folder / MANIFEST).write_bytes(msgspec.json.format(msgspec.json.encode(manifest)) + b"\n")

    def _write_block(self, lp: BlockLP, number: int) -> Entry:
        matrix, cost, upper, integer = lp.block(number)
        optional = {
            "values": matrix.values,
            "cost": cost if lp.goal in ("min", "max") else None,
            "upper": upper if np.isfinite(upper).any() else None,
            "integer": integer,
        }
        present = {part: array for part, array in optional.items() if array is not None}
        for part, array in ({"starts": matrix.starts, "rows": matrix.indices} | present).items():
            self._save(block_file(self.folder, number, part), array)
        if not lp.columns.numbered:
            names = lp.columns.take(np.arange(*lp.edges[number : number + 2]))
            block_file(self.folder, number, "names").write_bytes(msgspec.json.encode(names))
        return msgspec.convert({"columns": matrix.height, "nonzeros": matrix.nonzeros, "has": list(present)}, Entry)

    def _save(self, path: Path, array: NDArray[Any]) -> None:
        self.checksum = zlib.crc32(np.ascontiguousarray(array).data, self.checksum)
        with open(path, "wb") as file:
            np.save(file, array)
            file.flush()
            os.fsync(file.fileno())
