"""Linearity, constant variance, normality, independence and collinearity."""

import streamlit as st

from diagnostics.analysis.view import View
from diagnostics.checks import assumptions
from diagnostics.display import tables
from diagnostics.display.plots import residuals as plots
from diagnostics.display.sentences import checks
from diagnostics.display.sentences.cases import NO_RESIDUALS
from diagnostics.fitting.measures import MEASURES
from diagnostics.model import menu_edits
from pages.parts import shell, show, state, widgets
from pages.parts.charts import chart
from pages.parts.remedy_controls import try_model

_TABS = {
    "linearity": "Linearity",
    "variance": "Constant variance",
    "normality": "Normality",
    "independence": "Independence",
    "collinearity": "Collinearity",
}


def draw() -> None:
    view = state.view()
    fit, alpha = view.fit, view.cutoffs.alpha
    is_ordered = bool(st.session_state.get("is_ordered"))
    judgements = checks.assumption_judgements(fit, alpha, is_ordered)
    show.finding(NO_RESIDUALS if fit.is_perfect else checks.assumptions_finding(fit, alpha, is_ordered).text)
    tab, place = widgets.tabs(_TABS)
    with place:
        with st.container():
            if judgement := judgements.get(_TABS[tab].lower()):
                show.judgement(judgement)
        {
            "linearity": linearity,
            "variance": variance,
            "normality": normality,
            "independence": independence,
            "collinearity": collinearity,
        }[tab](view)


def linearity(view: View) -> None:
    fit, model = view.fit, view.fit.design.model
    curved = checks.curved_predictors(fit, view.cutoffs.alpha)
    with widgets.row():
        for variable in curved[:1]:
            label, squared = (
                show.literal(f"Try the square of {variable.name}"),
                menu_edits.with_degree(model, variable, max(2, menu_edits.degree_of(model, variable))),
            )
            st.button(label, type="primary", on_click=try_model, args=[squared])
        kinds = {name: "Raw" if name == "residual" else MEASURES[name].name.split()[0] for name in plots.RESIDUALS}
        measure = widgets.switch("Kind of residual", kinds, "residual_kind")
        bonferroni = widgets.switch("Lines", {False: "Lines at ±2", True: "Bonferroni"}, "residual_lines")
        st.markdown("", help=show.measure_help(measure, view), width="content")
        shown = widgets.some_of([None, *sorted(model.variables, key=lambda each: each not in curved)], "against")
    for index, (against, place) in enumerate(zip(shown, widgets.abreast(len(shown)), strict=True)):
        with place:
            chart(plots.residual_plot(view, against, measure, bonferroni), f"residuals_{index}")
    left, right = widgets.abreast(2)
    with left:
        show.sheet(tables.checks([assumptions.tukey(fit), *assumptions.squared_terms(fit).values()]))
    with right:
        show.aside(
            "If the model has the right shape, the smoother stays flat along zero. Each test asks whether a square "
            "would help: of the fitted values in Tukey's test, and of one predictor in the others."
        )


def variance(view: View) -> None:
    left, right = widgets.abreast(2)
    with left:
        chart(plots.scale_location_plot(view), "scale_location")
        show.aside("With constant variance the smoother is level. A rise means that larger predictions miss by more.")
    with right:
        show.sheet(tables.robust_errors(view.fit, view.cutoffs.alpha))
        show.aside("HC3 errors hold whether or not the variance is constant. If they differ much, report them.")
        if view.fit.deletion.has_leverage_one.any():
            show.aside("They are undefined for a coefficient that one case decides alone.")
        show.sheet(tables.checks([assumptions.breusch_pagan(view.fit)]))


def normality(view: View) -> None:
    left, right = widgets.abreast(2)
    with left:
        chart(plots.quantile_plot(view), "quantiles")
        show.aside("Normal errors keep about 19 in 20 points inside the envelope. Ends that curl away are heavy tails.")
    with right:
        chart(plots.density_plot(view), "density")
        show.aside("Normal errors keep the curve mostly inside the band. A second hump hints at a missing category.")


def independence(view: View) -> None:
    if not st.toggle(
        "The rows are in time order, or in another order that means something",
        key="is_ordered",
        persist_state="session",
    ):
        show.aside(
            "Independence can be tested only along such an order. In a list sorted by name or size it means nothing."
        )
        return
    left, right = widgets.abreast(2)
    with left:
        chart(plots.order_plot(view), "order")
    with right:
        show.sheet(tables.checks([assumptions.durbin_watson(view.fit)]))
        show.aside(
            "The statistic is near 2 for independent errors, and lower when they come in runs on one side of zero."
        )


def collinearity(view: View) -> None:
    if not view.fit.design.model.terms:
        return
    left, right = widgets.abreast(2)
    with left:
        show.sheet(tables.inflation(view.fit))
        show.aside(checks.VIF_READING)
        if checks.has_products(view.fit):
            show.aside(checks.PRODUCTS_OVERLAP)
    if len(view.fit.slopes) > 1:
        with right:
            chart(plots.correlation_plot(view.fit), "correlations", selectable=False)
            show.aside("Each square is the correlation of two predictors: 0 for none, and ±1 for a perfect one.")


shell.run("Assumptions", draw, tools="diagnostics")
