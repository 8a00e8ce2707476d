"""Plots on the page, where a click or a lasso drops cases and puts them back."""

from typing import Any

import streamlit as st

from diagnostics.display.plots.style import Plot

from . import show, state

CLICK, LASSO, LOOK = "Click", "Lasso", "Explain"
POINTER_HINT = "Click or lasso a point to drop it, and again to put it back."


def chart(plot: Plot | None, key: str, selectable: bool = True) -> None:
    if plot is None:
        show.aside("This plot cannot be drawn for this fit.")
        return
    state.session().has_selectable_plot |= selectable
    is_lasso = selectable and st.session_state.get("pointer") == LASSO
    image = {"format": st.session_state.get("image_format", "png"), "filename": plot.file_name, "scale": 2}
    config = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]], "toImageButtonOptions": image}
    key = f"chart_{key}"
    plot.figure.layout.dragmode = "lasso" if is_lasso else "zoom"
    selection: dict[str, Any] = {"on_select": lambda: _select(key), "selection_mode": "lasso" if is_lasso else "points"}
    st.plotly_chart(plot.figure, key=key, config=config, alt=plot.name, **(selection if selectable else {}))
    show.aside(plot.note)


def _select(key: str) -> None:
    points = st.session_state[key]["selection"]["points"]
    cases = {point["customdata"] for point in points if isinstance(point.get("customdata"), int)}
    if len(cases) == 1 and state.session().page == "Influence":
        state.session().choices["case"] = str(min(cases))
        if st.session_state.get("pointer") == LOOK:
            return
    if cases:
        state.set_dropped(cases, is_dropped=not cases <= set(state.analysis().dropped))
