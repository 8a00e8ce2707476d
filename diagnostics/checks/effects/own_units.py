"""From the scale on which a response is modelled back to its own, such as from log(pay + 1) to pay."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from diagnostics.common.arrays import Floats
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit
from diagnostics.model.evaluation import FUNCTIONS
from diagnostics.model.expressions import Call, Expression, Number, written
from diagnostics.model.new_rows import arithmetic_of

Function = Callable[[Floats], Floats]

_INVERSES: dict[str, Function] = {
    "log": np.exp,
    "log2": np.exp2,
    "log10": lambda z: 10.0**z,
    "log1p": np.expm1,
    "sqrt": np.square,
    "exp": np.log,
    "qlogis": special.expit,
}
_SMEARED_POINTS = 200  # that stand for the residuals, where no formula sums over them


@dataclass(frozen=True)
class _Step:
    forward: Function
    back: Function
    shape: str = "straight"  # or the function's name


@dataclass(frozen=True)
class OwnUnits:
    name: str  # of what is left when every step is undone
    steps: tuple[_Step, ...]  # the outermost first

    def back(self, values: Floats, is_bound: bool = False) -> Floats:
        """A bound stays a bound: one below zero under a square root is zero."""
        with np.errstate(all="ignore"):
            for step in self.steps:
                values = step.back(np.maximum(values, 0) if is_bound and step.shape in ("sqrt", "other") else values)
        return values

    def smearing(self, centre: float, residuals: Floats, weights: Floats | None) -> Floats:
        """A few residuals over which the mean of `back` is that over them all (Duan, 1983)."""
        shapes = [step.shape for step in self.steps if step.shape != "straight"]
        if not shapes:
            return np.zeros(1)
        if shapes == ["sqrt"]:
            mean = np.average(residuals, weights=weights)
            return mean + np.sqrt(np.average((residuals - mean) ** 2, weights=weights)) * np.array([-1, 1])
        if len(shapes) == 1 and shapes[0].startswith("log"):
            value = np.array([np.average(self.back(centre + residuals), weights=weights)])
            for step in reversed(self.steps):
                value = step.forward(value)
            return value - centre
        parts = np.array_split(np.sort(residuals), min(len(residuals), _SMEARED_POINTS))
        return np.array([part.mean() for part in parts])


@remember()
def own_units(fit: Fit) -> OwnUnits:
    if not fit.family.has_identity_link:
        return OwnUnits(fit.outcome, ())
    node, steps = arithmetic_of(fit.design, fit.design.model.response), []
    while isinstance(node, Call) and (found := _undoing(node)):
        steps.append(found[0])
        node = found[1]
    return OwnUnits(written(node, str), tuple(steps))


def _undoing(node: Call) -> tuple[_Step, Expression] | None:
    """For a function of one thing, or arithmetic between one thing and a number."""
    first, *others = node.arguments
    if not others:
        if node.function == "neg":
            return _Step(np.negative, np.negative), first
        is_known = node.function in _INVERSES
        return (
            (_Step(FUNCTIONS[node.function][2], _INVERSES[node.function], node.function), first) if is_known else None
        )
    if isinstance(others[0], Number) and (k := others[0].value):
        steps = {
            "+": _Step(lambda y: y + k, lambda z: z - k),
            "-": _Step(lambda y: y - k, lambda z: z + k),
            "*": _Step(lambda y: y * k, lambda z: z / k),
            "/": _Step(lambda y: y / k, lambda z: z * k),
            "^": _Step(lambda y: y**k, lambda z: np.maximum(z, 0) ** (1 / k), "other"),
            "log": _Step(lambda y: np.log(y) / np.log(k), lambda z: k**z, "log"),
        }
        return (steps[node.function], first) if node.function in steps else None
    if isinstance(first, Number) and (k := first.value):
        steps = {
            "+": _Step(lambda y: k + y, lambda z: z - k),
            "-": _Step(lambda y: k - y, lambda z: k - z),
            "*": _Step(lambda y: k * y, lambda z: z / k),
            "/": _Step(lambda y: k / y, lambda z: k / z, "other"),
        }
        return (steps[node.function], others[0]) if node.function in steps else None
    return None
