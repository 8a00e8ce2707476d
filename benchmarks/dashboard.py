"""Ticks and page changes in Chromium, against a page with one checkbox."""

import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page

from diagnostics.analysis import Analysis, Dataset
from diagnostics.export import saved
from diagnostics.formula import parse
from diagnostics.opening import START_FILE

from .measuring import show, simulated
from .serving import chromium, serve, streamlit_command

# The fewest plots that show a page to be drawn.
_PAGES = {"Index plots": 5, "Influence": 1, "Refit": 1, "Partial plots": 4, "Assumptions": 4, "Fragility": 0}
_IDLE = "[data-test-script-state=notRunning] h1"

# Timed inside the page, from the click until a frame has been painted with the change in it.
_UNTIL_CHANGED = """async (control, watched) => {
    const text = () => document.querySelector(watched)?.textContent, before = text(), start = performance.now();
    control.click();
    while (text() === before) await new Promise(requestAnimationFrame);
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return (performance.now() - start) / 1000;
}"""
_UNTIL_DRAWN = """async (link, [title, plots]) => {
    const all = (selector) => document.querySelectorAll(selector), start = performance.now();
    link.click();
    while (all("h1")[0]?.textContent !== title || !all("[data-test-script-state=notRunning] .finding").length
        || all(".js-plotly-plot .scatterlayer").length < plots) await new Promise(requestAnimationFrame);
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return (performance.now() - start) / 1000;
}"""


def opened(browser: Browser, address: str, messages: list[int] | None = None) -> Page:
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.set_default_timeout(120_000)
    if messages is not None:
        page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: messages.append(len(frame))))
    page.goto(address)
    page.wait_for_selector(_IDLE)
    page.wait_for_timeout(2000)
    return page


def tick_seconds(page: Page, boxes: list[Locator], watched: str) -> float:
    times = []
    for box in boxes:
        times.append(box.evaluate(_UNTIL_CHANGED, watched))
        page.wait_for_selector(_IDLE)
        page.wait_for_timeout(700)
    return statistics.median(times)


def refit_tick_seconds(page: Page) -> float:
    """Each tick gives a set of dropped cases that has not been fitted before."""
    boxes = page.locator(".st-key-notable input")
    return tick_seconds(page, [boxes.nth(index) for index in (0, 1, 2, 3, 4, 0, 1, 2, 3)], ".sheet")


def page_seconds(browser: Browser, address: str, messages: list[int]) -> dict[str, float]:
    """Each visit is a new visitor's, who has the fit and nothing else."""
    times: dict[str, list[float]] = {title: [] for title in _PAGES}
    for title, plots in [*_PAGES.items()] * 3:
        page = opened(browser, f"{address}/Model", messages)
        link = page.get_by_test_id("stSidebar").get_by_role("link", name=title)
        times[title].append(link.evaluate(_UNTIL_DRAWN, [title, plots]))
        page.close()
    return {title: statistics.median(each) for title, each in times.items()}


def main() -> None:
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        with serve(streamlit_command(Path(__file__).with_name("trivial_page.py"))) as server:
            page = opened(browser, server.address)
            trivial = tick_seconds(page, [page.locator("input")] * 15, "h1")
            page.close()

        def against_trivial(work: str, seconds: float, target: int) -> None:
            show(work, seconds / trivial, f"≤ {target}", f"{seconds:.2f} s, {trivial:.3f} s")

        with serve(streamlit_command()) as server:
            page = opened(browser, f"{server.address}/Refit?example=duncan")
            against_trivial("A tick on Duncan", refit_tick_seconds(page), 4)
            page.close()
        for rows, target in ((100_000, 10), (1_000_000, 30)):
            dataset, path = Dataset("Simulated", simulated(rows)), Path(folder) / f"{rows}{saved.SUFFIX}"
            path.write_bytes(saved.save(Analysis(dataset, parse("y ~ .", dataset.kinds))))
            command = streamlit_command(flags=["--server.disconnectedSessionTTL=1"])
            with serve(command, environment={START_FILE: str(path)}) as server:
                page = opened(browser, f"{server.address}/Refit")
                against_trivial(f"A tick at {rows:,} rows", refit_tick_seconds(page), target)
                page.close()
                if rows == 1_000_000:
                    messages: list[int] = []
                    for title, seconds in page_seconds(browser, server.address, messages).items():
                        against_trivial(f"Opening {title} at {rows:,} rows", seconds, 50)
                    show("The largest plot, in MB", max(messages) / 1e6, "≤ 2", "")


if __name__ == "__main__":
    main()
