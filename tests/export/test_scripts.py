"""Run both scripts, and hold what they print to the dashboard's numbers."""

import io
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from diagnostics.examples import catalogue
from diagnostics.export.scripts import bundle
from diagnostics.export.scripts.script import TITLES
from tests.support import HOSTILE, ROOT, analysis_of, assert_close, awkward, corrected, hostile_analysis, program


def mixed(formula, **roles):
    data = pd.read_csv(ROOT / "tests/reference/mixed.csv").astype({"k": float})
    day = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(36) ** 2, "D")
    extras = {
        "day": day,
        "moment": day + pd.to_timedelta(np.arange(36), "h"),
        "if": data.z * 2,
        "code": data.g.map({"a": "01", "b": "NA", "c": "T"}),
    }
    return analysis_of(data.assign(**extras), formula, **roles).with_dropped([3, 4, 20])


ANALYSES = {
    "duncan": lambda: catalogue()["duncan"].start().with_dropped([6, 16]),
    "davis": lambda: corrected(catalogue()["davis"].start(), 12, "weight", "57.5", "swapped"),
    "longley": lambda: catalogue()["longley"].start(),
    "odd text": lambda: corrected(hostile_analysis(), 2, HOSTILE["group"], HOSTILE["levels"][2]),
    "transformations": lambda: corrected(
        mixed("log(y) ~ sqrt(x) + I(1/x) + scale(z) + scale(z)^2 + log10(`if`)", weights="w"), 9, "y", "12"
    ),
    "levels": lambda: corrected(
        corrected(mixed('y ~ x * relevel(factor(k), ref="10") + code'), 1, "code", "new"), 2, "x", ""
    ),
    "dates": lambda: corrected(mixed("y ~ day + moment^2"), 5, "day", "2021-03-04"),
    "no margins": lambda: mixed("y ~ g:x + factor(k) - 1"),
    "emptied level": lambda: analysis_of(
        awkward("degenerate"), "sales ~ spend + spend_twice + region", weights="weight"
    ).with_dropped([12]),
    "log of zero": lambda: analysis_of(awkward("degenerate"), "sales ~ spend + scale(log(weight))").with_dropped(
        [1, 10]
    ),
}


@pytest.mark.parametrize("name", ANALYSES)
@pytest.mark.parametrize("script", ["analysis.R", "analysis.py"])
def test_a_script_prints_both_fits(script, name, tmp_path):
    runner = program("the R script cannot be run", "Rscript") if script.endswith("R") else sys.executable
    analysis = ANALYSES[name]()
    zipfile.ZipFile(io.BytesIO(bundle(analysis))).extractall(tmp_path)
    run = subprocess.run([runner, script], cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=120)
    assert run.returncode == 0, run.stderr
    sections = run.stdout.partition(TITLES[0])[2].split(TITLES[1])
    for section, fit in zip(sections, (analysis.original, analysis.refit), strict=True):
        # Each row ends in an estimate, its error, t and p. The libraries order terms differently.
        printed = np.array([row.split()[-4:-2] for row in section.strip().splitlines()[1:]], float)
        expected = np.column_stack([fit.solution.estimates, fit.sigma * fit.solution.unit_errors])
        assert_close(printed[np.argsort(printed[:, 0])], expected[np.argsort(expected[:, 0])], rtol=1e-5)


def test_a_plain_analysis_gives_short_scripts():
    archive = zipfile.ZipFile(io.BytesIO(bundle(ANALYSES["duncan"]())))
    assert "lm(prestige ~ income + education, data = data, subset = -c(6, 16))" in archive.read("analysis.R").decode()
    assert all(archive.read(name).count(b"\n") < 25 for name in ("analysis.R", "analysis.py"))
