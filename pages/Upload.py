"""A file, a pasted table or an example, and how it was read."""

import streamlit as st

from diagnostics.analysis.state import Analysis, Dataset
from diagnostics.common.wording import UNDEFINED, count
from diagnostics.display import tables
from diagnostics.examples import listed
from pages.parts import shell, show, state, widgets
from pages.parts.keeping_controls import recent_work
from pages.parts.navigation import onward
from pages.parts.reading_controls import noted_controls, other_controls

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 200, 60


def draw() -> None:
    session = state.session()
    if session.analysis is None:
        show.finding("Choose a table with a row for each case and a column for each variable.")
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
        preview(dataset)
    with right:
        if session.source:
            noted_controls(session.source)
        elif dataset.notes:
            show.aside("These notes are from the file's first reading. To read it differently, upload the original.")
            show.notes(dataset.notes)
        column_list(dataset)
    st.divider()
    recent_work()


def summary(analysis: Analysis) -> None:
    (rows, columns), warnings = analysis.dataset.data.shape, len(state.warnings())
    caution = (
        f" Please check the {'warning' if warnings == 1 else count(warnings, 'warning')} below." if warnings else ""
    )
    with widgets.row():
        show.finding(f"{analysis.dataset.name} has {count(rows, 'row')} and {count(columns, 'column')}.{caution}")
        if analysis.model:
            onward("Verdict", "See the verdict")
        else:
            onward("Model", "Choose a model")


def sources() -> None:
    left, right = st.columns([3, 2], vertical_alignment="bottom")
    label = "CSV or other text, Excel, ODS, SPSS, Stata, SAS, Parquet, a zip of one, or a saved analysis"
    left.file_uploader(label, key="file", on_change=open_upload)
    with right:
        with (
            st.popover("Paste from a spreadsheet", icon=":material/content_paste:", width="stretch"),
            st.form("paste", border=False),
        ):
            st.text_area("Copy the cells with their header, and paste them here", key="pasted", height=180)
            st.form_submit_button(
                "Read the table",
                on_click=lambda: state.open_content(st.session_state.pasted.encode(errors="replace"), "Pasted table"),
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
            on_change=open_example,
        )


def open_upload() -> None:
    if file := st.session_state.file:
        state.open_content(file.getvalue(), file.name)


def open_example() -> None:
    if key := st.session_state.example:
        with state.reporting():
            state.follow({"example": key})
        st.session_state.example = None


def preview(dataset: Dataset) -> None:
    head = dataset.data.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    show.heading("The table as read" if head.shape == dataset.data.shape else "The start of the table, as read")
    # Half a row shows at the foot, as a sign that there are more.
    st.dataframe(tables.preview(head), placeholder=UNDEFINED, height=min(378, 38 + 35 * len(head)), alt="The data")


def column_list(dataset: Dataset) -> None:
    show.heading("Columns")
    with st.container(height=360 if dataset.data.shape[1] > 11 else "content", border=False):
        show.sheet(tables.columns(dataset))


shell.run("Upload", draw, needs="nothing")
