"""Simulations of what judges yes/no outcomes and counts. benchmarks/family_rates.py runs longer ones."""

import numpy as np
import pandas as pd
import pytest

import diagnostics as dx
from benchmarks.family_rates import OUTCOMES, findings, fits, is_found
from diagnostics.checks.assumptions import tukey
from diagnostics.checks.dispersion import check_overdispersion

pytestmark = pytest.mark.slow
COUNTS, OVERDISPERSED = OUTCOMES["Counts"], OUTCOMES["Overdispersed counts (θ = 2)"]


@pytest.mark.parametrize("name", OUTCOMES)
def test_false_alarms(name):
    found = findings(100, 2, OUTCOMES[name], 100)
    assert found["cases"] <= 0.05 * 100 and found["shape"] <= 0.05 * 100
    assert found["spread"] > 0.7 * 100 if name.startswith(("Overdispersed", "With")) else found["spread"] <= 0.05 * 100


@pytest.mark.parametrize("family", ["binomial", "poisson", "negative_binomial"])
def test_a_planted_cluster_is_found(family):
    assert sum(is_found(seed, family, 3) for seed in range(10)) >= 8


def test_the_dispersion_test_keeps_its_level_and_has_power():
    clean, wide = (
        np.mean([check_overdispersion(fit).p_value < 0.05 for fit in fits(100, 2, each, 300)])
        for each in (COUNTS, OVERDISPERSED)
    )
    assert 0.02 < clean < 0.09 and wide > 0.95


@pytest.mark.parametrize("name", ["Yes/no", "Overdispersed counts (θ = 2)"])
def test_the_curvature_test_keeps_its_level(name):
    assert np.mean([tukey(fit).p_value < 0.05 for fit in fits(200, 2, OUTCOMES[name], 300)]) < 0.1


def test_hc3_intervals_cover_where_classical_ones_do_not():
    rng, covered = np.random.default_rng(0), {"classical": 0, "hc3": 0}
    for _ in range(300):
        x = rng.normal(size=150)
        fit = dx.fit(pd.DataFrame({"x": x, "y": OVERDISPERSED.draw(rng, x)}), "y ~ x", family="poisson")
        for errors in covered:
            row = fit.coefficients_with(errors).loc["x"]
            covered[errors] += (row.conf_low < 0.5 < row.conf_high) / 300
    assert covered["classical"] < 0.85 and 0.91 < covered["hc3"] < 0.98
