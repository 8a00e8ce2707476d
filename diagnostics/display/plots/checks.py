"""The table of checks as intervals."""

import math
from collections.abc import Sequence

import numpy as np

from diagnostics.checks.effects.effect import Effect
from diagnostics.checks.verdict import Check
from diagnostics.checks.verdict.sentences import capitalized, effect_name
from diagnostics.common.memo import remember
from diagnostics.common.wording import p_clause
from diagnostics.display.palette import BEFORE, FLAGGED, GUIDE, ORDINARY

from .labels import text_width
from .style import BARE_AXIS, Plot, Spec, edge_label, figure_of, line, literal

_CHECK_HEIGHT = 44
_LONGEST_TITLE = 62
_MOST_REACH = 2  # times the span of the first interval and the estimates, beyond which an interval is cut off
_CHANGES = {
    "lost": "no estimate",
    "moves": "moves it",
    "tips": "changes significance",
    "widens": "less precise",
    "fits": "fits better",
    "curved": "a curve remains",
    "drifts": "the series drift",
    "": "no difference",
}


def _figures(effect: Effect, row: Check) -> str:
    value, size = row.estimate, effect.size
    if math.isnan(value.estimate):
        return "no estimate" if row.change == "lost" else "no figure"
    if math.isnan(value.p_value):
        return size(value.estimate)
    low, high = (size(end).removesuffix(" points") for end in (value.conf_low, value.conf_high))
    return f"{size(value.estimate)} ({low} to {high}), {p_clause(value.p_value)}"


def _title(row: Check) -> str:
    """Return the row's choice, and what it does to the effect."""
    if row.kind == "stands" or (math.isnan(row.estimate.estimate) and not row.matters):
        return literal(row.choice, _LONGEST_TITLE)
    choice = literal(row.choice, _LONGEST_TITLE - len(_CHANGES[row.change]))
    return f"<b>{choice}</b>: {_CHANGES[row.change]}" if row.matters else f"{choice}: {_CHANGES[row.change]}"


@remember(3)
def checks_plot(effect: Effect, rows: Sequence[Check], picked: str = "") -> Plot:
    """Return each row's interval under its title, with its figures beside it."""
    places = np.arange(len(rows), dtype=float)
    estimates, _, _, lows, highs = np.array([row.estimate for row in rows]).T
    core = np.array([0, *estimates, lows[0], highs[0]])
    first, last = np.nanmin(core), np.nanmax(core)
    span, every = (last - first) or 1, np.array([*core, *lows, *highs])
    ends = np.clip([np.nanmin(every), np.nanmax(every)], last - _MOST_REACH * span, first + _MOST_REACH * span)
    colours = [FLAGGED if row.matters else BEFORE if place else ORDINARY for place, row in enumerate(rows)]
    symbols = [
        ("diamond" if row.matters else "circle" if place else "square") + "-open" * row.is_other_question
        for place, row in enumerate(rows)
    ]
    heights, figures = [-0.75, places[-1] + 0.4], [_figures(effect, row) for row in rows]
    # The guides break off for each title, so as not to strike through it.
    stubs = (places[:, None] + [-0.22, 0.3, np.nan]).ravel()
    traces = [line(0 * stubs + x, stubs, "", colour, width=1.2) for x, colour in ((0, GUIDE), (estimates[0], ORDINARY))]
    traces += [
        line(np.clip([low, high], *ends), [y, y], "", colour, width=5 if row.key == picked else 2.5)
        for low, high, y, colour, row in zip(lows, highs, places, colours, rows, strict=True)
    ]
    marks: Spec = {"mode": "markers", "marker": {"color": colours, "symbol": symbols, "size": 11}, "hoverinfo": "text"}
    marks |= {"hovertext": [literal(row.choice, 120) for row in rows], "customdata": [row.key for row in rows]}
    labels = []
    for y, row, text in zip(places, rows, figures, strict=True):
        labels.append(edge_label(_title(row), y - 0.46, 0, font={"size": 13}))
        labels.append(edge_label(literal(text, 70), y, 1, xshift=8, font={"size": 12}))
    margin = 0.04 * float(np.ptp(ends) or 1)
    figure = figure_of(
        [*traces, line(estimates, places, "", BEFORE) | marks],
        round(26 + _CHECK_HEIGHT * (heights[1] - heights[0])),
        xaxis={"range": [ends[0] - margin, ends[1] + margin], "tickvals": [0], "ticktext": ["no effect"], **BARE_AXIS},
        yaxis={"range": heights[::-1], "visible": False, **BARE_AXIS},
        margin={"l": 22, "r": 14 + round(0.93 * max(map(text_width, figures))), "t": 2, "b": 24, "autoexpand": False},
        annotations=labels,
    )
    key = " Orange diamonds mark the checks that matter." * (FLAGGED in colours)
    other = " Open marks answer a different question." * any(row.is_other_question for row in rows)
    return Plot(f"{capitalized(effect_name(effect))} in each refit", figure, f"Lines are 95% intervals.{key}{other}")
