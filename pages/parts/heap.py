"""Returning freed memory to the system. Only glibc keeps it until it is asked."""

import ctypes
import platform
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa

_GLIBC = ctypes.CDLL("libc.so.6") if platform.libc_ver()[0] == "glibc" else None
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
# Where glibc's own adjustment of the two thresholds ends. Setting either one turns that adjustment off.
_MAPPED_FROM, _SPARE_BYTES = 32 << 20, 64 << 20


def set_up() -> None:
    if _GLIBC:
        # Every run is a thread, and would get a heap of its own.
        _GLIBC.mallopt(_M_ARENA_MAX, 1)
        _GLIBC.mallopt(_M_MMAP_THRESHOLD, _MAPPED_FROM)
        _GLIBC.mallopt(_M_TRIM_THRESHOLD, _SPARE_BYTES)
        # Arrow's own allocator takes huge pages, and stays megabytes larger after a class, even when asked to shrink.
        pa.set_memory_pool(pa.system_memory_pool())


@contextmanager
def giving_back() -> Iterator[None]:
    """What is freed in here leaves the process, with what was already free."""
    if _GLIBC:
        # The heaps of threads that ran before set_up stay in use. malloc_trim leaves their free ends alone, which
        # shrink only when something in that heap is freed.
        _GLIBC.mallopt(_M_TRIM_THRESHOLD, 0)
    try:
        yield
    finally:
        if _GLIBC:
            _GLIBC.malloc_trim(0)
            _GLIBC.mallopt(_M_TRIM_THRESHOLD, _SPARE_BYTES)
        else:
            pa.default_memory_pool().release_unused()
