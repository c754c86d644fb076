"""MPS, free or fixed. HiGHS's reader is not used: it gives no line numbers, and drops small coefficients."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from fastlp.arrays import Floats, offsets
from fastlp.errors import InputError
from fastlp.io.assemble import RepeatedEntryError, assemble, transposed
from fastlp.io.numbers import not_a_number, plain_number, quoted, text_of
from fastlp.io.source import Source
from fastlp.kernels import scan
from fastlp.names import Names
from fastlp.problems.general import GeneralLP
from fastlp.problems.sparse import Sparse

_SECTION = re.compile(
    rb"\n(?:(NAME|OBJSENSE|OBJNAME)\b([^\n]*)|[ \t]*(ROWS|COLUMNS|RHS|RANGES|BOUNDS|ENDATA)[ \t]*(?=\n)"
    rb"|(SOS|QUADOBJ|QMATRIX|QSECTION|QCMATRIX|CSECTION|INDICATORS)[ \t]*(?=\n))",
    re.IGNORECASE,
)
INFINITY = 1e20
# Stands in for a space inside a fixed-format name.
_SPACE = "\x1b"


def read(source: Source) -> GeneralLP:
    return _Reader(source).model()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.sections = self._find_sections()
        if any(len(words) > 2 for _, words in self._lines("ROWS")) or self._spaced_columns():
            self.source = _fixed_names_joined(source, self.sections["ROWS"][0])
            self.sections = self._find_sections()
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        for offset, words in self._lines("ROWS"):
            if len(words) != 2 or words[0].upper() not in ("N", "G", "L", "E"):
                raise self.source.error_at(
                    offset, f"expected a row type (N, G, L or E) and a name, not {quoted(' '.join(words))}"
                )
            if self.rows.setdefault(words[1], len(self.kinds)) != len(self.kinds):
                raise self.source.error_at(offset, f"row {quoted(words[1])} is declared twice")
            self.kinds.append(words[0].upper())
        self.columns: dict[str, int] = {}

    def _find_sections(self) -> dict[str, tuple[int, int]]:
        data = self.source.data
        marks = []
        for found in _section_marks(data):
            name = (found[1] or found[3] or found[4]).decode().upper()
            if found[4]:
                raise self.source.error_at(found.start(), f"the section {name} is not part of a linear program")
            marks.append((name, found.start(), found.start(2) if found[1] else found.end()))
        names = [name for name, _, _ in marks]
        for required in ("ROWS", "COLUMNS", "ENDATA"):
            if required not in (names[: names.index("ENDATA") + 1] if "ENDATA" in names else names):
                raise self.source.error_at(len(data), f"there is no {required} line; is the file cut short?")
        sections: dict[str, tuple[int, int]] = {}
        for (name, start, body), (_, end, _) in pairwise(marks[: names.index("ENDATA") + 1]):
            if name in sections:
                raise self.source.error_at(start, f"the section {name} comes twice")
            # The marks were found in the text with a line feed put in front.
            sections[name] = (body - 1, end)
        return sections

    def _spaced_columns(self) -> bool:
        start, end = self.sections["COLUMNS"]
        return bool(
            re.match(rb"\n {4}(?=.{8}  \S.{7}  .{11}\S)\S+ \S", self.source.data[start : min(end, start + 80)])
        ) and len(self.source.words_at(start + 1)) in (4, 6)

    def _lines(self, section: str) -> Iterator[tuple[int, list[str]]]:
        offset, end = self.sections.get(section, (0, 0))
        for line in self.source.data[offset:end].split(b"\n"):
            if (words := line.decode().split()) and not line.startswith(b"*"):
                yield offset, words
            offset += len(line) + 1

    def _number(self, word: str, offset: int) -> float:
        value = plain_number(word, infinite=True)
        if value is None:
            raise self.source.error_at(offset, not_a_number(word))
        return value if abs(value) < INFINITY else math.copysign(math.inf, value)

    def _row(self, name: str, offset: int) -> int:
        if name not in self.rows:
            raise self.source.error_at(offset, f"row {quoted(name)} is not declared under ROWS")
        return self.rows[name]

    def _entries(self) -> tuple[Sparse, Floats]:
        """The matrix with every N row in it, and each column's integer marker."""
        data, (at, end) = self.source.data, self.sections["COLUMNS"]
        encoded = [name.encode() for name in self.rows]
        table = (
            b"".join(encoded) + b"\n",
            offsets([len(name) for name in encoded]),
            np.full(4 << len(encoded).bit_length(), -1, dtype=np.int32),
        )
        scan.index_names(*table)
        room = 2 * data.count(b"\n", at, end) + 2
        rows, values = np.empty(room, dtype=np.int32), np.empty(room)
        name_offsets, firsts, marked = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64), np.zeros(room)
        entries = runs = 0
        integer = False
        while at < end:
            read, found, at = scan.mps_columns(
                data, at, end, *table, rows[entries:], values[entries:], name_offsets[runs:], firsts[runs:]
            )
            firsts[runs : runs + found] += entries
            marked[runs : runs + found] = integer
            entries, runs = entries + read, runs + found
            if at < end:
                integer, at = self._marker(at), data.index(b"\n", at) + 1
        word: Any = re.compile(rb"\S+").match
        known = self.columns
        owners = [
            known.setdefault(word(data, offset)[0].decode(), len(known)) for offset in name_offsets[:runs].tolist()
        ]
        columns = np.repeat(np.array(owners, dtype=np.int32), np.diff(firsts[:runs], append=entries))
        self.source.require_sizes(max(len(known), len(self.rows)), entries)
        try:
            matrix = assemble(rows[:entries], columns, values[:entries], (len(self.rows), len(known)), "refuse")
        except RepeatedEntryError as error:
            run = max(run for run, owner in enumerate(owners) if owner == error.column)
            cause = f"column '{list(known)[error.column]}' has two values in row '{list(self.rows)[error.row]}'"
            raise self.source.error_at(int(name_offsets[run]), cause) from None
        return matrix, np.bincount(np.array(owners, dtype=np.int64), marked[:runs], len(known)).astype(float)

    def _marker(self, offset: int) -> bool:
        """Whether the line that stopped the scanner opens a run of integer columns. Any other is an error."""
        words = self.source.words_at(offset)
        bare = [word.strip("'\"").upper() for word in words]
        if len(words) == 3 and bare[1] == "MARKER" and bare[2] in ("INTORG", "INTEND"):
            return bare[2] == "INTORG"
        if len(words) in (3, 5):
            for name, value in zip(words[1::2], words[2::2], strict=True):
                self._row(name, offset)
                if plain_number(value) is None:
                    raise self.source.error_at(offset, not_a_number(value))
        raise self.source.error_at(
            offset, f"expected 'column row value [row value]' but found {quoted(' '.join(words))}"
        )

    def _row_values(self, section: str) -> Floats:
        values, first_set = np.full(len(self.rows), np.nan), None
        for offset, words in self._lines(section):
            named = len(words) % 2
            if not 2 <= len(words) <= 5:
                raise self.source.error_at(
                    offset, f"expected '[set] row value [row value]' but found {quoted(' '.join(words))}"
                )
            first_set = words[:named] if first_set is None else first_set
            if words[:named] != first_set:
                raise self.source.error_at(offset, f"there is a second {section} set; keep only the one you want")
            for name, word in zip(words[named::2], words[named + 1 :: 2], strict=True):
                row, value = self._row(name, offset), self._number(word, offset)
                if not (math.isnan(values[row]) or values[row] == value):
                    raise self.source.error_at(offset, f"row {quoted(name)} has two values under {section}")
                values[row] = value
        return values

    def _bounds(self, integer: Floats) -> tuple[Floats, Floats]:
        # By convention, an integer column with no bounds of its own is binary.
        lower, upper, touched = np.zeros(len(integer)), np.where(integer > 0, 1.0, np.inf), set()
        for offset, words in self._lines("BOUNDS"):
            kind = words[0].upper()
            valued = kind in ("UP", "LO", "FX", "LI", "UI") or (len(words) == 4 and kind in ("BV", "FR", "MI", "PL"))
            if not (valued or kind in ("BV", "FR", "MI", "PL")) or len(words) - valued not in (2, 3):
                raise self.source.error_at(offset, f"{quoted(' '.join(words))} is not a bound of a linear program")
            column = self.columns.get(words[-1 - valued])
            if column is None:
                raise self.source.error_at(offset, f"column {quoted(words[-1 - valued])} is not under COLUMNS")
            value = self._number(words[-1], offset) if valued else 0.0
            if column not in touched:
                touched.add(column)
                upper[column] = math.inf
            if kind in ("UP", "UI", "FX", "BV", "PL", "FR"):
                upper[column] = {"BV": 1.0, "PL": math.inf, "FR": math.inf}.get(kind, value)
            if kind in ("LO", "LI", "FX", "MI", "FR"):
                lower[column] = -math.inf if kind in ("MI", "FR") else value
            if kind in ("BV", "LI", "UI"):
                integer[column] = 1
        return lower, upper

    def _setting(self, section: str) -> tuple[int, str]:
        return next(((offset, words[0]) for offset, words in self._lines(section)), (0, ""))

    def _maximizes(self) -> bool:
        offset, sense = self._setting("OBJSENSE")
        if sense.upper() not in ("", "MIN", "MINIMIZE", "MINIMISE", "MAX", "MAXIMIZE", "MAXIMISE"):
            raise self.source.error_at(offset, f"OBJSENSE must be MIN or MAX, not {quoted(sense)}")
        # PuLP gives the sense in a comment.
        return sense.upper().startswith("MAX") or (not sense and self.source.head.upper().startswith("*SENSE:MAX"))

    def model(self) -> GeneralLP:
        matrix, integer = self._entries()
        kinds, sides, ranges = (
            np.array(self.kinds, dtype="U1"),
            np.nan_to_num(self._row_values("RHS"), posinf=np.inf, neginf=-np.inf),
            self._row_values("RANGES"),
        )
        low, high = np.where(kinds == "L", -np.inf, sides), np.where(kinds == "G", np.inf, sides)
        with np.errstate(invalid="ignore"):
            low = np.where(
                ((kinds == "L") & ~np.isnan(ranges)) | ((kinds == "E") & (ranges < 0)), sides - abs(ranges), low
            )
            high = np.where(
                ((kinds == "G") & ~np.isnan(ranges)) | ((kinds == "E") & (ranges > 0)), sides + abs(ranges), high
            )
        cost, constant, kept = np.zeros(matrix.width), 0.0, np.flatnonzero(kinds != "N")
        if "N" in self.kinds:
            offset, named = self._setting("OBJNAME")
            objective = self._row(named, offset) if named else self.kinds.index("N")
            columns, values = matrix.row(objective)
            cost[columns], constant = values, -float(sides[objective])
        lower, upper = self._bounds(integer)
        row_names = [name.replace(_SPACE, " ") for name, kind in zip(self.rows, self.kinds, strict=True) if kind != "N"]
        return GeneralLP(
            matrix=matrix.keep_rows(kinds != "N"),
            row_min=low[kept],
            row_max=high[kept],
            cost=cost,
            lower=lower,
            upper=upper,
            maximize=self._maximizes(),
            rows=Names(len(row_names), row_names),
            columns=Names(len(self.columns), [name.replace(_SPACE, " ") for name in self.columns]),
            constant=constant,
            integer=integer > 0,
        )


