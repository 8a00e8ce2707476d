"""A model applied to a table: the cases that can be used, and their values."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from diagnostics.common import limits, wording
from diagnostics.common.arrays import Bools, Floats, Ints
from diagnostics.common.columns import as_levels, as_numbers, cell_text, column_of, kind_of
from diagnostics.common.errors import DiagnosticsError, UnusableValuesError
from diagnostics.common.level_order import in_natural_order

from . import evaluation
from .answers import too_many_answers
from .case_names import CaseNames
from .coding import Levels, Regressor, regressors_of
from .expressions import Expression, is_logical, written
from .terms import LOG_BASES, TRANSFORMATIONS, Model, Variable

# Squares of numbers beyond this size, or below its inverse, would overflow.
_WORKABLE_SIZE = 1e70
YEAR = 365.25
_TELLING_CASES = 5000

Values = Mapping[Variable, Any]  # numbers, or the level of each case


@dataclass(frozen=True, eq=False)
class LeftOut:
    reason: str
    cases: Ints
    is_unusable: bool = False  # a value is there, but the model cannot use it
    is_missing: bool = False  # one of the model's columns has no value


@dataclass(frozen=True, eq=False)
class Outcome:
    """A yes/no outcome or a count. Its design's `response` and `weights` are then those of a reweighted step."""

    values: Floats  # counts, or shares of yes
    weights: Floats  # the user's, times the trials
    trials: Floats
    levels: Sequence[str] = ()  # of a response in words: no, then yes
    eta: Floats | None = None  # the linear predictor, once it is fitted
    theta: float = math.nan  # and the negative binomial's θ

    def take(self, rows: Bools | Ints) -> "Outcome":
        eta = None if self.eta is None else self.eta[rows]
        return Outcome(self.values[rows], self.weights[rows], self.trials[rows], self.levels, eta, self.theta)


@dataclass(frozen=True, eq=False)
class Design:
    data: pd.DataFrame
    model: Model
    names: CaseNames
    regressors: tuple[Regressor, ...]
    levels: Levels
    left_out: tuple[LeftOut, ...]
    steps: Mapping[Variable, float]  # for each number, a rise that suits its values
    complete: Bools  # by row of the table: whether it meets the condition and has every value
    # One entry for each case in the fit:
    cases: Ints
    response: Floats  # less the offset
    weights: Floats | None
    values: Values
    offset: Floats | None = None
    outcome: Outcome | None = None
    # The weights, where they say how many cases a row stands for, not how precise it is.
    stands_for: Floats | None = None
    weight_unit: float = 1.0  # what sampling weights have been divided by

    @property
    def copies(self) -> Floats | float:
        """The identical cases in each row."""
        return self.stands_for if self.stands_for is not None and self.model.weight_kind == "frequency" else 1.0

    @property
    def total(self) -> int:
        """The number of cases that tests count."""
        return round(np.broadcast_to(self.copies, len(self.cases)).sum()) if np.ndim(self.copies) else len(self.cases)

    @property
    def observed(self) -> Floats:
        if self.outcome is not None:
            return self.outcome.values
        return self.response if self.offset is None else self.response + self.offset

    @property
    def root_weights(self) -> Floats | float:
        return 1.0 if self.weights is None else np.sqrt(self.weights)

    def column(self, regressor: Regressor) -> Floats:
        """One column of the model matrix, unweighted."""
        return evaluate(regressor, self.values, np.empty(len(self.cases)))

    def sounder_reference(self, variable: Variable) -> str | None:
        """The commonest level, if the reference level has a single case on which the others' contrasts rest."""
        sizes = np.bincount(self.values[variable])
        has_contrasts = not any((variable, 0) in regressor.indicators for regressor in self.regressors)
        return self.levels[variable][int(sizes.argmax())] if has_contrasts and sizes[0] == 1 < sizes.max() else None

    def take(self, rows: Bools | Ints) -> "Design":
        """Some of the cases, with every term coded as before."""
        return replace(
            self,
            cases=self.cases[rows],
            response=self.response[rows],
            weights=None if self.weights is None else self.weights[rows],
            values={variable: values[rows] for variable, values in self.values.items()},
            offset=None if self.offset is None else self.offset[rows],
            outcome=None if self.outcome is None else self.outcome.take(rows),
            stands_for=None if self.stands_for is None else self.stands_for[rows],
        )

    def rescaled(self) -> "Design":
        """Return the design with any sampling weights averaging 1, so that nothing depends on their unit."""
        if self.weights is None or self.stands_for is None or self.model.weight_kind != "sampling":
            return self
        mean = float(self.stands_for.mean())
        return replace(
            self,
            weights=self.weights / mean,
            outcome=self.outcome and replace(self.outcome, weights=self.outcome.weights / mean),
            stands_for=self.stands_for / mean,
            weight_unit=self.weight_unit * mean,
        )


