"""The remedies, each set beside the original fit in the same way."""

from typing import Any

import streamlit as st

from diagnostics.analysis.state import Analysis
from diagnostics.analysis.view import view_of
from diagnostics.checks.robust.methods import RobustFit
from diagnostics.common.errors import DiagnosticsError
from diagnostics.display import tables
from diagnostics.display.pairs import Pair, correcting_pair, dropping_pair, models_pair, robust_pair
from diagnostics.display.plots.fits import can_draw_lines, interval_plot, line_plot, weights_plot
from diagnostics.display.sentences import changes
from pages.parts.cases.case_table import case_table
from pages.parts.controls import remedies
from pages.parts.elements import widgets, write
from pages.parts.elements.charts import chart
from pages.parts.frame import page
from pages.parts.frame.navigation import onward
from pages.parts.session import state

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
    "drop": remedies.notable_checkboxes,
    "correct": remedies.correction_form,
    "model": remedies.model_controls,
    "robust": remedies.robust_controls,
    "add": remedies.added_case_form,
}
_INVITATIONS = {
    "drop": "Nothing is dropped yet. Tick a case to see what the coefficients would be without it.",
    "correct": "If a value was recorded wrongly, correct it instead of dropping the case.",
    "model": "If cases are unusual because the model has the wrong shape, change the model and compare.",
    "robust": "If there is no reason to drop or correct the unusual cases, see what a robust fit makes of them.",
    "add": "What would one more case do? Make one up. It is marked as added wherever it appears.",
}
_NO_ROBUST = "Robust fits are for least squares, with no weights but for precision. Compare without a case instead."


def draw() -> None:
    analysis, tab = state.analysis(), widgets.chosen("tab", list(_TABS))
    with st.container():
        try:
            pair = pair_for(analysis, tab)
            invitation = _NO_ROBUST if tab == "robust" and not analysis.fit.has_robust_fit else _INVITATIONS[tab]
            if tab == "drop" and (left_out := changes.in_neither_fit(analysis)):
                invitation = f"{left_out} Tick a case to see what the coefficients would be without it too."
            effect = analysis.effect or state.followed_effect()
            finding = invitation if pair is None or pair.is_trivial else changes.change_finding(pair, effect)
            with widgets.row(wrap=False):
                write.finding(finding, roomy=True)
                if analysis.is_altered or analysis.robust or analysis.pinned:
                    onward("Verdict", "See the verdict")
        except DiagnosticsError as error:
            pair = None
            st.warning(write.literal(str(error)))
    with widgets.tabs(_TABS)[1]:
        left, right = st.columns([2, 3], gap="medium")
        if pair:
            comparison(analysis, pair, tab)
        with left:
            _CONTROLS[tab](analysis)
            if pair and tab == "robust":
                write.notes(changes.new_notes(pair))
        if pair:
            pictures(analysis, pair, right)
        if tab == "drop":
            widgets.fold("Find any other case", "others", lambda: other_cases(analysis), ":material/search:")


def other_cases(analysis: Analysis) -> None:
    case_table(view_of(analysis), ["cooks_d", "studentized", "leverage"], "others")


def pair_for(analysis: Analysis, tab: str) -> Pair | None:
    if tab == "model":
        return models_pair(analysis) if analysis.pinned else None
    if tab == "robust" and not analysis.fit.has_robust_fit:
        return None
    if tab == "robust":
        return robust_pair(analysis, analysis.robust[-1]) if analysis.robust else None
    return correcting_pair(analysis) if tab in ("correct", "add") else dropping_pair(analysis)


def comparison(analysis: Analysis, pair: Pair, tab: str) -> None:
    write.sheet(tables.comparison(pair))
    left, right = st.columns([2, 3], gap="medium")
    with left:
        write.sheet(tables.paired_summary(pair))
    with right:
        write.aside(
            " ".join(
                [
                    *changes.shared_scope(analysis, tab),
                    changes.errors_used(pair.before.design.model),
                    *changes.cautions(pair),
                ]
            )
        )
    if tab != "robust":
        write.notes(changes.new_notes(pair))


def pictures(analysis: Analysis, pair: Pair, beside_controls: Any) -> None:
    """The first stands beside the controls, and the others under the tables."""
    has_lines, is_robust = can_draw_lines(pair), isinstance(pair.after, RobustFit)
    places = iter([beside_controls, *widgets.two_to_a_row(has_lines + is_robust)])
    if has_lines:
        with next(places):
            chart(line_plot(view_of(analysis), pair), "lines")
    if isinstance(pair.after, RobustFit):
        with next(places):
            chart(weights_plot(view_of(analysis, after_dropping=True), pair.after), "weights")
            write.aside(changes.weights_finding(pair.after))
    with next(places):
        plot = interval_plot(pair) if has_lines or is_robust else interval_plot(pair, _ROWS_BESIDE_CONTROLS)
        chart(plot, "intervals", selectable=False)


page.run("Refit", draw, tools="cases")
