"""A click reaches what it is aimed at, and a plot's download looks like the plot."""

import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

_OVERLAPS = """(plot) => {
    const { xaxis, yaxis } = plot._fullLayout;
    const bubbles = plot._fullData.filter((each) => each.customdata && each.marker?.opacity).flatMap((each) =>
        each.customdata.map((number, i) => (
            { number, x: xaxis.l2p(each.x[i]), y: yaxis.l2p(each.y[i]), radius: (each.marker.size[i] ?? 0) / 2 })));
    const covers = (b, a) => b !== a && b.radius <= a.radius && Math.hypot(a.x - b.x, a.y - b.y) < b.radius;
    const isApart = (a) => bubbles.every((b) => b === a || Math.hypot(a.x - b.x, a.y - b.y) > 4.5);
    return bubbles.filter((a) => isApart(a) && bubbles.some((b) => covers(b, a))).map((a) => a.number);
}"""


def test_the_table_s_toolbar_covers_no_control(visit):
    visitor = visit("/Index_plots?example=duncan&tab=table")
    visitor.page.get_by_role("textbox", name="Find a case").fill("prof")
    visitor.page.keyboard.press("Enter")
    visitor.settle().page.get_by_test_id("stDataFrame").hover()
    toolbar = visitor.page.get_by_test_id("stElementToolbar").bounding_box()
    button = visitor.page.get_by_role("button", name="Tick all that match").bounding_box()
    assert button["x"] + button["width"] <= toolbar["x"]


def test_a_click_on_a_bubble_s_centre_picks_it_though_a_smaller_one_covers_that(visit):
    visitor = visit("/Influence?example=stars")
    covered = visitor.page.locator(".js-plotly-plot").evaluate(_OVERLAPS)
    assert covered
    for case in covered:
        visitor.click_at(*visitor.spot(case))
        expect(visitor.page).to_have_url(re.compile(rf"case={case}\b"))


def test_a_slide_is_white_in_the_dark_theme_and_has_its_title_legend_key_and_font(visit):
    visitor = visit("/Influence?example=duncan&drop=6", color_scheme="dark")
    button = visitor.main.get_by_role("button", name="16:9")
    picture = np.asarray(Image.open(io.BytesIO(visitor.download(button).path().read_bytes())).convert("L"))
    assert picture.shape == (1080, 1920) and np.median(picture) == 255 and picture[:100].min() < 60
    visitor.go("Report").press("SVG", "radio").go("Bubble plot")
    slide = ElementTree.parse(visitor.download(button).path()).getroot()
    texts = {"".join(each.itertext()) for each in slide.findall(".//{*}text")}
    assert {"Influence: studentized residual against leverage", "Flagged", "Dropped", "minister"} <= texts
    assert any("area is its Cook's D" in text for text in texts) and "base64" in slide.find("{*}style").text


def assert_fills_the_screen(visitor):
    """With text of at least 18 pixels, all of it in sight."""
    plot = visitor.page.locator(".st-key-enlarged .js-plotly-plot")
    expect(plot).to_be_in_viewport(ratio=0.99)
    box = plot.bounding_box()
    assert box["width"] > 1200 and box["height"] > 580
    sizes = plot.locator("text").evaluate_all(
        """(texts) => texts.map((each) => {
            const { a, b } = each.getScreenCTM();
            return parseFloat(getComputedStyle(each).fontSize) * Math.hypot(a, b);
        })"""
    )
    assert min(sizes) >= 18 and visitor.colliding_labels() == []


def test_an_enlarged_plot_can_be_clicked_and_stays_enlarged(visit):
    visitor = visit("/Influence?example=duncan").press("Enlarge")
    assert_fills_the_screen(visitor)
    card, effect = (visitor.page.locator(f".st-key-{key}") for key in ("floating_card", "drop_effect"))
    visitor.click_at(*visitor.spot(9))
    expect(card).to_contain_text("reporter")
    expect(card).to_be_visible()
    visitor.press("drops", "radio").click_at(*visitor.spot(6)).click_at(*visitor.spot(16))
    expect(effect).to_contain_text("income goes from 0.599 to 0.867")
    effect.get_by_role("button").click(trial=True)  # nothing covers it
    assert_fills_the_screen(visitor.press("After dropping", "radio"))
    visitor.page.keyboard.press("Escape")
    expect(visitor.settle().page.locator(".st-key-enlarged")).to_have_count(0)
    assert visitor.page.locator(".js-plotly-plot").bounding_box()["width"] < 700
    visitor.click_at(*visitor.spot(16)).has_dropped("minister")


def test_an_area_can_be_selected_in_an_enlarged_plot_and_another_page_starts_small(visit):
    visitor = visit("/Index_plots?example=stars").press("Select an area", "radio").press("Enlarge")
    corners = [visitor.place(x, y) for x, y in ((5, 0.17), (40, 0.17), (40, 0.205), (5, 0.205))]
    assert_fills_the_screen(visitor.drag_through(*corners))
    visitor.press("Compare both fits").sees("−0.413 to 2.05")
    expect(visitor.page.locator(".st-key-enlarged")).to_have_count(0)
    expect(visitor.go("Index plots").page.locator(".st-key-enlarged")).to_have_count(0)


@pytest.mark.parametrize("path", ["/Verdict?example=stars", "/Refit?example=duncan&tab=choices"])
def test_the_plots_of_other_pages_enlarge_too(visit, path):
    visitor = visit(path)
    for place in range(visitor.page.locator(".js-plotly-plot").count()):
        visitor.page.get_by_role("button", name="Enlarge").nth(place).click()
        assert_fills_the_screen(visitor.settle())
        visitor.press("Back to the page")


def test_a_drop_moves_no_plot_and_its_effect_is_in_sight(visit):
    visitor = visit("/Index_plots?example=duncan").press("drops", "radio")
    before = visitor.spot(16, 2)
    visitor.click_at(*visitor.spot(6, 2))
    expect(visitor.page.get_by_text("income goes from 0.599 to 0.732")).to_be_in_viewport(ratio=1)
    assert visitor.spot(16, 2) == pytest.approx(before, abs=1)
