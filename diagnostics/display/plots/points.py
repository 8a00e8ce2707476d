"""What a plot of cases asks for, and which cases it gets to draw."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from diagnostics.analysis.view import View
from diagnostics.common.arrays import Bools, Floats, Ints, largest, positions_of, sample_positions
from diagnostics.fitting.fit import Fit

from .style import HALF_WIDTH, Spec

MOST_POINTS = 1500
_EXTREME, _AT_EACH_END, _SAMPLED, _MOST_DROPPED = 60, 10, 300, 3000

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
    groups: tuple[Ints, Sequence[str]] | None = None
    picked: int | None = None
    most_names: int = 6
    size: tuple[int, int] = (HALF_WIDTH, 280)
    x_axis: Spec = field(default_factory=dict)
    y_axis: Spec = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Points:
    """Those that are drawn."""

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


def points_to_draw(view: View, scatter: Scatter) -> tuple[Points, bool]:
    fit = view.fit
    x, y = scatter.coordinates(fit)
    priority = np.fmax(scatter.priority, -np.inf)
    dropped = np.array(view.dropped, int)[sample_positions(len(view.dropped), _MOST_DROPPED)]
    kept = np.arange(fit.n)
    if fit.n > MOST_POINTS:
        ends = [_tails(values) for values in (x, y)]
        own = positions_of([*dropped, *fit.names.added, scatter.picked or 0], fit.design.cases)
        kept = np.unique(np.concatenate([largest(priority, _EXTREME), *ends, own, sample_positions(fit.n, _SAMPLED)]))
    # After dropping, the dropped cases stand where the fit to all cases put them.
    ghosts = positions_of(dropped, view.full.design.cases) if fit is not view.full else kept[:0]
    ghost_x, ghost_y = scatter.coordinates(view.full) if len(ghosts) else (x, y)
    cases = np.concatenate([fit.design.cases[kept], view.full.design.cases[ghosts]])
    is_dropped, is_picked = np.isin(cases, dropped), (cases == scatter.picked) | np.isin(cases, fit.names.added)

    def padded(values: np.ndarray, filler: float = 0) -> np.ndarray:
        return np.concatenate([values[kept], np.full(len(ghosts), filler, values.dtype)])

    is_named = padded(scatter.flagged if scatter.named is None else scatter.named) | is_dropped | is_picked
    # A dropped case has no priority in this fit, so it is named after the worst cases and before the mildest.
    named = np.sort(priority[kept][is_named[: len(kept)]])
    middling = named[len(named) // 2] if len(named) else 0
    points = Points(
        cases,
        np.concatenate([x[kept], ghost_x[ghosts]]),
        np.concatenate([y[kept], ghost_y[ghosts]]),
        padded(fit.measure("cooks_d")) if scatter.has_bubbles else np.zeros(len(cases)),
        padded(scatter.flagged | fit.deletion.has_leverage_one) & ~is_dropped,
        is_dropped,
        is_named | padded(fit.deletion.has_leverage_one),
        np.where(is_picked, np.inf, padded(priority, middling)),
        padded(scatter.groups[0]) if scatter.groups else np.zeros(len(cases), int),
        _sets_range(np.concatenate([y[kept], ghost_y[ghosts]]), len(kept)),
    )
    return points, len(kept) < fit.n


def _tails(values: Floats) -> Ints:
    """Positions of the lowest and highest values. A sample's ends narrow the search down first."""
    sample = values[:: len(values) // MOST_POINTS]
    sample = np.sort(sample[~np.isnan(sample)])
    if len(sample) <= 2 * _AT_EACH_END:
        return np.arange(0)
    low, high = np.flatnonzero(values <= sample[_AT_EACH_END]), np.flatnonzero(values >= sample[-_AT_EACH_END])
    return np.concatenate([low[largest(-values[low], _AT_EACH_END)], high[largest(values[high], _AT_EACH_END)]])


def _sets_range(y: Floats, kept: int) -> Bools:
    """A dropped case widens the plot, unless it is so far off that it would squash the rest."""
    finite = y[:kept][np.isfinite(y[:kept])]
    is_near = np.abs(y - finite.mean()) <= 2 * np.ptp(finite) if len(finite) else False
    return (np.arange(len(y)) < kept) | is_near
