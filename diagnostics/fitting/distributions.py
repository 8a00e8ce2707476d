"""What a generalized linear model needs to know of its outcome (McCullagh and Nelder, 1989, chapter 2).

y is the outcome, μ its mean, η the linear predictor, and w the prior weight. Each link is the canonical one, so dμ/dη
is the variance.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from diagnostics.common.arrays import Floats


@dataclass(frozen=True)
class Distribution:
    mean: Callable[[Floats], Floats]  # of η
    variance: Callable[[Floats], Floats]  # of η, which keeps its digits where μ is next to 1
    start: Callable[[Floats, Floats], Floats]  # η, from y and w
    deviance: Callable[[Floats, Floats], Floats]  # by case at weight 1, from y and η
    saturated: Callable[[Floats, Floats, Floats], float]  # the log-likelihood at μ = y, from y, w and the trials
    # From μ, w and the factor by which the variance is inflated:
    draw: Callable[[np.random.Generator, Floats, Floats, Floats, int], Floats]
    tails: Callable[[Floats, Floats, Floats, Floats], tuple[Floats, Floats]]  # P(Y ≤ y) and P(Y ≥ y)
    highest: float  # that y can be


def _binomial_deviance(y: Floats, eta: Floats) -> Floats:
    # −y log μ − (1 − y) log(1 − μ), written so that no η overflows.
    halves = np.log1p(np.exp(-np.abs(eta))) + (np.maximum(eta, 0) - y * eta)
    is_share = (y > 0) & (y < 1)
    halves[is_share] -= special.entr(y[is_share]) + special.entr(1 - y[is_share])
    return 2 * np.maximum(halves, 0)


def _binomial_variance(eta: Floats) -> Floats:
    odds = np.exp(-np.abs(eta))
    return odds / np.square(1 + odds)


def _binomial_saturated(y: Floats, weights: Floats, trials: Floats) -> float:
    # As in R, weights stand for trials unless the response gives those.
    size = trials if (trials > 1).any() else weights
    yes, no = np.round(size * y), np.round(size) - np.round(size * y)
    ways = special.gammaln(yes + no + 1) - special.gammaln(yes + 1) - special.gammaln(no + 1)
    return float(np.sum(weights / size * (ways + special.xlogy(yes, y) + special.xlogy(no, 1 - y))))


def _beta_shapes(mean: Floats, trials: Floats, inflation: Floats) -> tuple[Floats, Floats]:
    """Of the beta-binomial distribution with that variance."""
    correlation = np.clip((inflation - 1) / np.maximum(trials - 1, 1), 1e-7, 0.99)
    mean = np.clip(mean, 1e-12, 1 - 1e-12)
    return mean * (1 / correlation - 1), (1 - mean) * (1 / correlation - 1)


def _draw_shares(rng: np.random.Generator, mean: Floats, weights: Floats, inflation: Floats, draws: int) -> Floats:
    trials, size = np.maximum(np.round(weights), 1), (draws, len(mean))
    chances = rng.beta(*_beta_shapes(mean, trials, inflation), size) if (inflation > 1).any() else mean
    return rng.binomial(trials.astype(int), chances, size) / trials


def _share_tails(y: Floats, mean: Floats, weights: Floats, inflation: Floats) -> tuple[Floats, Floats]:
    """Extra variance counts as fewer trials."""
    trials = np.maximum(weights / inflation, 1)
    yes, no = trials * y, trials * (1 - y)
    at_most = np.where(no > 0, special.betainc(np.maximum(no, 1e-9), yes + 1, 1 - mean), 1)
    return at_most, np.where(yes > 0, special.betainc(np.maximum(yes, 1e-9), no + 1, mean), 1)


def _negative_binomial(mean: Floats, inflation: Floats) -> tuple[Floats, Floats]:
    inflation = np.maximum(inflation, 1 + 1e-7)
    return np.maximum(mean, 1e-100) / (inflation - 1), 1 / inflation


def _draw_counts(rng: np.random.Generator, mean: Floats, weights: Floats, inflation: Floats, draws: int) -> Floats:
    size, chance = _negative_binomial(mean * weights, inflation)
    return rng.poisson(np.minimum(rng.gamma(size, 1 / chance - 1, (draws, len(mean))), 1e18)) / weights


def _count_tails(y: Floats, mean: Floats, weights: Floats, inflation: Floats) -> tuple[Floats, Floats]:
    (size, chance), counts = _negative_binomial(mean * weights, inflation), y * weights
    at_least = np.where(counts > 0, special.betainc(np.maximum(counts, 1e-9), size, 1 - chance), 1)
    return special.betainc(size, counts + 1, chance), at_least


def _exp(eta: Floats) -> Floats:
    return np.exp(np.minimum(eta, 300))


BINOMIAL = Distribution(
    mean=special.expit,
    variance=_binomial_variance,
    start=lambda y, weights: special.logit((weights * y + 0.5) / (weights + 1)),
    deviance=_binomial_deviance,
    saturated=_binomial_saturated,
    draw=_draw_shares,
    tails=_share_tails,
    highest=1,
)
POISSON = Distribution(
    mean=_exp,
    variance=_exp,
    start=lambda y, weights: np.log(y + 0.1),
    deviance=lambda y, eta: 2 * np.maximum(special.xlogy(y, y) - y * eta - y + _exp(eta), 0),
    saturated=lambda y, weights, trials: float(weights @ (special.xlogy(y, y) - y - special.gammaln(y + 1))),
    draw=_draw_counts,
    tails=_count_tails,
    highest=np.inf,
)
