"""Excel and OpenDocument workbooks to a grid of cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from typing import IO, Any
from xml.parsers import expat

import numpy as np
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ..columns import cell_text
from ..errors import ReadError
from ..wording import listing, quoted
from .formats import PASSWORD_PROTECTED
from .grid import HEAD_ROWS, Grid, grid_of
from .numbers import looks_like_number
from .sizes import check_shape, check_unpacked
from .table import Note

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_BLOCK_BYTES = 2**22


def read_workbook(content: bytes, file_format: str, sheet: str | None) -> tuple[Grid, str, tuple[str, ...], list[Note]]:
    """One sheet's cells, its name, the names of all sheets, and notes."""
    if file_format != "xls":
        _check_size(content, file_format)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError as error:
        raise ReadError(PASSWORD_PROTECTED) from error
    worksheets = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    names = tuple(entry.name for entry in worksheets)
    if sheet is not None and sheet not in names:
        raise ReadError(f"The workbook has no sheet {quoted(sheet)}. Choose from {listing(map(quoted, names))}.")
    visible = [entry.name for entry in worksheets if entry.visible == SheetVisibleEnum.Visible] or list(names)
    notes = []
    if sheet is None:
        sheet = visible[0] if len(visible) == 1 else _sheet_with_table(book, visible)
        if len(names) > 1:
            others = listing(quoted(name) for name in names if name != sheet)
            notes.append(Note("sheet", f"The sheet {quoted(sheet)} was read. The workbook also has {others}."))
    rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    if not rows or not rows[0]:
        raise ReadError(f"The sheet {quoted(sheet)} is empty. Choose a sheet or a file with a table in it.")
    texts = grid_of(([_cell_text(cell) for cell in row] for row in rows), len(rows[0]))
    numbers = [
        np.array([c if type(c) in (int, float) else np.nan for c in cells], float) for cells in zip(*rows, strict=True)
    ]
    return Grid(texts.columns, numbers=numbers), sheet, names, notes


def _cell_text(cell: Any) -> str:
    if isinstance(cell, date):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell).upper() if isinstance(cell, bool) else cell_text(cell)


def _sheet_with_table(book: CalamineWorkbook, names: list[str]) -> str:
    """The first sheet that is not dwarfed by another, since covers and notes hold few numbers."""
    sizes = {}
    for name in names:
        cells = [cell for row in book.get_sheet_by_name(name).to_python(nrows=HEAD_ROWS) for cell in row if cell != ""]
        sizes[name] = sum(not isinstance(cell, str) or looks_like_number(cell) for cell in cells) + len(cells) / 100
    return next(name for name, size in sizes.items() if 3 * size >= max(sizes.values()))


def _check_size(content: bytes, file_format: str) -> None:
    """A sheet is held as a full rectangle, so one far-off cell in a tiny file can ask for gigabytes."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked(sum(entry.file_size for entry in archive.infolist()))
        for name in archive.namelist():
            with archive.open(name) as part:
                if file_format == "ods" and name == "content.xml":
                    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
                        raise ReadError(PASSWORD_PROTECTED)
                    _check_ods_extent(part)
                else:
                    _check_xlsx_extent(part)


def _blocks(part: IO[bytes]) -> Iterator[bytes]:
    """Pieces that overlap, so that no tag is lost between two."""
    overlap = b""
    while block := part.read(_BLOCK_BYTES):
        yield overlap + block
        overlap = block[-1000:]


def _check_xlsx_extent(part: IO[bytes]) -> None:
    height = width = 0
    for block in _blocks(part):
        if cells := _FILLED_CELL.findall(block):
            letters, rows = (
                max(set(values), key=lambda text: (len(text), text)) for values in zip(*cells, strict=True)
            )
            height = max(height, int(rows[:12]))
            width = max(width, sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1])))
            check_shape(height, width)


def _check_ods_extent(part: IO[bytes]) -> None:
    row = column = width = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, width
        if tag == "table:table":
            row = width = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                width = max(width, column)
                check_shape(row, width)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(part)
