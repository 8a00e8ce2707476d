"""The Verdict page answers first, and its pictures, its list of rows and its buttons bear the answer out."""

import re
from dataclasses import replace
from unittest.mock import patch

import pandas as pd
import pytest
import statsmodels.formula.api as smf

from diagnostics.checks.verdict import answer as verdicts
from diagnostics.common.wording import number
from diagnostics.display.palette import FLAGGED
from diagnostics.examples import catalogue
from pages.parts.elements import write
from tests.pages.driver import click, current, figure_on, labels_of, open_page, plain, text_of
from tests.support import ROOT, analysis_of, example, simulated

pytestmark = pytest.mark.slow


def headline_on(app):
    (markup,) = (each.proto.body for each in app.get("html") if each.proto.body.startswith('<p class="finding answer'))
    return plain(markup.partition("</small>")[2])


def numbers_in(text):
    return set(re.findall(r"(?<![\w.,])−?\d*[.,]?\d+", text.replace("95% interval", "")))


def buttons_on(app):
    return {button.label: button.proto.type for button in app.button}


def of_effect(data, formula, effect, **roles):
    return replace(analysis_of(data, formula, **roles), effect=effect)


def weak_effect():
    """Ordinary cases, whose slope is just significant."""
    data = simulated(60, 1)
    line = smf.ols("y ~ x1", data).fit()
    return of_effect(data.assign(y=line.resid + 2.05 * line.bse["x1"] * data.x1), "y ~ x1", "x1")


def duncan(effect=None):
    return of_effect(example("duncan"), "prestige ~ income + education", effect, label="occupation")


ANSWERS = {
    "duncan": ("Yes", lambda: duncan("income")),
    "duncan, no effect chosen": ("Yes", duncan),
    "stars": ("Yes", lambda: catalogue()["stars"].start()),
    "mammals": ("Yes", lambda: catalogue()["mammals"].start()),
    "weak": ("Borderline", weak_effect),
    "clean": ("No", lambda: of_effect(simulated(400), "y ~ x1 + x2", "x1")),
    "clean, no effect chosen": ("No", lambda: analysis_of(simulated(400), "y ~ x1 + x2")),
    "logistic": ("No", lambda: of_effect(simulated(400).eval("y = y > 0"), "y ~ x1 + x2", "x1", family="binomial")),
}


@pytest.mark.parametrize(("word", "make"), ANSWERS.values(), ids=ANSWERS)
def test_the_headline_answers_first_and_its_figures_are_in_the_picture_of_the_checks(word, make):
    app = open_page("Verdict", make())
    headline = headline_on(app)
    assert re.match(rf"{word}[.,] ", headline)
    # Cook's D describes a case, and the count of effects is that of the other picture.
    figures = numbers_in(re.sub(r"Cook's D (is|=) [\d.,]+|\d+ of \d+ effects", "", headline))
    assert figures and figures <= numbers_in(" ".join(labels_of(figure_on(app, "checks")))), headline


def test_the_picture_of_the_checks_has_fox_s_figures_and_marks_the_row_that_matters():
    labels = labels_of(figure_on(open_page("Verdict", duncan("income")), "checks"))
    rows = dict(zip(labels[::2], labels[1::2], strict=True))
    assert rows["As it stands"].startswith("0.599 (0.357 to 0.840)")
    assert rows["Without minister and conductor : moves it"].startswith("0.867 (0.621 to 1.11)")


def marked_in(figure):
    """The cases that a plot draws in the colour of those that are flagged."""
    traces = (trace for trace in figure["data"] if trace.get("marker", {}).get("color") == FLAGGED)
    return sorted(case for trace in traces for case in trace["customdata"])


@pytest.mark.parametrize(
    ("make", "cases", "words"),
    [
        (duncan, [6, 16], "minister and conductor"),  # Fox's pair
        (lambda: catalogue()["davis"].start(), [12], "#12"),  # whose weight and height were swapped
    ],
)
def test_the_headline_the_pictures_and_the_tables_are_about_the_same_cases(make, cases, words):
    app = open_page("Verdict", make())
    assert f"Without {words}" in headline_on(app)
    assert any(label.startswith(f"Without {words}") for label in labels_of(figure_on(app, "checks")))
    assert marked_in(figure_on(app, "cases")) == cases
    (fold,) = (each for each in app.expander if each.label.endswith("in the headline"))
    rows = re.findall(r"<tr>.*?</tr>", fold.get("html")[0].proto.body, re.DOTALL)[1:-1]
    assert all(plain(row).startswith(name) for row, name in zip(rows, words.split(" and "), strict=True))


