"""Excel and OpenDocument workbooks, through calamine."""

import io
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from diagnostics.common.errors import ReadError
from diagnostics.reading.files.formats import PASSWORD_PROTECTED, foreign_reader

from .packages import Package, open_package
from .sheets import Cells, Merge
from .surveys import Survey


def sheets_in(content: bytes, file_format: str) -> tuple[dict[str, Callable[[], Cells]], list[str]]:
    """By name, a way to load each sheet, and the names of those that are not hidden."""
    with foreign_reader(file_format):
        package = open_package(content, file_format)
        if loaded := package.loaded:
            found = package.surveys
            return {n: partial(_cells, package, found[n], loaded[n], found[n].width) for n in loaded}, list(loaded)
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(package.content))
        except PasswordError as error:
            raise ReadError(PASSWORD_PROTECTED) from error
    worksheets = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    sheets: dict[str, Callable[[], Cells]] = {
        entry.name: partial(_load, book, package, entry.name, file_format) for entry in worksheets
    }
    return sheets, [entry.name for entry in worksheets if entry.visible == SheetVisibleEnum.Visible] or list(sheets)


def _load(book: CalamineWorkbook, package: Package, name: str, file_format: str) -> Cells:
    survey = package.surveys.get(name) or Survey(name)
    if survey.refusal:
        raise survey.refusal
    with foreign_reader(file_format):
        sheet = book.get_sheet_by_name(name)
        survey.merges = survey.merges or [Merge(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
    if sheet.end is None:
        return Cells([], 0)
    return _cells(package, survey, _rows(sheet), sheet.end[1] + 1)


def _cells(package: Package, survey: Survey, rows: Iterable[list[Any]], width: int) -> Cells:
    return Cells(rows, width, survey.merges, survey.hidden_rows, survey.hidden_columns, package.day_zero, survey.notes)


def _rows(sheet: CalamineSheet) -> Iterator[list[Any]]:
    # calamine starts at the first row, but at the first column that has anything in it.
    margin = [""] * (sheet.start[1] if sheet.start else 0)
    try:
        for row in sheet.iter_rows():
            yield margin + row
    except OverflowError as error:
        raise ReadError(
            f"The sheet “{sheet.name}” has a duration of millions of years. Correct it, or save the sheet as CSV."
        ) from error
