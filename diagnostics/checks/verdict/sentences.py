"""The verdict in plain words."""

from collections.abc import Sequence

import numpy as np

from diagnostics.checks.assumptions import normality, shape
from diagnostics.checks.dispersion import is_overdispersed
from diagnostics.checks.fragility import Finding
from diagnostics.checks.groups import InfluentialGroup
from diagnostics.common.columns import cell_text
from diagnostics.common.wording import agree, count, level, listing, number, p_clause, quoted, spelled
from diagnostics.fitting.effect_scale import EffectScale
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.group_deletion import groups_of, has_too_many
from diagnostics.fitting.sentences import error_notes
from diagnostics.model.coding import INTERCEPT

from .consequences import Consequence

_THIN_EVIDENCE = (
    "Nothing is wrong with {}: clean data with an effect this weak often tips as easily. The evidence is "
    "thin, so report the estimate with its interval, and do not rest a claim on p."
)
_SEPARATED = (
    "The effect may well be real and large, but the data cannot say how large. Report its direction, and do not rest a "
    "claim on its size."
)
_AGREED = "The other cases agree, and these would no longer stand out."
_MISTYPINGS = {
    "point": "The decimal point may have slipped.",
    "sign": "Its sign may be wrong.",
    "digits": "Two digits may be swapped.",
}
_MOST_NAMED = 4


def effect_of(coefficient: str) -> str:
    return "the intercept" if coefficient == INTERCEPT else f"the effect of {coefficient}"


def _subject(scale: EffectScale) -> str:
    return f"its {scale.noun}" if scale.family.ratio else "it"


def _who(fit: Fit, found: Consequence) -> str:
    """'Two of 45 cases, minister and conductor,'"""
    cases = fit.design.cases[found.positions]
    opening = f"{spelled(len(cases))} of {fit.n:,} cases"
    if len(cases) > _MOST_NAMED:
        return opening
    if fit.names.column is None:
        return f"{opening}, {agree(len(cases), 'number', 'numbers')} {listing(cases)},"
    return f"{opening}, {fit.names.listing(cases)},"


def leaning(fit: Fit, found: Consequence, alpha: float) -> str:
    before, after = (each.coefficients.loc[found.coefficient] for each in (fit, found.rest))
    who, effect, size = _who(fit, found), effect_of(found.coefficient), len(found.positions)
    opening, them, s = f"Yes. {who[0].upper()}{who[1:]}", agree(size, "that case", "them"), agree(size, "s", "")
    scale = fit.scale(found.coefficient)
    if found.separation:
        return f"{opening} alone keep{s} {effect} finite: {found.separation}."
    if found.kind == "lost":
        estimate = f"{_subject(scale)} is {scale.size(before.estimate)}"
        return f"{opening} alone decide{s} {effect}: {estimate}, and without {them} it cannot be estimated."
    if found.kind == "moves":
        if before.estimate * after.estimate < 0:
            deed = f"reverse{s} {effect}"
        elif after.estimate < 0 or before.estimate < 0:
            deed = f"{'weaken' if abs(before.estimate) < abs(after.estimate) else 'strengthen'}{s} {effect}"
        else:
            deed = f"hold{s} {effect} {'down' if before.estimate < after.estimate else 'up'}"
        old, new = (scale.size(row.estimate) for row in (before, after))
        return f"{opening} {deed}: {_subject(scale)} is {old} with {them} and {new} without."
    if found.kind == "blurs":
        return (
            f"{opening} blur{s} {effect}: {_subject(scale)} stays near {scale.size(after.estimate)}, but its "
            f"standard error is {number(before.std_error)} with {them} and {number(after.std_error)} without."
        )
    return (
        f"{opening} decide{s} whether {effect} is significant at {level(alpha)}: {p_clause(before.p_value)} with "
        f"{them}, and {p_clause(after.p_value)} without."
    )


