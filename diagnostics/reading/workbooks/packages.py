"""A look inside each kind of workbook, for what calamine does not tell: hidden rows, far-off cells and day zero."""

import io
import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import IO, Any
from xml.etree import ElementTree
from xml.parsers import expat

from diagnostics.common.errors import ReadError
from diagnostics.reading.files.formats import PASSWORD_PROTECTED, SAVE_AS_TABLE
from diagnostics.reading.files.sizes import check_unpacked
from diagnostics.reading.values.dates import SPREADSHEET_DAY_ZERO

from .sheets import Merge
from .surveys import Survey

_DAY_ZERO_1904 = datetime(1904, 1, 1)
_LAST_DAY = 2_950_000  # in the year 9976
_BLOCK_BYTES = 2**22
_CELL_START = rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]{1,3})(\d{1,10})["'][^>]*(?<!/)>(?=\s*<[^/])"""
_FILLED_CELL = re.compile(_CELL_START)
_WHOLE_CELL = re.compile(_CELL_START + rb".*?</(?:\w+:)?c>", re.DOTALL)
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)\s[^>]*\bhidden=["'](?:1|true)["'][^>]*>""")
_ODS_CELL = re.compile(rb"<(table:[\w-]+)[^>]*?(?:/>|>.*?</\1>)", re.DOTALL)


@dataclass(frozen=True, eq=False)
class Package:
    content: bytes  # without the cells that lie outside each sheet's table, where they can be removed
    surveys: Mapping[str, Survey]
    day_zero: datetime = SPREADSHEET_DAY_ZERO
    loaded: Mapping[str, list[list[Any]]] | None = None  # each sheet's rows, where calamine must not open the file


def open_package(content: bytes, file_format: str) -> Package:
    if file_format == "xls":
        return _xls(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked(sum(entry.file_size for entry in archive.infolist()))
        if file_format == "xlsb":
            return Package(content, {})
        return _xlsx(content, archive) if file_format == "xlsx" else _ods(content, archive)


def _repacked(archive: zipfile.ZipFile, changed: Mapping[str, bytes]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in archive.namelist():
            copy.writestr(name, changed[name] if name in changed else archive.read(name))
    return file.getvalue()


def _xlsx(content: bytes, archive: zipfile.ZipFile) -> Package:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def elements(part: str, tag: str) -> list[dict[str, str]]:
        """The attributes of each XML element with this tag, without namespaces."""
        found = ElementTree.fromstring(archive.read(parts[part])).findall(f".//{{*}}{tag}") if part in parts else []
        return [{key.rpartition("}")[2]: value for key, value in each.attrib.items()} for each in found]

    def related(part: str) -> dict[str, tuple[str, str]]:
        """By id, each relationship's type and the part that it names."""
        folder, name = posixpath.split(part)
        return {
            each["Id"]: (each["Type"], posixpath.normpath(posixpath.join("/", folder, each["Target"].lower()))[1:])
            for each in elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        }

    main = next((part for kind, part in related("").values() if kind.endswith("/officeDocument")), "xl/workbook.xml")
    sheets, targets = elements(main, "sheet"), related(main)
    if not sheets and main in parts and not main.startswith("xl/"):
        raise ReadError(f"The file is an Office document, but not a workbook. {SAVE_AS_TABLE}")
    surveys, changed = {}, {}
    for sheet in sheets:
        if part := parts.get(targets.get(sheet.get("id", ""), ("", ""))[1]):
            survey = surveys[sheet["name"]] = _xlsx_survey(sheet["name"], archive.open(part))
            if survey.settle():
                changed[part] = b"".join(_xlsx_trimmed(survey, block) for block in _blocks(archive.open(part)))
    is_1904 = any(each.get("date1904") in ("1", "true") for each in elements(main, "workbookPr"))
    content = _repacked(archive, changed) if changed else content
    return Package(content, surveys, _DAY_ZERO_1904 if is_1904 else SPREADSHEET_DAY_ZERO)


def _blocks(part: IO[bytes]) -> Iterator[bytes]:
    """Pieces that end with a row, so that no cell is cut in two."""
    rest = b""
    while block := part.read(_BLOCK_BYTES):
        whole, ending, rest = (rest + block).rpartition(b"row>")
        yield whole + ending
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1])) - 1


def _xlsx_survey(name: str, part: IO[bytes]) -> Survey:
    """By patterns, since an XML parser in Python would take several times as long as loading the sheet."""
    survey = Survey(name)
    for block in _blocks(part):
        if cells := _FILLED_CELL.findall(block):
            letters, numbers = map(Counter, zip(*cells, strict=True))
            survey.rows.update({int(number) - 1: amount for number, amount in numbers.items()})
            survey.columns.update({_column_number(each): amount for each, amount in letters.items()})
        for tag in _HIDDEN.finditer(block) if b"hidden=" in block else ():
            places = {key: int(value) for key, value in re.findall(rb"""\b(r|min|max)=["'](\d{1,10})""", tag[0])}
            if tag[1] == b"col":
                survey.hidden_columns.append(range(places.get(b"min", 1) - 1, places.get(b"max", 0)))
            elif b"r" in places:
                survey.hidden_rows.append(range(places[b"r"] - 1, places[b"r"]))
    return survey


