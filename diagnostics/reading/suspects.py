"""Things in a table that deserve a look. They are pointed out and never changed."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from diagnostics.common.arrays import Floats
from diagnostics.common.columns import cell_text, kind_of
from diagnostics.common.spellings import alike_spellings, spelling_warning
from diagnostics.common.wording import agree, case_numbers, listing, quoted

from .layout.summary_rows import is_plainly_a_statistic, is_statistic, statistic_named
from .result import Note
from .values.numbers import MISSING_MARKS, is_missing_mark

_CODE = re.compile(r"-9|-?(9{2,}|9+[78]|8{3,}|7{3,})(\.9+)?|-[78]{2}")
# Such as the US census's −666666666. These are less usual, so they must stand further off.
_RUN = re.compile(r"-?([1-6])\1{2,}(\.\1+)?")
_TOTAL = re.compile(
    r"(?i)((grand|sub) ?-?)?(totals?|totale|sum|summe|gesamt|insgesamt|mean|average|"
    r"итого|всего|合計|合计|总计|합계)\b.{0,12}"
)
_SUBTOTAL = re.compile(r"(?i)sub ?-?total.{0,30}|.{1,30} (sub)?total|zwischensumme")
_MOST_LEVELS = 2_000
_LONGEST_MARK = max(len(mark.encode()) for mark in MISSING_MARKS)
_LAST_ROWS = 4


def suspects_in(data: pd.DataFrame) -> Iterator[Note]:
    numbers = {str(name): values.to_numpy() for name, values in data.items() if values.dtype == float}
    texts = {str(name): values for name, values in data.items() if kind_of(values) == "text"}
    for name, values in numbers.items():
        yield from _extremes(name, values)
    levels = {name: _levels(column) for name, column in texts.items()}
    yield from _kept_marks(levels)
    for name, found in levels.items():
        if alike := alike_spellings(found):
            yield Note("spelling", spelling_warning(name, alike), is_warning=True)
        yield from _summaries_inside(texts[name], found)
    yield from _totals(len(data), numbers, texts)


def _extremes(name: str, values: Floats) -> Iterator[Note]:
    ends = [np.fmin.reduce(values), np.fmax.reduce(values)]
    if np.isinf(ends).any():
        cases = np.flatnonzero(np.isinf(values)) + 1
        sentence = f"{name} is infinite for {case_numbers(cases)}. To use it, correct the value or drop the case."
        yield Note("missing", sentence, is_warning=True)
    if not any(is_code(end) or np.isinf(end) for end in ends):
        return
    distinct = np.unique(values[np.isfinite(values)]).tolist()
    codes = [value for value in dict.fromkeys([*distinct[:8], *distinct[-8:]]) if is_code(value)]
    rest = [value for value in distinct if value not in codes]
    if len(rest) < 2:
        return
    low, high = rest[0], rest[-1]
    # A real 99 has neighbours. A code stands apart.
    apart = []
    for code in codes:
        margin = (high - low) * (3 if _RUN.fullmatch(_as_typed(code)) else 0.5)
        if code < 0 <= low or not low - margin <= code <= high + margin:
            apart.append(code)
    if apart:
        cases = np.flatnonzero(np.isin(values, apart)) + 1
        sentence = (
            f"{name} has {listing(map(_as_typed, apart))} for {case_numbers(cases)}, far from its other values. If "
            f"{agree(len(apart), 'that means', 'they mean')} missing, add {agree(len(apart), 'it', 'them')} to the "
            "missing codes."
        )
        yield Note("missing", sentence, is_warning=True)


def _as_typed(value: float) -> str:
    """A value as it was typed, although single precision stores −99.9 as −99.9000015."""
    is_single = abs(value) < 1e7 and float(np.float32(value)) == value
    return cell_text(float(str(np.float32(value))) if is_single else value)


def is_code(value: float) -> bool:
    return bool(_CODE.fullmatch(text := _as_typed(value)) or _RUN.fullmatch(text))


def _levels(column: pd.Series) -> list[str]:
    """A column's distinct values. Of a column of names, which has too many, only those that could mean missing."""
    texts = pa.chunked_array(column).cast(pa.large_string())
    if pc.count_distinct(texts[: 2 * _MOST_LEVELS]).as_py() > _MOST_LEVELS:
        short = texts.filter(pc.less_equal(pc.binary_length(texts), _LONGEST_MARK))
        texts = short.filter(is_missing_mark(short))
    return pc.unique(texts).drop_null().to_pylist()