def test_with_no_effect_chosen_each_is_shown_with_the_answer_that_it_gets_when_chosen():
    data = simulated(120, 4).eval("y = y + 2 * x1 + x2 - x4")
    data.loc[0, ["x3", "y"]] = 9, -12
    analysis = analysis_of(data, "y ~ .")
    app = open_page("Verdict", analysis)
    figure = figure_on(app, "effects")
    names = list(dict.fromkeys(figure["data"][-1]["customdata"]))
    words = [text for trace in figure["data"] for text in trace.get("text", ()) if text in ("Yes", "Borderline", "No")]
    assert names == smf.ols("y ~ x1 + x2 + x3 + x4", data).fit().tvalues[1:].abs().nlargest(4).index.tolist()
    for name, word in zip(names, words, strict=True):
        assert re.match(rf"{word}[.,] ", headline_on(open_page("Verdict", replace(analysis, effect=name))))
    assert dict(zip(names, words, strict=True))["x3"] == "Yes" and words[0] == "No"
    assert headline_on(app).startswith(f"Yes, for {words.count('Yes')} of 4 effects: ")


def test_a_row_to_check_names_the_predictor_that_is_extreme():
    data = simulated(100)
    data.loc[6, ["x2", "y"]] = 12, -3
    text = text_of(open_page("Verdict", analysis_of(data, "y ~ x1 + x2")))
    distance = smf.ols("y ~ x1 + x2", data).fit().get_influence().cooks_distance[0][6]
    assert "**Rows to check: 1**" in text and f"#7 {distance:.3g} x2 = 12 is extreme" in text


def test_a_row_to_check_gives_a_far_response_once():
    data = simulated(100)
    data.loc[6, "y"] = 37.5
    rows = next(
        each.proto.body
        for each in open_page("Verdict", analysis_of(data, "y ~ x1 + x2")).get("html")
        if ">Why<" in each.proto.body
    )
    expected = smf.ols("y ~ x1 + x2", data.drop(6)).fit().predict(data)[6]
    assert f"y = 37.5 is far above what the model expects (about {number(expected)})" in rows and "extreme" not in rows


def test_a_row_to_check_names_its_rare_category():
    data = simulated(100, 1).assign(kind=["a", "b"] * 49 + ["odd"] * 2)
    data.loc[99, "y"] += 9
    text = text_of(open_page("Verdict", of_effect(data, "y ~ x1 + kind", "x1")))
    assert re.search(r"#100 [\d.]+ kind = odd is a rare category", text)


def test_many_rows_to_check_are_counted_and_all_listed():
    # Hawkins, Bradu and Kass planted ten outliers.
    data = pd.read_csv(ROOT / "tests/reference/robustbase/hbk.csv")
    app = open_page("Verdict", analysis_of(data, "Y ~ X1 + X2 + X3"))
    (fold,) = (each for each in app.expander if re.fullmatch(r"All \d+ rows", each.label))
    listed = [int(case) for case in re.findall(r"#(\d+) ", text_of(fold))]
    assert set(range(1, 11)) <= set(listed) <= set(range(1, 15))
    assert f"**Rows to check: {len(listed)}**" in text_of(app) and fold.label == f"All {len(listed)} rows"


def test_a_remedy_that_makes_no_difference_is_one_click_away_and_never_blue():
    data = simulated(2000).eval("y = y + 0.25 * x2 ** 2")
    line, curve = (smf.ols(f"y ~ x1 + x2{more}", data).fit() for more in ("", " + I(x2 ** 2)"))
    assert curve.pvalues.iloc[-1] < 1e-6 and abs(curve.params.x1 - line.params.x1) < line.bse.x1
    app = open_page("Verdict", of_effect(data, "y ~ x1 + x2", "x1"))
    assert "With the square of x2: no difference" in labels_of(figure_on(app, "checks"))
    assert [label for label, look in buttons_on(app).items() if look == "primary"] == ["Go to the report"]
    assert buttons_on(open_page("Assumptions", current(app)))["Add the square"] != "primary"
    assert current(click(app, "Add the square")).fit.coefficients.estimate["x1"] == pytest.approx(curve.params.x1)


@pytest.mark.parametrize("is_large", [True, False])
def test_on_large_data_the_answer_is_written_before_the_other_checks_are_made(is_large, monkeypatch):
    def checks_of(*arguments):
        events.append("checks")
        return make_checks(*arguments)

    events, make_checks = [], verdicts.checks_of
    monkeypatch.setattr(verdicts, "checks_of", checks_of)
    data = simulated(60_000 if is_large else 200, 4)
    with patch.object(write, "answer", lambda finding, question, text: events.append(text)):
        open_page("Verdict", of_effect(data, "y ~ .", "x1"))
    answers = [event for event in events if event != "checks"]
    size = f"{smf.ols('y ~ x1 + x2 + x3 + x4', data).fit().params.x1:#.3g}"
    assert all(answer.startswith(f"No. The effect of x1 is {size} ") for answer in answers)
    assert (events[0] != "checks", len(answers)) == (is_large, 1 + is_large) and "checks" in events
