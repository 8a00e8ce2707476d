"""The bubble plot, and one case explained in words."""

import streamlit as st

from diagnostics.analysis.view import View, view_of
from diagnostics.display import tables
from diagnostics.display.plots.influence import bubble_plot
from diagnostics.display.sentences import cases
from pages.parts import shell, show, state, widgets
from pages.parts.case_picker import pick_case, picked_case
from pages.parts.charts import POINTER_HINT, chart
from pages.parts.navigation import link

_MOST_COEFFICIENTS = 5


def draw() -> None:
    view = state.view()
    show.finding(cases.influence_finding(view), steady=True)
    left, right = st.columns([5, 3], gap="medium")
    with left:
        tab, place = widgets.tabs({"leverage": "Against leverage", "fitted": "Against fitted values"})
        with place:
            is_fitted, contours = tab == "fitted", bool(st.session_state.get("contours"))
            chart(bubble_plot(view, is_fitted, contours, picked_case(view)), "bubbles")
            with widgets.row(wrap=False):
                guides = "" if is_fitted else " Guides mark ±2, and two and three times the mean leverage."
                show.aside(f"A bubble's area is its Cook's D.{guides} {POINTER_HINT}")
                if not is_fitted:
                    st.toggle(
                        "Cook's contours",
                        key="contours",
                        persist_state="session",
                        wrap=False,
                        help=show.measure_help("cooks_d", view),
                    )
    with right:
        explain(view)


def explain(view: View) -> None:
    case = pick_case(view, "Explain a case")
    is_dropped = case in view.dropped
    view = view_of(state.analysis()) if is_dropped else view
    show.aside(cases.case_data(view.fit, case))
    position = view.position(case)
    if position is None:
        show.plain("This row is left out of the fit. The Model page says why.")
        return
    show.plain(" ".join(cases.explanation(view, position)))
    show.sheet(tables.without_case(view.fit, position, _MOST_COEFFICIENTS))
    with widgets.row():
        st.button(
            "Put it back" if is_dropped else "Drop it",
            key="toggle",
            on_click=state.set_dropped,
            args=[[case], not is_dropped],
        )
        link("Refit", "Compare the fits")
    show.aside(cases.ASK_WHY)


shell.run("Influence", draw, tools="diagnostics")
