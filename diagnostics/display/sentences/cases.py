"""Sentences about the model, and about the cases that stand out."""

from collections.abc import Iterable

import numpy as np
from scipy import special

from diagnostics.analysis.view import NOTABLE_MEASURES, View
from diagnostics.checks.assumptions import unweighted_leverage
from diagnostics.checks.cutoffs import FLAGGED_MEASURES, beyond, outlier_test_at
from diagnostics.checks.dispersion import is_binary
from diagnostics.checks.partial import candidates
from diagnostics.common.arrays import largest
from diagnostics.common.columns import shown_text
from diagnostics.common.wording import agree, count, level, listing, number, p_clause, percent, reading_of, shortened
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.measures import MEASURES
from diagnostics.model.coding import INTERCEPT
from diagnostics.model.expressions import written

from .whole_model import explained

NO_RESIDUALS = "The fit is perfect, so there are no residuals to examine."
ASK_WHY = "A flag is a reason to ask why a case is unusual, not a reason to delete it."
NO_OUTLIER_TEST = (
    "The Bonferroni outlier test needs normal errors, which this kind of model does not have. The verdict tests for "
    "outliers with the model's own distribution."
)
ONE_STEP = "In this kind of model the measures take one step from the fit, and can understate. Only a refit is exact."
_MOST_TERMS = 12
_MOST_OTHERS = 4  # columns outside the model that a case's card shows


def equation(fit: Fit) -> str:
    estimates = fit.coefficients.estimate.dropna()
    terms = [
        f"{'−' if value < 0 else '+'} {number(abs(value))}{'' if name == INTERCEPT else f' × {name}'}"
        for name, value in estimates.head(_MOST_TERMS).items()
    ]
    if len(estimates) > _MOST_TERMS:
        terms.append("+ …")
    terms += [f"+ {written(offset, str)}" for offset in fit.design.model.offsets]
    terms[0] = terms[0].replace(" ", "", 1).removeprefix("+")
    return f"{fit.linear_scale} = {' '.join(terms)}"


def model_finding(fit: Fit) -> str:
    model, summary = fit.design.model, fit.summary
    if not model.terms:
        return f"With no predictor, the model is just the mean of {model.response.name}."
    is_typical = fit.family.estimates_dispersion and not model.weights
    error = f", with a typical error of {number(summary.sigma)}" if is_typical else ""
    return (
        f"The model explains {percent(summary.r_squared)} of {explained(fit)} across {count(summary.n, 'case')}{error}."
    )


def flagged_names(view: View, measure: str, most: int = 4) -> str:
    cases = view.ranked(measure)[:most]
    return listing(view.fit.names.each(cases), most, int(view.flagged(measure).sum()))


def measure_finding(view: View, measure: str) -> str:
    """Who passes the cutoff, and under which rule."""
    cutoff, rule = view.cutoff(measure), view.cutoffs.rule(measure)
    names = flagged_names(view, measure)
    if np.isnan(view.fit.measure("dffits" if measure in ("dfbetas", "covratio") else measure)).all():
        return "It is undefined for this fit."
    if np.isnan(cutoff):
        return "This rule set has no cutoff for it."
    if measure == "leverage" and not view.can_flag(measure):
        return f"The cutoff ({rule}) reaches 1, the most that leverage can be, so it can flag nothing."
    if measure == "mahalanobis" and not view.can_flag(measure):
        return f"Among so few cases, no distance can reach the cutoff ({rule})."
    return f"Flagged ({rule}): {names}." if names else f"No case is flagged ({rule})."


def coefficient_finding(view: View, coefficient: str) -> str:
    sizes = np.abs(view.fit.changes([coefficient], scaled=True)[:, 0])
    positions = np.flatnonzero(beyond(sizes, view.cutoff("dfbetas")) | view.fit.deletion.has_leverage_one)
    top = positions[largest(np.nan_to_num(sizes[positions], nan=np.inf), 4)]
    names = listing(view.fit.names.each(view.fit.design.cases[top]), 4, len(positions))
    return f"Flagged: {names}." if names else "No case is flagged."


def chance_text(expected: float) -> str:
    return f"{round(float(f'{expected:.2g}')):,}" if expected >= 0.5 else "0"


