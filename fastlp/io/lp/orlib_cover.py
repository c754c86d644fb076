"""OR-Library set cover: scp (by rows), rail (by columns) and Steiner triples."""

from collections.abc import Iterator

import numpy as np

from fastlp.core.arrays import Ints, spans
from fastlp.core.errors import InputError
from fastlp.io.text.kernels import scan
from fastlp.io.text.numbers import Tokens, text_of
from fastlp.io.text.source import Source
from fastlp.problems.lp import PositiveLP, bare_lp
from fastlp.problems.sparse import Sparse
from fastlp.reformulate.assemble import assemble, transposed


def _records(tokens: Tokens, start: int, skip: int, count: int, what: str) -> tuple[Ints, Ints, Ints]:
    """For lists that each follow their length: where the lengths stand, and each member's list and position."""
    firsts = np.empty(min(count, len(tokens)), dtype=np.int64)
    found, end = scan.count_runs(tokens.values, start, skip, firsts)
    if found < count:
        raise tokens.error(
            end, f"the header promises {count:,} {what}s, but {what} {found + 1:,} is missing or incomplete"
        )
    tokens.require_length(end, f"the {count:,} {what}s that the header promises")
    lengths = tokens.values[firsts].astype(np.int64)
    return firsts, np.repeat(np.arange(count, dtype=np.int32), lengths), spans(firsts + 1, lengths)


def _sizes(tokens: Tokens, form: str) -> list[int]:
    sizes = tokens.header(2, form)
    tokens.source.require_sizes(max(sizes), len(tokens), 1)
    return sizes


def read_scp(source: Source) -> PositiveLP:
    tokens = Tokens(source)
    height, width = _sizes(tokens, "rows columns")
    if len(tokens) < 2 + width:
        tokens.require_length(2 + width, f"the {width:,} costs")
    _, rows, members = _records(tokens, 2 + width, 0, height, "row")
    matrix = assemble(rows, tokens.indices(members, width, "column"), None, (height, width), "once")
    return bare_lp(matrix, cost=tokens.amounts(2 + np.arange(width), "a cost"))


def read_rail(source: Source) -> PositiveLP:
    tokens = Tokens(source)
    height, width = _sizes(tokens, "rows columns")
    firsts, columns, members = _records(tokens, 2, 1, width, "column")
    matrix = assemble(tokens.indices(members, height, "row"), columns, None, (height, width), "once")
    return bare_lp(matrix, cost=tokens.amounts(firsts - 1, "a cost"))


def read_steiner(source: Source) -> PositiveLP:
    tokens = Tokens(source)
    width, height = _sizes(tokens, "columns triples")
    tokens.require_length(2 + 3 * height, f"the {height:,} triples")
    columns = tokens.indices(2 + np.arange(3 * height), width, "column")
    return bare_lp(assemble(np.arange(3 * height) // 3, columns, None, (height, width), "once"))


def _require_plain(lp: PositiveLP) -> None:
    if (
        lp.goal != "min"
        or lp.packs
        or lp.negated
        or lp.constant
        or lp.matrix.values is not None
        or np.any(lp.demand != 1)
        or np.any(lp.upper < 1)
    ):
        raise InputError("this format holds only a plain set cover: a 0/1 matrix, every row >= 1, least cost")


def _members(matrix: Sparse, row: int) -> str:
    return " ".join(map(str, [matrix.lengths[row], *(matrix.row(row)[0] + 1).tolist()]))


def write_scp(lp: PositiveLP) -> Iterator[str]:
    _require_plain(lp)
    yield f"{lp.matrix.height} {lp.matrix.width}\n{' '.join(map(text_of, lp.cost))}\n"
    yield from (f"{_members(lp.matrix, row)}\n" for row in range(lp.matrix.height))


def write_rail(lp: PositiveLP) -> Iterator[str]:
    _require_plain(lp)
    by_column = transposed(lp.matrix)
    yield f"{lp.matrix.height} {lp.matrix.width}\n"
    yield from (f"{text_of(cost)} {_members(by_column, column)}\n" for column, cost in enumerate(lp.cost))
