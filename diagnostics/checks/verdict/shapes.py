"""A model of another shape that fits clearly better. Real refits must bear out what the search proposes."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from diagnostics.checks.dispersion import inflation, likelihood_of
from diagnostics.checks.faults import without_strongest
from diagnostics.common import progress
from diagnostics.common.arrays import Floats, Ints
from diagnostics.common.errors import DiagnosticsError
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.generalized import deviance_residuals, log_likelihoods
from diagnostics.fitting.summary import critical_t
from diagnostics.model.terms import Model

from .outliers import outliers_of, prediction_errors
from .shape_search import best_model, log_slopes, untransformed

_CASES_PER_DISTRUSTED = 60  # the gain must not rest on the case or two that favour it most
_MOST_DISTRUSTED = 2
_LEAST_GAIN = 1.0  # in log-likelihood, without those
_MOST_LOSS = 3.0  # in log-likelihood, that is no clear loss
_LOSS_A_CASE = 1.0  # in log-likelihood, for each case that is no longer an outlier
_GREAT_GAIN = 1.0  # by case, over all the cases: a typical miss that is 63% smaller
_SPARED_SHARE = 2 / 3  # of the unusual cases
_FEWEST_SPARE = 4  # residual degrees of freedom
_DISCOUNT = 0.5  # on the evidence for a shape that also predicts the unusual cases
_SHRINKAGE = 0.7  # their errors must shrink to this share
_ORDINARY_LEVEL = 0.05  # of the Bonferroni test that they must then pass


@dataclass(frozen=True, eq=False)
class Shape:
    fit: Fit  # to every case
    saving: float  # the share by which the typical miss, or the deviance, is smaller
    left_out: int  # the unusual cases that this was measured without


def better_shape(fit: Fit, unusual: Ints) -> Shape | None:
    """The other cases alone must prefer it, since a square bends to any case."""
    progress.report(0.9, "Trying other scales and curves")
    with suppress(DiagnosticsError):
        if first := _borne_out(fit, fit, unusual):
            # One wrong-way yes or no is never improbable enough to be unusual, and yet a square can bend to it.
            rest = None if len(unusual) or not fit.is_yes_or_no else without_strongest(fit)
            if rest and _gains(rest, first.fit.without(rest.dropped)).sum() < _LEAST_GAIN * 2:
                return None
            # Cases that only the old shape made unusual now have their say.
            now_unusual = outliers_of(first.fit)
            is_settled = fit.family.has_exact_deletion and np.array_equal(now_unusual, unusual)
            return first if is_settled else _borne_out(fit, first.fit, now_unusual, first) or first
        if len(unusual):
            weak = _borne_out(fit, fit, unusual, discount=_DISCOUNT)
            return weak if weak and _predicts(fit, weak.fit, unusual) else _scale_for_all(fit, unusual)
    return None


def _refitted(fit: Fit, model: Model) -> Fit | None:
    """None unless it is another model, of the same cases, with every coefficient, and fits them better."""
    other = None if model == fit.design.model else fit.refitted(model)
    return other if other and other.n == fit.n and other.p >= fit.p and _gains(fit, other).sum() > 0 else None


def _shape_of(other: Fit, old: Fit, new: Fit) -> Shape:
    if other.family.estimates_dispersion:
        share = np.exp(-_gains(old, new).mean())
    else:
        before, after = (np.sum(deviance_residuals(likelihood_of(new), each.design) ** 2) for each in (old, new))
        share = after / before
    return Shape(other, 1 - float(share), other.n - new.n)


def _borne_out(fit: Fit, guide: Fit, unusual: Ints, known: Shape | None = None, discount: float = 1) -> Shape | None:
    cases = fit.design.cases[unusual]
    with suppress(DiagnosticsError):
        old = fit.without(cases)
        if old.is_perfect or old.p < fit.p or old.n - old.p < _FEWEST_SPARE:
            return None
        model = best_model(fit, guide.without(cases), discount)
        other = known.fit if known and known.fit.design.model == model else _refitted(fit, model)
        if other is None or (new := other.without(cases)).p < other.p:
            return None
        gains = np.sort(_gains(old, new))
        distrusted = min(old.n // _CASES_PER_DISTRUSTED + 1, _MOST_DISTRUSTED) if discount == 1 else 0
        if gains[: len(gains) - distrusted].sum() > _LEAST_GAIN:
            return _shape_of(other, old, new)
    return None


def _scale_for_all(fit: Fit, unusual: Ints) -> Shape | None:
    """A log or a root cannot bend to a case. So it is enough that it predicts these, and suits the rest as well."""
    cases, other = fit.design.cases[unusual], _refitted(fit, best_model(fit, fit, has_powers=False))
    if other is None or (old := fit.without(cases)).is_perfect or old.p < fit.p:
        return None
    loss = -_gains(old, other.without(cases)).sum()
    if loss < _MOST_LOSS and _predicts(fit, other, unusual):
        return _shape_of(other, fit, other)
    # With its long tail cut off, a skewed response looks normal. So a scale may lose a little for each case it spares.
    if (spared := _spared(fit, other, unusual)) and loss < _LOSS_A_CASE * spared:
        return _shape_of(other, fit, other)
    if other.design.model.response == fit.design.model.response:
        return None
    # The new scale may need a curve. That could bend to the cases, so the rest must gain by the whole.
    curved = _refitted(fit, best_model(fit, fit))
    if curved and _spared(fit, curved, unusual) and _gains(old, curved.without(cases)).sum() > _MOST_LOSS:
        return _shape_of(curved, fit, curved)
    return None


def _spared(fit: Fit, other: Fit, unusual: Ints) -> int:
    """How many of the cases are ordinary in the other model. None count unless most are, and it fits far better."""
    fits_far_better = _gains(fit, other).mean() > _GREAT_GAIN  # first, since outliers take a robust fit
    spared = len(np.setdiff1d(unusual, outliers_of(other))) if fits_far_better else 0
    return spared if spared >= _SPARED_SHARE * len(unusual) else 0


def _gains(old: Fit, new: Fit) -> Floats:
    """In log-likelihood, by case. Extra variance in a count must not pass for evidence."""
    gains = _log_likelihoods(new) - _log_likelihoods(old)
    return gains if new.family.estimates_dispersion else gains / inflation(new, np.zeros(1))


def _log_likelihoods(fit: Fit) -> Floats:
    if not fit.family.estimates_dispersion:
        return log_likelihoods(likelihood_of(fit), fit.design)
    response, variance = fit.design.model.response, max(fit.solution.rss / fit.n, 1e-24 * fit.design.response.var())
    slopes = log_slopes(untransformed(fit, response), response.steps) if response.steps else 0
    return slopes - (np.log(variance) + fit.solution.residuals**2 / variance) / 2


def still_unusual(fit: Fit, positions: Ints) -> Ints:
    """Those of some cases that the fit's ordinary ones would not predict."""
    with suppress(DiagnosticsError):
        rest = fit.without(fit.design.cases[np.union1d(positions, outliers_of(fit))])
        limit = critical_t(_ORDINARY_LEVEL / fit.n, fit.family.test_df(rest.n - rest.p))
        if rest.p == fit.p and not fit.is_perfect:
            return positions[np.abs(prediction_errors(fit, rest, positions)) > limit]
    return positions[:0]


def _predicts(fit: Fit, other: Fit, unusual: Ints) -> bool:
    """Whether the cases' errors shrink, and not only because the other model is less sure of them."""
    cases, worst = fit.design.cases[unusual], []
    for each in (fit, other):
        rest = each.without(cases)
        errors = np.abs(prediction_errors(each, rest, unusual))
        if each.family.has_normal_errors:
            errors = np.abs(rest.solution.locate(each.design.take(unusual))[1]) / rest.sigma
        worst.append(errors.max())
    return bool(worst[1] < _SHRINKAGE * worst[0]) and not len(still_unusual(other, unusual))
