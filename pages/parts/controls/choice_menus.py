"""The picture of other choices on the Refit page, and the controls that open and adopt one of its rows."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from diagnostics.analysis.next_step import with_other_model
from diagnostics.analysis.state import Analysis
from diagnostics.checks.robust.methods import METHODS
from diagnostics.checks.verdict import Check, Verdict
from diagnostics.common.errors import DiagnosticsError
from diagnostics.display.check_rows import every_row, is_quick, pair_for
from diagnostics.display.pairs import Pair
from diagnostics.display.plots.checks import checks_plot
from diagnostics.display.sentences.changes import change_finding
from diagnostics.display.sentences.choices import choices_finding, row_finding
from diagnostics.fitting.standard_errors import ERROR_KINDS
from diagnostics.model.formula import formula_of
from diagnostics.model.terms import Model
from pages.parts.elements import widgets, write
from pages.parts.elements.charts import picker
from pages.parts.session import state

_STANDS = "stands"
_METHOD_HELP = """**MM** resists outliers and high-leverage cases, even many together.

**Huber** and **bisquare** reduce the weight of large residuals, but a high-leverage case can still decide the fit."""
_NO_HUNTING = (
    "Choose a model for its fit and its meaning, never for its p. The report counts the models that you tried."
)


def choices(analysis: Analysis, controls: Any, picture: Any) -> tuple[str, str, Pair | None]:
    """Draw the other choices. Return the tab's finding, a sentence on the chosen row, and the fits to compare."""
    if not is_quick(analysis) and st.session_state.get("wants_choices") != analysis.model:
        controls.button("Try the other choices", type="primary", on_click=_want, args=[analysis])
        return (
            "Does the effect hold under other reasonable choices? With this much data, the refits wait for a click.",
            "",
            None,
        )
    answer = state.verdict()
    found = tuple(every_row(analysis, answer))
    rows = {row.key: row for row in found[1:]}
    if (asked := state.session().choices.get("choice", "")) not in rows and asked.startswith("robust"):
        state.choose(choice="robust")  # the Verdict page's row, which is now the method chosen last
    titles = {_STANDS: "Nothing: choose a row"} | {key: row.choice for key, row in rows.items()}
    with controls:
        key = widgets.choice(st.selectbox, "Compare with", "choice", list(titles), format_func=titles.get)
        row = rows.get(key)
        try:
            pair = pair_for(analysis, row) if row else None
        except DiagnosticsError:  # the row's note says why
            pair = None
        _row_controls(analysis, row if pair else None, pair)
    with picture:
        plot = checks_plot(answer.effect, found, key)
        picker(plot, "choices", lambda name: state.choose(choice=name))
    return choices_finding(answer.effect, found), _about(answer, row, pair) if row else "", pair


def _about(answer: Verdict, row: Check, pair: Pair | None) -> str:
    """Return what a row changes: all the coefficients for another fit, if they can be compared, or else the effect."""
    if pair is None or row.kind not in ("pinned", "robust"):
        return row_finding(answer.effect, row)
    change = change_finding(pair, answer.coefficient)
    if any(each.comparable for each in pair.rows):
        return f"{change} {row.note}".strip()
    return f"{row_finding(answer.effect, row)} {change}"


def _want(analysis: Analysis) -> None:
    st.session_state.wants_choices = analysis.model


@widgets.form("choice")
def _row_controls(analysis: Analysis, row: Check | None, pair: Pair | None) -> None:
    kind = row.kind if row else _STANDS
    if kind == "robust":
        _robust_controls(analysis)
    elif kind == "pinned" and (pinned := analysis.pinned):
        _describe_pinned(analysis, pinned)
        with widgets.row(gap="xsmall"):
            widgets.button("Go back to it", state.change, _back_to_pinned)
            st.button("Forget it", type="tertiary", on_click=state.change, args=[lambda a: replace(a, pinned=None)])
    elif kind == "dropped":
        widgets.button("Put them back", state.change_and_compare, lambda a: a.with_dropped(a.unusable), "drop")
    elif row and row.left_out:
        widgets.button("Drop them", state.change_and_compare, lambda a: a.with_more_dropped(row.left_out), "drop")
    elif kind in ("slip", "uploaded"):
        write.aside("Only you can change a value, on the tab Correct a value. Look at the source first.")
    elif row and pair:
        if row.is_other_question:
            write.aside("This asks a different question. It is no check of the one that you asked.")
        edit = partial(with_other_model, pair.after.design.model)
        widgets.button("Use this model", state.change_and_compare, edit, "model")
    elif not row:
        write.aside("To test what some predictors add to the others, enter them in blocks on the Model page.")
    if row:
        write.aside(_NO_HUNTING)


def _describe_pinned(analysis: Analysis, pinned: Model) -> None:
    formula = formula_of(pinned, analysis.kinds).replace("`", "")
    text = f"It is the {analysis.pinned_fit.family.model_name} {formula}."
    if analysis.model and pinned.errors != analysis.model.errors:
        text += f" Going back also restores its standard errors: {ERROR_KINDS[pinned.errors].title}."
    write.aside(text)


def _back_to_pinned(analysis: Analysis) -> Analysis:
    return replace(with_other_model(analysis.pinned, analysis), pinned=None) if analysis.pinned else analysis


def _robust_controls(analysis: Analysis) -> None:
    write.aside("A robust fit keeps every case, and gives less weight to those that fit badly.")
    if not analysis.robust:
        st.button("Put it in the report", on_click=state.change, args=[lambda a: a.with_robust("mm")])
        return
    widgets.bound(
        st.segmented_control,
        "Method",
        list(METHODS),
        format_func=METHODS.get,
        required=True,
        help=_METHOD_HELP,
        key="robust_method",
        value=analysis.robust[-1],
        on_change=widgets.editing(Analysis.with_robust),
    )
