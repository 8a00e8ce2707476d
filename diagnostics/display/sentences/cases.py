"""Sentences about the model, and about the cases that stand out."""

from collections.abc import Iterable

import numpy as np
from scipy import special

from diagnostics.analysis.view import View
from diagnostics.checks.cutoffs import FLAGGED_MEASURES, outlier_test_at
from diagnostics.checks.partial import candidates
from diagnostics.common.arrays import largest
from diagnostics.common.columns import cell_text
from diagnostics.common.wording import agree, count, level, listing, number, p_clause, percent, shortened
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.measures import MEASURES
from diagnostics.fitting.summary import two_sided_p
from diagnostics.model.coding import INTERCEPT

NO_RESIDUALS = "The fit is perfect, so there are no residuals to examine."
ASK_WHY = "A flag is a reason to ask why a case is unusual, not a reason to delete it."
_LARGE_SAMPLE = 100
_MOST_TERMS, _MOST_OTHERS = 12, 4


def equation(fit: Fit) -> str:
    estimates = fit.coefficients.estimate.dropna()
    terms = [
        f"{'−' if value < 0 else '+'} {number(abs(value))}{'' if name == INTERCEPT else f' × {name}'}"
        for name, value in estimates.head(_MOST_TERMS).items()
    ]
    if len(estimates) > _MOST_TERMS:
        terms.append("+ …")
    terms[0] = terms[0].replace(" ", "", 1).removeprefix("+")
    return f"{fit.design.model.response.name} = {' '.join(terms)}"


def model_finding(fit: Fit) -> str:
    model, summary = fit.design.model, fit.summary
    if not model.terms:
        return f"With no predictor, the model is just the mean of {model.response.name}. Add predictors."
    variation = "variation" if model.intercept else "variation around zero"
    return (
        f"The model explains {percent(summary.r_squared)} of the {variation} in {model.response.name} across "
        f"{count(fit.n, 'case')}" + ("." if model.weights else f", and typically misses by {number(summary.sigma)}.")
    )


def flagged_names(view: View, measure: str, most: int = 4) -> str:
    cases = view.ranked(measure)[:most]
    return listing(view.fit.names.each(cases), most, int(view.flagged(measure).sum()))


def measure_finding(view: View, measure: str) -> str:
    """Who passes the cutoff, and under which rule."""
    cutoff, rule = view.cutoff(measure), view.cutoffs.rule(measure)
    names = flagged_names(view, measure)
    if measure != "leverage" and np.isnan(view.fit.measure("dffits" if measure != "cooks_d" else measure)).all():
        return "It is undefined for this fit."
    if np.isnan(cutoff):
        return "This rule set has no cutoff for it."
    if measure == "leverage" and cutoff >= 1:
        return f"The cutoff ({rule}) reaches 1, the most that leverage can be, so it can flag nothing."
    sentence = f"Past the cutoff ({rule}): {names}." if names else f"No case passes the cutoff ({rule})."
    if measure == "studentized" and view.fit.n >= _LARGE_SAMPLE:
        expected = view.fit.n * float(two_sided_p(cutoff, view.fit.n - view.fit.p - 1))
        if expected >= 1:
            sentence += f" Chance alone would give about {round(expected):,}."
    return sentence


def overview(view: View) -> str:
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
    if not records:
        return "No case passes the cutoffs for leverage, residual or Cook's D."
    parts = (f"{fit.names.one(case)} has {listing(held)}" for case, held in records.items())
    flagged = int(view.is_notable.sum())
    expected = " In a sample this large, many pass a cutoff by chance." if fit.n >= 10 * _LARGE_SAMPLE else ""
    return f"{flagged:,} of {fit.n:,} cases {agree(flagged, 'stands', 'stand')} out: {'; '.join(parts)}.{expected}"


