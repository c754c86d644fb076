"""Calls into the C library and the thread library."""

import cython
from cython.cimports.fastlp.kernels.types import keep_freed_memory, mark_heap_huge, pause_openmp


def retain_memory(size: cython.int, maps: cython.int) -> None:
    """Let the C library hold that many freed bytes for reuse, and give at most `maps` arrays pages of their own."""
    keep_freed_memory(size, maps)


def prefer_huge_pages(size: cython.int) -> None:
    """Ask for huge pages behind that much of the heap, for the arrays that will come to lie there."""
    mark_heap_huge(size)


def release_threads() -> bool:
    """End the calling thread's OpenMP workers; they start again when needed. False if that is not possible."""
    return bool(pause_openmp())
