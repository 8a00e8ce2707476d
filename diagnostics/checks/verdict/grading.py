"""Whether a few cases change the result in a way that matters, and the order in which they are sought."""

from collections.abc import Sequence

import numpy as np

from diagnostics.checks.fragility import deciding_alone, goal_for, has_strong_pulls, tipping_set
from diagnostics.common import progress
from diagnostics.common.arrays import Ints, largest
from diagnostics.fitting.fit import Fit
from diagnostics.model.coding import Regressor
from diagnostics.model.menu_edits import degree_of

from .consequences import Consequence, consequence_of, far_out_cases, trimmed
from .joint_pull import jointly_unusual
from .outliers import HANDFUL, outlying_sets

# With more slopes than this, the two costlier checks take only as many: those most at risk.
MOST_COEFFICIENTS = 40


def main_effects(fit: Fit) -> tuple[str, ...]:
    """What is judged when no effect is chosen. One of many levels is no result alone, nor is a curve's lower power."""
    design = fit.design

    def is_whole(regressor: Regressor) -> bool:
        has_top_powers = all(power == degree_of(design.model, v) for v, power in regressor.powers)
        return (has_top_powers or len(regressor.term) > 1) and not _is_one_of_many(fit, regressor)

    return tuple([name for name in fit.slopes if is_whole(fit.regressor(name))] or fit.slopes)


def _is_one_of_many(fit: Fit, regressor: Regressor) -> bool:
    return any(len(fit.design.levels[variable]) > 2 for variable, _ in regressor.indicators)


def numbers_first(fit: Fit, names: Sequence[str]) -> list[str]:
    """The effects of numbers, or all if there are none."""
    return [name for name in names if not fit.regressor(name).indicators] or list(names)


def leaning(fit: Fit, names: Sequence[str], alpha: float) -> Consequence | None:
    """Unusual cases that matter."""
    if fit.is_perfect:
        return _resting_on_one(fit, names, alpha)
    found = _unusual(fit, names, alpha) or _resting_on_one(fit, names, alpha) or far_out_cases(fit, names, alpha)
    return _if_few(fit, found, HANDFUL)


def _if_few(fit: Fit, found: Consequence | None, most: int) -> Consequence | None:
    """A row of many identical cases is not a few."""
    return None if found and fit.design.take(found.positions).total > max(most, len(found.positions)) else found


def borderline(fit: Fit, names: Sequence[str], alpha: float, is_chosen: bool) -> Consequence | None:
    """One or two ordinary cases that matter. An effect that might become significant counts only if it was chosen."""
    progress.report(0.85, "Trying single cases and pairs")
    terms = [set(term) for term in fit.design.model.terms]
    # Beside its interaction, an effect's p says only what happens where the other predictor is zero.
    highest = [name for name in names if not any(set(fit.regressor(name).term) < term for term in terms)]
    highest = [name for name in highest if len(terms) == 1 or not _is_one_of_many(fit, fit.regressor(name))]
    relied_on = names if is_chosen else [name for name in highest if fit.coefficients.p_value[name] < alpha]
    return (
        None if fit.is_perfect else _if_few(fit, _tipping(fit, relied_on, alpha) or _separating(fit, names, alpha), 2)
    )


def _unusual(fit: Fit, names: Sequence[str], alpha: float) -> Consequence | None:
    progress.report(0.1, "Looking for outliers, also those that hide each other")
    for positions in outlying_sets(fit):
        if found := consequence_of(fit, positions, names, alpha):
            return trimmed(fit, found, alpha)

    def moves(name: str, positions: Ints) -> bool:
        found = consequence_of(fit, positions, [name], alpha)
        return found is not None and (found.kind == "moves" or bool(found.separation))

    # Chosen without a look at the response, so that the test keeps its level: numbers before levels.
    first = sorted(names, key=lambda name: bool(fit.regressor(name).indicators))[:MOST_COEFFICIENTS]
    if (pulled := jointly_unusual(fit, first, moves)) is not None:
        found = consequence_of(fit, pulled, names, alpha)
        return found and trimmed(fit, found, alpha)
    return None


def _resting_on_one(fit: Fit, names: Sequence[str], alpha: float) -> Consequence | None:
    """A coefficient that cannot be estimated without one case."""
    for name in names:
        deciding = deciding_alone(fit, name)
        found = consequence_of(fit, deciding, [name], alpha) if 0 < len(deciding) < fit.n - 1 else None
        if found and found.kind == "lost":
            return found
    return None


def _tipping(fit: Fit, names: Sequence[str], alpha: float) -> Consequence | None:
    """The smallest set that tips a p across α. A significant result goes first, since a reader would rely on it."""
    p_values, options = fit.coefficients.p_value, []
    names = [name for name in names if not np.isnan(p_values[name])]
    nearest = sorted(names, key=lambda name: abs(np.log(max(p_values[name], 1e-300) / alpha)))
    for name in nearest[:MOST_COEFFICIENTS]:
        if rest := tipping_set(fit, goal_for(fit, name, "significance", alpha)):
            positions = np.flatnonzero(~np.isin(fit.design.cases, rest.design.cases))
            options.append(Consequence("tips", name, positions, rest))
            if p_values[name] < alpha and len(positions) == 1:
                break
    return min(options, key=lambda each: (not p_values[each.coefficient] < alpha, len(each.positions)), default=None)


def _separating(fit: Fit, names: Sequence[str], alpha: float) -> Consequence | None:
    """One or two cases that alone keep a yes/no outcome or a count from being predicted perfectly."""
    if fit.family.has_normal_errors or not has_strong_pulls(fit):
        return None
    worst = largest(np.nan_to_num(fit.measure("cooks_d")), 2)
    for size in range(1, len(worst) + 1):
        if (found := consequence_of(fit, np.sort(worst[:size]), names, alpha)) and found.separation:
            return found
    return None


def least_secure(fit: Fit, names: Sequence[str], alpha: float) -> str:
    """The weakest significant coefficient, or else the one that comes nearest to significance."""
    table = fit.coefficients.loc[numbers_first(fit, names)]
    sizes = table.statistic.abs().fillna(0)
    significant = sizes[table.p_value < alpha]
    return str(significant.idxmin() if len(significant) else sizes.idxmax())
