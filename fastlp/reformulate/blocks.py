"""Between an LP that is held whole and one that comes in column blocks."""

from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.limits import require_within
from fastlp.problems.blocks import BLOCK_ENTRIES, Block, BlockLP, joined
from fastlp.problems.lp import PositiveLP
from fastlp.problems.sparse import Sparse
from fastlp.reformulate.assemble import transposed

# A worker holds whole blocks, so even a small model has several.
_FEWEST_BLOCKS = 8


@dataclass(frozen=True)
class _Slices:
    """The blocks of a model in memory."""

    whole: Block
    edges: Ints

    def __call__(self, number: int) -> Block:
        matrix, cost, upper, integer = self.whole
        first, last = self.edges[number : number + 2]
        entries = slice(matrix.starts[first], matrix.starts[last])
        values = None if matrix.values is None else matrix.values[entries]
        part = Sparse(matrix.starts[first : last + 1] - entries.start, matrix.indices[entries], values, matrix.width)
        return Block(part, cost[first:last], upper[first:last], None if integer is None else integer[first:last])


def in_blocks(lp: PositiveLP) -> BlockLP:
    by_column = transposed(lp.matrix)
    size = max(1, min(BLOCK_ENTRIES, -(-lp.nonzeros // _FEWEST_BLOCKS)))
    edges = np.array([0, *(last for _, last in by_column.blocks(size))], dtype=np.int64)
    return BlockLP(
        read_block=_Slices(Block(by_column, lp.cost, lp.upper, lp.integer if lp.integer_markers else None), edges),
        edges=edges,
        block_nonzeros=np.diff(by_column.starts[edges]),
        demand=lp.demand,
        capacity=lp.capacity,
        goal=lp.goal,
        rows=lp.rows,
        columns=lp.columns,
        fingerprint="",
        constant=lp.constant,
        negated=lp.negated,
        integer_markers=lp.integer_markers,
    )


def assembled(lp: BlockLP, threads: int = 1) -> PositiveLP:
    """The whole model, in this process's memory."""
    require_within("NONZEROS", lp.nonzeros, f"holding all {lp.nonzeros:,} non-zeros in one process")
    require_within("DIMENSION", len(lp.columns), f"holding all {len(lp.columns):,} variables in one process")
    blocks = list(lp.blocks())
    whole = joined(blocks, len(lp.rows))
    marks = [np.zeros(len(block.cost), dtype=bool) if block.integer is None else block.integer for block in blocks]
    return PositiveLP(
        matrix=transposed(whole.by_column, threads),
        demand=lp.demand,
        capacity=lp.capacity,
        cost=whole.cost,
        upper=whole.upper,
        goal=lp.goal,
        rows=lp.rows,
        columns=lp.columns,
        constant=lp.constant,
        negated=lp.negated,
        integer=np.concatenate(marks) if lp.integer_markers else None,
        notes=lp.notes,
        options=lp.options,
    )
