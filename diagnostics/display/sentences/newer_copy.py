"""Sentences on what a newer copy of the table took over, and what it could not."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from diagnostics.analysis.corrections import Correction
from diagnostics.analysis.state import Analysis
from diagnostics.analysis.tidying import Recoding
from diagnostics.common.columns import shown_text
from diagnostics.common.wording import agree, case_numbers, count, listing, quoted, shortened

from .preparation import reading_choices

_MOST_DESCRIBED = 5
_KINDS = {"number": "numbers", "text": "text", "date": "dates"}


@dataclass
class LeftBehind:
    """What could not be carried over to another copy of the table as it was."""

    tidied_columns: list[str] = field(default_factory=list)
    named_columns: list[str] = field(default_factory=list)
    computed: list[str] = field(default_factory=list)
    now_uploaded: list[str] = field(default_factory=list)  # computed columns whose name the new table has
    cases: list[int] = field(default_factory=list)
    made_corrections: list[Correction] = field(default_factory=list)  # that the new table holds itself
    stale_corrections: list[Correction] = field(default_factory=list)
    added_columns: list[str] = field(default_factory=list)  # in which made-up cases have lost their values
    predictions: int = 0
    label: str = ""
    references: list[tuple[str, str, str]] = field(default_factory=list)  # the column, the old level and the new
    new_answers: list[Recoding] = field(default_factory=list)  # of a yes/no response, missing until the user decides
    unusable: list[int] = field(default_factory=list)  # cases of the new table, dropped so that the model can stay
    pinned_model: bool = False
    model_error: str = ""
    coefficients: list[str] = field(default_factory=list)  # that were chosen or searched, and have gone
    steps: list[int] = field(default_factory=list)  # of the lesson, from 1


def left_behind(old: Analysis, lost: LeftBehind) -> Iterator[str]:
    yield from _about_the_model(old, lost)
    yield from _about_cases(old, lost)
    yield from _about_columns(lost)
    if steps := lost.steps:
        which = f"{agree(len(steps), 'step', 'steps')} {listing(map(str, steps))}"
        yield f"Check {which} of the lesson, where not everything could be carried over."


def _about_the_model(old: Analysis, lost: LeftBehind) -> Iterator[str]:
    if lost.model_error:
        yield f"The model {shortened(old.formula, 200)} does not suit this table, so choose one again."
        yield lost.model_error
    if answers := lost.new_answers:
        yield (
            f"{answers[0].column} has {agree(len(answers), 'a new answer', 'new answers')}, "
            f"{listing(quoted(each.old) for each in answers)}, which {agree(len(answers), 'is', 'are')} missing for "
            f"now. {agree(len(answers), 'Does it', 'Do any')} count as yes, or as no?"
        )
    if cases := lost.unusable:
        yield (
            f"The model cannot use a value of {case_numbers(cases)}, as with a zero under a log, so "
            f"{agree(len(cases), 'that case is', 'those cases are')} dropped. Correct the value or change the model, "
            f"and then put {agree(len(cases), 'it', 'them')} back on the Refit page."
        )
    for column, before, after in lost.references:
        yield f"No case has {quoted(before)} in {column} now, so the reference level is {quoted(after)}."
    if lost.pinned_model:
        yield "The model that you kept to compare with does not suit this table, and was left behind."
    if lost.coefficients:
        yield f"The model no longer has {listing(lost.coefficients, 3)}, so choose the effect again."


def _about_cases(old: Analysis, lost: LeftBehind) -> Iterator[str]:
    def cells(corrections: list[Correction]) -> str:
        return listing((f"{each.column} for {old.names.one(each.case)}" for each in corrections), 3)

    if cases := lost.cases:
        who = listing((_case_described(old, case) for case in cases[:_MOST_DESCRIBED]), _MOST_DESCRIBED, len(cases))
        yield f"Not found for certain: {who}. What you did to {agree(len(cases), 'it', 'them')} was left behind."
    if lost.made_corrections:
        yield f"The table now holds your correction of {cells(lost.made_corrections)} itself."
    if stale := cells(lost.stale_corrections):
        yield f"The table now has something else as {stale}, so your correction was left behind."
    if lost.added_columns:
        yield f"What you made up for {listing(lost.added_columns, 3)} does not suit this table, and was left behind."
    if lost.predictions:
        yield f"Left behind, for a column that has gone or changed: {count(lost.predictions, 'prediction')}."


def _about_columns(lost: LeftBehind) -> Iterator[str]:
    if lost.tidied_columns:
        yield f"The table has no categories in {listing(lost.tidied_columns, 3)}, so your tidying was left behind."
    if lost.named_columns:
        yield f"Your name for {listing(lost.named_columns, 3)} was left behind: no such column, or the name is taken."
    if lost.now_uploaded:
        yield f"The table now has {listing(lost.now_uploaded, 3)} itself, in place of what you computed."
    if lost.computed:
        yield f"Left behind, for a column that has gone or changed: your computed {listing(lost.computed, 3)}."
    if lost.label:
        yield f"The table has no {lost.label}, so cases go by their numbers."


def why_unsuited(columns: list[str], old: Analysis, new: Analysis) -> str:
    """Return what has become of some columns, or nothing if all are there and of the same type."""
    if gone := [name for name in columns if name not in new.kinds]:
        return f"The table has no column named {listing(map(quoted, gone), 3)}."
    changed = [name for name in columns if new.kinds[name] != old.kinds[name]]
    sentences = [f"{n} held {_KINDS[old.kinds[n]]}, and now holds {_KINDS[new.kinds[n]]}." for n in changed[:3]]
    return " ".join([*sentences, "Check how the table was read."]) if changed else ""


def newer_copy(old: Analysis, new: Analysis, lost: LeftBehind) -> str:
    sentences = [f"{new.dataset.title} is taken for a newer copy of your table.", _carried(new, lost)]
    if old.model and new.model and (changed := why_unsuited(list(old.model.columns), old, new)):
        sentences.append(changed)
    before, after = old.dataset.reading, new.dataset.reading
    if choices := reading_choices(after):
        sentences.append(f"It was read as before, with {listing(choices)}.")
    if unmet := [choice for choice in reading_choices(before) if choice not in choices]:
        sentences.append(f"It could not be read with {listing(unmet)}, so check how it was.")
    elif before.sheet and after.sheet not in (None, before.sheet):
        sentences.append(f"It has no such table on a sheet {quoted(before.sheet)}, so check this one.")
    return " ".join([*sentences, *left_behind(old, lost), "Undo brings the old table back."])


def read_again(old: Analysis, new: Analysis, lost: LeftBehind) -> str:
    return " ".join([_carried(new, lost), *left_behind(old, lost), "Undo goes back."])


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


def _carried(analysis: Analysis, lost: LeftBehind) -> str:
    dropped, recodings = set(analysis.dropped) - set(lost.unusable), set(analysis.recodings) - set(lost.new_answers)
    has_reasons = any(case in dropped for case, _ in analysis.reasons) or any(c.reason for c in analysis.corrections)
    kept = [
        analysis.model and "the model",
        "the cutoffs",
        analysis.titles and count(len(analysis.titles), "readable name"),
        recodings and count(len(recodings), "tidied category", "tidied categories"),
        analysis.computed and count(len(analysis.computed), "computed column"),
        analysis.added and count(len(analysis.added), "made-up case"),
        analysis.predicted and count(len(analysis.predicted), "prediction"),
        dropped and count(len(dropped), "dropped case"),
        analysis.corrections and count(len(analysis.corrections), "correction"),
        len(analysis.steps) > 1 and "the blocks",
        has_reasons and "your reasons",
        (analysis.pinned or analysis.robust or analysis.questions) and "your other fits",
        (analysis.title or analysis.conclusion) and "your words in the report",
        analysis.lesson and "the lesson",
    ]
    return f"Carried over: {listing([each for each in kept if isinstance(each, str) and each], len(kept))}."
