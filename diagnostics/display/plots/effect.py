"""The predicted response against one column, with its band, over the data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from diagnostics.analysis.view import View
from diagnostics.checks.effects.average import contrasts_of, levels_of, two_values_of
from diagnostics.checks.effects.linear import AnyFit
from diagnostics.checks.effects.means import Value, curve_of
from diagnostics.checks.effects.own_units import own_units
from diagnostics.common.arrays import Bools, Floats, Ints, sample_positions
from diagnostics.common.columns import as_levels, as_numbers, cell_text, column_of, kind_of
from diagnostics.common.level_order import in_natural_order
from diagnostics.common.memo import remember
from diagnostics.common.wording import shortened
from diagnostics.display.palette import AFTER, BEFORE, GROUPS
from diagnostics.fitting.effect_scale import is_logged
from diagnostics.fitting.fit import Fit
from diagnostics.model.terms import LOG_BASES

from .points import Scatter
from .scatter import draw
from .style import Plot, Spec, band, line
from .ticks import date_ticks, level_ticks, log_ticks

SIZE = (560, 290)
_GRID = 40
_AVERAGED_CELLS = 1_000_000  # the work for one line, which sets how many cases it is averaged over
_WIDTH_OF_LEVEL = 0.7

Titled = tuple[AnyFit, str]


@dataclass(frozen=True, eq=False)
class _Across:
    """The column along the horizontal axis."""

    places: Floats  # by case
    levels: list[Value]
    is_logged: bool
    ticks: Spec

    def grid(self, cases: Bools) -> tuple[Floats, np.ndarray]:
        """Places that span some of the cases, and the column's values there."""
        if self.levels:
            return np.arange(len(self.levels), dtype=float), np.array(self.levels)
        places = np.linspace(self.places[cases].min(), self.places[cases].max(), _GRID)
        return places, np.exp(places) if self.is_logged else places


@dataclass(frozen=True, eq=False)
class _Line:
    """For one value of the predictor that the column interacts with, or for all cases."""

    title: str
    settings: dict[str, Value]
    members: Bools


def _groups(fit: Fit, column: str) -> list[Value]:
    """Return a category's levels in natural order, or the two values of a number that has only two. Else none."""
    levels = in_natural_order(levels_of(fit.design, column), column_of(fit.design.data, column))
    return [*levels, *two_values_of(fit.design, column)]


def _codes(fit: Fit, column: str, groups: list[Value]) -> Ints:
    source = column_of(fit.design.data, column).iloc[fit.design.cases - 1]
    if not isinstance(groups[0], str):
        return (as_numbers(source) == groups[1]).astype(np.int64)
    codes, names = as_levels(source)
    places = {level: place for place, level in enumerate(groups)}
    return np.array([*(places.get(name, 0) for name in names), 0])[codes]


def _title(column: str, group: Value) -> str:
    return group if isinstance(group, str) else f"{shortened(column, 20)} = {cell_text(group)}"


def is_two_groups(fit: Fit, coefficient: str) -> bool:
    """Return whether a coefficient is the main effect of a predictor that has two values."""
    term = fit.regressor(coefficient).term
    return len(term) == 1 and term[0].expression is None and len(_groups(fit, term[0].column)) == 2


def _across(fit: Fit, column: str) -> _Across:
    if groups := _groups(fit, column):
        return _Across(_codes(fit, column, groups).astype(float), groups, False, level_ticks([*map(cell_text, groups)]))
    source = column_of(fit.design.data, column)
    values = as_numbers(source)[fit.design.cases - 1]
    values = np.where(np.isfinite(values), values, np.nanmedian(values))  # as under is.na( )
    if all(is_logged(v) for v in fit.design.model.variables if column in v.columns) and values.min() > 0:
        return _Across(np.log(values), [], True, log_ticks(np.log(values), 1))
    return _Across(values, [], False, date_ticks(values) if kind_of(source) == "date" else {})


def _lines(fit: Fit, column: str) -> tuple[list[_Line], bool]:
    """With whether each case belongs to one of them."""
    model, everyone = fit.design.model, np.ones(fit.n, bool)
    terms = [term for term in model.terms if len(term) > 1 and any(column in v.columns for v in term)]
    partners = [name for term in terms for v in term if column not in v.columns for name in v.columns]
    # With no other predictor, the levels of a category get their lines also where those are parallel.
    others = [name for name in model.predictors if name != column]
    partners += others if len(others) == 1 and _groups(fit, others[0]) and not _groups(fit, column) else []
    for partner in partners:
        if 0 < len(levels := _groups(fit, partner)) <= len(GROUPS):
            codes = _codes(fit, partner, levels)
            return [_Line(_title(partner, v), {partner: v}, codes == k) for k, v in enumerate(levels)], True
        if not levels:
            (middle,) = contrasts_of(fit, partner)
            ends = middle.start, middle.end
            return [
                _Line(f"{shortened(partner, 20)} = {middle.text_of(v)}", {partner: v}, everyone) for v in ends
            ], False
    return [_Line("", {}, everyone)], True


