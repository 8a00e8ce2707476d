"""Reasons for what was changed, and everything that can be taken away."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlencode

import streamlit as st
from pandas import DataFrame

from diagnostics.analysis.corrections import Correction
from diagnostics.analysis.state import Analysis
from diagnostics.display.sentences.changes import methods_paragraph, report_finding
from diagnostics.export import file_name, spreadsheets
from diagnostics.export.report import report
from diagnostics.export.scripts import bundle
from pages.parts import shell, show, state, widgets
from pages.parts.sidebar import save_button

_REASONS_A_PAGE = 6


def draw() -> None:
    analysis = state.analysis()
    show.finding(report_finding(analysis))
    left, right = st.columns([4, 3], gap="large")
    with left:
        reasons(analysis)
        show.heading("For a methods section")
        st.code(methods_paragraph(analysis), language=None, wrap_lines=True)
    with right:
        downloads(analysis)


def reasons(analysis: Analysis) -> None:
    field = partial(widgets.bound, st.text_input, placeholder="No reason given", max_chars=500)
    for item in widgets.some_of([*analysis.corrections, *analysis.dropped], "reasons", _REASONS_A_PAGE):
        if isinstance(item, Correction):
            label = f"Why change {item.change(analysis.dataset.data)} for {analysis.names.one(item.case)}?"
            edit = widgets.editing(partial(with_correction_reason, item))
            field(show.literal(label), key=f"why_{item.cell}", value=item.reason, on_change=edit)
        else:
            label, edit = f"Why drop {analysis.names.one(item)}?", widgets.editing(partial(with_drop_reason, item))
            field(show.literal(label), key=f"why_{item}", value=analysis.reason(item), on_change=edit)
    if len(analysis.dropped) > 2:
        st.text_input("One reason for every dropped case that has none", key="why_all", on_change=explain_the_rest)


def with_correction_reason(correction: Correction, analysis: Analysis, reason: str) -> Analysis:
    return analysis.with_correction(replace(correction, reason=reason.strip()))


def with_drop_reason(case: int, analysis: Analysis, reason: str) -> Analysis:
    return analysis.with_reason([case], reason)


def explain_the_rest() -> None:
    state.change(lambda a: a.with_reason(set(a.dropped) - dict(a.reasons).keys(), st.session_state.why_all))
    st.session_state.why_all = ""


def downloads(analysis: Analysis) -> None:
    def download(label: str, ending: str, make: Callable[[], str | bytes], **settings: Any) -> None:
        # The file is made only when it is asked for, from the analysis as it is now.
        st.download_button(
            label,
            make,
            file_name(analysis, ending),
            key=ending,
            on_click="ignore",
            icon=":material/download:",
            **settings,
        )

    download("Report", "-report.html", lambda: report(analysis), type="primary")
    show.aside("One HTML file with every fit, the plots and your reasons. It opens offline, and prints to PDF.")
    fits = spreadsheets.fits_in_xlsx(*spreadsheets.case_table_shape(analysis))
    for title, make in (("Cases", spreadsheets.case_table), ("Comparison", spreadsheets.comparison_table)):
        table, is_too_large = partial(make, analysis), title == "Cases" and not fits
        with widgets.row(gap="xsmall"):
            download(f"{title} as CSV", f"-{title.lower()}.csv", partial(as_csv, table))
            hint = "Too large for a workbook. Use CSV." if is_too_large else None
            download(
                "as xlsx", f"-{title.lower()}.xlsx", partial(as_xlsx, table, title), disabled=is_too_large, help=hint
            )
    show.aside("Your rows with every measure and flag added, and the fits side by side.")
    download("R and Python scripts", "-scripts.zip", lambda: bundle(analysis))
    show.aside("A zip with the data and a short script in each language, which prints every fit and checks it.")
    save_button(analysis, "report")
    show.aside("The data and everything you chose. Open it again on the Upload page.")
    with widgets.row(gap="xsmall", wrap=False):
        show.aside("The camera on a plot downloads it as")
        widgets.switch("Format of saved plots", {"png": "PNG", "svg": "SVG"}, "image_format", wrap=False)
    if address := state.address():
        show.heading("Link to this analysis")
        root, page = (st.context.url or "").removesuffix("/Report"), "Refit" if analysis.is_altered else "Verdict"
        st.code(f"{root}/{page}?{urlencode(address, safe=',')}", language=None, wrap_lines=True)


def as_csv(table: Callable[[], DataFrame]) -> bytes:
    return spreadsheets.to_csv(table())


def as_xlsx(table: Callable[[], DataFrame], title: str) -> bytes:
    return spreadsheets.to_xlsx(table(), title)


shell.run("Report", draw)
