"""What a diagnostic page looks at: all cases, or those that are left after dropping."""

from dataclasses import dataclass

import numpy as np

from diagnostics.checks.chance_flags import chance_flags
from diagnostics.checks.cutoffs import FLAGGED_MEASURES, Cutoffs, extremity, flagged
from diagnostics.checks.fragility import is_quick
from diagnostics.checks.verdict import verdict_on
from diagnostics.common.arrays import Bools, Floats, Ints, largest, positions_of
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.summary import critical_t

from .state import Analysis

NOTABLE_MEASURES = ("cooks_d", "studentized", "leverage")


@dataclass(frozen=True, eq=False)
class View:
    fit: Fit  # the one that is diagnosed
    full: Fit  # with every case, which gives dropped cases a place to be drawn
    dropped: tuple[int, ...]
    cutoffs: Cutoffs
    effect: str | None = None

    def cutoff(self, measure: str) -> float:
        return self.cutoffs.value(measure, self.fit.n, self.fit.p)

    @property
    def bonferroni_limit(self) -> float:
        """The Bonferroni cutoff for a studentized residual, whatever the rule set."""
        return critical_t(self.cutoffs.alpha / self.fit.n, self.fit.deleted_df)

    @property
    def coefficients(self) -> list[str]:
        """The estimated coefficients, with the chosen effect first and the intercept last."""
        chosen = [self.effect] if self.effect else []
        return list(dict.fromkeys([*chosen, *self.fit.slopes, *self.fit.estimated]))

    @property
    def measures(self) -> tuple[str, ...]:
        """The measures that have a cutoff. COVRATIO follows s, which only least squares has."""
        return tuple(name for name in FLAGGED_MEASURES if self.fit.family.estimates_dispersion or name != "covratio")

    @property
    def has_mahalanobis(self) -> bool:
        """Whether that measure is a distance from the predictors' means, which its cutoff assumes."""
        return self.fit.design.model.intercept and self.fit.design.weights is None and self.fit.p > 1

    def can_flag(self, measure: str) -> bool:
        """Return whether a case could pass the cutoff. Among few cases it may lie beyond the largest possible value."""
        highest = {"leverage": 1, "mahalanobis": (self.fit.n - 1) ** 2 / self.fit.n}.get(measure, np.inf)
        return self.cutoff(measure) < highest or bool(self.flagged(measure).any())

    def flagged(self, measure: str) -> Bools:
        return flagged(self.fit, measure, self.cutoffs)

    @property
    @remember()
    def is_notable(self) -> Bools:
        """Flagged for leverage, for its residual or for Cook's D."""
        return np.any([self.flagged(measure) for measure in NOTABLE_MEASURES], axis=0)

    def by_chance(self, *measures: str) -> float:
        return chance_flags(self.fit, self.cutoffs, *measures)

    @remember(3)
    def size(self, measure: str) -> Floats:
        """Return how extreme each case is on a measure, for ranking. A case with leverage 1 ranks first."""
        return np.where(self.fit.deletion.has_leverage_one, np.inf, np.fmax(extremity(self.fit, measure), 0))

    @remember(len(FLAGGED_MEASURES))
    def ranked(self, measure: str, most: int = 8) -> Ints:
        """Return the flagged cases' numbers, most extreme first."""
        positions = np.flatnonzero(self.flagged(measure))
        return self.fit.design.cases[positions[largest(self.size(measure)[positions], most)]]

    @remember(3)
    def most_notable(self, most: int) -> list[int]:
        """Return case numbers by Cook's D, the flagged first.

        The cases with the largest leverage and the largest residual are always included.
        """
        influence, cases = self.size("cooks_d"), self.fit.design.cases
        order: list[int] = []
        for group in (self.is_notable, ~self.is_notable):
            if len(order) < most:
                order += cases[group][largest(influence[group], most - len(order))].tolist()
        tops = {int(case) for measure in ("leverage", "studentized") for case in self.ranked(measure)[:1]} - set(order)
        return [*order[: most - len(tops)], *sorted(tops)]

    def position(self, case: int) -> int | None:
        found = positions_of([case], self.fit.design.cases)
        return int(found[0]) if len(found) else None


def view_of(analysis: Analysis, after_dropping: bool = False, effect: str | None = None) -> View:
    """Return a view that leads with the effect that the user chose, or else with `effect`."""
    after_dropping = after_dropping and bool(analysis.dropped)
    fit = analysis.refit if after_dropping else analysis.fit
    return _view(analysis, after_dropping, analysis.effect_in(fit) or (effect if effect in fit.estimated else None))


def is_known_to_depend(analysis: Analysis, fit: Fit) -> bool:
    """Return whether the verdict on a fit is Yes. One that would keep a page waiting is not worked out."""
    return is_quick(fit) and verdict_on(fit, analysis.effect_in(fit), analysis.cutoffs.alpha).grade == "leans"


@remember(3)
def _view(analysis: Analysis, after_dropping: bool, effect: str | None) -> View:
    return View(
        analysis.refit if after_dropping else analysis.fit, analysis.fit, analysis.dropped, analysis.cutoffs, effect
    )
