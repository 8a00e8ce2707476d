"""The description of a model. It holds no data, and nothing in it is ever evaluated as code."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from diagnostics.common.arrays import Bools, Floats
from diagnostics.common.errors import FormulaError


@dataclass(frozen=True)
class Transformation:
    title: str
    apply: Callable[[Floats], Floats]
    refuses: Callable[[Floats], Bools] = lambda values: np.zeros(len(values), bool)
    needs: str = ""


def _standardize(values: Floats) -> Floats:
    # Like R's scale(), this uses every row that has a value, so that dropping cases never moves the centre.
    present = values[np.isfinite(values)]
    if len(present) < 2:
        return values * 0
    return (values - present.mean()) / (present.std(ddof=1) or 1.0)


def _logarithm(title: str, apply: Callable[[Floats], Floats]) -> Transformation:
    return Transformation(title, apply, lambda values: values <= 0, "positive values")


TRANSFORMATIONS = {
    "log": _logarithm("Natural log", np.log),
    "log2": _logarithm("Log base 2", np.log2),
    "log10": _logarithm("Log base 10", np.log10),
    "sqrt": Transformation("Square root", np.sqrt, lambda values: values < 0, "values of zero or more"),
    "inverse": Transformation("Inverse (1/x)", np.reciprocal, lambda values: values == 0, "values other than zero"),
    "scale": Transformation("Standardize", _standardize),
}


@dataclass(frozen=True)
class Variable:
    """A column as the model uses it: transformed and raised to a power, or as a category."""

    column: str
    steps: tuple[str, ...] = ()  # keys of TRANSFORMATIONS, innermost first
    power: int = 1
    is_category: bool = False
    reference: str | None = None

    @property
    def base(self) -> "Variable":
        return replace(self, power=1)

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
        text, is_ratio = column, False
        for step in self.steps:
            text = (f"1/({text})" if is_ratio else f"1/{text}") if step == "inverse" else f"{step}({text})"
            is_ratio = step == "inverse"
        if self.power == 1:
            return text
        return f"({text}){power_sign}{self.power}" if is_ratio else f"{text}{power_sign}{self.power}"

    @property
    def needs_wrapping(self) -> bool:
        """Whether a formula must put I( ) around it."""
        return self.power != 1 or self.steps[-1:] == ("inverse",)


Term = tuple[Variable, ...]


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

    def __post_init__(self) -> None:
        if not self.terms and not self.intercept:
            raise FormulaError("The model has nothing to estimate. Add a predictor, or keep the intercept.")
        if (self.response,) in self.terms:
            raise FormulaError(f"{self.response.name} is the response, so it cannot also be a predictor. Remove it.")

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The predictors, without their powers, in order of appearance."""
        return tuple(dict.fromkeys(variable.base for term in self.terms for variable in term))

    @property
    def predictors(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(variable.column for variable in self.variables))

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column whose values enter the fit."""
        weights = [] if self.weights is None else [self.weights]
        return tuple(dict.fromkeys([self.response.column, *self.predictors, *weights]))


def arranged(terms: Iterable[Iterable[Variable]], order: Iterable[Variable] = ()) -> tuple[Term, ...]:
    """Terms as R orders them: main effects first, no repeats, variables in order of first appearance."""
    listed = [tuple(dict.fromkeys(term)) for term in terms]
    appearing = dict.fromkeys([*order, *(variable for term in listed for variable in term)])
    rank = {variable: index for index, variable in enumerate(appearing)}
    unique = dict.fromkeys(tuple(sorted(term, key=rank.__getitem__)) for term in listed)
    return tuple(sorted(unique, key=len))


def quote_name(column: str) -> str:
    if re.fullmatch(r"[^\W\d][\w.]*", column):
        return column
    return "`" + column.replace("\\", "\\\\").replace("`", "\\`") + "`"
