"""One effect of a model, which can be measured on one scale in any refit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from diagnostics.checks.comparison import is_one_scale
from diagnostics.common.arrays import Floats
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.memo import remember
from diagnostics.common.wording import signed
from diagnostics.fitting.aliasing import unidentified
from diagnostics.fitting.effect_scale import is_baseline, is_logged
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.summary import coefficient_table
from diagnostics.model.coding import Regressor
from diagnostics.model.menu_edits import degree_of
from diagnostics.model.terms import Model, Term

from .average import COLUMNS, Contrast, contrast_for, effect_of_contrast
from .linear import AnyFit, df_of, errors_of, plain
from .means import means_at
from .own_units import own_units

MOST_LEVELS = 6  # a category with more is taken for a control, and its single levels are no results
_STRAIGHT = ((), ("scale",), ("zscore",))


class Estimate(NamedTuple):
    estimate: float = math.nan
    std_error: float = math.nan
    p_value: float = math.nan
    conf_low: float = math.nan
    conf_high: float = math.nan

    @classmethod
    def of(cls, row: pd.Series) -> "Estimate":
        return cls(*(float(row[name]) for name in COLUMNS))

    def conclusion(self, alpha: float) -> int:
        """Return 1 or −1 for a significant effect, and 0 for any other."""
        return int(np.sign(self.estimate)) if self.p_value < alpha else 0


@dataclass(frozen=True, eq=False)
class Effect:
    """A coefficient, or the average effect of its column where that coefficient alone would mislead."""

    fit: Fit
    coefficient: str
    contrast: Contrast | None  # of the average effect

    @property
    def regressor(self) -> Regressor:
        return self.fit.regressor(self.coefficient)

    @property
    def is_curvature(self) -> bool:
        return is_curvature(self.fit.design.model, self.regressor.term)

    @property
    def name(self) -> str:
        """The column's name for an average effect, and otherwise the coefficient's."""
        is_column = self.contrast is not None and not self.contrast.is_of_levels
        return self.contrast.column if self.contrast and is_column else self.coefficient

    @property
    @remember()
    def estimate(self) -> Estimate:
        return self.in_fit(self.fit)

    def size(self, value: float) -> str:
        """Return a value as every page writes this effect: an amount, a percentage, a ratio or percentage points."""
        if self.contrast is None:
            return self.fit.scale(self.coefficient).size(value)
        return signed(100 * value) + " points" * math.isfinite(value) if self.fit.is_yes_or_no else signed(value)

    def in_fit(self, other: AnyFit) -> Estimate:
        """Return the effect in a refit: NaN if the refit cannot estimate it, and an error if it has no such effect."""
        own, theirs = self.fit.design, other.design
        if self.coefficient in unidentified(plain(other)) and self.coefficient not in unidentified(self.fit):
            return Estimate()
        is_same_scale = is_one_scale(own, theirs) and own.model.response == theirs.model.response
        if self.contrast is None and is_same_scale and self._terms_in(own.model) == self._terms_in(theirs.model):
            if self.coefficient not in other.coefficients.index:
                return Estimate()
            return Estimate.of(other.coefficients.loc[self.coefficient])
        is_slope = len(self.regressor.term) == 1 and not self.is_curvature and not is_baseline(self.regressor, own)
        contrast = self.contrast or (contrast_for(self.fit, self.coefficient) if is_slope else None)
        if contrast and contrast.column in theirs.model.predictors:
            if is_same_scale and self.contrast is None:
                return self._average_slope(other, contrast)
            if own.model.response == theirs.model.response or own_units(plain(other)).name == own_units(self.fit).name:
                average = Estimate.of(effect_of_contrast(other, contrast))
                if found := average if self.contrast else self._as_coefficient(average, other, contrast):
                    return found
        raise DiagnosticsError("That model has no effect on the same scale.")

    def gradient(self, other: Fit) -> Floats:
        """Return the effect's gradient in the coordinates of q, in this fit or in one of fewer cases."""
        if self.contrast is None:
            return np.asarray(other.solution.loadings[other.position(self.coefficient)])
        means = means_at(other, self.contrast.column, [self.contrast.start, self.contrast.end])
        # Next to a pole the response has no gradient, and the linear predictor's says which cases count.
        gradients = means.response_gradients if np.isfinite(means.response_gradients).all() else means.eta_gradients
        return np.asarray(gradients[1] - gradients[0])

    def _terms_in(self, model: Model) -> set[Term]:
        columns = {name for variable in self.regressor.term for name in variable.columns}
        return {term for term in model.terms if any(columns & set(variable.columns) for variable in term)}

    def _per_unit(self, gradients: Floats) -> float:
        """Return how far a change with these gradients at its two ends moves, for each unit of the coefficient."""
        own = self.gradient(self.fit)
        return float((gradients[1] - gradients[0]) @ own / (own @ own))

    def _average_slope(self, other: AnyFit, contrast: Contrast) -> Estimate:
        """Return the coefficient that would give the other fit's mean change in the linear predictor."""
        own, theirs = (means_at(each, contrast.column, [contrast.start, contrast.end]) for each in (self.fit, other))
        unit = self._per_unit(own.eta_gradients)
        estimate = self.estimate.estimate + (np.diff(theirs.eta) - np.diff(own.eta)) / unit
        errors = errors_of(other, np.nan_to_num(np.diff(theirs.eta_gradients, axis=0)) / unit)
        return Estimate.of(coefficient_table([self.coefficient], estimate, errors, df_of(other)).iloc[0])

    def _as_coefficient(self, average: Estimate, other: AnyFit, contrast: Contrast) -> Estimate | None:
        """Return the coefficient that would give another fit's average effect. No odds ratio does that exactly."""
        own = means_at(self.fit, contrast.column, [contrast.start, contrast.end])
        values, scale = np.array(average)[[0, 3, 4]], self.fit.scale(self.coefficient)
        if self.fit.is_yes_or_no or (own_units(self.fit).is_curved and not scale.log_unit):
            return None
        if scale.is_logarithmic:
            start = float(means_at(other, contrast.column, [contrast.start]).response[0])
            unit = self._per_unit(own.eta_gradients) * (scale.log_unit or 1)
            if not min(start, start + average.estimate) > 0:
                return None
            with np.errstate(all="ignore"):
                values, slope = np.log1p(values / start) / unit, 1 / (start + average.estimate) / unit
        else:
            slope = 1 / self._per_unit(own.response_gradients)
            values = values * slope
        low, high = values[1:] if slope > 0 else values[:0:-1]
        return Estimate(float(values[0]), average.std_error * abs(slope), average.p_value, float(low), float(high))


