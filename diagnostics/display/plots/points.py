"""What a plot of cases asks for, and the cases' places in it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from diagnostics.analysis.view import View
from diagnostics.common.arrays import Bools, Floats, Ints, positions_of
from diagnostics.fitting.fit import Fit

from .style import HALF_WIDTH, Spec

# Up to this many, every case is a mark of its own.
MOST_POINTS = 5000

Coordinates = Callable[[Fit], tuple[Floats, Floats]]
Guides = Sequence[tuple[float, str]]


@dataclass(frozen=True, eq=False)
class Scatter:
    name: str
    x_title: str
    y_title: str
    coordinates: Coordinates
    flagged: Bools
    priority: Floats  # which cases to keep and to name first
    named: Bools | None = None  # the flagged, unless given
    lines: Sequence[Spec] = ()
    x_guides: Guides = ()
    y_guides: Guides = ()
    y_includes: Sequence[float] = ()
    x_includes: Sequence[float] = ()
    stems_from: float | None = None
    has_bubbles: bool = False
    has_legend: bool = False
    orange: str = "flagged cases"  # what orange marks are, for the key. Empty where the plot's note says so
    groups: tuple[Ints, Sequence[str]] | None = None
    picked: int | None = None
    most_names: int = 6
    size: tuple[int, int] = (HALF_WIDTH, 280)
    x_axis: Spec = field(default_factory=dict)
    y_axis: Spec = field(default_factory=dict)
    y_text: Callable[[float], str] | None = None  # for the pointer's label, where the ticks are not the values


@dataclass(frozen=True, eq=False)
class Points:
    """Where and how each case is drawn. Each array has one entry for each."""

    cases: Ints
    x: Floats
    y: Floats
    influence: Floats
    is_flagged: Bools
    is_dropped: Bools
    is_named: Bools
    priority: Floats
    group: Ints
    sets_range: Bools

    def take(self, rows: Ints) -> "Points":
        return Points(**{name: values[rows] for name, values in vars(self).items()})


def points_of(view: View, scatter: Scatter) -> Points:
    fit = view.fit
    x, y = scatter.coordinates(fit)
    priority = np.fmax(scatter.priority, -np.inf)
    # After dropping, the dropped cases stand where the fit to all cases put them.
    ghosts = positions_of(view.dropped if fit is not view.full else (), view.full.design.cases)
    ghost_x, ghost_y = scatter.coordinates(view.full) if len(ghosts) else (x, y)
    cases = np.concatenate([fit.design.cases, view.full.design.cases[ghosts]])
    is_dropped, is_picked = np.isin(cases, view.dropped), (cases == scatter.picked) | np.isin(cases, fit.names.added)

    def padded(values: np.ndarray, filler: float = 0) -> np.ndarray:
        return np.concatenate([values, np.full(len(ghosts), filler, values.dtype)])

    is_named = padded(scatter.flagged if scatter.named is None else scatter.named) | is_dropped | is_picked
    # A dropped case has no priority in this fit, so it is named after the worst cases and before the mildest.
    named = np.sort(priority[is_named[: fit.n]])
    middling = named[len(named) // 2] if len(named) else 0
    y = np.concatenate([y, ghost_y[ghosts]])
    return Points(
        cases,
        np.concatenate([x, ghost_x[ghosts]]),
        y,
        padded(fit.measure("cooks_d")) if scatter.has_bubbles else np.zeros(len(cases)),
        padded(scatter.flagged | fit.deletion.has_leverage_one) & ~is_dropped,
        is_dropped,
        is_named | padded(fit.deletion.has_leverage_one),
        np.where(is_picked, np.inf, padded(priority, middling)),
        padded(scatter.groups[0]) if scatter.groups else np.zeros(len(cases), int),
        _sets_range(y, fit.n),
    )


def _sets_range(y: Floats, kept: int) -> Bools:
    """A dropped case widens the plot, unless it is so far off that it would squash the rest."""
    finite = y[:kept][np.isfinite(y[:kept])]
    is_near = np.abs(y - finite.mean()) <= 2 * np.ptp(finite) if len(finite) else False
    return (np.arange(len(y)) < kept) | is_near
