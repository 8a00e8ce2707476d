"""A refit is a fresh fit to the other rows, whatever the family, the weights and the standard errors."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest

import diagnostics as dx
from diagnostics.checks import fragility
from diagnostics.checks.effects.terms import term_tests_are_quick
from diagnostics.fitting.working_fit import WorkingFit
from tests.support import assert_close, outside

FAMILIES = ["gaussian", "binomial", "poisson", "negative_binomial"]


def table(family, rows=120, groups=12, predictors=1):
    rng = np.random.default_rng(3)
    data = pd.DataFrame(rng.normal(size=(rows, predictors))).add_prefix("x")
    counts = rng.negative_binomial(2, 2 / (2 + np.exp(1 + data.x0 / 2)))
    return data.assign(
        y=(counts > 2) * 1 if family == "binomial" else counts,
        g=[f"g{row % groups:04}" for row in range(rows)],
        w=np.r_[40, 25, rng.integers(1, 5, rows - 2)],
    )


@pytest.mark.parametrize("errors", ["classical", "cr3"])
@pytest.mark.parametrize("kind", ["precision", "frequency", "sampling"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_refit_equals_a_fresh_fit(family, kind, errors):
    data, roles = table(family), {"family": family, "weights": "w", "weight_kind": kind, "errors": errors, "group": "g"}
    refit, fresh = dx.fit(data, "y ~ x0", **roles).without([1]).without([2]), dx.fit(data[2:], "y ~ x0", **roles)
    assert_close(astuple(refit.summary), astuple(fresh.summary), 1e-5)
    for part in (lambda fit: fit.coefficients, lambda fit: fit.cases.iloc[:, 1:], lambda fit: fit.dfbetas):
        assert_close(part(refit), part(fresh), 1e-5, 1e-7)


def test_a_case_is_predicted_and_deleted_on_the_scale_of_the_other_sampling_weights():
    data = table("gaussian")
    fit = dx.fit(data, "y ~ x0", weights="w", weight_kind="sampling")
    rest = fit.without([1])
    assert_close(fit.cases.sigma_without[1], rest.summary.sigma)
    assert_close(rest.solution.locate(fit.design)[1][1:], rest.solution.residuals)


def test_gapminder_without_china_and_india():
    data = pd.read_csv(outside("published/gapminder/gapminder.csv")).query("year == 2007")
    fit = dx.fit(data, "lifeExp ~ log(gdpPercap)", weights="pop", weight_kind="sampling")
    assert round(fit.without(np.flatnonzero(data.country.isin(["China", "India"])) + 1).summary.sigma, 2) == 6.06


@pytest.mark.parametrize("terms", ["x0", "x0 + g"])
@pytest.mark.parametrize("family", FAMILIES[1:])
def test_groups_are_left_out_together_with_the_results_of_real_refits(family, terms, monkeypatch):
    data = table(family, 360)
    fit = dx.fit(data, f"y ~ {terms}", family=family)
    expected = [
        dx.fit(data[data.g != group], f"y ~ {terms}", family=family).coefficients.estimate["x0"]
        for group in data.g.unique()
    ]
    monkeypatch.delattr(WorkingFit, "excluding")  # so that no group takes a refit of its own
    assert_close(dx.group_influence(fit, "g").estimates.x0, expected, 1e-6)


def test_the_other_groups_may_have_a_theta_where_the_whole_has_none():
    data = table("poisson").assign(y=np.random.default_rng(11).poisson(6, 120))
    fit = dx.fit(data, "y ~ x0", family="negative_binomial")
    refits = [dx.fit(data[data.g != group], "y ~ x0", family="negative_binomial") for group in data.g.unique()]
    assert np.isnan(fit.summary.theta) and any(refit.summary.theta > 0 for refit in refits)
    assert_close(dx.group_influence(fit, "g").estimates.x0, [each.coefficients.estimate["x0"] for each in refits], 1e-6)


def test_the_cost_of_a_refit_follows_the_family_the_width_and_the_standard_errors():
    wide = table("poisson", 600, predictors=400)
    fit = dx.fit(wide, f"y ~ {' + '.join(wide.columns[:400])}", family="poisson", subset="y > 0")
    assert fit.affordable_refits() < 20 and not fragility.is_quick(fit) and not term_tests_are_quick(fit)
    data, roles = table("poisson", 4000, 1000), {"family": "negative_binomial", "group": "g"}
    plain, jackknifed = (dx.fit(data, "y ~ x0", errors=errors, **roles) for errors in ("cr1", "cr3"))
    assert fragility.is_quick(plain) and term_tests_are_quick(plain)
    assert jackknifed.affordable_refits() < 20 and not fragility.is_quick(jackknifed)