def _xlsx_trimmed(survey: Survey, block: bytes) -> bytes:
    def kept(cell: re.Match[bytes]) -> bytes:
        return b"" if survey.is_outside(int(cell[2]) - 1, _column_number(cell[1])) else cell[0]

    return _WHOLE_CELL.sub(kept, block)


def _ods(content: bytes, archive: zipfile.ZipFile) -> Package:
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise ReadError(PASSWORD_PROTECTED)

    def tally(survey: Survey, rows: range, columns: range, offset: int) -> None:
        # A repeated cell is counted at its far end, which is all that the extent needs.
        survey.rows[rows[-1]] += len(rows) * len(columns)
        survey.columns[columns[-1]] += len(rows) * len(columns)

    walk = _OdsWalk(archive.open("content.xml"), tally)
    surveys, outside = walk.surveys, []

    def mark(sheet: Survey, rows: range, columns: range, offset: int) -> None:
        if surveys[sheet.name].is_outside(rows[-1], columns[-1]):
            outside.append(offset)

    if sum(survey.settle() for survey in surveys.values()):
        markup, kept, start = archive.read("content.xml"), [], 0
        _OdsWalk(io.BytesIO(markup), mark)
        for offset in outside:
            if cell := _ODS_CELL.match(markup, offset):
                kept.append(markup[start:offset])
                start = cell.end()
        content = _repacked(archive, {"content.xml": b"".join([*kept, markup[start:]])})
    return Package(content, surveys, walk.day_zero)


class _OdsWalk:
    """Notes each sheet's hidden and merged cells, and calls `visit` for each filled cell, with its byte offset."""

    def __init__(self, part: IO[bytes], visit: Callable[[Survey, range, range, int], None]) -> None:
        self.surveys: dict[str, Survey] = {}
        self.visit, self.day_zero, self.survey = visit, SPREADSHEET_DAY_ZERO, Survey("")
        self.rows = self.columns = range(0)
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.ParseFile(part)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        def amount(name: str) -> int:
            return max(int(attributes.get(f"table:number-{name}", 1)), 1)

        is_hidden = attributes.get("table:visibility", "visible") != "visible"
        if tag == "table:table":
            self.survey = self.surveys[attributes.get("table:name", "")] = Survey(attributes.get("table:name", ""))
            self.rows = self.columns = range(0)
        elif tag == "table:table-row":
            self.rows, self.columns = range(self.rows.stop, self.rows.stop + amount("rows-repeated")), range(0)
            if is_hidden:
                self.survey.hidden_rows.append(self.rows)
        elif tag in ("table:table-column", "table:table-cell", "table:covered-table-cell"):
            self.columns = range(self.columns.stop, self.columns.stop + amount("columns-repeated"))
            if is_hidden:
                self.survey.hidden_columns.append(self.columns)
            if "office:value-type" in attributes:
                self.visit(self.survey, self.rows, self.columns, self.parser.CurrentByteIndex)
                top, left, height, width = (
                    self.rows[0],
                    self.columns[0],
                    amount("rows-spanned"),
                    amount("columns-spanned"),
                )
                if height * width > 1:
                    self.survey.merges.append(Merge(top, left, top + height - 1, left + width - 1))
        elif tag == "table:null-date":
            with suppress(ValueError):
                self.day_zero = datetime.fromisoformat(attributes.get("table:date-value", "")[:10])


def _xls(content: bytes) -> Package:
    """Cells cannot be cut out of this format, so a workbook with strays is read by xlrd, which keeps rows short."""
    import xlrd

    surveys = {}
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)
    except Exception:  # xlrd is stricter than calamine, which has the last word on whether the file can be read
        return Package(content, {})
    for sheet in book.sheets():
        survey = surveys[sheet.name] = Survey(sheet.name)
        blank = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
        filled = [(r, c) for r in range(sheet.nrows) for c, kind in enumerate(sheet.row_types(r)) if kind not in blank]
        survey.rows.update(row for row, _ in filled)
        survey.columns.update(column for _, column in filled)
        survey.hidden_rows = [range(row, row + 1) for row, about in sheet.rowinfo_map.items() if about.hidden]
        survey.hidden_columns = [range(at, at + 1) for at, about in sheet.colinfo_map.items() if about.hidden]
        survey.merges = [Merge(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells]
        if survey.settle():
            for cell in filled:
                survey.is_outside(*cell)
    day_zero, loaded = _DAY_ZERO_1904 if book.datemode else SPREADSHEET_DAY_ZERO, None

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < _LAST_DAY:
            length = timedelta(seconds=round(cell.value * 86_400))
            if "[h" in book.format_map[book.xf_list[cell.xf_index].format_key].format_str.lower():
                return length
            return (day_zero + length).time() if cell.value < 1 else day_zero + length
        return {xlrd.XL_CELL_BOOLEAN: bool(cell.value), xlrd.XL_CELL_ERROR: ""}.get(cell.ctype, cell.value)

    if any(survey.strays for survey in surveys.values()):
        loaded = {
            name: [list(map(value, book[name].row(row)[: survey.width])) for row in range(survey.height)]
            for name, survey in surveys.items()
        }
    return Package(content, surveys, day_zero, loaded)
