"""Maximum-likelihood refits without each group, made together rather than one by one.

Each starts from the whole fit and takes Newton's steps with one fixed information matrix: the whole fit's, less the
group's own part. A step then needs only the scores, which one matrix product gives for many groups.
"""

import numpy as np

from diagnostics.common import progress
from diagnostics.common.arrays import Floats, Ints, cross_products
from diagnostics.model.design import Design

from .distributions import Likelihood
from .generalized import outcome_of
from .least_squares import Solution
from .negative_binomial import NegativeBinomial, has_extra_variance

# Steps are in standard errors.
_SETTLED_STEP = 1e-5
_SETTLED_ERROR = 1e-9  # that the steps still to come would add up to
_WILD_STEP = 100
_MOST_STEPS = 25
# The whole fit has an information of about 1 in every direction. Near 0, the other groups may be separated.
_LEAST_INFORMATION = 1e-3
_NO_INFORMATION = 1e-11  # the group alone decides that direction, as it does its own indicator
_LARGEST_THETA_SHIFT = 1  # in log θ. Further out, θ may have no estimate
_NUDGE = 1e-4  # in log θ, for a numerical derivative
_BATCH_CELLS = 2**16


def moves_without_groups(likelihood: Likelihood, design: Design, solution: Solution, codes: Ints) -> Floats:
    """Return group × effect: how far the fit falls back without each group. NaN where a real refit must decide."""
    refits, (n, p) = _Refits(likelihood, design, solution, codes), solution.q.shape
    count, size = len(refits.members), max(_BATCH_CELLS // max(n, p * p), 1)
    batches = progress.through(range(0, count, size), "Refitting without each group")
    with np.errstate(all="ignore"):  # a step that overflows does not settle
        return np.vstack([refits.moves(np.arange(first, min(first + size, count))) for first in batches])


class _Refits:
    """The parameters are the whole fit's effects, and then log θ in its standard errors, if there is a θ."""

    def __init__(self, likelihood: Likelihood, design: Design, solution: Solution, codes: Ints) -> None:
        outcome = outcome_of(design)
        assert outcome.eta is not None
        self.likelihood, self.codes = likelihood, codes
        self.y, self.weights, self.eta = outcome.values, outcome.weights, outcome.eta
        self.x = solution.q / np.reshape(design.root_weights, (-1, 1))
        self.members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        self.curvature = self.weights * likelihood.curvature(self.y, self.eta)
        nudges = np.array([-_NUDGE, _NUDGE])
        in_eta, in_theta = likelihood.scores_at(self.y, np.tile(self.eta, (2, 1)), nudges)
        self.has_theta, self.theta_unit = bool(in_theta.size), 0.0
        self.may_gain_theta = isinstance(likelihood, NegativeBinomial) and not self.has_theta
        if self.has_theta:
            cross, own = (self.weights * (each[0] - each[1]) / (2 * _NUDGE) for each in (in_eta, in_theta))
            self.theta_unit = max(abs(own.sum()), _NO_INFORMATION) ** -0.5
            self.cross, self.theta_curvature = cross * self.theta_unit, own * self.theta_unit**2
        self.whole = self._information(slice(None))
        by_case = [*(self.x.T * in_eta.mean(axis=0)), *([in_theta.mean(axis=0) * self.theta_unit] * self.has_theta)]
        self.own_scores = np.column_stack([np.bincount(codes, self.weights * each) for each in by_case])

    def _information(self, rows: Ints | slice) -> Floats:
        """Return these cases' observed information at the whole fit."""
        x = self.x[rows]
        information = cross_products(x, self.curvature[rows])
        if not self.has_theta:
            return information
        bordered = np.empty((len(information) + 1,) * 2)
        bordered[:-1, :-1] = information
        bordered[-1, :-1] = bordered[:-1, -1] = self.cross[rows] @ x
        bordered[-1, -1] = self.theta_curvature[rows].sum()
        return bordered

    def _others(self, groups: Ints, shifts: Floats) -> tuple[Floats, Floats]:
        """Return group × case: the weights without the group, and η with the parameters shifted."""
        return self.weights * (self.codes != groups[:, None]), self.eta + shifts[:, : self.x.shape[1]] @ self.x.T

    def _scores(self, groups: Ints, shifts: Floats) -> Floats:
        """Return group × parameter: the other cases' score, with the parameters shifted."""
        weights, eta = self._others(groups, shifts)
        in_eta, in_theta = self.likelihood.scores_at(self.y, eta, shifts[:, -1] * self.theta_unit)
        scores = (weights * in_eta) @ self.x
        if not self.has_theta:
            return scores
        return np.column_stack([scores, np.einsum("gi,gi->g", weights, in_theta) * self.theta_unit])

    def moves(self, groups: Ints) -> Floats:
        """Return the rows of `moves_without_groups` for these groups."""
        sizes, directions = np.linalg.eigh([self.whole - self._information(self.members[group]) for group in groups])
        is_lost = np.abs(sizes) < _NO_INFORMATION
        inverses = (directions / np.where(is_lost, np.inf, sizes)[:, None]) @ directions.transpose(0, 2, 1)
        # At the whole fit the scores add up to zero, so the first step needs only the group's own.
        shifts = -np.einsum("gjk,gk->gj", inverses, self.own_scores[groups])
        last, is_settled = np.abs(shifts).max(axis=1), np.zeros(len(groups), bool)
        going = np.flatnonzero((is_lost | (sizes > _LEAST_INFORMATION)).all(axis=1))
        for _ in range(_MOST_STEPS):
            if not len(going):
                break
            steps = np.einsum("gjk,gk->gj", inverses[going], self._scores(groups[going], shifts[going]))
            shifts[going] += steps
            size = np.abs(steps).max(axis=1)
            # Each step is about the same share of the last, so those to come are a geometric series.
            is_near = (size < _SETTLED_STEP) & (size * size < _SETTLED_ERROR * (last[going] - size))
            is_settled[going], last[going] = is_near | (size < _SETTLED_ERROR), size
            going = going[~is_settled[going] & (size < _WILD_STEP)]
        is_settled &= np.abs(shifts[:, -1]) * self.theta_unit < _LARGEST_THETA_SHIFT
        if self.may_gain_theta:
            is_settled &= ~has_extra_variance(self.y, *self._others(groups, shifts))
        return np.where(is_settled[:, None], -shifts[:, : self.x.shape[1]], np.nan)