def _section_marks(data: bytes) -> Iterator[re.Match[bytes]]:
    text = b"\n" + data
    indented = not re.search(rb"\nROWS", text[:200_000], re.IGNORECASE)
    # Most lines are indented data, and finding the others first is much quicker.
    for start in re.finditer(rb"\n" if indented else rb"\n[A-Za-z]", text):
        if found := _SECTION.match(text, start.start()):
            yield found


def _fixed_names_joined(source: Source, start: int) -> Source:
    lines = source.data[start:].decode().split("\n")
    for at, line in enumerate(lines):
        if line.startswith(" "):
            for first in (4, 14, 39):
                name = line[first : first + 8]
                joined = re.sub(r"(?<=\S) +(?=\S)", lambda gap: _SPACE * len(gap[0]), name)
                line = line[:first] + joined + line[first + len(name) :]
            lines[at] = line
    return replace(source, data=source.data[:start] + "\n".join(lines).encode())


def safe_names(names: Names, prefix: str) -> list[str]:
    """Names that MPS and LP readers all accept; one that they would not becomes prefix + position + a hint."""
    taken, safe = set(names), []
    for position, name in enumerate(names, 1):
        if (
            not re.fullmatch(r"(?![eE][\d.eE]|(?i:inf|nan))[A-Za-z_][\w.]{0,200}", name, re.ASCII)
            or name.lower() in _RESERVED
        ):
            hint = "" if name == str(position) else "_" + re.sub(r"\W+", "_", name, flags=re.ASCII)[:40]
            name = f"{prefix}{position}{hint}"
            while name in taken:
                name += "_"
            taken.add(name)
        safe.append(name)
    return safe


