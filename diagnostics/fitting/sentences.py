"""A fit's notes: plain sentences about whatever is awkward in it."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from diagnostics.common.columns import column_of, kind_of
from diagnostics.common.non_answers import is_non_answer
from diagnostics.common.wording import agree, case_numbers, count, listing, percent, quoted
from diagnostics.model.answers import MOST_ANSWERS
from diagnostics.model.coding import INTERCEPT, Regressor
from diagnostics.model.design import Design
from diagnostics.model.expressions import is_logical
from diagnostics.model.sentences import condition_notes

from .aliasing import empty_cells, unidentified
from .deletion import Deletion
from .families import family_named
from .group_deletion import FEW_GROUPS, Groups, groups_of
from .least_squares import Solution, columns_behind
from .standard_errors import ERROR_KINDS, standard_errors
from .working_fit import WorkingFit

_DOMINANT_SHARE = 0.15  # of the leverage, in one group
_MOST_ALIASED_NOTES = 5
# R's lm treats a column as aliased below this share.
_NEARLY_ALIASED = 1e-7


def notes_on(fit: WorkingFit) -> list[str]:
    design, solution = fit.design, fit.solution
    return [
        *left_out_notes(design),
        *condition_notes(design.model, design.data),
        *_emptied_levels(design),
        *_lone_references(design),
        *_aliased(design, solution),
        *_unidentified(fit),
        *_changed_meaning(fit.incomparable),
        *_degenerate(design, solution, fit.deletion),
        *_response_notes(fit),
        *_family_notes(fit),
        *_weight_notes(fit),
        *_group_notes(fit),
        *error_notes(fit),
    ]


def left_out_notes(design: Design) -> Iterator[str]:
    """Yield a note for each reason that rows are left out. A row counts under the first column that it lacks."""
    for left in sorted(design.left_out, key=lambda left: -len(left.cases)):
        who = design.names.listing(left.cases, 10 if design.names.column is None else 5)
        if design.names.column is not None and len(left.cases) <= 3 and "#" not in who:
            who += f" ({case_numbers(left.cases)})"
        rows = f"{count(len(left.cases), 'row')} {agree(len(left.cases), 'is', 'are')}"
        yield f"{rows} left out for {left.reason}: {who}."
    lost = [left.cases for left in design.left_out if left.is_missing]
    if len(lost) > 1:
        places = np.concatenate(lost) - 1
        gaps = pd.DataFrame({name: column_of(design.data, name).iloc[places].isna() for name in design.model.columns})
        alone = gaps[gaps.sum(axis=1) == 1].sum()[list(design.model.predictors)].sort_values(ascending=False)
        if costs := [f"{name} in {count(cost, 'row')}" for name, cost in alone[alone > 0].head(3).items()]:
            yield f"Some rows lack only one predictor, and a model without it could use them: {listing(costs)}."


def _emptied_levels(design: Design) -> Iterator[str]:
    for variable, levels in design.levels.items():
        empty = np.flatnonzero(np.bincount(design.values[variable], minlength=len(levels)) == 0)
        if len(empty):
            names = (levels[index] + (" (the reference level)" if index == 0 else "") for index in empty.tolist())
            yield f"No case is left with {variable.column} = {listing(names)}."


def _lone_references(design: Design) -> Iterator[str]:
    for variable, levels in design.levels.items():
        if design.sounder_reference(variable):
            yield (
                f"The reference level of {variable.column}, {levels[0]}, has a single case, so every comparison with "
                "it rests on that case. Choose another reference level."
            )


def _aliased(design: Design, solution: Solution) -> Iterator[str]:
    estimated = {regressor.name for regressor in solution.regressors}
    aliased = [regressor for regressor in design.regressors if regressor.name not in estimated]
    for regressor in aliased[:_MOST_ALIASED_NOTES]:
        yield f"{regressor.name} is not estimable (aliased), because {_why_aliased(design, solution, regressor)}."
    if rest := aliased[_MOST_ALIASED_NOTES:]:
        yield f"Also not estimable: {listing(regressor.name for regressor in rest)}."

    beyond_intercept = solution.r[int(design.model.intercept) :]
    barely = np.abs(np.diag(solution.r)) < _NEARLY_ALIASED * np.linalg.norm(beyond_intercept, axis=0)
    if barely.any():
        names = listing(solution.regressors[index].name for index in np.flatnonzero(barely))
        yield f"Other predictors repeat {names} almost exactly, so their separate coefficients mean little."


def _why_aliased(design: Design, solution: Solution, regressor: Regressor) -> str:
    behind = [other.name for other in columns_behind(design, solution, regressor)]
    if behind and (cells := empty_cells(design, regressor.term)):
        return cells
    if not behind:
        return "no case in the fit has it" if regressor.indicators else "it is zero for every case in the fit"
    if behind == [INTERCEPT]:
        return "it is the same for every case in the fit"
    others = [name for name in behind if name != INTERCEPT]
    return f"it repeats {others[0]}" if len(others) == 1 else f"it is a combination of {listing(others)}"


def _unidentified(fit: WorkingFit) -> Iterator[str]:
    causes = unidentified(fit)
    for cause in list(dict.fromkeys(causes.values()))[:_MOST_ALIASED_NOTES]:
        names = [name for name in causes if causes[name] == cause]
        yield (
            f"{listing(names, 4)} cannot be estimated either, because {cause}. Simplify the model, or choose other "
            "reference levels."
        )


def _changed_meaning(incomparable: tuple[str, ...]) -> Iterator[str]:
    if incomparable:
        yield (
            f"Without the dropped cases, {listing(incomparable)} would change meaning, and can no longer be compared "
            "with the original. Put a case back, choose another reference level, or simplify the model."
        )


def _degenerate(design: Design, solution: Solution, deletion: Deletion) -> Iterator[str]:
    n, p = solution.q.shape
    if solution.rss == 0:
        yield (
            "The fit is perfect: every case lies exactly on it. Tests and measures built on residuals are undefined. "
            "Check whether the response was computed from the predictors."
        )
    elif n - p == 1 and design.outcome is None:
        yield (
            "There is only one residual degree of freedom: without any one case the fit would be perfect, so "
            "studentized residuals, DFFITS, DFBETAS and COVRATIO are undefined."
        )
    elif len(lone := design.cases[deletion.sigma_without == 0]):
        yield f"Without {_named(design, lone)} the fit would be perfect, so that studentized residual is infinite."
    if len(pinned := design.cases[deletion.has_leverage_one]):
        yield (
            f"Leverage is 1 for {_named(design, pinned)}: {agree(len(pinned), 'this case', 'each')} alone decides a "
            "coefficient, so the fit passes through it and its deletion measures are undefined."
        )


def _named(design: Design, cases: np.ndarray) -> str:
    names = "" if design.names.column is None else f" ({design.names.listing(cases)})"
    return case_numbers(cases, 5) + names


def _group_notes(fit: WorkingFit) -> Iterator[str]:
    """Yield cautions on clustered standard errors, which need many groups of similar weight."""
    model = fit.design.model
    if model.group is None or not ERROR_KINDS[model.errors].needs_groups:
        return
    groups = groups_of(fit, model.group)
    if model.is_series:
        yield (
            f"The standard errors come from leaving out each of {len(groups.names)} blocks of consecutive periods, so "
            f"the tests have {len(groups.names) - 1} degrees of freedom."
        )
        return
    remedy = "Prefer the cluster jackknife." if model.errors == "cr1" else "Read p with caution."
    if len(groups.names) < FEW_GROUPS:
        yield (
            f"There are only {len(groups.names)} groups, so clustered standard errors are imprecise, and often too "
            f"small. {remedy}"
        )
    shares = np.bincount(groups.codes, fit.deletion.leverage) / fit.p
    if shares.max() > max(_DOMINANT_SHARE, 3 / len(shares)) or (len(shares) < 5 and shares.max() > 0.7):
        yield (
            f"One group dominates: {groups.names[shares.argmax()]} has {percent(shares.max())} of the leverage, so "
            f"clustered standard errors can mislead. {remedy}"
        )
    yield from _nested_notes(fit, groups)


def _nested_notes(fit: WorkingFit, groups: Groups) -> Iterator[str]:
    """Yield a note if a category is nested in the groups, where programs differ in their degrees of freedom."""
    design, model = fit.design, fit.design.model
    for variable in (each for each in design.levels if (each,) in model.terms):
        codes, group_of = design.values[variable], np.zeros(len(design.levels[variable]), int)
        group_of[codes] = groups.codes
        if (group_of[codes] != groups.codes).any():
            continue
        own = sum(regressor.term == (variable,) for regressor in fit.solution.regressors)
        if not any(regressor.term not in ((), (variable,)) for regressor in fit.solution.regressors):
            return
        if model.errors == "cr1":
            factor = math.sqrt((fit.n - fit.p + own) / (fit.n - fit.p))
            yield (
                f"The levels of {variable.column} lie within the groups, and their {count(own, 'coefficient')} "
                f"{agree(own, 'counts', 'count')} against the degrees of freedom here, as in R's vcovCL. Panel "
                "commands, such as Stata's xtreg and R's fixest, do not count them, so their clustered standard errors "
                f"are about {percent(1 - 1 / factor)} smaller. The errors of {variable.column} itself mean little."
            )
        return


def error_notes(fit: WorkingFit) -> Iterator[str]:
    """Yield a note on why an estimate has no standard error, if one has none."""
    model, errors = fit.design.model, standard_errors(fit, fit.design.model.errors)
    lacking = [name for name in fit.estimated if math.isnan(errors[fit.position(name)])]
    if not lacking or fit.is_perfect:
        return
    it = agree(len(lacking), "it", "each")
    cause = f"the cases that decide {it} leave no residual to measure it by. Choose classical errors"
    if ERROR_KINDS[model.errors].needs_groups:
        cause = (
            f"they measure how much the groups by {model.group} disagree, and a single group decides {it}. Choose "
            "other standard errors, or other groups"
        )
    yield f"The standard errors that you chose are undefined for {listing(lacking, 3)}: {cause}."


def _response_notes(fit: WorkingFit) -> Iterator[str]:
    name, y, outcome = fit.design.model.response.name, fit.design.observed, fit.design.outcome
    if outcome is None:
        if y.min() == 0 and y.max() == 1 and ((y == 0) | (y == 1)).all():
            yield (
                f"{name} is only ever 0 or 1. Least squares can predict impossible values for it: a logistic "
                "model may suit."
            )
    elif outcome.levels:
        yield f"In {name}, {quoted(outcome.levels[1])} counts as yes, and {quoted(outcome.levels[0])} as no."
    elif not np.allclose(events := y if y.max() > 1 else y * outcome.weights, events.round()) and not np.array_equal(
        y, y.round()
    ):
        remedy = " Prefer HC3 errors." if fit.design.model.errors == "classical" else ""
        yield f"{name} does not hold whole counts, so AIC and the classical standard errors may mislead.{remedy}"


def _family_notes(fit: WorkingFit) -> Iterator[str]:
    response, outcome = fit.design.model.response, fit.design.outcome
    if outcome and fit.family.narrower and math.isnan(outcome.theta):
        narrower = family_named(fit.family.narrower).model_name
        yield f"These counts vary no more than a {narrower} allows, so this is that model's fit, and θ has no estimate."
    if is_logical(response.source) and len(response.columns) == 1:
        values = column_of(fit.design.data, response.columns[0]).iloc[fit.design.cases - 1]
        answers = values.drop_duplicates().head(MOST_ANSWERS) if kind_of(values) == "text" else []
        if neither := [quoted(answer) for answer in answers if is_non_answer(str(answer))]:
            yield (
                f"The cases with {listing(neither)} in {response.columns[0]} count as answers here. To leave them out, "
                f"choose {response.columns[0]} itself as the response, and say which answers are yes and no."
            )


def _weight_notes(fit: WorkingFit) -> Iterator[str]:
    model, outcome = fit.design.model, fit.design.outcome
    if model.weight_kind == "sampling":
        yield (
            f"{model.weights} holds sampling weights, so nothing depends on its unit. The standard errors allow for "
            "the weights, but not for strata."
        )
    elif model.weight_kind == "frequency":
        yield (
            f"The {fit.n:,} rows stand for {count(fit.design.total, 'case')}. A residual is that of one case, but "
            "leverage and influence are those of its whole row, which is what a tick drops."
        )
    elif model.weights and outcome and not (outcome.values % 1).any():
        yield (
            f"In this kind of model, {model.weights} counts as that many cases: {outcome.weights.sum():,.0f} in all. "
            "If it holds a survey's sampling weights, choose that kind, or the standard errors will be wrong."
        )
