"""Tests of whole terms, and of what one model adds to another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from diagnostics.common import progress
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.standard_errors import wald_statistic
from diagnostics.model.coding import Regressor
from diagnostics.model.expressions import written

from .average import checked_fit


@dataclass(frozen=True)
class JointTest:
    df: int
    statistic: float  # F for least squares, and χ² in other families
    p_value: float


def joint_test(fit: Fit, coefficients: Sequence[str], absent: Sequence[str] = ()) -> JointTest:
    """That some coefficients are all zero, in the model without the `absent` ones."""
    df, is_f = len(coefficients), fit.family.estimates_dispersion
    if not df:
        return JointTest(0, math.nan, math.nan)
    if is_f or fit.design.model.errors != "classical":
        gain = wald_statistic(fit, [*coefficients, *absent]) - wald_statistic(fit, absent)
    else:
        gain = fit.deviance_without([*coefficients, *absent]) - (
            fit.deviance_without(absent) if absent else fit.summary.deviance
        )
    gain = float(np.maximum(gain, 0))
    p_value = special.chdtrc(df, gain) if math.isinf(fit.test_df) else special.fdtrc(df, fit.test_df, gain / df)
    return JointTest(df, gain / df if is_f else gain, float(p_value))


def term_tests(fit: Fit) -> pd.DataFrame:
    """Test each term as a whole, after all the terms that do not contain it. These are car::Anova's tests of type II.

    Parameters
    ----------
    fit : Fit
        As `fit` returns it.

    Returns
    -------
    pandas.DataFrame
        By term: `df`, `statistic` and `p_value`. The statistic is F for least squares, and otherwise the likelihood
        ratio's χ². With other than classical errors it is Wald's, on their covariance.

    Examples
    --------
    >>> import diagnostics as dx
    >>> dx.term_tests(dx.fit(dx.example_data("duncan"), "prestige ~ income + type")).df.to_dict()
    {'income': 1, 'type': 2}
    """
    return _term_tests(checked_fit(fit)).copy()


def _parts_of(regressor: Regressor) -> tuple[str, ...]:
    """The columns of a poly( ) are one term."""
    return tuple(
        f"poly({', '.join(written(each, str) for each in v.polynomial.arguments)})" if v.polynomial else v.name
        for v in regressor.term
    )


@remember()
def _term_tests(fit: Fit) -> pd.DataFrame:
    terms: dict[tuple[str, ...], list[str]] = {_parts_of(each): [] for each in fit.design.regressors if each.term}
    for regressor in (each for each in fit.solution.regressors if each.term):
        terms[_parts_of(regressor)].append(regressor.name)
    tests = [
        joint_test(fit, terms[term], [name for other in terms if set(term) < set(other) for name in terms[other]])
        for term in progress.through(list(terms), "Testing each term")
    ]
    index = pd.Index([":".join(term) for term in terms], name="term")
    return pd.DataFrame(map(vars, tests), index, ["df", "statistic", "p_value"])


def has_joint_terms(fit: Fit) -> bool:
    """Whether the tests of terms say more than those of the coefficients."""
    terms = [_parts_of(each) for each in fit.design.regressors]
    return len(set(terms)) < len(terms) or any(len(term) > 1 for term in terms)


def added_by(larger: Fit, smaller: Fit) -> list[str]:
    """The coefficients that one fit has beyond another of the same cases. Empty unless it has all of the other's."""
    own, theirs = (set(fit.solution.regressors) for fit in (larger, smaller))
    is_nested = theirs < own and larger.design.model.offsets == smaller.design.model.offsets
    is_alike = larger.family == smaller.family and larger.design.model.errors == smaller.design.model.errors
    return [each.name for each in larger.solution.regressors if each not in theirs] if is_nested and is_alike else []


def standardized(fit: Fit) -> pd.Series:
    """Each slope for a rise of one standard deviation, and for least squares also in the response's."""
    weights = fit.design.weights if fit.design.outcome is None else fit.design.outcome.weights

    def deviation(values: np.ndarray) -> float:
        return float(np.sqrt(np.cov(values, aweights=weights, ddof=0) * fit.design.total / (fit.design.total - 1)))

    unit = deviation(fit.design.observed) if fit.family.has_identity_link else 1
    spreads = {each.name: deviation(fit.design.column(each)) for each in fit.solution.regressors if each.term}
    return (fit.coefficients.estimate * pd.Series(spreads, dtype=float) / unit).reindex(fit.coefficient_names)
