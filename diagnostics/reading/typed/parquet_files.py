"""Parquet files."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from diagnostics.common.errors import ReadError
from diagnostics.common.wording import listing
from diagnostics.reading.files.formats import foreign_reader
from diagnostics.reading.files.sizes import check_shape, check_unpacked

from .stored_columns import Calendar, Stored

_TEXT_TYPES = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def arrow_table(content: bytes) -> pa.Table:
    metadata = parquet.read_metadata(pa.BufferReader(content))
    check_shape(metadata.num_rows, metadata.num_columns)
    check_unpacked(sum(metadata.row_group(index).total_byte_size for index in range(metadata.num_row_groups)))
    schema = metadata.schema.to_arrow_schema()
    if nested := [field.name for field in schema if pa.types.is_nested(field.type)]:
        raise ReadError(f"Cells in {listing(nested)} hold lists or records. Save the table without such columns.")
    # Repeated text is stored once, so its full size is measured before it is spread out.
    texts = [index for index, field in enumerate(schema) if field.type in _TEXT_TYPES]
    packed = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=texts).read()
    check_unpacked(sum(_spread_bytes(chunk) for column in packed.columns for chunk in column.chunks))
    columns = [column.cast(field.type) for column, field in zip(packed.columns, schema, strict=True)]
    return pa.Table.from_arrays(columns, schema=schema)


def _spread_bytes(chunk: pa.Array) -> int:
    if not pa.types.is_dictionary(chunk.type) or chunk.type.value_type not in _TEXT_TYPES:
        return 0
    return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0


def parquet_columns(content: bytes) -> Iterator[Stored]:
    """An index that pandas saved comes first, unless it only counts the rows or repeats a column."""
    with foreign_reader("parquet"):
        table = arrow_table(content)
        indexes = _indexes(table)
        columns = list(zip(table.column_names, table.columns, strict=True))
        rows, table = table.num_rows, None
        others = [(name, column) for name, column in columns if name not in indexes]
        for key, about in indexes.items():
            name = about.get("name")
            if "start" in about:
                column = pa.chunked_array([about["start"] + about["step"] * np.arange(rows)])
            else:
                column = dict(columns)[key]
            is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
            is_counter = name is None and is_number and len(indexes) == 1
            if not is_counter and not any(name == other and column.equals(values) for other, values in others):
                yield _stored("index" if name is None else str(name), column)
        del columns
        while others:
            yield _stored(*others.pop(0))


def _indexes(table: pa.Table) -> dict[str, dict[str, Any]]:
    """By the name under which each level is stored. Another program may have left the description stale."""
    with suppress(ValueError, TypeError, KeyError):
        about = table.schema.pandas_metadata
        stored = {each["field_name"]: each for each in about["columns"] if each["field_name"] in table.column_names}
        return {
            str(level): level if isinstance(level, dict) else {"name": _own_name(stored[level]["name"])}
            for level in about["index_columns"]
        }
    return {}


def _own_name(name: str | None) -> str | None:
    return None if name is None or name.startswith("__index_level_") else name


def _stored(name: str, column: pa.ChunkedArray) -> Stored:
    kind = column.type
    if pa.types.is_date(kind) or pa.types.is_timestamp(kind):
        unit = kind.unit if pa.types.is_timestamp(kind) else "D" if kind == pa.date32() else "ms"
        counts = column.cast(pa.int32() if unit == "D" else pa.int64())
        if unit == "ns":
            counts, unit = pc.divide(counts, 1000), "us"
        numbers = pd.Series(counts.cast(pa.float64(), safe=False).to_numpy())
        return Stored(name, numbers, calendar=Calendar(datetime(1970, 1, 1), unit))
    if pa.types.is_duration(kind):
        per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[kind.unit]
        seconds = column.cast(pa.int64()).cast(pa.float64(), safe=False).to_numpy() / per_second
        return Stored(name, pd.Series(seconds), is_seconds=True, is_duration=True)
    # Whole numbers with gaps would become floats, and a long identifier would lose its last digits.
    is_long = pa.types.is_integer(kind) and column.null_count and (pc.max(column).as_py() or 0) >= 2**53
    return Stored(name, (column.cast(pa.string()) if is_long else column).to_pandas())
