"""A table of roads: which column is summed, and which way each road runs."""

import re
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.errors import option
from fastlp.core.names import Names, listing
from fastlp.io.location import attributes, flags, spelling, trips
from fastlp.io.options import ReadOptions
from fastlp.io.tables import headers
from fastlp.io.tables.cells import Coded
from fastlp.io.tables.columns import Columns, located
from fastlp.io.text.numbers import quoted
from fastlp.problems.reading import TableReading
from fastlp.problems.units import unit_called
from fastlp.reformulate.roads import Roads

_ENDS = (re.compile(f"{headers.STARTS.pattern}|u|tail"), re.compile(f"{headers.ENDS.pattern}|v|head"))
_LENGTH = re.compile(r"length|len|weight")
_ONE_WAY, _TWO_WAY = (
    re.compile(r"(?:is_)?one_?way(?:_(?:street|road|flag))?|directed"),
    re.compile(r"(?:is_)?(?:two_?way|bidirectional|both_ways)"),
)
_DIRECTION = re.compile(r"direction|dir|(?:travel|traffic|flow)_dir(?:ection)?|dir(?:ection)?_(?:of_)?travel")
_YES, _NO = ("1", "1.0", "yes", "y", "true"), ("0", "0.0", "no", "n", "false")
# 1 for a road that runs only as it is listed, -1 for one that runs only the other way, and 0 for both.
_ONE_WAY_WORDS = (
    dict.fromkeys((*_NO, "both", "two-way"), 0)
    | dict.fromkeys((*_YES, "forward", "one-way"), 1)
    | dict.fromkeys(("-1", "-1.0", "reverse", "backward"), -1)
)
# HERE writes F for travel from the first node, T for travel towards it, and B for both. Others write FT and TF.
_DIRECTION_WORDS = _ONE_WAY_WORDS | {"b": 0, "f": 1, "ft": 1, "t": -1, "tf": -1}
_TWO_WAY_WORDS = dict.fromkeys(_YES, 0) | dict.fromkeys(_NO, 1)


class Network(NamedTuple):
    nodes: Names
    roads: Roads
    units: str | None
    reading: TableReading


def read(columns: Columns, options: ReadOptions) -> Network:
    table = columns.table
    ends = [found[0] for pattern in _ENDS if (found := columns.matching(pattern))]
    for role, column in zip(("from", "to"), ends, strict=False):
        columns.use(role, [column])
    length = _summed_column(columns, options) if len(ends) == 2 else None
    if length is None:
        cause = f"a network needs the columns from, to and length (columns: {listing(columns.header, 12)})"
        raise table.error(f"{cause}; {option('network_cost')} names another column to sum")
    columns.use("length", [length])
    ids = Coded.of([*table.texts(ends[0], "node"), *table.texts(ends[1], "node")])
    if options.spellings != "apart":
        ids = ids._replace(texts=list(map(spelling.whole, ids.texts))).merged()
    names, codes = spelling.settled(table, ids, "node", options.spellings)
    tails, heads = np.split(codes, 2)
    there, back = _lengths_each_way(columns, length, tails, heads, options)
    closed = flags.barred_rows(columns)
    forward = (there >= 0) & ~closed
    backward = (back >= 0) & ~closed
    roads = Roads(
        np.append(tails[forward], heads[backward]),
        np.append(heads[forward], tails[backward]),
        np.append(there[forward], back[backward]),
        len(names),
    )
    header = headers.parsed(columns.header[length])
    units = unit_called(columns.unit(length) or header.stem.rpartition("_")[2])
    counts = f"{len(names):,} nodes and {len(table):,} roads, {np.count_nonzero(forward != backward):,} of them one-way"
    return Network(
        Names(len(names), names), roads, units, attributes.reading_of(columns, "network", None, None, counts)
    )


