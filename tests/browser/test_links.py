"""A link opens once, whatever is added to its address, and opening it again resumes the student's work."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from benchmarks.serving import serve, streamlit_command
from diagnostics.analysis.lesson import Lesson, Step
from diagnostics.export.file_opening import START_FILE
from diagnostics.export.shared_links import fragment_of
from tests.browser.slow_line import slow_line
from tests.browser.test_keeping import stored
from tests.browser.visitor import COLD_START
from tests.support import AWKWARD, EXAMPLES, analysis_of, example

pytestmark = pytest.mark.slow

STARS = analysis_of(example("stars"), "log_light ~ log_temperature", "stars.csv")
STEPS = tuple(Step(page, (("formula", STARS.formula),), f"What is on {page}?") for page in ("Model", "Refit"))
LESSON = fragment_of(replace(STARS, lesson=Lesson(steps=STEPS)), "Model", {})
PLAIN = fragment_of(STARS, "Refit", {})


def box(student):
    return student.page.get_by_placeholder("Your answer")


def again(student, path):
    student.page.goto("about:blank")
    return student.open(path)


def test_an_answer_is_kept_as_it_is_typed_and_the_link_resumes_it(visit):
    with serve(streamlit_command()) as server:
        student = visit(f"/?utm_source=mail{LESSON}", server.address)
        student.sees("Step 1 of 2")
        student.settle().press("Next step").page.reload()
        student.sees("Step 2 of 2")
        assert stored(student.settle()) == []  # an untouched link is nobody's work
        box(student).press_sequentially("Four gi")
        student.page.reload()
        expect(box(student)).to_have_value("Four gi")
        box(student.settle()).fill("Four giants")
    with serve(streamlit_command(), port=server.port):
        expect(student.page.get_by_text("is back, from this browser")).to_be_visible(timeout=COLD_START)
        for _ in range(2):
            expect(box(again(student.settle(), f"/{LESSON}"))).to_have_value("Four giants")
            student.sees("Step 2 of 2")
        assert len(stored(student.settle())) == 1
        student.press("Start afresh").sees("Step 1 of 2")
        expect(box(student.settle().press("Next step"))).to_have_value("")


def test_a_bundled_lesson_s_address_resumes_its_answers(visit):
    address = "/Model?example=duncan&tour=duncan&step=1"
    student = visit(address)
    box(student).press_sequentially("Both")
    student.page.reload()
    expect(box(student)).to_have_value("Both")
    expect(student.sidebar).to_contain_text("Kept in this browser")
    assert len(stored(student.settle())) == 1
    expect(box(visit(address, context=student.page.context))).to_have_value("Both")


def test_a_link_opens_on_a_server_that_was_started_with_a_file(visit):
    with serve(streamlit_command(), environment={START_FILE: str(AWKWARD / "clean.csv")}) as server:
        expect(visit(f"/{PLAIN}", server.address).sidebar).to_contain_text("log_light ~ log_temperature")
        visit("/", server.address).sees("clean.csv has")


def test_on_a_very_slow_line_a_link_opens_once_and_undo_leads_back(visit, server):
    with slow_line(server, 4.5) as address:
        visitor = visit("/Upload", address).upload(EXAMPLES / "davis.csv")
        visitor.page.evaluate("(link) => { location.hash = link }", PLAIN)
        expect(visitor.sidebar).to_contain_text("stars.csv")
        expect(visitor.settle().press("Undo").sidebar).to_contain_text("davis.csv")
        expect(visitor.sidebar.get_by_role("button", name="Undo")).to_be_disabled()
        visitor.page.close()
