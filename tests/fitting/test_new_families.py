"""A new family is one record, also where its link is not the canonical one."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import diagnostics as dx
from diagnostics.fitting.distributions import BINOMIAL, Likelihood
from diagnostics.fitting.families import FAMILIES, generalized
from diagnostics.fitting.links import Link
from tests.support import ROOT, assert_close, each_reference

PROBIT = Link(
    special.ndtri,
    special.ndtr,
    lambda eta: np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi),
    special.log_ndtr,
    lambda eta: special.log_ndtr(-eta),
)


WORDS = {"title": "", "model_name": "model", "scale": "probits", "ratio": "Ratio"}


@each_reference("other_links")
def test_it_agrees_with_r_s_glm(r, monkeypatch):
    # It takes the place of the logit, since only "binomial" accepts successes and failures.
    monkeypatch.setitem(FAMILIES, name := "binomial", generalized(Likelihood(BINOMIAL, PROBIT), "shares", **WORDS))
    data = pd.read_csv(ROOT / r["file"])
    fit = dx.fit(data, r["formula"], weights=r["weights"], family=name)
    assert_close(fit.coefficients[["estimate", "std_error"]], r["coefficients"], rtol=1e-6)
    assert_close(fit.cases[["leverage", "cooks_d"]].T, [r["leverage"], r["cooks_d"]], rtol=1e-5)
    assert fit.summary.deviance == pytest.approx(r["deviance"])
    refit = dx.fit(data[data.site != 1], r["formula"], weights=r["weights"], family=name)
    assert_close(dx.group_influence(fit, "site").estimates.loc["1"], refit.coefficients.estimate, rtol=1e-5)
    assert dx.verdict(fit).text
