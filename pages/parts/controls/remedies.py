"""The controls of each remedy on the Refit page."""

from dataclasses import replace
from functools import partial

import streamlit as st

from diagnostics.analysis.corrections import correction_of
from diagnostics.analysis.next_step import with_other_model
from diagnostics.analysis.state import Analysis
from diagnostics.analysis.view import view_of
from diagnostics.checks.robust.methods import METHODS
from diagnostics.common.columns import cell_text
from diagnostics.common.wording import abridged
from diagnostics.display.sentences.cases import why_listed
from diagnostics.model.formula import formula_of
from diagnostics.model.terms import Model
from pages.parts.cases.case_picker import pick_case
from pages.parts.controls import advice
from pages.parts.elements import widgets, write
from pages.parts.frame.navigation import link
from pages.parts.session import state

_LISTED = 6  # cases with a checkbox
_MOST_EXTRA = 6  # dropped cases that join them
_METHOD_HELP = """**MM** resists outliers and high-leverage cases, even many together.

**Huber** and **bisquare** reduce the weight of large residuals, but a high-leverage case can still hold the fit."""


def notable_checkboxes(analysis: Analysis) -> None:
    view, after = view_of(analysis), view_of(analysis, after_dropping=True)
    listed = view.most_notable(_LISTED)
    # Cases that others were masking come to light after a drop. They join at the end, so that the list holds still.
    unmasked = [case for case in after.ranked("cooks_d")[:1].tolist() if analysis.refit.dropped]
    extra = sorted({*analysis.dropped[:_MOST_EXTRA], *unmasked} - set(listed))
    write.heading("Tick a case to drop it", "The cases with the strongest pull are listed. D is Cook's D.")
    with st.container(key="notable"):
        for case, name in zip([*listed, *extra], analysis.names.each([*listed, *extra]), strict=True):
            why = (
                f"after dropping: {why_listed(after, case)}"
                if case in {*unmasked} - {*listed}
                else why_listed(view, case)
            )
            widgets.bound(
                st.checkbox,
                f"**{write.literal(abridged(name, 40))}** {why}",
                key=f"drop_{case}",
                value=case in analysis.dropped,
                on_change=partial(state.set_dropped, [case]),
            )
    write.aside("Every other case is in the table at the foot of the page.")


def correction_form(analysis: Analysis) -> None:
    left, right = st.columns(2)
    with left:
        case = pick_case(view_of(analysis), "Case")
    column = right.selectbox(
        "Column", list(dict.fromkeys([*analysis.uploaded_columns, *analysis.dataset.kinds])), key="fix_column"
    )
    current, key = cell_text(analysis.data[column].iloc[case - 1]), f"fix_{case}_{column}"

    def correct(typed: str | None) -> None:
        state.session().choices["case"] = str(case)
        reason = next((c.reason for c in analysis.corrections if c.cell == (case, column)), "")
        state.change(
            lambda a: a.with_correction(correction_of(a.dataset.data, case, column, typed or "", reason, _decimal()))
        )

    key += f"_{current}"
    with st.form("correction", border=False), widgets.row(vertical_alignment="bottom"):
        if levels := [level for v, each in analysis.fit.design.levels.items() if v.column == column for level in each]:
            # Chosen from a list, so that a slip of the finger does not make a new category.
            st.selectbox(
                "Right value",
                levels,
                levels.index(current) if current in levels else None,
                placeholder="Missing",
                accept_new_options=True,
                key=key,
            )
        else:
            st.text_input("Right value", current, key=key, help="Leave it empty to make the value missing.")
        st.form_submit_button("Correct", type="primary", on_click=widgets.on_report(key, correct))
    for correction in analysis.corrections:
        with widgets.row(wrap=False):
            write.plain(f"{analysis.names.one(correction.case)}: {correction.change(analysis.dataset.data)}")
            undo = partial(Analysis.without_correction, correction=correction)
            st.button("Take back", type="tertiary", key=f"unfix_{correction.cell}", on_click=state.change, args=[undo])


def _decimal() -> str | None:
    source = state.session().source
    return source.table.used.decimal if source else None


def added_case_form(analysis: Analysis) -> None:
    """It starts as a typical case, so that one value can be made extreme."""
    columns, data = analysis.uploaded_columns, analysis.data.iloc[analysis.fit.design.cases - 1]

    def add() -> None:
        state.change(lambda a: a.with_added({name: st.session_state[f"add_{name}"] for name in columns}, _decimal()))

    with st.form("added", border=False):
        with st.container(height=190 if len(columns) > 4 else "content", border=False):
            for name, place in zip(columns, widgets.two_to_a_row(len(columns)), strict=True):
                present = data[name].dropna().head(10_000)
                typical = (
                    present.mode() if analysis.kinds[name] == "text" else present.sort_values()[len(present) // 2 :]
                )
                place.text_input(
                    write.literal(name), cell_text(typical.iloc[0]) if len(typical) else "", key=f"add_{name}"
                )
        st.form_submit_button("Add this case", type="primary", on_click=add)
    if analysis.added:
        with widgets.row(wrap=False):
            write.plain(f"Made up so far: {analysis.names.listing(analysis.names.added)}.")
            st.button("Take back the last", type="tertiary", on_click=state.change, args=[Analysis.without_last_added])
        write.notes(note for note in analysis.fit.notes if "left out" in note and note not in analysis.original.notes)


def try_model(model: Model) -> None:
    """Compare another model with the current one, which is pinned unless an earlier one is."""
    state.change_and_compare(partial(with_other_model, model), "model")


def model_controls(analysis: Analysis) -> None:
    advice.model_remedy()
    _pin_controls(analysis, analysis.fit.design.model)


def _pin_controls(analysis: Analysis, model: Model) -> None:
    if analysis.pinned:
        write.aside(f"Pinned: {formula_of(analysis.pinned, analysis.kinds)}")
    with widgets.row(gap="xsmall"):
        pin_help = "Keep this model to compare with, then change it here or on the Model page."
        is_pinned = analysis.pinned == model
        st.button(
            "Pin this model",
            help=pin_help,
            disabled=is_pinned,
            on_click=state.change,
            args=[lambda a: replace(a, pinned=a.model)],
        )
        if analysis.pinned:
            back = "Unpin" if is_pinned else "Back to the pinned"
            st.button(back, on_click=state.change, args=[lambda a: replace(a.with_model(a.pinned), pinned=None)])
    link("Model", "Other changes")


def robust_controls(analysis: Analysis) -> None:
    if not analysis.fit.has_robust_fit:
        return
    write.plain("A robust fit keeps every case, and gives less weight to those that fit badly.")
    if not analysis.robust:
        st.button("Fit robustly", type="primary", on_click=state.change, args=[lambda a: a.with_robust("mm")])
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
