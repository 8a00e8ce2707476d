"""The whole report. The first page, the table, the diagnostics and the bubble plot come before an appendix."""

import platform
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib import metadata

from diagnostics.analysis.predictions import predictions
from diagnostics.analysis.state import Analysis, Question
from diagnostics.analysis.tidying import by_result
from diagnostics.analysis.view import View, view_of
from diagnostics.checks import faults
from diagnostics.checks.effects.terms import joint_terms
from diagnostics.checks.fragility import goal_for, search, typical_counts
from diagnostics.checks.independence import structure_of
from diagnostics.checks.robust.methods import METHODS, robust_fit
from diagnostics.checks.verdict import sentences
from diagnostics.checks.verdict.sentences import capitalized
from diagnostics.common import progress
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.spellings import spelling_warning
from diagnostics.common.wording import count, listing
from diagnostics.display import case_profiles, tables
from diagnostics.display.check_rows import every_row, is_quick
from diagnostics.display.conclusion import conclusion_for, verdict_for
from diagnostics.display.pairs import Pair, alteration_pairs, models_pair, robust_pair
from diagnostics.display.plots import fits, generalized, influence, residuals
from diagnostics.display.plots.checks import checks_plot
from diagnostics.display.plots.fragile import path_plot
from diagnostics.display.plots.independence import independence_plot
from diagnostics.display.plots.verdict import shape_plots, shows_shapes
from diagnostics.display.regression_table import block_table, comparison_table
from diagnostics.display.sentences import cases, changes, disclosures, fragile, screening
from diagnostics.display.sentences.choices import row_notes
from diagnostics.display.sentences.effects import predictions_note
from diagnostics.display.sentences.groups import group_finding
from diagnostics.display.sentences.methods import diagnostics_paragraph, results_paragraph
from diagnostics.display.sentences.preparation import computing_notes, reading_choices, tidying
from diagnostics.display.sentences.titles import edits_made
from diagnostics.fitting.fit import Fit
from diagnostics.model.formula import formula_of

from .blocks import Block, Heading, Items, Picture, Table, Text
from .first_page import alterations_in_brief, first_page

_LIBRARIES = ("regression-diagnostics", "numpy", "scipy", "pandas", "statsmodels", "pyarrow", "plotly")
_MOST_FLAGGED = 10
_MOST_LISTED = 500
_MOST_PROFILED = 20
_PROFILE_COLUMNS = 4
_INDEX_SIZE = (598, 205)
_SHAPE_SIZE = (598, 290)


def outline(analysis: Analysis) -> list[Block]:
    analysis, blocks = analysis.shown, list[Block]()
    appendix = _alterations, _terms, _predictions, _choices, _unusual_cases, _assumptions, _other_fits, _fragility
    for section in (_results, lambda _: [Heading("Appendix")], *appendix, _record):
        progress.checkpoint()
        blocks += [block for block in section(analysis) if not isinstance(block, Text) or block.text]
    return [*first_page(analysis), *_numbered(blocks)]


def _numbered(blocks: Iterable[Block]) -> Iterator[Block]:
    numbers = Counter[type]()
    for block in blocks:
        numbers[type(block)] += 1
        if isinstance(block, Table):
            block = replace(block, caption=f"Table {numbers[Table]}. {block.caption}")
        elif isinstance(block, Picture):
            block = replace(block, title=f"Figure {numbers[Picture]}. {block.title or block.plot.name}")
        yield block


def main_table(analysis: Analysis) -> Table:
    """Return the report's regression table: of the blocks, or else of the fits before and after the user's changes."""
    fit, pairs = analysis.refit, alteration_pairs(analysis)
    title = f"{capitalized(fit.family.model_name)} of {fit.outcome}"
    if len(analysis.steps) > 1:
        scope = ", " * analysis.is_altered + changes.alterations(analysis)
        return Table(block_table(analysis.block_refits, analysis.is_standardized), f"{title}, block by block{scope}.")
    if pairs:
        return Table(comparison_table(pairs, analysis.is_standardized), f"{title}, before and after our changes.")
    return Table(block_table([fit], analysis.is_standardized), f"{title}.")


def _results(analysis: Analysis) -> Iterator[Block]:
    fit, view = analysis.refit, view_of(analysis)
    yield from (Heading("Results", starts_page=True), Text(results_paragraph(analysis)), main_table(analysis))
    yield Text(" ".join((*computing_notes(analysis), *fit.notes)), "aside")
    yield Heading("Diagnostics")
    yield from map(Text, diagnostics_paragraph(analysis).split("\n"))
    if not view.fit.is_perfect:
        yield Picture(influence.bubble_plot(view), f"Bubble plot of influence, in {_which(analysis, view.fit)}")


