"""A progress bar that appears only when the work turns out to be long."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

_QUIET_SECONDS = 0.25


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    place, shown_at = st.empty(), time.monotonic()

    def report(share: float, text: str) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > _QUIET_SECONDS:
            place.progress(min(share, 1.0), f"{text}…")
            shown_at = time.monotonic()

    try:
        yield report
    finally:
        place.empty()
