"""Every figure of the regression table, the ranking and the paragraphs for a thesis, as it is shown, against R."""

import html
import math
import re
from dataclasses import replace
from itertools import accumulate

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import diagnostics as dx
from diagnostics.checks.effects.ranking import ranked_predictors
from diagnostics.display.conclusion import conclusion_for
from diagnostics.display.pairs import dropping_pair, robust_pair
from diagnostics.display.plots.ranking import ranking_plot
from diagnostics.display.regression_table import block_table, comparison_table, with_change
from diagnostics.display.sentences.methods import diagnostics_paragraph, results_paragraph
from diagnostics.display.sentences.whole_model import ranking_finding, shared_credit
from diagnostics.examples import catalogue
from tests.support import (
    ROOT,
    analysis_of,
    assert_close,
    assert_printed,
    assert_shown,
    each_reference,
    example,
    in_blocks,
    outside,
    published_table,
    simulated,
)


def analysis_like(r):
    roles = {"errors": r["errors"], "weights": r["weights"], "group": "site" if r["errors"] == "cr1" else None}
    formula = f"{r['response']} ~ {' + '.join(r['blocks'])}"
    analysis = analysis_of(pd.read_csv(ROOT / r["file"]), formula, family=r["family"], **roles)
    return in_blocks(analysis, *(block.replace("+", "") for block in r["blocks"][:-1]))


def columns_of(sheet, fit):
    """One fit's cells, by heading and then by predictor."""
    ends = [*accumulate(span for _, span in sheet.groups)]
    return {sheet.header[k]: {row[0]: row[k] for row in sheet.rows} for k in range(ends[fit], ends[fit + 1])}


def beneath(sheet, fit):
    return {row[0]: row[fit + 1] for row in sheet.footer}


def as_in_r(name):
    parts = re.sub(r"[][()]", "", name).split(":")
    return frozenset(parts)


def figures_of_test(test):
    statistic, df, residual_df, p = test
    return [df, *([residual_df] if residual_df > 0 else []), statistic, p]


def texts_in(plot):
    return [html.unescape(text) for trace in plot.figure.data for text in trace.text or ()]


def sentence(text, start):
    (found,) = (each for each in re.split(r"(?<=\.)\s(?=[A-Z])", text) if each.startswith(start))
    return found


@each_reference("write_up")
def test_every_cell_of_the_table_is_rs(r):
    analysis = analysis_like(r)
    for place, (fit, expected) in enumerate(zip(analysis.block_fits, r["fits"], strict=True)):
        # Alone a fit has every column. Beside two or more others, only the last one has.
        for sheet, at in ((block_table([fit], True), 0), (block_table(analysis.block_fits, True), place)):
            columns = columns_of(sheet, at)
            rows = dict(zip(map(as_in_r, expected["names"]), expected["table"], strict=True))
            assert {as_in_r(name) for name, cell in columns["B"].items() if cell} == set(rows)
            for name in fit.coefficient_names:
                b, se, statistic, p, low, high, beta = rows[as_in_r(name)]
                shown = np.exp if r["family"] != "gaussian" else np.positive
                values = {"B": [b], "SE": [se], "t": [statistic], "z": [statistic], "p": [p]}
                values |= {"95% CI": shown([low, high]), "Odds ratio": [math.exp(b)], "Rate ratio": [math.exp(b)]}
                has_beta = name != "Intercept" and not any(":" in each for each in expected["names"])
                values |= {"β": [beta]} if has_beta else {}
                for heading in values.keys() & columns.keys():
                    assert_shown(columns[heading][name], values[heading])
        assert set(columns_of(block_table([fit]), 0)) >= {"B", "SE", "p", "95% CI"}


