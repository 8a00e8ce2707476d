"""Categories that are spelled in more than one way."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from .wording import listing, quoted

# In other scripts a mark makes another letter.
_ACCENT = re.compile("(?<=[a-zα-ω])[\u0300-\u036f]+")
# Signs that carry a meaning stay: A+ is not A-, nor 1.1 the same as 11, nor <5 as >5.
_FILLER = re.compile(r"[\s\u00ad\u200b-\u200f\u2060\ufeff.,;:!?'‘’´`\"“”()\[\]_/-]+")
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—−"), "-")


def spelling_key(text: str) -> str:
    """The same for spellings that differ only in case, spaces, accents or punctuation."""
    if text.isascii() and text.isalnum():
        return text.lower()
    plain = _ACCENT.sub("", unicodedata.normalize("NFKD", text.casefold())).translate(_DASHES).strip()

    def kept(filler: re.Match[str]) -> str:
        before, after = plain[: filler.start()][-1:], plain[filler.end() :][:1]
        signs = "".join(filler[0].split())
        if before.isdigit() and after.isdigit():
            return signs or " "
        is_sign = "-" in signs and not (before.isalpha() and after.isalnum())
        is_bracket = bool(set(signs) & set("[]")) and (before + after).isdigit()  # as in (0, 5] and [0, 5)
        return signs if is_sign or is_bracket or (signs == "." and not before and after.isdigit()) else ""

    return _FILLER.sub(kept, plain) or plain


def alike_spellings(levels: Iterable[str]) -> list[list[str]]:
    """Each set of two or more, in the order given."""
    by_key = defaultdict(list)
    for level in levels:
        by_key[spelling_key(level)].append(level)
    return [spellings for spellings in by_key.values() if len(spellings) > 1]


def spelled_out(level: str) -> str:
    """With the spaces that a page would hide made visible."""
    return re.sub(r"(?<=\s) |[^\S ]|[\u00ad\u200b-\u200f\u2060\ufeff]", "␣", level)


def spelling_warning(column: str, alike: list[list[str]]) -> str:
    sets = [listing((quoted(spelled_out(level)) for level in spellings), 4) for spellings in alike[:3]]
    more = f", among {len(alike):,} such sets" if len(alike) > 3 else ""
    key = " (␣ is an odd space)" if "␣" in "".join(sets) else ""
    return (
        f"{column} has categories that differ only in letter case, spaces, accents or punctuation: {'; '.join(sets)}"
        f"{more}{key}. They count as different until they are merged."
    )
