"""Fits that give unusual cases less weight instead of deleting them."""

import contextlib
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .arrays import Floats, sample_positions
from .design import Design
from .errors import DiagnosticsError
from .fitting import Fit
from .memo import remember
from .summary import coefficient_table
from .wording import listing

METHODS = {"mm": "MM", "huber": "Huber", "bisquare": "Bisquare"}
LOW_WEIGHT = 0.5

_MOST_ITERATIONS = 200
# MM's high-breakdown start is sought in a sample of this size.
_START_CASES = 1500
_SETTLED = 1e-3


@dataclass(frozen=True, eq=False)
class RobustFit:
    """The public members are `coefficients`, `weights`, `converged` and `notes`."""

    fit: Fit  # by least squares, to the same cases
    method: str
    coefficients: pd.DataFrame
    weights: pd.Series  # by case: 1 counts in full, 0 not at all
    scale: float
    effects: Floats
    converged: bool

    @property
    def design(self) -> Design:
        return self.fit.design

    @property
    def incomparable(self) -> tuple[str, ...]:
        return self.fit.incomparable

    @property
    def misfit(self) -> Floats:
        """The size of each residual. It ranks the cases that share a weight of zero."""
        solution = self.fit.solution
        return np.abs(solution.residuals + solution.q @ (solution.effects - self.effects))

    @property
    def notes(self) -> list[str]:
        if self.converged:
            return []
        return [f"The {METHODS[self.method]} fit did not converge, so its figures are provisional. Try another method."]


def robust_fit(fit: Fit, method: str = "mm") -> RobustFit:
    """Refit by "mm", which also resists high-leverage cases, or by "huber" or "bisquare", which do not."""
    if not isinstance(method, str) or method not in METHODS:
        raise DiagnosticsError(f"There is no robust method “{method}”. Choose from {listing(METHODS)}.")
    return _robust_fit(fit, method)


@remember(len(METHODS))
def _robust_fit(fit: Fit, method: str) -> RobustFit:
    cannot = f"The {METHODS[method]} fit cannot be made"
    if fit.is_perfect:
        raise DiagnosticsError(f"{cannot}: the fit is perfect, so no case stands out. Keep the least-squares fit.")
    if method == "mm" and fit.n <= 2 * fit.p:
        raise DiagnosticsError(f"{cannot}: it needs more than {2 * fit.p} cases. Try Huber, or simplify the model.")
    solution, design = fit.solution, fit.design
    # Orthogonal columns and a response of ordinary size keep the iterations accurate, whatever the units.
    response = (design.response - solution.response_centre) * design.root_weights
    unit = float(np.median(np.abs(response - np.median(response)))) or fit.sigma
    stretch = np.sqrt(fit.n)
    x, y = solution.q * stretch, response / unit
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            result = _mm_estimate(fit, x, y) if method == "mm" else _m_estimate(method, x, y)
            covariance, weights = result.bcov_scaled, result.weights
    except (ArithmeticError, ValueError, AttributeError, np.linalg.LinAlgError) as error:
        raise DiagnosticsError(
            f"{cannot}: most cases lie exactly on one fit, or too few are left. Try another method."
        ) from error
    if not result.scale > 1e-7 or not np.isfinite(covariance).all():
        raise DiagnosticsError(
            f"{cannot}: half the cases or more lie exactly on one fit, which leaves no spread to judge the others by. "
            "Try another method, or keep the least-squares fit."
        )
    if np.linalg.eigvalsh((x.T * weights) @ x / fit.n)[0] < 1e-12:
        raise DiagnosticsError(
            f"{cannot}: it gives no weight to any of the cases that decide one coefficient. Try Huber."
        )
    effects = result.params * stretch * unit
    errors = np.sqrt(np.einsum("ij,jk,ik->i", solution.loadings, covariance, solution.loadings)) * stretch * unit
    table = coefficient_table(
        fit.coefficient_names, fit.spread(solution.estimates_from(effects)), fit.spread(errors), fit.n - fit.p
    )
    previous, last = result.fit_history["params"][-2:]
    converged = bool(np.all(np.abs(last - previous) <= _SETTLED * np.sqrt(np.diag(covariance))))
    by_case = pd.Series(weights, index=fit.case_index, name="weight")
    return RobustFit(fit, method, table, by_case, float(result.scale * unit), effects, converged)


def _m_estimate(method: str, x: Floats, y: Floats) -> Any:
    from statsmodels.robust import norms
    from statsmodels.robust.robust_linear_model import RLM

    norm = norms.HuberT() if method == "huber" else norms.TukeyBiweight()
    return RLM(y, x, M=norm, hasconst=False).fit(maxiter=_MOST_ITERATIONS, conv="coefs", tol=1e-8)


def _mm_estimate(fit: Fit, x: Floats, y: Floats) -> Any:
    from statsmodels.robust.resistant_linear_model import RLMDetS, RLMDetSMM
    from statsmodels.robust.robust_linear_model import RLM

    rows = _start_rows(fit)
    search = RLMDetS(y[rows], x[rows])
    huber = _m_estimate("huber", x[rows], y[rows]).params
    starts = [RLM(y[rows], x[rows], M=search.norm).fit(start_params=huber, scale_est=search.mscale).params]
    # Clean subsets are sought by distance, which means nothing for indicators and heavily tied values.
    numbers = [values[rows] for variable, values in fit.design.values.items() if not variable.is_category]
    spread_out = [values for values in numbers if np.median(np.abs(values - np.median(values)))]
    for columns in (spread_out, [*spread_out, y[rows]]):
        with contextlib.suppress(ValueError, IndexError, np.linalg.LinAlgError):
            search.data_start = np.column_stack(columns)
            starts.append(search.fit((len(rows) + fit.p + 1) // 2).params)
    # The S-scale allows for the estimated coefficients, as R's lmrob does.
    model = RLMDetSMM(y, x)
    model.mscale.scale_bias *= (fit.n - fit.p) / fit.n
    scale, best = min((float(model.mscale(y - x @ start)), index) for index, start in enumerate(starts))
    return model.fit(start=(starts[best], scale), scale_binding=True)


def _start_rows(fit: Fit) -> np.ndarray:
    """A sample, with some cases of every category."""
    rows = [sample_positions(fit.n, max(_START_CASES, 5 * fit.p))]
    for variable, levels in fit.design.levels.items():
        rows += [np.flatnonzero(fit.design.values[variable] == level)[:5] for level in range(len(levels))]
    return np.unique(np.concatenate(rows))
