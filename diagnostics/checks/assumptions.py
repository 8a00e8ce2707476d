"""Tests of linearity, constant variance, normality and independence, each with a size that does not grow with n."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from diagnostics.common import progress
from diagnostics.common.arrays import Floats, Ints
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.least_squares import Solution, solve
from diagnostics.fitting.summary import two_sided_p
from diagnostics.model.terms import Variable

from .collinearity import with_intercept
from .partial import numeric_predictors
from .single_cases import on_single_cases

# Shapiro and Wilk's p is not defined beyond this.
_SHAPIRO_CASES = 5000


@dataclass(frozen=True)
class AssumptionTest:
    """The result of a test, with a `size` that does not grow with n. All are NaN if the test cannot be made."""

    test: str
    statistic: float = math.nan
    p_value: float = math.nan
    size: float = math.nan
    df: int = 0  # of a χ² statistic

    @property
    def is_defined(self) -> bool:
        return not math.isnan(self.p_value)


@on_single_cases
@remember()
def squared_terms(fit: Fit) -> dict[Variable, AssumptionTest]:
    """Return the t test of adding each predictor's square.

    Its size is the share of the RSS that the square explains.
    """
    checks = {}
    for variable in numeric_predictors(fit):
        if (variable,) in fit.design.model.terms:
            centred = fit.design.values[variable] - fit.solution.basis.centres.get(variable, 0)
            statistic, share = _added_square(fit, centred)
            p_value = float(two_sided_p(statistic, fit.deleted_df))
            checks[variable] = AssumptionTest(f"Square of {variable.name}", statistic, p_value, share)
    return checks


@on_single_cases
@remember()
def spline_terms(fit: Fit) -> dict[Variable, AssumptionTest]:
    """Return the F test of letting each predictor follow a natural cubic spline.

    A spline can detect an S-shaped curve, which a square cannot. The size is the share of the RSS that it explains.
    """
    checks = {}
    for variable in numeric_predictors(fit):
        if (variable,) in fit.design.model.terms and len(knots := spline_knots(fit.design.values[variable])) > 3:
            progress.checkpoint()
            checks[variable] = _added_columns(
                fit, _spline(fit.design.values[variable], knots), f"Any curve in {variable.name}"
            )
    return checks


def spline_knots(values: Floats) -> Floats:
    """Return 4 to 7 knots, at even quantiles from the 5th to the 95th percentile (Harrell, 2015, section 2.4)."""
    count = 4 if len(values) < 50 else 5 if len(values) < 200 else 7
    return np.unique(np.quantile(values, np.linspace(0.05, 0.95, count)))


def _spline(values: Floats, knots: Floats) -> Floats:
    """Return the nonlinear columns of a restricted cubic spline, as an array of columns × cases."""
    x, knots = (values - knots[0]) / np.ptp(knots), (knots - knots[0]) / np.ptp(knots)
    inside, beyond = np.minimum(x, 1), np.maximum(x - 1, 0)

    def cubic(knot: float) -> Floats:
        # Straight beyond the last knot, and written so that a wild value there loses no digits.
        rise = np.maximum(inside - knot, 0)
        return rise * rise * rise / (1 - knot) + 3 * (1 - knot) * beyond

    last = cubic(knots[-2])
    return np.array([cubic(knot) - last for knot in knots[:-2]])


def _added_columns(fit: Fit, columns: Floats, title: str) -> AssumptionTest:
    columns *= fit.design.root_weights
    columns /= np.linalg.norm(columns, axis=1, keepdims=True)
    along = columns @ fit.solution.q
    lengths, directions = np.linalg.eigh(columns @ columns.T - along @ along.T)
    is_new = lengths > 1e-11
    added, df = int(is_new.sum()), fit.n - fit.p - int(is_new.sum())
    if fit.is_perfect or not added or df < 3:
        return AssumptionTest(title)
    gains = (columns @ fit.solution.residuals @ directions[:, is_new]) ** 2 / lengths[is_new]
    explained = min(float(gains.sum()), fit.solution.rss)
    variance = _error_variance(fit, (fit.solution.rss - explained) / df)
    statistic = explained / added / variance if variance else math.inf
    p_value = (
        special.fdtrc(added, df, statistic)
        if fit.family.estimates_dispersion
        else special.chdtrc(added, added * statistic)
    )
    return AssumptionTest(title, statistic, float(p_value), explained / fit.solution.rss)


def _error_variance(fit: Fit, estimate: float) -> float:
    """Return the error variance to test against. For counts it is at least 1, and grows with overdispersion."""
    if fit.family.estimates_dispersion:
        return estimate
    return max(estimate, 1) if fit.design.observed.max() > 1 or (fit.design.observed % 1).any() else 1


@on_single_cases
@remember()
def tukey(fit: Fit) -> AssumptionTest:
    """Return Tukey's (1949) test of adding the squared fitted values. Its t is taken as normal, as in R's car."""
    fitted = (
        fit.measure("fitted") if fit.family.has_identity_link else fit.design.response - fit.measure("working_residual")
    )
    if fit.design.model.intercept:
        if fit.p == 1:
            return AssumptionTest("Tukey's test")
        fitted = fitted - fitted.mean()
    statistic, share = _added_square(fit, fitted)
    return AssumptionTest("Tukey's test", statistic, 2 * float(special.ndtr(-abs(statistic))), share)


def _added_square(fit: Fit, values: Floats) -> tuple[float, float]:
    """Return the t of adding the values' square, and its share of the RSS, by the Frisch–Waugh–Lovell theorem."""
    square = np.square(values / (max(values.max(), -values.min()) or 1))
    square *= fit.design.root_weights
    own = fit.solution.residualize(square)
    length = np.linalg.norm(own)
    if fit.is_perfect or fit.n - fit.p < 2 or length <= 1e-9 * np.linalg.norm(square):
        return math.nan, math.nan
    effect = float(own @ fit.solution.residuals / length)
    remaining = fit.solution.residuals - effect * own / length
    sigma = math.sqrt(_error_variance(fit, float(remaining @ remaining) / (fit.n - fit.p - 1)))
    return effect / sigma if sigma else math.copysign(math.inf, effect), effect**2 / fit.solution.rss


