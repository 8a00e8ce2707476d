"""Data and comparisons that several test files use."""

import io
import json
import os
import re
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import diagnostics as dx
from diagnostics.analysis.corrections import correction_of
from diagnostics.analysis.dataset import Dataset
from diagnostics.analysis.state import Analysis
from diagnostics.export import links
from diagnostics.model.blocks import blocks_from
from diagnostics.model.expressions import quote_name
from diagnostics.model.formula import parse

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "diagnostics" / "examples"
AWKWARD = ROOT / "tests" / "awkward"
FAULTS = ROOT / "tests" / "faults"


def example(name):
    return pd.read_csv(EXAMPLES / f"{name}.csv")


def awkward(name):
    return pd.read_csv(AWKWARD / f"{name}.csv")


def published_table(name):
    return pd.read_csv(ROOT / "tests" / "reference" / "published" / f"{name}.csv")


def published(name, formula, **roles):
    return dx.fit(published_table(name), formula, **roles)


def fault(name):
    """A table that once led the product astray, as the reader gives it."""
    return dx.read_table(FAULTS / f"{name}.csv").data


def outside(name):
    folder = ROOT.parent / "shared" / "outside"
    if not (path := folder / name).exists():
        if os.environ.get("CI") and folder.exists():
            pytest.fail(f"../shared/outside is incomplete: it lacks {name}")
        pytest.skip(f"{name} is other people's data, kept in ../shared/outside, which is absent")
    return path


def events(formula, family, **roles):
    return analysis_of(pd.read_csv(ROOT / "tests/reference/events.csv"), formula, family=family, **roles)


SERIES_RESPONSES = {"gaussian": "y", "binomial": "yes", "poisson": "count", "negative_binomial": "count"}


def series_table():
    """Months in no order, with gaps. The reader makes dates of its months and quarters."""
    return dx.read_table(ROOT / "tests/reference/series.csv").data


def duncan_fit():
    return dx.fit(example("duncan"), "prestige ~ income + education", label="occupation")


def contraception_fit():
    data = pd.read_csv(outside("contraception.csv"))
    return dx.fit(data, 'contraceptive ~ educ_female * relevel(gni, ref="Low")', label="country")


def each_reference(name):
    """Run a test for each model in one of R's output files, which it receives as `r`."""
    references = json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text(encoding="utf-8"))
    return pytest.mark.parametrize("r", references.values(), ids=references.keys())


def fit_like(r, **roles):
    return dx.fit(
        pd.read_csv(ROOT / r["file"]), r["formula"], weights=r["weights"], family=r.get("family", "gaussian"), **roles
    )


def assert_close(actual, expected, rtol=1e-8, atol=1e-12):
    """Equal within the tolerance, with undefined values in the same places."""
    np.testing.assert_allclose(np.array(actual, float), np.array(expected, float), rtol=rtol, atol=atol)


def assert_printed(actual, printed):
    """Equal to published figures, to the digits that were printed."""
    figures = printed.split()
    assert len(np.atleast_1d(actual)) == len(figures)
    for value, figure in zip(np.atleast_1d(actual), figures, strict=True):
        assert value == pytest.approx(float(figure), abs=0.51 * 10 ** -len(figure.partition(".")[2]))


_FIGURE = re.compile(r"(?<![\w.#²])(< )?[−+]?(?:\d{1,3}(?:,\d{3})+|\d*\.?\d+)(?:\.\d+)?%?")


def assert_shown(text, expected):
    """The figures in a text are the expected ones, to the digits that are shown."""
    figures = list(_FIGURE.finditer(text))
    assert len(figures) == len(expected), (text, expected)
    for figure, value in zip(figures, expected, strict=True):
        digits = figure[0].lstrip("< ").replace("−", "-").replace(",", "")
        value, digits = value * (100 if digits.endswith("%") else 1), digits.rstrip("%")
        margin = 0.51 * 10 ** -len(digits.partition(".")[2])
        assert value < float(digits) if figure[1] else abs(value - float(digits)) <= margin, (text, expected)


