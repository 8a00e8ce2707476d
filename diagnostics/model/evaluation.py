"""An expression's value for every row, with R's meaning. True is 1, false is 0, and missing is NaN."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from diagnostics.common.arrays import Bools, Floats
from diagnostics.common.columns import as_numbers, cell_text, column_of, kind_of
from diagnostics.common.errors import DiagnosticsError

from .expressions import Call, Expression, Missing, Name, Number, Text, columns_of, is_text, nodes_of, written


def standardized(values: Floats, rows: Bools | bool = True) -> Floats:
    """By the mean and SD of the rows that have a value. Dropped cases count, so dropping never moves the centre."""
    present = values[np.isfinite(values) & rows]
    if len(present) < 2:
        return values * 0
    return (values - present.mean()) / (present.std(ddof=1) or 1.0)


def _over_all_rows(summary: Callable[[Floats], Any]) -> Callable[[Floats], Floats]:
    def apply(values: Floats) -> Floats:
        present = values[np.isfinite(values)]
        return np.full(len(values), summary(present) if len(present) > 1 else np.nan)

    return apply


def _orthogonal(values: Floats, degrees: Floats, which: Floats) -> Floats:
    """One column of R's poly(): of length 1, orthogonal to the lower powers, and rising at the far end."""
    is_present, degree = np.isfinite(values), int(which[0])
    present = values[is_present]
    if len(np.unique(present)) <= degrees[0]:
        raise DiagnosticsError(f"poly( ) of degree {degrees[0]:g} needs more different values than that. Lower it.")
    q, r = np.linalg.qr(np.vander(standardized(present), degree + 1, increasing=True))
    column = np.full(len(values), np.nan)
    column[is_present] = q[:, degree] * np.sign(r[degree, degree])
    return column


def _known(test: Callable[..., Any]) -> Callable[..., Floats]:
    return lambda *values: np.where(np.isnan(values).any(axis=0), np.nan, test(*values))


