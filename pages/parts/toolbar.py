"""The controls beside a diagnostic page's title: which effect, which cases, what the pointer does, and the cutoffs."""

import math
from dataclasses import replace
from functools import partial

import streamlit as st

from diagnostics.analysis.state import Analysis
from diagnostics.checks.cutoffs import FLAGGED_MEASURES, RULE_SETS
from diagnostics.common.wording import level, number
from diagnostics.fitting.measures import MEASURES

from . import show, state, widgets

_VIEWS = {"all": "All cases", "after": "After dropping"}
_MENU_WIDTH = 185
_ALPHAS = (0.1, 0.05, 0.01, 0.001)


def toolbar(has_views: bool) -> None:
    _effect_menu()
    if has_views and state.analysis().dropped:
        settings = {"format_func": _VIEWS.get, "required": True, "label_visibility": "collapsed"}
        widgets.choice(st.segmented_control, "Cases shown", "view", list(_VIEWS), **settings)
    menu = st.popover("Cutoffs", icon=":material/tune:", key="cutoffs_menu", on_change="rerun")
    if menu.open:
        with menu:
            _cutoffs()


def _effect_menu() -> None:
    analysis = state.analysis()
    fit = analysis.fit
    if len(fit.slopes) > 1 or analysis.effect_in(fit):
        widgets.bound(
            st.selectbox,
            "The effect that you care about",
            ["", *dict.fromkeys([*fit.slopes, *fit.estimated])],
            format_func=lambda name: f"Effect: {name or 'all'}",
            label_visibility="collapsed",
            width=_MENU_WIDTH,
            key="effect",
            value=analysis.effect_in(fit) or "",
            on_change=widgets.editing(lambda old, name: replace(old, effect=name or None)),
        )


def pointer_switch() -> None:
    def choose(pointer: str) -> None:
        state.session().pointer, state.session().has_card = pointer, False

    widgets.bound(
        st.segmented_control,
        "What the pointer does on a plot",
        [state.IDENTIFY, state.DROP, state.LASSO],
        label_visibility="collapsed",
        required=True,
        key="pointer",
        value=state.session().pointer,
        on_change=choose,
    )


def _cutoffs() -> None:
    cutoffs, view = state.analysis().cutoffs, state.view()
    left, right = st.columns([3, 2])
    widgets.bound(
        left.selectbox,
        "Rule set",
        list(RULE_SETS),
        format_func=lambda name: RULE_SETS[name].title,
        key="rule_set",
        value=cutoffs.rule_set,
        on_change=widgets.editing_cutoffs("rule_set"),
        help="Textbooks draw the lines in different places. Cutoffs draw the eye; they are not verdicts.",
    )
    widgets.bound(
        right.selectbox,
        "Significance level α",
        sorted({*_ALPHAS, cutoffs.alpha}, reverse=True),
        format_func=level,
        key="alpha",
        value=cutoffs.alpha,
        on_change=widgets.editing_cutoffs("alpha"),
    )
    show.aside("Type a number to use your own cutoff. Clear it to return to the rule.")
    places = [*st.columns(3), *st.columns(3)]
    for measure, place in zip(FLAGGED_MEASURES, places, strict=True):
        usual = replace(cutoffs, own=()).value(measure, view.fit.n, view.fit.p)
        widgets.bound(
            partial(place.number_input, value=None, step=0.1, format="%g"),
            MEASURES[measure].name.removesuffix(" residual"),
            placeholder="none" if math.isnan(usual) else number(usual),
            help=show.measure_help(measure, view),
            key=f"cutoff_{measure}",
            value=dict(cutoffs.own).get(measure),
            on_change=widgets.editing(partial(_with_cutoff, measure)),
        )


def _with_cutoff(measure: str, analysis: Analysis, value: float | None) -> Analysis:
    own = {
        name: cutoff for name, cutoff in (dict(analysis.cutoffs.own) | {measure: value}).items() if cutoff is not None
    }
    return replace(analysis, cutoffs=replace(analysis.cutoffs, own=tuple(sorted(own.items()))))
