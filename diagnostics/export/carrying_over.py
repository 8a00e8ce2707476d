"""The user's work, moved to a newer copy of the table, and what could not be moved."""

from contextlib import suppress
from dataclasses import asdict, replace

from diagnostics.analysis.dataset import Dataset
from diagnostics.analysis.lesson import Step
from diagnostics.analysis.matching import matched_cases
from diagnostics.analysis.state import Analysis
from diagnostics.common.columns import cell_text
from diagnostics.common.errors import DiagnosticsError
from diagnostics.display.sentences.preparation import LeftBehind
from diagnostics.reading import Options

from .choices import Json, analysis_from, choices_of
from .links import VIEW, analysis_of_step, parameters_of


def is_same_table(old: Analysis, new: Dataset) -> bool:
    """Whether there is work to carry over, and the new table has the model's columns or most of the old table's."""
    has_work = old.model or old.lesson or old.recodings or old.computed or old.dataset.reading.options != Options()
    if not has_work or old.dataset.example is not None:
        return False
    names = set(old.dataset.kinds)
    used = names & set(old.model.columns) if old.model else set()
    return bool(used and used <= set(new.kinds)) or 2 * len(names & set(new.kinds)) > len(names)


def carried_over(old: Analysis, new: Dataset, has_same_rows: bool = False) -> tuple[Analysis, LeftBehind]:
    """The analysis of the new table. It `has_same_rows` if it comes from the very same lines of the very same file."""
    choices, lost, uploaded = choices_of(old), LeftBehind(), len(old.dataset.data)
    kinds = old.dataset.kinds
    choices["predicted"] = [row for row in choices["predicted"] if all(new.kinds.get(n) == kinds[n] for n in row)]
    choices["names"] = [item for item in choices["names"] if item["name"] not in new.kinds]
    choices["tidied"] = [item for item in choices["tidied"] if new.kinds.get(item["column"]) == kinds[item["column"]]]
    recodings = tuple(each for each in old.recodings if new.kinds.get(each.column) == kinds[each.column])
    lost.tidied_columns = list(dict.fromkeys(each.column for each in old.recodings if each not in recodings))
    tidy = Analysis(new, recodings=recodings).tidy
    cases = {case for case in (*old.dropped, *(correction.case for correction in old.corrections)) if case <= uploaded}
    if has_same_rows or not cases:
        places = {case: case for case in cases}
    else:
        label = old.model.label if old.model else None
        places = matched_cases(old.tidy.data, old.data.iloc[:uploaded], tidy.data, label, cases)
    lost.cases = sorted(cases - set(places))
    places |= {uploaded + number: len(new.data) + number for number in range(1, len(old.added) + 1)}
    choices["dropped"] = [
        item | {"case": places[item["case"]]} for item in choices["dropped"] if item["case"] in places
    ]
    choices["corrections"] = _corrections(old, tidy, places, has_same_rows, lost)
    for role in ("model", "pinned"):
        if choices[role] and choices[role]["label"] not in (*new.kinds, *(column.name for column in old.computed)):
            choices[role] |= {"label": None}
    carried = _most_that_fits(new, choices, lost)
    if lesson := old.lesson:
        steps = [_carried_step(step, old.dataset, new, has_same_rows) for step in lesson.steps]
        carried = replace(carried, lesson=lesson.with_steps(steps))
    return carried, lost


def _carried_step(step: Step, old: Dataset, new: Dataset, has_same_rows: bool) -> Step:
    """Its dropped and corrected cases follow their rows too. One that cannot be opened is left as it is."""
    view = [(name, value) for name, value in step.link if name in VIEW and (has_same_rows or name != "case")]
    with suppress(DiagnosticsError):
        if (before := analysis_of_step(step, old)).dataset is old:
            return replace(step, link=(*parameters_of(carried_over(before, new, has_same_rows)[0]).items(), *view))
    return step


def _corrections(
    old: Analysis, new: Dataset, places: dict[int, int], has_same_rows: bool, lost: LeftBehind
) -> list[Json]:
    kept = []
    for correction in (each for each in old.corrections if each.case in places):
        moved = replace(correction, case=places[correction.case])
        is_there = new.kinds.get(correction.column) == old.dataset.kinds[correction.column]
        now = moved.uploaded(new.data) if is_there else None
        if now == cell_text(correction.value):
            lost.made_corrections.append(correction)
        elif is_there and (has_same_rows or now == correction.uploaded(old.tidy.data)):
            kept.append(asdict(moved))
        else:
            lost.stale_corrections.append(correction)
    return kept


def _most_that_fits(new: Dataset, choices: Json, lost: LeftBehind) -> Analysis:
    """The analysis without the pinned model if that no longer suits the data, or else without either model."""
    try:
        return analysis_from(new, choices)
    except DiagnosticsError as error:
        if choices["pinned"]:
            with suppress(DiagnosticsError):
                analysis, lost.pinned_model = analysis_from(new, choices | {"pinned": None}), True
                return analysis
        lost.model_error = str(error)
    choices = choices | {"model": None, "pinned": None, "fragility": []}
    with suppress(DiagnosticsError):
        return analysis_from(new, choices)
    lost.computed_and_added = True
    dropped = [item for item in choices["dropped"] if item["case"] <= len(new.data)]
    return analysis_from(new, choices | {"computed": [], "added": [], "dropped": dropped})
