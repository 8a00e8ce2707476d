"""Cells as text, before anything is known about headers or types."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from diagnostics.common.arrays import Floats, Ints

from .files.sizes import check_absent, check_shape

# How many rows the guesses about a file's shape look at.
HEAD_ROWS = 200
TAIL_ROWS = 50

# Spaces of every width, and the invisible characters that come along when text is copied.
_BLANKS = " \t\r\n\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
_CHUNK_CELLS = 500_000

Texts: TypeAlias = pa.ChunkedArray


@dataclass(frozen=True, eq=False)
class Grid:
    columns: list[Texts]
    widths: Ints | None = None  # of each row in a text file
    numbers: Sequence[Floats] = ()  # by column: what a workbook stores as numbers, and NaN elsewhere
    durations: frozenset[int] = frozenset()  # the columns in which a workbook stores lengths of time

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def rows(self, start: int, stop: int) -> list[list[str]]:
        cells = [column[start:stop].to_pylist() for column in self.columns]
        return [[trim(cell) for cell in row] for row in zip(*cells, strict=True)]

    def blank_rows(self) -> Ints:
        candidates = np.flatnonzero(is_blank(self.columns[0]))
        for column in self.columns:
            if not len(candidates):
                break
            candidates = candidates[is_blank(cells_at(column, candidates))]
        return candidates


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    texts: Texts
    numbers: Floats | None = None  # what a workbook stores as numbers, and NaN elsewhere
    place: int = 0  # in the grid
    is_duration: bool = False


def grid_of(rows: Iterable[Sequence[str]], width: int) -> Grid:
    """Rows of any length, a chunk at a time so that few Python objects live at once."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    widths: list[int] = []
    remaining, present = iter(rows), 0
    while chunk := list(islice(remaining, _CHUNK_CELLS // width + 1)):
        widths += (len(row) if len(row) <= width else max(width, extent(row)) for row in chunk)
        check_shape(len(widths) - HEAD_ROWS, width)
        present += sum(map(len, chunk))
        check_absent(len(widths), width, present)
        columns = islice(zip_longest(*chunk, [""] * width, fillvalue=""), width)
        for pieces, cells in zip(chunks, columns, strict=True):
            pieces.append(pa.array(cells[:-1], pa.string()))
    return Grid([pa.chunked_array(pieces, pa.string()) for pieces in chunks], np.array(widths))


def cells_at(texts: Texts, rows: Ints) -> Texts:
    """The cells in some rows, which must ascend. Arrow's `take` would first join the whole column."""
    if not len(rows):
        return texts[:0]
    if is_unbroken(rows):
        return texts[rows[0] : rows[-1] + 1]
    chosen = np.zeros(len(texts), bool)
    chosen[rows] = True
    return texts.filter(chosen)


def is_unbroken(rows: Ints) -> bool:
    return bool(rows[-1] - rows[0] == len(rows) - 1)


def extent(row: Sequence[str]) -> int:
    """A row's length without its trailing blanks."""
    return next((index for index in range(len(row), 0, -1) if trim(row[index - 1])), 0)


def trim(cell: str) -> str:
    return cell.strip(_BLANKS)


def trimmed(texts: Texts) -> Texts:
    lowest = _lowest_byte(texts)
    if lowest < 0:
        return pc.utf8_trim(texts, _BLANKS)
    is_padded = lowest <= ord(" ") and any(map(_may_be_padded, texts.chunks))
    return pc.ascii_trim_whitespace(texts) if is_padded else texts


def _may_be_padded(texts: pa.Array) -> bool:
    """For ASCII. A look at the byte on either side of each cell's boundary spares copying "Far East"."""
    if not len(texts) or not texts.buffers()[2]:
        return False
    codes, bounds = bytes_and_bounds(texts)
    return any(codes.take(places, mode="clip").min() <= ord(" ") for places in (bounds[:-1], bounds[1:] - 1))


def bytes_and_bounds(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Arrow's own buffers, uncopied. Cell k is the bytes from bound k up to the next."""
    _, offsets, characters = texts.buffers()
    offset_type = "int64" if pa.types.is_large_string(texts.type) else "int32"
    bounds = np.frombuffer(offsets, offset_type)[texts.offset :][: len(texts) + 1]
    return np.frombuffer(characters or b"", np.int8), bounds


def is_ascii(texts: Texts) -> bool:
    return _lowest_byte(texts) >= 0


def may_hold(character: str, texts: Texts) -> bool:
    return any((codes == ord(character)).any() for codes in _bytes_behind(texts))


def _lowest_byte(texts: Texts) -> int:
    return min((int(codes.min()) for codes in _bytes_behind(texts)), default=127)


def _bytes_behind(texts: Texts) -> list[np.ndarray]:
    """Quick to search, but may include cells that were sliced off. Bytes beyond ASCII are negative."""
    return [np.frombuffer(buffer, np.int8) for chunk in texts.chunks if (buffer := chunk.buffers()[2])]


def is_blank(texts: Texts) -> np.ndarray:
    return pc.equal(trimmed(texts), "").fill_null(False).to_numpy()


def matches(texts: Texts, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(texts, f"^(?:{pattern})$").fill_null(False).to_numpy()


def is_comment(cell: str) -> bool:
    return bool(re.match(r"#(?![A-Z/0]+[!?]?$)|//|% |```", cell))
