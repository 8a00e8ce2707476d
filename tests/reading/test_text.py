import unicodedata

import numpy as np
import pandas as pd
import pytest

import diagnostics as dx
from tests.support import assert_close, noted, read, simulated

BODY = "Alder,1.5,10\nBirch,2.5,30\nCedar,3.5,20\nDaphne,4.5,50\n"
PLAIN = "town,x,y\n" + BODY
EXPECTED = {"town": ["Alder", "Birch", "Cedar", "Daphne"], "x": [1.5, 2.5, 3.5, 4.5], "y": [10, 30, 20, 50]}


def column(cells, separator="\t", **options):
    table = read(
        "".join(f"{n}{separator}{cell}\n" for n, cell in zip(["id", *range(99)], ["v", *cells], strict=False)),
        **options,
    )
    return table.data.v, table


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (PLAIN.replace("\n", "\r"), None),
        ("\ufeff" + PLAIN.replace("\n", "\r\n") + "\x1a", None),
        ("sep=;\n" + PLAIN.replace(",", ";"), None),
        (PLAIN.replace(",", " | "), "bars"),
        (PLAIN.replace(",", " ,  "), None),
        (PLAIN.replace("\n", ",\n"), None),
        ("town,x,y\n" + BODY.replace("\n", ",\n"), None),
        ("town,x,y,\n" + BODY, None),
        ("\n\n" + "".join(f",{line.replace(',', ',,')}\n" for line in PLAIN.splitlines()), None),
        (PLAIN.replace("Cedar", "\n,,\nCedar"), "2 empty rows"),
        ("# made by a logger, version 2, in May\n# more\n" + PLAIN, "made by a logger"),
        (PLAIN.replace("Cedar", "# recalibrated\nCedar"), "as comments"),
        ("# town,x,y\n" + BODY, None),
        ("Survey of towns\n" + PLAIN, "Survey of towns"),
        ("Author:,Office,\nYear:,2020,\n,,\n" + PLAIN, "above the table"),
        ("Towns, rivers, and hills\n\n" + PLAIN, "above the table"),
        (",Measures,\n" + PLAIN, "Measures"),
        (PLAIN + "\nSource: the census, 2020\n* provisional\n", "below the table"),
        (PLAIN + "Figures are rounded to tens,,\n", "rounded"),
        ("town,x,y\n,kg,(cm)\n" + BODY, "units"),
        ("town,x,y\n,-,-\n" + BODY, "units"),
        (f"```csv\n{PLAIN}```\n", "below the table"),
        ('town,x,y\nWhere?,How far is it?,How old?\n{"Id":"a"},{"Id":"b"},{"Id":"c"}\n' + BODY, "How far"),
        ("town\tx\ty\n-----\t---\t---\n" + BODY.replace(",", "\t"), "under the header"),
        ("Survey of towns\n\n" + PLAIN.replace(",", "   "), "Survey of towns"),
        (PLAIN.replace(",", " ").replace(".", ","), "decimal commas"),
    ],
)
def test_layouts_give_the_clean_table(text, phrase):
    table = read(text)
    assert table.data.to_dict("list") == EXPECTED
    assert phrase is None or noted(table, phrase)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *(
            (encoding, ["Évora", "東京", "Москва"])
            for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        ("cp1252", ["Köln", "São João", "d’Été"]),
        ("cp1252", ["Größe", "Añejo", "5 €"]),
        ("cp1250", ["Łódź", "Wrocław", "Gdańsk"]),
        ("cp1251", ["Москва", "Тверь", "Омск"]),
        ("cp1251", ["МОСКВА", "ТВЕРЬ", "ОМСК"]),
        ("cp932", ["東京", "大阪", "さっぽろ"]),
        ("gbk", ["北京", "上海", "广州"]),
        ("cp950", ["台北", "高雄", "新竹"]),
        ("cp949", ["서울", "부산", "대구"]),
    ],
)
def test_encodings(encoding, names):
    text = "town,x\n" + "".join(f"{name},{x}\n" for x, name in enumerate(names))
    assert read(text.encode(encoding)).data.town.tolist() == names


