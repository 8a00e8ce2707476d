"""Lines whose cells are parted by spaces."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from diagnostics.reading.grid import is_comment

Splitter = Callable[[str], list[str]]

_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?![^ \t])|([^ \t]+)')


def regularity(rows: Sequence[Sequence[str]]) -> float:
    """The share of rows that have the usual number of cells, which must be two or more."""
    widths = Counter(len(row) for row in rows if row and not is_comment(row[0]))
    return max((rows for width, rows in widths.items() if width > 1), default=0) / max(widths.total(), 1)


def best_splitter(lines: Sequence[str]) -> Splitter:
    lines = [line for line in lines if line.strip()]

    def merit(split: Splitter) -> float:
        rows = [split(line) for line in lines]
        # R writes one name fewer than it writes cells.
        has_row_names = split is _at_any_space and len(rows) > 1 and len(rows[0]) == len(rows[1]) - 1
        return regularity(rows[1:] if has_row_names and lines[0].startswith('"') else rows)

    return max([_at_any_space, _at_wide_gaps, _at_each_space, _at_shared_gaps(lines)], key=merit)


def _at_any_space(line: str) -> list[str]:
    return [bare or re.sub(r'\\"|""', '"', inside) for inside, bare in _WORD.findall(line)]


def _at_wide_gaps(line: str) -> list[str]:
    """Aligned text whose names hold single spaces."""
    return [cell.strip('"') for cell in re.split(r"[ \t]{2,}|\t", line.strip())] if line.strip() else []


def _at_each_space(line: str) -> list[str]:
    """Two spaces in a row hold an empty cell, unless they are only padding."""
    cells = next(csv.reader([line], delimiter=" "), [])
    return cells if 2 * cells.count("") < len(cells) else [line]


def _at_shared_gaps(lines: Sequence[str]) -> Splitter:
    """Aligned text with empty cells: cut where the lines have a space in common."""
    aligned = [line.expandtabs() for line in lines if re.search(r"\S\s{2,}\S", line)]
    used = {index for line in aligned for index, character in enumerate(line) if character != " "}
    starts = sorted(index for index in used if index - 1 not in used)[1:]
    # A space inside a name, such as "ad spend", starts no column when few lines have anything on one side of it.
    for start in list(starts):
        cuts = [0, *starts, None]
        left, right = cuts[cuts.index(start) - 1], cuts[cuts.index(start) + 1]
        both_sides = [line for line in aligned if line[left:start].strip() and line[start:right].strip()]
        if 2 * len(both_sides) < len(aligned) and all(
            line[start - 2 : start + 1].count(" ") == 1 for line in both_sides
        ):
            starts.remove(start)

    def split(line: str) -> list[str]:
        line = line.expandtabs()
        if not line.strip() or any(line[start - 1 : start].strip() for start in starts):
            return _at_wide_gaps(line)
        return [line[left:right].strip().strip('"') for left, right in pairwise([0, *starts, None])]

    return split
