"""Ways in which real text files are misread: each sample, and others of its kind."""

import datetime

import numpy as np
import pandas as pd
import pytest

import diagnostics as dx
from tests.support import AWKWARD, assert_close, assert_printed, noted, read, simulated, warned, warnings_of

XY = pd.read_csv(AWKWARD / "quoted_answer.csv")[["x", "y"]]
BODY = "".join(f"S{row},{x},{y}\n" for row, (x, y) in enumerate(XY.to_numpy()[:10], start=2))


def sample(name, **options):
    return dx.read_table(AWKWARD / name, **options)


def column(cells, **options):
    table = read(pd.DataFrame({"v": cells, "y": XY.y[: len(cells)]}).to_csv(index=False), **options)
    assert len(table.data) == len(cells)
    return table.data.v, table


@pytest.mark.parametrize(
    "name", ["quoted_answer.csv", "summary_rows.xlsx", "filtered.xlsx", "other_part_name.xlsx", "html_div.xls"]
)
def test_samples_with_the_usual_fit(name):
    table = sample(name)
    assert_printed(dx.fit(table.data, "y ~ x").coefficients.estimate, "3.125572 1.922765")
    assert len(table.data) == 24 and bool(warnings_of(table)) == (name == "filtered.xlsx")


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("place", [0, 5, 23])
@pytest.mark.parametrize(
    "answer", ['a, b, "c"\nd', "one, two, three\n" * 4, "a long line of prose\n" * 300, '"\n"\r\n,']
)
def test_a_long_answer_is_one_cell(answer, place, separator):
    data = XY.assign(comment="fine")[["x", "comment", "y"]]
    data.loc[place, "comment"] = answer.replace(",", separator)
    table = read(data.to_csv(index=False, sep=separator))
    assert table.data.y.tolist() == XY.y.tolist() and warnings_of(table) == []


def test_ditto_marks_swallow_no_row():
    table = read('x,town,y\n1,Ayr,2\n3,",4\n5,",6\n7,Rye,8\n')
    assert table.data.y.tolist() == [2, 4, 6, 8] and warned(table, "quotation mark")


def test_summaries_are_quoted_and_can_be_brought_back():
    assert noted(sample("summary_rows.xlsx"), "Mean 4.92 12.58", "N 24 24")
    assert len(sample("summary_rows.xlsx", last_row=31).data) == 29


@pytest.mark.parametrize("rows", [12, 30_000])
@pytest.mark.parametrize("labels", [{"Average": "mean", "Std. Dev.": "std"}, {"Min": "min", "Max": "max"}])
def test_summaries_under_any_table(labels, rows):
    data = simulated(rows).round(4)
    summaries = data.agg(list(labels.values())).round(3).set_axis(list(labels))
    table = read(pd.concat([data.set_axis([f"p{k}" for k in range(rows)]), summaries]).to_csv(index_label="id"))
    assert table.data.y.tolist() == data.y.tolist() and noted(table, "as summaries") and warnings_of(table) == []


def test_max_and_min_may_be_pupils():
    table = read(f"name,x,y\n{BODY}Max,5.0,11.1\nMin,6.0,13.5\n")
    assert len(table.data) == 12 and table.notes == []
    assert read(f"name,x,y\n{BODY}Max,5.0,11.1\nMean,5.1,12.8\nSD,2.4,5.0\n").data.name.iloc[-1] == "Max"


@pytest.mark.parametrize(
    "text",
    [
        f"id,x,y\n{BODY}SD,{XY.x[:10].std():.2f},{XY.y[:10].std():.2f}\n",
        f"id,x,y\n{BODY}Max,8.6,20.3\n",
        f"id,x,y\n{BODY}Mean,1,2\nSD,3,4\n",
        f"id,x,y\n{BODY}Mean,5,13\nSD,2,5\n{BODY.replace('S', 'T')}",
        f"id,x,y\n{BODY}North Total,50,130\n{BODY.replace('S', 'T')}South Total,50,130\n",
        f"id,x,y\n{BODY}\n,{XY.x[:10].mean()},{XY.y[:10].mean()}\n",
    ],
)
def test_doubtful_summaries_get_a_warning(text):
    assert warned(read(text), "summaries")


@pytest.mark.parametrize("cells", ["<LOD,ND", "n.d.,BDL", "not detected,trace", "lost,spilt", "<0.5,<LOQ", "x,x"])
def test_a_first_case_without_values_stays_case_1(cells):
    data = read(f"sample,lead,zinc\nS1,{cells}\n{BODY}").data
    assert list(data) == ["sample", "lead", "zinc"] and data["sample"][0] == "S1" and data.lead[1] == 5.1


