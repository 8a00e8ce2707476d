"""Columns whose numbers can be read in only one way. A long file converts them at once, and lets their text go."""

from typing import Literal

import numpy as np
import pyarrow as pa

from diagnostics.common.arrays import Floats
from diagnostics.reading.grid import bytes_and_bounds, matches
from diagnostics.reading.values.numbers import BARE_EXPONENT, proves_point

Form = Literal["whole", "decimal"]

_EXACT_DIGITS, _FEW, _TELLING = 15, 20, 200


def form_of(texts: pa.Array) -> Form | None:
    def holds(form: Form) -> bool:
        # A few cells go first, since Arrow is slow to refuse many.
        parsed = (plain_numbers(cells, form) for cells in (texts[:_FEW], texts))
        return all(values is not None and not np.isnan(values).any() for values in parsed)

    if holds("whole"):
        return "whole"
    if matches(pa.chunked_array([texts[:_TELLING]]), BARE_EXPONENT).any():
        return None
    return "decimal" if holds("decimal") and proves_point(pa.chunked_array([texts])) else None


def plain_numbers(cells: pa.Array, form: Form) -> Floats | None:
    """None if any cell has another form. Decimals may have been parsed already."""
    if pa.types.is_floating(cells.type):
        return cells.to_numpy()
    if form == "whole" and _may_be_identifiers(cells):
        return None
    try:
        return cells.cast(pa.int64() if form == "whole" else pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None


def plain_or_nan(texts: pa.Array, form: Form) -> Floats:
    """For the first and last rows, which also hold names and notes."""
    if (values := plain_numbers(texts, form)) is not None:
        return values
    if len(texts) == 1:
        return np.array([np.nan])
    middle = len(texts) // 2
    return np.concatenate([plain_or_nan(texts[:middle], form), plain_or_nan(texts[middle:], form)])


def _may_be_identifiers(texts: pa.Array) -> bool:
    """Whether a number would lose a leading zero or a last digit. Read from the array's buffers, for speed."""
    codes, bounds = bytes_and_bounds(texts)
    lengths = np.diff(bounds)
    if not 0 < lengths.min() <= lengths.max() <= _EXACT_DIGITS:
        return True
    return bool(((codes.take(bounds[:-1]) == ord("0")) & (lengths > 1)).any())
