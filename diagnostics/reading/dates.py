"""Dates as people write them."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .grid import Texts

_MONTH_NAMES = (
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september sept septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_MONTHS = {
    spelling: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for spelling in (name, name[:3])
    if spelling != "jui"
}
_NAME = r"(?P<name>[^\W\d]{3,10})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_TIME = (
    r"(?:(?:T|,? +|:)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))? *(?P<half>[ap]m)?"
    r" *(?:Z|UTC|GMT|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?)?"
)
_SPELLINGS = [
    re.compile(r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?" + spelling + _TIME, re.IGNORECASE)
    for spelling in (
        r"(?P<year>\d{4})(?:[-/年]|[.년] ?)(?P<month>\d\d?)(?:[-/月]|[.월] ?)(?P<day>\d\d?)[日일.]?",
        rf"(?P<first>\d\d?)(?P<mark>[-/]|\. ?)(?P<next>\d\d?)(?P=mark){_YEAR}",
        rf"{_DAY}[-/ ]?(?:de )?{_NAME},?[-/ ]?(?:de )?{_YEAR}",
        rf"{_NAME}[-/ ]{_DAY},?[-/ ]{_YEAR}",
        rf"{_NAME}[- ](?P<year>\d{{4}})",
        r"(?P<year>(?:19|20)\d\d)[-/](?P<month>\d\d)",
    )
]
_COMPACT = re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)" + _TIME)
_SPREADSHEET_DAY_ZERO = datetime(1899, 12, 30)
# Two-digit years from here up belong to the 1900s, as in R.
CENTURY_PIVOT = 69


@dataclass(frozen=True, eq=False)
class Dates:
    values: np.ndarray  # datetime64, NaT where a cell is no date
    day_first: bool | None = None  # None if no cell needs to know
    two_way: str | None = None  # a cell that reads either way, when nothing in the column settles it
    short_year: str | None = None  # a cell with a two-digit year


def looks_like_date(cell: str) -> bool:
    parts = _parts(cell)
    return parts is not None and any(_moment(parts, day_first) for day_first in (True, False))


def read_dates(texts: Texts, day_first: bool | None) -> Dates:
    """Read trimmed cells, with nulls for missing ones."""
    try:
        return Dates(texts.cast(pa.timestamp("us")).to_numpy())
    except pa.ArrowInvalid:
        pass
    distinct = pc.unique(texts.drop_null())
    parts = {cell: _parts(cell, compact=True) for cell in distinct.to_pylist()}
    numeric = {cell: found for cell, found in parts.items() if found and found.get("first")}
    two_way = None
    if numeric and day_first is None:
        days_first, months_first = (sum(int(found[k]) > 12 for found in numeric.values()) for k in ("first", "next"))
        day_first = days_first >= months_first
        if not days_first and not months_first:
            two_way = next((cell for cell, found in numeric.items() if int(found["first"]) != int(found["next"])), None)
    moments = pa.array([found and _moment(found, bool(day_first)) for found in parts.values()], pa.timestamp("us"))
    short_year = next((cell for cell, found in parts.items() if found and len(found["year"]) == 2), None)
    values = moments.take(pc.index_in(texts, distinct)).to_numpy()
    return Dates(values, day_first if numeric else None, two_way, short_year)


def _parts(cell: str, compact: bool = False) -> dict[str, str] | None:
    """Digits alone, as in 20200403 or a spreadsheet's 43924, are a date only when `compact` allows it."""
    if compact and re.fullmatch(r"[0-9]{5}(\.[0-9]+)?", cell):
        cell = str(_SPREADSHEET_DAY_ZERO + timedelta(seconds=round(float(cell) * 86_400)))
    spellings = [*_SPELLINGS, _COMPACT] if compact else _SPELLINGS
    found = (spelling.fullmatch(cell) for spelling in spellings if len(cell) < 60)
    return next((match.groupdict("") for match in found if match), None)


def _moment(parts: dict[str, str], day_first: bool) -> datetime | None:
    day, month = parts.get("day", "1"), parts.get("month") or _MONTHS.get(parts.get("name", "").lower(), 0)
    if "first" in parts:
        day, month = (parts["first"], parts["next"]) if day_first else (parts["next"], parts["first"])
    year, hour = int(parts["year"]), int(parts["hour"] or 0)
    if len(parts["year"]) == 2:
        year += 1900 if year >= CENTURY_PIVOT else 2000
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "pm")
    zone = timedelta(hours=int(parts["zone"] or 0), minutes=int(parts["zone"][:1] + (parts["zone_minutes"] or "0")))
    try:
        moment = datetime(year, int(month), int(day), hour, int(parts["minute"] or 0))
        return moment + timedelta(seconds=float(parts["second"] or 0)) - zone
    except (ValueError, OverflowError):
        return None