@each_reference("write_up")
def test_the_figures_beneath_each_block_are_rs(r):
    analysis = analysis_like(r)
    sheet, earlier = block_table(analysis.block_fits), 0
    for place, fit in enumerate(r["fits"]):
        expected = {"n": [fit["n"]], "Overall test": figures_of_test(fit["overall"])}
        expected["Test of the change"] = figures_of_test(fit["change"]) if place else []
        if r["family"] == "gaussian":
            expected |= {"R²": [fit["r_squared"]], "Adjusted R²": [fit["adjusted"]], "s": [fit["sigma"]]}
            expected["ΔR²"] = [fit["r_squared"] - earlier] if place else []
        else:
            expected |= {"Deviance explained": [fit["r_squared"]], "AIC": [fit["aic"]]}
            expected |= {"θ": [fit["theta"]]} if fit["theta"] else {}
        assert beneath(sheet, place).keys() == expected.keys()
        for label, cell in beneath(sheet, place).items():
            assert_shown(cell, expected[label])
        assert beneath(sheet, place)["Test of the change" if place else "Overall test"] in results_paragraph(analysis)
        earlier = fit["r_squared"]


@each_reference("write_up")
def test_unique_shares_are_cars_type_two_sums_of_squares_over_the_total(r):
    fit = analysis_like(r).fit
    expected = sorted(r["shares"].items(), key=lambda item: -item[1])
    ranked = ranked_predictors(fit)
    assert [as_in_r(each.name) for each in ranked] == [as_in_r(name) for name, _ in expected]
    assert_close([each.share for each in ranked], [share for _, share in expected], 1e-5)
    assert_shown(ranking_finding(fit), [share for _, share in expected[:3]])
    assert_shown(
        sentence(shared_credit(fit, 0.05), "Together"), [r["fits"][-1]["r_squared"], sum(r["shares"].values())]
    )
    labels = texts_in(ranking_plot(fit))
    assert_shown(" ".join(each for each in labels if each.endswith("%")), [share for _, share in expected])


@each_reference("write_up")
def test_every_figure_of_the_diagnostics_paragraph_is_rs(r):
    text, figures = diagnostics_paragraph(analysis_like(r)), r["figures"]
    measures = {
        "The standardized": "residuals",
        "The Mahal": "mahalanobis",
        "Leverage": "leverage",
        "Cook's": "cooks_d",
    }
    assert ("Mahalanobis" in text) == ("mahalanobis" in figures)
    for start, name in (item for item in measures.items() if item[1] in figures):
        cutoff, count, largest = figures[name]
        without_rule = re.sub(r"\((Fox|χ²).*?\)+(?= in|;)", "", sentence(text, start))
        assert_shown(without_rule, [cutoff, *[count] * bool(count), largest])
    assert_shown(sentence(text, "The largest VIF"), [figures["vif"], 1 / figures["vif"], 10])
    z, share = figures["tukey"]
    assert_shown(sentence(text, "Tukey"), [z, 2 * stats.norm.sf(abs(z))])
    if "The curve would" in text:
        assert_shown(sentence(text, "The curve would"), [share])
    if r["family"] == "gaussian":
        statistic, df, p = figures["breusch_pagan"]
        assert_shown(sentence(text, "The Breusch"), [df, statistic, p])
        assert_shown(sentence(text, "The Durbin"), figures["durbin_watson"])
        assert_shown(sentence(text, "The Shapiro"), figures["shapiro"])
        if figures["shapiro"][1] < 0.05:
            assert_shown(sentence(text, "Their skewness"), figures["moments"])
    else:
        assert not re.search("Breusch|Shapiro|Durbin", text)
    if r["family"] == "poisson":
        assert_shown(sentence(text, "Dean"), [*figures["dispersion"], stats.norm.sf(figures["dispersion"][1])])
    if r["family"] == "negative_binomial" and r["fits"][0]["n"] > 100:  # fewer cases allow no such test
        assert_shown(sentence(text, "A conditional"), figures["zeros"])