SUMMARIES: dict[str, Callable[[Floats], Any]] = {
    "mean": np.mean,
    "median": np.median,
    "sd": lambda v: v.std(ddof=1),
    "min": np.min,
    "max": np.max,
}
_AS_IN_NUMPY = ("log2", "log10", "log1p", "exp", "sqrt", "abs", "sin", "cos", "tan", "floor", "sign")
# By name: the fewest and the most arguments, and the function.
FUNCTIONS: dict[str, tuple[int, int, Callable[..., Floats]]] = {
    "log": (1, 2, lambda values, base=np.e: np.log(values) / np.log(base)),
    **{name: (1, 1, getattr(np, name)) for name in _AS_IN_NUMPY},
    **{name: (1, 1, getattr(np, f"arc{name[1:]}")) for name in ("asin", "acos", "atan")},
    "ceiling": (1, 1, np.ceil),
    "round": (1, 2, lambda values, digits=0: np.round(values * 10.0**digits) / 10.0**digits),
    "qlogis": (1, 1, special.logit),
    "scale": (1, 1, standardized),
    "pmin": (2, 2, np.minimum),
    "pmax": (2, 2, np.maximum),
    "as.numeric": (1, 1, lambda values: values),
    **{name: (1, 1, _over_all_rows(summary)) for name, summary in SUMMARIES.items()},
    "ifelse": (3, 3, lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no))),
    "is.na": (1, 1, lambda values: pd.isna(values).astype(float)),
}
_OPERATORS: dict[str, Callable[..., Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "%%": np.mod,
    "%/%": np.floor_divide,
    "neg": np.negative,
    "==": _known(np.equal),
    "!=": _known(np.not_equal),
    "<": _known(np.less),
    "<=": _known(np.less_equal),
    ">": _known(np.greater),
    ">=": _known(np.greater_equal),
    "!": _known(lambda values: values == 0),
    # False and anything is false, and true or anything is true, even if the other is missing.
    "&": lambda a, b: np.where((a == 0) | (b == 0), 0, _known(np.logical_and)(a, b)),
    "|": lambda a, b: np.where((np.abs(a) > 0) | (np.abs(b) > 0), 1, _known(np.logical_or)(a, b)),
    "%in%": lambda values, *options: np.isin(values, [each[0] for each in options]).astype(float),
    "poly": _orthogonal,
    "cbind": lambda yes, no: np.where(yes + no == 0, 0, yes / (yes + no)),
}


def evaluate(expression: Expression, data: pd.DataFrame) -> pd.Series:
    with np.errstate(all="ignore"):
        values = _texts(expression, data) if is_text(expression) else _numbers(expression, data)
    return pd.Series(values, name=written(expression, str))


def _numbers(node: Expression, data: pd.DataFrame) -> Floats:
    if isinstance(node, Number):
        return np.full(len(data), node.value)
    if isinstance(node, Name):
        return as_numbers(column_of(data, node.column))
    assert isinstance(node, Call)
    if node.function != "ifelse" and is_text(node.arguments[0]):
        return _about_text(node, data)
    function = _OPERATORS.get(node.function) or FUNCTIONS[node.function][2]
    return function(*(_numbers(argument, data) for argument in node.arguments))


def _texts(node: Expression, data: pd.DataFrame) -> pd.Series:
    if isinstance(node, Text | Missing):
        return pd.Series(node.value, range(len(data)), dtype="str")
    if isinstance(node, Name):
        values = column_of(data, node.column).reset_index(drop=True)
        return (
            values
            if isinstance(values.dtype, pd.StringDtype)
            else values.map(cell_text, na_action="ignore").astype("str")
        )
    assert isinstance(node, Call)
    test = _numbers(node.arguments[0], data)
    return _texts(node.arguments[1], data).where(test != 0, _texts(node.arguments[2], data)).mask(np.isnan(test))


def _about_text(node: Call, data: pd.DataFrame) -> Floats:
    first, *others = node.arguments
    values = _texts(first, data)
    if node.function == "is.na":
        return values.isna().to_numpy(float)
    if node.function == "%in%":
        return values.isin([other.value for other in others if isinstance(other, Text)]).to_numpy(float)
    if isinstance(others[0], Number):  # TRUE or FALSE, in whatever case the file writes them
        values, second = values.str.upper(), pd.Series(others[0].word, values.index, dtype="str")
    else:
        second = _texts(others[0], data)
    return np.where(values.isna() | second.isna(), np.nan, (values == second) == (node.function == "=="))


def undefined_rows(expression: Expression, data: pd.DataFrame, values: pd.Series) -> Bools:
    """Where every column has a value, but the arithmetic has none."""
    if kind_of(values) == "text":
        return np.zeros(len(data), bool)
    is_undefined = ~np.isfinite(values.to_numpy()) & ~made_missing(expression, data)
    for column in columns_of(expression):
        is_undefined &= column_of(data, column).notna().to_numpy()
    return is_undefined


def made_missing(node: Expression, data: pd.DataFrame) -> Bools:
    """Where an NA that the user wrote reaches the result."""
    if not isinstance(node, Call) or Missing() not in nodes_of(node) or node.function in (*SUMMARIES, "is.na"):
        return np.full(len(data), node == Missing())
    first, *others = (made_missing(argument, data) for argument in node.arguments)
    if node.function == "ifelse":
        return first | np.where(evaluate(node.arguments[0], data) != 0, *others)
    return np.logical_or.reduce([first, *others])


def fault_at(expression: Expression, data: pd.DataFrame, row: int) -> str:
    """What goes wrong there, as in 'divides by zero'."""
    with np.errstate(all="ignore"):
        for node in nodes_of(expression):
            is_number = isinstance(node, Call) and not is_text(node) and not made_missing(node, data)[row]
            if isinstance(node, Call) and is_number and not np.isfinite(_numbers(node, data)[row]):
                if node.function in ("/", "%%", "%/%"):
                    return "divides by zero"
                if node.function in FUNCTIONS and not is_text(node.arguments[0]):
                    return f"takes {node.function}( ) of {cell_text(_numbers(node.arguments[0], data)[row])}"
                break
    return "has no finite value"
