"""Yes/no outcomes and counts, by iteratively reweighted least squares.

The result is the last step's weighted least-squares problem. Its leverages are the model's, and its weighted residuals
are Pearson's, so every least-squares formula gives Pregibon's (1981) one-step measure.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diagnostics.common import progress
from diagnostics.common.arrays import Floats, cross_products
from diagnostics.common.errors import DiagnosticsError
from diagnostics.model.coding import Regressor
from diagnostics.model.design import Design, Outcome

from .deletion import Deletion
from .distributions import Distribution
from .least_squares import Solution, solve
from .separation import separation_error
from .summary import Summary

_MOST_STEPS, _MOST_HALVINGS = 100, 30
_LEAST_VARIANCE = 1e-30
# In a separated fit, η goes on moving by about 1 a step. Elsewhere the steps shrink fast.
_SETTLED_STEP, _RUNAWAY_STEP, _RUNAWAY_ETA = 1e-7, 0.5, 18


def outcome_of(design: Design) -> Outcome:
    assert design.outcome is not None
    return design.outcome


def solve_generalized(
    distribution: Distribution, design: Design, regressors: Sequence[Regressor]
) -> tuple[Design, Solution]:
    outcome, offset = outcome_of(design), 0.0 if design.offset is None else design.offset
    y, weights = outcome.values, outcome.weights

    def working(eta: Floats) -> Design:
        variance = np.maximum(distribution.variance(eta), _LEAST_VARIANCE)
        response = eta - offset + (y - distribution.mean(eta)) / variance
        return replace(design, response=response, weights=weights * variance, outcome=replace(outcome, eta=eta))

    first = working(distribution.start(y, weights))
    solution = solve(first, regressors)
    if not 0 < len(solution.regressors) < len(y):
        return first, solution
    # The steps are taken in the first factorisation's coordinates, where the normal equations are well conditioned.
    x = solution.q / np.reshape(first.root_weights, (-1, 1))
    eta = x @ solution.effects + solution.response_centre + offset
    regressors, deviance = solution.regressors, float(weights @ distribution.deviance(y, eta))
    del solution, first
    if outcome.eta is not None and (earlier := float(weights @ distribution.deviance(y, outcome.eta))) < deviance:
        eta, deviance = outcome.eta, earlier  # a refit starts where the fit ended

    for _ in range(_MOST_STEPS):
        progress.checkpoint()
        information = cross_products(x, weights * distribution.variance(eta))
        step = x @ np.linalg.lstsq(information, x.T @ (weights * (y - distribution.mean(eta))), rcond=1e-15)[0]
        if _runs_away(step, eta, y, distribution.highest):
            raise separation_error(design, np.abs(step) > 1e-3 * np.abs(step).max(), distribution.highest)
        size = float(np.abs(step / (1 + np.abs(eta))).max())
        for _ in range(_MOST_HALVINGS):
            if (trial := float(weights @ distribution.deviance(y, eta + step))) <= deviance * (1 + 1e-10) + 1e-10:
                break
            step /= 2
        eta, deviance = eta + step, trial
        if size < _SETTLED_STEP:
            del x
            last = working(eta)
            solution = solve(last, regressors)
            if len(solution.regressors) == len(regressors):
                return last, solution
            break
    raise DiagnosticsError(
        "The fit does not converge: its estimates do not settle, so none are shown. Look for extreme values or missing "
        "codes in the predictors, or use fewer of them."
    )


def _runs_away(step: Floats, eta: Floats, y: Floats, highest: float) -> bool:
    """Whether the step takes some cases ever closer to their outcome, and leaves all others where they are."""
    longest = np.abs(step).max()
    if longest < _RUNAWAY_STEP or np.abs(eta).max() < _RUNAWAY_ETA:
        return False
    harm = np.where(y == 0, step, np.where(y == highest, -step, np.abs(step)))
    return bool(harm.max() <= 1e-9 * longest)


def deviance_residuals(distribution: Distribution, design: Design) -> Floats:
    outcome = outcome_of(design)
    assert outcome.eta is not None
    sizes = np.sqrt(outcome.weights * distribution.deviance(outcome.values, outcome.eta))
    return np.sign(outcome.values - distribution.mean(outcome.eta)) * sizes


def generalized_measure(
    distribution: Distribution, design: Design, solution: Solution, deletion: Deletion, name: str
) -> Floats | None:
    """The measures that are not those of the last least-squares step, as R defines them. None for the others."""
    outcome = outcome_of(design)
    assert outcome.eta is not None
    match name:
        case "fitted":
            return distribution.mean(outcome.eta)
        case "residual":
            return outcome.values - distribution.mean(outcome.eta)
        case "z_residual":
            return solution.residuals
        case "standardized":
            return deviance_residuals(distribution, design) / np.sqrt(deletion.room)
        case "studentized":
            # Williams's (1987) approximation to the fall in deviance without the case.
            deviances = deviance_residuals(distribution, design)
            return np.sign(deviances) * np.sqrt(
                deviances**2 + deletion.leverage * solution.residuals**2 / deletion.room
            )
        case "covratio" | "sigma_without":
            return np.full(len(outcome.values), np.nan)
    return None


def summarize_generalized(distribution: Distribution, design: Design, solution: Solution, deleted: Floats) -> Summary:
    """`r_squared` is the share of the null deviance that the model explains."""
    (n, p), outcome = solution.q.shape, outcome_of(design)
    deviance = float(np.sum(deviance_residuals(distribution, design) ** 2))
    if design.model.intercept:
        fresh = replace(design, outcome=replace(outcome, eta=None))
        null = solve_generalized(distribution, fresh, design.regressors[:1])[0]
    else:
        null = replace(design, outcome=replace(outcome, eta=np.zeros(n) if design.offset is None else design.offset))
    null_deviance = float(np.sum(deviance_residuals(distribution, null) ** 2))
    log_likelihood = distribution.saturated(outcome.values, outcome.weights, outcome.trials) - deviance / 2
    return Summary(
        n=n,
        df_residual=n - p,
        r_squared=1 - deviance / null_deviance if null_deviance else math.nan,
        adj_r_squared=math.nan,
        sigma=math.nan,
        f_statistic=math.nan,
        f_p_value=math.nan,
        log_likelihood=log_likelihood,
        aic=-2 * log_likelihood + 2 * p,
        bic=-2 * log_likelihood + math.log(n) * p,
        press=math.nan,
        deviance=deviance,
        null_deviance=null_deviance,
    )
