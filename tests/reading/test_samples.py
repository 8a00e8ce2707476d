"""One table saved in many ways, and other people's statistical files."""

import pandas as pd
import pytest

import diagnostics as dx
from tests.support import AWKWARD, assert_close, assert_printed, noted, outside

WHOLE = (12, "852.453629 408.542565", "26.874347")
WITHOUT_ROW_2 = (11, "811.164994 414.663199", "26.154305")
SAMPLES = {
    "clean.csv": (WHOLE, ()),
    "german_excel.csv": (WHOLE, ("Windows-1252", "Évora")),
    "money.csv": (WHOLE, ("$", "thousands separators")),
    "title_and_blank_rows.csv": (WHOLE, ("Sales by town", "Spring survey")),
    "excel_unicode.txt": (WHOLE, ("tabs",)),
    "r_write_table.txt": (WHOLE, ("row names",)),
    "no_header.dat": (WHOLE, ("No header",)),
    "second_sheet.xlsx": (WHOLE, ("“Data” was read", "Notes")),
    "odd_names.csv": (WHOLE, ()),
    "missing_row_2.csv": (WITHOUT_ROW_2, ("n/a",)),
    "user_missing.sav": (WITHOUT_ROW_2, ("888888",)),
    "typo_in_number.csv": ((11, "852.447450 408.543290", None), ("case 4", "2O25")),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample_gives_its_stated_fit(name):
    (n, estimates, outlier), phrases = SAMPLES[name]
    table = dx.read_table(AWKWARD / name)
    spend, sales = table.data.columns[-2:]
    fit = dx.fit(table.data, f"`{sales}` ~ `{spend}`")
    assert (len(table.data), fit.summary.n, fit.cases.studentized.idxmax()) == (12, n, 10)
    assert_printed(fit.coefficients.estimate, estimates)
    if outlier:
        assert_printed(fit.cases.studentized[10], outlier)
    assert noted(table, *phrases) if phrases else table.notes == []
    assert name == "no_header.dat" or table.data.iloc[4, 0] == "Évora"


def test_a_likely_code_is_pointed_out_and_kept_until_it_is_declared():
    table = dx.read_table(AWKWARD / "code_for_missing.csv")
    assert noted(table, "99999999999", "case 2") and table.data.sales[1] == 99999999999
    declared = dx.read_table(AWKWARD / "code_for_missing.csv", missing_codes=[99999999999])
    assert_printed(dx.fit(declared.data, "sales ~ spend").coefficients.estimate, WITHOUT_ROW_2[1])


@pytest.mark.parametrize("name", ["sample.sav", "sample.dta", "sample.sas7bdat", "sample_missing.sav"])
def test_statistical_files_hold_the_values_of_their_csv(name):
    path = outside(f"readstat/{name}")
    expected = pd.read_csv(path.with_suffix(".csv"), na_values="#NULL!")
    data = dx.read_table(path, types={"mylabl": "number", "myord": "number"}).data
    numbers = ["mynum", "mylabl", "myord"]
    assert_close(data[numbers], expected[numbers])
    assert data.mychar.fillna("").tolist() == expected.mychar.fillna("").tolist()
    for column in ("mydate", "dtime"):
        assert data[column].tolist() == pd.to_datetime(expected[column]).tolist()
