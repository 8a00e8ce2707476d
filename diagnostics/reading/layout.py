"""Where the table stands in a grid: titles above it, its header, and notes below it."""

import re
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low

from ..errors import ReadError
from .dates import looks_like_date
from .grid import HEAD_ROWS, TAIL_ROWS, Grid, is_comment
from .numbers import MISSING_MARKS, looks_like_number
from .table import Options

_MOST_EXTRA_HEADERS = 3
_NOTE_LIKE = re.compile(r"(?i)[*†©]|(notes?|sources?|quelle)\b|[^:]*[^\W\d]: ?(\s|$)|\(\d+ rows?\b")

Row = list[str]


@dataclass(frozen=True)
class Layout:
    """Positions in the grid, from 0. The data runs from `start` up to, and not including, `stop`."""

    header: int | None
    start: int
    stop: int


def find_layout(grid: Grid, options: Options) -> Layout:
    head = grid.rows(0, HEAD_ROWS)
    shape = _Shape(head)
    for row in (options.header_row, options.first_row, options.last_row):
        if row is not None and not 0 <= row <= grid.height:
            raise ReadError(f"The file has no row {row:,}: it has {grid.height:,}. Choose one of them.")
    if options.header_row is None:
        header = shape.header(head[: options.first_row - 1] if options.first_row else head)
    else:
        header = options.header_row - 1 if options.header_row else None
    if options.first_row:
        start = options.first_row - 1
    elif header is None:
        start = next((index for index, row in enumerate(head) if shape.could_be_data(row)), 0)
    else:
        start = header + 1 + shape.extra_headers(grid.rows(header + 1, header + HEAD_ROWS))
    if header is not None and start <= header:
        raise ReadError(
            f"The data cannot start in row {start + 1} when the header is row {header + 1}. Choose a later row."
        )
    tail = grid.rows(max(start, grid.height - TAIL_ROWS), grid.height)
    return Layout(header, start, options.last_row or grid.height - shape.footer(tail))


def _is_value(cell: str) -> bool:
    return looks_like_number(cell) or looks_like_date(cell) or cell.lower().lstrip("-") == "inf"


def _filled(row: Row) -> int:
    return sum(map(bool, row))


