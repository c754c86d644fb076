"""Compiled inner loops that several families share, in Cython's pure Python mode, and the set-up of their threads.

Kernels trust their indices: the problem types check every one before a solver runs.
"""

import importlib
import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from fastlp.core.errors import FastlpError
from fastlp.core.host import keep_to_one_core

# How long an idle worker spins before it sleeps: in GCC's thread library as a count, and in LLVM's in milliseconds.
# Their defaults, a hundred times these, let it hold a core that the thread it waits for needs, and so make a solve on
# a busy machine many times slower.
_SPINNING = {"GOMP_SPINCOUNT": "3000", "KMP_BLOCKTIME": "1"}


def _load_openmp() -> None:
    """The thread library reads its settings once, as it starts. The process's own are put back afterwards."""
    ours = {} if os.environ.keys() & {"OMP_WAIT_POLICY", *_SPINNING} else _SPINNING
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    if sys.platform != "linux":
        # This one must stay. Without it, whichever copy of LLVM's or Intel's library starts second ends the process.
        os.environ.setdefault("KMP_DUPLICATE_LIB_OK", "TRUE")
    os.environ.update(ours)
    try:
        importlib.import_module("fastlp.kernels.runtime").threads_available()
    finally:
        for name in ours:
            del os.environ[name]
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
