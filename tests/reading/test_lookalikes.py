"""Cells and files that look like something else."""

import numpy as np
import pandas as pd
import pytest

import diagnostics as dx
from diagnostics.common.spellings import spelling_key
from tests.support import FAULTS, assert_printed, fault, noted, read, warned, warnings_of, zipped


def test_r_s_bare_na_is_missing():
    fit = dx.fit(fault("r_na"), "y ~ x + arm")
    assert fit.summary.n == 53
    assert_printed(fit.coefficients.estimate["x"], "0.545629")


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("repeats", [1, 20_000])
def test_a_quoted_na_beside_a_bare_one_is_a_word(separator, repeats):
    rows = ['"ZA"|1|"a|NA|b"', "NA|2|NA", '"NA"|NA|"c"', '"DE"|4|"d"'] * repeats
    data = read("\n".join(['"country"|"x"|"note"', *rows]).replace("|", separator)).data
    assert data.country[-4:].fillna("?").tolist() == ["ZA", "?", "NA", "DE"]
    assert data.note[:2].fillna("?").tolist() == [f"a{separator}NA{separator}b", "?"] and len(data) == 4 * repeats


def test_namibia_stays_where_words_are_not_quoted():
    assert read('country,x\nZA,1\nNA,2\n"Korea, South",3\n').data.country[1] == "NA"
    assert read('country,x\n"Congo, DR",1\nNA,2\n"Korea, South",3\n').data.country[1] == "NA"


def test_dotted_codes_get_a_warning():
    assert warned(dx.read_table(FAULTS / "dotted_groups.csv"), "“1.1” and “1.10”", "type to text")
    assert dx.read_table(FAULTS / "dotted_groups.csv", types={"class": "text"}).data["class"].nunique() == 12
    assert not warnings_of(read("dose,y\n" + "1.50,1\n2.25,2\n1.0,3\n1,4\n" * 5))


@pytest.mark.parametrize(
    "pair",
    [
        ("St. Mary", "st mary"),
        ("Oak\xa0Hill", "Oak  Hill"),
        ("Zürich", "ZURICH"),
        ("Don't know", "Dont know"),
        ("e-mail", "email"),
    ],
)
def test_spellings_that_are_alike(pair):
    assert spelling_key(pair[0]) == spelling_key(pair[1])
    assert warned(read("site,y\n" + f"{pair[0]},1\n{pair[1]},2\nother,3\n" * 3), "site has categories that differ only")


@pytest.mark.parametrize(
    "pair",
    [
        ("A+", "A-"),
        ("A", "A-"),
        ("<5", ">5"),
        ("1-2", "12"),
        ("1.1", "11"),
        ("-1", "1"),
        ("C", "C#"),
        ("か", "が"),
        (".", "-"),
        ("(0,5]", "[0,5)"),
    ],
)
def test_spellings_that_are_not(pair):
    assert spelling_key(pair[0]) != spelling_key(pair[1])


def test_a_form_s_time_stamps():
    table = dx.read_table(FAULTS / "forms_timestamp.csv")
    assert table.data.Timestamp[0] == pd.Timestamp("2024-03-01 07:05:09") and noted(table, "converted to UTC")


@pytest.mark.parametrize(
    ("time", "utc"),
    [
        ("8:05:09 PM GMT-5", "01:05:09"),
        ("8:05:09 AM GMT+5:30", "02:35:09"),
        ("8:05:09\u202fa.m. EST", "13:05:09"),
        ("08:05:09 +0100", "07:05:09"),
    ],
)
def test_other_ways_to_name_a_zone(time, utc):
    assert str(read(f"sent,y\n2024/03/01 {time},1\n2024/03/02 {time},2\n").data.sent[0].time()) == utc


@pytest.mark.parametrize(
    "content",
    [
        (FAULTS / "project_file.omv").read_bytes(),
        zipped(**{"manifest.json": "{}", "internal.sqlite": "", "index.html": ""}),
    ],
    ids=["jamovi", "JASP"],
)
def test_another_program_s_project_is_named(content):
    with pytest.raises(dx.DiagnosticsError, match=r"jamovi or JASP file.*export"):
        read(content, "project.zip")


@pytest.mark.parametrize("line", [3, 5000])
def test_a_nul_byte_is_named_with_its_line(line):
    rows = ["x,y", *(f"{k},{k}" for k in np.arange(6000))]
    rows[line - 1] += "\x00"
    with pytest.raises(dx.DiagnosticsError, match=f"Line {line:,} of the file holds a NUL byte"):
        read("\n".join(rows))
