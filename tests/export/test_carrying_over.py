"""A newer copy of the table keeps the work, and a drop never passes to another row."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from diagnostics.analysis.state import Dataset
from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.export.carrying_over import is_same_table
from diagnostics.export.file_opening import updated
from tests.support import analysis_of, corrected, example, simulated

DUNCAN = example("duncan")


def work(data=DUNCAN, label="occupation"):
    analysis = analysis_of(data, "prestige ~ income + education", label=label)
    analysis = corrected(replace(analysis, cutoffs=Cutoffs("kutner")), 9, "income", "76", "swapped digits")
    return analysis.with_dropped([6, 16]).with_reason([6], "paid in kind")


def carry(old, data):
    return updated(old, Dataset("new.csv", data.reset_index(drop=True)))


@pytest.mark.parametrize("label", ["occupation", None])
def test_everything_follows_its_row(label):
    data = pd.concat([DUNCAN.head(1).assign(occupation="new", income=5), DUNCAN[::-1]]).assign(note="x")
    new, text = carry(work(label=label), data)
    assert new.data.occupation.iloc[np.array(new.dropped) - 1].tolist() == ["conductor", "minister"]
    assert new.reason(new.dropped[1]) == "paid in kind" and new.cutoffs.rule_set == "kutner"
    assert [(new.data.occupation[c.case - 1], c.value, c.reason) for c in new.corrections] == [
        ("reporter", "76", "swapped digits")
    ]
    assert "the model, the cutoffs, 2 dropped cases, 1 correction and your reasons" in text


@pytest.mark.parametrize("label", ["occupation", None, "id"])
def test_a_drop_does_not_pass_to_the_row_that_takes_its_place(label):
    numbered = DUNCAN.assign(id=np.arange(1.0, 46))
    new, text = carry(work(numbered, label), DUNCAN.drop(5).assign(id=np.arange(1.0, 45)))
    assert new.dropped == (15,) and "Not found for certain" in text


def test_a_label_finds_a_case_whose_values_changed():
    data = DUNCAN.copy()
    data.loc[[5, 8], "income"] = 40, 76
    new, text = carry(work(), data)
    assert (new.dropped, new.corrections) == (
        (6, 16),
        (),
    ) and "now holds your correction of income for reporter" in text
    data.loc[8, "income"] = 50
    assert "now has something else as income for reporter" in carry(work(), data)[1]


def test_twins_match_only_if_there_are_as_many():
    data = simulated(30)
    data.loc[7] = data.loc[3]
    old = analysis_of(data, "y ~ x1").with_dropped([8])
    assert carry(old, data.drop(0))[0].dropped == (7,) and carry(old, data.drop(7))[0].dropped == ()


def test_other_data_with_the_same_columns_keeps_only_the_model():
    new, _ = carry(analysis_of(simulated(30), "y ~ x1").with_dropped([8]), simulated(30, seed=1))
    assert (new.formula, new.dropped) == ("y ~ x1", ())


def test_a_model_that_no_longer_suits_is_named():
    new, text = carry(work(), DUNCAN.drop(columns="education"))
    assert (new.model, new.dropped) == (None, (6, 16)) and "no column named “education”" in text
    assert not is_same_table(work(), Dataset("other", simulated(9)))
