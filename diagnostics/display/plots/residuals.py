"""Plots for the assumptions: residuals, their spread and shape, and the predictors' correlations."""

import numpy as np

from diagnostics.analysis.view import View
from diagnostics.checks.collinearity import correlations
from diagnostics.checks.curves import residual_density, t_quantiles
from diagnostics.common.arrays import Floats, largest
from diagnostics.common.memo import remember
from diagnostics.display.palette import FLAGGED, GUIDE, ORDINARY
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.measures import MEASURES
from diagnostics.model.terms import Variable

from .influence import both_sides
from .partial import residual_smoother, smoother
from .points import Guides, Scatter
from .scatter import draw
from .style import HALF_WIDTH, Plot, axis, band, figure_of, line, literal
from .ticks import places_of, ticks_for

RESIDUALS = ("studentized", "standardized", "residual")
_SIZE = (HALF_WIDTH, 300)
_MOST_CORRELATED = 30


def _guides(fit: Fit, measure: str, limit: float, bonferroni: bool) -> Guides:
    """The limit for a studentized residual, on the scale of the one that is drawn."""
    df = fit.n - fit.p
    if bonferroni and measure != "studentized":
        limit = float(np.sqrt(df * limit**2 / (df - 1 + limit**2)))
    if measure == "residual":
        # With weights, each raw residual has its own scale.
        limit *= fit.sigma if fit.design.weights is None and fit.sigma else np.nan
    return [*both_sides(limit), (0, "")]


@remember(8)
def residual_plot(view: View, against: Variable | None, measure: str = "studentized", bonferroni: bool = False) -> Plot:
    """Residuals against a predictor, or against the fitted values."""

    def coordinates(fit: Fit) -> tuple[Floats, Floats]:
        x = fit.measure("fitted") if against is None else places_of(fit, against)
        return x, fit.measure(measure)

    title = MEASURES["fitted"].name if against is None else against.name
    is_category = against is not None and against.is_category
    limit = view.bonferroni_limit if bonferroni else 2.0
    scatter = Scatter(
        f"{MEASURES[measure].name} against {against.name if against else title.lower()}",
        title,
        MEASURES[measure].name,
        coordinates,
        np.abs(view.fit.measure("studentized")) > limit,
        view.size("studentized"),
        lines=()
        if is_category
        else residual_smoother(view.fit, *coordinates(view.fit), is_scaled=measure != "residual"),
        y_guides=_guides(view.fit, measure, limit, bonferroni),
        most_names=4,
        size=_SIZE,
        x_axis=ticks_for(view.fit, against) if against else {},
    )
    return draw(view, scatter)


@remember()
def scale_location_plot(view: View) -> Plot:
    def coordinates(fit: Fit) -> tuple[Floats, Floats]:
        return fit.measure("fitted"), np.sqrt(np.abs(fit.measure("standardized")))

    titles = "Scale-location plot", MEASURES["fitted"].name, "√|standardized residual|"
    marks = view.flagged("studentized"), view.size("studentized")
    lines = smoother(*coordinates(view.fit))
    return draw(view, Scatter(*titles, coordinates, *marks, lines=lines, y_includes=[0], most_names=4, size=_SIZE))


@remember()
def quantile_plot(view: View) -> Plot | None:
    quantiles = t_quantiles(view.fit)
    if quantiles is None:
        return None

    def coordinates(fit: Fit) -> tuple[Floats, Floats]:
        own = t_quantiles(fit)
        return own.expected if own else np.full(fit.n, np.nan), fit.measure("studentized")

    ends = quantiles.band_x[[0, -1]]
    scatter = Scatter(
        "Quantile plot of studentized residuals",
        "Quantile of the t distribution",
        MEASURES["studentized"].name,
        coordinates,
        view.flagged("studentized"),
        view.size("studentized"),
        lines=[
            band(quantiles.band_x, quantiles.low, quantiles.high, "95% envelope"),
            line(ends, ends, "", GUIDE, width=1),
        ],
        y_includes=ends.tolist(),
        most_names=4,
        size=_SIZE,
    )
    return draw(view, scatter)


@remember()
def density_plot(view: View) -> Plot | None:
    density = residual_density(view.fit)
    if density is None:
        return None
    scatter = Scatter(
        "Density of standardized residuals",
        MEASURES["standardized"].name,
        "Density",
        lambda fit: (fit.measure("standardized"), np.zeros(fit.n)),
        view.flagged("studentized"),
        view.size("studentized"),
        lines=[
            band(density.x, density.low, density.high, "If normal"),
            line(density.x, density.observed, "Observed", ORDINARY),
        ],
        x_includes=(-3.5, 3.5),
        y_includes=[max(density.observed.max(), density.high.max())],
        most_names=3,
        size=_SIZE,
    )
    return draw(view, scatter)


@remember()
def correlation_plot(fit: Fit) -> Plot:
    table = correlations(fit)
    total = len(table)
    kept = np.sort(largest((table.abs().to_numpy() - np.eye(total)).max(axis=0), _MOST_CORRELATED))
    values, names = table.to_numpy()[np.ix_(kept, kept)], [literal(name, 18) for name in table.index[kept]]
    heatmap = {
        "type": "heatmap",
        "z": values,
        "zmin": -1,
        "zmax": 1,
        "colorscale": [[0, FLAGGED], [0.5, "#F2F2F2"], [1, ORDINARY]],
        "xgap": 2,
        "ygap": 2,
        "text": [[f"{a} and {b}" for a in names] for b in names],
        "hovertemplate": "%{text}: %{z:.2f}<extra></extra>",
        "texttemplate": "%{z:.2f}" if len(kept) <= 8 else "",
        "textfont": {"color": "#1B1F27"},
        "colorbar": {"thickness": 10, "outlinewidth": 0},
    }
    ticks = axis("", tickvals=list(range(len(kept))), ticktext=names, showline=False, ticks="", fixedrange=True)
    figure = figure_of([heatmap], max(320, 120 + 16 * len(kept)), xaxis=ticks, yaxis=ticks | {"autorange": "reversed"})
    note = f"Drawn: the {len(kept)} most correlated of {total} columns." if total > len(kept) else ""
    return Plot("Correlations of the predictors", figure, note)
