"""Sentences about what a remedy changed."""

from dataclasses import replace

import numpy as np

from diagnostics.analysis.state import Analysis
from diagnostics.checks.robust.methods import LOW_WEIGHT, RobustFit
from diagnostics.common.arrays import largest
from diagnostics.common.wording import agree, count, level, listing, number, p_clause, p_value, shown_of
from diagnostics.display.pairs import Pair, alteration_pairs
from diagnostics.display.sentences.titles import edits_made
from diagnostics.display.sentences.whole_model import nested_finding
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.standard_errors import ERROR_KINDS
from diagnostics.model.coding import INTERCEPT
from diagnostics.model.terms import Model

OPTIMISTIC = (
    "Standard errors and p-values after dropping are optimistic, because the cases were chosen by looking at the "
    "data. Report both fits."
)
NO_PEELING = "Dropping more is not advised: each round makes the next cases stand out. The report has both fits."
_MOST_NAMED = 3


def change_finding(pair: Pair, effect: str | None = None) -> str:
    """What differs between the two fits, starting with `effect` or else the pair's own."""
    old, new_response = (each.design.model.response.name for each in (pair.before, pair.after))
    if old != new_response:
        return f"{pair.lead}, the response is {new_response} instead of {old}, so the coefficients cannot be compared."
    slopes = [row for row in pair.rows if row.name != INTERCEPT] or pair.rows
    new = [row for row in slopes if np.isnan(row.estimate_before) and not np.isnan(row.estimate_after)]
    comparable = [row for row in slopes if row.comparable]
    moves = np.fmax([abs(row.change_in_se) for row in comparable], 0)
    is_chosen = np.array([row.name == (effect or pair.effect) for row in comparable], bool)
    moved = sorted(largest(np.where(is_chosen, np.inf, moves), 2), key=lambda index: (not is_chosen[index], index))
    clauses = []
    for row in [*new[:_MOST_NAMED], *(comparable[index] for index in moved)]:
        scale = pair.scale(row.name, "after")
        before, after = scale.size(row.estimate_before), scale.size(row.estimate_after)
        move = f"stays at {before}" if before == after else f"goes from {before} to {after}"
        clauses.append(
            f"{scale.subject} {move if row.comparable else f'enters at {after} ({p_clause(row.p_value_after)})'}"
        )
    if not clauses:
        return f"{pair.lead}, the coefficients cannot be compared ({slopes[0].note})."
    return f"{pair.lead}, {listing(clauses)}. {_widening(pair)}{reversals(pair)}"


def _widening(pair: Pair) -> str:
    """Another family for the same counts changes the intervals far more than the estimates."""
    if pair.before.design.model.family == pair.after.design.model.family:
        return ""
    ratios = [
        row.std_error_after / row.std_error_before for row in pair.rows if row.comparable and row.std_error_before > 0
    ]
    return f"The standard errors are about {number(float(np.median(ratios)), 2)} times as large. " if ratios else ""


def reversals(pair: Pair) -> str:
    clauses = reversed_clauses(pair)
    return f"Note that {clauses}." if clauses else "No sign or significance changes."


def reversed_clauses(pair: Pair, most: int = _MOST_NAMED) -> str:
    """Which signs and significances changed."""
    clauses = []
    changed = [row for row in pair.rows if row.sign_changed or row.significance_changed]
    for row in sorted(changed, key=lambda row: (row.name == INTERCEPT, not row.significance_changed)):
        significance = (
            f"{'stops being' if row.p_value_before < pair.alpha else 'becomes'} significant at {level(pair.alpha)} "
            f"(p from {p_value(row.p_value_before)} to {p_value(row.p_value_after)})"
        )
        is_noise = row.p_value_before >= pair.alpha and row.p_value_after >= pair.alpha
        events = []
        if row.sign_changed:
            events.append("changes sign, but is significant in neither fit" if is_noise else "changes sign")
        if row.significance_changed:
            events.append(significance)
        clauses.append(f"{row.name} {listing(events)}")
    if (shown := shown_of(len(clauses), most)) < len(clauses):
        clauses[shown:] = [f"{len(clauses) - shown} more change too"]
    return "; ".join(clauses)


def new_notes(pair: Pair) -> list[str]:
    """What is awkward in the second fit, and was not in the first."""
    return [note for note in pair.after.notes if note not in pair.before.notes]


