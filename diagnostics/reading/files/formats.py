"""What kind of file some bytes are. The content decides, because names are often wrong."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePath

from diagnostics.common.errors import DiagnosticsError, ReadError
from diagnostics.reading.result import Note


@dataclass(frozen=True)
class Format:
    description: str
    suffixes: tuple[str, ...]
    signature: bytes | None = None  # a pattern that the file starts with


FORMATS = {
    "text": Format("plain text", (".csv", ".tsv", ".txt", ".dat", ".tab", ".prn")),
    "html": Format("a web page", (".html", ".htm")),
    "xlsx": Format("an Excel workbook", (".xlsx", ".xlsm")),
    "xlsb": Format("an Excel binary workbook", (".xlsb",)),
    "xls": Format("an Excel 97–2003 workbook", (".xls",)),
    "ods": Format("an OpenDocument spreadsheet", (".ods",)),
    "sav": Format("an SPSS file", (".sav", ".zsav"), rb"\$FL[23]"),
    "dta": Format("a Stata file", (".dta",), rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"),
    "sas7bdat": Format("a SAS file", (".sas7bdat",), rb"\x00{12}\xc2\xea\x81\x60"),
    "xpt": Format("a SAS transport file", (".xpt",), rb"HEADER RECORD\*{7}LIB"),
    "parquet": Format("a Parquet file", (".parquet",), rb"PAR1[\x00-\x1f]"),
    "zip": Format("a zip archive", (".zip",)),
    "gz": Format("a gzip archive", (".gz", ".tgz"), rb"\x1f\x8b"),
    "bz2": Format("a bzip2 archive", (".bz2",), rb"BZh\d1AY"),
    "xz": Format("an xz archive", (".xz",), rb"\xfd7zXZ"),
    "tar": Format("a tar archive", (".tar",), rb"(?s).{257}ustar(\x0000|  \x00)"),
}
SAVE_AS_TABLE = "Save the table as CSV or xlsx, and load that."
PASSWORD_PROTECTED = "The file is protected by a password. Open it, save a copy without the password, and load that."

_OTHER_FILES = {
    "a PDF document": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "one of R's own files": rb"RD[XA]\d\n|X\n\x00\x00\x00",
    "a 7z, RAR or Zstandard archive": rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
    "a word-processor document": rb"\{\\rtf",
    "a SAS CPORT file": rb"\*\*COMPRESSED\*\*",
    "an SPSS portable file": rb"(?s).{0,160}SPSS PORT FILE",
    "an Arrow or Feather file": rb"ARROW1\x00|FEA1\x00",
    "a database": rb"SQLite format 3|(?s:.{4})Standard (Jet|ACE) DB",
    "a web archive or an email": rb"MIME-Version:",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\[\s*[\[{]|\{\s*"[^"]*"\s*:)',
}
_JAMOVI_OR_JASP = (
    "a jamovi or JASP file",
    "Open it there and export the data as CSV (in jamovi ☰, then Export; in JASP ☰, then Export Data)",
)
# Other programs' own zips, by the parts that they hold.
_PROJECTS = {
    ("metadata.json", "xdata.json"): _JAMOVI_OR_JASP,
    ("metadata.json", "data.bin"): _JAMOVI_OR_JASP,
    ("internal.sqlite",): _JAMOVI_OR_JASP,
    ("analyses.json", "manifest.json"): _JAMOVI_OR_JASP,
    ("index/document.iwa",): ("an Apple Numbers, Pages or Keynote file", "Open it there and export it as CSV or Excel"),
    ("outputviewer0000000000.xml",): ("SPSS's output, not its data", "Save the data window as a .sav file"),
}
_WHOLE_PAGE = re.compile(r"(?i)\s*<(!doctype|html|\?xml|table[\s>]|head>|meta )")
# A cell of a text file can hold markup too, but separators or quotation marks then come before it.
_FRAGMENT = re.compile(
    r'(?i)[^,;\t"|<]{0,200}<(!--|(div|style|body|h\d|p|br|b|span|center|font|title|link|table)[\s/>])'
)
_TABLE_ROW = re.compile(r"(?is)<table[\s>].*<tr[\s>]")
_OPENING_BYTES = 2**16


def format_of(content: memoryview) -> str:
    if not content or (len(content) < 2**20 and not bytes(content).strip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")):
        raise ReadError("The file is empty. Choose a file with a table in it.")
    start = bytes(content[:1024])
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zipped_format(bytes(content))
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return _compound_format(bytes(content))
    if (start.startswith(b"PARE") and content[-4:] == b"PARE") or start[8:17] == b"ENCRYPTED":
        raise ReadError(PASSWORD_PROTECTED)
    for name, known in FORMATS.items():
        if known.signature and re.match(known.signature, start):
            return name
    for description, signature in _OTHER_FILES.items():
        if re.match(signature, start):
            raise _no_table(description)
    return "html" if _is_markup(bytes(content[:_OPENING_BYTES])) else "text"


def _no_table(description: str) -> ReadError:
    return ReadError(f"The file is {description}, which cannot be read as a table. {SAVE_AS_TABLE}")


def _is_markup(opening: bytes) -> bool:
    # Without its zero bytes, UTF-16 shows the same tags.
    text = opening.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    if _WHOLE_PAGE.match(text):
        return True
    return bool(_FRAGMENT.match(text) and _TABLE_ROW.match(text, max(text.lower().find("<table"), 0)))


def _compound_format(content: bytes) -> str:
    def has_stream(name: str) -> bool:
        return name.encode("utf-16-le") in content

    if has_stream("EncryptedPackage"):
        raise ReadError(PASSWORD_PROTECTED)
    if not has_stream("Workbook") and any(map(has_stream, ("WordDocument", "PowerPoint Document", "__substg1"))):
        raise _no_table("a Word, PowerPoint or Outlook document")
    return "xls"


def _zipped_format(content: bytes) -> str:
    with foreign_reader("zip"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = {name.lower() for name in archive.namelist()}
        if any(entry.flag_bits & 1 for entry in archive.infolist()) or "encrypted-package" in names:
            raise ReadError(PASSWORD_PROTECTED)
    if {"analysis.json", "data.parquet"} <= names:
        raise ReadError("The file is a saved analysis, not a table. Open it on the dashboard's Upload page.")
    for parts, (program, remedy) in _PROJECTS.items():
        if names.issuperset(parts):
            raise ReadError(f"The file is {program}, which cannot be read as a table. {remedy}, and load that.")
    if "mimetype" in names and "content.xml" in names:
        if re.search(rb"opendocument\.(text|presentation|graphics)", content[:200]):
            raise _no_table("an OpenDocument text, drawing or presentation")
        return "ods"
    if any(name.startswith(("word/", "ppt/")) for name in names) and "_rels/.rels" in names:
        raise _no_table("a Word or PowerPoint document")
    if "xl/workbook.bin" in names:
        return "xlsb"
    # The package's relationships name its main part, which may be called anything.
    return "xlsx" if "xl/workbook.xml" in names or "_rels/.rels" in names else "zip"


@contextmanager
def foreign_reader(file_format: str) -> Iterator[None]:
    """Other libraries fail on a damaged file in every possible way. A Rust panic is not even an Exception."""
    try:
        yield
    except (DiagnosticsError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        description = FORMATS[file_format].description
        if isinstance(error, NotImplementedError) or re.search(
            "(?i)(version|compression|codec).*support|support.*(compression|codec)", str(error)
        ):
            raise ReadError(
                f"The file is {description} of a version, or with a compression, that cannot be read. {SAVE_AS_TABLE}"
            ) from error
        if re.search("(?i)limit exceeded|exceeds limit|allocate memory", str(error)):
            raise MemoryError from error
        raise damaged(file_format) from error


def damaged(file_format: str) -> ReadError:
    description = FORMATS[file_format].description
    if file_format == "zip":
        description = "a workbook or an archive"
    return ReadError(f"The file starts like {description}, but it is damaged or cut off. Download or save it again.")


def mislabelling(name: str, file_format: str) -> list[Note]:
    suffix, found = PurePath(name).suffix.lower(), FORMATS[file_format]
    if suffix in found.suffixes or not any(suffix in known.suffixes for known in FORMATS.values()):
        return []
    return [Note("content", f"The name ends in {suffix}, but the file is {found.description}, and was read as such.")]
