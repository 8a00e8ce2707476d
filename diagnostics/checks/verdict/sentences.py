"""The verdict in plain words."""

from collections.abc import Sequence

import numpy as np

from diagnostics.checks.fragility import Finding
from diagnostics.checks.groups import InfluentialGroup, MissingCategory
from diagnostics.common.wording import agree, count, level, listing, number, p_clause, percent, spelled
from diagnostics.fitting.effect_scale import EffectScale
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.group_deletion import groups_of, has_too_many
from diagnostics.fitting.sentences import error_notes
from diagnostics.model.coding import INTERCEPT

from .consequences import Consequence
from .rows_to_check import RowToCheck, cooks_d_by_case

_HIGH_LEVERAGE = 0.2  # Huber's rule of thumb
_THIN_EVIDENCE = (
    "Clean data with an effect this weak often tips as easily. The evidence is thin, so report the estimate with its "
    "interval, and do not rest a claim on p."
)
_THIN_BUT_FAR = (
    "A case so far out has much say, even where it does not contradict the others. Ask whether it belongs with them, "
    "and report the estimate with its interval, with and without it."
)
_SEPARATED = (
    "The effect may well be real and large, but the data cannot say how large. Report its direction, and do not rest a "
    "claim on its size."
)
NOISES = {
    "yes or no": "The response is a yes or no, which a straight line with even noise cannot describe",
    "overdispersed": "The outcomes vary more than this model assumes, so its intervals are too narrow",
    "zeros": "Zeros are far more common than even this model allows, so some cases may never have any",
    "unequal": "Some cases scatter much more than others, so the intervals cannot be trusted",
    "skewed": "It is skewed, with a long tail on one side, and least squares gives that tail much weight",
    "heavy": "It has heavy tails, and least squares gives the cases in them much weight",
}
_MOST_NAMED = 4
_MOST_LISTED = 10
_FEW_ENOUGH = 5  # cases that are worth naming as a way to overturn a result


def effect_of(fit: Fit, coefficient: str) -> str:
    """With which answer is yes, and whose effect it is if it lies inside an interaction."""
    if coefficient == INTERCEPT:
        return "the intercept"
    name = coefficient if fit.family.ratio else fit.scale(coefficient).plain_label
    outcome = f" on {fit.outcome}" if fit.is_yes_or_no else ""
    where = whose_effect(fit, coefficient)
    return f"the effect of {name}{outcome}{f' where {where}' if where else ''}"


def whose_effect(fit: Fit, coefficient: str) -> str:
    """'rank is AssocProf and age is 0'. Empty unless a larger term holds the coefficient's own."""
    own = {v.base for regressor in fit.design.regressors if regressor.name == coefficient for v in regressor.term}
    terms = ({v.base for v in term} for term in fit.design.model.terms)
    partners = {v for term in terms if own and own < term for v in term - own}
    return listing(
        f"{v.column} is {fit.design.levels[v][0]}" if v.is_category else f"{v.name} is 0"
        for v in fit.design.model.variables
        if v in partners
    )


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
    who, effect, size = _who(fit, found), effect_of(fit, found.coefficient), len(found.positions)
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
            way = "down" if before.estimate < after.estimate else "up"
            is_long = fit.is_yes_or_no or whose_effect(fit, found.coefficient)
            deed = f"hold{s} {way} {effect}" if is_long else f"hold{s} {effect} {way}"
        old, new = (scale.size(row.estimate) for row in (before, after))
        return f"{opening} {deed}: {_subject(scale)} is {old} with {them} and {new} without."
    if found.kind == "blurs":
        return (
            f"{opening} blur{s} {effect}: {_subject(scale)} stays near {scale.size(after.estimate)}, but its "
            f"standard error is {number(before.std_error / after.std_error, 2)} times as large with {them} as without."
        )
    return (
        f"{opening} decide{s} whether {effect} is significant at {level(alpha)}: {p_clause(before.p_value)} with "
        f"{them}, and {p_clause(after.p_value)} without."
    )


def why_unusual(fit: Fit, found: Consequence, examined: Sequence[str], alpha: float, has_slip: bool) -> str:
    size = len(found.positions)
    if found.separation:
        return _SEPARATED
    if found.kind == "lost":
        return "No other case can check it, so treat that figure as an anecdote."
    they, are = agree(size, "It", "They"), agree(size, "is", "are")
    before, after = (each.coefficients.loc[list(examined)] for each in (fit, found.rest))
    parts = [_what_changes(fit, found, alpha)]
    moved = (after.estimate - before.estimate).abs() > np.fmin(before.std_error, after.std_error)
    subject = agree(size, "The case", "The cases")
    if others := [name for name in before.index[moved] if name != found.coefficient]:
        parts.append(f"{subject} also {agree(size, 'moves', 'move')} {listing(others, 3)}.")
        subject = they
    cases = fit.design.cases[found.positions]
    if size > 2 and np.ptp(cases) == size - 1:
        parts.append(f"{subject} are consecutive rows, cases {cases[0]:,} to {cases[-1]:,}: ask what changed there.")
    elif has_slip:
        parts.append("A value may have been recorded wrongly.")
    elif found.is_far_out:
        parts.append(f"{subject} {agree(size, 'lies', 'lie')} far from the rest, which cannot bear the effect out.")
    else:
        parts.append(f"{subject} {are} more unusual than the others' own scatter allows, but need not be wrong.")
    return " ".join(filter(None, parts))


