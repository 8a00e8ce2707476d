"""Columns that look like numbers and are not: identifiers, codes, lists of ticked answers and scales."""

import re

import numpy as np
import pyarrow.compute as pc

from diagnostics.common.arrays import Bools, Floats
from diagnostics.common.wording import count, quoted
from diagnostics.reading.grid import Texts, matches, may_hold, trimmed

from .numbers import BARE_EXPONENT

_HEAD = 200
_FEW_LEVELS = 10  # the most that a rating scale has
_MOST_ANSWERS = 30  # that a question to tick offers
_IF_NUMBER = "Change its type if it is a number."


def is_few(unreadable: int, readable: int) -> bool:
    return unreadable <= readable / 4 or unreadable <= min(2, readable - 1)


def _are_whole(values: Floats) -> bool:
    head = values[:_HEAD]
    return not (np.floor(head) < head).any()


def identifier(texts: Texts, values: Floats) -> str | None:
    """Like the others here, a sentence on why the column is text, with \\0 for its name. None if it is not."""
    if not _are_whole(values):
        return None
    texts = trimmed(texts)
    is_long = np.fmax.reduce(values, initial=0) >= 2**53
    suspects = texts if is_long else texts.filter(pc.starts_with(texts, "0"))
    padded = suspects.filter(matches(suspects, "0[0-9]+|[0-9]{17,}"))
    if not len(padded) or not matches(texts.filter(~np.isnan(values)), "[0-9]+").all():
        return None
    return f"\0 is read as text, to keep every digit of {quoted(padded[0].as_py())}. {_IF_NUMBER}"


def bare_exponents(texts: Texts, values: Floats) -> Bools | None:
    """Among whole numbers, cells such as 1E2, which may be class 1E2. Programs write 1e+02 or 1.0E2."""
    if not _are_whole(values) or not (may_hold("E", texts) or may_hold("e", texts)):
        return None
    cells = matches(trimmed(texts), BARE_EXPONENT)
    return cells if cells.any() else None


def class_codes(texts: Texts, values: Floats) -> str | None:
    cells = bare_exponents(texts, values)
    if cells is None or (~cells & ~np.isnan(values)).any() or matches(texts, ".*e.*").any():
        return None
    return f"\0 is read as text, since {quoted(texts[int(cells.argmax())].as_py())} looks like a code. {_IF_NUMBER}"


def dotted_codes(texts: Texts, values: Floats) -> tuple[str, str] | None:
    """Two spellings of one number, such as 1.1 and 1.10, in a column whose values repeat as codes do."""
    head = values[: 50 * _HEAD]
    if _are_whole(head) or 2 * len(np.unique(head)) > len(head):
        return None
    distinct = pc.unique(trimmed(texts)).drop_null()
    cells = set(distinct.filter(pc.match_substring_regex(distinct, r"^[0-9]+\.[0-9]*[1-9]0*$")).to_pylist())
    longer = min((cell for cell in cells if cell.endswith("0") and cell.rstrip("0") in cells), default=None)
    return (longer.rstrip("0"), longer) if longer else None


def ticked_answers(texts: Texts) -> list[str]:
    """The cells such as 1,3, if they could list the answers to "tick all that apply"."""
    texts = trimmed(texts)
    if not may_hold(",", texts) or pc.count_distinct(texts[: 50 * _HEAD]).as_py() > 10 * _HEAD:
        return []
    cells = [cell for cell in pc.unique(texts).drop_null().to_pylist() if re.search("[0-9]", cell)]
    if not all(re.fullmatch(r"[1-9][0-9]?(?:, ?[1-9][0-9]?)*", cell) for cell in cells):
        return []
    lists = {cell: [int(part) for part in cell.split(",")] for cell in cells}
    later = {part for parts in lists.values() for part in parts[1:]}
    # No answer is ticked twice, and halves and quarters are fractions.
    if any(len(set(parts)) < len(parts) for parts in lists.values()) or later <= {5, 25, 75}:
        return []
    answers = {part for parts in lists.values() for part in parts}
    return [cell for cell, parts in lists.items() if len(parts) > 1] if len(answers) <= _MOST_ANSWERS else []


def list_sentence(example: str) -> str:
    return f"\0 is read as text, since {quoted(example)} looks like a list of answers, not a decimal. {_IF_NUMBER}"


def category(texts: Texts, values: Floats, unreadable: Bools) -> str | None:
    words = int(unreadable.sum())
    if not words:
        return None
    numbers = values[~np.isnan(values)]
    # Such as 1, 2, 3 and "4 or more".
    is_scale = words > max(2, len(numbers) / 20) and len(np.unique(numbers)) <= min(_FEW_LEVELS, len(numbers) / 2)
    if is_few(words, len(numbers)) and not is_scale:
        return None
    example = quoted(texts.filter(unreadable)[0].as_py().strip())
    sentence = f"\0 is read as text, since {count(words, 'cell')} such as {example} cannot be read as numbers."
    return f"{sentence} To read them as missing, change its type to number."
