"""Run both scripts, and hold what they print to the dashboard's numbers."""

import io
import re
import runpy
import subprocess
import sys
import warnings
import zipfile
from contextlib import chdir, redirect_stdout
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from diagnostics.analysis.category_edits import with_answers, with_levels_renamed, with_spellings_merged
from diagnostics.analysis.naming import Title
from diagnostics.analysis.predictions import predictions
from diagnostics.analysis.responses import with_family, with_no
from diagnostics.checks.effects import contrast_for, effect_of_contrast
from diagnostics.checks.nested import change_test
from diagnostics.examples import catalogue
from diagnostics.export.scripts import bundle
from diagnostics.fitting.standard_errors import standard_errors
from diagnostics.model.expression_parser import parse_condition
from diagnostics.model.expressions import quote_name
from tests.display.test_write_up import analysis_like
from tests.support import (
    HOSTILE,
    ROOT,
    SERIES_RESPONSES,
    absent,
    analysis_of,
    assert_close,
    awkward,
    corrected,
    each_reference,
    events,
    everything_new,
    fault,
    hostile_analysis,
    in_blocks,
    program,
    series_table,
    simulated,
)

pytestmark = pytest.mark.slow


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


def extreme(centre, unit, family, errors):
    data = simulated(60).assign(g=np.arange(60) % 12)
    data = data.assign(x1=centre + unit * data.x1, y=data.y if family == "gaussian" else (data.y > 0) * 1.0)
    return analysis_of(data, "y ~ x1 + x2", family=family, errors=errors, group="g")


def series(family, errors, group, subset=None, **roles):
    data = series_table()
    roles["subset"] = subset and parse_condition(subset, {"x": "number"})
    formula = f"{SERIES_RESPONSES[family]} ~ x + g"
    analysis = analysis_of(data, formula, family=family, errors=errors, group=group, **roles)
    return analysis.with_dropped(data.index[data.step.between(20, 45)] + 1)


def five_firms(formula, family, errors):
    """One firm alone has `own`, and one case alone has the last kind."""
    rng, firm = np.random.default_rng(1), np.arange(61) % 5
    columns = {"y": rng.negative_binomial(3, 0.3, 61) + 1.0, "x": rng.normal(size=61), "kind": [*"ab" * 30, "c"]}
    data = pd.DataFrame(columns).assign(firm=[f"firm {k}" for k in firm], own=(firm == 2) * rng.normal(size=61))
    return analysis_of(data, formula, family=family, errors=errors, group="firm").with_dropped([3])


def mostly_zeros():
    """MASS::glm.nb's theta runs off here, to the Poisson fit."""
    rng = np.random.default_rng(2)
    data = simulated(200).assign(y=rng.poisson(22, 200) * (rng.random(200) < 0.4) * 1.0)
    return analysis_of(data, "y ~ x1 + x2", family="negative_binomial")


def very_wide_counts(seed):
    """The steps that glm and statsmodels take do not settle here."""
    counts = np.random.default_rng(seed).negative_binomial(0.15, 0.03, 40)
    data = simulated(40).assign(y=counts * 1.0, firm=np.arange(40) % 4)
    return analysis_of(data, "y ~ x1 + x2", family="negative_binomial", errors="cr3", group="firm")