def test_a_skipped_row_that_may_be_a_case_gets_a_warning():
    assert sample("first_row_censored.csv").data["sample"][0] == "S1"
    assert warned(read(f"town,x,y\nAyr,cloudy,wet\n{BODY}"), "Ayr cloudy wet")
    assert warned(read(f"town,x,y,z\n{BODY.replace(chr(10), ',1' + chr(10))}*Ayr,3,4,\n"), "*Ayr")
    assert warnings_of(read(f"Year:,2020,\n\ntown,x,y\nname,kg,cm\n{BODY}")) == []


@pytest.mark.parametrize(
    "header", ["region,2021", "Kreis,2021", ",1999", "Kreis,2021-03-01", "Kreis,2021,2020", "subject,0,30"]
)
def test_numbers_as_names(header):
    names = header.split(",")
    rows = "".join(",".join(line.split(",")[: len(names)]) + "\n" for line in BODY.splitlines())
    data = read(f"{header}\n{rows}").data
    assert list(data)[1:] == names[1:] and len(data) == 10


def test_a_first_value_that_looks_like_a_year_stays_a_case():
    assert list(sample("year_header.csv").data) == ["region", "2021"]
    table = read("Ayr,2021\nRye,1500\nEly,2900\nHull,1210\nBath,3300\n")
    assert len(table.data) == 5 and warned(table, "make it the header")
    assert warnings_of(read("Ayr,2021\nRye,2019\nEly,2020\n")) == []


def test_two_header_rows_are_joined():
    parts = [f"Rate the course - {part}" for part in ("Pace", "Content", "Teacher")]
    assert list(sample("survey_two_headers.csv").data) == ["Respondent ID", "Your age", *parts, "Hours a week"]
    names = [f"{when} - {what}" for when in ("Before", "After") for what in ("weight", "pulse")]
    assert list(sample("merged_header.xlsx").data) == ["id", *names]
    assert list(sample("merged_header.xlsx", header_row=2).data)[1:3] == ["weight", "pulse"]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("id,Men,,Women,\n,2020,2021,2020,2021", ["Men - 2020", "Men - 2021", "Women - 2020", "Women - 2021"]),
        (",A,,B,\nid,x,y,x,y", ["A - x", "A - y", "B - x", "B - y"]),
        ("id,A,A,B,B\n,x,y,x,y", ["A - x", "A - y", "B - x", "B - y"]),
        ("A title\n\nid,A,,B,\n,pre,post,pre,post", ["A - pre", "A - post", "B - pre", "B - post"]),
        ("id,A,,,\n,L,,R,\n,x,y,x,y", ["A - L - x", "A - L - y", "A - R - x", "A - R - y"]),
    ],
)
def test_other_stacked_headers(header, names):
    data = read(header + "\n" + "".join(f"{line},1.5,7\n" for line in BODY.splitlines())).data
    assert list(data) == ["id", *names] and len(data) == 10


@pytest.mark.parametrize(
    ("choice", "value"), [(None, -1939), ("negative", -1939), ("positive", 1939), ("missing", np.nan)]
)
def test_a_trailing_minus(choice, value):
    table = sample("trailing_minus.csv", trailing_minus=choice)
    assert_close(table.data.year_built[1:3], [1952, value])
    assert warned(table, "case 3", "1939-", "-1939") == (choice is None)


def test_ticked_answers_are_text():
    assert sample("multi_select.csv").data.apps[2] == "1,2"
    assert sample("multi_select.csv", types={"apps": "number"}).data.apps[2] == 1.2
    assert column(["3,1", "2", "1,10", "2,4", "1"])[0][2] == "1,10"
    assert read('v,n\n"1,2",5\n"1,2,4",6\n"2,3",7\n1,8\n"3,4",9\n').data.v[0] == "1,2"
    assert warned(read('v,n\n"1,2",5\n"1,4",6\n"2,3",7\n1,8\n'), "If it is a list")


def test_decimal_commas_beside_points_stay_numbers():
    table = read("grade;x;latitude\n1,5;2,25;48.137\n2,5;0,75;52.52\n3;1,1;50.9375\n")
    assert table.data.to_numpy()[0].tolist() == [1.5, 2.25, 48.137] and warnings_of(table) == []


