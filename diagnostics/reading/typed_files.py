"""Files that state their own column types: SPSS, Stata, SAS and Parquet."""

import io
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from ..columns import as_numbers, cell_text, kind_of
from ..errors import ReadError
from ..wording import listing
from .body import NO_ROWS, Column, distinct_names
from .conversion import as_text, convert
from .sizes import check_shape, check_unpacked, rows_to_read
from .table import Note, Options

Labels = dict[Any, str]


def read_typed(content: bytes, file_format: str, options: Options, notes: list[Note]) -> dict[str, pd.Series]:
    labels: dict[str, Labels] = {}
    if file_format == "parquet":
        frame = pandas_from_parquet(content)
        frame = frame.reset_index(drop=not any(frame.index.names) and kind_of(frame.index.to_series()) == "number")
    else:
        frame, labels = _read_statistical(content, file_format, options, notes)
    if frame.empty:
        raise ReadError(NO_ROWS)
    names = distinct_names([str(name) for name in frame.columns], notes)
    columns = {}
    as_categories: list[str] = []
    as_codes: list[str] = []
    for name, (original, values) in zip(names, frame.items(), strict=True):
        values, wanted = _plain(values), options.types.get(name)
        if value_labels := labels.get(original):
            is_complete = bool(values.notna().any() and values.dropna().isin(value_labels).all())
            if wanted == "text" or (wanted is None and is_complete):
                values = _labelled(values, value_labels, options.codes_for(name))
            (as_categories if kind_of(values) == "text" else as_codes).append(name)
        if wanted not in (None, kind_of(values)):
            texts = pa.chunked_array([[cell_text(value) for value in values]], pa.string())
            values = convert([Column(name, texts)], options, notes)[0][name]
        columns[name] = values
    if as_categories:
        sentence = f"Value labels are used as categories in {listing(as_categories)}."
        notes.append(Note("types", f"{sentence} For the numbers behind them, change the type to number."))
    if as_codes:
        sentence = f"Numbers are kept in {listing(as_codes)}, although some or all of them have labels."
        notes.append(Note("types", f"{sentence} For the labels, change the type to text."))
    return columns


def pandas_from_parquet(content: bytes) -> pd.DataFrame:
    metadata = parquet.read_metadata(pa.BufferReader(content))
    check_shape(metadata.num_rows, metadata.num_columns)
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    check_unpacked(sum(group.total_byte_size for group in groups))
    schema = metadata.schema.to_arrow_schema()
    if nested := [field.name for field in schema if pa.types.is_nested(field.type)]:
        raise ReadError(f"Cells in {listing(nested)} hold lists or records. Save the table without such columns.")
    # Repeated text is stored once, so its full size is measured before it is spread out.
    texts = [field.name for field in schema if field.type in (pa.string(), pa.large_string(), pa.binary())]
    packed = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=texts).read()
    chunks = [chunk for name in texts for chunk in packed[name].chunks]
    check_unpacked(sum(pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0 for chunk in chunks))
    return packed.cast(schema).to_pandas()


def _read_statistical(
    content: bytes, file_format: str, options: Options, notes: list[Note]
) -> tuple[pd.DataFrame, dict[str, Labels]]:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{file_format}")
    _, described = read(io.BytesIO(content), metadataonly=True, encoding=options.encoding)
    check_shape(described.number_rows or 0, described.number_columns)
    # Some writers leave the number of rows unstated.
    frame, details = read(
        io.BytesIO(content), encoding=options.encoding, row_limit=rows_to_read(described.number_columns)
    )
    check_shape(*frame.shape)
    if file_format == "sav":
        ranges = read(io.BytesIO(content), metadataonly=True, user_missing=True, encoding=options.encoding)[1]
        for name, spans in ranges.missing_ranges.items():
            codes = (" to ".join(dict.fromkeys(map(cell_text, (span["lo"], span["hi"])))) for span in spans)
            notes.append(Note("missing", f"In {name}, the file declares {listing(codes)} as missing."))
    return frame, details.variable_value_labels


def _plain(values: pd.Series) -> pd.Series:
    """A column in one of the few types that the rest of the product knows."""
    kind = kind_of(values)
    if values.isna().all():
        return pd.Series(float("nan"), index=values.index)
    is_long_id = pd.api.types.is_integer_dtype(values) and values.abs().max() >= 2**53
    if kind == "number" and not is_long_id:
        return pd.Series(as_numbers(values), index=values.index)
    if kind == "date":
        return pd.to_datetime(values, utc=True).dt.tz_localize(None).astype("datetime64[us]")
    if isinstance(values.dtype, pd.CategoricalDtype):
        return _labelled(values.cat.codes.where(values.notna()), dict(enumerate(values.cat.categories)), ())
    cells = values if isinstance(values.dtype, pd.StringDtype) else [cell_text(value) for value in values]
    return as_text(pa.table({"cells": pa.array(cells, pa.string())})["cells"])


def _labelled(values: pd.Series, labels: Labels, missing_codes: tuple[str, ...]) -> pd.Series:
    """Categories in the order of their codes. Two codes with one label stay apart."""
    names: dict[Any, str] = {}
    for code in sorted(values.dropna().unique()):
        if cell_text(code) not in missing_codes:
            name = cell_text(labels.get(code, code)).strip() or cell_text(code)
            names[code] = f"{name} ({cell_text(code)})" if name in names.values() else name
    return values.map(names).astype(pd.CategoricalDtype(pd.Index(list(names.values()), dtype="str")))
