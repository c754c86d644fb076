"""The checker's sums, in float64 or in exact rationals. Each formula is written once and runs on either."""

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from fastlp.core.arrays import Floats, dot
from fastlp.core.host import default_threads, side_by_side
from fastlp.problems.sparse import Sparse

# A formula runs on floats or on fractions, alone or in arrays. NumPy's types cannot express that pairing.
Number: TypeAlias = Any
Numbers: TypeAlias = Any

# Entries handled at a time: few enough to stay in cache.
_BLOCK = 1 << 16
_WORTH_A_THREAD = 300_000
# Up to this many entries, calls take more time than sums. Beyond the second, a copy costs too much memory.
_SMALL = 10_000
_WORTH_COPYING = 5_000_000


class Rounded:
    """float64. Where terms cancel, `margin` moves each against the claim, to outweigh rounding."""

    exact = False
    margin: Number = 1e-14

    def lift(self, values: Numbers) -> Numbers:
        return values

    def zeros(self, size: int) -> Numbers:
        return np.zeros(size)

    def dot(self, left: Numbers, right: Numbers) -> Number:
        return dot(left, right)

    def _entries(self, matrix: Sparse, part: slice) -> Numbers:
        return None if matrix.values is None else self.lift(matrix.values[part])

    def _shared_out(self, matrix: Sparse) -> list[list[tuple[int, int]]]:
        """For each thread, a run of blocks of rows."""
        blocks = list(matrix.blocks(_BLOCK))
        threads = 1 if self.exact else max(1, min(default_threads(), matrix.nonzeros // _WORTH_A_THREAD))
        return [blocks[len(blocks) * at // threads : len(blocks) * (at + 1) // threads] for at in range(threads)]

    def _by_scipy(self, matrix: Sparse) -> bool:
        """Its products take a fifth of the time, but that would not repay loading it."""
        return not self.exact and _SMALL < matrix.nonzeros < _WORTH_COPYING and "scipy.sparse" in sys.modules

    def times(self, matrix: Sparse, x: Numbers) -> Numbers:
        if self._by_scipy(matrix):
            return matrix.to_scipy() @ x
        if not self.exact and 0 < matrix.nonzeros <= _SMALL:
            return np.bincount(matrix.entry_rows(), x[matrix.indices] * matrix.entry_values(), matrix.height)
        out = self.zeros(matrix.height)

        def fill(blocks: list[tuple[int, int]]) -> None:
            for first, last in blocks:
                part = slice(matrix.starts[first], matrix.starts[last])
                terms, entries = x.take(matrix.indices[part]), self._entries(matrix, part)
                if entries is not None:
                    terms *= entries
                starts = matrix.starts[first : last + 1] - part.start
                lengths = np.diff(starts)
                if lengths.min() == lengths.max() in (1, 2):
                    out[first:last] = terms if lengths[0] == 1 else terms[::2] + terms[1::2]
                elif len(terms):
                    out[first:last][lengths > 0] = np.add.reduceat(terms, starts[:-1][lengths > 0])

        side_by_side(fill, self._shared_out(matrix))
        return out

    def transposed_times(self, matrix: Sparse, y: Numbers) -> Numbers:
        if self._by_scipy(matrix):
            return matrix.to_scipy().T @ y
        if not self.exact and 0 < matrix.nonzeros <= _SMALL:
            return np.bincount(matrix.indices, y.repeat(matrix.lengths) * matrix.entry_values(), matrix.width)
        used = np.flatnonzero(y != 0)
        if 4 * len(used) < matrix.height and 4 * matrix.lengths[used].sum() < matrix.nonzeros:
            matrix, y = matrix.take_rows(used), y[used]

        out = self.zeros(matrix.width)
        for first, last in matrix.blocks(_BLOCK):
            part = slice(matrix.starts[first], matrix.starts[last])
            terms = np.repeat(y[first:last], np.diff(matrix.starts[first : last + 1]))
            if (entries := self._entries(matrix, part)) is not None:
                terms *= entries
            np.add.at(out, matrix.indices[part].astype(np.intp), terms)
        return out


class Exact(Rounded):
    """Every float64 is a rational number, and sums and products of those need no rounding."""

    exact = True
    margin = 0

    def lift(self, values: Numbers) -> Numbers:
        if np.ndim(values) == 0:
            return Fraction(float(values))
        distinct, which = np.unique(values, return_inverse=True)
        return np.array([Fraction(value) for value in distinct.tolist()], dtype=object)[which]

    def zeros(self, size: int) -> Numbers:
        return np.full(size, Fraction(0), dtype=object)

    def times(self, matrix: Sparse, x: Numbers) -> Numbers:
        return self._in_whole_numbers(_Whole.times, matrix, x)

    def transposed_times(self, matrix: Sparse, y: Numbers) -> Numbers:
        return self._in_whole_numbers(_Whole.transposed_times, matrix, y)

    def _in_whole_numbers(
        self, product: Callable[["_Whole", Sparse, Numbers], Numbers], matrix: Sparse, vector: Numbers
    ) -> Numbers:
        """Over one denominator, a product needs none of the common divisors that make fractions slow."""
        denominator = math.lcm(*{value.denominator for value in vector})
        numerators = np.array([value.numerator * (denominator // value.denominator) for value in vector], dtype=object)
        whole = _Whole(matrix)
        totals = product(whole, matrix, numerators)
        return np.array([Fraction(total, denominator << whole.shift) for total in totals], dtype=object)

    def dot(self, left: Numbers, right: Numbers) -> Number:
        return sum((a * b for a, b in zip(left, right, strict=True) if a and b), Fraction(0))


class _Whole(Rounded):
    """Python integers. A matrix's entries are multiplied by 2**shift, which makes them all whole."""

    exact = True

    def __init__(self, matrix: Sparse) -> None:
        self.shift = 0 if matrix.values is None else 53 - int(np.frexp(matrix.values)[1].min(initial=53))

    def lift(self, values: Numbers) -> Numbers:
        mantissas, exponents = np.frexp(values)
        digits = np.ldexp(mantissas, 53).astype(np.int64).astype(object)
        return digits << (exponents + (self.shift - 53)).astype(object)

    def zeros(self, size: int) -> Numbers:
        return np.zeros(size, dtype=object)


def finite_part(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)
