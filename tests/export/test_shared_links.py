"""Links that carry their data."""

import base64
import json
import zlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import diagnostics as dx
from diagnostics.analysis.dataset import Dataset
from diagnostics.analysis.lesson import Answer, Lesson, Step, Worksheet
from diagnostics.export import links, saved
from diagnostics.export.carrying_over import carried_over
from diagnostics.export.shared_links import PREFIX, fragment_of, opened, with_columns_in_use
from tests.support import analysis_of, assert_close, everything_new, example, hostile_analysis, simulated


def davis():
    return analysis_of(example("davis"), "repwt ~ weight * sex").with_dropped([12])


def with_lesson(analysis):
    step = Step("Influence", (*links.parameters_of(analysis).items(), ("tab", "fitted")), "Who is {{ 1 + 1 }}?", "She.")
    return replace(analysis, lesson=Lesson("Weights", (step,)))


def every_kind():
    data = simulated(12).assign(
        day=pd.date_range("2020-01-01 08:00", periods=12).astype("datetime64[us]"),
        level=pd.Categorical(["low", "high", None] * 4, pd.Index(["low", "high"], dtype="str")),
        words=['a,"b"\n', "東京", None, "1", "01", "NA"] * 2,
        gaps=[np.nan, 1e-300, 1 / 3, -0.1] * 3,
    )
    return analysis_of(data, "y ~ x1 + level")


@pytest.mark.parametrize(
    "make", [davis, hostile_analysis, every_kind, lambda: with_lesson(davis()), lambda: with_lesson(everything_new())]
)
def test_a_link_opens_the_same_analysis_on_the_same_view(make):
    analysis = make()
    shared = opened(fragment_of(analysis, "Refit", {"tab": "correct"}))
    assert (shared.page, shared.view) == ("Refit", {"tab": "correct"})
    assert shared.analysis.dataset.digest == analysis.dataset.digest
    assert replace(shared.analysis, dataset=analysis.dataset) == analysis


def test_two_hundred_rows_are_short_and_a_student_s_answers_stay_behind():
    answered = replace(with_lesson(davis()), worksheet=Worksheet("A student", (Answer(0, "Who?", "Case 12"),)))
    assert len(fragment_of(davis(), "Verdict", {})) < 1800
    assert opened(fragment_of(answered, "Verdict", {})).analysis.worksheet == Worksheet()
    assert saved.load(saved.save(answered)).worksheet == answered.worksheet


def test_a_wide_table_is_offered_with_the_columns_in_use():
    analysis = with_lesson(analysis_of(simulated(150, 20).round(3), "y ~ x7").with_dropped([3]))
    analysis = analysis.with_model(analysis_of(analysis.data, "y ~ x2").model)
    assert fragment_of(analysis, "Verdict", {}) is None
    narrow = opened(fragment_of(with_columns_in_use(analysis), "Verdict", {})).analysis
    assert list(narrow.data) == ["x2", "x7", "y"]
    assert_close(narrow.refit.coefficients, analysis.refit.coefficients)
    assert links.analysis_of_step(narrow.lesson.steps[0], narrow.dataset).dropped == (3,)


def test_a_step_s_dropped_case_follows_its_row_into_a_newer_copy():
    newer = Dataset("new.csv", example("davis").iloc[5:].reset_index(drop=True))
    carried, _ = carried_over(with_lesson(davis()), newer)
    assert links.analysis_of_step(carried.lesson.steps[0], newer).dropped == (7,)


def test_a_link_that_is_cut_anywhere_says_so_and_a_broken_line_does_no_harm():
    fragment = fragment_of(davis(), "Verdict", {})
    for end in (len(PREFIX), 11, 78, 500, len(fragment) - 4, len(fragment) - 1):
        with pytest.raises(dx.DiagnosticsError, match="cut short"):
            opened(fragment[:end])
    assert opened(f"{fragment[:70]}%0D%0A{fragment[70:]}.").analysis.dropped == (12,)


def packed(**changes):
    content = {
        "version": 1,
        "page": "Model",
        "view": {},
        "choices": {},
        "name": "t",
        "columns": [["y", "number", "1,2"]],
    }
    return PREFIX + base64.urlsafe_b64encode(zlib.compress(json.dumps(content | changes).encode(), 9)).decode()


@pytest.mark.parametrize(
    ("fragment", "words"),
    [
        (packed(name="a" * 5_000_000), "unpacks to far more"),
        (packed(columns=[["y", "number", "1," * 300_000]]), "larger table"),
        (PREFIX + "a" * 30_000, "longer than any"),
        (packed(version=2), "newer release"),
        (packed(columns=[["y", "number", "1,2"], ["y", "number", "1"]]), "damaged"),
        (packed(columns=[["y", "levels", "7", ["a"]]]), "damaged"),
        (packed(columns=7), "damaged"),
        (packed(name="\ud800"), "damaged"),
        (packed(choices={"dropped": [{"case": 9, "reason": ""}]}), "no case 9"),
        (packed(choices={"lesson": {"title": "", "hides_findings": 1, "steps": [{"page": 1}]}}), "wrong form"),
        (None, "longer than any"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_what_a_link_holds_is_checked_like_any_input(fragment, words):
    with pytest.raises(dx.DiagnosticsError, match=words):
        opened(fragment)
