"""The report counts the models whose p the user saw, and gives an advised change as a plain reason."""

import pytest

from diagnostics.examples import catalogue
from diagnostics.export import saved
from diagnostics.export.report import report
from tests.pages.driver import click, current, open_page, ran, text_of
from tests.pages.test_reading_a_model import SALARY, salaries
from tests.support import analysis_of, published_table

pytestmark = pytest.mark.slow


def after_typing(analysis, *formulas):
    app = open_page("Model", analysis)
    for formula in formulas:
        ran(app.text_input("formula").input(formula))
    return current(app)


def reports_of(analysis):
    """The report as the page shows it, and as it is written after saving and opening."""
    return text_of(open_page("Report", analysis)), report(saved.load(saved.save(analysis)))


def test_models_that_were_seen_only_on_the_model_page_are_counted():
    # In R, sex has p = .006 by itself, and .219 in the full model.
    for text in reports_of(after_typing(salaries(), "salary ~ sex", SALARY)):
        assert "We also considered one other model, with only some of these terms." in text
        assert "We tried two models of this effect" in text and "significant at .05 in one" in text


@pytest.mark.parametrize("first", ["salary ~ 1", "salary ~ yrs.since.phd", "yrs.service ~ sex"])
def test_a_model_that_shares_no_effect_with_the_final_one_is_not_counted(first):
    for text in reports_of(after_typing(analysis_of(published_table("Salaries"), first), SALARY)):
        assert "We fitted" in text and "We also considered" not in text and "We tried" not in text


def test_a_model_without_the_chosen_effect_is_not_counted():
    analysis = after_typing(analysis_of(published_table("Salaries"), "salary ~ rank"), SALARY)
    app = ran(open_page("Model", analysis).selectbox("chosen_effect").select("sex[Male]"))
    assert "We also considered one other model" in report(analysis)
    assert "We also considered" not in report(current(app))


@pytest.mark.parametrize(
    ("key", "button", "reason"),
    [
        ("mammals", "Take the logs", "from brain ~ body because logs or squares fitted clearly better"),
        ("visits", "Use the negative binomial", "because the response called for another kind of model"),
    ],
)
def test_an_advised_change_is_a_plain_reason(key, button, reason):
    for text in reports_of(current(click(open_page("Verdict", catalogue()[key].start()), button))):
        assert reason in text and "We also considered" not in text and "We tried" not in text


def test_the_same_change_without_advice_is_another_model():
    for text in reports_of(after_typing(catalogue()["mammals"].start(), "log(brain) ~ log(body)")):
        assert "We also considered one other model." in text and "We moved on" not in text
