"""Tests of whole terms."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from diagnostics.common import progress
from diagnostics.common.memo import remember
from diagnostics.fitting.cost import AT_ONCE_SECONDS, estimates_seconds
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.hypotheses import hypothesis_without
from diagnostics.fitting.standard_errors import wald_statistic
from diagnostics.model.coding import Regressor
from diagnostics.model.expressions import written

from .average import checked_fit

_REFITS_FOR_WALD = 4  # that take as long as all the Wald tests


@dataclass(frozen=True)
class JointTest:
    """A test of several coefficients at once: an F test, or a χ² test if `residual_df` is infinite."""

    chi_squared: float  # the likelihood ratio's or Wald's
    df: int
    residual_df: float = math.inf

    @property
    def statistic(self) -> float:
        return self.chi_squared / self.df if self.df and math.isfinite(self.residual_df) else self.chi_squared

    @property
    def p_value(self) -> float:
        if math.isinf(self.residual_df):
            return float(special.chdtrc(self.df, self.statistic))
        return float(special.fdtrc(self.df, self.residual_df, self.statistic))


def joint_test(fit: Fit, coefficients: Sequence[str], absent: Sequence[str] = ()) -> JointTest:
    """Test what some coefficients add to the model that lacks them and the `absent` ones.

    Name the aliased coefficients of a term too. The others stay in both models, and may make up for what is removed.
    """
    smaller, larger = hypothesis_without(fit, [*coefficients, *absent]), hypothesis_without(fit, absent)
    if smaller.df == larger.df:
        return JointTest(math.nan, 0, fit.test_df)
    if uses_likelihood_ratio(fit):
        gain = fit.deviance_without([*coefficients, *absent]) - (
            fit.deviance_without(absent) if absent else fit.summary.deviance
        )
    else:
        gain = wald_statistic(fit, smaller) - wald_statistic(fit, larger)
    return JointTest(float(np.maximum(gain, 0)), smaller.df - larger.df, fit.test_df)


def uses_likelihood_ratio(fit: Fit) -> bool:
    return not fit.family.estimates_dispersion and fit.design.model.errors == "classical"


def term_tests_are_quick(fit: Fit) -> bool:
    """Return whether the tests of terms may start without a click. A likelihood ratio takes up to two refits a term."""
    refits = 2 * len(fit.design.model.terms) if uses_likelihood_ratio(fit) else _REFITS_FOR_WALD
    return refits * estimates_seconds(fit) <= AT_ONCE_SECONDS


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
        ratio's χ². With other than classical errors it is Wald's, on their covariance. A term that the others repeat
        has 0 df and no test, and one that they repeat in part has fewer df than coefficients.

    Examples
    --------
    >>> import diagnostics as dx
    >>> dx.term_tests(dx.fit(dx.example_data("duncan"), "prestige ~ income + type")).df.to_dict()
    {'income': 1, 'type': 2}
    """
    return _term_tests(checked_fit(fit)).copy()


def _parts_of(regressor: Regressor) -> tuple[str, ...]:
    """Return the names of the variables in a regressor's term. All columns of a poly( ) share one name."""
    return tuple(
        f"poly({', '.join(written(each, str) for each in v.polynomial.arguments)})" if v.polynomial else v.name
        for v in regressor.term
    )


@remember()
def _term_tests(fit: Fit) -> pd.DataFrame:
    terms: dict[tuple[str, ...], list[str]] = {_parts_of(each): [] for each in fit.design.regressors if each.term}
    for regressor in (each for each in fit.design.regressors if each.term):
        terms[_parts_of(regressor)].append(regressor.name)
    tests = [
        joint_test(fit, terms[term], [name for other in terms if set(term) < set(other) for name in terms[other]])
        for term in progress.through(list(terms), "Testing each term")
    ]
    index = pd.Index([":".join(term) for term in terms], name="term")
    is_f = fit.family.estimates_dispersion
    rows = [(test.df, test.statistic if is_f else test.chi_squared, test.p_value) for test in tests]
    return pd.DataFrame(rows, index, ["df", "statistic", "p_value"])


def joint_terms(fit: Fit) -> list[str]:
    """Return the terms whose test is not that of one coefficient: they have several, or are part of an interaction."""
    sizes = Counter(_parts_of(each) for each in fit.design.regressors if each.term)
    products = [set(term) for term in sizes if len(term) > 1]
    return [":".join(term) for term, size in sizes.items() if size > 1 or any(set(term) < each for each in products)]
