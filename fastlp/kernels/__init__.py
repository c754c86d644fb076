"""Compiled inner loops, in Cython's pure Python mode.

Kernels trust their indices: the problem types check every one before a solver runs.
"""

from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from fastlp.errors import FastlpError

if not any((Path(__file__).parent / f"_shared{suffix}").exists() for suffix in EXTENSION_SUFFIXES):
    raise FastlpError("the kernels are not compiled: run `make install`, or `pip install .` and leave this folder")
