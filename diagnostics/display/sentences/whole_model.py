"""Sentences on a model as a whole: its test, what each block adds, and the predictors that matter most."""

import math
from collections.abc import Sequence
from itertools import pairwise

from diagnostics.checks.effects.ranking import correlated_pairs, ranked_predictors
from diagnostics.checks.effects.terms import JointTest
from diagnostics.checks.nested import added_by, change_test, overall_test, r_squared_change
from diagnostics.common.wording import UNDEFINED, agree, level, listing, number, p_clause, percent, proportion, spelled
from diagnostics.fitting.fit import Fit
from diagnostics.model.terms import term_name

_MOST_NAMED = 4
_RUNNERS_UP = 2
_MOST_PAIRS = 2
_LEAST_SHARE = 0.001  # that is written out


def written_test(test: JointTest) -> str:
    """Return 'F(2, 42) = 101.2, p < .001', or the same for χ²."""
    if math.isnan(test.p_value):
        return UNDEFINED
    name = f"χ²({test.df})" if math.isinf(test.residual_df) else f"F({test.df}, {test.residual_df:.0f})"
    return f"{name} = {number(test.statistic)}, {p_clause(test.p_value)}"


def _evidence(test: JointTest) -> str:
    return "" if math.isnan(test.p_value) else f", {written_test(test)}"


def explained(fit: Fit) -> str:
    """Return what R², or its match in another family, is a share of."""
    if not fit.family.estimates_dispersion:
        return f"the deviance in {fit.outcome}"
    return f"the variation {'' if fit.design.model.intercept else 'around zero '}in {fit.outcome}"


def share_text(share: float) -> str:
    return percent(share) if share >= _LEAST_SHARE else "< 0.1%"


def _terms(larger: Fit, smaller: Fit | None = None) -> str:
    known = smaller.design.model.terms if smaller else ()
    return listing((term_name(term) for term in larger.design.model.terms if term not in known), _MOST_NAMED)


def nested_finding(first: Fit, second: Fit) -> str:
    """Return what the larger of two fits adds, or nothing unless it holds the other."""
    smaller, larger = sorted((first, second), key=lambda fit: len(fit.design.regressors))
    if not added_by(larger, smaller):
        return ""
    if larger.family.estimates_dispersion:
        change = f"raises R² by {proportion(r_squared_change(larger, smaller))}"
    else:
        change = f"takes AIC from {number(smaller.summary.aic)} to {number(larger.summary.aic)}"
    return f"Adding {_terms(larger, smaller)} {change}{_evidence(change_test(larger, smaller))}."


def blocks_finding(fits: Sequence[Fit]) -> str:
    """Return what the first block explains and what each later one adds, or else what the only fit explains."""
    first, *later = fits
    if not first.design.model.terms:
        return ""
    subject = f"The first block ({_terms(first)})" if later else "The model"
    r_squared = f", R² = {proportion(first.summary.r_squared)}" * first.family.estimates_dispersion
    share = f"{percent(first.summary.r_squared)} of {explained(first)}{r_squared}{_evidence(overall_test(first))}"
    return " ".join([f"{subject} explains {share}.", *(nested_finding(*pair) for pair in pairwise(fits))])


def ranking_finding(fit: Fit) -> str:
    """Return the predictor with the largest unique share, and those that come next."""
    first, *others = ranked_predictors(fit)
    if first.share < _LEAST_SHARE:
        return f"None of the {spelled(len(others) + 1)} predictors explains much of {explained(fit)} beyond the others."
    following = [f"{each.name} ({share_text(each.share)})" for each in others[:_RUNNERS_UP]]
    return (
        f"Of the {spelled(len(others) + 1)} predictors, {first.name} matters most: beyond the "
        f"{agree(len(others), 'other', 'others')}, it explains {share_text(first.share)} of {explained(fit)}. "
        f"Next {agree(len(following), 'is', 'are')} {listing(following)}."
    )


def shared_credit(fit: Fit, alpha: float) -> str:
    """Return how the unique shares compare with the whole, and which predictors share the credit for the rest."""
    whole, unique = fit.summary.r_squared, sum(each.share for each in ranked_predictors(fit))
    sentences = [
        f"Together the predictors explain {percent(whole)}, and their unique shares add up to {percent(unique)}."
    ]
    if overall_test(fit).p_value >= alpha:
        sentences.append(f"The model as a whole is not significant at {level(alpha)}, so the order may be chance.")
    if pairs := correlated_pairs(fit):
        named = [f"{a} with {b} (r = {proportion(r, 2)})" for a, b, r in pairs[:_MOST_PAIRS]]
        how = "share the credit, so each can rank low and still matter" if unique < whole else "mask each other"
        sentences.append(f"Correlated predictors {how}: {'chiefly ' * (len(pairs) > _MOST_PAIRS)}{listing(named)}.")
    elif unique < 0.75 * whole:
        sentences.append("The predictors are correlated, and share the credit for the rest.")
    elif unique > 1.1 * whole:
        sentences.append("The sum can be larger, since some explain more beside the others than they would alone.")
    return " ".join(sentences)
