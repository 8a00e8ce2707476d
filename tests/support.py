"""Data and comparisons that several test files use."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import diagnostics as dx

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "diagnostics" / "examples"
AWKWARD = ROOT / "tests" / "awkward"


def example(name):
    return pd.read_csv(EXAMPLES / f"{name}.csv")


def awkward(name):
    return pd.read_csv(AWKWARD / f"{name}.csv")


def outside(name):
    path = ROOT.parent / "shared" / "outside" / name
    if not path.exists():
        pytest.skip(f"{name} is other people's data, kept in ../shared/outside, which is absent")
    return path


def duncan_fit():
    return dx.fit(example("duncan"), "prestige ~ income + education", label="occupation")


def contraception_fit():
    data = pd.read_csv(outside("contraception.csv"))
    return dx.fit(data, 'contraceptive ~ educ_female * relevel(gni, ref="Low")', label="country")


def each_reference(name):
    """Run a test for each model in one of R's output files, which it receives as `r`."""
    references = json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text(encoding="utf-8"))
    return pytest.mark.parametrize("r", references.values(), ids=references.keys())


def fit_like(r):
    return dx.fit(pd.read_csv(ROOT / r["file"]), r["formula"], weights=r["weights"])


def assert_close(actual, expected, rtol=1e-8, atol=1e-12):
    """Equal within the tolerance, with undefined values in the same places."""
    np.testing.assert_allclose(np.array(actual, float), np.array(expected, float), rtol=rtol, atol=atol)


def assert_printed(actual, printed):
    """Equal to published figures, to the digits that were printed."""
    figures = printed.split()
    assert len(np.atleast_1d(actual)) == len(figures)
    for value, figure in zip(np.atleast_1d(actual), figures, strict=True):
        assert value == pytest.approx(float(figure), abs=0.51 * 10 ** -len(figure.partition(".")[2]))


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
