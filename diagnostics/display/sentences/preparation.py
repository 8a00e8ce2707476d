"""Sentences on how the table was prepared: how it was read, tidied and computed, and what a newer copy took over."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from diagnostics.analysis.corrections import Correction
from diagnostics.analysis.dataset import Reading
from diagnostics.analysis.state import Analysis
from diagnostics.analysis.tidying import Recoding
from diagnostics.common.columns import shown_text
from diagnostics.common.memo import remember
from diagnostics.common.spellings import spelled_out
from diagnostics.common.wording import agree, case_numbers, count, listing, quoted, shortened
from diagnostics.model.evaluation import evaluate, fault_at, undefined_rows
from diagnostics.model.sentences import whole_column_notes

_MOST_DESCRIBED = 5


def reading_choices(reading: Reading) -> list[str]:
    """What the user chose about reading the file, each in a few words."""
    given = reading.options
    where = f" in {listing(given.missing_in, 3)}" if given.missing_in else ""
    choices = [
        given.member and f"the table {quoted(given.member)}",
        given.sheet and f"the sheet {quoted(given.sheet)}",
        given.encoding and f"the encoding {given.encoding}",
        given.separator and f"the separator {quoted(given.separator.replace(chr(9), 'tab'))}",
        given.decimal and f"a decimal {'comma' if given.decimal == ',' else 'point'}",
        {None: "", 0: "no header"}.get(given.header_row, f"the header in row {given.header_row}"),
        given.first_row and f"data from row {given.first_row}",
        reading.rows_after and f"all but the last {count(reading.rows_after, 'row').removeprefix('1 ')}",
        {None: "", True: "the day first in dates", False: "the month first in dates"}[given.day_first],
        given.first_year and f"two-digit years from {given.first_year}",
        given.trailing_minus and f"a trailing minus as {given.trailing_minus}",
        *(f"{name} as {kind}" for name, kind in given.types.items()),
        given.missing_codes and f"{listing(given.missing_codes)} as missing{where}",
    ]
    return [str(choice) for choice in choices if choice]


def tidying(alike: list[Recoding]) -> str:
    """Recodings that have one result, in words: '“yes” and “Y” as “Yes” in smoker'."""
    olds = listing(quoted(spelled_out(each.old)) for each in alike)
    return f"{olds} as {quoted(alike[0].new) if alike[0].new else 'missing'} in {alike[0].column}"


@remember()
def computing_notes(analysis: Analysis) -> list[str]:
    data, model, notes = analysis.data, analysis.model, []
    for column in analysis.computed:
        if len(rows := np.flatnonzero(undefined_rows(column.expression, data, data[column.name]))):
            fault = fault_at(column.expression, data, int(rows[0]))
            notes.append(f"{column.name} {fault} for {case_numbers(rows + 1)}, so it is missing there.")
    if model and model.subset:
        used = (column.expression for column in analysis.computed if column.name in model.columns)
        notes += whole_column_notes(used, evaluate(model.subset, data).to_numpy() != 1, data)
    return notes


@dataclass
class LeftBehind:
    """What could not be carried over to another copy of the table."""

    tidied_columns: list[str] = field(default_factory=list)
    cases: list[int] = field(default_factory=list)
    made_corrections: list[Correction] = field(default_factory=list)  # that the new table holds itself
    stale_corrections: list[Correction] = field(default_factory=list)
    pinned_model: bool = False
    model_error: str = ""
    computed_and_added: bool = False


def left_behind(old: Analysis, lost: LeftBehind) -> Iterator[str]:
    def cells(corrections: list[Correction]) -> str:
        return listing((f"{each.column} for {old.names.one(each.case)}" for each in corrections), 3)

    if lost.tidied_columns:
        yield f"The table has no categories in {listing(lost.tidied_columns, 3)}, so your tidying was left behind."
    if cases := lost.cases:
        who = listing((_case_described(old, case) for case in cases[:_MOST_DESCRIBED]), _MOST_DESCRIBED, len(cases))
        yield f"Not found for certain: {who}. What you did to {agree(len(cases), 'it', 'them')} was left behind."
    if lost.made_corrections:
        yield f"The table now holds your correction of {cells(lost.made_corrections)} itself."
    if stale := cells(lost.stale_corrections):
        yield f"The table now has something else as {stale}, so your correction was left behind."
    if lost.pinned_model:
        yield "The pinned model does not suit this table, and was left behind."
    if lost.model_error:
        yield f"The model does not suit this table, so choose it again. ({lost.model_error})"
    if lost.computed_and_added:
        yield "Nor do the computed columns or made-up cases, which were left behind."


def newer_copy(old: Analysis, new: Analysis, lost: LeftBehind) -> str:
    sentences = [
        f"{new.dataset.title} is taken for a newer copy of your table. Carried over: {listing(_work_kept(new))}."
    ]
    before, after = old.dataset.reading, new.dataset.reading
    if choices := reading_choices(after):
        sentences.append(f"It was read as before, with {listing(choices)}.")
    if unmet := [choice for choice in reading_choices(before) if choice not in choices]:
        sentences.append(f"It could not be read with {listing(unmet)}, so check how it was.")
    elif before.sheet and after.sheet not in (None, before.sheet):
        sentences.append(f"It has no such table on a sheet {quoted(before.sheet)}, so check this one.")
    return " ".join([*sentences, *left_behind(old, lost), "Undo brings the old table back."])


def read_again(old: Analysis, new: Analysis, lost: LeftBehind) -> str:
    return " ".join([f"Carried over: {listing(_work_kept(new))}.", *left_behind(old, lost), "Undo goes back."])


def _case_described(old: Analysis, case: int) -> str:
    """A case with enough of its values to find it by eye, since its number means nothing in another table."""
    data, label = old.tidy.data, old.model and old.model.label
    used = [name for name in (old.model.columns if old.model else ()) if name in data]
    columns = [name for name in dict.fromkeys([*data.columns[:2], *used, *data.columns[2:5]]) if name != label][:4]
    values = ", ".join(
        f"{name} = {shortened(shown_text(data[name].iloc[case - 1]), 30) or 'missing'}" for name in columns
    )
    reason = f"; dropped for {quoted(old.reason(case))}" if old.reason(case) else ""
    return f"{old.names.one(case)} ({values}{reason})"


def _work_kept(analysis: Analysis) -> list[str]:
    kept = ["the model", "the cutoffs"] if analysis.model else ["the cutoffs"]
    if analysis.recodings:
        kept.append(count(len(analysis.recodings), "tidied category", "tidied categories"))
    if analysis.computed:
        kept.append(count(len(analysis.computed), "computed column"))
    if analysis.added:
        kept.append(count(len(analysis.added), "made-up case"))
    if analysis.dropped:
        kept.append(count(len(analysis.dropped), "dropped case"))
    if analysis.corrections:
        kept.append(count(len(analysis.corrections), "correction"))
    if analysis.reasons or any(correction.reason for correction in analysis.corrections):
        kept.append("your reasons")
    return kept
