"""Delimited text to a grid of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from diagnostics.common.errors import ReadError
from diagnostics.reading.files.sizes import check_shape
from diagnostics.reading.grid import HEAD_ROWS, Grid
from diagnostics.reading.result import Note
from diagnostics.reading.values.numbers import looks_like_number

from .long_files import read_bulk
from .records import count_lines, grid_from, lines_of, records
from .spaced import best_splitter, regularity

# A tie goes to the earlier one, since commas are also found inside numbers and names.
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}

_ONE_COLUMN = "\x1f"
_TELLING_ROWS = 80
_END = "\x00"


def split_text(text: memoryview, separator: str | None) -> tuple[Grid, str, list[Note]]:
    """The cells of UTF-8 text, its separator, and notes."""
    if declared := re.match(rb'(?i)"?sep=([^"\r\n])"?[,;\t]*(?:\r\n?|\n)', text):
        text, separator = text[declared.end() :], separator or declared[1].decode()
    head = list(islice(lines_of(text), HEAD_ROWS))
    check_shape(1, max((line.count(mark) for line in head for mark in "\t;|,"), default=0) // 2)
    notes = []
    if separator is None:
        separator = _separator_of_long_cells(text, head) or _guess_separator(head[:_TELLING_ROWS])
        if separator not in (",", _ONE_COLUMN):
            notes.append(Note("separator", f"Columns were split at {SEPARATORS[separator]}."))
    grid = read_bulk(text, head, separator) if separator != " " else None
    if grid is None:
        check_shape(count_lines(text) - HEAD_ROWS, 1)
        grid = _read_spaced(text, head) if separator == " " else _read_carefully(text, separator, notes)
    if len(grid.columns) == 1:
        notes.append(Note("separator", "Only one column was found. If there are more, choose the separator.", True))
    return grid, separator, notes


def _separator_of_long_cells(text: memoryview, head: list[str]) -> str | None:
    """Where quoted answers run over many lines, the lines tell nothing, but whole records do."""
    if not any(line.count('"') % 2 for line in head[:_TELLING_ROWS]):
        return None
    shares = {}
    for mark in "\t;|,":
        with suppress(csv.Error):
            rows = list(islice(records(lines_of(text), mark, strict=True), _TELLING_ROWS))
            if any("\n" in cell or "\r" in cell for row in rows for cell in row):
                shares[mark] = regularity(rows)
    return max(shares, key=shares.__getitem__) if max(shares.values(), default=0) > 0.7 else None


def _guess_separator(head: list[str]) -> str:
    lines = [line.strip("\r\n") for line in head if line.strip()]
    if lines and "," not in lines[0] and all(map(looks_like_number, lines[1:])) and len(lines[0].split()) == 1:
        return _ONE_COLUMN
    splits = {mark: list(records(head, mark)) for mark in SEPARATORS if mark != " "}
    best = max(splits, key=lambda mark: regularity(splits[mark]))
    if regularity(splits[best]) and not any(" " in line or "\t" in line for line in lines):
        return best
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


def _read_spaced(text: memoryview, head: list[str]) -> Grid:
    split = best_splitter([line.rstrip("\r\n") for line in head])
    return grid_from(split(line.rstrip("\r\n")) for line in lines_of(text))


def _read_carefully(text: memoryview, separator: str, notes: list[Note]) -> Grid:
    if not re.search(b'"', text) or not _has_stray_quote(text, separator):
        return grid_from(records(lines_of(text), separator))
    stray = []

    def line_by_line() -> Iterator[list[str]]:
        for number, line in enumerate(lines_of(text), start=1):
            cells, *closed = records([line, _END], separator)
            if not closed and not line.endswith(("\n", "\r")):
                raise ReadError(
                    f"The file ends inside a quotation, in row {number:,}, so it is cut off. Save it again."
                )
            if not closed:
                stray.append(number)
            yield cells if closed else line.rstrip("\r\n").split(separator)

    grid = grid_from(line_by_line())
    if stray:
        message = (
            f"Row {stray[0]:,} of the file opens a quotation mark and does not close it. It was read as it stands."
        )
        notes.append(Note("content", message, is_warning=True))
    return grid


def _has_stray_quote(text: memoryview, separator: str) -> bool:
    """Whether a quotation that was never meant as one swallows the lines after it.

    Valid CSV has none, unless the lines of a long cell are whole rows, with numbers where the other rows have them.
    """
    widths: Counter[int] = Counter()
    long_widths, previous = set(), [""]
    try:
        for row in records(lines_of(text), separator, strict=True):
            widths[len(row)] += 1
            line = separator.join(row)
            if "\n" in line or "\r" in line:
                long_widths.add(len(row))
                model = previous if any(map(looks_like_number, previous)) else row
                lines = line.splitlines()
                # Two ditto marks, one above the other, quote all that lies between them.
                has_dittos = any(cell[:1] in (separator, "\n") and cell[-1:] in (separator, "\n") for cell in row)
                if (len(lines) > 2 or has_dittos) and _are_rows_like(model, lines, separator):
                    return True
            previous = row
    except csv.Error:
        return _swallows_lines(text, separator)
    del widths[0]
    usual = {width for width, rows in widths.items() if 2 * rows >= max(widths.values())}
    return not long_widths <= usual and _swallows_lines(text, separator)


def _are_rows_like(model: list[str], lines: list[str], separator: str) -> bool:
    numeric = [index for index, cell in enumerate(model) if looks_like_number(cell)]
    rows = [line.split(separator) for line in lines]
    return bool(numeric) and all(
        len(row) == len(model) and all(looks_like_number(row[index]) for index in numeric) for row in rows
    )


def _swallows_lines(text: memoryview, separator: str) -> bool:
    """Whether a quoted cell holds lines that look like rows. In text that is not valid CSV, that is evidence enough."""
    last: list[str] = []
    widest = 1
    for last in records((line for part in (lines_of(text), ["\n", _END]) for line in part), separator):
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
