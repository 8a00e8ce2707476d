"""What a table's columns hold, and how their values read as numbers, categories or names."""

import re
import unicodedata
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api import types

from .arrays import Floats, Ints
from .errors import DiagnosticsError
from .wording import number, reading_of

Kind = Literal["number", "text", "date"]

# Among a table's `attrs`: by column, the unit that ends its name, as in "Salary (USD)".
UNITS = "units"

_ID_NAME = re.compile(
    r"(?i)(.*[ _.])?id|case|subject|participant|obs|row|name|row_?names?|column_1|index|no\.?|nr\.?|#"
)


def kind_of(values: pd.Series) -> Kind:
    if types.is_datetime64_any_dtype(values):
        return "date"
    if values.dtype == object:
        inferred = types.infer_dtype(values, skipna=True)
        if inferred in ("date", "datetime"):
            return "date"
        return "number" if inferred in ("integer", "floating", "mixed-integer-float", "decimal") else "text"
    return "number" if types.is_any_real_numeric_dtype(values) else "text"


def kinds_of(data: pd.DataFrame) -> dict[str, Kind]:
    return {str(name): kind_of(values) for name, values in data.items()}


def column_of(data: pd.DataFrame, name: str) -> pd.Series:
    if data.columns.dtype == "str" and data.columns.is_unique and name in data.columns:
        return data[name]  # without scanning the names of a wide table
    positions = [position for position, column in enumerate(data.columns.tolist()) if str(column) == name]
    if not positions:
        raise DiagnosticsError(f"The data has no column named “{name}”. Choose one of its columns.")
    if len(positions) > 1:
        raise DiagnosticsError(f"The data has {len(positions)} columns named “{name}”. Give each its own name.")
    return data.iloc[:, positions[0]]


def as_numbers(values: pd.Series) -> Floats:
    """Numbers as they are, and dates as days since 1 January 1970, as R counts them."""
    if kind_of(values) == "date":
        moments = pd.to_datetime(values, utc=True).dt.tz_localize(None).to_numpy("datetime64[us]")
        return (moments - np.datetime64(0, "us")) / np.timedelta64(1, "D")
    return values.to_numpy(dtype=float, na_value=np.nan)


def as_levels(values: pd.Series) -> tuple[Ints, list[str]]:
    """Each row's level (-1 where missing), and the levels' names in sorted order."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.codes.to_numpy(np.int64), [cell_text(level) for level in values.cat.categories]
    is_text = kind_of(values) == "text"
    codes, uniques = pd.factorize(values, sort=not is_text)
    names = [cell_text(value) for value in uniques]
    levels = sorted(set(names), key=_alphabetical) if is_text else list(dict.fromkeys(names))
    position = {name: index for index, name in enumerate(levels)}
    return np.array([*(position[name] for name in names), -1])[codes], levels


def _alphabetical(name: str) -> tuple[str, str]:
    return unicodedata.normalize("NFD", name).casefold(), name.swapcase()


def cell_text(value: Any) -> str:
    """One value as a person would type it; empty where it is missing."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    if types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating):
        return repr(float(value) + 0.0).removesuffix(".0")
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def shown_text(value: Any, is_rounded: bool = False) -> str:
    """Return a value for reading only. `is_rounded` shortens a long decimal, and never a whole number such as an ID."""
    if not isinstance(value, float) or float(value).is_integer():
        return cell_text(value)
    # Beyond 15 digits a decimal holds rounding error, as in 25.630000000000003.
    return value_text(value) if is_rounded else cell_text(float(f"{value:.15g}"))


def value_text(value: Any, is_rounded: bool = False) -> str:
    """For a sentence or a table. Empty where it is missing. `is_rounded` shortens millions and long fractions."""
    if not isinstance(value, float | int | np.number) or isinstance(value, bool) or pd.isna(value):
        return cell_text(value)
    size = float(value)
    if is_rounded and (abs(size) >= 1e6 or (size % 1 and size != float(f"{size:.4g}"))):
        return number(size)
    return reading_of(size)


def is_id_name(name: str) -> bool:
    return bool(_ID_NAME.fullmatch(name))


def guess_label(data: pd.DataFrame) -> str | None:
    """The column by which a person would recognise the cases: names, else codes, else an ID, else a date."""
    head = data.head(2_000)
    kinds = kinds_of(head)
    texts = [name for name, kind in kinds.items() if kind == "text"]
    ranked = [
        *((name, 0.75) for name in texts if _reads_as_names(head[name])),  # titles and surnames do repeat
        *((name, 0.9) for name in texts),
        *((name, 0.9) for name, kind in kinds.items() if kind == "number" and is_id_name(name)),
        *((name, 0.9) for name, kind in kinds.items() if kind == "date"),
    ]
    return next((name for name, share in ranked if head[name].nunique() >= share * len(head)), None)


def _reads_as_names(values: pd.Series) -> bool:
    """Mostly letters, and neither an address nor a paragraph."""
    texts = [str(value) for value in values.dropna().head(200)]
    letters, digits = (sum(map(test, "".join(texts))) for test in (str.isalpha, str.isdigit))
    is_address = any("://" in text or "@" in text for text in texts)
    return letters > 4 * digits and not is_address and sum(map(len, texts)) < 60 * len(texts)
