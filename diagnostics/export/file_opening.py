"""A file, whether a table or a saved analysis, as the start of an analysis."""

from dataclasses import dataclass, field

from diagnostics.analysis.state import Analysis, Dataset
from diagnostics.common.wording import listing
from diagnostics.reading import Options, Table, read_content

from . import saved
from .carrying_over import carried_over

# The environment variable by which the command line hands its file to the dashboard.
START_FILE = "REGRESSION_DIAGNOSTICS_FILE"
# These put wrong numbers into a fit. The others leave a value missing, or spoil a name.
_GRAVE_TOPICS = ("rows", "missing", "decimal", "separator", "minus")


@dataclass(frozen=True, eq=False)
class Source:
    """A table's file, kept in memory so that it can be read again with other options."""

    name: str
    content: bytes = field(repr=False)
    options: Options
    table: Table


def open_file(content: bytes, name: str, options: Options | None = None) -> tuple[Analysis, Source | None]:
    if saved.is_saved_analysis(content, name):
        return saved.load(content), None
    options = options or Options()
    table = read_content(content, name, options)
    warnings = sorted(
        (note for note in table.remarks if note.is_warning), key=lambda note: note.topic not in _GRAVE_TOPICS
    )
    dataset = Dataset(name, table.data, tuple(table.notes), warnings=tuple(note.text for note in warnings))
    return Analysis(dataset), Source(name, content, options, table)


def reread(analysis: Analysis, source: Source, options: Options) -> tuple[Analysis, Source, str]:
    """The same file with other options, keeping what still applies. The sentence says what that was, if rows moved."""
    fresh, again = open_file(source.content, source.name, options)
    assert again is not None
    before, after = (
        (table.used.member, table.used.sheet, table.used.first_row, table.used.separator, len(table.data))
        for table in (source.table, again.table)
    )
    carried, kept, lost = carried_over(analysis, fresh.dataset, has_same_rows=before == after)
    if not lost and (before == after or not analysis.is_altered):
        return carried, again, ""
    return carried, again, " ".join([f"Carried over: {listing(kept)}.", *lost, "Undo goes back."])


def updated(analysis: Analysis, newer: Dataset) -> tuple[Analysis, str]:
    """The work on a newer copy of its table, and a word on what was carried over."""
    carried, kept, lost = carried_over(analysis, newer)
    opening = f"{newer.name} is taken for a newer copy of your table. Carried over: {listing(kept)}."
    return carried, " ".join([opening, *lost, "Undo brings the old table back."])
