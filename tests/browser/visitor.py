"""What a person does in the browser."""

import json
import re
import time
from pathlib import Path

from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.browser.firefox import NOTE_FRAMES

_PATIENCE_SECONDS = 60
# In milliseconds. A new server imports its libraries in its first run, and again in the process that reads kept work.
COLD_START = 120_000
_PRESS = 80  # milliseconds for which a person holds the button down
# Plots, tables and the playground's board load their code, and draw, after the server has finished.
_UNFINISHED = """[data-stale=true], [data-testid=stSkeleton], .stPlotlyChart:not(:has(.trace, .hm)),
    [data-testid=stDataFrame]:not(:has(canvas table)), .st-key-board:not(:has(.presets button))"""
# Widgets send their value after a short delay. Timed in the page, this ends after theirs however slow the browser is.
_OUTLAST_WIDGET_DELAYS = "() => new Promise((done) => setTimeout(done, 300))"
# The browser's storage loads last, and is handed the server's latest settings only after the page is drawn.
_HAS_STORED = """async (latest) => {
    const keeper = window.regressionKeeper, data = keeper?.data;
    await keeper?.queue;
    return Boolean(data) && !data.greeting && !data.request && (!latest || data.work?.settings === latest);
}"""
# Playwright scrolls a half-open fold to reach a control, which then slides away between the press and the release.
_FOLDS_REST = '() => [...document.querySelectorAll("details")].every((fold) => !fold.getAnimations().length)'
_NEXT_FRAME = "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
_PLACE = """(plot, [x, y]) => {
    const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect(), scale = box.width / plot.offsetWidth;
    return [box.left + scale * (xaxis._offset + xaxis.l2p(x)), box.top + scale * (yaxis._offset + yaxis.l2p(y))];
}"""
_POINT = f"""(plot, number) => {{
    const trace = plot._fullData.find((each) => each.customdata?.includes(number));
    const at = trace.customdata.indexOf(number);
    return ({_PLACE})(plot, [trace.x[at], trace.y[at]]);
}}"""
_COLLISIONS = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap((plot) => {
    const labels = [...plot.querySelectorAll(".annotation-text")]
        .map((e) => [e.textContent, e.getBoundingClientRect()]);
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
    return labels.flatMap(([name, a], i) =>
        labels.slice(0, i).filter(([, b]) => overlap(a, b)).map(([other]) => [name, other]));
})"""


class Runs:
    """Whether the server still owes a run. The page cannot tell: it looks idle until the run has begun."""

    def __init__(self, page, is_firefox):
        self._state, self.finished, self._noting = "done", 0, None
        self.settings, self._settings_by_hash = None, {}  # of the work that the browser was last told to keep
        page.on("websocket", self._follow)
        if is_firefox:
            self._noting = page
            page.add_init_script(NOTE_FRAMES)

    @property
    def state(self):
        for way, frame in self._noting.evaluate("window.notedFrames?.splice(0) ?? []") if self._noting else ():
            if frame:
                (self._sent if way == "sent" else self._received)(bytes(frame))
            elif way == "sent":  # only a request for a run is so long
                self._state = "asked"
        return self._state

    def _follow(self, socket):
        socket.on("framesent", self._sent)
        socket.on("framereceived", self._received)

    def _sent(self, frame):
        if BackMsg.FromString(frame).HasField("rerun_script"):
            self._state = "asked"

    def _received(self, frame):
        message = ForwardMsg.FromString(frame)
        if (component := message.delta.new_element.bidi_component).component_name == "keeper":
            self._settings_by_hash[message.hash] = (json.loads(component.json)["work"] or {}).get("settings")
        if not self._noting:  # Firefox's long frames are not seen
            self.settings = self._settings_by_hash.get(message.ref_hash or message.hash, self.settings)
        if message.HasField("new_session"):
            self._state = "begun"
        elif self._state == "begun" and message.HasField("script_finished"):
            self._state = "asked" if message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN else "done"
            self.finished += 1


class Visitor:
    def __init__(self, browser, address, width=1280, context=None, **settings):
        self.address, self.faults = address, []
        context = context or browser.new_context(viewport={"width": width, "height": 720}, **settings)
        self.page = context.new_page()
        self.is_firefox = context.browser.browser_type.name == "firefox"
        self.runs = Runs(self.page, self.is_firefox)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        # Watched and not routed, which would turn the browser's cache off. It resolves no host but 127.0.0.1.
        self.page.on("request", self._watch)
        self.main, self.sidebar = self.page.get_by_test_id("stMain"), self.page.get_by_test_id("stSidebar")

    def _watch(self, request):
        if not request.url.startswith((self.address, "blob:", "data:")):
            self.faults.append(request.url)

    def open(self, path):
        self.page.goto(self.address + path)
        return self.settle()

    def settle(self):
        """Wait until the server has answered all that was asked, and the answer is drawn."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        self.page.evaluate(_OUTLAST_WIDGET_DELAYS)
        # Twice, since drawing an answer can ask for another run.
        for _ in range(2):
            while not self._is_still():
                assert time.monotonic() < deadline, f"The page did not settle. Its last run is {self.runs.state}."
                self.page.wait_for_timeout(30)
            self.page.evaluate(_NEXT_FRAME)
        expect(self.page.get_by_test_id("stException")).to_have_count(0)
        return self

    def wait_for_runs(self, count):
        while self.runs.state != "done" or self.runs.finished < count:
            self.page.wait_for_timeout(30)

    def _is_still(self):
        return (
            self.runs.state == "done"
            and self.page.locator("[data-test-script-state=notRunning] h1").count()
            and not self.page.locator(_UNFINISHED).count()
            and self.page.evaluate(_FOLDS_REST)
            and self.page.evaluate(_HAS_STORED, self.runs.settings)
        )

    def go(self, title):
        link = self.sidebar.locator(".st-key-navigation a").filter(has_text=title)
        if link.evaluate("(link) => link.closest('details')?.open === false"):
            self.sidebar.get_by_text("More pages").click()
            self.settle()
        link.click(delay=_PRESS)
        expect(self.main.get_by_role("heading", level=1)).to_have_text(title)
        return self.settle()

    def press(self, name, role="button", exact=False):
        self.page.get_by_role(role, name=name, exact=exact).first.click()
        return self.settle()

    def upload(self, path):
        self.page.locator("input[type=file]").set_input_files(path)
        expect(self.sidebar).to_contain_text(Path(path).name[:40])
        return self.settle()

    def choose(self, menu, option):
        box = self.page.get_by_role("combobox", name=re.compile(re.escape(menu)))  # a pattern minds the case
        # Scrolling closes a menu, so it must be over before the click.
        box.evaluate("(box) => box.scrollIntoView({ block: 'nearest' })")
        self.page.evaluate(_NEXT_FRAME)
        box.click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle().page.mouse.click(self.page.viewport_size["width"] - 14, 300)  # the margin; it closes the menu
        return self.settle()

    def tick(self, name):
        self.main.get_by_test_id("stCheckbox").filter(has_text=name).locator("label").click()

    def spot(self, case, plot=0):
        """Where a case stands in a plot."""
        return self.page.locator(".js-plotly-plot").nth(plot).evaluate(_POINT, case)

    def place(self, x, y, plot=0):
        """Where some values stand in a plot."""
        chart = self.page.locator(".js-plotly-plot").nth(plot)
        chart.scroll_into_view_if_needed()
        return chart.evaluate(_PLACE, [x, y])

    def drag_through(self, *corners):
        self.page.mouse.move(*corners[0])
        self.page.mouse.down()
        for corner in corners[1:]:
            self.page.mouse.move(*corner, steps=5)
        self.page.mouse.up()
        return self.settle()

    def type_formula(self, formula):
        self.page.get_by_role("textbox", name="Formula").fill(formula)
        self.page.keyboard.press("Enter")
        return self.settle()

    def click_at(self, x, y):
        self.page.mouse.move(x - 2, y - 2)
        self.page.wait_for_timeout(150)
        self.page.mouse.click(x, y, delay=30)
        return self.settle()

    def download(self, control):
        with self.page.expect_download() as started:
            control.click()
        return started.value

    def colliding_labels(self):
        return self.page.evaluate(_COLLISIONS)

    def sees(self, text):
        expect(self.main).to_contain_text(text)

    def has_dropped(self, names):
        expect(self.sidebar.locator("dd").nth(2)).to_have_text(names)
