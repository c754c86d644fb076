"""Keep freed arrays for the next step: faulting fresh pages in costs ten times a pass over them."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from fastlp.host import owns_process
from fastlp.kernels import runtime

# Just under the largest block from which glibc still learns.
_LARGE_BLOCK = 31 << 20


@contextmanager
def reusing_memory() -> Iterator[None]:
    """malloc's settings are the whole process's and cannot be read back, so they change only in our own process."""
    if not owns_process():
        # glibc keeps blocks up to the size of the largest that was freed. These pages are never touched.
        np.empty(_LARGE_BLOCK, dtype=np.uint8)
        yield
        return
    runtime.retain_memory(1 << 30, 0)
    runtime.prefer_huge_pages(1 << 28)
    try:
        yield
    finally:
        # The most that glibc would settle on by itself.
        runtime.retain_memory(64 << 20, 65_536)
