"""The first-order kernel in one precision, and arrays as it stores them."""

import importlib
from functools import cache
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from fastlp.arrays import Floats, Ints, Stored
from fastlp.kernels.matrix import useful_threads
from fastlp.limits import poll
from fastlp.solvers.packcover.kernels import pdhg

# The places, in a side's list of points, of where the last restart was and of the last step's result.
ANCHOR, LATEST = 1, 2


@cache
def kernel_for(double: bool) -> ModuleType:
    if double:
        return importlib.import_module("fastlp.solvers.packcover.kernels.pdhg_double")
    return importlib.import_module("fastlp.solvers.packcover.kernels.pdhg_avx2") if pdhg.avx2_available() else pdhg


class Precision:
    def __init__(self, double: bool, threads: int = 1) -> None:
        self.kernel, self.threads = kernel_for(double), threads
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


def three_points(start: Stored) -> list[Stored]:
    return [start, start.copy(), start.copy()]


def restart(points: list[Stored], source: int) -> None:
    for point in points:
        point[:] = points[source]
