"""The tables of a web page, which many sites hand out under the name .xls. Nothing that it links to is fetched."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from diagnostics.common.errors import ReadError
from diagnostics.reading.files.formats import SAVE_AS_TABLE
from diagnostics.reading.files.sizes import check_shape

from .sheets import Cells, Merge

_UNSEEN = ("script", "style", "head", "title", "template")
_BREAKS = ("br", "p", "div", "li")
_MOST_SPAN = 65_534  # as in browsers


def declared_encoding(content: bytes) -> str | None:
    """A page that is valid UTF-8 is read as such, whatever it declares."""
    found = re.search(rb"""(?i)<meta[^>]*charset=["']?([\w-]{1,30})""", content[:4096])
    if not found:
        return None
    name = found[1].decode().lower()
    name = "cp1252" if name in ("iso-8859-1", "latin1", "us-ascii") else name  # as browsers do
    for encoding in ("utf-8", name):
        try:
            content.decode(encoding)
        except (UnicodeError, LookupError):
            continue
        return None if encoding.startswith("utf") else encoding
    return None


def tables_in(markup: str) -> dict[str, Cells]:
    parser = _TableParser()
    parser.feed(markup)
    parser.close()
    tables = [table for table in parser.tables if any(map(any, table.rows))]
    if not tables:
        raise ReadError(f"The file is a web page or XML with no table in it that can be read. {SAVE_AS_TABLE}")
    if parser.open and not re.search("(?i)</(body|html)>", markup[-1000:]):
        raise ReadError("The web page ends inside its table, so it is cut off. Download or save it again.")
    return {
        f"Table {number}": Cells(table.rows, max(map(len, table.rows)), table.merges)
        for number, table in enumerate(tables, start=1)
    }


@dataclass
class _Table:
    rows: list[list[str]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    covered_until: dict[int, int] = field(default_factory=dict)  # by column, the last row of a cell from above
    pieces: list[str] | None = None  # of the open cell
    column: int = 0

    def start_cell(self, height: int, width: int) -> None:
        self.end_cell()
        if not self.rows:
            self.rows.append([])
        row, cells = len(self.rows) - 1, self.rows[-1]
        while self.covered_until.get(len(cells), -1) >= row:
            cells.append("")
        self.column, self.pieces = len(cells), []
        check_shape(row + 1, self.column + width)
        cells += [""] * width
        if height > 1 or width > 1:
            self.merges.append(Merge(row, self.column, row + height - 1, self.column + width - 1))
            self.covered_until |= dict.fromkeys(range(self.column, self.column + width), row + height - 1)

    def end_cell(self) -> None:
        if self.pieces is not None:
            self.rows[-1][self.column] = re.sub(r"[ \t\r\n]+", " ", "".join(self.pieces)).strip()
        self.pieces = None


class _TableParser(HTMLParser):
    """The standard parser forgives unclosed cells, and unlike pandas.read_html it leaves each cell as text."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self.is_unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_Table())
            self.open.append(self.tables[-1])
        self.is_unseen = tag in _UNSEEN
        if not self.open:
            return
        table = self.open[-1]
        if tag == "tr":
            table.end_cell()
            table.rows.append([])
        elif tag in ("td", "th"):
            table.start_cell(_span(dict(attrs).get("rowspan")), _span(dict(attrs).get("colspan")))
        elif tag in _BREAKS:
            self.handle_data(" ")
        elif tag == "sup":
            # Or a footnote's 1 would become a digit of the number before it.
            self.handle_data(" [")

    def handle_endtag(self, tag: str) -> None:
        self.is_unseen = False
        if tag == "sup":
            self.handle_data("]")
        elif self.open and tag in ("td", "th", "tr", "table"):
            self.open[-1].end_cell()
            if tag == "table":
                self.open.pop()

    def handle_data(self, data: str) -> None:
        if self.open and self.open[-1].pieces is not None and not self.is_unseen:
            self.open[-1].pieces.append(data)


def _span(text: str | None) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", text or "")
    return min(max(int(digits[1]), 1), _MOST_SPAN) if digits else 1
