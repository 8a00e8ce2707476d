"""A lesson from a teacher's own table, to a student's phone, and back as a file."""

import docx
import pytest
from playwright.sync_api import expect

from tests.support import EXAMPLES

pytestmark = pytest.mark.slow


def add_step(teacher, question):
    teacher.page.get_by_placeholder("A question on this view").fill(question)
    teacher.press("Add as step")


def link_of(visitor):
    if visitor.is_firefox:  # which lets no test read the clipboard
        link = visitor.press("Share a link").page.get_by_test_id("stPopoverBody").locator(".copyable")
        return link.text_content().removeprefix(visitor.address)
    visitor.page.context.grant_permissions(["clipboard-read"])
    visitor.press("Share a link").press("Copy the link")
    return visitor.page.evaluate("navigator.clipboard.readText()").removeprefix(visitor.address)


def test_a_lesson_travels_in_a_link_and_comes_back_as_a_word_file(visit):
    teacher = visit("/Upload").upload(EXAMPLES / "stars.csv").go("Model").type_formula("log_light ~ log_temperature")
    add_step(teacher.press("Make a lesson"), "Does the line fit?")
    teacher.go("Refit").tick("#34")
    add_step(teacher.settle(), "What did one star do?")
    link = link_of(teacher)
    expect(teacher.page.get_by_test_id("stPopoverBody")).to_contain_text("others cannot reach this address")
    assert "#" not in teacher.page.url

    student, requested = visit("/", width=390), []
    student.page.on("request", lambda request: requested.append(request.url))
    student.page.goto("about:blank")
    student.open(link).sees("Step 1 of 2. Does the line fit?")
    student.settle().page.get_by_placeholder("Your answer").fill("It misses most stars.")
    student.press("Next step").sees("What did one star do?")
    student.page.go_back()
    student.sees("Step 1 of 2")
    student.settle().press("Next step").page.get_by_placeholder("Your answer").fill("Little.")
    student.press("Finish").page.reload()
    student.sees("You have answered 2 of 2")
    student.settle().page.get_by_placeholder("Your name").fill("A student")
    if student.is_firefox:
        pytest.skip("Playwright does not get a download from Firefox. All before it has passed")
    document = docx.Document(student.download(student.page.get_by_role("button", name="Word file")).path())
    text = " ".join(each.text for each in document.paragraphs)
    assert all(each in text for each in ("A student", "It misses most stars.", "Dropped at the time: #34"))
    assert len(document.inline_shapes) >= 2 and not any(link[10:40] in url for url in requested)


def test_a_link_leaves_one_s_own_work_and_says_if_it_is_cut_short(visit):
    sender = visit("/Upload").upload(EXAMPLES / "duncan.csv").go("Model").type_formula("prestige ~ income")
    link = link_of(sender.go("Bubble plot").go("Report"))
    reader = visit("/Upload").upload(EXAMPLES / "davis.csv").go("Model").type_formula("repwt ~ weight")
    reader.open(link[:300]).sees("cut short")
    reader.page.goto("about:blank")
    expect(reader.open(link).main.get_by_role("heading", level=1)).to_have_text("Bubble plot")
    expect(reader.settle().press("Back to my work").sidebar).to_contain_text("repwt ~ weight")


def test_a_guide_opens_on_its_question_and_keeps_its_answers(visit):
    visitor = visit("/")
    visitor.main.get_by_text("More examples").click()
    visitor.settle().page.locator(".st-key-guide_visits button").click()
    expect(visitor.main.locator(".question")).to_be_in_viewport(ratio=1)
    visitor.settle().page.get_by_placeholder("Your answer").fill("About a third")
    visitor.press("Show answer").page.reload()
    expect(visitor.page.get_by_placeholder("Your answer")).to_have_value("About a third")


def test_the_playground_starts_from_two_columns_and_added_points_do_not_hide_each_other(visit):
    visitor = visit("/Playground?example=duncan").choose("Across", "income").choose("Up", "prestige")
    visitor.sees("prestige = 2.46 + 1.08 income")  # as R gives
    visitor.press("Add a point").press("Add a point")
    places = visitor.page.locator(".point").evaluate_all("(all) => all.map((each) => each.getAttribute('transform'))")
    assert len(places) == 47 and places[-1] != places[-2]
    expect(visitor.press("Open in the dashboard").sidebar).to_contain_text("prestige ~ income")


def test_on_a_touch_screen_one_tap_drops_a_point(visit):
    student = visit("/Influence?example=duncan&tour=duncan&step=1", width=390, has_touch=True)
    if student.is_firefox:
        pytest.skip("Playwright's tap sends nothing to Firefox")
    student.page.locator(".js-plotly-plot").first.scroll_into_view_if_needed()
    student.page.touchscreen.tap(*student.settle().spot(6))
    student.has_dropped("minister")
