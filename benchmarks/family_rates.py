"""The verdict's false alarms and detections for yes/no outcomes and counts."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, islice

import numpy as np
import pandas as pd
from scipy import special

import diagnostics as dx

from .findings import FIRST_SEED, in_per_cent


@dataclass(frozen=True)
class Outcome:
    family: str
    draw: Callable[[np.random.Generator, np.ndarray], np.ndarray]  # from the predictors' part of η


def _overdispersed(rng: np.random.Generator, eta: np.ndarray) -> np.ndarray:
    return rng.poisson(np.exp(1 + eta / 2) * rng.gamma(2, 1 / 2, len(eta)))


OUTCOMES = {
    "Yes/no": Outcome("binomial", lambda rng, eta: rng.binomial(1, special.expit(eta))),
    "Rare yes (about 7%)": Outcome("binomial", lambda rng, eta: rng.binomial(1, special.expit(eta - 3))),
    "Counts": Outcome("poisson", lambda rng, eta: rng.poisson(np.exp(1 + eta / 2))),
    "Rare counts (mean 0.15)": Outcome("poisson", lambda rng, eta: rng.poisson(np.exp(eta / 2 - 2))),
    "Overdispersed counts (θ = 2)": Outcome("poisson", _overdispersed),
    "The same, negative binomial": Outcome("negative_binomial", _overdispersed),
    "Counts, negative binomial": Outcome("negative_binomial", lambda rng, eta: rng.poisson(np.exp(1 + eta / 2))),
    "With 40% more zeros, negative binomial": Outcome(
        "negative_binomial", lambda rng, eta: _overdispersed(rng, eta + 2) * (rng.random(len(eta)) > 0.4)
    ),
}
SHAPES = [(40, 1), (100, 2), (500, 5)]


def simulated(seed: int, rows: int, predictors: int, outcome: Outcome) -> pd.DataFrame:
    rng = np.random.default_rng([seed, rows, predictors])
    x = rng.normal(size=(rows, predictors))
    y = outcome.draw(rng, x @ rng.uniform(-1.5, 1.5, predictors) / np.sqrt(predictors))
    return pd.DataFrame(x, columns=[f"x{k + 1}" for k in range(predictors)]).assign(y=y)


def fits(rows: int, predictors: int, outcome: Outcome, runs: int) -> Iterator[dx.Fit]:
    """Data that are separated get no fit, and so no verdict."""

    def endless() -> Iterator[dx.Fit]:
        for seed in count(FIRST_SEED):
            with suppress(dx.DiagnosticsError):
                yield dx.fit(simulated(seed, rows, predictors, outcome), "y ~ .", family=outcome.family)

    return islice(endless(), runs)


def findings(rows: int, predictors: int, outcome: Outcome, runs: int) -> Counter[str]:
    return Counter(dx.verdict(fit).finding for fit in fits(rows, predictors, outcome, runs))


def is_found(seed: int, family: str, size: int) -> bool:
    """Of 200 cases, the first lie 4 SDs out along x1, and have a zero where the model expects yes or many."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(200, 3))
    x[:size] = rng.normal(0, 0.3, (size, 3)) + np.array([4, 0, 0])
    y = next(each for each in OUTCOMES.values() if each.family == family).draw(rng, x @ [1.5, 0.5, 0])
    y[:size] = 0
    if family == "negative_binomial":  # under which a zero is never so improbable
        x[:size, 0], y[:size] = -4, 30
    answer = dx.verdict(dx.fit(pd.DataFrame(x, columns=["x1", "x2", "x3"]).assign(y=y), "y ~ .", family=family))
    if size == 1:  # which seldom moves an effect by a fifth
        return 1 in (*answer.cases, *answer.to_check)
    right = sum(case <= size for case in answer.cases)
    return answer.finding == "cases" and right >= 0.6 * max(size, len(answer.cases))


def main(runs: int = 200) -> None:
    print(
        "| Outcome |", " | ".join(f"{rows} × {width}" for rows, width in SHAPES), "|   (per cent: cases, shape, spread)"
    )
    for name, outcome in OUTCOMES.items():
        print(
            f"| {name} |", " | ".join(in_per_cent(findings(*shape, outcome, runs)) for shape in SHAPES), "|", flush=True
        )
    for family in ("binomial", "poisson", "negative_binomial"):
        found = {size: sum(is_found(seed, family, size) for seed in range(40)) for size in (1, 2, 3, 5, 10)}
        print(f"Planted clusters found, of 40, by size ({family}): {found}")


if __name__ == "__main__":
    main()
