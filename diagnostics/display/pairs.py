"""Each remedy as a pair of fits, so that one view compares them all."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd

from diagnostics.analysis.state import Analysis
from diagnostics.checks.comparison import compare, is_one_scale
from diagnostics.checks.effects.linear import AnyFit, plain
from diagnostics.checks.robust.methods import METHODS, RobustFit, robust_fit
from diagnostics.common.memo import remember
from diagnostics.fitting.aliasing import unidentified
from diagnostics.fitting.effect_scale import EffectScale, effect_scale
from diagnostics.fitting.fit import Fit

from .sentences.titles import dropping_titles, edited_title, edits_made


@dataclass(frozen=True, eq=False)
class Pair:
    before: Fit
    after: Fit | RobustFit
    before_title: str
    after_title: str
    lead: str  # opens a sentence about the second fit: "Without minister"
    alpha: float
    effect: str | None  # the coefficient that a sentence starts with

    @property
    @remember()
    def table(self) -> pd.DataFrame:
        table = compare(self.before, self.after, self.alpha)
        # A value that is not what its coefficient's name says is shown nowhere.
        for side, fit in (("before", self.before), ("after", plain(self.after))):
            if names := list(unidentified(fit)):
                table.loc[names, [name for name in table if name.endswith(side) or name.startswith("change")]] = np.nan
                table.loc[names, ["sign_changed", "significance_changed", "comparable"]] = False
                table.loc[names, "note"] = "not estimable"
        return table

    @property
    @remember()
    def rows(self) -> list[SimpleNamespace]:
        """The table's rows, each with its `name`. These are far faster to read than a DataFrame."""
        table = self.table
        columns = table.columns.tolist()
        return [
            SimpleNamespace(name=name, **dict(zip(columns, row, strict=True)))
            for name, row in zip(table.index.tolist(), table.to_numpy(object), strict=True)
        ]

    def scale(self, coefficient: str, side: str = "before") -> EffectScale:
        """In that side's family, with one step for both."""
        return effect_scale(coefficient, getattr(self, side).design, self.before.design, self.after.design)

    @property
    def titled_fits(self) -> tuple[tuple[AnyFit, str], ...]:
        """The fits to draw, each with its title. There is one if nothing has changed."""
        return ((self.before, self.before_title), (self.after, self.after_title))[: 1 if self.is_trivial else 2]

    @property
    def is_trivial(self) -> bool:
        return self.before is self.after

    @property
    def obstacle(self) -> str:
        """Why R² and AIC cannot be compared between the fits; empty if they can."""
        first, second = self.before.design, self.after.design
        if not is_one_scale(first, second):
            return "the kinds of model differ"
        if first.model.response != second.model.response:
            return "the responses differ"
        if not np.array_equal(first.cases, second.cases):
            return "the fits use different cases"
        if not np.array_equal(first.observed, second.observed):
            return "the response's values differ"
        if (first.model.weights, first.model.weight_kind) != (second.model.weights, second.model.weight_kind):
            return "the weights differ"
        return "" if first.model.intercept == second.model.intercept else "only one fit has an intercept"


@remember()
def correcting_pair(analysis: Analysis) -> Pair:
    """Every case as uploaded, against every case corrected."""
    after, title = (
        (analysis.fit, edited_title(analysis)) if analysis.is_edited else (analysis.original, "Nothing changed")
    )
    lead = f"With {edits_made(analysis)}"
    return Pair(analysis.original, after, "As uploaded", title, lead, analysis.cutoffs.alpha, analysis.effect)


@remember()
def dropping_pair(analysis: Analysis) -> Pair:
    """Every case, against those that are left. Both fits have the corrections, so that only the drop is judged."""
    return Pair(analysis.fit, analysis.refit, *dropping_titles(analysis), analysis.cutoffs.alpha, analysis.effect)


def alteration_pairs(analysis: Analysis) -> list[Pair]:
    """The steps from the upload to the final fit: correcting, and then dropping. Only those that were taken."""
    pairs = [correcting_pair(analysis)] if analysis.is_edited else []
    if analysis.refit.dropped:
        pairs.append(dropping_pair(analysis))
    return pairs


@remember()
def models_pair(analysis: Analysis) -> Pair:
    titles = "Earlier model", "Current model", "In the current model"
    old, new = (fit.family.model_name for fit in (analysis.pinned_fit, analysis.refit))
    if old != new:
        titles = old[0].upper() + old[1:], new[0].upper() + new[1:], f"In the {new}"
    return Pair(analysis.pinned_fit, analysis.refit, *titles, analysis.cutoffs.alpha, analysis.effect)


@remember()
def robust_pair(analysis: Analysis, method: str) -> Pair:
    titles = "Least squares", f"Robust ({METHODS[method]})", f"With the robust {METHODS[method]} fit"
    return Pair(analysis.refit, robust_fit(analysis.refit, method), *titles, analysis.cutoffs.alpha, analysis.effect)