def is_curvature(model: Model, term: Term) -> bool:
    """Return whether the term is the highest power of a predictor that also has a lower one."""
    return len(term) == 1 and 1 < term[0].power == degree_of(model, term[0].base) and (term[0].base,) in model.terms


def is_whole_effect(fit: Fit, coefficient: str) -> bool:
    """Return whether a coefficient can be interpreted alone: as a plain slope, an interaction or a curvature."""
    regressor, model = fit.regressor(coefficient), fit.design.model
    if len(regressor.term) != 1 or is_baseline(regressor, fit.design) or not regressor.term[0].columns:
        return True
    (variable,) = regressor.term
    is_alone = sum(any(set(v.columns) & set(variable.columns) for v in term) for term in model.terms) == 1
    is_straight = variable.steps in _STRAIGHT or (is_logged(variable) and len(variable.steps) == 1)
    is_linear = model.response.steps in _STRAIGHT and not own_units(fit).is_curved
    is_readable = is_linear or bool(fit.scale(coefficient).log_unit)
    is_slope = is_alone and is_straight and variable.power == model.response.power == 1 and is_readable
    return is_slope or is_curvature(model, regressor.term)


@remember(100)
def effect_for(fit: Fit, coefficient: str) -> Effect:
    """Return the effect that a coefficient stands for."""
    contrast = None if is_whole_effect(fit, coefficient) else contrast_for(fit, coefficient)
    is_known = contrast is not None and np.isfinite(effect_of_contrast(fit, contrast).estimate)
    return Effect(fit, coefficient, contrast if is_known else None)


@remember()
def main_coefficients(fit: Fit) -> list[str]:
    """Return one coefficient for each of the model's effects, leaving out the levels of a large category."""

    def is_control(name: str) -> bool:
        return any(len(fit.design.levels[variable]) > MOST_LEVELS for variable, _ in fit.regressor(name).indicators)

    slopes = [name for name in fit.slopes if not is_baseline(fit.regressor(name), fit.design)]
    slopes = [name for name in slopes if name not in unidentified(fit)]
    names = [name for name in slopes if not is_control(name)] or fit.slopes
    first = {name if is_whole_effect(fit, name) else contrast_for(fit, name) or name: name for name in names[::-1]}
    return [name for name in names if name in first.values()]
