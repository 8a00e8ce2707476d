"""One effect under each reasonable alternative, one change at a time.

The rows have a fixed order, and nothing here looks at a p-value, so that it cannot be used to hunt for a small one.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from diagnostics.common import progress
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.memo import remember
from diagnostics.common.wording import count
from diagnostics.fitting.fit import Fit
from diagnostics.model.menu_edits import without_column

from .effects.average import Contrast, checked_fit, contrasts_of, effect_of_contrast, mean_at
from .effects.linear import AnyFit, plain
from .robust.methods import METHODS, robust_fit
from .verdict import Verdict, verdict_on
from .verdict.lead_sentences import shape_title

_MOST_CONTROLS = 4
_ERRORS = {
    "classical": "With classical errors",
    "sandwich": "With sandwich errors",
    "hc3": "Allowing unequal variance (HC3)",
    "cr1": "With errors clustered by {}",
    "cr3": "With errors clustered by {}",
}


@dataclass(frozen=True, eq=False)
class Choice:
    key: str  # by which a link names it
    title: str
    make: Callable[[], AnyFit]
    effect: pd.Series
    is_other_question: bool = False

    @property
    @remember()
    def fit(self) -> AnyFit:
        """Made again for a row that is opened, since each row's fit would hold a model matrix of its own."""
        return self.make()

    def changes_conclusion(self, first: "Choice", alpha: float) -> bool:
        """Whether it ends or makes significance, reverses a significant effect, or leaves no estimate."""
        before, after = first.effect, self.effect
        if np.isnan(after.estimate) or np.isnan(before.p_value + after.p_value):
            return bool(np.isnan(after.estimate))
        return conclusion_of(before, alpha) != conclusion_of(after, alpha)


def conclusion_of(effect: pd.Series, alpha: float) -> int:
    """1 or −1 for a significant effect, and 0 for any other."""
    return int(np.sign(effect.estimate)) if effect.p_value < alpha else 0


def choices(fit: Fit, column: str, start: Any = None, end: Any = None) -> pd.DataFrame:
    """Find a column's average effect under other reasonable choices, one at a time. Each is a real refit.

    Parameters
    ----------
    fit : Fit
        As `fit` returns it.
    column : str
        One that the model's predictors use.
    start, end : number, date or level, optional
        As for `average_effect`. Of several contrasts, the first is taken.

    Returns
    -------
    pandas.DataFrame
        By row: the `choice`, in words, and `estimate`, `std_error`, `p_value`, `conf_low` and `conf_high`. The model as
        it stands is first. Then come, where they apply: without the verdict's cases, a robust fit, other standard
        errors, the better shape or family, and without each of the controls that matter most.

    Examples
    --------
    >>> import diagnostics as dx
    >>> fit = dx.fit(dx.example_data("duncan"), "prestige ~ income + education", label="occupation")
    >>> dx.choices(fit, "income").choice.tolist()[:3]
    ['As it stands', 'Without minister and conductor (n = 43)', 'Fitted robustly (MM)']
    """
    contrast = contrasts_of(checked_fit(fit), column, start, end)[0]
    own = [name for name in fit.slopes if any(column in v.columns for v in fit.regressor(name).term)]
    coefficient = next((name for name in own if name == f"{column}[{contrast.end}]"), next(iter(own), None))
    found = choices_under(verdict_on(fit, coefficient, 0.05), contrast, "mm")
    return pd.DataFrame([{"choice": each.title, **each.effect} for each in found])


@remember(2)
def choices_under(answer: Verdict, contrast: Contrast, method: str) -> list[Choice]:
    """An alternative that cannot be fitted is passed over."""
    found = [choice_of("stands", "As it stands", answer.fit, answer.fit, contrast)]
    for key, title, make in progress.through(list(_alternatives(answer, contrast, method)), "Trying other choices"):
        with suppress(DiagnosticsError):
            found.append(replace(choice_of(key, title, make(), answer.fit, contrast), make=make))
    return found


def choice_of(key: str, title: str, other: AnyFit, fit: Fit, contrast: Contrast) -> Choice:
    if not np.array_equal(other.design.cases, fit.design.cases):
        title += f" (n = {plain(other).n:,})"
    return Choice(key, title, lambda: other, effect_of_contrast(other, contrast), key.startswith("without:"))


def _alternatives(answer: Verdict, contrast: Contrast, method: str) -> Iterator[tuple[str, str, Callable[[], AnyFit]]]:
    fit, model = answer.fit, answer.fit.design.model
    if cases := answer.cases:
        who = fit.names.listing(cases, 2) if len(cases) < 3 else f"the {count(len(cases), 'case')} named"
        yield "cases", f"Without {who}", partial(fit.without, cases)
    if fit.has_robust_fit:
        yield "robust", f"Fitted robustly ({METHODS[method]})", partial(robust_fit, fit, method)
    clustered = "cr3" if fit.family.has_exact_deletion else "cr1"  # whose jackknife would refit for each group
    is_clustered = model.errors in ("cr1", "cr3")
    for errors in ("classical", "hc3", *([clustered] if model.group and not is_clustered else [])):
        if (other := replace(model, errors=errors)) != model:
            same_fit = replace(fit, design=replace(fit.design, model=other))
            yield f"errors:{errors}", _ERRORS[other.errors].format(model.group), same_fit.checked
    if shape := answer.evidence.shape:
        yield "shape", shape_title(model, shape.fit.design.model), lambda: shape.fit
    for lead in answer.leads:
        if lead.model and lead.model.family != model.family and lead.model.response == model.response and lead.refit:
            yield "family", f"As a {lead.refit.family.model_name}", partial(getattr, lead, "refit")
    for control in _controls(fit, contrast):
        yield f"without:{control}", f"Not allowing for {control}", partial(fit.refitted, without_column(model, control))


def _controls(fit: Fit, contrast: Contrast) -> list[str]:
    """In the model's order. Of many, those whose removal moves the effect most, by the least-squares formula."""
    model = fit.design.model
    bound = {name for v in model.variables if contrast.column in v.columns for name in v.columns}
    controls = [name for name in model.predictors if name not in bound]
    if len(controls) <= _MOST_CONTROLS:
        return controls
    first, second = (mean_at(fit, {contrast.column: value})[1] for value in (contrast.start, contrast.end))

    def move(control: str) -> float:
        own = [k for k, each in enumerate(fit.solution.regressors) if any(control in v.columns for v in each.term)]
        shift = np.linalg.lstsq(fit.solution.loadings[own], fit.solution.estimates[own], rcond=None)[0]
        return float(np.nan_to_num(abs((second - first) @ shift)))

    most = sorted(controls, key=move, reverse=True)[:_MOST_CONTROLS]
    return [name for name in controls if name in most]
