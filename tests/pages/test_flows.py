"""What users do on the pages, as far as it can be followed without a browser."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from diagnostics.examples import catalogue
from diagnostics.export import saved
from diagnostics.export.file_opening import START_FILE
from diagnostics.export.links import lesson_of
from diagnostics.export.report import report
from tests.export.test_saved import VERSION_1
from tests.pages.driver import click, current, figure_on, labels_of, open_page, ran, set_session, text_of, upload
from tests.reading.test_samples import SAMPLES
from tests.support import (
    AWKWARD,
    EXAMPLES,
    analysis_of,
    assert_printed,
    awkward,
    corrected,
    example,
    outside,
    simulated,
)

pytestmark = pytest.mark.slow


def duncan():
    return catalogue()["duncan"].start()


@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample_gives_its_fit_through_upload_and_the_menus(name):
    (n, estimates, _), phrases = SAMPLES[name]
    app = upload(open_page("Upload"), name, (AWKWARD / name).read_bytes())
    assert all(phrase in text_of(app) for phrase in phrases)
    spend, sales = current(app).data.columns[-2:]
    app = ran(app.switch_page("pages/Model.py"))
    ran(ran(app.selectbox("response").select(sales)).multiselect("predictors").select(spend))
    assert current(app).fit.n == n
    assert_printed(current(app).fit.coefficients.estimate, estimates)


def test_value_labels_switch_back_to_numbers():
    app = upload(open_page("Upload"), "sample.sav", outside("readstat/sample.sav").read_bytes())
    assert current(app).data.mylabl[0] == "Male" and app.selectbox("read_type_column").value == "mylabl"
    assert current(ran(app.selectbox("read_type").select("number"))).data.mylabl[0] == 1


def test_a_note_s_control_overrides_the_guess():
    app = upload(open_page("Upload"), "money.csv", (AWKWARD / "money.csv").read_bytes())
    assert current(ran(app.selectbox("read_decimal").select(","))).data.sales[0] == 1.21
    app = upload(app, "code.csv", (AWKWARD / "code_for_missing.csv").read_bytes())
    assert current(ran(app.text_input("read_codes").input("99999999999"))).data.sales.isna().sum() == 1


def test_a_pasted_table_is_read():
    app = open_page("Upload")
    app.text_area("pasted").input("x\ty\n1,5\t2\n2,5\t3\n")
    assert current(click(app, "Read the table")).data.x.tolist() == [1.5, 2.5]


def test_a_bad_file_leaves_the_work_and_a_good_one_inherits_no_drops():
    app = upload(open_page("Upload", duncan().with_dropped([6])), "empty.csv", b"a,b\n")
    assert "no rows of data" in text_of(app) and current(app).dropped == (6,)
    upload(app, "duncan.csv", (EXAMPLES / "duncan.csv").read_bytes())
    assert current(app).dropped == () and not app.query_params and "Kept in this browser" in text_of(app)
    assert current(click(app, "Undo")).dropped == (6,)


def test_a_saved_analysis_opens_by_upload_and_from_the_command_line(monkeypatch):
    assert current(upload(open_page("Upload"), "renamed.zip", saved.save(duncan().with_dropped([9])))).dropped == (9,)
    monkeypatch.setenv(START_FILE, str(VERSION_1))
    assert "0.867" in text_of(open_page("Refit"))


def test_the_menus_and_the_formula_stay_in_step():
    app = open_page("Model", duncan())
    ran(app.multiselect("predictors").unselect("education").select("type"))
    ran(app.selectbox("variable_0_form").select("Natural log"))
    ran(app.selectbox("variable_1_reference").select("wc"))
    ran(app.multiselect("interactions").select("log(income):type"))
    assert app.text_input("formula").value == 'prestige ~ log(income) * relevel(type, ref="wc")'
    ran(app.text_input("formula").input("sqrt(income) ~ education + education^2 - 1"))
    menus = [app.selectbox(key).value for key in ("response", "response_form", "variable_0_degree")]
    assert menus == ["income", "Square root", 2] and not app.checkbox("intercept").value


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ('sales ~ I(len("abc"))', "“len” is not a function"),
        ("town ~ spend", "must be a number"),
        ("sales ~ town", "differs for every case"),
    ],
)
def test_a_bad_formula_stays_in_its_box_and_the_model_survives(formula, message):
    app = ran(open_page("Model", analysis_of(awkward("clean"), "sales ~ spend")).text_input("formula").input(formula))
    assert len(app.error) == 1 and message in text_of(app)
    assert (app.text_input("formula").value, current(app).formula) == (formula, "sales ~ spend")


def test_the_log_of_zero_offers_to_drop_the_case():
    app = open_page("Model", analysis_of(awkward("degenerate"), "sales ~ weight"))
    assert "case 1 has 0" in text_of(ran(app.selectbox("variable_0_form").select("Natural log")))
    assert (current(click(app, "Drop and go on")).formula, current(app).dropped) == ("sales ~ log(weight)", (1,))


def test_ticks_undo_and_restore_all():
    app = open_page("Refit", duncan())
    ran(ran(app.checkbox("drop_6").check()).checkbox("drop_16").check())
    assert "income goes from 0.599 to 0.867 and education goes from 0.546 to 0.332" in text_of(app)
    assert "optimistic" in text_of(app)
    assert not click(app, "Undo").checkbox("drop_16").value and current(app).dropped == (6,)
    assert current(click(app, "Restore all")).dropped == ()


def test_a_drop_that_leaves_too_few_cases_is_refused():
    app = ran(open_page("Refit", analysis_of(awkward("clean").head(3), "sales ~ spend")).checkbox("drop_1").check())
    assert "too few" in text_of(app) and not app.checkbox("drop_1").value


def test_correcting_davis():
    app = ran(open_page("Refit", catalogue()["davis"].start(), tab="correct").selectbox("fix_column").select("weight"))
    app.text_input("fix_12_weight_166").input("57")
    assert "from −0.725 to −0.0567" in text_of(click(app, "Correct"))
    assert current(click(app, "Take back")).corrections == ()


def test_the_fragile_set_is_dropped_and_compared():
    app = open_page("Fragility", catalogue()["stars"].start(), goal="opposite")
    assert "Dropping 4 of 47 cases (#11, #20, #30 and #34)" in text_of(app) and "No set of 3 or fewer" in text_of(app)
    assert "Well-behaved data" in text_of(click(app, "What would clean data need?"))
    assert "from −0.413 to 2.05" in text_of(click(app, "Drop these and compare"))


def methods_on(app):
    return next(each.proto.body for each in app.get("html") if each.proto.body.startswith('<div class="copyable'))


def test_reasons_reach_the_methods_paragraph():
    app = ran(open_page("Report", duncan().with_dropped([6, 16])).text_input("why_6").input("paid in kind"))
    assert "minister (paid in kind) and conductor (no reason given)" in methods_on(app)


def test_a_malformed_link_gets_a_message_and_the_example():
    app = open_page("Refit", link={"example": "duncan", "drop": "six"})
    assert "should be numbers" in text_of(app) and current(app).dropped == ()


@pytest.mark.parametrize("example", [example for example in catalogue().values() if example.steps], ids=lambda e: e.key)
def test_a_guided_path_asks_before_it_answers(example):
    app = ran(open_page("Start").button(f"guide_{example.key}").click())
    for index, step in enumerate(example.steps):
        assert app.session_state.session.page == step.page and not app.error and not app.warning
        asked = text_of(app)
        assert step.question in asked
        app.switch_page(f"pages/{step.page}.py")
        answer = lesson_of(example.key).steps[index].answer
        assert answer not in asked and answer in text_of(click(app, "Show answer"))
        click(app, "Next step" if index + 1 < len(example.steps) else "Finish")
    assert app.session_state.session.tour is None


def test_undo_reaches_back_through_several_readings_and_their_controls_stay():
    app = upload(open_page("Upload"), "german.csv", (AWKWARD / "german_excel.csv").read_bytes())
    first = current(app)
    for separator in ("|", ";", "\t"):
        ran(app.selectbox("read_separator").select(separator))
    while not next(button for button in app.button if button.label == "Undo").disabled:
        click(app, "Undo")
    assert current(app) == first


def test_a_correction_that_reads_two_ways_in_the_file_s_notation_is_refused():
    app = upload(open_page("Upload"), "german.csv", (AWKWARD / "german_excel.csv").read_bytes())
    ran(ran(app.switch_page("pages/Model.py")).text_input("formula").input("sales ~ spend"))
    set_session(app, choices={"tab": "correct"})
    ran(app.switch_page("pages/Refit.py")).text_input("fix_10_sales_5950").input("3.595")
    assert "Type 3595 or 3.5950" in text_of(click(app, "Correct")) and current(app).corrections == ()


def test_a_warning_about_the_file_follows_to_the_model():
    app = upload(open_page("Upload"), "code.csv", (AWKWARD / "code_for_missing.csv").read_bytes())
    assert "99999999999" in text_of(
        ran(ran(app.switch_page("pages/Model.py")).text_input("formula").input("sales ~ spend"))
    )


def test_a_reason_returns_with_its_case():
    app = open_page("Refit", duncan().with_dropped([6]).with_reason([6], "paid in kind"))
    assert current(ran(ran(app.checkbox("drop_6").uncheck()).checkbox("drop_6").check())).reason(6) == "paid in kind"


def test_another_response_is_not_compared():
    app = click(open_page("Refit", catalogue()["mammals"].start(), tab="choices", choice="shape"), "Use this model")
    assert "log(brain) instead of brain, so the coefficients cannot" in text_of(app)


def test_a_category_is_corrected_from_a_list():
    app = ran(open_page("Refit", catalogue()["davis"].start(), tab="correct").selectbox("fix_column").select("sex"))
    app.selectbox("fix_12_sex_F").select("M")
    assert current(click(app, "Correct")).data.sex[11] == "M"


def test_a_typed_id_picks_that_case_and_not_that_row():
    data = simulated(1500).assign(id=range(501, 2001))
    app = open_page("Influence", analysis_of(data, "y ~ x1", label="id"))
    app = ran(ran(app.text_input("case_typed").input("700")).checkbox("card_drop_200").check())
    assert current(app).dropped == (200,) and app.text_input("case_typed").value == "id 700"
    assert "No case is called “7”" in text_of(ran(app.text_input("case_typed").input("7")))


def test_an_example_says_that_it_replaces_uploaded_work():
    app = click(open_page("Start", analysis_of(simulated(20), "y ~ x1", "mine.csv")), "Open")
    assert "replaces your work on mine.csv" in text_of(app)
    assert current(click(app, "Undo")).dataset.name == "mine.csv"


def test_a_case_is_shown_with_columns_that_the_model_leaves_out():
    assert "height = 57" in text_of(open_page("Influence", link={"example": "davis"}))


def test_a_row_of_totals_is_the_first_warning_beside_the_fit():
    content = b"town,x,y\na,1,2\nb,2,1O\nc,3,7\nd,4,5\ne,5,9\nTotal,15,23\n"
    app = ran(upload(open_page("Upload"), "towns.csv", content).switch_page("pages/Model.py"))
    app = ran(ran(app.selectbox("response").select("y")).multiselect("predictors").select("x"))
    assert "row of totals" in text_of(app) and "See 2 warnings" in app.get("page_link")[0].proto.label


def corrected_and_dropped():
    analysis = analysis_of(awkward("lab_typo"), "response ~ dose")
    return corrected(analysis, 7, "response", "9").with_dropped([11, 12])


def test_after_a_correction_a_drop_is_judged_against_the_corrected_fit():
    dropping, correcting = (
        text_of(open_page("Refit", corrected_and_dropped(), tab=tab)) for tab in ("drop", "correct")
    )
    assert (
        "dose goes from 3.87 to 1.73" in dropping and "stops being significant at .05 (p from .001 to .094)" in dropping
    )
    assert "dose becomes significant" in correcting and "to 1.73" not in correcting
    methods = methods_on(open_page("Report", corrected_and_dropped()))
    for text in (methods, report(corrected_and_dropped())):
        assert "dose becomes significant" in text and "dose stops being significant" in text
        assert "No sign or significance changes" not in text


def test_the_menus_pass_over_a_reference_level_with_one_case():
    app = open_page("Model", analysis_of(awkward("degenerate"), "sales ~ spend"))
    app = ran(app.multiselect("predictors").select("region"))
    assert "island has a single case" in text_of(app) and "region[island]" in current(app).fit.estimated
    app = ran(app.selectbox("variable_1_reference").select("island"))
    assert "rests on that case" in text_of(app) and "region[island]" not in current(app).fit.estimated


def test_a_lead_is_applied_by_one_click():
    app = click(open_page("Verdict", catalogue()["life_insurance"].start()), "Add the square")
    assert "income^2 enters at 0.0509" in text_of(open_page("Refit", current(app), tab="model"))


def test_the_verdict_shows_a_case_s_value_in_every_column_of_the_model():
    data = simulated(200, 7)
    data.loc[0, "y"] = 500
    app = open_page("Verdict", analysis_of(data, "y ~ ."))
    (fold,) = (each for each in app.expander if each.label.startswith("The values of the case"))
    assert set(data.columns) <= set(text_of(fold).split())


@pytest.mark.parametrize(("far", "shown", "left_out"), [(8, 8, []), (9, 7, ["2"])])
def test_the_verdict_spends_no_row_on_saying_that_one_case_is_left_out(far, shown, left_out):
    data = simulated(100, 1)
    data.loc[: far - 1, ["x1", "y"]] += [6, -20]
    tables = (each.proto.body for each in open_page("Verdict", analysis_of(data, "y ~ x1")).get("html"))
    rows = next(body for body in tables if ">Why<" in body)
    assert len(re.findall(r">#\d+<", rows)) == shown and re.findall(r">(\d+) more<", rows) == left_out


def test_groups_are_checked_when_the_verdict_names_only_a_few_of_one():
    rng, is_last = np.random.default_rng(1), np.arange(168) >= 156
    data = pd.DataFrame({"district": [f"D{row // 12}" for row in range(168)], "x": rng.normal(0, 1.5, 168)})
    data = data.assign(x=data.x + 6 * is_last, y=rng.normal(0, 4, 168) + 12 * is_last)
    data.loc[167, "y"] += 40
    app = open_page("Verdict", analysis_of(data, "y ~ x"))
    labels, slope = labels_of(figure_on(app, "checks")), np.polyfit(data.x[:156], data.y[:156], 1)[0]
    (figures,) = (text for title, text in zip(labels[::2], labels[1::2], strict=True) if "D13" in title)
    assert "Without #168" in text_of(app) and figures.startswith(f"{slope:.3f} ")


def test_binned_residuals_are_not_drawn_where_they_must_be_zero():
    data = simulated(200, 1).assign(owns=[0, 1] * 100, town=list("abcd") * 50)
    app = open_page("Assumptions", analysis_of(data.assign(y=data.y > 0), "y ~ x1 + owns + town", family="binomial"))
    axes = [json.loads(chart.proto.spec)["layout"]["xaxis"]["title"]["text"] for chart in app.get("plotly_chart")]
    assert axes == ["Predicted probability of y = True", "x1"]


def test_after_a_drop_the_verdict_invites_no_more():
    app = click(open_page("Verdict", catalogue()["stars"].start()), "Compare without them")
    assert current(app).dropped == (11, 20, 30, 34)
    for analysis in (catalogue()["stars"].start().with_dropped([11]), duncan().with_dropped([1])):
        app = open_page("Verdict", analysis)
        assert "Yes" in text_of(app) and not any("Compare without" in each.label for each in app.button)
    assert "Dropping more is not advised" in text_of(app)


def test_every_page_follows_the_chosen_effect():
    app = ran(
        open_page("Model", link={"example": "duncan", "drop": "6"}).selectbox("chosen_effect").select("education")
    )
    assert "A rise of 1 in education" in text_of(app) and "education" in str(app.query_params["coefficient"])
    analysis = saved.load(saved.save(current(app)))
    for page, words in {
        "Verdict": "The effect of education",
        "Refit": "Without minister, education goes",
        "Partial_plots": "the slope for education",
        "Fragility": "makes education no longer significant",
    }.items():
        assert words in text_of(open_page(page, analysis))


def test_select_all_passes_over_names():
    app = click(open_page("Model", analysis_of(example("duncan"), "prestige ~ 1")), "Select all")
    assert current(app).model.predictors == ("type", "income", "education")


@pytest.mark.parametrize(("page", "has_tools"), [("Model", False), ("Verdict", False), ("Influence", True)])
def test_only_pages_about_cases_have_the_pointer_and_the_cutoffs(page, has_tools):
    app = open_page(page, duncan())
    assert any(each.key == "pointer" for each in app.get("button_group")) == has_tools
    assert bool([each for each in app.get("popover") if each.proto.popover.label == "Cutoffs"]) == has_tools
    if not has_tools:
        assert current(ran(app.selectbox("alpha").set_value(0.01))).cutoffs.alpha == 0.01


def test_visitors_share_an_example_s_results_and_never_an_upload_s():
    first, second = (current(open_page("Verdict", link={"example": "duncan"})) for _ in range(2))
    assert first.fit is second.fit
    content = (EXAMPLES / "duncan.csv").read_bytes()
    first, second = (current(upload(open_page("Upload"), "duncan.csv", content)) for _ in range(2))
    assert first.dataset is not second.dataset and first.dataset.example is None