_RESERVED = frozenset(
    "objective name objsense objname rows columns rhs ranges bounds bound endata marker min max minimize maximize "  # noqa: SIM905
    "minimise maximise minimum maximum st st. s.t. subject such free end bin binary binaries gen general generals "
    "integer integers semi semis sos bnd".split()
)


def require_exportable(lp: GeneralLP) -> None:
    for values in (lp.row_min, lp.row_max, lp.upper):
        if np.any(np.isfinite(values) & (np.abs(values) >= INFINITY)):
            raise InputError(f"MPS and LP files read a bound of {INFINITY:g} or more as infinite; rescale the model")


def write(lp: GeneralLP) -> Iterator[str]:
    require_exportable(lp)
    rows, columns = safe_names(lp.rows, "R"), safe_names(lp.columns, "C")
    low, high = lp.row_min, lp.row_max
    kinds = np.where(low == high, "E", np.where(np.isfinite(low), "G", "L"))
    yield "NAME fastlp\n" + ("OBJSENSE\n    MAX\n" if lp.maximize else "") + "ROWS\n N  objective\n"
    yield "".join(f" {kind}  {name}\n" for kind, name in zip(kinds.tolist(), rows, strict=True))
    yield "COLUMNS\n"
    by_column, inside = transposed(lp.matrix), False
    integer = np.zeros(len(columns), dtype=bool) if lp.integer is None else lp.integer
    for column, name in enumerate(columns):
        if integer[column] != inside:
            inside = not inside
            yield f"    MARKER  'MARKER'  '{'INTORG' if inside else 'INTEND'}'\n"
        used, values = by_column.row(column)
        entries = [("objective", lp.cost[column])] if lp.cost[column] or not len(used) else []
        entries += zip(map(rows.__getitem__, used.tolist()), values.tolist(), strict=True)
        yield "".join(f"    {name:8}  {row:8}  {text_of(value)}\n" for row, value in entries)
    yield "    MARKER  'MARKER'  'INTEND'\nRHS\n" if inside else "RHS\n"
    if lp.constant:
        yield f"    RHS  objective  {text_of(-lp.constant)}\n"
    sides = np.minimum(np.where(kinds == "L", high, low), 1e30)
    yield "".join(f"    RHS  {rows[row]}  {text_of(sides[row])}\n" for row in np.flatnonzero(sides))
    ranged = np.flatnonzero((kinds == "G") & np.isfinite(high))
    if np.any(low > high):
        raise InputError(
            f"row '{lp.rows[int(np.argmax(low > high))]}' has its minimum above its maximum, which MPS cannot say"
        )
    if len(ranged):
        yield "RANGES\n" + "".join(f"    RNG  {rows[row]}  {text_of(high[row] - low[row])}\n" for row in ranged)
    yield "BOUNDS\n"
    yield "".join(f" LO BND  {columns[at]}  {text_of(lp.lower[at])}\n" for at in np.flatnonzero(lp.lower))
    yield "".join(f" UP BND  {columns[at]}  {text_of(lp.upper[at])}\n" for at in np.flatnonzero(np.isfinite(lp.upper)))
    yield "ENDATA\n"
