"""Numbers and lists as they appear in sentences and tables."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from .texts import in_order, without_controls

UNDEFINED = "–"
_SMALLEST = 1e-6  # that is written out
_LARGEST = 1e15
_LARGE_WORDS = {2: "million", 3: "billion", 4: "trillion"}  # by the power of a thousand
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, digits: int = 3) -> str:
    """As people write it: three significant digits (four from 100 up), millions in words, and a true minus sign."""
    if math.isnan(value):
        return UNDEFINED
    size = float(f"{abs(value):.{digits + (100 <= abs(value) < 999_950)}g}")
    if math.isinf(size):
        text = "∞"
    elif size == 0:
        return "0"
    elif not _SMALLEST <= size < _LARGEST:
        mantissa, exponent = f"{size:.{digits - 1}e}".split("e")
        text = _scientific(mantissa, int(exponent))
    elif size >= 1e6:
        thousands = int(math.log10(size)) // 3
        scaled = size / 1000**thousands
        text = f"{scaled:.{max(digits - 1 - int(math.log10(scaled)), 0)}f} {_LARGE_WORDS[thousands]}"
    else:
        decimals = digits - 1 + (size >= 100) - math.floor(math.log10(size))
        text = f"{abs(value):,.{max(decimals, 0)}f}"
    return "−" + text if value < 0 else text


def _scientific(mantissa: str, exponent: int) -> str:
    return f"{mantissa} × 10{str(exponent).translate(_RAISED)}"


def ratio(logarithm: float) -> str:
    """An odds or rate ratio. Next to 1, it keeps two digits of the difference."""
    if 700 < abs(logarithm) < math.inf:  # beyond what a float holds
        exponent, rest = divmod(logarithm / math.log(10), 1)
        return _scientific(f"{10**rest:.2f}", int(exponent))
    value = math.exp(logarithm)
    digits = min(2 - math.floor(math.log10(abs(logarithm))), 8) if 0 < abs(logarithm) < 0.1 else 3
    return number(value, max(digits - (value < 1), 3))


def round_number(value: float) -> str:
    """One that is exact, such as a step or a tick, without trailing zeros."""
    if value and not _SMALLEST <= abs(value) < 1e6:
        return re.sub(r"\.?0+ ", " ", number(value, 6))
    return f"{value + 0:,.9f}".rstrip("0").rstrip(".").replace("-", "−")


def reading_of(value: float) -> str:
    """A cell's number as it was typed, unless that is hard to take in. A year has no comma."""
    typed = f"{value:,.0f}" if 10_000 <= abs(value) < _LARGEST and not value % 1 else f"{value:.15g}"
    return typed.replace("-", "−") if len(typed) <= 6 or "," in typed else number(value)


def signed(value: float) -> str:
    return f"+{number(value)}" if value > 0 else number(value)


def percent(share: float) -> str:
    """A share of one as a percentage, to two or three digits."""
    if math.isnan(share):
        return UNDEFINED
    if 0.995 <= round(abs(share), 9) < 1:  # nearly all is not all
        return f"{number(math.trunc(1000 * share) / 10)}%"
    return f"{number(100 * share, 2).removesuffix('.0')}%"


def proportion(value: float, digits: int = 3) -> str:
    """Return R² or a correlation as APA style writes it, without the zero before the point."""
    return re.sub(r"^(−?)0\.", r"\1.", number(round(value, 9), digits))


def p_value(value: float) -> str:
    if math.isnan(value):
        return UNDEFINED
    if value < 0.001:
        return "< .001"
    # A p that rounds to .050 would hide which side of the usual line it is on.
    decimals = 4 if round(value, 3) == 0.05 else 3
    return f"{value:.{decimals}f}".removeprefix("0")


def p_clause(value: float) -> str:
    text = p_value(value)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def level(alpha: float) -> str:
    """A significance level: .05."""
    return f"{alpha:g}".removeprefix("0")


def count(amount: int, noun: str, plural: str | None = None) -> str:
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def spelled(amount: int) -> str:
    """Small counts in words."""
    words = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
    return words[amount] if amount < len(words) else f"{amount:,}"


def agree(amount: int, singular: str, plural: str) -> str:
    return singular if amount == 1 else plural


def shown_of(total: int, most: int) -> int:
    """How many items to show when there is room for `most`. It leaves out two or more, where it can."""
    return total if total <= most else max(min(most, total - 2), 1)


def listing(items: Iterable[Any], most: int = 8, total: int | None = None) -> str:
    """'a, b and c', or 'a, b and 5 more'. Give `total` when `items` is only the start of a longer list."""
    texts = [str(item) for item in items]
    total = len(texts) if total is None else total
    # The last item takes no more room than a word on its absence would.
    texts = texts if total == len(texts) <= most + 1 else texts[: shown_of(total, min(most, len(texts)))]
    texts = in_order([without_controls(text) for text in texts])
    if total == len(texts) + 1:
        texts.append("another")
    elif total > len(texts):
        texts.append(f"{total - len(texts):,} more")
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def case_numbers(cases: Sequence[int] | Any, most: int = 10) -> str:
    """'case 4' or 'cases 4, 7 and 9'."""
    return f"{agree(len(cases), 'case', 'cases')} {listing(cases[: most + 1], most, len(cases))}"


def group_listing(column: str, names: Sequence[str], most: int) -> str:
    """'firm IBM and Chrysler', but 'School 4' where the names already say what they are."""
    words = set(column.casefold().split())
    is_said = all(words & set(name.casefold().split()) for name in names)
    return listing(names, most) if is_said else f"{column} {listing(names, most)}"


def shortened(text: str, most: int = 60) -> str:
    text = without_controls(text)
    return text if len(text) <= most else _whole_words(text, most - 1) + "…"


def abridged(name: str, most: int) -> str:
    """Shortened in the middle, since long names often differ only at the end."""
    if len(name := without_controls(name)) <= most:
        return name
    end = _whole_words(name[::-1], most * 2 // 5, 1)[::-1]
    return f"{_whole_words(name, most - len(end) - 1)}…{end}"


def _whole_words(text: str, most: int, least: float | None = None) -> str:
    """The start of a longer text. It ends inside a word only if too little would be left without that word."""
    breaks = [found.start() for found in re.finditer(r"[\s_/,;]+", text[: most + 1])]
    return text[: breaks[-1] if breaks and breaks[-1] >= (least or most / 3) else most]


def quoted(text: object) -> str:
    return f"“{shortened(str(text))}”"
