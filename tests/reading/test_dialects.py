"""Write a table in a random dialect, and read it back."""

import contextlib
import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diagnostics as dx
from tests.support import AWKWARD, assert_close, read

TOWNS = ["Évora", "St. Ives", "Bath, Avon", "O'Hare", 'The "Elms"', "Köln", "None", "a;b", "Ayr", "Rye", "Ely", "Hull"]
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0"), (",", " ")]


@pytest.mark.slow
@settings(max_examples=400)
@given(
    seed=st.integers(0, 10**6),
    separator=st.sampled_from(",;\t| "),
    marks=st.sampled_from(MARKS),
    form=st.sampled_from(["{}", "${}", "{} €", "{}%"]),
    negative=st.sampled_from(["-{}", "({})"]),
    missing=st.sampled_from(["NA", "n/a", ".", "#N/A", ""]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    extras=st.sets(st.sampled_from(["title", "units", "footer"])),
)
def test_any_dialect_reads_back(seed, separator, marks, form, negative, missing, encoding, ending, quoting, extras):
    rng = np.random.default_rng(seed)
    rows = rng.integers(5, 13)
    values = (rng.normal(size=(rows, 3)) * [1, 3000, 10**6]).round(2)
    values[rng.integers(rows), rng.integers(3)] = np.nan
    towns = rng.permutation(TOWNS)[:rows].tolist()

    def written(value):
        text = form.format(f"{abs(value):,.2f}".translate({ord("."): marks[0], ord(","): marks[1]}))
        return missing if np.isnan(value) else negative.format(text) if value < 0 else text

    file = io.StringIO()
    writer = csv.writer(file, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows([["Sales by town"], []] * ("title" in extras))
    writer.writerow(["town", "a", "b size", "c"])
    writer.writerows([["(name)", "kg", "m/s", "EUR"]] * ("units" in extras))
    writer.writerows([town, *map(written, row)] for town, row in zip(towns, values, strict=True))
    writer.writerows([[], ["Source: made up"]] * ("footer" in extras))

    data = read(file.getvalue().encode(encoding)).data
    assert list(data) == ["town", "a", "b size", "c"] and data.town.tolist() == towns
    assert_close(data.iloc[:, 1:], values, rtol=1e-15)


SAMPLES = [path.read_bytes() for path in sorted(AWKWARD.iterdir())]
PIECES = [*',;\t |"\n\r#.-', "1", "2,5", "a", "NA", "é", "1/2/2020", "sep=", "\x00"]


@st.composite
def damaged_samples(draw):
    content = draw(st.sampled_from(SAMPLES))
    cut = draw(st.integers(0, len(content)))
    return content[:cut] + draw(st.binary(max_size=4)) + content[cut + draw(st.sampled_from([0, 3, 10**6])) :]


@pytest.mark.slow
@settings(max_examples=600)
@given(st.one_of(st.binary(), st.lists(st.sampled_from(PIECES), max_size=40).map("".join), damaged_samples()))
def test_any_bytes_give_a_table_or_a_diagnostics_error(content):
    with contextlib.suppress(dx.DiagnosticsError):
        data = read(content).data
        assert data.size and data.columns.is_unique