@on_single_cases
@remember()
def breusch_pagan(fit: Fit) -> AssumptionTest:
    """Return the Breusch–Pagan test of unequal variance, in Koenker's (1981) form.

    The statistic is n times the R² of the squared residuals on the predictors, and the size is that R².
    """
    solution = _unweighted(fit)
    squares = (fit.solution.residuals / (fit.sigma or 1)) ** 2
    squares -= squares.mean()
    df, total = len(solution.regressors) - 1, float(squares @ squares)
    if not df or total < 1e-20 or fit.n - fit.p < 2:
        return AssumptionTest("Breusch–Pagan")
    share = float(np.sum((solution.q.T @ squares) ** 2)) / total
    return AssumptionTest("Breusch–Pagan", fit.n * share, float(special.chdtrc(df, fit.n * share)), share, df)


@remember()
def unweighted_leverage(fit: Fit) -> Floats:
    """Return the leverage that each case has by its predictors alone, as in plain least squares."""
    if fit.design.weights is None:
        return fit.deletion.leverage
    q = solve(replace(fit.design, weights=None), fit.solution.regressors).q
    return np.einsum("ij,ij->i", q, q)


def _unweighted(fit: Fit) -> Solution:
    solution = with_intercept(fit)
    return solution if fit.design.weights is None else solve(replace(fit.design, weights=None), solution.regressors)


@on_single_cases
@remember()
def skewness_and_kurtosis(fit: Fit) -> tuple[float, float]:
    """Return the skewness and the excess kurtosis of the standardized residuals."""
    residuals = _defined(fit.measure("standardized"))
    if len(residuals) < 3 or not residuals.std():
        return math.nan, math.nan
    z = (residuals - residuals.mean()) / residuals.std()
    squares = z * z
    return float(squares @ z) / len(z), float(squares @ squares) / len(z) - 3


@on_single_cases
@remember()
def normality(fit: Fit) -> AssumptionTest:
    """Return the Shapiro–Wilk test of the standardized residuals, or Jarque–Bera's in large data.

    The size is the skewness or half the excess kurtosis, whichever is larger.
    """
    residuals, (skewness, kurtosis) = _defined(fit.measure("standardized")), skewness_and_kurtosis(fit)
    if math.isnan(skewness) or fit.n - fit.p < 3:
        return AssumptionTest("Shapiro–Wilk")
    size = max(abs(skewness), abs(kurtosis) / 2)
    if len(residuals) > _SHAPIRO_CASES:
        statistic = len(residuals) / 6 * (skewness**2 + kurtosis**2 / 4)
        return AssumptionTest("Jarque–Bera", statistic, float(special.chdtrc(2, statistic)), size, 2)
    from scipy.stats import shapiro

    statistic, p_value = shapiro(residuals)
    return AssumptionTest("Shapiro–Wilk", float(statistic), float(p_value), size)


def durbin_watson(fit: Fit, order: Ints | slice = slice(None)) -> AssumptionTest:
    """Return the two-sided Durbin–Watson test, from its exact mean and variance (Durbin and Watson, 1971).

    The cases are taken in the rows' order, unless another is given. The size is the correlation of neighbours.
    """
    n, df, residuals = fit.n, fit.n - fit.p, fit.solution.residuals[order]
    if fit.is_perfect or df < 3:
        return AssumptionTest("Durbin–Watson")
    statistic = float(np.sum(np.diff(residuals) ** 2)) / fit.solution.rss
    steps = np.diff(fit.solution.q[order], axis=0)
    inner = steps.T @ steps
    second = sum(np.sum(np.diff(column, prepend=0, append=0) ** 2) for column in steps.T)
    trace = 2 * (n - 1) - np.trace(inner)
    trace_of_square = 2 * (3 * n - 4) - 2 * second + np.sum(inner**2)
    mean = trace / df
    variance = 2 * (trace_of_square - trace * mean) / (df * (df + 2))
    p_value = 2 * special.ndtr(-abs(statistic - mean) / math.sqrt(variance)) if variance > 0 else math.nan
    return AssumptionTest(
        "Durbin–Watson", statistic, float(p_value), float(residuals[1:] @ residuals[:-1]) / fit.solution.rss
    )


def _defined(values: Floats) -> Floats:
    return values[np.isfinite(values)]
