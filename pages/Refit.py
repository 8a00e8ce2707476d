"""The remedies, each set beside the original fit in the same way."""

from dataclasses import replace
from typing import Any

import streamlit as st

from diagnostics.analysis.predictions import predictions
from diagnostics.analysis.state import Analysis
from diagnostics.analysis.view import view_of
from diagnostics.checks.effects.terms import joint_terms
from diagnostics.checks.robust.methods import RobustFit
from diagnostics.display import tables
from diagnostics.display.pairs import Pair, correcting_pair, dropping_pair
from diagnostics.display.plots.fits import can_draw_lines, interval_plot, line_plot, weights_plot
from diagnostics.display.regression_table import comparison_table, with_change
from diagnostics.display.sentences import changes
from diagnostics.display.sentences.effects import prediction_finding
from diagnostics.fitting.fit import Fit
from pages.parts.cases.case_table import case_table
from pages.parts.controls import remedies
from pages.parts.controls.choice_menus import choices
from pages.parts.elements import widgets, write
from pages.parts.elements.charts import chart
from pages.parts.frame import page, steps
from pages.parts.session import state

# More would push the table out of sight.
_ROWS_BESIDE_CONTROLS = 4
_TABS = {"drop": "Drop cases", "correct": "Correct a value", "choices": "Other choices", "add": "Predict or add a case"}
_CONTROLS = {"drop": remedies.notable_checkboxes, "correct": remedies.correction_form, "add": remedies.new_case_form}
_INVITATIONS = {
    "drop": "Nothing is dropped yet. Tick a case to see what the coefficients would be without it.",
    "correct": "If a value was recorded wrongly, correct it instead of dropping the case.",
    "add": "Describe a case. Leave its response empty to predict that, or fill it in to add the case to the fit.",
}


def draw() -> None:
    analysis, tab, lead = state.analysis(), widgets.chosen("tab", list(_TABS)), st.container()
    if tab == "choices":
        other_choices(analysis, lead)
        return
    asked = predictions(analysis) if tab == "add" else []
    is_predicting = tab == "add" and (
        not analysis.added or (bool(asked) and widgets.chosen("show", ["added", "predicted"]) == "predicted")
    )
    pair = dropping_pair(analysis) if tab == "drop" else correcting_pair(analysis)
    finding = _INVITATIONS[tab]
    if is_predicting:
        finding = prediction_finding(analysis.refit, asked[-1]) if asked else finding
    elif not pair.is_trivial:
        finding = changes.change_finding(pair, analysis.effect or state.followed_effect())
    elif tab == "drop" and (left_out := changes.in_neither_fit(analysis)):
        finding = f"{left_out} Tick a case to see what the coefficients would be without it too."
    with lead:
        lead_with(analysis, finding, tab)
    with widgets.tabs(_TABS)[1]:
        left, right = st.columns([2, 3], gap="medium")
        if not is_predicting:
            comparison(analysis, pair, tab)
        with left:
            _CONTROLS[tab](analysis)
        if not is_predicting:
            with right:
                picture(analysis, pair)
        elif asked:
            with right:
                write.sheet(tables.predictions(analysis))
                write.aside("The intervals are at 95%. A shaded prediction lies beyond the data. The report has these.")
                st.button("Clear", type="tertiary", on_click=state.change, args=[lambda a: replace(a, predicted=())])
        if tab == "drop":
            widgets.fold("Find any other case", "others", lambda: other_cases(analysis), ":material/search:")


def lead_with(analysis: Analysis, finding: str, tab: str) -> None:
    # A form has a blue button of its own, which comes first until something has changed.
    has_way_on = tab == "drop" or analysis.is_altered or analysis.robust or analysis.pinned
    steps.lead(finding, "Verdict" if has_way_on else None, "See the verdict")


def other_choices(analysis: Analysis, lead: Any) -> None:
    with widgets.tabs(_TABS)[1]:
        finding, about_row, pair = choices(analysis, *st.columns([2, 3], gap="medium"))
        with lead:
            lead_with(analysis, finding, "choices")
        if pair and not pair.is_trivial:
            write.found(about_row)
            comparison(analysis, pair, "choices")
            if isinstance(pair.after, RobustFit):
                robust_pictures(analysis, pair, pair.after)


def other_cases(analysis: Analysis) -> None:
    case_table(view_of(analysis), ["cooks_d", "studentized", "leverage"], "others")


def comparison(analysis: Analysis, pair: Pair, tab: str) -> None:
    write.sheet(with_change(comparison_table([pair], analysis.is_standardized), pair))
    scope = changes.shared_scope(analysis, "drop" if pair is dropping_pair(analysis) else tab)
    write.aside(" ".join(filter(None, [*scope, *changes.cautions(pair)])))
    write.notes(changes.new_notes(pair))
    if isinstance(pair.after, Fit) and not pair.is_trivial and (joint_terms(pair.before) or joint_terms(pair.after)):
        fits = [(pair.before_title, pair.before), (pair.after_title, pair.after)]
        widgets.fold("Each term as a whole", "terms", lambda: write.sheet(tables.terms(fits, pair.alpha)))


def picture(analysis: Analysis, pair: Pair) -> None:
    """Draw both fits over the data if the model is simple enough, and otherwise their coefficients."""
    if can_draw_lines(pair):
        chart(line_plot(view_of(analysis), pair), "lines")
    else:
        chart(interval_plot(pair, _ROWS_BESIDE_CONTROLS), "intervals", selectable=False)


def robust_pictures(analysis: Analysis, pair: Pair, robust: RobustFit) -> None:
    left, right = widgets.two_to_a_row(2)
    with left:
        chart(weights_plot(view_of(analysis, after_dropping=True), robust), "weights")
        write.aside(changes.weights_finding(robust))
    if can_draw_lines(pair):
        with right:
            chart(line_plot(view_of(analysis), pair), "lines")


page.run("Refit", draw, tools="cases")
