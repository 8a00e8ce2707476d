"""The remedies, each set beside the original fit in the same way."""

from typing import Any

import streamlit as st

from diagnostics.analysis.pairs import Pair, correcting_pair, dropping_pair, edits_made, models_pair, robust_pair
from diagnostics.analysis.state import Analysis
from diagnostics.analysis.view import view_of
from diagnostics.checks.robust.methods import RobustFit
from diagnostics.common.errors import DiagnosticsError
from diagnostics.display import tables
from diagnostics.display.plots.fits import can_draw_lines, interval_plot, line_plot, weights_plot
from diagnostics.display.sentences import changes
from pages.parts import remedy_controls, shell, show, state, waiting_line, widgets
from pages.parts.case_table import case_table
from pages.parts.charts import chart

_HEAD_START_SECONDS = 0.1
# More would push the table out of sight.
_ROWS_BESIDE_CONTROLS = 4
_TABS = {
    "drop": "Drop cases",
    "correct": "Correct a value",
    "model": "Change the model",
    "robust": "Fit robustly",
    "add": "Add a case",
}
_CONTROLS = {
    "drop": remedy_controls.notable_checkboxes,
    "correct": remedy_controls.correction_form,
    "model": remedy_controls.model_controls,
    "robust": remedy_controls.robust_controls,
    "add": remedy_controls.added_case_form,
}
_INVITATIONS = {
    "drop": "Nothing is dropped yet. Tick a case to see what the coefficients would be without it.",
    "correct": "If a value was recorded wrongly, correct it instead of dropping the case.",
    "model": "If cases are unusual because the model has the wrong shape, change the model and compare.",
    "robust": "If there is no reason to drop or correct the unusual cases, see what a robust fit makes of them.",
    "add": "What would one more case do? Make one up. It is marked as added wherever it appears.",
}
_NO_ROBUST = "Robust fits are for least squares only. For this kind of model, compare the fits with and without a case."


def draw() -> None:
    analysis, tab = state.analysis(), widgets.chosen("tab", list(_TABS))
    with st.container():
        try:
            pair = pair_for(analysis, tab)
            invitation = _NO_ROBUST if tab == "robust" and not analysis.fit.family.has_robust_fit else _INVITATIONS[tab]
            if tab == "drop" and (left_out := changes.in_neither_fit(analysis)):
                invitation = f"{left_out} Tick a case to see what the coefficients would be without it too."
            effect = analysis.effect or state.followed_effect()
            finding = invitation if pair is None or pair.is_trivial else changes.change_finding(pair, effect)
            show.finding(finding, roomy=True)
        except DiagnosticsError as error:
            pair = None
            st.warning(show.literal(str(error)))
    with widgets.tabs(_TABS)[1]:
        left, right = st.columns([2, 3], gap="medium")
        if pair:
            comparison(analysis, pair, tab)
        with left:
            _CONTROLS[tab](analysis)
            if pair and tab == "robust":
                show.notes(changes.new_notes(pair))
        if pair:
            give_numbers_a_head_start(analysis)
            pictures(analysis, pair, right)
        if tab == "drop":
            widgets.fold("Find any other case", "others", lambda: other_cases(analysis), ":material/search:")


def other_cases(analysis: Analysis) -> None:
    case_table(view_of(analysis), ["cooks_d", "studentized", "leverage"], "others")


def pair_for(analysis: Analysis, tab: str) -> Pair | None:
    if tab == "model":
        return models_pair(analysis) if analysis.pinned else None
    if tab == "robust" and not analysis.fit.family.has_robust_fit:
        return None
    if tab == "robust":
        return robust_pair(analysis, analysis.robust[-1]) if analysis.robust else None
    return correcting_pair(analysis) if tab in ("correct", "add") else dropping_pair(analysis)


def comparison(analysis: Analysis, pair: Pair, tab: str) -> None:
    show.sheet(tables.comparison(pair))
    left, right = st.columns([2, 3], gap="medium")
    with left:
        show.sheet(tables.paired_summary(pair))
    with right:
        show.aside(
            " ".join([*scope(analysis, tab), changes.errors_used(pair.before.design.model), *changes.cautions(pair)])
        )
    if tab != "robust":
        show.notes(changes.new_notes(pair))


def scope(analysis: Analysis, tab: str) -> list[str]:
    """What the other tabs' changes mean for this one."""
    if tab in ("correct", "add"):
        return (
            ["Both fits have every case. Drop cases shows what dropping then does."] if analysis.refit.dropped else []
        )
    sentences = [changes.OPTIMISTIC] if analysis.refit.dropped else []
    if tab == "drop" and analysis.refit.dropped:
        sentences.append(changes.in_neither_fit(analysis))
    if tab == "drop" and analysis.is_edited:
        sentences.append(f"Both fits have {edits_made(analysis)}. The other tabs show what that did.")
    elif tab != "drop" and analysis.is_altered:
        sentences.append(changes.shared_by_both(analysis))
    return sentences


def give_numbers_a_head_start(analysis: Analysis) -> None:
    """The browser paints together whatever arrives together, and a plot takes it longer than all the rest."""
    if st.session_state.get("last_compared") != hash(analysis):
        st.session_state.last_compared = hash(analysis)
        waiting_line.step_aside(_HEAD_START_SECONDS)


def pictures(analysis: Analysis, pair: Pair, beside_controls: Any) -> None:
    """The first stands beside the controls, and the others under the tables."""
    has_lines, is_robust = can_draw_lines(pair), isinstance(pair.after, RobustFit)
    places = iter([beside_controls, *widgets.abreast(has_lines + is_robust)])
    if has_lines:
        with next(places):
            chart(line_plot(view_of(analysis), pair), "lines")
    if isinstance(pair.after, RobustFit):
        with next(places):
            chart(weights_plot(view_of(analysis, after_dropping=True), pair.after), "weights")
            show.aside(changes.weights_finding(pair.after))
    with next(places):
        plot = interval_plot(pair) if has_lines or is_robust else interval_plot(pair, _ROWS_BESIDE_CONTROLS)
        chart(plot, "intervals", selectable=False)


shell.run("Refit", draw, tools="plots")
