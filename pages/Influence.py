"""The bubble plot, and one case explained in words."""

import streamlit as st

from diagnostics.analysis.view import View
from diagnostics.display import tables
from diagnostics.display.plots.influence import bubble_plot
from diagnostics.display.sentences import cases
from pages.parts import case_card, shell, show, state, widgets
from pages.parts.case_picker import pick_case, picked_case
from pages.parts.charts import chart, pointer_hint
from pages.parts.navigation import link

_MOST_COEFFICIENTS = 5


def draw() -> None:
    view = state.view()
    show.finding(cases.influence_finding(view), roomy=True)
    left, right = st.columns([5, 3], gap="medium")
    with left:
        tab, place = widgets.tabs({"leverage": "Against leverage", "fitted": "Against fitted values"})
        with place:
            is_fitted, contours = tab == "fitted", bool(st.session_state.get("contours"))
            chart(bubble_plot(view, is_fitted, contours, picked_case(view)), "bubbles")
            with widgets.row(wrap=False):
                guides = "" if is_fitted else " Guides mark the cutoffs, for leverage as multiples of its mean."
                show.aside(f"A bubble's area is its Cook's D.{guides} {pointer_hint()}")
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
    view, position = case_card.describe(view, case)
    if position is not None:
        show.sheet(tables.without_case(view.fit, position, _MOST_COEFFICIENTS))
        with widgets.row():
            case_card.drop_box(view, case, position)
            link("Verdict", "Does it matter?")
        show.aside(cases.ASK_WHY)


shell.run("Influence", draw, tools="diagnostics")
