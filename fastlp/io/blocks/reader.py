"""Open a folder of column blocks. A block is mapped from its files when it is asked for, and checked the first time."""

import threading
import zlib
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import DTypeLike, NDArray

from fastlp.core.arrays import Floats, Ints, offsets
from fastlp.core.errors import InputError
from fastlp.core.names import Names
from fastlp.io.blocks.manifest import MANIFEST, Manifest, block_file, read_manifest
from fastlp.kernels import sparse
from fastlp.limits import require_within
from fastlp.problems.blocks import Block, BlockLP
from fastlp.problems.checks import fault, first_fault
from fastlp.problems.sparse import Sparse

_TYPES: dict[str, DTypeLike] = {"starts": np.int64, "rows": np.int32, "integer": np.bool_}
# NumPy reads a file's header with Python's parser, which in some releases fails if two threads use it at once.
_HEADER_LOCK = threading.Lock()
_NOT_WHOLE = "this is not a whole .npy file of numbers"
# The code of Windows's error, which it words as a lack of memory.
_MAPPED_PAST_THE_END = 8


def read_folder(path: str) -> BlockLP:
    folder = Path(path).absolute()
    manifest = read_manifest(Path(path))
    require_within("DIMENSION", manifest.rows, f"the number of rows, {manifest.rows:,},", str(Path(path, MANIFEST)))
    if wrong := fault(abs(manifest.constant)):
        raise InputError(f"the constant {wrong}", str(Path(path, MANIFEST)))
    files = _BlockFiles(folder, manifest)
    edges = offsets([entry.columns for entry in manifest.blocks])
    demand, capacity = (np.array(_mapped(folder / f"{name}.npy", manifest.rows)) for name in ("minimums", "maximums"))
    _require_usable(demand, folder / "minimums.npy")
    _require_usable(capacity, folder / "maximums.npy", infinite=True)
    marked = [at for at, entry in enumerate(manifest.blocks) if "integer" in entry.has]
    return BlockLP(
        read_block=files,
        edges=edges,
        block_nonzeros=np.array([entry.nonzeros for entry in manifest.blocks], dtype=np.int64),
        demand=demand,
        capacity=capacity,
        goal=manifest.goal,
        rows=_distinct([folder / "names.json"], [manifest.rows]) if manifest.named_rows else Names(manifest.rows),
        columns=files.names() if manifest.named_columns else Names(int(edges[-1])),
        fingerprint=f"{zlib.crc32(msgspec.json.encode(manifest)):08x}",
        constant=manifest.constant,
        negated=manifest.negated,
        integer_markers=sum(int(files.array(number, "integer").sum()) for number in marked),
    )


def _mapped(path: Path, length: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    try:
        with _HEADER_LOCK:
            array = np.asarray(np.lib.format.open_memmap(path, mode="r"))
    except OSError as error:
        is_short = getattr(error, "winerror", None) == _MAPPED_PAST_THE_END
        raise InputError(_NOT_WHOLE if is_short else f"cannot be read: {error.strerror or error}", str(path)) from None
    except (ValueError, EOFError, SyntaxError):
        raise InputError(_NOT_WHOLE, str(path)) from None
    if array.shape != (length,) or array.dtype != dtype:
        holds = f"{' by '.join(map(str, array.shape)) or 'one'} of {array.dtype}"
        raise InputError(f"it must hold {length} values of type {np.dtype(dtype)}, and holds {holds}", str(path))
    return array


def _require_usable(values: Floats, path: Path, *, infinite: bool = False) -> None:
    if (at := first_fault(values, infinite=infinite)) is not None:
        raise InputError(f"the value at index {at} {fault(values[at])}", str(path))


def _distinct(paths: list[Path], counts: list[int]) -> Names:
    labels: list[str] = []
    for path, count in zip(paths, counts, strict=True):
        try:
            listed = msgspec.json.decode(path.read_bytes(), type=list[str])
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", str(path)) from None
        except msgspec.DecodeError as error:
            raise InputError(f"it must be a list of names: {error}", str(path)) from None
        if len(listed) != count:
            raise InputError(f"it must hold {count:,} names, and holds {len(listed):,}", str(path))
        labels += listed
    return Names.of(labels)


class _BlockFiles:
    """Fetches a block by its number. Its pages leave this process's memory as soon as the block is let go."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder, self.manifest = folder, manifest
        self._checked: dict[int, list[int]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        # Another process may be on another machine, so it checks the blocks anew.
        return _BlockFiles, (self.folder, self.manifest)

    def names(self) -> Names:
        entries = self.manifest.blocks
        paths = [block_file(self.folder, number, "names") for number in range(len(entries))]
        return _distinct(paths, [entry.columns for entry in entries])

    def array(self, number: int, part: str) -> NDArray[Any]:
        entry = self.manifest.blocks[number]
        length = {"starts": entry.columns + 1, "rows": entry.nonzeros, "values": entry.nonzeros}.get(
            part, entry.columns
        )
        return _mapped(block_file(self.folder, number, part), length, _TYPES.get(part, np.float64))

    def __call__(self, number: int) -> Block:
        if not self._checked and read_manifest(self.folder) != self.manifest:
            raise InputError("this folder holds another model than the one that was opened", str(self.folder))
        entry = self.manifest.blocks[number]
        arrays = {part: self.array(number, part) for part in ("starts", "rows", *entry.has)}
        block = Block(
            Sparse(arrays["starts"], arrays["rows"], arrays.get("values"), self.manifest.rows),
            arrays["cost"] if "cost" in arrays else np.ones(entry.columns),
            arrays["upper"] if "upper" in arrays else np.full(entry.columns, np.inf),
            arrays.get("integer"),
        )
        stamps = [block_file(self.folder, number, part).stat().st_mtime_ns for part in arrays]
        if number not in self._checked:
            self._check(number, block)
        if self._checked.setdefault(number, stamps) != stamps:
            raise InputError(f"block {number} changed while it was in use", str(self.folder))
        return block

    def _check(self, number: int, block: Block) -> None:
        """The kernels trust their indices, so nothing reaches them unchecked."""
        matrix = block.by_column
        starts_file, rows_file = (str(block_file(self.folder, number, part)) for part in ("starts", "rows"))
        if (
            matrix.starts[0] != 0
            or matrix.starts[-1] != matrix.nonzeros
            or np.any(matrix.starts[1:] < matrix.starts[:-1])
        ):
            raise InputError(f"the starts must rise from 0 to {matrix.nonzeros}", starts_file)
        if matrix.nonzeros and matrix.indices.view(np.uint32).max() >= matrix.width:
            at = int(np.argmax(matrix.indices.view(np.uint32) >= matrix.width))
            raise InputError(f"the row at index {at} is {matrix.indices[at]}, outside 0..{matrix.width - 1}", rows_file)
        if not sparse.rows_ascend(matrix.starts, matrix.indices):
            raise InputError(f"the rows of the block's column {_first_unsorted(matrix)} must rise strictly", rows_file)
        if matrix.values is not None:
            values_file = block_file(self.folder, number, "values")
            _require_usable(matrix.values, values_file)
            if not matrix.values.all():
                raise InputError(f"the value at index {matrix.values.argmin()} is 0; leave it out", str(values_file))
        _require_usable(block.cost, block_file(self.folder, number, "cost"))
        _require_usable(block.upper, block_file(self.folder, number, "upper"), infinite=True)


def _first_unsorted(matrix: Sparse) -> int:
    owners: Ints = matrix.entry_rows()
    falls = (np.diff(matrix.indices) <= 0) & (np.diff(owners) == 0)
    return int(owners[np.argmax(falls)])
