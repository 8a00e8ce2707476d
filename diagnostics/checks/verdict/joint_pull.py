"""Two or three cases that are unusual only together: they pull one coefficient further than chance would.

The pull of the strongest few is set against that in data simulated from the fitted family on the same design. It is a
Monte Carlo test, so with normal errors its false-alarm rate holds at any n and p.
"""

from collections.abc import Callable, Sequence

import numpy as np

from diagnostics.checks.dispersion import distribution_of, inflation, is_binary, outcome_variances
from diagnostics.checks.single_cases import single_cases
from diagnostics.common import progress
from diagnostics.common.arrays import Floats, Ints, largest
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.generalized import outcome_of

from .tail_scores import rarer_answers

# With several coefficients, the outlier test spends more of the 5% that false alarms may take.
_LEVEL_FOR_ONE = 0.035
_LEVEL_FOR_SEVERAL = 0.025
_MOST_CASES = 3
_TIE = 1e-5  # pulls this close differ by rounding alone, which follows the order of the rows
# One step understates a shift in other families.
_ONE_STEP_SHIFT = 0.5
# The cases to which a coefficient answers most. Any other must be an outlier by itself to move it.
_CANDIDATES = 60
_DRAWS = 999  # simulated data sets
_FEWEST_DRAWS = 199
_DRAWS_TIMES_COEFFICIENTS = 20_000  # the work allowed, so that wide models get fewer draws


