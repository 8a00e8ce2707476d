"""The model, chosen by menus or by formula, and its fit to all cases."""

from dataclasses import replace
from functools import partial

import streamlit as st

from diagnostics.analysis.history import with_seen
from diagnostics.analysis.state import Analysis
from diagnostics.analysis.view import view_of
from diagnostics.checks.effects import contrast_for
from diagnostics.checks.effects.ranking import has_ranking, ranked_effects
from diagnostics.checks.effects.terms import joint_terms, term_tests_are_quick
from diagnostics.common.memo import remember
from diagnostics.common.wording import count, number
from diagnostics.display import column_profiles, tables
from diagnostics.display.pairs import dropping_pair
from diagnostics.display.plots.effect import effect_plot
from diagnostics.display.plots.fits import panel_plots
from diagnostics.display.plots.ranking import ranking_plot
from diagnostics.display.plots.style import Plot
from diagnostics.display.regression_table import block_table
from diagnostics.display.sentences.cases import equation, model_finding
from diagnostics.display.sentences.checks import dispersion
from diagnostics.display.sentences.effects import effect_meaning, in_own_units
from diagnostics.display.sentences.preparation import computing_notes
from diagnostics.display.sentences.whole_model import blocks_finding, ranking_finding, shared_credit
from diagnostics.examples import Panel, panels_of
from diagnostics.export.links import analysis_at
from pages.parts.controls import advice
from pages.parts.controls.model_menus import menus
from pages.parts.controls.other_columns import other_columns
from pages.parts.controls.tidying import spelling_warnings
from pages.parts.elements import widgets, write
from pages.parts.elements.charts import chart, picker
from pages.parts.frame import page
from pages.parts.frame.navigation import link, onward, skip_to_verdict
from pages.parts.session import state

_MOST_WARNINGS = 3
_SHOWN = {"ranking": "What matters most", "fit": "The fit", "columns": "What other columns would add"}


def draw() -> None:
    state.note(with_seen)
    analysis = state.analysis()
    panels = panels_of(analysis.dataset.example)
    shows_sets = bool(panels) and widgets.chosen("tab", ["fit", "sets"]) == "sets"
    with widgets.row(wrap=False):
        sets = f"These {len(panels)} sets share their axes. Compare each picture with the summary under it."
        write.finding(sets if shows_sets else summary(analysis), roomy=True)
        if analysis.model and analysis.model.terms and not state.is_at_tour_step():
            with st.container(width="content", gap=None, horizontal_alignment="center", key="ways_on"):
                onward("Index_plots", "See the index plots")
                skip_to_verdict()
    tab, place = (
        widgets.tabs({"fit": "This model", "sets": "The sets side by side"}) if panels else ("fit", st.container())
    )
    with place:
        if tab == "sets":
            gallery(analysis, panels)
            return
        left, right = st.container(key="model").columns([3, 5], gap="medium")
        with left:
            menus()
        with right:
            reading_warnings()
            write.notes(computing_notes(analysis))
            if analysis.model and not analysis.model.terms:
                chart(column_profiles.response_plot(analysis.fit), "response", selectable=False)
                other_columns(analysis)
                write.notes(analysis.fit.notes)
            elif analysis.model:
                look = {"format_func": _SHOWN.get, "required": True, "label_visibility": "collapsed"}
                options, first = views(analysis)
                shown = widgets.choice(st.segmented_control, "Show", "show", options, default=first, **look)
                {"ranking": ranking, "fit": effect, "columns": other_columns}[shown](analysis)
        if analysis.model and analysis.model.terms and shown != "columns":
            if has_blocks := len(analysis.steps) > 1:
                with right:
                    write.found(blocks_finding(analysis.block_fits))
            # Blocks side by side need the page's whole width.
            with st.container() if has_blocks else right:
                results(analysis, shown)


def views(analysis: Analysis) -> tuple[list[str], str]:
    """Return what the page can show of a model, and what it leads with: the ranking, unless an effect is chosen."""
    if not has_ranking(analysis.fit):
        return ["fit", "columns"], "fit"
    return list(_SHOWN), "fit" if analysis.effect_in(analysis.fit) else "ranking"


