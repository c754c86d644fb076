"""A proof by cases, as a certificate holds it."""

import base64
import zlib
from typing import TypedDict

import numpy as np

from fastlp.core.arrays import Floats

LEAF = -1


class ProofTree(TypedDict):
    """Node 0 is the root, and the lists `vector` to `right` have an entry for each node.

    A node first makes its `fixed` variables keep a bound: +v holds variable v - 1 at its lower one, and -v at its
    upper one. Its `vector`, an index into `vectors`, must bound the cases that this leaves out. If `variable` is -1
    the node is a leaf, and the vector bounds the rest too. Otherwise `left` has that variable at most `at`, and
    `right` has it above. A vector of -1 is none, and so proves nothing.
    """

    vectors: list[str]
    vector: list[int]
    fixed: list[list[int]]
    variable: list[int]
    at: list[int]
    left: list[int]
    right: list[int]


def packed(vector: Floats) -> str:
    """Little-endian floats, in single precision if that loses nothing, compressed and in base 64."""
    with np.errstate(over="ignore"):
        single = vector.astype("<f4")
    data = (single if np.array_equal(single, vector) else vector.astype("<f8")).tobytes()
    return base64.b64encode(zlib.compress(data, 1 if 2 * np.count_nonzero(vector) < len(vector) else 0)).decode()


def unpacked(text: str, length: int) -> Floats | None:
    """None unless the text holds just that many numbers."""
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(text, validate=True), 8 * length + 1)
    except (ValueError, zlib.error):
        return None
    if len(data) not in (4 * length, 8 * length):
        return None
    with np.errstate(invalid="ignore"):
        return np.frombuffer(data, "<f4" if len(data) == 4 * length else "<f8").astype(np.float64)
