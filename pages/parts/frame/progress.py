"""A progress bar that appears only when a page's work turns out to be long.

Streamlit ends a run that is no longer wanted when it next draws something, so drawing the bar also stops the work.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from diagnostics.common import progress

_QUIET_SECONDS = 0.6  # shorter work shows no bar
_SECONDS_APART = 0.25  # between redrawings of the bar


@contextmanager
def progress_bar() -> Iterator[None]:
    place, due = st.container(key="progress").empty(), time.monotonic() + _QUIET_SECONDS

    def draw(share: float, text: str) -> None:
        nonlocal due
        if time.monotonic() > due:
            place.progress(share, f"{text}…")
            due = time.monotonic() + _SECONDS_APART

    try:
        with progress.watched(draw):
            yield
    finally:
        place.empty()
