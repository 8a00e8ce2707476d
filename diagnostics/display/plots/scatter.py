"""The plot that all others of cases are made from: it scales, marks and names them."""

import math
from collections.abc import Sequence

import numpy as np

from diagnostics.analysis.view import View
from diagnostics.common.arrays import Bools, Floats, Ints, largest
from diagnostics.common.wording import count, number
from diagnostics.display.palette import DROPPED, FLAGGED, FLAGGED_EDGE, GROUPS, GUIDE, ORDINARY, SMOOTHER, STEM

from .density import Density
from .labels import place_labels, text_width
from .points import MOST_POINTS, Points, Scatter, points_of
from .style import ENLARGED, Plot, Spec, axis, figure_of, line, literal, margin_for, targets

_MOST_STEMS = 120
# Beyond these numbers of cases, marks are smaller and fainter.
_CROWD = 300
_THRONG = 1500
_MOST_EXTREME = 12
_LARGEST_BUBBLE = 54  # in pixels across
_CAPTION_GAP = 8  # pixels of margin beside a guide's caption


def draw(view: View, scatter: Scatter) -> Plot:
    every = points_of(view, scatter)
    x_range = _range(every.x[every.sets_range], [*scatter.x_includes, *(v for v, _ in scatter.x_guides)], scatter)
    y_range = _range(every.y[every.sets_range], [*scatter.y_includes, *(v for v, _ in scatter.y_guides)], scatter)

    def places(points: Points) -> tuple[Floats, Floats]:
        # The fit passes through a case with leverage 1, although no residual can be studentized there.
        heights = np.where(np.isnan(points.y), 0, points.y) if scatter.has_bubbles else points.y
        return _inside(points.x, x_range), _inside(heights, y_range)

    def cases_within(outline: Floats) -> Ints:
        # Worked out again, since a plot is kept and a million cases' places need not be.
        points = points_of(view, scatter)
        return points.cases[_is_within(outline, *places(points))]

    x, y = places(every)
    notes = _notes(every, x, y, scatter)
    points, shades = every, []
    crowd: Floats = np.empty((0, 2))
    if len(every.cases) > MOST_POINTS:
        density = Density.of(x, y, x_range, y_range)
        is_marked = _stand_out(every, density)
        shades = density.shades([(chosen & ~is_marked, colour) for _, chosen, colour, _ in _kinds(scatter, every)])
        points, x, y, crowd = every.take(np.flatnonzero(is_marked)), x[is_marked], y[is_marked], density.filled()
        notes.insert(
            0, f"All {len(every.cases):,} cases are drawn: the bulk as shading, stronger where more of them lie."
        )
    diameters = _diameters(points, scatter, len(every.cases))
    names = view.fit.names.each(points.cases)

    marks = _markers(scatter, points, x, y, diameters, names, len(every.cases))
    marks += [targets(each) for each in marks if scatter.has_bubbles and len(each["x"])]
    stems = _stems(scatter, x, y) if not shades else []
    # A crowd would hide the lines, so they go on top of it. Bands stay below.
    bands, lines = ([each for each in scatter.lines if ("fill" in each) == is_band] for is_band in (True, False))
    traces = [*shades, *bands, *stems, *([*marks, *lines] if len(every.cases) > _CROWD else [*lines, *marks])]
    if (is_added := np.isin(points.cases, view.fit.names.added)).any():
        frame = {"symbol": "square-open", "size": diameters[is_added] + 8, "color": SMOOTHER, "line": {"width": 2}}
        traces.append(
            line(x[is_added], y[is_added], "Added", SMOOTHER, legend=scatter.has_legend)
            | {"mode": "markers", "marker": frame}
        )
    has_legend = any(trace.get("showlegend") for trace in traces)
    margin = margin_for(has_legend, y_range)
    widest_caption = max((text_width(text) for _, text in scatter.y_guides), default=0)
    margin["r"] = max(margin["r"], _CAPTION_GAP + round(widest_caption))
    area, enlarged = (
        (width - margin["l"] - margin["r"], height - margin["t"] - margin["b"])
        for width, height in (scatter.size, ENLARGED)
    )

    shares, on_lines = (
        (spots - [x_range[0], y_range[0]]) / [np.ptp(x_range), np.ptp(y_range)]
        for spots in (np.column_stack([x, y]), _spots_on_lines(scatter, x_range, y_range))
    )
    wanted = _most_extreme(points, scatter.most_names)
    labels = place_labels(
        [names[i] for i in wanted],
        shares[wanted],
        diameters[wanted] / 2 + 1,
        np.vstack([shares, crowd]),
        on_lines,
        *area,
        # The first is the most extreme case, unless some were picked or added, or have leverage 1.
        required=1 + int(np.isposinf(points.priority[wanted]).sum()),
        enlarged=enlarged,
    )
    annotations = [label | {"x": x[i], "y": y[i]} for i, label in zip(wanted, labels, strict=True) if label]
    shapes, captions = _guides(scatter, x_range, y_range, area[1])
    figure = figure_of(
        traces,
        scatter.size[1],
        scatter.has_bubbles,
        xaxis=axis(scatter.x_title, range=x_range, **scatter.x_axis),
        yaxis=axis(scatter.y_title, range=y_range, **scatter.y_axis),
        shapes=shapes,
        margin=margin,
        annotations=annotations + captions,
    )
    return Plot(scatter.name, figure, " ".join(notes), cases_within, _key(scatter, every))


