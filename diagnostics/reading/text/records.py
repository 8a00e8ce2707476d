"""Lines and records of UTF-8 text, read one by one."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from diagnostics.common import limits
from diagnostics.reading.files.sizes import check_shape
from diagnostics.reading.grid import HEAD_ROWS, Grid, grid_of

LINE_FEED = re.compile(b"\n")
_CACHED_BYTES = 2**19

csv.field_size_limit(limits.FILE_BYTES)


def count_lines(text: memoryview) -> int:
    ending = ord("\n" if LINE_FEED.search(text) else "\r")
    codes = np.frombuffer(text, np.uint8)
    pieces = (codes[start : start + _CACHED_BYTES] for start in range(0, len(codes), _CACHED_BYTES))
    return sum(int(np.count_nonzero(piece == ending)) for piece in pieces) + (len(text) > 0 and text[-1] != ending)


def start_of_last(lines: int, text: memoryview) -> int:
    """Where the last few lines begin."""
    reach = 2**10
    while len(pieces := bytes(text[-reach:-1]).rsplit(b"\n", lines)) <= lines:
        if reach >= len(text):
            return 0
        reach *= 8
    return max(len(text) - reach, 0) + len(pieces[0]) + 1


def lines_of(text: memoryview) -> Iterator[str]:
    # Unlike BytesIO, Arrow's reader does not copy the text.
    return io.TextIOWrapper(pa.BufferReader(text), encoding="utf-8", newline="")


def records(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def grid_from(rows: Iterator[list[str]]) -> Grid:
    """A grid of the rows, as wide as the widest of the first ones."""
    head = list(islice(rows, HEAD_ROWS))
    width = max(map(len, head), default=0) or 1
    check_shape(1, width)
    return grid_of(chain(head, rows), width)
