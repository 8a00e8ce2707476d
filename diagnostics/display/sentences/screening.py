"""The diagnostic figures that a thesis reports, each with its rule or its test."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diagnostics.analysis.view import View
from diagnostics.checks import assumptions, faults
from diagnostics.checks.assumptions import AssumptionTest
from diagnostics.checks.collinearity import EXTREME_VIF, collinearity
from diagnostics.checks.cutoffs import OUTLYING_RESIDUAL, beyond
from diagnostics.checks.dispersion import check_overdispersion, check_zeros, count_shares
from diagnostics.checks.independence import examined_structure, groups_by, serial_correlation, structure_of
from diagnostics.common.arrays import Bools
from diagnostics.common.wording import count, listing, number, p_clause, percent, proportion
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.standard_errors import ERROR_KINDS

from . import checks

_LARGE_D = 1  # Cook and Weisberg's (1982)


@dataclass(frozen=True)
class Tested:
    """A sentence on one assumption, and whether the test speaks against it."""

    assumption: str
    is_violated: bool
    text: str


def unusual_cases(view: View) -> Iterator[str]:
    """Yield a sentence for each measure: how many cases pass its cutoff, under which rule, and the largest value."""
    fit = view.fit
    unit = "case" if fit.design.total == fit.n else "row"

    def sentence(subject: str, measure: str, cutoff: str, passes: Bools) -> str:
        values, amount = fit.measure(measure), int(passes.sum())
        text = (
            f"{subject} exceeded {cutoff} in {count(amount, unit)}" if amount else f"{subject} never exceeded {cutoff}"
        )
        if np.isnan(values).all():
            return f"{text}."
        top = int(np.nanargmax(np.abs(values)))
        return f"{text}; the largest was {number(values[top])} ({fit.names.one(int(fit.design.cases[top]))})."

    def by_rule(subject: str, measure: str) -> str:
        rule = view.cutoffs.rule(measure).replace("your own", "our own cutoff").replace("p − 1", str(fit.p - 1))
        limit = ", which so few cases cannot reach" * (not view.can_flag(measure))
        return sentence(subject, measure, f"{number(view.cutoff(measure))} ({rule}){limit}", view.flagged(measure))

    subject, measure = "The standardized residual (e/s)", "z_residual"
    if not fit.family.has_normal_errors:
        subject, measure = "The standardized deviance residual", "standardized"
    yield sentence(subject, measure, f"±{OUTLYING_RESIDUAL}", beyond(np.abs(fit.measure(measure)), OUTLYING_RESIDUAL))
    if view.has_mahalanobis:
        yield by_rule("The Mahalanobis distance", "mahalanobis")
    yield by_rule("Leverage", "leverage")
    yield by_rule("Cook's D", "cooks_d")
    large = int((fit.measure("cooks_d") > _LARGE_D).sum())
    if view.cutoff("cooks_d") != _LARGE_D and (large or view.flagged("cooks_d").any()):
        limit = f"{_LARGE_D}, the usual limit for serious influence"
        yield f"It exceeded {limit}, in {count(large, unit)}." if large else f"It never exceeded {limit}."
    if len(alone := fit.design.cases[fit.deletion.has_leverage_one]):
        yield f"Leverage was 1 for {fit.names.listing(alone, 3)}, where the residual and Cook's D are undefined."


def collinearity_figures(fit: Fit) -> str:
    table = collinearity(fit)
    if len(aliased := table.index[table.df == 0]):
        return f"The other terms repeated {listing(aliased, 3)} exactly (aliasing)."
    if len(table) < 2:
        return ""
    worst = table.adjusted.idxmax()
    name, vif = "VIF" + " per degree of freedom" * bool((table.df > 1).any()), table.adjusted[worst]
    text = (
        f"The largest {name} was {number(vif)} ({worst}; tolerance {proportion(1 / vif)}), "
        f"{'above' if vif > EXTREME_VIF else 'within'} the usual limit of {EXTREME_VIF}"
    )
    return (
        text
        + ", as is common with powers and interactions" * bool(vif > EXTREME_VIF and checks.has_products(fit))
        + "."
    )


def assumption_tests(fit: Fit, alpha: float) -> list[Tested]:
    """Return the tests of the assumptions that the fit's family has. One that cannot be made is left out."""
    phrase = ERROR_KINDS[fit.design.model.errors].phrase
    errors = (
        f"The {phrase} standard errors allow for it." if phrase else "Classical standard errors do not allow for it."
    )
    found = [*_independence(fit, alpha)]

    def add(check: AssumptionTest, test: str, departure: str, figures: str, then: str = "") -> None:
        if check.is_defined:
            is_violated = check.p_value < alpha
            result = f"{'showed' if is_violated else 'gave no evidence of'} {departure}"
            text = f"{test} {result} ({figures}, {p_clause(check.p_value)}). {then * is_violated}"
            found.append(Tested(departure, is_violated, text.strip()))

    if "constant variance" in fit.family.assumptions:
        check = assumptions.breusch_pagan(fit)
        add(check, "The Breusch–Pagan test", "unequal variance", f"χ²({check.df}) = {number(check.statistic)}", errors)
    if "normality" in fit.family.assumptions:
        check, (skewness, kurtosis) = assumptions.normality(fit), assumptions.skewness_and_kurtosis(fit)
        statistic = f"χ²(2) = {number(check.statistic)}" if check.df else f"W = {proportion(check.statistic)}"
        moments = f"Their skewness was {number(skewness, 2)}, and their excess kurtosis {number(kurtosis, 2)}."
        add(check, f"The {check.test} test", "non-normal residuals", statistic, moments)
    if "dispersion" in fit.family.assumptions:
        check = check_overdispersion(fit)
        figures = f"Pearson dispersion {number(1 + check.size)}, z = {number(check.statistic)}"
        add(check, "Dean's test", "overdispersion", figures, errors)
    if "zeros" in fit.family.assumptions:
        observed, expected = (percent(shares[0]) for shares in count_shares(fit))
        add(check_zeros(fit), "A conditional moment test", "excess zeros", f"{observed} against {expected} expected")
    check = assumptions.tukey(fit)
    size = f"The curve would explain {percent(check.size)} of the residual variation." * fit.family.has_normal_errors
    add(check, "Tukey's test", "curvature", f"z = {number(check.statistic)}", size)
    if curved := [variable.name for variable in faults.curved_predictors(fit, alpha)]:
        found.append(Tested("a curve", True, f"The model did not capture a curve in {listing(curved, 3)}."))
    return found


