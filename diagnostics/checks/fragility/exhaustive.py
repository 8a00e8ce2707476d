"""Checking every subset of a size, thousands at a time.

Without the cases S, with M = I − H, the estimate falls by uₛᵀ Mₛₛ⁻¹ eₛ, its unit variance rises by uₛᵀ Mₛₛ⁻¹ uₛ, and
the residual sum of squares falls by eₛᵀ Mₛₛ⁻¹ eₛ. One elimination on the small block gives all three.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from diagnostics.common.arrays import Bools, Floats, Ints
from diagnostics.common.memo import remember
from diagnostics.fitting.deletion import CANCELLATION
from diagnostics.fitting.fit import Fit

from .goals import Goal, refit_keeping

_CHUNK = 16_384
# A subset that comes this close is settled by a real refit.
_CLOSE = 1e-6


class OutOfRefitsError(Exception):
    """Too many subsets needed a real refit, so the proof is given up."""


class Prover:
    """Ask it for sizes 1, 2, 3 in turn."""

    def __init__(self, fit: Fit, goal: Goal, refits: Iterator[int]) -> None:
        self.fit, self.goal, self.refits = fit, goal, refits
        # Sets whose removal cancels the digits. Their supersets are checked from a real refit, if there is one.
        self.branches: dict[tuple[int, ...], Prover | None] = {}

    def reaching(self, size: int, advance: Callable[[int], None] = lambda subsets: None) -> Fit | None:
        """A refit without `size` cases that meets the goal, or None if there is none."""
        for base, branch in self.branches.items():
            if branch and size > len(base) and (refit := branch.reaching(size - len(base))):
                return refit
        for subsets in _subsets(self.fit.n, size):
            distances, is_delicate = self._distances(subsets)
            candidates = np.flatnonzero(is_delicate | (distances < _CLOSE))
            # No refit keeps every coefficient without a case that has leverage 1.
            candidates = candidates[~self.fit.deletion.has_leverage_one[subsets[:, candidates]].any(axis=0)]
            for base in self.branches:
                candidates = candidates[np.isin(subsets[:, candidates], base).sum(axis=0) < len(base)]
            for index in candidates[np.argsort(distances[candidates], kind="stable")]:
                if next(self.refits, None) is None:
                    raise OutOfRefitsError
                subset = tuple(subsets[:, index].tolist())
                refit = refit_keeping(self.fit, subset)
                if refit and self.goal.is_met_by(refit):
                    return refit
                if is_delicate[index]:
                    self.branches[subset] = (
                        Prover(refit, self.goal, self.refits) if refit and not refit.is_perfect else None
                    )
            advance(subsets.shape[1])
        return None

    @remember()
    def _pull(self) -> Floats:
        return self.fit.solution.q @ self.fit.solution.loadings[self.fit.position(self.goal.coefficient)]

    @remember()
    def _hat(self) -> Floats:
        return (self.fit.solution.q @ self.fit.solution.q.T).ravel()

    def _distances(self, subsets: Ints) -> tuple[Floats, Bools]:
        fit, size = self.fit, len(subsets)
        position, solution = fit.position(self.goal.coefficient), fit.solution
        block = [
            [
                *(-self._hat()[subsets[row] * fit.n + other] for other in subsets[:row]),
                1 - fit.deletion.leverage[subsets[row]],
            ]
            for row in range(size)
        ]
        residuals, pull = solution.residuals[subsets], self._pull()[subsets]
        estimates, variances, rss = solution.estimates[position], solution.unit_errors[position] ** 2, solution.rss
        is_delicate = np.zeros(subsets.shape[1], bool)
        with np.errstate(all="ignore"):
            for step in range(size):
                pivot = block[step][step]
                is_delicate |= pivot < CANCELLATION
                deleted = residuals[step] / pivot
                estimates = estimates - pull[step] * deleted
                variances = variances + pull[step] ** 2 / pivot
                rss = rss - residuals[step] * deleted
                for row in range(step + 1, size):
                    factor = block[row][step] / pivot
                    residuals[row] -= factor * residuals[step]
                    pull[row] -= factor * pull[step]
                    for column in range(step + 1, row + 1):
                        block[row][column] -= factor * block[column][step]
            df = fit.n - fit.p - size
            distances = self.goal.distance(estimates / np.sqrt(variances * rss / df), df)
        return distances, is_delicate | (rss < CANCELLATION * solution.rss)


def _subsets(n: int, size: int) -> Iterator[Ints]:
    """Chunks of size × count, unranked through the combinatorial number system."""
    total = math.comb(n, size)
    tables = {k: np.array([min(math.comb(top, k), total) for top in range(n)]) for k in range(2, size + 1)}
    for start in range(0, total, _CHUNK):
        ranks = np.arange(start, min(start + _CHUNK, total))
        subsets = np.empty((size, len(ranks)), np.int64)
        for k in range(size, 1, -1):
            subsets[k - 1] = np.searchsorted(tables[k], ranks, side="right") - 1
            ranks -= tables[k][subsets[k - 1]]
        subsets[0] = ranks
        yield subsets
