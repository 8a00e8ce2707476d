"""Which columns a model's terms become: treatment contrasts and interactions, coded as R codes them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

from diagnostics.common import limits
from diagnostics.common.errors import DiagnosticsError

from .terms import Model, Term, Variable

INTERCEPT = "Intercept"

Levels = Mapping[Variable, Sequence[str]]  # the reference level comes first


@dataclass(frozen=True)
class Regressor:
    """One column of the model matrix: a product of powers of numbers and indicators of levels."""

    name: str
    term: Term = ()
    powers: tuple[tuple[Variable, int], ...] = ()
    indicators: tuple[tuple[Variable, int], ...] = ()


def regressors_of(model: Model, levels: Levels) -> tuple[Regressor, ...]:
    plans = _plans(model, levels)
    width = model.intercept + sum(math.prod(map(len, plan)) for plan in plans)
    if width > limits.COEFFICIENTS:
        remedy = "Use fewer predictors or interactions."
        if levels:
            widest = max(levels, key=lambda variable: len(levels[variable]))
            remedy = (
                f"{widest.column} alone has {len(levels[widest]):,} categories: if it is an ID or a number, do not "
                "use it as a category."
            )
        raise DiagnosticsError(
            f"The model has {width:,} coefficients, and the limit is {limits.COEFFICIENTS}. {remedy}"
        )
    regressors = [Regressor(INTERCEPT)] if model.intercept else []
    for term, plan in zip(model.terms, plans, strict=True):
        # The first variable's levels vary fastest.
        regressors += [_regressor(term, choice[::-1], levels) for choice in product(*plan[::-1])]
    return _distinctly_named(regressors)


def _plans(model: Model, levels: Levels) -> list[list[range]]:
    """For each variable of each term, the levels that get a column. A number counts as one level."""
    plans = []
    earlier: list[set[Variable]] = []
    constant_is_spanned = model.intercept
    for term in model.terms:
        plan = []
        for variable in term:
            if not variable.is_category:
                plan.append(range(1))
                continue
            margin = set(term) - {variable}
            margin_is_present = not margin or any(margin <= other for other in earlier)
            plan.append(range(int(margin_is_present and constant_is_spanned), len(levels[variable])))
            constant_is_spanned = True
        plans.append(plan)
        earlier.append(set(term))
    return plans


def _regressor(term: Term, choice: Sequence[int], levels: Levels) -> Regressor:
    parts, indicators = [], []
    powers: Counter[Variable] = Counter()
    for variable, level in zip(term, choice, strict=True):
        if variable.is_category:
            parts.append(f"{variable.column}[{levels[variable][level]}]")
            indicators.append((variable, level))
        else:
            parts.append(variable.name)
            powers[variable.base] += variable.power
    return Regressor(":".join(parts), term, tuple(powers.items()), tuple(indicators))


def _distinctly_named(regressors: list[Regressor]) -> tuple[Regressor, ...]:
    """A column may itself be called Intercept or x^2."""
    named: dict[str, Regressor] = {}
    for regressor in regressors:
        name = regressor.name
        while name in named:
            name = f"`{name}`"
        named[name] = replace(regressor, name=name)
    return tuple(named.values())
