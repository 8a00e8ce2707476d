"""The controls beside a diagnostic page's title: which effect, which cases, what the pointer does, and the cutoffs."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import streamlit as st

from diagnostics.analysis.state import Analysis
from diagnostics.checks.cutoffs import FLAGGED_MEASURES, RULE_SETS
from diagnostics.common.wording import level, number
from diagnostics.fitting.measures import MEASURES
from pages.parts.elements import widgets, write
from pages.parts.session import state

# Each has those before it: α; the effect; the pointer and the cutoffs; the choice of all cases or those left.
Tools = Literal["none", "alpha", "effect", "cases", "diagnostics"]

_ALPHA_WIDTH = 120
_VIEWS = {"all": "All cases", "after": "After dropping"}
_POINTERS = {state.IDENTIFY: "identifies", state.DROP: "drops", state.LASSO: "Select an area"}
_MENU_WIDTH = 160
_ALPHAS = (0.1, 0.05, 0.01, 0.001)


def title_controls(tools: Tools) -> None:
    if tools != "alpha":
        _effect_menu()
    if tools in ("alpha", "effect"):
        _alpha_menu(format_func=lambda alpha: f"α = {level(alpha)}", label_visibility="collapsed", width=_ALPHA_WIDTH)
        return
    if tools == "diagnostics" and state.analysis().dropped:
        settings = {"format_func": _VIEWS.get, "required": True, "label_visibility": "collapsed"}
        widgets.choice(st.segmented_control, "Cases shown", "view", list(_VIEWS), **settings)
    menu = st.popover("Cutoffs", icon=":material/tune:", key="cutoffs_menu", on_change="rerun")
    if menu.open:
        with menu, widgets.form("cutoffs"):
            _cutoffs()


def _alpha_menu(**look: Any) -> None:
    alpha = state.analysis().cutoffs.alpha
    options, on_change = sorted({*_ALPHAS, alpha}, reverse=True), widgets.editing_cutoffs("alpha")
    widgets.bound(st.selectbox, "Significance level α", options, key="alpha", value=alpha, on_change=on_change, **look)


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
            on_change=widgets.editing(Analysis.with_effect),
        )


def pointer_switch() -> None:
    with widgets.row(gap="xsmall", wrap=False, width="content", key="pointer_switch"):
        st.text("A click:")
        widgets.bound(
            st.segmented_control,
            "What a click on a plot does",
            list(_POINTERS),
            format_func=_POINTERS.get,
            label_visibility="collapsed",
            required=True,
            key="pointer",
            value=state.session().pointer,
            on_change=state.set_pointer,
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
        help="Textbooks draw the lines in different places. A flag is a reason to look at a case, not a verdict.",
    )
    with right:
        _alpha_menu(format_func=level)
    write.aside("Type a number to use your own cutoff. Clear it to return to the rule.")
    places = [*st.columns(3), *st.columns(3)]
    for measure, place in zip(FLAGGED_MEASURES, places, strict=True):
        usual = replace(cutoffs, own=()).value(measure, view.fit.n, view.fit.p)
        widgets.bound(
            partial(place.number_input, value=None, step=0.1, format="%g"),
            MEASURES[measure].name.removesuffix(" residual"),
            placeholder="none" if math.isnan(usual) else number(usual),
            help=write.measure_help(measure, view),
            key=f"cutoff_{measure}",
            value=dict(cutoffs.own).get(measure),
            on_change=widgets.editing(partial(_with_cutoff, measure)),
        )


def _with_cutoff(measure: str, analysis: Analysis, value: float | None) -> Analysis:
    own = {
        name: cutoff for name, cutoff in (dict(analysis.cutoffs.own) | {measure: value}).items() if cutoff is not None
    }
    return replace(analysis, cutoffs=replace(analysis.cutoffs, own=tuple(sorted(own.items()))))
