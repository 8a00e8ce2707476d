"""The checks for rows that come in groups or form a series: other standard errors, a trend, and one unit left out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from diagnostics.checks.effects.effect import Effect
from diagnostics.checks.groups import cases_in, most_influential_group
from diagnostics.checks.independence import drifts, serial_correlation, structure_of
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.group_deletion import groups_of
from diagnostics.fitting.standard_errors import ERROR_KINDS
from diagnostics.model.terms import Variable, arranged

from . import remedy_sentences as sentences
from .check import Check, in_model, with_errors
from .leads import Lead


@remember()
def errors_check(fit: Fit) -> Check | None:
    """Return the check of the standard errors that allow for the rows' structure, unless such errors are in force."""
    structure, own = structure_of(fit), fit.design.model
    if structure is None or ERROR_KINDS[own.errors].needs_groups:
        return None
    model = replace(structure.applied(own), errors=structure.errors)
    if structure.is_series:
        lead = Lead("spread", sentences.series_advice(structure), "Allow for the series", fit, model)
    else:
        lead = Lead("group", sentences.cluster_advice(fit, structure), "Cluster the errors", fit, model)
    check = with_errors(fit, model)
    if structure.has_gaps(fit):
        check = replace(check, make=in_model("", "", lead).make, note=sentences.lacking(structure.column))
    return replace(check, kind="serial" if structure.is_series else "clustered", remedy=lead, column=structure.column)


@remember()
def structure_checks(fit: Fit) -> list[Check]:
    """Return the checks that are the same for every effect."""
    structure, check, model = structure_of(fit), errors_check(fit), fit.design.model
    checks = [check] if check else []
    if structure and drifts(fit, structure):
        note = sentences.drift(serial_correlation(fit, structure.column).size)
        checks = [replace(check or Check("serial", "As a series"), note=note, change="drifts")]
    if structure and structure.is_series and structure.column not in model.predictors:
        trend = replace(model, terms=arranged([*model.terms, (Variable(structure.column),)]))
        lead = Lead("spread", sentences.trend_advice(structure.column), "Add a trend", fit, trend, is_question=True)
        checks.append(in_model("trend", f"With a trend in {structure.column}", lead))
    return checks


def unit_checks(effect: Effect) -> Iterator[Check]:
    """Yield the refit without the one group, or the one block of periods, that moves the effect most."""
    fit, structure = effect.fit, structure_of(effect.fit)
    if structure is None or fit.is_perfect:
        return
    if not structure.is_series and any(structure.column in variable.columns for variable in effect.regressor.term):
        return  # a group's own effect goes with it
    grouped, column = structure.grouped(fit), structure.column
    try:
        group = most_influential_group(grouped, column, effect.gradient(fit))
    except DiagnosticsError as error:
        yield Check("group", f"Without one {column}", note=str(error))
        return
    cases, count = cases_in(grouped, column, group).tolist(), len(groups_of(grouped, column).names)
    title = sentences.group_title(structure, group, count)
    yield Check("group", title, partial(fit.without, cases), left_out=cases, column=column)
