"""The verdict's picture: the effect with and without the cases, above the cases in its added-variable plot."""

from dataclasses import replace

import numpy as np

from diagnostics.analysis.view import View
from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.checks.partial import added_variable_points
from diagnostics.checks.verdict import Verdict
from diagnostics.common.memo import remember
from diagnostics.common.wording import agree, shortened
from diagnostics.display.palette import AFTER, BEFORE, GUIDE
from diagnostics.fitting.fit import Fit

from .partial import slope_line
from .points import Scatter
from .scatter import draw
from .style import HALF_WIDTH, Plot, Spec, figure_of, line, literal


def _fits(answer: Verdict) -> list[tuple[Fit, str, str]]:
    """Each with its title and colour."""
    if answer.found is None or answer.found.kind == "lost":
        return [(answer.fit, "Estimate", BEFORE)]
    them = agree(len(answer.cases), "it", "them")
    return [(answer.fit, f"With {them}", BEFORE), (answer.found.rest, f"Without {them}", AFTER)]


@remember()
def effect_plot(answer: Verdict) -> Plot:
    fits, traces, ends = _fits(answer), list[Spec](), []
    size = answer.fit.scale(answer.coefficient).size
    for place, (fit, _, colour) in enumerate(fits):
        row = fit.coefficients.loc[answer.coefficient]
        ends += [row.conf_low, row.conf_high]
        traces += [
            line([row.conf_low, row.conf_high], [place, place], "", colour, width=3),
            {
                "type": "scatter",
                "mode": "markers+text",
                "x": [row.estimate],
                "y": [place],
                "marker": {"color": colour, "symbol": "square" if place else "circle", "size": 11},
                "text": [size(row.estimate)],
                "textposition": "top center",
                "cliponaxis": False,
                "hovertext": [f"95% interval {size(row.conf_low)} to {size(row.conf_high)}"],
                "hoverinfo": "text",
                "showlegend": False,
            },
        ]
    low, high = np.nanmin([*ends, 0]), np.nanmax([*ends, 0])
    margin = 0.08 * (high - low) or 1
    fixed = {"showgrid": False, "zeroline": False, "fixedrange": True, "automargin": False}
    figure = figure_of(
        [line([0, 0], [-0.6, len(fits) - 0.6], "", GUIDE, "dot", 1.5), *traces],
        26 + 34 * len(fits),
        xaxis={"range": [low - margin, high + margin], "tickvals": [0], "ticktext": ["no effect"], **fixed},
        yaxis={
            "range": [len(fits) - 0.6, -0.8],
            "tickvals": list(range(len(fits))),
            "ticktext": [literal(title) for _, title, _ in fits],
            **fixed,
        },
        margin={"l": 92, "r": 18, "t": 2, "b": 20, "autoexpand": False},
    )
    return Plot(f"{effect_title(answer)}, with its 95% interval", figure)


def effect_title(answer: Verdict) -> str:
    return f"The {answer.fit.family.ratio.lower() or 'effect'} of {answer.fit.scale(answer.coefficient).label}"


def is_adjusted(fit: Fit) -> bool:
    """Whether the added-variable plot differs from a plain plot of the data."""
    return not (
        fit.family.has_identity_link and fit.p == 2 and fit.design.model.intercept and fit.design.offset is None
    )


def adjustment(fit: Fit) -> str:
    """What the axes of `cases_plot` show, for its caption."""
    if not fit.family.has_identity_link:
        return "Each axis shows what the other predictors leave unexplained, weighted by what each case can tell."
    if is_adjusted(fit):
        return "Values are adjusted: each is what the case would have if its other predictors were average."
    return ""


@remember(2)
def cases_plot(answer: Verdict, height: int = 300) -> Plot:
    fit, name = answer.fit, answer.coefficient
    x, y = added_variable_points(fit, name)
    is_named = np.isin(fit.design.cases, answer.cases)
    fits, response = _fits(answer), fit.linear_scale
    lines = [
        slope_line(fit, each, name, title, colour, "dash" if len(fits) > 1 and each is fit else "solid", False)
        for each, title, colour in fits
    ]
    # About their means, the values stand on the data's own scale. With one predictor they are the data themselves.
    shift, suffix = (0.0, 0.0), ", adjusted" if is_adjusted(fit) else ""
    if fit.family.has_identity_link and fit.regressor(name).term:
        shift = float(np.mean(fit.design.column(fit.regressor(name)) - x)), float(np.mean(fit.design.observed - y))
    elif not fit.family.has_identity_link:
        response, suffix = fit.family.scale.capitalize(), ", adjusted and weighted"
    scatter = Scatter(
        f"Added-variable plot for {name}",
        shortened(name, 48 - len(suffix)) + suffix,
        shortened(response, 34 - len(suffix)) + suffix,
        lambda _: (x + shift[0], y + shift[1]),
        is_named,
        np.abs(x * fit.solution.residuals) + np.where(is_named, np.abs(x * fit.solution.residuals).max(), 0),
        lines=[each | {"x": each["x"] + shift[0], "y": each["y"] + shift[1]} for each in lines],
        most_names=5,
        size=(HALF_WIDTH, height),
    )
    plot = draw(View(fit, fit, (), Cutoffs()), scatter)
    return replace(plot, note=f"{adjustment(fit)} {plot.note}".strip())
