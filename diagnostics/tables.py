"""Results as tables of finished text, which the pages and the report draw alike."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from markupsafe import Markup

from . import assumptions
from .analysis import Dataset
from .arrays import largest
from .collinear import EXTREME_VIF, collinearity
from .columns import cell_text, kind_of
from .cutoffs import FLAGGED_MEASURES, extremity, outlier_test_at
from .fitting import Fit
from .fragility import GOALS, fewest, goal_for
from .measures import MEASURES
from .memo import remember
from .remedies import Pair
from .view import View
from .wording import UNDEFINED, number, p_value, percent, signed

# The look of these tables, in colours that suit a light or a dark page.
STYLE = """
.sheet { overflow-x: auto; }
.sheet table { border-collapse: collapse; width: 100%; font-size: .9rem; font-variant-numeric: tabular-nums; }
.sheet th, .sheet td { padding: .22rem .5rem; text-align: right; white-space: nowrap; }
.sheet td, .sheet th { border-bottom: 1px solid #8884; }
.sheet thead th { font-weight: 600; border-bottom-color: #8889; }
.sheet tbody th { font-weight: 400; }
.sheet .group { text-align: left; background: #8881; }
.sheet th.group:empty { background: none; border: none; }
.sheet .text { text-align: left; white-space: normal; overflow-wrap: break-word; }
.sheet .edge { border-left: 1px solid #8884; }
.sheet .strong { font-weight: 700; }
.sheet .marked { font-weight: 700; background: #e8710a2e; }
@media screen and (max-width: 640px) {
  .sheet .minor { display: none; }
  .sheet thead th { white-space: normal; }
  .sheet :is(th, td) { padding-inline: .3rem; }
}
.sheet th[title] { text-decoration: underline dotted #888; text-underline-offset: 3px; cursor: help; }
"""
_HELP = {
    "SE": "Standard error: how far the estimate would typically move from one sample to the next.",
    "HC3 SE": "A standard error that stays valid when the variance is not constant.",
    "t": "The estimate divided by its standard error.",
    "p": "How often chance alone would give a value this far from zero.",
    "95% interval": "The range of values that are compatible with the data.",
    "SEs": "The change in standard errors of the first fit.",
    "n": "The number of cases in the fit.",
    "R²": "The share of the response's variation that the model explains.",
    "Adjusted R²": "R², less what the number of predictors would give by chance.",
    "s": "The residual standard deviation: the size of a typical miss.",
    "F": "Tests all the predictors together.",
    "AIC": "Balances fit against complexity. Lower is better, on the same cases and response.",
    "BIC": "Like AIC, with a heavier price on complexity.",
    "PRESS": "The sum of squared errors in predicting each case from the others.",
    "Bonferroni p": "The p, multiplied by the number of cases, since the most extreme case was picked from them all.",
    "VIF": "How many times the predictors' overlap inflates this term's variance. For a category it is the GVIF.",
    "Significance": "The cases it takes to make a significant coefficient stop being so, or the reverse.",
    "Sign": "The cases it takes to change the coefficient's sign.",
    "Opposite": "The cases it takes to make the coefficient significant with the other sign.",
    "df": "The number of coefficients in the term.",
    "VIF per df": "GVIF^(1/df), which reads like an ordinary VIF whatever the number of categories.",
    "SE inflated by": "The square root of the VIF per df.",
    **{measure.name: measure.meaning for measure in MEASURES.values()},
}


@dataclass(frozen=True)
class Sheet:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    groups: Sequence[tuple[str, int]] = ()  # titles above the header, each with the columns that it spans
    text_columns: Sequence[int] = (0,)
    minor_columns: Sequence[int] = ()  # a phone has no room for these
    styles: Mapping[tuple[int, int], str] = field(default_factory=dict)  # "strong" or "marked", by row and column

    def __html__(self) -> Markup:
        edges = set(np.cumsum([span for _, span in self.groups]).tolist())

        def cell(tag: str, row: int, column: int, text: str) -> Markup:
            classes = [
                "text" * (column in self.text_columns),
                "edge" * (column in edges),
                "minor" * (column in self.minor_columns),
                self.styles.get((row, column)),
            ]
            tip = Markup(' title="{}"').format(_HELP[text]) if row < 0 and text in _HELP else ""
            return Markup('<{0} class="{1}"{2}>{3}</{0}>').format(tag, " ".join(filter(None, classes)), tip, text)

        def line(row: int, texts: Sequence[str]) -> Markup:
            cells = (
                cell("td" if row >= 0 and column else "th", row, column, text) for column, text in enumerate(texts)
            )
            return Markup("<tr>{}</tr>").format(Markup().join(cells))

        groups, start = Markup(), 0
        for title, span in self.groups:
            # A title spans the columns that every screen shows, and filler the rest.
            minor = sum(start <= column < start + span for column in self.minor_columns)
            groups += Markup('<th class="group edge" colspan="{}">{}</th>').format(span - minor, title)
            groups += Markup('<td class="group minor" colspan="{}"></td>').format(minor) if minor else ""
            start += span
        head = (Markup("<tr>{}</tr>").format(groups) if groups else "") + line(-1, self.header)
        body = Markup().join(line(row, texts) for row, texts in enumerate(self.rows))
        return Markup('<div class="sheet"><table><thead>{}</thead><tbody>{}</tbody></table></div>').format(head, body)


def _interval(low: float, high: float) -> str:
    return UNDEFINED if np.isnan(low + high) else f"{number(low)} to {number(high)}"


def coefficients(fit: Fit) -> Sheet:
    rows = [
        [
            row.Index,
            "not estimable" if np.isnan(row.estimate) else number(row.estimate),
            number(row.std_error),
            _interval(row.conf_low, row.conf_high),
            number(row.statistic),
            p_value(row.p_value),
        ]
        for row in fit.coefficients.itertuples()
    ]
    styles = {(row, 1): "strong" for row in range(len(rows))}
    return Sheet(["Coefficient", "Estimate", "SE", "95% interval", "t", "p"], rows, minor_columns=(4,), styles=styles)


def summary(fit: Fit) -> Sheet:
    s = fit.summary
    figures = [*map(number, (s.r_squared, s.adj_r_squared, s.sigma, s.f_statistic)), p_value(s.f_p_value)]
    row = [f"{s.n:,}", *figures, *map(number, (s.aic, s.bic, s.press))]
    return Sheet(
        ["n", "R²", "Adjusted R²", "s", "F", "p", "AIC", "BIC", "PRESS"],
        [row],
        text_columns=(),
        minor_columns=(6, 7, 8),
    )


def comparison(pair: Pair) -> Sheet:
    rows = []
    styles: dict[tuple[int, int], str] = {}
    for index, row in enumerate(map(vars, pair.rows)):
        cells = [row["name"]]
        for side in ("before", "after"):
            estimate, error, low, high, p = (
                row[f"{column}_{side}"] for column in ("estimate", "std_error", "conf_low", "conf_high", "p_value")
            )
            cells += [number(estimate), number(error), _interval(low, high), p_value(p)]
        share = "+" * (row["change_percent"] > 0) + percent(row["change_percent"] / 100)
        rows.append([*cells, row["note"] or signed(row["change"]), share, signed(row["change_in_se"])])
        styles |= {(index, 1): "strong", (index, 5): "marked" if row["sign_changed"] else "strong"}
        styles[index, 8] = "marked" * row["significance_changed"]
    header = ["Coefficient", *["Estimate", "SE", "95% interval", "p"] * 2, "Units", "%", "SEs"]
    groups = [("", 1), (pair.before_title, 4), (pair.after_title, 4), ("Change", 3)]
    return Sheet(header, rows, groups, minor_columns=(2, 3, 6, 7, 9, 11), styles=styles)


def paired_summary(pair: Pair) -> Sheet:
    has_aic = pair.before.design.model != pair.after.design.model
    rows = []
    for title, fit in ((pair.before_title, pair.before), (pair.after_title, pair.after)):
        if isinstance(fit, Fit):
            s = fit.summary
            rows.append([title, f"{s.n:,}", *map(number, [s.r_squared, s.adj_r_squared, s.sigma, *[s.aic] * has_aic])])
        else:
            rows.append([title, f"{fit.fit.n:,}", UNDEFINED, UNDEFINED, number(fit.scale)])
    return Sheet(["Fit", "n", "R²", "Adjusted R²", "s", *["AIC"] * has_aic], rows)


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
        [MEASURES[m].name, view.cutoffs.rule(m), cutoff_text(view, m), f"{int(view.flagged(m).sum()):,}"]
        for m in FLAGGED_MEASURES
    ]
    return Sheet(["Measure", "Rule", "Cutoff", "Cases flagged"], rows, text_columns=(0, 1))


def cutoff_text(view: View, measure: str) -> str:
    cutoff, described = view.cutoff(measure), MEASURES[measure]
    if np.isnan(cutoff):
        return UNDEFINED
    return (
        f"{described.centre:g} ± " * bool(described.centre)
        + "±" * (described.two_sided and not described.centre)
        + number(cutoff)
    )


def flagged_cases(view: View, most: int) -> Sheet:
    """The most influential of the cases that pass any cutoff, with the values that pass it marked."""
    fit = view.fit
    passes = [view.flagged(measure) for measure in FLAGGED_MEASURES]
    positions = np.flatnonzero(np.any(passes, axis=0))
    positions = positions[largest(view.size("cooks_d")[positions], most)]
    values = [extremity(fit, m) if m == "dfbetas" else fit.measure(m) for m in FLAGGED_MEASURES]
    names = fit.names.each(fit.design.cases[positions])
    rows = [[name, *(number(each[at]) for each in values)] for name, at in zip(names, positions, strict=True)]
    styles = {(row, 1 + k): "marked" for row, at in enumerate(positions) for k, each in enumerate(passes) if each[at]}
    header = ["Largest |DFBETAS|" if m == "dfbetas" else MEASURES[m].name for m in FLAGGED_MEASURES]
    return Sheet(["Case", *header], rows, styles=styles)


def without_case(fit: Fit, position: int) -> Sheet:
    """Each coefficient with and without one case."""
    changes = fit.changes(fit.estimated, scaled=False, positions=np.array([position]))[0]
    after = (fit.coefficients.estimate - pd.Series(changes, fit.estimated)).reindex(fit.coefficient_names).to_numpy()
    if fit.deletion.has_leverage_one[position]:
        after = fit.without([fit.design.cases[position]]).coefficients.estimate.to_numpy()
    rows = [[n, number(a), number(b)] for (n, a), b in zip(fit.coefficients.estimate.items(), after, strict=True)]
    return Sheet(["Coefficient", "With it", "Without it"], rows)


def robust_errors(fit: Fit, alpha: float) -> Sheet:
    classical, robust = fit.coefficients.loc[fit.estimated], assumptions.hc3(fit).loc[fit.estimated]
    rows = [
        [a.Index, number(a.estimate), number(a.std_error), p_value(a.p_value), number(b.std_error), p_value(b.p_value)]
        for a, b in zip(classical.itertuples(), robust.itertuples(), strict=True)
    ]
    differs = ((classical.p_value < alpha) != (robust.p_value < alpha)) & robust.p_value.notna()
    styles = {(int(row), 5): "marked" for row in np.flatnonzero(differs)}
    groups = [("", 2), ("Classical", 2), ("Allowing unequal variance", 2)]
    return Sheet(["Coefficient", "Estimate", "SE", "p", "HC3 SE", "p"], rows, groups, styles=styles)


def checks(results: Sequence[assumptions.Check]) -> Sheet:
    return Sheet(["Test", "Statistic", "p"], [[c.test, number(c.statistic), p_value(c.p_value)] for c in results])


def inflation(fit: Fit) -> Sheet:
    table: pd.DataFrame = collinearity(fit)
    has_categories = bool((table.df > 1).any())
    rows = [
        [
            row.Index,
            number(row.gvif) if row.df else "aliased",
            *[str(row.df), number(row.adjusted)] * has_categories,
            f"{number(row.adjusted**0.5)}{'×' * bool(row.df)}",
        ]
        for row in table.itertuples()
    ]
    styles = {(int(row), 1 + 2 * has_categories): "marked" for row in np.flatnonzero(table.adjusted > EXTREME_VIF)}
    return Sheet(["Term", "VIF", *["df", "VIF per df"] * has_categories, "SE inflated by"], rows, styles=styles)


@remember()
def columns(dataset: Dataset) -> Sheet:
    rows = [[name, kind, f"{dataset.data[name].isna().sum():,}"] for name, kind in dataset.kinds.items()]
    return Sheet(["Name", "Type", "Missing"], rows, text_columns=(0, 1))


def preview(head: pd.DataFrame) -> pd.DataFrame:
    """Rows under their case numbers, with dates that show a time only if they have one."""
    dates = {name: values.map(cell_text) for name, values in head.items() if kind_of(values) == "date"}
    return head.assign(**dates).set_axis(pd.RangeIndex(1, len(head) + 1, name="" if "Case" in head else "Case"))


def fragility_overview(view: View, names: Sequence[str], progress: Callable[[float, str], None]) -> Sheet:
    rows = []
    for index, name in enumerate(names):
        cells = [name]
        for kind in GOALS:
            progress(index / len(names), "Searching for each coefficient")
            count, is_proven = fewest(view.fit, goal_for(view.fit, name, kind, view.cutoffs.alpha))
            cells.append(f"{'' if is_proven else '≤ '}{count:,} ({percent(count / view.fit.n)})" if count else "none")
        rows.append(cells)
    return Sheet(["Coefficient", *(kind.title() for kind in GOALS)], rows)
