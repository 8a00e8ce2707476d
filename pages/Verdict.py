"""The answer: does the regression depend on a few cases?"""

from dataclasses import replace
from functools import partial

import streamlit as st

from diagnostics.analysis.corrections import Correction
from diagnostics.analysis.state import Analysis
from diagnostics.checks.verdict import Lead, Verdict
from diagnostics.common.columns import cell_text
from diagnostics.common.wording import agree, count
from diagnostics.display import case_profiles
from diagnostics.display.plots.verdict import cases_plot, effect_plot, effect_title
from diagnostics.display.sentences import changes, checks
from diagnostics.display.sentences.effects import steady_effect
from diagnostics.fitting.group_deletion import groups_of, has_too_many
from diagnostics.model.menu_edits import likely_group
from diagnostics.model.terms import Model
from pages.parts.controls.remedies import try_model
from pages.parts.elements import widgets, write
from pages.parts.elements.charts import chart
from pages.parts.frame import page
from pages.parts.frame.navigation import link
from pages.parts.session import state

_CASES_SHOWN = 5
_COLUMNS_SHOWN = 3
_LEADS_SHOWN = 2
_MOST_LISTED = 200
_MOST_COLUMNS = 8


def draw() -> None:
    analysis, lead = state.analysis(), st.empty()
    fit = analysis.refit
    with lead:
        write.finding(f"Checking {count(fit.n, 'case')}…")
    answer = state.verdict()
    with lead:
        write.answer(
            "borderline" if answer.influential_group and not answer.found else answer.grade,
            changes.standing(analysis),
            answer.headline,
        )
    about_groups(answer)
    explanation = st.container()
    left, right = st.columns(2, gap="medium")
    with left, st.container(gap=None):
        write.heading(effect_title(answer), _PICTURE_HELP)
        chart(effect_plot(answer), "effect", selectable=False)
        chart(cases_plot(answer), "cases")
    with right:
        if answer.found:
            who(answer)
        else:
            what_holds(answer)
        next_steps(analysis, answer)
    with explanation:
        write.plain(answer.explanation if answer.found else steady_effect(answer))
    further(analysis, answer)


_PICTURE_HELP = (
    "Above: the estimate with its 95% interval. Below: its added-variable plot, which takes the other "
    "predictors' part out of both axes, so the line's slope is the effect. Click a point to see who it is."
)


def about_groups(answer: Verdict) -> None:
    """Groups are checked only once the user has named them, which few would think of unasked."""
    model = answer.fit.design.model
    if model.group is None:
        if column := likely_group(answer.fit.design):
            with widgets.row(wrap=False, key="groups"):
                question = f"The rows seem to come in groups, by {column}. One whole group could carry the result."
                write.judgement(checks.Judgement("untested", question))
                st.button("Check the groups", on_click=widgets.editing_model(_with_group), args=[column])
    elif has_too_many(answer.fit, model.group) or len(groups_of(answer.fit, model.group).names) < 2:
        write.judgement(checks.Judgement("untested", answer.about_groups))
    else:
        with widgets.row(wrap=False, key="groups"):
            write.judgement(checks.Judgement("problem" if answer.influential_group else "fine", answer.about_groups))
            view = {"view": "after"} if answer.fit.dropped else {}
            st.button("See the groups", on_click=state.go, args=["Influence"], kwargs={"tab": "groups", **view})


def _with_group(model: Model, column: str) -> Model:
    return replace(model, group=column)


def who(answer: Verdict) -> None:
    hint = f"{case_profiles.READING} Expected is the response that the other cases predict for this one."
    write.heading(agree(len(answer.cases), "Who it is", "Who they are"), hint)
    write.sheet(case_profiles.profiles(answer, _CASES_SHOWN, _COLUMNS_SHOWN))


