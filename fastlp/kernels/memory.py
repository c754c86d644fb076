"""Where a solve's arrays come from."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastlp.kernels import pool


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Within this, and in this thread alone, NumPy takes its arrays from our pool."""
    earlier = pool.enter()
    try:
        yield
    finally:
        pool.leave(earlier)
