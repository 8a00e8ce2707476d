"""What a coefficient means, in words and in the data's own units."""

import math
from dataclasses import replace

import numpy as np

from diagnostics.checks.verdict import Verdict
from diagnostics.common.arrays import has_middle
from diagnostics.common.columns import as_numbers, cell_text, kind_of
from diagnostics.common.wording import listing, number, percent, ratio, round_number
from diagnostics.fitting.fit import Fit
from diagnostics.model.coding import INTERCEPT, Regressor
from diagnostics.model.design import YEAR
from diagnostics.model.terms import Variable

_LOG_BASES = {("log",): math.e, ("log2",): 2.0, ("log10",): 10.0}


def effect_meaning(fit: Fit, coefficient: str) -> str:
    """It says "goes with", since a regression alone does not show a cause."""
    regressor, row, model = fit.regressor(coefficient), fit.coefficients.loc[coefficient], fit.design.model
    if coefficient == INTERCEPT and not regressor.term:
        where = " where every number is 0 and every category is at its reference level" if model.terms else ""
        return f"The model expects {_expectation(fit, row.estimate)}{where}."
    if len(regressor.term) > 1:
        return _interaction(fit, regressor, row.estimate)
    (variable,) = regressor.term
    conditions = _conditions(fit, variable.base)
    if variable.polynomial:
        return f"{variable.name} is one part of a curve, and has no meaning in the data's units."
    if variable.is_category and (variable, 0) in {pair for each in fit.design.regressors for pair in each.indicators}:
        level = fit.design.levels[variable][regressor.indicators[0][1]]
        where = " where the other predictors are 0" if len(model.variables) > 1 else ""
        return f"For {variable.column} = {level}, the model expects {_expectation(fit, row.estimate)}{where}."
    if variable.is_category:
        levels = fit.design.levels[variable]
        subject, step = f"{variable.column} = {levels[regressor.indicators[0][1]]}, rather than {levels[0]},", 1.0
    elif found := _step(fit, variable):
        subject, step = found
    else:
        return _curve(fit, variable.base, conditions)
    low, high = sorted((step * row.conf_low, step * row.conf_high))
    interval = "" if math.isnan(low) else f" (95% interval: {_signed_size(fit, low)} to {_signed_size(fit, high)})"
    return f"{subject} goes with {_change(fit, step * row.estimate)}{interval}{conditions}."


def _expectation(fit: Fit, estimate: float) -> str:
    if fit.likelihood is None:
        return f"{fit.outcome} to be {number(estimate)}"
    mean = float(fit.likelihood.mean(np.array(estimate)))
    return f"the {fit.family.prediction} of {fit.outcome} to be {number(mean)}"


def _step(fit: Fit, variable: Variable) -> tuple[str, float] | None:
    """A natural change in a predictor that has a straight effect, and its size on the model's scale."""
    if any(each.base == variable.base and each.power > 1 for term in fit.design.model.terms for each in term):
        return None
    if variable.steps in _LOG_BASES:
        return f"A 10% rise in {variable.column}", math.log(1.1, _LOG_BASES[variable.steps])
    column = variable.values_in(fit.design.data)
    values, step = fit.design.values[variable], fit.design.steps[variable]
    if variable.steps in (("scale",), ("zscore",)):
        deviation = np.ptp(as_numbers(column)[fit.design.cases - 1]) / np.ptp(values)
        return f"A rise of one standard deviation ({number(deviation)}) in {variable.column}", 1.0
    if variable.steps:
        return None
    if kind_of(column) == "date":
        return f"A {'year' if step == YEAR else 'day'} later in {variable.column}", step
    if np.ptp(values) == 1 and not has_middle(values):
        return f"{variable.column} = {cell_text(values.max())}, rather than {cell_text(values.min())},", 1.0
    return f"A rise of {round_number(step)} in {variable.column}", step


