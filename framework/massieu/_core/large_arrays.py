"""Memory for the results of millions of states.

The C library returns a large array to the system as soon as it is freed, and the system clears each page
before it hands that out again. In a virtual machine this can cost as much as the flash. So the last two such
arrays are kept for the next call of their size, marked as free: the system takes them back when it needs to.
"""

from __future__ import annotations

import contextlib
import math
import mmap
import weakref
from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

LARGE = 2**22  # numbers; the C library reuses smaller arrays by itself
PART = 2**14  # elements whose intermediate results stay in the processor's cache

_spare: deque[mmap.mmap] = deque(maxlen=2)


def _advise(pages: mmap.mmap, advice: str) -> bool:
    with contextlib.suppress(AttributeError, OSError):
        pages.madvise(getattr(mmap, advice))
        return True
    return False


def _keep(pages: mmap.mmap) -> None:
    if _advise(pages, "MADV_FREE"):
        _spare.append(pages)


def _pages(size: int) -> mmap.mmap:
    for pages in _spare.copy():
        if len(pages) == size:
            with contextlib.suppress(ValueError):  # another thread was quicker
                _spare.remove(pages)
                return pages
    _spare.clear()  # they would only add to the peak
    pages = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    _advise(pages, "MADV_HUGEPAGE")
    return pages


def empty(*shape: int) -> NDArray[np.float64]:
    """As `np.empty`."""
    count = math.prod(shape)
    if count >= LARGE and hasattr(mmap, "MADV_FREE"):
        with contextlib.suppress(OSError):  # NumPy then tells how much memory is lacking
            pages = _pages(count * np.dtype(float).itemsize)
            numbers = np.frombuffer(pages)  # every view of it keeps this very array alive
            weakref.finalize(numbers, _keep, pages).atexit = False
            return numbers.reshape(shape)
    return np.empty(shape)


def in_parts(
    formula: Callable[[NDArray[np.float64]], NDArray[np.float64]], rows: NDArray[np.float64]
) -> NDArray[np.float64]:
    """An elementwise formula of some rows, without intermediate arrays of their length."""
    if rows.size < LARGE or not rows.flags.c_contiguous:
        return formula(rows)
    flat = rows.reshape(len(rows), -1)
    result = empty(flat.shape[1])
    for begin in range(0, len(result), PART):
        result[begin : begin + PART] = formula(flat[:, begin : begin + PART])
    return result.reshape(rows.shape[1:])