def why_unusual(fit: Fit, found: Consequence, examined: Sequence[str], alpha: float, lead: str | None) -> str:
    size = len(found.positions)
    if found.separation:
        return _SEPARATED
    if found.kind == "lost":
        return "No other case can check it, so treat that figure as an anecdote."
    they, are = agree(size, "The case", "The cases"), agree(size, "is", "are")
    before, after = (each.coefficients.loc[list(examined)] for each in (fit, found.rest))
    old, new = before.p_value[found.coefficient], after.p_value[found.coefficient]
    parts = []
    if found.kind != "tips" and not np.isnan(new):
        if (old < alpha) != (new < alpha):
            turn = "stops being" if old < alpha else "becomes"
            parts.append(f"Without {agree(size, 'the case', 'them')}, the effect {turn} significant ({p_clause(new)}).")
        else:
            both = "with and without" if old < alpha else "neither with nor without"
            parts.append(f"The effect is significant {both} {agree(size, 'this case', 'these cases')}.")
            they = agree(size, "The case", "They")
    moved = (after.estimate - before.estimate).abs() > np.fmin(before.std_error, after.std_error)
    if others := [name for name in before.index[moved] if name != found.coefficient]:
        parts.append(f"{they} also {agree(size, 'moves', 'move')} {listing(others, 3)}.")
    subject = agree(size, "It", "They") if others else they
    if lead == "slip":
        parts.append("A value may have been recorded wrongly.")
    elif lead == "shape":
        parts.append(f"{subject} may not be at fault: the model seems to have the wrong shape.")
    elif not fit.family.has_normal_errors:
        parts.append(f"{subject} {are} more unusual than the model allows, but need not be wrong.")
    elif shape(found.rest)[1] > 1 and normality(found.rest).p_value < 0.01:
        parts.append("The other residuals have heavy tails too, so such cases may be natural in these data.")
    else:
        parts.append(
            f"{subject} {are} more unusual than chance allows, but need not be wrong: data with heavy tails has "
            "such cases."
        )
    return " ".join(parts)


def tipping(fit: Fit, found: Consequence, alpha: float) -> str:
    if found.separation:
        return f"Borderline. No case is clearly unusual, but the data are nearly separated: {found.separation}."
    before, after = (each.coefficients.loc[found.coefficient] for each in (fit, found.rest))
    state, turn = ("significant", "is not") if before.p_value < alpha else ("not significant", "is")
    scale = fit.scale(found.coefficient)
    size = (
        number(before.estimate) if not fit.family.ratio else f"with {_subject(scale)} of {scale.size(before.estimate)}"
    )
    return (
        f"Borderline. No unusual case drives the result. But {effect_of(found.coefficient)}, "
        f"{size}, is {state} ({p_clause(before.p_value)}), and without {_who(fit, found)} it "
        f"{turn} ({p_clause(after.p_value)})."
    )


def why_borderline(fit: Fit, found: Consequence) -> str:
    if found.separation:
        return _SEPARATED
    before, after = (each.coefficients.loc[found.coefficient] for each in (fit, found.rest))
    has_doubled = after.estimate * before.estimate > 2 * before.estimate**2
    if fit.family.has_normal_errors or not has_doubled or after.p_value < before.p_value:
        return _THIN_EVIDENCE.format(agree(len(found.positions), "this case", "these cases"))
    return (
        f"Without {agree(len(found.positions), 'it', 'them')} the data are nearly separated: the coefficient grows "
        f"from {number(before.estimate)} to {number(after.estimate)}, and its standard error grows faster. {_SEPARATED}"
    )


def steady(fit: Fit, coefficient: str, examined: Sequence[str], influential_group: InfluentialGroup | None) -> str:
    if fit.is_perfect:
        return "No. The fit is perfect: every case lies exactly on it, so any others would give the same."
    no = "No, but it depends on one group." if influential_group else "No."
    if len(examined) > 1:
        effects = "either effect" if len(examined) == 2 else f"any of the {len(examined)} effects"
        return f"{no} Among {count(fit.n, 'case')}, no unusual few were found that drive {effects}."
    scale, row = fit.scale(coefficient), fit.coefficients.loc[coefficient]
    interval = f"with a 95% interval of {scale.size(row.conf_low)} to {scale.size(row.conf_high)}"
    if np.isnan(row.std_error):
        interval = "but the standard errors that you chose are undefined for it"
    return (
        f"{no} Among {count(fit.n, 'case')}, no unusual few were found that drive {effect_of(coefficient)}: "
        f"{_subject(scale)} is {scale.size(row.estimate)}, {interval}."
    )


def what_was_checked(fit: Fit, harmless: Sequence[int]) -> str:
    if fit.is_perfect:
        return "Check whether the response was computed from the predictors."
    checked = (
        "We looked for outliers, alone or hiding each other, for cases that pull together, and for one or two that "
        "tip the significance."
    )
    if not harmless:
        return checked
    return (
        f"{checked} There {agree(len(harmless), 'is', 'are')} {count(len(harmless), 'outlier')} "
        f"({fit.names.listing(harmless, 3)}), but leaving {agree(len(harmless), 'it', 'them')} out changes little."
    )


