"""Lines and records of UTF-8 text, read one by one."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from .. import limits
from .grid import HEAD_ROWS, Grid, grid_of
from .sizes import check_shape

_BLOCK_BYTES = 2**18

csv.field_size_limit(limits.FILE_BYTES)


def count_lines(text: bytes) -> int:
    ending = b"\n" if b"\n" in text else b"\r"
    codes = np.frombuffer(text, np.uint8)
    blocks = (codes[start : start + _BLOCK_BYTES] for start in range(0, len(codes), _BLOCK_BYTES))
    return sum(int(np.count_nonzero(block == ord(ending))) for block in blocks) + (not text.endswith(ending))


def lines_of(text: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="")


def records(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def grid_from(rows: Iterator[list[str]]) -> Grid:
    """As wide as the widest of the first rows."""
    head = list(islice(rows, HEAD_ROWS))
    width = max(map(len, head), default=0) or 1
    check_shape(1, width)
    return grid_of(chain(head, rows), width)
