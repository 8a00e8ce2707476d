"""An outline as a Word document, with Word's own styles, so that it takes on those of the one it is pasted into."""

import io
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import docx
from docx.document import Document
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Cm, Length, Pt, RGBColor

from diagnostics.common import progress
from diagnostics.common.texts import printable
from diagnostics.common.wording import shortened
from diagnostics.display.plots.drawing import drawn

from .blocks import Block, Heading, Image, Items, Picture, Table, Text
from .word_tables import add_table, element, is_too_wide

# A4, with a text area that also fits on US Letter.
_PAGE = (Cm(21), Cm(29.7))
_SIDE = Cm(2)
_TOP = Cm(1.8)
_WIDTH = Cm(17)
_LANDSCAPE_WIDTH = Cm(25.7)
_INK = RGBColor(0x1B, 0x1F, 0x27)
_GREY = RGBColor(0x56, 0x5D, 0x69)
_NAVY = RGBColor(0x1F, 0x4E, 0x79)
# By name: size, colour, bold, and the space before and after.
_STYLES = {
    "Normal": (10.5, _INK, False, 0, 5),
    "Title": (20, _NAVY, True, 0, 2),
    "Heading 1": (13, _NAVY, True, 10, 3),
    "Heading 2": (11.5, _NAVY, True, 8, 3),
    "Finding": (12, _INK, True, 4, 5),
    "Aside": (9, _GREY, False, 3, 5),
    "Quote": (10.5, _INK, False, 4, 6),
    "Caption": (9, _GREY, False, 5, 3),
    "List Bullet": (10, _INK, False, 0, 1),
    "Table Text": (9, _INK, False, 1, 1),
}
_TEXT_STYLES = {"plain": "Normal", "finding": "Finding", "aside": "Aside", "quote": "Quote"}


def word_of(blocks: Sequence[Block]) -> bytes:
    document, was_wide = _blank(), False
    for part in _parts(blocks):
        is_wide = any(isinstance(block, Table) and is_too_wide(block.sheet, _WIDTH.pt) for block in part)
        if is_turning := is_wide != was_wide:
            _turn_page(document, is_wide)
        for block, previous in zip(part, [None, *part], strict=False):
            progress.checkpoint()
            # A new section starts a page already.
            block = replace(block, starts_page=False) if is_turning and isinstance(block, Heading) else block
            _add(document, block, previous, _LANDSCAPE_WIDTH if is_wide else _WIDTH)
        was_wide = is_wide
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _parts(blocks: Sequence[Block]) -> list[list[Block]]:
    """Return the blocks under each heading. A part with a wide table gets landscape pages."""
    parts: list[list[Block]] = [[]]
    for block in blocks:
        if isinstance(block, Heading) and parts[-1] and not isinstance(parts[-1][-1], Heading):
            parts.append([])
        parts[-1].append(block)
    return parts


def _turn_page(document: Document, is_landscape: bool) -> None:
    section = document.add_section()
    section.orientation = WD_ORIENT.LANDSCAPE if is_landscape else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = _PAGE[::-1] if is_landscape else _PAGE


def _add(document: Document, block: Block, previous: Block | None, room: Length) -> None:
    match block:
        case Heading(text, level, starts_page):
            document.add_heading(printable(text), level).paragraph_format.page_break_before = starts_page or None
            if not level:
                document.core_properties.title = shortened(printable(text), 200)
        case Text(text, style):
            paragraph = document.add_paragraph(printable(text), _TEXT_STYLES[style])
            if style in ("aside", "finding") and isinstance(previous, Heading):
                paragraph.paragraph_format.keep_with_next = True
            if isinstance(previous, Table):
                paragraph.paragraph_format.space_before = Pt(6)
        case Items(texts):
            for text in texts:
                document.add_paragraph(printable(text), "List Bullet")
        case Table(sheet, caption):
            document.add_paragraph(printable(caption), "Caption").paragraph_format.keep_with_next = True
            add_table(document, sheet, room.pt)
            if sheet.note:
                document.add_paragraph(printable(sheet.note), "Aside")
        case Picture():
            image, key = drawn(block.plot)
            _add_image(document, Image(image, f"{block.caption} {key}".strip()))
        case Image():
            _add_image(document, block)


def _blank() -> Document:
    document = docx.Document()
    section, properties = document.sections[0], document.core_properties
    section.page_width, section.page_height = _PAGE
    section.left_margin = section.right_margin = _SIDE
    section.top_margin = section.bottom_margin = _TOP
    section.footer_distance = Cm(0.9)
    properties.author = properties.comments = ""
    properties.created = properties.modified = datetime.now(UTC)
    for name, (size, colour, is_bold, before, after) in _STYLES.items():
        if name not in document.styles:
            document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles["Normal"]
        style = document.styles[name]
        style.font.name, style.font.size, style.font.color.rgb = "Calibri", Pt(size), colour
        style.font.bold, style.font.italic = is_bold, name == "Quote"
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    document.styles["Quote"].paragraph_format.left_indent = Cm(0.6)
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(element("fldSimple", instr="PAGE"))
    return document


def _add_image(document: Document, image: Image) -> None:
    caption, paragraph = printable(image.caption), document.add_paragraph()
    paragraph.paragraph_format.keep_with_next = True
    paragraph.paragraph_format.space_before, paragraph.paragraph_format.space_after = Pt(6), Pt(0)
    shape = paragraph.add_run().add_picture(io.BytesIO(image.png), width=Cm(15.8))
    shape._inline.docPr.set("descr", caption)
    document.add_paragraph(caption, "Caption").paragraph_format.keep_together = True
