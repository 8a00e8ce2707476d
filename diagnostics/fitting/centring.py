"""The model matrix with numbers measured from their middle, and the way back to the user's coefficients.

A year or a time stamp is nearly a multiple of the intercept, and its square nearly a multiple of itself. Shifting
the variable before taking powers and products removes that, and spans the same space if the lower terms are there.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from diagnostics.common.arrays import Floats
from diagnostics.model.coding import Regressor
from diagnostics.model.design import Values, evaluate
from diagnostics.model.terms import Variable


@dataclass(frozen=True, eq=False)
class Basis:
    regressors: tuple[Regressor, ...]
    centres: dict[Variable, float]
    to_original: Floats  # shifted matrix = original matrix @ to_original

    def matrix(self, values: Values, rows: int) -> Floats:
        matrix = np.empty((rows, len(self.regressors)), order="F")
        for index, regressor in enumerate(self.regressors):
            evaluate(regressor, values, matrix[:, index], self.centres)
        return matrix


def middle(values: Floats) -> float:
    """A central value that occurs in the data. A mean would be dragged away by a code such as 99999999."""
    sample = np.sort(values[:: max(1, len(values) // 500)])
    return float(sample[len(sample) // 2])


def coarseness(values: Floats, centre: float) -> float:
    """How many times the stored values' rounding exceeds that of their distances from the centre."""
    distances = values - centre
    spread = math.sqrt(distances @ distances / len(values))
    if abs(centre) <= spread or not spread:
        return 1.0
    is_exact = abs(centre) < 2**52 and bool((values == np.rint(values)).all())
    return 1.0 if is_exact else abs(centre) / spread


def shifted_basis(regressors: Sequence[Regressor], values: Values) -> Basis:
    position: dict[object, int] = {}
    for index, regressor in enumerate(regressors):
        position.setdefault(_identity(dict(regressor.powers), regressor), index)
    unshiftable = {
        variable
        for index, regressor in enumerate(regressors)
        for variable, power in regressor.powers
        if position.get(_identity(dict(regressor.powers) | {variable: power - 1}, regressor), index) >= index
    }
    numbers = {variable for regressor in regressors for variable, _ in regressor.powers}
    centres = {variable: middle(values[variable]) for variable in numbers - unshiftable}

    to_original = np.eye(len(regressors))
    for index, regressor in enumerate(regressors):
        powers = dict(regressor.powers)
        shifted = [variable for variable in powers if variable in centres]
        for lowered in product(*(range(powers[variable] + 1) for variable in shifted)):
            lower = dict(zip(shifted, lowered, strict=True))
            if powers | lower != powers:
                binomial = (math.comb(powers[v], k) * (-centres[v]) ** (powers[v] - k) for v, k in lower.items())
                to_original[position[_identity(powers | lower, regressor)], index] = math.prod(binomial)
    return Basis(tuple(regressors), centres, to_original)


def _identity(powers: dict[Variable, int], regressor: Regressor) -> object:
    return frozenset(item for item in powers.items() if item[1]), frozenset(regressor.indicators)
