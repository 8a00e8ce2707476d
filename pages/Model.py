"""The model, chosen by menus or by formula, and its fit to all cases."""

import streamlit as st

from diagnostics.analysis.state import Analysis
from diagnostics.analysis.view import view_of
from diagnostics.common.memo import remember
from diagnostics.common.wording import count, number
from diagnostics.display import tables
from diagnostics.display.plots.fits import model_plot, panel_plots
from diagnostics.display.plots.style import Plot
from diagnostics.display.sentences.cases import equation, model_finding
from diagnostics.display.sentences.changes import errors_used
from diagnostics.display.sentences.checks import dispersion
from diagnostics.display.sentences.effects import effect_meaning
from diagnostics.display.sentences.preparation import computing_notes
from diagnostics.examples import Panel, panels_of
from diagnostics.export.links import analysis_at
from pages.parts.controls import advice
from pages.parts.controls.model_menus import menus
from pages.parts.controls.tidying import spelling_warnings
from pages.parts.elements import widgets, write
from pages.parts.elements.charts import chart
from pages.parts.frame import page
from pages.parts.frame.navigation import link, onward
from pages.parts.session import state

_MOST_WARNINGS = 3
_MOST_IN_EQUATION = 6  # coefficients; more would wrap


def draw() -> None:
    analysis = state.analysis()
    panels = panels_of(analysis.dataset.example)
    if panels and widgets.chosen("tab", ["fit", "sets"]) == "sets":
        write.finding(f"These {len(panels)} sets share their axes. Compare each picture with the summary under it.")
    else:
        with widgets.row(wrap=False):
            write.finding(summary(analysis), roomy=True)
            if analysis.model and analysis.model.terms and not state.is_at_tour_step():
                onward("Verdict", "See the verdict")
    tab, place = (
        widgets.tabs({"fit": "This model", "sets": "The sets side by side"}) if panels else ("fit", st.container())
    )
    with place:
        if tab == "sets":
            gallery(analysis, panels)
            return
        left, right = st.columns([3, 5], gap="medium")
        with left:
            menus()
        with right:
            reading_warnings()
            write.notes(computing_notes(analysis))
            if analysis.model:
                results(analysis)


def summary(analysis: Analysis) -> str:
    if analysis.model is None:
        return "Choose the response, and then its predictors."
    if not analysis.model.terms:
        return model_finding(analysis.fit)
    return effect_meaning(analysis.fit, view_of(analysis, effect=state.followed_effect()).coefficients[0])


def reading_warnings() -> None:
    with st.container():
        if warnings := state.warnings():
            for warning in state.analysis().dataset.warnings[:_MOST_WARNINGS]:
                st.warning(write.literal(f"From reading the file: {warning}"), icon=":material/warning:")
            spelling_warnings(state.analysis(), _MOST_WARNINGS)
            link("Upload", f"See {count(len(warnings), 'warning')} on the Upload page")


def results(analysis: Analysis) -> None:
    fit = analysis.fit
    if fit.design.model.terms:
        write.plain(model_finding(fit))
        chart(model_plot(view_of(analysis, effect=state.followed_effect())), "fit")
    if fit.p <= _MOST_IN_EQUATION:
        write.heading(equation(fit))
    write.sheet(tables.coefficients(fit))
    write.aside(errors_used(fit.design.model))
    if (
        "dispersion" in fit.family.assumptions
        and (spread := dispersion(fit, analysis.cutoffs.alpha)).grade == "problem"
    ):
        write.judgement(spread)
        advice.model_remedy()
    write.sheet(tables.summary(fit))
    write.notes(fit.notes)
    if analysis.is_altered:
        write.aside("This is the fit to all cases, with any corrections. The Refit page compares the two fits.")


@remember()
def drawn_panels(analysis: Analysis) -> list[tuple[Analysis, Plot]]:
    sets = [analysis_at(panel.link, analysis.dataset) for panel in panels_of(analysis.dataset.example)]
    return list(zip(sets, panel_plots([view_of(each) for each in sets]), strict=True))


def gallery(analysis: Analysis, panels: tuple[Panel, ...]) -> None:
    for panel, (each, plot), place in zip(panels, drawn_panels(analysis), st.columns(len(panels)), strict=True):
        with place:
            write.heading(panel.title)
            chart(plot, panel.title, selectable=False)
            write.plain(equation(each.fit))
            write.aside(f"R² = {number(each.fit.summary.r_squared, 2)}, s = {number(each.fit.sigma)}, n = {each.fit.n}")
            st.button("Use this set", key=f"use_{panel.title}", on_click=state.follow, args=[panel.link])


page.run("Model", draw, needs="data", tools="effect")
