"""The verdict's table of checks with the user's own rows, and as pairs of fits to compare."""

from collections.abc import Iterator
from dataclasses import replace

from diagnostics.analysis.state import Analysis
from diagnostics.checks.choices import further_choices
from diagnostics.checks.robust.methods import RobustFit
from diagnostics.checks.verdict import Check, Verdict
from diagnostics.checks.verdict.check import robustly
from diagnostics.checks.verdict.table import measured
from diagnostics.common import progress
from diagnostics.common.memo import remember
from diagnostics.common.wording import agree

from .pairs import Pair, correcting_pair, dropping_pair, models_pair, robust_pair

_QUICK_REFITS = 40
_QUICK_CELLS = 250_000  # of the model matrix. Beyond this the searches and the robust fit outweigh the refits


def is_quick(analysis: Analysis) -> bool:
    """Return whether the table's refits are few enough seconds' work to be made without a click."""
    fit = analysis.fit
    return fit.n * fit.p <= _QUICK_CELLS and fit.affordable_refits() >= _QUICK_REFITS


@remember(2)
def own_rows(analysis: Analysis, answer: Verdict) -> list[Check]:
    """Return the rows for what the user has done: the dropped cases, the corrections and the earlier model."""
    return [measured(answer.effect, check, answer.alpha) for check in _own_checks(analysis)]


def _own_checks(analysis: Analysis) -> Iterator[Check]:
    if dropped := analysis.refit.dropped:
        yield Check("dropped", f"With the dropped {agree(len(dropped), 'case', 'cases')}", lambda: analysis.fit)
    if analysis.is_edited:
        yield Check("uploaded", "In the data as uploaded", lambda: analysis.original)
    if analysis.pinned and analysis.model and analysis.pinned != analysis.model:
        is_other = set(analysis.pinned.predictors) != set(analysis.model.predictors)
        yield Check("pinned", "In your earlier model", lambda: analysis.pinned_fit, is_other_question=is_other)


@remember(2)
def every_row(analysis: Analysis, answer: Verdict) -> list[Check]:
    """Return the verdict's rows, the user's own and the further choices. Those that ask another question come last."""
    effect, last = answer.effect, analysis.robust[-1] if analysis.robust else "mm"
    methods = [method for method in analysis.robust if method != "mm" and answer.row("robust")]
    further = [*(robustly(answer.fit, method) for method in methods), *further_choices(effect)]
    further = [measured(effect, check, answer.alpha) for check in progress.through(further, "Trying other choices")]
    # In an address, "robust" is the method that the user chose last.
    rows = [
        replace(row, link="robust") if row.link == f"robust:{last}" else row
        for row in (*answer.rows, *own_rows(analysis, answer), *further)
    ]
    return sorted(rows, key=lambda row: row.is_other_question)


def pair_for(analysis: Analysis, check: Check) -> Pair | None:
    """Return the two fits that a row compares, or None if it has no refit."""
    own = {"dropped": dropping_pair, "uploaded": correcting_pair, "pinned": models_pair}
    if check.kind in own:
        return own[check.kind](analysis)
    if check.make is None:
        return None
    if isinstance(other := check.make(), RobustFit):
        return robust_pair(analysis, other.method)
    titles = "As it stands", check.choice, check.choice
    return Pair(analysis.refit, other, *titles, analysis.cutoffs.alpha, analysis.effect)
