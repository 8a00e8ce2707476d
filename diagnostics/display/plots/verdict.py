"""The pictures beside the verdict's checks: the cases around the effect, or the data on two scales."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from diagnostics.analysis.view import View
from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.checks.effects import contrast_for
from diagnostics.checks.partial import added_variable_points, additive_predictors, component
from diagnostics.checks.verdict import Check, Verdict
from diagnostics.common.arrays import Bools, Floats, Ints, sample_positions
from diagnostics.common.memo import remember
from diagnostics.common.wording import agree, shortened
from diagnostics.display.palette import AFTER, BEFORE, GROUPS
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.group_deletion import groups_of
from diagnostics.model.menu_edits import degree_of
from diagnostics.model.terms import Variable

from .effect import effect_scatter, is_two_groups
from .generalized import binned_plot
from .partial import residual_smoother, slope_line
from .points import Scatter
from .scatter import draw
from .style import HALF_WIDTH, Plot, Spec, line

_CASES_SIZE = (HALF_WIDTH, 350)
_SHAPE_SIZE = (270, 310)


def _pictured_row(answer: Verdict) -> Check | None:
    """Return the row whose left-out cases the headline is about, or else that of the harmless outliers."""
    group = answer.row("group")
    is_group = answer.grade == "steady" and answer.finding == "group" and group and group.matters
    return group if is_group else answer.row("cases")


def named_cases(answer: Verdict) -> list[int]:
    row = _pictured_row(answer)
    return list(row.left_out) if row else answer.to_check


def compared_fits(answer: Verdict) -> list[tuple[Fit, str]]:
    """Return the fit, and after it the refit without the pictured cases if they matter. Each has its title."""
    row = _pictured_row(answer)
    if row is None or not row.matters or row.change == "lost":
        return [(answer.fit, "")]
    them = agree(len(row.left_out), "it", "them")
    return [(answer.fit, f"With {them}"), (answer.fit.without(row.left_out), f"Without {them}")]


def shows_shapes(answer: Verdict) -> bool:
    return answer.finding == "shape" and answer.better is not answer.fit


def is_adjusted(fit: Fit) -> bool:
    """Whether the added-variable plot differs from a plain plot of the data."""
    return not (
        fit.family.has_identity_link and fit.p == 2 and fit.design.model.intercept and fit.design.offset is None
    )


def adjustment(fit: Fit) -> str:
    """What the axes of `cases_plot` show, for its caption."""
    if not fit.family.has_identity_link:
        return "Each axis shows what the other predictors leave unexplained, weighted by what each case can tell."
    if is_adjusted(fit):
        return "Values are adjusted: each is what the case would have if its other predictors were average."
    return ""


@remember(2)
def cases_plot(answer: Verdict, is_marked: bool = True) -> Plot:
    """Return the effect's added-variable plot. Where the effect is no one slope, return its curve over the data."""
    fit, effect, view = answer.fit, answer.effect, View(answer.fit, answer.fit, (), Cutoffs())
    groups = _missing_category(answer) if is_marked else None
    is_named = np.isin(fit.design.cases, named_cases(answer) if is_marked and not groups else [])
    fits = compared_fits(answer) if is_marked else [(fit, "")]
    is_slope = (
        not effect.is_curvature and len(effect.regressor.term) <= 1 and not is_two_groups(fit, effect.coefficient)
    )
    if contrast := effect.contrast or (None if is_slope else contrast_for(fit, effect.coefficient)):
        scatter, note = effect_scatter(view, contrast.column, fits, has_band=len(fits) == 1)
    else:
        scatter, note = _added_variable(fit, effect.coefficient, fits, is_named), adjustment(fit)
    priority = np.nan_to_num(scatter.priority, posinf=0)
    has_legend = scatter.has_legend or groups is not None
    look: Spec = {
        "flagged": is_named,
        "orange": "the cases that change the result" if answer.cases else "unusual cases",
        "priority": priority + is_named * priority.max(),
        "groups": groups or scatter.groups,
    }
    plot = draw(view, replace(scatter, **look, has_legend=has_legend, most_names=5, size=_CASES_SIZE))
    return replace(plot, note=f"{note} {plot.note}".strip())


