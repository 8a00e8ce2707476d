"""Fitted lines over the data, two fits' intervals, and a robust fit's weights."""

from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from diagnostics.analysis.view import View
from diagnostics.checks.robust.methods import LOW_WEIGHT, RobustFit
from diagnostics.common.arrays import Floats
from diagnostics.common.memo import remember
from diagnostics.common.wording import shortened
from diagnostics.display.pairs import Pair
from diagnostics.display.palette import AFTER, BEFORE, GROUPS, GUIDE
from diagnostics.fitting.fit import Fit
from diagnostics.model.coding import INTERCEPT

from .effect import effect_scatter
from .influence import by_case, index_scatter
from .labels import text_width
from .points import Scatter
from .scatter import draw
from .style import Plot, Spec, figure_of, line, literal

_ROUNDING = 1e-9  # a change, in standard errors, that is none
_LOW_WEIGHT_CASES = "cases with under half their weight"


def can_draw_lines(pair: Pair) -> bool:
    """Whether both fits are one model, of a single number and at most a grouping, so that the data can be shown."""
    first, second = pair.before.design, pair.after.design
    is_alike = first.model.response == second.model.response and first.levels == second.levels
    number = simple_model(pair.before)
    return is_alike and number is not None and set(first.model.variables) == set(second.model.variables)


@remember(2)
def line_plot(view: View, pair: Pair) -> Plot:
    """Both fits of a simple model over its data."""
    number = simple_model(view.full)
    assert number is not None
    scatter, _ = effect_scatter(view, number, pair.titled_fits, has_band=False)
    key = "Orange cases are flagged by Cook's D."
    if isinstance(pair.after, RobustFit):
        is_low = (pair.after.weights.reindex(view.full.design.cases) < LOW_WEIGHT).to_numpy()
        scatter, key = replace(scatter, flagged=is_low), ""
    elif pair.after.dropped:
        scatter = _flagged_as_in(replace(view, fit=pair.after), scatter)
        key = "Orange cases are flagged by Cook's D in the fit without the dropped ones."
    orange = "" if key else _LOW_WEIGHT_CASES
    key *= bool(scatter.flagged.any())
    plot = draw(View(view.full, view.full, view.dropped, view.cutoffs), replace(scatter, most_names=6, orange=orange))
    return replace(plot, note=f"{key} {plot.note}".strip())


def _flagged_as_in(after: View, scatter: Scatter) -> Scatter:
    """Return a plot of all cases with the flags of the fit after dropping, which shows the cases that were masked."""
    kept = after.full.design.cases.searchsorted(after.fit.design.cases)
    flagged, priority = np.zeros(after.full.n, bool), scatter.priority.copy()
    flagged[kept], priority[kept] = after.flagged("cooks_d"), after.size("cooks_d")
    return replace(scatter, flagged=flagged, priority=priority)


def panel_plots(views: Sequence[View]) -> list[Plot]:
    """Small plots of several simple models, on the same axes."""
    scatters = [effect_scatter(view, str(simple_model(view.fit)), [(view.fit, "")], False)[0] for view in views]
    x, y = np.hstack([scatter.coordinates(view.fit) for scatter, view in zip(scatters, views, strict=True)])
    shared: dict[str, Any] = {
        "x_includes": [x.min(), x.max()],
        "y_includes": [y.min(), y.max()],
        "size": (240, 270),
        "most_names": 0,
    }
    pairs = zip(scatters, views, strict=True)
    return [draw(view, replace(scatter, flagged=view.is_notable, **shared)) for scatter, view in pairs]


def simple_model(fit: Fit) -> str | None:
    """The column of a model's one number, if it has nothing else but a grouping."""
    numbers, groups = ([v for v in fit.design.model.variables if v.is_category == wanted] for wanted in (False, True))
    is_simple = len(numbers) == len(numbers[0].columns) == 1 if numbers else False
    has_few = len(groups) < 2 and all(len(fit.design.levels[v]) <= len(GROUPS) for v in groups)
    is_plain = fit.family.has_identity_link and fit.design.offset is None
    return numbers[0].columns[0] if is_simple and has_few and is_plain else None


@remember(2)
def interval_plot(pair: Pair, most: int) -> Plot | None:
    """Each coefficient on a scale of its own, so that an intercept of 1,000 does not flatten a slope of 0.01."""
    estimated = [row for row in pair.rows if not (np.isnan(row.estimate_before) and np.isnan(row.estimate_after))]
    if not estimated:
        return None
    moves = np.array([-1 if row.name == INTERCEPT else np.fmax(abs(row.change_in_se), 0) for row in estimated])
    has_moved = bool((moves > _ROUNDING).any())
    # With no change to rank them by, the effect of interest is drawn, and then the first in the table.
    ranks = moves if has_moved else np.array([(row.name == pair.effect) - (row.name == INTERCEPT) for row in estimated])
    shown = [estimated[index] for index in np.sort(np.argsort(-ranks, kind="stable")[:most])]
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
        part = f"{len(shown)} of {len(estimated)}"
        note += f" Drawn: the {part} that change most." if has_moved else f" Drawn: {part}. The table has the others."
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
        orange=_LOW_WEIGHT_CASES,
        size=(560, 240),
    )
    return draw(view, scatter)