def _independence(fit: Fit, alpha: float) -> Iterator[Tested]:
    judged, timed, grouped = checks.independence(fit, alpha), examined_structure(fit), structure_of(fit)
    is_violated = judged.grade == "problem" or bool(judged.allowed_for)
    errors = "The standard errors do not allow for this dependence." * is_violated
    if judged.allowed_for:
        errors = f"The {ERROR_KINDS[fit.design.model.errors].phrase} standard errors allow for this dependence."

    def durbin_watson(check: AssumptionTest, order: str) -> str:
        figures = f"{number(check.statistic)} ({p_clause(check.p_value)})"
        return f"The Durbin–Watson statistic, in the order of {order}, was {figures}."

    if timed and timed.is_series and timed.count == fit.n:
        if (check := serial_correlation(fit, timed.column)).is_defined:
            yield Tested("series", is_violated, f"{durbin_watson(check, timed.column)} {errors}".strip())
        return
    if fit.family.has_normal_errors and (check := assumptions.durbin_watson(fit)).is_defined:
        caveat = " That matters only if the order has a meaning." * (check.p_value < alpha and not grouped)
        yield Tested("order", False, durbin_watson(check, "the rows") + caveat)
    if grouped and (check := groups_by(fit, grouped.column).correlation).is_defined:
        figures = f"{proportion(check.size, 2)} ({p_clause(check.p_value)})"
        text = f"The residuals' intraclass correlation by {grouped.column} was {figures}. {errors}"
        yield Tested("groups", is_violated, text.strip())
