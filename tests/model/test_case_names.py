import pandas as pd
import pytest

from diagnostics import DiagnosticsError
from diagnostics.model.case_names import CaseNames

COLUMNS = {
    "none": None,
    "ids": pd.Series([3.0, 1.0, 107.0, None], name="id"),
    "people": pd.Series(["Smith", "Smith", "case 1 study", None], name="who", dtype="str"),
}


@pytest.mark.parametrize("column", COLUMNS.values(), ids=COLUMNS)
def test_each_case_is_found_by_the_name_that_is_shown(column):
    names = CaseNames(column)
    assert [names.case_called(names.one(case), 4) for case in (1, 2, 3, 4)] == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("column", "typed", "case"),
    [("ids", "3", 1), ("ids", "Case 3", 3), ("none", " 3 ", 3), ("people", "2", 2), ("people", "CASE 1 study", 3)],
)
def test_a_bare_number_is_an_id_where_there_are_ids(column, typed, case):
    assert CaseNames(COLUMNS[column]).case_called(typed, 4) == case


@pytest.mark.parametrize(
    ("column", "typed", "phrase"),
    [("ids", "2", "a value of id"), ("people", "smith", "cases 1 and 2"), ("none", "5", "“case 4”"), ("ids", "", "No")],
)
def test_no_case_is_guessed(column, typed, phrase):
    with pytest.raises(DiagnosticsError, match=phrase):
        CaseNames(COLUMNS[column]).case_called(typed, 4)
