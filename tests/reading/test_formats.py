import datetime
import gzip
import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlwt

import diagnostics as dx
from diagnostics.common import limits
from tests.support import AWKWARD, assert_close, awkward, noted, read, workbook, zipped

CLEAN = awkward("clean")


def write_xls(data, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate([list(data), *data.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(path)


WRITERS = {
    "xlsx": lambda data, path: data.to_excel(path, index=False, startrow=2, startcol=1),
    "ods": lambda data, path: data.to_excel(path, index=False),
    "xls": write_xls,
    "sav": pyreadstat.write_sav,
    "zsav": lambda data, path: pyreadstat.write_sav(data, path, compress=True),
    "dta": pyreadstat.write_dta,
    "xpt": pyreadstat.write_xport,
    "parquet": lambda data, path: data.set_index("town").to_parquet(path),
}


def saved(suffix, folder):
    WRITERS[suffix](CLEAN, folder / f"table.{suffix}")
    return (folder / f"table.{suffix}").read_bytes()


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format_is_known_by_its_content(suffix, tmp_path):
    table = read(saved(suffix, tmp_path), "table.csv")
    assert list(table.data) == list(CLEAN) and table.data.town.tolist() == CLEAN.town.tolist()
    assert_close(table.data[["spend", "sales"]], CLEAN[["spend", "sales"]], rtol=1e-14)
    assert noted(table, "name ends in .csv")


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("share", [0.3, 0.9])
def test_a_cut_off_file_is_refused(suffix, share, tmp_path):
    content = saved(suffix, tmp_path)
    with pytest.raises(dx.DiagnosticsError, match="cut off"):
        read(content[: int(share * len(content))])


def test_a_sheet_can_be_chosen():
    assert "sales" not in dx.read_table(AWKWARD / "second_sheet.xlsx", sheet="Notes", header_row=0).data
    with pytest.raises(dx.DiagnosticsError, match="Choose from “Notes” and “Data”"):
        dx.read_table(AWKWARD / "second_sheet.xlsx", sheet="Other")


def test_a_workbook_s_own_numbers_are_never_reread():
    day = datetime.date(2020, 4, 3)
    data = read(
        workbook({"A1": "x", "A2": 1.234, "A3": "2,5", "A4": "#DIV/0!", "B1": "day", "B2": day, "B3": day, "B4": day})
    ).data
    assert_close(data.x, [1.234, 2.5, np.nan])
    assert data.day[0] == pd.Timestamp(day)


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_value_labels_are_categories_that_can_be_switched_back(write, tmp_path):
    data = pd.DataFrame({"dose": [2, 1, 3, 1], "mood": [1, 3, 5, 2]})
    write(
        data, tmp_path / "labelled", variable_value_labels={"dose": {1: "low", 2: "mid", 3: "high"}, "mood": {1: "sad"}}
    )
    labelled = dx.read_table(tmp_path / "labelled").data
    assert labelled.dose.tolist() == ["mid", "low", "high", "low"] and labelled.mood.tolist() == [1, 3, 5, 2]
    assert list(dx.fit(labelled, "mood ~ dose").coefficients.index) == ["Intercept", "dose[mid]", "dose[high]"]
    switched = dx.read_table(tmp_path / "labelled", types={"dose": "number", "mood": "text"}).data
    assert switched.dose.tolist() == [2, 1, 3, 1] and switched.mood.tolist() == ["sad", "3", "5", "2"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n \r\n", "empty"),
        (b",,\n,,\n", "only empty cells"),
        (b"town,spend,sales\n", "no rows of data"),
        (b'a,b\n1,"two', "cut off"),
        (b"%PDF-1.7 ...", "PDF"),
        (b"<!DOCTYPE html><table>", "web page"),
        (b'[{"a": 1}]', "JSON"),
        (gzip.compress(b"RDX3\nX\n"), "R's own"),
        (zipped(**{"a.pdf": "%PDF-", "b.png": "", "readme.txt": "Hello"}), "holds no table"),
        (zipped(**{"word/document.xml": "", "_rels/.rels": ""}), "Word"),
        (b"<div><table><tr><td>x<tr><td>1", "cut off"),
        (b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"\x1c" + bytes(7) + b"ENCRYPTEDSAV", "password"),
        (bytes(range(256)) * 4, "neither text"),
        (workbook({}), "is empty"),
        (workbook({"A1": "x"} | {f"XFD{1048576 - row}": 1 for row in range(30)}), "cell XFD1048576"),
        (b"a," * 15_000 + b"\n1" * 6000, "nearly empty"),
        (b"1\n" * (limits.ROWS + 1000), "5,000,000 rows"),
        (b"1," * 100_000, "20,000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_get_one_clear_message(content, message):
    with pytest.raises(dx.DiagnosticsError, match=message):
        read(content)


def test_the_size_limit(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(dx.DiagnosticsError, match="200 MB"):
        dx.read_table(tmp_path / "huge.csv")


def test_a_missing_file_is_named():
    with pytest.raises(dx.DiagnosticsError, match=r"absent\.csv"):
        dx.read_table("absent.csv")


def test_a_typed_per_cent_among_stored_ones_is_a_warning():
    content = io.BytesIO()
    pd.DataFrame({"pupil": list("abcd"), "present": [0.6, 0.94, "85%", 0.84]}).to_excel(content, index=False)
    assert [note.is_warning for note in read(content.getvalue()).remarks if "mixes % and no sign" in note.text] == [
        True
    ]
