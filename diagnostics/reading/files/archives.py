"""Files that hold other files: zip, tar, gz, bz2 and xz, and SAS transport files with several tables."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import PurePosixPath
from typing import IO, Any

from diagnostics.common import limits
from diagnostics.common.errors import ChoiceNeededError, ReadError
from diagnostics.common.wording import count, listing, quoted

from .formats import FORMATS, SAVE_AS_TABLE, foreign_reader
from .sizes import check_unpacked_file

_DECOMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {"gz": gzip.open, "bz2": bz2.open, "xz": lzma.open}
_TABLE_SUFFIXES = {suffix for known in FORMATS.values() for suffix in known.suffixes} | {".asc", ".data", ""}
_NO_TABLE = re.compile(r"(?i)(^|/)(\.[^/]*$|__MACOSX/|~\$|(read[-_ ]?me|licen[cs]e|citation|copying)[^/]*$)")
_SAS_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}")
_MOST_MEMBERS = 1000


@dataclass(frozen=True)
class Unpacked:
    content: bytes
    name: str
    members: tuple[str, ...] = ()  # all that could be chosen


def is_archive(content: bytes, file_format: str) -> bool:
    return file_format in ("zip", "tar", *_DECOMPRESSORS) or (file_format == "xpt" and len(_sas_members(content)) > 1)


def unpack(content: bytes, name: str, file_format: str, member: str | None) -> Unpacked:
    """The one table inside, or the chosen `member` if there are several. Nothing is written to disk."""
    with foreign_reader(file_format):
        if file_format in _DECOMPRESSORS:
            return Unpacked(_bounded(_DECOMPRESSORS[file_format](io.BytesIO(content))), PurePosixPath(name).stem)
        openers = {"zip": _zip_members, "tar": _tar_members, "xpt": _sas_members}[file_format](content)
        tables = _likely_tables(list(openers))
        chosen = _chosen(tables, list(openers), member)
        return Unpacked(_bounded(openers[chosen]()), chosen, tuple(dict.fromkeys([*tables, chosen])))


def _bounded(file: IO[bytes]) -> bytes:
    """Read up to the limit on a file's size, since an archive's own word on that is not trusted."""
    content = file.read(limits.FILE_BYTES + 1)
    check_unpacked_file(len(content))
    return content


def _zip_members(content: bytes) -> dict[str, Callable[[], Any]]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {entry.filename: partial(archive.open, entry) for entry in archive.infolist() if not entry.is_dir()}


def _tar_members(content: bytes) -> dict[str, Callable[[], Any]]:
    archive = tarfile.TarFile(fileobj=io.BytesIO(content))
    return {entry.name: partial(archive.extractfile, entry) for entry in archive if entry.isfile()}


def _sas_members(content: bytes) -> dict[str, Callable[[], Any]]:
    """Each table under the library's header makes a transport file of its own. Records are 80 bytes long."""
    starts = [found.start() for found in _SAS_MEMBER.finditer(content) if found.start() % 80 == 0]

    def alone(start: int, stop: int) -> IO[bytes]:
        return io.BytesIO(content[: starts[0]] + content[start:stop])

    return {
        content[start + 168 :][: 32 if content[start + 24] == ord("V") else 8].decode("latin-1").strip(): partial(
            alone, start, stop
        )
        for start, stop in pairwise([*starts, len(content)])
    }


def _likely_tables(names: list[str]) -> list[str]:
    others = [name for name in names if not _NO_TABLE.search(name)]
    tables = [name for name in others if PurePosixPath(name).suffix.lower() in _TABLE_SUFFIXES]
    return (tables or (others if len(others) == 1 else []))[:_MOST_MEMBERS]


def _chosen(tables: list[str], names: list[str], member: str | None) -> str:
    if member in names:
        return str(member)
    if not tables:
        held = f", only {listing(map(quoted, names), 4)}" if names else ""
        raise ReadError(f"The archive holds no table{held}. {SAVE_AS_TABLE}")
    choices = listing(map(quoted, tables))
    if member is not None:
        raise ChoiceNeededError(f"The archive has no {quoted(member)}. Choose from {choices}.", tables)
    if len(tables) > 1:
        raise ChoiceNeededError(f"The file holds {count(len(tables), 'table')}: {choices}. Choose one.", tables)
    return tables[0]
