"""The pages agree with each other, and with what the user did."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from diagnostics.common import limits, progress
from diagnostics.examples import catalogue
from diagnostics.export import saved
from diagnostics.export.report import report
from diagnostics.model.expression_parser import parse_condition
from diagnostics.model.expressions import written
from pages.parts.session import downloads
from pages.parts.session.routing import script_of
from pages.parts.session.state import Session
from tests.pages.driver import click, current, figure_on, labels_of, open_page, ran, text_of, upload
from tests.support import FAULTS, analysis_of, assert_printed, fault, published_table, simulated

pytestmark = pytest.mark.slow


def turn_to(app, page):
    return ran(app.switch_page(script_of(page)))


def towns_in(condition, **roles):
    subset = parse_condition(condition, {"year": "number", "town": "text"})
    return analysis_of(fault("towns"), "crimes ~ income", subset=subset, **roles)


def test_every_page_follows_the_effect_that_the_verdict_is_about():
    analysis = analysis_of(fault("panel"), "profit ~ size + rd")
    app = open_page("Verdict", analysis)
    assert "Firm 17 moves the effect of rd" in text_of(click(app, "See the groups"))
    assert "goes with a rise of 0.736" in text_of(
        ran(turn_to(app, "Model").segmented_control("choice_show").set_value("fit"))
    )
    assert "makes rd no longer significant" in text_of(open_page("Fragility", analysis))
    assert "Firm 17 moves the effect of rd" in report(current(app))


def test_the_report_checks_the_assumptions_of_the_final_fit():
    section = report(saved.load((FAULTS / "stores.regdx").read_bytes())).split(">Assumptions<")[1].split("<figure")[0]
    assert "final fit, with 1 value corrected and without Newark and Whitby" in section
    assert "no evidence of unequal variance" in section and "no evidence of non-normal" in section


def test_one_account_of_cases_that_the_model_cannot_use():
    app = open_page("Model", analysis_of(fault("curve"), "`yield` ~ water + fert", label="plot").with_dropped([1]))
    zeros = tuple(fault("curve").query("water == 0").index + 1)
    app = turn_to(click(ran(app.selectbox("variable_0_form").select("Natural log")), "Drop and go on"), "Refit")
    text = text_of(click(app, "Restore all"))
    assert current(app).dropped == zeros and "Still dropped: P3" in text
    assert "Dropped, and in neither fit, for a value that log(water) cannot use: P3" in text
    assert "Nothing is dropped" not in text and "Nothing dropped" not in text and "Rows left out" not in text
    ran(turn_to(app, "Model").selectbox("variable_0_form").select("As it is"))
    assert current(click(app, "Restore all")).dropped == ()


def test_earlier_drops_stay_when_a_fragile_set_is_dropped():
    app = open_page("Fragility", catalogue()["stars"].start().with_dropped([7]), goal="sign")
    assert current(click(app, "Drop these and compare")).dropped == (7, 30, 34)
    assert "stays dropped: #7" in text_of(app)


def test_groups_are_judged_on_the_rows_in_the_fit():
    assert "groups by town" in text_of(open_page("Verdict", towns_in("year > 0")))
    assert "groups by town" not in text_of(open_page("Verdict", towns_in("year == 2020")))
    assert "no groups to compare" in text_of(open_page("Verdict", towns_in("year == 2020", group="year")))


@pytest.mark.parametrize("page", ["Model", "Verdict", "Refit", "Report", "Influence", "Fragility"])
def test_the_condition_stands_with_every_result(page):
    assert "Only the rows where year == 2020: 29 of 90" in text_of(open_page(page, towns_in("year == 2020")))


def test_a_condition_can_be_changed_and_removed():
    app = open_page("Upload", towns_in('year == 2020 & town != "Town A0"'))
    ran(ran(app.selectbox("filter_column").select("year")).selectbox("filter_value_year").select("2021"))
    assert written(current(click(app, "Keep these")).model.subset) == 'town != "Town A0" & year == 2021'
    assert written(current(click(app, "Remove")).model.subset) == "year == 2021"


def test_both_menus_standardize_over_the_rows_that_are_kept():
    analysis = analysis_of(fault("scale_after_filter"), "y ~ x", subset=parse_condition("x < 100", {"x": "number"}))
    app = ran(open_page("Model", analysis).selectbox("variable_0_form").select("Standardize"))
    assert_printed(current(app).fit.coefficients.estimate.iloc[1], "0.84069")
    ran(ran(turn_to(app, "Upload").selectbox("recipe").select("Standardized")).selectbox("recipe_a").select("x"))
    ran(turn_to(click(app, "Add column"), "Model").text_input("formula").set_value("y ~ `x standardized`"))
    assert_printed(current(app).fit.coefficients.estimate.iloc[1], "0.84069")
    assert "uses every row" not in text_of(app)


def test_categories_are_tidied_before_there_is_a_model():
    app = upload(open_page("Upload"), "mixed.csv", (FAULTS / "yesno_mixed_case.csv").read_bytes())
    assert "differ only" in text_of(turn_to(app, "Model"))
    assert "Readmitted" in click(app, "Merge them").selectbox("response").options and "differ only" not in text_of(app)
    ran(turn_to(app, "Upload").selectbox("tidy_column").select("smoker"))
    app.multiselect("tidy_levels_smoker").select("yes")
    app.text_input("tidy_name").set_value("smokes")
    assert set(current(click(app, "Merge or rename")).data.smoker) == {"no", "smokes"}
    app.multiselect("tidy_levels_smoker").select("no")
    assert set(current(click(app, "Make missing")).data.smoker.dropna()) == {"smokes"}
    assert "differ only" in text_of(click(click(click(app, "Undo"), "Undo"), "Undo"))


def test_one_value_can_be_picked_exactly():
    app = open_page("Index_plots", analysis_of(fault("panel"), "profit ~ rd"), tab="table")
    ran(app.text_input("measures_search").set_value("Firm 1"))
    assert current(click(app, "Tick all that match (10)")).dropped == tuple(range(1, 11))
    assert "Tick all that match (110)" in [
        button.label for button in ran(app.toggle("measures_part").set_value(True)).button
    ]


def test_no_square_is_offered_for_two_values_and_no_correction_is_claimed():
    analysis = analysis_of(fault("curve"), "`yield` ~ shade").with_dropped([1])
    app = open_page("Refit", replace(analysis, pinned=replace(analysis.model, terms=())), tab="model")
    assert not any("square" in button.label for button in app.button)
    assert "Both fits are without #1." in text_of(app) and "corrections" not in text_of(app)


def test_after_a_fault_of_our_own_there_is_a_way_on():
    app = open_page("Refit", catalogue()["duncan"].start())
    with patch("pages.parts.session.state.adopt", side_effect=KeyError("ours")):
        app.checkbox("drop_6").check().run()
    assert app.exception and "Your work is as it was" in text_of(app) and "Nothing is dropped yet" in text_of(app)
    assert current(ran(app.checkbox("drop_6").check())).dropped == (6,)


@pytest.mark.parametrize(
    ("is_there", "seconds", "words"), [(False, 60, "too long"), (True, -1, "too long"), (True, 60, "our side")]
)
def test_a_download_ends_with_its_visitor_or_its_time_and_says_that_it_failed(is_there, seconds, words, monkeypatch):
    def work():
        progress.checkpoint()
        steps.append("went on")
        raise ValueError

    session, steps = Session(), []
    monkeypatch.setattr(limits, "DOWNLOAD_SECONDS", seconds)
    with (
        patch("pages.parts.session.state.session", return_value=session),
        patch("streamlit.runtime.get_instance") as server,
    ):
        server().is_active_session.return_value = is_there
        with pytest.raises(Exception):  # noqa: B017, Streamlit shows any as a failed download
            downloads.on_request("report", work)()
    assert words in session.message.text and bool(steps) == (words == "our side")


@pytest.mark.parametrize("page", ["Verdict", "Assumptions", "Partial_plots"])
def test_every_page_offers_the_same_remedy(page):
    app = open_page(page, catalogue()["mammals"].start(), tab="residual" if page == "Partial_plots" else "")
    assert all("With the logs of brain and body" in text for text in (text_of(app), report(current(app))))
    assert current(click(app, "Take the logs")).formula == "log(brain) ~ log(body)"


@pytest.mark.parametrize(("tab", "is_offered"), [("collinearity", False), ("linearity", False), ("variance", True)])
def test_robust_errors_are_not_offered_as_a_remedy_for_collinearity(tab, is_offered):
    app = open_page("Assumptions", link={"example": "longley", "tab": tab})
    assert any("HC3" in button.label for button in app.button) == is_offered


def test_a_row_to_check_has_its_name_its_value_and_its_row_in_the_file():
    data = published_table("hills")
    app = upload(open_page("Upload"), "hills.csv", b"Scottish races\n\n" + data.to_csv(index=False).encode())
    ran(turn_to(app, "Model").text_input("formula").input("time ~ dist + climb"))
    others = data.drop([6, 17, 32])
    expected = np.linalg.lstsq(np.c_[np.ones(32), others[["dist", "climb"]]], others.time)[0] @ [1, 3, 350]
    # R's cooks.distance gives 0.407.
    row = f"Knock Hill 21 0.407 time = 78.65 is far above what the model expects (about {expected:.1f})"
    assert row in text_of(turn_to(app, "Verdict"))


def test_a_report_made_without_a_click_speaks_of_the_groups():
    assert "Without Firm 17 (one of 25 groups)" in report(analysis_of(fault("panel"), "profit ~ size + rd"))


def test_under_long_tails_the_robust_fit_is_shown_and_never_advised():
    data = simulated(400).assign(y=lambda data: data.x1 + np.random.default_rng(1).standard_t(3, len(data)))
    app = open_page("Verdict", analysis_of(data, "y ~ x1"))
    assert any("(MM)" in label for label in labels_of(figure_on(app, "checks")))
    assert [button.label for button in app.button if button.proto.type == "primary"] == ["Go to the report"]