def _which(analysis: Analysis, fit: Fit) -> str:
    if fit is analysis.refit:
        return f"the final fit, {changes.alterations(analysis)}" if analysis.is_altered else "the fit to all cases"
    return "the fit to all cases" + (f", with {edits_made(analysis)}" if analysis.is_edited else "")


def _about(analysis: Analysis, fit: Fit) -> Text:
    """Return a line that says which fit a section is about, if there is more than one."""
    return Text(f"This is about {_which(analysis, fit)}." * analysis.is_altered, "aside")


def _section(title: str, analysis: Analysis, fit: Fit) -> list[Block]:
    return [Heading(title, 2), _about(analysis, fit)]


def _terms(analysis: Analysis) -> Iterator[Block]:
    if joint_terms(analysis.refit):
        yield from _section("Each term as a whole", analysis, analysis.refit)
        yield Table(tables.terms([("", analysis.refit)], analysis.cutoffs.alpha), "Tests of type II.")


def _alterations(analysis: Analysis) -> Iterator[Block]:
    """Yield what the first page and the main table had no room for."""
    listed, pairs = disclosures.alterations(analysis, _MOST_LISTED), alteration_pairs(analysis)
    is_cut = listed != alterations_in_brief(analysis)
    has_table = bool(pairs) and len(analysis.steps) > 1
    if is_cut or has_table:
        yield Heading("Exclusions and corrections", 2)
    if is_cut:
        yield Items(listed)
    if has_table:
        yield Table(comparison_table(pairs, analysis.is_standardized), "The full model, before and after our changes.")


def _choices(analysis: Analysis) -> Iterator[Block]:
    conclusion = conclusion_for(analysis)
    answer = conclusion.overall if conclusion.is_ranking else conclusion.answer
    if answer is None or answer.fit.is_perfect:
        return
    rows = tuple(every_row(analysis, answer) if is_quick(analysis) else answer.rows)
    yield from _section("Under other choices", analysis, answer.fit)
    yield Picture(checks_plot(answer.effect, rows))
    notes = [*row_notes(rows), sentences.few_would_do(answer), *sentences.limitations(answer)]
    yield Text(" ".join(filter(None, notes)), "aside")
    if leads := conclusion.overall.leads:
        yield Items([lead.text for lead in leads])
    if shows_shapes(answer):
        yield from map(Picture, shape_plots(answer, _SHAPE_SIZE), ("The model as it stands", "The better model"))


def _predictions(analysis: Analysis) -> Iterator[Block]:
    if found := predictions(analysis):
        key = " A shaded prediction lies beyond the data." if any(each.final.is_extrapolation for each in found) else ""
        yield from _section("Predictions", analysis, analysis.refit)
        yield Table(
            tables.predictions(analysis), f"With 95% intervals.{key} {predictions_note(analysis.refit)}".strip()
        )


def _unusual_cases(analysis: Analysis) -> Iterator[Block]:
    view = view_of(analysis)
    fit, flagged, answer = view.fit, int(view.is_notable.sum()), verdict_for(analysis, view.fit)
    if fit.is_perfect:
        return
    yield from _section("Unusual cases", analysis, fit)
    yield Text(cases.outlier_finding(view) if fit.family.has_normal_errors else cases.ONE_STEP)
    if answer.ranked_to_check:
        sheet = case_profiles.rows_to_check(answer, analysis.dataset, _MOST_PROFILED)
        yield Table(sheet, "Rows to compare with their source, whatever they do to the result.")
    if set(answer.cases) - set(answer.ranked_to_check):
        sheet = case_profiles.profiles(answer, _MOST_PROFILED, _PROFILE_COLUMNS)
        yield Table(sheet, f"The cases that change the result. {case_profiles.READING}")
    if flagged:
        share = f": the first {_MOST_FLAGGED} of {flagged:,}" if flagged > _MOST_FLAGGED else ""
        yield Table(tables.flagged_cases(view, _MOST_FLAGGED), f"The flagged cases, by Cook's D{share}.")
    for measure in influence.MAIN_MEASURES:
        yield Picture(influence.index_plot(view, measure, _INDEX_SIZE))
    if structure := structure_of(fit):
        try:
            yield Text(group_finding(structure.grouped(fit), answer.coefficient))
        except DiagnosticsError as error:
            yield Text(str(error))


