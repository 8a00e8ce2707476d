"""A file, whether a table or a saved analysis, as the start of an analysis."""

from dataclasses import dataclass, field, replace

from diagnostics.analysis.state import Analysis, Dataset
from diagnostics.common.errors import DiagnosticsError
from diagnostics.reading import Options, Table, read_content

from . import saved
from .choices import analysis_from, choices_of

# The environment variable by which the command line hands its file to the dashboard.
START_FILE = "REGRESSION_DIAGNOSTICS_FILE"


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
    return Analysis(Dataset(name, table.data, tuple(table.notes))), Source(name, content, options, table)


def reread(analysis: Analysis, source: Source, options: Options) -> tuple[Analysis, Source, str]:
    """The same file with other options, keeping what still applies. The sentence says what could not be kept."""
    fresh, again = open_file(source.content, source.name, options)
    assert again is not None
    choices, lost = choices_of(analysis), ""
    before, after = (
        (table.used.member, table.used.sheet, table.used.first_row, table.used.separator)
        for table in (source.table, again.table)
    )
    if before != after and analysis.is_altered:
        choices |= {"dropped": [], "corrections": []}
        lost = "The rows have changed, so the dropped cases and corrections were cleared. Undo brings them back."
    for field_name in ("dropped", "corrections"):
        choices[field_name] = [item for item in choices[field_name] if item["case"] <= len(fresh.dataset.data)]
    try:
        return analysis_from(fresh.dataset, choices), again, lost
    except DiagnosticsError as error:
        cleared = f"The model no longer suits the data, so it was cleared. Undo brings it back. ({error})"
        return replace(fresh, cutoffs=analysis.cutoffs), again, cleared