def guarantee(finding: Finding) -> str:
    """Both sides: how many cases it is proven to take, and how many are known to be enough."""
    goal, least = finding.goal, finding.ruled_out + 1
    change = f"make {effect_of(goal.coefficient)} {'no longer significant' if goal.was_significant else 'significant'}"
    opening = f"To {change}, you would have to pick and drop"
    if finding.overturn is None:
        return f"{opening} at least {least:,} cases. That is proven." if least > 1 else ""
    enough = len(finding.overturn.cases)
    if enough == 1:
        return f"Dropping one case is enough to {change}."
    if least == 1:
        return f"Picking and dropping {enough:,} cases is enough to {change}. Fewer may do."
    if enough == least:
        return f"{opening} {count(enough, 'case')}. It is proven that no fewer do."
    return f"{opening} at least {least:,} cases, which is proven, and {enough:,} are enough."


def omissions(fit: Fit, names: Sequence[str], most: int, alpha: float) -> list[str]:
    if fit.is_perfect:
        return []
    examined = len(names)
    notes = list(error_notes(fit)) if fit.coefficients.std_error[list(names)].isna().any() else []
    if fit.n <= 2 * fit.p:
        notes.append(
            f"With {count(fit.n, 'case')} for {count(fit.p, 'coefficient')}, outliers that hide each other cannot be "
            "sought, so this answer is weak."
        )
    if (
        "dispersion" in fit.family.assumptions
        and fit.design.model.errors == "classical"
        and is_overdispersed(fit, alpha)
    ):
        notes.append(
            "The outcomes vary more than this model assumes, so its standard errors are too small. Choose HC3 errors."
        )
    if examined > most:
        notes.append(
            f"Outliers were tried on all {examined} effects, and the other checks on {most}. Choose an effect to have "
            "it checked in full."
        )
    return notes


def about_groups(fit: Fit, influential_group: InfluentialGroup | None) -> str:
    column = str(fit.design.model.group)
    names = groups_of(fit, column).names
    groups = count(len(names), "group")
    if len(names) == 1:
        return f"Every case in the fit has {column} = {names[0]}, so there are no groups to compare."
    if has_too_many(fit, column):
        return f"The {groups} by {column} are too many to leave out in turn, so they were not checked."
    if influential_group is None:
        return f"None of the {groups} by {column} carries a significant effect alone."
    before, after = (each.coefficients.loc[influential_group.coefficient] for each in (fit, influential_group.rest))
    scale = fit.scale(influential_group.coefficient)
    effect = effect_of(influential_group.coefficient) if not fit.family.ratio else scale.subject
    without = (
        "cannot be estimated"
        if np.isnan(after.estimate)
        else f"is {scale.size(after.estimate)} ({p_clause(after.p_value)})"
    )
    return (
        f"One of the {groups} by {column} carries the result: {effect} is "
        f"{scale.size(before.estimate)} ({p_clause(before.p_value)}), and without {influential_group.group} it "
        f"{without}."
    )


def typed(value: float) -> str:
    """A number as someone would have typed it, without rounding noise."""
    return cell_text(float(f"{value:.12g}"))


def swap_question(who: str, values: dict[str, float]) -> str:
    return f"For {who}, are {listing(f'{name} ({typed(value)})' for name, value in values.items())} swapped?"


def mistyping_question(who: str, column: str, old: float, new: float, kind: str) -> str:
    return f"For {who}, should {column} be {typed(new)}, not {typed(old)}? {_MISTYPINGS[kind]}"


def code_question(who: str, column: str, value: float) -> str:
    return f"For {who}, is {column} = {typed(value)} a code for a missing value?"


def curve_question(predictor: str, form: str | None) -> str:
    """With no form, it is about the square."""
    return (
        f"Is the effect of {predictor} curved? {f'Try {form} of it.' if form else 'Its square would help.'} {_AGREED}"
    )


def response_question(response: str, form: str) -> str:
    return f"Does {form} of {response} suit the model better? {_AGREED}"


def logs_question(response: str, predictors: int) -> str:
    return f"Do {response} and its {agree(predictors, 'predictor', 'predictors')} go together in logs? {_AGREED}"


def group_question(column: str, value: str, sharing: int, unusual: int, members: int, cases: int) -> str:
    who = f"{sharing} of the {unusual}" if sharing < unusual else "Both" if unusual == 2 else f"All {unusual}"
    return (
        f"Do they form a group of their own? {who} have {column} = {quoted(value)}, as only {members:,} of the "
        f"{cases:,} cases do."
    )
