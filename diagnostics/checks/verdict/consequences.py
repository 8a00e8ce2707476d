"""What leaving out some cases does to a coefficient, and which of them do it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from diagnostics.common.arrays import Floats, Ints, largest
from diagnostics.common.errors import DiagnosticsError, SeparationError
from diagnostics.fitting.fit import Fit

# From the gravest down.
Kind = Literal["lost", "moves", "blurs", "tips"]
_KINDS: tuple[Kind, ...] = ("lost", "moves", "blurs", "tips")
_LEAST_MOVE = 0.2  # of the larger of the two estimates
_MOST_FAR_OUT = 3
_CASES_PER_FAR_OUT = 8
_FAR_OUT = 1.7  # times as far from the median as the next case
_AGAINST = 1.8  # standard errors by which the rest must fall short of the effect
_KEPT_SHARE = 0.9  # of the whole set's effect, that the trimmed set must keep
_MOST_TRIMMED = 2000  # trimming costs the square of the set's size


@dataclass(frozen=True, eq=False)
class Consequence:
    kind: Kind
    coefficient: str
    positions: Ints
    rest: Fit  # the real refit
    separation: str = ""  # why there is none, in which case `rest` is the fit itself
    is_far_out: bool = False  # the cases fit well, but lie far from the rest


def consequence_of(fit: Fit, positions: Ints, names: Sequence[str], alpha: float) -> Consequence | None:
    """The gravest consequence of leaving the cases out, for any of the coefficients. None if nothing matters.

    A change matters if it ends or makes significance, leaves no estimate, or moves an effect that is significant in
    either fit by over a fifth and over a standard error.
    """
    try:
        rest = fit.without(fit.design.cases[positions])
    except SeparationError as error:
        shifts = np.nan_to_num(np.abs(fit.changes(list(names), True, positions).sum(axis=0)))
        return Consequence("lost", names[int(shifts.round(5).argmax())], positions, fit, error.cause)
    except DiagnosticsError:
        return None
    before, after = fit.coefficients.loc[list(names)], rest.coefficients.loc[list(names)]
    # Where the chosen errors are undefined, a shift is still a shift. The classical ones then measure it.
    old_error, new_error = (
        table.std_error.fillna(each.coefficients_with("classical").std_error).to_numpy()
        if table.std_error.hasnans
        else table.std_error.to_numpy()
        for each, table in ((fit, before), (rest, after))
    )
    shift = np.abs(after.estimate - before.estimate).to_numpy()
    # A perfect refit has no error, and a shift of rounding noise must not count as infinite.
    shift = np.where(shift > 1e-9 * old_error, shift, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        crosses = ((before.p_value < alpha) != (after.p_value < alpha)) & after.p_value.notna()
        is_significant = ~((before.p_value >= alpha) & (after.p_value >= alpha)).to_numpy()
        is_large = shift > _LEAST_MOVE * np.maximum(before.estimate.abs(), after.estimate.abs()).to_numpy()
        in_errors = shift / np.maximum(np.minimum(old_error, new_error), 1e-9 * old_error)
        sizes = {
            "lost": np.where(after.estimate.isna(), 2.0, 0),
            "moves": np.where(is_significant & is_large, in_errors, 0),
            "blurs": np.where(crosses, before.std_error / (2 * after.std_error), 0),
            "tips": np.where(crosses, 1 + np.abs(after.statistic - before.statistic), 0),
        }
    for kind in _KINDS:
        size = np.nan_to_num(sizes[kind], posinf=1e300)
        if size.max() > 1:
            return Consequence(kind, names[int(size.argmax())], positions, rest)
    return None


def is_overturned(fit: Fit, found: Consequence, alpha: float) -> bool:
    """Whether the effect is clearly significant in one fit, and under a third of that size in the other."""
    first, second = (each.coefficients.loc[found.coefficient] for each in (fit, found.rest))
    return any(
        clear.p_value < alpha / 5 and other.estimate / clear.estimate < 1 / 3
        for clear, other in ((first, second), (second, first))
    )


def far_out_cases(fit: Fit, names: Sequence[str], alpha: float) -> Consequence | None:
    """Up to three cases, cut off from the rest along one predictor, without which its clear effect is gone."""
    table = fit.coefficients
    for name in (name for name in names if table.p_value[name] < alpha / 5):
        regressor = fit.regressor(name)
        if len(regressor.term) != 1 or regressor.indicators or regressor.term[0].power > 1:
            continue
        values = fit.design.column(regressor)
        distances = np.abs(values - np.median(values))
        furthest = largest(distances, _MOST_FAR_OUT + 1)
        for size in range(1, min(_MOST_FAR_OUT, fit.n // _CASES_PER_FAR_OUT) + 1):
            is_cut_off = distances[furthest[size - 1]] > _FAR_OUT * distances[furthest[size]] > 0
            if is_cut_off and (found := consequence_of(fit, np.sort(furthest[:size]), [name], alpha)):
                after = found.rest.coefficients.loc[name]
                is_gone = after.p_value >= alpha and after.estimate / table.estimate[name] < 0.5
                # Otherwise the rest only say too little, as with any skewed predictor.
                if is_gone and abs(after.estimate - table.estimate[name]) > _AGAINST * after.std_error:
                    return replace(found, is_far_out=True)
    return None


def trimmed(fit: Fit, found: Consequence, alpha: float) -> Consequence:
    """The same finding without the cases that add little. They rejoin one by one, and a real refit checks it."""
    if not 1 < len(found.positions) <= _MOST_TRIMMED or found.rest.p < fit.p or not fit.family.has_exact_deletion:
        return found
    rest, position = found.rest.solution, fit.position(found.coefficient)
    rows, errors = rest.locate(fit.design.take(found.positions))
    loading, df = rest.loadings[position], found.rest.n - found.rest.p
    full_estimate, full_error = fit.solution.estimates[position], fit.sigma * fit.solution.unit_errors[position]
    estimate, variance, rss, inverse = rest.estimates[position], loading @ loading, rest.rss, np.eye(fit.p)
    direction = np.sign(estimate - full_estimate)

    def effect(estimates: Floats, errors: Floats) -> Floats:
        errors = np.maximum(errors, 1e-9 * full_error)
        if found.kind == "moves":
            return direction * (estimates - full_estimate)
        if found.kind == "blurs":
            return np.log(full_error / errors)
        return np.abs(estimates / errors - full_estimate / full_error)

    whole = now = effect(np.array(estimate), np.sqrt(variance * rss / df))
    out = np.ones(len(errors), bool)
    while out.sum() > 1:
        # The Sherman–Morrison formula, for adding each case.
        columns = rows @ inverse
        spreads, pulls = 1 + np.einsum("ij,ij->i", columns, rows), columns @ loading
        estimates, variances = estimate + pulls * errors / spreads, variance - pulls**2 / spreads
        sums = rss + errors**2 / spreads
        effects = np.where(out, effect(estimates, np.sqrt(np.maximum(variances, 0) * sums / (df + 1))), -np.inf)
        case = int(effects.argmax())
        # In a cluster of twenty, each adds a twentieth. That is not little.
        if effects[case] < _KEPT_SHARE * whole or now - effects[case] > now / out.sum() / 3:
            break
        errors = errors - (rows @ columns[case]) * errors[case] / spreads[case]
        inverse = inverse - np.outer(columns[case], columns[case]) / spreads[case]
        estimate, variance, rss, df, now = estimates[case], variances[case], sums[case], df + 1, effects[case]
        out[case] = False
    fewer = None if out.all() else consequence_of(fit, found.positions[out], [found.coefficient], alpha)
    return fewer if fewer and fewer.kind == found.kind else found
