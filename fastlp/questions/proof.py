"""What a certificate holds beside multipliers and trees: reductions, cuts and parts.

Every text here is a list of whole numbers, as `packed_list` writes it. Rows and columns count from 0.
"""

import base64
import zlib
from enum import IntEnum
from typing import Literal, NotRequired, TypedDict

import numpy as np

from fastlp.core.arrays import Ints
from fastlp.questions.tree import ProofTree


class Rule(IntEnum):
    """Why a column is settled. Only a dominated one is left out."""

    # It costs nothing.
    FREE = 0
    # The witness is a row that needs every column that it has left.
    FORCED = 1
    # The witness is a column, no dearer, in all of this one's rows. A column with no rows is its own witness.
    DOMINATED = 2
    # The witness is a column, no cheaper, that a cover without this one must hold, and could exchange for it.
    DOMINATING = 3


class ReductionPass(TypedDict):
    """Step t settles `columns[t]` by `rules[t]`, on the word of `witnesses[t]`.

    `rows[i]` is set aside before step `before[i]`. What is left is numbered afresh, and then `centres[i]` is folded
    away with its neighbours, as one of the group `groups[i]`. Last, `triangles`, with three corners each, become rows.
    """

    columns: str
    rules: str
    witnesses: str
    rows: str
    before: str
    centres: str
    groups: str
    triangles: str


class CutBatch(TypedDict):
    """Cuts of one kind, on the minimums or on the maximums of earlier rows. They take the next row numbers.

    Each cut has a run of `rows` and a run of `columns`, whose lengths are in the counts.
    """

    kind: Literal["clique", "zero-half", "cover"]
    side: Literal["minimum", "maximum"]
    row_counts: str
    rows: str
    column_counts: str
    columns: str


class Cuts(TypedDict):
    """Of the model's rows and then the cuts, the multipliers are for those that `kept` marks with a 1."""

    batches: list[CutBatch]
    kept: str


class Block(TypedDict):
    """Some parts of a reduced cover. `parts` gives each column's part, and `trees` are by that number."""

    parts: str
    duals: str
    cuts: NotRequired[Cuts]
    trees: dict[str, ProofTree]


class ReducedProof(TypedDict):
    """The reductions of a cover in 0 and 1, and a bound on what they leave. `block_of` gives each column's block."""

    passes: list[ReductionPass]
    block_of: str
    blocks: list[Block]


class WholeProof(TypedDict, total=False):
    """What may raise a bound above the LP's. With `cuts`, the tree's vectors are for the rows that those keep."""

    tree: ProofTree
    cuts: Cuts
    reduced: ReducedProof


def packed_list(numbers: Ints) -> str:
    """Differences of 32-bit numbers, a byte plane at a time from the lowest, compressed and in base 64."""
    steps = np.diff(numbers.astype(np.int64), prepend=0).astype("<i4")
    return base64.b64encode(zlib.compress(steps.view(np.uint8).reshape(-1, 4).T.tobytes(), 1)).decode()


def unpacked_list(text: str, most: int) -> Ints | None:
    """None unless the text holds a list of at most that many numbers."""
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(text, validate=True), 4 * most + 1)
    except (ValueError, zlib.error):
        return None
    if len(data) % 4:
        return None
    steps = np.frombuffer(data, np.uint8).reshape(4, -1).T.copy().view("<i4").reshape(-1)
    return np.cumsum(steps, dtype=np.int64)