def test_the_thesis_on_test_scores_has_rs_figures():
    data = pd.read_csv(outside("published/psych/sat.act.csv"))
    analysis = in_blocks(analysis_of(data, "ACT ~ gender + age + education + SATV + SATQ"), "gender age education")
    sheet, text = block_table(analysis.block_fits), diagnostics_paragraph(analysis)
    assert [beneath(sheet, fit)[label] for label in ("n", "R²") for fit in (0, 1)] == ["687", "687", ".0297", ".426"]
    assert beneath(sheet, 1)["Test of the change"] == "F(2, 681) = 234.9, p < .001"
    assert beneath(sheet, 1)["Overall test"] == "F(5, 681) = 101.0, p < .001"
    assert_shown(" ".join(columns_of(sheet, 1)["β"].values()), [0.0246663, 0.0952863, 0.0784384, 0.307959, 0.393290])
    assert_printed(
        [each.share for each in ranked_predictors(analysis.fit)], "0.086717 0.054618 0.006170 0.004147 0.000574"
    )
    for figure in ("±3.29 in 4 cases", "20.5 (χ² on 5 df at .001) in 6 cases; the largest was 26.0", "was 0.113"):
        assert figure in text
    assert all(figure in text for figure in ("tolerance .561", "was 1.98", "χ²(5) = 71.3"))


def test_an_assumption_that_is_allowed_for_is_not_said_to_be_met():
    analysis = analysis_of(published_table("Salaries"), "salary ~ rank + yrs.service")
    for errors, allowance in (("classical", "do not allow for it"), ("hc3", "(HC3) standard errors allow for it")):
        text = diagnostics_paragraph(analysis.with_model(replace(analysis.model, errors=errors)))
        assert "showed unequal variance" in text and allowance in text and "no evidence of unequal" not in text


def test_a_series_and_a_panel_have_their_own_tests_of_independence():
    formula = "fconvict ~ tfr + partic + degrees + mconvict"
    text = diagnostics_paragraph(analysis_of(published_table("Hartnagel").sample(frac=1, random_state=1), formula))
    assert "in the order of year, was 0.617 (p < .001). The standard errors do not allow" in text  # as in car
    panel = analysis_of(example("grunfeld"), "invest ~ value + capital", group="firm", errors="cr3")
    residuals = panel.fit.cases.residual.groupby(example("grunfeld").firm.to_numpy())
    f = stats.f_oneway(*(each for _, each in residuals))
    text = diagnostics_paragraph(panel)
    assert_shown(sentence(text, "The residuals' intraclass"), [(f.statistic - 1) / (f.statistic + 19), f.pvalue])
    assert "(CR3) standard errors allow for this dependence" in text


def test_large_data_has_jarque_and_beras_test():
    analysis = analysis_of(simulated(6000), "y ~ x1 + x2")
    expected = stats.jarque_bera(analysis.fit.cases.standardized)
    assert_shown(sentence(diagnostics_paragraph(analysis), "The Jarque"), [2, expected.statistic, expected.pvalue])


def test_the_paragraph_ends_on_what_was_done_and_what_that_changed():
    text = diagnostics_paragraph(
        catalogue()["duncan"].start().with_dropped([6, 16]).with_reason([6, 16], "unusual pay")
    )
    parts = "largest was 0.566 (minister)", "excluded 2 cases", "unusual pay", "to 0.867", ".828 to .876", "both fits"
    assert sorted(parts, key=text.index) == list(parts)


def test_the_paragraph_says_that_its_refits_precede_the_changes():
    start = catalogue()["duncan"].start()
    assert "\nRefitting without" in diagnostics_paragraph(start)
    assert "\nStill before any change, refitting without" in diagnostics_paragraph(start.with_dropped([6]))


def test_a_borderline_result_is_not_also_called_unchanged():
    text = diagnostics_paragraph(catalogue()["longley"].start())
    assert "gave a borderline result: omitting" in text and "did not materially change" not in text


def test_outliers_that_change_nothing_are_counted_and_not_denied():
    data = simulated(400)
    data.loc[[10, 20, 30], "y"] += [9, -9, 9]
    text = diagnostics_paragraph(analysis_of(data, "y ~ x1 + x2"))
    assert re.search(r"±3.29 in [34] cases", text) and "found no" not in text and "did not materially change" in text


