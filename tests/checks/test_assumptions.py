"""Partial plots, assumptions and collinearity, against R and against published figures."""

import numpy as np
import pandas as pd
import pytest

import diagnostics as dx
from diagnostics.checks import assumptions, curves, partial
from diagnostics.model.terms import Variable
from tests.support import (
    assert_close,
    assert_printed,
    awkward,
    duncan_fit,
    each_reference,
    example,
    fit_like,
    outside,
    simulated,
)


@each_reference("checks")
def test_added_variables_and_partial_residuals(r):
    fit = fit_like(r)
    for name, points in zip(fit.coefficients.index[1:], r["added_variable"], strict=True):
        assert_close(dx.added_variable(fit, name), points, atol=1e-8)
    for name, expected in r["partial_residuals"].items():
        assert_close(partial.component(fit, Variable(name)) + fit.cases.residual, expected, atol=1e-8)


@each_reference("checks")
def test_assumption_tests(r):
    fit = fit_like(r)
    checks = {
        "tukey": assumptions.tukey(fit),
        "breusch_pagan": assumptions.breusch_pagan(fit),
        "shapiro_wilk": assumptions.normality(fit),
        "durbin_watson": assumptions.durbin_watson(fit),
    }
    for name, check in checks.items():
        assert r[name] is None or [check.statistic, check.p_value] == pytest.approx(r[name], rel=1e-5), name
    for name, expected in r["squared_terms"].items():
        check = assumptions.squared_terms(fit)[Variable(name)]
        assert_close([check.statistic, check.p_value], expected, rtol=1e-5)
    assert_close(fit.coefficients_with("hc3").std_error, r["hc3"], rtol=1e-7)
    assert_close(dx.collinearity(fit).gvif, r["gvif"] or [1])


@each_reference("no_intercept")
def test_tukey_s_test_without_an_intercept_is_that_of_a_real_refit(r):
    assert_close(assumptions.tukey(fit_like(r)).statistic, r["tukey"])


@pytest.mark.parametrize("unit", [1, 100])
def test_right_weights_raise_few_alarms_about_the_variance_whatever_their_unit(unit):
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(300):
        x = rng.uniform(1, 10, 60)
        data = pd.DataFrame({"x": x, "y": x + x * rng.normal(size=60), "w": unit / x**2})
        alarms += assumptions.breusch_pagan(dx.fit(data, "y ~ x", weights="w")).p_value < 0.05
    assert 0.02 < alarms / 300 < 0.08


def test_body_fat_vifs():
    table = dx.collinearity(dx.fit(pd.read_csv(outside("bodyfat.csv")), "bodyfat ~ ."))
    assert_printed([*table.gvif, table.gvif.mean()], "708.8429 564.3434 104.6060 459.2641")


@pytest.mark.parametrize("formula", ["y ~ x1 + x2", "y ~ x1 + x2 - 1"])
def test_a_mean_does_not_inflate_the_vif(formula):
    data = simulated(50)
    expected = 1 / (1 - data.x1.corr(data.x2) ** 2)
    assert_close(dx.collinearity(dx.fit(data + 1e6, formula)).gvif, [expected] * 2, rtol=1e-7)


def test_an_aliased_term_has_no_vif():
    table = dx.collinearity(dx.fit(awkward("degenerate"), "sales ~ spend + spend_twice"))
    assert_close(table[["gvif", "df"]], [[1, 1], [np.nan, 0]])


def test_a_column_outside_the_model_can_be_tried():
    smaller = dx.fit(example("duncan"), "prestige ~ income").without([6])
    larger = duncan_fit().without([6])
    assert_close(dx.added_variable(smaller, "education"), dx.added_variable(larger, "education"), atol=1e-9)
    assert_close(partial.with_column(smaller, "education").p_value, larger.coefficients.p_value["education"])


def test_a_case_on_a_leverage_contour_has_that_leverage():
    fit = duncan_fit()
    x, y = partial.leverage_contour(fit, Variable("income"), Variable("education"), 0.2)
    matrix = np.column_stack([np.ones(45), example("duncan")[["income", "education"]]])
    points = np.column_stack([np.ones(len(x)), x, y])
    assert_close(np.diag(points @ np.linalg.inv(matrix.T @ matrix) @ points.T), [0.2] * len(x))


@pytest.mark.parametrize("rows", [300, 5000])
def test_normal_errors_stay_mostly_inside_the_envelopes(rows):
    fit = dx.fit(simulated(rows), "y ~ x1 + x2")
    quantiles, density = curves.t_quantiles(fit), curves.residual_density(fit)
    low, high = (np.interp(quantiles.expected, quantiles.band_x, edge) for edge in (quantiles.low, quantiles.high))
    assert fit.cases.studentized.between(low, high).mean() > 0.85
    assert np.mean((density.low <= density.observed) & (density.observed <= density.high)) > 0.85
