"""A model's predictors in the order of their unique shares, and the credit that correlated ones share."""

import math
from dataclasses import dataclass

import numpy as np

from diagnostics.checks.collinearity import correlations
from diagnostics.common import progress
from diagnostics.common.memo import remember
from diagnostics.fitting.cost import AT_ONCE_SECONDS, estimates_seconds
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.hypotheses import hypothesis_without
from diagnostics.model.terms import Term, term_name

from .effect import Effect, effect_for, main_coefficients

STRONG_CORRELATION = 0.5  # a large one, by Cohen's (1988) convention

_Parts = frozenset[object]


@dataclass(frozen=True, eq=False)
class Predictor:
    """A number with its powers, a category with its levels, or an interaction."""

    fit: Fit
    terms: tuple[Term, ...]
    share: float  # its unique share of the response's variation, or of the null deviance

    @property
    def name(self) -> str:
        variable, *others = self.terms[0]
        return variable.columns[0] if variable.polynomial and not others else term_name(self.terms[0])

    @property
    def coefficients(self) -> list[str]:
        return [each.name for each in self.fit.design.regressors if each.term in self.terms]

    @property
    @remember()
    def effects(self) -> list[Effect]:
        """Its effects, the clearest first and a curvature last. A category with many levels has none."""
        own = set(self.coefficients)
        effects = [effect_for(self.fit, name) for name in main_coefficients(self.fit) if name in own]
        return sorted(effects, key=lambda each: (each.is_curvature, np.nan_to_num(each.estimate.p_value, nan=1)))


def _parts(term: Term) -> _Parts:
    return frozenset(variable.predictor for variable in term)


def has_ranking(fit: Fit) -> bool:
    """Return whether the model has two or more predictors to rank."""
    return len({_parts(term) for term in fit.design.model.terms}) > 1


@remember()
def ranked_predictors(fit: Fit) -> list[Predictor]:
    """Return the predictors, the one with the largest unique share first.

    That is its type II sum of squares over the total, as in car::Anova, with a number's powers taken as one term.
    Other families use the deviance.
    """
    terms: dict[_Parts, tuple[Term, ...]] = {}
    for term in fit.design.model.terms:
        terms[_parts(term)] = (*terms.get(_parts(term), ()), term)
    names: dict[_Parts, list[str]] = {parts: [] for parts in terms}
    for regressor in (each for each in fit.design.regressors if each.term):
        names[_parts(regressor.term)].append(regressor.name)
    # The deviance takes a refit. Wald's statistic is exact for least squares, and otherwise close.
    is_refitted = fit.likelihood is not None and len(terms) * estimates_seconds(fit) <= AT_ONCE_SECONDS
    loss, predictors = _deviance_lost if is_refitted else _squares_lost, []
    for parts in progress.through(list(terms), "Ranking the predictors"):
        larger = [name for other in terms if parts < other for name in names[other]]
        lost = loss(fit, [*names[parts], *larger]) - (loss(fit, larger) if larger else 0)
        predictors.append(Predictor(fit, terms[parts], max(lost, 0) / (fit.summary.null_deviance or 1)))
    return sorted(predictors, key=lambda each: -round(each.share, 9))


def _deviance_lost(fit: Fit, coefficients: list[str]) -> float:
    return fit.deviance_without(coefficients) - fit.summary.deviance


def _squares_lost(fit: Fit, coefficients: list[str]) -> float:
    """Return the rise in the weighted residual sum of squares without some coefficients."""
    if not (hypothesis := hypothesis_without(fit, coefficients)).df:
        return 0
    loadings = hypothesis.contrasts @ fit.solution.loadings[hypothesis.positions]
    estimates = hypothesis.contrasts @ fit.solution.estimates[hypothesis.positions]
    return float(np.sum(np.linalg.lstsq(loadings, estimates, rcond=None)[0] ** 2))


@remember()
def ranked_effects(fit: Fit) -> list[Effect]:
    """Return the model's effects, in the order of their predictors. A model with no predictor has its intercept."""
    effects = [effect for predictor in ranked_predictors(fit) for effect in predictor.effects]
    return effects or [effect_for(fit, name) for name in main_coefficients(fit)]


def correlated_pairs(fit: Fit) -> list[tuple[str, str, float]]:
    """Return the pairs of predictors that correlate strongly, the strongest first, each with its correlation.

    A category counts by its most correlated level. Powers and interactions, which follow their parts, are left out.
    """
    table, found = correlations(fit), dict[tuple[str, str], float]()
    single = {
        name: predictor
        for predictor in ranked_predictors(fit)
        for name in predictor.coefficients
        if name in fit.estimated and len(term := fit.regressor(name).term) == 1 and term[0].power == 1
    }
    names = [name for name in single if name in table.index]
    values = table.loc[names, names].to_numpy()
    for row, column in zip(*np.nonzero(np.triu(np.abs(values) >= STRONG_CORRELATION, 1)), strict=True):
        first, second = single[names[row]], single[names[column]]
        if first is not second:
            pair = first.name, second.name
            found[pair] = max(found.get(pair, 0), float(values[row, column]), key=math.fabs)
    return sorted(((*pair, value) for pair, value in found.items()), key=lambda each: -abs(each[2]))
