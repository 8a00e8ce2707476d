"""One frame for every plot, and text that Plotly shows as typed."""

import html
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from diagnostics.common.arrays import Floats, Ints
from diagnostics.common.texts import printable
from diagnostics.common.wording import shortened
from diagnostics.display.palette import BAND

HALF_WIDTH = 460
ENLARGED = (710, 345)  # in pixels, of a plot of cases that fills a 1280 × 720 screen, before it is magnified
MARK_PER_SHIFT = 1.6  # Plotly sets a mark's text clear of it, so an invisible mark can move the text aside
_LONGEST_TICK = 9
_TARGETS = (6, 9, 13, 18, 24, 32, 42)  # in pixels across; Plotly takes no mark to be smaller than the first

Spec = dict[str, Any]

BARE_AXIS = {"showgrid": False, "zeroline": False, "fixedrange": True, "automargin": False}


@dataclass(frozen=True, eq=False)
class Plot:
    name: str  # what it shows, for its file and for screen readers
    figure: go.Figure
    note: str = ""  # what was left out or moved in order to draw it
    cases_within: Callable[[Floats], Ints] | None = None  # an outline, whether they have marks of their own or not
    key: str = ""  # how to read it, where the page says that in its own way

    @property
    def caption(self) -> str:
        """What a reader needs who sees the plot away from its page."""
        return " ".join(filter(None, [self.key, self.note]))

    @property
    def file_name(self) -> str:
        return re.sub(r"[\W_]+", "-", self.name.replace("'", "")).strip("-").lower()[:80]


def literal(text: str, most: int = 60) -> str:
    """Text that Plotly will show as typed, although it reads HTML and %{templates}."""
    shown = printable(shortened(" ".join(text.split()), most))
    return html.escape(shown, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def line(x: Any, y: Any, name: str, colour: str, dash: str = "solid", width: float = 2.2, legend: bool = True) -> Spec:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": np.asarray(x, float),
        "y": np.asarray(y, float),
        "name": literal(name),
        "line": {"color": colour, "dash": dash, "width": width},
        "hoverinfo": "skip",
        "showlegend": legend and bool(name),
    }


def band(x: Floats, low: Floats, high: Floats, name: str) -> Spec:
    outline = line(np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]]), name, BAND, width=0)
    return outline | {"fill": "toself", "fillcolor": BAND}


def targets(bubbles: Spec) -> Spec:
    """Return invisible discs inside a trace's bubbles, so that the pointer finds the bubble whose centre is nearest.

    Of the marks under the pointer Plotly takes the smallest, even at the very centre of another.
    """
    diameters = np.broadcast_to(bubbles["marker"]["size"], len(bubbles["x"]))
    rows, discs = np.nonzero(diameters[:, None] > _TARGETS)
    by_bubble = {key: [bubbles[key][i] for i in rows] for key in ("customdata", "text", "hovertext") if key in bubbles}
    place = {"x": bubbles["x"][rows], "y": bubbles["y"][rows]}
    marker = {"size": np.take(_TARGETS, discs), "color": bubbles["marker"]["color"], "opacity": 0}
    return bubbles | by_bubble | place | {"marker": marker, "unselected": {}, "showlegend": False}


def axis(title: str, **settings: Any) -> Spec:
    return {
        "title": {"text": literal(title, 48), "standoff": 16},
        "zeroline": False,
        "showgrid": False,
        "showline": True,
        "linecolor": BAND,
        "ticks": "outside",
        "tickcolor": BAND,
        "automargin": True,
        "exponentformat": "B",  # 2M and 2B, for millions and billions
        "minexponent": 6,
        **settings,
    }


def edge_label(text: str, y: float, x: float, **look: object) -> Spec:
    """Return a label that starts at the left (0) or the right (1) edge of the plotting area."""
    return {"text": text, "x": x, "xref": "paper", "y": y, "xanchor": "left", "showarrow": False, **look}


def margin_for(has_legend: bool, y_range: Sequence[float] = (0, 1)) -> dict[str, int]:
    """Room for the ticks and titles. Where Plotly has to make more, it draws the whole plot a second time."""
    decimals = int(np.clip(-np.floor(np.log10((y_range[1] - y_range[0]) / 6)), 0, _LONGEST_TICK))
    characters = min(max(len(f"{end:,.{decimals}f}") for end in y_range), _LONGEST_TICK)
    return {"l": max(76, 50 + 7 * characters), "r": 18, "t": 42 if has_legend else 20, "b": 70}


def figure_of(traces: list[Spec], height: int, has_bubbles: bool = False, **layout: Any) -> go.Figure:
    has_legend = any(trace.get("showlegend") for trace in traces)
    frame = {
        "height": height,
        "margin": margin_for(has_legend),
        "showlegend": has_legend,
        "legend": {
            "orientation": "h",
            "x": 0,
            "xref": "container",  # so that in a narrow plot it ends before the page's buttons
            "y": 1,
            "yref": "container",
            "yanchor": "top",
            "itemclick": False,
            "itemdoubleclick": False,
            "traceorder": "normal",
            "itemsizing": "constant" if has_bubbles else "trace",
        },
        "hovermode": "closest",
        "dragmode": "zoom",
        "font": {"size": 13},
        "template": {},
    }
    # Validation would take longer than the statistics. A test validates every kind of figure instead.
    return go.Figure({"data": traces, "layout": frame | layout}, _validate=False)
