"""What an effect is, in words and in the data's own units. It "goes with", since a regression alone shows no cause."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from diagnostics.analysis.predictions import Prediction
from diagnostics.checks.effects import Contrast, contrast_for, effect_of_contrast
from diagnostics.checks.effects.average import is_for_average_case, two_values_of
from diagnostics.checks.effects.effect import effect_for, is_curvature, is_whole_effect
from diagnostics.checks.effects.own_units import own_units
from diagnostics.checks.effects.ranges import errors_note
from diagnostics.checks.effects.sentences import REASONS, scale_note, withheld_note
from diagnostics.checks.verdict.sentences import whose_effect
from diagnostics.common.arrays import has_middle
from diagnostics.common.columns import UNITS, as_numbers, cell_text, kind_of
from diagnostics.common.wording import UNDEFINED, listing, number, percent, round_number, signed
from diagnostics.fitting.aliasing import unidentified
from diagnostics.fitting.effect_scale import is_baseline, is_logged
from diagnostics.fitting.fit import Fit
from diagnostics.model.coding import Regressor
from diagnostics.model.design import YEAR
from diagnostics.model.terms import Variable

EXTRAPOLATION = "Careful: taken together, its values lie beyond those of every case in the fit, so no data back this."


def effect_meaning(fit: Fit, coefficient: str, has_interval: bool = True) -> str:
    if contrast := effect_for(fit, coefficient).contrast:
        parts = average_meaning(fit, contrast), errors_note(fit), scale_note(fit), _how_it_varies(fit, contrast.column)
        return " ".join(filter(None, [*parts, _reversal(fit)]))
    if cause := unidentified(fit).get(coefficient):
        return f"{coefficient} cannot be estimated, because {cause}."
    regressor, row, model = fit.regressor(coefficient), fit.coefficients.loc[coefficient], fit.design.model
    if not regressor.term:
        where = " where every number is 0 and every category is at its reference level" if model.terms else ""
        return f"The model expects {_expectation(fit, row.estimate)}{where}."
    if len(regressor.term) > 1:
        return _interaction(fit, regressor, row.estimate)
    (variable,), scale = regressor.term, fit.scale(coefficient)
    if is_baseline(regressor, fit.design):
        level = fit.design.levels[variable][regressor.indicators[0][1]]
        where = " where the other predictors are 0" if len(model.variables) > 1 else ""
        return f"For {variable.column} = {level}, the model expects {_expectation(fit, row.estimate)}{where}."
    if is_curvature(model, regressor.term):
        bend = f"curves {'upward' if row.estimate > 0 else 'downward'}" if variable.power == 2 else "changes curvature"
        return f"The effect of {variable.base.name} {bend}: {scale.subject} is {scale.size(row.estimate)}."
    if variable.is_category:
        levels = fit.design.levels[variable]
        subject = f"{variable.column} = {levels[regressor.indicators[0][1]]}, rather than {levels[0]},"
    else:
        subject = _rise(fit, variable, scale.step)
    ends = (
        ("+" if end > 0 and not scale.is_logarithmic else "") + scale.size(end) for end in (row.conf_low, row.conf_high)
    )
    interval = f" (95% interval: {' to '.join(ends)})" if has_interval and row.conf_low < row.conf_high else ""
    size, direction = scale.size(row.estimate).lstrip("+−"), "rise" if row.estimate > 0 else "fall"
    if fit.family.ratio:
        change = f"{size} times the {fit.family.quantity} of {fit.outcome}"
    elif row.estimate == 0:
        change = f"no change in {model.response.column if scale.log_unit else fit.outcome}"
    else:
        amount = _amount(fit, size, fit.outcome)
        change = f"a {direction} of {f'{size} in {model.response.column}' if scale.log_unit else amount}"
    where = f", where {whose}" if (whose := whose_effect(fit, coefficient)) else ""
    caution = errors_note(fit) if interval else ""
    return f"{subject} goes with {change}{interval}{where}{_held(fit, variable.columns)}. {caution}".strip()


def _amount(fit: Fit, size: str, name: str) -> str:
    """'500 USD in Salary', where the column has a unit."""
    return " in ".join(_with_unit(fit, size, name))


def _with_unit(fit: Fit, size: str, name: str) -> tuple[str, str]:
    """Return the size with the column's unit, if it has one, and the column's name without it."""
    if not (unit := fit.design.data.attrs.get(UNITS, {}).get(name)):
        return size, name
    return f"{unit}{size}" if unit in tuple("$£€¥") else f"{size} {unit}", name.removesuffix(f" ({unit})")


def _held(fit: Fit, columns: tuple[str, ...]) -> str:
    estimated = {name for each in fit.solution.regressors for v in each.term for name in v.columns} - set(columns)
    others = [name for name in fit.design.model.predictors if name in estimated]
    return f", with {listing(others) if len(others) < 3 else 'the other predictors'} held constant" if others else ""


def _expectation(fit: Fit, estimate: float) -> str:
    if fit.likelihood is None:
        return f"{fit.outcome} to be {number(estimate)}"
    return (
        f"the {fit.family.prediction} of {fit.outcome} to be {number(float(fit.likelihood.mean(np.array(estimate))))}"
    )


def _rise(fit: Fit, variable: Variable, step: float) -> str:
    if is_logged(variable) and len(variable.steps) == 1:
        return f"A 10% rise in {variable.column}"
    column, values = variable.values_in(fit.design.data), fit.design.values[variable.base]
    if variable.steps in (("scale",), ("zscore",)) and variable.power == 1:
        deviation = np.ptp(as_numbers(column)[fit.design.cases - 1]) / np.ptp(values)
        return f"A rise of one standard deviation ({number(deviation)}) in {variable.column}"
    if variable.is_plain and kind_of(column) == "date":
        return f"A {'year' if step == YEAR else 'day'} later in {variable.column}"
    if variable.is_plain and np.ptp(values) == 1 and not has_middle(values):
        return f"{variable.column} = {cell_text(values.max())}, rather than {cell_text(values.min())},"
    return f"A rise of {_amount(fit, round_number(step), variable.name)}"


def _contrast_words(fit: Fit, contrast: Contrast) -> str:
    start, end = contrast.text_of(contrast.start), contrast.text_of(contrast.end)
    if contrast.is_of_levels or two_values_of(fit.design, contrast.column):
        return f"{contrast.column} = {end}, rather than {start},"
    return f"a rise in {contrast.column} from {start} to {end}"


def own_size(fit: Fit, value: float) -> str:
    """An average effect, which for a yes/no outcome is in percentage points."""
    return signed(100 * value if fit.is_yes_or_no else value)


def _typical(fit: Fit, name: str) -> str:
    return name if own_units(fit).has_mean else f"the typical value of {name}"


def average_meaning(fit: Fit, contrast: Contrast) -> str:
    effect, name = effect_of_contrast(fit, contrast), own_units(fit).name
    size = own_size(fit, effect.estimate).lstrip("+−")
    if fit.is_yes_or_no:
        amount, quantity = f"{size} percentage points", f"the chance of {fit.outcome}"
    else:
        amount, quantity = _with_unit(fit, size, name)
    direction = "rise" if effect.estimate > 0 else "fall"
    change = f"a {direction} of {amount}" if effect.estimate else "no change"
    ends = f" (95% interval: {own_size(fit, effect.conf_low)} to {own_size(fit, effect.conf_high)})"
    interval = ends if effect.conf_low < effect.conf_high else ""
    lead = "For an average case" if is_for_average_case(fit, contrast) else "On average"
    return f"{lead}, {_contrast_words(fit, contrast)} goes with {change} in {_typical(fit, quantity)}{interval}."


def in_own_units(fit: Fit, coefficient: str) -> str:
    """Restate a ratio or a percentage as an amount, and a slope between two groups as their difference."""
    term = fit.regressor(coefficient).term
    if len(term) != 1 or not term[0].columns or coefficient in unidentified(fit):
        return ""
    ends = two_values_of(fit.design, term[0].columns[0])
    is_indirect = fit.scale(coefficient).is_logarithmic or (ends and ends[1] - ends[0] != 1)
    contrast = contrast_for(fit, coefficient) if is_indirect and is_whole_effect(fit, coefficient) else None
    return (
        average_meaning(fit, contrast) if contrast and np.isfinite(effect_of_contrast(fit, contrast).estimate) else ""
    )


def _reversal(fit: Fit) -> str:
    inverse = own_units(fit).inverse
    is_reversed = inverse is not None and inverse.direction < 0
    return f"The coefficients are for {fit.outcome}, so their signs are reversed." if is_reversed else ""


def _how_it_varies(fit: Fit, column: str) -> str:
    terms = [term for term in fit.design.model.terms if any(column in v.columns for v in term)]
    if partners := dict.fromkeys(name for term in terms for v in term for name in v.columns if name != column):
        return f"The model lets it differ by {listing(partners, 3)}."
    variables = {v for term in terms for v in term}
    is_straight = all(v.is_plain for v in variables) and not (fit.likelihood or own_units(fit).is_curved)
    is_step = any(v.is_category or not has_middle(fit.design.values[v.base]) for v in variables)
    return "" if is_straight or is_step else "Over other ranges it differs, since the model is a curve in these units."


def _interaction(fit: Fit, regressor: Regressor, estimate: float) -> str:
    first, *others = sorted(regressor.term, key=lambda variable: variable.is_category)
    chosen, scale = dict(regressor.indicators), fit.scale(regressor.name)

    def named(variable: Variable) -> str:
        return (
            f"{variable.column} = {fit.design.levels[variable][chosen[variable]]}"
            if variable in chosen
            else variable.name
        )

    terms = {frozenset(term) for term in fit.design.model.terms}
    if len(others) > 1 or not all(frozenset([variable]) in terms for variable in regressor.term):
        rest = listing(map(named, others))
        return f"{scale.label} is {scale.size(estimate)}: the part of the effect of {named(first)} due to {rest}."
    (other,) = others
    if other.is_category:
        step, where = 1.0, f"for {named(other)} than for {fit.design.levels[other][0]}"
    else:
        step = 1.0 if is_logged(other) else fit.design.steps[other.base] ** other.power
        where = f"for each rise of {round_number(step)} in {other.name}"
    own = replace(scale, coefficient=named(first), step=scale.step / step)
    if fit.family.ratio:
        where = where.replace(" than ", " as ", 1)
        return f"For {fit.outcome}, {own.subject} is {scale.size(estimate)} times as high {where}."
    response = fit.design.model.response.column if scale.log_unit else fit.outcome
    size, direction = scale.size(estimate).lstrip("+−"), "higher" if estimate > 0 else "lower"
    return f"The effect of {own.label} on {response} is {size} {direction} {where}."


def predicted_size(fit: Fit, value: float) -> str:
    return percent(value) if fit.is_yes_or_no else number(value)


def predicted_range(fit: Fit, row: pd.Series, kind: str) -> str:
    """Return an interval in words, or why there is none. `kind` is "conf" or "pred". One case's count is whole."""
    if reason := row.withheld if kind == "pred" else errors_note(fit) and "overdispersed":
        return f"None: {REASONS[reason][0]}"
    size = round_number if kind == "pred" and fit.likelihood else lambda value: predicted_size(fit, value)
    low, high = row[f"{kind}_low"], row[f"{kind}_high"]
    if math.isnan(low) or (math.isinf(low) and math.isinf(high)):
        return UNDEFINED
    if math.isinf(low) or math.isinf(high):
        return f"{size(low)} or more" if math.isinf(high) else f"{size(high)} or less"
    return f"{size(low)} to {size(high)}"


def predictions_note(fit: Fit) -> str:
    """Return what a table of predictions holds, where that is not simply the mean of the response."""
    units = own_units(fit)
    typical = f"Each is a typical value (the median) of {units.name}, and not its mean."
    return scale_note(fit) or typical * units.is_curved


def prediction_finding(fit: Fit, prediction: Prediction) -> str:
    row = prediction.final
    if pd.isna(row.estimate):
        return "Without the dropped cases, the model cannot predict this case."
    what = f"the chance of {fit.outcome}" if fit.is_yes_or_no else own_units(fit).name
    typically = "typically " * own_units(fit).is_curved
    parts = [f"For this case, the model expects {what} to be {typically}{predicted_size(fit, row.estimate)}."]
    if row.withheld:
        parts.append(withheld_note(row.withheld))
    elif (one := predicted_range(fit, row, "pred")) != UNDEFINED and not fit.is_perfect:
        where = "lie from" if math.isfinite(row.pred_high - row.pred_low) else "be"
        parts.append(f"Of cases like it, {'at least ' * bool(fit.likelihood)}19 in 20 would {where} {one}.")
    return " ".join(filter(None, [*parts, scale_note(fit), EXTRAPOLATION * bool(row.is_extrapolation)]))
