"""Counts with the variance μ + μ²/θ and the log link. θ is estimated by maximum likelihood, as in MASS::glm.nb."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize, special

from diagnostics.common.arrays import Bools, Floats

from .distributions import POISSON, Distribution, Likelihood
from .links import LOG, Link

# Extra variance below this share of the Poisson's is none, and θ has no estimate.
_LEAST_EXCESS = 0.002
_LEAST_THETA = 1e-6


class NegativeBinomial(Likelihood):
    """Without a θ it is the Poisson likelihood."""

    def at(self, theta: float) -> Likelihood:
        return NegativeBinomial(POISSON if math.isnan(theta) else _distribution(theta), LOG, theta)

    def refined(self, y: Floats, weights: Floats, eta: Floats) -> Likelihood:
        return self.at(_likeliest_theta(y, weights, self.mean(eta), self.theta))

    def curvature(self, y: Floats, eta: Floats) -> Floats:
        information = self.information(eta)
        return information if math.isnan(self.theta) else information * (y + self.theta) / (self.mean(eta) + self.theta)

    def scores_at(self, y: Floats, eta: Floats, shifts: Floats) -> tuple[Floats, Floats]:
        if math.isnan(self.theta):
            return super().scores_at(y, eta, shifts)
        theta, means = self.theta * np.exp(shifts)[:, None], self.mean(eta)
        counts, places = np.unique(y, return_inverse=True)
        in_eta = (y - means) * theta / (means + theta)
        ways = (special.digamma(counts + theta) - special.digamma(theta))[:, places]
        return in_eta, theta * (ways - np.log1p(means / theta)) - in_eta


def has_extra_variance(y: Floats, weights: Floats, eta: Floats) -> Bools:
    """Return whether each of several Poisson fits may have a θ. Each has a row of weights and of η."""
    means = np.exp(eta)
    # This goes by moments and θ by likelihood, so the limit is a little lower.
    return np.einsum("gi,gi->g", weights, (y - means) ** 2 - y - 0.9 * _LEAST_EXCESS * means) > 0


def _distribution(theta: float) -> Distribution:
    def deviance(y: Floats, eta: Floats, link: Link) -> Floats:
        shift = np.log1p(y / theta) - np.log1p(link.inv_link(eta) / theta)
        return 2 * np.maximum(special.xlogy(y, y) - y * link.log_mean(eta) - (y + theta) * shift, 0)

    def saturated(y: Floats, weights: Floats, trials: Floats) -> Floats:
        ways = special.gammaln(y + theta) - special.gammaln(theta) - special.gammaln(y + 1)
        return weights * (ways + special.xlogy(y, y / (y + theta)) - theta * np.log1p(y / theta))

    # The Poisson's own draws and tails are negative binomial once its variance is inflated.
    return replace(
        POISSON,
        variance=lambda mean: mean + mean * mean / theta,
        canonical_link=None,
        deviance=deviance,
        saturated=saturated,
        draw=lambda rng, mean, w, inflation, draws: POISSON.draw(rng, mean, w, inflation * (1 + mean / theta), draws),
        tails=lambda y, mean, w, inflation: POISSON.tails(y, mean, w, inflation * (1 + mean / theta)),
    )


def _likeliest_theta(y: Floats, weights: Floats, means: Floats, near: float) -> float:
    """Return θ's maximum-likelihood estimate, or NaN if the likelihood goes on rising towards the Poisson's."""
    counts, places = np.unique(y, return_inverse=True)
    totals = np.bincount(places, weights)

    def slope(log_theta: float) -> float:
        theta = math.exp(log_theta)
        ways = totals @ (special.digamma(counts + theta) - special.digamma(theta))
        return theta * float(ways + weights @ ((means - y) / (means + theta) - np.log1p(means / theta)))

    low = math.log(_LEAST_THETA)
    high = math.log(max(float(weights @ means**2 / (weights @ means)) / _LEAST_EXCESS, 1))
    if not math.isnan(near) and slope(math.log(near) - 0.1) > 0 > slope(math.log(near) + 0.1):
        low, high = math.log(near) - 0.1, math.log(near) + 0.1
    elif not slope(high) < 0:
        return math.nan
    elif slope(low) <= 0:
        return _LEAST_THETA
    return math.exp(optimize.brentq(slope, low, high, xtol=1e-11))
