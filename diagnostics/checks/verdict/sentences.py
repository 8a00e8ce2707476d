"""The verdict in plain words. Every figure comes from the table of checks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from diagnostics.checks import thresholds
from diagnostics.checks.effects.effect import MOST_LEVELS, Effect, Estimate, main_coefficients
from diagnostics.checks.fragility import both_sides, goal_for
from diagnostics.checks.independence import structure_of
from diagnostics.common.wording import agree, count, listing, number, p_clause, spelled
from diagnostics.fitting.aliasing import unidentified
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.sentences import error_notes
from diagnostics.model.coding import INTERCEPT

from .cases import unusual_cases
from .check import Check
from .outliers import cooks_d_by_case, gross_influence, outliers_of, still_unusual
from .remedy_sentences import period_of, rows_are, saving, some_cases

if TYPE_CHECKING:
    from .answer import Verdict

ANSWERS = {"leans": "Yes", "borderline": "Borderline", "steady": "No"}
_DEPENDENT_ERRORS = ("clustered", "serial")
_MOST_LISTED = 10
_FEW_ENOUGH = 5  # cases that are worth naming as a way to overturn a result


def effect_name(effect: Effect) -> str:
    """Return 'the effect of income', with whatever a reader needs in order to know which figure that is."""
    fit, name, contrast = effect.fit, effect.coefficient, effect.contrast
    outcome = f" on {fit.outcome}" if fit.is_yes_or_no else ""
    if name == INTERCEPT:
        return "the intercept"
    if contrast:
        start, end = contrast.text_of(contrast.start), contrast.text_of(contrast.end)
        step = f"{end} rather than {start}" if contrast.is_of_levels else f"from {start} to {end}"
        return f"the average effect of {contrast.column} ({step}){outcome}"
    label, where = fit.scale(name).plain_label, whose_effect(fit, name)
    if effect.is_curvature:
        return f"the curvature term {label}"
    noun = "the interaction" if len(effect.regressor.term) > 1 else "the effect of"
    subject = f"the {fit.family.ratio.lower()} of" if fit.family.ratio else noun
    return f"{subject} {label}{outcome.replace(' on ', ' for ', 1)}{f' where {where}' if where else ''}"


def whose_effect(fit: Fit, coefficient: str) -> str:
    """Return 'rank is AssocProf and age is 0', or nothing unless a larger term holds the coefficient's own."""
    own = {v.base for regressor in fit.design.regressors if regressor.name == coefficient for v in regressor.term}
    terms = ({v.base for v in term} for term in fit.design.model.terms)
    partners = {v for term in terms if own and own < term and coefficient not in unidentified(fit) for v in term - own}
    return listing(
        f"{v.column} is {fit.design.levels[v][0]}" if v.is_category else f"{v.name} is 0"
        for v in fit.design.model.variables
        if v in partners
    )


def lowered(text: str) -> str:
    return text[:1].lower() + text[1:]


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def headline(answer: "Verdict") -> str:
    """Return the answer, with the effect, and then its cause or whatever else matters."""
    if cause := unidentified(answer.fit).get(answer.coefficient):
        return f"No answer can be given: {answer.coefficient} cannot be estimated, because {cause}."
    first = opening(answer)
    if answer.grade == "leans" and answer.finding == "shape" and len(answer.effects) == 1:
        first = f"Yes, on this scale. {_with_and_without(answer)}"
    return " ".join(filter(None, [first, *_what_follows(answer), _gross_influence(answer)]))


def opening(answer: "Verdict") -> str:
    """Return the answer alone, which needs none of the slow checks."""
    word, size = ANSWERS[answer.grade], len(answer.effects)
    if answer.grade == "steady" and answer.fit.is_perfect:
        return "No. The fit is perfect: every case lies exactly on it, so any others would give the same."
    if size > 1:
        return _no_for_all(answer) if answer.grade == "steady" else _counted(answer)
    if answer.grade == "steady":
        return f"No. {capitalized(effect_name(answer.effect))} is {_with_interval(answer.effect)}."
    return f"{word}. {_with_and_without(answer)}"


def _no_for_all(answer: "Verdict") -> str:
    effect, judged = answer.results[0].effects[0], len(answer.results)
    name, size = effect_name(effect), _with_interval(effect)
    if judged == 1:
        return f"No, for the one significant effect. {capitalized(name)} is {size}."
    significant = "significant " * (judged < len(answer.effects))
    return f"No, for {_all(judged)} {significant}effects. The strongest, {name}, is {size}."


def _counted(answer: "Verdict") -> str:
    """Return 'Yes, for 1 of 15 effects: age', and the effect that fares worst."""
    if answer.grade == "leans":
        names = [effect.name for effect in answer.effects if unusual_cases(effect, answer.alpha)]
    else:
        names = [each.effect.name for each in answer.each if each.grade == "borderline"]
    size = len(answer.effects)
    which = f"{_all(size)} effects" if len(names) == size else f"{len(names)} of {size} effects: {listing(names, 3)}"
    return f"{ANSWERS[answer.grade]}, for {which}. {_with_and_without(answer)}"


