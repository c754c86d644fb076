"""Compiled inner loops that several families share, in Cython's pure Python mode, and the set-up of their threads.

Kernels trust their indices: the problem types check every one before a solver runs.
"""

import importlib
import os
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from fastlp.core.errors import FastlpError
from fastlp.core.host import keep_to_one_core

# How long an idle worker spins before it sleeps. GCC's default, a hundred times this, lets it hold a core that the
# thread it waits for needs, and so makes a solve on a busy machine many times slower.
_SPINS = "3000"


def _load_openmp() -> None:
    """The thread library reads its settings once, as it loads. The process's own are put back afterwards."""
    unset = not os.environ.keys() & {"OMP_WAIT_POLICY", "GOMP_SPINCOUNT"}
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    if unset:
        os.environ["GOMP_SPINCOUNT"] = _SPINS
    try:
        importlib.import_module("fastlp.kernels.sparse")
    finally:
        if unset:
            del os.environ["GOMP_SPINCOUNT"]
    # Under OMP_PROC_BIND the library pins this thread, which would hide the other cores from us and our children.
    if cores is not None and os.sched_getaffinity(0) != cores:
        os.sched_setaffinity(0, cores)


def _survive_forks() -> None:
    """A child inherits the record of OpenMP's workers but not the workers, and would wait for them for ever."""
    from fastlp.kernels import runtime

    released = [True]

    def before() -> None:
        released[0] = runtime.release_threads()

    def in_child() -> None:
        if not released[0]:
            keep_to_one_core()

    os.register_at_fork(before=before, after_in_child=in_child)


if not any((Path(__file__).parent / f"_shared{suffix}").exists() for suffix in EXTENSION_SUFFIXES):
    raise FastlpError("the kernels are not compiled: run `make install`, or `pip install .` and leave this folder")
_load_openmp()
if hasattr(os, "register_at_fork"):
    _survive_forks()
