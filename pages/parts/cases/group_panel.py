"""The effect without each group, with a checkbox to drop a whole one."""

from functools import partial

import numpy as np
import streamlit as st

from diagnostics.analysis.view import View
from diagnostics.checks.groups import cases_in, group_influence
from diagnostics.common.arrays import largest
from diagnostics.common.wording import abridged, count, number
from diagnostics.display.plots.groups import group_plot
from pages.parts.elements import widgets, write
from pages.parts.elements.charts import chart
from pages.parts.session import state

_A_PAGE = 8
_MOST_LISTED = 400


def group_panel(view: View) -> None:
    column, name = str(view.fit.design.model.group), view.coefficients[0]
    left, right = st.columns(2, gap="medium")
    with left:
        chart(group_plot(view.fit, name), "groups", selectable=False)
        write.aside(f"A point's area is the group's size. The groups' leverages add up to {view.fit.p}.")
    every, shown = (group_influence(fit, column) for fit in (view.full, view.fit))
    moves = (every.estimates[name] - view.full.coefficients.estimate[name]).abs().to_numpy()
    with right:
        write.heading("Tick a group to drop all its cases", "Those that move the effect most come first.")
        search = st.text_input("Find a group", key="group_search").lower() if len(moves) > 3 * _A_PAGE else ""
        lowered = every.groups.index.str.lower()
        is_found = lowered.str.contains(search.strip(), regex=False)
        moves = np.where(lowered == search.strip(), np.inf, moves)  # Firm 1 goes before Firm 10
        listed = every.groups.index[is_found][largest(np.nan_to_num(moves[is_found], nan=1e300), _MOST_LISTED)]
        with st.container(key="notable"):
            for group in widgets.some_of(list(listed), "groups", _A_PAGE):
                cases, about = cases_in(view.full, column, group).tolist(), "dropped"
                if group in shown.groups.index:
                    row, without = shown.groups.loc[group], shown.estimates[name][group]
                    effect = "not estimable" if np.isnan(without) else view.fit.scale(name).size(without)
                    about = f"{effect} without it; {count(int(row.n), 'case')}, leverage {number(row.leverage)}"
                widgets.bound(
                    st.checkbox,
                    f"**{write.literal(abridged(group, 30))}** {about}",
                    key=f"drop_group_{group}",
                    value=set(cases) <= set(view.dropped),
                    on_change=partial(state.set_dropped, cases),
                )
