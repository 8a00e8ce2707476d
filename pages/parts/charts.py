"""Plots on the page, where a click shows who a point is, and a lasso drops cases and puts them back."""

from typing import Any

import streamlit as st

from diagnostics.display.plots.style import Plot

from . import show, state

_HINTS = {
    state.IDENTIFY: "Click a point to see who it is.",
    state.DROP: "Click a point to drop it, and again to put it back.",
    state.LASSO: "Draw around points to drop them, and again to put them back.",
}


def pointer_hint() -> str:
    return _HINTS[state.session().pointer]


def chart(plot: Plot | None, key: str, selectable: bool = True) -> None:
    if plot is None:
        show.aside("This plot cannot be drawn for this fit.")
        return
    state.session().has_selectable_plot |= selectable
    is_lasso = selectable and state.session().pointer == state.LASSO
    image = {"format": st.session_state.get("image_format", "png"), "filename": plot.file_name, "scale": 2}
    config = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]], "toImageButtonOptions": image}
    # A new key clears the selection, so that the same point can be clicked again.
    key = f"chart_{key}_{state.session().closed_cards}_{state.session().pointer}"
    plot.figure.layout.dragmode = "lasso" if is_lasso else "zoom"
    selection: dict[str, Any] = {"on_select": lambda: _select(key), "selection_mode": "lasso" if is_lasso else "points"}
    st.plotly_chart(plot.figure, key=key, config=config, alt=plot.name, **(selection if selectable else {}))
    show.aside(plot.note)


def _select(key: str) -> None:
    points = st.session_state[key]["selection"]["points"]
    cases = {point["customdata"] for point in points if isinstance(point.get("customdata"), int)}
    session = state.session()
    if len(cases) == 1:
        session.choices["case"] = str(min(cases))
    if cases and session.pointer == state.IDENTIFY:
        # The Influence page has a panel of its own.
        session.has_card = session.page != "Influence"
    elif cases:
        state.set_dropped(cases, is_dropped=not cases <= set(state.analysis().dropped))
