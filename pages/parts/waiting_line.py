"""Visitors' runs take short turns, and whichever has had the fewest goes next.

Python runs one thread at a time anyway. Threads on different cores hand over at nearly every NumPy call, which can
double the cost of a click just when a class is clicking.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Condition

# After a turn, a run makes way at its next checkpoint.
_TURN_SECONDS = 0.03
# One that reaches none is busy with large arrays, and the next goes on beside it.
_LONGEST_SECONDS = 0.1
# Turns are counted only so far, or a new long run would hold up an old one until it had caught up.
_MOST_TURNS = 10


@dataclass(eq=False)
class _Run:
    turns: int = 0
    began: float = 0.0  # its latest turn


_changed = Condition()
_waiting: list[_Run] = []
_serving: _Run | None = None
_own: ContextVar[_Run] = ContextVar("run")


@contextmanager
def served() -> Iterator[None]:
    _own.set(_Run())
    _wait_for_turn()
    try:
        yield
    finally:
        _end_turn()


def make_way() -> None:
    """Let others go first, if this run has had its turn."""
    if time.monotonic() > _own.get().began + _TURN_SECONDS:
        _wait_for_turn()


def step_aside(seconds: float) -> None:
    """Pause a run that is being served, and let others go meanwhile."""
    _end_turn()
    time.sleep(seconds)
    _wait_for_turn()


def _wait_for_turn() -> None:
    global _serving
    run = _own.get()
    with _changed:
        _waiting.append(run)
        _end_turn()
        while (left := _time_left()) > 0 or run is not _next():
            _changed.wait(left if run is _next() else None)
        _waiting.remove(run)
        run.turns, run.began, _serving = min(run.turns + 1, _MOST_TURNS), time.monotonic(), run
        _changed.notify_all()


def _next() -> _Run:
    """Among equals, the one that has waited longest."""
    return min(_waiting, key=lambda run: run.turns)


def _time_left() -> float:
    return _serving.began + _LONGEST_SECONDS - time.monotonic() if _serving else 0


def _end_turn() -> None:
    global _serving
    with _changed:
        if _serving is _own.get():
            _serving = None
            _changed.notify_all()
