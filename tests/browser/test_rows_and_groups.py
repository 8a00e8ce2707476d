import pytest
from playwright.sync_api import expect

from tests.support import ROOT

pytestmark = pytest.mark.slow


def test_filter_compute_and_add_without_a_spreadsheet(visit):
    visitor = visit("/Upload?example=grunfeld")
    visitor.main.get_by_text("Keep only some rows").click()
    visitor.settle().choose("Keep rows where", "firm").choose("Comparison", "is not").choose("Value", "IBM")
    expect(visitor.press("Keep these").sidebar).to_contain_text("20 for not meeting the condition")
    visitor.sees('Only the rows where firm != "IBM": 200 of 220')
    visitor.main.get_by_text("Compute a column").click()
    visitor.settle().choose("Of", "invest").choose("Divided by", "value").press("Add column")
    visitor.go("Model").choose("Response", "invest over value").press("The fit", "radio")
    visitor.sees("variation in invest over value across 200 cases")
    visitor.go("Refit").press("Predict or add a case", "tab").main.get_by_label("capital").first.fill("9000")
    visitor.page.get_by_placeholder("Empty to predict").fill("100")
    visitor.press("Predict, or add").sees("With 1 made-up case added")
    visitor.go("Bubble plot").sees("added case 221")
    visitor.page.reload()
    visitor.settle().sees("added case 221")


def test_one_tick_drops_a_group_and_a_search_drops_all_that_match(visit):
    visitor = visit("/Influence?example=grunfeld&tab=groups&coefficient=capital")
    visitor.sees("0.228 with it and 0.0807 without")
    visitor.tick("General Motors")
    visitor.has_dropped("firm General Motors")
    visitor.go("Index plots").press("Table", "tab").page.get_by_label("Find a case").fill("chrysler")
    visitor.page.keyboard.press("Enter")
    visitor.settle().page.get_by_label("One reason for them all").fill("a car maker")
    visitor.press("Tick all that match (20)").has_dropped("firm Chrysler and General Motors")
    visitor.go("Report").sees("all of firm Chrysler (a car maker) and all of firm General Motors (no reason given)")


def test_a_series_is_found_allowed_for_and_dropped_by_its_periods(visit):
    visitor = visit("/Upload").upload(ROOT / "tests/reference/published/Hartnagel.csv").go("Model")
    visitor.type_formula("fconvict ~ tfr + partic + degrees + mconvict")
    visitor.settle().choose("Which effect do you care about?", "partic")
    visitor.go("Assumptions").press("Independence", "tab").sees("0.617")
    visitor.press("Allow for the series").sees("errors allow for it")
    visitor.go("Verdict").sees("1938 to 1944")
    visitor.press("See the periods").sees("0.253 with it and 0.114 without")
    visitor.tick("1938 to 1944")
    visitor.has_dropped("year 1938 to 1944")
    visitor.settle().page.reload()
    visitor.settle().go("Report").sees("all of year 1938 to 1944")
    assert not visitor.go("Assumptions").press("Independence", "tab").colliding_labels()