def _curve(fit: Fit, variable: Variable, conditions: str) -> str:
    """A curve has no one slope, so its rise across the middle half of the data stands for it."""
    raw = as_numbers(variable.values_in(fit.design.data))[fit.design.cases - 1]
    order = np.argsort(raw, kind="stable")
    ends = order[[fit.n // 4, 3 * fit.n // 4]]
    if raw[ends[0]] == raw[ends[1]]:
        ends = order[[0, -1]]
    part, estimates = fit.design.take(ends), dict(zip(fit.solution.regressors, fit.solution.estimates, strict=True))
    own = [each for each in estimates if len(each.term) == 1 and each.term[0].base == variable]
    change = sum(estimates[each] * float(np.diff(part.column(each))[0]) for each in own)
    return (
        f"The effect of {variable.column} is a curve. A rise from {number(raw[ends[0]])} to {number(raw[ends[1]])} "
        f"goes with {_change(fit, change)}{conditions}."
    )


def _interaction(fit: Fit, regressor: Regressor, estimate: float) -> str:
    first, *others = sorted(regressor.term, key=lambda variable: variable.is_category)
    chosen = dict(regressor.indicators)

    def named(variable: Variable) -> str:
        return (
            f"{variable.column} = {fit.design.levels[variable][chosen[variable]]}"
            if variable in chosen
            else variable.name
        )

    def contrast(variable: Variable, step: float = 1.0) -> str:
        if variable.is_category:
            return f"for {named(variable)} than for {fit.design.levels[variable][0]}"
        return f"for each rise of {round_number(step)} in {variable.name}"

    terms = {frozenset(term) for term in fit.design.model.terms}
    if len(others) > 1 or not all(frozenset([variable]) in terms for variable in regressor.term):
        rest = listing(map(named, others))
        return f"{regressor.name} is {number(estimate)}: the part of the effect of {named(first)} due to {rest}."
    if fit.family.ratio:
        own, other = (fit.design.steps.get(variable.base, 1.0) ** variable.power for variable in (first, others[0]))
        where, scale = contrast(others[0], other).replace(" than ", " as ", 1), fit.scale(regressor.name)
        subject = replace(scale, coefficient=named(first), step=own).subject
        return f"For {fit.outcome}, {subject} is {scale.size(estimate)} times as high {where}."
    direction = "higher" if estimate > 0 else "lower"
    return (
        f"The effect of {named(first)} on {fit.design.model.response.name} is {number(abs(estimate))} {direction} "
        f"{contrast(others[0])}."
    )


def _conditions(fit: Fit, variable: Variable) -> str:
    model = fit.design.model
    partners = dict.fromkeys(
        other.base for term in model.terms if variable in (each.base for each in term) for other in term
    )
    del partners[variable]
    values = [f"{v.column} is {fit.design.levels[v][0]}" if v.is_category else f"{v.name} is 0" for v in partners]
    where = f", where {listing(values)}" if values else ""
    return f"{where}, with the other predictors held constant" if len(model.variables) > len(partners) + 1 else where


def _factor(fit: Fit, change: float) -> float | None:
    """What a change in a logged response multiplies the response by."""
    response = fit.design.model.response
    if response.steps not in _LOG_BASES or response.power != 1:
        return None
    return math.exp(min(change * math.log(_LOG_BASES[response.steps]), 700))


def _change(fit: Fit, change: float) -> str:
    response, factor = fit.design.model.response, _factor(fit, change)
    if fit.family.ratio:
        return f"{ratio(change)} times the {fit.family.quantity} of {fit.outcome}"
    direction = "rise" if change >= 0 else "fall"
    if factor is None:
        return f"a {direction} of {number(abs(change))} in {response.name}"
    return f"a {direction} of {percent(abs(factor - 1))} in {response.column}"


def _signed_size(fit: Fit, change: float) -> str:
    if fit.family.ratio:
        return ratio(change)
    factor = _factor(fit, change)
    size = number(change) if factor is None else percent(factor - 1)
    return f"+{size}" if change > 0 else size


def steady_effect(answer: Verdict) -> str:
    """What the effect that a steady verdict shows means, and why it is the one shown."""
    meaning = effect_meaning(answer.fit, answer.coefficient)
    if len(answer.examined) == 1:
        return meaning
    is_significant = answer.fit.coefficients.p_value[answer.coefficient] < answer.alpha
    which = "the weakest significant one" if is_significant else "the one nearest to significance"
    return f"Shown is {which}; choose another at the top. {meaning}"
