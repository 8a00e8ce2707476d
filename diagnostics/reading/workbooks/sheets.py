"""One sheet of a workbook or a web page: choosing it, and turning its cells into a grid."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from diagnostics.common.arrays import Ints
from diagnostics.common.columns import cell_text
from diagnostics.common.errors import ReadError
from diagnostics.common.wording import agree, case_numbers, count, listing, quoted
from diagnostics.reading.grid import HEAD_ROWS, Grid, is_blank
from diagnostics.reading.result import Note
from diagnostics.reading.values.dates import SPREADSHEET_DAY_ZERO
from diagnostics.reading.values.durations import clock_text
from diagnostics.reading.values.numbers import looks_like_number

_CHUNK_CELLS = 200_000
_ISO_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T(\d+)H(\d+)M([\d.]+)S")


class Merge(NamedTuple):
    """A merged cell. Positions count from 0, and the ends are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True, eq=False)
class Cells:
    """A sheet as its file holds it, from the corner A1."""

    rows: Iterable[Sequence[Any]]
    width: int
    merges: Sequence[Merge] = ()
    hidden_rows: Sequence[range] = ()
    hidden_columns: Sequence[range] = ()
    day_zero: datetime = SPREADSHEET_DAY_ZERO
    notes: Sequence[Note] = ()


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def choose_sheet(
    sheets: Mapping[str, Callable[[], Cells]], visible: Sequence[str], wanted: str | None, notes: list[Note]
) -> str:
    """The first sheet that is not dwarfed by another, since covers and notes hold few numbers."""
    if wanted is not None:
        if wanted not in sheets:
            raise ReadError(f"The file has no sheet {quoted(wanted)}. Choose from {listing(map(quoted, sheets))}.")
        return wanted
    if not sheets:
        raise ReadError("The workbook has only charts. Choose a file with a table in it.")
    sizes, refusals = {}, []
    for name in visible if len(visible) > 1 else ():
        try:
            cells = [cell for row in islice(sheets[name]().rows, HEAD_ROWS) for cell in row if cell != ""]
        except ReadError as error:
            refusals.append(error)
            continue
        sizes[name] = sum(not isinstance(cell, str) or looks_like_number(cell) for cell in cells) + len(cells) / 100
    if refusals and max(sizes.values(), default=0) < 1:
        raise refusals[0]
    chosen = next((name for name, size in sizes.items() if 3 * size >= max(sizes.values())), visible[0])
    if others := [quoted(name) for name in sheets if name != chosen]:
        notes.append(Note("sheet", f"The sheet {quoted(chosen)} was read. The file also has {listing(others)}."))
    notes += [Note("sheet", f"Another sheet was passed over. {error}", is_warning=True) for error in refusals]
    return chosen


def grid_of_cells(cells: Cells) -> Grid:
    """A chunk of rows at a time, so that few Python objects live at once."""
    texts: list[list[pa.Array]] = [[] for _ in range(cells.width)]
    numbers: list[list[np.ndarray]] = [[] for _ in range(cells.width)]
    durations = set()
    rows = iter(cells.rows)
    while chunk := list(islice(rows, _CHUNK_CELLS // cells.width + 1)):
        columns = islice(zip_longest(*chunk, [""] * cells.width, fillvalue=""), cells.width)
        for index, (*values, _) in enumerate(columns):
            numbers[index].append(np.array([v if type(v) in (int, float) else np.nan for v in values], float))
            texts[index].append(pa.chunked_array(pa.array(map(_text_of, values), pa.string())).combine_chunks())
            if timedelta in set(map(type, values)):
                durations.add(index)
    return Grid(
        [pa.chunked_array(pieces, pa.string()) for pieces in texts],
        numbers=[np.concatenate(pieces) for pieces in numbers],
        durations=frozenset(durations),
    )


def _text_of(cell: Any) -> str:
    if type(cell) is float:
        return repr(cell + 0.0).removesuffix(".0")
    if isinstance(cell, str):
        if cell[:1] in "-P" and (found := _ISO_DURATION.fullmatch(cell)):
            days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
            return found[1] + clock_text(((days * 24 + hours) * 60 + minutes) * 60 + seconds)
        return cell
    if isinstance(cell, timedelta):
        return clock_text(cell.total_seconds())
    if isinstance(cell, datetime) and (cell.year, cell.month) == (1900, 1):
        # A clock's format on more than 24 hours: the sheet's day 1 is 1 January 1900.
        return clock_text((cell - datetime(1899, 12, 31)).total_seconds())
    if isinstance(cell, date | time):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell).upper() if isinstance(cell, bool) else cell_text(cell)


def filled_down(grid: Grid, merges: Sequence[Merge], rows: Ints, notes: list[Note]) -> Grid:
    """Among the rows of data, a merged cell gives its value to each row that it covers."""
    is_case = np.zeros(grid.height, bool)
    is_case[rows] = True
    inside = [m for m in merges if m.top < grid.height and m.left < len(grid.columns) and is_case[m.top]]
    filled = {column: ~is_blank(grid.columns[column]) for column in {merge.left for merge in inside}}
    inside = sorted(merge for merge in inside if filled[merge.left][merge.top])
    tall, wide = [m for m in inside if m.bottom > m.top], [m for m in inside if m.right > m.left]
    sources = {column: np.arange(grid.height) for column in {merge.left for merge in tall}}
    for merge in tall:
        covered = slice(merge.top, merge.bottom + 1)
        sources[merge.left][covered][is_case[covered]] = merge.top
    texts, numbers = list(grid.columns), list(grid.numbers)
    for column, source in sources.items():
        texts[column], numbers[column] = texts[column].take(source), numbers[column][source]
    if tall:
        notes.append(Note("content", f"A merged cell gives its value to each row that it covers: {_named(tall)}."))
    if wide:
        sentence = "A cell that is merged across columns counts in the first of them, and the others are missing"
        notes.append(Note("content", f"{sentence}: {_named(wide)}.", is_warning=True))
    return replace(grid, columns=texts, numbers=numbers)


def _named(merges: Sequence[Merge]) -> str:
    names = (f"{cell_name(m.top, m.left)}:{cell_name(m.bottom, m.right)}" for m in merges[:4])
    return listing(names, 4, len(merges))


def hidden_notes(cells: Cells, rows: Ints, names: Mapping[int, str]) -> list[Note]:
    """`rows` are those that became cases, and `names` the columns by their place in the sheet."""
    is_hidden = np.zeros(rows[-1] + 1, bool)
    for span in cells.hidden_rows:
        is_hidden[span.start : span.stop] = True
    notes = []
    if len(cases := np.flatnonzero(is_hidden[rows]) + 1):
        sentence = (
            f"{count(len(cases), 'row')} {agree(len(cases), 'is', 'are')} hidden in the workbook, by a filter or by "
            f"hand, and {agree(len(cases), 'was', 'were')} read like the others: {case_numbers(cases)}. Drop any "
            "that you meant to leave out."
        )
        notes.append(Note("content", sentence, is_warning=True))
    if hidden := [name for index, name in names.items() if any(index in span for span in cells.hidden_columns)]:
        notes.append(Note("content", f"Hidden in the workbook, and read like the other columns: {listing(hidden)}."))
    return notes
