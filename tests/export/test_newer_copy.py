"""Everything that the user did carries over to a newer copy of the table, and whatever cannot is named."""

from dataclasses import MISSING, fields, replace

import pandas as pd
import pytest

from diagnostics.analysis.category_edits import with_answers
from diagnostics.analysis.dataset import Dataset
from diagnostics.analysis.history import with_seen
from diagnostics.analysis.lesson import Answer, Lesson, Step, Worksheet
from diagnostics.analysis.naming import Title
from diagnostics.analysis.responses import with_formula
from diagnostics.analysis.state import Analysis, Question
from diagnostics.analysis.tidying import Recoding
from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.export import saved
from diagnostics.export.file_opening import open_beside, open_file
from tests.support import FAULTS, analysis_of, corrected, example, fault

DUNCAN = example("duncan")
NEWCOMER = {"occupation": "astronaut", "type": "prof", "income": 90.0, "education": 95.0, "prestige": 91.0}
LONGER = pd.concat([DUNCAN, pd.DataFrame([NEWCOMER])])


def newer(analysis, data):
    new, _, text = open_beside(analysis, data.to_csv(index=False).encode(), "newer.csv")
    # What was carried over can be saved and opened again.
    assert replace(saved.load(saved.save(new)), dataset=new.dataset) == new
    return new, text


def everything():
    analysis = analysis_of(DUNCAN, "prestige ~ income + education", label="occupation")
    analysis = corrected(analysis.with_dropped([6]).with_reason([6], "paid in kind"), 9, "income", "76")
    analysis = analysis.with_computed("gap", "income - education").with_titles([Title("income", "Well paid", "%")])
    analysis = analysis.with_added({"income": "5", "education": "9", "prestige": "7"})
    return replace(
        with_seen(analysis.with_predicted({"income": "50", "education": "60"})),
        cutoffs=Cutoffs("kutner"),
        pinned=replace(analysis.model, terms=analysis.model.terms[:1]),
        robust=("huber",),
        questions=(Question("income", "sign"),),
        effect="income",
        title="Prestige",
        conclusion="Income matters.",
        recodings=(Recoding("type", "wc", "office"),),
        is_standardized=True,
        blocks=((("income",),),),
        lesson=Lesson("One step", (Step("Upload", (("drop", "6"), ("case", "16")), "Why?"),)),
        worksheet=Worksheet("Ada", (Answer(0, "Why?", "Because."),)),
    )


def test_every_field_of_an_analysis_carries_over():
    old = everything()
    new, text = newer(old, LONGER)
    for each in fields(Analysis)[1:]:
        default = each.default_factory() if each.default is MISSING else each.default
        assert default != getattr(old, each.name) == getattr(new, each.name), each.name
    assert "left behind" not in text.lower() and "1 readable name" in text and "the lesson" in text


@pytest.mark.parametrize(
    "name", ["titles", "cutoffs", "title", "conclusion", "dropped", "corrections", "computed", "added", "recodings"]
)
def test_each_carries_over_by_itself_before_there_is_a_model(name):
    value = getattr(everything(), name)
    new, text = newer(Analysis(Dataset("old.csv", DUNCAN), **{name: value}), LONGER)
    assert getattr(new, name) == value and "newer copy" in text


def test_an_untouched_table_is_simply_replaced():
    assert newer(Analysis(Dataset("old.csv", DUNCAN)), LONGER)[1] == ""


def test_a_file_s_own_labels_give_way_to_the_newer_file_s_and_the_user_s_do_not(tmp_path):
    def stata(**labels):
        DUNCAN.to_stata(tmp_path / "t.dta", write_index=False, variable_labels=labels)
        return (tmp_path / "t.dta").read_bytes()

    old, source = open_file(stata(income="Pay 1950", education="School"), "t.dta")
    old = old.with_titles([Title("education", "Mine")])
    new, *_ = open_beside(old, stata(income="Pay 1960", education="School"), "t.dta", labels=source.table.labels)
    assert [each.name for each in new.titles] == ["Mine", "Pay 1960"]


