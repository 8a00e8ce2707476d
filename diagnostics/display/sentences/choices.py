"""Sentences about an effect under other choices, and about the models that the user has seen."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diagnostics.analysis.history import advice_taken, conclusions_seen, models_tried
from diagnostics.analysis.state import Analysis
from diagnostics.checks.effects import contrast_for
from diagnostics.checks.effects.effect import Effect
from diagnostics.checks.verdict import Check, Verdict
from diagnostics.checks.verdict.sentences import capitalized, effect_name, lowered, with_p
from diagnostics.common.wording import agree, level, shown_of, spelled
from diagnostics.model.formula import formula_of

_MOST_NAMED = 3
_REASONS = {
    "shape": "logs or squares fitted clearly better",
    "category": "it left out a category that explained over half of its residual variation",
    "family": "the response called for another kind of model",
}
_REASONS_FOR_ERRORS = {
    "variance": "allowing for unequal variance changed the standard errors or a test",
    "clustered": "rows of the same group are not independent",
    "serial": "neighbouring residuals of the series are correlated",
}


def _named(rows: Sequence[Check]) -> str:
    """Parted by semicolons, since each is a change by itself and may hold an "and"."""
    names = [lowered(row.choice) for row in rows[: shown_of(len(rows), _MOST_NAMED)]]
    return "; ".join(names) + f"; and {len(rows) - len(names)} more" * (len(rows) > len(names))


def choices_finding(effect: Effect, rows: Sequence[Check]) -> str:
    same = [row for row in rows[1:] if not row.is_other_question]
    text = f"{capitalized(effect_name(effect))} is {with_p(effect, effect.estimate)}"
    if estimates := [row.estimate.estimate for row in same if np.isfinite(row.estimate.estimate)]:
        sizes = dict.fromkeys(effect.size(end([effect.estimate.estimate, *estimates])) for end in (min, max))
        text += f", and {' to '.join(sizes)} across the choices of method"
    mattering = [row for row in same if row.matters]
    these = agree(len(mattering), "This choice changes", "These choices change")
    text += f". {these} it: {_named(mattering)}." if mattering else ". No choice of method changes it."
    if others := [row for row in rows if row.is_other_question and row.matters]:
        text += f" A different question gets another answer: {_named(others)}."
    return text


def row_finding(effect: Effect, row: Check) -> str:
    if np.isnan(row.estimate.estimate):
        return row.note
    before, after = with_p(effect, effect.estimate), with_p(effect, row.estimate)
    return f"{row.choice}, {effect_name(effect)} is {after}, against {before} as it stands. {row.note}".strip()


def row_notes(rows: Sequence[Check]) -> list[str]:
    """Return why some rows have no figure."""
    return [f"{row.choice}: {lowered(row.note)}" for row in rows if row.note]


def advice_reasons(analysis: Analysis) -> list[str]:
    """Return a plain reason for each change of model that the verdict advised."""
    sentences = []
    for model, kind in advice_taken(analysis):
        if kind in _REASONS:
            formula = formula_of(model, analysis.kinds).replace("`", "")
            sentences.append(f"We moved on from {formula} because {_REASONS[kind]}.")
        elif kind in _REASONS_FOR_ERRORS and model.errors != analysis.fit.design.model.errors:
            sentences.append(f"We chose these standard errors because {_REASONS_FOR_ERRORS[kind]}.")
    return list(dict.fromkeys(sentences))


def other_models(analysis: Analysis) -> str:
    """Return how many other models the user saw, and whether they only led up to this one."""
    *others, final = models_tried(analysis)
    models = f"{spelled(len(others))} other {agree(len(others), 'model', 'models')}"
    are_parts = all(set(each.terms) < set(final.terms) and replace(each, terms=final.terms) == final for each in others)
    return f"We also considered {models}{', with only some of these terms' * are_parts}." if others else ""


def history_finding(analysis: Analysis, answer: Verdict) -> str:
    """Return a caution if the models that the user tried disagree about the effect, and otherwise nothing."""
    contrast = contrast_for(answer.fit, answer.coefficient)
    found = conclusions_seen(analysis, contrast) if contrast and len(models_tried(analysis)) > 1 else []
    if len(set(found)) < 2:
        return ""
    ways = ", with opposite signs" if {1, -1} <= set(found) else ""
    return (
        f"We tried {spelled(len(found))} models of this effect, and the conclusion differs among them: it is "
        f"significant at {level(answer.alpha)} in {spelled(len(found) - found.count(0))}{ways}. "
        "Read p with that in mind."
    )
