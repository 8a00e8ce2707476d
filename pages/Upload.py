"""A file, a pasted table or an example, and how it was read."""

from typing import Any

import streamlit as st

from diagnostics.analysis.dataset import Dataset
from diagnostics.analysis.state import Analysis
from diagnostics.common.wording import UNDEFINED, count, listing
from diagnostics.display import tables
from diagnostics.display.sentences.preparation import reading_choices
from diagnostics.examples import listed
from pages.parts.controls.reading import noted_controls, other_controls
from pages.parts.controls.recent_work import recent_work
from pages.parts.controls.tidying import spelling_warnings, tidying_fold
from pages.parts.elements import widgets, write
from pages.parts.frame import page
from pages.parts.frame.navigation import onward
from pages.parts.session import state

_PREVIEW_ROWS = 200
_PREVIEW_COLUMNS = 60
_MOST_SPELLINGS = 4


def draw() -> None:
    session = state.session()
    if session.analysis is None:
        write.finding("Choose a table with a row for each case and a column for each variable.")
    else:
        summary(session.analysis)
    sources()
    if session.analysis is None:
        recent_work()
        return
    dataset = session.analysis.dataset
    if session.source:
        other_controls(session.source)
    left, right = st.columns([5, 4])
    with left, st.container(key="preview"):
        preview(session.analysis)
    with right:
        spelling_warnings(session.analysis, _MOST_SPELLINGS)
        if session.source:
            noted_controls(session.source)
        elif dataset.notes or reading_choices(dataset.reading):
            first_reading(dataset)
        tidying_fold(session.analysis)
        column_list(session.analysis.tidy)
    st.divider()
    recent_work()


def summary(analysis: Analysis) -> None:
    (rows, columns), warnings = analysis.dataset.data.shape, len(state.warnings())
    caution = (
        f" Please check the {'warning' if warnings == 1 else count(warnings, 'warning')} below." if warnings else ""
    )
    with widgets.row():
        name = analysis.dataset.title + ("," if analysis.dataset.reading.sheet else "")
        write.finding(f"{name} has {count(rows, 'row')} and {count(columns, 'column')}.{caution}")
        if analysis.model:
            onward("Verdict", "See the verdict")
        else:
            onward("Model", "Choose a model")


def first_reading(dataset: Dataset) -> None:
    """For work that came back without its file."""
    if choices := reading_choices(dataset.reading):
        write.plain(f"As you chose, it was read with {listing(choices, len(choices))}. A newer copy will be too.")
    write.notes(dataset.notes)
    write.aside("To read the file differently, upload it again. Your work carries over.")


def sources() -> None:
    left, right = st.columns([3, 2], vertical_alignment="bottom")
    label = "CSV or other text, Excel, ODS, SPSS, Stata, SAS, Parquet, a zip of one, or a saved analysis"
    left.file_uploader(label, key="file", on_change=widgets.on_report("file", open_upload))
    with right:
        with (
            st.popover("Paste from a spreadsheet", icon=":material/content_paste:", width="stretch"),
            st.form("paste", border=False),
        ):
            st.text_area("Copy the cells with their header, and paste them here", key="pasted", height=180)
            st.form_submit_button(
                "Read the table",
                on_click=widgets.on_report("pasted", open_pasted),
            )
        examples = {example.key: example.title for example in listed()}
        st.selectbox(
            "Example",
            list(examples),
            index=None,
            format_func=examples.__getitem__,
            placeholder="Or use an example",
            label_visibility="collapsed",
            key="example",
            on_change=widgets.on_report("example", open_example),
        )


def open_upload(file: Any) -> None:
    if file:
        state.open_content(file.getvalue(), file.name)


def open_pasted(text: str) -> None:
    state.open_content(text.encode(errors="replace"), "Pasted table")


def open_example(key: str | None) -> None:
    if key:
        with state.reporting():
            state.follow({"example": key})
        st.session_state.example = None


def preview(analysis: Analysis) -> None:
    data, what = analysis.tidy.data, "read and tidied" if analysis.recodings else "read"
    head = data.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    write.heading(f"The table as {what}" if head.shape == data.shape else f"The start of the table, as {what}")
    # Half a row shows at the foot, as a sign that there are more.
    height, key = min(378, 38 + 35 * len(head)), "whole" if len(head) == len(data) else "unsorted"
    st.dataframe(tables.preview(head), placeholder=UNDEFINED, height=height, alt="The data", key=f"{key}_preview")


def column_list(dataset: Dataset) -> None:
    write.heading("Columns")
    with st.container(height=360 if dataset.data.shape[1] > 11 else "content", border=False):
        write.sheet(tables.columns(dataset))


page.run("Upload", draw, needs="nothing")