def _key(scatter: Scatter, points: Points) -> str:
    """Return what the marks and the guides mean, where no legend says so."""
    has_legend = scatter.has_legend or bool(scatter.groups)
    parts = {
        "A bubble's area is its Cook's D.": scatter.has_bubbles,
        f"Orange diamonds are {scatter.orange}.": scatter.orange and points.is_flagged.any() and not has_legend,
        "Crosses are dropped cases.": points.is_dropped.any() and not has_legend,
        "Dashed lines mark cutoffs.": any(text for _, text in (*scatter.x_guides, *scatter.y_guides)),
    }
    return " ".join(text for text, is_due in parts.items() if is_due)


def _notes(points: Points, x: Floats, y: Floats, scatter: Scatter) -> list[str]:
    """On the cases that are not drawn at their own values."""
    notes, on_fit = [], np.isnan(points.y) & scatter.has_bubbles
    if on_fit.any():
        notes.append(f"At zero: {count(int(on_fit.sum()), 'case')} whose studentized residual is undefined.")
    if moved := int(((x != points.x) | (y != points.y) & ~on_fit).sum()):
        notes.append(f"At the edge: {count(moved, 'case')} with a value that is undefined or off the scale.")
    return notes


def _stand_out(points: Points, density: Density) -> Bools:
    """The cases that keep a mark of their own beside a density."""
    is_marked = density.alone() | (points.is_dropped & (points.is_dropped.sum() <= MOST_POINTS))
    is_marked[_most_extreme(points)] = True
    return is_marked


def _most_extreme(points: Points, most: int = _MOST_EXTREME) -> Ints:
    named = np.flatnonzero(points.is_named)
    return named[largest(points.priority[named], most)]


def _is_within(outline: Floats, x: Floats, y: Floats) -> Bools:
    """For a closed outline with a corner in each row. One that crosses itself holds what Plotly takes it to."""
    (left, bottom), (right, top) = outline.min(axis=0), outline.max(axis=0)
    near = np.flatnonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
    # Sorted by height, each edge need only meet the cases beside it.
    near = near[np.argsort(y[near])]
    is_within, heights = np.zeros(len(x), bool), y[near]
    for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, 1, axis=0), strict=True):
        if y0 != y1:
            beside = near[slice(*heights.searchsorted(sorted((y0, y1))))]
            is_within[beside] ^= x[beside] < x0 + (y[beside] - y0) / (y1 - y0) * (x1 - x0)
    return is_within


def _spots_on_lines(scatter: Scatter, x_range: list[float], y_range: list[float]) -> Floats:
    """Places along the guides and curves, which a name should not cover."""
    lines = [
        *((x_range, [value, value]) for value, _ in scatter.y_guides),
        *(([value, value], y_range) for value, _ in scatter.x_guides),
        *((each["x"], each["y"]) for each in scatter.lines if "fill" not in each),
    ]
    steps = np.linspace(0, 1, 80)
    spots = [np.column_stack([np.interp(steps, np.linspace(0, 1, len(v)), v) for v in each]) for each in lines]
    return np.vstack([np.empty((0, 2)), *spots])


