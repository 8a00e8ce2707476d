"""The regression table, as journals and APA style lay it out: fits side by side, with each one's figures beneath."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from diagnostics.checks.effects.linear import AnyFit, df_of, plain
from diagnostics.checks.effects.standardized import standardized
from diagnostics.checks.nested import added_by, change_test, overall_test, r_squared_change
from diagnostics.common.wording import UNDEFINED, listing, number, p_value, percent, proportion, signed
from diagnostics.fitting.aliasing import identified
from diagnostics.fitting.effect_scale import EffectScale, effect_scale
from diagnostics.fitting.fit import Fit

from .html import Sheet
from .pairs import Pair
from .sentences.changes import errors_used
from .sentences.whole_model import written_test

_INTERVAL = "95% CI"
_MOST_IN_FULL = 2  # fits. Of more, only the last has every column
_MOST_REFERENCES = 12


def regression_table(fits: Sequence[tuple[str, AnyFit]], is_standardized: bool = False) -> Sheet:
    """Return the table of some fits. Least squares always has β, and other families if `is_standardized`."""
    names = list(dict.fromkeys(name for _, fit in fits for name in fit.coefficients.index))
    header, groups, rows = ["Predictor"], [("", 1)], [[name] for name in names]
    for place, (title, fit) in enumerate(fits, 1):
        scales = [effect_scale(name, fit.design, *(each.design for _, each in fits)) for name in names]
        columns = _columns(fit, scales, is_standardized)
        if len(fits) > _MOST_IN_FULL and place < len(fits):
            columns = {name: cells for name, cells in columns.items() if name not in ("t", "z", _INTERVAL, "Effect")}
        for row, cells in zip(rows, zip(*columns.values(), strict=True), strict=True):
            row += cells if row[0] in fit.coefficients.index else [""] * len(cells)
        header += columns
        groups.append((title, len(columns)))
    lesser = ("t", "z", "Effect") if len(fits) == 1 else ("t", "z", "Effect", "SE", "β", _INTERVAL)
    return Sheet(
        header,
        rows,
        groups,
        minor_columns=[place for place, name in enumerate(header) if name in lesser],
        styles={(row, place): "key" for place, name in enumerate(header) if name == "B" for row in range(len(rows))},
        footer=list(_footer([fit for _, fit in fits])),
        note=_note(fits, header),
    )


def block_table(fits: Sequence[Fit], is_standardized: bool = False) -> Sheet:
    """Return the table of the fit after each block, or of the only fit."""
    titles = ["Block 1", "Blocks 1 and 2", *(f"Blocks 1 to {last}" for last in range(3, len(fits) + 1))]
    return regression_table(list(zip(titles if len(fits) > 1 else [""], fits, strict=False)), is_standardized)


def comparison_table(pairs: Sequence[Pair], is_standardized: bool = False) -> Sheet:
    """Return the table of pairs that follow on from each other. A change of sign or significance is shaded."""
    steps = [pair for pair in pairs if not pair.is_trivial]
    fits = [(pairs[0].before_title, pairs[0].before), *((pair.after_title, pair.after) for pair in steps)]
    sheet = regression_table(fits, is_standardized)
    rows, marks = {cells[0]: place for place, cells in enumerate(sheet.rows)}, dict[tuple[int, int], str]()
    for heading, has_changed in (("B", "sign_changed"), ("p", "significance_changed")):
        places = [place for place, name in enumerate(sheet.header) if name == heading]
        for pair, place in zip(steps, places[1:], strict=True):
            marks |= {(rows[row.name], place): "marked" for row in pair.rows if getattr(row, has_changed)}
    key = " A change of sign or significance is shaded." * bool(marks)
    return replace(sheet, styles={**sheet.styles, **marks}, note=sheet.note + key)


def with_change(sheet: Sheet, pair: Pair) -> Sheet:
    """Return one pair's table with the change in each coefficient, unless nothing has changed."""
    if pair.is_trivial:
        return sheet
    changes = ([row.note or _relative(row.change_percent), signed(row.change_in_se)] for row in pair.rows)
    return replace(
        sheet,
        header=[*sheet.header, "%", "SEs"],
        rows=[[*cells, *more] for cells, more in zip(sheet.rows, changes, strict=True)],
        groups=[*sheet.groups, ("Change in B", 2)],
        minor_columns=[*sheet.minor_columns, len(sheet.header) + 1],
        footer=[[*cells, ""] for cells in sheet.footer],
    )


def _relative(change: float) -> str:
    """Return a change in per cent. One from next to zero would be a huge figure that says nothing."""
    return "+" * int(change > 0) + percent(change / 100) if abs(change) < 10_000 else UNDEFINED


