"""The description of a model. It holds no data, and nothing in it is ever evaluated as code."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from diagnostics.common.arrays import Bools, Floats
from diagnostics.common.columns import column_of
from diagnostics.common.errors import DiagnosticsError, FormulaError
from diagnostics.common.memo import remember
from diagnostics.common.wording import listing

from .evaluation import evaluate, standardized
from .expressions import PRECEDENCE, Call, Expression, Name, columns_of, precedence_of, written


@dataclass(frozen=True)
class Transformation:
    title: str
    apply: Callable[..., Floats]
    refuses: Callable[[Floats], Bools] = lambda values: np.zeros(len(values), bool)
    needs: str = ""
    takes_rows: bool = False  # whether `apply` is also told which rows the model keeps


def _logarithm(title: str, apply: Callable[[Floats], Floats]) -> Transformation:
    return Transformation(title, apply, lambda values: values <= 0, "positive values")


LOG_BASES = {"log": np.e, "log2": 2.0, "log10": 10.0}
TRANSFORMATIONS = {
    "log": _logarithm("Natural log", np.log),
    "log2": _logarithm("Log base 2", np.log2),
    "log10": _logarithm("Log base 10", np.log10),
    "sqrt": Transformation("Square root", np.sqrt, lambda values: values < 0, "values of zero or more"),
    "inverse": Transformation("Inverse (1/x)", np.reciprocal, lambda values: values == 0, "values other than zero"),
    "scale": Transformation("Standardize over every row", standardized),
    "zscore": Transformation("Standardize", standardized, takes_rows=True),
}


@dataclass(frozen=True)
class Variable:
    """A column, or arithmetic on columns, as the model uses it: transformed and raised to a power, or as a category."""

    column: str  # or what the expression is called
    steps: tuple[str, ...] = ()  # keys of TRANSFORMATIONS, innermost first
    power: int = 1
    is_category: bool = False
    reference: str | None = None
    expression: Expression | None = None

    @classmethod
    def of(cls, source: Expression, is_category: bool = False) -> "Variable":
        if isinstance(source, Name):
            return cls(source.column, is_category=is_category)
        name = written(source, str)
        if isinstance(source, Call) and source.function == "poly":
            name = name.replace(f"[, {written(source.arguments[2])}]", written(source.arguments[2]))
        return cls(name, is_category=is_category, expression=source)

    @property
    def source(self) -> Expression:
        return self.expression or Name(self.column)

    @property
    def columns(self) -> tuple[str, ...]:
        return columns_of(self.source)

    @property
    def polynomial(self) -> Call | None:
        """The poly( ) of which this is one column."""
        source = self.expression
        return Call("poly", source.arguments[:2]) if isinstance(source, Call) and source.function == "poly" else None

    @property
    def trials(self) -> Expression | None:
        """The number of trials, if this is a response cbind(successes, failures)."""
        source = self.expression
        return Call("+", source.arguments) if isinstance(source, Call) and source.function == "cbind" else None

    @property
    def untransformed(self) -> "Variable":
        return Variable(self.column, expression=self.expression)

    def values_in(self, data: pd.DataFrame) -> pd.Series:
        """The values in every row, before the steps and the power."""
        return column_of(data, self.column) if self.expression is None else evaluate(self.expression, data)

    @property
    def base(self) -> "Variable":
        return self if self.power == 1 else replace(self, power=1)

    @property
    def predictor(self) -> "Variable | Call":
        """What a number has in common with its powers, or a column of a poly( ) with the other columns."""
        return self.polynomial or self.base

    @property
    def is_plain(self) -> bool:
        """A number, as its column holds it."""
        return self == Variable(self.column)

    @property
    def name(self) -> str:
        """As it reads in a coefficient's name."""
        return self.spelled(self.column)

    def spelled(self, column: str, power_sign: str = "^") -> str:
        """The arithmetic, written around the given spelling of the column."""
        text, is_ratio = column, self._is_arithmetic
        for step in self.steps:
            text = (f"1/({text})" if is_ratio else f"1/{text}") if step == "inverse" else f"{step}({text})"
            is_ratio = step == "inverse"
        if self.power == 1:
            return text
        return f"({text}){power_sign}{self.power}" if is_ratio else f"{text}{power_sign}{self.power}"

    @property
    def needs_wrapping(self) -> bool:
        """Whether a formula must put I( ) around it."""
        return self.power != 1 or self.steps[-1:] == ("inverse",) or (self._is_arithmetic and not self.steps)

    @property
    def _is_arithmetic(self) -> bool:
        return precedence_of(self.source) <= PRECEDENCE["^"]