class _Shape:
    """What a row of data looks like in this file, against which other rows stand out."""

    def __init__(self, head: list[Row]) -> None:
        rows = [row for row in head if _filled(row) and not is_comment(row[0])]
        widest = max(map(_filled, rows), default=0)
        rows = [row for row in rows if _filled(row) >= min(2, widest)]
        self.usual = median_low([_filled(row) for row in rows[len(rows) // 3 :]] or [0])
        self.value_columns = []
        for index, cells in enumerate(zip(*rows[-50:], strict=True)):
            present = [cell for cell in cells if cell not in MISSING_MARKS]
            values = sum(map(_is_value, present))
            if values and values >= (len(present) - 2) / 2:
                self.value_columns.append(index)

    def values(self, row: Row) -> list[str]:
        return [row[index] for index in self.value_columns if _is_value(row[index])]

    def words(self, row: Row) -> list[str]:
        """Text where data rows have numbers."""
        cells = (row[index] for index in self.value_columns)
        return [cell for cell in cells if cell not in MISSING_MARKS and not _is_value(cell)]

    def is_solid(self, row: Row) -> bool:
        return _filled(row) >= self.usual and bool(self.values(row)) and not self.words(row)

    def could_be_data(self, row: Row) -> bool:
        return not is_comment(row[0]) and (bool(self.values(row)) or 2 * _filled(row) > self.usual)

    def header(self, head: list[Row]) -> int | None:
        rows = [(index, row) for index, row in enumerate(head) if _filled(row)]
        candidates: list[int] = []
        commented = None
        for (index, row), (_, following) in pairwise([*rows, (0, [])]):
            if is_comment(row[0]) and row[0] != "#":
                commented = index if _filled(row) == self.usual else None
            elif self.is_solid(row) and not (not candidates and following and self._is_all_words(following)):
                if not candidates and self._numbers_are_names(row, head[index + 1 :]):
                    return index
                break
            elif self._could_be_header(row):
                candidates.append(index)
            elif candidates and self.values(row) and not any(map(self._is_all_words, head[index : index + 20])):
                break
        if not candidates:
            return commented
        if self.value_columns:
            # A blank line parts a title from the header.
            gaps = [b for a, b in pairwise(candidates) if not all(map(_filled, head[a:b])) and not self.values(head[b])]
            fullest = max(_filled(head[index][1:]) for index in candidates)
            after_gap = next((gap for gap in reversed(gaps) if _filled(head[gap]) > fullest), 0)
            candidates = [index for index in candidates if index >= after_gap]
        # The corner above row names is often empty, so it does not count.
        first = candidates[0]
        if self.usual - 1 == _filled(head[first]) == _filled(head[first][: self.usual - 1]) and not self._is_all_words(
            head[candidates[1]] if len(candidates) > 1 else []
        ):
            return first
        return max(candidates[: _MOST_EXTRA_HEADERS + 2], key=lambda index: min(_filled(head[index][1:]), self.usual))

    def _is_all_words(self, row: Row) -> bool:
        return bool(row) and _filled(row) >= self.usual and len(self.words(row)) == len(self.value_columns) > 0

    def _could_be_header(self, row: Row) -> bool:
        if self.value_columns and not self.words(row):
            return False
        return 2 * _filled(row) > self.usual or any(row[1:])

    def _numbers_are_names(self, row: Row, below: list[Row]) -> bool:
        """Years, or 1, 2, 3, across the top of columns that hold something else."""
        cells = [cell for cell in (row[index] for index in self.value_columns) if cell]
        if len(cells) < 2 or not all(cell.isdecimal() and len(cell) <= 4 for cell in cells):
            return False
        numbers = [int(cell) for cell in cells]
        steps = {b - a for a, b in pairwise(numbers)}
        others = [cell for other in below[:20] for cell in self.values(other)]
        if min(numbers) >= 1900 and max(numbers) <= 2100 and min(steps) > 0:
            return 2 * sum(bool(re.fullmatch(r"(19|20)\d\d", cell)) for cell in others) < len(others)
        return steps == {1} and numbers[0] <= 1 and 2 * sum(cell.isdecimal() for cell in others) < len(others)

    def extra_headers(self, rows: list[Row]) -> int:
        """How many rows under the header hold units, a survey's questions, or a ruled line."""
        for index, row in enumerate(rows[:_MOST_EXTRA_HEADERS]):
            is_rule = _filled(row) and all(re.fullmatch(r"[-=_+: ]{3,}|", cell) for cell in row)
            is_unitless = self.value_columns[:1] > [0] and not row[0] and set(row) == {"", "-"}
            if not is_rule and not is_unitless and not self._describes_columns(row, rows[index + 1 :]):
                return index
        return _MOST_EXTRA_HEADERS

    def _describes_columns(self, row: Row, below: list[Row]) -> bool:
        words = self.words(row)
        if not words or self.values(row) or not any(map(self.values, below)):
            return False
        # A mistyped number, or a word such as "refused" that comes again, is data.
        recurring = {word for other in below[_MOST_EXTRA_HEADERS:] for word in self.words(other)}
        if any(re.fullmatch(r"[<>~≤≥]? ?-?[0-9Ol.,]*[0-9][0-9Ol.,]*\S?", word) or word in recurring for word in words):
            return False
        is_unit = any(re.search(r"[(\[/ %$€£°]|^\w{1,3}$", word) for word in words)
        return is_unit or len(set(words)) > 1 or _filled(row) == len(words)

    def footer(self, tail: list[Row]) -> int:
        """How many rows at the end are blank or hold notes."""
        start = len(tail)
        for index in range(len(tail) - 1, 0, -1):
            row = tail[index]
            first = next((cell for cell in row if cell), "")
            is_note = is_comment(first) or bool(_NOTE_LIKE.match(first))
            if self.values(row) and (self.is_solid(row) or not is_note):
                break
            is_prose = _filled(row) == 1 < self.usual and (len(first.split()) > 2 or bool(self.words(row)))
            if not self.value_columns and _filled(row) >= self.usual:
                break
            if not first or is_note or (is_prose and bool(row[0])):
                start = index
        return len(tail) - start
