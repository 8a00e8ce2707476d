"""Delimited text to a grid of cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from .. import limits
from ..errors import ReadError
from .grid import HEAD_ROWS, Grid, grid_of
from .numbers import looks_like_number
from .sizes import check_shape
from .spaced import best_splitter, regularity
from .table import Note

# A tie goes to the earlier one, since commas are also found inside numbers and names.
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}

_ONE_COLUMN = "\x1f"
_END = "\x00"
_BULK_BYTES = 2**18

csv.field_size_limit(limits.FILE_BYTES)


def split_text(text: bytes, separator: str | None) -> tuple[Grid, str, list[Note]]:
    """The cells of UTF-8 text, its separator, and notes."""
    if declared := re.match(rb'(?i)"?sep=([^"\r\n])"?[,;\t]*(?:\r\n?|\n)', text):
        text, separator = text[declared.end() :], separator or declared[1].decode()
    lines = _count_lines(text)
    check_shape(lines - HEAD_ROWS, 1)
    head = list(islice(_lines(text), HEAD_ROWS))
    check_shape(1, max((line.count(mark) for line in head for mark in "\t;|,"), default=0) // 2)
    notes = []
    if separator is None:
        separator = _guess_separator(head)
        if separator not in (",", _ONE_COLUMN):
            notes.append(Note("separator", f"Columns were split at {SEPARATORS[separator]}."))
    if separator == " ":
        split = best_splitter([line.rstrip("\r\n") for line in head])
        grid = _grid(split(line.rstrip("\r\n")) for line in _lines(text))
    elif (bulk := _read_bulk(text, head, lines, separator)) is not None:
        grid = bulk
    else:
        grid = _read_carefully(text, separator, notes)
    if len(grid.columns) == 1:
        notes.append(Note("separator", "Only one column was found. If there are more, choose the separator.", True))
    return grid, separator, notes


def _count_lines(text: bytes) -> int:
    ending = b"\n" if b"\n" in text else b"\r"
    codes = np.frombuffer(text, np.uint8)
    blocks = (codes[start : start + _BULK_BYTES] for start in range(0, len(codes), _BULK_BYTES))
    return sum(int(np.count_nonzero(block == ord(ending))) for block in blocks) + (not text.endswith(ending))


def _lines(text: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="")


def _records(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _grid(rows: Iterator[list[str]]) -> Grid:
    head = list(islice(rows, HEAD_ROWS))
    width = max(map(len, head), default=0) or 1
    check_shape(1, width)
    return grid_of((row for part in (head, rows) for row in part), width)


def _guess_separator(head: list[str]) -> str:
    lines = [line.strip("\r\n") for line in head if line.strip()]
    if lines and "," not in lines[0] and all(map(looks_like_number, lines[1:])) and len(lines[0].split()) == 1:
        return _ONE_COLUMN
    splits = {mark: list(_records(head, mark)) for mark in SEPARATORS if mark != " "}
    best = max(splits, key=lambda mark: regularity(splits[mark]))
    spaced = list(map(best_splitter(lines), lines))
    numbers, spaced_numbers = (
        sum(looks_like_number(c) for row in rows for c in row) for rows in (splits[best], spaced)
    )
    gain = regularity(spaced) - regularity(splits[best])
    # Spaces are found in any text, so they must also bring out more numbers, or be all there is.
    if regularity(splits[best]) < 0.3 and gain > 0:
        return " "
    if best in ",\t" and gain >= 0 and (spaced_numbers > numbers or (gain > 0.3 and spaced_numbers == numbers > 0)):
        is_grouped = best == "\t" and regularity(splits[best]) > 0.7
        return best if is_grouped else " "
    return best if regularity(splits[best]) else _ONE_COLUMN


def _read_bulk(text: bytes, head: list[str], lines: int, separator: str) -> Grid | None:
    """Arrow reads a long, regular file many times faster than Python. None if the file is anything else."""
    start = "".join(head).encode()
    if len(text) < _BULK_BYTES or len(start) == len(text) or not separator.isascii():
        return None
    try:
        top = _grid(_records(head, separator, strict=True))
        names = [str(index) for index in range(len(top.columns))]
        check_shape(lines - HEAD_ROWS, len(names))
        rest = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[len(start) :]),
            arrow_csv.ReadOptions(column_names=names, block_size=2**22),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except (csv.Error, pa.ArrowInvalid):
        return None
    # Quotation marks must not have joined lines, been left open, or been missed behind a space.
    has_open_quote = text[text.rfind(b"\n", 0, -1) :].count(b'"') % 2
    if lines != len(head) + rest.num_rows or has_open_quote or f'{separator} "'.encode() in start:
        return None
    columns = [pa.chunked_array([*a.chunks, *b.chunks]) for a, b in zip(top.columns, rest.columns, strict=True)]
    return Grid(columns, np.concatenate([np.asarray(top.widths), np.full(rest.num_rows, len(names))]))


def _read_carefully(text: bytes, separator: str, notes: list[Note]) -> Grid:
    if b'"' not in text or not _has_stray_quote(text, separator):
        return _grid(_records(_lines(text), separator))
    stray = []

    def line_by_line() -> Iterator[list[str]]:
        for number, line in enumerate(_lines(text), start=1):
            cells, *closed = _records([line, _END], separator)
            if not closed and not line.endswith(("\n", "\r")):
                raise ReadError(
                    f"The file ends inside a quotation, in row {number:,}, so it is cut off. Save it again."
                )
            if not closed:
                stray.append(number)
            yield cells if closed else line.rstrip("\r\n").split(separator)

    grid = _grid(line_by_line())
    if stray:
        message = (
            f"Row {stray[0]:,} of the file opens a quotation mark and does not close it. It was read as it stands."
        )
        notes.append(Note("content", message, is_warning=True))
    return grid


def _has_stray_quote(text: bytes, separator: str) -> bool:
    """Whether a quotation that was never meant as one swallows the lines after it."""
    last: list[str] = []
    widest = 1
    for last in _records((line for part in (_lines(text), ["\n", _END]) for line in part), separator):
        for cell in last:
            if "\n" in cell or "\r" in cell:
                inner = cell.splitlines()
                if (
                    widest > 1
                    and all(line.count(separator) == widest - 1 for line in inner[1:-1])
                    and (cell.count(separator) >= widest - 1 and (len(inner) > 2 or len(last) != widest or '"' in cell))
                ):
                    return True
        widest = max(widest, len(last))
    return last != [_END]
