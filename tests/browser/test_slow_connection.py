"""On a slow line every click leads where it should, and controls whose code arrives late do not edit the analysis."""

import json
import re

import pytest
from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg

from tests.browser.slow_line import slow_line
from tests.browser.visitor import Visitor
from tests.support import FAULTS

pytestmark = pytest.mark.slow

CONTROLS = re.compile(r"/(Checkbox|Selectbox|Multiselect|TextInput|NumberInput|ButtonGroup)\.[^/]+\.js")


def open_with_controls_that_load_after_a_second_run(visit, title):
    visitor, held = visit("/"), []
    visitor.page.route(CONTROLS, lambda route: held.append(route))
    visitor.page.goto(f"{visitor.address}/{title}?example=duncan&drop=6,16")
    visitor.has_dropped("minister and conductor")
    visitor.wait_for_runs(1)
    finished = visitor.runs.finished
    visitor.sidebar.get_by_role("link", name=title).click()
    visitor.wait_for_runs(finished + 1)
    assert held
    visitor.page.route(CONTROLS, lambda route: route.continue_())
    for route in held:
        route.continue_()
    return visitor.settle()


def test_late_ticks_keep_the_dropped_cases(visit):
    visitor = open_with_controls_that_load_after_a_second_run(visit, "Refit")
    expect(visitor.main.get_by_role("checkbox", checked=True)).to_have_count(2)
    visitor.tick("reporter")
    visitor.settle().has_dropped("minister, reporter and conductor")


def test_late_menus_keep_the_model(visit):
    visitor = open_with_controls_that_load_after_a_second_run(visit, "Model")
    visitor.choose("Predictors", "type")
    expect(visitor.sidebar).to_contain_text("prestige ~ income + education + type")


# Each way in, with what stands on the page that it leads to.
WAYS_IN = {
    ".st-key-guide_duncan button": "Step 1 of",
    ".st-key-open_duncan button": "Duncan's occupations",
    ".st-key-to_upload button": "Paste from a spreadsheet",
    ".st-key-to_playground button": "Add a point",
    ".st-key-navigation a[href^=Upload]": "Paste from a spreadsheet",
}
CLICK_WHEN_IT_SHOWS = """([selector, wait]) => new MutationObserver((_, observer) => {
    if (!document.querySelector(selector)) return;
    observer.disconnect();
    setTimeout(() => {
        const way = document.querySelector(selector);
        way?.click(); // without the focus, as in Safari
        window.clicked = way ? "in time" : "too late";
    }, wait);
}).observe(document, { subtree: true, childList: true })"""


@pytest.mark.parametrize(
    ("seconds", "wait", "has_work"),
    [(0.2, 0, False), (0.2, 0, True), (0.8, 0, False), (0.8, 0, True), (0.8, 900, True)],
)
def test_each_way_in_leads_there_however_soon_it_is_clicked(visit, server, seconds, wait, has_work):
    """With a wait, the click comes after the browser has reported its kept work, and before the server's answer."""
    with slow_line(server, seconds) as address:
        first, tabs = visit("/Upload" if has_work else "/", address), {}
        if has_work:
            first.upload(FAULTS / "stores.csv").go("Model")
        for way in WAYS_IN:
            tabs[way] = Visitor(None, address, context=first.page.context)
            tabs[way].page.add_init_script(f"({CLICK_WHEN_IT_SHOWS})({json.dumps([way, wait])})")
            tabs[way].page.goto(address)
            outcome = tabs[way].page.wait_for_function("window.clicked").json_value()
            assert outcome == "in time" or wait
            if outcome == "too late":  # a slow machine: the kept work has opened
                tabs.pop(way).page.close()
        for _ in range(2):
            for way, visitor in tabs.items():
                expect(visitor.settle().page.get_by_test_id("stApp")).to_contain_text(WAYS_IN[way])
                expect(visitor.main).not_to_contain_text("Or learn from a classic example")
                assert visitor.faults == []
            first.page.wait_for_timeout(2000 * seconds)  # for a late report to do its harm
        first.page.context.close()


def test_the_browser_s_reports_never_ask_for_a_whole_run(visit):
    """A whole run would stop the one under way, perhaps before its click has been acted on."""
    visitor, fragments = visit("/"), []

    def sent(frame):
        request = BackMsg.FromString(frame).rerun_script
        fragments.extend(request.fragment_id for state in request.widget_states.widgets if state.json_trigger_value)

    visitor.page.on("websocket", lambda socket: socket.on("framesent", sent))
    visitor.open("/Upload").upload(FAULTS / "stores.csv").page.reload()
    visitor.sees("stores.csv has")
    assert len(fragments) >= 2 and all(fragments)


def test_the_main_job_on_a_clump(visit, server):
    with slow_line(server, 0.4) as address:
        visitor = visit("/Upload", address).upload(FAULTS / "clump.csv").go("Model").type_formula("y ~ x")
        visitor.go("Refit").press("Select an area", "radio")
        visitor.drag_through(*(visitor.place(x, y) for x, y in ((95, 30), (95, 54), (123, 54), (123, 30))))
        visitor.sees("goes from 0.408 to 0.0997")
        visitor.settle().page.reload()
        visitor.sees("goes from 0.408 to 0.0997")
        visitor.page.close()


def test_a_change_in_the_list_of_kept_work_redraws_only_the_page_that_lists_it(visit):
    """A click is lost if the page is drawn anew under the pointer."""
    visitor = visit("/Upload").upload(FAULTS / "stores.csv").go("Model")

    def runs_after_listing(name):
        before, kept = visitor.runs.finished, {"id": name, "name": name, "formula": "", "when": "today"}
        visitor.page.evaluate("(kept) => regressionKeeper.report({ recent: [kept] })", kept)
        visitor.wait_for_runs(before + 1)
        return visitor.settle().runs.finished - before

    assert runs_after_listing("first.csv") == 1  # the storage's own fragment
    visitor.go("Upload")
    assert runs_after_listing("second.csv") > 1