def _assumptions(analysis: Analysis) -> Iterator[Block]:
    view = View(analysis.refit, analysis.refit, (), analysis.cutoffs)
    if view.fit.is_perfect:
        return
    yield from _section("Assumptions", analysis, view.fit)
    if analysis.is_altered:  # the diagnostics paragraph has the tests before the changes
        yield Text(" ".join(each.text for each in screening.assumption_tests(view.fit, analysis.cutoffs.alpha)))
    across = [None, *faults.curved_predictors(view.fit, analysis.cutoffs.alpha)[:1]]
    if view.fit.family.has_normal_errors:
        plots = [*(residuals.residual_plot(view, each) for each in across), residuals.quantile_plot(view)]
    else:
        plots = [*(generalized.binned_plot(view.fit, each) for each in across), generalized.calibration_plot(view.fit)]
    if structure := structure_of(view.fit):
        plots.append(independence_plot(view, structure))
    yield from map(Picture, filter(None, plots))
    if len(view.fit.design.model.terms) > 2:  # two terms have one VIF, which the diagnostics paragraph gives
        yield Table(tables.inflation(view.fit), "Collinearity.")


def _both_fits(analysis: Analysis, pair: Pair) -> Iterator[Block]:
    yield Text(changes.change_finding(pair))
    yield Table(comparison_table([pair], analysis.is_standardized), "Both fits.")
    yield Text(" ".join(filter(None, [*changes.new_notes(pair), *changes.cautions(pair)])), "aside")


def _other_fits(analysis: Analysis) -> Iterator[Block]:
    if (pinned := analysis.real.pinned) and pinned != analysis.real.model:
        weights = f", weighted by {pinned.weights}" if pinned.weights else ""
        yield from _section("Another model", analysis, analysis.refit)
        yield Text(f"The earlier model is {formula_of(pinned, analysis.real.kinds)}{weights}.")
        yield from _both_fits(analysis, models_pair(analysis))
    for method in analysis.robust if analysis.fit.has_robust_fit else ():
        yield from _section(f"Robust fit: {METHODS[method]}", analysis, analysis.refit)
        try:
            robust = robust_fit(analysis.refit, method)
        except DiagnosticsError as error:
            yield Text(str(error))
            continue
        yield from _both_fits(analysis, robust_pair(analysis, method))
        yield Text(changes.weights_finding(robust))
        yield Picture(fits.weights_plot(view_of(analysis, after_dropping=True), robust))


def _fragility(analysis: Analysis) -> Iterator[Block]:
    if analysis.questions:
        yield Heading("Fragility", 2)
        yield Text(fragile.NO_REASON_TO_DROP, "aside")
    for question in analysis.questions:
        try:
            yield from _search(analysis, question)
        except DiagnosticsError as error:
            yield Text(str(error))


def _search(analysis: Analysis, question: Question) -> Iterator[Block]:
    fit = analysis.refit if question.after_dropping else analysis.fit
    finding = search(fit, goal_for(fit, question.coefficient, question.goal, analysis.cutoffs.alpha))
    text = fragile.fragility_finding(fit, finding)
    yield _about(analysis, fit)
    if question.simulated and fit.has_exact_t:
        text += " " + fragile.simulation_finding(typical_counts(fit, finding.goal), finding)
    yield Text(text)
    if finding.overturn:
        yield Picture(path_plot(fit, finding.goal, tuple(finding.overturn.cases)))


def _record(analysis: Analysis) -> Iterator[Block]:
    dataset = analysis.real.dataset
    chosen = (
        [f"By our choice, it was read with {listing(choices, _MOST_LISTED)}."]
        if (choices := reading_choices(dataset.reading))
        else []
    )
    spellings = [spelling_warning(column, alike) for column, alike in analysis.spellings.items()]
    if notes := [*chosen, *dataset.notes, *spellings]:
        yield Heading("How the file was read", 2)
        yield Items(notes[:_MOST_LISTED])
    if analysis.recodings:
        yield Heading("How categories were tidied", 2)
        yield Items(
            [f"We counted {tidying(alike)}." for alike in by_result(analysis.recodings).values()][:_MOST_LISTED]
        )
    if analysis.titles:
        yield Heading("The columns' names in the file", 2)
        used = (each for each in analysis.titles if each.text in analysis.uploaded_columns)
        yield Items([f"{each.text} is {each.column}" for each in used] or ["The model uses none of those renamed."])
    yield Heading("For the record", 2)
    yield Items(
        [
            f"Data: {dataset.title}, with {count(len(dataset.data), 'row')} and {count(len(dataset.kinds), 'column')}",
            f"Formula: {analysis.formula}",
            f"Fitted to all cases: {cases.equation(analysis.original)}",
            f"SHA-256 of the table's names and values, as read: {dataset.digest}",
            f"Software: {', '.join(_versions())}",
        ]
    )


def _versions() -> Iterator[str]:
    yield f"Python {platform.python_version()}"
    for name in _LIBRARIES:
        try:
            yield f"{name} {metadata.version(name)}"
        except metadata.PackageNotFoundError:
            yield f"{name} from a source checkout"