DEPENDENT_ROWS = {
    "serial by dates": {"errors": "serial", "group": "month"},
    "serial, weighted and filtered": {"errors": "serial", "group": "step", "weights": "w", "subset": "x > -1.5"},
    "serial by quarters": {"errors": "serial", "group": "quarter", "weights": "w", "weight_kind": "frequency"},
    "cr1 by quarters": {"errors": "cr1", "group": "quarter", "weights": "w", "weight_kind": "sampling"},
    "cr3 by quarters": {"errors": "cr3", "group": "quarter", "subset": "x > 0"},
}
ANALYSES = {
    **{
        f"{family}, {name}": partial(series, family, **roles)
        for family in SERIES_RESPONSES
        for name, roles in DEPENDENT_ROWS.items()
    },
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
    **{errors: partial(everything_new, errors) for errors in ("hc3", "cr1", "cr3")},
    "finney": lambda: catalogue()["vaso"].start().with_dropped([4]),
    "yes in words": lambda: corrected(events("outcome ~ x + g", "binomial", errors="hc3"), 3, "outcome", "ill"),
    "trials": lambda: events("cbind(hits, misses) ~ x", "binomial", weights="w", errors="cr1", group="site"),
    "rates": lambda: events("count ~ x + offset(log(time))", "poisson", errors="cr3", group="site").with_dropped([2]),
    "counts": lambda: events("count ~ x * g", "poisson", weights="w", errors="cr3", group="site"),
    "wide counts": lambda: events("count ~ x + offset(log(time))", "negative_binomial", weights="w").with_dropped([2]),
    "wide and clustered": lambda: events("count ~ x", "negative_binomial", errors="cr3", group="site"),
    "not wide": lambda: events("hits ~ x", "negative_binomial", errors="hc3"),
    "sampled": lambda: events("outcome ~ x", "binomial", weights="time", weight_kind="sampling").with_dropped([2]),
    "sampled counts": lambda: events("count ~ x", "negative_binomial", weights="time", weight_kind="sampling"),
    "identical cases": lambda: events("hits ~ x + g", "gaussian", weights="w", weight_kind="frequency"),
    "identical counts": lambda: events("count ~ x", "poisson", weights="w", weight_kind="frequency", errors="hc3"),
    "coded answers": lambda: with_no(
        with_family((coded := with_answers(events("w ~ x", "gaussian"), "w", ["1"], ["2"])), coded.model, "binomial"),
        "w",
        "2",
    ),
    "arithmetic": lambda: mixed(
        'I(100 / y) ~ ifelse(g == "a" | is.na(x), z - mean(z), abs(-w)^1.5) + I((k > 2) + (z > 50)) + log(z, 3)'
        ' + factor(round(w)) + I(day < "2021-01-01") + ifelse(x > 1, "far", "near") + I(scale(z) * w %/% 1)'
    ),
    "round levels": lambda: analysis_of(awkward("round_doses").astype(float), "y ~ x + factor(dose)"),
    "line breaks": lambda: analysis_of(
        simulated(24).assign(g=["a\r\nb", "a\nb", "a\rb", "é\r"] * 6), "y ~ x1 + g"
    ).with_dropped([2]),
    "one column": lambda: analysis_of(pd.DataFrame({"y": [1, np.nan, 4, 9, np.nan, 30, 7]}), "y ~ 1").with_dropped([4]),
    "perfect": lambda: analysis_of(awkward("degenerate"), "exact ~ spend + weight"),
    "tidied": lambda: corrected(
        with_levels_renamed(
            with_spellings_merged(analysis_of(fault("group_spaces"), "y ~ x + site"), "site"),
            "site",
            {"Bay Side": "Elm Park", "Elm Park": 'é"); stop("ran', "Red Rock": ""},
        ),
        1,
        "site",
        "Elm Park",
    ),
    "kept rows standardized": lambda: corrected(
        mixed(
            "zscore(y) ~ zscore(log(x)) + zscore(z)^2", weights="w", subset=parse_condition("z < 60", {"z": "number"})
        ),
        5,
        "z",
        "70",
    ),
    "NA": lambda: mixed('y ~ I(ifelse(x > 0.4, x, NA) * 2) + ifelse(z > 62, NA, ifelse(k > 2, "many", "few"))'),
    **{
        f"x near {centre:g}, {family}, {errors}": partial(extreme, centre, unit, family, errors)
        for centre, unit in ((1e9, 1), (0, 1e-15))
        for family in ("gaussian", "binomial")
        for errors in ("classical", "hc3", "cr1", "cr3")
    },
    **{
        f"{formula}, {family}, {errors}": partial(five_firms, formula, family, errors)
        for family in ("gaussian", "poisson", "negative_binomial")
        for formula, errors in (
            ("y ~ x + firm", "cr3"),
            ("y ~ x + own + kind", "cr3"),
            ("y ~ firm", "cr1"),
            ("y ~ x + kind", "hc3"),
        )
    },
    "mostly zeros": mostly_zeros,
    **{f"very wide counts {seed}": partial(very_wide_counts, seed) for seed in (5, 15)},
    "499 predictors": lambda: analysis_of(simulated(520, 499), "y ~ ."),
}
NAMES = ["x", "a b", "if", "1st", "Größe", "T", "c", "log", "weights", "show", "x.y", "-a", 'q"', "NA", "scale", "rows"]
LEVELS = [
    [1e5, 2e5, 25_000, 1e6],
    [0.1, 0.1 + 0.2, 1e-5, 1e15],
    [-1, 0, 1 / 3, 123456789012],
    ["a\nb", "a\r\nb", "NA", "東京"],
    ["=1", "'-2", "T", 'say "x", \\'],
    ["1", "01", "1.0", "1e0"],
    pd.to_datetime(["1969-12-31", "2020-02-29", "2243-10-17", "1900-01-01"]),
    pd.to_datetime(["2020-01-01 08:00:01", "2020-01-01 00:00:00", "1950-06-01 23:59:59", "2021-01-01 12:00:00"]),
]


