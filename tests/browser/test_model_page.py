import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow


def toggle(visitor, times=1):
    for _ in range(times):
        visitor.main.locator("summary").filter(has_text="More options").click()
        visitor.settle()


def test_folded_menus_show_the_model_whenever_they_are_opened_and_never_change_it(visit):
    visitor = visit("/Model?example=grunfeld")

    def menu(label):
        return visitor.main.get_by_role("combobox", name=label, exact=True)

    def shows(value_form):
        expect(menu("value")).to_have_value(value_form)
        expect(menu("Weights")).to_have_value("year")
        expect(visitor.main.get_by_role("checkbox", name="Intercept")).not_to_be_checked()

    toggle(visitor)
    visitor.choose("value", "Natural log").choose("Weights", "year").tick("Intercept")
    visitor.settle()
    shows("Natural log")
    address = visitor.page.url
    toggle(visitor, 2)
    shows("Natural log")
    visitor.go("Bubble plot").go("Model")
    toggle(visitor)
    shows("Natural log")
    assert visitor.page.url == address

    toggle(visitor)
    formula = visitor.main.get_by_role("textbox", name="Formula")
    formula.fill("invest ~ sqrt(value) + capital - 1")
    formula.press("Enter")
    toggle(visitor.settle())
    shows("Square root")
    expect(visitor.sidebar).to_contain_text("invest ~ sqrt(value) + capital - 1, with year as weights")


def test_a_plot_that_follows_a_page_without_one_is_drawn_whole_and_at_its_width(visit):
    visitor = visit("/Upload?example=duncan&coefficient=income")
    visitor.page.wait_for_function("window.Plotly")
    plot = visitor.go("Model").main.locator(".js-plotly-plot")
    for width in (1280, 1000):
        visitor.page.set_viewport_size({"width": width, "height": 720})
        expect(plot.locator(".scatterlayer .point")).to_have_count(45)
        expect(plot.locator(".xtitle")).to_have_text("income")
        visitor.page.wait_for_function(
            "(plot) => Math.abs(plot._fullLayout.width - plot.closest('.stPlotlyChart').clientWidth) < 2",
            arg=plot.element_handle(),
        )