def _all(size: int) -> str:
    return "both" if size == 2 else f"all {size}"


def _with_interval(effect: Effect) -> str:
    own = effect.estimate
    if math.isnan(own.p_value):
        return effect.size(own.estimate)
    interval = f"95% interval {effect.size(own.conf_low)} to {effect.size(own.conf_high)}"
    return f"{effect.size(own.estimate)} ({interval}, {p_clause(own.p_value)})"


def with_p(effect: Effect, value: Estimate) -> str:
    return effect.size(value.estimate) + ("" if math.isnan(value.p_value) else f" ({p_clause(value.p_value)})")


def _with_and_without(answer: "Verdict") -> str:
    effect, found, alpha = answer.effect, answer.omission, answer.alpha
    assert found is not None
    before, after, name = effect.estimate, found.estimate, effect_name(effect)
    who = some_cases(answer.fit, answer.fit.design.cases[found.positions])
    if len(found.positions) == 1 and found.positions[0] in gross_influence(answer.fit)[:1]:
        who += f" (Cook's D = {number(cooks_d_by_case(answer.fit).max(), 2)})"
    if found.change == "lost":
        why = f": {found.separation.partition(', ')[2] or found.separation}" if found.separation else ""
        return f"{capitalized(name)} is {effect.size(before.estimate)}, and without {who} it cannot be estimated{why}."
    if found.change == "widens":
        return f"Without {who}, {name} is {effect.size(after.estimate)}, with a standard error {_times(before, after)}."
    if before.conclusion(alpha) and before.conclusion(alpha) == after.conclusion(alpha):
        sizes = f"{effect.size(after.estimate)} instead of {effect.size(before.estimate)}"
        return f"Without {who}, {name} is {sizes}, and significant either way."
    return f"Without {who}, {name} is {with_p(effect, after)} instead of {with_p(effect, before)}."


def _times(before: Estimate, after: Estimate) -> str:
    return f"{number(after.std_error / before.std_error, 2)} times as large"


def _what_follows(answer: "Verdict") -> Iterator[str]:
    if answer.fit.is_perfect:
        yield "Was the response computed from the predictors?" * (answer.grade == "steady")
        return
    told = told_rows(answer)
    if answer.grade == "leans":
        yield _cause(answer)
    elif not told:
        is_one = len(answer.results) == 1
        steady = f"No other check changes {'that' if is_one else 'any of them'}."
        yield _why_borderline(answer) if answer.grade == "borderline" else steady
    is_named = answer.grade != "steady" or answer.effect is answer.results[0].effects[0]
    for place, check in enumerate(told):
        text = _in_headline(answer, check, "it" if is_named or place else effect_name(answer.effect))
        yield text if place else f"{'But' if answer.grade == 'steady' else 'Also,'} {lowered(text)}"


def _in_headline(answer: "Verdict", check: Check, subject: str) -> str:
    structure = structure_of(answer.fit)
    if structure is None or check.kind not in _DEPENDENT_ERRORS:
        return consequence(answer.effect, check, answer.alpha, subject)
    if check.change == "drifts":
        return check.note
    allowing = replace(check, choice=f"{capitalized(rows_are(answer.fit, structure))}, and allowing for that")
    drift = check.note * (check.kind == "serial")
    return f"{consequence(answer.effect, allowing, answer.alpha, subject)} {drift}".strip()


def told_rows(answer: "Verdict") -> list[Check]:
    """Return the checks that the headline tells of, beside the cases.

    The first is the one that the advice is about. Rows that are not independent are never left to the table alone.
    """
    mattering = [check for check in answer.rows if check.matters and check.kind != "cases"]
    mattering.sort(key=lambda check: (check.kind == "slip", check not in answer.advised and check.change != "drifts"))
    # Outliers in consecutive rows make neighbours alike, and a Yes on a series has already named a period.
    is_series = (structure := structure_of(answer.fit)) is not None and structure.is_series
    kinds = [
        "clustered",
        *["serial"] * (answer.finding != "cases"),
        "trend",
        *["group"] * (answer.grade != "leans" or not is_series),
    ]
    dependent = [
        row for row in mattering if row.kind in kinds and (row.kind in _DEPENDENT_ERRORS or row.change != "widens")
    ]
    told = list(dict.fromkeys(dependent if answer.grade == "leans" else [*mattering[:1], *dependent]))
    is_long = answer.grade == "leans" or (told and told[0].kind == "serial" and told[0].note)
    return told[: 1 if is_long else 2]


def _why_borderline(answer: "Verdict") -> str:
    fit, found, size = answer.fit, answer.omission, len(answer.cases)
    assert found is not None
    if fit.deletion.leverage[found.positions].max() > max(3 * fit.p / fit.n, thresholds.HIGH_LEVERAGE):
        opening = agree(size, "This case is not an outlier, but has", "They are not outliers, but one has")
        return f"{opening} high leverage."
    return "No outlier is needed for that, so the evidence is weak."


