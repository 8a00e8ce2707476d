"""What kind of file some bytes are. The content decides, because names are often wrong."""

import io
import re
import zipfile
from pathlib import PurePath

from ..errors import ReadError
from .table import Note

FORMATS = {
    "text": ("plain text", (".csv", ".tsv", ".txt", ".dat", ".tab", ".prn")),
    "xlsx": ("an Excel workbook", (".xlsx", ".xlsm")),
    "xls": ("an Excel 97–2003 workbook", (".xls",)),
    "ods": ("an OpenDocument spreadsheet", (".ods",)),
    "sav": ("an SPSS file", (".sav", ".zsav")),
    "dta": ("a Stata file", (".dta",)),
    "sas7bdat": ("a SAS file", (".sas7bdat",)),
    "parquet": ("a Parquet file", (".parquet",)),
}
SAVE_AS_TABLE = "Save the table as CSV or xlsx, and load that."

PASSWORD_PROTECTED = "The file is protected by a password. Open it, save a copy without the password, and load that."
_SIGNATURES = {
    "sav": rb"\$FL[23]",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "parquet": rb"PAR1[\x00-\x1f]",
}
_OTHER_FILES = {
    "a PDF document": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "compressed, or one of R's own files": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|RD[XA]\d\n",
    "a word-processor document": rb"\{\\rtf",
    "a SAS transport file": rb"HEADER RECORD\*{7}LIB",
    "a database": rb"SQLite format 3",
    "a web page or XML": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table[ >]|head>|meta )",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\[\s*[\[{]|\{\s*"[^"]*"\s*:)',
}


def format_of(content: memoryview) -> str:
    if not content or (len(content) < 2**20 and not bytes(content).strip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")):
        raise ReadError("The file is empty. Choose a file with a table in it.")
    start = bytes(content[:1024])
    if start.startswith(b"PK\x03\x04"):
        return _zipped_format(bytes(content))
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        if "EncryptedPackage".encode("utf-16-le") in bytes(content):
            raise ReadError(PASSWORD_PROTECTED)
        return "xls"
    if start.startswith(b"PARE") or start[8:17] == b"ENCRYPTED":
        raise ReadError(PASSWORD_PROTECTED)
    for name, signature in _SIGNATURES.items():
        if re.match(signature, start):
            return name
    for description, signature in _OTHER_FILES.items():
        if re.match(signature, start):
            raise ReadError(f"The file is {description}, which cannot be read as a table. {SAVE_AS_TABLE}")
    return "text"


def _zipped_format(content: bytes) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = {name.lower() for name in archive.namelist()}
            if any(entry.flag_bits & 1 for entry in archive.infolist()):
                raise ReadError(PASSWORD_PROTECTED)
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
        raise damaged("a workbook or a saved analysis") from error
    if "xl/workbook.xml" in names:
        return "xlsx"
    if "mimetype" in names and b"opendocument.spreadsheet" in content[:200]:
        return "ods"
    if "encrypted-package" in names:
        raise ReadError(PASSWORD_PROTECTED)
    if "analysis.json" in names:
        raise ReadError("The file is a saved analysis, not a table. Open it on the dashboard's Upload page.")
    raise ReadError(f"The file is an archive or a document, not a table. Unzip it if it holds one. {SAVE_AS_TABLE}")


def damaged(description: str) -> ReadError:
    return ReadError(f"The file starts like {description}, but it is damaged or cut off. Download or save it again.")


def mislabelling(name: str, file_format: str) -> list[Note]:
    suffix = PurePath(name).suffix.lower()
    description, suffixes = FORMATS[file_format]
    if suffix in suffixes or not any(suffix in known for _, known in FORMATS.values()):
        return []
    return [Note("content", f"The name ends in {suffix}, but the file is {description}, and was read as such.")]
