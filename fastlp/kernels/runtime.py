"""What only C can ask of the thread library and the processor."""

from cython.cimports.fastlp.kernels.machine import cpu_has_avx2, has_openmp, pause_openmp


def release_threads() -> bool:
    """End the calling thread's OpenMP workers; they start again when needed. False if that is not possible."""
    return bool(pause_openmp())


def threads_available() -> bool:
    """Asking starts the thread library, if it has not started."""
    return bool(has_openmp())


def avx2_available() -> bool:
    return bool(cpu_has_avx2())
