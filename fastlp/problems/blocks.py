"""A positive LP whose columns come in blocks, so that nothing needs to hold them all."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.names import Names
from fastlp.problems.lp import Goal, RowKinds
from fastlp.problems.sparse import Sparse, stacked

# The non-zeros in a block that fastlp writes: enough to outweigh opening its files, yet little for a worker to hold.
BLOCK_ENTRIES = 2_000_000


class Block(NamedTuple):
    """A run of columns. Each is a row of `by_column`, whose width is the model's number of rows."""

    by_column: Sparse
    cost: Floats
    upper: Floats
    integer: Flags | None = None


def joined(parts: Iterable[Block], row_count: int) -> Block:
    """The parts' columns as one block, without integer markers. There may be no parts."""
    no_columns = Sparse(np.zeros(1, dtype=np.int64), np.empty(0, dtype=np.int32), None, row_count)
    blocks = [Block(no_columns, np.empty(0), np.empty(0)), *parts]
    return Block(
        stacked([block.by_column for block in blocks]),
        np.concatenate([block.cost for block in blocks]),
        np.concatenate([block.upper for block in blocks]),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockLP(RowKinds):
    """The fields mean what those of a `PositiveLP` do. Block b holds the columns from edges[b] up to edges[b + 1].

    `read_block` can be pickled, so that another process can fetch blocks for itself.
    `fingerprint` tells one model from another.
    """

    read_block: Callable[[int], Block]
    edges: Ints
    block_nonzeros: Ints
    demand: Floats
    capacity: Floats
    goal: Goal
    rows: Names
    columns: Names
    fingerprint: str
    constant: float = 0.0
    negated: bool = False
    integer_markers: int = 0
    notes: tuple[str, ...] = ()
    options: dict[str, object] = field(default_factory=dict)

    @property
    def block_count(self) -> int:
        return len(self.edges) - 1

    @property
    def nonzeros(self) -> int:
        return int(self.block_nonzeros.sum())

    def block(self, number: int) -> Block:
        """That block, with no costs if the goal has no objective."""
        block = self.read_block(number)
        return block if self.goal in ("min", "max") else block._replace(cost=np.zeros(len(block.cost)))

    def blocks(self) -> Iterator[Block]:
        return map(self.block, range(self.block_count))

    def with_goal(self, goal: Goal) -> "BlockLP":
        """The same rows with the objective dropped."""
        return replace(self, goal=goal, constant=0.0, negated=False)