def consequence(effect: Effect, check: Check, alpha: float, subject: str = "it") -> str:
    """Return what a check does to the effect, as a sentence."""
    before, after = effect.estimate, check.estimate
    choice = check.choice + ", which asks a different question" * check.is_other_question
    if check.change == "fits":
        return f"{choice}, {saving(check.saving)}."
    if check.change == "lost":
        return f"{choice}, {subject} cannot be estimated."
    if math.isnan(after.estimate) or check.change == "drifts":
        return check.note
    if check.change == "widens":
        owner = "its standard error" if subject == "it" else f"the standard error of {subject}"
        return f"{choice}, {owner} is {_times(before, after)} ({p_clause(after.p_value)})."
    turn = "is significant" if after.p_value < alpha else "is no longer significant"
    if check.change == "tips":
        return f"{choice}, {subject} {turn} ({p_clause(after.p_value)})."
    instead = "" if subject == "it" else f" instead of {effect.size(before.estimate)}"
    return f"{choice}, {subject} is {with_p(effect, after)}{instead}."


def _cause(answer: "Verdict") -> str:
    found, size = answer.omission, len(answer.cases)
    assert found is not None
    they_are, them = (
        agree(size, "This case is", "These cases are" if period_of(answer.fit, answer.cases) else "They are"),
        agree(size, "it", "them"),
    )
    if found.change == "lost":
        return "The data give its direction, and not its size." if found.separation else "No other case can confirm it."
    if answer.finding == "spread":
        return f"{they_are} the end of a long tail of residuals, so dropping {them} would only bring up the next."
    if answer.finding != "cases" and (check := answer.row("shape" if answer.finding == "shape" else "category")):
        better = check.remedy.refit if check.remedy else None
        still = answer.fit.design.cases[still_unusual(better, found.positions)].tolist() if better else []
        if len(still):
            who = answer.fit.names.listing(still) if len(still) <= 3 else f"{len(still):,} of them"
            return f"{check.choice}, only {who} still {agree(len(still), 'stands', 'stand')} out."
        return f"{they_are} ordinary {lowered(check.choice)}."
    if size > 2 and answer.cases[-1] - answer.cases[0] == size - 1 and not period_of(answer.fit, answer.cases):
        return f"They are outliers in consecutive rows, {answer.cases[0]:,} to {answer.cases[-1]:,}."
    if set(found.positions.tolist()) <= set(outliers_of(answer.fit).tolist()):
        return f"{they_are} {agree(size, 'an outlier', 'outliers')}, but need not be wrong."
    return f"{they_are} unusually influential, but need not be wrong."


def _gross_influence(answer: "Verdict") -> str:
    """Return a sentence on a Cook's D over 1, which is in the headline whatever else is found."""
    fit, gross = answer.fit, gross_influence(answer.fit)
    if not len(gross) or answer.cases == [fit.design.cases[gross[0]]]:
        return ""
    who, distance = fit.names.one(int(fit.design.cases[gross[0]])), cooks_d_by_case(fit)[gross[0]]
    return f"Cook's D is {number(distance, 2)} for {who}."


def to_check(answer: "Verdict") -> str:
    if not (cases := answer.ranked_to_check):
        return ""
    rows = f"{capitalized(spelled(len(cases)))} {agree(len(cases), 'row is', 'rows are')}"
    return f"{rows} worth checking against the source: {answer.fit.names.listing(cases, _MOST_LISTED)}."


def few_would_do(answer: "Verdict") -> str:
    """Return a sentence on a handful of cases, of any kind, that would change the significance of a steady result."""
    fit, effect = answer.fit, answer.effect
    if answer.finding != "none" or fit.is_perfect or effect.contrast or math.isnan(effect.estimate.p_value):
        return ""
    goal = goal_for(fit, effect.coefficient, "significance", answer.alpha)
    if (found := both_sides(fit, goal).overturn) is None or len(found.cases) > _FEW_ENOUGH:
        return ""
    change = f"make {effect_name(effect)} {'no longer significant' if goal.was_significant else 'significant'}"
    who = fit.names.listing(found.cases, _FEW_ENOUGH)
    return f"Picking and dropping {count(len(found.cases), 'ordinary case')} would {change}: {who}."


def limitations(answer: "Verdict") -> list[str]:
    """Return what the verdict could not check, or what no model here allows for."""
    fit, judged = answer.fit, len(answer.effects)
    if fit.is_perfect:
        return []
    notes = list(error_notes(fit)) if math.isnan(answer.effect.estimate.std_error) else []
    if fit.n <= 2 * fit.p:
        notes.append(
            f"With {count(fit.n, 'case')} for {count(fit.p, 'coefficient')}, outliers that mask each other cannot be "
            "found, so this answer is weak."
        )
    if not answer.is_chosen:
        large = {variable.column for variable, levels in fit.design.levels.items() if len(levels) > MOST_LEVELS}
        if unjudged := sorted(large - {v.column for each in answer.effects for v in each.regressor.term}):
            notes.append(
                f"The single levels of {listing(unjudged, 3)} were not judged. Any can be chosen as the effect."
            )
        if judged < len(main_coefficients(fit)):
            notes.append(f"Only the {judged} strongest effects were judged. Any other can be chosen as the effect.")
    return notes
