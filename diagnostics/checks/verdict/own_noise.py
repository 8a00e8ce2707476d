"""Whether some cases stand apart from the data's own noise, or are only the end of its long tail."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from diagnostics.checks.assumptions import normality, shape
from diagnostics.common.arrays import Floats, Ints, largest, sample_positions
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.summary import critical_t

from .joint_pull import rarity
from .outliers import LEVEL

GROSS_COOKS_D = 1
# Levels, set by simulation. Less evidence is asked where a clear result is at stake.
_GAP_LEVEL = 0.02
_PULL_LEVEL = 0.04
LOOSE_LEVEL = 0.06
_PLAIN_PULL_LEVEL = 0.12  # where the rest look normal and even
_ENOUGH_TO_TELL = 50  # cases, that they do
_LONG_TAIL = 0.5  # in skewness, or half the excess kurtosis
_CAUTION = 4
_HEAVIEST_TAIL = 0.5  # that of t on 2 degrees of freedom
_FEWEST_IN_TAIL = 8
_MOST_SHARE = 0.45  # of the cases, that can lie beyond a gap
_SPREAD_LEVEL = 0.01  # at which the spread is taken to vary
_SPREAD_CASES = 5000
_MOST_SPREAD_PREDICTORS = 12
_MOST_DEALT = 1000  # cases. Among more, a few that matter leave a gap.
_MOST_PULLED = 8  # coefficients
_PULLING_CASES = 3
_DEALS = 499


def stand_apart(fit: Fit, rest: Fit, positions: Ints, names: Sequence[str], is_grave: bool) -> bool:
    """By a gap in the ordered errors, or by a pull that the same errors, dealt out again, seldom have."""
    errors, spreads = _errors_and_spreads(fit, rest)
    # Where the rest have a long tail already, more evidence is asked.
    skewness, kurtosis = shape(rest)
    caution = _CAUTION if max(abs(skewness), kurtosis / 2) > _LONG_TAIL and normality(rest).p_value < 0.05 else 1
    has_no_tail = rest.n - rest.p < _FEWEST_IN_TAIL
    if has_no_tail or (caution == 1 and has_gross_outlier(fit, positions)):
        return True
    if caution * _gap(errors / spreads, positions) < (LOOSE_LEVEL if is_grave else _GAP_LEVEL):
        return True
    is_plain = rest.n >= _ENOUGH_TO_TELL and not np.ptp(spreads) and normality(rest).p_value > 0.1
    level = _PLAIN_PULL_LEVEL if is_plain else LOOSE_LEVEL if is_grave else _PULL_LEVEL
    return fit.n <= _MOST_DEALT and caution * _pull(fit, errors, spreads, names) < level


def has_gross_outlier(fit: Fit, positions: Ints) -> bool:
    """Whether one of them fails the Bonferroni test by itself, and has a Cook's D over 1."""
    is_outlier = np.abs(fit.measure("studentized")[positions]) > critical_t(LEVEL / fit.n, fit.deleted_df)
    return bool((is_outlier & (fit.measure("cooks_d")[positions] > GROSS_COOKS_D)).any())


def gap_chance(fit: Fit, rest: Fit, positions: Ints) -> float:
    errors, spreads = _errors_and_spreads(fit, rest)
    return _gap(errors / spreads, positions)


def _errors_and_spreads(fit: Fit, rest: Fit) -> tuple[Floats, Floats]:
    """Every case's error of prediction from the rest, and its standard deviation up to a constant."""
    is_kept = np.isin(fit.design.cases, rest.design.cases)
    errors, fitted = np.empty(fit.n), np.empty(fit.n)
    errors[is_kept] = rest.solution.residuals / np.sqrt(np.maximum(np.nan_to_num(rest.deletion.one_minus_h), 1e-9))
    fitted[is_kept] = rest.measure("fitted")
    part = fit.design.take(~is_kept)
    rows, missed = rest.solution.locate(part)
    errors[~is_kept] = missed / np.sqrt(1 + np.einsum("ij,ij->i", rows, rows))
    fitted[~is_kept] = part.observed - missed / part.root_weights
    kept = fit.order_by_values[is_kept[fit.order_by_values]]
    return errors, _spreads(fit, errors, fitted, kept[sample_positions(len(kept), _SPREAD_CASES)])


def _spreads(fit: Fit, errors: Floats, fitted: Floats, kept: Ints) -> Floats:
    """Log-linear in the fitted values or in one predictor, if it clearly varies. It is not extrapolated."""
    sizes = np.abs(errors[kept])
    numbers = [values for variable, values in fit.design.values.items() if not variable.is_category]
    spreads, least = np.ones(fit.n), _SPREAD_LEVEL
    if len(kept) < 5 or not sizes.any():
        return spreads
    # The constant keeps errors near zero from ruling the logs. It flattens the slope, which 1.3 makes good.
    logs = np.log(sizes + 0.3 * sizes.mean())
    logs -= logs.mean()
    for values in (fitted, *numbers[:_MOST_SPREAD_PREDICTORS]):
        x = values[kept] - values[kept].mean()
        if x @ x > 0 and logs @ logs > 0:
            slope = (x @ logs) / (x @ x)
            chance = special.betainc(len(kept) / 2 - 1, 0.5, max(1 - slope * (x @ logs) / (logs @ logs), 0))
            if chance < least:
                inside = np.clip(values - values[kept].mean(), x.min(), x.max())
                least, spreads = chance, np.exp(1.3 * slope * inside)
    return spreads


def _gap(errors: Floats, positions: Ints) -> float:
    """The chance of so wide a gap below the named cases, in a Pareto tail fitted to the next ones (Hill, 1975)."""
    n = len(errors)
    in_tail, deepest = max(_FEWEST_IN_TAIL, int(2 * np.sqrt(n))), min(2 * len(positions), int(_MOST_SHARE * n))
    order = largest(np.abs(errors), min(deepest + in_tail + 1, n))
    # In such a tail these are independent, and exponential with one mean.
    spacings = -np.diff(np.log(np.maximum(np.abs(errors[order]), 1e-300))) * np.arange(1, len(order))
    is_named, chance = np.isin(order[:deepest], positions), 1.0
    for above in map(int, np.flatnonzero(is_named & (2 * is_named.cumsum() >= np.arange(1, deepest + 1))) + 1):
        if (following := min(in_tail, n - above - 2)) >= 3:
            scale = max(min(spacings[above : above + following].mean(), _HEAVIEST_TAIL), 1e-12)
            chance = min(chance, (1 + spacings[above - 1] / scale / following) ** -following * min(above, 2))
    return chance


def _pull(fit: Fit, errors: Floats, spreads: Floats, names: Sequence[str]) -> float:
    """How often the strongest one to three cases pull a coefficient as far, with the errors in other places."""
    order = fit.order_by_values
    scaled = (errors / spreads)[order]
    deals = np.vstack([scaled, np.random.default_rng(0).permuted(np.tile(np.sort(scaled), (_DEALS, 1)), axis=1)])
    pulls = []
    for name in names[:_MOST_PULLED]:
        each = np.sort(deals * (fit.solution.q @ fit.solution.loadings[fit.position(name)] * spreads)[order], axis=1)
        up, down = each[:, ::-1][:, :_PULLING_CASES].cumsum(axis=1), -each[:, :_PULLING_CASES].cumsum(axis=1)
        pulls += list(np.maximum(up, down).T)
    rarest = rarity(np.array(pulls)).min(axis=0)
    return float((rarest <= rarest[0]).mean())