def _kept_marks(levels: dict[str, list[str]]) -> Iterator[Note]:
    columns = defaultdict(list)
    for name, found in levels.items():
        if kept := tuple(level for level in found if level in MISSING_MARKS and level not in ("None", "none")):
            columns[kept].append(name)
    for kept, names in columns.items():
        sentence = (
            f"In {listing(names, 6)}, {listing(map(quoted, kept))} {agree(len(kept), 'is', 'are')} kept as a "
            "category. If it means missing, add it to the missing codes."
        )
        yield Note("missing", sentence)


def _totals(rows: int, numbers: dict[str, Floats], texts: dict[str, pd.Series]) -> Iterator[Note]:
    found = {}
    for column in texts.values():
        for row in {0, *range(max(0, rows - _LAST_ROWS), rows)}:
            cell = cell_text(column.iloc[row])
            is_named = _TOTAL.fullmatch(cell) or is_plainly_a_statistic(cell) or _is_borne_out(cell, row, numbers)
            if is_named and (column == cell).sum() == 1:
                found[row + 1] = f"it is labelled {quoted(cell)}"
    summed = [name for name, values in numbers.items() if rows > 4 and _ends_in_its_sum(values)]
    if summed:
        found.setdefault(rows, f"its {listing(summed, 3)} {agree(len(summed), 'is', 'are')} the sum of the rows above")
    if rows > 4 and len(numbers) > 1 and all(_ends_in_its_mean(values) for values in numbers.values()):
        found.setdefault(rows, "it holds the means of the rows above")
    for case, evidence in sorted(found.items()):
        sentence = f"Case {case} looks like a row of totals or summaries: {evidence}."
        yield Note("rows", f"{sentence} If it is, drop it, or change the rows to read.", is_warning=True)


def _is_borne_out(label: str, row: int, numbers: dict[str, Floats]) -> bool:
    """Max may be a pupil, unless his figures are the highest of the others'."""
    if not statistic_named(label) or not numbers:
        return False
    columns = list(numbers.values())[:5]
    outcomes = [is_statistic(label, np.delete(values, row), values[row], 0.01 * abs(values[row])) for values in columns]
    return 2 * sum(outcomes) > len(outcomes)


def _summaries_inside(column: pd.Series, levels: list[str]) -> Iterator[Note]:
    """Warn of summary rows within the table, such as a mean and an SD, or a subtotal, under each group."""
    named = [level for level in levels if statistic_named(level)]
    subtotals = [level for level in levels if _SUBTOTAL.fullmatch(level)]
    is_block = len(named) > 1 and any(map(is_plainly_a_statistic, named))
    if is_block or subtotals:
        cases = np.flatnonzero(column.isin([*(named if is_block else ()), *subtotals])) + 1
        # A category comes about as often as the others do.
        if 1 < len(cases) < len(column) / 2 and (len(levels) > 2 * len(named) + 3 or subtotals):
            sentence = (
                f"{case_numbers(cases).capitalize()} look like rows of totals or summaries: {column.name} is "
                f"{listing(map(quoted, column.iloc[cases - 1].unique()), 3)}. If they are, drop them."
            )
            yield Note("rows", sentence, is_warning=True)


def _ends_in_its_mean(values: Floats) -> bool:
    last, first = values[-1], values[:1000]
    if not np.fmin.reduce(first) < last < np.fmax.reduce(first) or (values[:-1] == last).any():
        return False
    return is_statistic("mean", values[:-1], last, 1e-6 * abs(last))


def _ends_in_its_sum(values: Floats) -> bool:
    last, others = values[-1], values[:-1]
    if not np.isfinite(last) or not abs(last) > np.fmax.reduce(np.abs(others[:1000])) > 0:
        return False
    return bool(abs(others[np.isfinite(others)].sum() - last) <= 1e-3 * abs(last))
