"""A new family is one record, also where its link is not the canonical one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special

import diagnostics as dx
from diagnostics.fitting.distributions import BINOMIAL, POISSON
from diagnostics.fitting.families import FAMILIES, generalized
from diagnostics.fitting.links import LOG, Link
from tests.support import ROOT, assert_close, each_reference

THETA = 1.5
PROBIT = Link(
    special.ndtri,
    special.ndtr,
    lambda eta: np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi),
    special.log_ndtr,
    lambda eta: special.log_ndtr(-eta),
)


def deviance(y, eta, link):
    mean = link.inv_link(eta)
    return 2 * np.maximum(special.xlogy(y, y / mean) - (y + THETA) * np.log((y + THETA) / (mean + THETA)), 0)


NEGATIVE_BINOMIAL = replace(
    POISSON, variance=lambda mean: mean + mean**2 / THETA, canonical_link=None, deviance=deviance
)
WORDS = {"title": "", "model_name": "model", "scale": "log rate", "ratio": "Rate ratio"}
# The probit takes the place of the logit, since only "binomial" accepts successes and failures.
RECORDS = {
    "probit": ("binomial", generalized(BINOMIAL, PROBIT, "shares", **WORDS)),
    "negative_binomial": ("negative_binomial", generalized(NEGATIVE_BINOMIAL, LOG, "counts", **WORDS)),
}


@each_reference("other_links")
def test_it_agrees_with_r_s_glm(r, monkeypatch):
    name, record = RECORDS[r["family"]]
    monkeypatch.setitem(FAMILIES, name, record)
    data = pd.read_csv(ROOT / r["file"])
    fit = dx.fit(data, r["formula"], weights=r["weights"], family=name)
    assert_close(fit.coefficients[["estimate", "std_error"]], r["coefficients"], rtol=1e-6)
    assert_close(fit.cases[["leverage", "cooks_d"]].T, [r["leverage"], r["cooks_d"]], rtol=1e-5)
    assert fit.summary.deviance == pytest.approx(r["deviance"])
    refit = dx.fit(data[data.site != 1], r["formula"], weights=r["weights"], family=name)
    assert_close(dx.group_influence(fit, "site").estimates.loc["1"], refit.coefficients.estimate, rtol=1e-5)
    assert dx.verdict(fit).text