def _summed_column(columns: Columns, options: ReadOptions) -> int | None:
    if options.network_cost is not None:
        if (named := located("cost", options.network_cost, columns.header)) is None:
            raise columns.no_such_column(option("network_cost"), options.network_cost)
        return named[0]
    stems = {at: headers.parsed(columns.header[at]).stem for at in columns.free()}
    costs = [at for at in columns.fitting("cost") if not stems[at].startswith("reverse_")]
    found = columns.matching(_LENGTH) or costs
    if len({stems[at] for at in found}) == 1:
        # Beside a length in metres, a bare one is in degrees or in nobody's units.
        return next((at for at in found if unit_called(columns.unit(at))), found[0])
    if not found:
        return None
    cause = f"{listing([columns.header[at] for at in found])} could each be summed along a trip"
    choices = [{"network_cost": columns.name(at)} for at in found]
    raise columns.table.doubt(f"{cause}; choose with {option('network_cost', columns.name(found[0]))}", choices)


def _lengths_each_way(
    columns: Columns, length: int, tails: Ints, heads: Ints, options: ReadOptions
) -> tuple[Floats, Floats]:
    """A negative length closes that way, as in pgRouting."""
    pairs = {} if options.symmetric else _with_reverses(columns)
    if length in pairs:
        columns.use("reverse length", [pairs[length]])
        columns.settle_mark([length, pairs[length]])
        return columns.table.numbers(length, "length", signed=True), columns.table.numbers(
            pairs[length], "reverse length", signed=True
        )
    lengths = columns.numbers(length, "length")
    if options.symmetric:
        return lengths, lengths
    if pairs:
        both = next(iter(pairs.items()))
        columns.use("oneway", both)
        forward, backward = (columns.table.numbers(column, "cost", signed=True) >= 0 for column in both)
    else:
        forward, backward = _open_ways(columns, tails, heads, options)
    return np.where(forward, lengths, -1.0), np.where(backward, lengths, -1.0)


def _with_reverses(columns: Columns) -> dict[int, int]:
    """Each column such as cost that has a reverse_cost."""
    places = {headers.normalised(title): at for at, title in enumerate(columns.header) if at not in columns.aside}
    return {at: places[f"reverse_{title}"] for title, at in places.items() if f"reverse_{title}" in places}


def _open_ways(columns: Columns, tails: Ints, heads: Ints, options: ReadOptions) -> tuple[Flags, Flags]:
    stated = _stated_directions(columns, 1 if options.directed else 0)
    direction = np.full(len(tails), 1 if options.directed else 0) if stated is None else stated
    two_way = (direction == 0) & (tails != heads)
    listed_back = (trips.reverse_of(tails, heads) >= 0)[two_way]
    if listed_back.all():
        # Each way has a row of its own, and perhaps a length of its own.
        direction = np.where(two_way, 1, direction)
    elif stated is None and listed_back.any():
        cause = "some roads are listed both ways and others only one, and there is no column oneway"
        row = int(np.flatnonzero(two_way)[np.argmin(listed_back)])
        raise columns.table.doubt(f"{cause}; {trips.ways_out()}", [trips.BOTH_WAYS, trips.AS_LISTED], row)
    return direction >= 0, direction <= 0


def _stated_directions(columns: Columns, blank: int) -> Ints | None:
    for pattern, words in ((_ONE_WAY, _ONE_WAY_WORDS), (_TWO_WAY, _TWO_WAY_WORDS), (_DIRECTION, _DIRECTION_WORDS)):
        for column in columns.matching(pattern)[:1]:
            title = columns.header[column]
            columns.use("oneway", [column])
            texts, codes = columns.table.coded(column)
            # T and F alone could be true and false.
            is_here = pattern is _ONE_WAY and {"b", "ft", "tf"} & set(map(str.casefold, texts))
            meanings = (_DIRECTION_WORDS if is_here else words) | {"": 1 if pattern is _TWO_WAY else blank}
            for code, text in enumerate(texts):
                if text.casefold() not in meanings:
                    cause = f"{title} must be yes, no or -1, not {quoted(text)}"
                    cause += f"; {option('ignore', headers.normalised(title))} sets it aside"
                    raise columns.table.doubt(cause, [columns.without(title)], int(np.argmax(codes == code)))
            return np.array([meanings[text.casefold()] for text in texts])[codes]
    return None
