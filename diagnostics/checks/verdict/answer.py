"""The grade, and the order in which the evidence for it is sought."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from diagnostics.checks.cutoffs import checked_alpha
from diagnostics.checks.fragility import Finding, both_sides, deciding_alone, goal_for, has_strong_pulls, tipping_set
from diagnostics.checks.groups import InfluentialGroup, find_influential_group
from diagnostics.common import progress
from diagnostics.common.arrays import Ints, largest
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.group_deletion import has_too_many

from . import sentences
from .consequences import Consequence, consequence_of, trimmed
from .joint_pull import jointly_unusual
from .leads import Lead, leads_for
from .outliers import outlying_sets

Grade = Literal["leans", "borderline", "steady"]

# With more slopes than this, the two costlier checks take only as many: those most at risk.
_MOST_COEFFICIENTS = 40


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """The public members are `grade`, `coefficient`, `cases`, `text` and `leads`."""

    fit: Fit
    grade: Grade
    coefficient: str
    alpha: float
    examined: tuple[str, ...]
    found: Consequence | None = None

    @property
    def cases(self) -> list[int]:
        """The case numbers that the result leans on, or that tip it. None for a steady one."""
        return [] if self.found is None else self.fit.design.cases[self.found.positions].tolist()

    @property
    @remember()
    def leads(self) -> list[Lead]:
        """Why the cases may be unusual, likeliest first. Each has a `kind` and a `text`."""
        return leads_for(self.fit, self.found) if self.found and self.grade == "leans" else []

    @property
    def text(self) -> str:
        """The answer in plain sentences."""
        return " ".join(
            filter(None, [self.headline, self.about_groups, self.explanation, self.guarantee(), *self.omissions])
        )

    @property
    def headline(self) -> str:
        if self.found is None:
            return sentences.steady(self.fit, self.coefficient, self.examined, self.influential_group)
        describe = sentences.leaning if self.grade == "leans" else sentences.tipping
        return describe(self.fit, self.found, self.alpha)

    @property
    def explanation(self) -> str:
        if self.found is None:
            return sentences.what_was_checked(self.fit, self.harmless)
        if self.grade == "borderline":
            return sentences.why_borderline(self.fit, self.found)
        lead = self.leads[0].kind if self.leads else None
        return sentences.why_unusual(self.fit, self.found, self.examined, self.alpha, lead)

    @property
    def influential_group(self) -> InfluentialGroup | None:
        """The one group that carries the result, if the model has groups."""
        # The verdict's own effect goes first, so that its two sentences are about one thing where they can be.
        own = (
            _influential_group(self.fit, (self.coefficient,), self.alpha)
            if self.found and len(self.examined) > 1
            else None
        )
        return own or _influential_group(self.fit, self.examined, self.alpha)

    @property
    def group_effect(self) -> str:
        """The coefficient that `about_groups` is about."""
        return self.influential_group.coefficient if self.influential_group else self.coefficient

    @property
    def about_groups(self) -> str:
        return "" if self.fit.design.model.group is None else sentences.about_groups(self.fit, self.influential_group)

    @property
    def harmless(self) -> list[int]:
        """Outliers that change nothing that matters."""
        sets = [] if self.fit.is_perfect else outlying_sets(self.fit)
        return self.fit.design.cases[sets[0]].tolist() if sets else []

    @property
    def omissions(self) -> list[str]:
        if self.grade == "leans":
            return []
        return sentences.omissions(self.fit, self.examined, _MOST_COEFFICIENTS, self.alpha)

    def fragility(self) -> Finding | None:
        """How many cases of any kind it takes to change the coefficient's significance."""
        p_value = self.fit.coefficients.p_value[self.coefficient]
        if np.isnan(p_value) or self.fit.is_perfect:
            return None
        if self.grade == "borderline" or (self.found and self.found.kind == "lost"):
            return None
        if self.found and len(self.cases) == 1:
            is_significant_without = self.found.rest.coefficients.p_value[self.coefficient] < self.alpha
            if is_significant_without != (p_value < self.alpha):
                return None  # the answer has said so
        return both_sides(self.fit, goal_for(self.fit, self.coefficient, "significance", self.alpha))

    def guarantee(self) -> str:
        finding = self.fragility()
        return sentences.guarantee(finding) if finding else ""

    def __repr__(self) -> str:
        return f"Verdict: {self.grade}. {self.headline}"


