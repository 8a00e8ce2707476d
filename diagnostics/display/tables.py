"""Results as tables of finished text, which the pages and the report draw alike."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from diagnostics.analysis.predictions import predictions as predictions_of
from diagnostics.analysis.state import Analysis
from diagnostics.analysis.view import View
from diagnostics.checks import assumptions
from diagnostics.checks.collinearity import EXTREME_VIF, collinearity
from diagnostics.checks.cutoffs import extremity, outlier_test_at
from diagnostics.checks.effects.terms import joint_terms, term_tests
from diagnostics.checks.fragility import GOALS, fewest, goal_for
from diagnostics.checks.partial import estimates_without
from diagnostics.common import progress
from diagnostics.common.arrays import largest
from diagnostics.common.columns import cell_text, kind_of
from diagnostics.common.wording import UNDEFINED, number, p_value, proportion
from diagnostics.fitting.aliasing import identified
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.measures import MEASURES

from .html import Sheet
from .sentences.cases import chance_text
from .sentences.effects import predicted_range, predicted_size
from .sentences.titles import dropping_titles


def terms(fits: Sequence[tuple[str, Fit]], alpha: float) -> Sheet:
    """Return the tests of terms that no coefficient repeats. A significance unlike the first fit's is marked."""
    tables = [term_tests(fit) for _, fit in fits]
    names = list(dict.fromkeys(name for _, fit in fits for name in joint_terms(fit)))
    header, rows, styles = ["Term"], [[name] for name in names], {}
    for (_, fit), table in zip(fits, tables, strict=True):
        header += ["df", "F" if fit.family.estimates_dispersion else "χ²", "p"]
        for place, row in enumerate(table.reindex(names).itertuples()):
            rows[place] += [
                UNDEFINED if np.isnan(row.df) else f"{row.df:.0f}",
                number(row.statistic),
                "adds nothing to the others" if row.df == 0 else p_value(row.p_value),
            ]
            first = tables[0].p_value.get(row.Index, np.nan)
            if not np.isnan(first + row.p_value) and (first < alpha) != (row.p_value < alpha):
                styles[place, len(header) - 1] = "marked"
    groups = [("", 1), *((title, 3) for title, _ in fits)] if len(fits) > 1 else []
    return Sheet(header, rows, groups, styles=styles)


