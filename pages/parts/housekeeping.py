"""Setting the process up for many visitors, and giving memory back once they have left.

Streamlit forgets a departed visitor only when the next one comes or goes, which in an empty classroom is never.
"""

import contextlib
import gc
import os
import threading
import time
from functools import cache
from typing import Any

from streamlit import runtime
from threadpoolctl import threadpool_limits

from . import heap

_EVERY_SECONDS = 20


@cache
def start() -> None:
    heap.set_up()
    # After each product a spare BLAS thread spins for a tenth of a second, on a core that the browser needs.
    if "OPENBLAS_NUM_THREADS" not in os.environ:
        threadpool_limits(1, "blas")
    # A collection stops every visitor, and most of its time would go to the libraries' own objects.
    gc.freeze()
    threading.Thread(target=_tidy_for_ever, name="housekeeping", daemon=True).start()


def _tidy_for_ever() -> None:
    while True:
        time.sleep(_EVERY_SECONDS)
        with heap.giving_back():
            _tidy()


def _tidy() -> None:
    # There is no public way to expire sessions. If this one goes, they only stay until the next visitor.
    with contextlib.suppress(AttributeError, RuntimeError):
        _end_expired_sessions(runtime.get_instance()._session_mgr)
    # Otherwise a download stays in memory until somebody clicks twice. The first call marks it, the next frees it.
    with contextlib.suppress(RuntimeError):
        runtime.get_instance().media_file_mgr.remove_orphaned_files()
    gc.collect()


def _end_expired_sessions(manager: Any) -> None:
    with manager._storage_lock:
        expired = manager._session_storage._cache.expire()
    for _, departed in expired:
        # Forgetting is not enough: Streamlit's main loop keeps hold of the last session that it served.
        departed.session.shutdown()
        departed.session.session_state.clear()
