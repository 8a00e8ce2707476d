"""Fitted lines over the data, two fits' intervals, and a robust fit's weights."""

from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from diagnostics.analysis.view import View
from diagnostics.checks.curves import fitted_lines, simple_model
from diagnostics.checks.robust.methods import LOW_WEIGHT, RobustFit
from diagnostics.common.arrays import Floats, largest
from diagnostics.common.memo import remember
from diagnostics.common.wording import shortened
from diagnostics.display.pairs import Pair
from diagnostics.display.palette import AFTER, BEFORE, GROUPS, GUIDE
from diagnostics.fitting.fit import Fit
from diagnostics.model.coding import INTERCEPT

from .generalized import prediction_plot
from .influence import by_case, index_scatter
from .labels import text_width
from .points import Scatter
from .scatter import draw
from .style import Plot, Spec, figure_of, line, literal
from .ticks import ticks_for

_BESIDE_MENUS = (560, 290)


def can_draw_lines(pair: Pair) -> bool:
    first, second = pair.before, pair.after.fit if isinstance(pair.after, RobustFit) else pair.after
    is_alike = (
        first.design.model.response == second.design.model.response and first.design.levels == second.design.levels
    )
    return is_alike and simple_model(first) is not None and simple_model(first) == simple_model(second)


def model_plot(view: View) -> Plot:
    """The picture that suits the model."""
    if not view.fit.family.has_identity_link:
        return prediction_plot(view, view.coefficients[0])
    return line_plot(view) if simple_model(view.fit) else _observed_plot(view)


@remember(2)
def line_plot(view: View, pair: Pair | None = None) -> Plot:
    """A simple model over its data: the view's own line, or both of a pair's."""
    plot = draw(View(view.full, view.full, view.dropped, view.cutoffs), _line_scatter(view, pair))
    return plot if pair and isinstance(pair.after, RobustFit) else _with_key(view, plot)


def _with_key(view: View, plot: Plot) -> Plot:
    key = "Orange cases are flagged by Cook's D, as some are in any data." if view.flagged("cooks_d").any() else ""
    return replace(plot, note=f"{key} {plot.note}".strip())


@remember()
def _observed_plot(view: View) -> Plot:
    """For a model that cannot be drawn as lines: the response against what the model predicts."""
    fitted, response = view.fit.measure("fitted"), view.fit.design.model.response.name
    ends = [fitted.min(), fitted.max()]
    scatter = Scatter(
        f"Observed against fitted {response}",
        f"Fitted {response}",
        f"Observed {response}",
        lambda fit: (fit.measure("fitted"), fit.design.observed),
        view.flagged("cooks_d"),
        view.size("cooks_d"),
        lines=[line(ends, ends, "A perfect prediction", BEFORE)],
        most_names=4,
        size=_BESIDE_MENUS,
    )
    return _with_key(view, draw(view, scatter))


def panel_plots(views: Sequence[View]) -> list[Plot]:
    """Small plots of several simple models, on the same axes."""
    scatters = [_line_scatter(view, None) for view in views]
    x, y = np.hstack([scatter.coordinates(view.fit) for scatter, view in zip(scatters, views, strict=True)])
    shared: dict[str, Any] = {
        "x_includes": [x.min(), x.max()],
        "y_includes": [y.min(), y.max()],
        "size": (240, 270),
        "most_names": 0,
    }
    pairs = zip(scatters, views, strict=True)
    return [draw(view, replace(scatter, flagged=view.is_notable, **shared)) for scatter, view in pairs]


def _line_scatter(view: View, pair: Pair | None) -> Scatter:
    fit, simple = view.full, simple_model(view.full)
    assert simple is not None
    lines = []
    fits: list[tuple[Fit | RobustFit, str, str, str]] = [(fit, "", BEFORE, "solid")]
    if pair and not pair.is_trivial:
        fits = [(pair.before, pair.before_title, BEFORE, "dash"), (pair.after, pair.after_title, AFTER, "solid")]
    for each, title, colour, dash in fits:
        base, effects = (each.fit, each.effects) if isinstance(each, RobustFit) else (each, None)
        for index, (level, (x, y)) in enumerate(fitted_lines(base, fit, effects).items()):
            lines.append(line(x, y, title, GROUPS[level] if simple.group else colour, dash, legend=not index))
    design, flagged = fit.design, view.flagged("cooks_d")
    if pair and isinstance(pair.after, RobustFit):
        flagged = (pair.after.weights.reindex(design.cases) < LOW_WEIGHT).to_numpy()
    return Scatter(
        f"{design.model.response.name} against {simple.number.name}",
        simple.number.name,
        design.model.response.name,
        lambda each: (each.design.values[simple.number], each.design.response),
        flagged,
        view.size("cooks_d"),
        lines=lines,
        groups=(design.values[simple.group], design.levels[simple.group]) if simple.group else None,
        size=_BESIDE_MENUS,
        x_axis=ticks_for(fit, simple.number),
    )


