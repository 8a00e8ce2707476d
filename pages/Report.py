"""The report's first page, the words that the user adds to it, and everything that can be taken away."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import streamlit as st
from markupsafe import Markup
from pandas import DataFrame

from diagnostics.analysis.corrections import Correction
from diagnostics.analysis.history import with_seen
from diagnostics.analysis.state import Analysis
from diagnostics.common import limits
from diagnostics.common.wording import listing
from diagnostics.display.conclusion import conclusion_for
from diagnostics.display.sentences.changes import report_finding
from diagnostics.display.sentences.methods import diagnostics_paragraph, model_paragraph, results_paragraph
from diagnostics.export import file_name, spreadsheets
from diagnostics.export.report import report, word_report
from diagnostics.export.report.as_html import markup_of
from diagnostics.export.report.blocks import Picture
from diagnostics.export.report.first_page import default_title, first_page
from diagnostics.export.report.outline import main_table
from diagnostics.export.scripts import bundle
from pages.parts.controls.sharing import save_button, share_menu
from pages.parts.elements import widgets, write
from pages.parts.elements.charts import chart
from pages.parts.frame import page
from pages.parts.session import state
from pages.parts.session.downloads import download_button

_REASONS_A_PAGE = 4


def draw() -> None:
    if state.hides_findings():
        write.hidden("The report")
        return
    state.note(with_seen)  # the first page holds a verdict
    analysis = state.analysis()
    with widgets.row(gap="xsmall"):
        lead = st.container()
        hint = "With headings, tables that can be edited, and pictures."
        download(analysis, "Word report", "-report.docx", partial(word_report, analysis), type="primary", help=hint)
        hint = "One file that opens offline in a browser, and prints to PDF."
        download(analysis, "HTML report", "-report.html", partial(report, analysis), help=hint)
        share_menu(analysis, "report")
    left, right = st.columns([2, 3], gap="medium")
    with left:
        reasons(analysis)
        own_words(analysis)
        other_downloads(analysis.real)
    with lead:
        write.finding(report_finding(analysis, conclusion_for(analysis).is_settled))
    with right:
        preview(analysis)
    table = main_table(analysis)
    write.heading(table.caption.removesuffix("."))
    write.sheet(table.sheet)
    write.heading("For a thesis or a paper")
    paragraphs = (write_up(analysis) for write_up in (model_paragraph, results_paragraph, diagnostics_paragraph))
    write.copyable("\n".join(filter(None, paragraphs)), "Copy the text")


def own_words(analysis: Analysis) -> None:
    def setting(field: str) -> dict[str, Any]:
        edit = widgets.editing(lambda old, text: replace(old, **{field: text.strip()}))
        return {"key": f"report_{field}", "value": getattr(analysis, field), "on_change": edit}

    placeholder = default_title(analysis)
    widgets.bound(st.text_input, "Title", placeholder=placeholder, max_chars=limits.TITLE, **setting("title"))
    look: dict[str, Any] = {"placeholder": "Optional: what a reader should take away", "height": 68}
    widgets.bound(st.text_area, "Your conclusion", max_chars=limits.CONCLUSION, **look, **setting("conclusion"))


def preview(analysis: Analysis) -> None:
    with st.container(key="first_page", border=True):
        for is_picture, blocks in groupby(first_page(analysis), lambda block: isinstance(block, Picture)):
            if is_picture and isinstance(picture := next(blocks), Picture):
                chart(replace(picture.plot, key="", note=picture.plot.caption), "first_page", selectable=False)
            else:
                st.html(Markup().join(markup_of(each, 2) for each in blocks))
    write.aside("This is the first page. The table and the diagnostics below follow it, and then an appendix.")


def reasons(analysis: Analysis) -> None:
    field = partial(widgets.bound, st.text_input, placeholder="No reason given", max_chars=500)
    dropped = analysis.dropped_groups or analysis.dropped
    for item in widgets.some_of([*analysis.corrections, *dropped], "reasons", _REASONS_A_PAGE):
        if isinstance(item, Correction):
            label = f"Why change {item.change(analysis.dataset.data)} for {analysis.names.one(item.case)}?"
            edit = widgets.editing(partial(with_correction_reason, item))
            field(write.literal(label), key=f"why_{item.cell}", value=item.reason, on_change=edit)
            continue
        name, cases, key = analysis.names.one(item) if isinstance(item, int) else item, [item], f"why_{item}"
        if isinstance(item, str):
            cases, key = analysis.dropped_groups[item], f"why_group_{item}"
        edit = widgets.editing(partial(with_drop_reason, cases))
        field(write.literal(f"Why drop {name}?"), key=key, value=analysis.reason(cases[0]), on_change=edit)
    if len(dropped) > 2:
        st.text_input(
            "One reason for every dropped case that has none",
            max_chars=500,
            key="why_all",
            on_change=widgets.on_report("why_all", explain_the_rest),
        )


def with_correction_reason(correction: Correction, analysis: Analysis, reason: str) -> Analysis:
    return analysis.with_correction(replace(correction, reason=reason.strip()))


def with_drop_reason(cases: list[int], analysis: Analysis, reason: str) -> Analysis:
    return analysis.with_reason(cases, reason)


def explain_the_rest(reason: str) -> None:
    state.change(lambda a: a.with_reason(set(a.dropped) - dict(a.reasons).keys(), reason))
    st.session_state.why_all = ""


def download(analysis: Analysis, label: str, ending: str, make: Callable[[], str | bytes], **settings: Any) -> None:
    download_button(label, file_name(analysis, ending), make, ending, **settings)


def other_downloads(analysis: Analysis) -> None:
    write.heading("Other downloads")
    fits = spreadsheets.fits_in_xlsx(*spreadsheets.case_table_shape(analysis))
    for title, make, contents in (
        ("Cases", spreadsheets.case_table, "Your rows, with every measure and flag added."),
        ("Comparison", spreadsheets.comparison_table, "The fits side by side."),
    ):
        table, is_too_large, stem = partial(make, analysis), title == "Cases" and not fits, f"-{title.lower()}"
        with widgets.row(gap="xsmall"):
            download(analysis, f"{title} as CSV", f"{stem}.csv", partial(as_csv, table), help=contents)
            hint = "Too large for a workbook. Use CSV." if is_too_large else None
            download(
                analysis, "as xlsx", f"{stem}.xlsx", partial(as_xlsx, table, title), disabled=is_too_large, help=hint
            )
    if fits and (columns := spreadsheets.overlong_columns(analysis.dataset)):
        limit = f"{spreadsheets.XLSX_CHARACTERS:,} characters"
        write.caution(
            f"A workbook's cell holds {limit}, so some of {listing(columns, 3)} is cut short there. Use the CSV."
        )
    with widgets.row(gap="xsmall"):
        hint = "A zip with the data and a short script in each language, which prints every fit and checks it."
        download(analysis, "R and Python scripts", "-scripts.zip", partial(bundle, analysis), help=hint)
        save_button("report")
    with widgets.row(gap="xsmall", wrap=False):
        write.aside("Each plot's arrow downloads it as")
        look: dict[str, Any] = {
            "label_visibility": "collapsed",
            "required": True,
            "persist_state": "session",
            "wrap": False,
        }
        st.segmented_control(
            "Format of saved plots", ["png", "svg"], default="png", format_func=str.upper, key="image_format", **look
        )


def as_csv(table: Callable[[], DataFrame]) -> bytes:
    return spreadsheets.to_csv(table())


def as_xlsx(table: Callable[[], DataFrame], title: str) -> bytes:
    return spreadsheets.to_xlsx(table(), title)


page.run("Report", draw, tools="cases")