def predictions(analysis: Analysis) -> Sheet:
    """The latest first. With dropped cases, each has a line for either fit."""
    fit, rows, styles = analysis.refit, list[list[str]](), {}
    titles = dropping_titles(analysis)[:2] if fit.dropped else ("",)
    for each in reversed(predictions_of(analysis)):
        who = ", ".join(f"{name} = {value}" for name, value in each.row) or "Any case"
        for place, (title, row) in enumerate(zip(titles, (each.with_all, each.final), strict=False)):
            if row.is_extrapolation:
                styles[len(rows), 1 + len(titles) // 2] = "marked"
            ranges = [predicted_range(fit, row, kind) for kind in ("conf", "pred")[: 2 - fit.is_yes_or_no]]
            rows.append(["" if place else who, *filter(None, [title]), predicted_size(fit, row.estimate), *ranges])
    header = ["Case", *(["Fit"] if fit.dropped else []), "Prediction", "Its interval", "For one case"]
    return Sheet(header[: len(header) - fit.is_yes_or_no], rows, text_columns=range(len(titles)), styles=styles)


def summary(fit: Fit) -> Sheet:
    """Return the figures of a fit that the regression table lacks."""
    s = fit.summary
    figures = {"Deviance": s.deviance, "Null deviance": s.null_deviance, "BIC": s.bic}
    if fit.family.estimates_dispersion:
        figures = {"AIC": s.aic, "BIC": s.bic, "PRESS": s.press}
    return Sheet(list(figures), [list(map(number, figures.values()))], text_columns=())


def outliers(view: View, most: int = 5) -> Sheet:
    fit = view.fit
    top = outlier_test_at(fit, largest(np.fmax(np.abs(fit.measure("studentized")), -1), most)).dropna()
    rows = [
        [name, number(row.studentized), p_value(row.p_value), p_value(row.bonferroni_p)]
        for name, row in zip(fit.names.each(top.index), top.itertuples(), strict=True)
    ]
    styles = {(row, 3): "marked" for row, p in enumerate(top.bonferroni_p) if p < view.cutoffs.alpha}
    return Sheet(["Case", MEASURES["studentized"].name, "p", "Bonferroni p"], rows, styles=styles)


def cutoffs(view: View) -> Sheet:
    rows = [
        [
            MEASURES[m].name,
            view.cutoffs.rule(m),
            cutoff_text(view, m),
            f"{int(view.flagged(m).sum()):,}",
            chance_text(view.by_chance(m)),
        ]
        for m in [*view.measures, *["mahalanobis"] * view.has_mahalanobis]
    ]
    header = ["Measure", "Rule", "Cutoff", "Flagged", "In clean data"][: 5 if view.fit.family.has_normal_errors else 4]
    return Sheet(header, [row[: len(header)] for row in rows], text_columns=(0, 1), wraps_header=True)


def cutoff_text(view: View, measure: str) -> str:
    cutoff, described = view.cutoff(measure), MEASURES[measure]
    if np.isnan(cutoff):
        return UNDEFINED
    if described.centre:
        return f"{described.centre:g} ± {number(cutoff)}"
    return f"±{number(cutoff)}" if described.two_sided else number(cutoff)


def flagged_cases(view: View, most: int) -> Sheet:
    """The cases that are flagged for leverage, residual or Cook's D, with each value that passes a cutoff marked."""
    fit = view.fit
    passes = [view.flagged(measure) for measure in view.measures]
    positions = np.flatnonzero(view.is_notable)
    positions = positions[largest(view.size("cooks_d")[positions], most)]
    values = [extremity(fit, m) if m == "dfbetas" else fit.measure(m) for m in view.measures]
    names = fit.names.each(fit.design.cases[positions])
    rows = [[name, *(number(each[at]) for each in values)] for name, at in zip(names, positions, strict=True)]
    styles = {(row, 1 + k): "marked" for row, at in enumerate(positions) for k, each in enumerate(passes) if each[at]}
    header = ["Largest absolute DFBETAS" if m == "dfbetas" else MEASURES[m].name for m in view.measures]
    limits = ["Cutoff", *(cutoff_text(view, m) for m in view.measures)]
    styles |= {(len(rows), column): "typical" for column in range(len(limits))}
    note = f"Shaded values pass their cutoff. The rule set is {view.cutoffs.title}."
    return Sheet(["Case", *header], [*rows, limits], styles=styles, note=note)


def without_case(fit: Fit, position: int, most: int) -> Sheet:
    """The coefficients with and without one case. Of many, the slopes that it moves by the most standard errors."""
    changes = fit.changes(fit.estimated, scaled=False, positions=np.array([position]))[0]
    after = (fit.coefficients.estimate - pd.Series(changes, fit.estimated)).reindex(fit.coefficient_names).to_numpy()
    if fit.deletion.has_leverage_one[position] or not fit.family.has_exact_deletion:
        after = estimates_without(fit, position).to_numpy()
    both = identified(fit.coefficients.assign(after=after), fit)
    estimates = zip(map(fit.scale, fit.coefficient_names), both.estimate, both.after, strict=True)
    rows = [[scale.label, scale.size(now), scale.size(without)] for scale, now, without in estimates]
    moves = ((fit.coefficients.estimate - after).abs() / fit.coefficients.std_error)[fit.slopes]
    is_lost = np.isnan(after) & fit.coefficients.estimate.notna().to_numpy()
    kept = np.sort(largest(np.where(is_lost, np.inf, moves.reindex(fit.coefficient_names).fillna(-1)), most))
    title = fit.family.ratio or "Coefficient"
    if len(rows) > most:
        title = f"The {most} {f'{title.lower()}s ' if fit.family.ratio else ''}that move most"
    return Sheet([title, "With it", "Without it"], [rows[index] for index in kept])


def robust_errors(fit: Fit, alpha: float) -> Sheet:
    """Classical errors beside those that the model has, or else beside HC3."""
    is_other = fit.design.model.errors not in ("classical", "hc3")
    classical, robust = (
        identified(fit.coefficients_with(errors), fit).loc[fit.estimated]
        for errors in ("classical", fit.design.model.errors if is_other else "hc3")
    )
    rows = [
        [a.Index, number(a.estimate), number(a.std_error), p_value(a.p_value), number(b.std_error), p_value(b.p_value)]
        for a, b in zip(classical.itertuples(), robust.itertuples(), strict=True)
    ]
    differs = ((classical.p_value < alpha) != (robust.p_value < alpha)) & robust.p_value.notna()
    styles = {(int(row), 5): "marked" for row in np.flatnonzero(differs)}
    groups = [("", 2), ("Classical", 2), ("As chosen" if is_other else "Allowing unequal variance", 2)]
    header = ["Predictor", "B", "SE", "p", "SE" if is_other else "HC3 SE"]
    return Sheet([*header, "p"], rows, groups, styles=styles)


def checks(results: Sequence[assumptions.AssumptionTest]) -> Sheet:
    return Sheet(["Test", "Statistic", "p"], [[c.test, number(c.statistic), p_value(c.p_value)] for c in results])


def inflation(fit: Fit) -> Sheet:
    table: pd.DataFrame = collinearity(fit)
    columns = {
        "Term": list(table.index),
        "VIF": [number(row.gvif) if row.df else "aliased" for row in table.itertuples()],
    }
    if (table.df > 1).any():
        columns |= {"df": list(map(str, table.df)), "VIF per df": list(map(number, table.adjusted))}
    styles = {(int(row), len(columns) - 1): "marked" for row in np.flatnonzero(table.adjusted > EXTREME_VIF)}
    columns["Tolerance"] = [proportion(1 / row.adjusted) if row.df else UNDEFINED for row in table.itertuples()]
    columns["SE inflated by"] = [f"{number(row.adjusted**0.5)}×" if row.df else UNDEFINED for row in table.itertuples()]
    return Sheet(list(columns), list(zip(*columns.values(), strict=True)), styles=styles)


def preview(head: pd.DataFrame, first: int = 1) -> pd.DataFrame:
    """Rows under their case numbers, with dates that show a time only if they have one."""
    dates = {name: values.map(cell_text) for name, values in head.items() if kind_of(values) == "date"}
    return head.assign(**dates).set_axis(pd.RangeIndex(first, first + len(head), name="" if "Case" in head else "Case"))


def fragility_overview(view: View, names: Sequence[str]) -> Sheet:
    rows = []
    for name in progress.through(names, "Searching for each coefficient"):
        cells = [name]
        for kind in GOALS:
            least, enough = fewest(view.fit, goal_for(view.fit, name, kind, view.cutoffs.alpha))
            if enough is None:
                cells.append(f"{least:,} or more")
            else:
                cells.append(f"{enough:,}" if least == enough else f"{least:,} to {enough:,}")
        rows.append(cells)
    return Sheet(["Coefficient", *(kind.title() for kind in GOALS)], rows)
