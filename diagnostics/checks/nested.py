"""Nested models on the same cases: the fits of a hierarchical regression, and the test of what each step adds."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit
from diagnostics.model.blocks import MOST_BLOCKS
from diagnostics.model.terms import Term

from .effects.terms import joint_test, uses_likelihood_ratio


@dataclass(frozen=True)
class ModelTest:
    """An F test, or a χ² test if `residual_df` is infinite."""

    statistic: float
    df: int
    residual_df: float
    p_value: float


@remember(MOST_BLOCKS)
def with_only(fit: Fit, terms: Collection[Term]) -> Fit:
    """Return the fit of some of the model's terms to the same cases, with every term coded as before."""
    design, kept = fit.design, {(), *terms}
    model = replace(design.model, terms=tuple(term for term in design.model.terms if term in kept))
    regressors = tuple(each for each in design.regressors if each.term in kept)
    return Fit(*fit.family.solve(replace(design, model=model, regressors=regressors), regressors))


def added_by(larger: Fit, smaller: Fit) -> list[str]:
    """Return the coefficients that a fit adds to a smaller one. There are none unless the two are nested."""
    own, theirs = larger.design, smaller.design
    is_alike = replace(theirs.model, terms=own.model.terms, label=own.model.label) == own.model
    has_same_data = np.array_equal(own.cases, theirs.cases) and np.array_equal(own.observed, theirs.observed)
    if not (is_alike and has_same_data and (known := set(theirs.regressors)) < set(own.regressors)):
        return []
    return [each.name for each in own.regressors if each not in known]


def r_squared_change(larger: Fit, smaller: Fit) -> float:
    """Return ΔR² between nested fits. Only rounding could make it negative."""
    return max(larger.summary.r_squared - smaller.summary.r_squared, 0)


@remember(2)
def change_test(larger: Fit, smaller: Fit) -> ModelTest:
    """Return the test of what a fit adds to one that is nested in it, as R's anova gives for the two.

    Least squares has an F test, and other families a likelihood ratio. With other than classical errors it is Wald's.
    """
    if not uses_likelihood_ratio(larger):
        return _wald_test(larger, added_by(larger, smaller))
    return _likelihood_ratio(larger.summary.log_likelihood - smaller.summary.log_likelihood, larger.p - smaller.p)


@remember()
def overall_test(fit: Fit) -> ModelTest:
    """Return the test of all the predictors together, against the model that has none."""
    model, summary = fit.design.model, fit.summary
    if not uses_likelihood_ratio(fit):
        return _wald_test(fit, [each.name for each in fit.design.regressors if each.term])
    if fit.family.narrower and model.intercept and model.terms:  # the model without predictors has a θ of its own
        return change_test(fit, with_only(fit, ()))
    return _likelihood_ratio((summary.null_deviance - summary.deviance) / 2, fit.p - model.intercept)


def _likelihood_ratio(gain: float, df: int) -> ModelTest:
    statistic = max(2 * gain, 0) if df else math.nan
    return ModelTest(statistic, df, math.inf, float(special.chdtrc(df, statistic)))


def _wald_test(fit: Fit, coefficients: list[str]) -> ModelTest:
    test = joint_test(fit, coefficients)
    # With clustered errors other families refer χ²/df to an F distribution too.
    is_chi_squared_to_f = not fit.family.estimates_dispersion and math.isfinite(fit.test_df) and test.df
    return ModelTest(test.statistic / (test.df if is_chi_squared_to_f else 1), test.df, fit.test_df, test.p_value)
