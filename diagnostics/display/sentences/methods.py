"""A short paragraph for a paper: what was fitted, what the check found, what was changed, and what that did."""

import numpy as np

from diagnostics.analysis.history import models_seen
from diagnostics.analysis.state import Analysis
from diagnostics.checks.effects import contrast_for
from diagnostics.checks.robust.methods import METHODS
from diagnostics.checks.verdict import Verdict
from diagnostics.checks.verdict.sentences import effect_of
from diagnostics.common.wording import agree, count, listing, p_clause, spelled
from diagnostics.display.other_choices import history_finding
from diagnostics.display.pairs import Pair, correcting_pair, dropping_pair

from . import disclosures
from .changes import errors_used, fits_shown, reversed_clauses

_MOST_NAMED = 4


def methods_paragraph(analysis: Analysis, answer: Verdict) -> str:
    """`answer` is the verdict on the upload."""
    fit, model, names = analysis.original, analysis.fit.design.model, analysis.names
    sentences = [
        f"We fitted a {disclosures.model_in_words(analysis)} ({fit.family.method}, n = {fit.n:,}).",
        *disclosures.preparations(analysis),
        errors_used(model),
        f"Influence diagnostics and a search for small sets of unusual cases {_found(answer)}.",
        _model_faults(answer),
    ]
    if others := len(models_seen(analysis)) - 1:
        sentences.append(f"We also considered {spelled(others)} other {agree(others, 'model', 'models')}.")
        sentences.append(history_finding(analysis, contrast_for(fit, answer.coefficient)))
    if analysis.robust and fit.has_robust_fit:
        sentences.append(f"As a check we fitted the model robustly ({listing(METHODS[m] for m in analysis.robust)}).")
    if corrections := analysis.corrections:
        items = (
            f"{c.change(analysis.dataset.data)} for {names.one(c.case)} ({c.reason or disclosures.NO_REASON})"
            for c in corrections[:_MOST_NAMED]
        )
        sentences.append(f"We corrected {listing(items, _MOST_NAMED, len(corrections))}.")
    if analysis.added:
        sentences.append(f"To see the effect, we added {count(len(analysis.added), 'made-up case')} to the real ones.")
    if analysis.is_edited:
        sentences += _consequences(correcting_pair(analysis), answer.coefficient)
    if analysis.dropped:
        excluded = [f"{who} ({reason})" for who, reason in disclosures.exclusions(analysis, _MOST_NAMED)]
        amount = count(len(analysis.dropped), "case")
        sentences.append(f"After seeing the data we excluded {amount}: {listing(excluded, _MOST_NAMED)}.")
    if analysis.refit.dropped:
        sentences += _consequences(dropping_pair(analysis), answer.coefficient)
    ending = "No case was excluded on these grounds, and no value was changed."
    if analysis.is_altered:
        optimism = "; standard errors after exclusion are optimistic" if analysis.refit.dropped else ""
        ending = f"We report {fits_shown(analysis)}{optimism}."
    return " ".join(filter(None, [*sentences, ending]))


def _model_faults(answer: Verdict) -> str:
    evidence = answer.evidence
    if answer.finding == "group" and evidence.missing:
        return f"The model omits {evidence.missing.column}, which explains over half of its residual variation."
    faults = {"shape": "that the model has the wrong functional form", "spread": "that its error distribution is wrong"}
    return f"Checks of the model suggested {faults[answer.finding]}." if answer.finding in faults else ""


def _found(answer: Verdict) -> str:
    effect, cases = effect_of(answer.fit, answer.coefficient), count(len(answer.cases), "case")
    if answer.grade == "leans":
        return f"showed that {effect} depends on {cases}"
    if found := answer.influential_group:
        return f"found none, but {effect_of(answer.fit, found.coefficient)} depends on one group, {found.group}"
    if answer.found and answer.found.separation:
        return f"found none, but the data would be separated without {cases}"
    if answer.found:
        return f"found none, but omitting {cases} would change the significance of {effect}"
    return f"found none that drives {effect if len(answer.examined) == 1 else 'the results'}"


def _consequences(pair: Pair, coefficient: str) -> list[str]:
    """For the verdict's coefficient, and every sign or significance that changed."""
    row, scale = next((row for row in pair.rows if row.name == coefficient), None), pair.scale(coefficient)

    def described(side: str) -> str:
        estimate, error, p = (getattr(row, f"{name}_{side}") for name in ("estimate", "std_error", "p_value"))
        precision = "" if scale.is_logarithmic or np.isnan(error) else f"SE {scale.size(error)}, "
        return f"{scale.size(estimate)} ({precision}{p_clause(p)})"

    subject = scale.subject
    moved = f"After that, {subject} cannot be compared."
    if row and row.comparable:
        moved = f"That moved {subject} from {described('before')} to {described('after')}."
    turns = reversed_clauses(pair, len(pair.rows))
    return [moved, f"As a result, {turns}." if turns else "No sign or significance changes."]
