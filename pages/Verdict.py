"""The answer: does the regression depend on a few cases, and what should be dealt with first?"""

from dataclasses import replace
from functools import partial

import streamlit as st

from diagnostics.analysis.history import with_seen
from diagnostics.analysis.next_step import dropping_step, next_step
from diagnostics.analysis.state import Analysis
from diagnostics.checks.verdict import Verdict
from diagnostics.checks.verdict.findings import Evidence
from diagnostics.common.wording import agree, count
from diagnostics.display import case_profiles
from diagnostics.display.other_choices import is_quick, other_choices, turns_line
from diagnostics.display.plots.verdict import cases_plot, effect_title, intervals_plot, shape_plots
from diagnostics.display.sentences import changes, checks
from diagnostics.display.sentences.effects import steady_effect
from diagnostics.fitting.group_deletion import groups_of, has_too_many
from pages.parts.controls import advice
from pages.parts.elements import widgets, write
from pages.parts.elements.charts import chart
from pages.parts.frame import page
from pages.parts.frame.navigation import link
from pages.parts.session import state

_CASES_SHOWN = 5
_COLUMNS_SHOWN = 3
_LEADS_SHOWN = 2
_ROWS_SHOWN = 8
_MOST_LISTED = 200
_MOST_COLUMNS = 8
_PICTURE_HELP = (
    "Above: the estimate with its 95% interval. Below: its added-variable plot, which takes the other "
    "predictors' part out of both axes, so the line's slope is the effect. Click a point to see who it is."
)
_SHAPE_HELP = "The smoother follows the data. Under a good model it keeps to the model's line, in an even cloud."
_BINS_HELP = "Each point is an average of similar cases. Under a good model, about 19 in 20 lie inside the band."
_ROWS_HELP = "Hold these against their source, whatever they do to the effect. Correct a value only if it is wrong."


def draw() -> None:
    analysis, lead = state.analysis(), st.empty()
    with lead:
        write.finding(f"Checking {count(analysis.refit.n, 'case')}…")
    answer = state.verdict()
    state.note(with_seen)
    with lead:
        write.answer(answer.finding, changes.standing(analysis), changes.headline(analysis, answer))
    if state.hides_findings():
        write.hidden("The verdict")
        if answer.finding == "shape" and answer.evidence.shape:
            both_shapes(answer, ("One model", "Another model"))
        else:
            unmarked = replace(answer, grade="steady", found=None, evidence=Evidence())
            chart(cases_plot(unmarked), "cases")
        return
    about_groups(answer)
    if answer.finding == "shape" and answer.evidence.shape:
        write.plain(answer.explanation)
        advice.offer(answer.leads[:_LEADS_SHOWN], next_step(analysis, answer))
        both_shapes(answer, ("The model as it stands", "The better model"))
    else:
        write.plain(steady_effect(answer) if answer.finding == "none" else answer.explanation)
        the_effect(analysis, answer)
    further(analysis, answer)


def both_shapes(answer: Verdict, titles: tuple[str, str]) -> None:
    hint = _SHAPE_HELP if answer.fit.family.has_identity_link else _BINS_HELP
    for index, (place, title, plot) in enumerate(
        zip(st.columns(2, gap="medium"), titles, shape_plots(answer), strict=True)
    ):
        with place, st.container(gap=None):
            write.heading(title, hint)
            chart(plot, f"shape_{index}", selectable=answer.fit.family.has_identity_link)


def the_effect(analysis: Analysis, answer: Verdict) -> None:
    left, right = st.columns(2, gap="medium")
    with left, st.container(gap=None):
        write.heading(effect_title(answer), _PICTURE_HELP)
        chart(intervals_plot(answer), "effect", selectable=False)
        chart(cases_plot(answer), "cases")
    with right:
        if names_cases(answer):
            who(answer)
        else:
            what_holds(answer)
        next_steps(analysis, answer)


def names_cases(answer: Verdict) -> bool:
    return answer.finding in ("cases", "thin") or (answer.finding == "spread" and answer.grade == "leans")


def about_groups(answer: Verdict) -> None:
    column, fit = answer.evidence.group_column, answer.fit
    if column is None or not answer.group_note:
        return
    if has_too_many(fit, column) or len(groups_of(fit, column).names) < 2:
        write.judgement(checks.Judgement("untested", answer.group_note))
        return
    with widgets.row(wrap=False, key="groups"):
        write.judgement(checks.Judgement("problem" if answer.influential_group else "fine", answer.group_note))
        st.button("See the groups", on_click=see_groups, args=[column])


