"""Visitors' runs go one at a time, unless they are long.

Python runs one thread at a time anyway. Threads on different cores hand over at nearly every NumPy call, which can
double the cost of a click just when a class is clicking.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from threading import Event, Lock

# A run that takes longer goes on beside the next, so that nobody waits for another's large table.
_LONGEST_SECONDS = 0.1


@dataclass
class _Place:
    has_begun: Event = field(default_factory=Event)
    is_over: Event = field(default_factory=Event)
    deadline: float = 0.0


_joining = Lock()
_last: _Place | None = None
_own: ContextVar[_Place] = ContextVar("place")


@contextmanager
def served() -> Iterator[None]:
    """Wait for the runs that came earlier."""
    _join()
    try:
        yield
    finally:
        _own.get().is_over.set()


def step_aside(seconds: float) -> None:
    """Pause a run that is being served, and let others go meanwhile."""
    _own.get().is_over.set()
    time.sleep(seconds)
    _join()


def _join() -> None:
    global _last
    place = _Place()
    _own.set(place)
    with _joining:
        ahead, _last = _last, place
    if ahead:
        ahead.has_begun.wait()
        ahead.is_over.wait(ahead.deadline - time.monotonic())
    place.deadline = time.monotonic() + _LONGEST_SECONDS
    place.has_begun.set()
