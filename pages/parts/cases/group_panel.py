"""The effect without each group, with a checkbox to drop a whole one."""

from functools import partial

import numpy as np
import streamlit as st

from diagnostics.analysis.view import View
from diagnostics.checks.groups import cases_in, group_influence
from diagnostics.checks.independence import Structure
from diagnostics.common.arrays import largest
from diagnostics.common.wording import abridged, count, number
from diagnostics.display.plots.groups import group_plot
from diagnostics.fitting.group_deletion import whole_groups
from pages.parts.elements import widgets, write
from pages.parts.elements.charts import chart
from pages.parts.session import state

_A_PAGE = 8
_MOST_LISTED = 400


def group_panel(view: View, structure: Structure) -> None:
    """Show the groups or periods that the model names, or else those that the verdict found."""
    column, name, unit = structure.column, view.coefficients[0], "block" if structure.is_series else "group"
    fit, full = structure.grouped(view.fit), structure.grouped(view.full)
    left, right = st.columns(2, gap="medium")
    with left:
        chart(group_plot(fit, name), "groups", selectable=False)
        write.aside(f"A point's area is the {unit}'s size. The {unit}s' leverages add up to {fit.p}.")
    # After a drop, a series is cut into other blocks. Groups stay in their places.
    ranked = fit if structure.is_series else full
    gone = whole_groups(full, column, view.dropped) if ranked is not full else {}
    every, shown = (group_influence(each, column) for each in (ranked, fit))
    moves = (every.estimates[name] - ranked.coefficients.estimate[name]).abs().to_numpy()
    with right:
        write.heading(f"Tick a {unit} to drop all its cases", "Those that move the effect most come first.")
        search = st.text_input(f"Find a {unit}", key="group_search").lower() if len(moves) > 3 * _A_PAGE else ""
        lowered = every.groups.index.str.lower()
        is_found = lowered.str.contains(search.strip(), regex=False)
        moves = np.where(lowered == search.strip(), np.inf, moves)  # Firm 1 goes before Firm 10
        listed = every.groups.index[is_found][largest(np.nan_to_num(moves[is_found], nan=1e300), _MOST_LISTED)]
        with st.container(key="notable"):
            for group in widgets.some_of([*gone, *listed], "groups", _A_PAGE):
                cases, about = gone.get(group) or cases_in(ranked, column, group).tolist(), "dropped"
                if group in shown.groups.index:
                    row, without = shown.groups.loc[group], shown.estimates[name][group]
                    effect = "not estimable" if np.isnan(without) else fit.scale(name).size(without)
                    about = f"{effect} without it; {count(int(row.n), 'case')}, leverage {number(row.leverage)}"
                widgets.bound(
                    st.checkbox,
                    f"**{write.literal(abridged(group, 30))}**: {about}",
                    key=f"drop_group_{group}",
                    value=set(cases) <= set(view.dropped),
                    on_change=partial(_tick, structure, cases),
                )


@state.in_turn()
def _tick(structure: Structure, cases: list[int], is_dropped: bool) -> None:
    """Drop or restore a group's cases. The model first gets its groups, so that the report can name the group."""
    fit = state.analysis().fit
    if not structure.has_gaps(fit):
        state.change(lambda analysis: analysis.with_model(structure.applied(fit.design.model)))
    state.set_dropped(cases, is_dropped)
