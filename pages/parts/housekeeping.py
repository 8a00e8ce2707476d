"""Giving memory back once visitors have left.

Streamlit forgets a departed visitor only when the next one comes or goes, which in an empty classroom is never.
"""

import contextlib
import ctypes
import gc
import threading
import time
from functools import cache

import pyarrow as pa
from streamlit import runtime

_EVERY_SECONDS = 20


@cache
def start() -> None:
    threading.Thread(target=_tidy_for_ever, name="housekeeping", daemon=True).start()


def _tidy_for_ever() -> None:
    while True:
        time.sleep(_EVERY_SECONDS)
        # There is no public way to expire sessions. If this one goes, they only stay until the next visitor.
        with contextlib.suppress(AttributeError, RuntimeError):
            manager = runtime.get_instance()._session_mgr
            with manager._storage_lock:  # type: ignore[attr-defined]
                manager._session_storage._cache.expire()  # type: ignore[attr-defined]
        gc.collect()
        pa.default_memory_pool().release_unused()
        with contextlib.suppress(OSError, AttributeError):  # only glibc keeps freed memory until it is asked
            ctypes.CDLL("libc.so.6").malloc_trim(0)