def verdict(fit: Fit, coefficient: str | None = None, alpha: float = 0.05) -> Verdict:
    """Say whether a regression depends on a few cases.

    The grade is "leans" if a few cases are more unusual than chance allows, and change the result. It is "borderline"
    if there are none, but one or two ordinary cases carry p across `alpha`. Otherwise it is "steady".

    Parameters
    ----------
    fit : Fit
        As `fit` returns it.
    coefficient : str, optional
        The one to judge. By default every slope is, and the answer is about the one that fares worst.
    alpha : float
        The significance level.

    Returns
    -------
    Verdict
        With `grade`, `coefficient`, `cases`, `text`, and `leads` on why the cases may be unusual.

    Examples
    --------
    >>> import diagnostics as dx
    >>> fit = dx.fit(dx.example_data("duncan"), "prestige ~ income + education", label="occupation")
    >>> answer = dx.verdict(fit)
    >>> answer.grade, answer.coefficient, answer.cases
    ('leans', 'income', [6, 16])
    """
    if not isinstance(fit, Fit):
        raise DiagnosticsError("A verdict is given on a fit. Make one with fit(data, formula).")
    if coefficient is not None:
        fit.position(coefficient)
    return verdict_on(fit, coefficient, checked_alpha(alpha))


@remember(8)
def verdict_on(fit: Fit, coefficient: str | None, alpha: float) -> Verdict:
    names = tuple(fit.slopes if coefficient is None else [coefficient])
    found = None if fit.is_perfect else _leaning(fit, names, alpha)
    if found := found or _resting_on_one(fit, names, alpha):
        return Verdict(fit, "leans", found.coefficient, alpha, names, found)
    if not fit.is_perfect:
        progress.report(0.9, "Trying single cases and pairs")
        if found := _tipping(fit, names, alpha) or _separating(fit, names, alpha):
            return Verdict(fit, "borderline", found.coefficient, alpha, names, found)
    influential_group = _influential_group(fit, names, alpha)
    return Verdict(
        fit,
        "steady",
        influential_group.coefficient if influential_group else _least_secure(fit, names, alpha),
        alpha,
        names,
    )


def _influential_group(fit: Fit, names: tuple[str, ...], alpha: float) -> InfluentialGroup | None:
    group = fit.design.model.group
    return (
        None
        if group is None or fit.is_perfect or has_too_many(fit, group)
        else find_influential_group(fit, names, alpha)
    )


def _leaning(fit: Fit, names: Sequence[str], alpha: float) -> Consequence | None:
    progress.report(0.1, "Looking for outliers, also those that hide each other")
    for positions in outlying_sets(fit):
        if found := consequence_of(fit, positions, names, alpha):
            return trimmed(fit, found, alpha)

    def moves(name: str, positions: Ints) -> bool:
        found = consequence_of(fit, positions, [name], alpha)
        return found is not None and (found.kind == "moves" or bool(found.separation))

    # Chosen without a look at the response, so that the test keeps its level: numbers before levels.
    first = sorted(names, key=lambda name: bool(fit.regressor(name).indicators))[:_MOST_COEFFICIENTS]
    if (pulled := jointly_unusual(fit, first, moves)) is not None:
        found = consequence_of(fit, pulled, names, alpha)
        return found and trimmed(fit, found, alpha)
    return None


def _resting_on_one(fit: Fit, names: Sequence[str], alpha: float) -> Consequence | None:
    """A coefficient that cannot be estimated without one case."""
    for name in names:
        deciding = deciding_alone(fit, name)
        found = consequence_of(fit, deciding, [name], alpha) if 0 < len(deciding) < fit.n - 1 else None
        if found and found.kind == "lost":
            return found
    return None


def _tipping(fit: Fit, names: Sequence[str], alpha: float) -> Consequence | None:
    """The smallest set that tips a p across α. A significant result goes first, since a reader would rely on it."""
    p_values, options = fit.coefficients.p_value, []
    names = [name for name in names if not np.isnan(p_values[name])]
    nearest = sorted(names, key=lambda name: abs(np.log(max(p_values[name], 1e-300) / alpha)))
    for name in nearest[:_MOST_COEFFICIENTS]:
        if rest := tipping_set(fit, goal_for(fit, name, "significance", alpha)):
            positions = np.flatnonzero(~np.isin(fit.design.cases, rest.design.cases))
            options.append(Consequence("tips", name, positions, rest))
            if p_values[name] < alpha and len(positions) == 1:
                break
    return min(options, key=lambda each: (not p_values[each.coefficient] < alpha, len(each.positions)), default=None)


def _separating(fit: Fit, names: Sequence[str], alpha: float) -> Consequence | None:
    """One or two cases that alone keep a yes/no outcome or a count from being predicted perfectly."""
    if fit.family.has_normal_errors or not has_strong_pulls(fit):
        return None
    worst = largest(np.nan_to_num(fit.measure("cooks_d")), 2)
    for size in range(1, len(worst) + 1):
        if (found := consequence_of(fit, np.sort(worst[:size]), names, alpha)) and found.separation:
            return found
    return None


def _least_secure(fit: Fit, names: Sequence[str], alpha: float) -> str:
    """The weakest significant coefficient, or else the one that comes nearest to significance."""
    table = fit.coefficients.loc[list(names)]
    sizes = table.statistic.abs().fillna(0)
    significant = sizes[table.p_value < alpha]
    return str(significant.idxmin() if len(significant) else sizes.idxmax())