def _added_variable(fit: Fit, name: str, fits: list[tuple[Fit, str]], is_named: Bools) -> Scatter:
    (x, y), response = added_variable_points(fit, name), fit.linear_scale
    looks = [(BEFORE, "dash"), (AFTER, "solid")] if len(fits) > 1 else [(BEFORE, "solid")]
    lines = [
        slope_line(fit, each, name, title, colour, dash, True)
        for (each, title), (colour, dash) in zip(fits, looks, strict=True)
    ]
    # About their means, the values stand on the data's own scale. With one predictor they are the data themselves.
    shift, suffix = (0.0, 0.0), ", adjusted" if is_adjusted(fit) else ""
    if fit.family.has_identity_link and fit.regressor(name).term:
        shift = float(np.mean(fit.design.column(fit.regressor(name)) - x)), float(np.mean(fit.design.observed - y))
    elif not fit.family.has_identity_link:
        response, suffix = response[0].upper() + response[1:], ", adjusted"
    return Scatter(
        f"Added-variable plot for {name}",
        shortened(name, 48 - len(suffix)) + suffix,
        shortened(response, 34 - len(suffix)) + suffix if fit.family.has_identity_link else shortened(response, 36),
        lambda _: (x + shift[0], y + shift[1]),
        is_named,
        np.abs(x * fit.solution.residuals),
        lines=[each | {"x": each["x"] + shift[0], "y": each["y"] + shift[1]} for each in lines],
    )


def _missing_category(answer: Verdict) -> tuple[Ints, list[str]] | None:
    """Return the levels of the category that the finding is about, if each can have a colour."""
    row = answer.row("category")
    if answer.finding != "group" or row is None or not row.matters:
        return None
    groups = groups_of(answer.fit, row.column)
    return (groups.codes, list(groups.names)) if len(groups.names) <= len(GROUPS) else None


@remember(2)
def shape_plots(answer: Verdict, size: tuple[int, int] = _SHAPE_SIZE) -> tuple[Plot, Plot]:
    """Return the data under today's model and under the better one, along the effect or what changes most."""
    old, new = answer.fit, answer.better
    before, after = old.design.model, new.design.model
    pairs = [
        (v, other) for v in additive_predictors(old) for other in additive_predictors(new) if v.column == other.column
    ]
    own = [variable.base for variable in answer.effect.regressor.term]
    pairs.sort(key=lambda pair: (pair[0] not in own, -float(np.std(component(new, pair[1])))))
    changed = [(v, other) for v, other in pairs if v != other or degree_of(before, v) != degree_of(after, other)]
    first, second = next(iter(changed or (pairs if len(before.variables) == 1 else [])), (None, None))
    # Ranked alike, so that both plots name the same cases.
    plot = partial(_shape_plot, named=named_cases(answer), ranks=np.nan_to_num(old.measure("cooks_d")), size=size)
    return plot(old, first, BEFORE), plot(new, second, AFTER)


def _shape_plot(
    fit: Fit, variable: Variable | None, colour: str, named: Sequence[int], ranks: Floats, size: tuple[int, int]
) -> Plot:
    """With other predictors, each response is adjusted to their averages. With no `variable`, x is the prediction."""
    if not fit.family.has_identity_link:
        return binned_plot(fit, variable)
    observed, residuals = fit.design.observed, fit.measure("residual")
    x = modelled = fit.measure("fitted")
    if variable is not None:
        x, modelled = fit.design.values[variable], component(fit, variable) + modelled.mean()
    is_whole = variable is None or (len(fit.design.model.variables) == 1 and fit.design.offset is None)
    y, suffix = observed if is_whole else modelled + residuals, "" if is_whole else ", adjusted"
    along = np.concatenate([sample_positions(fit.n, 300), [x.argmin(), x.argmax()]])
    along, response = along[np.argsort(x[along])], fit.design.model.response.name
    scatter = Scatter(
        f"{response} against {variable.name if variable else 'its prediction'}",
        variable.name if variable else "Predicted",
        shortened(response, 34 - len(suffix)) + suffix,
        lambda _: (x, y),
        np.isin(fit.design.cases, named),
        ranks,
        lines=[line(x[along], modelled[along], "Model", colour), *residual_smoother(fit, x, y - modelled, modelled)],
        most_names=3,
        size=size,
    )
    return draw(View(fit, fit, (), Cutoffs()), scatter)
