"""Numbers as people write them.

Babel and the locale module must be told the locale, and parse one cell at a time. Here a whole column is read with each
decimal mark, to see which it proves.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from diagnostics.common.arrays import Bools, Floats
from diagnostics.reading.grid import Texts, is_ascii, matches, trimmed

SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#NULL!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NV", "#WERT!", "#Н/Д")
_WORDS = ("na", "n/a", "n.a.", "n.a", "nan", "null", "none", "missing", "<na>", "nat")
MISSING_MARKS = frozenset(
    [
        *("", ".", "..", "...", "-", "--", "–", "—", "−", "?", "NaN", "NaT", r"\N", "$-", "$ -"),
        *(":", "[x]", "[c]", "[z]"),  # as statistics offices write it
        *SPREADSHEET_ERRORS,
        *(spelling for word in _WORDS for spelling in (word, word.upper(), word.title())),
    ]
)

_CURRENCY = (
    r"(?:US|AU|CA|NZ|HK|[ACRS])?\$|[€£¥₹₽₩₺₪₫฿₴₦₱¢円元원￥]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|CNY|SEK|NOK|DKK|PLN|BRL"
    r"|kr\.?|Fr\.|zł|Kč|руб\.?"
)
_NUMBER = (
    rf"(?P<before>[-+(]?) *(?P<prefix>(?:{_CURRENCY})?) *(?P<inner>[-+(]?) *"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?P<exponent>(?:[eE][-+]?[0-9]+|[dD][-+][0-9]+)?) *(?P<closed>\)?) *"
    rf"(?P<suffix>(?:{_CURRENCY}|%)?) *(?P<after>[-)]?)"
)
_LOOKALIKES = {"[−–‒－]": "-", "[\xa0\u2009\u202f\u2007]": " ", "[’ʼ]": "'", "％": "%", "[．٫]": ".", "∞": "inf"}
_OTHER_DIGITS = "[０-９٠-٩۰-۹०-९]"
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}
_GROUPED = "[1-9][0-9]{{0,2}}(?:(?:[{0}][0-9]{{3}})+|(?:'[0-9]{{3}})+|(?: [0-9]{{3}})+)"
_WITH_POINT = rf"(?:[0-9]*|{_GROUPED.format(',')}|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})(?:\.[0-9]*)?"
_WITH_COMMA = rf"(?:[0-9]*|{_GROUPED.format('.')})(?:,[0-9]+)?"
BARE_EXPONENT = "[0-9]+[eE][0-9]+"
_EITHER_WAY = BARE_EXPONENT + r"|[-+]?(?:[0-9]+|[1-9][0-9]{0,2}\.[0-9]{3})"
_SIMPLEST = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_SAMPLE = 1000


@dataclass(frozen=True, eq=False)
class Readings:
    """A column read with each decimal mark. NaN where a cell is missing or is no such number."""

    by_mark: dict[str, Floats]
    is_missing: Bools
    proof: dict[str, int]  # how many cells can be read only with this mark
    symbols: tuple[str, ...] = ()  # currency and per cent signs; an empty one if some cells have none
    is_plain: bool = True  # whether every cell is as a program would write it

    @property
    def proven_mark(self) -> str | None:
        return max(self.proof, key=self.proof.__getitem__) if any(self.proof.values()) else None

    def among(self, numbers: Floats, places: Bools) -> "Readings":
        """These cells at their places in a column whose other cells are numbers already."""
        by_mark, is_missing = {mark: numbers.copy() for mark in self.by_mark}, np.zeros(len(numbers), bool)
        for mark, values in self.by_mark.items():
            by_mark[mark][places] = values
        is_missing[places] = self.is_missing
        # A stored number has no sign, and may be on another scale: a per cent cell stores 0.85 where text says 85%.
        symbols = self.symbols if places.all() else tuple(sorted({"", *self.symbols}))
        return replace(self, by_mark=by_mark, is_missing=is_missing, symbols=symbols)

    @property
    def two_way(self) -> Bools:
        """Cells such as 1,234, which are a different number with each mark."""
        point, comma = self.by_mark["."], self.by_mark.get(",", self.by_mark["."])
        return (point < comma) | (point > comma)


def looks_like_number(cell: str) -> bool:
    """A quick, lenient test, for guessing the shape of a file."""
    if _SIMPLEST.fullmatch(cell):
        return True
    for pattern, plain in _LOOKALIKES.items() if not cell.isascii() else ():
        cell = re.sub(pattern, plain, cell)
    match = re.fullmatch(_NUMBER, _western_digits(cell.strip()))
    return bool(match and re.fullmatch(f"{_WITH_POINT}|{_WITH_COMMA}", match["digits"]))


def is_missing_mark(texts: Texts) -> Bools:
    return pc.is_in(texts, pa.array(sorted(MISSING_MARKS))).to_numpy()


def read_numbers(texts: Texts, thoroughly: bool = False) -> Readings:
    """Unless it is read `thoroughly`, a column that plainly has decimal points gets no reading with commas."""
    if not len(texts):
        return Readings(dict.fromkeys(".,", np.empty(0)), np.empty(0, bool), {})
    return (None if thoroughly else _read_plain(texts)) or _read_formatted(trimmed(texts))


def numbers_in(cells: Sequence[str], decimal: str) -> list[float]:
    """What the user typed, with the file's decimal mark or else the other. Cells that are no number are passed over."""
    by_mark = read_numbers(pa.chunked_array([cells], pa.string()), thoroughly=True).by_mark
    values = np.where(np.isnan(by_mark[decimal]), np.fmax(*by_mark.values()), by_mark[decimal])
    return values[~np.isnan(values)].tolist()


