"""How long work tells whoever waits for it how far it has come. The watcher may raise, and so stop the work.

The watcher belongs to the thread, so no function has to pass it on, and no visitor sees another's.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


@dataclass
class _Watch:
    watcher: Callable[[float, str], None]
    share: float = 0.0
    text: str = "Fitting"


_current: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watched(watcher: Callable[[float, str], None]) -> Iterator[None]:
    token = _current.set(_Watch(watcher))
    try:
        yield
    finally:
        _current.reset(token)


def report(share: float, text: str) -> None:
    if watch := _current.get():
        watch.share, watch.text = min(share, 1.0), text
        watch.watcher(watch.share, text)


def checkpoint() -> None:
    """A place to stop at, inside a step that cannot tell how far the whole has come."""
    if watch := _current.get():
        watch.watcher(watch.share, watch.text)


def through(items: Sequence[Item], text: str) -> Iterable[Item]:
    """The items, reporting before each."""
    for index, item in enumerate(items):
        report(index / len(items), text)
        yield item
