"""Why some cases may be unusual. A false lead is worse than none, so a real refit must make the cases ordinary."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from diagnostics.checks.assumptions import squared_terms
from diagnostics.common import progress
from diagnostics.common.arrays import Floats, Ints, positions_of
from diagnostics.common.columns import as_levels, as_numbers, column_of, kind_of
from diagnostics.common.errors import DiagnosticsError
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.summary import critical_t
from diagnostics.model import menu_edits
from diagnostics.model.terms import Model, Variable, arranged

from . import sentences
from .consequences import Consequence
from .outliers import prediction_errors
from .slips import Edit, Slip, code_slips, slips_of, spreads_of

_MOST_SLIPPED = 5  # more unusual cases than this are not all typing errors
_MOST_SHAPES = 2  # leads that are offered
_MOST_CURVED = 3  # predictors whose shape is tried
# A corrected case must fit no worse than this share of ordinary ones.
_SLIP_LEVEL = 0.03
# In log-likelihood, among the other cases alone. For one more coefficient, it is p = .01.
_CLEAR_GAIN = 3.3
_DISTRUSTED = 2  # the gain must not rest on this many cases that favour it most
_SHRINKAGE = 0.7  # the unusual cases' errors must shrink to this share
_GROUP_LEVEL = 0.001  # of the test, before allowing for every level that was looked at
_MOST_GROUP_COLUMNS = 100
_MOST_NUMERIC_LEVELS = 30  # a number with more values is no category
_FORMS = {"log": "the log", "sqrt": "the square root", "inverse": "the inverse"}


@dataclass(frozen=True)
class Lead:
    """The public members are `kind` and `text`."""

    kind: Literal["slip", "shape", "group"]
    text: str
    action: str = ""  # what one click would do
    edits: tuple[Edit, ...] = ()
    model: Model | None = None


def leads_for(fit: Fit, found: Consequence) -> list[Lead]:
    """The reasons why the cases may be unusual, the likeliest first."""
    progress.report(0.95, "Asking why the cases differ")
    if found.kind == "lost" or found.rest.is_perfect:
        return list(_slips(fit, found))
    shapes = _shapes(fit, found) if fit.family.has_normal_errors else ()
    return [*_slips(fit, found), *shapes, *_groups(fit, found)]


def _slips(fit: Fit, found: Consequence) -> Iterator[Lead]:
    cases, spreads = fit.design.cases[found.positions], spreads_of(fit, found.rest.design.cases)
    explained, leads = set[int](), []
    for slip in code_slips(fit, cases, spreads):
        with suppress(DiagnosticsError):
            _corrected(fit, slip)
            explained |= {case for case, _, _ in slip.edits}
            yield Lead("slip", slip.question, "Make it missing", slip.edits)
    if len(cases) > _MOST_SLIPPED or found.rest.p < fit.p or found.separation:
        return
    for case in sorted(set(cases.tolist()) - explained):
        misfits = {slip: _misfit(fit, found.rest, slip) for slip in slips_of(fit, case, spreads)}
        borne_out = [slip for slip in misfits if misfits[slip] < critical_t(_SLIP_LEVEL, found.rest.n - found.rest.p)]
        if borne_out:
            # A swap explains two odd values at once.
            best = min(borne_out, key=lambda slip: (-len(slip.edits), misfits[slip]))
            leads.append(Lead("slip", best.question, "Correct it", best.edits))
    # Among several unusual cases, one may well look like a slip by chance.
    if 2 * (len(leads) + len(explained)) >= len(cases):
        yield from leads


def _corrected(fit: Fit, slip: Slip) -> Fit:
    data = fit.design.data.copy(deep=False)
    for column in {column for _, column, _ in slip.edits}:
        values = as_numbers(column_of(data, column)).copy()
        for case, _, value in (edit for edit in slip.edits if edit[1] == column):
            values[case - 1] = value
        data.isetitem(list(map(str, data.columns)).index(column), values)
    return fit.refitted(fit.design.model, data)


def _misfit(fit: Fit, rest: Fit, slip: Slip) -> float:
    """How far the corrected case lies from what the ordinary ones predict, in standard errors."""
    case, column, _ = slip.edits[0]
    try:
        corrected = _corrected(fit, slip)
        others = corrected.without(rest.dropped)
    except DiagnosticsError:
        return np.inf
    position = positions_of([case], corrected.design.cases)
    if not len(position) or others.p < corrected.p:
        return np.inf
    if slip.widest_target < np.inf:
        if not fit.family.has_normal_errors:
            return np.inf  # too blunt an outcome to bear out so small a change
        (before,), (after,) = (rest.solution.locate(each.design.take(position))[1] for each in (fit, corrected))
        old, new = float(column_of(fit.design.data, column).iloc[case - 1]), slip.edits[0][2]
        # Four standard deviations of the response, in this column's units.
        if 4 * rest.sigma * abs(old - new) > slip.widest_target * abs(before - after):
            return np.inf
    return float(np.nan_to_num(np.abs(prediction_errors(corrected, others, position)[0]), nan=0, posinf=np.inf))


def _shapes(fit: Fit, found: Consequence) -> Iterator[Lead]:
    """Other shapes under which the cases are ordinary. The rest alone must prefer it: a square bends to any case."""
    cases, old, gains = fit.design.cases[found.positions], found.rest, {}
    worst, old_terms = np.abs(prediction_errors(fit, old, found.positions)).max(), _log_likelihoods(old)
    for lead in _other_shapes(old):
        assert lead.model is not None
        with suppress(DiagnosticsError):
            other = fit.refitted(lead.model)
            rest = other.without(cases)
            if other.n != fit.n or rest.p != other.p or rest.is_perfect:
                continue
            errors = np.abs(prediction_errors(other, rest, found.positions))
            if lead.model.response == fit.design.model.response:
                # A far better fit has far smaller errors, and the cases need only be ordinary by the old standard.
                errors *= min(rest.sigma / old.sigma, 1)
            are_ordinary = errors.max() < min(critical_t(0.1 / fit.n, rest.n - rest.p), _SHRINKAGE * worst)
            by_case = np.sort(_log_likelihoods(rest) - old_terms)
            if are_ordinary and by_case[:-_DISTRUSTED].sum() > _CLEAR_GAIN:
                gains[lead] = by_case.sum()
    # Of those that come near the best, the simplest to read go first.
    yield from [lead for lead in gains if gains[lead] > max(gains.values()) / 2][:_MOST_SHAPES]


def _other_shapes(rest: Fit) -> Iterator[Lead]:
    model, squares = rest.design.model, squared_terms(rest)
    response = model.response
    curved = sorted((v for v in squares if squares[v].p_value < 0.05), key=lambda v: squares[v].p_value)
    for variable in curved[:_MOST_CURVED]:
        squared = menu_edits.with_degree(model, variable, 2)
        yield Lead("shape", sentences.curve_question(variable.name, None), "Add the square", model=squared)
        for step, form in _FORMS.items() if variable.is_plain else ():
            other = menu_edits.with_variable(model, variable, Variable(variable.column, (step,)))
            yield Lead("shape", sentences.curve_question(variable.name, form), f"Take {form}", model=other)
    if not response.is_plain or model.offsets:
        return
    for step, form in _FORMS.items():
        other = replace(model, response=Variable(response.column, (step,)))
        yield Lead("shape", sentences.response_question(response.name, form), f"Take {form}", model=other)
    other = replace(model, response=Variable(response.column, ("log",)))
    positive = [v for v in model.variables if v.is_plain and rest.design.values[v].min() > 0]
    for variable in positive:
        other = menu_edits.with_variable(other, variable, Variable(variable.column, ("log",)))
    if positive:
        yield Lead("shape", sentences.logs_question(response.name, len(positive)), "Take the logs", model=other)


def _log_likelihoods(fit: Fit) -> Floats:
    """By case, on the scale of the response's own column, so that transformations compare (Box and Cox, 1964)."""
    response, variance = fit.design.model.response, max(fit.solution.rss / fit.n, 1e-300)
    terms = -(np.log(variance) + fit.solution.residuals**2 / variance) / 2
    power = {"log": 0, "sqrt": 0.5, "inverse": -1}.get(" ".join(response.steps))
    if power is None:
        return terms
    sizes = np.abs(as_numbers(response.values_in(fit.design.data))[fit.design.cases - 1])
    # The log of the transformation's slope. At zero a square root's is infinite.
    return terms + np.log(abs(power) or 1) + (power - 1) * np.log(np.where(sizes > 0, sizes, sizes[sizes > 0].min()))