def effect_scatter(view: View, column: str, fits: Sequence[Titled], has_band: bool = True) -> tuple[Scatter, str]:
    """Over every case, with a sentence on how to read it. Of two fits, the first is dashed and has no band."""
    fit, design = view.full, view.full.design
    across, (lines, is_parted) = _across(fit, column), _lines(fit, column)
    has_others = bool(set(design.model.predictors) - {column, *(lines[0].settings if is_parted else ())})
    has_others = has_others or design.offset is not None
    count = np.clip(_AVERAGED_CELLS // (max(len(across.levels), _GRID) * fit.p), 20, 1000) if has_others else 1
    cases, response = design.take(sample_positions(fit.n, int(count))), design.model.response
    has_log_axis = fit.family.has_identity_link and is_logged(response) and len(response.steps) == 1

    def curve(of: AnyFit, each: _Line) -> tuple[Floats, Floats]:
        places, values = across.grid(each.members if each.members.any() else ~each.members)
        return places, curve_of(of, cases, column, values, each.settings)

    def drawn(values: Floats) -> Floats:
        values = values if has_log_axis else own_units(fit).back(values)
        return np.where(np.isfinite(values), values, np.nan)  # past a pole there is nothing to draw

    y, x = design.observed.copy(), across.places.copy()
    is_adjusted = has_others and not fit.is_yes_or_no
    for each in (lines if is_parted else [_Line("", {}, np.ones(fit.n, bool))]) if is_adjusted else ():
        places, (means, _, _) = curve(fit, each)
        at, own = np.interp(x[each.members], places, means), fit.measure("fitted")[each.members]
        adjusted = y[each.members] + at - own if fit.family.has_identity_link else y[each.members] * at / own
        y[each.members] = np.where(np.isnan(adjusted), y[each.members], adjusted)
    traces, width = list[Spec](), _WIDTH_OF_LEVEL / len(lines) if across.levels else 0
    for place, each in enumerate(lines):
        shift = (place - (len(lines) - 1) / 2) * width
        x[each.members] += shift if is_parted else 0
        for order, (of, title) in enumerate(fits):
            is_last, (places, values) = order == len(fits) - 1, curve(of, each)
            colour = GROUPS[place] if len(lines) > 1 else AFTER if is_last else BEFORE
            name = each.title if is_last and not is_parted else title * (len(fits) > 1 and not place)
            # Beside a level's dots, which would hide it.
            places = places + shift + (0.2 + 0.17 * order) * width
            traces += _traces(places, drawn(values), name, colour, is_last, has_band, bool(across.levels))
    x += np.random.default_rng(0).uniform(-0.36, 0.06, fit.n) * width
    y, name = drawn(y), response.column if has_log_axis else own_units(fit).name
    if (is_lost := np.isnan(y)).any():
        y[is_lost] = drawn(design.observed[is_lost])
    name = f"Chance of {name}" if fit.is_yes_or_no else name
    groups = sum(place * each.members for place, each in enumerate(lines)), [each.title for each in lines]
    suffix = ", adjusted" * is_adjusted
    scatter = Scatter(
        f"{name} against {column}",
        column,
        shortened(name, 34 - len(suffix)) + suffix,
        lambda _: (x, y),
        view.flagged("cooks_d"),
        view.size("cooks_d"),
        lines=traces,
        groups=(np.asarray(groups[0]), groups[1]) if is_parted and len(lines) > 1 else None,
        most_names=4,
        size=SIZE,
        x_axis=across.ticks,
        y_axis=log_ticks(y, np.log(LOG_BASES[response.steps[0]])) if has_log_axis else {},
        y_includes=_reach(traces),
        x_includes=[-0.4, len(across.levels) - 0.6] if across.levels else [],
    )
    return scatter, _reading(across, has_band, is_adjusted, has_others, has_log_axis)


def _traces(
    x: Floats, values: Floats, name: str, colour: str, is_last: bool, has_band: bool, are_levels: bool
) -> list[Spec]:
    means, low, high = values
    if are_levels:
        marker = {"color": colour, "symbol": "square" if is_last else "circle-open", "size": 10}
        bars = np.column_stack([low, high, np.nan * low]).ravel()
        return [
            line(np.repeat(x, 3), bars, "", colour, width=3),
            line(x, means, name, colour) | {"mode": "markers", "marker": marker},
        ]
    is_known = np.isfinite(low + high)
    bands = [band(x[is_known], low[is_known], high[is_known], "")] if has_band and is_last and is_known.any() else []
    return [*bands, line(x, means, name, colour, "solid" if is_last else "dash")]


def _reach(traces: list[Spec]) -> list[float]:
    """A line must be seen whole, but its band may run off."""
    heights = np.concatenate([each["y"] for each in traces if "fill" not in each and each["line"]["width"] < 3])
    heights = heights[np.isfinite(heights)]
    return [heights.min(), heights.max()] if len(heights) else []


def _reading(across: _Across, has_band: bool, is_adjusted: bool, has_others: bool, has_log_axis: bool) -> str:
    mark = "Squares are predictions, with 95% intervals" if across.levels else "The line is the prediction"
    band_text = ", with its 95% band" if has_band and not across.levels else ""
    points = "Each dot is a case" + (", adjusted to average values of the other predictors" if is_adjusted else "")
    averaged = ", averaged over the other predictors" if has_others and not is_adjusted else ""
    logs = " Equal steps along a logged axis are equal percentages." if has_log_axis or across.is_logged else ""
    return f"{mark}{averaged}{band_text}. {points}.{logs}"


@remember(2)
def effect_plot(view: View, column: str, fits: tuple[Titled, ...]) -> Plot:
    scatter, reading = effect_scatter(view, column, fits)
    plot = draw(View(view.full, view.full, view.dropped, view.cutoffs), replace(scatter, orange=""))
    key = " Orange cases are flagged by Cook's D, as some are in any data." if scatter.flagged.any() else ""
    return replace(plot, note=f"{reading}{key} {plot.note}".strip())