def test_what_rests_on_a_lost_column_is_named_and_the_rest_stays():
    old = everything().with_computed("twice", "2 * income").with_computed("manual", 'type == "bc"')
    old = old.with_titles([Title("type", "Kind")]).with_added({"income": "1", "type": "bc"})
    new, text = newer(old.with_predicted({"type": "bc"}), DUNCAN.drop(columns="type").assign(gap=1.5))
    assert new.formula == old.formula and [each.name for each in new.computed] == ["twice"]
    assert new.added[-1] == (("income", "1"),) and new.titles == (Title("income", "Well paid", "%"),)
    for words in ("name for type", "computed manual", "has gap itself", "made up for type", "1 prediction", "tidying"):
        assert words in text


def test_a_lesson_s_cases_follow_their_rows_and_a_step_that_loses_one_is_named():
    new, text = newer(everything(), DUNCAN[::-1])
    assert dict(new.lesson.steps[0].link) == {"drop": "40", "case": "30"} and "Check step" not in text
    assert "Check step 1 of the lesson" in newer(everything(), DUNCAN.drop(15))[1]


def test_a_drop_follows_its_row_into_a_sorted_and_renumbered_copy():
    old, _ = open_file((FAULTS / "sorted_v1.csv").read_bytes(), "sorted_v1.csv")
    old = with_formula(old, "days ~ site + shift + grade + union").with_dropped([21])
    assert newer(old, fault("sorted_v2"))[0].dropped == (41,)


def answered(data):
    return with_formula(with_answers(Analysis(Dataset("old.csv", data)), "agreed", ["Yes"], ["No"]), "agreed ~ x")


@pytest.mark.parametrize("rows", ["agreed == agreed", "agreed != 'Don\\'t know'"])
def test_a_new_answer_is_missing_until_the_user_says_and_the_model_stays(rows):
    old = answered(fault("answers_v1").query(rows).reset_index(drop=True))
    new, text = newer(old, fault("answers_v2").query(rows))
    assert (new.model, new.fit.n) == (old.model, 53) and "a new answer, “Refused”" in text


def test_so_is_a_new_code_among_zeros_and_ones():
    data = fault("answers_v1").assign(agreed=lambda table: (table.agreed == "Yes") * 1.0)
    old = with_formula(Analysis(Dataset("old.csv", data)), "agreed ~ x")
    new, text = newer(old, pd.concat([data, data.head(1).assign(agreed=9.0)]))
    assert (new.model, new.fit.n) == (old.model, 60) and "“9”" in text


def test_a_new_value_that_the_model_cannot_use_does_not_cost_the_model():
    old = analysis_of(DUNCAN, "prestige ~ log(income)")
    new, text = newer(old, pd.concat([DUNCAN, DUNCAN.head(1).assign(income=0.0)]))
    assert (new.model, new.dropped) == (old.model, (46,)) and "cannot use a value of case 46" in text


def test_categories_are_compared_with_the_same_level_as_before():
    old = replace(analysis_of(DUNCAN, "prestige ~ type"), effect="type[wc]")
    new, _ = newer(old, pd.concat([DUNCAN, DUNCAN.head(2).assign(type="army")]))
    means = DUNCAN.groupby("type").prestige.mean()
    assert new.fit.coefficients.estimate["type[wc]"] == pytest.approx(means["wc"] - means["bc"])
    again, text = newer(new, DUNCAN.query("type != 'bc'"))
    assert again.fit.slopes == ["type[wc]"] and "the reference level is “prof”" in text
    assert "no longer has type[wc]" in newer(old, DUNCAN.query("type != 'wc'"))[1]


def test_a_model_that_cannot_stay_is_quoted_without_the_parser_s_words():
    old = analysis_of(DUNCAN, "prestige ~ log(income)")
    new, text = newer(old, DUNCAN.assign(income=DUNCAN.type))
    assert new.model is None and "prestige ~ log(income)" in text and "held numbers, and now holds text" in text
    assert "^" not in text and "transformed" not in text