def what_holds(answer: Verdict) -> None:
    write.heading("What was checked")
    write.plain(answer.explanation)
    for omission in answer.omissions:
        write.judgement(checks.Judgement("untested", omission))
    if guarantee := answer.guarantee():
        write.heading("What it would take", "With the cases picked to do the most damage.")
        write.plain(guarantee)
    if not answer.fit.is_perfect:
        write.heading("Is the model right?", "A steady result can still come from the wrong model.")
        write.judgement(checks.assumptions_finding(answer.fit, answer.alpha))


def next_steps(analysis: Analysis, answer: Verdict) -> None:
    write.heading("What to do next")
    leads = answer.leads[:_LEADS_SHOWN]
    for index, lead in enumerate(leads):
        offer(lead, index)
    has_refit = answer.found is not None and not answer.found.separation
    may_drop, size = answer.grade == "leans" and has_refit and not answer.fit.dropped, len(answer.cases)
    if answer.grade == "leans" and answer.fit.dropped:
        write.plain(changes.NO_PEELING)
    elif may_drop and not leads:
        write.plain(f"Ask why {agree(size, 'it differs', 'they differ')}. If nothing is wrong, report both results.")
    with widgets.row(gap="xsmall"):
        if may_drop:
            st.button(
                f"Compare without {agree(size, 'it', 'them')}",
                type="secondary" if leads else "primary",
                on_click=compare_without,
                args=[answer.cases],
            )
        st.button(
            "Go to the report", type="secondary" if may_drop or leads else "primary", on_click=state.go, args=["Report"]
        )
        if answer.grade == "leans" and answer.fit.dropped and answer.fit.family.has_robust_fit:
            st.button("Fit robustly", on_click=state.change_and_compare, args=[lambda a: a.with_robust("mm"), "robust"])
        elif answer.grade != "leans":
            link("Assumptions", "Assumptions")


def offer(lead: Lead, index: int) -> None:
    with st.container(key=f"lead_{index}"), widgets.row(wrap=False, gap="xsmall"):
        write.plain(lead.text)
        if lead.action and can_correct(lead):
            act = partial(try_model, lead.model) if lead.model else partial(correct, lead)
            st.button(
                write.literal(lead.action),
                type="secondary" if index else "primary",
                key=f"follow_{index}",
                on_click=act,
            )


def can_correct(lead: Lead) -> bool:
    """Only an uploaded cell can be corrected: not a computed one, nor one of a made-up case."""
    dataset = state.analysis().dataset
    return all(case <= len(dataset.data) and column in dataset.kinds for case, column, _ in lead.edits)


def correct(lead: Lead) -> None:
    def edit(analysis: Analysis) -> Analysis:
        for case, column, value in lead.edits:
            analysis = analysis.with_correction(Correction(case, column, cell_text(value)))
        return analysis

    state.session().choices["case"] = str(lead.edits[0][0])
    state.change_and_compare(edit, "correct")


def compare_without(cases: list[int]) -> None:
    state.change_and_compare(lambda analysis: analysis.with_more_dropped(cases), "drop")


def further(analysis: Analysis, answer: Verdict) -> None:
    """What need not be on the first screen."""
    if analysis.dropped:
        write.aside(changes.against_all_cases(analysis))
    if not answer.found:
        return
    for index, lead in enumerate(answer.leads[_LEADS_SHOWN:], start=_LEADS_SHOWN):
        offer(lead, index)
    if answer.grade == "borderline":
        write.judgement(checks.assumptions_finding(answer.fit, answer.alpha))
    for omission in answer.omissions:
        write.aside(omission)
    if len(answer.cases) > _CASES_SHOWN or len(answer.fit.design.model.predictors) >= _COLUMNS_SHOWN:
        title = f"{agree(len(answer.cases), 'The case', 'All the cases')}, with more columns"
        widgets.fold(title, "cases", lambda: write.sheet(case_profiles.profiles(answer, _MOST_LISTED, _MOST_COLUMNS)))
    write.aside(answer.guarantee())


page.run("Verdict", draw, tools="effect")
