"""A newer copy of the table keeps the work, and a drop never passes to another row."""

from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from diagnostics.analysis.dataset import Dataset
from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.export import saved
from diagnostics.export.carrying_over import is_same_table
from diagnostics.export.file_opening import open_beside, open_file, updated
from diagnostics.model.formula import parse
from diagnostics.reading import Options
from tests.support import FAULTS, analysis_of, assert_printed, corrected, example, fault, simulated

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


def opened(name, formula="score ~ hours + z", label="name", **options):
    analysis, _ = open_file((FAULTS / name).read_bytes(), name, Options(**options))
    return analysis.with_model(parse(formula, analysis.kinds, label=label))


def newer(analysis, name, content=None):
    new, _, text = open_beside(analysis, content or (FAULTS / name).read_bytes(), name)
    return new, text


@pytest.mark.parametrize("keep", [lambda analysis: analysis, lambda analysis: saved.load(saved.save(analysis))])
def test_reading_choices_carry_over_also_from_a_saved_file(keep):
    new, text = newer(keep(opened("sheets_v1.xlsx", sheet="2024").with_dropped([10])), "sheets_v2.xlsx")
    sheet = openpyxl.load_workbook(FAULTS / "sheets_v2.xlsx")["2024"]
    assert new.dataset.title == "sheets_v2.xlsx, sheet 2024" and new.dropped_names() == "Person 9"
    assert new.data.score.tolist() == [row[3].value for row in sheet.rows][-40:]
    new, text = newer(keep(opened("codes_v1.csv", missing_codes=("-99",))), "codes_v2.csv")
    assert new.fit.n == 38 and "-99 as missing" in text
    assert_printed(new.fit.coefficients.estimate["z"], "-0.153")


def test_they_carry_over_before_there_is_a_model_but_not_to_another_table():
    analysis = opened("codes_v1.csv", missing_codes=("-99",), types={"hours": "text"}).with_model(None)
    new, _ = newer(analysis, "codes_v2.csv")
    assert new.kinds["hours"] == "text" and new.data.z.isna().sum() == 2
    other, text = newer(analysis, "other.csv", b"a,b\n-99,1\n2,3\n")
    assert (other.data.a[0], text) == (-99, "")


def test_a_last_row_is_counted_from_the_end_of_a_longer_copy():
    lines = (FAULTS / "codes_v1.csv").read_text().splitlines()
    longer = "\n".join([*lines[:-2], "Newcomer,1,2,3", *lines[-2:]]).encode()
    new, text = newer(opened("codes_v1.csv", last_row=39), "longer.csv", longer)
    assert new.data.name.tolist()[-2:] == ["Person 37", "Newcomer"] and "all but the last 2 rows" in text


def test_choices_that_do_not_suit_the_copy_are_named():
    data = fault("codes_v2").assign(name=lambda table: table.name + "é")
    old = opened("codes_v1.csv", separator=",", encoding="cp1250", missing_codes=("-99",))
    new, text = newer(old, "new.csv", data.to_csv(sep=";", index=False).encode())
    assert new.fit.n == 38 and new.data.name[0].endswith("é") and "could not be read with the encoding" in text
    assert "could not be read with the sheet “2024”" in newer(opened("sheets_v1.xlsx", sheet="2024"), "codes_v2.csv")[1]


@pytest.mark.parametrize(
    "spelled", [lambda ids: ids, lambda ids: ids.map(lambda k: f"R{k - 100:03.0f}"), lambda ids: ids * 7]
)
def test_a_drop_follows_its_values_where_the_labels_are_dealt_out_anew(spelled):
    old, new = (fault(name).assign(ID=lambda table: spelled(table.ID)) for name in ("renumbered_v1", "renumbered_v2"))
    analysis = analysis_of(old, "score ~ hours + z", label="ID").with_dropped([10]).with_reason([10], "ill")
    assert carry(analysis, new)[0].reasons == ((39, "ill"),)
    # The row is gone, and the next has its label.
    gone, text = carry(analysis, old.drop(9).assign(ID=old.ID[:-1].to_numpy()))
    assert gone.dropped == () and "hours = 80" in text and "score = 45" in text and "“ill”" in text


def test_a_label_never_overrules_values_that_all_disagree():
    data = DUNCAN.copy()
    data.loc[5, ["type", "income", "education", "prestige"]] = "bc", 1, 2, 4
    assert carry(work(), data)[0].dropped == (16,)
    people = simulated(40).assign(id=np.arange(101.0, 141), sex=["F", "M"] * 20)
    others = simulated(40, seed=1).assign(id=people.id, sex=people.sex)
    assert carry(analysis_of(people, "y ~ x1", label="id").with_dropped([3]), others)[0].dropped == ()


@pytest.mark.parametrize("label", [None, "town"])
def test_a_case_is_found_by_two_columns_together(label):
    new, text = newer(opened("towns.csv", "crimes ~ income", label).with_dropped([32]), "towns_revised.csv")
    assert new.data.loc[new.dropped[0] - 1, ["town", "year"]].tolist() == ["Town K10", 2020] and "Not found" not in text
