"""Long files take short cuts, which must never change what is read."""

import random

import numpy as np
import pandas as pd
import pytest

import diagnostics as dx
from diagnostics.reading.text import long_files
from tests.support import noted, read

pytestmark = pytest.mark.slow

ROWS = 900
# Python's csv module reads the first 200 lines and the last 50, and Arrow those between.
PLACES = [0, 198, 199, 600, ROWS - 51, ROWS - 50, ROWS - 1]
ODD_CELLS = [
    *("", "NA", "nan", "-inf", "1e999", "+5", " 3", "1.234", '"1,5"', '"3.5"', "$3", "abc", "é", "-99"),
    *("007", "0x1F", "-0x1F", "12345678901234567890", '"two\nlines"', '"open', "1,2", "\r"),
]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(long_files, "_LONG_BYTES", 100)
    monkeypatch.setattr(long_files, "_BLOCK_BYTES", 2_000)
    monkeypatch.setattr(long_files, "_BLOCK_ROWS", 1)


def truth():
    rng = np.random.default_rng(3)
    towns = rng.choice(["Alder", "Birch Hill", "Évora"], ROWS)
    return pd.DataFrame({"x": rng.normal(size=ROWS), "count": rng.integers(-50, 900, ROWS), "town": towns})


def cells():
    return [[str(cell) for cell in row] for row in truth().itertuples(index=False)]


def text_of(rows):
    return "\n".join(["x,count,town", *map(",".join, rows)]) + "\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_every_digit_is_read_from_a_path(tmp_path, encoding, ending):
    truth().to_csv(tmp_path / "long.csv", index=False, encoding=encoding, lineterminator=ending)
    pd.testing.assert_frame_equal(dx.read_table(tmp_path / "long.csv").data, truth().astype({"count": float}))


@pytest.mark.parametrize("write", ["to_parquet", "to_excel"])
def test_other_formats_are_read_from_a_large_file_too(tmp_path, write):
    path = tmp_path / ("long.xlsx" if write == "to_excel" else "long.parquet")
    getattr(truth(), write)(path, index=False)
    assert dx.read_table(path).data["count"].tolist() == truth()["count"].tolist()


def test_a_regular_file_is_split_in_bulk():
    text = text_of(cells())
    grid = long_files.read_bulk(memoryview(text.encode()), text.splitlines(keepends=True)[:200], ",")
    assert grid.rows(1, ROWS + 1) == cells()


def test_dotted_codes_are_seen_in_the_middle_of_the_file():
    rows = [[x, f"{row % 3}.{1 + row % 9}", town] for row, (x, _, town) in enumerate(cells())]
    rows[600][1] = "0.10"
    assert noted(read(text_of(rows)), "“0.1” and “0.10”")


@pytest.mark.parametrize("odd", ODD_CELLS)
def test_an_odd_cell_anywhere_is_treated_as_in_a_short_file(odd, monkeypatch):
    chooser = random.Random(odd)
    for place, column in [(600, 0), (600, 1), *((place, chooser.randrange(3)) for place in chooser.sample(PLACES, 3))]:
        rows = cells()
        rows[place][column] = odd
        quick = read(text_of(rows))
        with monkeypatch.context() as patch:
            patch.setattr(long_files, "_LONG_BYTES", 10**9)
            slow = read(text_of(rows))
        pd.testing.assert_frame_equal(quick.data, slow.data)
        assert (quick.notes, quick.used) == (slow.notes, slow.used)


def test_a_late_leading_zero_keeps_the_column_as_text():
    rows = [[x, str(10_000 + row), town] for row, (x, _, town) in enumerate(cells())]
    rows[700][1] = "02134"
    assert read(text_of(rows)).data["count"][699:702].tolist() == ["10699", "02134", "10701"]


@pytest.mark.parametrize("place", [100, 600, ROWS - 2])
def test_a_row_with_a_cell_too_many_keeps_no_number_that_may_be_misplaced(place):
    rows = cells()
    rows[place].insert(1, "7")
    table = read(text_of(rows))
    assert np.flatnonzero(table.data["count"].isna()).tolist() == [place] and noted(table, f"Case {place + 1}")


def test_a_line_break_in_a_quotation_is_kept_wherever_a_block_ends():
    for place in range(200, 215):
        rows = cells()
        rows[place][2] = '"first\n1,2,last"'
        data = read(text_of(rows)).data
        assert len(data) == ROWS and data.town[place].split() == ["first", "1,2,last"]


def test_a_plain_column_shows_which_decimal_mark_the_file_has():
    rows = [[x, f"{1 + row % 9}.500", town] for row, (x, _, town) in enumerate(cells())]
    table = read(text_of(rows))
    assert table.data["count"][:2].tolist() == [1.5, 2.5] and table.notes == []


def test_settings_reach_the_middle_of_the_file():
    rows = cells()
    as_text = read(text_of(rows), types={"x": "text"}).data
    assert as_text.x.tolist() == [row[0] for row in rows]
    assert read(text_of(rows), first_row=500, last_row=600).data.x.tolist() == truth().x[498:599].tolist()
    coded = read(text_of(rows), missing_codes=[rows[600][1]]).data
    assert coded["count"].isna().tolist() == [row[1] == rows[600][1] for row in rows]


@pytest.mark.parametrize("place", [20, 600, ROWS - 20])
def test_stray_quotation_marks_swallow_no_rows(place):
    rows = cells()
    rows[place][2], rows[place + 4][2] = '"Alder', 'Birch"'
    table = read(text_of(rows))
    assert table.data.x.tolist() == truth().x.tolist() and noted(table, "quotation mark")


@pytest.mark.parametrize("padded", [" Far East", "Far East ", "Far East\t", '" Far East "'])
@pytest.mark.parametrize("place", PLACES)
def test_one_padded_category_is_the_same_category(padded, place):
    rows = [[x, count, "Far East"] for x, count, _ in cells()]
    rows[place][2] = padded
    assert read(text_of(rows)).data.town.tolist() == ["Far East"] * ROWS


@pytest.mark.parametrize("mark", ["NA", "missing"])
def test_a_missing_mark_among_many_names_is_pointed_out(mark):
    names = [f"Person {row}" for row in range(5_000)]
    names[4_500] = mark
    table = read("name,x\n" + "".join(f"{name},1.5\n" for name in names))
    assert table.data["name"].tolist() == names and noted(table, "kept as a category")