def see_groups(column: str) -> None:
    state.change(lambda analysis: analysis.with_model(analysis.model and replace(analysis.model, group=column)))
    state.go("Influence", tab="groups", **({"view": "after"} if state.analysis().dropped else {}))


def who(answer: Verdict) -> None:
    hint = f"{case_profiles.READING} Expected is the response that the other cases predict for this one."
    write.heading(agree(len(answer.cases), "Who it is", "Who they are"), hint)
    write.sheet(case_profiles.profiles(answer, _CASES_SHOWN, _COLUMNS_SHOWN))


def what_holds(answer: Verdict) -> None:
    if answer.finding == "none":
        write.heading("What was checked")
        write.plain(f"{answer.explanation} {answer.few_would_do()}".strip())
    if not answer.fit.is_perfect and answer.finding != "group":
        write.heading("Is the model right?", "A steady result can still come from the wrong model.")
        write.judgement(checks.assumptions_finding(answer.fit, answer.alpha))


def next_steps(analysis: Analysis, answer: Verdict) -> None:
    write.heading("What to do next")
    first, dropping, size = next_step(analysis, answer), dropping_step(answer), len(answer.cases)
    advice.offer(answer.leads[:_LEADS_SHOWN], first)
    has_dropped = answer.finding == "cases" and bool(answer.fit.dropped)
    if has_dropped:
        write.plain(changes.NO_PEELING)
    elif dropping and not answer.leads:
        write.plain(
            f"Ask why {agree(size, 'it differs', 'they differ')}. If the values are right, report both results."
        )
    with widgets.row(gap="xsmall"):
        if dropping:
            advice.button(dropping, first is not None and first.lead is None, "drop")
        st.button("Go to the report", type="secondary" if first else "primary", on_click=state.go, args=["Report"])
        if has_dropped and answer.fit.has_robust_fit:
            st.button("Fit robustly", on_click=state.change_and_compare, args=[lambda a: a.with_robust("mm"), "robust"])
        elif answer.finding == "group" and not answer.group_note and answer.evidence.group_column:
            st.button("See the groups", on_click=see_groups, args=[answer.evidence.group_column])
        elif answer.finding != "cases":
            link("Assumptions", "Assumptions")
    under_other_choices(analysis, answer)


def under_other_choices(analysis: Analysis, answer: Verdict) -> None:
    found = other_choices(analysis, answer) if is_quick(analysis) else None
    if found or not is_quick(analysis):
        with widgets.row(wrap=False):
            text = turns_line(found, is_named=True) if found else "Other choices of method have not been tried yet."
            write.judgement(
                checks.Judgement("untested" if not found else "slight" if found.turning(False) else "fine", text)
            )
            st.button("See the choices", type="tertiary", on_click=partial(state.go, "Refit", tab="choices"))


def further(analysis: Analysis, answer: Verdict) -> None:
    """What need not be on the first screen."""
    advice.offer(answer.leads[_LEADS_SHOWN:], next_step(analysis, answer), _LEADS_SHOWN)
    if answer.finding == "shape" and answer.evidence.shape:
        under_other_choices(analysis, answer)
    if answer.rows_to_check:
        write.heading("Rows to check", _ROWS_HELP)
        write.sheet(case_profiles.rows_to_check(answer, analysis.dataset, _ROWS_SHOWN))
    if len(answer.rows_to_check) > _ROWS_SHOWN:
        widgets.fold(
            "More rows to check",
            "rows",
            lambda: write.sheet(case_profiles.rows_to_check(answer, analysis.dataset, _MOST_LISTED)),
        )
    if analysis.dropped:
        write.aside(changes.against_all_cases(analysis))
    for omission in answer.omissions:
        write.aside(omission)
    is_cut = len(answer.cases) > _CASES_SHOWN or len(answer.fit.design.model.predictors) >= _COLUMNS_SHOWN
    if names_cases(answer) and is_cut:
        title = f"{agree(len(answer.cases), 'The case', 'All the cases')}, with more columns"
        widgets.fold(title, "cases", lambda: write.sheet(case_profiles.profiles(answer, _MOST_LISTED, _MOST_COLUMNS)))


page.run("Verdict", draw, tools="effect")
