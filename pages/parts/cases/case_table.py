"""Every case with a checkbox. A long table is searched, sorted and paged on the server."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from diagnostics.analysis.view import View
from diagnostics.common.arrays import Bools, Floats, Ints, largest
from diagnostics.common.memo import remember
from diagnostics.common.wording import UNDEFINED, count
from diagnostics.display.html import Sheet
from diagnostics.display.sentences.cases import symptoms
from diagnostics.fitting.measures import MEASURES
from pages.parts.elements import widgets, write
from pages.parts.session import state

_WHOLE = 1000  # cases, up to which the browser gets them all
_PAGE_ROWS = 100
_MOST_PAGES = 100
_DROP = "drop"
_MOST_COEFFICIENTS = 40
_MOST_COLUMNS = 60
_TITLES = {"case": "Case", "name": "Name", "flags": "Flagged for"}


@dataclass(frozen=True)
class Query:
    text: str = ""
    column: str | None = None  # None for any
    in_part: bool = False  # whether a cell need only contain the text


@dataclass(frozen=True)
class _Figures:
    """A column of one measure's values."""

    measure: str
    title: str
    values: Floats

    @property
    def pattern(self) -> str:
        """One number format for the column, with enough decimals to give its typical value three digits."""
        sizes = np.abs(self.values - MEASURES[self.measure].centre)
        sizes = sizes[np.isfinite(sizes) & (sizes != 0)]
        power = int(np.floor(np.log10(np.median(sizes)))) if len(sizes) else 0
        return f",.{max(2 - power, 0)}f" if -7 < power < 9 else ".2e"


