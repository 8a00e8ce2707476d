"""Robust fits against R's rlm and lmrob, and their intervals by simulation."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.robust.robust_linear_model import RLM

import diagnostics as dx
from benchmarks.coverage import coverage, one_far_case, slipped_points, wild_responses
from tests.support import (
    assert_close,
    assert_printed,
    awkward,
    duncan_fit,
    each_reference,
    example,
    fit_like,
    simulated,
)


@each_reference("robust")
@pytest.mark.parametrize(("method", "tolerance"), [("huber", 0.001), ("bisquare", 0.001), ("mm", 0.1)])
def test_robust_fits(r, method, tolerance):
    robust, expected = dx.robust_fit(fit_like(r), method), r[method]
    assert robust.converged
    assert np.abs((robust.coefficients.estimate - expected["estimate"]) / expected["std_error"]).max() < tolerance
    assert_close(robust.weights, expected["weights"], atol=tolerance)
    assert_close(robust.coefficients.std_error, expected["std_error"], rtol=0.1 if method == "mm" else 0.01)
    assert any("does not resist high leverage" in note for note in robust.notes) == (method != "mm")


def test_only_mm_sees_through_the_giants():
    fit = dx.fit(example("stars"), "log_light ~ log_temperature")
    robust = dx.robust_fit(fit)
    assert robust.coefficients.estimate.iloc[1] == pytest.approx(2.25, abs=0.02)
    assert robust.weights[[11, 20, 30, 34]].max() == 0
    assert_printed(dx.robust_fit(fit, "huber").coefficients.estimate.iloc[1], "-0.429")
    assert dx.compare(fit, robust).sign_changed["log_temperature"]


def test_mm_resists_a_cluster_in_a_large_sample():
    data = simulated(6000)
    data.loc[:599, ["x1", "y"]] += [8, -20]
    assert dx.robust_fit(dx.fit(data, "y ~ x1 + x2")).coefficients.estimate["x1"] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("method", ["mm", "huber", "bisquare"])
def test_a_robust_fit_says_when_it_cannot_be_made(method):
    with pytest.raises(dx.DiagnosticsError, match="perfect"):
        dx.robust_fit(dx.fit(awkward("degenerate"), "exact ~ spend"), method)
    mostly_exact = pd.DataFrame({"x": range(20), "y": [*range(18), 40, -9]})
    with pytest.raises(dx.DiagnosticsError, match="cannot be made"):
        dx.robust_fit(dx.fit(mostly_exact, "y ~ x"), method)


def test_a_robust_fit_says_when_it_does_not_converge(monkeypatch):
    monkeypatch.setattr("diagnostics.checks.robust.methods._MOST_ITERATIONS", 3)
    assert "did not converge" in dx.robust_fit(duncan_fit(), "bisquare").notes[0]


@each_reference("mm")
def test_mm_on_published_data(r):
    robust = dx.robust_fit(fit_like(r))
    assert robust.scale == pytest.approx(r["scale"], rel=0.001)
    # With three cases in each region, several fits share wagnerGrowth's scale, and lmrob's depends on its seed.
    tolerance = 2 if "wagner" in r["file"] else 0.1
    assert np.abs((robust.coefficients.estimate - r["estimate"]) / r["std_error"]).max() < tolerance
    assert (robust.coefficients.std_error / r["std_error"]).between(1 / 2, 2).all()


def test_a_rejected_case_is_no_information():
    slope = dx.robust_fit(dx.fit(awkward("slipped_point"), "y ~ x")).coefficients.loc["x"]
    assert [slope.estimate, slope.std_error] == pytest.approx([0.0873, 0.0090], rel=0.02)  # lmrob's


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "spoil"),
    [
        ("mm", slipped_points),
        ("mm", wild_responses),
        ("huber", wild_responses),
        ("bisquare", wild_responses),
        ("bisquare", one_far_case),
    ],
)
def test_intervals_cover(method, spoil):
    assert coverage(method, spoil, 100) >= 0.9


@pytest.mark.parametrize("method", ["huber", "bisquare"])
def test_the_caution_about_leverage_is_earned(method):
    assert coverage(method, slipped_points, 100) < 0.5


def test_a_level_with_one_case_keeps_that_case_s_noise():
    fit = dx.fit(simulated(200).assign(g=["b"] + ["a"] * 199), "y ~ x1 + x2 + g")
    assert dx.robust_fit(fit).coefficients.std_error["g[b]"] == pytest.approx(
        fit.coefficients.std_error["g[b]"], rel=0.2
    )


def test_mm_does_not_depend_on_the_order_of_the_rows_or_on_units():
    data = simulated(60, 12).assign(g=list("abcdef") * 10)
    first = dx.robust_fit(dx.fit(data, "y ~ ."))
    second = dx.robust_fit(dx.fit(data[::-1].assign(x1=data.x1 * -1000 + 5, y=data.y / 7), "y ~ ."))
    assert_close(second.weights[::-1], first.weights, atol=1e-5)


def panel(rows=300, levels=60):
    """Levels of unequal size, some with one case, and a cluster that hides itself."""
    rng, data = np.random.default_rng(1), simulated(rows, 3)
    codes = rng.integers(levels, size=rows)
    data = data.assign(g=[f"g{code}" for code in codes], y=data.y + 3 * rng.normal(size=levels)[codes])
    data.loc[:14, ["x1", "y"]] += [8, -20]
    return data.assign(w=rng.uniform(0.5, 2, rows))


@pytest.mark.parametrize("formula", ["y ~ x1 + x2 + g", "y ~ 0 + g + x1", "y ~ g", "y ~ x1 + x2:g"])
def test_holding_a_large_category_apart_gives_statsmodels_huber_fit(formula):
    data = panel()
    fit = dx.fit(data, formula, weights="w")
    matrix = np.column_stack([fit.design.column(each) for each in fit.solution.regressors])
    roots = np.sqrt(data.w.to_numpy())
    theirs = RLM(data.y * roots, matrix * roots[:, None]).fit(tol=1e-12, maxiter=500)
    assert_close(dx.robust_fit(fit, "huber").weights, theirs.weights, atol=2e-3)


def test_mm_finds_a_cluster_among_many_levels_whatever_their_order():
    data = panel()
    first = dx.robust_fit(dx.fit(data, "y ~ x1 + x2 + x3 + g"))
    assert first.coefficients.estimate["x1"] == pytest.approx(1, abs=0.2)
    second = dx.robust_fit(dx.fit(data[::-1].assign(x2=data.x2 * -50 + 5, y=data.y / -7), "y ~ x1 + x2 + x3 + g"))
    assert_close(second.weights[::-1], first.weights, atol=1e-4)