def jointly_unusual(fit: Fit, names: Sequence[str], matters: Callable[[str, Ints], bool]) -> Ints | None:
    """The positions of cases whose pull on a coefficient `matters`, and is rarer than chance allows."""
    if single := single_cases(fit):
        found = jointly_unusual(single.fit, names, lambda name, positions: matters(name, single.rows_of(positions)))
        return None if found is None else single.rows_of(found)
    most = min(_MOST_CASES, max((fit.n - fit.p) // 5, 1))
    # With so few of one answer, the fit is too rough a model to simulate from.
    if fit.n - fit.p < 3 or (not fit.family.has_normal_errors and is_binary(fit) and rarer_answers(fit) < 2 * fit.p):
        return None
    progress.report(0.6, "Looking for cases that pull together")
    pullers = [_Puller(fit, name, most) for name in names]
    real = [
        each.strongest(fit.solution.residuals[None, each.positions], np.array([fit.solution.rss])) for each in pullers
    ]
    # Most large data is settled here, with no simulation.
    if max(shifts.max() for shifts, _ in real) <= (1 if fit.family.has_exact_deletion else _ONE_STEP_SHIFT):
        return None

    draws = int(np.clip(_DRAWS_TIMES_COEFFICIENTS // len(names), _FEWEST_DRAWS, _DRAWS))
    positions = np.unique(np.concatenate([each.positions for each in pullers]))
    residuals, rss = _simulated(fit, positions, draws)
    shifts = []
    for index, (each, (own, _)) in enumerate(zip(pullers, real, strict=True)):
        progress.report(0.6 + 0.3 * index / len(pullers), "Comparing with simulated clean data")
        simulated, _ = each.strongest(residuals[:, positions.searchsorted(each.positions)], rss)
        shifts.append(np.hstack([own, simulated]))
    rarities = rarity(np.vstack(shifts))
    # Each data set is judged by its rarest shift, over all coefficients and sizes.
    rarest = rarities.min(axis=0)
    for row in np.argsort(rarities[:, 0], kind="stable"):
        if (rarest <= rarities[row, 0]).mean() >= (_LEVEL_FOR_ONE if len(names) == 1 else _LEVEL_FOR_SEVERAL):
            break
        which, size = divmod(int(row), most)
        chosen = np.sort(pullers[which].positions[real[which][1][: size + 1, 0]])
        if matters(names[which], chosen):
            return chosen
    return None


def rarity(shifts: Floats) -> Floats:
    """In each row, how many shifts are as large. A fraction, from the standard score, breaks ties between rows."""
    ranks = np.array([len(row) - np.sort(row).searchsorted(row) for row in shifts])
    scores = (shifts - shifts.mean(axis=1, keepdims=True)) / np.maximum(shifts.std(axis=1, keepdims=True), 1e-100)
    return ranks - scores / 1000


class _Puller:
    """Greedy removal for one coefficient, on many sets of residuals at once."""

    def __init__(self, fit: Fit, name: str, most: int) -> None:
        progress.checkpoint()
        solution, order = fit.solution, fit.order_by_values
        loading = solution.loadings[fit.position(name)]
        pull, one_minus_h = solution.q @ (loading / np.linalg.norm(loading)), np.nan_to_num(fit.deletion.one_minus_h)
        reach = np.where(one_minus_h > 1e-9, np.abs(pull) / np.sqrt(np.maximum(one_minus_h, 1e-9)), 0)[order].round(9)
        # The choice must not follow the residuals. Ties, as within a level, are all kept, or else drawn by lot.
        count = _CANDIDATES
        if fit.n > count:
            count = min(int((reach >= reach[largest(reach, count)[-1]] - 1e-9).sum()), 4 * count)
        shuffled = np.random.default_rng(0).permutation(fit.n) if count == 4 * _CANDIDATES else np.arange(fit.n)
        self.positions = order[np.sort(shuffled[largest(reach[shuffled], count)])]
        rows = solution.q[self.positions]
        self.pull, self.one_minus_h, self.hat = pull[self.positions], one_minus_h[self.positions], rows @ rows.T
        self.most, self.df = most, fit.n - fit.p

    def strongest(self, residuals: Floats, rss: Floats) -> tuple[Floats, Ints]:
        """By size and set: the shift, in the refit's s times the unscaled error, and the case taken at that step."""
        (up, up_cases), (down, down_cases) = (self._greedy(sign * residuals, rss) for sign in (1, -1))
        is_up = up[-1] > down[-1] + _TIE * np.abs(down[-1])
        return np.where(is_up, up, down), np.where(is_up, up_cases, down_cases)

    def _greedy(self, residuals: Floats, rss: Floats) -> tuple[Floats, Ints]:
        """Each step is the rank-one update of `fragility.downdate`, for every set at once."""
        sets = np.arange(len(residuals))
        pull, one_minus_h = (
            np.broadcast_to(self.pull, residuals.shape),
            np.broadcast_to(self.one_minus_h, residuals.shape),
        )
        total, earlier, shifts, taken = np.zeros(len(sets)), list[tuple[Floats, Floats]](), [], []
        for step in range(self.most):
            gains = pull * residuals / np.where(one_minus_h > 1e-9, one_minus_h, np.inf)
            top = gains.max(axis=1, keepdims=True)
            case = (gains >= top - _TIE * np.abs(top)).argmax(axis=1)
            own_one_minus_h = np.where(one_minus_h[sets, case] > 1e-9, one_minus_h[sets, case], np.inf)
            deleted = residuals[sets, case] / own_one_minus_h
            total, rss = total + gains[sets, case], rss - residuals[sets, case] * deleted
            shifts.append(total / np.sqrt(np.maximum(rss, 1e-100) / (self.df - step - 1)))
            taken.append(case)
            if step + 1 < self.most:
                column = self.hat[case]
                for past, past_one_minus_h in earlier:
                    column += past * (past[sets, case] / past_one_minus_h)[:, None]
                earlier.append((column, own_one_minus_h))
                residuals = residuals + column * deleted[:, None]
                pull = pull + column * (pull[sets, case] / own_one_minus_h)[:, None]
                one_minus_h = one_minus_h - column * column / own_one_minus_h[:, None]
                one_minus_h[sets, case] = 0
        return np.array(shifts), np.array(taken)


def _simulated(fit: Fit, positions: Ints, draws: int) -> tuple[Floats, Floats]:
    """Residuals of simulated errors at these positions, and the whole RSS, at a cost that does not grow with n.

    The other cases matter only through p numbers, their errors along the model, and through a sum of squares.
    """
    rng, order = np.random.default_rng(0), fit.order_by_values
    drawn = order if fit.n - len(positions) <= fit.p else order[np.isin(order, positions)]
    rows = fit.solution.q[drawn]
    errors = (
        rng.normal(size=(draws, len(drawn)))
        if fit.family.has_normal_errors
        else _pearson_errors(fit, drawn, draws, rng)
    )
    along, squares = errors @ rows, np.einsum("ij,ij->i", errors, errors)
    if len(drawn) < fit.n:
        # The signs of Q's columns are arbitrary, and must not change the draws.
        signs = np.where(np.cos(np.arange(len(drawn))) @ rows < 0, -1, 1)
        values, vectors = np.linalg.eigh(np.eye(fit.p) - rows.T @ rows)
        others = rng.normal(size=(draws, fit.p)) * signs
        along += others @ (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        squares += np.einsum("ij,ij->i", others, others) + rng.chisquare(fit.n - len(drawn) - fit.p, draws)
    residuals = errors - along @ rows.T
    places = np.argsort(drawn)
    return residuals[:, places[drawn[places].searchsorted(positions)]], squares - np.einsum("ij,ij->i", along, along)


def _pearson_errors(fit: Fit, positions: Ints, draws: int, rng: np.random.Generator) -> Floats:
    """Of outcomes with as much extra spread as the real ones, scaled so that their typical variance is 1."""
    means, variances = fit.measure("fitted")[positions], outcome_variances(fit)[positions]
    weights = np.ones(len(positions)) if is_binary(fit) else outcome_of(fit.design).weights[positions]
    outcomes = distribution_of(fit).draw(rng, means, weights, inflation(fit, variances), draws)
    scale = outcome_of(fit.design).weights[positions] / np.sqrt(variances * inflation(fit, np.zeros(1)))
    return (outcomes - means) * scale
