"""The mean change in the prediction when one column is moved, in the response's own units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from diagnostics.common import progress
from diagnostics.common.arrays import Floats
from diagnostics.common.columns import as_levels, as_numbers, cell_text, column_of, kind_of, value_text
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.memo import remember
from diagnostics.common.wording import listing, quoted
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.summary import coefficient_table, critical_t
from diagnostics.model.design import Design
from diagnostics.model.expressions import columns_of
from diagnostics.model.new_rows import offset_at, values_at

from .linear import AnyFit, df_of, errors_of, linear_predictor, plain, rows_at
from .own_units import own_units

COLUMNS = ["estimate", "std_error", "p_value", "conf_low", "conf_high"]
_BATCH_CELLS = 2**22
_EPOCH = pd.Timestamp("1970")

Value = float | str  # a number, a date in days, or a level


@dataclass(frozen=True)
class Contrast:
    column: str
    start: Value
    end: Value
    is_date: bool = False

    @property
    def is_of_levels(self) -> bool:
        return isinstance(self.start, str)

    def text_of(self, value: Value) -> str:
        if isinstance(value, str):
            return value
        return (
            cell_text((_EPOCH + pd.Timedelta(days=value)).round("s"))
            if self.is_date
            else value_text(value, is_rounded=True)
        )

    @property
    def name(self) -> str:
        start, end = self.text_of(self.start), self.text_of(self.end)
        return f"{end} less {start}" if self.is_of_levels else f"{start} to {end}"


def average_effect(fit: Fit, column: str, start: Any = None, end: Any = None) -> pd.DataFrame:
    """Find a column's effect in the response's own units, whatever logs, squares and interactions the model has.

    It is the mean, over the fit's cases, of the prediction with the column set to `end`, less that with it set to
    `start`. For a yes/no outcome it is a change in probability.

    Parameters
    ----------
    fit : Fit
        As `fit` returns it.
    column : str
        One that the model's predictors use.
    start, end : number, date or level, optional
        By default a number goes from its lower to its upper quartile, and each level is set against the reference.

    Returns
    -------
    pandas.DataFrame
        By contrast: `estimate`, `std_error`, `p_value`, and `conf_low` and `conf_high` at 95%.

    Examples
    --------
    >>> import diagnostics as dx
    >>> fit = dx.fit(dx.example_data("duncan"), "log(prestige) ~ income + I(income^2)")
    >>> dx.average_effect(fit, "income").index.tolist()
    ['21 to 64']
    """
    contrasts = contrasts_of(checked_fit(fit), column, start, end)
    rows = [effect_of_contrast(fit, each) for each in progress.through(contrasts, "Comparing each level")]
    return pd.DataFrame(rows).set_axis(pd.Index([each.name for each in contrasts], name="contrast"))


def checked_fit(fit: Any) -> Fit:
    if not isinstance(fit, Fit):
        raise DiagnosticsError("This takes a fit. Make one with fit(data, formula).")
    return fit


def levels_of(design: Design, column: str) -> list[str]:
    """The reference first. Empty if the model takes the column as a number."""
    own = [levels for v, levels in design.levels.items() if v.column == column and v.expression is None]
    values = column_of(design.data, column)
    if own or kind_of(values) != "text":
        return list(own[0]) if own else []
    codes, levels = as_levels(values.iloc[design.cases - 1])
    return [levels[code] for code in np.unique(codes[codes >= 0])]


def contrasts_of(fit: Fit, column: str, start: Any = None, end: Any = None) -> list[Contrast]:
    design = fit.design
    if not isinstance(column, str) or column not in design.model.predictors:
        choices = listing(design.model.predictors) or "none, since it has no predictor"
        raise DiagnosticsError(f"{quoted(column)} is no column of this model's predictors. Choose from {choices}.")
    if levels := levels_of(design, column):
        first, last = (None if each is None else cell_text(each) for each in (start, end))
        if unknown := [each for each in (first, last) if each is not None and each not in levels]:
            raise DiagnosticsError(f"No case has {quoted(unknown[0])} in {column}. Choose from {listing(levels)}.")
        first = first or next(level for level in levels if level != last)
        return [Contrast(column, first, level) for level in ([last] if last else levels) if last or level != first]
    source = column_of(design.data, column)
    values, is_date = as_numbers(source)[design.cases - 1], kind_of(source) == "date"
    order = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
    # As if each row were written out as often as it has identical cases.
    ranks = np.cumsum(np.broadcast_to(design.copies, fit.n)[order])
    places = (ranks[-1] - 1) * np.array([0.25, 0.75])
    below, above = (values[order][ranks.searchsorted(each, side="right")] for each in (places // 1, np.ceil(places)))
    low, high = below + places % 1 * (above - below)
    low, high = (low, high) if low < high else (values[order[0]], values[order[-1]])
    ends = (
        float(usual) if given is None else _number(given, column, is_date)
        for given, usual in ((start, low), (end, high))
    )
    return [Contrast(column, next(ends), next(ends), is_date)]


def _number(value: Any, column: str, is_date: bool) -> float:
    try:
        number = float(as_numbers(pd.Series([pd.Timestamp(value)]))[0] if is_date else value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise DiagnosticsError(f"{column} holds {'dates' if is_date else 'numbers'}, and {quoted(value)} is not one.")
    return number


@remember(4)
def contrast_for(fit: Fit, coefficient: str) -> Contrast | None:
    """The one that a coefficient is about. None for the intercept."""
    regressor = fit.regressor(coefficient)
    variable = next((each for each in regressor.term if each.columns), None)
    if variable is None:
        return None
    level = dict(regressor.indicators).get(variable) if variable.expression is None else None
    contrasts = contrasts_of(fit, variable.columns[0], end=fit.design.levels[variable][level] if level else None)
    return contrasts[0] if contrasts else None


@remember(8)
def effect_of_contrast(fit: AnyFit, contrast: Contrast) -> pd.Series:
    """With the delta method's standard error. NaN where the fit cannot say."""
    (before, first), (after, second) = (
        mean_at(fit, {contrast.column: value}) for value in (contrast.start, contrast.end)
    )
    errors = errors_of(fit, (second - first)[None]) if np.isfinite(second - first).all() else np.array([np.nan])
    return coefficient_table([contrast.name], np.array([after - before]), errors, df_of(fit))[COLUMNS].iloc[0]