def cautions(pair: Pair) -> list[str]:
    """Whether the fits as wholes can be ranked."""
    if not isinstance(pair.after, Fit):
        own = "" if pair.before.design.model.errors == "classical" else " Its errors are its own, not those you chose."
        return [f"A robust fit has no R², and its s and its tests are approximate.{own}"]
    first, second = pair.before.design.model, pair.after.design.model
    is_same_model = replace(first, errors=second.errors, group=second.group, rows=second.rows) == second
    if pair.obstacle and not (pair.before.family.estimates_dispersion and pair.after.family.estimates_dispersion):
        return [f"The fits as wholes are not comparable, because {pair.obstacle}."]
    if pair.obstacle:
        return [f"R² and {'s' if is_same_model else 'AIC'} are not comparable, because {pair.obstacle}."]
    if is_same_model:
        return []
    gain = pair.before.summary.aic - pair.after.summary.aic
    title = pair.after_title if gain > 0 else pair.before_title
    return [
        nested_finding(pair.before, pair.after),
        f"By AIC, {f'the better fit is “{title}”' if abs(gain) >= 2 else 'neither fit is clearly better'}.",
        "A coefficient's meaning depends on the other terms in its model." * (first.terms != second.terms),
    ]


def weights_finding(robust: RobustFit) -> str:
    weights = robust.weights.to_numpy()
    low = int((weights < LOW_WEIGHT).sum())
    if not low:
        return "Every case keeps at least half its weight."
    names = robust.fit.names.each(robust.design.cases[largest(robust.misfit, min(low, 5))])
    return f"{count(low, 'case')} {agree(low, 'gets', 'get')} less than half weight: {listing(names, 5, low)}."


def alterations(analysis: Analysis) -> str:
    """'with 1 value corrected and without minister', or nothing."""
    parts = [f"with {edits_made(analysis)}"] if analysis.is_edited else []
    if analysis.dropped:
        parts.append(f"without {analysis.dropped_names()}")
    return listing(parts)


def shared_by_both(analysis: Analysis) -> str:
    """For a comparison of two models or two methods."""
    return f"Both fits are {alterations(analysis)}." if analysis.is_altered else ""


def standing(analysis: Analysis) -> str:
    """The question that a verdict answers, which names the fit if it is not the upload's."""
    subject = f"the result as it now stands, {alterations(analysis)}," if analysis.is_altered else "the result"
    return f"Does {subject} depend on a few cases?"


def in_neither_fit(analysis: Analysis) -> str:
    """On dropped cases that the model leaves out anyway, so that no comparison shows them."""
    sentences = []
    for left in analysis.fit.design.left_out if analysis.dropped else ():
        if len(cases := np.intersect1d(left.cases, analysis.dropped)):
            sentences.append(
                f"Dropped, and in neither fit, for {left.reason}: {analysis.names.listing(cases, 4)}."
                + (f" {agree(len(cases), 'It', 'They')} can return under another model." if left.is_unusable else "")
            )
    return " ".join(sentences)


def fits_shown(analysis: Analysis) -> str:
    return ("the one fit", "both fits", "all three fits")[len(alteration_pairs(analysis))]


def report_finding(analysis: Analysis, is_settled: bool) -> str:
    """`is_settled` if the first page has no caution for the reader."""
    if not analysis.is_altered:
        ending = "The report is ready to send." if is_settled else "Read what the result depends on before you send it."
        return f"No case is dropped and no value is corrected. {ending}"
    amounts = {
        "dropped case": len(analysis.dropped),
        "corrected value": len(analysis.corrections),
        "made-up case": len(analysis.added),
    }
    lacking = len(analysis.dropped) - len(analysis.reasons) + sum(not c.reason for c in analysis.corrections)
    disclosed = listing(count(amount, noun) for noun, amount in amounts.items() if amount)
    status = f"{lacking:,} still {agree(lacking, 'needs', 'need')} a reason." if lacking else "Each has its reason."
    return f"The report shows {fits_shown(analysis)}, and discloses {disclosed}. {status}"


def errors_used(model: Model) -> str:
    """A sentence on the kind of standard errors, which is empty for classical ones."""
    kind = ERROR_KINDS[model.errors]
    if not kind.phrase:
        return ""
    return (
        f"Standard errors are {kind.phrase}, by {model.group}."
        if kind.needs_groups
        else f"Standard errors are {kind.phrase}."
    )


def shared_scope(analysis: Analysis, tab: str) -> list[str]:
    """What the changes made on Refit's other tabs mean for the comparison on this one."""
    if tab in ("correct", "add"):
        return (
            ["Both fits have every case. Drop cases shows what dropping then does."] if analysis.refit.dropped else []
        )
    sentences = [OPTIMISTIC] if analysis.refit.dropped else []
    if tab == "drop" and analysis.refit.dropped:
        sentences.append(in_neither_fit(analysis))
    if tab == "drop" and analysis.is_edited:
        sentences.append(f"Both fits have {edits_made(analysis)}. The other tabs show what that did.")
    elif tab != "drop" and analysis.is_altered:
        sentences.append(shared_by_both(analysis))
    return sentences
