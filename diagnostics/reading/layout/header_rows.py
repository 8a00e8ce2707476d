"""A header of two or three rows, as surveys and statistics offices write them, to one name for each column."""

from collections.abc import Sequence

Row = list[str]

MOST_HEADER_ROWS = 3
# What survey tools write under a question that has no parts.
_FILLERS = ("response", "open-ended response")


def joined(rows: Sequence[Row]) -> Row:
    """An upper name also covers the blanks to its right, as a merged cell does."""
    *upper, last = rows
    names, covering = [], [""] * len(upper)
    for column, own in enumerate(last):
        for level, row in enumerate(upper):
            if row[column]:
                covering[level:] = [row[column]] + [""] * (len(upper) - level - 1)
        parts = [part for part in (*covering, own) if part] if any(row[column] for row in rows) else []
        telling = [part for part in dict.fromkeys(parts) if part.lower() not in _FILLERS]
        names.append(" - ".join(telling or parts[:1]))
    return names


def faults(names: Row, columns: Sequence[int]) -> int:
    """How many of the columns have no name of their own."""
    return len(columns) - len({names[column] for column in columns} - {""})


def has_fillers(row: Row) -> bool:
    return any(cell.lower() in _FILLERS for cell in row)