Term = tuple[Variable, ...]
# Each with its words in a sentence.
WEIGHT_KINDS = {"precision": "weights", "frequency": "the number of identical cases", "sampling": "sampling weights"}


def term_name(term: Term) -> str:
    return ":".join(variable.name for variable in term)


@dataclass(frozen=True)
class Model:
    response: Variable
    terms: tuple[Term, ...] = ()
    intercept: bool = True
    weights: str | None = None
    label: str | None = None
    family: str = "gaussian"  # a key of fitting.families.FAMILIES
    errors: str = "classical"  # a key of fitting.standard_errors.ERROR_KINDS
    group: str | None = None
    subset: Expression | None = None  # the condition that a row must meet
    offsets: tuple[Expression, ...] = ()  # predictors whose coefficient is 1
    weight_kind: str = "precision"  # a key of WEIGHT_KINDS
    rows: str | None = None  # what the user said of them: "independent", or a "series" in the order of `group`

    def __post_init__(self) -> None:
        if self.weight_kind not in tuple(WEIGHT_KINDS):
            raise DiagnosticsError(f"There are no “{self.weight_kind}” weights. Choose from {listing(WEIGHT_KINDS)}.")
        if self.rows not in (None, "independent", "series"):
            raise DiagnosticsError(f"The rows cannot be “{self.rows}”. Choose independent or series.")
        # Naming groups takes back that the rows are independent, and naming none that they are a series.
        if self.rows == ("independent" if self.group else "series") or (self.rows and self.is_clustered):
            object.__setattr__(self, "rows", None)
        if self.errors == "serial":
            object.__setattr__(self, "rows", "series")
        if self.weights is None:
            object.__setattr__(self, "weight_kind", "precision")
        # Classical errors never hold under sampling weights, so no edit can lead to them.
        if self.errors in ("classical", "sandwich"):
            object.__setattr__(self, "errors", "sandwich" if self.weight_kind == "sampling" else "classical")
        if not self.terms and not self.intercept:
            raise FormulaError("The model has nothing to estimate. Add a predictor, or keep the intercept.")
        if (self.response,) in self.terms:
            raise FormulaError(f"{self.response.name} is the response, so it cannot also be a predictor. Remove it.")

    @property
    def is_clustered(self) -> bool:
        return self.errors in ("cr1", "cr3")

    @property
    def is_series(self) -> bool:
        """Whether `group` is a time column, whose blocks of consecutive periods then serve as the groups."""
        return self.rows == "series"

    @property
    @remember()
    def variables(self) -> tuple[Variable, ...]:
        """The predictors, without their powers, in order of appearance."""
        return tuple(dict.fromkeys(variable.base for term in self.terms for variable in term))

    @property
    @remember()
    def predictors(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(column for variable in self.variables for column in variable.columns))

    @property
    @remember()
    def degrees(self) -> dict[Variable, int]:
        """The highest power of each predictor."""
        rising = sorted((variable for term in self.terms for variable in term), key=lambda variable: variable.power)
        return {variable.base: variable.power for variable in rising}

    @property
    def roles(self) -> dict[str, Any]:
        """What a formula does not say."""
        return {role: getattr(self, role) for role in ROLES}

    @property
    @remember()
    def columns(self) -> tuple[str, ...]:
        """Every column whose values enter the fit."""
        weights = [] if self.weights is None else [self.weights]
        in_offsets = (column for offset in self.offsets for column in columns_of(offset))
        return tuple(dict.fromkeys([*self.response.columns, *self.predictors, *in_offsets, *weights]))


# Every field that a formula does not say, with its default. Files and links hold each one under its name.
ROLES: dict[str, Any] = {
    each.name: each.default for each in fields(Model) if each.name not in ("response", "terms", "intercept", "offsets")
}


def arranged(terms: Iterable[Iterable[Variable]], order: Iterable[Variable] = ()) -> tuple[Term, ...]:
    """Terms as R orders them: main effects first, no repeats, variables in order of first appearance."""
    listed = [tuple(dict.fromkeys(term)) for term in terms]
    appearing = dict.fromkeys([*order, *(variable for term in listed for variable in term)])
    rank = {variable: index for index, variable in enumerate(appearing)}
    unique = dict.fromkeys(tuple(sorted(term, key=rank.__getitem__)) for term in listed)
    return tuple(sorted(unique, key=len))