def _range(values: Floats, includes: Sequence[float], scatter: Scatter) -> list[float]:
    finite = np.concatenate([values, includes])
    finite = finite[np.isfinite(finite)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
    span = high - low if high - low > 1e-12 * abs(high) else abs(high) or 1.0
    margin = span * (0.11 if scatter.has_bubbles or not np.isfinite(values).all() else 0.07)
    return [float(low - margin), float(high + margin)]


def _inside(values: Floats, limits: list[float]) -> Floats:
    inset = 0.025 * (limits[1] - limits[0])
    return np.clip(np.nan_to_num(values, nan=limits[1]), limits[0] + inset, limits[1] - inset)


def _diameters(points: Points, scatter: Scatter, total: int) -> Floats:
    plain = np.where(points.is_flagged | points.is_dropped, 10.0, 7.0)
    if total > _CROWD:
        # The cases at the rim must not outweigh the bulk, so only the most extreme keep their size.
        ordinary, marked = (3.0, 3.5) if total > MOST_POINTS else (4.0, 5.0) if total > _THRONG else (5.0, 7.0)
        plain = np.where(points.is_dropped, 6.0, np.where(points.is_flagged, marked, ordinary))
        plain[_most_extreme(points)] = 8.0
    largest_influence = np.fmax.reduce(points.influence, initial=0)
    if not scatter.has_bubbles or not largest_influence:
        return plain
    # Area stands for Cook's D, down to the smallest mark that can be seen and clicked.
    # Where it is undefined, the case decides a coefficient alone.
    shares = np.nan_to_num(points.influence / largest_influence, nan=1)
    bubbles = (_LARGEST_BUBBLE if total <= _CROWD else 30 if total <= MOST_POINTS else 20) * np.sqrt(shares)
    return np.maximum(bubbles, np.where(points.is_dropped, 10, 4))


def _stems(scatter: Scatter, x: Floats, y: Floats) -> list[Spec]:
    if scatter.stems_from is None or len(x) > _MOST_STEMS:
        return []
    heights = np.column_stack([np.full(len(y), scatter.stems_from), y, np.full(len(y), np.nan)]).ravel()
    return [line(np.repeat(x, 3), heights, "", STEM, width=1)]


def _kinds(scatter: Scatter, points: Points) -> list[tuple[str, Bools, str, str]]:
    """Each with its name, its cases, its colour and its symbol."""
    is_ordinary = ~points.is_flagged & ~points.is_dropped
    kinds = [("Ordinary", is_ordinary, ORDINARY, "circle")]
    if scatter.groups:
        kinds = [
            (name, is_ordinary & (points.group == k), GROUPS[k], "circle") for k, name in enumerate(scatter.groups[1])
        ]
    return [
        *kinds,
        ("Flagged", points.is_flagged, FLAGGED, "circle-dot" if scatter.has_bubbles else "diamond"),
        ("Dropped", points.is_dropped, DROPPED, "circle-x-open" if scatter.has_bubbles else "x"),
    ]


def _markers(
    scatter: Scatter, points: Points, x: Floats, y: Floats, diameters: Floats, names: list[str], total: int
) -> list[Spec]:
    y_text = scatter.y_text or _shown
    x_title, y_title = literal(scatter.x_title), literal(scatter.y_title)
    traces = []
    for kind, chosen, colour, symbol in _kinds(scatter, points):
        rows = np.flatnonzero(chosen)
        texts = [
            f"<b>{literal(names[i])}</b><br>{x_title}: {_shown(points.x[i])}<br>{y_title}: {y_text(points.y[i])}"
            + (f"<br>Cook's D: {number(points.influence[i])}" if scatter.has_bubbles and points.influence[i] else "")
            for i in rows
        ]
        opacity = 0.72 if scatter.has_bubbles and kind != "Dropped" else 0.9
        if total > _CROWD:
            # Where marks overlap, the colour then deepens as their number does.
            opacity = 0.6 if colour in (FLAGGED, DROPPED) or total <= _THRONG else 0.35
        outline: Spec = {
            "width": 1.4 if scatter.has_bubbles and total <= (_CROWD if kind == "Ordinary" else _THRONG) else 0,
            "color": FLAGGED_EDGE if colour == FLAGGED else colour,
        }
        if scatter.picked in points.cases[rows]:
            outline["width"] = np.where(points.cases[rows] == scatter.picked, 3, outline["width"])
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": literal(kind),
                "x": x[rows],
                "y": y[rows],
                "customdata": points.cases[rows].tolist(),
                "text": texts,
                "hovertemplate": "%{text}<extra></extra>",
                "cliponaxis": not scatter.has_bubbles,
                "marker": {
                    "color": colour,
                    "symbol": symbol,
                    "size": diameters[rows]
                    if len(np.unique(diameters[rows])) > 1
                    else float(diameters[rows].max(initial=1)),
                    "opacity": opacity,
                    "line": outline,
                },
                "unselected": {"marker": {"opacity": opacity}},
                "showlegend": bool(len(rows)) and (scatter.has_legend or bool(scatter.groups)),
            }
        )
    return traces


def _shown(value: float) -> str:
    if math.isnan(value):
        return "undefined"
    return f"{value:,.0f}" if abs(value) < 1e7 and value % 1 == 0 else number(value)


def _guides(
    scatter: Scatter, x_range: list[float], y_range: list[float], height: float
) -> tuple[list[Spec], list[Spec]]:
    """Dashed lines, each captioned in the margin unless an earlier caption is in the way."""
    shapes, captions = [], []
    for own, other, guides, limits in (("x", "y", scatter.x_guides, x_range), ("y", "x", scatter.y_guides, y_range)):
        taken: list[float] = []
        for value, text in (guide for guide in guides if np.isfinite(guide[0])):
            style = {"color": GUIDE, "width": 1, "dash": "dash" if text else "solid"}
            ends = {f"{own}0": value, f"{own}1": value, f"{other}0": 0, f"{other}1": 1, f"{other}ref": "paper"}
            shapes.append({"type": "line", "layer": "below", "line": style, **ends})
            pixel = (value - limits[0]) / (limits[1] - limits[0]) * (height if own == "y" else 240)
            if text and all(abs(pixel - spot) > (13 if own == "y" else text_width(text)) for spot in taken):
                taken.append(pixel)
                place = {
                    own: value,
                    other: 1,
                    f"{other}ref": "paper",
                    f"{other}anchor": "left" if own == "y" else "bottom",
                }
                captions.append(
                    {
                        "text": text,
                        "showarrow": False,
                        "font": {"size": 11},
                        "opacity": 0.75,
                        "xshift": 5 if own == "y" else 0,
                        **place,
                    }
                )
    return shapes, captions
