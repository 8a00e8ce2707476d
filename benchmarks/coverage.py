"""How often the robust fits' 95% intervals cover the true slope."""

from collections.abc import Callable

import numpy as np
import pandas as pd

import diagnostics as dx

Spoiling = Callable[[pd.DataFrame], None]
_SLOPE = 0.1


def untouched(data: pd.DataFrame) -> None:
    """Clean"""


def wild_responses(data: pd.DataFrame) -> None:
    """Eight wild responses"""
    data.loc[:7, "y"] += 15


def one_far_case(data: pd.DataFrame) -> None:
    """One x moved by seven standard deviations"""
    data.loc[0, "x"] += 70


def slipped_points(data: pd.DataFrame) -> None:
    """Two slipped decimal points in x"""
    data.loc[:1, "x"] *= 100


def coverage(method: str, spoil: Spoiling, runs: int = 200) -> float:
    covered = 0
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        x = rng.normal(50, 10, 80)
        data = pd.DataFrame({"x": x, "y": 1 + _SLOPE * x + rng.normal(size=80)})
        spoil(data)
        slope = dx.robust_fit(dx.fit(data, "y ~ x"), method).coefficients.loc["x"]
        covered += slope.conf_low < _SLOPE < slope.conf_high
    return covered / runs


if __name__ == "__main__":
    for spoiling in (untouched, wild_responses, one_far_case, slipped_points):
        shares = (f"{coverage(method, spoiling):.0%}" for method in ("mm", "huber", "bisquare"))
        print(f"| {spoiling.__doc__} | {' | '.join(shares)} |")
