"""What a manager or a reviewer needs, on one page. Whatever is cut short here follows in full."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from diagnostics.analysis.state import Analysis
from diagnostics.analysis.view import View
from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.checks.verdict import Verdict, verdict_on
from diagnostics.common.wording import abridged, agree, count, shortened, shown_of
from diagnostics.display import tables
from diagnostics.display.pairs import alteration_pairs, dropping_pair
from diagnostics.display.plots.generalized import prediction_plot
from diagnostics.display.plots.verdict import cases_plot
from diagnostics.display.sentences import changes, disclosures
from diagnostics.display.sentences.checks import assumptions_finding
from diagnostics.display.sentences.effects import effect_meaning
from diagnostics.display.sentences.titles import edited_title
from diagnostics.fitting.fit import Fit

from .blocks import Block, Heading, Items, Picture, Table, Text

_MOST_ROWS = 5
_MOST_LISTED = 3
_PICTURE_HEIGHT = 220  # in pixels, so that the page stays one page


def verdict_for(analysis: Analysis, fit: Fit) -> Verdict:
    return verdict_on(fit, analysis.effect_in(fit), analysis.cutoffs.alpha)


def default_title(analysis: Analysis) -> str:
    return f"A model of {shortened(analysis.fit.outcome, 48)}"


def first_page(analysis: Analysis) -> list[Block]:
    answer, today = verdict_for(analysis, analysis.original), date.today()
    source = f"{abridged(analysis.dataset.title, 70)} · {count(analysis.original.n, 'case')}"
    blocks: list[Block] = [
        Heading(analysis.title or default_title(analysis), 0),
        Text(f"{source} · {today.day} {today:%B %Y}", "aside"),
    ]
    if analysis.conclusion:
        blocks.append(Text(analysis.conclusion, "quote"))
    blocks += _verdict(analysis, answer)
    blocks += [Heading("The effect"), *_effect(analysis, answer)]
    return [*blocks, Heading("What was done to the data"), Items(disclosures.choices_made(analysis, _MOST_LISTED))]


def _verdict(analysis: Analysis, answer: Verdict) -> Iterator[Block]:
    """The verdict on the data as uploaded, which comes first so that dropping cannot hide it."""
    yield Heading(changes.standing(replace(analysis, dropped=(), corrections=(), added=())))
    yield Text(answer.headline, "finding")
    now = verdict_for(analysis, analysis.refit) if alteration_pairs(analysis) else answer
    advice = [
        now.about_rows,
        *(lead.text for lead in now.leads[:1] if not (lead.robust and analysis.robust)),
        *now.omissions,
    ]
    if now is not answer:
        cautions = [changes.standing(analysis), now.headline]
    elif answer.finding != "none":
        cautions = [answer.explanation]
    else:
        cautions = (
            []
            if answer.fit.is_perfect
            else [f"Is the model right? {assumptions_finding(answer.fit, answer.alpha).text}"]
        )
    if text := " ".join(filter(None, [answer.group_note, *cautions, *advice])):
        yield Text(text)


def _compares_without(answer: Verdict) -> bool:
    return answer.finding in ("cases", "thin") and answer.found is not None and answer.found.kind != "lost"


def _effect(analysis: Analysis, answer: Verdict) -> Iterator[Block]:
    name, fits = answer.coefficient, _fits_of(analysis)
    if name in analysis.refit.estimated:
        opening = "In the final fit: " if analysis.is_altered else ""
        yield Text(opening + effect_meaning(analysis.refit, name))
    else:
        yield Text(f"In the final fit, the effect of {name} cannot be estimated.")
    turned = []
    for pair in alteration_pairs(analysis):
        if names := [row.name for row in pair.rows if row.sign_changed or row.significance_changed]:
            turned += names
            yield Text(f"{pair.lead}, {changes.reversed_clauses(pair)}.", "finding")
    if answer.found and _compares_without(answer) and not analysis.is_altered:
        fits.append((f"Without {count(len(answer.cases), 'case')}, for comparison", answer.found.rest))
    yield _picture(answer)
    slopes = list(dict.fromkeys(slope for _, fit in fits for slope in fit.slopes))
    slopes.sort(key=lambda slope: -analysis.original.coefficients.statistic.abs().fillna(0).get(slope, 0))
    shown = list(dict.fromkeys([name, *turned, *slopes]))
    del shown[shown_of(len(shown), _MOST_ROWS) :]
    caption = "The fits side by side." if len(fits) > 1 else "The fit."
    if more := len(set(slopes) - set(shown)):
        caption += f" {more:,} more coefficients follow under “The fit in full”."
    yield Table(tables.side_by_side(fits, shown, analysis.cutoffs.alpha, is_brief=True), caption)


def _picture(answer: Verdict) -> Picture:
    fit, name = answer.fit, answer.coefficient
    if not fit.family.has_identity_link and answer.grade != "leans" and fit.regressor(name).powers:
        return Picture(prediction_plot(View(fit, fit, (), Cutoffs()), name))
    lines = "The line is the effect."
    if _compares_without(answer):
        them = agree(len(answer.cases), "case", "cases")
        lines = f"The dashed line is the effect with the orange {them}, and the green line is the effect without."
    title = f"How {fit.outcome} goes with {name}, in the data as uploaded"
    return Picture(replace(cases_plot(answer, _PICTURE_HEIGHT), name=title), lines)


def _fits_of(analysis: Analysis) -> list[tuple[str, Fit]]:
    """From the upload to the final fit, each with its title."""
    fits = [("As uploaded" if analysis.is_edited else "All cases", analysis.original)]
    if analysis.is_edited:
        fits.append((edited_title(analysis), analysis.fit))
    if analysis.refit.dropped:
        fits.append((dropping_pair(analysis).after_title, analysis.refit))
    return fits
