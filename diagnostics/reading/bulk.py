"""The middle of a long, regular text file, which Arrow reads many times faster than Python can."""

import csv

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from .grid import HEAD_ROWS, TAIL_ROWS, Grid, grid_of
from .records import grid_from, lines_of, records
from .sizes import check_shape

_LONG_BYTES = 2**18


def read_bulk(text: bytes, head: list[str], lines: int, separator: str) -> Grid | None:
    """The first and last rows, where titles and notes stand, are read one by one. None if the rest is irregular."""
    start, stop = len("".join(head).encode()), len(text)
    for _ in range(TAIL_ROWS):
        stop = text.rfind(b"\n", 0, max(stop - 1, 0)) + 1
    # Arrow would miss a quotation mark behind a space, and not notice one left open.
    is_oddly_quoted = (
        f'{separator} "'.encode() in text[:start] or text[text.rfind(b"\n", 0, stop - 1) : stop].count(b'"') % 2
    )
    if stop - start < _LONG_BYTES or not separator.isascii() or is_oddly_quoted:
        return None
    try:
        top = grid_from(records(head, separator, strict=True))
        bottom = grid_of(records(lines_of(text[stop:]), separator, strict=True), len(top.columns))
    except csv.Error:
        return None
    check_shape(lines - HEAD_ROWS, len(top.columns))
    names = [str(index) for index in range(len(top.columns))]
    try:
        middle = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[start:stop]),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    # With fewer rows than lines, a quotation mark has joined some.
    if len(head) + middle.num_rows + bottom.height != lines:
        return None
    parts = zip(top.columns, middle.columns, bottom.columns, strict=True)
    widths = [np.asarray(top.widths), np.full(middle.num_rows, len(names)), np.asarray(bottom.widths)]
    return Grid(
        [pa.chunked_array([chunk for part in column for chunk in part.chunks]) for column in parts],
        np.concatenate(widths),
    )
