"""The data before the model, readable names, predictions, and other choices."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import diagnostics as dx
from diagnostics.analysis.column_summaries import summary_of
from diagnostics.analysis.history import with_seen
from diagnostics.analysis.naming import Title
from diagnostics.analysis.next_step import with_other_model
from diagnostics.common.columns import guess_label
from diagnostics.examples import catalogue
from diagnostics.export import links, saved
from diagnostics.export.report import report
from diagnostics.export.scripts import bundle
from pages.parts.session.routing import script_of
from tests.pages.driver import click, current, open_page, ran, text_of, upload
from tests.support import analysis_of, assert_close, everything_new, example, published_table, simulated

pytestmark = pytest.mark.slow
SALARY = "salary ~ rank + discipline + yrs.service + sex"


def salaries(formula=SALARY):
    return replace(analysis_of(published_table("Salaries"), formula), effect="sex[Male]")


def turn_to(app, page):
    return ran(app.switch_page(script_of(page)))


def test_upload_describes_each_column_and_points_out_a_far_value():
    text, data = text_of(open_page("Upload", catalogue()["davis"].start())), example("davis")
    assert f"57 to {data.height.max()}, typically {data.height.quantile(0.5, 'lower')} 57, in case 12, is far" in text
    assert f"2 categories, most often F ({(data.sex == 'F').mean():.0%})" in text
    assert text.count("is far from the rest") == 1 and f" {data.repwt.isna().sum()} " in text


def test_a_far_value_is_found_among_many_rows_and_a_long_tail_is_seldom_one():
    values = np.random.default_rng(0).normal(size=100_000)
    values[77_777] = 999
    assert summary_of(pd.Series(values)).far == 77_777
    tails = (np.exp(np.random.default_rng(seed).normal(size=500)) for seed in range(10_000, 10_200))
    assert np.mean([summary_of(pd.Series(each)).far is not None for each in tails]) < 0.15


def test_every_row_can_be_browsed():
    app = open_page("Upload", analysis_of(simulated(2500), "y ~ x1"))
    app.session_state["preview_rows_3"] = 3
    assert ran(app).dataframe[0].value.index[-1] == 2500


def test_a_click_on_a_small_plot_adds_its_column():
    app, data = open_page("Model", analysis_of(example("duncan"), "prestige ~ 1")), example("duncan")
    assert "prestige runs from 3 to 97, typically 41" in text_of(app)
    assert f"Explains {data.prestige.corr(data.education) ** 2:.0%}, p < .001" in text_of(app)
    ran(app.button("include_education").click())
    first, both = (dx.fit(data, f"prestige ~ education{more}").summary.deviance for more in ("", " + income"))
    assert current(app).formula == "prestige ~ education" and f"Explains {1 - both / first:.0%}" in text_of(app)
    assert "Adding income would help" in text_of(ran(app.button("look_income").click()))


def test_links_to_tabs_that_have_gone_open_what_replaced_them():
    assert "Click a column to add it" in text_of(open_page("Partial_plots", link={"example": "duncan", "tab": "new"}))
    robust = {"example": "duncan", "tab": "robust", "robust": "huber"}
    assert "robust Huber fit, income goes from 0.599 to 0.701" in text_of(open_page("Refit", link=robust))
    pinned = {"example": "duncan", "tab": "model", "pin": '{"formula":"prestige ~ income","weights":null,"label":null}'}
    assert "education enters at 0.546" in text_of(open_page("Refit", link=pinned))


def test_the_model_page_leads_with_the_average_effect_in_an_interaction_and_tests_whole_terms():
    app = open_page("Model", salaries("salary ~ rank * sex + discipline + yrs.service"), show="fit")
    assert "goes with a rise of 5,384 in salary" in text_of(app) and "rank 2 99.9 < .001" in text_of(app)
    assert "discipline 1" not in text_of(app)  # its coefficient's test says the same


def test_a_logistic_model_has_standardized_coefficients_on_request():
    app = open_page("Model", link={"example": "vaso"})
    assert "β" not in text_of(app).replace("(β)", "")
    assert "B SE β z" in text_of(ran(app.toggle("standardized").set_value(True))) and "β" in report(current(app))


def test_one_effect_has_one_scale_on_every_page():
    analysis = replace(analysis_of(published_table("Prestige"), "prestige ~ income + education"), effect="income")
    size = f"{1000 * analysis.fit.coefficients.estimate['income']:.3g}"
    assert f"A rise of 1,000 in income goes with a rise of {size}" in report(analysis)
    for page in ("Model", "Refit"):
        assert f"{size} per 1,000" in text_of(open_page(page, analysis))
    assert f"effect per 1,000 {size}" in text_of(open_page("Partial_plots", analysis))


def test_a_readable_name_is_in_every_sentence_and_no_formula():
    app = open_page("Upload", salaries("salary ~ sex * yrs.service").with_dropped([44]))
    ran(ran(app.text_input("name_salary").input("Yearly pay")).text_input("unit_salary").input("USD"))
    ran(ran(app.selectbox("name_column").select("sex")).text_input("name_sex").input("Gender"))
    turn_to(app, "Model")
    assert "Gender = Male, rather than Female," in text_of(app) and "USD in Yearly pay" in text_of(app)
    ran(app.text_input("formula").input("log(salary) ~ sex + rank"))
    analysis = saved.load(saved.save(current(app)))
    assert (analysis.formula, analysis.effect) == ("log(salary) ~ sex + rank", "sex[Male]")
    for page in ("Verdict", "Refit", "Partial_plots", "Fragility"):
        text = text_of(open_page(page, analysis))
        assert "Gender" in text and "sex" not in text.replace(analysis.formula, "")
    assert (
        "lm(log(salary) ~ sex + rank" in zipfile.ZipFile(io.BytesIO(bundle(analysis.shown))).read("analysis.R").decode()
    )
    ran(turn_to(app, "Upload").selectbox("name_column").select("sex"))
    assert "Two columns would be called" in text_of(ran(app.text_input("name_sex").input("rank")))


def test_names_change_no_result_and_lose_nothing():
    plain = everything_new()
    named = plain.with_titles([Title("value", "capital"), Title("capital", "value", "$"), Title("firm", "a: [b]")])
    assert_close(named.shown.refit.coefficients, plain.refit.coefficients)
    assert named.shown.real == named and links.analysis_at(links.link_of(named)) == named


def test_a_file_s_own_labels_are_readable_names(tmp_path):
    pyreadstat.write_sav(simulated(30), tmp_path / "a.sav", column_labels=["Hours of sleep", "Same", "Same"])
    app = upload(open_page("Upload"), "a.sav", (tmp_path / "a.sav").read_bytes())
    assert "Hours of sleep x1 · number" in text_of(app) and current(app).titles == (Title("x1", "Hours of sleep"),)


def test_cases_are_named_as_a_person_would_know_them():
    titles = [f"The {word} Film" for word in ("Red", "Old", "New", "Big", "Odd", "Sad", "Top", "Wet", "Dry", "Red")]
    data = pd.DataFrame({"id": [f"tt04995{k}" for k in range(10)], "title": titles, "y": range(10)})
    data = data.assign(a=[np.nan, np.nan, 3, 1, 4, 1, 5, 9, 2, 6], b=[2, np.nan, np.nan, 8, 2, 8, 1, 8, 2, 8])
    notes = " ".join(dx.fit(data, "y ~ a + b", label=guess_label(data)).notes)
    assert "The Old Film" in notes and "could use them: a in 1 row and b in 1 row" in notes


def test_one_form_predicts_and_adds():
    app = open_page("Refit", catalogue()["duncan"].start().with_dropped([6, 16]), tab="add")
    app.text_input("add_income").input("15"), app.text_input("add_education").input("95")
    text = text_of(click(app, "Predict, or add"))
    # From Fox's coefficients, with and without the two cases.
    assert "All cases 54.8" in text and "to be 38.2" in text and "beyond those of every case" in text
    assert "38.2" in report(saved.load(saved.save(current(app)))) and not current(app).added
    app.text_input("add_prestige").input("90")
    assert current(click(app, "Predict, or add")).fit.n == 46
    app.text_input("add_prestige").input(""), app.text_input("add_income").input("")
    assert "needs a value of income" in text_of(click(app, "Predict, or add"))


def test_a_row_of_the_picture_opens_its_table_and_can_be_adopted():
    app = open_page("Refit", salaries(), tab="choices")
    assert "is 4,771 (p = .219)" in text_of(app) and "different question" in text_of(app)
    assert "is 4,771 (p = .058)" in text_of(ran(app.selectbox("choice_choice").select("errors:hc3")))
    ran(app.selectbox("choice_choice").select("without:rank"))
    assert "Adding rank raises R² by" in text_of(app) and "rank" not in current(click(app, "Use this model")).formula


def test_the_report_counts_the_models_that_were_seen_and_undo_erases_none():
    app = open_page("Verdict", salaries())
    for formula in ("salary ~ sex", "salary ~ sex + yrs.since.phd + rank"):
        turn_to(ran(turn_to(app, "Model").text_input("formula").input(formula)), "Verdict")
    analysis = saved.load(saved.save(current(click(click(app, "Undo"), "Undo"))))
    assert analysis.formula == SALARY and "ready to send" not in text_of(turn_to(app, "Report"))
    assert (
        "We tried three models of this effect, and the conclusion differs among them: it is significant at .05 in one"
        in report(analysis)
    )
    assert "We tried" not in report(salaries())


def test_a_pinned_model_that_follows_the_errors_is_not_counted_twice():
    first = with_seen(salaries())
    logged = replace(first.model, response=replace(first.model.response, steps=("log",)))
    second = with_seen(with_other_model(logged, first))
    third = with_seen(second.with_model(replace(logged, errors="hc3")))
    assert "We also considered two other models" in text_of(open_page("Report", third))


def test_on_large_data_the_other_choices_wait_for_a_click(monkeypatch):
    monkeypatch.setattr("diagnostics.display.check_rows._QUICK_CELLS", 10)
    app = open_page("Refit", salaries(), tab="choices")
    assert "wait for a click" in text_of(app) and "4,771" in text_of(click(app, "Try the other choices"))


def test_a_long_column_is_described_from_a_sample():
    data = simulated(30_000, 1).assign(few=["a", "b", "b"] * 10_000, many=np.arange(30_000) % 9000)
    content = data.assign(many="k" + data.many.astype(str)).to_csv(index=False).encode()
    text = text_of(upload(open_page("Upload"), "long.csv", content))
    assert "2 categories, most often b" in text and "At least" in text
