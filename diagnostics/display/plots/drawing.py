"""A plot as a picture, with no browser: Matplotlib draws the parts of a Plotly figure that our plots use."""

import html
import io
import re
import unicodedata
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from diagnostics.common.arrays import Floats
from diagnostics.common.wording import round_number
from diagnostics.display.palette import GUIDE

from .style import MARK_PER_SHIFT, Plot, Spec

# In pixels. Names were placed so that they do not collide at this width.
_WIDTH = 598
_PIXELS_AN_INCH = 96
_POINTS = 72 / _PIXELS_AN_INCH
_INK = "#1B1F27"
_DASHES = {"solid": "-", "dash": "--", "dot": ":"}
_SYMBOLS = {"circle": "o", "diamond": "D", "square": "s", "x": "X"}
_GLYPHS = frozenset(FT2Font(str(Path(matplotlib.get_data_path()) / "fonts/ttf/DejaVuSans.ttf")).get_charmap())


def drawn(plot: Plot, dots_an_inch: int = 200) -> tuple[bytes, str]:
    """A PNG, and a key for its caption: a name that the font cannot draw stands in the picture as a number."""
    layout = plot.figure.layout.to_plotly_json()
    # No pyplot, whose state the visitors would share.
    figure = Figure((_WIDTH / _PIXELS_AN_INCH, layout["height"] / _PIXELS_AN_INCH), layout="constrained")
    drawing = _Drawing(FigureCanvasAgg(figure).figure.add_subplot())
    for trace in plot.figure.data:
        drawing.trace(trace.to_plotly_json())
    drawing.frame(layout)
    for shape in layout.get("shapes", ()):
        drawing.guide(shape)
    for annotation in layout.get("annotations", ()):
        drawing.label(annotation)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=dots_an_inch, metadata={"Software": None})
    return file.getvalue(), " ".join(f"[{number}] is {text}." for text, number in drawing.keyed.items())


def _tick_text(value: float) -> str:
    """Four digits have no comma, as on the pages, since they may be a year."""
    text = round_number(float(f"{value:.12g}"))
    return text.replace(",", "") if abs(value) < 10_000 else text


def _colour(css: Any) -> Any:
    if not isinstance(css, str):
        return [_colour(each) for each in css]
    if css.startswith("#"):
        return css
    *channels, opacity = map(float, re.findall(r"[\d.]+", css))
    return (*(channel / 255 for channel in channels), opacity)


