"""SPSS, Stata, SAS and Parquet files that are sound, however unusual."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet

import diagnostics as dx
from tests.support import AWKWARD, assert_close, noted, read, warned


def as_parquet(table):
    file = io.BytesIO()
    parquet.write_table(table, file)
    return file.getvalue()


def test_one_far_date_spoils_only_itself():
    table = dx.read_table(AWKWARD / "one_far_date.sav")
    assert np.flatnonzero(table.data.visit.isna()).tolist() == [3] and warned(table, "case 4")
    for kind, days in ((pa.date32(), [18262, 10**9]), (pa.timestamp("ms", "UTC"), [18262 * 86_400_000, 10**17])):
        table = read(as_parquet(pa.table({"day": pa.array(days, kind)})))
        assert table.data.day[0] == pd.Timestamp(2020, 1, 1) and warned(table, "case 2")


@pytest.mark.parametrize(
    ("write", "display", "value"),
    [
        (pyreadstat.write_dta, "%tdCCYY-NN-DD", 21915),
        (pyreadstat.write_dta, "%d", 21915),
        (pyreadstat.write_dta, "%tcDDmonCCYY_HH:MM", 21915 * 86_400_000),
        (pyreadstat.write_dta, "%tw", 3120),
        (pyreadstat.write_dta, "%tm", 720),
        (pyreadstat.write_dta, "%tq", 240),
        (pyreadstat.write_xport, "MMDDYY10.", 21915),
        (pyreadstat.write_xport, "DATETIME20.", 21915 * 86_400),
        (pyreadstat.write_sav, "ADATE10", 13_797_216_000),
    ],
)
def test_dates_count_from_the_file_s_own_origin(write, display, value, tmp_path):
    write(pd.DataFrame({"day": [float(value), np.nan], "y": 1.0}), tmp_path / "file", variable_format={"day": display})
    assert dx.read_table(tmp_path / "file").data.day.tolist() == [pd.Timestamp(2020, 1, 1), pd.NaT]
    assert dx.read_table(tmp_path / "file", types={"day": "number"}).data.day[0] == value


def test_stata_s_day_numbers(tmp_path):
    pyreadstat.write_dta(pd.DataFrame({"day": [21915.0, 0]}), tmp_path / "plain")
    for path in (AWKWARD / "stata_date.dta", tmp_path / "plain"):
        assert dx.read_table(path, types={"day": "date"}).data.day[0] == pd.Timestamp(2020, 1, 1)


def test_a_code_matches_in_single_precision():
    table = dx.read_table(AWKWARD / "stata_float_code.dta", missing_codes=[-99.9, 7])
    assert_close(table.data.y, [1.5, np.nan, 2.5, 3])
    assert noted(table, "“7” matches no cell")


@pytest.mark.parametrize(
    ("encoding", "town"), [("utf-8", "Ávila"), ("utf-8", "Köln"), ("cp1252", "Köln"), ("cp1251", "Омск")]
)
def test_an_unstated_encoding_is_guessed_and_can_be_chosen(encoding, town):
    content = (AWKWARD / "stata_13_utf8.dta").read_bytes()
    table = read(content.replace("Ávila".encode(), town.encode(encoding).ljust(6, b"\0")))
    assert table.data.town.tolist() == [town, "Madrid", town] and table.used.encoding == encoding
    assert read(content, encoding="cp850").data.town[0] == "Ávila".encode().decode("cp850")
    with pytest.raises(dx.DiagnosticsError, match="no encoding “klingon”"):
        read(content, encoding="klingon")


def test_an_unknown_stated_encoding_is_no_damage(tmp_path):
    pyreadstat.write_sav(pd.DataFrame({"town": ["Köln", "Ayr"]}), tmp_path / "file")
    content = (tmp_path / "file").read_bytes().replace((65001).to_bytes(4, "little"), (4242).to_bytes(4, "little"))
    assert read(content).data.town[0] == "Köln"


DATA = pd.DataFrame({"town": ["Ayr", "Rye"], "y": [1.5, 2.5]})


@pytest.mark.parametrize(
    ("data", "names"),
    [
        (DATA.set_index("town", drop=False), ["town", "y"]),
        (DATA.rename_axis("y"), ["y", "town", "y_2"]),
        (DATA.set_index(["town", "y"], drop=False), ["town", "y"]),
        (DATA.set_axis(["a", "b"]), ["index", "town", "y"]),
        (DATA.set_axis([7, 3]), ["town", "y"]),
    ],
)
def test_a_parquet_index(data, names):
    found = read(data.to_parquet()).data
    assert list(found) == names and found[names[-1]].tolist() == [1.5, 2.5]


def test_repeated_names_and_other_types_in_parquet():
    columns = [["a", "b"], [1, 2], pa.array([5400, None], pa.duration("s")), pa.array([2**60 + 1, None])]
    data = read(as_parquet(pa.table(columns, ["x", "x", "time", "id"]))).data
    assert data.iloc[0].to_dict() == {"x": "a", "x_2": 1, "time": 1.5, "id": str(2**60 + 1)}
