"""Each measure against the case number, the outlier test, and the table of every measure."""

from collections.abc import Sequence

import streamlit as st

from diagnostics.analysis.view import NOTABLE_MEASURES, View, is_known_to_depend
from diagnostics.display import tables
from diagnostics.display.plots.influence import (
    MAIN_MEASURES,
    MORE_MEASURES,
    THREE_ABREAST,
    coefficient_plot,
    index_plot,
    outlier_plot,
)
from diagnostics.display.sentences import cases
from diagnostics.fitting.measures import MEASURES
from diagnostics.fitting.working_fit import CASE_COLUMNS
from pages.parts.cases.case_table import case_table
from pages.parts.elements import widgets, write
from pages.parts.elements.charts import chart, pointer_hint
from pages.parts.frame import page, steps
from pages.parts.frame.navigation import link
from pages.parts.session import state

_TABS = {
    "measures": "Leverage, residual, Cook's D",
    "more": "More measures",
    "coefficients": "By coefficient",
    "test": "Outlier test",
    "table": "Table",
}


def draw() -> None:
    view = state.view()
    tab = widgets.chosen("tab", list(_TABS))
    if tab == "test":
        finding = cases.outlier_finding(view)
    else:
        finding = cases.overview(view, is_known_to_depend(state.analysis(), view.fit))
    steps.lead(finding, "Influence", "See the bubble plot")
    contents = {"measures": main, "more": more, "coefficients": coefficients, "test": outlier_test, "table": table}
    with widgets.tabs(_TABS)[1]:
        contents[tab](view)
        if not view.fit.family.has_exact_deletion and tab != "test":
            write.aside(cases.ONE_STEP)
    steps.drop_effect()


def main(view: View) -> None:
    abreast(view, MAIN_MEASURES)
    write.aside(f"{pointer_hint()} {cases.ASK_WHY}")


def more(view: View) -> None:
    abreast(view, [m for m in MORE_MEASURES if m in view.measures or (m == "mahalanobis" and view.has_mahalanobis)])
    write.sheet(tables.cutoffs(view))


def abreast(view: View, measures: Sequence[str]) -> None:
    for measure, place in zip(measures, st.columns(len(measures)), strict=True):
        with place:
            write.heading(MEASURES[measure].name, write.measure_help(measure, view))
            chart(index_plot(view, measure, THREE_ABREAST), measure)
            write.found(cases.measure_finding(view, measure), "aside")


def coefficients(view: View) -> None:
    with widgets.row():
        units = {"dfbetas": "DFBETAS: in standard errors", "dfbeta": "DFBETA: in its own units"}
        measure = widgets.switch("Units", units, "units")
        names = widgets.some_plots(view.coefficients)
    for index, (name, place) in enumerate(zip(names, widgets.two_to_a_row(len(names)), strict=True)):
        with place:
            write.heading(name, write.measure_help(measure, view))
            chart(coefficient_plot(view, name, measure == "dfbetas"), f"coefficient_{index}")
            write.aside(cases.coefficient_finding(view, name))
    in_units = " The lines are that cutoff times the coefficient's standard error." if measure == "dfbeta" else ""
    write.aside(f"A case above zero raises the coefficient.{in_units} Taking all the coefficients together:")
    write.aside(cases.measure_finding(view, "dfbetas"))


def outlier_test(view: View) -> None:
    if not view.fit.family.has_normal_errors:
        link("Verdict", "See the verdict")
        return
    left, right = widgets.two_to_a_row(2)
    with left:
        chart(outlier_plot(view), "bonferroni")
        write.aside("The lines mark the size that chance would pass, among this many cases, only with probability α.")
    with right:
        write.sheet(tables.outliers(view))
        write.aside("The test looks at one case at a time, so outliers that lie together can hide each other.")


def table(view: View) -> None:
    order = list(dict.fromkeys([*NOTABLE_MEASURES, *MORE_MEASURES, *CASE_COLUMNS]))
    if not view.fit.family.estimates_dispersion:
        order = [name for name in order if name not in ("covratio", "sigma_without", "deleted_residual")]
    case_table(view, order, "measures", with_coefficients=True)


page.run("Index_plots", draw, tools="diagnostics")
