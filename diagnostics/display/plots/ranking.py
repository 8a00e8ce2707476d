"""The predictors as bars of their unique shares, each with its effect."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from diagnostics.checks.effects.effect import Effect
from diagnostics.checks.effects.ranking import Predictor, ranked_predictors
from diagnostics.checks.verdict import Verdict
from diagnostics.checks.verdict.sentences import ANSWERS, capitalized, effect_name
from diagnostics.common import progress
from diagnostics.common.memo import remember
from diagnostics.common.wording import abridged, p_clause, shortened, shown_of
from diagnostics.display.palette import AFTER, BAND, BEFORE, FLAGGED, ORDINARY, SLIGHT
from diagnostics.display.sentences.whole_model import share_text
from diagnostics.fitting.fit import Fit

from .labels import text_width
from .style import BARE_AXIS, MARK_PER_SHIFT, Plot, Spec, edge_label, figure_of, line, literal

_ROW_HEIGHT = 25
_CROWDED_HEIGHT = 21  # of a row, where there are more than a dozen
_LONGEST_NAME = 22
_MOST_PREDICTORS = 20
_TARGETS_A_ROW = 8
_DEPENDS = "Depends?"
# In pixels.
_BUTTONS = 50
_SHARE_WIDTH = 52
_ANSWER_COLOURS = {"leans": FLAGGED, "borderline": SLIGHT, "steady": AFTER}


@dataclass(frozen=True)
class _Row:
    label: str
    share: float | None  # None for a level or a curvature, whose predictor has the bar
    effect: Effect | None = None
    figures: str = ""


def _label(effect: Effect, is_under_heading: bool) -> str:
    """Return the effect's name, with the level or the step that its size is for."""
    fit, regressor, scale = effect.fit, effect.regressor, effect.fit.scale(effect.coefficient)
    if len(regressor.term) == len(regressor.indicators) == 1:
        ((variable, place),) = regressor.indicators
        level = fit.design.levels[variable][place]
        name, detail = ("= " + level, "") if is_under_heading else (variable.column, f" = {shortened(level, 14)}")
    else:
        detail = " (average)" if effect.contrast else f" ({scale.per.strip()})" * bool(scale.per)
        name = effect.name if effect.contrast else scale.plain_label.removesuffix(detail)
    return abridged(name, _LONGEST_NAME - len(detail) // 2) + detail


def _effect_row(effect: Effect, share: float | None) -> _Row:
    value = effect.estimate
    figures = effect.size(value.estimate) + ("" if math.isnan(value.p_value) else f", {p_clause(value.p_value)}")
    return _Row(_label(effect, share is None), share, effect, figures)


def _rows(predictor: Predictor) -> Iterator[_Row]:
    effects = list(predictor.effects)
    if effects and not (len(effects) > 1 and effects[0].regressor.indicators):
        yield _effect_row(effects.pop(0), predictor.share)
    else:
        size, (variable, *others) = len(predictor.coefficients), predictor.terms[0]
        instead = f"{size} coefficients" if size > 1 else "not estimable"
        if effects:
            levels = predictor.fit.design.levels.get(variable) if predictor.fit.design.model.intercept else None
            instead = f"against {shortened(levels[0], 14)}" if levels and not others else ""
        yield _Row(abridged(predictor.name, _LONGEST_NAME), predictor.share, figures=instead)
    yield from (_effect_row(effect, None) for effect in effects)


@remember(2)
def ranking_plot(fit: Fit, answer: Verdict | None = None) -> Plot:
    """Return the predictors' bars, the longest first. With a verdict, each effect is marked with its answer."""
    grades = {each.effects[0].coefficient: each.grade for each in answer.each} if answer else {}
    predictors = ranked_predictors(fit)
    last = shown_of(len(predictors), _MOST_PREDICTORS)
    # An effect that the headline may name is drawn, however small its share.
    named = {name for name, grade in grades.items() if grade != "steady"}
    shown = [each for place, each in enumerate(predictors) if place < last or named & set(each.coefficients)]
    rows = [row for predictor in progress.through(shown, "Measuring the effects") for row in _rows(predictor)]
    cut = f"These are {len(shown)} of {len(predictors)} predictors." * (len(shown) < len(predictors))
    whole = "variation" if fit.family.estimates_dispersion else "deviance"
    key = f"A bar is the share of the {whole} that the model would no longer explain without that predictor."
    key += " “Depends?” says whether a few cases change its effect." * bool(answer)
    has_averages = any(row.effect and row.effect.contrast for row in rows)
    ratio = fit.family.ratio if fit.family.ratio and not has_averages else "Effect"
    return Plot(f"What matters most for {fit.outcome}", _figure(rows, ratio, grades if answer else None), cut, key=key)


def _figure(rows: list[_Row], ratio: str, grades: Mapping[str, str] | None) -> go.Figure:
    """Return the rows laid out under their headings. `grades` holds a verdict's answers, by coefficient."""
    is_judged = grades is not None
    answers = [grades.get(row.effect.coefficient) if grades and row.effect else None for row in rows]
    colours = [_ANSWER_COLOURS[grade] if grade else BEFORE if is_judged else ORDINARY for grade in answers]
    words = [ANSWERS[grade] if grade else "" for grade in answers]
    # The text stands in the margins, so that a narrow screen shortens the bars and nothing collides.
    gap = 8 + (10 + round(max(map(text_width, [*words, _DEPENDS])))) * is_judged
    longest, top = max(row.share or 0 for row in rows) or 1, -1
    heading: Spec = {"font": {"size": 12, "weight": 700}}
    labels = [
        edge_label("Unique share", top, 0, xanchor="right", xshift=-4, **heading),
        edge_label(_DEPENDS * is_judged, top, 1, xshift=7, **heading),
        edge_label(ratio, top, 1, xshift=gap - 1, **heading),
    ]
    # Faint lines lead the eye from each name to its figures.
    traces = [_bars([(y, longest) for y in range(len(rows))], BAND, 1)]
    for colour in dict.fromkeys(colours):
        traces.append(_bars([(y, row.share or 0) for y, row in enumerate(rows) if colours[y] == colour], colour, 11))
    traces += [
        _column([row.label for row in rows], 0, -_SHARE_WIDTH),
        _column(["" if row.share is None else share_text(row.share) for row in rows], 0, -5),
        _column(words, longest, 8, weight=700),
        _column([row.figures for row in rows], longest, gap),
    ]
    left = max(max(text_width(row.label) for row in rows) + _SHARE_WIDTH, text_width("Unique share") + 12)
    # The heading of the figures leaves room for the page's buttons.
    right = max(max(text_width(row.figures) for row in rows), text_width(ratio) + _BUTTONS)
    return figure_of(
        [*traces, _targets(rows, longest)],
        (_ROW_HEIGHT if len(rows) <= 12 else _CROWDED_HEIGHT) * (len(rows) + 1),
        xaxis={"range": [0, longest], "visible": False, **BARE_AXIS},
        yaxis={"range": [len(rows) - 0.5, top - 0.5], "visible": False, **BARE_AXIS},
        margin={"l": 2 + round(left), "r": gap + 4 + round(right), "t": 0, "b": 0, "autoexpand": False},
        annotations=[label for label in labels if label["text"]],
    )


def _bars(ends: list[tuple[int, float]], colour: str, width: float) -> Spec:
    points = [(x, y) for y, end in ends for x in (0, end, math.nan)]
    return line([x for x, _ in points], [y for _, y in points], "", colour, width=width)


def _column(texts: list[str], x: float, shift: int, **font: int) -> Spec:
    """Return a text for each row, `shift` pixels from x. One trace draws far faster than as many annotations."""
    return line([x] * len(texts), range(len(texts)), "", ORDINARY) | {
        "mode": "markers+text",
        "marker": {"color": ORDINARY, "size": abs(shift) * MARK_PER_SHIFT, "opacity": 0},
        "text": [literal(text) for text in texts],
        "textposition": "middle right" if shift > 0 else "middle left",
        "textfont": {"size": 12, **font},
        "cliponaxis": False,
    }


def _targets(rows: list[_Row], longest: float) -> Spec:
    """Return invisible marks along each effect's row, so that a click anywhere on it chooses that effect."""
    places = np.linspace(0, longest, _TARGETS_A_ROW)
    marks = [(x, y, row.effect) for y, row in enumerate(rows) if row.effect for x in places]
    return line([x for x, _, _ in marks], [y for _, y, _ in marks], "", ORDINARY) | {
        "mode": "markers",
        "marker": {"color": ORDINARY, "size": 16, "opacity": 0},
        "hoverinfo": "text",
        "hovertext": [literal(capitalized(effect_name(effect)), 120) for _, _, effect in marks],
        "customdata": [effect.coefficient for _, _, effect in marks],
    }
