"""The pages, in the order of the work, and links between them that carry an example's state."""

from dataclasses import dataclass

import streamlit as st

from pages.parts.session import state


@dataclass(frozen=True)
class Page:
    title: str
    icon: str


GROUPS = {
    "Your analysis": {
        "Upload": Page("Upload", ":material/counter_1:"),
        "Model": Page("Model", ":material/counter_2:"),
        "Verdict": Page("Verdict", ":material/counter_3:"),
        "Refit": Page("Refit", ":material/counter_4:"),
        "Report": Page("Report", ":material/counter_5:"),
    },
    "A closer look": {
        "Index_plots": Page("Index plots", ":material/bar_chart:"),
        "Influence": Page("Influence", ":material/bubble_chart:"),
        "Partial_plots": Page("Partial plots", ":material/scatter_plot:"),
        "Assumptions": Page("Assumptions", ":material/rule:"),
        "Fragility": Page("Fragility", ":material/balance:"),
    },
    "Learning": {
        "Start": Page("Start and examples", ":material/home:"),
        "Playground": Page("Playground", ":material/drag_pan:"),
    },
}
PAGES = {name: page for group in GROUPS.values() for name, page in group.items()}


def script_of(page: str) -> str:
    return "app.py" if page == "Start" else f"pages/{page}.py"


def link(page: str, label: str | None = None, address: dict[str, str] | None = None) -> None:
    """A link to a page. With a label of its own, it reads as the next step."""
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


def onward(page: str, label: str) -> None:
    """The main next step."""
    st.button(
        label, type="primary", icon=":material/arrow_forward:", icon_position="right", on_click=state.go, args=[page]
    )