class _Drawing:
    def __init__(self, axes: Axes) -> None:
        self.axes, self.keyed = axes, dict[str, int]()

    def text(self, literal: str) -> str:
        text = html.unescape(re.sub("</?b>", "", literal.replace("<br>", " ")))
        if all(ord(c) in _GLYPHS and unicodedata.category(c) != "Cc" for c in text):
            return text
        return f"[{self.keyed.setdefault(text, len(self.keyed) + 1)}]"

    def shading(self, trace: Spec) -> None:
        rows, columns = np.shape(trace["z"])
        edges = trace.get("x", np.arange(columns + 1) - 0.5), trace.get("y", np.arange(rows + 1) - 0.5)
        colours = LinearSegmentedColormap.from_list("", [(share, _colour(css)) for share, css in trace["colorscale"]])
        self.axes.pcolormesh(*edges, trace["z"], cmap=colours, vmin=trace["zmin"], vmax=trace["zmax"], zorder=0)

    def trace(self, trace: Spec) -> None:
        if trace["type"] == "heatmap":
            self.shading(trace)
            return
        x, y = trace["x"], np.asarray(trace["y"], float)
        if len(x) and isinstance(x[0], str):
            self.axes.set_xticks(range(len(x)), [self.text(each) for each in x], parse_math=False)
            x = range(len(x))
        x = np.asarray(x, float)
        name = f" {self.text(trace['name'])}" if trace.get("showlegend") else None  # a leading _ would hide it
        if trace["type"] == "bar":
            self.axes.bar(
                x, y, 0.9 * (np.diff(x).min() if len(x) > 1 else 1), color=trace["marker"]["color"], label=name
            )
            return
        if bars := trace.get("error_x"):
            self.axes.errorbar(x, y, xerr=np.abs(bars["array"]), fmt="none", ecolor=bars["color"])
        if "text" in trace.get("mode", ""):
            self.texts(trace, x, y)
        if trace.get("fill"):
            self.axes.fill(x, y, color=_colour(trace["fillcolor"]), linewidth=0, label=name)
            return
        if "lines" in trace["mode"]:
            self.axes.plot(x, y, label=name, zorder=3, solid_capstyle="butt", **_stroke(trace["line"]))
            name = None
        if "markers" in trace["mode"] and len(x):
            marker = trace["marker"]
            symbols = np.broadcast_to(marker.get("symbol", "circle"), len(x))
            sizes = np.broadcast_to(marker["size"], len(x)) * _POINTS
            colours = np.broadcast_to(marker["color"], len(x))
            for symbol in np.unique(symbols):
                own = symbols == symbol
                colour, shape = _colour(colours[own]), _SYMBOLS[symbol.split("-")[0]]
                look: Spec = {"facecolors": "none" if "open" in symbol else colour, "edgecolors": colour}
                look |= {"alpha": marker.get("opacity"), "linewidths": 1 if "open" in symbol else 0, "zorder": 3}
                if shape == "X":  # on paper, a grey cross is lost among the dots
                    look |= {"facecolors": "0.25", "edgecolors": "white", "linewidths": 0.5, "zorder": 4}
                self.axes.scatter(
                    x[own], y[own], sizes[own] ** 2 / (1.5 if shape == "D" else 1), marker=shape, label=name, **look
                )

    def texts(self, trace: Spec, x: Floats, y: Floats) -> None:
        height, side = trace["textposition"].split()
        right = {"left": -1, "center": 0, "right": 1}[side] * trace["marker"]["size"] / MARK_PER_SHIFT * _POINTS
        look: Spec = {"ha": {"left": "right", "right": "left"}.get(side, side), "fontsize": 7.5, "parse_math": False}
        shift = right, {"top": 5, "middle": -2.5, "bottom": -10}[height]
        for spot, text in zip(zip(x, y, strict=True), trace["text"], strict=True):
            self.axes.annotate(self.text(text), spot, shift, textcoords="offset points", annotation_clip=False, **look)

    def frame(self, layout: Spec) -> None:
        axes = self.axes
        for axis, settings, set_range in (
            (axes.xaxis, layout["xaxis"], axes.set_xlim),
            (axes.yaxis, layout["yaxis"], axes.set_ylim),
        ):
            axis.set_visible(is_visible := settings.get("visible", True))
            axes.spines["bottom" if axis is axes.xaxis else "left"].set_visible(is_visible)
            title = settings.get("title", {}).get("text", "")
            axis.set_label_text(self.text(title), fontsize=8.5, color=_INK, parse_math=False)
            if "tickvals" in settings:
                texts = [self.text(text) for text in settings["ticktext"]]
                is_crowded = axis is axes.xaxis and sum(map(len, texts)) > 70
                slant: Spec = {"rotation": 30, "ha": "right"} if is_crowded else {}
                axis.set_ticks(settings["tickvals"], texts, parse_math=False, **slant)
            elif settings.get("tickformat", "").endswith("%"):
                axis.set_major_formatter(PercentFormatter(1, 0))
            elif settings.get("type") != "category":
                axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
                axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_text(value)))
            if "range" in settings:
                set_range(*settings["range"])
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(_colour(GUIDE))
        axes.tick_params(labelsize=8, color=_colour(GUIDE), labelcolor=_INK)
        if layout["showlegend"]:
            legend = axes.legend(loc="lower left", bbox_to_anchor=(0, 1.04), ncols=4, frameon=False, fontsize=8)
            for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True):
                text.set_parse_math(False)
                if isinstance(handle, PathCollection):
                    handle.set_sizes([40])

    def guide(self, shape: Spec) -> None:
        if shape.get("xref") == "paper":
            self.axes.axhline(shape["y0"], zorder=0, **_stroke(shape["line"]))
        else:
            self.axes.axvline(shape["x0"], zorder=0, **_stroke(shape["line"]))

    def label(self, label: Spec) -> None:
        has_leader = label.get("showarrow", True)
        right, up = (label["ax"], -label["ay"]) if has_leader else (label.get("xshift", 0), label.get("yshift", 0))
        leader = {"arrowstyle": "-", "color": _colour(GUIDE), "lw": 0.6, "shrinkB": label.get("standoff", 0) * _POINTS}
        x_units, y_units = ("axes fraction" if label.get(f"{axis}ref") == "paper" else "data" for axis in "xy")
        self.axes.annotate(
            self.text(label["text"]),
            (label["x"], label["y"]),
            (right * _POINTS, up * _POINTS),
            (x_units, y_units),
            "offset points",
            leader if has_leader else None,
            ha=label.get("xanchor", "center"),
            va=label.get("yanchor", "center"),
            fontsize=7.5,
            color=_INK,
            parse_math=False,
            path_effects=[withStroke(linewidth=2, foreground="white")],
        )


def _stroke(line: Spec) -> Spec:
    dash = _DASHES.get(line.get("dash", "solid"), "-.")
    return {"color": _colour(line["color"]), "linewidth": line["width"] * _POINTS, "linestyle": dash}
