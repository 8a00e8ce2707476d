"""The controls by which cases are dropped, corrected, predicted or added on the Refit page."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from diagnostics.analysis.corrections import Correction, correction_of
from diagnostics.analysis.predictions import asked_columns, prediction_for
from diagnostics.analysis.state import Analysis
from diagnostics.analysis.tidying import level_counts
from diagnostics.analysis.view import view_of
from diagnostics.checks.verdict.remedy_sentences import typed
from diagnostics.checks.verdict.typos import Edits
from diagnostics.common.arrays import sample_positions
from diagnostics.common.columns import cell_text, kind_of, shown_text
from diagnostics.common.wording import abridged
from diagnostics.display.sentences.cases import why_listed
from diagnostics.fitting.sentences import left_out_notes
from pages.parts.cases.case_picker import pick_case
from pages.parts.elements import widgets, write
from pages.parts.session import state

_LISTED = 6  # cases with a checkbox
_MOST_EXTRA = 6  # dropped cases that join them
_TYPICAL_ROWS = 10_000
_LIST_HELP = (
    "The most influential cases are listed, and the others are under the tables. D is Cook's D with all cases, and "
    "“now” is Cook's D without the ticked ones. If it leaps, they were masking this case."
)
_CONFIRMATIONS = {"swap": "The source has them the other way round", "code": "The source says it means missing"}


def notable_checkboxes(analysis: Analysis) -> None:
    view, after = view_of(analysis), view_of(analysis, after_dropping=True)
    listed = view.most_notable(_LISTED)
    # Cases that others were masking come to light after a drop. They join at the end, so that the list holds still.
    unmasked = [case for case in after.ranked("cooks_d")[:1].tolist() if analysis.refit.dropped]
    extra = sorted({*analysis.dropped[:_MOST_EXTRA], *unmasked} - set(listed))
    write.heading("Tick a case to drop it", _LIST_HELP)
    with st.container(key="notable"):
        for case, name in zip([*listed, *extra], analysis.names.each([*listed, *extra]), strict=True):
            widgets.bound(
                st.checkbox,
                f"**{write.literal(abridged(name, 40))}** {why_listed(view, after, case)}",
                key=f"drop_{case}",
                value=case in analysis.dropped,
                on_change=partial(state.set_dropped, [case]),
            )


def correction_form(analysis: Analysis) -> None:
    left, right = st.columns(2)
    with left:
        case = pick_case(view_of(analysis), "Case")
    suspect = _suspected_typo(analysis, case)
    columns = list(dict.fromkeys([*suspect, *analysis.uploaded_columns, *analysis.dataset.kinds]))
    column = right.selectbox("Column", columns, key=f"fix_column{''.join(suspect)}")
    current, key = cell_text(analysis.data[column].iloc[case - 1]), f"fix_{case}_{column}"

    def correct(text: str | None) -> None:
        state.choose(case=str(case))
        reason = next((c.reason for c in analysis.corrections if c.cell == (case, column)), "")
        state.change(
            lambda a: a.with_correction(correction_of(a.dataset.data, case, column, text or "", reason, _decimal()))
        )

    key += f"_{current}"
    with widgets.form("correction", has_submit_button=True), widgets.row(vertical_alignment="bottom"):
        if levels := [level for v, each in analysis.fit.design.levels.items() if v.column == column for level in each]:
            # Chosen from a list, so that a typing error does not make a new category.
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


def _suspected_typo(analysis: Analysis, case: int) -> list[str]:
    """Ask about a case's suspected typing error, if the user came to check it, and return its column."""
    leads = state.verdict().leads if state.session().choices.get("show") == "typo" else []
    lead = next((each for each in leads if each.typo and case in each.typo.cases), None)
    if lead is None or lead.typo is None or lead.typo.cases[-1] > len(analysis.dataset.data):
        return []
    place = f" (it is row {row} of your file)" if (row := analysis.dataset.row_in_file(case)) else ""
    with st.container(key="lead_typo"):
        write.plain(lead.text)
        write.plain(
            f"This is only a guess. Look at the source of your data first{place}. An unusual value can be right."
        )
        with widgets.row(gap="xsmall"):
            for index, edits in enumerate(lead.typo.corrections):
                label = _CONFIRMATIONS.get(lead.typo.kind, f"The source says {typed(edits[0][2])}")
                st.button(label, key=f"confirm_{index}", on_click=state.change, args=[partial(_with_edits, edits)])
    return [lead.typo.column]


def _with_edits(edits: Edits, analysis: Analysis) -> Analysis:
    for case, column, value in edits:
        analysis = analysis.with_correction(Correction(case, column, cell_text(value)))
    return analysis


def _decimal() -> str | None:
    source = state.session().source
    return source.table.used.decimal if source else None


def new_case_form(analysis: Analysis) -> None:
    """Draw the form for a case to predict or add, filled in with typical values and no response."""
    responses = analysis.uploaded(analysis.fit.design.model.response.columns)
    columns = [*(name for name in analysis.uploaded_columns if name not in responses), *responses]
    rows = analysis.fit.design.cases[sample_positions(analysis.fit.n, _TYPICAL_ROWS)] - 1

    def submit(_: object) -> None:
        typed = {name: st.session_state.get(f"add_{name}") or "" for name in columns}
        is_added = any(typed[name].strip() for name in responses if name not in asked_columns(analysis))
        state.change(lambda a: a.with_added(typed, _decimal()) if is_added else _with_predicted(a, typed))
        state.choose(show="added" if is_added else "predicted")

    with widgets.form("added", has_submit_button=True):
        with st.container(height=245 if len(columns) > 6 else "content", border=False):
            for name, place in zip(columns, widgets.two_to_a_row(len(columns)), strict=True):
                with place:
                    _field(
                        analysis.data[name].iloc[rows].dropna(),
                        name in responses and name not in asked_columns(analysis),
                    )
        st.form_submit_button(
            "Predict, or add", type="primary", on_click=widgets.on_report(f"add_{columns[-1]}", submit)
        )
    if analysis.added:
        with widgets.row(wrap=False):
            write.plain(f"Made up so far: {analysis.names.listing(analysis.names.added)}.")
            st.button("Take back the last", type="tertiary", on_click=state.change, args=[Analysis.without_last_added])
        write.notes(note for note in left_out_notes(analysis.fit.design) if note not in analysis.original.notes)


def _field(values: pd.Series, is_response: bool) -> None:
    label = write.literal(str(values.name))
    look: dict[str, Any] = {"key": f"add_{values.name}", "placeholder": "Empty to predict" if is_response else None}
    if counts := level_counts(values) if kind_of(values) == "text" else {}:
        commonest = list(counts).index(max(counts, key=counts.__getitem__))
        st.selectbox(label, list(counts), None if is_response else commonest, accept_new_options=True, **look)
    else:
        middle = values.sort_values().iloc[len(values) // 2 :]
        st.text_input(label, "" if is_response or not len(middle) else shown_text(middle.iloc[0]), **look)


def _with_predicted(analysis: Analysis, typed: dict[str, str]) -> Analysis:
    asked = analysis.with_predicted(typed, _decimal())
    prediction_for(asked, asked.predicted[-1])  # which says why, if it cannot be made
    return asked
