"""R writes its words in quotation marks, and a missing one as NA without them. Parsers lose that difference."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from diagnostics.common.wording import count
from diagnostics.reading.grid import Column
from diagnostics.reading.result import Note
from diagnostics.reading.values.numbers import looks_like_number

_TELLING_CELLS = 2000
_TELLING_WORDS = 12


def without_bare_na(
    columns: list[Column],
    text: memoryview,
    separator: str,
    split: Callable[[memoryview], Sequence[Column]],
    notes: list[Note],
) -> list[Column]:
    """Empty each bare NA among quoted words. `split` gives the same columns from a text of the same shape."""
    content = bytes(text[: 2**22])
    chosen = [
        index
        for index, column in enumerate(columns if b'"' in content else ())
        if _has_quoted_words(column, content, separator) and pc.any(pc.equal(column.texts, "NA")).as_py()
    ]
    if not chosen:
        return columns
    marked, columns = split(_with_bare_na_marked(text, separator)), list(columns)
    for index in chosen:
        column = columns[index]
        is_bare = pc.and_(pc.equal(column.texts, "NA"), pc.equal(marked[index].texts, "NB"))
        if cells := pc.sum(is_bare).as_py():
            columns[index] = replace(column, texts=pc.if_else(is_bare, "", column.texts))
            sentence = f"In {column.name}, NA stands without quotation marks in {count(cells, 'cell')}, as R writes it"
            notes.append(Note("missing", f"{sentence} for a missing value. It counts as missing."))
    return columns


def _has_quoted_words(column: Column, content: bytes, separator: str) -> bool:
    """A spreadsheet quotes only what needs it, and its NA may be Namibia."""
    cells = pc.unique(column.texts[:_TELLING_CELLS]).drop_null()[: 4 * _TELLING_WORDS].to_pylist()
    words = [cell for cell in cells if cell not in ("", "NA") and '"' not in cell][:_TELLING_WORDS]
    if not words or all(map(looks_like_number, words)):
        return False
    is_needless = any(separator not in word and "\n" not in word for word in words)
    return all(f'"{word}"'.encode() in content for word in words) and (
        is_needless or f'"{column.name}"'.encode() in content
    )


def _with_bare_na_marked(text: memoryview, separator: str) -> memoryview:
    """Each NA that stands between separators, and so not between quotation marks, becomes NB."""
    codes = np.frombuffer(b"\n" + text + b"\n", np.uint8).copy()
    bounds = np.frombuffer(f"{separator}\r\n".encode(), np.uint8)
    starts = np.flatnonzero((codes[:-1] == ord("N")) & (codes[1:] == ord("A")))
    starts = starts[np.isin(codes[starts - 1], bounds) & np.isin(codes[starts + 2], bounds)]
    codes[starts + 1] = ord("B")
    return memoryview(codes[1:-1].tobytes())
