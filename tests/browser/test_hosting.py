"""The dashboard in a frame on a mock course site, and on a teacher's laptop. Every server is on loopback."""

import re
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from benchmarks.serving import serve, streamlit_command
from diagnostics.common.local_network import STUDENTS_ADDRESS
from tests.browser.test_lessons import link_of
from tests.browser.test_links import LESSON, PLAIN
from tests.support import EXAMPLES, ROOT

pytestmark = pytest.mark.slow

HOSTING = (ROOT / "docs" / "hosting.md").read_text("utf-8")
OWN_TAB = "Open the dashboard in its own tab"


@pytest.fixture
def course_page(browser, tmp_path):
    """Shows a link in the hosting page's frame. To a browser, localhost and 127.0.0.1 are different sites."""

    @contextmanager
    def opened(link):
        frame = re.sub('src=".*?"', f'src="{link}"', re.search("<iframe.*</iframe>", HOSTING)[0])
        (tmp_path / "index.html").write_text(f"<!doctype html><h1>Statistics 101</h1>{frame}", "utf-8")
        with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
            page = context.new_page()
            page.goto(f"http://localhost:{site.server_port}/")
            yield page, page.frame_locator("iframe")

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield opened
        site.shutdown()


def test_a_lesson_in_a_course_page_resumes_after_a_refresh(course_page, server):
    with course_page(f"{server.address}/{LESSON}") as (page, frame):
        main, box = frame.get_by_test_id("stMain"), frame.get_by_placeholder("Your answer")
        for step, answer, onward in ((1, "Four giants", "Next step"), (2, "It turns", "Finish")):
            expect(main).to_contain_text(f"Step {step} of 2")
            expect(frame.locator("[data-test-script-state=notRunning]")).to_be_attached()
            box.press_sequentially(answer)
            page.reload()
            expect(box).to_have_value(answer)
            frame.get_by_role("button", name=onward).click()
        expect(main).to_contain_text("You have answered 2 of 2")
        with page.expect_download() as started:
            frame.get_by_role("button", name="Word file").click()
        assert started.value.path().read_bytes().startswith(b"PK")


def test_a_frame_that_cannot_upload_leads_to_a_tab_that_can(course_page, server):
    with course_page(f"{server.address}/Upload") as (page, frame):
        with page.context.expect_page() as opening:
            frame.get_by_role("link", name=OWN_TAB).click()
        tab = opening.value
        tab.locator("input[type=file]").set_input_files(EXAMPLES / "duncan.csv")
        expect(tab.get_by_test_id("stMain")).to_contain_text("duncan.csv has 45 rows")
        expect(tab.get_by_text(OWN_TAB)).to_be_hidden()
        frame.get_by_role("button", name="Paste from a spreadsheet").click()
        frame.locator("textarea").fill("x\ty\n1\t2\n2\t5\n3\t5")
        frame.get_by_role("button", name="Read the table").click()
        expect(frame.get_by_test_id("stMain")).to_contain_text("has 3 rows")
        expect(frame.get_by_role("link", name=OWN_TAB)).to_be_visible()


def test_a_frame_uploads_with_the_settings_on_the_hosting_page(course_page):
    settings = dict(re.findall(r"(STREAMLIT_SERVER_XSRF\w+)=(\w+)", HOSTING))
    with (
        serve(streamlit_command(), environment=settings) as server,
        course_page(f"{server.address}/Upload") as (_, frame),
    ):
        frame.locator("input[type=file]").set_input_files(EXAMPLES / "duncan.csv")
        expect(frame.get_by_test_id("stMain")).to_contain_text("duncan.csv has 45 rows")
        expect(frame.get_by_text(OWN_TAB)).to_be_hidden()


def test_a_teacher_on_loopback_shares_the_students_address(visit):
    students = "http://192.0.2.7:8501"  # which is only shown, and never opened
    with serve(streamlit_command(), environment={STUDENTS_ADDRESS: students}) as server:
        teacher = visit(f"/{PLAIN}", server.address)
        expect(teacher.sidebar).to_contain_text("stars.csv")
        assert link_of(teacher.settle().go("Report")).startswith(f"{students}/#data=")
        expect(teacher.page.get_by_test_id("stPopoverBody")).not_to_contain_text("others cannot reach")
