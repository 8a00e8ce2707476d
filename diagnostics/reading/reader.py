"""The way from bytes to a table: format, cells, layout, types, and a last look for trouble."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd

from ..columns import Kind, cell_text, kind_of
from ..errors import DiagnosticsError, ReadError
from ..wording import count, listing, quoted
from .body import Column, body_of
from .conversion import convert
from .decoding import decode
from .delimited import split_text
from .formats import FORMATS, damaged, format_of, mislabelling
from .grid import Grid
from .layout import Layout, find_layout
from .numbers import numbers_in
from .sizes import check_file
from .sources import Source, mapped
from .suspects import suspects_in
from .table import Note, Options, Table
from .threads import in_parallel
from .typed_files import read_typed
from .workbook import read_workbook

_OPENING_ROWS, _OPENING_COLUMNS = 12, 20


def read_table(
    source: Source,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    sheet: str | None = None,
    day_first: bool | None = None,
    types: Mapping[str, Kind] | None = None,
    missing_codes: Iterable[str | float] = (),
) -> Table:
    """Read a path or a binary file. Whatever is not given is guessed, and `notes` reports each doubtful guess."""
    codes = tuple(map(cell_text, [missing_codes] if isinstance(missing_codes, str) else missing_codes))
    options = Options(
        encoding, separator, decimal, header_row, first_row, last_row, sheet, day_first, dict(types or {}), codes
    )
    table = read_content(*mapped(source), options)
    if unknown := [name for name in options.types if name not in table.data]:
        raise ReadError(f"The table has no column {quoted(unknown[0])}. Choose from {listing(table.data.columns)}.")
    return table


def read_content(content: bytes | memoryview, name: str, options: Options) -> Table:
    check_file(len(content))
    file_format = format_of(memoryview(content))
    notes = mislabelling(name, file_format)
    if file_format == "text":
        table = _read_text(memoryview(content), options, notes)
    elif file_format in ("xlsx", "xls", "ods"):
        table = _read_sheet(bytes(content), file_format, options, notes)
    else:
        with _foreign_reader(file_format):
            table = Table(pd.DataFrame(read_typed(bytes(content), file_format, options, notes), copy=False))
    data = _without_codes(table.data, options, table.used.decimal or ".", notes)
    return replace(table, data=data, remarks=(*notes, *suspects_in(data)))


@contextmanager
def _foreign_reader(file_format: str) -> Iterator[None]:
    """Other libraries fail on a damaged file in every possible way. A Rust panic is not even an Exception."""
    try:
        yield
    except (DiagnosticsError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise damaged(FORMATS[file_format][0]) from error


def _read_text(content: memoryview, options: Options, notes: list[Note]) -> Table:
    text, encoding, encoding_notes = decode(content, options.encoding)
    needs_text = options.types or options.decimal == "," or options.header_row or options.first_row or options.last_row
    for may_convert in (not needs_text, False):
        grid, separator, found = split_text(text, options.separator, may_convert)
        layout = find_layout(grid, options)
        columns = body_of(grid, layout, separator, found)
        if not any(in_parallel(Column.lacks_text, columns)):
            break
    notes += encoding_notes + found
    return _table(grid, layout, columns, replace(options, encoding=encoding, separator=separator, sheet=None), notes)


def _read_sheet(content: bytes, file_format: str, options: Options, notes: list[Note]) -> Table:
    with _foreign_reader(file_format):
        grid, sheet, sheets, found = read_workbook(content, file_format, options.sheet)
    notes += found
    layout = find_layout(grid, options)
    used = replace(options, encoding=None, separator=None, sheet=sheet)
    return replace(_table(grid, layout, body_of(grid, layout, None, notes), used, notes), sheets=sheets)


def _table(grid: Grid, layout: Layout, columns: list[Column], used: Options, notes: list[Note]) -> Table:
    typed, used = convert(columns, used, notes)
    header_row = 0 if layout.header is None else layout.header + 1
    used = replace(used, header_row=header_row, first_row=layout.start + 1, last_row=layout.stop)
    opening = tuple(tuple(row[:_OPENING_COLUMNS]) for row in grid.rows(0, _OPENING_ROWS))
    return Table(pd.DataFrame(typed, copy=False), used=used, opening=opening)


def _without_codes(data: pd.DataFrame, options: Options, decimal: str, notes: list[Note]) -> pd.DataFrame:
    changed = {}
    for name in data.columns:
        if codes := options.codes_for(name):
            values = data[name]
            is_code = values.isin(numbers_in(codes, decimal) if kind_of(values) == "number" else codes)
            if kind_of(values) != "date" and is_code.any():
                data[name], changed[name] = values.mask(is_code), int(is_code.sum())
    if changed:
        where = listing(f"{count(cells, 'cell')} in {name}" for name, cells in changed.items())
        notes.append(Note("missing", f"Your missing codes apply to {where}."))
    return data
