"""Bounded caches that live and die with the object that they describe."""

from collections import OrderedDict
from collections.abc import Callable
from functools import wraps
from threading import Lock
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_bookkeeping = Lock()
_ABSENT = object()


def remember(size: int = 1) -> Callable[[Function], Function]:
    """Keep a function's last `size` results on its first argument, which must never change.

    No data is hashed, so a result cannot be stale, and it is freed with its owner. Unlike
    `functools.cached_property` on Python 3.11, one visitor's work never blocks another's.
    """

    def decorate(function: Function) -> Function:
        slot = f"_memo_{function.__module__}.{function.__qualname__}"

        @wraps(function)
        def remembered(owner: Any, *args: Any, **kwargs: Any) -> Any:
            key = (args, tuple(kwargs.items()))
            with _bookkeeping:
                results = vars(owner).setdefault(slot, OrderedDict())
                result = results.get(key, _ABSENT)
            if result is _ABSENT:
                result = function(owner, *args, **kwargs)
            with _bookkeeping:
                results[key] = result
                results.move_to_end(key)
                while len(results) > size:
                    results.popitem(last=False)
            return result

        return cast(Function, remembered)

    return decorate