def in_blocks(analysis, *blocks):
    """Each block but the last is the names of its terms, such as "g x g:x"."""
    return replace(analysis, blocks=blocks_from((name.split(":") for name in block.split()) for block in blocks))


def flagged_cases(flags):
    return flags.index[flags].tolist()


def read(content, name="", **options):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return dx.read_table(file, **options)


def noted(table, *phrases):
    """Whether one note holds all the phrases."""
    return any(all(phrase in note for phrase in phrases) for note in table.notes)


def simulated(rows, predictors=2, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.normal(size=(rows, predictors)), columns=[f"x{k + 1}" for k in range(predictors)])
    return data.assign(y=data.sum(axis=1) + rng.normal(size=rows))


def absent(reason):
    """End a test that lacks a program or a package. Only outside CI may it skip."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(purpose, *names):
    """The path of a program that a test needs."""
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        absent(f"{names[0]} is not on the PATH, so {purpose}")
    return path


def analysis_of(data, formula, name="table.csv", **roles):
    dataset = Dataset(name, data)
    return Analysis(dataset).with_model(parse(formula, dataset.kinds, **roles))


def corrected(analysis, case, column, value, reason=""):
    return analysis.with_correction(correction_of(analysis.dataset.data, case, column, value, reason))


# Names that Markdown, HTML, Plotly, LaTeX, a spreadsheet or a script might take for more than text.
HOSTILE = {
    "label": "<b>who</b> `x`",
    "x": "![i](http://127.0.0.1:9/i.png) $a$",
    "y": '*y* %{x} :smile: -> "q" \\',
    "group": "=1+1",
    "levels": ["<img src=http://127.0.0.1:9/l.png>", '-é"); stop("ran") #', "'@ 東京\\"],
    "outlier": "</script>**J** %{y}",
}


def hostile_table():
    clean = awkward("clean")
    return pd.DataFrame(
        {
            HOSTILE["label"]: clean.town.replace("Juniper", HOSTILE["outlier"]),
            HOSTILE["x"]: clean.spend,
            HOSTILE["y"]: clean.sales.astype(float),
            HOSTILE["group"]: HOSTILE["levels"] * 4,
        }
    )


HOSTILE_FORMULA = "{} ~ {} + {}".format(*(quote_name(HOSTILE[role]) for role in ("y", "x", "group")))


def hostile_analysis():
    analysis = analysis_of(hostile_table(), HOSTILE_FORMULA, "<i>file</i>\n*.csv", label=HOSTILE["label"])
    return analysis.with_dropped([10]).with_reason([10], "<script>alert(1)</script>\nstop('ran')")


def workbook(cells):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for place, value in cells.items():
        book.active[place] = value
    book.save(file)
    return file.getvalue()


def zipped(**parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def warnings_of(table):
    return [note.text for note in table.remarks if note.is_warning]


def warned(table, *phrases):
    return any(all(phrase in text for phrase in phrases) for text in warnings_of(table))


def everything_new(errors="cr3"):
    """An analysis that uses all that the second saved format added."""
    link = {
        "example": "grunfeld",
        "compute": json.dumps([["share of value", "capital / value"], ["late", "year > 1945"]]),
        "formula": (
            "log(invest + 1) ~ `share of value` * late + poly(value, 2) + (capital > 200) + offset(value / 5000)"
        ),
        "subset": 'firm != "IBM" & !(year %in% c(1935, 1936))',
        "errors": errors,
        "add": json.dumps([{"invest": "900", "value": "700", "capital": "80", "year": "1950", "firm": "Acme"}]),
        "fix": json.dumps([[5, "capital", "250", "misread"]]),
        "drop": "19,20",
        "coefficient": "late",
    }
    return links.analysis_at(link)