def influence_finding(view: View) -> str:
    fit = view.fit
    if fit.is_perfect:
        return NO_RESIDUALS
    if len(pinned := fit.design.cases[fit.deletion.has_leverage_one]):
        distances = np.fmax(fit.measure("cooks_d"), 0)
        return (
            f"Leverage is 1 for {fit.names.listing(pinned, 3)}, so a coefficient rests on one case alone. Of the rest, "
            f"{fit.names.one(int(fit.design.cases[distances.argmax()]))} is the most influential (Cook's D = "
            f"{number(distances.max())})."
        )
    top = int(largest(view.size("cooks_d"), 1)[0])
    name, distance = fit.names.one(fit.design.cases[top]), fit.measure("cooks_d")[top]
    flagged = int(view.flagged("cooks_d").sum())
    opening = f"The most influential case is {name} (Cook's D = {number(distance)})"
    if not flagged:
        return f"{opening}, and even it stays under the cutoff of {number(view.cutoff('cooks_d'))}."
    others = view.ranked("cooks_d")[1:3]
    followed = f", followed by {listing(fit.names.each(others))}" if len(others) else ""
    negligible = " In a sample this large, none moves the fit noticeably." if distance < 0.01 else ""
    return f"{opening}{followed}. The cutoff flags {count(flagged, 'case')}.{negligible}"


def outlier_finding(view: View) -> str:
    fit, alpha = view.fit, view.cutoffs.alpha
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


def why_listed(view: View, case: int) -> str:
    """A few words: 'influential, outlier (D = 0.566)'."""
    position = view.position(case)
    if position is None:
        return "not in the fit"
    if view.fit.deletion.has_leverage_one[position]:
        return "leverage 1: it alone decides a coefficient"
    symptoms = [MEASURES[m].symptom for m in ("cooks_d", "studentized", "leverage") if view.flagged(m)[position]]
    distance = view.fit.measure("cooks_d")[position]
    return (", ".join(symptoms) or "not flagged") + ("" if np.isnan(distance) else f" (D = {number(distance)})")


def case_data(fit: Fit, case: int) -> str:
    row = fit.design.data.iloc[case - 1]

    def values(columns: Iterable[str]) -> str:
        return ", ".join(f"{name} = {shortened(cell_text(row[name]), 30) or 'missing'}" for name in columns)

    # What explains an unusual case is often in a column that the model does not use.
    others = values(candidates(fit)[:_MOST_OTHERS])
    used = values(fit.design.model.columns[:_MOST_TERMS])
    return f"Case {case}: {used}. Not in the model: {others}." if others else f"Case {case}: {used}."


def explanation(view: View, position: int) -> list[str]:
    """Why one case is unusual, or that it is not."""
    fit = view.fit
    leverage, residual, t, distance = (
        fit.measure(m)[position] for m in ("leverage", "residual", "studentized", "cooks_d")
    )
    if fit.deletion.has_leverage_one[position]:
        return ["Its leverage is 1: it alone decides a coefficient, so the fit passes through it whatever its value."]
    passes = {measure: view.flagged(measure)[position] for measure in FLAGGED_MEASURES[:3]}
    sentences = [
        f"Its predictors are {'unusual' if passes['leverage'] else 'ordinary'}: leverage {number(leverage)} is "
        f"{number(leverage * fit.n / fit.p, 2)} times the mean."
    ]
    if fit.is_perfect:
        return sentences
    verdict = "flagged as a possible outlier" if passes["studentized"] else "not flagged"
    sentences.append(
        f"Its {fit.design.model.response.name} is {number(abs(residual))} {'above' if residual > 0 else 'below'} the "
        f"fit" + ("." if np.isnan(t) else f": studentized residual {number(t)}, {verdict}.")
    )
    percentile = float(special.fdtr(fit.p, fit.n - fit.p, distance))
    share = "under 0.1%" if percentile < 0.001 else percent(percentile)
    sentences.append(
        f"Cook's D is {number(distance)}, {'past' if passes['cooks_d'] else 'under'} the cutoff. On a scale where "
        f"under 20% is slight and 50% is major, it is {share} (its percentile of F({fit.p}, {fit.n - fit.p:,}))."
    )
    return sentences
