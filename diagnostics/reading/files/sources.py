"""A path or an open file to its bytes."""

import os
from pathlib import Path
from typing import IO

from diagnostics.common import limits
from diagnostics.common.errors import ReadError
from diagnostics.common.wording import quoted

from .sizes import check_file

Source = str | os.PathLike[str] | IO[bytes]


def content_of(source: Source) -> tuple[bytes, str]:
    """A file's bytes and its name."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        try:
            check_file(path.stat().st_size)
            with path.open("rb") as file:
                return content_of(file)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or "not a path"
            raise ReadError(f"{quoted(path.name)} cannot be opened ({cause}). Check the path.") from error
    if not hasattr(source, "read"):
        raise ReadError("A table is read from a path or an open binary file. Wrap bytes in io.BytesIO.")
    if hasattr(source, "seekable") and source.seekable():
        source.seek(0)
    content: bytes | str = source.read(limits.FILE_BYTES + 1)
    check_file(len(content))
    return content.encode() if isinstance(content, str) else content, Path(str(getattr(source, "name", ""))).name
