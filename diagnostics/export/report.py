"""One HTML file that opens offline and prints well."""

import platform
from dataclasses import replace
from datetime import date
from importlib import metadata
from typing import Any

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from diagnostics.analysis.pairs import Pair, alteration_pairs, dropping_pair, models_pair, robust_pair
from diagnostics.analysis.state import Analysis, Question
from diagnostics.analysis.view import view_of
from diagnostics.checks.fragility import goal_for, search, typical_counts
from diagnostics.checks.robust.methods import METHODS, robust_fit
from diagnostics.checks.verdict import verdict_on
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.wording import level
from diagnostics.display import html, tables
from diagnostics.display.plots import fits, influence, residuals
from diagnostics.display.plots.fragile import path_plot
from diagnostics.display.plots.style import Plot
from diagnostics.display.plots.verdict import effect_plot
from diagnostics.display.sentences import cases, changes, checks, fragile
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.measures import SYMBOLS
from diagnostics.model.formula import formula_of

_LIBRARIES = ("regression-diagnostics", "numpy", "scipy", "pandas", "statsmodels", "pyarrow", "plotly")
_MOST_FLAGGED = 30


def report(analysis: Analysis) -> str:
    view, steps, dataset = view_of(analysis), alteration_pairs(analysis), analysis.dataset
    pair = steps[-1] if steps else dropping_pair(analysis)
    fit, alpha = view.fit, analysis.cutoffs.alpha
    plots = [
        *(influence.index_plot(view, measure) for measure in influence.INDEXED_MEASURES[:4]),
        residuals.residual_plot(view, None),
        residuals.quantile_plot(view),
    ]
    names = analysis.names
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("diagnostics.export"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["figure"] = _figure_json
    return environment.get_template("report.html").render(
        analysis=analysis,
        dataset=dataset,
        model=fit.design.model,
        today=date.today(),
        answers=_answers(analysis),
        equation=cases.equation(analysis.original),
        model_finding=cases.model_finding(analysis.original),
        coefficients=tables.coefficients(analysis.original),
        summary=tables.summary(analysis.original),
        notes=[*analysis.computing_notes, *analysis.original.notes],
        methods=changes.methods_paragraph(analysis),
        steps=[_described(step) for step in steps],
        optimistic=changes.OPTIMISTIC,
        line_plot=fits.line_plot(view, pair) if fits.can_draw_lines(pair) else None,
        exclusions=[
            (case, name, analysis.reason(case))
            for case, name in zip(analysis.dropped, names.each(analysis.dropped), strict=True)
        ],
        corrections=[(c.case, names.one(c.case), c.change(dataset.data), c.reason) for c in analysis.corrections],
        no_reason=changes.NO_REASON,
        case_findings=[cases.overview(view), cases.outlier_finding(view)],
        alpha=level(alpha),
        symbols=SYMBOLS,
        cutoffs=tables.cutoffs(view),
        flagged=tables.flagged_cases(view, _MOST_FLAGGED),
        flagged_count=int(view.is_notable.sum()),
        bubble_plot=influence.bubble_plot(view),
        plots=list(filter(None, plots)),
        verdicts=[judge(fit, alpha).text for judge in (checks.linearity, checks.constant_variance, checks.normality)],
        pinned=analysis.pinned
        and _described(models_pair(analysis)) | {"formula": formula_of(analysis.pinned, analysis.kinds)},
        robust=[_robust(analysis, method) for method in analysis.robust],
        fragility=[_fragility(analysis, question) for question in analysis.questions],
        no_licence=fragile.NO_LICENCE,
        versions=_versions(),
        table_style=Markup(html.STYLE),
        plotly=Markup(get_plotlyjs()),
    )


def _answers(analysis: Analysis) -> list[dict[str, Any]]:
    """The verdict on the upload, and then on the result as it stands, so that dropping cannot hide the first."""
    untouched = replace(analysis, dropped=(), corrections=(), added=())
    stages = [(changes.standing(untouched), analysis.original)]
    if analysis.is_altered:
        stages.append((changes.standing(analysis), analysis.refit))
    return [_answer(question, fit, analysis) for question, fit in stages]


def _answer(question: str, fit: Fit, analysis: Analysis) -> dict[str, Any]:
    try:
        answer = verdict_on(fit, analysis.effect_in(fit), analysis.cutoffs.alpha)
    except DiagnosticsError as error:
        return {"question": question, "headline": str(error), "details": "", "plot": None}
    return {
        "question": question,
        "headline": answer.headline,
        "details": answer.text.removeprefix(answer.headline),
        "plot": effect_plot(answer) if answer.found else None,
    }


def _described(pair: Pair) -> dict[str, Any]:
    return {
        "title": f"{pair.before_title} against {pair.after_title[0].lower()}{pair.after_title[1:]}",
        "finding": changes.change_finding(pair),
        "table": tables.comparison(pair),
        "summary": tables.paired_summary(pair),
        "cautions": [*changes.new_notes(pair), *changes.cautions(pair)],
        "plot": fits.interval_plot(pair),
    }


def _robust(analysis: Analysis, method: str) -> dict[str, Any]:
    try:
        robust = robust_fit(analysis.refit, method)
    except DiagnosticsError as error:
        return {"method": METHODS[method], "error": str(error)}
    plot = fits.weights_plot(view_of(analysis, after_dropping=True), robust)
    extras = {"method": METHODS[method], "error": "", "weights": changes.weights_finding(robust), "plot": plot}
    return _described(robust_pair(analysis, method)) | extras


def _fragility(analysis: Analysis, question: Question) -> tuple[str, Plot | None]:
    fit = analysis.refit if question.after_dropping else analysis.fit
    try:
        finding = search(fit, goal_for(fit, question.coefficient, question.goal, analysis.cutoffs.alpha))
    except DiagnosticsError as error:
        return str(error), None
    text = fragile.fragility_finding(fit, finding)
    if fit.dropped:
        text = f"After the exclusions above: {text}"
    if question.simulated and fit.has_exact_t:
        text += " " + fragile.simulation_finding(typical_counts(fit, finding.goal), finding)
    return text, path_plot(fit, finding.goal, tuple(finding.overturn.cases)) if finding.overturn else None


def _figure_json(plot: Plot) -> str:
    return plot.figure.to_json(validate=False)


def _versions() -> list[str]:
    versions = [f"Python {platform.python_version()}"]
    for name in _LIBRARIES:
        try:
            versions.append(f"{name} {metadata.version(name)}")
        except metadata.PackageNotFoundError:
            versions.append(f"{name} from a source checkout")
    return versions
