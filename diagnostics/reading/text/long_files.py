"""The middle of a long, regular text file, which Arrow reads many times faster than Python can."""

import csv
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from diagnostics.reading.files.sizes import check_shape
from diagnostics.reading.grid import HEAD_ROWS, TAIL_ROWS, Converted, Grid, grid_of
from diagnostics.reading.threads import in_parallel

from .early_conversion import Form, form_of, plain_numbers, plain_or_nan
from .records import LINE_FEED, count_lines, grid_from, lines_of, records, start_of_last

_LONG_BYTES = 2**18
# A block's memory is used again for the next. Even in a wide file it has enough rows to be worth a call a column.
_BLOCK_BYTES, _BLOCK_ROWS = 2**23, 2_000
# The first block is small, because it is read twice.
_FIRST_SHARE = 32


class _IrregularError(Exception):
    """The rows are not all alike, and need a slower way of reading."""


def read_bulk(text: memoryview, head: list[str], separator: str, may_convert: bool) -> Grid | None:
    """The first and last rows, where titles and notes stand, are read one by one. None if the rest is irregular."""
    opening = "".join(head)
    start, stop = len(opening.encode()), start_of_last(TAIL_ROWS, text)
    # Arrow would miss a quotation mark behind a space.
    if stop - start < _LONG_BYTES or not separator.isascii() or f'{separator} "' in opening:
        return None
    with suppress(csv.Error, _IrregularError):
        top = grid_from(records(head, separator, strict=True))
        bottom = grid_of(records(lines_of(text[stop:]), separator, strict=True), len(top.columns))
        _check_rows(top.height + bottom.height, len(head) + count_lines(text[stop:]))
        blocks = list(_blocks(text[start:stop], max(_BLOCK_BYTES, start // HEAD_ROWS * _BLOCK_ROWS)))
        file = _LongFile(top, blocks, in_parallel(count_lines, blocks), bottom, separator)
        check_shape(sum(file.lines), len(top.columns))
        if may_convert and (forms := file.plain_columns()):
            with suppress(_IrregularError):
                return file.read(forms)
        return file.read({})
    return None


def _check_rows(rows: int, lines: int) -> None:
    """With fewer rows than lines, a quotation mark has joined some."""
    if rows != lines:
        raise _IrregularError


def _blocks(text: memoryview, size: int) -> Iterator[memoryview]:
    least = size // _FIRST_SHARE
    while text:
        cut = ending.end() if (ending := LINE_FEED.search(text, least)) else len(text)
        yield text[:cut]
        # Smaller towards the end, so that the cores finish together.
        text, least = text[cut:], min(size, max((len(text) - cut) // 4, size // _FIRST_SHARE))


@dataclass(frozen=True, eq=False)
class _LongFile:
    top: Grid
    blocks: list[memoryview]
    lines: list[int]  # in each block
    bottom: Grid
    separator: str

    def plain_columns(self) -> dict[int, Form]:
        """Judged by the first block. Matching ragged rows to the names takes the text of every column."""
        if not set(self._end_widths()) <= {0, len(self.top.columns)}:
            return {}
        return {index: form for index, texts in enumerate(self._cells(0, {})) if (form := form_of(texts))}

    def read(self, forms: Mapping[int, Form]) -> Grid:
        starts = self.top.height + np.cumsum([0, *self.lines])
        height = starts[-1] + self.bottom.height
        numbers = dict(zip(forms, np.empty((len(forms), height)), strict=True))

        def read_block(block: int) -> dict[int, pa.Array]:
            columns = dict(enumerate(self._cells(block, forms)))
            for index, form in forms.items():
                if (values := plain_numbers(columns.pop(index), form)) is None:
                    raise _IrregularError
                numbers[index][starts[block] : starts[block + 1]] = values
            return columns

        texts = in_parallel(read_block, range(len(self.blocks)))
        columns, let_go = [], [pa.nulls(sum(self.lines) if forms else 0, pa.string())]
        for index, ends in enumerate(zip(self.top.columns, self.bottom.columns, strict=True)):
            first, last = (end.combine_chunks() for end in ends)
            if form := forms.get(index):
                numbers[index][: starts[0]] = plain_or_nan(first, form)
                numbers[index][starts[-1] :] = plain_or_nan(last, form)
            columns.append(pa.chunked_array([first, *(let_go if form else (block[index] for block in texts)), last]))
        widths = np.full(height, len(columns), np.int32)
        widths[np.r_[: starts[0], starts[-1] : height]] = self._end_widths()
        converted = {index: Converted(numbers[index], form == "decimal") for index, form in forms.items()}
        return Grid(columns, widths, converted=converted)

    def _end_widths(self) -> np.ndarray:
        return np.concatenate([np.asarray(self.top.widths), np.asarray(self.bottom.widths)])

    def _cells(self, block: int, forms: Mapping[int, Form]) -> list[pa.Array]:
        text = self.blocks[block]
        # Arrow does not notice a quotation left open in the last line. This raises csv.Error.
        list(records(lines_of(text[start_of_last(1, text) :]), self.separator, strict=True))
        types = {
            str(index): pa.float64() if forms.get(index) == "decimal" else pa.string()
            for index in range(len(self.top.columns))
        }
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(text),
                arrow_csv.ReadOptions(column_names=list(types), use_threads=False, block_size=len(text) + 1),
                arrow_csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=types, null_values=[], check_utf8=False),
            )
        except pa.ArrowInvalid as error:
            raise _IrregularError from error
        _check_rows(table.num_rows, self.lines[block])
        return [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table.columns]
