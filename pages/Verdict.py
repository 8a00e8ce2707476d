"""The answer: does the regression depend on a few cases, and what else changes it?"""

import streamlit as st

from diagnostics.analysis.history import with_seen
from diagnostics.analysis.next_step import dropping_step, next_step, step_for
from diagnostics.analysis.state import Analysis
from diagnostics.checks.verdict import Verdict, sentences
from diagnostics.common.wording import agree, count
from diagnostics.display import case_profiles
from diagnostics.display.check_rows import is_quick, own_rows
from diagnostics.display.plots.checks import checks_plot
from diagnostics.display.plots.ranking import ranking_plot
from diagnostics.display.plots.verdict import cases_plot, shape_plots, shows_shapes
from diagnostics.display.sentences import changes
from diagnostics.display.sentences.choices import row_notes
from diagnostics.display.sentences.effects import effect_meaning
from diagnostics.fitting.aliasing import unidentified
from pages.parts.controls import advice
from pages.parts.controls.row_structure import structure_menu
from pages.parts.elements import widgets, write
from pages.parts.elements.charts import chart, picker
from pages.parts.frame import page
from pages.parts.frame.navigation import link
from pages.parts.session import state

_FEW_EFFECTS = 4  # whose picture leaves room for the checks beneath it
_ROWS_SHOWN = 8
_MOST_LISTED = 200
_MOST_COLUMNS = 8
_CHECKS_HELP = (
    "Each row is a real refit. It matters if it ends or makes significance, moves a significant effect by over a fifth "
    "and over a standard error, or raises the standard error by over a quarter. So does a model whose typical error is "
    "15% smaller. Click a mark to compare all the coefficients."
)
_EFFECTS_HELP = "A predictor's unique share is what the model would lose without it. Click a row to choose that effect."
_SMOOTHER_HELP = "The smoother follows the data. Under a good model it stays near the model's line."
_BINS_HELP = "Each point is an average of similar cases. Under a good model, about 19 in 20 lie inside the band."
_ROWS_HELP = "Compare these with their source, whatever they do to the effect. Correct a value only if it is wrong."


def draw() -> None:
    analysis, lead = state.analysis(), st.empty()
    with lead:
        write.finding(f"Checking {count(analysis.refit.n, 'case')}…")
        if not is_quick(analysis):
            first = state.unfinished_verdict()
            write.answer("", changes.standing(analysis), f"{sentences.opening(first)} The other checks are running…")
        answer = state.verdict()
        write.answer(answer.finding, changes.standing(analysis), answer.headline)
    state.note(with_seen)
    if state.hides_findings():
        write.hidden("The verdict")
        if shows_shapes(answer):
            both_models(answer, ("One model", "Another model"))
        else:
            chart(cases_plot(answer, is_marked=False), "cases")
        return
    if answer.coefficient in unidentified(answer.fit):
        link("Model", "Change the model")
        return
    advice.offer(answer, [lead for lead in answer.leads if lead.typo][:1])
    next_steps(answer)
    left, right = st.columns([5, 7] if shows_shapes(answer) and len(answer.effects) == 1 else 2, gap="medium")
    if len(answer.effects) > 1:
        with left, st.container(gap=None):
            write.heading("Does each effect depend on a few cases?", _EFFECTS_HELP)
            picker(ranking_plot(answer.fit, answer), "effects", widgets.editing(Analysis.with_effect))
    with right, st.container(gap=None):
        if shows_shapes(answer):
            both_models(answer, ("As it stands", "The better model"))
        else:
            chart(cases_plot(answer), "cases")
    with left if len(answer.effects) <= _FEW_EFFECTS else right:
        the_checks(analysis, answer)
    further(analysis, answer)


def next_steps(answer: Verdict) -> None:
    """One row: why the blue button is advised, that button, and the other ways on."""
    first, dropping, size = next_step(answer), dropping_step(answer), len(answer.cases)
    is_explained = answer.finding in ("shape", "group")
    with widgets.row(gap="xsmall", key="next_steps"):
        if first and first.lead:
            write.plain(first.lead.text)
        elif answer.finding == "cases" and answer.fit.dropped:
            write.plain(changes.NO_PEELING)
        elif first:
            write.plain(
                f"Ask why {agree(size, 'it differs', 'they differ')}. If the values are right, report both fits."
            )
        else:
            write.plain(effect_meaning(answer.fit, answer.coefficient, has_interval=False))
        if first:
            advice.button(first, "primary", "next")
        if dropping and (first is None or first.lead) and not answer.fit.dropped and not is_explained:
            advice.button(dropping, "secondary", "drop")
        st.button("Go to the report", type="secondary" if first else "primary", on_click=state.go, args=["Report"])


def the_checks(analysis: Analysis, answer: Verdict) -> None:
    rows, first = (*answer.rows, *own_rows(analysis, answer)), next_step(answer)
    with st.container(gap=None):
        write.heading(sentences.capitalized(sentences.effect_name(answer.effect)), _CHECKS_HELP)
        picker(checks_plot(answer.effect, rows), "checks", lambda key: state.go("Refit", tab="choices", choice=key))
    told = [row for row in sentences.told_rows(answer) if row.make is None or row.kind == "serial"]
    for note in row_notes([row for row in rows if row not in told]):
        write.aside(note)
    others = {row.remedy: row for row in reversed(answer.rows) if row.remedy and row.make and row.kind != "slip"}
    with widgets.row(gap="xsmall"):
        for lead, row in reversed(others.items()):
            if not (first and first.lead == lead) and (step := step_for(lead, row if row in answer.advised else None)):
                advice.button(step, "secondary", f"remedy_{row.key}", lead.text)
    with widgets.row(gap="xsmall"):
        structure_menu(answer.fit)


def both_models(answer: Verdict, titles: tuple[str, str]) -> None:
    is_amount = answer.fit.family.has_identity_link
    for index, (place, title, plot) in enumerate(zip(st.columns(2), titles, shape_plots(answer), strict=True)):
        with place, st.container(gap=None):
            write.heading(title, _SMOOTHER_HELP if is_amount else _BINS_HELP)
            chart(plot, f"shape_{index}", selectable=is_amount)


def further(analysis: Analysis, answer: Verdict) -> None:
    """What need not be on the first screen."""
    shown = [lead for lead in answer.leads if lead.typo][:1]
    shown += [row.remedy for row in answer.rows if row.remedy and row.make and row.kind != "slip"]
    advice.offer(answer, [lead for lead in answer.leads if lead.is_question and lead not in shown])
    if size := len(answer.ranked_to_check):
        write.heading(f"Rows to check: {size:,}", _ROWS_HELP)
        write.sheet(case_profiles.rows_to_check(answer, analysis.dataset, _ROWS_SHOWN))
    if size > _ROWS_SHOWN:
        title = f"All {size:,} rows" if size <= _MOST_LISTED else f"The first {_MOST_LISTED} rows"
        widgets.fold(
            title, "rows", lambda: write.sheet(case_profiles.rows_to_check(answer, analysis.dataset, _MOST_LISTED))
        )
    if answer.cases:
        title = f"The values of {agree(len(answer.cases), 'the case', 'the cases')} in the headline"
        widgets.fold(title, "cases", lambda: their_values(answer))
    write.aside(sentences.few_would_do(answer))
    for limitation in sentences.limitations(answer):
        write.aside(limitation)


def their_values(answer: Verdict) -> None:
    write.sheet(case_profiles.profiles(answer, _MOST_LISTED, _MOST_COLUMNS))
    write.aside(case_profiles.READING)


page.run("Verdict", draw, tools="effect")
