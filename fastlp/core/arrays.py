"""Array types and the few helpers that every layer shares."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Flags = NDArray[np.bool_]
# Numbers in the precision of the first-order kernel that is in use.
Stored = NDArray[np.floating]
Bits = NDArray[np.uint8]
# A compressed-row matrix as kernels take it: where each row starts, the columns, and the entries.
Compressed = tuple[Ints, Ints, Floats]


def dot(left: Floats, right: Floats) -> float:
    """An inner product that leaves BLAS asleep: its spinning threads would compete with ours."""
    return float(np.einsum("i,i->", left, right))


def divide(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0.0, *, out: Floats | None = None) -> Floats:
    """top / bottom where bottom is positive, and `otherwise` elsewhere. `out` may be either of the two."""
    defined = np.greater(bottom, 0)
    with np.errstate(all="ignore"):
        quotient: Floats = np.divide(top, bottom, dtype=np.float64, out=out)
    if defined.all():
        return quotient
    if np.ndim(quotient) == 0:
        return np.array(otherwise, dtype=np.float64)
    np.copyto(quotient, otherwise, where=~defined)
    return quotient


def offsets(lengths: Ints | Flags | list[int]) -> Ints:
    """Where each of several runs starts, followed by the total."""
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def spans(firsts: Ints, lengths: Ints) -> Ints:
    """The concatenation of range(first, first + length) over all pairs."""
    starts = offsets(lengths)
    positions: Ints = np.repeat(firsts - starts[:-1], lengths) + np.arange(starts[-1])
    return positions


def all_whole(values: Floats) -> bool:
    return bool(np.all(values == np.floor(values)))
