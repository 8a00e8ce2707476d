"""Each measure against the case number, the outlier test, and the table of every measure."""

from diagnostics.analysis.view import View
from diagnostics.display import tables
from diagnostics.display.plots.influence import INDEXED_MEASURES, coefficient_plot, index_plot, outlier_plot
from diagnostics.display.sentences import cases
from diagnostics.fitting.measures import MEASURES
from diagnostics.fitting.working_fit import CASE_COLUMNS
from pages.parts import shell, show, state, widgets
from pages.parts.case_table import case_table
from pages.parts.charts import chart, pointer_hint
from pages.parts.navigation import link

_TABS = {"measures": "Measures", "coefficients": "By coefficient", "test": "Outlier test", "table": "Table"}


def draw() -> None:
    view = state.view()
    tab = widgets.chosen("tab", list(_TABS))
    show.finding(cases.outlier_finding(view) if tab == "test" else cases.overview(view), roomy=True)
    with widgets.tabs(_TABS)[1]:
        {"measures": measures, "coefficients": coefficients, "test": outlier_test, "table": table}[tab](view)
        if not view.fit.family.has_exact_deletion and tab != "test":
            show.aside(cases.ONE_STEP)


def measures(view: View) -> None:
    shown = [measure for measure in INDEXED_MEASURES if measure in view.measures]
    *places, last = widgets.abreast(len(shown) + 1)
    for measure, place in zip(shown, places, strict=True):
        with place:
            show.heading(MEASURES[measure].name, show.measure_help(measure, view))
            chart(index_plot(view, measure), measure)
            show.aside(cases.measure_finding(view, measure))
    with last:
        show.sheet(tables.cutoffs(view))
        show.aside(f"{pointer_hint()} {cases.ASK_WHY}")


def coefficients(view: View) -> None:
    with widgets.row():
        units = {"dfbetas": "DFBETAS: in standard errors", "dfbeta": "DFBETA: in its own units"}
        measure = widgets.switch("Units", units, "change_units")
        names = widgets.some_of(view.coefficients, "coefficients")
    for index, (name, place) in enumerate(zip(names, widgets.abreast(len(names)), strict=True)):
        with place:
            show.heading(name, show.measure_help(measure, view))
            chart(coefficient_plot(view, name, measure == "dfbetas"), f"coefficient_{index}")
            show.aside(cases.coefficient_finding(view, name))
    in_units = " The lines are that cutoff times the coefficient's standard error." if measure == "dfbeta" else ""
    show.aside(f"A case above zero raises the coefficient.{in_units} Taking all the coefficients together:")
    show.aside(cases.measure_finding(view, "dfbetas"))


def outlier_test(view: View) -> None:
    if not view.fit.family.has_normal_errors:
        link("Verdict", "See the verdict")
        return
    left, right = widgets.abreast(2)
    with left:
        chart(outlier_plot(view), "bonferroni")
        show.aside("The lines mark the size that chance would pass, among this many cases, only with probability α.")
    with right:
        show.sheet(tables.outliers(view))
        show.aside("The test looks at one case at a time, so outliers that lie together can hide each other.")


def table(view: View) -> None:
    order = list(dict.fromkeys([*INDEXED_MEASURES, *CASE_COLUMNS]))
    if not view.fit.family.estimates_dispersion:
        order = [name for name in order if name not in ("covratio", "sigma_without", "deleted_residual")]
    case_table(view, order, "measures", with_coefficients=True)


shell.run("Index_plots", draw, tools="diagnostics")
