"""What only C can ask of the thread library and the processor."""

from cython.cimports.fastlp.kernels.types import cpu_has_avx2, pause_openmp


def release_threads() -> bool:
    """End the calling thread's OpenMP workers; they start again when needed. False if that is not possible."""
    return bool(pause_openmp())


def avx2_available() -> bool:
    return bool(cpu_has_avx2())