def _groups(fit: Fit, found: Consequence) -> Iterator[Lead]:
    """A level that nearly all the cases share. The test allows for every level that was looked at."""
    data, model, size = fit.design.data, fit.design.model, len(found.positions)
    own = {*model.response.columns, model.label, *(c for v in fit.regressor(found.coefficient).term for c in v.columns)}
    shared, tests = [], 0
    for name, values in list(data.items())[:_MOST_GROUP_COLUMNS] if size > 1 else ():
        if str(name) in own or (kind_of(values) != "text" and values.head(2000).nunique() > _MOST_NUMERIC_LEVELS):
            continue
        codes, levels = as_levels(values.iloc[fit.design.cases - 1])
        tests += len(levels)
        among = np.bincount(codes[found.positions] + 1, minlength=2)[1:]
        if among.max() >= max(2, 0.8 * size):
            members = int((codes == among.argmax()).sum())
            chance = _log_chance(fit.n, members, size, int(among.max()))
            shared.append((chance, str(name), levels[int(among.argmax())], int(among.max()), members))
    for chance, name, level, among_them, members in sorted(shared)[:1]:
        if chance < np.log(_GROUP_LEVEL / tests):
            text = sentences.group_question(name, level, among_them, size, members, fit.n)
            other = _with_group(fit, name, found.coefficient)
            yield Lead("group", text, "Allow for it" if other else "", model=other)


def _log_chance(cases: int, members: int, drawn: int, shared: int) -> float:
    """The upper tail of the hypergeometric distribution."""

    def ways(n: Ints | int, k: Ints | int) -> Floats:
        return special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)

    counts = np.arange(shared, min(drawn, members) + 1)
    return float(special.logsumexp(ways(members, counts) + ways(cases - members, drawn - counts) - ways(cases, drawn)))


def _with_group(fit: Fit, column: str, coefficient: str) -> Model | None:
    """The model with the column in it, or, if it is there already, with an effect for each of its levels."""
    model = fit.design.model
    present = next((variable for variable in model.variables if variable.column == column), None)
    term = (*fit.regressor(coefficient).term, present) if present else (Variable(column, is_category=True),)
    other = replace(model, terms=arranged([*model.terms, term]))
    with suppress(DiagnosticsError):
        return other if fit.refitted(other).p > fit.p else None
    return None
