"""Plots for yes/no outcomes and counts: predictions, binned residuals and calibration."""

from dataclasses import replace

import numpy as np

from diagnostics.analysis.view import View
from diagnostics.checks.dispersion import binned, count_shares, distribution_of, likelihood_of
from diagnostics.common.arrays import Floats, has_middle
from diagnostics.common.columns import as_numbers
from diagnostics.common.memo import remember
from diagnostics.common.wording import count, number, shortened
from diagnostics.display.palette import AFTER, FLAGGED, GUIDE, ORDINARY
from diagnostics.fitting.fit import Fit
from diagnostics.model.terms import Variable

from .points import Scatter
from .scatter import draw
from .style import Plot, Spec, axis, band, figure_of, line
from .ticks import ticks_for

_CURVE_POINTS = 80


def predicted(fit: Fit) -> str:
    return shortened(f"Predicted {fit.family.prediction} of {fit.outcome}", 56)


@remember(2)
def prediction_plot(view: View, coefficient: str) -> Plot:
    """Along the effect's own predictor, with the others at their medians and commonest levels."""
    fit, design = view.fit, view.fit.design
    variable = (fit.regressor(coefficient).term or design.model.variables)[0].base
    if variable.is_category:
        x = design.values[variable].astype(float)
    else:
        source = variable.polynomial.arguments[0] if variable.polynomial else variable.source
        variable = Variable.of(source)
        x = as_numbers(variable.values_in(design.data))[design.cases - 1]
    # The curve passes through real cases' values, so that every term in this predictor moves with it.
    distinct, places = np.unique(x, return_index=True)
    places = places[
        np.unique(distinct.searchsorted(np.linspace(x.min(), x.max(), _CURVE_POINTS)).clip(max=len(places) - 1))
    ]
    values = {}
    for each, own in design.values.items():
        typical = np.bincount(own).argmax() if each.is_category else np.median(own)
        values[each] = own[places] if each.columns == variable.columns else np.full(len(places), typical)
    rows = fit.solution.basis.matrix(values, len(places)) @ fit.solution.r_inverse
    eta = fit.solution.predict(values, len(places)) + (0 if design.offset is None else np.median(design.offset))
    mean, margin, name = (
        likelihood_of(fit).mean,
        1.96 * np.linalg.norm(rows, axis=1),
        predicted(fit),
    )
    lines = [line(x[places], mean(eta), name, AFTER)]
    if variable.is_category:
        lines = [lines[0] | {"mode": "markers", "marker": {"color": AFTER, "symbol": "square", "size": 12}}]
    elif design.model.errors == "classical":
        lines.insert(0, band(x[places], mean(eta - margin), mean(eta + margin), "95% interval"))
    scatter = Scatter(
        f"{name} against {variable.column}",
        variable.column,
        shortened(fit.outcome, 34),
        lambda _: (x, design.observed),
        view.flagged("cooks_d"),
        view.size("cooks_d"),
        lines=lines,
        most_names=3,
        size=(560, 290),
        x_axis=ticks_for(fit, variable),
    )
    held = " The other predictors are at typical values." if len(design.model.predictors) > 1 else ""
    plot = draw(view, scatter)
    return replace(plot, note=f"Orange cases are flagged by Cook's D.{held} {plot.note}".strip())


def _bins(x: Floats, y: Floats, is_outside: Floats, sizes: Floats) -> Spec:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": x,
        "y": y,
        "marker": {
            "color": np.where(is_outside, FLAGGED, ORDINARY).tolist(),
            "symbol": np.where(is_outside, "diamond", "circle").tolist(),
            "size": 9,
        },
        "hovertext": [f"{count(int(size), 'case')}: {number(value)}" for size, value in zip(sizes, y, strict=True)],
        "hoverinfo": "text",
        "showlegend": False,
    }


@remember()
def binned_variables(fit: Fit) -> list[Variable]:
    """With a category, or only two values, the fit itself makes each average residual zero."""
    return [v for v in fit.design.model.variables if not v.is_category and has_middle(fit.design.values[v])]


@remember(8)
def binned_plot(fit: Fit, against: Variable | None) -> Plot:
    table = binned(fit, fit.measure("fitted") if against is None else fit.design.values[against])
    title = predicted(fit) if against is None else against.name
    x, errors, margin = table.along.to_numpy(), (table.observed - table.fitted).to_numpy(), table.margin.to_numpy()
    traces = [
        band(x, -margin, margin, "If the model is right"),
        line(x[[0, -1]], [0, 0], "", GUIDE, width=1),
        _bins(x, errors, np.abs(errors) > margin, table.n.to_numpy()),
    ]
    ticks = ticks_for(fit, against) if against else {}
    return Plot(
        f"Binned residuals against {title}",
        figure_of(traces, 290, xaxis=axis(title, **ticks), yaxis=axis("Average residual")),
    )


@remember()
def calibration_plot(fit: Fit) -> Plot:
    table = binned(fit, fit.measure("fitted"))
    x, y, margin = table.fitted.to_numpy(), table.observed.to_numpy(), table.margin.to_numpy()
    traces = [
        band(
            x, np.maximum(x - margin, 0), np.minimum(x + margin, distribution_of(fit).highest), "If the model is right"
        ),
        line(x[[0, -1]], x[[0, -1]], "", GUIDE, width=1),
        _bins(x, y, np.abs(y - x) > margin, table.n.to_numpy()),
    ]
    return Plot("Calibration", figure_of(traces, 330, xaxis=axis(predicted(fit)), yaxis=axis("Observed average")))


@remember()
def counts_plot(fit: Fit) -> Plot:
    """How often each count occurs, and how often the fit expects it to."""
    observed, expected = count_shares(fit)
    counts = [*map(str, range(len(observed) - 1)), f"{len(observed) - 1}+"]
    bars = {"type": "bar", "name": "Observed", "x": counts, "y": observed, "marker": {"color": ORDINARY}}
    traces = [
        bars | {"showlegend": True, "hovertemplate": "%{x}: %{y:.1%}<extra></extra>"},
        line([], [], "Expected", AFTER) | {"x": counts, "y": expected, "mode": "lines+markers"},
    ]
    across, up = axis(fit.outcome, type="category"), axis("Share of the cases", tickformat=".0%")
    return Plot("Observed and expected counts", figure_of(traces, 300, xaxis=across, yaxis=up))
