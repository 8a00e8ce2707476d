"""Figures from Fox, Kutner et al., Zieffler, Serdahl, Anscombe and NIST."""

import json

import pandas as pd
import pytest

import diagnostics as dx
from tests.support import assert_close, assert_printed, contraception_fit, duncan_fit, example, flagged_cases, outside


def test_duncan():
    fit = duncan_fit()
    assert_printed(fit.coefficients.estimate, "-6.06 0.599 0.546")
    assert_printed(fit.coefficients.std_error, "4.27 0.120 0.098")
    assert fit.cases.label[6] == "minister"
    assert_printed(
        [*fit.cases.loc[6, ["studentized", "cooks_d"]], dx.outlier_test(fit).bonferroni_p[6]], "3.135 0.566 0.143"
    )
    refit = fit.without([6, 16])
    assert_printed(refit.coefficients.estimate, "-6.41 0.867 0.332")
    assert_printed(
        [*refit.coefficients.std_error, refit.summary.r_squared, refit.summary.sigma], "3.65 0.122 0.099 0.88 11.4"
    )
    assert_printed(refit.without([27]).coefficients.estimate[1:], "0.931 0.285")


def test_davis():
    fit = dx.fit(example("davis"), 'repwt ~ weight * relevel(sex, ref="M")')
    assert fit.summary.n == 183
    assert fit.coefficients.index.tolist() == ["Intercept", "weight", "sex[F]", "weight:sex[F]"]
    assert_printed(fit.coefficients.estimate, "1.36 0.990 40.0 -0.725")
    assert_printed(fit.cases.loc[12, ["leverage", "studentized", "cooks_d"]], "0.714 -24.3 85.9")
    assert_printed(dx.outlier_test(fit).bonferroni_p[12] * 1e56, "3.5")


def test_contraception():
    fit = contraception_fit()
    assert_printed(fit.coefficients.estimate, "25.1 4.53 11.7 -1.33")
    assert_printed([fit.summary.r_squared, fit.summary.aic, fit.summary.bic], "0.497 798.69 811.57")
    measures = ["residual", "leverage", "standardized", "studentized", "cooks_d", "dffits", "covratio"]
    assert_printed(fit.cases.loc[1, measures], "1.342 0.0875 0.09756739 0.09704638 0.000228 0.03005657 1.143885")
    assert_printed([fit.dfbeta.iloc[0, 3], fit.dfbetas.iloc[0, 3]], "-0.0299422 -0.0214161")
    assert_printed(dx.outlier_test(fit).loc[84], "-3.20261 0.001871 0.18149")
    flags = dx.flags(fit)
    assert flagged_cases(flags.leverage) == [1, 16, 38, 53, 58, 84, 90, 91]
    assert flagged_cases(flags.studentized) == [41, 53, 60, 64, 84]
    assert flagged_cases(flags.cooks_d) == [41, 53, 84]
    assert_printed(fit.without([53, 84]).coefficients.iloc[3][["estimate", "p_value"]], "-3.058 0.025")
    assert_printed(fit.without([41, 53, 84]).coefficients.iloc[3][["estimate", "p_value"]], "-2.61 0.0506")


def test_body_fat():
    fit = dx.fit(pd.read_csv(outside("bodyfat.csv")), "bodyfat ~ triceps + thigh")
    assert_printed(fit.dfbetas.loc[3], "-0.847 -1.18 1.07")
    assert_printed(fit.cases.loc[3, ["dffits", "covratio", "cooks_d", "leverage"]], "-1.27 1.189 0.490 0.3719")
    kutner = dx.flags(fit, "kutner")
    assert (flagged_cases(kutner.leverage), flagged_cases(kutner.dffits)) == ([3, 15], [3])
    assert flagged_cases(dx.flags(fit, "r").any(axis=1)) == [3, 5, 15]


def test_life_insurance():
    fit = dx.fit(example("life_insurance"), "insurance ~ risk_aversion + income + income^2")
    assert fit.coefficients.index[-1] == "income^2"
    assert_printed(fit.coefficients.estimate, "-73.46051 5.40039 0.79596 0.05087")


@pytest.mark.parametrize(
    ("number", "printed"),
    [
        (2, "2.29741 0.00072 3.29283 0.24085"),
        (3, "-0.69625 0.42424 -0.98441 0.48816"),
        (4, "-1.60941 0.26986 -2.37419 1.05255"),
    ],
)
def test_serdahl(number, printed):
    fit = dx.fit(example(f"serdahl_{number}"), "y ~ x")
    assert_printed(fit.cases.loc[13, ["z_residual", "centered_leverage", "studentized", "cooks_d"]], printed)
    assert dx.flags(fit).leverage[13] == (number > 2)


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_anscombe(number):
    fit = dx.fit(example("anscombe"), f"y{number} ~ x{number}")
    assert_printed([*fit.coefficients.estimate, fit.summary.r_squared, fit.summary.sigma], "3.00 0.50 0.67 1.24")


def test_stars_mask_each_other():
    fit = dx.fit(example("stars"), "log_light ~ log_temperature")
    assert_printed([f.coefficients.estimate.iloc[1] for f in (fit, fit.without([11, 20, 30, 34]))], "-0.413 2.047")
    assert fit.cases.cooks_d.max() < 0.42
    assert dx.outlier_test(fit).bonferroni_p.min() > 0.05


@pytest.mark.parametrize(
    "name", ["norris", "pontius", "noint1", "noint2", "filip", "longley", *(f"wampler{k}" for k in range(1, 6))]
)
def test_nist_to_seven_digits(name):
    exact = json.loads(outside("nist/exact.json").read_text())[name]
    fit = dx.fit(pd.read_csv(outside(f"nist/{name}.csv")), exact["formula"])
    assert_close(fit.coefficients.estimate, exact["estimate"], rtol=1e-7, atol=0)
    assert_close(
        [*fit.coefficients.std_error, fit.summary.sigma], [*exact["std_error"], exact["sigma"]], rtol=1e-7, atol=0
    )
