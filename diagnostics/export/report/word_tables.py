"""A table in a Word document, ruled as APA style asks, in the largest type that fits the page."""

import re
from collections.abc import Sequence
from itertools import accumulate, chain, product
from typing import Any

from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt

from diagnostics.common.texts import printable
from diagnostics.display.html import SYMBOLS, Sheet
from diagnostics.display.plots.labels import text_width

# Sizes and widths are in points.
_SIZES = (9, 8)
_CELL_MARGIN = 2
_WIDEST_TEXTS = (280, 125)  # longer text wraps
# Where the figures would not fit otherwise.
_CRAMPED_TEXT = 60
_CRAMPED_SIZES = (8, 7, 6, 5)
_SMALLEST_READABLE = 7
_LONGEST_FIGURE = 28  # in characters; a longer cell is a phrase, which may wrap
_BREAKS = re.compile(r" to |(?<=,) | per ")  # where a cell of figures may take a second line
# In ems, as in DejaVu Sans, plain and bold. A line that is too short for a figure breaks it anywhere.
_WIDE_DIGIT = (0.64, 0.7)
_WIDE_LETTERS = {
    "%": (0.96, 1.01),
    "m": (0.98, 1.05),
    **dict.fromkeys("+−×<±", (0.84, 0.84)),
    **dict.fromkeys("., il", (0.32, 0.38)),
    **dict.fromkeys("[]", (0.4, 0.46)),
}
_LONGEST_UNBROKEN = 30  # rows of a table that stays on one page
_RULE = {"val": "single", "sz": 4, "color": "565D69"}


def element(tag: str, **attributes: object) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})


def _unbroken_width(figure: str, size: float, is_bold: bool) -> float:
    """Return the points that a figure needs on one line, even in the widest stand-in for Calibri."""
    return size * sum(_WIDE_LETTERS.get(letter, _WIDE_DIGIT)[is_bold] for letter in figure)


def _widths(sheet: Sheet, size: float, breaks_intervals: bool, widest_text: float) -> list[float]:
    """Return each column's width. A heading may break at a space, and a name wraps. A figure must not."""
    widths = []
    for column, heading in enumerate(sheet.header):
        cells = [row[column] for row in (*sheet.rows, *(() if column else sheet.footer))]
        # A heading takes two lines at most, unless it has a longer word.
        width = _WIDE_DIGIT[True] * size * max([min(len(heading), _LONGEST_FIGURE) / 2, *map(len, heading.split())])
        if column in sheet.text_columns:
            width = min(max([width, *(text_width(cell) * size / 12 for cell in cells)]), widest_text)
        for row, cell in enumerate(() if column in sheet.text_columns else cells):
            is_bold, is_whole = sheet.styles.get((row, column)) == "marked", len(cell) <= _LONGEST_FIGURE
            pieces = [cell] if is_whole and not breaks_intervals else _BREAKS.split(cell)
            pieces = [word for each in pieces for word in ([each] if is_whole else each.split())]
            width = max([width, *(_unbroken_width(each, size, is_bold) for each in pieces)])
        widths.append(width + 2 * _CELL_MARGIN)
    return widths


def is_too_wide(sheet: Sheet, room: float) -> bool:
    """Return whether a table would need type that is hard to read in this room."""
    return sum(_widths(sheet, _SMALLEST_READABLE, True, _CRAMPED_TEXT)) > room


def _layout(sheet: Sheet, room: float) -> tuple[float, list[float]]:
    """Return the largest type in which the table fits, and column widths that fill the room exactly."""
    roomy = product(_WIDEST_TEXTS, [False], _SIZES), product(_WIDEST_TEXTS[-1:], [True], _SIZES)
    for widest_text, breaks_intervals, size in chain(*roomy, product([_CRAMPED_TEXT], [True], _CRAMPED_SIZES)):
        if sum(widths := _widths(sheet, size, breaks_intervals, widest_text)) <= room:
            break
    return size, [width * room / sum(widths) for width in widths]


def add_table(document: Document, sheet: Sheet, room: float) -> None:
    (size, widths), table = _layout(sheet, room), document.add_table(0, len(sheet.header))
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)
    borders, margins = element("tblBorders"), element("tblCellMar")
    borders.extend(element(side, **_RULE) for side in ("top", "bottom"))
    margins.extend(element(side, w=20 * _CELL_MARGIN, type="dxa") for side in ("left", "right"))
    table._tbl.tblPr.insert_element_before(borders, "w:shd", "w:tblLayout", "w:tblCellMar", "w:tblLook")
    table._tbl.tblPr.insert_element_before(margins, "w:tblLook")
    text_style = document.styles["Table Text"].style_id
    # A short table stays on one page, with its note.
    is_short = len(sheet.rows) + len(sheet.footer) <= _LONGEST_UNBROKEN

    def add_row(is_heading: bool) -> Sequence[Any]:
        row = table.add_row()
        marks = ("cantSplit", "tblHeader") if is_heading else ("cantSplit",)
        row._tr.get_or_add_trPr().extend(map(element, marks))
        return row.cells

    def fill(cell: Any, text: str, style: str, alignment: Any, holds_on: bool, is_ruled: bool = False) -> None:
        paragraph = cell.paragraphs[0]
        paragraph._p.style = text_style  # by its id, since a search by name for each cell takes most of the time
        paragraph.alignment, paragraph.paragraph_format.keep_with_next = alignment, holds_on
        run = paragraph.add_run(printable(text))
        run.bold, run.italic = style == "marked" or None, style in ("typical", "symbol") or None
        run.font.size = Pt(size)
        if is_ruled:
            cell._tc.get_or_add_tcPr().append(rules := element("tcBorders"))
            rules.append(element("bottom", **_RULE))
        if style == "marked":
            cell._tc.get_or_add_tcPr().append(element("shd", val="clear", color="auto", fill="FBE5D3"))

    def add_spanning(texts: Sequence[str], is_heading: bool, holds_on: bool) -> None:
        cells, ends = add_row(is_heading), [0, *accumulate(span for _, span in sheet.groups)]
        for text, start, end in zip(texts, ends, ends[1:], strict=False):
            alignment = WD_ALIGN_PARAGRAPH.CENTER if start else WD_ALIGN_PARAGRAPH.LEFT
            style, is_ruled = "symbol" * (not is_heading and text in SYMBOLS), is_heading and bool(text)
            fill(cells[start].merge(cells[end - 1]), text, style, alignment, holds_on, is_ruled)

    if sheet.titles:
        add_spanning(sheet.titles, True, True)
    for row, texts in enumerate([sheet.header, *sheet.rows], -1):
        is_last = row == len(sheet.rows) - 1
        holds_on = bool(sheet.footer or sheet.note) if is_last else is_short or row < 1
        for column, (cell, text) in enumerate(zip(add_row(row < 0), texts, strict=True)):
            style = "symbol" * (text in SYMBOLS) if row < 0 else sheet.styles.get((row, column), "")
            alignment = WD_ALIGN_PARAGRAPH.LEFT if column in sheet.text_columns else WD_ALIGN_PARAGRAPH.RIGHT
            fill(cell, text, style, alignment, holds_on, row < 0 or is_last)
            if column and column in sheet.text_columns:  # or it would run on from the figure before it
                cell.paragraphs[0].paragraph_format.left_indent = Pt(size)
    for texts in sheet.footer:
        add_spanning(texts, False, True)
