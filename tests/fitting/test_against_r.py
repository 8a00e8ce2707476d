import dataclasses

import numpy as np
import pytest

import diagnostics as dx
from tests.support import assert_close, each_reference, fit_like, flagged_cases

pytestmark = each_reference("influence")


def test_coefficients(r):
    assert_close(fit_like(r).coefficients, r["coefficients"])


def test_summary(r):
    summary = dataclasses.asdict(fit_like(r).summary)
    assert_close([summary[name] for name in r["summary"]], list(r["summary"].values()))


def test_case_measures(r):
    cases = fit_like(r).cases
    assert cases.index.tolist() == r["case"]
    for name, values in r["cases"].items():
        expected = np.array(values, float)
        if name == "sigma_without":
            # At leverage one R reports s(i) on a degree of freedom that the refit does not lose.
            expected[np.array(r["cases"]["leverage"]) == 1] = np.nan
        assert_close(cases[name], expected, atol=1e-9)


@pytest.mark.parametrize("name", ["dfbeta", "dfbetas"])
def test_coefficient_changes(r, name):
    fit = fit_like(r)
    expected = np.array(r[name], float)
    # R writes 0 at leverage one, where the coefficient cannot be estimated at all.
    expected[np.array(r["cases"]["leverage"]) == 1] = np.nan
    estimable = fit.coefficients.estimate.notna()
    assert_close(getattr(fit, name).loc[:, estimable], expected, atol=1e-9)
    assert getattr(fit, name).loc[:, ~estimable].isna().all(axis=None)


def test_outlier_test(r):
    top = dx.outlier_test(fit_like(r)).head(3)
    assert top.index.tolist() == r["outliers"]["case"]
    assert_close(top.p_value, r["outliers"]["p_value"], atol=0)
    # car does not cap the Bonferroni p at 1.
    assert_close(top.bonferroni_p, np.minimum(1, r["outliers"]["bonferroni_p"]), atol=0)


def test_flags_match_influence_measures(r):
    leverage_one = [case for case, h in zip(r["case"], r["cases"]["leverage"], strict=True) if h == 1]
    assert flagged_cases(dx.flags(fit_like(r), "r").any(axis=1)) == sorted({*r["influential"], *leverage_one})
