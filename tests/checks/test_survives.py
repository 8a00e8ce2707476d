"""The proven bound against every subset, by real refits in NumPy."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import diagnostics as dx
from diagnostics.checks.fragility import GOALS, goal_for
from diagnostics.checks.fragility.bounds import bounded_size
from tests.support import duncan_fit, simulated


def fewest_by_brute_force(x, y, most):
    """For the second column, the smallest size at which some subset reaches each goal."""
    n, p = x.shape

    def t_without(dropped):
        kept = np.ones((len(dropped), n))
        np.put_along_axis(kept, dropped, 0, axis=1)
        inverse = np.linalg.pinv(np.einsum("sn,ni,nj->sij", kept, x, x))
        estimates = np.einsum("sij,sj->si", inverse, (kept * y) @ x)
        df = n - dropped.shape[1] - p
        variance = (kept * (y - estimates @ x.T) ** 2).sum(axis=1) / df
        t = estimates[:, 1] / np.sqrt(variance * inverse[:, 1, 1])
        return t, np.abs(t) > stats.t.isf(0.025, df)

    (t_all,), (was_significant,) = t_without(np.empty((1, 0), int))
    fewest = dict.fromkeys(GOALS, most + 1)
    for size in range(most, 0, -1):
        t, is_significant = t_without(np.array(list(combinations(range(n), size))))
        flips = t * t_all < 0
        reached = {"sign": flips, "significance": is_significant != was_significant, "opposite": flips & is_significant}
        fewest |= {goal: size for goal in GOALS if reached[goal].any()}
    return fewest


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_is_never_too_high(seed):
    rng, n = np.random.default_rng(seed), 16
    x = rng.standard_t([30, 3][seed % 2], (n, 1 + seed % 3)) if seed % 5 else (np.arange(n) % 2.0)[:, None]
    weights, y = rng.uniform(0.5, 2, n), x[:, 0] * rng.choice([0, 0.5, 2, 8]) + rng.standard_t(4, n)
    fit = dx.fit(pd.DataFrame(x).add_prefix("x").assign(y=y, w=weights), "y ~ .", weights="w")
    fewest = fewest_by_brute_force(np.column_stack([np.ones(n), x]) * weights[:, None] ** 0.5, y * weights**0.5, 6)
    for goal in GOALS:
        for thorough in (False, True):
            assert min(bounded_size(fit, goal_for(fit, "x0", goal, 0.05), thorough), 6) < fewest[goal]
        assert min(dx.survives(fit, "x0", goal), 6) == fewest[goal] - 1


def test_both_sides_on_large_data():
    fit = dx.fit(simulated(10_000, 4).eval("y = y - 0.85 * x1"), "y ~ .")
    proven, found = dx.survives(fit, "x1"), dx.overturn(fit, "x1")
    assert len(found.cases) / 2 < proven < len(found.cases)


def test_levels_with_one_case_do_not_void_the_proof():
    data = simulated(3000).assign(g=["a", "b", "c", *["d"] * 2997])
    fit = dx.fit(data, 'y ~ x1 + x2 + relevel(g, ref="d")')
    assert dx.survives(fit, "x1") > 50 and dx.survives(fit, "g[a]") == 0


def test_it_meets_the_search_on_duncan():
    assert dx.survives(duncan_fit(), "education", "significance") + 1 == 4
