"""The first-order kernel in one precision, and arrays as it stores them."""

import importlib
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastlp.core.arrays import Compressed, Floats, Ints, Stored
from fastlp.kernels import runtime
from fastlp.kernels.matrix import useful_threads
from fastlp.limits import poll

# The places, in a side's list of points, of where the next step starts, of the last restart, and of the last result.
CURRENT, ANCHOR, LATEST = 0, 1, 2


_KERNELS = "fastlp.solvers.lp.pdhg.kernels"


def _kernel(name: str) -> ModuleType:
    return importlib.import_module(f"{_KERNELS}.{name}")


# A build for two kinds of processor at once has no AVX2 variant.
_USES_AVX2 = runtime.avx2_available() and find_spec(f"{_KERNELS}.pdhg_avx2") is not None
# Nearly every solve needs this one, so it loads with the solvers.
_SINGLE = _kernel("pdhg_avx2" if _USES_AVX2 else "pdhg")


def kernel_for(double: bool) -> ModuleType:
    return _kernel("pdhg_double") if double else _SINGLE


class Precision:
    def __init__(self, double: bool, threads: int = 1) -> None:
        self.kernel = kernel_for(double)
        self.threads = threads
        self.dtype = self.kernel.DTYPE
        # Leaves room above the largest value for sums and products.
        self._largest = float(np.finfo(self.dtype).max) ** 0.8

    def real(self, array: ArrayLike) -> Stored:
        real: Stored = np.clip(array, -self._largest, self._largest).astype(self.dtype)
        return real

    def stored(self, values: Floats, order: Ints, scale: Floats) -> Stored:
        """values[order] * scale, in one pass. A single scale serves for all."""
        poll()
        out = np.empty(len(order), dtype=self.dtype)
        self.kernel.gather(values, order, scale, self._largest, out, useful_threads(self.threads, len(order)))
        return out

    def steps(self, sizes: Stored, pressure: Stored) -> Stored:
        """The base step of each value: its size over the size of what pushes it."""
        tiny = np.finfo(self.dtype).tiny ** 0.4
        with np.errstate(over="ignore"):
            steps = sizes / np.maximum(pressure, tiny)
        clipped: Stored = np.clip(steps, tiny, 1 / tiny, out=steps)
        return clipped


def sliced(
    kernel: ModuleType,
    matrix: Compressed,
    order: tuple[Ints, Ints],
    scales: tuple[Floats, Floats],
    boundaries: Ints | None = None,
    threads: int = 1,
) -> Any:
    """The kernel's copy of a matrix. `order` lists the rows to take, and then the new number of each column."""
    poll()
    starts, _, values = matrix
    copy = kernel.Sliced(starts, order[0], len(values) > 0, boundaries, threads)
    copy.fill(*matrix, *order, *scales)
    return copy


def three_points(start: Stored) -> list[Stored]:
    return [start, start.copy(), start.copy()]


def restart(points: list[Stored], source: int) -> None:
    for point in points:
        point[:] = points[source]
