"""Read a large file into huge pages, which are quicker both to fill and to look words up in."""

from io import BufferedReader

import cython
from cython.cimports.cpython.buffer import PyBUF_WRITE
from cython.cimports.cpython.bytes import PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cython.cimports.cpython.memoryview import PyMemoryView_FromMemory
from cython.cimports.fastlp.kernels.system import prefer_huge_pages


def read_whole(file: BufferedReader, size: cython.Py_ssize_t) -> bytes:
    """What `file.read()` gives. `size` is what the file is expected to hold."""
    data: bytes = PyBytes_FromStringAndSize(cython.NULL, size)
    prefer_huge_pages(PyBytes_AS_STRING(data), size)
    # Nothing else has seen these bytes yet, so they may still be written.
    with PyMemoryView_FromMemory(PyBytes_AS_STRING(data), size, PyBUF_WRITE) as room:
        filled = file.readinto(room)
    rest: bytes = file.read()
    return data if filled == size and not rest else data[:filled] + rest
