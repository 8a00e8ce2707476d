"""No page is blank or broken, whatever the model."""

import json
import re
from dataclasses import replace

import pandas as pd
import plotly.graph_objects as go
import pytest

from diagnostics.analysis.naming import Title
from diagnostics.display.sentences.methods import diagnostics_paragraph, results_paragraph
from diagnostics.examples import catalogue
from diagnostics.export.report import report, word_report
from diagnostics.export.report.outline import main_table
from diagnostics.model.blocks import blocks_from, key_of
from pages.parts.session.routing import PAGES
from tests.pages.driver import click, open_page, plain, text_of
from tests.support import (
    HOSTILE,
    analysis_of,
    awkward,
    events,
    everything_new,
    example,
    fault,
    hostile_analysis,
    simulated,
)

pytestmark = pytest.mark.slow

TABS = {
    "Model": ["fit", "columns"],
    "Verdict": [""],
    "Index_plots": ["measures", "more", "coefficients", "test", "table"],
    "Influence": ["leverage", "fitted", "groups"],
    "Refit": ["drop", "correct", "choices", "model", "robust", "add"],
    "Partial_plots": ["added", "residual", "pair"],
    "Assumptions": ["linearity", "variance", "normality", "independence", "collinearity"],
    "Fragility": ["fewest", "single"],
    "Report": [""],
}


def degenerate(formula, dropped=(10,), rows=12, **roles):
    return analysis_of(awkward("degenerate").head(rows), formula, label="town", **roles).with_dropped(dropped)


ANALYSES = {
    "odd text": hostile_analysis,
    "readable names": lambda: (
        everything_new()
        .with_titles(
            [
                Title("invest", HOSTILE["x"], "<b>$"),
                Title("value", HOSTILE["y"]),
                Title("firm", "a:b[c]"),
                Title("year", "value"),
            ]
        )
        .with_predicted({"value": "700", "capital": "80", "year": "1950"})
    ),
    "missing values": lambda: catalogue()["davis"].start().with_dropped([12, 47]),
    "aliased": lambda: degenerate("sales ~ spend + spend_twice", weights="weight"),
    "leverage one": lambda: degenerate("sales ~ spend + region", []),
    "emptied reference": lambda: degenerate("sales ~ spend + region", [12]),
    "perfect": lambda: degenerate("exact ~ spend"),
    "intercept only": lambda: degenerate("sales ~ 1"),
    "no intercept": lambda: degenerate("sales ~ spend + spend^2 - 1"),
    "one degree of freedom": lambda: degenerate("sales ~ spend", [4], rows=4),
    "lost slope": lambda: analysis_of(example("anscombe"), "y4 ~ x4").with_dropped([8]),
    "huge code": lambda: analysis_of(awkward("code_for_missing"), "sales ~ spend").with_dropped([2]),
    "groups and arithmetic": everything_new,
    "logistic": lambda: catalogue()["vaso"].start().with_dropped([4, 18]),
    "yes in words": lambda: events("outcome ~ g", "binomial", group="site", errors="cr1"),
    "trials": lambda: events("cbind(hits, misses) ~ 1", "binomial"),
    "rates": lambda: events("count ~ x * g + offset(log(time))", "poisson", weights="w").with_dropped([2]),
    "wide counts": lambda: events("count ~ x + offset(log(time))", "negative_binomial", group="site").with_dropped([2]),
    "sampled": lambda: events("hits ~ x + g", "gaussian", weights="time", weight_kind="sampling"),
    "identical cases": lambda: events("outcome ~ x", "binomial", weights="w", weight_kind="frequency"),
    "nearly separated": lambda: analysis_of(
        pd.DataFrame({"dose": range(12), "y": [0, 0, 1, 0, 0, 0, 0, 1, 1, 1, 1, 1]}), "y ~ dose", family="binomial"
    ),
    "perfect counts": lambda: analysis_of(
        pd.DataFrame({"x": range(6), "y": [1, 2, 4, 8, 16, 32]}), "y ~ x", family="poisson"
    ),
    "undefined errors": lambda: analysis_of(example("grunfeld").head(60), "invest ~ firm", errors="cr1", group="firm"),
    "one group": lambda: analysis_of(example("grunfeld").head(20), "invest ~ value", group="firm"),
    "unusable": lambda: analysis_of(fault("curve"), "`yield` ~ log(water)").with_dropped(
        fault("curve").query("water == 0").index + 1
    ),
    "dense": lambda: analysis_of(simulated(6000, 9), "y ~ .").with_dropped([5, 2400]),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_every_view_of_an_awkward_model(name):
    analysis = ANALYSES[name]()
    analysis = replace(analysis, pinned=replace(analysis.model, terms=(), intercept=True), robust=("mm",)).checked()
    other_tabs = (
        {}
        if analysis.fit.family.has_normal_errors
        else {"Assumptions": ["linearity", "calibration", analysis.fit.family.assumptions[-1]]}
    )
    for page, tabs in (TABS | other_tabs).items():
        for tab in tabs:
            for view in (
                ("all", "after")
                if analysis.dropped and page not in ("Model", "Verdict", "Refit", "Report")
                else ("all",)
            ):
                app = open_page(page, analysis, tab=tab, view=view, show=tab)
                text = text_of(app)
                assert not re.search(r"\b(nan|NaN|inf|cooks_d)\b|[(=] ?None", text), (page, tab, view, text)
                assert app.warning or any('class="finding' in each.proto.body for each in app.get("html"))
                for chart in app.get("plotly_chart"):
                    go.Figure(json.loads(chart.proto.spec))  # validates it
    assert ">Diagnostics<" in report(analysis)
    assert word_report(analysis).startswith(b"PK")


@pytest.mark.parametrize("page", PAGES)
def test_a_page_without_data_or_model_offers_the_next_step(page):
    app = open_page(page)
    if page in TABS:
        assert "needs data" in text_of(app)
        assert "Duncan" in text_of(click(app, "Try Duncan's occupations"))
    without_model = text_of(open_page(page, catalogue()["duncan"].start().with_model(None)))
    assert ("needs a model" in without_model) == (page in TABS and page != "Model")


@pytest.mark.parametrize("page", PAGES)
def test_every_page_takes_a_link(page):
    assert "minister and conductor" in text_of(open_page(page, link={"example": "duncan", "drop": "6,16"}))


@pytest.mark.parametrize("name", ANALYSES)
def test_an_awkward_model_can_be_written_up_with_each_term_in_its_own_block(name):
    analysis = ANALYSES[name]()
    analysis = replace(analysis, blocks=blocks_from([key_of(term)] for term in analysis.model.terms[:3])).shown
    text = plain(
        f"{main_table(analysis).sheet.__html__()} {results_paragraph(analysis)} {diagnostics_paragraph(analysis)}"
    )
    assert not re.search(r"\b(nan|NaN|inf)\b|[(=] ?None|was –|= –|\(–", text), text
    assert {fit.n for fit in analysis.block_refits} == {analysis.refit.n}
