"""A set on each line: plain lists, FIMI, PACE's hitting sets, CATS auctions and Coursera's covers."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.core.names import Names
from fastlp.io.models.sets import set_system
from fastlp.io.tables.cells import Coded
from fastlp.io.text.numbers import plain_number, quoted
from fastlp.io.text.source import Source
from fastlp.problems.sparse import Sparse
from fastlp.problems.tabled import TableLP
from fastlp.reformulate.assemble import assemble

# A line's number, and its words.
Line = tuple[int, list[str]]


def _lines(source: Source, comments: str = "") -> Iterator[Line]:
    numbered = enumerate(map(str.split, source.text.split("\n")), 1)
    return ((number, words) for number, words in numbered if words and words[0][0] not in comments)


def _incidence(elements: Ints, lengths: Sequence[int], height: int) -> Sparse:
    owners = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    return assemble(elements, owners, None, (height, len(lengths)), "once")


def by_name(contents: Sequence[Sequence[str]], sets: Names, described: str) -> TableLP:
    elements = Coded.of(name for members in contents for name in members)
    members = _incidence(elements.codes, list(map(len, contents)), len(elements.texts))
    return set_system(members, Names(len(elements.texts), elements.texts), sets, described)


def _by_number(source: Source, lines: Sequence[Line], first: int, count: int, noun: str) -> Sparse:
    """The elements are the numbers from `first` on."""
    source.require_sizes(max(count, len(lines)), sum(len(words) for _, words in lines), 1)
    words = [word for _, members in lines for word in members]
    numbers = np.array([int(word) if word.isdecimal() and len(word) < 18 else -1 for word in words], dtype=np.int64)
    lengths = [len(members) for _, members in lines]
    for at in np.flatnonzero((numbers < first) | (numbers >= first + count))[:1]:
        line = lines[int(np.searchsorted(np.cumsum(lengths), at, side="right"))][0]
        cause = f"the {noun} {quoted(words[at])} is not a whole number from {first} to {first + count - 1:,}"
        raise source.error(cause, line)
    return _incidence(numbers - first, lengths, count)


def _count(source: Source, line: int, word: str) -> int:
    if not (word.isdecimal() and len(word) < 18):
        raise source.error(f"expected a count, but found {quoted(word)}", line)
    return int(word)


def _amounts(source: Source, cells: Iterable[tuple[int, str]], what: str) -> np.ndarray:
    values = []
    for line, word in cells:
        if (value := plain_number(word)) is None or value < 0:
            raise source.error(f"the {what} {quoted(word)} is not a number from 0 up", line)
        values.append(value)
    return np.array(values)


def _require_count(source: Source, lines: Sequence[Line], promised: int, noun: str) -> None:
    if len(lines) != promised:
        last = lines[min(promised, len(lines) - 1)][0] if lines else 1
        raise source.error(f"the header promises {promised:,} {noun}s, and the file has {len(lines):,}", last)


def _from_zero(count: int) -> Names:
    return Names(count, list(map(str, range(count))))


def read_fimi(source: Source) -> TableLP:
    contents = [words for _, words in _lines(source, "#%@")]
    if not contents:
        raise source.error("there are no sets")
    return by_name(contents, Names(len(contents)), "a set on each line, numbered from 1")


def read_named(source: Source) -> TableLP:
    """Lines such as "north: a, b, c". Without commas or semicolons, blanks part the elements."""
    parting = r"[,;\t]" if re.search(r"^[^#\n]*:.*[,;]", source.text, re.MULTILINE) else r"\s"
    found: dict[str, list[str]] = {}
    for number, line in enumerate(source.text.split("\n"), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            name, colon, members = map(str.strip, line.partition(":"))
            if not (name and colon) or name in found:
                cause = f"the set '{name}' is listed twice" if colon and name else "expected NAME: ELEMENTS"
                raise source.error(cause, number)
            found[name] = list(filter(None, map(str.strip, re.split(parting, members))))
    return by_name(list(found.values()), Names.of(found), "a named set on each line")


def read_hitting(source: Source) -> TableLP:
    (line, header), *lines = list(_lines(source, "c")) or [(1, [])]
    if header[:2] != ["p", "hs"] or len(header) != 4:
        raise source.error("expected p hs ELEMENTS SETS", line)
    elements, sets = (_count(source, line, word) for word in header[2:])
    _require_count(source, lines, sets, "set")
    members = _by_number(source, lines, 1, elements, "element")
    return set_system(members, Names(elements), Names(sets), "PACE's hitting set")


def read_cats(source: Source) -> TableLP:
    """A dummy good makes the bids that hold it exclude each other."""
    sizes, bids = {"goods": 0, "bids": 0, "dummy": 0}, []
    for line, words in _lines(source, "%"):
        if words[0].lower() in sizes and len(words) == 2:
            sizes[words[0].lower()] = _count(source, line, words[1])
        elif len(words) > 2 and words[-1] == "#":
            bids.append((line, words))
        else:
            raise source.error("expected a bid: its number, its price, its goods and #", line)
    _require_count(source, bids, sizes["bids"], "bid")
    goods = sizes["goods"] + sizes["dummy"]
    members = _by_number(source, [(line, words[2:-1]) for line, words in bids], 0, goods, "good")
    prices = _amounts(source, ((line, words[1]) for line, words in bids), "price")
    names = Names.of((words[0] for _, words in bids), "bid")
    return set_system(members, _from_zero(goods), names, "a CATS auction", costs=prices, packs=True)


def read_coursera(source: Source) -> TableLP:
    (line, header), *lines = _lines(source)
    if len(header) != 2:
        raise source.error("expected ELEMENTS SETS", line)
    elements, sets = (_count(source, line, word) for word in header)
    _require_count(source, lines, sets, "set")
    members = _by_number(source, [(line, words[1:]) for line, words in lines], 0, elements, "element")
    costs = _amounts(source, ((line, words[0]) for line, words in lines), "cost")
    return set_system(members, _from_zero(elements), _from_zero(sets), "Coursera's set cover", costs=costs)
