"""What a person does in the browser."""

from playwright.sync_api import expect

_POINT = """(plot, number) => {
    const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
    const trace = plot._fullData.find((each) => each.customdata?.includes(number));
    const at = trace.customdata.indexOf(number);
    return [box.left + xaxis._offset + xaxis.l2p(trace.x[at]), box.top + yaxis._offset + yaxis.l2p(trace.y[at])];
}"""
_COLLISIONS = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap((plot) => {
    const labels = [...plot.querySelectorAll(".annotation-text")]
        .map((e) => [e.textContent, e.getBoundingClientRect()]);
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
    return labels.flatMap(([name, a], i) =>
        labels.slice(0, i).filter(([, b]) => overlap(a, b)).map(([other]) => [name, other]));
})"""


class Visitor:
    def __init__(self, browser, address, width=1280, **settings):
        self.address, self.faults = address, []
        self.page = browser.new_context(viewport={"width": width, "height": 720}, **settings).new_page()
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.route(lambda url: not url.startswith(address), self._refuse)
        self.main, self.sidebar = self.page.get_by_test_id("stMain"), self.page.get_by_test_id("stSidebar")

    def _refuse(self, route):
        self.faults.append(route.request.url)
        route.abort()

    def open(self, path):
        self.page.goto(self.address + path)
        return self.settle()

    def settle(self):
        self.page.wait_for_timeout(300)
        self.page.wait_for_selector("[data-test-script-state=notRunning] h1")
        self.page.wait_for_function(
            "!document.querySelector('[data-stale=true], [data-testid=stSkeleton],"
            " .stPlotlyChart:not(:has(.main-svg))')"
        )
        expect(self.page.get_by_test_id("stException")).to_have_count(0)
        return self

    def go(self, title):
        self.sidebar.get_by_role("link", name=title).click()
        expect(self.main.get_by_role("heading", level=1)).to_have_text(title)
        return self.settle()

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()
        return self.settle()

    def upload(self, path):
        self.page.locator("input[type=file]").set_input_files(path)
        expect(self.sidebar).to_contain_text("A refresh would lose")
        return self.settle()

    def choose(self, menu, option):
        self.page.get_by_role("combobox", name=menu).click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle().page.mouse.click(600, 30)  # closes the menu
        return self.settle()

    def tick(self, name):
        self.main.get_by_test_id("stCheckbox").filter(has_text=name).locator("label").click()

    def spot(self, case):
        """Where a case stands in the first plot."""
        return self.page.locator(".js-plotly-plot").first.evaluate(_POINT, case)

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
