"""Calls into the thread library."""

from cython.cimports.fastlp.kernels.types import pause_openmp


def release_threads() -> bool:
    """End the calling thread's OpenMP workers; they start again when needed. False if that is not possible."""
    return bool(pause_openmp())
