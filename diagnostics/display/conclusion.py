"""The result as it finally stands, and what it depends on, for someone who will read nothing else."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from diagnostics.analysis.state import Analysis
from diagnostics.analysis.view import View
from diagnostics.checks.collinearity import EXTREME_VIF, collinearity
from diagnostics.checks.effects import contrast_for
from diagnostics.checks.effects.ranking import has_ranking, ranked_effects, ranked_predictors
from diagnostics.checks.verdict import Check, Verdict, verdict_on
from diagnostics.checks.verdict.sentences import capitalized, effect_name, with_p
from diagnostics.checks.verdict.table import measured
from diagnostics.common.memo import remember
from diagnostics.common.wording import agree, level, listing, number, p_clause
from diagnostics.fitting.aliasing import unidentified
from diagnostics.fitting.fit import Fit
from diagnostics.model.terms import term_name

from .plots.effect import effect_scatter
from .plots.ranking import ranking_plot
from .plots.scatter import draw
from .plots.style import Plot
from .plots.verdict import compared_fits, named_cases
from .sentences.checks import has_products
from .sentences.choices import history_finding
from .sentences.effects import effect_meaning
from .sentences.whole_model import ranking_finding, shared_credit

_PICTURE_SIZE = (598, 280)  # in pixels
_SMALL_PICTURE_SIZE = (598, 210)  # beside changes or the user's own words, so that the page stays one page
_MOST_NAMED = 3


def verdict_for(analysis: Analysis, fit: Fit) -> Verdict:
    return verdict_on(fit, analysis.effect_in(fit), analysis.cutoffs.alpha)


def _has_effect(fit: Fit, coefficient: str) -> bool:
    return coefficient in fit.estimated and coefficient not in unidentified(fit)


@dataclass(frozen=True, eq=False)
class Conclusion:
    analysis: Analysis
    coefficient: str
    answer: Verdict | None  # on that effect in the final fit. None if that cannot estimate it
    is_ranking: bool  # whether it is about every predictor, since no effect was chosen

    @property
    def overall(self) -> Verdict:
        """The verdict that the Verdict page shows, which may be on every effect."""
        return verdict_for(self.analysis, self.analysis.refit)

    @property
    def statement(self) -> str:
        return ranking_finding(self.analysis.refit) if self.is_ranking else self._effect_statement

    @property
    def elaboration(self) -> str:
        """What follows a ranking: the first predictor's effect, and the credit that the predictors share."""
        if not self.is_ranking:
            return ""
        fit = self.analysis.refit
        effect = self._effect_statement if ranked_predictors(fit)[0].effects else ""
        return f"{shared_credit(fit, self.analysis.cutoffs.alpha)} {effect}".strip()

    @property
    def _effect_statement(self) -> str:
        if self.answer is None:
            cause = unidentified(self.analysis.refit).get(self.coefficient)
            why = f", because {cause}" if cause else ""
            return f"In the final fit, the effect of {self.coefficient} cannot be estimated{why}."
        fit, effect, alpha = self.answer.fit, self.answer.effect, self.answer.alpha
        meaning, p = effect_meaning(fit, self.coefficient), effect.estimate.p_value
        if fit.is_perfect:
            return f"{meaning} The fit is perfect, so there is nothing to test."
        it = "the average effect" if effect.contrast else "that"
        clarity = (
            f"{capitalized(it)} is significant at {level(alpha)}"
            if p < alpha
            else f"The data cannot tell {it} from no effect"
        )
        return meaning if math.isnan(p) else f"{meaning} {clarity} ({p_clause(p)})."

    @property
    @remember()
    def _cautions(self) -> list[str]:
        """On models that disagree, and on collinearity. Powers and interactions always overlap, which does no harm."""
        if self.answer is None:
            return []
        fit, cautions = self.answer.fit, [history_finding(self.analysis, self.answer)]
        term = () if has_products(fit) else self.answer.effect.regressor.term
        if term and (vif := collinearity(fit).adjusted[term_name(term)]) > EXTREME_VIF:
            name = term_name(term)
            cautions.append(f"{name} is highly collinear with the other predictors (its VIF is {number(vif)}).")
        return list(filter(None, cautions))

    @property
    def dependence(self) -> str:
        question = f"Does {'the final fit' if self.analysis.is_altered else 'it'} depend on a few cases?"
        return " ".join([*self._on_changes(), question, self.overall.headline, *self._cautions])

    @property
    def is_settled(self) -> bool:
        """Whether the reader needs no caution."""
        return (
            self.answer is not None and self.overall.finding == "none" and not (self.overall.to_check or self._cautions)
        )

    def _on_changes(self) -> Iterator[str]:
        analysis, differs = self.analysis, False
        if dropped := analysis.refit.dropped:
            differs, result = self._against(analysis.fit)
            them = agree(len(dropped), "it", "them")
            yield f"This is without {analysis.dropped_names(3)}, excluded after seeing the data. With {them}, {result}"
        if analysis.is_edited and not differs and (upload := self._against(analysis.original))[0]:
            yield f"In the data as uploaded, before they were changed, {upload[1]}"

    def _against(self, other: Fit) -> tuple[bool, str]:
        """Return whether a fit before the user's changes leads to another conclusion, and that in words."""
        final, alpha = self.analysis.refit, self.analysis.cutoffs.alpha
        effects = ranked_effects(final) if self.is_ranking else self.answer.effects if self.answer else ()
        rows = {effect: measured(effect, Check("other", "", lambda: other), alpha) for effect in effects}
        turned = [
            effect
            for effect, row in rows.items()
            if math.isnan(row.estimate.estimate) or row.estimate.conclusion(alpha) != effect.estimate.conclusion(alpha)
        ]
        asked = other.slopes if self.is_ranking else [self.coefficient]
        lost = [name for name in asked if _has_effect(other, name) and not _has_effect(final, name)]
        names = [*(effect.name for effect in turned), *lost]
        text = f"the conclusion is {'different' if names else 'the same'}"
        if self.is_ranking:
            text += f" for {listing(names, _MOST_NAMED) if names else 'every effect'}"
        shown = [*turned, *(effect for effect, row in rows.items() if row.matters or not self.is_ranking)]
        if not shown or math.isnan((value := rows[shown[0]].estimate).estimate):
            return bool(names), f"{text}."
        effect = shown[0]
        sign = ", of the other sign" * (value.estimate * effect.estimate.estimate < 0)
        now = with_p(effect, effect.estimate) if turned else effect.size(effect.estimate.estimate)
        sizes = f"{with_p(effect, value)} instead of {now}"
        link = ", though" if rows[effect].matters and not names else ":"
        return bool(names), f"{text}{link} {effect_name(effect)} is {sizes}{sign}."

    def picture(self) -> Plot | None:
        if self.is_ranking:
            return ranking_plot(self.analysis.refit, self.overall)
        analysis, answer, full = self.analysis, self.answer or self.overall, self.analysis.fit
        contrast = contrast_for(full, self.coefficient) if self.coefficient in full.estimated else None
        if contrast is None:
            return None
        fits = (
            [(full, "With the excluded cases"), (answer.fit, "The final fit")]
            if answer.fit.dropped
            else compared_fits(answer)
        )
        view = View(full, full, analysis.dropped, analysis.cutoffs)
        scatter, reading = effect_scatter(view, contrast.column, fits)
        is_named = np.isin(full.design.cases, named_cases(answer))
        is_crowded = analysis.is_altered or analysis.conclusion or analysis.recodings
        size = _SMALL_PICTURE_SIZE if is_crowded else _PICTURE_SIZE
        orange = "cases that change the effect" if answer.cases else "unusual cases"
        plot = draw(view, replace(scatter, flagged=is_named, size=size, orange=orange))
        return replace(plot, key=f"{reading} {plot.key}".strip())


@remember()
def conclusion_for(analysis: Analysis) -> Conclusion:
    """Return the conclusion on the chosen effect. With none chosen it ranks them all, and describes the first."""
    final = analysis.refit
    is_ranking = analysis.effect_in(analysis.original) is None and has_ranking(final)
    coefficient = verdict_for(analysis, final if is_ranking else analysis.original).effects[0].coefficient
    answer = verdict_on(final, coefficient, analysis.cutoffs.alpha) if _has_effect(final, coefficient) else None
    return Conclusion(analysis, coefficient, answer, is_ranking)