def random_analysis(seed):
    rng, rows = np.random.default_rng(seed), 70
    y, x, z, g, h, w = (str(name) for name in rng.choice(NAMES, 6, replace=False))
    kinds = rng.permutation(len(LEVELS))
    data = pd.DataFrame(
        {
            y: rng.lognormal(size=rows) * 10.0 ** rng.integers(-3, 7),
            x: rng.uniform(1, 9, rows).round(rng.integers(0, 4)) * 10.0 ** rng.integers(-2, 6),
            z: rng.integers(1990, 2020, rows).astype(float),
            g: pd.Series(LEVELS[kinds[0]]).take(rng.integers(0, 4, rows)).to_numpy(),
            h: pd.Series(LEVELS[kinds[1]]).take(rng.integers(0, 2, rows)).to_numpy(),
            w: rng.integers(0, 9, rows).astype(float),
        }
    )
    data = data.mask(rng.random(data.shape) < 0.02)
    number = rng.choice(["{}", "log({})", "scale({})", "I(1/{})", "sqrt({})"]).format(quote_name(x))
    terms = rng.choice(["{x} + {g}", "{x} * {g} + {z}", "{g} * {h} + {x}", "{g}:{x} + {h} - 1", "{z} + {z}^2 + {h}"])
    right = terms.format(x=number, z=quote_name(z), g=f"factor({quote_name(g)})", h=f"factor({quote_name(h)})")
    response = rng.choice(["{}", "log({})"]).format(quote_name(y))
    analysis = analysis_of(data, f"{response} ~ {right}", weights=w if rng.random() < 0.4 else None)
    if rng.random() < 0.5:
        analysis = corrected(analysis, int(rng.integers(1, rows)), y, str(rng.choice(["", "2.5"])))
    return analysis.with_dropped(rng.integers(1, rows, rng.integers(0, 4)))


each_script = pytest.mark.parametrize("script", ["analysis.R", "analysis.py"])


def run(script, analysis, folder, edit=lambda data: data):
    runner = program("the R script cannot be run", "Rscript") if script.endswith("R") else sys.executable
    zipfile.ZipFile(io.BytesIO(bundle(analysis))).extractall(folder)
    (folder / "data.csv").write_bytes(edit((folder / "data.csv").read_bytes()))
    result = subprocess.run([runner, script], cwd=folder, capture_output=True, text=True, errors="replace", timeout=120)
    if result.returncode and "MASS" in result.stderr and not has_mass(runner):
        absent("R lacks the package MASS, so a negative binomial's script cannot be run")
    return result


def has_mass(rscript):
    return subprocess.run([rscript, "-e", "library(MASS)"], capture_output=True).returncode == 0


def run_in_this_process(script, analysis, folder):
    """A new Python would spend most of its time on importing statsmodels."""
    zipfile.ZipFile(io.BytesIO(bundle(analysis))).extractall(folder)
    with chdir(folder), redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        runpy.run_path(script)
    return subprocess.CompletedProcess(script, 0, printed.getvalue(), "".join(map(str, raised)))


