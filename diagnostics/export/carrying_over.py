"""The user's work, moved to a newer copy of the table, with a word on what could not be moved."""

from contextlib import suppress
from dataclasses import replace

from diagnostics.analysis.dataset import Dataset
from diagnostics.analysis.matching import matched_cases
from diagnostics.analysis.state import Analysis
from diagnostics.common.columns import cell_text, shown_text
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.wording import agree, count, listing, quoted, shortened

from .choices import Json, analysis_from, choices_of

_MOST_DESCRIBED = 5


def is_same_table(old: Analysis, new: Dataset) -> bool:
    """Whether the new table has the model's columns, or most of the old table's."""
    has_work = old.model or old.recodings or old.computed or old.dataset.reading.choices
    if not has_work or old.dataset.example is not None:
        return False
    names = set(old.dataset.kinds)
    used = names & set(old.model.columns) if old.model else set()
    return bool(used and used <= set(new.kinds)) or 2 * len(names & set(new.kinds)) > len(names)


def carried_over(old: Analysis, new: Dataset, has_same_rows: bool = False) -> tuple[Analysis, list[str], list[str]]:
    """The analysis of the new table, what was kept, and sentences on what was not.

    It `has_same_rows` if it comes from the very same lines of the very same file.
    """
    choices, lost = choices_of(old), list[str]()
    uploaded = len(old.dataset.data)
    choices["tidied"] = [item for item in choices["tidied"] if new.kinds.get(item["column"]) == "text"]
    recodings = tuple(each for each in old.recodings if new.kinds.get(each.column) == "text")
    if gone := dict.fromkeys(each.column for each in old.recodings if each not in recodings):
        lost.append(f"The table has no categories in {listing(gone, 3)}, so your tidying of them was left behind.")
    tidy = Analysis(new, recodings=recodings).tidy
    cases = {case for case in (*old.dropped, *(correction.case for correction in old.corrections)) if case <= uploaded}
    if has_same_rows or not cases:
        places = {case: case for case in cases}
    else:
        places = matched_cases(
            old.tidy.data, old.data.iloc[:uploaded], tidy.data, old.model.label if old.model else None, cases
        )
    if unmatched := sorted(cases - set(places)):
        them = agree(len(unmatched), "it", "them")
        who = listing((_described(old, case) for case in unmatched[:_MOST_DESCRIBED]), _MOST_DESCRIBED, len(unmatched))
        lost.append(f"Not found for certain: {who}. What you did to {them} was left behind.")
    places |= {uploaded + number: len(new.data) + number for number in range(1, len(old.added) + 1)}
    choices["dropped"] = [
        item | {"case": places[item["case"]]} for item in choices["dropped"] if item["case"] in places
    ]
    choices["corrections"] = _corrections(old, tidy, choices["corrections"], places, has_same_rows, lost)
    for role in ("model", "pinned"):
        if choices[role] and choices[role]["label"] not in (*new.kinds, *(column.name for column in old.computed)):
            choices[role] |= {"label": None}
    analysis = _most_that_fits(new, choices, lost)
    return analysis, _kept(analysis), lost


def _described(old: Analysis, case: int) -> str:
    """Enough to find it by eye, since its number means nothing in the new table."""
    data, label = old.tidy.data, old.model and old.model.label
    used = [name for name in (old.model.columns if old.model else ()) if name in data]
    columns = [name for name in dict.fromkeys([*data.columns[:2], *used, *data.columns[2:5]]) if name != label][:4]
    values = ", ".join(
        f"{name} = {shortened(shown_text(data[name].iloc[case - 1]), 30) or 'missing'}" for name in columns
    )
    reason = f"; dropped for {quoted(old.reason(case))}" if old.reason(case) else ""
    return f"{old.names.one(case)} ({values}{reason})"


def _corrections(
    old: Analysis, new: Dataset, items: list[Json], places: dict[int, int], has_same_rows: bool, lost: list[str]
) -> list[Json]:
    kept, made, stale = [], [], []
    for correction, item in zip(old.corrections, items, strict=True):
        if correction.case not in places:
            continue
        name, moved = (
            f"{correction.column} for {old.names.one(correction.case)}",
            replace(correction, case=places[correction.case]),
        )
        is_there = new.kinds.get(correction.column) == old.dataset.kinds[correction.column]
        now = moved.uploaded(new.data) if is_there else None
        if now == cell_text(correction.value):
            made.append(name)
        elif is_there and (has_same_rows or now == correction.uploaded(old.tidy.data)):
            kept.append(item | {"case": moved.case})
        else:
            stale.append(name)
    if made:
        lost.append(f"The table now holds your correction of {listing(made, 3)} itself.")
    if stale:
        lost.append(f"The table now has something else as {listing(stale, 3)}, so your correction was left behind.")
    return kept


def _most_that_fits(new: Dataset, choices: Json, lost: list[str]) -> Analysis:
    """Without the pinned model if it no longer suits the data, or else without either model."""
    try:
        return analysis_from(new, choices)
    except DiagnosticsError as error:
        if choices["pinned"]:
            with suppress(DiagnosticsError):
                analysis = analysis_from(new, choices | {"pinned": None})
                lost.append("The pinned model does not suit this table, and was left behind.")
                return analysis
        lost.append(f"The model does not suit this table, so choose it again. ({error})")
    choices = choices | {"model": None, "pinned": None, "fragility": []}
    with suppress(DiagnosticsError):
        return analysis_from(new, choices)
    lost.append("Nor do the computed columns or made-up cases, which were left behind.")
    dropped = [item for item in choices["dropped"] if item["case"] <= len(new.data)]
    return analysis_from(new, choices | {"computed": [], "added": [], "dropped": dropped})


def _kept(analysis: Analysis) -> list[str]:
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
