"""A batch's files, their results, and the marks by which a rerun knows what is finished."""

import glob
import hashlib
import json
import os
from collections import Counter
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from fastlp import __version__
from fastlp.core.errors import InputError, OutputError, warn
from fastlp.core.names import made_distinct
from fastlp.io.options import DATA_FILES
from fastlp.io.reading import marxan_folder
from fastlp.io.tables.csv_writer import csv_report
from fastlp.io.text import atomic
from fastlp.io.text.source import COMPRESSED_SUFFIXES
from fastlp.limits import StopReason

FILE_OPTIONS = (*DATA_FILES, "assign", "start", "round_from")


class Option(NamedTuple):
    """An option as it was typed, and as it was parsed."""

    name: str
    text: str | None
    value: object

    @property
    def names_a_file(self) -> bool:
        """An open site may be given by its id, or in a file."""
        return self.name in FILE_OPTIONS or (self.name == "open" and os.path.isfile(str(self.text)))


class Job(NamedTuple):
    name: str
    path: str
    command: str
    options: list[Option]

    def files(self) -> list[str]:
        """The instance, with all its parts if it is a folder, and the files that options bring."""
        beside = sorted(Path(self.path).parent.iterdir()) if Path(self.path).name == "blocks.json" else []
        parts = [str(path) for path in beside if _is_part_of_blocks(path)]
        if folder := marxan_folder(Path(self.path)):
            parts = [str(path) for path in sorted(folder.rglob("*.dat"))]
        return [self.path, *parts, *(str(option.text) for option in self.options if option.names_a_file)]


class Outcome(NamedTuple):
    command: str
    result: bytes | None
    error: str | None


class Entry(NamedTuple):
    """A row of the summary."""

    instance: str
    file: str
    command: str
    status: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    skipped: bool = False
    error: str | None = None


def find_files(patterns: list[str], out: Path) -> list[Path]:
    """Directories are searched to any depth, past hidden files, Markdown and the output folder."""
    found: dict[Path, Path] = {}
    for pattern in patterns:
        matches = (
            [Path(pattern)]
            if Path(pattern).exists()
            else [
                path
                for path in map(Path, sorted(glob.glob(pattern, recursive=True)))
                if path.suffix != ".md" and not _is_litter(path.name)
            ]
        )
        if not matches and glob.has_magic(pattern):
            raise InputError("no file matches", pattern)
        for match in matches or [Path(pattern)]:
            if match.resolve() == out.resolve():
                raise OutputError(f"{out}: the results need a folder of their own, apart from the instances")
            inside = [
                path
                for path in sorted(match.rglob("*"))
                if path.is_file()
                and path.suffix != ".md"
                and not (_is_part_of_blocks(path) or _is_part_of_marxan(path))
                and not any(map(_is_hidden, path.relative_to(match).parts))
            ]
            for path in inside if match.is_dir() else [match]:
                if not (match.is_dir() and out.resolve() in path.resolve().parents):
                    found.setdefault(path.resolve(), path)
    if not found:
        raise InputError("there are no instances here", patterns[0])
    return list(found.values())


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or _is_litter(name)


def _is_litter(name: str) -> bool:
    """What Excel keeps beside an open workbook, and Windows in a folder."""
    return name.startswith("~$") or name.casefold() in ("desktop.ini", "thumbs.db")


def _is_part_of_blocks(path: Path) -> bool:
    """A folder of column blocks is one instance, for which its blocks.json stands."""
    is_part = path.suffix == ".npy" or path.name.endswith("names.json")
    return is_part and path.with_name("blocks.json").exists()


def _is_part_of_marxan(path: Path) -> bool:
    """So is a Marxan study, for which its input.dat stands."""
    is_part = path.suffix == ".dat" and path.name != "input.dat"
    return is_part and any(
        marxan_folder(folder / "input.dat") for folder in path.parents[:2] if (folder / "input.dat").is_file()
    )


def _longer_names(path: Path) -> tuple[str, str, str]:
    stem = (Path(path.stem) if path.suffix in COMPRESSED_SUFFIXES else path).stem
    return stem, path.name, f"{path.resolve().parent.name}-{path.name}"


def _names(paths: list[Path], earlier: dict[str, Path]) -> list[str]:
    """A file's stem; where stems clash, its whole name, and then its folder's too.

    `earlier` has the file behind each result in the folder. A file keeps its name, and takes no other file's.
    """
    own = {file: name for name, file in earlier.items()}
    # A file of the same name that is no longer there has been moved.
    moved = {file.name: name for name, file in earlier.items() if not file.exists()}
    kept = [own.get(path.resolve()) or moved.pop(path.name, None) for path in paths]
    choices = [_longer_names(path) for path, name in zip(paths, kept, strict=True) if name is None]
    names = [choice[0] for choice in choices]
    for length in (1, 2):
        counts = Counter(name.casefold() for name in (*earlier, *names))
        names = [
            choice[length] if counts[name.casefold()] > 1 else name for name, choice in zip(names, choices, strict=True)
        ]
    fresh = iter(made_distinct([*earlier, *names])[len(earlier) :])
    return [name or next(fresh) for name in kept]


