"""Tables inside archives, and small files that expand without limit."""

import bz2
import gzip
import io
import json
import lzma
import os
import subprocess
import sys
import tarfile
import zipfile

import numpy as np
import pyarrow as pa
import pyreadstat
import pytest
import xlsxwriter
from pyarrow import parquet

import diagnostics as dx
from diagnostics.reading.files.isolation import isolated
from diagnostics.reading.files.sizes import Allowance
from tests.export.test_saved import VERSION_1
from tests.support import AWKWARD, ROOT, awkward, noted, read, zipped

CLEAN, TEXT = awkward("clean"), (AWKWARD / "clean.csv").read_bytes()


def tarred(content):
    file, entry = io.BytesIO(), tarfile.TarInfo("data/clean.csv")
    entry.size = len(content)
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()


def with_papers(content):
    return zipped(**{"README.txt": "Hi", "__MACOSX/._a.csv": "x", "guide.pdf": "%PDF-", "a/data.csv": content})


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, tarred, with_papers])
@pytest.mark.parametrize("name", ["clean.csv", "second_sheet.xlsx"])
def test_an_archive_with_one_table_is_read(pack, name):
    content = pack((AWKWARD / name).read_bytes())
    assert read(content).data.sales.tolist() == CLEAN.sales.tolist()
    with pytest.raises(dx.DiagnosticsError, match="cut off"):
        read(content[: len(content) // 2])


def test_of_several_tables_one_must_be_chosen():
    content = zipped(**{"2020.csv": TEXT, "2021.csv.gz": gzip.compress(b"a,b\n1,2\n")})
    with pytest.raises(dx.DiagnosticsError, match=r"“2020\.csv” and “2021\.csv\.gz”\. Choose one"):
        read(content)
    assert noted(read(content, member="2020.csv"), "“2020.csv” was read")
    assert list(read(content, member="2021.csv.gz").data) == ["a", "b"]


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_with_two_tables(version, tmp_path):
    for name, data in (("ONE", CLEAN[["spend"]]), ("TWO", CLEAN[["spend", "sales"]])):
        pyreadstat.write_xport(data, tmp_path / name, table_name=name, file_format_version=version)
    content = (tmp_path / "ONE").read_bytes() + (tmp_path / "TWO").read_bytes()[240:]
    with pytest.raises(dx.DiagnosticsError, match="“ONE” and “TWO”"):
        read(content)
    assert read(content, member="TWO").data.sales.tolist() == CLEAN.sales.tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("work", "argument", "message"),
    [(os._exit, 1, "failed part-way"), (np.ones, 10**8, "limit of 0.5 GB"), (sum, range(10**12), "2 seconds")],
)
def test_a_reader_that_runs_away_costs_only_a_message(work, argument, message):
    with pytest.raises(dx.DiagnosticsError, match=message):
        isolated(work, argument, allowance=Allowance(2**29, 2, ""))
    assert len(read(gzip.compress(TEXT)).data) == 12


def shared_string():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 32_000] * 120_000)
    return file.getvalue()


def dictionary_column():
    file, column = io.BytesIO(), pa.DictionaryArray.from_arrays(np.zeros(10**6, np.int32), ["x" * 10**5])
    parquet.write_table(pa.table({"text": column}), file)
    return file.getvalue()


def constant_columns():
    file = io.BytesIO()
    parquet.write_table(pa.table({f"x{k}": np.zeros(5 * 10**6, np.int8) for k in range(26)}), file)
    return file.getvalue()


def bloated_settings():
    with zipfile.ZipFile(VERSION_1) as old:
        settings = old.read("analysis.json").rstrip()[:-1] + b', "x": [' + b"[]," * 10**8 + b"[]]}"
        return zipped(**{"analysis.json": settings, "data.parquet": old.read("data.parquet")})


def wide_spans():
    return b"<table>" + b"<tr><td colspan=19000>1" * 7000 + b"</table>"


BOMBS = [
    shared_string,
    dictionary_column,
    constant_columns,
    bloated_settings,
    wide_spans,
    lambda: gzip.compress(b"1,2\n" * 2**20) * 500,
    lambda: gzip.compress(b"1," * 24 + b"x\n") + gzip.compress((b"1," * 24 + b"1\n") * 100_000) * 40,
]
UNDER_A_CAP = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30, 3 * 2**30))
from diagnostics import DiagnosticsError
from diagnostics.export.file_opening import open_file
try:
    message = str(open_file(sys.stdin.buffer.read(), "")[0].dataset.data.shape)
except DiagnosticsError as error:
    message = str(error)
own = int(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
print(json.dumps([message, own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss]))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="memory is capped and measured as Linux does it")
@pytest.mark.parametrize("make", BOMBS)
def test_a_small_file_that_expands_is_refused_within_the_memory_limit(make):
    run = subprocess.run([sys.executable, "-c", UNDER_A_CAP], input=make(), capture_output=True, cwd=ROOT)
    assert run.returncode == 0, run.stderr
    message, own, child = json.loads(run.stdout)
    assert "Unpacked" in message and (own + child) * 1024 < 1.5e9