def evaluate(
    regressor: Regressor, values: Values, out: Floats, centres: Mapping[Variable, float] | None = None
) -> Floats:
    """Write a regressor's column into `out`, with numbers measured from their `centres`."""
    out.fill(1.0)
    for variable, power in regressor.powers:
        centred = values[variable] - centres[variable] if centres and variable in centres else values[variable]
        out *= centred if power == 1 else centred**power
    for variable, level in regressor.indicators:
        out *= values[variable] == level
    return out


def build_design(data: pd.DataFrame, model: Model, excused: Collection[int] = (), added: int = 0) -> Design:
    """Apply the model to the table, whose last rows may be `added` ones.

    An `excused` case whose value cannot be used is left out, not an error.
    """
    _check_size(data, model)
    names = CaseNames.of(
        None if model.label is None else column_of(data, model.label), range(len(data) - added + 1, len(data) + 1)
    )
    rows = _RowFilter(len(data), excused)
    if model.subset is not None:
        meets, condition = evaluation.evaluate(model.subset, data).to_numpy(), written(model.subset, str)
        rows.leave_out(meets == 0, f"not meeting the condition {condition}")
        rows.leave_out(np.isnan(meets), f"a missing or undefined value in the condition {condition}")
    offsets = [Variable.of(offset) for offset in model.offsets]
    used = [model.response, *model.variables, *offsets]
    sources = {variable.untransformed: variable.values_in(data) for variable in used}
    for variable, column in sources.items():
        for name in variable.columns:
            rows.leave_out_missing(column.isna().to_numpy() & column_of(data, name).isna().to_numpy(), name)
    for role in filter(None, (model.weights, model.group)):
        rows.leave_out_missing(column_of(data, role).isna().to_numpy(), role)
    weights = None if model.weights is None else _weights(column_of(data, model.weights), model.weight_kind, rows)
    for variable, column in sources.items():
        if variable.expression is not None:
            is_meant = column.isna().to_numpy() & evaluation.made_missing(variable.expression, data)
            rows.leave_out(is_meant, f"being NA in {variable.column}")
            rows.refuse_undefined(variable.expression, data, column)
    source, trials = sources[model.response.untransformed], np.broadcast_to(1.0, len(data))
    if model.response.trials:
        trials = evaluation.evaluate(model.response.trials, data).to_numpy()
        rows.refuse(trials < 0, trials, model.response.name, "counts of zero or more", "Correct the value")
        rows.leave_out(trials == 0, "having no trials")
    rows.complete = rows.kept.copy()
    response = np.zeros(len(data)) if model.response.is_category else _numbers(source, model.response, rows)
    numbers = {v: _numbers(sources[v.untransformed], v, rows) for v in model.variables if not v.is_category}
    offset = np.sum([_numbers(sources[v], v, rows) for v in offsets], axis=0) if offsets else None
    if not rows.kept.any():
        reasons = wording.listing(f"{len(left.cases):,} for {left.reason}" for left in rows.left_out)
        raise DiagnosticsError(
            f"No case can be used. Left out: {reasons}. Choose columns that have values, or other rows."
        )

    kept = slice(None) if rows.kept.all() else rows.kept
    values: dict[Variable, Any] = {variable: column[kept] for variable, column in numbers.items()}
    levels = {}
    for variable in model.variables:
        if variable.is_category:
            values[variable], levels[variable] = _category(sources[variable.untransformed].iloc[kept], variable)
    regressors = regressors_of(model, levels)
    cases = np.flatnonzero(rows.kept) + 1
    _check_cells(len(cases), len(regressors))
    for variable, power in {(model.response.base, model.response.power), *(p for r in regressors for p in r.powers)}:
        _check_magnitude(values.get(variable, response[kept]), variable, power)
    outcome = None
    if model.family != "gaussian":
        prior = trials[kept] if weights is None else trials[kept] * weights[kept]
        outcome = Outcome(response[kept] ** model.response.power, np.ascontiguousarray(prior), trials[kept])
        if model.response.is_category:
            outcome = _yes_or_no(source.iloc[kept], model.response, outcome)
    is_relative = outcome is not None or any(step in LOG_BASES for step in model.response.steps[-1:])
    return Design(
        data,
        model,
        names,
        regressors,
        levels,
        tuple(rows.left_out),
        {v: _natural_step(v, values[v], kind_of(sources[v.untransformed]) == "date", is_relative) for v in numbers},
        rows.complete,
        cases,
        response[kept] ** model.response.power - (0 if offset is None else offset[kept]),
        None if weights is None else weights[kept],
        values,
        None if offset is None else offset[kept],
        outcome,
        None if weights is None or model.weight_kind == "precision" else weights[kept],
    ).rescaled()


