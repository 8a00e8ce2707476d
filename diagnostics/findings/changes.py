"""Sentences about what a remedy changed."""

import numpy as np

from ..analysis import Analysis
from ..arrays import largest
from ..coding import INTERCEPT
from ..fitting import Fit
from ..remedies import Pair, cases_pair
from ..robust import LOW_WEIGHT, RobustFit
from ..wording import agree, count, level, listing, number, p_clause, p_value

OPTIMISTIC = (
    "Standard errors and p-values after dropping are optimistic, because the cases were chosen by looking at the "
    "data. Report both fits."
)
NO_REASON = "no reason given"
_MOST_NAMED = 3


def change_finding(pair: Pair) -> str:
    table = pair.table
    slopes = table.drop(INTERCEPT, errors="ignore") if len(table) > 1 else table
    new = slopes[slopes.estimate_before.isna() & slopes.estimate_after.notna()].head(_MOST_NAMED)
    comparable = slopes[slopes.comparable]
    moved = comparable.iloc[np.sort(largest(np.fmax(comparable.change_in_se.abs().to_numpy(), 0), 2))]
    clauses = [
        *(f"{r.Index} enters at {number(r.estimate_after)} ({p_clause(r.p_value_after)})" for r in new.itertuples()),
        *(f"{r.Index} goes from {number(r.estimate_before)} to {number(r.estimate_after)}" for r in moved.itertuples()),
    ]
    if not clauses:
        return f"{pair.lead}, the coefficients cannot be compared ({slopes.note.iloc[0]})."
    return f"{pair.lead}, {listing(clauses)}. {verdict(pair)}"


def verdict(pair: Pair) -> str:
    """Which signs and significances changed."""
    table = pair.table
    clauses = [f"{name} changes sign" for name in table.index[table.sign_changed]] + [
        f"{row.Index} {'stops being' if row.p_value_before < pair.alpha else 'becomes'} significant at "
        f"{level(pair.alpha)} (p from {p_value(row.p_value_before)} to {p_value(row.p_value_after)})"
        for row in table[table.significance_changed].itertuples()
    ]
    return f"Note that {listing(clauses, _MOST_NAMED)}." if clauses else "No sign or significance changes."


def cautions(pair: Pair) -> list[str]:
    """What to keep in mind when reading the two fits."""
    notes = [note for note in pair.after.notes if note not in pair.before.notes]
    if isinstance(pair.after, Fit) and pair.before.design.model != pair.after.design.model:
        if pair.obstacle:
            return [*notes, f"R² and AIC are not comparable here, because {pair.obstacle}."]
        gain = pair.before.summary.aic - pair.after.summary.aic
        better = (
            "Neither model is clearly better"
            if not abs(gain) >= 2
            else f"The {'current' if gain > 0 else 'pinned'} model fits better"
        )
        return [*notes, f"{better} by AIC. A coefficient's meaning depends on the other terms in its model."]
    if isinstance(pair.after, Fit) and pair.obstacle:
        notes.append(f"R² and s describe each fit, but are not comparable as a test, because {pair.obstacle}.")
    return notes


def weights_finding(robust: RobustFit) -> str:
    weights = robust.weights.to_numpy()
    low = int((weights < LOW_WEIGHT).sum())
    if not low:
        return "Every case keeps at least half its weight."
    names = robust.fit.names.each(robust.design.cases[largest(-weights, min(low, 5))])
    return f"{count(low, 'case')} {agree(low, 'gets', 'get')} less than half weight: {listing(names, 5, low)}."


def methods_paragraph(analysis: Analysis) -> str:
    """For a paper: what was fitted, what was dropped or corrected and why, and what that changed."""
    original, model, names = analysis.original, analysis.fit.design.model, analysis.names
    kind = f"least squares, weighted by {model.weights}," if model.weights else "ordinary least squares"
    sentences = [f"We fitted the linear model {analysis.formula} by {kind} to {count(original.n, 'case')}."]
    if left_out := [f"{len(left.cases):,} for {left.reason}" for left in original.design.left_out]:
        sentences.append(f"Of {count(len(analysis.data), 'row')}, we left out {listing(left_out)}.")
    sentences.append("We examined leverage, studentized residuals and Cook's distance.")
    if not analysis.is_altered:
        return " ".join([*sentences, "No case was excluded on these grounds, and no value was changed."])
    if corrections := analysis.corrections:
        items = (
            f"{c.change(analysis.dataset.data)} for {names.one(c.case)} ({c.reason or NO_REASON})"
            for c in corrections[:20]
        )
        sentences.append(f"We corrected {count(len(corrections), 'value')}: {listing(items, 20, len(corrections))}.")
    if dropped := analysis.dropped:
        items = (f"{names.one(case)} ({analysis.reason(case) or NO_REASON})" for case in dropped[:20])
        sentences.append(
            f"After seeing the data we excluded {count(len(dropped), 'case')}: {listing(items, 20, len(dropped))}."
        )
    pair = cases_pair(analysis)
    changes = [
        f"{r.Index} from {number(r.estimate_before)} (SE {number(r.std_error_before)}, {p_clause(r.p_value_before)}) "
        f"to {number(r.estimate_after)} (SE {number(r.std_error_after)}, {p_clause(r.p_value_after)})"
        for r in pair.table[pair.table.comparable & pair.table.index.isin(original.slopes)].itertuples()
    ]
    if changes:
        sentences.append(f"In the refit to {count(analysis.refit.n, 'case')}, this moved {listing(changes)}.")
    if lost := [name for name in original.estimated if not pair.table.comparable[name]]:
        sentences.append(f"The refit does not allow a comparison of {listing(lost)}.")
    optimism = "; standard errors after exclusion are optimistic" * bool(dropped)
    return " ".join([*sentences, verdict(pair), f"We report both fits{optimism}."])
