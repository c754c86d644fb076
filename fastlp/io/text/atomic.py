"""Write a file so that it is either whole or as it was."""

import contextlib
import io
import os
import stat
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from typing import IO, cast

from fastlp.core.errors import OutputError

FilePath = str | os.PathLike[str]

_HELD = "it is open in another program, such as Excel"
_PAUSES_SECONDS = (0, 0.01, 0.05, 0.2, 0.7)
_superseded: ContextVar[list[Path] | None] = ContextVar("superseded", default=None)


@contextlib.contextmanager
def keeping_superseded() -> Iterator[None]:
    """Files given to `remove_superseded` within this stay until it ends, and for good if it fails."""
    if _superseded.get() is not None:
        yield
        return
    paths: list[Path] = []
    token = _superseded.set(paths)
    try:
        yield
    finally:
        _superseded.reset(token)
    for path in paths:
        remove_superseded(path)


def remove_superseded(path: Path) -> None:
    """Remove a file that a result makes needless, such as a checkpoint, once that result is safe."""
    if (waiting := _superseded.get()) is not None:
        waiting.append(path)
        return
    with contextlib.suppress(OSError):
        path.unlink()


def _is_stream(path: Path) -> bool:
    """A device or a pipe, which is written to and never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _is_held(target: Path) -> bool:
    """On Windows, a program that has a file open may keep all others from writing to it."""
    if sys.platform == "win32" and target.is_file():
        try:
            target.open("r+b").close()
        except PermissionError:
            return True
    return False


def _temporary(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")


def require_writable(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> None:
    """Find out before a long solve that its result could not be kept, or would replace an input."""
    if path == "-":
        return
    target = Path(os.path.realpath(path))
    try:
        if _is_stream(Path(path)):
            return
        if target.is_dir():
            raise OutputError(f"{path}: cannot be written: it is a directory")
        require_no_input(path, inputs)
        if target.exists() and not os.access(target, os.W_OK):
            raise OutputError(f"{path}: cannot be written: it is read-only")
        if _is_held(target):
            raise OutputError(f"{path}: cannot be written: {_HELD}; close it there, or choose another name")
        probe = _temporary(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror}") from None


def require_no_input(path: FilePath, inputs: Iterable[FilePath | None]) -> None:
    """An input may be a folder of column blocks, all of whose files count."""
    target = Path(os.path.realpath(path))
    sources = [source for source in inputs if source is not None]
    folders = [os.path.dirname(source) if os.path.basename(source) == "blocks.json" else source for source in sources]
    is_part = target.suffix == ".npy" or target.name.endswith(("blocks.json", "names.json"))
    in_folder = is_part and any(_same_file(target.parent, folder or ".") for folder in folders)
    if target.is_file() and (in_folder or any(_same_file(target, source) for source in sources)):
        raise OutputError(f"{path}: this is an input, and will not be overwritten")


def _same_file(target: Path, source: FilePath) -> bool:
    try:
        return os.path.samestat(target.stat(), os.fstat(0) if source == "-" else os.stat(source))
    except OSError:
        return False


def write(path: FilePath, chunks: Iterable[str | bytes]) -> None:
    """Write to a temporary file, flush it to disk, then rename it. "-" is standard output."""
    encoded = (chunk.encode(errors="backslashreplace") if isinstance(chunk, str) else chunk for chunk in chunks)
    if path == "-":
        sys.stdout.flush()
        sys.stdout.buffer.writelines(encoded)
        sys.stdout.buffer.flush()
        return
    try:
        if _is_stream(Path(path)):
            with open(path, "wb") as stream:
                stream.writelines(encoded)
        else:
            _replace(Path(os.path.realpath(path)), Path(path).suffix.lower(), encoded)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror or error}") from None


def _replace(target: Path, suffix: str, chunks: Iterable[bytes]) -> None:
    temporary = _temporary(target)
    try:
        with open(temporary, "xb") as file:
            with _compressor(file, suffix) as stream:
                stream.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        if not _moved(temporary, target):
            spare = next(name for name in _spare_names(target) if not name.exists())
            temporary.rename(spare)
            raise OutputError(f"{target}: cannot be replaced: {_HELD}; the new one is saved as {spare.name}")
    finally:
        temporary.unlink(missing_ok=True)


def _moved(source: Path, target: Path) -> bool:
    """False if the target stays open elsewhere. A virus scanner or an indexer lets go of it within moments."""
    for pause in _PAUSES_SECONDS:
        time.sleep(pause)
        try:
            source.replace(target)
        except PermissionError:
            if sys.platform != "win32" or not target.is_file() or not os.access(target, os.W_OK):
                raise
        else:
            return True
    return False


def _spare_names(target: Path) -> Iterator[Path]:
    stem, dot, suffixes = target.name.partition(".")
    return (target.with_name(f"{stem} ({number}){dot}{suffixes}") for number in count(2))


def _compressor(file: io.BufferedIOBase, suffix: str) -> contextlib.AbstractContextManager[io.BufferedIOBase]:
    if suffix not in (".gz", ".bz2", ".xz"):
        return contextlib.nullcontext(file)
    import bz2
    import gzip
    import lzma

    packers: dict[str, Callable[[], object]] = {
        ".gz": lambda: gzip.GzipFile("", "wb", 6, file, mtime=0),
        ".bz2": lambda: bz2.BZ2File(file, "wb"),
        ".xz": lambda: lzma.LZMAFile(cast(IO[bytes], file), "wb", preset=2),  # noqa: SIM115
    }
    return io.BufferedWriter(cast(io.RawIOBase, packers[suffix]()), 1 << 20)