def _flag_count(view: View, is_dependent: bool) -> str:
    """Return how many cases are flagged. The count that chance gives would reassure, so it is left out under a Yes."""
    flagged = int(view.is_notable.sum())
    who = f"{flagged:,} of {view.fit.n:,} cases {agree(flagged, 'is', 'are')}" if flagged else "No case is"
    if is_dependent:
        result = "original result" if view.dropped and view.fit is view.full else "result"
        return f"{who} flagged, {'and' if flagged else 'yet'} the {result} depends on a few cases."
    usual = "Any data gets some flags"
    if view.fit.family.has_normal_errors:
        amount = chance_text(view.by_chance(*NOTABLE_MEASURES))
        usual = f"Clean data would get {'none, as a rule' if amount == '0' else f'about {amount}'}"
    return f"{who} flagged. {usual}, but a count cannot show whether a case matters."


def overview(view: View, is_dependent: bool) -> str:
    """Return how many cases are flagged and which most. `is_dependent` if the verdict on this fit is Yes."""
    fit = view.fit
    if fit.is_perfect:
        return NO_RESIDUALS
    records: dict[int, list[str]] = {}
    for measure, record in (
        ("cooks_d", "the most influence"),
        ("studentized", "the largest residual"),
        ("leverage", "the highest leverage"),
    ):
        for case in view.ranked(measure)[:1].tolist():
            records.setdefault(case, []).append(record)
    parts = "; ".join(f"{fit.names.one(case)} has {listing(held)}" for case, held in records.items())
    return _flag_count(view, is_dependent) + f" Of those flagged, {parts}." * bool(parts)


def influence_finding(view: View, is_dependent: bool) -> str:
    fit = view.fit
    if fit.is_perfect:
        return NO_RESIDUALS
    flags = _flag_count(view, is_dependent)
    if len(pinned := fit.design.cases[fit.deletion.has_leverage_one]):
        return f"Leverage is 1 for {fit.names.listing(pinned, 3)}, so a coefficient rests on one case. {flags}"
    top = int(largest(view.size("cooks_d"), 1)[0])
    name, distance = fit.names.one(fit.design.cases[top]), fit.measure("cooks_d")[top]
    return f"The most influential case is {name} (Cook's D = {number(distance)}). {flags}"


def outlier_finding(view: View) -> str:
    fit, alpha = view.fit, view.cutoffs.alpha
    if not fit.family.has_normal_errors:
        return NO_OUTLIER_TEST
    sizes = np.fmax(np.abs(fit.measure("studentized")), -1)
    if sizes.max() < 0:
        return "Studentized residuals are undefined for this fit, so there is no outlier test."
    top = outlier_test_at(fit, largest(sizes, 1))
    row, name = top.iloc[0], fit.names.one(top.index[0])
    verdict = "more extreme than" if row.bonferroni_p < alpha else "no more extreme than"
    return (
        f"The largest studentized residual is {number(row.studentized)}, for {name}. That is {verdict} chance would "
        f"give among {count(fit.n, 'case')} (Bonferroni {p_clause(row.bonferroni_p)}, α = {level(alpha)})."
    )


def symptoms(view: View, position: int) -> str:
    return ", ".join(MEASURES[measure].symptom for measure in NOTABLE_MEASURES if view.flagged(measure)[position])


def why_listed(view: View, after: View, case: int) -> str:
    """Return a case's flags and its Cook's D, as in "outlier (D = 0.0673, now 6.59)".

    The flags and the second figure are those of the fit after dropping, so a case that was masked is seen to emerge.
    """
    position = view.position(case)
    if position is None:
        return "not in the fit"
    places = [(view, position)]
    if after.fit is not view.fit and (place := after.position(case)) is not None:
        places.append((after, place))
    present, place = places[-1]
    if present.fit.deletion.has_leverage_one[place]:
        return "leverage 1: it alone decides a coefficient"
    distances = [each.fit.measure("cooks_d")[at] for each, at in places]
    figures = "" if np.isnan(distances).all() else f" (D = {', now '.join(map(number, distances))})"
    return (symptoms(present, place) or "not flagged") + figures


def case_data(fit: Fit, case: int) -> str:
    row = fit.design.data.iloc[case - 1]

    def values(columns: Iterable[str], is_rounded: bool = False) -> str:
        texts = ((name, shown_text(row[name], is_rounded)) for name in columns)
        return ", ".join(f"{name} = {shortened(text, 30) or 'missing'}" for name, text in texts)

    # What explains an unusual case is often in a column that the model does not use.
    others = values(candidates(fit)[:_MOST_OTHERS], is_rounded=True)
    opening = f"Added case {case}" if case in fit.names.added else f"Case {case}"
    used = values(fit.design.model.columns[:_MOST_TERMS])
    return f"{opening}: {used}. Not in the model: {others}." if others else f"{opening}: {used}."


