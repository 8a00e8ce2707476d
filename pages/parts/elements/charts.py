"""Plots on the page, where a click shows who a point is, and a lasso drops cases and puts them back."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from urllib.parse import quote

import numpy as np
import plotly.graph_objects as go
import streamlit as st
from markupsafe import Markup

from diagnostics.common.arrays import Floats
from diagnostics.common.memo import remember
from diagnostics.common.texts import printable
from diagnostics.common.wording import shortened
from diagnostics.display.plots.style import ENLARGED, Plot
from pages.parts.elements import widgets, write
from pages.parts.session import state

_MOST_CORNERS = 5000
_PLOTS_WITH_ANSWER = 2
_LONGEST_TITLE = 120
_DOWNLOAD = Markup('<button class="take download" title="{0}" aria-label="{0}" data-slide="{1}"></button>')
_HINTS = {
    state.IDENTIFY: "Click a point to see who it is.",
    state.DROP: "Click a point to drop it, and again to put it back.",
    state.LASSO: "Drag around points to drop them, and again to put them back.",
}


@dataclass
class _Selections:
    chart: str | None = None  # the plot that holds the point which was clicked
    cleared: Counter[str] = field(default_factory=Counter)  # by plot, how often its selection was cleared


@dataclass
class _Enlarged:
    page: str = ""
    chart: str | None = None  # the plot that fills the screen on that page


class _Finished(go.Figure):
    """A figure that is turned into plain data once. Streamlit would copy and encode it again in every run."""

    def __init__(self, figure: go.Figure) -> None:
        super().__init__(layout={"template": {}})
        self._plain = figure.to_dict()

    def to_dict(self) -> dict[str, Any]:
        return self._plain


@remember(2)
def _figure(plot: Plot, is_lasso: bool = False) -> go.Figure:
    # A copy, since plots are shared between visitors.
    return _Finished(
        go.Figure(plot.figure, _validate=False).update_layout(dragmode="lasso") if is_lasso else plot.figure
    )


def pointer_hint() -> str:
    return _HINTS[state.pointer()]


def chart(plot: Plot | None, key: str, selectable: bool = True) -> None:
    if plot is None:
        write.aside("This plot cannot be drawn for this fit.")
        return
    state.drawing().has_selectable_plot |= selectable
    is_lasso = selectable and state.pointer() == state.LASSO
    config = {
        "displaylogo": False,
        "modeBarButtons": [[*(["lasso2d", "select2d"] if is_lasso else []), "resetScale2d"]],
    }
    # A new key clears the selection, so that the same point can be clicked again.
    widget = f"chart_{key}_{state.part(_Selections).cleared[key]}_{state.pointer()}"
    selection: dict[str, Any] = {
        "on_select": widgets.on_report(widget, partial(_select, plot, key)),
        "selection_mode": ("lasso", "box") if is_lasso else "points",
    }
    _show(plot, key, _figure(plot, is_lasso), key=widget, config=config, **(selection if selectable else {}))


def picker(plot: Plot, key: str, on_pick: Callable[[str], object]) -> None:
    """Draw a plot on which clicking a mark calls `on_pick` with that mark's name."""

    def pick(event: Any) -> None:
        for point in event["selection"]["points"][:1]:
            state.part(_Selections).cleared[key] += 1
            on_pick(str(point.get("customdata")))

    widget, config = f"chart_{key}_{state.part(_Selections).cleared[key]}", {"displayModeBar": False}
    select = widgets.on_report(widget, pick)
    _show(plot, key, _figure(plot), key=widget, config=config, on_select=select, selection_mode="points")


def _show(plot: Plot, name: str, figure: go.Figure, /, **settings: Any) -> None:
    """Draw a plot with the button that makes it fill the screen, which style.css then does.

    Streamlit's own full screen would end whenever a click changes the figure, and would leave the text small.
    """
    _note(plot)
    enlarged, page = state.part(_Enlarged), state.session().page
    if enlarged.page != page:
        enlarged.page, enlarged.chart = page, None
    is_large = enlarged.chart == name
    with st.container(key="enlarged" if is_large else f"plot_{name}"):
        st.button(
            "Back to the page" if is_large else "Enlarge",
            icon=":material/fullscreen_exit:" if is_large else ":material/fullscreen:",
            type="secondary" if is_large else "tertiary",
            shortcut="Esc" if is_large else None,
            key=f"{'shrink' if is_large else 'enlarge'}_{name}",
            on_click=partial(_enlarge, None if is_large else name),
        )
        # A plot of cases takes the screen's shape. One with rows keeps at least the height that they need.
        st.plotly_chart(
            figure, alt=plot.name, height=ENLARGED[1] if is_large and plot.cases_within else "content", **settings
        )
        write.html(_download_button(plot) + (Markup('<p class="aside">{}</p>').format(plot.note) if plot.note else ""))


@state.in_turn()
def _enlarge(name: str | None) -> None:
    state.part(_Enlarged).chart = name
    state.show_card(False)
    clear_selection()


def _note(plot: Plot) -> None:
    if state.session().tour and len(plots := state.drawing().plots) < _PLOTS_WITH_ANSWER:
        plots.append(plot)


def _download_button(plot: Plot) -> Markup:
    """Return the button from which taking_away.js makes a slide."""
    slide = {
        "title": printable(shortened(plot.name, _LONGEST_TITLE)),
        "caption": printable(plot.caption),
        "file": f"{plot.file_name}.{st.session_state.get('image_format', 'png')}",
        "rows": 0 if plot.cases_within else plot.figure.layout.height,  # the height that a plot with rows needs
    }
    # Quoted, since Streamlit would remove an attribute in which a name looks like markup.
    return _DOWNLOAD.format("Download as a 16:9 picture", quote(json.dumps(slide), safe=" "))


def clear_selection() -> None:
    selections = state.part(_Selections)
    if selections.chart:
        selections.cleared[selections.chart] += 1
    selections.chart = None


@state.in_turn()
def _select(plot: Plot, key: str, event: Any) -> None:
    selection, selections = event["selection"], state.part(_Selections)
    cases = {point["customdata"] for point in selection["points"] if isinstance(point.get("customdata"), int)}
    if plot.cases_within:
        cases.update(*(plot.cases_within(outline).tolist() for outline in _outlines(selection)))
    if not cases:
        return
    # A plot reports a point only if it is not selected already. The last one to identify keeps its zoom.
    if selections.chart != key:
        clear_selection()
    selections.chart = key
    if len(cases) == 1:
        state.choose(case=str(min(cases)))
    if state.pointer() == state.IDENTIFY:
        # The bubble plot has a panel of its own, unless it covers that.
        state.show_card(state.session().page != "Influence" or state.part(_Enlarged).chart == key)
    else:
        clear_selection()
        state.set_dropped(cases, is_dropped=not cases <= set(state.analysis().dropped))


def _outlines(selection: Any) -> Iterator[Floats]:
    for lasso in selection["lasso"]:
        if len(lasso["x"]) > 2:
            yield np.array([lasso["x"], lasso["y"]], float).T[:_MOST_CORNERS]
    for box in selection["box"]:
        if len(box["x"]) == 2:
            yield np.column_stack([np.repeat(box["x"], 2), np.array(box["y"])[[0, 1, 1, 0]]]).astype(float)
