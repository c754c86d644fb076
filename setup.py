"""Compile the kernels.

FASTLP_BOUNDS_CHECK=1 turns index checks on; FASTLP_OPENMP=0 builds without threads.
FASTLP_CFLAGS holds further compiler flags, which come after ours.
"""

import os
import platform
import sys
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError

# Every module in a folder named kernels is compiled, except these.
PLAIN_PYTHON = {"__init__", "matrix", "threads"}
PDHG = Path("fastlp/solvers/lp/pdhg/kernels/pdhg.py")
CHECKED = os.environ.get("FASTLP_BOUNDS_CHECK") == "1"
GENERATED = Path("build") / ("checked" if CHECKED else "fast")
UNIX = sys.platform != "win32"
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-wrapv", "-Wno-maybe-uninitialized"] if UNIX else []
FLAGS += ["-w"] if CHECKED and UNIX else []
# Only the searches may reorder their sums: nothing they return is trusted.
REORDER = ["-fassociative-math", "-fno-signed-zeros", "-fno-trapping-math"] if UNIX else []


def kernel(module, source, flags=(), macros=()):
    """`module` is the path that the source would have in the package."""
    return Extension(
        ".".join(module.with_suffix("").parts),
        [source.as_posix()],
        extra_compile_args=[*FLAGS, *flags, *os.environ.get("FASTLP_CFLAGS", "").split()],
        define_macros=list(macros),
    )


def pdhg_variant(name, flags=(), macros=()):
    """The first-order kernel once more, for another precision or instruction set."""
    text = PDHG.read_text()
    copy = GENERATED / "variants" / f"{name}.py"
    if not copy.exists() or copy.read_text() != text:
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(text)
    return kernel(PDHG.with_stem(name), copy, [*REORDER, *flags], macros)


def extensions():
    found = [
        kernel(source, source, REORDER if source.stem in ("pdhg", "gradients", "cells", "offers") else ())
        for source in sorted(Path("fastlp").glob("**/kernels/*.py"))
        if source.stem not in PLAIN_PYTHON
    ]
    found.append(pdhg_variant("pdhg_double", macros=[("FASTLP_REAL", "double")]))
    if sys.platform == "linux" and platform.machine() == "x86_64":
        found.append(pdhg_variant("pdhg_avx2", ["-mavx2", "-mfma"]))
    found.append(kernel(Path("fastlp/kernels/_shared"), GENERATED / "_shared.c"))
    return found


class BuildKernels(build_ext):
    def build_extensions(self):
        flag = "-fopenmp" if UNIX else "/openmp"
        if os.environ.get("FASTLP_OPENMP") != "0" and self.links_with(flag):
            for extension in self.extensions:
                extension.extra_compile_args.append(flag)
                extension.extra_link_args.extend([flag] if UNIX else [])
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()

    def links_with(self, flag):
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder) / "probe.c"
            probe.write_text("#include <omp.h>\nint main(void) { return !omp_get_max_threads(); }\n")
            try:
                objects = self.compiler.compile([str(probe)], folder, extra_postargs=[flag])
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=[flag])
            except CCompilerError:
                return False
        return True


GENERATED.mkdir(parents=True, exist_ok=True)
setup(
    ext_modules=cythonize(
        extensions(),
        build_dir=str(GENERATED),
        shared_utility_qualified_name="fastlp.kernels._shared",
        compiler_directives={
            "show_performance_hints": not CHECKED,
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "infer_types": True,
            "auto_pickle": False,
        },
    ),
    cmdclass={"build_ext": BuildKernels},
    # Objects built with other switches must not be reused.
    options={"build": {"build_base": str(GENERATED / f"openmp{os.environ.get('FASTLP_OPENMP', '')}")}},
)
