"""The playground's starting positions, and its points as a data set."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from diagnostics.analysis.dataset import Dataset
from diagnostics.analysis.state import Analysis
from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.common.errors import DiagnosticsError
from diagnostics.model.terms import Model, Variable

FEWEST_POINTS = 4
MOST_POINTS = 60
NAME = "Playground points"
WIDTH = 20
HEIGHT = 12

Point = tuple[float, float]

_CLOUD: tuple[Point, ...] = (
    (2, 3.4), (2.8, 2.6), (3.5, 4.1), (4.2, 3.3), (5, 4.6), (5.6, 3.7), (6.3, 5.2), (7, 4.3), (7.6, 5.6), (8.3, 4.9),
    (9, 6.2), (9.7, 5.4),
)  # fmt: skip


@dataclass(frozen=True)
class Preset:
    title: str
    hint: str
    extra: tuple[Point, ...]
    shift: Point = (0, 0)  # of the ordinary points

    @property
    def points(self) -> list[Point]:
        right, up = self.shift
        return [*((round(x + right, 2), round(y + up, 2)) for x, y in _CLOUD), *self.extra]


PRESETS = {
    "outlier": Preset(
        "Outlier",
        "An outlier at low leverage lifts the line but hardly tilts it. Drag it sideways and watch Cook's D grow.",
        ((5.9, 6.6),),
    ),
    "leverage": Preset(
        "High leverage",
        "A far-out point on the line changes nothing, but it could. Drag it up or down.",
        ((18, 9.1),),
    ),
    "both": Preset(
        "Both",
        "High leverage and a large residual together make influence. Compare the line with its ghost.",
        ((18, 2.5),),
    ),
    "masking": Preset(
        "Masking pair",
        "Each holds the line in place when the other is left out, so neither looks like an outlier. Remove one.",
        ((17.8, 2.2), (18.2, 1.9)),
    ),
    "joint": Preset(
        "Joint pair",
        "Far apart, these two turn the line the same way, so each hides part of the other's effect. Remove one.",
        ((1, 8.5), (19, 3)),
        shift=(4, 1.3),
    ),
    "cancelling": Preset(
        "Cancelling pair",
        "Each looks very influential, yet together they leave the line where it was. Remove one, then both.",
        ((16, 11.5), (16, 5.1)),
    ),
}


def cutoffs_by_size() -> dict[str, dict[str, float]]:
    """The default cutoffs for each number of points, so that the browser need know no rule."""
    sizes = range(FEWEST_POINTS, MOST_POINTS + 1)
    return {str(n): {m: Cutoffs().value(m, n, 2) for m in ("leverage", "studentized", "cooks_d")} for n in sizes}


def analysis_of(points: Sequence[Sequence[float]]) -> Analysis:
    data = pd.DataFrame(list(points)[:MOST_POINTS], columns=["x", "y"], dtype=float)
    if len(data) < FEWEST_POINTS or data.x.nunique() < 2:
        raise DiagnosticsError(f"A line needs at least {FEWEST_POINTS} points, not all at the same x. Add some.")
    return Analysis(Dataset(NAME, data), Model(Variable("y"), ((Variable("x"),),))).checked()
