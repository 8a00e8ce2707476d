"""The pages, in the order of the work, and links between them that carry an example's state."""

from dataclasses import dataclass

import streamlit as st

from . import state


@dataclass(frozen=True)
class Page:
    title: str
    icon: str


PAGES = {
    "Start": Page("Start", ":material/home:"),
    "Upload": Page("Upload", ":material/upload_file:"),
    "Model": Page("Model", ":material/function:"),
    "Index_plots": Page("Index plots", ":material/bar_chart:"),
    "Influence": Page("Influence", ":material/bubble_chart:"),
    "Refit": Page("Refit", ":material/compare_arrows:"),
    "Partial_plots": Page("Partial plots", ":material/scatter_plot:"),
    "Assumptions": Page("Assumptions", ":material/rule:"),
    "Fragility": Page("Fragility", ":material/balance:"),
    "Report": Page("Report", ":material/description:"),
    "Playground": Page("Playground", ":material/drag_pan:"),
}


def script_of(page: str) -> str:
    return "app.py" if page == "Start" else f"pages/{page}.py"


def link(page: str, label: str | None = None, address: dict[str, str] | None = None) -> None:
    """With a label, it reads as the next step."""
    parameters = state.address() if address is None else address
    if label:
        st.page_link(
            script_of(page),
            label=label,
            icon=":material/arrow_forward:",
            icon_position="right",
            query_params=parameters,
        )
    else:
        st.page_link(script_of(page), label=PAGES[page].title, icon=PAGES[page].icon, query_params=parameters)