def proves_point(texts: Texts) -> bool:
    """Whether, among numbers that a program wrote, an early one makes sense only with a decimal point."""
    return not matches(texts[:_SAMPLE], _EITHER_WAY + "|[^0-9]*").all()


def _read_plain(texts: Texts) -> Readings | None:
    """The fast way, for a column that a program wrote."""
    values = _cast(texts)
    if values is None:
        texts = trimmed(texts)
        values = _cast(pc.if_else(is_missing_mark(texts), None, texts))
    if values is None:
        return None
    is_missing = np.isnan(values)
    if proves_point(texts):
        return Readings({".": values}, is_missing, {".": len(texts)})
    if pc.any(pc.match_substring(texts, ".")).as_py():
        return None
    return Readings({".": values, ",": values}, is_missing, {})


def _cast(texts: Texts) -> Floats | None:
    try:
        # A chunk at a time, so that a column with text in it fails early, and little memory is touched.
        values, start = np.empty(len(texts)), 0
        for chunk in texts.chunks:
            values[start : start + len(chunk)] = chunk.cast(pa.float64()).to_numpy(zero_copy_only=False)
            start += len(chunk)
        return values
    except pa.ArrowInvalid:
        return None


def _read_formatted(texts: Texts) -> Readings:
    is_missing = is_missing_mark(texts)
    if not is_ascii(texts):
        for pattern, plain in _LOOKALIKES.items():
            texts = pc.replace_substring_regex(texts, pattern, plain)
        if matches(texts, f".*{_OTHER_DIGITS}.*").any():
            texts = pa.chunked_array([[_western_digits(cell) for cell in texts.to_pylist()]], pa.string())
    parts = pc.extract_regex(texts, f"^{_NUMBER}$")

    def joined(*names: str) -> Texts:
        return pc.binary_join_element_wise(*(pc.struct_field(parts, name) for name in names), "")

    signs = pc.index_in(joined("before", "inner", "closed", "after"), pa.array(_SIGNS))
    sign = pa.array(_SIGNS.values(), pa.float64()).take(signs).to_numpy()
    digits, exponent = joined("digits"), pc.replace_substring_regex(joined("exponent"), "[dD]", "e")
    infinite = matches(texts, "(?i)[-+]?inf(?:inity)?")
    by_mark = {}
    for mark, form in ((".", _WITH_POINT), (",", _WITH_COMMA)):
        plain = pc.replace_substring(pc.replace_substring_regex(digits, f"[^0-9{mark}]", ""), ",", ".")
        number = pc.if_else(matches(digits, form), pc.binary_join_element_wise(plain, exponent, ""), None)
        by_mark[mark] = sign * number.cast(pa.float64()).to_numpy()
        by_mark[mark][infinite] = np.where(matches(texts.filter(infinite), "-.*"), -np.inf, np.inf)
    with_point, with_comma = (~np.isnan(values) for values in by_mark.values())
    proof = {".": int((with_point & ~with_comma).sum()), ",": int((with_comma & ~with_point).sum())}
    symbols = pc.unique(joined("prefix", "suffix").filter(with_point | with_comma).drop_null()).to_pylist()
    return Readings(by_mark, is_missing, proof, tuple(sorted(symbols)), is_plain=False)


def _western_digits(cell: str) -> str:
    return cell if cell.isascii() else re.sub(_OTHER_DIGITS, lambda match: str(unicodedata.digit(match[0])), cell)
