"""The chosen effect under other choices: the rows, their picture, their sentences, and the fits that each compares."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from diagnostics.analysis.history import conclusions_seen, models_seen
from diagnostics.analysis.state import Analysis
from diagnostics.checks.choices import Choice, choice_of, choices_under
from diagnostics.checks.effects import Contrast, contrast_for
from diagnostics.checks.effects.own_units import own_units
from diagnostics.checks.robust.methods import RobustFit
from diagnostics.checks.verdict import Verdict
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.memo import remember
from diagnostics.common.wording import agree, level, listing, p_clause, spelled
from diagnostics.fitting.fit import Fit

from .pairs import Pair, dropping_pair, models_pair, robust_pair
from .palette import AFTER, BEFORE, FLAGGED, GUIDE
from .plots.labels import text_width
from .plots.style import Plot, axis, figure_of, line, literal
from .sentences.effects import contrast_words, own_quantity, own_size

_MOST_NAMED = 3
AT_ONCE_CELLS = 250_000  # in the model matrix. With more, the refits wait for a click
PINNED = "pinned"
_LONGEST_TITLE = 40
_ROW_HEIGHT = 30


def is_quick(analysis: Analysis) -> bool:
    return analysis.fit.n * analysis.fit.p <= AT_ONCE_CELLS


@dataclass(frozen=True, eq=False)
class OtherChoices:
    fit: Fit
    contrast: Contrast
    rows: tuple[Choice, ...]  # the model as it stands is first
    alpha: float

    def turning(self, is_other_question: bool) -> list[Choice]:
        own = (each for each in self.rows[1:] if each.is_other_question == is_other_question)
        return [each for each in own if each.changes_conclusion(self.rows[0], self.alpha)]


@remember()
def other_choices(analysis: Analysis, answer: Verdict) -> OtherChoices | None:
    """The library's rows for the verdict's effect, with the user's own: the dropped cases, and the pinned model."""
    fit, contrast = answer.fit, contrast_for(answer.fit, answer.coefficient)
    if contrast is None:
        return None
    first, *others = choices_under(answer, contrast, analysis.robust[-1] if analysis.robust else "mm")
    own = [choice_of("dropped", "With the dropped cases", analysis.fit, fit, contrast)] if fit.dropped else []
    pinned = []
    with suppress(DiagnosticsError):
        if analysis.pinned not in (None, analysis.model) and _can_stand_beside(analysis.pinned_fit, fit, contrast):
            row = choice_of(PINNED, "In your earlier model", analysis.pinned_fit, fit, contrast)
            is_same = set(analysis.pinned_fit.design.model.predictors) == set(fit.design.model.predictors)
            pinned = [replace(row, is_other_question=not is_same)]
    rows = sorted([*own, *others, *pinned], key=lambda each: each.is_other_question)
    return OtherChoices(fit, contrast, (first, *rows), answer.alpha) if np.isfinite(first.effect.estimate) else None


def _can_stand_beside(other: Fit, fit: Fit, contrast: Contrast) -> bool:
    return contrast.column in other.design.model.predictors and own_units(other).name == own_units(fit).name


def pair_for(analysis: Analysis, choice: Choice) -> Pair:
    if choice.key in ("dropped", PINNED):
        return dropping_pair(analysis) if choice.key == "dropped" else models_pair(analysis)
    if isinstance(choice.fit, RobustFit):
        return robust_pair(analysis, choice.fit.method)
    lead = choice.title.partition(" (n = ")[0]
    return Pair(analysis.refit, choice.fit, "As it stands", lead, lead, analysis.cutoffs.alpha, analysis.effect)


def _named(rows: list[Choice]) -> str:
    """With "or", since each is a change by itself."""
    names = [each.title[0].lower() + each.title.partition(" (n = ")[0][1:] for each in rows]
    return ", or ".join(names) if len(names) <= _MOST_NAMED else listing(names, _MOST_NAMED)


def turns_line(found: OtherChoices, is_named: bool = False) -> str:
    """Without figures, since those are on another scale than a coefficient's."""
    subject = f"The effect of {found.contrast.column}" if is_named else "It"
    is_clear, turning = found.rows[0].effect.p_value < found.alpha, found.turning(False)
    if not turning:
        others = sum(not each.is_other_question for each in found.rows[1:])
        state = "stays significant" if is_clear else "does not become significant"
        which = (
            "the one other choice"
            if others == 1
            else f"{'each' if is_clear else 'any'} of the {spelled(others)} other choices"
        )
        return f"{subject} {state} under {which} of method." if others else ""
    is_lost = all(each.effect.p_value >= found.alpha for each in turning)
    change = "is no longer significant" if is_lost else "changes" if is_clear else "becomes significant"
    return f"{subject} {change} under {agree(len(turning), 'another choice', 'other choices')}: {_named(turning)}."


