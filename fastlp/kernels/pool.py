"""An allocator for NumPy that cuts arrays from huge pages, and keeps freed ones for the next step.

Faulting small pages in costs ten times a pass over them. NumPy lets each context choose its allocator, so the rest of
the process is not affected. Every function here holds the interpreter's lock, which guards the list of free ranges.
"""

import cython
from cython.cimports.cpython.pycapsule import PyCapsule_GetPointer, PyCapsule_New
from cython.cimports.fastlp.kernels.system import CAN_MAP, Handler, map_pages, set_handler, unmap_pages
from cython.cimports.libc.stdlib import calloc, free, malloc
from cython.cimports.libc.string import memcpy, memmove, memset, strcpy
from numpy._core._multiarray_umath import _ARRAY_API  # type: ignore[import-not-found]

Range = cython.struct(start=cython.p_char, size=cython.size_t)
# This lies before each array. `taken` is 0 for one that came from malloc.
Header = cython.struct(start=cython.p_char, taken=cython.size_t, size=cython.size_t, unused=cython.size_t)

_PAGE = cython.declare(cython.size_t, 4096)
_HUGE_PAGE = cython.declare(cython.size_t, 2 << 20)
_SMALLEST = cython.declare(cython.size_t, 32 << 10)
# Free bytes that are kept when no solve is running.
_KEPT = cython.declare(cython.size_t, 32 << 20)
# Each array that outlives its solve can be a mapping of its own, and the system allows only so many.
_MOST_ARRAYS = cython.declare(cython.size_t, 2000)

_ranges = cython.declare(Range[4096])
_range_count = cython.declare(cython.size_t, 0)
_free_bytes = cython.declare(cython.size_t, 0)
_used_bytes = cython.declare(cython.size_t, 0)
_array_count = cython.declare(cython.size_t, 0)
_turn = cython.declare(cython.size_t, 0)
_users = cython.declare(cython.size_t, 0)
_handler = cython.declare(Handler)


@cython.cfunc
@cython.exceptval(check=False)
def _remove(at: cython.size_t) -> cython.void:
    global _range_count
    _range_count -= 1
    memmove(_ranges + at, _ranges + at + 1, (_range_count - at) * cython.sizeof(Range))


@cython.cfunc
@cython.exceptval(check=False)
def _give_back(start: cython.p_char, size: cython.size_t) -> cython.void:
    """Put a range on the list, which is in order of address, and join it to its neighbours."""
    global _range_count, _free_bytes
    if _range_count == 4096:
        unmap_pages(start, size)
        return
    at: cython.size_t = 0
    _free_bytes += size
    while at < _range_count and _ranges[at].start < start:
        at += 1
    if at < _range_count and start + size == _ranges[at].start:
        size += _ranges[at].size
        _remove(at)
    if at > 0 and _ranges[at - 1].start + _ranges[at - 1].size == start:
        _ranges[at - 1].size += size
        return
    memmove(_ranges + at + 1, _ranges + at, (_range_count - at) * cython.sizeof(Range))
    _ranges[at].start, _ranges[at].size = start, size
    _range_count += 1


@cython.cfunc
@cython.exceptval(check=False)
def _trim(kept: cython.size_t) -> cython.void:
    global _free_bytes
    while _free_bytes > kept:
        unmap_pages(_ranges[0].start, _ranges[0].size)
        _free_bytes -= _ranges[0].size
        _remove(0)


@cython.cfunc
@cython.exceptval(check=False)
def _reused(size: cython.size_t) -> cython.p_char:
    """The start of the smallest free range that is large enough, or null."""
    global _free_bytes
    best: cython.size_t = _range_count
    at: cython.size_t
    for at in range(_range_count):
        if _ranges[at].size >= size and (best == _range_count or _ranges[at].size < _ranges[best].size):
            best = at
    if best == _range_count:
        return cython.NULL
    start: cython.p_char = _ranges[best].start
    _ranges[best].start += size
    _ranges[best].size -= size
    _free_bytes -= size
    if _ranges[best].size == 0:
        _remove(best)
    return start


