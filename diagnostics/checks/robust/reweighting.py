"""The arithmetic of robust regression: Huber's and Tukey's weights, and iteratively reweighted least squares.

Everything here works on plain arrays: x is n × p, and a row of `coefficients` or `residuals` is one candidate fit.
The formulas follow Maronna, Martin and Yohai, Robust Statistics (2006), chapters 4 and 5.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from diagnostics.common import progress
from diagnostics.common.arrays import Floats, cross_products

_BLOCK_CELLS = 2**19
# Keeps a step defined where no case with any weight decides a coefficient. It stays as it was.
_DAMPING = 1e-13


@dataclass(frozen=True)
class Huber:
    """Residuals beyond the cutoff count as if they lay on it."""

    cutoff: float

    def weight(self, residuals: Floats) -> Floats:
        return self.cutoff / np.maximum(np.abs(residuals), self.cutoff)

    def slope(self, residuals: Floats) -> Floats:
        """ψ′, where ψ is the residual times its weight."""
        return (np.abs(residuals) <= self.cutoff).astype(float)


@dataclass(frozen=True)
class Bisquare:
    """Tukey's biweight. Residuals beyond the cutoff do not count at all."""

    cutoff: float

    def weight(self, residuals: Floats) -> Floats:
        return np.square(self._inside(residuals))

    def slope(self, residuals: Floats) -> Floats:
        """ψ′, where ψ is the residual times its weight."""
        inside = self._inside(residuals)
        return inside * (5 * inside - 4)

    def loss(self, residuals: Floats) -> Floats:
        """ρ, which rises from 0 to 1 at the cutoff."""
        inside = self._inside(residuals)
        return 1 - inside * inside * inside

    def loss_slope(self, residuals: Floats) -> Floats:
        return 6 / self.cutoff**2 * residuals * self.weight(residuals)

    def _inside(self, residuals: Floats) -> Floats:
        return np.maximum(1 - np.square(residuals / self.cutoff), 0)


# With normal errors, each of these is 95% as efficient as least squares.
HUBER, BISQUARE = Huber(1.345), Bisquare(4.685061)


class NoSpreadError(ArithmeticError):
    """Half the cases or more lie exactly on one fit."""


@dataclass(frozen=True, eq=False)
class Estimate:
    coefficients: Floats
    scale: float
    converged: bool = True


def median_scale(residuals: Floats) -> Floats:
    """The median absolute residual, scaled to estimate σ under normal errors."""
    return np.median(np.abs(residuals), axis=-1) / 0.6744897501960817


def weighted_steps(x: Floats, residuals: Floats, weights: Floats) -> Floats:
    """For each candidate, the change in its coefficients that weighted least squares would make."""
    progress.checkpoint()
    n, p = x.shape
    if len(weights) > p and n * p * p <= 4 * _BLOCK_CELLS:
        # Many small fits share each case's products.
        products = (weights @ (x[:, :, None] * x[:, None, :]).reshape(n, -1)).reshape(-1, p, p)
    else:
        products = np.array([cross_products(x, each) for each in weights])
    return np.linalg.solve(products + _DAMPING * np.eye(p), ((weights * residuals) @ x)[..., None])[..., 0]


def m_estimate(
    x: Floats,
    y: Floats,
    start: Floats,
    norm: Huber | Bisquare,
    scale_of: Callable[[Floats], Floats | float],
    most_steps: int,
    tolerance: float = 1e-8,
) -> Estimate:
    """Reweight until a step moves the fitted values by less than `tolerance` standard errors. x is orthonormal."""
    coefficients, scale = start, np.nan
    for _ in range(most_steps):
        residuals = y - x @ coefficients
        scale = float(scale_of(residuals))
        if not scale > 1e-7:
            raise NoSpreadError
        step = weighted_steps(x, residuals[None], norm.weight(residuals / scale)[None])[0]
        coefficients = coefficients + step
        if np.linalg.norm(step) <= tolerance * scale:
            return Estimate(coefficients, scale)
    return Estimate(coefficients, scale, converged=bool(np.linalg.norm(step) <= 1e-3 * scale))
