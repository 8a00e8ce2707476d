"""What a sheet holds, found before it is loaded.

A loaded sheet is a full rectangle, so one far-off cell in a tiny file would ask for gigabytes.
"""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from diagnostics.common import limits
from diagnostics.common.errors import ReadError
from diagnostics.common.wording import agree, listing, quoted
from diagnostics.reading.files.sizes import check_shape
from diagnostics.reading.result import Note

from .sheets import Merge, cell_name

# A stray cell lies beyond this many empty rows or columns, and has few companions.
_ROW_GAP = 1000  # empty rows that part a stray cell from the table
_COLUMN_GAP = 100  # the same in columns
_MOST_STRAYS = 20  # more are a table of their own
_LARGE_CELLS = 20_000_000
_LEAST_FILLED = 0.05


@dataclass
class Survey:
    """What a first pass over a sheet found. Positions count from 0."""

    name: str
    rows: Counter[int] = field(default_factory=Counter)  # how many filled cells each has
    columns: Counter[int] = field(default_factory=Counter)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    # Set by `settle`:
    height: int = 0
    width: int = 0
    refusal: ReadError | None = None
    strays: list[tuple[int, int]] = field(default_factory=list)

    def settle(self) -> bool:
        """Find the rectangle to load. Whether there are cells outside it, which must be removed first."""
        self.height, self.width = _reach(self.rows, _ROW_GAP), _reach(self.columns, _COLUMN_GAP)
        cells = self.height * self.width
        try:
            if cells > _LARGE_CELLS and self.rows.total() < _LEAST_FILLED * cells:
                raise ReadError("Most of it is empty. Delete what lies outside the table, or save it as CSV.")
            check_shape(self.height - 1, self.width, limits.SHEET_CELLS)
        except ReadError as error:
            corner = cell_name(self.height - 1, self.width - 1)
            self.refusal = ReadError(f"The sheet {quoted(self.name)} reaches to cell {corner}. {error}")
            self.height = self.width = 0
        return max(self.rows, default=-1) >= self.height or max(self.columns, default=-1) >= self.width

    def is_outside(self, row: int, column: int) -> bool:
        """Whether a filled cell lies outside the table. It is asked once of each, when some do."""
        if row < self.height and column < self.width:
            return False
        if not self.refusal:
            self.strays.append((row, column))
        return True

    @property
    def notes(self) -> list[Note]:
        if not self.strays:
            return []
        names, amount = listing((cell_name(*cell) for cell in self.strays), 5), len(self.strays)
        sentence = (
            f"{agree(amount, 'Cell', 'Cells')} {names} {agree(amount, 'lies', 'lie')} far from the table, and "
            f"{agree(amount, 'was', 'were')} left out."
        )
        return [Note("content", sentence, is_warning=True)]


def _reach(filled: Counter[int], gap: int) -> int:
    """How many rows or columns the table takes, without its strays."""
    places, total, beyond = sorted(filled), filled.total(), 0
    reach = places[-1] + 1 if places else 0
    for later, earlier in pairwise(reversed(places)):
        beyond += filled[later]
        if beyond > _MOST_STRAYS or 2 * beyond > total:
            break
        if later - earlier > gap:
            reach = earlier + 1
    return reach
