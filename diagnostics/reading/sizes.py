"""Refusals of tables that are too large, made before the memory is spent."""

from .. import limits
from ..errors import ReadError

_REMEDY = "Save a sample of the rows, or only the columns that you need."


def check_file(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise ReadError(f"The file is larger than the limit of {limits.FILE_BYTES // 2**20} MB. {_REMEDY}")


def check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise ReadError(
            f"Unpacked, the file is larger than the limit of {limits.UNPACKED_BYTES // 2**30} GB. {_REMEDY}"
        )


def check_shape(rows: int, columns: int) -> None:
    if rows > limits.ROWS:
        raise ReadError(f"The table has more than the limit of {limits.ROWS:,} rows. {_REMEDY}")
    if columns > limits.COLUMNS:
        raise ReadError(f"The table has more than the limit of {limits.COLUMNS:,} columns. {_REMEDY}")
    if rows * columns > limits.TABLE_CELLS:
        raise ReadError(
            f"The table spans {rows:,} rows by {columns:,} columns, which is over the limit of "
            f"{limits.UNPACKED_BYTES // 2**30} GB once unpacked. {_REMEDY}"
        )


def rows_to_read(columns: int) -> int:
    """One more row than is allowed, for a file that does not say how long it is."""
    return min(limits.ROWS, limits.TABLE_CELLS // max(columns, 1)) + 1
