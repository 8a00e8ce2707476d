"""What stands around a count: the way there, each case alone, and what clean data would need."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from diagnostics.common.arrays import Bools, Floats, positions_of
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.summary import critical_t, two_sided_p

from .downdate import Downdate
from .goals import Goal, goal_for
from .heuristics import beam, shrink, steerings
from .search import Progress, most_removals

_MOST_DRAWS, _FEWEST_DRAWS = 100, 10
_SIMULATED_CELLS = 2_000_000


@remember(4)
def removal_path(fit: Fit, goal: Goal, cases: tuple[int, ...]) -> pd.DataFrame:
    """The estimate and its interval at the goal's level as the cases leave, strongest first. Case 0 is the start."""
    state: Downdate | None = Downdate.start(fit, goal.coefficient)
    waiting, case, rows = positions_of(cases, fit.design.cases).tolist(), 0, []
    while state:
        margin = critical_t(goal.alpha, state.df) * state.std_error
        p_value = float(two_sided_p(state.t, state.df))
        rows.append((case, state.estimate, state.estimate - margin, state.estimate + margin, p_value))
        if not waiting:
            break
        position = waiting.pop(
            int(np.fmin(goal.distance(state.if_dropped()[1][waiting], state.df - 1), np.inf).argmin())
        )
        state, case = state.toggled(position), int(fit.design.cases[position])
    return pd.DataFrame(rows, columns=["case", "estimate", "low", "high", "p_value"])


@dataclass(frozen=True, eq=False)
class LeaveOneOut:
    """One entry for each case."""

    estimates: Floats
    t: Floats
    df: int
    changes_sign: Bools
    changes_significance: Bools


@remember()
def leave_one_out(fit: Fit, coefficient: str, alpha: float) -> LeaveOneOut:
    estimates, t = Downdate.start(fit, coefficient).if_dropped()
    df = fit.n - fit.p - 1
    sign, significance = (goal_for(fit, coefficient, kind, alpha) for kind in ("sign", "significance"))
    return LeaveOneOut(estimates, t, df, sign.sign * estimates < 0, significance.distance(t, df) < 0)


@remember(8)
def typical_counts(fit: Fit, goal: Goal, *, progress: Progress = lambda share, text: None) -> Floats:
    """How many cases the goal takes in simulated data with normal errors and this very design, estimate and t.

    Infinite where no set was found.
    """
    rng, design = np.random.default_rng(0), fit.design
    counts = np.full(int(np.clip(_SIMULATED_CELLS // (fit.n * fit.p * 10), _FEWEST_DRAWS, _MOST_DRAWS)), np.inf)
    for draw in range(len(counts)):
        progress(draw / len(counts), f"Simulating {len(counts)} well-behaved data sets")
        residuals = fit.solution.residualize(rng.normal(size=fit.n))
        residuals *= np.sqrt(fit.solution.rss / (residuals @ residuals))
        response = fit.measure("fitted") + residuals / design.root_weights
        clean = replace(
            fit, design=replace(design, response=response), solution=replace(fit.solution, residuals=residuals)
        )
        start = Downdate.start(clean, goal.coefficient)
        for steering in steerings(goal)[:2]:
            if reached := beam(start, goal, steering, int(min(counts[draw] - 1, most_removals(fit)))):
                counts[draw] = len(shrink(reached, goal, tries=2).dropped)
    return counts