@remember(2)
def interval_plot(pair: Pair, most: int = 12) -> Plot:
    """Each coefficient on a scale of its own, so that an intercept of 1,000 does not flatten a slope of 0.01."""
    estimated = [row for row in pair.rows if not (np.isnan(row.estimate_before) and np.isnan(row.estimate_after))]
    moves = np.array([-1 if row.name == INTERCEPT else np.fmax(abs(row.change_in_se), 0) for row in estimated])
    shown = [estimated[index] for index in np.sort(largest(moves, most))]
    intervals = {side: np.array([_interval(row, side) for row in shown]) for side in ("before", "after")}
    ends = np.hstack(list(intervals.values()))
    low: Floats = np.fmin.reduce(ends, axis=1)
    high: Floats = np.fmax.reduce(ends, axis=1)
    shows_zero = np.minimum(np.abs(low), np.abs(high)) <= 2 * (high - low)
    low, high = np.where(shows_zero, np.minimum(low, 0), low), np.where(shows_zero, np.maximum(high, 0), high)
    rows = np.arange(len(shown))

    def placed(values: Floats | float) -> Floats:
        return np.where(high > low, (values - low) / np.where(high > low, high - low, 1), 0.5 + 0 * values)

    sides = [("before", pair.before_title, BEFORE, "circle-open", -1), ("after", pair.after_title, AFTER, "square", 1)]
    traces: list[Spec] = []
    for side, title, colour, symbol, direction in sides[:1] if pair.is_trivial else sides:
        estimate, lower, upper = intervals[side].T
        sizes = [pair.scale(row.name, side).size for row in shown]
        bars = {"array": placed(upper) - placed(estimate), "color": colour, "thickness": 2.5, "width": 0}
        traces.append(
            {
                "type": "scatter",
                "mode": "markers+text",
                "name": literal(title),
                "showlegend": True,
                "x": placed(estimate),
                "y": rows if pair.is_trivial else rows + 0.1 * direction,
                "error_x": bars,
                "marker": {"color": colour, "symbol": symbol, "size": 9, "line": {"width": 2, "color": colour}},
                "text": [size(value) for size, value in zip(sizes, estimate, strict=True)],
                "textposition": "top center" if direction < 0 else "bottom center",
                "textfont": {"size": 12},
                "cliponaxis": False,
                "hovertext": [
                    f"95% interval {size(a)} to {size(b)}" for size, a, b in zip(sizes, lower, upper, strict=True)
                ],
                "hoverinfo": "text",
            }
        )
    # One trace and a fixed margin draw much faster than shapes and a measured one, and this is redrawn at each tick.
    zeros = line(
        np.repeat(placed(0.0)[shows_zero], 3),
        (rows[shows_zero, None] + [-0.3, 0.3, np.nan]).ravel(),
        "",
        GUIDE,
        "dot",
        1.5,
    )
    names = [replace(pair.scale(row.name), coefficient=shortened(row.name, 24)).label for row in shown]
    ticks = {"tickvals": rows.tolist(), "ticktext": [literal(name) for name in names], "automargin": False}
    figure = figure_of(
        [zeros, *traces],
        max(200, 36 + 64 * len(shown)),
        xaxis={"visible": False, "range": [-0.06, 1.06], "fixedrange": True, "automargin": False},
        yaxis={"range": [len(shown) - 0.5, -0.5], "showgrid": False, "zeroline": False, "fixedrange": True, **ticks},
        margin={"l": 16 + round(max(map(text_width, names))), "r": 10, "t": 30, "b": 4, "autoexpand": False},
    )
    what = pair.before.family.ratio or "Estimate"
    note = f"{what}s with 95% intervals, each row on its own scale. A dotted line marks no effect."
    if any(map(_clashes, estimated)):
        note += " Where a coefficient changes its meaning, only the second fit is drawn."
    if len(estimated) > len(shown):
        note += f" Drawn: the {len(shown)} of {len(estimated)} that change most."
    return Plot("Coefficients of both fits", figure, note)


def _interval(row: SimpleNamespace, side: str) -> list[float]:
    if side == "before" and _clashes(row):
        return [np.nan] * 3
    return [getattr(row, f"{name}_{side}") for name in ("estimate", "conf_low", "conf_high")]


def _clashes(row: SimpleNamespace) -> bool:
    """Two numbers that mean different things must not share a scale."""
    return not row.comparable and not np.isnan(row.estimate_before + row.estimate_after)


@remember()
def weights_plot(view: View, robust: RobustFit) -> Plot:
    weights = robust.weights.to_numpy()
    scatter = index_scatter(
        "Robust weight",
        "Weight",
        coordinates=lambda fit: by_case(weights if fit is robust.fit else np.zeros(fit.n), fit),
        flagged=weights < LOW_WEIGHT,
        priority=robust.misfit,
        y_guides=[(LOW_WEIGHT, "half")],
        y_includes=(0, 1),
        stems_from=1,
        size=(560, 240),
    )
    return draw(view, scatter)
