"""Sentences on every choice that affected the fit. A report must hide none of them."""

from collections import defaultdict

import numpy as np

from diagnostics.analysis.state import Analysis
from diagnostics.analysis.tidying import by_result
from diagnostics.common.wording import count, group_listing, listing, quoted
from diagnostics.display.sentences.preparation import tidying
from diagnostics.fitting.fit import Fit
from diagnostics.model.expressions import written
from diagnostics.model.terms import WEIGHT_KINDS, Model, term_name

NO_REASON = "no reason given"
_MOST_TERMS = 5


def model_in_words(analysis: Analysis) -> str:
    """Return a phrase such as 'linear model of prestige on income and education'."""
    fit = analysis.original
    model, outcome = fit.design.model, fit.design.outcome
    response = model.response.name + (f" ({quoted(outcome.levels[1])} as yes)" if outcome and outcome.levels else "")
    terms = listing(map(term_name, model.terms)) or "a constant"
    if len(model.terms) > _MOST_TERMS:
        others = len(model.terms) - len(model.variables)
        terms = count(len(model.variables), "predictor")
        terms += f" and {count(others, 'power or interaction', 'powers or interactions')}" if others > 0 else ""
    extras = [f"{written(offset, str)} as an offset" for offset in model.offsets]
    extras += [f"{model.weights} as {WEIGHT_KINDS[model.weight_kind]}"] if model.weights else []
    extras += [] if model.intercept else ["no intercept"]
    return f"{fit.family.model_name} of {response} on {terms}" + (f", with {listing(extras)}" if extras else "")


def rows_left_out(analysis: Analysis, fit: Fit) -> dict[str, int]:
    """Return the number of rows left out for each reason. A case that was dropped is not counted here as well."""
    amounts = {
        left.reason: len(np.setdiff1d(left.cases, analysis.dropped) if left.is_unusable else left.cases)
        for left in fit.design.left_out
    }
    return {reason: amount for reason, amount in sorted(amounts.items(), key=lambda item: -item[1]) if amount}


def rows_kept(analysis: Analysis) -> str:
    """Return a sentence on the filter in force, which is shown above every result."""
    if analysis.model is None or analysis.model.subset is None:
        return ""
    condition = written(analysis.model.subset, str)
    return f"Only the rows where {condition}: {analysis.fit.n:,} of {analysis.rows:,} are in the fit."


def preparations(analysis: Analysis, most: int = 6) -> list[str]:
    """Return sentences on the tidied categories, the rows left out and the computed columns."""
    fit, sentences = analysis.original, []
    if tidied := [tidying(alike) for alike in by_result(analysis.recodings).values()]:
        sentences.append(f"We counted {listing(tidied, most)}.")
    if left_out := [f"{amount:,} for {reason}" for reason, amount in rows_left_out(analysis, fit).items()]:
        sentences.append(
            f"Of {count(len(analysis.dataset.data), 'row')}, we left out {listing(left_out, len(left_out))}."
        )
    elif fit.design.model.subset:
        sentences.append(f"Every row meets the condition {written(fit.design.model.subset, str)}.")
    if computed := [f"{column.name} as {written(column.expression, str)}" for column in analysis.computed]:
        sentences.append(f"We computed {listing(computed, len(computed))}.")
    return sentences


def exclusions(analysis: Analysis, most: int) -> list[tuple[str, str]]:
    """Return who was dropped and why, with those who share a reason together. Whole groups are named as such."""
    reasons, column = dict(analysis.reasons), analysis.fit.design.model.group
    by_reason: dict[str, list] = defaultdict(list)
    if column is None or not analysis.dropped_groups:
        for case in analysis.dropped:
            by_reason[reasons.get(case, NO_REASON)].append(case)
        return [(analysis.names.listing(cases, most), reason) for reason, cases in by_reason.items()]
    for name, cases in analysis.dropped_groups.items():
        by_reason[listing(dict.fromkeys(reasons.get(case, NO_REASON) for case in cases))].append(name)
    return [(f"all of {group_listing(column, names, most)}", reason) for reason, names in by_reason.items()]


def alterations(analysis: Analysis, most: int) -> list[str]:
    """Return exclusions, corrections and made-up cases, in sentences: the first `most` of each kind."""
    data, names = analysis.dataset.data, analysis.names
    dropped = [f"Excluded {who}: {reason}" for who, reason in exclusions(analysis, 2 * most)]
    corrected = [
        f"Corrected {names.one(c.case)}, {c.change(data)}: {c.reason or NO_REASON}" for c in analysis.corrections[:most]
    ]
    added = [f"Added a made-up case: {', '.join(f'{name} = {value}' for name, value in row)}" for row in analysis.added]
    sentences = []
    for items, total, more in (
        (dropped, len(dropped), f"In all, {count(len(analysis.dropped), 'case')} were excluded"),
        (corrected, len(analysis.corrections), f"In all, {len(analysis.corrections):,} values were corrected"),
        (added, len(added), f"In all, {len(added)} made-up cases were added"),
    ):
        sentences += [*items[:most], more] if total > most else items
    return sentences


def about_rows(model: Model) -> str:
    """Return what the user said of how the rows belong together."""
    if model.group:
        return f"The rows are {'a series' if model.is_series else 'grouped'} by {model.group}."
    return "We took the rows to be independent, and did not allow for groups or a series." * (model.rows is not None)