def _stored_mark(path: Path) -> dict[str, Any]:
    """A mark of the first release names its file only in its entry."""
    mark = json.loads(path.read_bytes())
    return {"source": Entry(*mark["entry"]).file, **mark}


def _earlier_files(marks: Path) -> dict[str, Path]:
    found = {}
    for path in sorted(marks.glob("*.json")):
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            found[path.stem] = Path(_stored_mark(path)["source"]).resolve()
    return found


def _digest(path: str | Path) -> str | None:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


@cache
def _build() -> str:
    """Changes with any line of the package's source, so that no other build's answer passes for this one's."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[2].rglob("*.py")):
        digest.update(path.read_bytes())
    return f"{__version__}+{digest.hexdigest()[:16]}"


class Ledger:
    def __init__(self, out: Path, paths: list[Path], command: str, options: list[Option]) -> None:
        self.out, self._marks = out, out / ".finished"
        names = _names(paths, _earlier_files(self._marks))
        self.jobs = [Job(name, str(path), command, options) for name, path in zip(names, paths, strict=True)]
        self._entries: dict[str, Entry] = {}
        self._keys = {job.name: self._key(job) for job in self.jobs}
        try:
            self._marks.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise OutputError(f"{out}: cannot be written: {error.strerror}") from None
        atomic.require_writable(out / "summary.csv", paths)
        inputs = {Path(file).resolve() for job in self.jobs for file in job.files()}
        if clash := next((job for job in self.jobs if self._result(job).resolve() in inputs), None):
            raise OutputError(f"{self._result(clash)}: this is an input, and will not be overwritten")

    def _result(self, job: Job) -> Path:
        return self.out / f"{job.name}.json"

    @staticmethod
    def _key(job: Job) -> list[object]:
        options = sorted([option.name, option.text or ""] for option in job.options)
        return [_build(), job.command, options, [_digest(file) for file in job.files()]]

    def unfinished(self) -> list[Job]:
        """The jobs without an intact result for this same content and these same options."""
        for job in self.jobs:
            try:
                mark = _stored_mark(self._marks / f"{job.name}.json")
                if mark["key"] == self._keys[job.name] and mark["result"] == _digest(self._result(job)):
                    self._entries[job.name] = Entry(*mark["entry"])._replace(file=job.path, skipped=True)
            except (OSError, ValueError, KeyError, TypeError):
                continue
        return [job for job in self.jobs if job.name not in self._entries]

    def record(self, job: Job, outcome: Outcome) -> None:
        entry = Entry(job.name, job.path, outcome.command, "failed", error=outcome.error)
        try:
            entry = self._set_aside(job, entry) if outcome.result is None else self._store(job, entry, outcome.result)
        except OutputError as error:
            entry = entry._replace(error=str(error))
        self._entries[job.name] = entry

    def _store(self, job: Job, entry: Entry, written: bytes) -> Entry:
        result = json.loads(written)
        for warning in result["warnings"]:
            warn(f"{job.path}: {warning}")
        figures = {key: result[key] for key in ("objective", "bound", "gap")} | {"seconds": result["seconds"]["total"]}
        entry = entry._replace(status="failed" if entry.error else result["status"], **figures)
        atomic.write(self._result(job), [written])
        self._stale(job).unlink(missing_ok=True)
        finished = not entry.error and result["stop_reason"] != StopReason.INTERRUPTED
        mark = {
            "key": self._keys[job.name] if finished else None,
            "result": hashlib.sha256(written).hexdigest(),
            "entry": entry,
            "source": str(Path(job.path).resolve()),
        }
        atomic.write(self._marks / f"{job.name}.json", [json.dumps(mark)])
        return entry

    def _stale(self, job: Job) -> Path:
        return self.out / f"{job.name}.json.stale"

    def _set_aside(self, job: Job, entry: Entry) -> Entry:
        """An earlier run's result is kept, but must not pass for this one's."""
        if not self._result(job).is_file():
            return entry
        try:
            self._result(job).replace(self._stale(job))
        except OSError as error:
            raise OutputError(
                f"{entry.error}; {self._result(job)} is stale, and cannot be renamed: {error.strerror}"
            ) from None
        return entry._replace(error=f"{entry.error} (its earlier result is stale, and is now {self._stale(job)})")

    def entries(self) -> list[Entry]:
        return [self._entries.get(job.name) or Entry(job.name, job.path, job.command, "not run") for job in self.jobs]

    def write_summary(self) -> None:
        atomic.write(self.out / "summary.csv", csv_report([Entry._fields, *self.entries()]))