def test_a_separate_accent_makes_no_new_category():
    values, _ = column(["Évora", unicodedata.normalize("NFD", "Évora"), " Évora\xa0"])
    assert values.nunique() == 1


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "2,25", "7"], [1234.5, 2.25, 7]),
        (["1,234.5", "1,234,567", "1,00,000"], [1234.5, 1234567, 100000]),
        (["1 234,5", "1\u202f234", "12\xa0345"], [1234.5, 1234, 12345]),
        (["1'234.5", "1’234", "5"], [1234.5, 1234, 5]),
        (["$5", "-$6.50", "$-7", "($8)", "$(9.5)"], [5, -6.5, -7, -8, -9.5]),
        (["5,5 €", "1.200 €", "(3) €"], [5.5, 1200, -3]),
        (["12%", "7.5 %", "−3%"], [12, 7.5, -3]),
        (["−1.5", "(2)", "3-", "+4", ".5"], [-1.5, -2, -3, 4, 0.5]),
        (["1,5E-3", "2e2", "1,0D+01"], [0.0015, 200, 10]),
        (["１２", "٣", "4"], [12, 3, 4]),
        (["1", "NA", "n/a", ".", "-", "#N/A", "#DIV/0!", "#NULL!", "2"], [1, *[np.nan] * 7, 2]),
        (
            ["1.5", "2.5", "3.5", "4.5", "10²", "1,2,3", "6.5", "7.5", "8.5", "9.5"],
            [1.5, 2.5, 3.5, 4.5, np.nan, np.nan, 6.5, 7.5, 8.5, 9.5],
        ),
        (["1", "Inf", "-inf"], [1, np.inf, -np.inf]),
    ],
)
def test_numbers(cells, expected):
    assert_close(column(cells)[0], expected)


def test_a_number_that_reads_two_ways_is_noted_and_can_be_overridden():
    values, table = column(["1,234", "5,678", "900"])
    assert values.tolist() == [1234, 5678, 900] and noted(table, "“1,234”", "could also mean 1.234")
    assert column(["1,234", "5,678", "900"], decimal=",")[0].tolist() == [1.234, 5.678, 900]
    values, table = column(["1.234", "5.678"])
    assert values.tolist() == [1.234, 5.678] and noted(table, "could also mean 1234")


def test_another_column_settles_the_decimal_mark():
    table = read("x;y\n0,5;1.210\n1,25;2.300\n")
    assert table.data.y.tolist() == [1210, 2300] and noted(table, "“1.210” is read as 1210")
    assert sum("“1.210”" in note for note in table.notes) == 1


def test_mixed_units_are_pointed_out():
    assert noted(column(["5%", "0.06", "7%"])[1], "mixes % and no sign")


def test_real_categories_and_identifiers_survive():
    values, table = column(["None", "NA", "Drug", "#N/A"])
    assert values.tolist()[:3] == ["None", "NA", "Drug"] and values.isna()[3] and noted(table, "“NA” is kept")
    assert column(["None", "NA", "Drug"], missing_codes=["NA"])[0].isna().tolist() == [False, True, False]
    assert column(["007", "010", "123"])[0].tolist() == ["007", "010", "123"]
    assert column(["007", "010", "123"], types={"v": "number"})[0].tolist() == [7, 10, 123]
    assert column(["12345678901234567891", "12345678901234567892"])[0].nunique() == 2
    assert set(column(["1", "2", "3", "1", "2", "3", "1", "2", "3", "1", "2", "3", "4+", "4+", "4+"])[0]) == {
        "1",
        "2",
        "3",
        "4+",
    }


@pytest.mark.parametrize(
    "cells",
    [
        ["2020-04-03", "2020-04-25"],
        ["2020/4/3", "2020/4/25"],
        ["03/04/2020", "25/04/2020"],
        ["4/3/20", "4/25/20"],
        ["03.04.2020", "25.04.2020"],
        ["3 April 2020", "25-Apr-20"],
        ["April 3, 2020", "Sat, Apr 25th 2020"],
        ["03APR2020", "25APR2020"],
        ["2020年4月3日", "2020年4月25日"],
        ["2020-04-03T02:00:00+02:00", "2020-04-25T00:00:00Z"],
        ["4/3/2020 12:00 AM", "4/25/2020 0:00"],
    ],
)
def test_dates(cells):
    assert column(cells)[0].tolist() == [pd.Timestamp(2020, 4, 3), pd.Timestamp(2020, 4, 25)]


def test_a_date_that_reads_two_ways_is_noted_and_can_be_overridden():
    values, table = column(["03/04/2020", "05/04/2020"])
    assert values[0].month == 4 and noted(table, "03/04/2020", "month/day")
    assert column(["03/04/2020", "05/04/2020"], day_first=False)[0][0].month == 3


def test_digits_alone_become_dates_on_request():
    assert noted(read("date,y\n43924,1\n43925,2\n"), "day numbers")
    assert column(["43924", "20200403"], types={"v": "date"})[0].tolist() == [pd.Timestamp(2020, 4, 3)] * 2


