"""The index plots, the bubble plot and Refit, as a lecturer goes through them."""

import re
from itertools import pairwise

import pytest

import diagnostics as dx
from diagnostics.analysis.view import view_of
from diagnostics.display.pairs import dropping_pair
from diagnostics.display.regression_table import comparison_table, with_change
from diagnostics.examples import catalogue
from tests.pages.driver import click, figure_on, labels_of, open_page, text_of
from tests.support import analysis_of, events, example, outside, simulated


def flagged_in(figure):
    return next(trace["customdata"] for trace in figure["data"] if trace["name"] == "Flagged")


def test_refit_shows_a_masked_case_emerge():
    app = open_page("Refit", link={"example": "stars"})
    assert "(D = 0.0673)" in app.checkbox("drop_11").label and 11 not in flagged_in(figure_on(app, "lines"))
    # R: cooks.distance(lm(log.light ~ log.Te, starsCYG[-c(20, 30, 34), ])), against 4 / 42
    app = open_page("Refit", link={"example": "stars", "drop": "20,30,34"})
    assert "(D = 0.0673, now 6.59)" in app.checkbox("drop_11").label and "outlier" in app.checkbox("drop_11").label
    assert "(D = 0.413)" in app.checkbox("drop_34").label
    assert flagged_in(figure_on(app, "lines")) == [11, 14]


@pytest.mark.parametrize(
    ("analysis", "expected"),
    [
        # R: the second row of coef(summary(fit)), with all cases and without the sixth
        (lambda: catalogue()["duncan"].start(), ["0.599", "0.120", "0.732", "0.117"]),
        (
            lambda: analysis_of(example("duncan"), "log(prestige) ~ income"),
            ["0.0313", "0.00324", "0.0326", "0.00292"],
        ),
        (
            lambda: analysis_of(example("duncan"), "prestige ~ income", family="poisson"),
            ["0.0236", "0.000966", "0.0258", "0.00101"],
        ),
    ],
)
def test_the_comparison_has_each_coefficient_with_its_standard_error_once_for_each_fit(analysis, expected):
    for dropped, fits in (([], 1), ([6], 2)):
        pair = dropping_pair(analysis().with_dropped(dropped))
        sheet = with_change(comparison_table([pair]), pair)
        places = [place for place, name in enumerate(sheet.header) if name == "SE"]
        assert [sheet.header[place - 1] for place in places] == ["B"] * fits
        assert [cell for place in places for cell in sheet.rows[1][place - 1 : place + 1]] == expected[: 2 * fits]
        assert sum(map(bool, sheet.footer[0][1:])) == fits and ("%" in sheet.header) == bool(dropped)


def plots_on(app):
    return [re.search(r"chart_(\w+?)_\d", each.proto.id)[1] for each in app.get("plotly_chart")]


def test_index_plots_opens_on_three_measures_and_the_others_are_one_tab_away():
    assert plots_on(open_page("Index_plots", link={"example": "duncan"})) == ["leverage", "studentized", "cooks_d"]
    app = open_page("Index_plots", link={"example": "duncan", "tab": "more"})
    assert plots_on(app) == ["mahalanobis", "dffits", "covratio"]
    # R: qchisq(0.999, 2), and max(mahalanobis(x, colMeans(x), cov(x))) for income and education
    figure = figure_on(app, "mahalanobis")
    assert "13.8" in labels_of(figure) and not flagged_in(figure)
    assert view_of(catalogue()["duncan"].start()).size("mahalanobis").max() == pytest.approx(10.86217)


def test_the_mahalanobis_cutoff_flags_the_cases_that_r_does():
    data = dx.read_table(outside("published/psych/sat.act.csv")).data
    analysis = analysis_of(data, "ACT ~ gender + age + education + SATV + SATQ")
    view = view_of(analysis)
    # R: d <- mahalanobis(x, colMeans(x), cov(x)); qchisq(0.999, 5); max(d); which(d > qchisq(0.999, 5))
    assert view.cutoff("mahalanobis") == pytest.approx(20.51501) and view.size("mahalanobis").max() == pytest.approx(
        26.02, abs=0.005
    )
    assert flagged_in(figure_on(open_page("Index_plots", analysis, tab="more"), "mahalanobis")) == [
        21,
        107,
        135,
        272,
        360,
        613,
    ]


@pytest.mark.parametrize(
    "analysis",
    [
        lambda: events("hits ~ x", "gaussian", weights="time"),
        lambda: events("outcome ~ x", "binomial"),
        lambda: analysis_of(example("duncan"), "prestige ~ income - 1"),
    ],
)
def test_there_is_no_mahalanobis_cutoff_where_the_measure_is_no_distance(analysis):
    app = open_page("Index_plots", analysis(), tab="more")
    assert "dffits" in plots_on(app) and "Mahalanobis" not in text_of(app)


def test_a_mahalanobis_cutoff_that_is_out_of_reach_says_so():
    # The most that 12 cases allow is 11² / 12 = 10.08, and qchisq(0.999, 1) is 10.83.
    for rows, is_out_of_reach in ((12, True), (13, False)):
        app = open_page("Index_plots", analysis_of(simulated(rows, 1), "y ~ x1"), tab="more")
        assert ("can reach the cutoff" in text_of(app)) == is_out_of_reach


@pytest.mark.parametrize("page", ["Index_plots", "Influence"])
def test_the_flags_of_clean_data_do_not_reassure_where_the_verdict_is_yes(page):
    stars, clean = catalogue()["stars"].start(), analysis_of(simulated(80), "y ~ x1 + x2")
    for analysis, grade in ((stars, "leans"), (stars.with_dropped([11, 20, 30, 34]), "leans"), (clean, "steady")):
        assert dx.verdict(analysis.fit).grade == grade
        text = text_of(open_page(page, analysis))
        assert ("depends on a few cases" in text) == ("Clean data" not in text) == (grade == "leans")


@pytest.mark.parametrize(("page", "tab"), [("Index_plots", "measures"), ("Index_plots", "table"), ("Influence", "")])
def test_a_drop_shows_its_effect_and_leads_to_the_comparison(page, tab):
    assert "goes from" not in text_of(open_page(page, link={"example": "duncan", "tab": tab}))
    app = open_page(page, link={"example": "duncan", "drop": "6,16", "tab": tab})
    assert "income goes from 0.599 to 0.867" in text_of(app)
    assert "Without 2 cases" in text_of(click(app, "Compare both fits"))


@pytest.mark.parametrize(("page", "following"), list(pairwise(["Index_plots", "Influence", "Refit", "Verdict"])))
def test_each_step_has_one_blue_button_which_leads_to_the_next(page, following):
    app = open_page(page, link={"example": "duncan"})
    (button,) = (each for each in app.button if each.proto.type == "primary")
    assert click(app, button.label).session_state.session.page == following
