"""Plots for yes/no outcomes and counts: binned residuals, calibration, and the counts themselves."""

import numpy as np

from diagnostics.checks.dispersion import binned, count_shares, distribution_of
from diagnostics.common.arrays import Floats, has_middle
from diagnostics.common.memo import remember
from diagnostics.common.wording import count, number, shortened
from diagnostics.display.palette import AFTER, FLAGGED, GUIDE, ORDINARY
from diagnostics.fitting.fit import Fit
from diagnostics.model.terms import Variable

from .style import Plot, Spec, axis, band, figure_of, line
from .ticks import ticks_for


def predicted(fit: Fit) -> str:
    return shortened(f"Predicted {fit.family.prediction} of {fit.outcome}", 56)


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
    dots = {"color": AFTER, "size": 6}
    traces = [
        bars | {"showlegend": True, "hovertemplate": "%{x}: %{y:.1%}<extra></extra>"},
        line([], [], "Expected", AFTER) | {"x": counts, "y": expected, "mode": "lines+markers", "marker": dots},
    ]
    across, up = axis(fit.outcome, type="category"), axis("Share of the cases", tickformat=".0%")
    return Plot("Observed and expected counts", figure_of(traces, 300, xaxis=across, yaxis=up))
