"""A coefficient as cases leave one by one, and without each case alone."""

from dataclasses import replace

import numpy as np

from diagnostics.analysis.view import View
from diagnostics.checks.fragility import Goal, leave_one_out, removal_path
from diagnostics.common.arrays import Floats
from diagnostics.common.memo import remember
from diagnostics.common.wording import abridged, level, p_clause, p_value, percent
from diagnostics.display.palette import BEFORE, FLAGGED, GUIDE
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.summary import two_sided_p

from .influence import by_case, index_scatter
from .scatter import draw
from .style import HALF_WIDTH, Plot, axis, band, figure_of, line, literal
from .ticks import effect_ticks

_MOST_NAMED_STEPS = 14
_SMALLEST_P = 1e-300


@remember()
def path_plot(fit: Fit, goal: Goal, cases: tuple[int, ...]) -> Plot:
    path = removal_path(fit, goal, cases)
    scale = fit.scale(goal.coefficient)
    steps, names = path.index.to_numpy(float), ["none", *fit.names.each(path.case[1:])]
    points = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": "Estimate",
        "showlegend": True,
        "x": steps,
        "y": path.estimate.to_numpy(),
        "line": {"color": BEFORE, "width": 2},
        "marker": {"color": FLAGGED, "symbol": "diamond", "size": 10 if len(path) < 40 else 4},
        "text": [
            f"<b>{literal(name)}</b><br>{scale.size(row.estimate)}, {literal(p_clause(row.p_value))}"
            for name, row in zip(names, path.itertuples(), strict=True)
        ],
        "hovertemplate": "%{text}<extra></extra>",
    }
    ticks = {"tickvals": steps.tolist(), "ticktext": [literal(abridged(name, 16)) for name in names]}
    is_short = len(path) <= _MOST_NAMED_STEPS
    interval = band(steps, path.low.to_numpy(), path.high.to_numpy(), f"{percent(1 - goal.alpha)} interval")
    figure = figure_of(
        [interval, line(steps[[0, -1]], [0, 0], "", GUIDE, "dash", width=1), points],
        290,
        xaxis=axis("Cases dropped, one after another", **(ticks if is_short else {})),
        yaxis=axis(scale.noun.capitalize(), **effect_ticks(scale, np.concatenate([path.low, path.high, [0]]))),
    )
    note = "" if is_short else "Point at a step to see which case leaves there."
    return Plot(f"{goal.coefficient} as cases are dropped", figure, note)


@remember(2)
def leave_one_out_plot(view: View, coefficient: str, shows_p: bool) -> Plot:
    alpha, row = view.cutoffs.alpha, view.fit.coefficients.loc[coefficient]
    alone, scale = leave_one_out(view.fit, coefficient, alpha), view.fit.scale(coefficient)
    now = float(np.log10(max(row.p_value, _SMALLEST_P))) if shows_p else row.estimate

    def coordinates(fit: Fit) -> tuple[Floats, Floats]:
        if fit is not view.fit:
            return by_case(np.full(fit.n, now), fit)
        return by_case(
            np.log10(np.maximum(two_sided_p(alone.t, alone.df), _SMALLEST_P)) if shows_p else alone.estimates, fit
        )

    changes = alone.changes_sign | alone.changes_significance
    moves = np.abs(alone.t - row.statistic if shows_p else alone.estimates - row.estimate)
    threshold = (float(np.log10(alpha)), level(alpha)) if shows_p else (0, "no effect")
    scatter = index_scatter(
        f"{'p' if shows_p else 'Estimate'} for {coefficient} without each case",
        "p without the case" if shows_p else f"{scale.noun.capitalize()} without the case",
        coordinates=coordinates,
        flagged=changes,
        named=changes | (moves >= np.sort(np.nan_to_num(moves))[-3:][0]),
        priority=moves + changes * np.fmax.reduce(moves, initial=0),
        y_guides=[(now, ""), threshold] if shows_p or alone.changes_sign.any() else [(now, "")],
        stems_from=now,
        size=(HALF_WIDTH, 300),
        y_axis=_p_ticks(min(now, threshold[0])) if shows_p else effect_ticks(scale, alone.estimates),
        y_text=(lambda power: p_value(10**power)) if shows_p else scale.size,
    )
    plot = draw(view, scatter)
    is_floored = shows_p and row.p_value < _SMALLEST_P
    return replace(plot, note=f"{plot.note} A p below {_SMALLEST_P} is drawn as that.") if is_floored else plot


def _p_ticks(lowest: float) -> dict[str, list[float] | list[str]]:
    """A logarithmic axis that reads as p."""
    values = [1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0001]
    if lowest < -2.5:
        values = [10.0**-power for power in range(0, 301, max(1, int(-lowest // 4)))]
    return {
        "tickvals": np.log10(values).tolist(),
        "ticktext": [level(value).replace("e-0", "e-").replace("-", "−") for value in values],
    }
