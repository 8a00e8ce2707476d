import docx
import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.dashboard import serving_table
from diagnostics.export import saved
from tests.support import ROOT, awkward, outside, simulated

pytestmark = pytest.mark.slow

STRANGERS = {
    "clean": (
        lambda: simulated(400, 6).add_suffix(" as measured last year"),
        "y as measured last year",
        "No, for all 6",
    ),
    "hbk": (lambda: ROOT / "tests/reference/robustbase/hbk.csv", "Y", "10 of the 75 cases"),
    "typo": (lambda: awkward("lab_typo"), "response", "should response be 9, not 90?"),
}


@pytest.mark.parametrize("name", STRANGERS)
def test_from_a_csv_to_the_answer_in_eight_clicks(visit, name, tmp_path):
    make, response, answer = STRANGERS[name]
    if not (path := make() if name == "hbk" else tmp_path / "data.csv").exists():
        make().to_csv(path, index=False)
    visitor = visit("/")
    visitor.page.evaluate("window.clicks = 0; addEventListener('pointerdown', () => window.clicks++, true)")
    visitor.press("Upload a table").upload(path).press("Choose a model")
    visitor.press("Response", "combobox").press(response, "option", exact=True).press("Select all").press(
        "Skip to the verdict"
    )
    visitor.sees(answer)
    # Two more open the file dialog and choose the file.
    assert visitor.page.evaluate("window.clicks") + 2 <= 8
    for part in (".answer", ".js-plotly-plot >> nth=1", "button:has-text('Go to the report')"):
        expect(visitor.main.locator(part)).to_be_in_viewport(ratio=1)
    assert visitor.colliding_labels() == []


def test_the_blue_buttons_change_no_salary_and_the_two_most_influential_are_compared(visit):
    path, formula = outside("published/wooldridge/ceosal1.csv"), "salary ~ sales + roe"
    visitor = visit("/Upload").upload(path).press("Choose a model")
    visitor.choose("Response", "salary").choose("Predictors", "sales").choose("Predictors", "roe")
    blue = visitor.main.locator("button[kind=primary]")
    titles = []
    for _ in range(9):
        titles.append(visitor.main.get_by_role("heading", level=1).first.inner_text())
        if titles[-1] == "Report":
            break
        expect(blue).to_have_count(1)
        blue.click()
        visitor.settle()
    assert titles[:5] == ["Model", "Index plots", "Bubble plot", "Refit", "Verdict"]
    visitor.sees("no value was changed")
    kept = saved.load(visitor.download(visitor.sidebar.get_by_role("button", name="Save analysis")).path().read_bytes())
    pd.testing.assert_frame_equal(kept.data, pd.read_csv(path), check_dtype=False)

    boxes = visitor.go("Model").type_formula(formula).go("Refit").main.locator(".st-key-notable label")
    for place in range(2):
        boxes.nth(place).click()
        visitor.settle()
    # From R's lm, with all cases and without the two that have the largest Cook's D.
    visitor.has_dropped("#123 and #174")
    expected = {"Intercept": ["830.6", "714.7"], "sales": ["0.0163", "0.0291"], "roe": ["19.6", "18.1"]}
    for name, figures in expected.items():
        expect(visitor.main.get_by_role("row").filter(has_text=name).locator(".key")).to_have_text(figures)


def test_a_click_shows_who_a_point_is_and_drops_nothing(visit):
    visitor = visit("/Index_plots?example=duncan")
    card = visitor.page.locator(".st-key-floating_card")
    for _ in range(2):
        visitor.click_at(*visitor.spot(6)).has_dropped("No case")
        expect(card).to_contain_text("prestige = 87")
        expect(card).to_be_in_viewport(ratio=1)
        visitor.press("Close")
        expect(card).to_have_count(0)
    visitor.click_at(*visitor.spot(6)).tick("Drop this case")
    visitor.has_dropped("minister")


def test_a_guided_example_drops_with_one_click(visit):
    visitor = visit("/Influence?example=duncan&tour=duncan&step=2")
    visitor.click_at(*visitor.spot(6)).has_dropped("minister")
    expect(visitor.press("Leave").page.get_by_role("radio", name="identifies")).to_be_checked()


def test_a_yes_or_no_in_words_gets_a_logistic_model_that_can_be_switched(visit):
    visitor = visit("/Upload").upload(ROOT / "tests/reference/events.csv").go("Model")
    visitor.choose("Response", "outcome").choose("Predictors", "x").sees("times the odds of outcome = well")
    visitor.choose("Counts as yes", "ill").sees("times the odds of outcome = ill")
    visitor.go("Verdict").sees("odds ratio")
    visitor.go("Model").choose("Response", "count").sees("Rate ratio")
    visitor.choose("Kind of response", "An amount (least squares)").sees("of the variation in count")


def test_the_report_page_previews_what_word_then_holds(visit):
    visitor = visit("/Report?example=duncan&drop=6,16")
    visitor.page.get_by_label("Title").fill("Pay and prestige")
    visitor.page.keyboard.press("Enter")
    expect(visitor.settle().main.get_by_role("heading", name="Pay and prestige")).to_be_visible()
    button = visitor.main.get_by_role("button", name="Word report")
    expect(button).to_be_in_viewport(ratio=1)
    assert docx.Document(visitor.download(button).path()).paragraphs[0].text == "Pay and prestige"


def test_a_panel_s_groups_are_checked_unasked(visit, tmp_path):
    data = simulated(240).assign(school=[f"School {row // 20}" for row in range(240)])
    data["y"] -= data.x1
    data.loc[:19, "x1"] += 4
    data.loc[:19, "y"] += 0.4 * data.x1[:20]
    data.to_csv(path := tmp_path / "schools.csv", index=False)
    visitor = visit("/Upload").upload(path).go("Model").choose("Response", "y").choose("Predictors", "x1").go("Verdict")
    visitor.sees("12 groups by school")
    visitor.sees("Without School 0")


def test_long_work_shows_progress_and_stops_when_the_visitor_moves_on(visit):
    with serving_table(simulated(20_000, 300)) as server:
        visitor = visit("/Upload", server.address)
        visitor.main.get_by_role("button", name="Skip to the verdict").click()
        expect(visitor.page.get_by_test_id("stProgress")).to_be_in_viewport()
        visitor.go("Upload")
        expect(visitor.page.get_by_test_id("stProgress")).to_have_count(0)
        # Had the work gone on, its answer would be remembered, and would need no bar.
        visitor.sidebar.get_by_role("link", name="Verdict").click()
        expect(visitor.page.get_by_test_id("stProgress")).to_be_in_viewport()