@cython.cfunc
@cython.exceptval(check=False)
def _fresh(size: cython.size_t) -> cython.p_char:
    """New pages, which hold zeros, or null."""
    mapped: cython.size_t = max((size + _HUGE_PAGE - 1) // _HUGE_PAGE * _HUGE_PAGE, 4 * _HUGE_PAGE)
    _trim(_KEPT + _used_bytes // 8)
    start: cython.p_char = map_pages(mapped)
    if start != cython.NULL and mapped > size:
        _give_back(start + size, mapped - size)
    return start


@cython.cfunc
@cython.exceptval(check=False)
def _labelled(start: cython.p_char, offset: cython.size_t, taken: cython.size_t, size: cython.size_t) -> cython.p_void:
    if start == cython.NULL:
        return cython.NULL
    header = cython.cast(cython.pointer[Header], start + offset) - 1
    header.start, header.taken, header.size = start, taken, size
    return start + offset


@cython.cfunc
@cython.exceptval(check=False)
def _array(size: cython.size_t, zeros: cython.bint) -> cython.p_void:
    global _array_count, _used_bytes, _turn
    start: cython.p_char = cython.NULL
    offset: cython.size_t = cython.sizeof(Header)
    if size < _SMALLEST or _array_count >= _MOST_ARRAYS:
        start = cython.cast(cython.p_char, calloc(size + offset, 1) if zeros else malloc(size + offset))
        return _labelled(start, offset, 0, size)
    # Arrays that all began at the same place in a page would crowd each other out of the cache.
    _turn += 1
    offset = 64 * (1 + 5 * _turn % 32)
    # Room for any offset, so that the range of one array serves the next of its length.
    taken: cython.size_t = (size // _PAGE + 2) * _PAGE
    # Large arrays of zeros are often left nearly untouched, which costs nothing on new pages.
    if not (zeros and size > 2 * _KEPT):
        start = _reused(taken)
    if start == cython.NULL:
        start = _fresh(taken)
    elif zeros:
        memset(start + offset, 0, size)
    if start != cython.NULL:
        _array_count += 1
        _used_bytes += taken
    return _labelled(start, offset, taken, size)


@cython.cfunc
@cython.with_gil
@cython.exceptval(check=False)
def _allocate(_: cython.p_void, size: cython.size_t) -> cython.p_void:
    return _array(size, False)


@cython.cfunc
@cython.with_gil
@cython.exceptval(check=False)
def _allocate_zeros(_: cython.p_void, count: cython.size_t, each: cython.size_t) -> cython.p_void:
    return _array(count * each, True)


@cython.cfunc
@cython.with_gil
@cython.exceptval(check=False)
def _release(_: cython.p_void, array: cython.p_void, size: cython.size_t) -> cython.void:
    global _array_count, _used_bytes
    if array == cython.NULL:
        return
    header = cython.cast(cython.pointer[Header], array) - 1
    if header.taken == 0:
        free(header.start)
        return
    _array_count -= 1
    _used_bytes -= header.taken
    _give_back(header.start, header.taken)
    if _users == 0:
        _trim(_KEPT)


@cython.cfunc
@cython.with_gil
@cython.exceptval(check=False)
def _reallocate(_: cython.p_void, array: cython.p_void, size: cython.size_t) -> cython.p_void:
    moved: cython.p_void = _array(size, False)
    if moved != cython.NULL and array != cython.NULL:
        memcpy(moved, array, min(size, (cython.cast(cython.pointer[Header], array) - 1).size))
        _release(cython.NULL, array, 0)
    return moved


strcpy(_handler.name, b"fastlp")
_handler.version = 1
_handler.allocate = cython.cast(cython.p_void, _allocate)
_handler.allocate_zeros = cython.cast(cython.p_void, _allocate_zeros)
_handler.reallocate = cython.cast(cython.p_void, _reallocate)
_handler.release = cython.cast(cython.p_void, _release)
_capsule = PyCapsule_New(cython.address(_handler), b"mem_handler", cython.NULL)


def enter() -> object:
    """Make the pool this context's allocator. Returns the one that it replaces, for `leave`."""
    global _users
    _users += 1
    return set_handler(PyCapsule_GetPointer(_ARRAY_API, cython.NULL), _capsule) if CAN_MAP else None


def leave(earlier: object) -> None:
    global _users
    _users -= 1
    if CAN_MAP:
        set_handler(PyCapsule_GetPointer(_ARRAY_API, cython.NULL), earlier)
    if _users == 0:
        _trim(_KEPT)
