"""How well a text fits each format that does not announce itself, by the shapes of its first lines."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import pairwise

from fastlp.io.text.source import Source, aligned_cells

_LINES = 12


class Fit(IntEnum):
    NO = 0
    # Much else looks the same.
    LAST_RESORT = 1
    # Nothing in the first lines rules it out, so only reading it all can tell.
    POSSIBLE = 2
    # The lines break as that format's files do.
    LIKELY = 3


@dataclass(frozen=True)
class Opening:
    """The start of a text."""

    source: Source

    @cached_property
    def lines(self) -> list[list[str]]:
        """The words of the first whole lines that hold any."""
        head = self.source.head
        whole = head if len(head) >= len(self.source.data) else head.rpartition("\n")[0] or head
        return [words for line in whole.split("\n", 5 * _LINES)[:-1] or [whole] if (words := line.split())][
            :_LINES
        ] or [[]]

    @property
    def header(self) -> list[str]:
        return self.lines[0]

    @property
    def body(self) -> list[list[str]]:
        return self.lines[1:]

    @cached_property
    def is_numeric(self) -> bool:
        start = self.source.head[:2000]
        return bool(re.fullmatch(r"(?:%.*\n|[\d\s.eE+-]|capacity)*+", start.rpartition("\n")[0] or start))

    @cached_property
    def has_columns(self) -> bool:
        return bool(re.search(r"[,;|]|\t.*\t", self.source.head))

    def counts(self, how_many: int) -> bool:
        """Whether the first line is so many whole numbers."""
        return len(self.header) == how_many and all(word.isdecimal() and len(word) < 18 for word in self.header)

    def widths(self, *allowed: int) -> bool:
        return all(len(words) in allowed for words in self.body)

    def has_lines(self, count: int) -> bool:
        return sum(1 for _ in re.finditer(rb"\S.*", self.source.data)) == count


def _of_numbers(counts: int, is_laid_out: Callable[[Opening], bool], *, free: bool = True) -> Callable[[Opening], Fit]:
    """For a format of numbers below a line of counts. A `free` one may break its lines anywhere."""

    def fit(opening: Opening) -> Fit:
        if opening.counts(counts) and opening.body and is_laid_out(opening):
            return Fit.LIKELY
        return Fit.POSSIBLE if free and (opening.is_numeric or opening.counts(counts)) else Fit.NO

    return fit


def _by_column(opening: Opening) -> bool:
    return all(len(words) > 1 and words[1] == str(len(words) - 2) for words in opening.body)


def _costs_then_rows(opening: Opening) -> bool:
    """A line ends with the last of the costs, unless they run past the first lines."""
    left = int(opening.header[1])
    for words in opening.body:
        if (left := left - len(words)) <= 0:
            return left == 0
    return len(opening.body) == _LINES - 1


def _coursera_sites(opening: Opening) -> bool:
    sites, clients = map(int, opening.header)
    shapes = all(len(words) == (4 if at < sites else 3) for at, words in enumerate(opening.body))
    return shapes and opening.has_lines(1 + sites + clients)


def _coursera_sets(opening: Opening) -> bool:
    """A set's cost, and then its elements, which rise from 0."""
    elements, sets = map(int, opening.header)
    members = [words[1:] for words in opening.body]
    in_range = all(word.isdecimal() and len(word) < 18 and int(word) < elements for words in members for word in words)
    return in_range and not _by_column(opening) and opening.has_lines(1 + sets)


def _capacitated_median(opening: Opening) -> bool:
    """One problem's number and best value, then its size, then its points."""
    return len(opening.body[0]) == 3 and all(
        len(words) == 4 and words[0] == str(at) for at, words in enumerate(opening.body[1:], 1)
    )


def _fimi(opening: Opening) -> Fit:
    """Each line rises. The first must not be a line of counts, or a damaged file would pass for a list of sets."""
    lines = [words for words in opening.lines if words and words[0][0] not in "#%@"]
    if not (lines and all(word.isdecimal() and len(word) < 18 for words in lines for word in words)):
        return Fit.NO
    rises = all(int(first) < int(second) for words in lines for first, second in pairwise(words))
    is_headed = any(FITS[name](opening) == Fit.LIKELY for name in ("scp", "rail", "steiner", "coursera-cover", "pmed"))
    # One line, or only short ones, are more likely the start of another format, or edges.
    is_slight = len(lines) < 2 or all(len(words) <= 2 for words in lines)
    return Fit.POSSIBLE if rises and not (is_headed or is_slight) else Fit.NO


def _lists(opening: Opening) -> tuple[set[str], set[str]] | None:
    """The names before the colons and those after them, if each line is such a list."""
    lines = [" ".join(words) for words in opening.lines if words and words[0][0] != "#"]
    if not (lines and all(re.fullmatch(r"[^:,;]+: [^:]*", f"{line} ") for line in lines)):
        return None
    parts = [line.partition(":") for line in lines]
    return {name for name, _, _ in parts}, {word for _, _, rest in parts for word in re.split(r"[\s,;]+", rest)}


def _named_sets(opening: Opening) -> Fit:
    """Lists that name each other are more likely a graph's."""
    lists = _lists(opening)
    return Fit.NO if lists is None or len(lists[0]) < 2 else Fit.POSSIBLE if lists[0] & lists[1] else Fit.LIKELY


def _table(opening: Opening) -> Fit:
    """Delimited words; or a header of words over lines that are all as long, in columns lined up by blanks."""
    if opening.is_numeric:
        is_matrix = re.fullmatch(r"(?:[\d.eE+-]+(?:\t[\d.eE+-]+){3,}\n)+.*", opening.source.head[:2000])
        return Fit.LAST_RESORT if is_matrix else Fit.NO
    if _lists(opening) or opening.counts(2) or opening.counts(3):
        return Fit.NO
    if opening.has_columns:
        return Fit.LIKELY
    cells = [aligned_cells(line) for line in opening.source.head.split("\n")[:_LINES] if line.strip()]
    has_numbers = any(re.fullmatch(r"-?[\d.]+", cell) for line in cells[1:] for cell in line[1:])
    is_even = len({len(line) for line in cells[1:-1]}) <= 1
    is_aligned = has_numbers and is_even and len(cells[-1]) > 2 and not opening.header[0][0].isdigit()
    return Fit.POSSIBLE if is_aligned or "\t" in opening.source.head else Fit.NO


def _edges(opening: Opening) -> Fit:
    """Any lines of two ids could be edges."""
    if lists := _lists(opening):
        return Fit.LIKELY if lists[0] & lists[1] else Fit.LAST_RESORT
    return Fit.LAST_RESORT if opening.is_numeric or opening.has_columns else Fit.LIKELY


FITS: dict[str, Callable[[Opening], Fit]] = {
    "scp": _of_numbers(2, lambda opening: not (_by_column(opening) or opening.widths(3)) and _costs_then_rows(opening)),
    "rail": _of_numbers(2, _by_column),
    "steiner": _of_numbers(2, lambda opening: opening.widths(3)),
    "coursera-cover": _of_numbers(2, _coursera_sets, free=False),
    "fimi": _fimi,
    "sets": _named_sets,
    "cap": _of_numbers(2, lambda opening: len(opening.body[0]) == 2),
    "coursera-facility": _of_numbers(2, _coursera_sites, free=False),
    "pmed": _of_numbers(3, lambda opening: opening.widths(3)),
    "pmedcap": _of_numbers(2, _capacitated_median, free=False),
    "ufllib": _of_numbers(3, lambda _: False),
    "metis": _of_numbers(2, lambda _: False),
    "csv": _table,
    "edges": _edges,
}
