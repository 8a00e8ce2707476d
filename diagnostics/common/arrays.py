"""Array types and small array helpers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def largest(scores: Floats, count: int) -> Ints:
    """Positions of the `count` largest scores, largest first, without sorting the rest."""
    if len(scores) <= count or not count:
        return np.argsort(-scores, kind="stable")[:count]
    step = len(scores) // (100 * count + 1000)
    if step > 10:
        # A sample's top scores set a bar that few pass, and that the real top scores all do.
        sample = scores[::step]
        passing = np.flatnonzero(scores >= sample[largest(sample, count)[-1]])
        if count <= len(passing) < len(scores) // 2:
            return passing[largest(scores[passing], count)]
    top = np.sort(np.argpartition(-scores, count)[:count])
    return top[np.argsort(-scores[top], kind="stable")]


def sample_positions(size: int, count: int) -> Ints:
    """Up to `count` positions out of `size`, in order, the same on every call."""
    if size <= count:
        return np.arange(size)
    return np.sort(np.random.default_rng(0).choice(size, count, replace=False))


def positions_of(wanted: Any, cases: Ints) -> Ints:
    """Where the wanted case numbers stand among the sorted `cases`. Absent ones are passed over."""
    wanted = np.asarray(wanted, dtype=np.int64)
    positions = np.minimum(np.searchsorted(cases, wanted), len(cases) - 1)
    return positions[cases[positions] == wanted]


def cross_products(x: Floats, weights: Floats) -> Floats:
    """XᵀWX, in blocks, so that no copy of x is made."""
    rows = max(2**19 // x.shape[1], 1)
    total = np.zeros((x.shape[1], x.shape[1]))
    for start in range(0, len(x), rows):
        block = x[start : start + rows]
        total += (block.T * weights[start : start + rows]) @ block
    return total


def has_middle(values: Floats) -> bool:
    """Whether there are more than two different values."""
    return bool(((values > values.min()) & (values < values.max())).any())
