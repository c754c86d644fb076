"""The part of checking a positive LP that looks at its columns: all at once, or a block at a time."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from fastlp.core.arrays import Floats, Ints, dot
from fastlp.core.host import default_threads, side_by_side, using_cores
from fastlp.core.names import Names
from fastlp.problems.blocks import Block, BlockLP, joined
from fastlp.problems.lp import PositiveLP
from fastlp.problems.sparse import Sparse
from fastlp.verify.arithmetic import Numbers, Rounded

LP = PositiveLP | BlockLP
Found = TypeVar("Found")


class Overpaid(NamedTuple):
    """The columns that multipliers pay as much as they charge, or more. No other column bears on a bound."""

    gain: Numbers
    charge: Numbers
    upper: Floats


class Used(NamedTuple):
    """What a point's non-zeros amount to. `upper` holds their bounds."""

    activity: Floats
    cost: float
    upper: Floats


def _by_block(lp: BlockLP, work: Callable[[int], Found]) -> Iterator[Found]:
    """A few blocks at a time, so that their findings never pile up."""
    threads = default_threads()
    for first in range(0, lp.block_count, threads):
        with using_cores(1):
            found = side_by_side(work, range(first, min(first + threads, lp.block_count)))
        yield from found


def overpaid(numbers: Rounded, lp: LP, cover: Floats, pack: Floats, *, with_cost: bool) -> Overpaid:
    """A column gains from covering multipliers and is charged by packing ones. Its cost counts as the goal says."""
    y, z = (numbers.lift(vector) if vector.any() else None for vector in (cover, pack))

    def among(cost: Floats, upper: Floats, paid_by: Callable[[Numbers], Numbers]) -> Overpaid:
        gain, charge = (numbers.zeros(len(cost)) if vector is None else paid_by(vector) for vector in (y, z))
        if with_cost:
            own = gain if lp.goal == "max" else charge
            own += numbers.lift(cost)
        # Written so that a sum which overflowed is kept.
        kept = np.flatnonzero(~(gain * (1 + 2 * numbers.margin) <= charge))
        return Overpaid(gain[kept], charge[kept], upper[kept])

    if isinstance(lp, PositiveLP):
        return among(lp.cost, lp.upper, lambda vector: numbers.transposed_times(lp.matrix, vector))

    def in_block(number: int) -> Overpaid:
        block = lp.block(number)
        return among(block.cost, block.upper, lambda vector: numbers.times(block.by_column, vector))

    parts = [Overpaid(numbers.zeros(0), numbers.zeros(0), np.empty(0)), *_by_block(lp, in_block)]
    return Overpaid(*map(np.concatenate, zip(*parts, strict=True)))


def _within(lp: BlockLP, number: int, support: Ints) -> tuple[Block, slice]:
    """The block's columns that are in a sorted list of the model's, and where in the list they are."""
    part = slice(*np.searchsorted(support, lp.edges[number : number + 2]))
    block, own = lp.block(number), support[part] - lp.edges[number]
    return Block(block.by_column.take_rows(own), block.cost[own], block.upper[own]), part


def used(lp: LP, support: Ints, values: Floats) -> Used:
    if isinstance(lp, PositiveLP):
        x = np.zeros(lp.matrix.width)
        x[support] = values
        return Used(Rounded().times(lp.matrix, x), dot(lp.cost, x), lp.upper[support])

    def in_block(number: int) -> Used:
        block, part = _within(lp, number, support)
        return Used(
            Rounded().transposed_times(block.by_column, values[part]), dot(block.cost, values[part]), block.upper
        )

    activity, cost, uppers = np.zeros(len(lp.rows)), 0.0, [np.empty(0)]
    for found in _by_block(lp, in_block):
        activity += found.activity
        cost += found.cost
        uppers.append(found.upper)
    return Used(activity, cost, np.concatenate(uppers))


def around(lp: LP, support: Ints, values: Floats) -> tuple[PositiveLP, Floats]:
    """A model in memory whose feasible points are the LP's too, with the point in it. Of blocks, only its columns."""
    if isinstance(lp, PositiveLP):
        x = np.zeros(lp.matrix.width)
        x[support] = values
        return lp, x
    whole = joined((_within(lp, number, support)[0] for number in range(lp.block_count)), len(lp.rows))
    by_row = whole.by_column.to_scipy().T.tocsr()
    part = PositiveLP(
        matrix=Sparse(by_row.indptr.astype(np.int64), by_row.indices.astype(np.int32), by_row.data, len(support)),
        demand=lp.demand,
        capacity=lp.capacity,
        cost=whole.cost,
        upper=whole.upper,
        goal=lp.goal,
        rows=lp.rows,
        columns=Names(len(support)),
        constant=lp.constant,
    )
    return part, values
