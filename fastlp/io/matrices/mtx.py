"""MatrixMarket. Lines of the form "% fastlp KEY: values" can carry the rest of a model."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import InputError, suggestion
from fastlp.core.host import default_threads
from fastlp.core.names import Names
from fastlp.io.text.kernels import scan
from fastlp.io.text.numbers import Tokens, not_a_number, plain_number, quoted, text_of
from fastlp.io.text.source import Source
from fastlp.problems.checks import fault, first_fault
from fastlp.problems.sparse import Sparse
from fastlp.reformulate.assemble import RepeatedEntryError, assemble

KEYS = (
    "sense",
    "cost",
    "min",
    "max",
    "upper",
    "constant",
    "negated",
    "rows",
    "columns",
    "open-cost",
    "weight",
    "capacity",
    "demand",
    "k",
    "units",
)
_BANNER = (
    ("object", ("matrix", "vector")),
    ("format", ("coordinate", "array")),
    ("field", ("real", "double", "integer", "unsigned-integer", "pattern", "complex")),
    ("symmetry", ("general", "symmetric", "skew-symmetric", "hermitian")),
)
_COMMENTS = re.compile(rb"(?:[ \t]*+(?:%[^\n]*+)?\n)*+")
_MODEL_COMMENT = re.compile(r"\s*%+\s*fastlp\s+([\w-]+)\s*:(.*)", re.IGNORECASE)

_NEAR_MISS = re.compile(
    rf"\s*%+\s*fast[ _-]?lp[\W_]*({'|'.join(KEYS)})\s*(?:[:=]|[-+\d\"]|(?:min|max|inf)\b|$)", re.IGNORECASE
)


@dataclass(frozen=True)
class MatrixFile:
    """Entries with symmetry expanded, and the model comments as {key: [(line, text)]}."""

    source: Source
    shape: tuple[int, int]
    rows: Ints
    columns: Ints
    values: Floats | None
    comments: dict[str, list[tuple[int, str]]]
    body: int
    stored: int

    def require_positive(self, problem: str) -> None:
        at = None if self.values is None else first_fault(self.values)
        if self.values is not None and at is not None:
            place = f"the entry in row '{self.rows[at] + 1}', column '{self.columns[at] + 1}'"
            lines = re.compile(rb"^[ \t]*[^%\s]", re.MULTILINE).finditer(self.source.data, self.body)
            offset = next((line.start() for count, line in enumerate(lines) if count == at), None)
            line = self.source.line_at(offset) if offset is not None and at < self.stored else None
            raise self.source.error(f"not {problem}: {place} {fault(self.values[at])}", line)

    def matrix(self, *, costs: bool = False) -> Sparse:
        """Repeated entries add up, except in a pattern or a table of costs."""
        try:
            repeats = "once" if self.values is None else "refuse" if costs else "sum"
            return assemble(self.rows, self.columns, self.values, self.shape, repeats)  # type: ignore[arg-type]
        except RepeatedEntryError as error:
            raise self.source.error(
                f"row {error.row + 1}, column {error.column + 1} is given two different costs"
            ) from None

    def word(self, key: str) -> str | None:
        return self.comments[key][-1][1].strip().lower() if key in self.comments else None

    def numbers(self, key: str, size: int) -> Floats | None:
        if key not in self.comments:
            return None
        data = "".join(f"{text}\n" for _, text in self.comments[key]).encode()
        # The scanner takes finite numbers only, so a huge one stands in for infinity.
        infinities, data = data.count(b" inf"), data.replace(b" inf", b" 1e308")
        values = np.empty(len(data) // 2 + 1)
        count, stop = scan.numbers(data, 0, values)
        values = np.where(values[:count] == 1e308, np.inf, values[:count])
        if stop < len(data) or np.isinf(values).sum() != infinities:
            values = np.array(list(self._each_number(key)))
        if len(values) not in (1, size):
            raise self.source.error(
                f"'{key}' has {len(values):,} values where {size:,} are needed", self.comments[key][0][0]
            )
        return np.full(size, values[0]) if len(values) == 1 else values

    def _each_number(self, key: str) -> Iterator[float]:
        """The slow way, which takes any spelling of infinity and knows the lines."""
        for line, text in self.comments[key]:
            for word in text.split():
                if (value := plain_number(word, infinite=True)) is None:
                    raise self.source.error(not_a_number(word), line)
                yield value

    def names(self, key: str, size: int) -> Names:
        if key not in self.comments:
            return Names(size)
        try:
            listed = ",".join(text for _, text in self.comments[key] if text.strip())
            labels = json.loads(f"[{listed}]", parse_int=str, parse_float=str)
        except (ValueError, RecursionError):
            labels = []
        if len(labels) != size or set(map(type, labels)) - {str}:
            raise self.source.error(
                f"'{key}' must list {size:,} names, quoted and separated by commas", self.comments[key][0][0]
            )
        return Names.of(labels)


def read(source: Source) -> MatrixFile:
    kind, layout, field, symmetry = _banner(source)
    comments = _COMMENTS.match(source.data)
    assert comments is not None
    sizes, line = _sizes(source, comments.end(), (kind == "matrix") + 1 + (layout == "coordinate"))
    height, width = sizes[0], sizes[1] if kind == "matrix" else 1
    if symmetry != "general" and height != width:
        raise source.error(f"a {symmetry} matrix must be square, not {height} by {width}", line)
    source.require_sizes(max(height, width), sizes[-1] if layout == "coordinate" else height * width, line)
    body = source.data.index(b"\n", comments.end()) + 1
    if layout == "coordinate":
        bounds = (height, width if kind == "matrix" else -1)
        rows, columns, values = _coordinates(source, body, bounds, sizes[-1], field != "pattern", line)
    else:
        rows, columns, values = _array(source, body, height, width, symmetry)
    if field.endswith("integer") and values is not None and np.any(values != np.floor(values)):
        _refuse_fraction(source, body)
    stored = len(rows)
    if symmetry != "general":
        off = rows != columns
        if values is not None:
            _require_one_triangle(source, rows, columns, height)
            values = np.append(values, values[off] * (-1 if symmetry == "skew-symmetric" else 1))
        rows, columns = np.append(rows, columns[off]), np.append(columns, rows[off])
    model = _model_comments(source, comments.end() if source.data.find(b"%", body) < 0 else len(source.data))
    return MatrixFile(source, (height, width), rows, columns, values, model, body, stored)


def _banner(source: Source) -> list[str]:
    found = re.match(r"\s*%+\s*MatrixMarket[ \t]+(.*)", source.head, re.IGNORECASE)
    if found is None:
        raise source.error("the first line must be a banner such as '%%MatrixMarket matrix coordinate real general'", 1)
    words = found[1].lower().split()
    if len(words) < 4:
        raise source.error("the banner needs four words, as in 'matrix coordinate real general'", 1)
    for word, (what, known) in zip(words, _BANNER, strict=False):
        if word not in known:
            raise source.error(f"the banner's {what} is {quoted(word)}, not one of {', '.join(known)}", 1)
    if words[2] == "complex":
        raise source.error("the entries are complex; only real numbers make sense here", 1)
    if words[2] == "pattern" and (words[1] == "array" or words[3] == "skew-symmetric"):
        raise source.error("a pattern cannot be an array or skew-symmetric", 1)
    if words[0] == "vector" and words[3] != "general":
        raise source.error(f"a vector cannot be {words[3]}", 1)
    return words[:4]


def _sizes(source: Source, offset: int, count: int) -> tuple[list[int], int]:
    words, line = source.words_at(offset), source.line_at(offset)
    if len(words) != count or not all(word.isascii() and word.isdigit() for word in words):
        found = quoted(" ".join(words)) if words else "the end of the file"
        raise source.error(f"expected the size line, with {count} whole numbers, but found {found}", line)
    return [int(word) for word in words], line


def _coordinates(
    source: Source, body: int, bounds: tuple[int, int], promised: int, weighted: bool, size_line: int
) -> tuple[Ints, Ints, Floats | None]:
    data = source.data
    parts = max(1, min(default_threads(), (len(data) - body) >> 19))
    cuts = np.array(
        [body, *(data.index(b"\n", body + (len(data) - body) * at // parts) + 1 for at in range(1, parts)), len(data)]
    )
    lines = np.zeros(parts + 1, dtype=np.int64)
    scan.count_lines(data, cuts, lines[1:])
    firsts = np.cumsum(lines)
    room, ends, stops = int(firsts[-1]) + 1, firsts[:-1].copy(), np.empty(parts, dtype=np.int64)
    rows, columns, values = np.empty(room, dtype=np.int32), np.empty(room, dtype=np.int32), np.empty(room * weighted)
    scan.coordinates(data, cuts, *bounds, rows, columns, values, ends, stops)
    if stops.max() >= 0:
        offset = int(stops[stops >= 0][0])
        raise source.error_at(offset, _bad_entry(source.words_at(offset), bounds, weighted))
    found = int((ends - firsts[:-1]).sum())
    if found != promised:
        raise source.error(f"the header promises {promised:,} entries, but the file holds {found:,}", size_line)
    if ends[-1] != found:
        filled = np.concatenate([np.arange(first, end) for first, end in zip(firsts, ends, strict=False)])
        return rows[filled], columns[filled], values[filled] if weighted else None
    return rows[:found], columns[:found], values[:found] if weighted else None


def _bad_entry(words: list[str], bounds: tuple[int, int], weighted: bool) -> str:
    limits = [(what, size) for what, size in zip(("row", "column"), bounds, strict=True) if size >= 0]
    for word, (what, size) in zip(words, limits, strict=False):
        if not (word.isascii() and word.isdigit() and 1 <= int(word) <= size):
            return f"{what} {quoted(word)} is not a whole number from 1 to {size:,}"
    if len(words) != len(limits) + weighted:
        form = " ".join([what for what, _ in limits] + ["value"] * weighted)
        return f"expected '{form}' but found {quoted(' '.join(words))}"
    return not_a_number(words[-1] if words else "")


def _array(source: Source, body: int, height: int, width: int, symmetry: str) -> tuple[Ints, Ints, Floats]:
    tokens, skew = Tokens(source, body), symmetry == "skew-symmetric"
    expected = height * width if symmetry == "general" else height * (height + 1 - 2 * skew) // 2
    tokens.require_length(expected, f"the {expected:,} entries of the array")
    columns, rows = (
        np.divmod(np.arange(expected), max(height, 1)) if symmetry == "general" else np.triu_indices(height, int(skew))
    )
    return rows.astype(np.int32), columns.astype(np.int32), tokens.values


def _refuse_fraction(source: Source, body: int) -> None:
    for word in re.compile(rb"%.*|(\S*[.eE]\S*)").finditer(source.data, body):
        if word[1] and not float(word[1]).is_integer():
            raise source.error_at(
                word.start(), f"{quoted(word[1].decode())} is not a whole number, but the banner says integer"
            )


def _require_one_triangle(source: Source, rows: Ints, columns: Ints, size: int) -> None:
    above, below = rows < columns, rows > columns
    if above.any() and below.any():
        both = np.intersect1d(
            rows[above].astype(np.int64) * size + columns[above], columns[below].astype(np.int64) * size + rows[below]
        )
        if len(both):
            row, column = divmod(int(both[0]), size)
            raise source.error(
                f"entry ({row + 1}, {column + 1}) is stored in both triangles; the banner should say general"
            )


def _model_comments(source: Source, end: int) -> dict[str, list[tuple[int, str]]]:
    comments: dict[str, list[tuple[int, str]]] = {}
    for line, text in enumerate(source.data[:end].decode().split("\n"), 1):
        if found := _MODEL_COMMENT.match(text):
            key = found[1].lower()
            if key not in KEYS:
                raise InputError(f"unknown key '{key}'{suggestion(key, KEYS)}", source.name, line)
            comments.setdefault(key, []).append((line, found[2]))
        elif found := _NEAR_MISS.match(text):
            raise source.error(f"a key is written as '% fastlp {found[1].lower()}: values'", line)
    return comments


def write(matrix: Sparse, model: dict[str, str | Floats | Names | None], symmetry: str = "general") -> Iterator[str]:
    yield f"%%MatrixMarket matrix coordinate {'pattern' if matrix.values is None else 'real'} {symmetry}\n"
    for key, value in model.items():
        if isinstance(value, Names):
            words, gap = [] if value.numbered else [json.dumps(name) for name in value], ", "
        elif isinstance(value, np.ndarray):
            words, gap = list(map(text_of, value[:1] if len(value) and np.all(value == value[0]) else value)), " "
        else:
            words, gap = [] if value is None else [value], ""
        # The format allows lines of 1,024 characters.
        for first in range(0, len(words), 16):
            yield f"% fastlp {key}: {gap.join(words[first : first + 16])}\n"
    yield f"{matrix.height} {matrix.width} {matrix.nonzeros}\n"
    for first, last in matrix.blocks(100_000):
        part = slice(matrix.starts[first], matrix.starts[last])
        fields = [
            np.repeat(np.arange(first, last) + 1, matrix.lengths[first:last]).tolist(),
            (matrix.indices[part] + 1).tolist(),
        ]
        if matrix.values is not None:
            fields.append(list(map(text_of, matrix.values[part].tolist())))
        yield "".join(map((" ".join(["{}"] * len(fields)) + "\n").format, *fields))