def test_a_logged_model_shows_its_coefficients_beside_the_percentages():
    analysis = analysis_of(example("duncan"), "log(prestige) ~ income + education").with_dropped([6])
    sheet = comparison_table([dropping_pair(analysis)])
    for place, data in enumerate((example("duncan"), example("duncan").drop(index=5))):
        slope = np.linalg.lstsq(data[["income", "education"]].assign(one=1), np.log(data.prestige))[0][0]
        assert_shown(columns_of(sheet, place)["B"]["income"], [slope])
        assert_shown(columns_of(sheet, place)["Effect"]["income"], [math.expm1(slope)])


def test_two_fits_have_their_changes_and_a_robust_one_has_no_r_squared():
    analysis = catalogue()["duncan"].start()
    pair = dropping_pair(analysis.with_dropped([6, 16]))
    sheet = with_change(comparison_table([pair]), pair)
    assert [columns_of(sheet, 2)[name]["income"] for name in ("%", "SEs")] == ["+45%", "+2.25"]  # 0.599 to 0.867
    sheet = comparison_table([robust_pair(analysis, "huber")])
    assert columns_of(sheet, 1)["B"]["income"] == "0.701" and not beneath(sheet, 1)["R²"]


def test_a_category_with_many_levels_is_ranked_although_its_levels_are_not_judged():
    data = simulated(300).assign(town=[f"town {k % 12}" for k in range(300)])
    fit = dx.fit(data.assign(y=data.y + np.arange(300) % 12), "y ~ x1 + x2 + town")
    assert "town matters most" in ranking_finding(fit)
    assert "11 coefficients" in texts_in(ranking_plot(fit, dx.verdict(fit)))


def test_a_predictor_and_its_square_have_one_share():
    data = example("life_insurance")
    fit, smaller = (dx.fit(data, f"insurance ~ risk_aversion{more}") for more in (" + income + income^2", ""))
    first = ranked_predictors(fit)[0]
    assert (first.name, len(first.effects)) == ("income", 2)
    assert first.share == pytest.approx(fit.summary.r_squared - smaller.summary.r_squared)


def test_correlated_predictors_are_named_with_their_correlation():
    data = example("duncan")
    text = shared_credit(dx.fit(data, "prestige ~ income + education"), 0.05)
    assert "education with income" in text
    assert_shown(sentence(text, "Correlated"), [data.income.corr(data.education)])
    assert "Correlated" not in shared_credit(dx.fit(simulated(200), "y ~ x1 + x2"), 0.05)


def test_with_no_effect_chosen_the_report_leads_with_the_ranking_and_not_with_a_minor_effect():
    data = simulated(80, 3, seed=2)
    data = data.assign(y=3 * data.x1 + data.y - data.x3)
    data.loc[0, ["x3", "y"]] = [8, 25]
    analysis = analysis_of(data, "y ~ x3 + x2 + x1")
    conclusion = conclusion_for(analysis)
    assert conclusion.overall.coefficient == "x3" and "x1 matters most" in conclusion.statement
    assert conclusion_for(replace(analysis, effect="x3")).statement.startswith("A rise of 1 in x3")
    assert "the conclusion is different for x3" in conclusion_for(analysis.with_dropped([1])).dependence


def test_predictors_that_repeat_each_other_have_no_leader():
    data = simulated(50).eval("twice = 2 * x1")
    assert ranking_finding(dx.fit(data, "y ~ x1 + twice")).startswith("None of the two predictors")


def test_a_cutoff_that_cannot_be_reached_gives_no_comfort():
    text = diagnostics_paragraph(analysis_of(simulated(10), "y ~ x1 + x2"))  # the distance is at most 9²/10
    assert "13.8 (χ² on 2 df at .001), which so few cases cannot reach" in text and text.count("cannot reach") == 1
