"""The verdict: an answer, and the table of checks behind it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from diagnostics.checks import faults
from diagnostics.checks.assumptions import breusch_pagan
from diagnostics.checks.cutoffs import checked_alpha
from diagnostics.checks.effects.effect import Effect, effect_for
from diagnostics.checks.effects.ranking import ranked_effects
from diagnostics.common import progress
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit

from . import sentences
from .cases import Grade, Omission, gravity, omission_for, unusual_cases
from .check import Check
from .leads import Lead, shared_level_leads
from .refits import better_fit, typo_leads
from .rows_to_check import ranked_rows
from .table import FINDINGS, Finding, cause_of, checks_of, finding_of, place_of

_MOST_EFFECTS = 40  # that are judged when none is chosen: the strongest
_REFITS_AN_EFFECT = 10
_MOST_SECONDS = 20  # for those refits, over all the effects
_FINDINGS: tuple[Finding, ...] = ("cases", "group", "shape", "spread", "thin", "none")


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """The public members are `grade`, `finding`, `coefficient`, `cases`, `checks`, `to_check`, `text` and `leads`.

    The grade needs only the refits without cases. The other checks are made when they are first asked for.
    """

    effects: tuple[Effect, ...]  # the strongest first
    alpha: float
    is_chosen: bool  # whether the user named the effect

    @property
    def fit(self) -> Fit:
        return self.effects[0].fit

    @property
    @remember()
    def each(self) -> list["Verdict"]:
        """The verdict on each effect by itself."""
        if len(self.effects) == 1:
            return [self]
        return [verdict_on(self.fit, effect.coefficient, self.alpha) for effect in self.effects]

    @property
    @remember()
    def results(self) -> list["Verdict"]:
        """Those of `each` that a reader would rely on: the effects that are significant, or that unusual cases change.

        Among many effects some other one is always near α, and it is no result.
        """
        every = progress.through(self.each, "Looking for cases that change the result")
        return [each for each in every if each._is_result] or self.each

    @property
    def _is_result(self) -> bool:
        return bool(unusual_cases(self.effects[0], self.alpha)) or self.effects[0].estimate.p_value < self.alpha

    @property
    @remember()
    def grade(self) -> Grade:
        """The answer: "leans" is Yes, "borderline" is Borderline, and "steady" is No."""
        if any(unusual_cases(each.effects[0], self.alpha) for each in self.results):
            return "leans"
        found = (omission_for(each.effects[0], self.alpha) for each in progress.through(self.results, "Trying pairs"))
        return "borderline" if any(each and each.grade == "borderline" for each in found) else "steady"

    @property
    @remember()
    def effect(self) -> Effect:
        """The effect that fares worst. Unusual cases move it most, or it is the strongest with the gravest finding."""
        if self.grade == "leans":
            return max(self.effects, key=lambda effect: gravity(effect, unusual_cases(effect, self.alpha)))
        worst = [each for each in self.results if each.grade == self.grade]
        return (min(worst, key=lambda each: _FINDINGS.index(each.finding)) if len(worst) > 1 else worst[0]).effects[0]

    @property
    def coefficient(self) -> str:
        return self.effect.coefficient

    @property
    def omission(self) -> Omission | None:
        return omission_for(self.effect, self.alpha)

    @property
    def cases(self) -> list[int]:
        """The numbers of the cases that change the result. There are none if the answer is No."""
        found = self.omission
        return self.fit.design.cases[found.positions].tolist() if found and found.grade != "steady" else []

    @property
    def rows(self) -> list[Check]:
        return checks_of(self.effect, self.alpha)

    def row(self, kind: str) -> Check | None:
        return next((check for check in self.rows if check.kind == kind), None)

    @property
    def checks(self) -> pd.DataFrame:
        """By row: the `check`, its `choice` in words, the effect in that refit, whether it `matters`, and a `note`."""
        parts = (({"check": row.kind, "choice": row.choice}, row) for row in self.rows)
        return pd.DataFrame(
            names | row.estimate._asdict() | {"matters": row.matters, "note": row.note} for names, row in parts
        )

    @property
    def finding(self) -> Finding:
        """The cause of a Yes, or else the first check that matters."""
        return finding_of(self.rows, cause_of(self.effect, self.alpha))

    @property
    @remember()
    def advised(self) -> list[Check]:
        """The checks with a remedy that matter, for any of the effects, or that explain the cases of a Yes."""

        def is_advised(answer: Verdict, check: Check) -> bool:
            if answer.finding == "cases" and check.kind not in ("shape", "category"):
                return False  # what the cases do to the standard errors is no second fault
            is_narrower = check.kind == "variance" and check.estimate.std_error < answer.effect.estimate.std_error
            if is_narrower and not faults.is_clear(breusch_pagan(answer.fit), answer.alpha):
                return False  # errors that are smaller by chance would only help to pass a test
            explains = answer.grade == "leans" and check.kind in ("shape", "category")
            return check.matters or (explains and answer.finding == FINDINGS[check.kind])

        answers = [self] if self.grade == "leans" else self.results
        rows = (check for answer in answers for check in answer.rows if check.remedy and is_advised(answer, check))
        ordered = sorted((check for check in rows if check.remedy and not check.remedy.is_question), key=place_of)
        first = {check.remedy: check for check in reversed(ordered)}
        return [check for check in ordered if first[check.remedy] is check]

    @property
    @remember()
    def leads(self) -> list[Lead]:
        """What to try. Each has a `kind`, a `text` and a `refit`."""
        remedies = [check.remedy for check in self.advised if check.remedy]
        questions = [
            check.remedy
            for check in self.rows
            if check.remedy and check.remedy.is_question and (check.matters or not check.make)
        ]
        if self.finding == "cases" and self.omission and self.omission.change != "lost":
            questions += shared_level_leads(self.fit, self.omission.positions)
        return list(dict.fromkeys([*typo_leads(self.fit), *remedies, *questions]))

    @property
    def better(self) -> Fit:
        """The fit with the logs and squares that are advised, or else the fit itself."""
        return better_fit(self.fit) if any(check.kind == "shape" for check in self.advised) else self.fit

    @property
    @remember()
    def ranked_to_check(self) -> list[int]:
        is_suspect = self.grade == "leans" and self.finding in ("cases", "spread")
        named = self.omission.positions if self.omission and is_suspect else np.arange(0)
        return ranked_rows(self.fit, self.better, named)

    @property
    def to_check(self) -> list[int]:
        """The numbers of the cases to compare with their source, whatever they do to the effect."""
        return sorted(self.ranked_to_check)

    @property
    def headline(self) -> str:
        return sentences.headline(self)

    @property
    def text(self) -> str:
        """The answer in plain sentences."""
        notes = (row.note for row in self.rows[1:] if row.make is None and row.kind != "cases")
        notes = (note for note in notes if note not in self.headline)
        parts = [self.headline, sentences.few_would_do(self), sentences.to_check(self), *notes]
        return " ".join(filter(None, [*parts, *sentences.limitations(self)]))

    def __repr__(self) -> str:
        return f"Verdict: {self.grade}. {self.headline}"


def verdict(fit: Fit, coefficient: str | None = None, alpha: float = 0.05) -> Verdict:
    """Say whether a regression depends on a few cases, and refit it under every other check.

    The grade is "leans" (Yes) if a few unusual cases change the effect, "borderline" if one or two ordinary cases do,
    and otherwise "steady" (No). The finding is the cause of a Yes, or else the first check that matters: "cases",
    "group", "shape", "spread", "thin" or "none".

    Parameters
    ----------
    fit : Fit
        As `fit` returns it.
    coefficient : str, optional
        The effect to judge. By default every effect is, and the members are about the one that fares worst.
    alpha : float
        The significance level.

    Returns
    -------
    Verdict
        With `grade`, `finding`, `coefficient`, `cases`, the table of `checks`, `to_check`, `text` and `leads`.

    Examples
    --------
    >>> import diagnostics as dx
    >>> fit = dx.fit(dx.example_data("duncan"), "prestige ~ income + education", label="occupation")
    >>> answer = dx.verdict(fit, "income")
    >>> answer.finding, answer.grade, answer.cases
    ('cases', 'leans', [6, 16])
    >>> answer.checks.set_index("check").estimate.round(3)[["stands", "cases"]].tolist()
    [0.599, 0.867]
    """
    if not isinstance(fit, Fit):
        raise DiagnosticsError("A verdict is given on a fit. Make one with fit(data, formula).")
    if coefficient is not None:
        fit.position(coefficient)
    answer = verdict_on(fit, coefficient, checked_alpha(alpha))
    _ = answer.finding
    return answer


@remember(2 * _MOST_EFFECTS)
def verdict_on(fit: Fit, coefficient: str | None, alpha: float) -> Verdict:
    if coefficient is not None:
        return Verdict((effect_for(fit, coefficient),), alpha, True)
    most = np.clip(fit.affordable_refits(_MOST_SECONDS) // _REFITS_AN_EFFECT, 3, _MOST_EFFECTS)
    return Verdict(tuple(ranked_effects(fit)[:most]), alpha, False)
