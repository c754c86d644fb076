"""Compile the kernels.

FASTLP_BOUNDS_CHECK=1 turns index checks on; FASTLP_OPENMP=0 builds without threads, and =1 fails without them.
FASTLP_CFLAGS holds further compiler flags, which come after ours.
"""

import os
import sys
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError

# Every module in a folder named kernels is compiled, except these.
PLAIN_PYTHON = {"__init__", "matrix", "threads"}
PDHG = Path("fastlp/solvers/lp/pdhg/kernels/pdhg.py")
CHECKED = os.environ.get("FASTLP_BOUNDS_CHECK") == "1"
OPENMP = os.environ.get("FASTLP_OPENMP", "")
GENERATED = Path("build") / ("checked" if CHECKED else "fast")

# In a cross build, this names the platform that the wheel is for.
TARGET = sysconfig.get_platform()
MSVC = sys.platform == "win32"
MINGW = TARGET.startswith("win") and not MSVC
# One wheel serves every Python from 3.11 on. Free-threaded builds have no stable ABI.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")

FLAGS = [] if MSVC else ["-O3", "-g0", "-fno-math-errno", "-fno-wrapv", "-w"]
# Windows rounds x87 arithmetic to 53 bits, so a long double there would promise digits that it lacks.
FLAGS += ["-mlong-double-64"] if MINGW else []
# Only the searches may reorder their sums: nothing they return is trusted.
REORDER = [] if MSVC else ["-fassociative-math", "-fno-signed-zeros", "-fno-trapping-math"]
AVX2 = ["/arch:AVX2"] if MSVC else ["-mavx2", "-mfma"]
# The flags that compile and that link with threads. Apple's compiler takes them only in the second way.
OPENMP_FLAGS = [(["/openmp"], [])] if MSVC else [(["-fopenmp"], ["-fopenmp"]), (["-Xclang", "-fopenmp"], ["-lomp"])]


def kernel(module, source, flags=(), macros=()):
    """`module` is the path that the source would have in the package."""
    return Extension(
        ".".join(module.with_suffix("").parts),
        [source.as_posix()],
        extra_compile_args=[*FLAGS, *flags, *os.environ.get("FASTLP_CFLAGS", "").split()],
        define_macros=[*macros, *([("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [])],
        # This only picks the file's suffix, and would pick the building system's.
        py_limited_api=STABLE_ABI and not MINGW,
    )


def pdhg_variant(name, flags=(), macros=()):
    """The first-order kernel once more, for another precision or instruction set."""
    source = PDHG.read_bytes()
    copy = GENERATED / "variants" / f"{name}.py"
    if not copy.exists() or copy.read_bytes() != source:
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(source)
    return kernel(PDHG.with_stem(name), copy, [*REORDER, *flags], macros)


def extensions():
    found = [
        kernel(source, source, REORDER if source.stem in ("pdhg", "gradients", "cells", "offers") else ())
        for source in sorted(Path("fastlp").glob("**/kernels/*.py"))
        if source.stem not in PLAIN_PYTHON
    ]
    found.append(pdhg_variant("pdhg_double", macros=[("FASTLP_REAL", "double")]))
    if TARGET.endswith(("x86_64", "amd64")):
        found.append(pdhg_variant("pdhg_avx2", AVX2))
    found.append(kernel(Path("fastlp/kernels/_shared"), GENERATED / "_shared.c"))
    return found


class BuildKernels(build_ext):
    def build_extensions(self):
        compiling, linking = self.openmp_flags()
        for extension in self.extensions:
            extension.extra_compile_args.extend(compiling)
            extension.extra_link_args.extend(linking)
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()

    def openmp_flags(self):
        for flags in OPENMP_FLAGS if OPENMP != "0" else []:
            if self.links_with(*flags):
                return flags
        if OPENMP == "1":
            sys.exit("FASTLP_OPENMP=1 asks for threads, but the compiler has no OpenMP")
        return [], []

    def links_with(self, compiling, linking):
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder) / "probe.c"
            probe.write_text("#include <omp.h>\nint main(void) { return !omp_get_max_threads(); }\n")
            try:
                objects = self.compiler.compile([str(probe)], folder, extra_postargs=compiling)
                self.compiler.link_shared_object(objects, "probe.so", folder, extra_postargs=linking)
            except CCompilerError:
                return False
        return True


GENERATED.mkdir(parents=True, exist_ok=True)
setup(
    # The examples ship inside the package, for `fastlp examples`.
    packages=[*find_packages(include=["fastlp*"]), "fastlp.examples"],
    package_dir={"fastlp.examples": "examples"},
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
    options={
        # Objects built with other switches must not be reused.
        "build": {"build_base": str(GENERATED / f"openmp{OPENMP}")},
        "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
    },
)
