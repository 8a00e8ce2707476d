"""The negative binomial against MASS::glm.nb, and the kinds of weights against survey and rows written out."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import diagnostics as dx
from diagnostics.checks.dispersion import count_shares
from tests.support import assert_close, assert_printed, each_reference, fault, fit_like, published, simulated


def assert_summary(fit, expected, rtol):
    summary = dataclasses.asdict(fit.summary)
    assert_close([summary[name] for name in expected], list(expected.values()), rtol)


@each_reference("negative_binomial")
def test_against_glm_nb(r):
    fit = fit_like(r, subset=r["subset"])
    assert_close(fit.coefficients, r["coefficients"], 1e-5)
    assert_summary(fit, r["summary"], 1e-6)
    for name, values in r["cases"].items():
        assert_close(fit.cases[name], values, 1e-5, 1e-8)
    assert_close(fit.dfbeta, r["dfbeta"], 1e-5, 1e-8)
    assert_close(count_shares(fit)[1][0], r["zeros"], 1e-5)
    for errors, values in r["errors"].items():
        other = fit_like(r, subset=r["subset"], errors=errors, group=r.get("group"))
        assert_close(other.coefficients.std_error, values, 1e-5)


def test_theta_is_estimated_anew_in_a_refit():
    fit = published("quine", "Days ~ Eth + Sex + Age + Lrn", family="negative_binomial")
    assert_printed([fit.summary.theta, fit.summary.aic, fit.cases.cooks_d[72]], "1.274893 1109.151 0.166175")
    refit = dx.fit(fit.design.data.drop(71), fit.formula, family="negative_binomial")
    assert_close(fit.without([72]).summary.theta, refit.summary.theta, 1e-6)
    assert np.isnan(published("quine", "Days ~ Eth", family="poisson").summary.theta)


@pytest.mark.parametrize("y", [[3, 4, 3, 5, 4, 5, 6, 5], [1, 2, 4, 8, 16, 32, 64, 128], [0, 0, 1, 0, 1, 1, 0, 1]])
def test_counts_that_vary_no_more_than_poisson_s_get_that_fit_and_a_note(y):
    data = pd.DataFrame({"x": range(8), "y": y})
    wide, poisson = (dx.fit(data, "y ~ x", family=family) for family in ("negative_binomial", "poisson"))
    assert_close(wide.coefficients, poisson.coefficients, 1e-6)
    assert np.isnan(wide.summary.theta) and any("no more than a Poisson" in note for note in wide.notes)
    assert dx.verdict(wide).text


@pytest.mark.parametrize("seed", range(40))
def test_awkward_counts_settle(seed):
    rng = np.random.default_rng(seed)
    rows, theta, level = rng.choice([12, 60]), rng.choice([0.2, 2, 1e4]), rng.choice([0.5, 3, 14])
    data = pd.DataFrame({"x": rng.exponential(size=rows)})
    data["y"] = rng.poisson(np.exp(level + data.x / 3) * rng.gamma(theta, 1 / theta, rows))
    wide, poisson = (dx.fit(data, "y ~ x", family=family) for family in ("negative_binomial", "poisson"))
    assert wide.summary.log_likelihood >= poisson.summary.log_likelihood - 1e-6


@each_reference("weights")
def test_each_kind_of_weights(r):
    fit = fit_like(r, weight_kind=r["weight_kind"], errors=r["errors"], group="site")
    assert_close(fit.coefficients.iloc[:, :4], r["coefficients"], 1e-5)
    assert_summary(fit, r.get("summary", {}), 1e-6)


def test_nothing_depends_on_the_unit_of_sampling_weights():
    data = fault("survey_weights")
    first, second = (
        dx.fit(
            data.assign(weight=data.weight * unit), "b ~ x", weights="weight", family="binomial", weight_kind="sampling"
        )
        for unit in (1, 1e-4)
    )
    assert 0.13 < first.coefficients.std_error["x"] < 0.17 and dx.flags(first).any(axis=1).sum() < 20
    assert_close(first.cases.iloc[:, 1:], second.cases.iloc[:, 1:], 1e-6)
    assert dx.verdict(first).text == dx.verdict(second).text and any("strata" in note for note in first.notes)


def test_weights_keep_r_s_meaning_unless_told_otherwise_and_a_note_says_so():
    fit = dx.fit(fault("survey_weights"), "b ~ x", weights="weight", family="binomial")
    assert_printed(fit.coefficients.std_error["x"], "0.003")
    assert any("sampling weights" in note for note in fit.notes)


@pytest.mark.parametrize(("kind", "words"), [("frequency", "is whole"), ("survey", "Choose from")])
def test_weights_that_cannot_be_of_a_kind_are_refused(kind, words):
    with pytest.raises(dx.DiagnosticsError, match=words):
        dx.fit(simulated(20).assign(w=1.5), "y ~ x1", weights="w", weight_kind=kind)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_a_table_of_counts_gets_the_finding_of_its_cases(family):
    rng = np.random.default_rng(11)
    data = pd.DataFrame({"x": rng.integers(0, 5, 900)})
    data["y"] = {
        "gaussian": rng.normal(data.x, 2).round(),
        "binomial": rng.binomial(1, 1 / (1 + np.exp(2 - data.x))),
        "poisson": rng.poisson(np.exp(data.x / 3)),
    }[family]
    table = data.value_counts().reset_index()
    answer = dx.verdict(dx.fit(table, "y ~ x", weights="count", weight_kind="frequency", family=family))
    assert (
        (answer.finding, answer.to_check)
        == (dx.verdict(dx.fit(data, "y ~ x", family=family)).finding, [])
        == ("none", [])
    )


@pytest.mark.slow
def test_uneven_sampling_weights_raise_no_false_alarm_and_hide_no_slip():
    findings = []
    for seed in range(10_000, 10_060):
        data = simulated(150, seed=seed).assign(w=np.exp(np.random.default_rng(seed + 1).normal(size=150)))
        findings.append(dx.verdict(dx.fit(data, "y ~ x1 + x2", weights="w", weight_kind="sampling")).finding)
    assert findings.count("cases") <= 3 and findings.count("none") >= 54
    data.loc[data.w.idxmin(), "y"] = 12
    assert dx.verdict(dx.fit(data, "y ~ x1 + x2", weights="w", weight_kind="sampling")).to_check == [
        data.w.idxmin() + 1
    ]
