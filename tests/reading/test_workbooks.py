"""What a sheet holds besides its values, in each kind of workbook and in web pages."""

import datetime
import io

import openpyxl
import pandas as pd
import pytest
import xlwt
from odf import opendocument, table, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import diagnostics as dx
from tests.support import AWKWARD, noted, read, warned, warnings_of, workbook

ROWS = [["dose", "y"], [5, 1.5], [None, 2.5], [None, 4], [10, 3], [None, 6]]
MERGES = {1: 3, 4: 2}  # in the first column: by top row, the height


def as_xlsx(sheets, merges=(), hidden=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for (row, column), value in cells.items():
            sheet.cell(row + 1, column + 1, value)
        for row in merges:
            sheet.merge_cells(f"A{row + 1}:A{row + merges[row]}")
        for row in hidden:
            sheet.row_dimensions[row + 1].hidden = True
    book.save(file)
    return file.getvalue()


def as_xls(sheets, merges=(), hidden=()):
    book, file = xlwt.Workbook(), io.BytesIO()
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        for (row, column), value in cells.items():
            sheet.write(row, column, value)
        for row in merges:
            sheet.merge(row, row + merges[row] - 1, 0, 0)
        for row in hidden:
            sheet.row(row).hidden = True
    book.save(file)
    return file.getvalue()


def as_ods(sheets, merges=(), hidden=()):
    book, file = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    for name, cells in sheets.items():
        sheet, next_row = table.Table(name=name), 0
        for row in sorted({row for row, _ in cells}):
            if row > next_row:
                sheet.addElement(gap := table.TableRow(numberrowsrepeated=row - next_row))
                gap.addElement(table.TableCell())
            line, next_row, next_column = (
                table.TableRow(visibility="filter" if row in hidden else "visible"),
                row + 1,
                0,
            )
            for column in sorted(column for at, column in cells if at == row):
                if column > next_column:
                    line.addElement(table.TableCell(numbercolumnsrepeated=column - next_column))
                value, next_column = cells[row, column], column + 1
                kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
                cell = table.TableCell(numberrowsspanned=merges[row] if row in merges and not column else 1, **kind)
                cell.addElement(text.P(text=str(value)))
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.write(file)
    return file.getvalue()


CELLS = {(r, c): value for r, row in enumerate(ROWS) for c, value in enumerate(row) if value is not None}
each_writer = pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods])


@each_writer
def test_a_merged_cell_fills_its_rows(write):
    found = read(write({"Data": CELLS}, MERGES))
    assert found.data.dose.tolist() == [5, 5, 5, 10, 10] and noted(found, "merged", "A2:A4")


def test_the_merged_sample():
    assert dx.read_table(AWKWARD / "merged_groups.xlsx").data.dose.tolist() == sorted([0, 5, 10, 20] * 6)


@each_writer
def test_hidden_rows_are_read_with_a_warning(write):
    found = read(write({"Data": CELLS}, hidden=[2, 5]))
    assert len(found.data) == 5 and warned(found, "2 rows are hidden", "cases 2 and 5")
    assert warnings_of(read(write({"Data": CELLS}))) == []


@each_writer
def test_a_stray_cell_is_named_and_blocks_nothing(write):
    far, name = ((65_535, 255), "IV65536") if write is as_xls else ((1_048_575, 16_383), "XFD1048576")
    found = read(write({"Data": CELLS | {far: "oops"}}))
    assert found.data.shape == (5, 2) and warned(found, name)
    found = read(write({"Notes": {(0, 0): "About", far: 1}, "Data": CELLS}))
    assert found.data.shape == (5, 2) and warnings_of(found) == []


def test_the_stray_sample():
    found = dx.read_table(AWKWARD / "stray_cell.xlsx")
    assert found.data.y.tolist() == [1, 2, 4] and warned(found, "Z1048576")


@pytest.mark.parametrize("write", [as_xlsx, as_ods])
def test_a_sheet_that_is_too_large_is_named_and_blocks_no_other(write):
    vast = {(0, 0): 1} | {(1_000_000 + row, 999): row for row in range(30)}
    with pytest.raises(dx.DiagnosticsError, match="“Vast” reaches to cell ALL1000030"):
        read(write({"Vast": vast}))
    found = read(write({"Vast": vast, "Data": CELLS}))
    assert found.data.shape == (5, 2) and warned(found, "“Vast”")


def test_durations_are_hours():
    hours = [dx.read_table(AWKWARD / name) for name in ("duration.xlsx", "long_duration.sav")]
    assert hours[0].data.race.tolist() == pytest.approx(hours[1].data.race.tolist()) and hours[0].data.race[0] == 30.5
    assert all(noted(each, "hours") for each in hours)
    short = {"A1": "t", "A2": datetime.timedelta(minutes=90), "A3": datetime.timedelta(minutes=15)}
    assert read(workbook(short)).data.t.tolist() == [1.5, 0.25]


def test_day_numbers_count_from_the_workbook_s_own_origin():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = CALENDAR_MAC_1904
    for row in (["day"], [42369], [42370]):
        book.active.append(row)
    book.save(file)
    assert read(file.getvalue(), types={"day": "date"}).data.day[0] == pd.Timestamp(2020, 1, 1)


def test_ticked_answers_among_stored_numbers_are_text():
    cells = {"A1": "apps", "A2": 1, "A3": "1,2", "A4": "2,3", "B1": "y", "B2": 1.5, "B3": 2.5, "B4": 4}
    assert read(workbook(cells)).data.apps.tolist() == ["1", "1,2", "2,3"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1251"])
@pytest.mark.parametrize("opening", ["<!DOCTYPE html><html><body>", "Report<br>", "<style>td {}</style>", "<!-- x -->"])
def test_a_web_page_s_table(opening, encoding):
    page = f"""{opening}<meta charset="{encoding}"><table><tr><td>Menu</table>
        <table><tr><th>g<th>Омск &amp; y<tr><td rowspan=2><img src="http://127.0.0.1:9/a.png">a<td>1.5<sup>1</sup>
        <tr><td><b>2</b>.5<script>9</script><tr><td>b<td>&nbsp;4</table>"""
    found = read(page.encode(encoding), "export.xls")
    assert found.data.to_dict("list") == {"g": ["a", "a", "b"], "Омск & y": [1.5, 2.5, 4]}
    assert found.sheets == ("Table 1", "Table 2")


def test_markup_in_a_cell_does_not_make_a_web_page():
    assert read("note,y\n<table><tr><td>a</td></tr></table>,1\nb,2\n").data.y.tolist() == [1, 2]