def test_codes_that_look_like_exponents():
    assert sample("class_codes.csv").data["class"][0] == "1E1"
    assert warned(column(["12", "3E4", "17"])[1], "“3E4” is read as the number 30000")
    assert read("v,y\n" + "1E1,1.5\n2E2,2.5\n" * 40_000).data.v[0] == "1E1"
    for cells in (["1e+05", "2e-03"], ["1.5E3", "2.25"]):
        assert column(cells)[1].notes == []


@pytest.mark.parametrize("code", [-666666666, -222222222, 55555555, -111, 1111111])
def test_a_far_run_of_one_digit_is_pointed_out(code):
    assert warned(column([*range(400, 500, 10), code])[1], str(code), "case 11")


def test_a_run_among_its_neighbours_is_no_code():
    assert warned(sample("census_code.csv"), "-666666666")
    assert column([120, 200, 310, 250, 555])[1].notes == []


NOW = datetime.date.today().year


@pytest.mark.parametrize(
    ("years", "is_doubtful"),
    [
        ([1940, 1968, 1986], False),
        ([2001, 2020], False),
        ([1921, 1950, 1975], False),
        ([1998, 2003], True),
        ([NOW, NOW + 3], True),
    ],
)
def test_two_digit_years(years, is_doubtful):
    values, table = column([f"1/13/{year % 100:02}" for year in years])
    assert values.dt.year.tolist() == years and warned(table, "two-digit") == is_doubtful


def test_the_century_can_be_chosen():
    assert sample("birth_dates.csv").data.born.dt.year.agg(["min", "max"]).tolist() == [1940, 1986]
    assert sample("birth_dates.csv", first_year=1800).data.born[0].year == 1840
    assert column(["1/13/1915", "1/14/18", "1/15/1921"])[0][1].year == 1918


@pytest.mark.parametrize("form", ["{} kg", "{}cm", "{} mg/dL", "{} °C", "{} widgets", "{} m²"])
def test_units_in_cells(form):
    values, table = column([form.format(x) for x in XY.x])
    assert values.tolist() == XY.x.tolist() and noted(table, form.format("").strip()) and warnings_of(table) == []


def test_mixed_units_get_a_warning():
    assert sample("units_in_cells.csv", types={"weight": "number"}).data.weight.tolist() == XY.x.tolist()
    assert warned(column(["5.1 kg", "900 g", "2.2 Kg", "8 kg"])[1], "mixes kg and g", "case 2")
    assert warned(column(["5 kg", "500 g"] * 6)[1], "mixes kg and g")
    assert column(["1 day", "3 days", "12 days"])[0].tolist() == [1, 3, 12]


@pytest.mark.parametrize(
    "cells",
    [
        ["1st", "2nd", "3rd"],
        ["5A", "5B", "6A"],
        ["5b", "6c", "7d"],
        ["12 High St", "3 Mill Rd"],
        ["1 week", "6 months"] * 3,
    ],
)
def test_labels_that_start_with_a_number_stay_text(cells):
    values, table = column(cells)
    assert values.tolist() == cells and warnings_of(table) == []


def test_units_in_a_header_are_names():
    assert list(read(f"id,10 mg,7 d\n{BODY}").data) == ["id", "10 mg", "7 d"]


@pytest.mark.parametrize("flag", [" p", " be", "*", " (p)", "[1]", "E"])
@pytest.mark.parametrize("every", [1, 2, 24])
def test_footnote_flags(flag, every):
    cells = [f"{x}{flag if row % every == 0 else ''}" for row, x in enumerate(XY.x)]
    table = read(
        pd.DataFrame({"geo": list("ABCDEFGHIJKLMNOPQRSTUVWX"), "2020": cells, "2021": cells}).to_csv(index=False)
    )
    assert table.data["2021"].tolist() == XY.x.tolist() and noted(table, "flag", flag.strip())


def test_a_colon_is_missing():
    data = sample("flagged_values.tsv").data
    assert data["2021"].tolist() == XY.y.tolist() and np.isnan(data["2020"][3])
    assert_close(column(["1.5 p", ": c", "2.5", ":"])[0], [1.5, np.nan, 2.5, np.nan])


def test_durations_in_text():
    assert column(["30:30:00", "1:15:00"])[0].tolist() == [30.5, 1.25]
    assert column(["08:30:00", "17:15:00"])[0][0] == "08:30:00"
    assert column(["08:30", "17:15"], types={"v": "number"})[0].tolist() == [8.5, 17.25]


def test_a_code_that_matches_nothing_gets_a_note():
    table = column(["1.5", "refused", "-9", "2", "3"], missing_codes=["refused", -9, -99])[1]
    assert noted(table, "code “-99” matches no cell")
