"""What following the verdict's advice does to an analysis. The first step is the Verdict page's blue button."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from diagnostics.checks.verdict import Check, Lead, Verdict
from diagnostics.common.wording import agree
from diagnostics.model.blocks import with_new_powers
from diagnostics.model.terms import Model

from .history import with_seen
from .state import Analysis


@dataclass(frozen=True)
class NextStep:
    label: str
    edit: Callable[[Analysis], Analysis]
    tab: str = ""  # of Refit, that shows what it changed. With none, the page that offered it shows that.
    lead: Lead | None = None


def next_step(answer: Verdict) -> NextStep | None:
    """Return the first remedy that is advised, or else the comparison without the cases. None leads to the report.

    Dropping is advised only where the cases are the cause, and only once: each round would make the next stand out.
    """
    steps = (step_for(check.remedy, check) for check in answer.advised if check.remedy)
    is_due = answer.finding == "cases" and not answer.fit.dropped
    return next(filter(None, steps), None) or (dropping_step(answer) if is_due else None)


def dropping_step(answer: Verdict) -> NextStep | None:
    cases, found = answer.cases, answer.omission
    if not cases or found is None or found.change == "lost":
        return None
    return NextStep(f"Compare without {agree(len(cases), 'it', 'them')}", lambda a: a.with_more_dropped(cases), "drop")


def step_for(lead: Lead, advised: Check | None = None) -> NextStep | None:
    """Return the change of model that a lead proposes. A suspected typing error is a question, and never a step."""
    if lead.model is None:
        return None
    return NextStep(lead.action, partial(_followed, lead.model, advised.kind if advised else None), lead=lead)


def _followed(model: Model, reason: str | None, analysis: Analysis) -> Analysis:
    own, analysis = analysis.fit.design.model, with_seen(analysis, reason).shown
    is_same_fit = replace(model, errors=own.errors, group=own.group, rows=own.rows) == own
    return analysis.with_model(model) if is_same_fit else with_other_model(model, analysis)


def with_other_model(model: Model, analysis: Analysis) -> Analysis:
    """Return the analysis with another model, and the current one pinned for comparison unless one already is.

    The chosen effect follows its column into the new model, and a new square joins its predictor's block.
    """
    other = replace(analysis, pinned=analysis.pinned or analysis.model).with_model(model)
    if analysis.model is None:
        return other
    added = [variable for variable in model.variables if variable not in analysis.model.variables]
    names = {
        old.name: new.name
        for old in analysis.model.variables
        for new in added
        if old.column == new.column and old not in model.variables
    }
    effect = analysis.effect and ":".join(names.get(part, part) for part in analysis.effect.split(":"))
    return replace(other, effect=effect, blocks=with_new_powers(analysis.blocks, analysis.model, model))