def _what_changes(fit: Fit, found: Consequence, alpha: float) -> str:
    before, after = (each.coefficients.loc[found.coefficient] for each in (fit, found.rest))
    them = agree(len(found.positions), "the case", "them")
    if found.kind == "tips":
        return "The conclusion changes, though the size changes little."
    if np.isnan(after.p_value):
        return ""
    if (before.p_value < alpha) != (after.p_value < alpha):
        turn = "stops being" if before.p_value < alpha else "becomes"
        return f"The conclusion changes: without {them}, the effect {turn} significant ({p_clause(after.p_value)})."
    if before.estimate * after.estimate < 0:
        return f"The conclusion changes: without {them}, the effect is significant the other way."
    return f"The size changes, but not the conclusion: the effect is significant with and without {them}."


def wrong_shape(fit: Fit, change: str, still_unusual: Sequence[int]) -> str:
    text = f"Mend the model first. It has the wrong shape, and fits clearly better if you {change}."
    if still_unusual:
        text += (
            f" Even then, {fit.names.listing(still_unusual, 3)} {agree(len(still_unusual), 'stands', 'stand')} apart."
        )
    return text


def unmended_shape(curved: Sequence[str]) -> str:
    along = listing(curved, 3) if curved else "its own predictions"
    return (
        f"Look at the model's shape. Its misses follow a pattern along {along}, which no log or square clearly mends."
    )


def no_cases_so_far(fit: Fit, examined: Sequence[str]) -> str:
    effect = effect_of(fit, examined[0]) if len(examined) == 1 else "the result"
    return f"No unusual few were found that drive {effect}, but that holds only for the model as it stands."


def not_the_cases(fit: Fit, found: Consequence, finding: str, are_still_unusual: bool) -> str:
    """The answer about cases, where something else comes first."""
    who, size = _who(fit, found), len(found.positions)
    change = f"{who[0].upper()}{who[1:]} {agree(size, 'changes', 'change')} {effect_of(fit, found.coefficient)}"
    if finding == "spread":
        them = agree(size, "it", "them")
        return f"{change}. But such noise has such cases, and dropping {them} would only bring up the next."
    if are_still_unusual:
        return f"{change} as the model stands. Drop nothing yet: ask again once the model is mended."
    return f"{change} as the model stands, but the fault may well be the model's. Drop nothing yet."


def noisy(noise: str) -> str:
    return f"Allow for the noise first. {NOISES[noise]}."


def split_by(missing: MissingCategory) -> str:
    return (
        f"Allow for a grouping first. The data are split by {missing.column}, which is not in the model, and which "
        f"explains {percent(missing.share)} of what the model leaves unexplained."
    )


def but_check(fit: Fit, rows: Sequence[RowToCheck]) -> str:
    who = fit.names.listing([row.case for row in rows], 2)
    return f" But {who} {agree(len(rows), 'deserves', 'deserve')} a check." if rows else ""


def to_check(fit: Fit, rows: Sequence[RowToCheck]) -> str:
    if not rows:
        return ""
    text = f"Check {fit.names.listing([row.case for row in rows], _MOST_LISTED)} against the source."
    distances = cooks_d_by_case(fit)
    if distances.max() > 1:
        who = fit.names.one(int(fit.design.cases[distances.argmax()]))
        text += f" The most influential is {who}, with a Cook's D of {number(distances.max())}."
    return text


def borderline(fit: Fit, found: Consequence, alpha: float) -> str:
    if not found.separation and (far := _far_out(fit, found)):
        who = f"{fit.names.listing(far)} {agree(len(far), 'lies', 'lie')}"
        return f"Borderline, and {who} far from the rest on the predictors. As it stands, {tipping(fit, found, alpha)}"
    opening = "No case is clearly unusual, but" if found.separation else "No unusual case drives the result. But"
    return f"Borderline. {opening} {tipping(fit, found, alpha)}"


def _far_out(fit: Fit, found: Consequence) -> list[int]:
    """Tipping cases that fit well enough, but whose leverage no reader would call ordinary."""
    is_far = fit.deletion.leverage[found.positions] > max(3 * fit.p / fit.n, _HIGH_LEVERAGE)
    return fit.design.cases[found.positions[is_far]].tolist()


