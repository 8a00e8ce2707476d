"""Columns of text to numbers, dates or categories."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import Bools, Floats
from ..columns import cell_text
from ..wording import agree, count, listing, quoted
from .body import Column
from .dates import CENTURY_PIVOT, looks_like_date, read_dates
from .grid import Texts, is_ascii, matches, may_hold, trimmed
from .numbers import MISSING_MARKS, SPREADSHEET_ERRORS, Readings, is_missing_mark, looks_like_number, read_numbers
from .table import Note, Options, Topic
from .threads import in_parallel, in_parts

_SAMPLE = 200
_FEW_LEVELS = 10
_DATE_NAME = re.compile(r"(?i)(?<![a-z])(date|day|datum|fecha)(?![a-z])")
_MOST_NAMED_CELLS = 8


def convert(columns: Sequence[Column], options: Options, notes: list[Note]) -> tuple[dict[str, pd.Series], Options]:
    """The typed columns, and the options with the decimal mark and the order of dates that were used."""
    converter = _Converter(columns, options)
    typed = {column.name: converter.typed(column) for column in columns}
    for (topic, sentence, is_warning), names in converter.findings.items():
        notes.append(Note(topic, sentence.replace("\0", listing(names, 6), 1), is_warning))
    return typed, replace(options, decimal=converter.file_mark or ".", day_first=converter.day_first)


def as_text(texts: Texts) -> pd.Series:
    """Trimmed text in one Unicode form, so that equal-looking categories are equal."""
    texts = in_parts(trimmed, texts)
    if not is_ascii(texts):
        distinct = pc.unique(texts.drop_null())
        texts = pa.array(map(cell_text, distinct.to_pylist()), pa.string()).take(pc.index_in(texts, distinct))
    if may_hold("#", texts) or pc.min(pc.binary_length(texts)).as_py() == 0:
        texts = pc.if_else(pc.is_in(texts, pa.array(["", *SPREADSHEET_ERRORS])), None, texts)
    return pd.Series(texts, dtype="str")


def _sample(texts: Texts) -> list[str]:
    """Cells from all through the column that are not marked as missing."""
    spread = [texts[row].as_py() for row in range(0, len(texts), max(1, len(texts) // _SAMPLE))]
    for cells in map(trimmed, (pa.chunked_array([spread], pa.string()), texts)):
        if present := cells.filter(~is_missing_mark(cells))[: 2 * _SAMPLE].to_pylist():
            return present
    return []


def _is_few(unreadable: int, readable: int) -> bool:
    return unreadable <= readable / 4 or unreadable <= min(2, readable - 1)


class _Converter:
    def __init__(self, columns: Sequence[Column], options: Options) -> None:
        self.options, self.day_first = options, options.day_first
        # Columns that share a finding share a note. \0 stands for their names.
        self.findings: dict[tuple[Topic, str, bool], list[str]] = defaultdict(list)
        readings = zip(columns, in_parallel(self._readings, columns), strict=True)
        self.readings = {column.name: each for column, each in readings if each}
        proven = Counter(readings.proven_mark for readings in self.readings.values() if readings.proven_mark)
        proven.update("." for column in columns if column.converted and column.converted.has_points)
        self.file_mark = options.decimal or (next(iter(proven)) if len(proven) == 1 else None)

    def _note(self, topic: Topic, column: Column, sentence: str, is_warning: bool = False) -> None:
        self.findings[topic, sentence, is_warning].append(column.name)

    def _may_be_numeric(self, column: Column) -> bool:
        if column.name in self.options.types:
            return self.options.types[column.name] == "number"
        cells = _sample(column.texts)[:: 1 if len(column.texts) < _SAMPLE else 4]
        return 4 * sum(map(looks_like_number, cells)) >= len(cells)

    def _readings(self, column: Column) -> Readings | None:
        if column.converted or not self._may_be_numeric(column):
            return None
        thoroughly = self.options.decimal == ","
        if column.numbers is None:
            readings = read_numbers(column.texts, thoroughly)
        else:
            written = np.isnan(column.numbers)
            readings = read_numbers(column.texts.filter(written), thoroughly).among(column.numbers, written)
        if codes := self.options.codes_for(column.name):
            is_code = pc.is_in(trimmed(column.texts), pa.array(codes)).to_numpy() & np.isnan(readings.by_mark["."])
            readings = replace(readings, is_missing=readings.is_missing | is_code)
        return readings

    def typed(self, column: Column) -> pd.Series:
        wanted = self.options.types.get(column.name)
        if column.converted:
            self._suggest_dates(column, column.converted.values)
            return pd.Series(column.converted.values, copy=False)
        if column.name in self.readings and (numbers := self._numbers(column, wanted == "number")) is not None:
            return pd.Series(numbers, copy=False)
        cells = _sample(column.texts)
        dated = sum(map(looks_like_date, cells)) if wanted is None else 0
        if wanted == "date" or (dated and _is_few(len(cells) - dated, dated)):
            return self._dates(column)
        return as_text(column.texts)

    def _numbers(self, column: Column, is_forced: bool) -> Floats | None:
        readings = self.readings[column.name]
        mark = self.options.decimal or readings.proven_mark or self.file_mark or self._likelier_mark(column, readings)
        values = readings.by_mark[mark]
        readable = ~np.isnan(values)
        unreadable = ~readable & ~readings.is_missing
        if not is_forced and (self._is_identifier(column, values) or self._is_category(column, values, unreadable)):
            return None
        self._name_unreadable(column, unreadable, "a number")
        self._describe_marks(column, readings.is_missing)
        if not is_forced:
            self._suggest_dates(column, values)
        if not readings.is_plain:
            self._describe_format(column, readings, mark, readable)
        return values

    def _suggest_dates(self, column: Column, values: Floats) -> None:
        if _DATE_NAME.search(column.name) and 20_000 < np.fmax.reduce(values) < 60_000:
            sentence = "\0 may hold a spreadsheet's day numbers. To read them as dates, change the type to date."
            self._note("dates", column, sentence)

    def _likelier_mark(self, column: Column, readings: Readings) -> str:
        """With nothing to go by, 1.234 is a fraction, and 1,234 is one only between semicolons."""
        has_commas = matches(column.texts.filter(readings.two_way), ".*,.*").any()
        return "," if has_commas and self.options.separator == ";" else "."

    def _is_identifier(self, column: Column, values: Floats) -> bool:
        head = values[:_SAMPLE]
        if (np.floor(head) < head).any():
            return False
        texts = trimmed(column.texts)
        is_long = np.fmax.reduce(values, initial=0) >= 2**53
        suspects = texts if is_long else texts.filter(pc.starts_with(texts, "0"))
        padded = suspects.filter(matches(suspects, "0[0-9]+|[0-9]{17,}"))
        if not len(padded) or not matches(texts.filter(~np.isnan(values)), "[0-9]+").all():
            return False
        example = quoted(padded[0].as_py())
        self._note(
            "types", column, f"\0 is read as text, to keep every digit of {example}. Change its type if it is a number."
        )
        return True

    def _is_category(self, column: Column, values: Floats, unreadable: Bools) -> bool:
        words = int(unreadable.sum())
        if not words:
            return False
        numbers = values[~np.isnan(values)]
        # Such as 1, 2, 3 and "4 or more".
        is_scale = words > max(2, len(numbers) / 20) and len(np.unique(numbers)) <= min(_FEW_LEVELS, len(numbers) / 2)
        if _is_few(words, len(numbers)) and not is_scale:
            return False
        example = quoted(column.texts.filter(unreadable)[0].as_py().strip())
        sentence = f"\0 is read as text, since {count(words, 'cell')} such as {example} cannot be read as numbers."
        self._note("types", column, f"{sentence} To read them as missing, change its type to number.", True)
        return True

    def _name_unreadable(self, column: Column, unreadable: Bools, what: str) -> None:
        if len(rows := np.flatnonzero(unreadable)):
            first = rows[:_MOST_NAMED_CELLS]
            texts = column.texts.take(first).to_pylist()
            cells = (f"case {row + 1} ({quoted(text.strip())})" for row, text in zip(first, texts, strict=True))
            sentence = (
                f"In \0, {listing(cells, _MOST_NAMED_CELLS, len(rows))} cannot be read as {what}, and "
                f"{agree(len(rows), 'counts', 'count')} as missing. Correct the value, or change the column's type."
            )
            self._note("types", column, sentence, True)

    def _describe_marks(self, column: Column, is_missing: Bools) -> None:
        if is_missing.any():
            marks = set(pc.unique(trimmed(column.texts.filter(is_missing))).to_pylist()) & MISSING_MARKS - {""}
            if marks:
                self._note("missing", column, f"In \0, {listing(map(quoted, sorted(marks)))} counts as missing.")

    def _describe_format(self, column: Column, readings: Readings, mark: str, readable: Bools) -> None:
        texts = trimmed(column.texts)
        written = readable if column.numbers is None else readable & np.isnan(column.numbers)

        def example(cells: Bools) -> str:
            row = int(cells.argmax())
            return f"{quoted(texts[row].as_py())} is read as {cell_text(readings.by_mark[mark][row])}"

        two_way, queried = readings.two_way, None
        if two_way.any() and not self.options.decimal and (not readings.proven_mark or all(readings.proof.values())):
            other = cell_text(readings.by_mark["," if mark == "." else "."][two_way.argmax()])
            is_plain_fraction = mark == "." and matches(texts.filter(two_way), "[^,]*").all()
            if not (is_plain_fraction and self.file_mark == "."):
                queried = example(two_way)
                sentence = f"In \0, {queried}, but it could also mean {other}. If so, choose the decimal mark."
                self._note("decimal", column, sentence, not is_plain_fraction and self.file_mark is None)
        grouping = "," if mark == "." else "."
        features = {
            "decimal commas": written & matches(texts, ".*,[0-9].*") & (mark == ","),
            "thousands separators": written & matches(texts, rf".*[0-9][{grouping}'’\pZ][0-9].*"),
            "negatives in brackets": written & matches(texts, r".*\(.*"),
        }
        found = [*filter(None, readings.symbols), *(name for name, cells in features.items() if cells.any())]
        if found:
            shown = example(next((cells for cells in reversed(features.values()) if cells.any()), written))
            if shown != queried or len(found) > 1:
                self._note("decimal", column, f"Numbers with {listing(found)} were read in \0: {shown}.")
        units = set(readings.symbols)
        if len(units - {""}) > 1 or units == {"", "%"}:
            signs = listing(unit or "no sign" for unit in sorted(units, reverse=True))
            self._note("decimal", column, f"\0 mixes {signs}. Nothing was converted: check that it has one unit.", True)

    def _dates(self, column: Column) -> pd.Series:
        texts = trimmed(column.texts)
        is_missing = (
            is_missing_mark(texts)
            | pc.is_in(texts, pa.array(self.options.codes_for(column.name), pa.string())).to_numpy()
        )
        dates = read_dates(pc.if_else(is_missing, None, texts), self.options.day_first)
        self.day_first = dates.day_first if self.day_first is None else self.day_first
        self._name_unreadable(column, np.isnat(dates.values) & ~is_missing, "a date")
        self._note("dates", column, "Dates were found in \0. As a predictor, a date counts in days.")
        if dates.two_way:
            sentence = (
                f"In \0, {quoted(dates.two_way)} could be day/month or month/day. It was read with the day first."
            )
            self._note("dates", column, f"{sentence} If that is wrong, choose the order.", True)
        if dates.short_year:
            span = f"{1900 + CENTURY_PIVOT} to {1999 + CENTURY_PIVOT}"
            self._note(
                "dates", column, f"In \0, two-digit years such as {quoted(dates.short_year)} are read as {span}."
            )
        return pd.Series(dates.values)