def assert_prints_each_fit(script, analysis, folder):
    result = run(script, analysis, folder) if script.endswith("R") else run_in_this_process(script, analysis, folder)
    assert result.returncode == 0, result.stderr
    assert not result.stderr or script.endswith("R") or analysis.fit.is_perfect
    fits = [analysis.original]
    if any(correction.column in analysis.uploaded_columns for correction in analysis.corrections):
        fits.append(analysis.fit)
    if analysis.refit.dropped:
        fits.append(analysis.refit)
    sections = re.split(r"(?m)^(?:All cases, .*|.*ithout the dropped cases)$", result.stdout)[1:]
    for section, fit in zip(sections, fits, strict=True):
        # Each row ends in an estimate, its error, t and p. The libraries order terms differently.
        rows = re.findall(r"(?m) (-?[\d.e+-]+) +([\d.e+-]+|nan) +\S+ +\S+$", re.sub(r" (NA|NaN)\b", " nan", section))
        printed = np.array(rows, float)
        errors = standard_errors(fit, fit.design.model.errors)
        expected = np.column_stack([fit.solution.estimates, errors])
        assert_close(printed[np.argsort(printed[:, 0])], expected[np.argsort(expected[:, 0])], rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("name", ANALYSES)
@each_script
def test_a_script_prints_each_fit(script, name, tmp_path):
    assert_prints_each_fit(script, ANALYSES[name](), tmp_path)


@pytest.mark.parametrize("seed", range(12))
@each_script
def test_random_awkward_models(script, seed, tmp_path):
    assert_prints_each_fit(script, random_analysis(seed), tmp_path)


ASKED = {
    "centred": ("log(y) ~ poly(z, 2) + scale(x) * g + I(w - mean(w))", {"weights": "k"}, "poly(z, 2)[, 1]"),
    "standardized": ("sqrt(y) ~ zscore(x) + zscore(x)^2 + (z > 50) + offset(w / 9)", {}, "zscore(x)"),
    "scaled in arithmetic": ("y ~ x + I(scale(z) * w) + I(scale(x) > 0)", {}, "x"),
    "levels": ("y ~ g:x + factor(k) - 1", {}, "k[10]"),
    "yes or no": ("I(y > 12) ~ x + z + offset(w / 9)", {"family": "binomial"}, "z"),
}


@pytest.mark.parametrize("name", ASKED)
@each_script
def test_a_script_makes_the_predictions_and_the_chosen_effect(script, name, tmp_path):
    formula, roles, effect = ASKED[name]
    row = {"x": "1.5", "z": "44", "g": "b", "w": "2", "k": "10"}
    analysis = mixed(formula, **roles).with_predicted(row).with_predicted(row | {"x": "0.4", "g": "c"})
    effect = next(each for each in analysis.refit.slopes if each[:7] == effect[:7])
    analysis = replace(analysis, effect=effect).with_titles([Title("x", "Length", "cm")])
    result = (
        run(script, analysis.shown, tmp_path)
        if script.endswith("R")
        else run_in_this_process(script, analysis, tmp_path)
    )
    assert result.returncode == 0, result.stderr
    printed = dict(re.findall(r"(?m)^(Predictions|Average effect): (.*)$", result.stdout))
    undo = {"centred": np.exp, "standardized": np.square}.get(name, np.positive)
    assert_close(
        undo(np.array(printed["Predictions"].split(), float)),
        [each.final.estimate for each in predictions(analysis)],
        1e-6,
    )
    assert_close(
        float(printed["Average effect"]),
        effect_of_contrast(analysis.refit, contrast_for(analysis.refit, effect)).estimate,
        1e-6,
    )


@each_script
def test_a_script_prints_no_prediction_or_effect_that_the_data_do_not_determine(script, tmp_path):
    """Each firm has one size, and both cases of the last kind are dropped."""
    data = simulated(40).assign(kind=[*"ab" * 19, "c", "c"], firm=[*"pqrs" * 10], size=[1.0, 2, 5, 9] * 10)
    row = {"x1": "1", "size": "1", "firm": "p", "kind": "c"}
    analysis = analysis_of(data, "y ~ x1 + size + firm + kind").with_predicted(row).with_predicted(row | {"kind": "a"})
    result = run(script, replace(analysis.with_dropped([39, 40]), effect="size"), tmp_path)
    assert result.returncode == 0, result.stderr
    printed = dict(re.findall(r"(?m)^(Predictions|Average effect): (.*)$", result.stdout))
    assert list(printed) == ["Predictions"]
    kept = data[:38]  # kind follows from firm here
    columns = np.column_stack([np.ones(38), kept.x1, *(kept.firm == firm for firm in "qrs")])
    assert_close(float(printed["Predictions"]), np.linalg.lstsq(columns, kept.y)[0][:2].sum(), 1e-6)
    assert "Prediction 1 cannot be made" in (tmp_path / script).read_text()


@pytest.mark.parametrize("name", ["inf", "NAN", "Infinity?", "self"])
def test_a_column_may_have_a_name_that_means_something_in_python(name, tmp_path):
    analysis = analysis_of(simulated(30).rename(columns={"x1": name}), f"y ~ {quote_name(name)} + x2")
    assert_prints_each_fit("analysis.py", replace(analysis, effect=analysis.refit.slopes[0]), tmp_path)


@pytest.mark.parametrize(("value", "fault"), [(b"", "44 cases differ"), (b"63", "estimates differ")])
@each_script
def test_a_script_stops_when_it_does_not_get_our_numbers(script, value, fault, tmp_path):
    result = run(script, ANALYSES["duncan"](), tmp_path, lambda data: data.replace(b",62,", b",%s," % value, 1))
    assert result.returncode and fault in result.stderr and "income" not in result.stdout


def test_a_plain_analysis_gives_short_scripts():
    archive = zipfile.ZipFile(io.BytesIO(bundle(ANALYSES["duncan"]())))
    assert "lm(prestige ~ income + education, data = data, subset = -c(6, 16))" in archive.read("analysis.R").decode()
    assert all(archive.read(name).count(b"\n") < 40 for name in ("analysis.R", "analysis.py"))


def test_the_python_script_runs_quietly_by_itself(tmp_path):
    result = run("analysis.py", ANALYSES["cr3"](), tmp_path)
    assert (result.returncode, result.stderr) == (0, "") and "without the dropped cases" in result.stdout


def block_tests(script, analysis, folder):
    """The statistic, df and p that a script prints for each block after the first."""
    result = run(script, analysis, folder) if script.endswith("R") else run_in_this_process(script, analysis, folder)
    assert result.returncode == 0, result.stderr  # a script stops if a block's estimates are not the dashboard's
    assert result.stdout.count("Up to block") == len(analysis.block_refits) - 1
    return [line.split() for line in re.findall(r"(?m)^What block .*: (.*)$", result.stdout)]


@each_reference("write_up")
@each_script
def test_a_script_fits_each_block_to_the_same_rows_and_tests_what_it_adds(script, r, tmp_path):
    analysis = analysis_like(r)
    assert_close(block_tests(script, analysis, tmp_path), [np.delete(fit["change"], 2) for fit in r["fits"][1:]], 1e-5)


def edited(formula, errors):
    return in_blocks(corrected(mixed(formula, errors=errors), 5, "y", "12"), "g code:g z")


def weighted(family, kind):
    return in_blocks(events("count ~ x + g", family, weights="w", weight_kind=kind), "x")


def sites_in_regions():
    """The full model has no coefficients for the regions, since its sites repeat them."""
    return in_blocks(analysis_of(fault("nested_terms"), "y ~ site + region + x", errors="hc3"), "region")


IN_BLOCKS = {
    **{
        f"{formula}, {errors}": partial(edited, formula, errors)
        for formula in ("y ~ x + g * z", "y ~ x + g:factor(k) + g:code", "sqrt(y) ~ x + poly(z, 2) + g")
        for errors in ("classical", "hc3")
    },
    **{
        f"{family}, {name}": lambda name=f"{family}, {name}": in_blocks(ANALYSES[name](), "x")
        for family in ("gaussian", "poisson")
        for name in DEPENDENT_ROWS
    },
    **{
        f"{family}, {kind}": partial(weighted, family, kind)
        for family in ("gaussian", "poisson", "negative_binomial")
        for kind in ("frequency", "sampling")
    },
    "a time stamp first": lambda: in_blocks(extreme(1e9, 1, "gaussian", "hc3"), "x1"),
    "a time stamp last": lambda: in_blocks(extreme(1e9, 1, "gaussian", "cr1"), "x2"),
    **{
        f"firms first, {family}": lambda family=family: in_blocks(five_firms("y ~ x + firm", family, "cr3"), "firm")
        for family in ("gaussian", "poisson")
    },
    "mostly zeros": lambda: in_blocks(mostly_zeros(), "x1"),
    "sites in regions": sites_in_regions,
}


@pytest.mark.parametrize("name", IN_BLOCKS)
@each_script
def test_a_script_tests_a_block_as_the_dashboard_does(script, name, tmp_path):
    analysis = IN_BLOCKS[name]()
    test = change_test(*analysis.block_refits[::-1])
    assert_close(block_tests(script, analysis, tmp_path), [[test.statistic, test.df, test.p_value]], 1e-5)


@each_script
def test_a_block_with_more_coefficients_than_there_are_groups_is_not_tested(script, tmp_path):
    data = simulated(60, 5).assign(firm=np.arange(60) % 3)
    analysis = in_blocks(analysis_of(data, "y ~ x1 + x2 + x3 + x4 + x5", errors="cr1", group="firm"), "x1")
    assert block_tests(script, analysis, tmp_path) == []
    assert "block 2 adds cannot be tested" in (tmp_path / script).read_text()