def mean_at(fit: AnyFit, settings: Mapping[str, Value]) -> tuple[float, Floats]:
    """The mean prediction with some columns set, in the response's own units, and its gradient."""
    own, design = plain(fit), fit.design
    total, gradient, size = 0.0, np.zeros(own.p), max(_BATCH_CELLS // own.p, 1)
    shares = np.ones(own.n) / own.n if design.stands_for is None else design.stands_for / design.stands_for.sum()
    for first in range(0, own.n, size):
        progress.checkpoint()
        batch = np.arange(first, min(first + size, own.n))
        rows, offset = _rows_with(own, design if len(batch) == own.n else design.take(batch), settings)
        means, slopes = _means(fit, linear_predictor(fit, rows) + offset, False)
        total, gradient = total + float(shares[batch] @ means), gradient + (shares[batch] * slopes) @ rows
    return total, gradient


def curve_of(fit: AnyFit, cases: Design, column: str, grid: np.ndarray, others: Mapping[str, Value]) -> Floats:
    """Along a column, the mean prediction for some cases, and the ends of its 95% interval. A log stays a log."""
    count = len(cases.cases)
    settings = {column: np.repeat(grid, count), **others}
    rows, offset = _rows_with(plain(fit), cases.take(np.tile(np.arange(count), len(grid))), settings)
    means, slopes = _means(fit, linear_predictor(fit, rows) + offset, True)
    gradients = np.average((rows * slopes[:, None]).reshape(len(grid), count, -1), 1, cases.stands_for)
    margins = critical_t(0.05, df_of(fit)) * errors_of(fit, np.nan_to_num(gradients))
    return np.average(means.reshape(len(grid), count), 1, cases.stands_for) + np.array(
        [0 * means[::count], -margins, margins]
    )


def _rows_with(fit: Fit, part: Design, settings: Mapping[str, Any]) -> tuple[Floats, Floats | float]:
    design, count = fit.design, len(part.cases)

    def frame(columns: tuple[str, ...]) -> pd.DataFrame:
        # One row is enough where every column is set to one value.
        rows = part.cases[: 1 if all(np.isscalar(settings.get(name)) for name in columns) else None] - 1
        cells = {name: column_of(design.data, name).iloc[rows].array for name in columns if name not in settings}
        return pd.DataFrame(cells | {name: np.full(len(rows), settings[name]) for name in columns if name in settings})

    values = dict(part.values)
    for variable in (each for each in values if set(each.columns) & set(settings)):
        values[variable] = np.broadcast_to(values_at(design, variable, frame(variable.columns)), count)
    in_offsets = tuple(dict.fromkeys(name for each in design.model.offsets for name in columns_of(each)))
    offset = offset_at(design, frame(in_offsets)) if set(in_offsets) & set(settings) else part.offset
    return rows_at(fit, values, count), 0.0 if offset is None else offset


def _means(fit: AnyFit, eta: Floats, is_modelled: bool) -> tuple[Floats, Floats]:
    """Each case's expected response, and its slope in η."""
    own = plain(fit)
    if likelihood := own.likelihood:
        return likelihood.mean(eta), likelihood.link.derivative(eta)
    units = own_units(own)
    if is_modelled or not units.steps:
        return eta, np.ones(len(eta))
    residuals, step = _smeared_residuals(fit), 1e-5 * (float(own.design.observed.std()) or 1)
    with np.errstate(invalid="ignore"):
        low, means, high = (
            sum(units.back(eta + shift + each) for each in residuals) / len(residuals) for shift in (-step, 0, step)
        )
        return np.asarray(means), np.asarray(high - low) / (2 * step)


@remember()
def _smeared_residuals(fit: AnyFit) -> Floats:
    own = plain(fit)
    design, rows = own.design, own.solution.q / np.reshape(own.design.root_weights, (-1, 1))
    residuals = design.response - linear_predictor(fit, rows)
    return own_units(own).smearing(float(np.median(design.observed)), residuals, design.stands_for)
