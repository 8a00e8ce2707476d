"""Nested models on the same cases: the fits of a hierarchical regression, and the test of what each step adds."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit
from diagnostics.model.blocks import MOST_BLOCKS
from diagnostics.model.terms import Term

from .effects.terms import JointTest, joint_test, uses_likelihood_ratio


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
def change_test(larger: Fit, smaller: Fit) -> JointTest:
    """Return the test of what a fit adds to one that is nested in it, as R's anova gives for the two.

    Least squares has an F test, and other families a likelihood ratio. With other than classical errors it is Wald's.
    """
    if not uses_likelihood_ratio(larger):
        return joint_test(larger, added_by(larger, smaller))
    return _likelihood_ratio(larger.summary.log_likelihood - smaller.summary.log_likelihood, larger.p - smaller.p)


@remember()
def overall_test(fit: Fit) -> JointTest:
    """Return the test of all the predictors together, against the model that has none."""
    model, summary = fit.design.model, fit.summary
    if not uses_likelihood_ratio(fit):
        return joint_test(fit, [each.name for each in fit.design.regressors if each.term])
    if fit.family.narrower and model.intercept and model.terms:  # the model without predictors has a θ of its own
        return change_test(fit, with_only(fit, ()))
    return _likelihood_ratio((summary.null_deviance - summary.deviance) / 2, fit.p - model.intercept)


def _likelihood_ratio(gain: float, df: int) -> JointTest:
    return JointTest(max(2 * gain, 0) if df else math.nan, df)
