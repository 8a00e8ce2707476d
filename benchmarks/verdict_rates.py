"""How often the verdict leans under normal errors, finds a planted cluster, and offers a false lead."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd

import diagnostics as dx

Noise = Callable[[np.random.Generator, np.ndarray], np.ndarray]

SHAPES = [(8, 1), (12, 3), (20, 1), (20, 5), (30, 10), (50, 2), (60, 20), (100, 5), (300, 12), (1000, 3)]


def simulated(
    seed: int, rows: int, predictors: int, noise: Noise = lambda rng, x: rng.normal(size=len(x))
) -> pd.DataFrame:
    rng = np.random.default_rng([seed, rows, predictors])
    x = rng.normal(size=(rows, predictors))
    y = x @ rng.uniform(-1, 1, predictors) + noise(rng, x)
    return pd.DataFrame(x, columns=[f"x{k + 1}" for k in range(predictors)]).assign(y=y)


def false_alarms(rows: int, predictors: int, runs: int) -> float:
    fits = (dx.fit(simulated(seed, rows, predictors), "y ~ .") for seed in range(runs))
    return float(np.mean([dx.verdict(fit).grade == "leans" for fit in fits]))


def planted(seed: int, rows: int, predictors: int, size: int) -> dx.Fit:
    """The first cases lie close together, 4 SDs out along x1 and 10 SDs off the plane."""
    data, rng = simulated(seed, rows, predictors), np.random.default_rng(seed)
    plane = dx.fit(data, "y ~ .").coefficients.estimate.to_numpy()
    x = rng.normal(0, 0.3, (size, predictors)) + 4 * np.eye(predictors)[0]
    data.iloc[:size] = np.column_stack([x, plane[0] + x @ plane[1:] - 10 + rng.normal(0, 0.5, size)])
    return dx.fit(data, "y ~ .")


def detections(runs: int) -> Iterator[tuple[bool, bool]]:
    """For each planted cluster, whether it was found, nearly whole and nearly alone, and whether a lead was offered."""
    for seed, (rows, predictors), size in product(range(runs), [(100, 1), (100, 4), (300, 8)], [1, 2, 3, 5, 10, 20]):
        answer = dx.verdict(planted(seed, rows, predictors, size))
        right = sum(case <= size for case in answer.cases)
        yield answer.finding == "cases" and right >= 0.9 * max(size, len(answer.cases) - 1), bool(answer.leads)


def main() -> None:
    for rows, predictors in SHAPES:
        print(f"{rows:,} × {predictors}: {false_alarms(rows, predictors, 400):.1%} lean", flush=True)
    found, has_lead = np.transpose(list(detections(20)))
    print(f"Found {found.sum()} of {len(found)} planted clusters, and offered a lead for {has_lead.sum()}.")


if __name__ == "__main__":
    main()
