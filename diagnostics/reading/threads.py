"""Work on every core. Arrow and NumPy let other threads run while they compute."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import pyarrow as pa

Item = TypeVar("Item")
Result = TypeVar("Result")

_LEAST_PART, _SPARE_THREADS = 50_000, 2


def in_parallel(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The results in order. The first error cancels what has not begun."""
    if len(items) < 2:
        return list(map(work, items))
    # With spare threads, no core idles while one waits for Arrow or for the interpreter.
    with ThreadPoolExecutor(pa.cpu_count() + _SPARE_THREADS) as pool:
        return list(pool.map(work, items))


def in_parts(work: Callable[[pa.ChunkedArray], pa.Array | pa.ChunkedArray], column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Give each core a part of a long column, and join what they return."""
    size = max(len(column) // pa.cpu_count() + 1, _LEAST_PART)
    parts = [column[start : start + size] for start in range(0, len(column) or 1, size)]
    results = [pa.chunked_array(result) for result in in_parallel(work, parts)]
    return pa.chunked_array([chunk for result in results for chunk in result.chunks], results[0].type)
