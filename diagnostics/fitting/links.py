"""Link functions: how the mean μ of an outcome follows the linear predictor η (McCullagh and Nelder, 1989)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from diagnostics.common.arrays import Floats

# Beyond this η, the square of exp(η) would overflow.
_LARGEST_ETA = 300


@dataclass(frozen=True)
class Link:
    link: Callable[[Floats], Floats]  # η, from μ
    inv_link: Callable[[Floats], Floats]  # μ, from η
    derivative: Callable[[Floats], Floats]  # dμ/dη, from η
    # From η, since μ itself has lost the digits where it is next to 0 or 1.
    log_mean: Callable[[Floats], Floats]
    log_complement: Callable[[Floats], Floats]  # of 1 − μ


def _logistic_density(eta: Floats) -> Floats:
    odds = np.exp(-np.abs(eta))
    return odds / np.square(1 + odds)


def _log_logistic(eta: Floats) -> Floats:
    return np.minimum(eta, 0) - np.log1p(np.exp(-np.abs(eta)))


def _exp(eta: Floats) -> Floats:
    return np.exp(np.minimum(eta, _LARGEST_ETA))


LOGIT = Link(special.logit, special.expit, _logistic_density, _log_logistic, lambda eta: _log_logistic(-eta))
LOG = Link(np.log, _exp, _exp, lambda eta: eta, lambda eta: np.log(-np.expm1(eta)))
