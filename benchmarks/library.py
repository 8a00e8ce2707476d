"""Fitting, reading and the fragility search, each against another way of doing the same work."""

import io
import shutil
import subprocess
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm

import diagnostics as dx
from diagnostics.checks.fragility import goal_for, heuristics
from diagnostics.checks.fragility.downdate import Downdate
from diagnostics.checks.fragility.exhaustive import Prover

from .measuring import COEFFICIENTS, median_seconds, show, simulated

_IN_R = """
set.seed(1); data <- as.data.frame(matrix(rnorm(9e6), ncol = 9)); data$y <- rowSums(data) + rt(1e6, 8)
cat(median(replicate(5, system.time(influence.measures(lm(y ~ ., data)))[["elapsed"]])))
"""


def diagnose(data: pd.DataFrame) -> object:
    fit = dx.fit(data, "y ~ .")
    return fit.cases, fit.dfbetas


def fitting() -> None:
    small, medium, large = simulated(5_000), simulated(100_000), simulated(1_000_000)
    ours = median_seconds(lambda: diagnose(large))
    if rscript := shutil.which("Rscript"):
        theirs = float(subprocess.run([rscript, "-e", _IN_R], capture_output=True, check=True).stdout)
        show("R's time over ours, 1,000,000 × 10", theirs / ours, "≥ 4", f"{theirs:.2f} s, {ours:.2f} s")
    else:
        print("R is not installed, so the comparison with it is skipped.")
    tenth = median_seconds(lambda: diagnose(medium), 15)
    show("1,000,000 rows over 100,000", ours / tenth, "≤ 15", f"{ours:.2f} s, {tenth:.3f} s")

    tracemalloc.start()
    diagnose(large)
    peak, matrix = tracemalloc.get_traced_memory()[1], len(large) * COEFFICIENTS * 8
    tracemalloc.stop()
    show("Peak memory over the model matrix", peak / matrix, "≤ 8", f"{peak / 1e6:.0f} MB")

    ours, exog = median_seconds(lambda: diagnose(small), 25), sm.add_constant(small.drop(columns="y"))
    theirs = median_seconds(lambda: sm.OLS(small.y, exog).fit().get_influence().summary_frame(), 3)
    show("statsmodels' time over ours, 5,000 × 10", theirs / ours, "≥ 300", f"{theirs:.1f} s, {ours * 1000:.1f} ms")


def survey(rows: int) -> pd.DataFrame:
    """Whole numbers, decimals, names and categories."""
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "id": np.arange(rows),
            "name": [f"P{row:07d}" for row in range(rows)],
            "age": rng.integers(18, 90, rows),
            "sex": rng.choice(["Female", "Male"], rows),
            "region": rng.choice(["North", "South", "Far East"], rows),
            "children": rng.integers(0, 5, rows),
            "income": rng.lognormal(10, 1, rows).round(2),
            **{f"score{k}": rng.normal(size=rows).round(4) for k in (1, 2, 3)},
        }
    )


def reading(kind: str, data: pd.DataFrame) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "clean.csv"
        data.to_csv(path, index=False)
        content = path.read_bytes()
        # pandas reads a path on every core, and an upload on one.
        for how, source in (("from a path", lambda: path), ("as an upload", lambda: io.BytesIO(content))):
            # In turns, so that a busy moment slows both alike.
            readers = (dx.read_table, pd.read_csv)
            turns = [[median_seconds(partial(read, source()), 1) for read in readers] for _ in range(21)]
            ours, theirs = np.median(turns, axis=0)
            work = f"read_table over read_csv, {len(content) / 1e6:.0f} MB of {kind} {how}"
            show(work, ours / theirs, "≤ 3", f"{ours:.2f} s, {theirs:.2f} s")


def searching() -> None:
    fit = dx.fit(simulated(100_000), "y ~ .")
    goal = goal_for(fit, "x1", "sign", 0.05)
    path = median_seconds(lambda: heuristics.beam(Downdate.start(fit, "x1"), goal, heuristics.steerings(goal)[0], 100))
    refit = median_seconds(lambda: fit.without([1]))
    show("100 removals at 100,000 × 10, over 2 s", path / 2, "≤ 1", f"{path:.2f} s, or {path / refit:.0f} refits")
    whole = median_seconds(lambda: dx.overturn(fit.without([1]), "x1", "sign"), 3)
    show("A whole search there that finds nothing, over 2 s", whole / 2, "≤ 1", f"{whole:.2f} s")

    small = dx.fit(simulated(85), "y ~ x1 + x2 + x3 + x4")
    proof = median_seconds(
        lambda: Prover(small, goal_for(small, "x1", "opposite", 0.05), iter(range(9))).reaching(4), 3
    )
    show("2,024,785 subsets at five coefficients, over 3 s", proof / 3, "≤ 1", f"{proof:.2f} s")


def grouping() -> None:
    data = simulated(100_000).assign(firm=np.arange(100_000) % 1000)
    formula = "y ~ . - firm"
    fit = median_seconds(lambda: dx.fit(data, formula).coefficients, 9)
    fresh = [dx.fit(data, formula) for _ in range(9)]  # a fit remembers its answers
    groups = median_seconds(lambda: dx.group_influence(fresh.pop(), "firm"), len(fresh))
    show("1,000 groups in 100,000 rows, over one fit", groups / fit, "≤ 10", f"{groups:.3f} s, {fit:.3f} s")


if __name__ == "__main__":
    fitting()
    reading("decimals", simulated(1_000_000).round(6).assign(region=survey(1_000_000).region))
    reading("a survey", survey(1_530_000))
    searching()
    grouping()