def _columns(fit: AnyFit, scales: Sequence[EffectScale], is_standardized: bool) -> dict[str, list[str]]:
    table = identified(fit.coefficients, plain(fit)).reindex([scale.coefficient for scale in scales])
    ratio, rows = plain(fit).family.ratio, list(zip(scales, table.itertuples(), strict=True))
    columns = {
        "B": ["not estimable" if math.isnan(value) else number(value) for value in table.estimate],
        "SE": list(map(number, table.std_error)),
    }
    if isinstance(fit, Fit) and fit.design.model.terms and (is_standardized or not ratio):
        betas = standardized(fit).reindex(table.index).where(table.estimate.notna())
        columns["β"] = ["" if math.isnan(value) else _unitless(value) for value in betas]
    columns["z" if math.isinf(df_of(fit)) else "t"] = list(map(_unitless, table.statistic))
    columns["p"] = list(map(p_value, table.p_value))
    effects = [_effect(scale, row.estimate) for scale, row in rows]
    if ratio:
        return columns | {ratio: effects, _INTERVAL: [_interval(row, scale.size) for scale, row in rows]}
    columns[_INTERVAL] = [_interval(row, number) for _, row in rows]
    return columns | ({"Effect": effects} if any(effects) else {})


def _unitless(value: float) -> str:
    """Return β or t. Next to zero, more than three decimals would say nothing."""
    return f"{round(value, 3) + 0:.3f}".replace("-", "−") if abs(value) < 0.01 else number(value)


def _effect(scale: EffectScale, estimate: float) -> str:
    """Return the effect as the sentences give it, or nothing if that is the coefficient itself."""
    return "" if scale.is_plain or math.isnan(estimate) else scale.size(estimate) + scale.per


def _interval(row: pd.Series, size: Callable[[float], str]) -> str:
    return UNDEFINED if math.isnan(row.conf_low + row.conf_high) else f"[{size(row.conf_low)}, {size(row.conf_high)}]"


def _footer(fits: Sequence[AnyFit]) -> Iterator[list[str]]:
    figures = [_figures(fit) for fit in fits]
    are_nested = len(fits) > 1 and all(
        isinstance(larger, Fit) and added_by(larger, plain(smaller)) for smaller, larger in pairwise(fits)
    )
    for own, (smaller, larger) in zip(figures[1:], pairwise(map(plain, fits)) if are_nested else (), strict=False):
        if larger.family.estimates_dispersion:
            own["ΔR²"] = proportion(r_squared_change(larger, smaller))
        own["Test of the change"] = written_test(change_test(larger, smaller))
    # Only AIC can compare models that are not nested.
    models = (fit.design.model for fit in fits)
    if not are_nested and len({(m.response, m.terms, m.family, m.weights) for m in models}) > 1:
        for own, fit in zip(figures, fits, strict=True):
            own["AIC"] = number(plain(fit).summary.aic)
    for label in dict.fromkeys(label for own in figures for label in own):
        yield [label, *(own.get(label, "") for own in figures)]


def _figures(fit: AnyFit) -> dict[str, str]:
    summary = plain(fit).summary
    figures = {"n": f"{summary.n:,}"}
    if not isinstance(fit, Fit):
        return figures | {"s": number(fit.scale)}
    if fit.family.estimates_dispersion:
        explained = proportion(summary.r_squared), proportion(summary.adj_r_squared)
        figures |= {"R²": explained[0], "Adjusted R²": explained[1], "s": number(summary.sigma)}
    else:
        figures |= {"Deviance explained": percent(summary.r_squared), "AIC": number(summary.aic)}
        figures |= {"θ": number(summary.theta)} if fit.family.narrower else {}
    return figures | ({"Overall test": written_test(overall_test(fit))} if fit.design.model.terms else {})


def _note(fits: Sequence[tuple[str, AnyFit]], header: Sequence[str]) -> str:
    def each_fit(sentence: Callable[[AnyFit], str]) -> list[str]:
        """Return what all the fits share, or else each one's own sentence after its title."""
        texts = {title: sentence(fit) for title, fit in fits}
        is_shared = len(set(texts.values())) == 1
        return [*texts.values()][:1] if is_shared else [f"{title}: {text}" for title, text in texts.items() if text]

    beta = "β is the standardized coefficient." * ("β" in header)
    return " ".join(filter(None, [*each_fit(_scale_of), beta, *each_fit(_references), *each_fit(_errors)]))


def _scale_of(titled: AnyFit) -> str:
    fit = plain(titled)
    of = f"the {fit.family.ratio.lower()}" if fit.family.ratio else "B"
    return (
        f"B is the coefficient for {'the ' * bool(fit.family.ratio)}{fit.linear_scale}, and CI the confidence "
        f"interval of {of}."
    )


def _references(fit: AnyFit) -> str:
    own = [f"{variable.column} = {levels[0]}" for variable, levels in fit.design.levels.items()]
    return f"Categories are compared with {listing(own, _MOST_REFERENCES)}." * bool(own and fit.design.model.intercept)


def _errors(fit: AnyFit) -> str:
    if not isinstance(fit, Fit):
        return ""
    used = errors_used(fit.design.model)
    return used and f"{used} The tests beneath the coefficients are Wald tests on them."
