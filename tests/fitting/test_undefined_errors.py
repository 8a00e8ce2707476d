"""Where a standard error has nothing to go on, there is none, and a note says why."""

import numpy as np
import pandas as pd
import pytest

import diagnostics as dx
from diagnostics.export.report import report
from tests.support import analysis_of, assert_close, assert_printed, example, fault, noted, simulated


@pytest.mark.parametrize("errors", ["cr1", "cr3"])
@pytest.mark.parametrize(("family", "response"), [("gaussian", "invest"), ("poisson", "round(invest)")])
def test_errors_clustered_by_the_only_predictor(errors, family, response):
    fit = dx.fit(example("grunfeld"), f"{response} ~ firm", family=family, errors=errors, group="firm")
    assert fit.coefficients[["std_error", "p_value", "conf_low"]].isna().all(axis=None)
    assert noted(fit, "undefined", "single group decides")
    assert "– to –" not in dx.verdict(fit, "firm[IBM]").text and "undefined" in dx.verdict(fit, "firm[IBM]").text


def test_a_treatment_given_to_one_group_of_two():
    data = simulated(40).assign(site=["a", "b"] * 20, treated=[0, 1] * 20)
    assert dx.fit(data, "y ~ treated", errors="cr1", group="site").coefficients.p_value.isna().all()


def test_effects_nested_in_the_groups_keep_r_s_error_and_get_a_note():
    fit = dx.fit(fault("nested_effects"), "y ~ x + firm", errors="cr1", group="firm")
    assert_printed(fit.coefficients.std_error["x"], "0.134")
    assert noted(fit, "xtreg", "29% smaller")  # 0.095 against 0.134
    assert not noted(dx.fit(example("grunfeld"), "invest ~ value + firm", errors="cr1", group="year"), "xtreg")


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_groups_left_out_together_equal_real_refits(family):
    data = fault("panel").assign(w=np.arange(250) % 3 + 1.0)
    fit = dx.fit(data, "export ~ size + rd + offset(mkt / 4)", family=family, weights="w")
    refits = {firm: fit.without(rows.index + 1).coefficients.estimate for firm, rows in data.groupby("firm")}
    estimates = dx.group_influence(fit, "firm").estimates
    assert_close(estimates, pd.DataFrame(refits).T.loc[estimates.index], rtol=1e-7)


def test_a_verdict_with_the_jackknife_confirms_by_the_real_error():
    rng = np.random.default_rng(1)
    data = pd.DataFrame(rng.normal(size=(200, 2)), columns=["a", "b"]).assign(g=np.arange(200) % 50)
    data["y"] = (rng.random(200) < 1 / (1 + np.exp(-data.a - 0.3 * data.b))).astype(float)
    found = dx.overturn(dx.fit(data, "y ~ a + b", family="binomial", errors="cr3", group="g"), "a", "significance")
    rest = data.drop(np.array(found.cases) - 1)
    slope = dx.fit(rest, "y ~ a + b", family="binomial").coefficients.estimate["a"]
    moves = [
        dx.fit(rest[rest.g != g], "y ~ a + b", family="binomial").coefficients.estimate["a"] - slope
        for g in set(rest.g)
    ]
    error = np.sqrt((len(moves) - 1) / len(moves)) * np.linalg.norm(moves)
    assert_close(found.refit.coefficients.std_error["a"], error, rtol=1e-6)
    assert found.refit.coefficients.p_value["a"] >= 0.05


def test_a_perfect_poisson_fit_has_a_verdict_and_a_report():
    analysis = analysis_of(pd.DataFrame({"x": range(6), "y": [1, 2, 4, 8, 16, 32]}), "y ~ x", family="poisson")
    assert "The fit is perfect" in dx.verdict(analysis.fit).text
    assert "The fit is perfect" in report(analysis)


def test_mm_s_interval_holds_where_the_reference_level_has_one_sound_case():
    covers = []
    for seed in range(100):
        data = simulated(42, 1, seed).assign(g=["a"] * 2 + ["b", "c"] * 20)
        data.loc[0, "y"] += 30
        robust = dx.robust_fit(dx.fit(data, "y ~ x1 + g"))
        row = robust.coefficients.loc["g[b]"]
        assert row.std_error > 0.5
        # Of two cases that disagree, nothing says which is the sound one.
        covers += [row.conf_low < 0 < row.conf_high] if robust.weights[2] > 0.5 else []
    assert np.mean(covers) > 0.85


def test_tiny_tables_with_zeros_and_ties_raise_no_warning():
    rng, grades = np.random.default_rng(0), set()
    tables = [{"x": [0, 12, 50, 2, 50, 2, 50], "y": [12, 91, 0, 100, 0, 0, 0]}]
    tables += [{"x": [0, 21, 0, 50, 21, 1, 21], "y": [91, 0, 91, 5, 0, 12, 12]}]
    tables += [{name: rng.choice([0, 0, 1, 5, 12, 91], 7) for name in "xy"} for _ in range(60)]
    for table in tables:
        answer = dx.verdict(dx.fit(pd.DataFrame(table, dtype=float), "y ~ x"))
        assert "nan" not in " ".join([answer.text, *(lead.text for lead in answer.leads)])
        grades.add(answer.grade)
    assert "leans" in grades