class _RowFilter:
    def __init__(self, size: int, excused: Collection[int]) -> None:
        self.kept = np.ones(size, bool)
        self.complete = self.kept  # that meet the condition, and have every value
        self.excused = list(excused)
        self.left_out: list[LeftOut] = []

    def leave_out(self, rows: Bools, reason: str, is_unusable: bool = False, is_missing: bool = False) -> None:
        cases = np.flatnonzero(rows & self.kept) + 1
        if len(cases):
            self.left_out.append(LeftOut(reason, cases, is_unusable, is_missing))
            self.kept[cases - 1] = False

    def leave_out_missing(self, rows: Bools, column: str) -> None:
        self.leave_out(rows, f"a missing value in {column}", is_missing=True)

    def refuse(self, rows: Bools, values: Floats, subject: str, needs: str, remedy: str) -> None:
        if not rows.any():
            return
        cases = np.setdiff1d(np.flatnonzero(rows & self.kept) + 1, self.excused)
        if len(cases):
            value = cell_text(values[cases[0] - 1]).replace("inf", "infinity")
            others = f" (see also {wording.case_numbers(cases[1:], 5)})" if len(cases) > 1 else ""
            raise UnusableValuesError(
                f"{subject} needs {needs}, but case {cases[0]} has {value}{others}. "
                f"{remedy} or drop the {wording.agree(len(cases), 'case', 'cases')}.",
                cases,
            )
        self.leave_out(rows, f"a value that {subject} cannot use", is_unusable=True)

    def refuse_undefined(self, expression: Expression, data: pd.DataFrame, values: pd.Series) -> None:
        rows, subject = evaluation.undefined_rows(expression, data, values), written(expression, str)
        cases = np.setdiff1d(np.flatnonzero(rows & self.kept) + 1, self.excused)
        if len(cases):
            raise UnusableValuesError(
                f"{subject} {evaluation.fault_at(expression, data, cases[0] - 1)} for "
                f"{wording.case_numbers(cases, 5)}. "
                f"Change the formula, or correct or drop the {wording.agree(len(cases), 'case', 'cases')}.",
                cases,
            )
        self.leave_out(rows, f"a value that {subject} cannot use", is_unusable=True)


def _numbers(column: pd.Series, variable: Variable, rows: _RowFilter) -> Floats:
    values = as_numbers(column)
    rows.refuse(np.isinf(values), values, variable.column, "finite numbers", "Correct the value")
    for depth, step in enumerate(variable.steps, start=1):
        transformation = TRANSFORMATIONS[step]
        refused = transformation.refuses(values)
        only_zeros = step.startswith("log") and not (values[refused & rows.kept] < 0).any()
        subject = replace(variable, steps=variable.steps[:depth], power=1).name
        remedy = "Choose a square root" if only_zeros else "Choose another transformation"
        rows.refuse(refused, values, subject, transformation.needs, remedy)
        with np.errstate(all="ignore"):
            values = transformation.apply(values, *([rows.complete] if transformation.takes_rows else []))
    return values