def explanation(view: View, position: int) -> list[str]:
    """Why one case is unusual, or that it is not."""
    fit = view.fit
    residual, t, distance = (fit.measure(name)[position] for name in ("residual", "studentized", "cooks_d"))
    if fit.deletion.has_leverage_one[position]:
        return ["Its leverage is 1: it alone decides a coefficient, so the fit passes through it whatever its value."]
    passes = {measure: view.flagged(measure)[position] for measure in FLAGGED_MEASURES[:3]}
    sentences = [_leverage_account(view, position)]
    if fit.is_perfect:
        return sentences
    verdict = "flagged as a possible outlier" if passes["studentized"] else "not flagged"
    misfit = f"is {number(abs(residual))} {'above' if residual > 0 else 'below'} the fit"
    if not fit.family.has_normal_errors:
        observed, fitted = fit.design.observed[position], fit.measure("fitted")[position]
        misfit = f"is {reading_of(observed)}, where the model expects {number(fitted)}"
        if is_binary(fit):
            misfit = (
                f"is a {'yes' if observed else 'no'}, where the model's chance of {fit.outcome} is {percent(fitted)}"
            )
    sentences.append(
        f"Its {fit.design.model.response.name} {misfit}"
        + ("." if np.isnan(t) else f": studentized residual {number(t)}, {verdict}.")
    )
    sentences.append(
        f"Its influence is {'flagged' if passes['cooks_d'] else 'not flagged'}: Cook's D is {number(distance)}."
    )
    return sentences


def _leverage_account(view: View, position: int) -> str:
    """Return whether a case's predictors are unusual. Under weights, also working ones, leverage alone does not say."""
    fit = view.fit
    leverage, alone = fit.measure("leverage")[position], unweighted_leverage(fit)[position]
    size = f"leverage {number(leverage)} is {number(leverage * fit.n / fit.p, 2)} times the mean"
    is_flagged = bool(view.flagged("leverage")[position])
    is_unusual = is_flagged if fit.design.weights is None else bool(beyond(np.array(alone), view.cutoff("leverage")))
    opening = f"Its predictors are {'unusual' if is_unusual else 'ordinary'}"
    if is_unusual == is_flagged:
        return f"{opening}: {size}."
    effect = f"{_source_of_weight(fit, position, is_flagged)} {'raises' if is_flagged else 'lowers'} its leverage"
    return f"{opening}, but {effect} to {number(leverage)}, or {number(leverage * fit.n / fit.p, 2)} times the mean."


def _source_of_weight(fit: Fit, position: int, is_raised: bool) -> str:
    """Return what gives a case more or less weight than most: its own weight, its trials or its fitted value."""
    size, outcome, weights = "large" if is_raised else "small", fit.design.outcome, np.asarray(fit.design.weights)
    given = weights if outcome is None else outcome.weights
    by_user, by_fit = (
        np.log(each[position] / np.median(each)) * (1 if is_raised else -1) for each in (given, weights / given)
    )
    if max(by_user, by_fit) <= 0:
        return "the weighting of the other cases"
    if by_user > by_fit:
        return f"its {size} {'weight' if fit.design.model.weights else 'number of trials'}"
    if not fit.is_yes_or_no:
        return f"its {size} expected count"
    nearer = "0%" if fit.measure("fitted")[position] < 0.5 else "100%"
    return f"a fitted chance nearer {'50%' if is_raised else nearer} than most"


def leverage_reading(fit: Fit) -> str:
    """Return a sentence on what leverage shows in this fit."""
    if fit.likelihood is not None:
        return f"Leverage marks unusual combinations of predictors, but {fit.family.leverage_also}."
    weights = "" if fit.design.weights is None else ", and grows with a case's weight"
    return f"Leverage marks unusual combinations of predictors{weights}."


def cook_percentile(fit: Fit, position: int) -> str:
    """Kutner's reading of Cook's D, for the help."""
    percentile = float(special.fdtr(fit.p, fit.n - fit.p, fit.measure("cooks_d")[position]))
    if np.isnan(percentile) or not fit.family.has_normal_errors:
        return ""
    return (
        f"As a percentile of F({fit.p}, {fit.n - fit.p:,}), on which under 20% is slight and 50% is major, this case's "
        f"Cook's D is {'under 0.1%' if percentile < 0.001 else percent(percentile)}."
    )
