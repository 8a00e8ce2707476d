"""Paragraphs for a thesis: what was fitted, what the diagnostics showed, what was done, and what that changed."""

import re
from collections.abc import Iterator

import numpy as np

from diagnostics.analysis.state import Analysis
from diagnostics.analysis.view import View
from diagnostics.checks.effects.linear import plain
from diagnostics.checks.robust.methods import METHODS
from diagnostics.checks.verdict import Verdict, verdict_on
from diagnostics.checks.verdict.sentences import capitalized, consequence, effect_name, lowered
from diagnostics.common.wording import count, listing, p_clause, proportion, spelled
from diagnostics.display.pairs import Pair, correcting_pair, dropping_pair
from diagnostics.fitting.aliasing import unidentified

from . import disclosures, screening
from .changes import alterations, errors_used, fits_shown, reversed_clauses
from .choices import advice_reasons, history_finding, other_models
from .whole_model import blocks_finding

_MOST_NAMED = 4


def model_paragraph(analysis: Analysis) -> str:
    """Return what was fitted, to which rows, with which standard errors, and why."""
    fit, model, blocks = analysis.original, analysis.fit.design.model, len(analysis.steps)
    sentences = [
        f"We fitted a {disclosures.model_in_words(analysis)} ({fit.family.method}, n = {fit.summary.n:,}).",
        f"The predictors entered in {spelled(blocks)} blocks, all fitted to the same cases." * (blocks > 1),
        *disclosures.preparations(analysis),
        disclosures.about_rows(model),
        errors_used(model) or "Standard errors are classical.",
        *advice_reasons(analysis),
        other_models(analysis),
    ]
    return " ".join(filter(None, sentences))


def results_paragraph(analysis: Analysis) -> str:
    """Return how much the final fit explains, block by block."""
    text = blocks_finding(analysis.block_refits)
    return f"{capitalized(alterations(analysis))}, {lowered(text)}" if text and analysis.is_altered else text


def diagnostics_paragraph(analysis: Analysis) -> str:
    """Return the full model's unusual cases, its assumptions, and what was done about them, each on its own line.

    The figures are of the data as uploaded, since those are what led to any change.
    """
    fit, alpha = analysis.original, analysis.cutoffs.alpha
    answer = verdict_on(fit, analysis.effect_in(fit), alpha)
    model = "full model" if len(analysis.steps) > 1 else "model"
    we = "Before changing the data, we" if analysis.is_altered else "We"
    cases, tests = ["The fit was perfect, so there were no residuals to examine."], []
    if not fit.is_perfect:
        opening = f"{we} examined the {model} for unusual cases and violated assumptions."
        cases = [opening, *screening.unusual_cases(View(fit, fit, (), analysis.cutoffs))]
        tests = [each.text for each in screening.assumption_tests(fit, alpha)]
    done = [*_checks(answer, analysis.is_altered), history_finding(analysis, answer), *_actions(analysis, answer)]
    parts = (" ".join(filter(None, each)) for each in (cases, [screening.collinearity_figures(fit), *tests], done))
    return "\n".join(" ".join(part.split("\n")) for part in parts if part)


def _actions(analysis: Analysis, answer: Verdict) -> list[str]:
    fit, names, sentences = analysis.original, analysis.names, list[str]()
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
    return [*sentences, *_tests_that_differ(analysis), ending]


def _tests_that_differ(analysis: Analysis) -> Iterator[str]:
    """Yield the tests of assumptions whose result in the final fit is not the one already given."""
    if analysis.is_altered and not analysis.refit.is_perfect:
        before, after = (
            screening.assumption_tests(each, analysis.cutoffs.alpha) for each in (analysis.original, analysis.refit)
        )
        violated = {each.assumption for each in before if each.is_violated}
        changed = (each.text for each in after if each.is_violated != (each.assumption in violated))
        yield from (f"In the final fit, {re.sub('^(The|A) ', lambda word: word[0].lower(), text)}" for text in changed)


def _checks(answer: Verdict, is_altered: bool) -> list[str]:
    if cause := unidentified(answer.fit).get(answer.coefficient):
        return [f"{capitalized(effect_name(answer.effect))} could not be estimated or checked, because {cause}."]
    # The report's first page has the same checks of the final fit, with other figures.
    opening = "Still before any change, refitting" if is_altered else "Refitting"
    return [f"{opening} without small sets of unusual cases {_found(answer)}.", *_other_checks(answer)]


def _other_checks(answer: Verdict) -> list[str]:
    """Return what each check that matters does, or that none does. A guessed correction is no part of a method."""
    rows = [row for row in answer.rows if row.kind not in ("stands", "cases", "slip")]
    name = effect_name(answer.effect)
    if mattering := [row for row in rows if row.matters]:
        return [consequence(answer.effect, row, answer.alpha, name) for row in mattering]
    made = [lowered(row.choice) for row in rows if not np.isnan(row.estimate.estimate)]
    return [f"{capitalized(name)} was much the same {listing(made)}."] if made else []


def _found(answer: Verdict) -> str:
    effect, cases, found = effect_name(answer.effect), count(len(answer.cases), "case"), answer.omission
    if answer.grade == "leans":
        return f"showed that {effect} depends on {cases}"
    if found is None or answer.grade == "steady":
        return f"did not materially change {effect if len(answer.effects) == 1 else 'any effect'}"
    if found.separation:
        return f"gave a borderline result: the data would be separated without {cases}"
    what = "significance" if found.change == "tips" else "size or the significance"
    return f"gave a borderline result: omitting {cases} would change the {what} of {effect}"


def _consequences(pair: Pair, coefficient: str) -> list[str]:
    """Return sentences on how the verdict's coefficient moved, and on every sign or significance that changed."""
    row, scale = next((row for row in pair.rows if row.name == coefficient), None), pair.scale(coefficient)

    def described(side: str) -> str:
        estimate, error, p = (getattr(row, f"{name}_{side}") for name in ("estimate", "std_error", "p_value"))
        precision = "" if scale.is_logarithmic or np.isnan(error) else f"SE {scale.size(error)}, "
        return scale.size(estimate) + ("" if np.isnan(p) else f" ({precision}{p_clause(p)})")

    subject = scale.subject
    moved = f"After that, {subject} cannot be compared."
    if row and row.comparable:
        moved = f"That moved {subject} from {described('before')} to {described('after')}."
    turns = reversed_clauses(pair, len(pair.rows))
    shares = [proportion(plain(fit).summary.r_squared) for fit in (pair.before, pair.after)]
    explained = f"R² went from {' to '.join(shares)}." * pair.before.family.estimates_dispersion
    return [moved, explained, f"As a result, {turns}." if turns else "No sign or significance changed."]