def _natural_step(variable: Variable, values: Floats, is_date: bool, is_for_ratio: bool) -> float:
    """One unit, unless that is too little to matter, or far more than the data span. Then a power of ten.

    A ratio next to 1 is harder to read than a small slope, so it leaves the unit sooner. A log rises by a tenth.
    """
    if variable.steps and variable.steps[-1] in LOG_BASES:
        return math.log(1.1, LOG_BASES[variable.steps[-1]])
    sample = values[:: max(1, len(values) // _TELLING_CASES)]
    low, high = np.quantile(sample, [0.25, 0.75])
    # By the quartiles, so that a wild value does not set it.
    spread = float(high - low) / 1.35 or float(sample.std())
    if not 0 < spread < np.inf or (variable.steps and variable.steps[-1] not in ("sqrt", "inverse")):
        return 1.0
    if is_date and not variable.steps:
        return YEAR if spread > 200 else 1.0
    least, most = (0.5, 200) if is_for_ratio else (0.1, 2000)
    is_too_long = spread < least and bool((sample % 1).any())
    return 10.0 ** math.floor(math.log10(spread)) if spread >= most or is_too_long else 1.0


def _weights(column: pd.Series, kind: str, rows: _RowFilter) -> Floats:
    if kind_of(column) != "number":
        raise DiagnosticsError(f"Weights must be numbers, and {column.name} is not. Choose a numeric column.")
    weights = as_numbers(column)
    subject = f"the weight column {column.name}"
    rows.refuse(
        (weights < 0) | np.isinf(weights), weights, subject, "finite values of zero or more", "Correct the value"
    )
    if kind == "frequency" and len(wrong := np.flatnonzero(rows.kept & (weights != np.round(weights)))):
        raise DiagnosticsError(
            f"A number of identical cases is whole, but {column.name} is {cell_text(weights[wrong[0]])} for case "
            f"{wrong[0] + 1}. If these are a survey's weights, choose sampling weights."
        )
    rows.leave_out(weights == 0, "a zero weight")
    _check_magnitude(weights[rows.kept], Variable(str(column.name)), 1)
    return weights


def _category(column: pd.Series, variable: Variable) -> tuple[Ints, list[str]]:
    if len(column) > 2 and column.nunique() == len(column):
        raise DiagnosticsError(
            f"{variable.column} differs for every case, so as a category it would explain everything and teach "
            "nothing. Use it to name the cases, or as a number, instead."
        )
    codes, names = as_levels(column)
    if is_logical(variable.source):
        names = ["TRUE" if name == "1" else "FALSE" for name in names]
    used = np.flatnonzero(np.bincount(codes)).tolist()
    if len(used) < 2:
        raise DiagnosticsError(
            f"{variable.column} is {wording.quoted(names[used[0]])} for every usable case, so there is nothing to "
            "compare. Remove it from the model."
        )
    if variable.reference is not None and variable.reference not in (names[code] for code in used):
        raise DiagnosticsError(
            f"No usable case has {wording.quoted(variable.reference)} in {variable.column}. Choose the reference "
            f"level from {wording.listing(names[code] for code in used)}."
        )
    reference = names[used[0]] if variable.reference is None else variable.reference
    places = {name: place for place, name in enumerate(in_natural_order([names[code] for code in used], column))}
    used.sort(key=lambda code: (names[code] != reference, places[names[code]]))
    recoded = np.zeros(len(names), np.int32)
    recoded[used] = np.arange(len(used))
    return recoded[codes], [names[code] for code in used]


def _yes_or_no(column: pd.Series, response: Variable, outcome: Outcome) -> Outcome:
    """As in R, the first level is no."""
    if column.nunique() > 2:
        raise too_many_answers(column, response.column)
    codes, levels = _category(column, response)
    return replace(outcome, values=codes.astype(float), levels=levels)


def _check_size(data: pd.DataFrame, model: Model) -> None:
    if not len(data):
        raise DiagnosticsError("The table has no rows. Load a table with data in it.")
    if len(data) > limits.ROWS:
        raise DiagnosticsError(f"The table has {len(data):,} rows, and the limit is {limits.ROWS:,}. Use a sample.")
    if (model.response.is_category or model.response.trials) and model.family != "binomial":
        held = "successes and failures" if model.response.trials else "text or categories"
        raise DiagnosticsError(
            f"The response must be a number, but {model.response.column} holds {held}. Choose a numeric column, change "
            "this column's type, or for yes or no choose a logistic model (the binomial family)."
        )


def _check_cells(rows: int, columns: int) -> None:
    if rows * columns > limits.MATRIX_CELLS:
        raise DiagnosticsError(
            f"{rows:,} cases by {columns} coefficients is more than the limit of {limits.MATRIX_CELLS:,} cells. "
            "Use fewer predictors, or a sample of the rows."
        )


def _check_magnitude(values: Floats, variable: Variable, power: int) -> None:
    size = max(values.max(initial=0), -values.min(initial=0))
    if size and not abs(np.log(size)) * power < np.log(_WORKABLE_SIZE):
        raise DiagnosticsError(
            f"The values of {replace(variable, power=power).name} are too {'small' if size < 1 else 'large'} to "
            "compute with. Change their units, or correct the extreme ones."
        )
