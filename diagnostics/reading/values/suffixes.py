"""What people write behind a number: a unit, as in 5.1 kg, or a footnote's flag, as in 18.3 p."""

import re
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from diagnostics.common.arrays import Bools
from diagnostics.reading.grid import Texts, matches, trimmed

from .numbers import is_missing_mark, looks_like_number

_TIME = r"(?i:(?:sec(?:ond)?|min(?:ute)?|h(?:ou)?r|day|w(?:ee)?k|mo(?:nth)?|y(?:ea)?r)s?\.?)|[mµμn]?s|[hdy]"
_BASE = (
    rf"{_TIME}|[kdcmµμunp]?(?:g|m|l|L|mol)|[kMGT]?(?:Wh?|Hz|Pa|J|B)|[km][VA]|[mµμunp]M|k?cal|[°º] ?[CF]?|‰"
    r"|(?i:kgs?|cm|km|ml|lbs?|oz|ft|in|mi|mph|kph|mpg|bpm|rpm|pp[mb]|psi|m?bar|mmHg|dB|ha|IU|pts?|pcs|hp|cc|gal)\.?|t|U"
)
_UNIT = re.compile(rf"(?:{_BASE})[²³23]?(?:/(?:{_BASE})[²³23]?){{0,2}}")
# The letters are Eurostat's, and the capitals Statistics Canada's.
_MARK = r"[*†‡]{1,3}|[ᵃ-ᶻ]+|\([a-zA-Z]{1,2}\)|\[\w{1,2}\]|\[\[\w{1,2}\]\]"
_LETTERS = r"[bcdefimnprsuvz]|b?d?e?p?u?|[EPR]"
_FLAG = re.compile(f"{_MARK}|{_LETTERS}")
_SUFFIXED = r"^(?P<number>:|[-+−]?[$€£]?[0-9](?:[0-9.,' ]*[0-9])?)(?P<gap>[ \xa0]*)(?P<suffix>[^0-9\s.,:/-].{0,19})$"
_FEW_LEVELS = 10


@dataclass(frozen=True, eq=False)
class Suffixes:
    bare: Texts  # the column without them
    units: dict[str, Bools]  # the cells of each, with "" for numbers that have none
    flags: list[str]
    example: str
    is_scale: bool  # a few repeated labels with different suffixes, such as "1 week" and "6 months"

    @property
    def are_times(self) -> bool:
        return all(re.fullmatch(_TIME, unit) for unit in self.units if unit)


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def suffix_of(cell: str) -> str | None:
    found = re.match(_SUFFIXED, cell)
    return found["suffix"] if found and looks_like_number(found["number"]) else None


def without_flag(cell: str) -> str:
    """A single cell, as the layout sees it. A whole number with a unit, such as 7 d, may be a column's name."""
    found = re.match(_SUFFIXED, cell)
    if not found or not _is_flag(found["number"], found["gap"], found["suffix"]):
        return cell
    return cell if is_unit(found["suffix"]) and found["number"].isdecimal() else found["number"]


def _is_flag(number: str, gap: str, suffix: str) -> bool:
    # Written close, a letter after a whole number makes a code: class 5b, flat 12c.
    return bool(re.fullmatch(_MARK, suffix) or (re.fullmatch(_LETTERS, suffix) and (gap or not number.isdecimal())))


def find_suffixes(texts: Texts, is_number: Bools) -> Suffixes | None:
    """The units and flags of the cells that are not numbers as they stand. None if there are none."""
    texts = trimmed(texts)
    parts = pc.extract_regex(pc.if_else(pa.array(is_number), None, texts), _SUFFIXED)
    numbers, gaps, suffixes = (pc.struct_field(parts, name) for name in ("number", "gap", "suffix"))
    found = pc.unique(suffixes).drop_null()[:100].to_pylist()
    is_loose = matches(gaps, ".+") | matches(numbers, ".*[^0-9].*")
    cells = {suffix: pc.equal(suffixes, suffix).fill_null(False).to_numpy() for suffix in found}
    flags = [s for s in found if _FLAG.fullmatch(s) and (re.fullmatch(_MARK, s) or is_loose[cells[s]].all())]
    if all(map(is_unit, flags)):
        flags = []
    units = [suffix for suffix in found if is_unit(suffix) and suffix not in flags]
    present = int((~is_missing_mark(texts)).sum())
    if (
        not flags
        and not units
        and _is_one_word(found)
        and sum(int((is_loose & cells[s]).sum()) for s in found) == present
    ):
        units = found
    if not flags and not units:
        return None

    has_suffix = pc.is_in(suffixes, pa.array([*units, *flags])).to_numpy()
    by_unit = {"": is_number} if units and is_number.any() else {}
    spellings: dict[str, str] = {}
    for unit in units:
        name = spellings.setdefault(_singular(unit), unit)
        by_unit[name] = by_unit.get(name, False) | cells[unit]
    is_varied = len(by_unit) > 1 or (bool(flags) and (len(flags) > 1 or is_number.any()))
    has_few_levels = pc.count_distinct(texts).as_py() <= min(_FEW_LEVELS, present / 2)
    is_scale = bool(is_varied) and has_few_levels and not matches(numbers, ".*[.,].*").any()
    bare = pc.if_else(pa.array(has_suffix), numbers, texts)
    return Suffixes(bare, by_unit, flags, texts[int(has_suffix.argmax())].as_py(), is_scale)


def _singular(unit: str) -> str:
    """kg, Kg and kgs are one unit. In a symbol such as mM or MB, the case matters."""
    unit = unit.removesuffix(".").replace("μ", "µ")
    unit = unit.removesuffix("s") if len(unit) > 2 else unit
    return unit.lower() if len(unit) > 2 or unit[0] not in "mM" or unit.lower() == "ml" else unit


def _is_one_word(suffixes: list[str]) -> bool:
    """Whether every cell ends in the same word, which makes any word a unit."""
    return len(set(map(_singular, suffixes))) == 1 and bool(re.fullmatch(r"[^\W\d][\w/²³.]*", suffixes[0]))
