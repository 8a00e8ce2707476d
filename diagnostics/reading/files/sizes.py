"""Refusals of tables that are too large, made before the memory is spent."""

from dataclasses import dataclass

import pandas as pd

from diagnostics.common import limits
from diagnostics.common.errors import ReadError

_REMEDY = "Save a sample of the rows, or only the columns that you need."


def check_file(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise ReadError(f"The file is larger than the limit of {limits.FILE_BYTES // 2**20} MB. {_REMEDY}")


def check_unpacked_file(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise ReadError(f"Unpacked, the file is larger than the limit of {limits.FILE_BYTES // 2**20} MB. {_REMEDY}")


def check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise ReadError(
            f"Unpacked, the file is larger than the limit of {limits.UNPACKED_BYTES // 2**30} GB. {_REMEDY}"
        )


def check_shape(rows: int, columns: int, cells: int = limits.TABLE_CELLS) -> None:
    if rows > limits.ROWS:
        raise ReadError(f"The table has more than the limit of {limits.ROWS:,} rows. {_REMEDY}")
    if columns > limits.COLUMNS:
        raise ReadError(f"The table has more than the limit of {limits.COLUMNS:,} columns. {_REMEDY}")
    if rows * columns > cells:
        raise ReadError(
            f"The table spans {rows:,} rows by {columns:,} columns, which is over the limit of {cells // 10**6} "
            f"million cells. {_REMEDY}"
        )


def check_absent(rows: int, columns: int, present: int) -> None:
    """A short row costs a byte in the file, and as much memory as the widest."""
    if rows * columns > limits.ABSENT_CELLS + limits.ABSENT_PER_PRESENT * present:
        raise ReadError(
            f"One of the first rows has {columns:,} cells, and the others so few that the table is nearly empty. "
            "Check the separator, or remove the long row."
        )


def rows_to_read(columns: int) -> int:
    """One more row than is allowed, for a file that does not say how long it is."""
    return min(limits.ROWS, limits.TABLE_CELLS // max(columns, 1)) + 1


@dataclass(frozen=True)
class Allowance:
    """What reading one packed file may take."""

    memory: int  # bytes
    seconds: float
    remedy: str

    @classmethod
    def for_file(cls, size: int) -> "Allowance":
        memory = min(max(limits.READING_BYTES, limits.READING_BYTES_PER_BYTE * size), limits.MOST_READING_BYTES)
        seconds = max(limits.READING_SECONDS, limits.READING_SECONDS_PER_MB * size / 2**20)
        return cls(memory, seconds, f"{_REMEDY.removesuffix('.')}, or load the table as CSV.")

    @classmethod
    def for_archive(cls) -> "Allowance":
        return cls(limits.READING_BYTES, limits.READING_SECONDS, "Unpack it, and load the table itself.")

    def check_table(self, data: pd.DataFrame) -> None:
        """Refuse a table that takes over half the memory allowed, since for a moment both processes hold it."""
        if 2 * data.memory_usage(deep=True).sum() > self.memory:
            raise self.out_of_memory()

    def out_of_memory(self) -> ReadError:
        limit = f"{self.memory / 2**30:.2g} GB"
        return ReadError(f"Unpacked, the file is too large: it needs more than the limit of {limit}. {self.remedy}")

    def out_of_time(self) -> ReadError:
        limit = f"{self.seconds:.0f} seconds"
        return ReadError(f"Unpacked, the file is too large to read within the limit of {limit}. {self.remedy}")
