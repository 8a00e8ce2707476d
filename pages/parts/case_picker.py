"""Choosing one case, by name in a short table and by number in a long one."""

import streamlit as st

from diagnostics.view import View

from . import state, widgets

_MOST_OPTIONS = 1000


def picked_case(view: View) -> int:
    """The case that was chosen last, or else the most influential."""
    text = state.session().choices.get("case", "")
    is_valid = text.isascii() and text.isdecimal() and len(text) < 9 and 1 <= int(text) <= len(view.fit.design.data)
    return int(text) if is_valid else view.most_notable(6)[0]


def pick_case(view: View, label: str) -> int:
    case, rows = picked_case(view), len(view.fit.design.data)

    def choose(new: int) -> None:
        state.session().choices["case"] = str(new)

    if rows > _MOST_OPTIONS:
        widgets.bound(st.number_input, label, 1, rows, key="case_number", value=case, on_change=choose)
    else:
        cases = list(dict.fromkeys([*view.most_notable(6), *range(1, rows + 1)]))
        names = dict(zip(cases, view.fit.names.each(cases), strict=True))
        widgets.bound(st.selectbox, label, cases, format_func=names.get, key="case_name", value=case, on_change=choose)
    return case
