"""Controls whose code arrives late show the analysis, and do not edit it."""

import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

CONTROLS = re.compile(r"/(Checkbox|Selectbox|Multiselect|TextInput|NumberInput|ButtonGroup)\.[^/]+\.js")


def wait_for_runs(visitor, count):
    while visitor.runs.finished < count or visitor.runs.state != "done":
        visitor.page.wait_for_timeout(30)


def open_with_controls_that_load_after_a_second_run(visit, title):
    visitor, held = visit("/"), []
    visitor.page.route(CONTROLS, lambda route: held.append(route))
    visitor.page.goto(f"{visitor.address}/{title}?example=duncan&drop=6,16")
    visitor.has_dropped("minister and conductor")
    wait_for_runs(visitor, 1)
    finished = visitor.runs.finished
    visitor.sidebar.get_by_role("link", name=title).click()
    wait_for_runs(visitor, finished + 1)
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
