"""A released wheel has all that makes it quick. Wheels are built and tested with FASTLP_OPENMP=1."""

import os
import platform
from importlib.util import find_spec

import pytest
from numpy._core._multiarray_umath import __cpu_features__ as processor_has

from fastlp.kernels import runtime
from fastlp.solvers.lp.pdhg import precision

released = pytest.mark.skipif(os.environ.get("FASTLP_OPENMP") != "1", reason="a build from source may do without")


def test_the_processor_is_judged_as_numpy_judges_it():
    assert runtime.avx2_available() == bool(processor_has.get("AVX2") and processor_has.get("FMA3"))


@released
def test_it_has_threads():
    assert runtime.threads_available()


@released
def test_it_has_the_avx2_kernel_on_x86():
    is_x86 = platform.machine().lower() in ("x86_64", "amd64")
    assert (find_spec("fastlp.solvers.lp.pdhg.kernels.pdhg_avx2") is not None) == is_x86
    assert precision.kernel_for(double=False).__name__.endswith("avx2") == runtime.avx2_available()