def tipping(fit: Fit, found: Consequence, alpha: float) -> str:
    """The end of a sentence."""
    if found.separation:
        return f"the data are nearly separated: {found.separation}."
    before, after = (each.coefficients.loc[found.coefficient] for each in (fit, found.rest))
    state, turn = ("significant", "is not") if before.p_value < alpha else ("not significant", "is")
    scale = fit.scale(found.coefficient)
    size = (
        scale.size(before.estimate)
        if not fit.family.ratio
        else f"with {_subject(scale)} of {scale.size(before.estimate)}"
    )
    return (
        f"{effect_of(fit, found.coefficient)}, "
        f"{size}, is {state} ({p_clause(before.p_value)}), and without {_who(fit, found)} it "
        f"{turn} ({p_clause(after.p_value)})."
    )


def why_borderline(fit: Fit, found: Consequence) -> str:
    if found.separation:
        return _SEPARATED
    before, after = (each.coefficients.loc[found.coefficient] for each in (fit, found.rest))
    has_doubled = after.estimate * before.estimate > 2 * before.estimate**2
    if fit.family.has_normal_errors or not has_doubled or after.p_value < before.p_value:
        return _THIN_BUT_FAR if _far_out(fit, found) else _THIN_EVIDENCE
    return (
        f"Without {agree(len(found.positions), 'it', 'them')} the data are nearly separated: the coefficient grows "
        f"from {number(before.estimate)} to {number(after.estimate)}, and its standard error grows faster. {_SEPARATED}"
    )


def steady(fit: Fit, coefficient: str, examined: Sequence[str]) -> str:
    if fit.is_perfect:
        return "No. The fit is perfect: every case lies exactly on it, so any others would give the same."
    if len(examined) > 1:
        outcome = f" on {fit.outcome}" if fit.is_yes_or_no else ""
        effects = "either effect" if len(examined) == 2 else f"any of the {len(examined)} effects"
        return f"No. Among {count(fit.n, 'case')}, no unusual few were found that drive {effects}{outcome}."
    scale, row = fit.scale(coefficient), fit.coefficients.loc[coefficient]
    interval = f"with a 95% interval of {scale.size(row.conf_low)} to {scale.size(row.conf_high)}"
    if np.isnan(row.std_error):
        interval = "but the standard errors that you chose are undefined for it"
    return (
        f"No. Among {count(fit.n, 'case')}, no unusual few were found that drive {effect_of(fit, coefficient)}: "
        f"{_subject(scale)} is {scale.size(row.estimate)}, {interval}."
    )


def what_was_checked(fit: Fit, harmless: Sequence[int]) -> str:
    if fit.is_perfect:
        return "Check whether the response was computed from the predictors."
    checked = (
        "We looked for outliers, alone or hiding each other, for cases that pull together or tip the significance, "
        "for a better scale or a curve, and for uneven noise."
    )
    if not harmless:
        return checked
    return (
        f"{checked} There {agree(len(harmless), 'is', 'are')} {count(len(harmless), 'outlier')} "
        f"({fit.names.listing(harmless, 3)}), but leaving {agree(len(harmless), 'it', 'them')} out changes little."
    )


def few_would_do(fit: Fit, finding: Finding) -> str:
    """Nothing, unless so few cases change the significance that they can be named."""
    if finding.overturn is None or len(finding.overturn.cases) > _FEW_ENOUGH:
        return ""
    goal, cases = finding.goal, finding.overturn.cases
    change = (
        f"make {effect_of(fit, goal.coefficient)} {'no longer significant' if goal.was_significant else 'significant'}"
    )
    return f"Picking and dropping {count(len(cases), 'case')} would {change}: {fit.names.listing(cases, _FEW_ENOUGH)}."


def omissions(fit: Fit, names: Sequence[str], most: int, is_whole: bool) -> list[str]:
    if fit.is_perfect:
        return []
    examined = len(names)
    notes = list(error_notes(fit)) if fit.coefficients.std_error[list(names)].isna().any() else []
    if fit.n <= 2 * fit.p:
        notes.append(
            f"With {count(fit.n, 'case')} for {count(fit.p, 'coefficient')}, outliers that hide each other cannot be "
            "sought, so this answer is weak."
        )
    if is_whole and (levels := [name for name in fit.slopes if name not in names and fit.regressor(name).indicators]):
        columns = dict.fromkeys(v.column for name in levels for v in fit.regressor(name).term if v.is_category)
        notes.append(
            f"The single levels of {listing(columns, 3)} were not judged. Choose one as the effect to have it checked."
        )
    if examined > most:
        notes.append(
            f"Outliers were tried on all {examined} effects, and the other checks on {most}. Choose an effect to have "
            "it checked in full."
        )
    return notes


def about_groups(fit: Fit, column: str, influential_group: InfluentialGroup | None) -> str:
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
    effect = effect_of(fit, influential_group.coefficient) if not fit.family.ratio else scale.subject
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
