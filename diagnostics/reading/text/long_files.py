"""The middle of a long, regular text file, which Arrow splits into cells many times faster than Python can."""

import csv
from contextlib import suppress

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from diagnostics.reading.files.sizes import check_shape
from diagnostics.reading.grid import HEAD_ROWS, TAIL_ROWS, Grid, grid_of

from .records import count_lines, grid_from, lines_of, records, start_of_last

_LONG_BYTES = 2**18
_BLOCK_BYTES = 2**23
# Even in a wide file, a block has enough rows to be worth a call for each column.
_BLOCK_ROWS = 2_000


def read_bulk(text: memoryview, head: list[str], separator: str) -> Grid | None:
    """The first and last rows, where titles and notes stand, are read one by one. None if the rest is irregular."""
    opening = "".join(head)
    start, stop = len(opening.encode()), start_of_last(TAIL_ROWS, text)
    # Arrow would miss a quotation mark behind a space.
    if stop - start < _LONG_BYTES or not separator.isascii() or f'{separator} "' in opening:
        return None
    with suppress(csv.Error, pa.ArrowInvalid):
        top = grid_from(records(head, separator, strict=True))
        bottom = grid_of(records(lines_of(text[stop:]), separator, strict=True), len(top.columns))
        lines = count_lines(text[start:stop])
        check_shape(lines, len(top.columns))
        block_size = min(max(_BLOCK_BYTES, start // HEAD_ROWS * _BLOCK_ROWS), 2**30)
        middle = _cells(text[start:stop], separator, len(top.columns), block_size)
        # With fewer rows than lines, a quotation mark has joined some.
        if top.height + middle.num_rows + bottom.height == len(head) + lines + count_lines(text[stop:]):
            parts = zip(top.columns, middle.columns, bottom.columns, strict=True)
            columns = [pa.chunked_array([chunk for part in each for chunk in part.chunks]) for each in parts]
            widths = [np.asarray(top.widths), np.full(lines, len(columns), np.int32), np.asarray(bottom.widths)]
            return Grid(columns, np.concatenate(widths))
    return None


def _cells(text: memoryview, separator: str, width: int, block_size: int) -> pa.Table:
    # Arrow does not notice a quotation left open in the last line. This raises csv.Error.
    list(records(lines_of(text[start_of_last(1, text) :]), separator, strict=True))
    types = dict.fromkeys(map(str, range(width)), pa.string())
    return arrow_csv.read_csv(
        pa.BufferReader(text),
        arrow_csv.ReadOptions(column_names=list(types), block_size=block_size),
        arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, newlines_in_values=True),
        arrow_csv.ConvertOptions(column_types=types, null_values=[], check_utf8=False),
    )
