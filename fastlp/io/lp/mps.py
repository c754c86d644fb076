"""MPS, free or fixed. HiGHS's reader is not used: it gives no line numbers, and drops small coefficients."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.errors import InputError
from fastlp.core.names import Names
from fastlp.io.lp import mps_dialects
from fastlp.io.text.kernels import scan
from fastlp.io.text.kernels.words import next_heading
from fastlp.io.text.numbers import not_a_number, plain_number, quoted
from fastlp.io.text.source import Source
from fastlp.io.text.words import Lines, Vocabulary, WordList, numbers_at
from fastlp.problems.general import GeneralLP
from fastlp.problems.sparse import Sparse
from fastlp.reformulate.assemble import RepeatedEntryError, assemble

_SECTION = re.compile(
    rb"(NAME|OBJSENSE|OBJNAME)\b([^\n]*)|[ \t]*(ROWS|COLUMNS|RHS|RANGES|BOUNDS|ENDATA)[ \t]*(?=\n)"
    rb"|(SOS|QUADOBJ|QMATRIX|QSECTION|QCMATRIX|CSECTION|INDICATORS)[ \t]*(?=\n)",
    re.IGNORECASE,
)
_WORD: Any = re.compile(rb"[^ \t\n]*")
INFINITY = 1e20


def read(source: Source) -> GeneralLP:
    """Most files are plain free MPS. For the rest, dialects are tried in turn, and the deepest fault is reported."""
    faults = []
    for attempt in mps_dialects.readings(source):
        try:
            return _Reader(attempt).model()
        except InputError as error:
            faults.append(error)
    raise max(faults, key=lambda error: error.line or 0)


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.sections = self._find_sections()
        lines = self._lines("ROWS")
        self.kinds = self._kinds(lines, ("N", "G", "L", "E"))
        self._refuse_lines(
            lines, (lines.lengths != 2) | (self.kinds == ""), "expected a row type (N, G, L or E) and a name, not {}"
        )
        self.rows = Vocabulary(self.source.data, lines.word(1))
        self._refuse_words(lines.word(1), self.rows.numbers != np.arange(len(lines)), "row {} is declared twice")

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
            sections[name] = (body, end)
        return sections

    def _lines(self, section: str) -> Lines:
        return Lines(self.source.data, *self.sections.get(section, (0, 0)))

    def _word(self, offset: int) -> str:
        return str(_WORD.match(self.source.data, offset)[0].decode())

    def _refuse(self, offsets: Ints, bad: Flags, cause: Callable[[int], str]) -> None:
        if bad.any():
            offset = int(offsets[bad].min())
            raise self.source.error_at(offset, cause(offset))

    def _refuse_words(self, offsets: Ints, bad: Flags, cause: str) -> None:
        self._refuse(offsets, bad, lambda at: cause.format(quoted(self._word(at).replace(mps_dialects.SPACE, " "))))

    def _refuse_lines(self, lines: Lines, bad: Flags, cause: str) -> None:
        self._refuse(lines.word(0), bad, lambda at: cause.format(quoted(" ".join(self.source.words_at(at)))))

    def _kinds(self, lines: Lines, known: tuple[str, ...]) -> NDArray[np.str_]:
        """Each line's first word in capitals, or nothing if it is not a known one."""
        words = Vocabulary(self.source.data, lines.word(0))
        kinds = [word if word in known else "" for word in words.listed().text().upper().split("\n")]
        return np.array(kinds, dtype="U2")[words.numbers]

    def _numbers(self, offsets: Ints) -> Floats:
        values = numbers_at(self.source.data, offsets)
        for at in np.flatnonzero(np.isnan(values)).tolist():
            word = self._word(int(offsets[at]))
            if (value := plain_number(word, infinite=True)) is None:
                raise self.source.error_at(int(offsets[at]), not_a_number(word))
            values[at] = value
        return np.where(np.abs(values) < INFINITY, values, np.copysign(np.inf, values))

    def _row_numbers(self, offsets: Ints) -> Ints:
        rows = self.rows.find(offsets)
        self._refuse_words(offsets, rows < 0, "row {} is not declared under ROWS")
        return rows

    def _entries(self) -> tuple[Sparse, Vocabulary, Flags]:
        """The matrix with every N row in it, the columns' names, and which are marked as integer."""
        data, (at, end) = self.source.data, self.sections["COLUMNS"]
        lines = np.zeros(1, dtype=np.int64)
        scan.count_lines(data, np.array([at, end]), lines)
        room = 2 * int(lines[0]) + 2
        rows, values, marked = np.empty(room, dtype=np.int64), np.empty(room), np.empty(room, dtype=bool)
        name_offsets, firsts = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64)
        entries = runs = 0
        integer = False
        while at < end:
            outputs = (rows[entries:], values[entries:], name_offsets[runs:], firsts[runs:])
            read, found, at = scan.mps_columns(data, at, end, *outputs)
            firsts[runs : runs + found] += entries
            marked[runs : runs + found] = integer
            entries, runs = entries + read, runs + found
            if at < end:
                integer, at = self._marker(at), data.index(b"\n", at) + 1
        numbers, names = self._row_numbers(rows[:entries]), Vocabulary(data, name_offsets[:runs])
        columns = np.repeat(names.numbers, np.diff(firsts[:runs], append=entries))
        self.source.require_sizes(max(len(names), len(self.rows)), entries)
        try:
            matrix = assemble(numbers, columns, values[:entries], (len(self.rows), len(names)), "refuse")
        except RepeatedEntryError as error:
            offset = int(name_offsets[:runs][names.numbers == error.column][-1])
            cause = f"column '{self._word(offset)}' has two values in row '{self._word(self.rows.firsts[error.row])}'"
            raise self.source.error_at(offset, cause) from None
        return matrix, names, np.bincount(names.numbers, marked[:runs], len(names)) > 0

    def _marker(self, offset: int) -> bool:
        """Whether the line that stopped the scanner opens a run of integer columns. Any other is an error."""
        words = self.source.words_at(offset)
        bare = [word.strip("'\"").upper() for word in words]
        if len(words) == 3 and bare[1] == "MARKER" and bare[2] in ("INTORG", "INTEND"):
            return bare[2] == "INTORG"
        line = Lines(self.source.data, offset, self.source.data.index(b"\n", offset))
        for place in {3: (1,), 5: (1, 3)}.get(int(line.lengths[0]), ()):
            self._row_numbers(line.word(place))
            value = line.word(place + 1)
            self._refuse(value, np.isnan(numbers_at(self.source.data, value)), lambda at: not_a_number(self._word(at)))
        raise self.source.error_at(
            offset, f"expected 'column row value [row value]' but found {quoted(' '.join(words))}"
        )

    def _require_one_set(self, section: str, names: Ints) -> None:
        """A line with no set's name goes on with the set above it."""
        second = Vocabulary(self.source.data, names).numbers > 0
        self._refuse_words(names, second, f"{{}} is a second {section} set; keep only the one you want")

    def _row_values(self, section: str) -> Floats:
        lines, values = self._lines(section), np.full(len(self.rows), np.nan)
        named, double = lines.lengths % 2, lines.lengths > 3
        misshapen = (lines.lengths < 2) | (lines.lengths > 5)
        self._refuse_lines(lines, misshapen, "expected '[set] row value [row value]' but found {}")
        self._require_one_set(section, lines.word(0, named > 0))
        names, numbers = (
            np.sort(np.append(lines.word(named + at), lines.word(named + at + 2, double))) for at in (0, 1)
        )
        rows, given = self._row_numbers(names), self._numbers(numbers)
        values[rows[::-1]] = given[::-1]
        self._refuse_words(names, values[rows] != given, f"row {{}} has two values under {section}")
        return values

    def _bounds(self, names: Vocabulary, integer: Flags) -> tuple[Floats, Floats]:
        lines = self._lines("BOUNDS")
        kinds = self._kinds(lines, ("UP", "LO", "FX", "LI", "UI", "BV", "FR", "MI", "PL"))

        def among(*wanted: str) -> Flags:
            found: Flags = np.any([kinds == kind for kind in wanted], axis=0)
            return found

        valued = among("UP", "LO", "FX", "LI", "UI") | (lines.lengths == 4)
        place = lines.lengths - valued - 1
        self._refuse_lines(lines, (kinds == "") | (place < 1) | (place > 2), "{} is not a bound of a linear program")
        self._require_one_set("BOUNDS", lines.word(1, place == 2))
        columns, values = names.find(lines.word(place)), np.zeros(len(lines))
        self._refuse_words(lines.word(place), columns < 0, "column {} is not under COLUMNS")
        values[valued] = self._numbers(lines.word(place + 1, valued))
        # By convention, an integer column with no bounds of its own is binary.
        lower, upper = np.zeros(len(integer)), np.where(integer, 1.0, np.inf)
        upper[columns] = np.inf
        caps, floors = among("UP", "UI", "FX", "BV", "PL", "FR"), among("LO", "LI", "FX", "MI", "FR")
        upper[columns[caps]] = np.select([kinds == "BV", among("PL", "FR")], [1.0, np.inf], values)[caps]
        lower[columns[floors]] = np.where(among("MI", "FR"), -np.inf, values)[floors]
        integer[columns[among("BV", "LI", "UI")]] = True
        return lower, upper

    def _setting(self, section: str) -> Ints:
        """The offset of the section's first word, if it has one."""
        return self._lines(section).word(0)[:1]

    def _maximizes(self) -> bool:
        for offset in self._setting("OBJSENSE").tolist():
            sense = self._word(offset)
            if sense.upper() not in ("MIN", "MINIMIZE", "MINIMISE", "MAX", "MAXIMIZE", "MAXIMISE"):
                raise self.source.error_at(offset, f"OBJSENSE must be MIN or MAX, not {quoted(sense)}")
            return sense.upper().startswith("MAX")
        # PuLP gives the sense in a comment.
        return self.source.head.upper().startswith("*SENSE:MAX")

    def model(self) -> GeneralLP:
        matrix, columns, integer = self._entries()
        kinds, sides, ranges = (
            self.kinds,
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
        if len(kept) < len(kinds):
            objective = int(next(iter(self._row_numbers(self._setting("OBJNAME"))), np.argmax(kinds == "N")))
            priced, values = matrix.row(objective)
            cost[priced], constant = values, -float(sides[objective])
        lower, upper = self._bounds(columns, integer)
        return GeneralLP(
            matrix=matrix.keep_rows(kinds != "N"),
            row_min=low[kept],
            row_max=high[kept],
            cost=cost,
            lower=lower,
            upper=upper,
            maximize=self._maximizes(),
            rows=_names(self.rows.listed(kept)),
            columns=_names(columns.listed()),
            constant=constant,
            integer=integer,
        )


def _names(words: WordList) -> Names:
    """A long list of names is made only as far as it is asked for."""

    def labels(positions: Ints) -> list[str]:
        return words.text(positions).replace(mps_dialects.SPACE, " ").split("\n")[:-1]

    return Names(len(words), labels if len(words) > 10_000 else labels(np.arange(len(words))))


def _section_marks(data: bytes) -> Iterator[re.Match[bytes]]:
    indented, at = not re.search(rb"(?:^|\n)ROWS", data[:200_000], re.IGNORECASE), 0
    while (at := next_heading(data, at)) < len(data):
        if (indented or data[at] not in b" \t") and (found := _SECTION.match(data, at)):
            yield found
        at = data.index(b"\n", at) + 1