def case_table(view: View, measures: Sequence[str], key: str, with_coefficients: bool = False) -> None:
    is_long = view.full.n > _WHOLE
    controls = st.container(key=f"above_table_{key}")
    with controls, widgets.row(vertical_alignment="bottom"):
        search = st.text_input(
            "Find a case", key=f"{key}_search", placeholder="A name, a number or any value", icon=":material/search:"
        )
        text, query = search.strip(), Query()
        if text:
            names = list(view.full.design.data.columns[:_MOST_COLUMNS])
            column = st.selectbox("In", names, index=None, placeholder="Any column", key=f"{key}_column", width=170)
            query = Query(text, column)
            # Firm 1 is not Firm 10, so a whole value stands alone unless more is asked for.
            wider = replace(query, in_part=True)
            exact, more = len(_matching(view, query)), len(_matching(view, wider))
            if not exact or (
                more > exact and st.toggle(f"And {more - exact:,} that only contain it", key=f"{key}_part")
            ):
                query = wider
        order = "cooks_d"
        if is_long:
            sortable = [order, *(name for name in measures if name != order)]
            order = st.selectbox(
                "Most extreme first",
                sortable,
                format_func=lambda name: MEASURES[name].name,
                key=f"{key}_order",
                help=f"Sorts all rows. {write.measure_help(st.session_state.get(f'{key}_order', order), view)}",
            )
        found = _found(view, query, order if is_long else None)
        pages = -(-len(found) // _PAGE_ROWS) if is_long else 1
        page = widgets.page_of(pages, f"{key}_page")
    if not len(found):
        write.aside("No case in the fit has that name, number or value.")
        return
    if text:
        with controls:
            _tick_all(_matching(view, query), key)
    cases = found[(page - 1) * _PAGE_ROWS : page * _PAGE_ROWS] if is_long else found
    figures = _figures(view, cases, measures, with_coefficients)
    table, columns = _table(view, cases, figures)
    copying = f"{key}_copy"
    # Rows that differ need an editor of their own, since edits are reported by row.
    key = f"{'unsorted_' if len(cases) < len(found) else ''}{key}_{hash(cases.tobytes())}"
    st.data_editor(
        table,
        key=key,
        on_change=widgets.on_report(key, partial(_apply_ticks, cases.tolist(), view.dropped)),
        column_config=columns,
        disabled=[name for name in table if name != _DROP],
        hide_index=True,
        placeholder=UNDEFINED,
        height=min(390, 38 + 35 * len(table)),
        alt="Cases, with a checkbox to drop each",
    )
    with widgets.row(horizontal_alignment="right"):
        if len(found) < len(_matching(view, query)):
            write.aside(f"The first {len(found):,} matches can be paged through. The Report page has the whole table.")
        # The grid holds only the rows in sight, and sending the rest with every tick would slow it.
        menu = st.popover("Copy these rows", type="tertiary", key=copying, on_change="rerun")
    if menu.open:
        with menu:
            _copy(_sheet(table, figures), (table["flags"] != "").to_numpy(), copying, pages > 1)


def _copy(sheet: Sheet, is_flagged: Bools, key: str, is_paged: bool) -> None:
    if is_flagged.any() and st.toggle("Only the flagged cases", key=f"{key}_flagged"):
        sheet = replace(sheet, rows=list(compress(sheet.rows, is_flagged)))
    cases = count(len(sheet.rows), "case") + " on this page of the table" * is_paged
    write.aside(f"The measures of {cases}, rounded as they are here.")
    write.unseen_sheet(sheet)


def _tick_all(cases: Ints, key: str) -> None:
    def drop(reason: str) -> None:
        matching = cases.tolist()
        state.change(lambda old: old.with_more_dropped(matching).with_reason(matching if reason else [], reason))

    with widgets.form(f"{key}_all", has_submit_button=True), widgets.row(vertical_alignment="bottom"):
        st.text_input("One reason for them all", max_chars=500, key=f"{key}_reason")
        st.form_submit_button(
            f"Tick all that match ({len(cases):,})", on_click=widgets.on_report(f"{key}_reason", drop)
        )


@remember(2)
def _matching(view: View, query: Query) -> Ints:
    design = view.full.design
    if query.column:
        return design.names.search(
            query.text, design.cases, design.data[[query.column]], query.in_part, by_number=False
        )
    columns = dict.fromkeys([*design.data.columns[:_MOST_COLUMNS], *filter(None, [design.model.label])])
    return design.names.search(query.text, design.cases, design.data[list(columns)], query.in_part)


@remember(2)
def _found(view: View, query: Query, order: str | None) -> Ints:
    cases = _matching(view, query)
    if order is None:
        return cases
    sizes = View(view.full, view.full, (), view.cutoffs).size(order)[view.full.design.cases.searchsorted(cases)]
    # A case that was asked for by its number comes first.
    sizes[:1] += np.inf if query.text.isdecimal() and not query.column else 0
    return cases[largest(sizes, _PAGE_ROWS * _MOST_PAGES)]


def _places(view: View, cases: Ints) -> tuple[Ints, Bools]:
    """Return where each case stands in the fit, and whether it is there at all."""
    positions = np.minimum(view.fit.design.cases.searchsorted(cases), view.fit.n - 1)
    return positions, view.fit.design.cases[positions] == cases


def _figures(view: View, cases: Ints, measures: Sequence[str], with_coefficients: bool) -> list[_Figures]:
    fit, (positions, in_fit) = view.fit, _places(view, cases)
    figures = [(measure, MEASURES[measure].name, fit.measure(measure)[positions]) for measure in measures]
    for measure in ("dfbetas", "dfbeta") if with_coefficients else ():
        names = fit.estimated[:_MOST_COEFFICIENTS]
        changes = fit.changes(names, measure == "dfbetas", positions)
        figures += [(measure, f"{MEASURES[measure].name} {name}", changes[:, k]) for k, name in enumerate(names)]
    return [_Figures(measure, title, np.where(in_fit, values, np.nan)) for measure, title, values in figures]


def _table(view: View, cases: Ints, figures: Sequence[_Figures]) -> tuple[pd.DataFrame, dict]:
    fit, (positions, in_fit) = view.fit, _places(view, cases)
    data: dict[str, np.ndarray] = {_DROP: np.isin(cases, view.dropped), "case": cases}
    columns = {
        _DROP: st.column_config.CheckboxColumn("Drop", width=72, pinned=True),
        "case": st.column_config.NumberColumn(_TITLES["case"], format="%d", pinned=True),
    }
    if fit.names.column is not None or fit.names.added:
        data["name"], columns["name"] = (
            fit.names.labels(cases).to_numpy(),
            st.column_config.TextColumn(_TITLES["name"], pinned=True),
        )
    data["flags"] = np.array(
        [symptoms(view, at) if present else "" for at, present in zip(positions, in_fit, strict=True)]
    )
    columns["flags"] = st.column_config.TextColumn(_TITLES["flags"], width=190)
    for index, each in enumerate(figures):
        data[str(index)] = each.values
        columns[str(index)] = st.column_config.NumberColumn(
            each.title, format=f"%{each.pattern}", help=write.measure_help(each.measure, view)
        )
    model = fit.design.model
    own = [name for name in dict.fromkeys([*model.columns, *fit.design.data.columns]) if name != model.label]
    for index, name in enumerate(own[:_MOST_COLUMNS]):
        data[f"own_{index}"] = fit.design.data[name].iloc[cases - 1].to_numpy()
        columns[f"own_{index}"] = st.column_config.Column(name)
    return pd.DataFrame(data), columns


def _sheet(table: pd.DataFrame, figures: Sequence[_Figures]) -> Sheet:
    """Return the grid's cases and measures as text."""

    def written(values: Floats, pattern: str) -> list[str]:
        return [UNDEFINED if np.isnan(value) else format(value, f"z{pattern}").replace("-", "−") for value in values]

    texts = {title: list(map(str, table[name])) for name, title in _TITLES.items() if name in table}
    if table[_DROP].any():
        texts["Dropped"] = ["Yes" if is_dropped else "" for is_dropped in table[_DROP]]
    columns = [*texts.values(), *(written(each.values, each.pattern) for each in figures)]
    header = [*texts, *(each.title for each in figures)]
    return Sheet(header, list(zip(*columns, strict=True)), text_columns=range(len(texts)))


def _apply_ticks(cases: list[int], drawn: tuple[int, ...], edits: Any) -> None:
    """Drop or restore the ticked cases. The editor reports its edits relative to the table as last drawn."""
    ticks = {cases[int(row)]: edit[_DROP] for row, edit in edits["edited_rows"].items() if _DROP in edit}
    dropped = {case for case in {*drawn, *ticks} if ticks.get(case, True)}
    # The editor also reports, along with the next click elsewhere, that it has cleared the edits already applied.
    if dropped != set(drawn):
        state.drop_exactly(dropped)
