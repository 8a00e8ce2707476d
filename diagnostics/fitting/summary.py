"""The figures that describe a fit as a whole, defined as R defines them."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from diagnostics.common.arrays import Floats
from diagnostics.model.design import Design

from .least_squares import Solution


@dataclass(frozen=True)
class Summary:
    n: int
    df_residual: int
    r_squared: float
    adj_r_squared: float
    sigma: float
    f_statistic: float
    f_p_value: float
    log_likelihood: float
    aic: float
    bic: float
    press: float
    deviance: float
    null_deviance: float
    theta: float = math.nan  # of the negative binomial


def summarize(design: Design, solution: Solution, deleted_residuals: Floats) -> Summary:
    n, p = design.total, len(solution.regressors)
    intercept, rss, df = int(design.model.intercept), solution.rss, n - p
    explained = float(np.sum(solution.effects[intercept:] ** 2))
    r_squared = explained / (explained + rss) if explained + rss else math.nan
    f_statistic = math.nan
    if p > intercept and explained + rss:
        f_statistic = explained / (p - intercept) / (rss / df) if rss else math.inf
    log_weights = 0.0 if design.weights is None else float(np.log(design.weights / design.copies).sum())
    log_likelihood = (log_weights - n * (math.log(2 * math.pi * rss / n) + 1)) / 2 if rss else math.inf
    return Summary(
        n=n,
        df_residual=df,
        r_squared=r_squared,
        adj_r_squared=1 - (1 - r_squared) * (n - intercept) / df,
        sigma=math.sqrt(rss / df),
        f_statistic=f_statistic,
        f_p_value=float(special.fdtrc(p - intercept, df, f_statistic)),
        log_likelihood=log_likelihood,
        # The residual standard deviation counts as a parameter.
        aic=-2 * log_likelihood + 2 * (p + 1),
        bic=-2 * log_likelihood + math.log(n) * (p + 1),
        press=float(deleted_residuals @ deleted_residuals),
        deviance=rss,
        null_deviance=explained + rss,
    )


def two_sided_p(statistic: Floats | float, df: float) -> Floats:
    return 2 * special.stdtr(df, -np.abs(statistic))


def critical_t(alpha: float, df: float) -> float:
    return float(-special.stdtrit(df, alpha / 2))


def coefficient_table(names: list[str], estimates: Floats, errors: Floats, df: float) -> pd.DataFrame:
    """Estimates with t tests and 95% intervals. With no error at all there is nothing to test."""
    statistic = estimates / np.where(errors > 0, errors, np.nan)
    margin = critical_t(0.05, df) * errors
    columns = {
        "estimate": estimates,
        "std_error": errors,
        "statistic": statistic,
        "p_value": two_sided_p(statistic, df),
        "conf_low": estimates - margin,
        "conf_high": estimates + margin,
    }
    return pd.DataFrame(columns, index=pd.Index(names, name="coefficient"))