def test_a_date_predicts_in_days_and_names_cases():
    data = read("day,y\n1 May 2020,0\n2 May 2020,3\n3 May 2020,4\n").data
    fit = dx.fit(data, "y ~ day", label="day")
    assert fit.coefficients.estimate["day"] == pytest.approx(2) and fit.cases.label[1] == "2020-05-01"


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("a,a,a_2", ["a", "a_3", "a_2"]),
        (",x,y", ["column_1", "x", "y"]),
        (' town ,"x\nin kg",y', ["town", "x in kg", "y"]),
        ("town,2019,2020", ["town", "2019", "2020"]),
        ("town,x,2020", ["town", "x", "2020"]),
        ("#,x,y", ["#", "x", "y"]),
        ("# of town,x,y", ["# of town", "x", "y"]),
        ("x,y", ["row_name", "x", "y"]),
    ],
)
def test_names(header, names):
    data = read(f"{header}\n{BODY}").data
    assert (list(data), len(data)) == (names, 4)


def test_rows_can_be_chosen():
    data = read("a,b,c\n" + PLAIN, header_row=2, first_row=4, last_row=5).data
    assert data.town.tolist() == ["Birch", "Cedar"]
    assert len(read(PLAIN, header_row=0).data) == 5


@pytest.mark.parametrize("first", ["Alder,12O", "Alder,n/a", "Alder,", "Alder,refused"])
def test_an_awkward_first_or_last_row_is_still_data(first):
    assert len(read(f"town,y\n{first}\nB,2\nC,3\nD,4\nE,5\nF,6\nG,7\nH,8\nI,9\n{first}\n").data) == 10


def test_aligned_text_keeps_spaces_in_names_and_its_gaps():
    text = """\
town        ad spend   sales
New York         1.5      10
Rome                      30
San Jose         3.5      20
"""
    data = read(text).data
    assert list(data) == ["town", "ad spend", "sales"] and data.town[0] == "New York"
    assert_close(data.iloc[:, 1:], [[1.5, 10], [np.nan, 30], [3.5, 20]])


def test_ragged_rows_are_kept_and_named():
    table = read(PLAIN + "Elm,5.5,1,210\nFir,6.5\nGorse,7.5,70\n")
    assert_close(table.data[["x", "y"]][4:], [[np.nan, np.nan], [6.5, np.nan], [7.5, 70]])
    assert noted(table, "Case 5", "Elm,5.5,1,210") and noted(table, "Case 6", "Fir,6.5")
    assert noted(read(PLAIN + "Elm,5."), "Case 5", "cut off")


@pytest.mark.parametrize("strays", [["Birch"], ["Alder", "Daphne"]])
def test_a_stray_quotation_mark_swallows_no_rows(strays):
    text = PLAIN
    for town in strays:
        text = text.replace(town, f'"{town}')
    table = read(text)
    assert table.data.y.tolist() == EXPECTED["y"] and noted(table, "quotation mark")


def test_a_cell_may_hold_lines_and_separators():
    assert read(PLAIN.replace("Birch", '"Birch, north\nand south"')).data.town[1] == "Birch, north\nand south"


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        (PLAIN + "Elm,-99,40\n", ("-99", "case 5")),
        (PLAIN + "Elm,2,9999\n", ("9999", "case 5")),
        (PLAIN + "Total,12,110\n", ("Case 5", "totals")),
        (PLAIN + ",12,110\n", ("Case 5", "sum of the rows above")),
        (PLAIN + "alder,1,1\n", ("letter case", "“Alder” and “alder”")),
    ],
)
def test_suspects_are_pointed_out_and_left_alone(text, phrases):
    table = read(text)
    assert noted(table, *phrases) and table.data[["x", "y"]].notna().all(axis=None) and len(table.data) == 5


def test_a_real_99_is_no_suspect():
    assert read("a,b\n0,45\n1,70\n2,85\n3,97\n4,99\n").notes == []


@pytest.mark.parametrize("fault", ["", "typo", "nan", "ragged", "blank", "lines", "footer"])
def test_a_long_file_is_checked_to_its_end(fault):
    data = simulated(9000).assign(name=[f"case {row}" for row in range(9000)])
    lines = data.to_csv(index=False).splitlines()
    if fault == "typo":
        lines[8000] = "1O," + lines[8000].partition(",")[2]
    elif fault == "nan":
        lines[8000] = "nan," + lines[8000].partition(",")[2]
    elif fault == "ragged":
        lines[8000] += ",7"
    elif fault == "blank":
        lines.insert(8000, "")
    elif fault == "lines":
        lines[8000] = lines[8000].replace("case 7999", '"two\nlines"')
    elif fault == "footer":
        lines.append("Source: a simulation")
    table = read("A title\n" + "\n".join(lines))
    assert table.data.x2.drop(7999).tolist() == data.x2.drop(7999).tolist()
    assert table.data.x1.isna().sum() == (fault in ("typo", "nan"))
    assert noted(table, "ase 8000") == (fault in ("typo", "ragged"))