def followed(analysis: Analysis) -> str:
    """Return the effect that the user chose, or that the verdict was about, or else the strongest."""
    fit = analysis.fit
    known = (name for name in (analysis.effect, state.followed_effect()) if name in fit.estimated)
    return next(known, None) or ranked_effects(fit)[0].coefficient


def summary(analysis: Analysis) -> str:
    if analysis.model is None:
        return "Choose the response, and then its predictors."
    if not analysis.model.terms:
        return column_profiles.response_finding(analysis.fit)
    options, first = views(analysis)
    if (shown := widgets.chosen("show", options, first)) == "ranking" or (shown, first) == ("columns", "ranking"):
        return ranking_finding(analysis.fit)
    return effect_meaning(analysis.fit, followed(analysis))


def reading_warnings() -> None:
    with st.container():
        if warnings := state.warnings():
            for warning in state.analysis().dataset.warnings[:_MOST_WARNINGS]:
                st.warning(write.literal(f"From reading the file: {warning}"), icon=":material/warning:")
            spelling_warnings(state.analysis(), _MOST_WARNINGS)
            link("Upload", f"See {count(len(warnings), 'warning')} on the Upload page")


def ranking(analysis: Analysis) -> None:
    def choose(name: str) -> None:
        state.change(lambda old: old.with_effect(name))
        state.choose(show=None)

    plot = ranking_plot(analysis.fit)
    picker(plot, "ranking", choose)
    credit = "" if state.hides_findings() else shared_credit(analysis.fit, analysis.cutoffs.alpha)
    write.aside(f"{plot.key} {credit}".strip())


def effect(analysis: Analysis) -> None:
    fit, name = analysis.fit, followed(analysis)
    if contrast := contrast_for(fit, name):
        chart(effect_plot(view_of(analysis), contrast.column, dropping_pair(analysis).titled_fits), "fit")


def results(analysis: Analysis, shown: str) -> None:
    fit, alpha = analysis.fit, analysis.cutoffs.alpha
    write.sheet(block_table(analysis.block_fits, analysis.is_standardized))
    if shown == "fit":
        write.aside(f"{model_finding(fit)} {in_own_units(fit, followed(analysis))}")
    if "dispersion" in fit.family.assumptions and (spread := dispersion(fit, alpha)).grade == "problem":
        write.judgement(spread)
        advice.model_remedy()
    if joint_terms(fit) and term_tests_are_quick(fit):
        whole_terms(analysis)
    elif joint_terms(fit):
        widgets.fold("Each term as a whole", "terms", partial(whole_terms, analysis))
    write.notes(fit.notes)
    widgets.fold("The equation and other figures", "figures", partial(figures, analysis))
    if analysis.is_altered:
        write.aside("The sentence and the tables are of the fit to all cases, with any corrections. Refit compares.")


def whole_terms(analysis: Analysis) -> None:
    write.heading("Each term as a whole", "Whether a predictor matters at all, such as a category with all its levels.")
    write.sheet(tables.terms([("", analysis.fit)], analysis.cutoffs.alpha))


def figures(analysis: Analysis) -> None:
    write.plain(equation(analysis.fit))
    write.sheet(tables.summary(analysis.fit))
    if analysis.fit.family.ratio:
        edit = widgets.editing(lambda old, is_on: replace(old, is_standardized=is_on))
        label = "Add standardized coefficients (β) to the table"
        widgets.bound(st.toggle, label, key="standardized", value=analysis.is_standardized, on_change=edit)


@remember()
def drawn_panels(analysis: Analysis) -> list[tuple[Analysis, Plot]]:
    sets = [analysis_at(panel.link, analysis.real.dataset) for panel in panels_of(analysis.dataset.example)]
    return list(zip(sets, panel_plots([view_of(each) for each in sets]), strict=True))


def gallery(analysis: Analysis, panels: tuple[Panel, ...]) -> None:
    for panel, (each, plot), place in zip(panels, drawn_panels(analysis), st.columns(len(panels)), strict=True):
        with place:
            write.heading(panel.title)
            chart(plot, panel.title, selectable=False)
            write.plain(equation(each.fit))
            write.aside(f"R² = {number(each.fit.summary.r_squared, 2)}, s = {number(each.fit.sigma)}, n = {each.fit.n}")
            st.button("Use this set", key=f"use_{panel.title}", on_click=state.follow, args=[panel.link])


page.run("Model", draw, needs="data", tools="alpha")
