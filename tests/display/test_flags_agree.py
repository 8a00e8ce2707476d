"""A sentence, its plot and its table flag the same cases, and say what chance would give."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

import diagnostics as dx
from diagnostics.analysis.view import NOTABLE_MEASURES, view_of
from diagnostics.checks.chance_flags import chance_flags
from diagnostics.checks.cutoffs import FLAGGED_MEASURES, RULE_SETS, Cutoffs
from diagnostics.display import tables
from diagnostics.display.plots import influence
from diagnostics.display.sentences import cases
from diagnostics.examples import catalogue
from tests.support import simulated


def marked(plot):
    return sorted(next(trace.customdata for trace in plot.figure.data if trace.name == "Flagged"))


def assert_names(sentence, view, flagged):
    named = [
        case
        for case in view.fit.design.cases
        if re.search(rf"[:,d] {re.escape(view.fit.names.one(case))}([,.]| and)", sentence)
    ]
    more = re.search(r"(\d+) more", sentence)
    assert set(named) <= set(flagged) and len(named) + int(more[1] if more else 0) == len(flagged), sentence


@pytest.mark.parametrize("rules", RULE_SETS)
@pytest.mark.parametrize("key", ["duncan", "davis", "stars", "serdahl_2"])
def test_sentence_plot_and_table(key, rules):
    view = view_of(replace(catalogue()[key].start(), cutoffs=Cutoffs(rules)))
    flags = dx.flags(view.fit, rules)
    notable = flags.index[flags[list(NOTABLE_MEASURES)].any(axis=1)].tolist()
    assert marked(influence.bubble_plot(view)) == notable
    *listed, last = (row[0] for row in tables.flagged_cases(view, 99).rows)
    assert (sorted(listed), last) == (sorted(view.fit.names.each(notable)), "Cutoff")
    for sentence in (cases.overview(view, False), cases.influence_finding(view, True)):
        assert re.search(
            rf"\b{len(notable)} of {view.fit.n} cases (is|are) flagged" if notable else "No case", sentence
        )
    counts = {
        measure: int(row[3]) for measure, row in zip(FLAGGED_MEASURES, tables.cutoffs(view).rows[:-1], strict=True)
    }
    for measure in (*influence.MAIN_MEASURES, "dffits", "covratio"):
        flagged = flags.index[flags[measure]].tolist()
        assert marked(influence.index_plot(view, measure)) == flagged and counts[measure] == len(flagged)
        assert_names(cases.measure_finding(view, measure), view, flagged)
    for name in view.coefficients:
        assert_names(cases.coefficient_finding(view, name), view, marked(influence.coefficient_plot(view, name, True)))


@pytest.mark.parametrize(("rows", "predictors"), [(45, 2), (300, 8)])
def test_the_expected_flags_are_those_of_simulated_clean_data(rows, predictors):
    fits = [dx.fit(simulated(rows, predictors, seed), "y ~ .") for seed in range(60)]
    observed = np.mean([dx.flags(fit).sum() for fit in fits], axis=0)
    expected = [chance_flags(fits[0], Cutoffs(), measure) for measure in FLAGGED_MEASURES]
    assert expected == pytest.approx(observed, rel=0.15, abs=0.4)
    distances = np.array([fit.measure("mahalanobis") for fit in fits])
    beyond = (distances > chi2.isf(0.001, predictors)).sum(axis=1).mean()
    assert chance_flags(fits[0], Cutoffs(), "mahalanobis") == pytest.approx(beyond, abs=0.15)