def row_finding(found: OtherChoices, choice: Choice) -> str:
    before, after = (
        f"{own_size(found.fit, each.estimate)} ({p_clause(each.p_value)})"
        for each in (found.rows[0].effect, choice.effect)
    )
    return f"{choice.title}, the average effect of {found.contrast.column} is {after}, against {before} as it stands."


def choices_finding(found: OtherChoices) -> str:
    fit, first = found.fit, found.rows[0].effect
    same = [each.effect.estimate for each in found.rows if not each.is_other_question]
    sizes = " to ".join(dict.fromkeys(own_size(fit, float(end(same))) for end in (np.nanmin, np.nanmax)))
    words = contrast_words(found.contrast)
    quantity = own_quantity(fit) + ("," if fit.is_yes_or_no else "")
    text = (
        f"On average, {words} changes {quantity} by {own_size(fit, first.estimate)} ({p_clause(first.p_value)}), "
        f"and by {sizes} across the choices of method. {turns_line(found)}"
    )
    if turning := found.turning(True):
        text += f" The answer also differs {_named(turning)}, but that is a different question."
    return text.strip()


@remember()
def choices_plot(found: OtherChoices, picked: str = "") -> Plot:
    rows, unit = found.rows, 100 if found.fit.is_yes_or_no else 1
    turning = [*found.turning(False), *found.turning(True)]
    # A gap sets the different questions apart.
    places = np.array([place + 0.5 * each.is_other_question for place, each in enumerate(rows)])
    estimates, low, high = (
        unit * np.array([each.effect[name] for each in rows]) for name in ("estimate", "conf_low", "conf_high")
    )
    colours = [FLAGGED if each in turning else BEFORE if place else AFTER for place, each in enumerate(rows)]
    symbols = [
        ("diamond" if each in turning else "circle" if place else "square") + "-open" * each.is_other_question
        for place, each in enumerate(rows)
    ]
    ends = [-0.6, places[-1] + 0.6]
    traces = [line([0, 0], ends, "", GUIDE, "dot", 1.5), line(estimates[[0, 0]], ends, "", AFTER, width=0.6)]
    traces += [
        line([a, b], [y, y], "", colour, width=5 if each.key == picked else 2.5)
        for a, b, y, colour, each in zip(low, high, places, colours, rows, strict=True)
    ]
    size = partial(own_size, found.fit)
    effects = [each.effect for each in rows]
    texts = [f"{size(e.estimate)} ({size(e.conf_low)} to {size(e.conf_high)}), {p_clause(e.p_value)}" for e in effects]
    marks = {"mode": "markers", "marker": {"color": colours, "symbol": symbols, "size": 11}, "hoverinfo": "text"}
    traces.append(
        line(estimates, places, "", BEFORE)
        | marks
        | {"hovertext": list(map(literal, texts)), "customdata": [each.key for each in rows]}
    )
    titles = [literal(each.title, _LONGEST_TITLE) for each in rows]
    figure = figure_of(
        traces,
        round(74 + _ROW_HEIGHT * (places[-1] + 1)),
        xaxis=axis(
            f"Change in {own_quantity(found.fit).replace('the chance', 'chance')}",
            fixedrange=True,
            separatethousands=True,
        ),
        yaxis=axis(
            "", range=ends[::-1], tickvals=places.tolist(), ticktext=titles, fixedrange=True, showline=False, ticks=""
        ),
        margin={"l": 16 + round(max(map(text_width, titles))), "r": 14, "t": 6, "b": 58},
    )
    key = (
        " Orange changes the conclusion." * bool(turning)
        + " Open marks answer a different question." * rows[-1].is_other_question
    )
    return Plot(
        f"The effect of {found.contrast.column} under other choices",
        figure,
        f"95% intervals. The dotted line is no effect.{key}",
    )


def history_finding(analysis: Analysis, contrast: Contrast | None) -> str:
    """Empty unless the models that the user tried disagree."""
    found = conclusions_seen(analysis, contrast) if contrast and len(models_seen(analysis)) > 1 else []
    if len(set(found)) < 2:
        return ""
    clear = len(found) - found.count(0)
    ways = ", with opposite signs" if {1, -1} <= set(found) else ""
    return (
        f"We tried {spelled(len(found))} models of this effect, and the conclusion differs among them: it is "
        f"significant at {level(analysis.cutoffs.alpha)} in {spelled(clear)}{ways}. "
        "Read p with that in mind."
    )
