"""How a coefficient is shown on every page: as it is, or as a ratio for a step that suits the data."""

import math
from dataclasses import dataclass

from diagnostics.common.wording import number, ratio, round_number
from diagnostics.model.design import YEAR, Design

from .families import Family, family_named


@dataclass(frozen=True)
class EffectScale:
    coefficient: str
    family: Family
    step: float = 1.0  # the rise in the regressor that a ratio is for

    def size(self, estimate: float) -> str:
        return ratio(estimate * self.step) if self.family.ratio else number(estimate)

    @property
    def per(self) -> str:
        """' per 0.001', or nothing for a step of 1."""
        if self.step == 1 or not self.family.ratio:
            return ""
        return " per year" if self.step == YEAR else f" per {round_number(self.step)}"

    @property
    def label(self) -> str:
        """For a row of a table: 'dose (per 0.001)'."""
        return f"{self.coefficient} ({self.per.strip()})" if self.per else self.coefficient

    @property
    def noun(self) -> str:
        """'odds ratio per 0.001', or 'estimate'."""
        return f"{self.family.ratio.lower() or 'estimate'}{self.per}"

    @property
    def subject(self) -> str:
        """For a sentence that gives its size: 'the odds ratio of dose (per 0.001)', or 'income'."""
        return f"the {self.family.ratio.lower()} of {self.label}" if self.family.ratio else self.coefficient


def effect_scale(coefficient: str, design: Design, *compared: Design) -> EffectScale:
    """In the family of the first design. Fits that are compared with it share one step, which is the last one's."""
    steps = [
        math.prod(each.steps[variable] ** power for variable, power in regressor.powers)
        for each in (design, *compared)
        for regressor in each.regressors
        if regressor.name == coefficient
    ]
    return EffectScale(coefficient, family_named(design.model.family), steps[-1] if steps else 1.0)
