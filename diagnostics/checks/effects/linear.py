"""The linear predictor at any values of the model's variables, and the standard error of any sum of such."""

import numpy as np

from diagnostics.checks.robust.methods import RobustFit
from diagnostics.common.arrays import Bools, Floats
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.standard_errors import ERROR_KINDS, standard_errors
from diagnostics.model.design import Values, evaluate

AnyFit = Fit | RobustFit
_ROUNDING = 1e-7


def plain(fit: AnyFit) -> Fit:
    """The fit whose coordinates it uses."""
    return fit.fit if isinstance(fit, RobustFit) else fit


def rows_at(fit: Fit, values: Values, count: int) -> Floats:
    """Rows of the model matrix, in the coordinates of the fit's q. NaN where the fit cannot say."""
    rows = fit.solution.basis.matrix(values, count) @ fit.solution.r_inverse
    rows[_is_unknown(fit, values, rows)] = np.nan
    return rows


def _is_unknown(fit: Fit, values: Values, rows: Floats) -> Bools:
    """A row with a missing level, or in which an aliased column is not what the others make it in the fit."""
    is_unknown = np.zeros(len(rows), bool)
    for variable in fit.design.levels:
        is_unknown |= values[variable] < 0
    for regressor in set(fit.design.regressors) - set(fit.solution.regressors):
        own, column = evaluate(regressor, values, np.empty(len(rows))), fit.design.column(regressor)
        implied = rows @ (fit.solution.q.T @ (column * fit.design.root_weights))
        is_unknown |= np.abs(own - implied) > _ROUNDING * np.maximum(np.abs(own), np.abs(column).max())
    return is_unknown


def linear_predictor(fit: AnyFit, rows: Floats) -> Floats:
    """Without the offset."""
    solution = plain(fit).solution
    return rows @ (fit.effects if isinstance(fit, RobustFit) else solution.effects) + solution.response_centre


def errors_of(fit: AnyFit, rows: Floats) -> Floats:
    """For each row's dot product with the fit's effects, on the fit's own kind of errors."""
    if isinstance(fit, RobustFit):
        return np.sqrt(np.maximum(np.sum(rows @ fit.covariance * rows, axis=1), 0))
    lengths = np.linalg.norm(rows, axis=1)
    if fit.design.model.errors == "classical":
        return fit.sigma * lengths
    multiples = np.linalg.solve(fit.solution.loadings.T, rows.T).T  # of each coefficient
    is_lacking = np.isnan(standard_errors(fit, fit.design.model.errors))
    is_needed = np.abs(multiples) * fit.solution.unit_errors > _ROUNDING * lengths[:, None]
    errors = np.linalg.norm(multiples @ _covariance_root(fit).T, axis=1)
    return np.where((is_needed & is_lacking).any(axis=1), np.nan, errors)


@remember()
def _covariance_root(fit: Fit) -> Floats:
    kind = ERROR_KINDS[fit.design.model.errors]
    roots = np.nan_to_num([kind.root(fit, position) for position in range(fit.p)])
    return np.asarray(np.linalg.qr(roots.T, mode="r"))


def df_of(fit: AnyFit) -> float:
    return fit.fit.n - fit.fit.p if isinstance(fit, RobustFit) else fit.test_df
