"""Cells as text, before anything is known about headers or types."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import Floats, Ints
from .sizes import check_shape

# How many rows the guesses about a file's shape look at.
HEAD_ROWS, TAIL_ROWS = 200, 50

# Spaces of every width, and the invisible characters that come along when text is copied.
_BLANKS = " \t\r\n\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
_CHUNK_CELLS = 500_000

Texts: TypeAlias = pa.ChunkedArray


@dataclass(frozen=True, eq=False)
class Grid:
    columns: list[Texts]
    widths: Ints | None = None  # of each row in a text file
    numbers: Sequence[Floats] = ()  # by column: what a workbook stores as numbers, and NaN elsewhere

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def rows(self, start: int, stop: int) -> list[list[str]]:
        cells = (column[start:stop].to_pylist() for column in self.columns)
        return [[trim(cell) for cell in row] for row in zip(*cells, strict=True)]

    def blank_rows(self) -> Ints:
        candidates = np.arange(self.height)
        for index, column in enumerate(self.columns):
            candidates = candidates[is_blank(column.take(candidates) if index else column)]
            if not len(candidates):
                break
        return candidates


def grid_of(rows: Iterable[Sequence[str]], width: int) -> Grid:
    """Rows of any length, a chunk at a time so that few Python objects live at once."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    widths: list[int] = []
    remaining = iter(rows)
    while chunk := list(islice(remaining, _CHUNK_CELLS // width + 1)):
        widths += (len(row) if len(row) <= width else max(width, extent(row)) for row in chunk)
        check_shape(len(widths) - HEAD_ROWS, width)
        columns = islice(zip_longest(*chunk, [""] * width, fillvalue=""), width)
        for pieces, cells in zip(chunks, columns, strict=True):
            pieces.append(pa.array(cells[:-1], pa.string()))
    return Grid([pa.chunked_array(pieces, pa.string()) for pieces in chunks], np.array(widths))


def extent(row: Sequence[str]) -> int:
    """A row's length without its trailing blanks."""
    return next((index for index in range(len(row), 0, -1) if trim(row[index - 1])), 0)


def trim(cell: str) -> str:
    return cell.strip(_BLANKS)


def trimmed(texts: Texts) -> Texts:
    return pc.ascii_trim_whitespace(texts) if is_ascii(texts) else pc.utf8_trim(texts, _BLANKS)


def is_ascii(texts: Texts) -> bool:
    """Judged by the arrays' whole buffers, which is quick, and errs only towards no."""
    buffers = (chunk.buffers()[2] for chunk in texts.chunks)
    return all(np.frombuffer(buffer, np.uint8).max(initial=0) < 128 for buffer in buffers if buffer)


def is_blank(texts: Texts) -> np.ndarray:
    return pc.equal(trimmed(texts), "").to_numpy()


def matches(texts: Texts, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(texts, f"^(?:{pattern})$").fill_null(False).to_numpy()


def is_comment(cell: str) -> bool:
    return bool(re.match(r"#(?![A-Z/0]+[!?]?$)|//|% |```", cell))
