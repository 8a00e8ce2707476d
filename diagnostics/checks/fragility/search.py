"""The whole search: find a small set, confirm it by a real refit, and prove it smallest where that is affordable."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit

from .downdate import Downdate
from .exhaustive import OutOfRefitsError, Prover
from .goals import Goal, goal_for, refit_keeping
from .heuristics import beam, shrink, steerings

Progress = Callable[[float, str], None]

# Effort is counted in work, never in seconds, so that every machine gives the same answer.
SUBSETS = 3_000_000
_QUICK_SUBSETS = 30_000
_CELLS_A_PATH = 100_000_000
_FEWEST_REMOVALS, _MOST_REMOVALS = 100, 1000
_WIDEST_BEAM = 24
_MOST_REFITS = 400


@dataclass(frozen=True, eq=False)
class Overturn:
    cases: list[int]
    refit: Fit
    proven_smallest: bool


@dataclass(frozen=True, eq=False)
class Finding:
    goal: Goal
    overturn: Overturn | None
    most: int  # the largest set that was sought
    ruled_out: int  # every set of this size or less was checked, and fails


def overturn(fit: Fit, coefficient: str, goal: str = "sign", alpha: float = 0.05) -> Overturn | None:
    """Search for the fewest cases whose removal overturns a result.

    Parameters
    ----------
    fit : Fit
        As `fit` returns it.
    coefficient : str
        Its name in `fit.coefficients`.
    goal : str
        "sign" or "significance" to change that, or "opposite" to make it significant with the other sign.
    alpha : float
        The significance level.

    Returns
    -------
    Overturn or None
        With `cases`, their real `refit`, and `proven_smallest`. None means that none were found, which does not show
        that there are none.

    Examples
    --------
    >>> import diagnostics as dx
    >>> stars = dx.fit(dx.example_data("stars"), "log_light ~ log_temperature")
    >>> dx.overturn(stars, "log_temperature", "sign").cases
    [30, 34]
    """
    return search(fit, goal_for(fit, coefficient, goal, alpha)).overturn


def most_removals(fit: Fit) -> int:
    affordable = max(_FEWEST_REMOVALS, min(_MOST_REMOVALS, _CELLS_A_PATH // (fit.n * max(fit.p, 10))))
    return min(affordable, fit.n - fit.p - 1)


def search(fit: Fit, goal: Goal, progress: Progress = lambda share, text: None) -> Finding:
    positions, ruled_out = _search(fit, goal, False, progress=progress)
    _searched(fit).add(goal)
    found = None
    if positions and (refit := _refit(fit, positions)):
        found = Overturn(sorted(fit.design.cases[list(positions)].tolist()), refit, ruled_out == len(positions) - 1)
    return Finding(goal, found, most_removals(fit), ruled_out)


def fewest(fit: Fit, goal: Goal) -> tuple[int | None, bool]:
    """How many cases it takes, and whether that is proven. From a quick search, unless a full one has been made."""
    positions, ruled_out = _search(fit, goal, goal not in _searched(fit), progress=lambda share, text: None)
    return len(positions) or None, ruled_out == len(positions) - 1


_refit = remember()(refit_keeping)


@remember()
def _searched(fit: Fit) -> set[Goal]:
    return set()


@remember(200)
def _search(fit: Fit, goal: Goal, quick: bool, *, progress: Progress) -> tuple[tuple[int, ...], int]:
    """The positions found, and the size ruled out. A `quick` search has no beam and little allowance for proof."""
    best: tuple[int, ...] = ()
    start, plans = Downdate.start(fit, goal.coefficient), steerings(goal)
    attempts = [(plan, False) for plan in plans]
    if not quick:
        attempts += [(plan, True) for plan in plans]
    for index, (steering, is_wide) in enumerate(attempts):
        most = len(best) - 1 if best else most_removals(fit)
        width = min(_WIDEST_BEAM, _CELLS_A_PATH // (max(most, 1) * (fit.n + 2000) * fit.p * 20)) if is_wide else 1
        if is_wide and width < 2:
            break
        progress(index / (4 * len(plans)), "Dropping cases one by one")
        if reached := beam(start, goal, steering, most, width):
            for state in (shrink(reached, goal, tries=2 if quick or fit.n > 5000 else 12), reached):
                if (refit := _refit(fit, state.dropped)) and goal.is_met_by(refit):
                    best = state.dropped
                    break
    return _prove(fit, goal, best, _QUICK_SUBSETS if quick else SUBSETS, progress)


def _prove(
    fit: Fit, goal: Goal, best: tuple[int, ...], allowance: int, progress: Progress
) -> tuple[tuple[int, ...], int]:
    sizes = range(1, min(len(best) if best else most_removals(fit) + 1, 30))
    totals = [total for total in accumulate(math.comb(fit.n, size) for size in sizes) if total <= max(allowance, fit.n)]
    checked = ruled_out = 0

    def advance(subsets: int) -> None:
        nonlocal checked
        checked += subsets
        progress(0.5 + checked / totals[-1] / 2, f"Checking {totals[-1]:,} smaller sets")

    prover = Prover(fit, goal, iter(range(min(_MOST_REFITS, 10 + _CELLS_A_PATH // (fit.n * fit.p * 10)))))
    with contextlib.suppress(OutOfRefitsError):
        for size in sizes[: len(totals)]:
            if refit := prover.reaching(size, advance):
                cases = sorted(set(refit.dropped) - set(fit.dropped))
                return tuple(fit.design.cases.searchsorted(cases).tolist()), ruled_out
            ruled_out = size
    return best, ruled_out
